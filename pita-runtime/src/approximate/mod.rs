//! Answers for when exact inference is out of reach: estimates and guaranteed bounds.

mod bounds;
mod certificates;
mod estimate;
mod posterior;
mod sampler;
mod weighting;

pub use bounds::Bounds;
pub(crate) use bounds::tighten;
pub use estimate::Estimate;
pub(crate) use estimate::{Tally, estimate};
pub(crate) use posterior::Posterior;
pub(crate) use sampler::{Sampler, both, count, each_world, first_world, in_world};
pub(crate) use weighting::Weighting;
