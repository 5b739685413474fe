fn length(name: &str) -> usize {
    name.len()
}

pita::lpad! {
    mod net;
    :- rust(size(+, -), "lenght").
    edge(a, b).
}

fn main() {
    let _ = net::egde("a", "b");
}
