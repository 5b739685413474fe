//! Plain passes over a tape, for the tasks that need the value of every slot.

use std::ops::{Add, Mul};

use super::tape::{Input, Pick, Tape};
use crate::error::Result;
use crate::limits::Budget;
use crate::wide::Wide;

/// How many nodes are computed between two looks at the budget, and the work of each.
const STRETCH: usize = 1 << 14;
const NODE_WORK: usize = 3;

/// `f64`, or [`Wide`] where that may underflow.
pub(crate) trait Scalar: Copy + Default + Add<Output = Self> + Mul<Output = Self> {
    fn from_wide(number: Wide) -> Self;
    fn to_wide(self) -> Wide;
}

impl Scalar for f64 {
    fn from_wide(number: Wide) -> Self {
        number.to_f64()
    }

    fn to_wide(self) -> Wide {
        self.into()
    }
}

impl Scalar for Wide {
    fn from_wide(number: Wide) -> Self {
        number
    }

    fn to_wide(self) -> Wide {
        self
    }
}

impl Tape {
    pub fn first_node(&self) -> usize {
        self.constants.len() + self.inputs.len()
    }

    /// The slot of the evidence's probability, which is that of 1 if there is none.
    pub fn evidence_slot(&self) -> usize {
        self.evidence.unwrap_or(1) as usize
    }

    /// The serial number of an input that is a parameter.
    pub fn serial(&self, input: &Input) -> Option<u64> {
        if let Input::Param(param) = input { Some(self.params[*param as usize]) } else { None }
    }

    /// What each input stands for, in a tape that has only [`Pick`]s.
    pub fn picks(&self) -> impl Iterator<Item = Pick> {
        self.inputs.iter().filter_map(|input| self.serial(input)).map(Pick::of_serial)
    }

    /// Gives `values` that of each slot, from that of each input.
    pub fn forward<T: Scalar>(
        &self,
        inputs: impl Iterator<Item = T>,
        values: &mut Vec<T>,
        budget: &Budget,
    ) -> Result<()> {
        self.forward_by(inputs, values, budget, |_, first, second| first + second)
    }

    /// [`Self::forward`], where `join` makes the value of a node from its number and its two products.
    pub fn forward_by<T: Scalar>(
        &self,
        inputs: impl Iterator<Item = T>,
        values: &mut Vec<T>,
        budget: &Budget,
        join: impl Fn(usize, T, T) -> T,
    ) -> Result<()> {
        values.clear();
        values.extend(self.constants.iter().copied().map(T::from_wide).chain(inputs));
        debug_assert_eq!(values.len(), self.first_node());
        budget.tick(values.len())?;
        for stretch in self.nodes.chunks(STRETCH) {
            for &node in stretch {
                let [first, second] = products(node, values);
                values.push(join(values.len() - self.first_node(), first, second));
            }
            budget.tick(stretch.len() * NODE_WORK)?;
        }
        Ok(())
    }

    /// Gives `adjoints` the derivative by each slot of a weighted sum of slots.
    pub fn backward<T: Scalar>(
        &self,
        seeds: impl Iterator<Item = (usize, T)>,
        values: &[T],
        adjoints: &mut Vec<T>,
        budget: &Budget,
    ) -> Result<()> {
        adjoints.clear();
        adjoints.resize(values.len(), T::default());
        seeds.for_each(|(slot, weight)| adjoints[slot] = adjoints[slot] + weight);
        let mut slot = values.len();
        for stretch in self.nodes.rchunks(STRETCH) {
            for node in stretch.iter().rev() {
                slot -= 1;
                let (own, [a, b, c, d]) = (adjoints[slot], node.map(|slot| slot as usize));
                for (operand, other) in [(a, b), (b, a), (c, d), (d, c)] {
                    adjoints[operand] = adjoints[operand] + own * values[other];
                }
            }
            budget.tick(2 * stretch.len() * NODE_WORK)?;
        }
        Ok(())
    }
}

/// The two products that a node is the sum of.
#[inline]
pub(crate) fn products<T: Scalar>([a, b, c, d]: [u32; 4], values: &[T]) -> [T; 2] {
    [values[a as usize] * values[b as usize], values[c as usize] * values[d as usize]]
}
