//! Circuits away from their models: named, saved, emitted, scored, and trained through.

mod emitted;
mod names;
mod saved;
mod scoring;
mod training;

use pita::{Circuit, ErrorKind, Goal, Loaded, Loader, Model, Result};

/// It has every part of the saved format: each kind of choice, a constant below the range of `f64`,
/// and worlds that a parameter can make undefined.
const SAMPLE: &str = r"
:- exhaustive(sky/1).
param(clear, 0.5)::sky(clear); param(grey, 0.25)::sky(grey); 0.25::sky(black).
param(drizzle, 0.25)::rain(light); 0.5::rain(heavy) :- \+ sky(clear).
param(sprinkler, 0.5)::sprinkler.
wet :- rain(_).
wet :- sprinkler.
0.001::omen(N) :- between(1, 120, N).
evidence(omen(N)) :- between(1, 120, N).
param(paradox, 0.0)::paradox.
'été' :- paradox, \+ 'été'.
'été' :- sky(clear).
";

fn model(text: &str) -> Model<Loaded> {
    Loader::new().text("model.pl", text).load().unwrap()
}

fn goals(texts: &[&str]) -> Vec<Goal<Loaded>> {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

fn circuit(text: &str, asked: &[&str], observables: &[&str]) -> Circuit {
    model(text).prepare_all(goals(asked), goals(observables)).unwrap()
}

fn sample() -> Circuit {
    circuit(SAMPLE, &["rain(heavy)", "'été'"], &["wet", "sprinkler"])
}

fn grid(side: u32) -> Circuit {
    let mut model = model(
        ":- input(link/2).
        path(0).
        path(Y) :- path(X), (link(X, Y) ; link(Y, X)).",
    );
    for node in 0..side * side {
        let right = (node % side + 1 < side).then_some(node + 1);
        for next in right.into_iter().chain((node / side + 1 < side).then_some(node + side)) {
            model.add(format!("link({node}, {next})").parse().unwrap(), 0.7).unwrap();
        }
    }
    model.prepare_all(goals(&[&format!("path({})", side * side - 1)]), []).unwrap()
}

fn answers(circuit: &Circuit, values: &[f64], seen: &[Option<bool>]) -> Result<Vec<f64>> {
    let (mut evaluator, mut out) = (circuit.evaluator(), vec![0.0; circuit.goals()]);
    evaluator.set_all(circuit.params(), values)?;
    evaluator.observe(seen)?;
    evaluator.probs(&mut out).map(|()| out)
}

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got:e} should be {expected:e}");
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.map(drop).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}
