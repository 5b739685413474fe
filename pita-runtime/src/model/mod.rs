//! The model that users hold: facts in, questions out.

mod goal;

pub use goal::{Goal, Named, Query, goal, named};

/// A program with its facts.
pub struct Model<P>(goal::Of<P>);
