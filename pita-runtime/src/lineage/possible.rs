//! What deriving asks of inference, which comes later and so is handed in as functions.

use super::{Graph, Lineage};
use crate::error::Result;
use crate::limits::Budget;

/// A tree of decisions, one level for each lineage: `(parent, whether it holds)`.
pub(crate) type Subsets = Vec<Vec<(u32, bool)>>;

#[derive(Clone, Copy)]
pub(crate) struct Possible {
    pub each: fn(&Graph, &[Lineage], &Budget) -> Result<Vec<bool>>,
    /// The subsets of these lineages that hold, while the others fail, in some world.
    pub subsets: fn(&Graph, &[Lineage], &Budget) -> Result<Subsets>,
    pub probabilities: Infer,
}

/// The probability of each of the first lineages given the second, from those of each choice.
pub(crate) type Infer =
    fn(&Graph, [&[Lineage]; 2], &dyn Fn(u32) -> Result<Vec<f64>>, &Budget) -> Result<Vec<f64>>;

impl Possible {
    /// Whether each lineage is true or undefined in some world.
    pub fn each(self, graph: &Graph, lineages: &[Lineage], budget: &Budget) -> Result<Vec<bool>> {
        if lineages.iter().all(|lineage| lineage.is_constant()) {
            return Ok(lineages.iter().map(|&lineage| lineage == Lineage::TRUE).collect());
        }
        (self.each)(graph, lineages, budget)
    }
}
