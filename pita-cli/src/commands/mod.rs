//! The subcommands: what each asks of the model, and the shape of its results.

mod best;
mod bounds;
mod check;
mod circuits;
mod estimate;
mod explain;
mod infer;
mod learn;
mod sample;

pub use best::{abduce, decide, map};
pub use bounds::bounds;
pub use check::check;
pub use circuits::{compile, emit, score};
pub use estimate::estimate;
pub use explain::{explain, mpe};
pub use infer::infer;
pub use learn::learn;
use pita::Term;
pub use sample::sample;
use serde_json::{Map, Value};

/// The object whose `answers` these are. `json!` would copy them all.
fn answers(each: impl Iterator<Item = Value>) -> Value {
    Value::Object(Map::from_iter([("answers".to_owned(), each.collect())]))
}

/// Terms as a JSON list of their texts.
fn texts(terms: &[Term]) -> Value {
    terms.iter().map(Term::to_string).collect()
}
