//! Evaluates a tape once, with none of the preparation that pays off over many requests.

use super::kernel::Number;
use super::outputs::{impossible_evidence, is_accurate, is_accurate_evidence, wide_ratio};
use super::tape::{Heads, Input, Tape};
use crate::error::Result;
use crate::limits::Budget;
use crate::param::closing;
use crate::wide::Wide;

impl Tape {
    /// Each goal's probability given the evidence, for these values of `params`, with nothing
    /// observed.
    pub(crate) fn evaluate(&self, values: &[f64], budget: &Budget) -> Result<Vec<Wide>> {
        let evidence = self.evidence.unwrap_or(1) as usize;
        // Only a wide zero proves that nothing is undefined.
        if !self.nodes.is_empty() && self.undefined.is_none() {
            let slots = self.fill(values, Wide::to_f64, |p| p, budget)?;
            // Callers may take logarithms, so no zero but the constant is taken on trust.
            let accurate = |&goal: &u32| goal == 0 || is_accurate(slots[goal as usize]);
            if is_accurate_evidence(slots[evidence]) && self.goals.iter().all(accurate) {
                return Ok(self.ratios(evidence, |slot| slots[slot].into()));
            }
        }
        let slots = self.fill(values, |constant| constant, Wide::from, budget)?;
        match &self.undefined {
            Some((slot, error)) if !slots[*slot as usize].is_zero() => Err(error.clone()),
            _ if slots[evidence].is_zero() => Err(impossible_evidence("")),
            _ => Ok(self.ratios(evidence, |slot| slots[slot])),
        }
    }

    fn ratios(&self, evidence: usize, value: impl Fn(usize) -> Wide) -> Vec<Wide> {
        self.goals.iter().map(|&goal| wide_ratio(value(goal as usize), value(evidence))).collect()
    }

    fn fill<T: Number>(
        &self,
        values: &[f64],
        from_constant: impl Fn(Wide) -> T,
        from_input: impl Fn(f64) -> T,
        budget: &Budget,
    ) -> Result<Vec<T>> {
        budget.fit(self.slots() * size_of::<T>())?;
        let mut slots = Vec::with_capacity(self.slots());
        slots.extend(self.constants.iter().copied().map(from_constant));
        for input in &self.inputs {
            budget.pace(slots.len())?;
            slots.push(from_input(match input {
                Input::Param(param) => values[*param as usize],
                Input::Closing(Heads { params, fixed, is_exhaustive }) => {
                    let heads = params.iter().map(|&param| values[param as usize]);
                    closing(heads.chain(fixed.iter().copied()), *is_exhaustive)?
                }
                Input::Allows { .. } => 1.0,
            }));
        }
        for stretch in self.nodes.chunks(1 << 16) {
            budget.check_after(stretch.len())?;
            for node in stretch {
                let [a, b, c, d] = node.map(|slot| slots[slot as usize]);
                slots.push(a * b + c * d);
            }
        }
        Ok(slots)
    }
}
