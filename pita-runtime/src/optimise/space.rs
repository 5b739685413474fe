//! The variables that a search assigns, and the depth-first search itself.

use std::ops::Range;

use crate::error::Result;
use crate::limits::Budget;

/// Variables, whose values are numbered through all of them. A variable's first wins a tie.
#[derive(Default)]
pub(crate) struct Space {
    ranges: Vec<Range<usize>>,
    /// For each value: its variable, and its weight, which is 0 if it cannot be taken.
    owners: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Space {
    /// Adds a variable, and returns the number of its first value.
    pub fn add(&mut self, weights: impl IntoIterator<Item = f64>) -> usize {
        let first = self.weights.len();
        self.weights.extend(weights);
        self.owners.resize(self.weights.len(), self.ranges.len());
        self.ranges.push(first..self.weights.len());
        first
    }

    pub fn variables(&self) -> Range<usize> {
        0..self.ranges.len()
    }

    pub fn values(&self, variable: usize) -> Range<usize> {
        self.ranges[variable].clone()
    }

    pub fn owner(&self, value: usize) -> usize {
        self.owners[value]
    }

    /// The values of a variable that are still allowed.
    pub fn among(&self, variable: usize, allowed: &[bool]) -> impl Iterator<Item = usize> + Clone {
        self.values(variable).filter(|&value| allowed[value])
    }

    /// The first of a variable's allowed values that has the highest score.
    pub fn best(&self, variable: usize, allowed: &[bool], scores: &[f64]) -> usize {
        let better = |best, value| if scores[value] > scores[best] { value } else { best };
        self.among(variable, allowed).reduce(better).expect("a variable keeps a value")
    }

    pub fn is_free(&self, variable: usize, allowed: &[bool]) -> bool {
        self.among(variable, allowed).nth(1).is_some()
    }

    pub fn fix(&self, value: usize, allowed: &mut [bool]) {
        allowed[self.values(self.owner(value))].fill(false);
        allowed[value] = true;
    }

    /// Allows only the values of this assignment.
    pub fn only(&self, assignment: &[usize]) -> Vec<bool> {
        let mut allowed = vec![false; self.weights.len()];
        assignment.iter().for_each(|&value| allowed[value] = true);
        allowed
    }

    pub fn possible(&self) -> Vec<bool> {
        self.weights.iter().map(|&weight| weight > 0.0).collect()
    }

    /// Branch and bound. `visit` gets the values that are allowed, may forbid more, and returns one to
    /// try first and then to forbid, unless it is done with them all.
    pub fn search(
        &self,
        budget: &Budget,
        mut visit: impl FnMut(&mut [bool]) -> Result<Option<usize>>,
    ) -> Result<()> {
        let mut waiting = vec![self.possible()];
        while let Some(mut allowed) = waiting.pop() {
            budget.tick(20 + 4 * allowed.len())?;
            let Some(value) = visit(&mut allowed)? else { continue };
            debug_assert!(allowed[value] && self.is_free(self.owner(value), &allowed));
            budget.fit((waiting.len() + 2) * allowed.len())?;
            let mut first = allowed.clone();
            self.fix(value, &mut first);
            allowed[value] = false;
            waiting.extend([allowed, first]);
        }
        Ok(())
    }
}
