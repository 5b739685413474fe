pita::lpad! {
    mod wrong;
    :- input(edge(atom, name)).
    :- input(age(atom, integer)).
    age(ada, "36").
    adult(X) :- age(7, X).
}

pita::lpad! {
    mod net;
    :- input(edge(atom, integer)).
}

fn main() {
    let _ = net::edge(1, 2);
}
