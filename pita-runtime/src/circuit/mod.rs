//! Arithmetic circuits: what a prepared query runs on.
//!
//! Inference writes a `tape` through the `builder`. A model's own queries evaluate it `once`;
//! `prepare` lays it out as a `plan`, which evaluators run through the `kernel`, singly or in a
//! `batch`. A plan can also be `saved`, or become source in `emit`.

mod adjoint;
mod batch;
mod best;
pub(crate) mod builder;
mod emit;
mod evaluator;
mod gradient;
mod handles;
pub(crate) mod kernel;
mod lanes;
mod names;
mod once;
mod outputs;
#[cfg(feature = "rayon")]
mod parallel;
pub(crate) mod passes;
mod plan;
mod prepared;
mod requests;
mod saved;
mod schedule;
pub(crate) mod tape;
#[cfg(test)]
mod tests;
mod transpose;
mod weights;
mod workspace;

pub use batch::Batch;
pub use evaluator::Evaluator;
pub(crate) use handles::Handles;
pub(crate) use names::{Label, Names};
pub(crate) use plan::Signature;
pub use prepared::Circuit;
pub(crate) use weights::Weigher;
