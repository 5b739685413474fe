//! The random variables: one choice for each grounding of an annotated clause.

use crate::error::Result;
use crate::index::Index;
use crate::param::{check_probability, remainder};
use crate::term::{Id, hash_row};

/// The clause number of choices that were added at run time.
pub(crate) const ADDED: u32 = u32::MAX;

/// The probability of one value of a choice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weight {
    Fixed(f64),
    /// The value of the parameter with this serial number.
    Param(u64),
    /// What the heads leave, when some of them are parameters.
    Rest,
}

/// A choice has one value for each head, and a last one for picking none.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub clause: u32,
    pub heads: u32,
    /// The values whose weight is not fixed at zero.
    pub possible_values: u32,
    pub(super) first_pick: u32,
    weights: u32,
    grounding: u32,
    variables: u32,
}

#[derive(Default)]
pub(crate) struct Choices {
    choices: Vec<Choice>,
    weights: Vec<Weight>,
    groundings: Vec<Id>,
    index: Index,
}

impl Choices {
    /// The number of the choice, and whether it is new.
    pub(super) fn find_or_add(
        &mut self,
        clause: u32,
        grounding: &[Id],
        first_pick: u32,
        heads: impl FnOnce(&mut Vec<Weight>) -> Result<Option<f64>>,
    ) -> Result<(u32, bool)> {
        let hash = hash_row(clause, grounding.iter().copied());
        if let Some(known) = self
            .index
            .find(hash, |i| self.get(i).clause == clause && self.grounding(i) == grounding)
        {
            return Ok((known, false));
        }
        let start = self.weights.len();
        let exact_rest = heads(&mut self.weights)?;
        let rest = close(&mut self.weights[start..])?;
        self.weights.push(exact_rest.map_or(rest, Weight::Fixed));
        let weights = &self.weights[start..];
        let number = self.choices.len() as u32;
        self.choices.push(Choice {
            clause,
            heads: weights.len() as u32 - 1,
            possible_values: weights.iter().filter(|&&w| w != Weight::Fixed(0.0)).count() as u32,
            first_pick,
            weights: start as u32,
            grounding: self.groundings.len() as u32,
            variables: grounding.len() as u32,
        });
        self.groundings.extend_from_slice(grounding);
        self.index.push(hash);
        Ok((number, true))
    }

    #[inline]
    pub fn get(&self, choice: u32) -> Choice {
        self.choices[choice as usize]
    }

    /// The weight of each value.
    #[inline]
    pub fn weights(&self, choice: u32) -> &[Weight] {
        let choice = self.get(choice);
        &self.weights[choice.weights as usize..][..=choice.heads as usize]
    }

    #[inline]
    pub fn grounding(&self, choice: u32) -> &[Id] {
        let choice = self.get(choice);
        &self.groundings[choice.grounding as usize..][..choice.variables as usize]
    }

    /// The probability of each value, given the value of each parameter.
    pub fn probabilities(&self, choice: u32, param: &dyn Fn(u64) -> f64) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for &weight in self.weights(choice) {
            values.push(match weight {
                Weight::Fixed(p) => p,
                Weight::Param(serial) => param(serial),
                Weight::Rest => remainder(values.iter().copied())?,
            });
        }
        Ok(values)
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub fn bytes(&self) -> usize {
        self.choices.capacity() * size_of::<Choice>()
            + self.weights.capacity() * size_of::<Weight>()
            + self.groundings.capacity() * 4
            + self.index.bytes()
    }
}

/// Checks the heads' weights, scales away an excess that is rounding, and returns the last value's.
fn close(heads: &mut [Weight]) -> Result<Weight> {
    let fixed = || {
        heads
            .iter()
            .filter_map(|weight| if let Weight::Fixed(p) = weight { Some(*p) } else { None })
    };
    fixed().try_for_each(check_probability)?;
    let (rest, sum) = (remainder(fixed())?, fixed().sum::<f64>());
    if fixed().count() < heads.len() {
        return Ok(Weight::Rest);
    }
    if sum > 1.0 {
        for weight in heads {
            if let Weight::Fixed(p) = weight {
                *p /= sum;
            }
        }
    }
    Ok(Weight::Fixed(rest))
}
