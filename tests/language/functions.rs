//! Rust functions that rules call.

use pita::{ErrorKind, Term};

use crate::assert_close;

mod geo {
    pub fn distance(a: f64, b: f64) -> f64 {
        (a - b).abs()
    }
}

fn is_short(name: &str) -> bool {
    name.len() < 4
}

fn args(words: Vec<String>) -> Option<String> {
    words.into_iter().max()
}

fn parse(text: &str) -> Result<i64, std::num::ParseIntError> {
    text.parse()
}

pita::lpad! {
    mod host;
    :- rust(distance(+, +, -), "geo::distance").
    :- rust(short(+), "self::is_short").
    :- rust(greatest(-, +), args).
    :- rust(parse(+, -), "crate::functions::parse").

    at(ann, 1). at(bobby, 4.0).
    1/D::meet(X, Y) :- at(X, A), at(Y, B), X @< Y, distance(A, B, D).
    long(X) :- at(X, _), not short(X).
}

#[test]
fn a_function_computes_a_value_or_tests() {
    let mut model = host::Model::new();
    assert_close(model.prob(host::meet("ann", "bobby")), 1.0 / 3.0);
    assert_close(model.prob(host::long("bobby")), 1.0);
    assert_close(model.prob(host::long("ann")), 0.0);
    assert_close(model.prob(host::greatest("b", ["a", "b"])), 1.0);
    assert_close(model.prob(host::greatest(Term::any(), Vec::<Term>::new())), 0.0);
    assert_close(model.prob(host::parse("12", 12)), 1.0);
}

#[test]
fn a_failed_function_is_an_error() {
    let mut model = host::Model::new();
    let mut kind = |goal| model.prob(goal).unwrap_err().kind();
    assert_eq!(kind(host::parse("twelve", Term::any())), ErrorKind::Function);
    assert_eq!(kind(host::distance("here", 1, Term::any())), ErrorKind::Type);
    assert_eq!(kind(host::short(Term::any())), ErrorKind::Unbound);
}

#[test]
fn a_block_in_a_function_sees_its_neighbours() {
    fn square(n: i64) -> i64 {
        n * n
    }
    pita::lpad! { mod local; :- rust(square(+, -), "square"). }
    assert_close(local::Model::new().prob(local::square(3, 9)), 1.0);
}
