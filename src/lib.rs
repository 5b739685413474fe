//! Probabilistic logic programming compiled into Rust.
//!
#![doc = include_str!("../docs/guide.md")]

pub use pita_macros::lpad;
#[doc(hidden)]
pub use pita_runtime::__private;
#[cfg(feature = "csv")]
pub use pita_runtime::Csv;
pub use pita_runtime::{
    Answer, Bounds, Canceller, Choice, Error, ErrorKind, Estimate, Explanation, FromTerm, Goal,
    Limits, Model, Named, Param, Phase, Program, Progress, Query, Result, Stats, Term,
};
pub use pita_runtime::{Circuit, Evaluator};
