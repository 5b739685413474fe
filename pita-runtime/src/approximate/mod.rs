//! Answers for when exact inference is out of reach: estimates and guaranteed bounds.

mod bounds;
mod certificates;
mod estimate;
mod sampler;

pub use bounds::Bounds;
pub(crate) use bounds::tighten;
pub use estimate::Estimate;
pub(crate) use estimate::estimate;
pub(crate) use sampler::{Sampler, first_world, in_world};
