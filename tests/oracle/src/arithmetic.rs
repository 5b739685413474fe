//! The values of ground expressions and annotations.

use crate::term::Term;

pub(crate) fn integer(term: &Term) -> i64 {
    if let Term::Int(n) = term {
        return *n;
    }
    let (name, args) = term.parts();
    match (name, &args.iter().map(integer).collect::<Vec<_>>()[..]) {
        ("+", [a, b]) => a + b,
        ("-", [a, b]) => a - b,
        ("*", [a, b]) => a * b,
        ("//", [a, b]) => a / b,
        ("mod", [a, b]) => (a % b + b) % b,
        ("min", [a, b]) => *a.min(b),
        ("max", [a, b]) => *a.max(b),
        ("abs", [a]) => a.abs(),
        _ => panic!("{term} is not an integer expression"),
    }
}

pub(crate) fn probability(term: &Term) -> f64 {
    match (term, term.parts()) {
        (Term::Float(text), _) => text.parse().expect("a float"),
        (_, ("param", [_, value])) => probability(value),
        (_, ("/", [a, b])) => probability(a) / probability(b),
        _ => integer(term) as f64,
    }
}
