//! What the compiler and the runtime of the `pita` crate must agree on, defined once. Its interface
//! may change in any release.

mod columns;
pub mod components;
mod dialect;
pub mod escapes;
pub mod functions;
mod functors;
pub mod image;
pub mod letters;
pub mod natives;
pub mod number;
pub mod operators;
mod types;
pub mod write;

pub use columns::Column;
pub use dialect::Dialect;
pub use types::Type;

/// How far from 1 the heads of an exhaustive choice may sum. It admits a classifier's outputs in
/// single precision, and probabilities with four decimals.
pub const EXHAUSTIVE_SLACK: f64 = 1e-3;
