//! Generated code under strict lints, among hostile names. Clippy runs on tests too.

#![forbid(unsafe_code)]
#![deny(warnings, clippy::all, clippy::pedantic, clippy::nursery)]
#![deny(missing_docs, missing_debug_implementations, rust_2018_idioms, nonstandard_style)]
#![deny(unreachable_pub, unused, unused_qualifications, unused_results, trivial_casts)]
#![no_implicit_prelude]

/// The names of the prelude, taken for other things.
#[allow(dead_code, non_snake_case)]
mod hostile {
    pub(super) struct Option;
    pub(super) struct Result;
    pub(super) const fn Some() {}
    pub(super) const fn Ok() {}
}
#[allow(unused_imports)]
use hostile::{Ok, Option, Result, Some};

const fn twice(n: i64) -> i64 {
    2 * n
}

::pita::lpad! { mod empty; }

::pita::lpad! {
    mod strict;
    :- input(edge/2).
    :- rust(twice(+, -), "twice").
    param(someRate, 0.3)::hasPart(X); 0.1::"Ok"(X, _Y) :- edge(X, _Y).
    wide(1, 2, 3, 4, 5, 6, 7, 8, 9).
    new. default. rules. param. into(_). u8. "Some". zürich. is_a(X, X). as_ref. to_string.
    pi(X) :- X is 3.14159265 * 123456789012 + 0.30000000000000004 - -1, X =:= X, X == X.
    "a `doc` [link] <b>"(f(X, [X|_])) :- ( edge(X, Y) -> not edge(Y, _) ; twice(X, _) ).
    pick(X):uniform(X, [a, b]).
    all(L) :- findall(X, (hasPart(X) ; member(X, [1])), L), G = true, G.
}

::pita::lpad! { mod whole; include "tests/language/certain.pl"; }

#[test]
fn the_strict_blocks_work() {
    crate::assert_close(strict::Model::new().prob(strict::pick("a")), 0.5);
    ::core::assert!(empty::Model::new().run().unwrap().is_empty());
}
