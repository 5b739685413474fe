//! The random variables: one choice for each grounding of an annotated clause.

use std::ops::Deref;

use rustc_hash::FxHashMap;

use super::Lineage;
use crate::error::Result;
use crate::footprint::footprint;
use crate::index::Index;
use crate::param::{check_probability, remainder, scale};
use crate::program::ClauseId;
use crate::term::{Id, hash_row, starts_with};

/// The clause number of choices that were added at run time.
pub(crate) const ADDED: ClauseId = ClauseId(u32::MAX);

/// The probability of one value of a choice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weight {
    Fixed(f64),
    /// The value of the parameter with this serial number.
    Param(u64),
    /// What the heads leave, when some of them are parameters.
    Rest,
}

/// How probable it is that a choice picks no head.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NoHead {
    /// What the heads leave.
    Remainder,
    /// The same, known to more digits than subtraction gives.
    Exactly(f64),
    /// The choice is exhaustive.
    Never,
}

/// The weight of each value of a choice.
pub(crate) enum Weights<'a> {
    Listed(&'a [Weight]),
    OfFact([Weight; 2]),
}

impl Deref for Weights<'_> {
    type Target = [Weight];

    #[inline]
    fn deref(&self) -> &[Weight] {
        match self {
            Self::Listed(weights) => weights,
            Self::OfFact(weights) => weights,
        }
    }
}

/// A choice has one value for each head, and a last one for picking none.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub clause: ClauseId,
    pub heads: u32,
    /// The values whose weight is not fixed at zero.
    pub possible_values: u32,
}

/// What tells a choice from all others.
#[derive(Clone, Copy)]
pub(crate) struct Grounding<'a> {
    pub clause: ClauseId,
    pub values: &'a [Id],
    /// All groundings of the clause have the same weights.
    pub shares_weights: bool,
}

impl Grounding<'_> {
    /// The values that stand for the serial number of an added choice's first parameter.
    pub fn of_serial(serial: u64) -> [Id; 2] {
        [Id(serial as u32), Id((serial >> 32) as u32)]
    }

    #[inline]
    fn hash(self) -> u64 {
        hash_row(self.clause.0, self.values.iter().copied())
    }
}

/// Facts come by the million, so all that is known of one fits in these 16 bytes.
#[derive(Clone, Copy)]
enum Stored {
    WrittenFact {
        clause: ClauseId,
        probability: [u8; 8],
    },
    AddedFact {
        serial: [Id; 2],
    },
    /// `values` is a position in [`Choices::values`], and `first_pick` the node of the first head.
    Grounding {
        distribution: u32,
        values: u32,
        first_pick: u32,
    },
}

/// What the groundings of a clause have in common, unless they compute their annotations.
struct Distribution {
    choice: Choice,
    /// A position in [`Choices::weights`].
    weights: u32,
    variables: u32,
    /// See [`Choices::is_scaled`].
    is_scaled: bool,
}

#[derive(Default)]
pub(crate) struct Choices {
    choices: Vec<Stored>,
    distributions: Vec<Distribution>,
    shared: FxHashMap<ClauseId, u32>,
    weights: Vec<Weight>,
    values: Vec<Id>,
    /// Finds the groundings. A fact keeps its choice with its entry.
    index: Index,
}

impl Choices {
    #[inline]
    pub fn find(&self, grounding: Grounding<'_>) -> Option<u32> {
        self.index.find(grounding.hash(), |choice| match self.choices[choice as usize] {
            Stored::Grounding { distribution, values, .. } => {
                self.distributions[distribution as usize].choice.clause == grounding.clause
                    && starts_with(&self.values[values as usize..], grounding.values)
            }
            _ => false,
        })
    }

    /// Adds the choice of a grounding that has none.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        grounding: Grounding<'_>,
        first_pick: u32,
        heads: impl FnOnce(&mut Vec<Weight>) -> Result<NoHead>,
    ) -> Result<u32> {
        let is_shared = grounding.shares_weights && !grounding.values.is_empty();
        let distribution = match is_shared.then(|| self.shared.get(&grounding.clause)).flatten() {
            Some(&known) => known,
            None => {
                let start = self.weights.len();
                let no_head = heads(&mut self.weights)?;
                let new = self.add_distribution(grounding, start, no_head)?;
                self.shared.extend(is_shared.then_some((grounding.clause, new)));
                new
            }
        };
        let values = self.values.len() as u32;
        self.values.extend(grounding.values.iter().copied());
        let choice = self.push(Stored::Grounding { distribution, values, first_pick });
        self.index.insert(grounding.hash(), choice);
        Ok(choice)
    }

    /// Makes a distribution of the weights from `start` on, which are those of the heads.
    fn add_distribution(
        &mut self,
        grounding: Grounding<'_>,
        start: usize,
        no_head: NoHead,
    ) -> Result<u32> {
        let rest = close(&mut self.weights[start..], no_head)?;
        let is_scaled = no_head == NoHead::Never && rest == Weight::Rest;
        self.weights.push(if is_scaled { Weight::Fixed(0.0) } else { rest });
        let weights = &self.weights[start..];
        let choice = Choice {
            clause: grounding.clause,
            heads: weights.len() as u32 - 1,
            possible_values: weights.iter().filter(|&&w| w != Weight::Fixed(0.0)).count() as u32,
        };
        let variables = grounding.values.len() as u32;
        self.distributions.push(Distribution {
            choice,
            weights: start as u32,
            variables,
            is_scaled,
        });
        Ok(self.distributions.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn add_written_fact(&mut self, clause: ClauseId, probability: f64) -> u32 {
        debug_assert!(0.0 < probability && probability < 1.0);
        self.push(Stored::WrittenFact { clause, probability: probability.to_ne_bytes() })
    }

    #[inline]
    pub(super) fn add_added_fact(&mut self, serial: u64) -> u32 {
        self.push(Stored::AddedFact { serial: Grounding::of_serial(serial) })
    }

    #[inline]
    fn push(&mut self, choice: Stored) -> u32 {
        self.choices.push(choice);
        self.choices.len() as u32 - 1
    }

    #[inline]
    pub(super) fn atomic_choice(&self, choice: u32, head: u32) -> Lineage {
        let Stored::Grounding { distribution, first_pick, .. } = self.choices[choice as usize]
        else {
            unreachable!("the lineage of a fact is kept with its entry")
        };
        let distribution = &self.distributions[distribution as usize];
        debug_assert!(head < distribution.choice.heads);
        match self.weights[(distribution.weights + head) as usize] {
            Weight::Fixed(0.0) => Lineage::FALSE,
            _ if distribution.choice.possible_values == 1 => Lineage::TRUE,
            _ => Lineage((first_pick + head) << 1),
        }
    }

    /// Leaves only this value to the choice of a grounding, which shares its weights with no other.
    pub fn settle(&mut self, choice: u32, value: usize) {
        let Stored::Grounding { distribution, .. } = self.choices[choice as usize] else {
            unreachable!("a fact is drawn with its entry")
        };
        let own = &mut self.distributions[distribution as usize];
        let weights = &mut self.weights[own.weights as usize..][..=own.choice.heads as usize];
        weights.fill(Weight::Fixed(0.0));
        weights[value] = Weight::Fixed(1.0);
        (own.choice.possible_values, own.is_scaled) = (1, false);
    }

    #[inline]
    pub fn get(&self, choice: u32) -> Choice {
        let fact = |clause| Choice { clause, heads: 1, possible_values: 2 };
        match self.choices[choice as usize] {
            Stored::WrittenFact { clause, .. } => fact(clause),
            Stored::AddedFact { .. } => fact(ADDED),
            Stored::Grounding { distribution, .. } => {
                self.distributions[distribution as usize].choice
            }
        }
    }

    /// The weight of each value.
    #[inline]
    pub fn weights(&self, choice: u32) -> Weights<'_> {
        match self.choices[choice as usize] {
            Stored::WrittenFact { probability, .. } => {
                let probability = f64::from_ne_bytes(probability);
                Weights::OfFact([probability, 1.0 - probability].map(Weight::Fixed))
            }
            Stored::AddedFact { serial: [low, high] } => {
                let serial = u64::from(low.0) | u64::from(high.0) << 32;
                Weights::OfFact([Weight::Param(serial), Weight::Rest])
            }
            Stored::Grounding { distribution, .. } => {
                let Distribution { choice, weights, .. } =
                    self.distributions[distribution as usize];
                Weights::Listed(&self.weights[weights as usize..][..=choice.heads as usize])
            }
        }
    }

    /// Whether the choice is exhaustive and has parameters, so that its weights are still to be
    /// divided by their sum.
    #[inline]
    pub fn is_scaled(&self, choice: u32) -> bool {
        matches!(self.choices[choice as usize], Stored::Grounding { distribution, .. }
            if self.distributions[distribution as usize].is_scaled)
    }

    #[inline]
    pub fn grounding(&self, choice: u32) -> &[Id] {
        match &self.choices[choice as usize] {
            Stored::WrittenFact { .. } => &[],
            Stored::AddedFact { serial } => serial,
            &Stored::Grounding { distribution, values, .. } => {
                let variables = self.distributions[distribution as usize].variables;
                &self.values[values as usize..][..variables as usize]
            }
        }
    }

    /// The probability of each value, given the value of each parameter.
    pub fn probabilities(&self, choice: u32, param: &dyn Fn(u64) -> f64) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for &weight in self.weights(choice).iter() {
            values.push(match weight {
                Weight::Fixed(p) => p,
                Weight::Param(serial) => param(serial),
                Weight::Rest => remainder(values.iter().copied())?,
            });
        }
        if self.is_scaled(choice) {
            let scale = scale(values.iter().copied())?;
            values.iter_mut().for_each(|p| *p *= scale);
        }
        Ok(values)
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    pub fn size(&self) -> usize {
        self.choices.len() * size_of::<Stored>()
            + self.distributions.len() * size_of::<Distribution>()
            + self.weights.len() * size_of::<Weight>()
            + self.values.len() * size_of::<Id>()
            + self.index.len() * 12
    }

    pub fn bytes(&self) -> usize {
        footprint(&self.choices)
            + footprint(&self.weights)
            + footprint(&self.distributions)
            + footprint(&self.values)
            + self.shared.capacity() * 12
            + self.index.bytes()
    }
}

/// How far rounding may take a computed probability out of its range, as in `0.1 / (0.3 - 0.2)`.
const ROUNDING: f64 = 1e-9;

/// Checks the heads' weights, scales away an excess that is rounding, and returns the last value's.
fn close(heads: &mut [Weight], no_head: NoHead) -> Result<Weight> {
    for weight in &mut *heads {
        if let Weight::Fixed(p) = weight
            && (-ROUNDING..=1.0 + ROUNDING).contains(p)
        {
            *p = p.clamp(0.0, 1.0);
        }
    }
    let fixed = || {
        heads
            .iter()
            .filter_map(|weight| if let Weight::Fixed(p) = weight { Some(*p) } else { None })
    };
    fixed().try_for_each(check_probability)?;
    let (has_params, sum) = (fixed().count() < heads.len(), fixed().sum::<f64>());
    let rest = match no_head {
        NoHead::Never if !has_params => scale(fixed()).map(|_| 0.0)?,
        NoHead::Exactly(rest) => rest,
        NoHead::Never | NoHead::Remainder => remainder(fixed())?,
    };
    if has_params {
        return Ok(Weight::Rest);
    }
    if sum > 1.0 || no_head == NoHead::Never {
        for weight in heads {
            if let Weight::Fixed(p) = weight {
                *p /= sum;
            }
        }
    }
    Ok(Weight::Fixed(rest))
}
