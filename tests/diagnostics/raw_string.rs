pita::lpad! {
    mod weather;
    r#"
        0.3::rain.
        wet :- \+ rian.
        slippery :- wet
        late :- slippery.
        name('unclosed).
        last.
    "#
    r"cold :- snow."
}

fn main() {}
