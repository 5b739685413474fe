//! Reading a tape with `max` for `+`.

use super::tape::Tape;
use crate::error::Result;
use crate::limits::Budget;

impl Tape {
    /// The inputs in the greatest of the products that the evidence is a sum of, unless all of those
    /// are zero. `logs` has the logarithm of each input.
    pub(crate) fn best_product(
        &self,
        logs: impl Iterator<Item = f64>,
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>> {
        budget.fit(self.slots() * size_of::<f64>())?;
        let mut values = Vec::with_capacity(self.slots());
        values.extend(self.constants.iter().map(|constant| constant.ln()).chain(logs));
        let halves = |node: [u32; 4], values: &[f64]| {
            [0, 2].map(|i| values[node[i] as usize] + values[node[i + 1] as usize])
        };
        for &node in &self.nodes {
            budget.pace(values.len())?;
            let [first, second] = halves(node, &values);
            values.push(first.max(second));
        }
        if values[self.evidence_slot()] == f64::NEG_INFINITY {
            return Ok(None);
        }
        Ok(Some(self.one_product(|node| {
            let [first, second] = halves(self.nodes[node], &values);
            first >= second
        })))
    }

    /// The inputs in one of the products that the evidence is a sum of. `takes_first` tells which of
    /// its two products each node on the way stands for.
    pub(crate) fn one_product(&self, mut takes_first: impl FnMut(usize) -> bool) -> Vec<usize> {
        let (mut waiting, mut found) = (vec![self.evidence_slot()], Vec::new());
        while let Some(slot) = waiting.pop() {
            match slot.checked_sub(self.first_node()) {
                Some(node) => {
                    let half = if takes_first(node) { 0..2 } else { 2..4 };
                    waiting.extend(self.nodes[node][half].iter().map(|&slot| slot as usize));
                }
                None => found.extend(slot.checked_sub(self.constants.len())),
            }
        }
        found
    }
}
