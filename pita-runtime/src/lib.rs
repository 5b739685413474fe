//! The inference engine behind the `pita` crate, which re-exports all that is meant for users.

mod bdd;
mod circuit;
mod error;
mod limits;
mod param;
mod wide;

#[doc(hidden)]
pub use bdd::cudd::{CuddAudit, cycle_minimal_manager};
pub use circuit::{Circuit, Evaluator};
pub use error::{Error, ErrorKind, Result};
pub use limits::{Canceller, Limits, Phase, Progress};
pub use param::Param;
