//! The subcommands: what each asks of the model, and the shape of its results.

mod bounds;
mod check;
mod circuits;
mod estimate;
mod explain;
mod infer;

pub use bounds::bounds;
pub use check::check;
pub use circuits::{compile, emit, score};
pub use estimate::estimate;
pub use explain::explain;
pub use infer::infer;
use serde_json::{Map, Value};

/// The object whose `answers` these are. `json!` would copy them all.
fn answers(each: impl Iterator<Item = Value>) -> Value {
    Value::Object(Map::from_iter([("answers".to_owned(), each.collect())]))
}
