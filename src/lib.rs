//! Probabilistic logic programming compiled into Rust.

pub use pita_runtime::{Circuit, Evaluator};
