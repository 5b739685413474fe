//! The tasks besides inference, where the oracle cannot follow: large problems, files and errors.

mod best;
mod decisions;
mod examples;
mod interventions;
mod learning;
mod sampling;
mod subqueries;

use std::fmt::Debug;

use pita::{ErrorKind, Loaded, Loader, Model, Result, Term};

#[track_caller]
fn load(text: &str) -> Model<Loaded> {
    Loader::new().text("test.pl", text).load().unwrap()
}

#[track_caller]
fn prob(model: &mut Model<Loaded>, goal: &str) -> f64 {
    model.prob(model.goal(goal).unwrap()).unwrap()
}

fn listed(terms: &[Term]) -> String {
    terms.iter().map(Term::to_string).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, margin: f64) {
    assert!((found - wanted).abs() <= margin, "found {found}, wanted {wanted}");
}

#[track_caller]
fn assert_close(found: f64, wanted: f64) {
    assert_near(found, wanted, 1e-9 * wanted.abs());
}

#[track_caller]
fn assert_fails<T: Debug>(outcome: Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}
