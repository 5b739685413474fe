//! Drawing worlds that agree with the evidence, exactly, from its circuit.
//!
//! The products of the circuit are disjoint sets of worlds. A walk down from its root draws one of them
//! by its weight, which fixes some variables. The others are as likely as they were.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::circuit::passes::products;
use crate::circuit::tape::{Pick, Tape};
use crate::error::Result;
use crate::formula::{Formula, LANES, Worlds};
use crate::limits::Budget;
use crate::lists::Lists;
use crate::wide::Wide;

pub(crate) struct Posterior {
    /// The probability of the evidence.
    pub likelihood: Wide,
    tape: Tape,
    /// For each node, the share of its first product.
    shares: Vec<f64>,
    /// For each input, the variable of the formula and the value.
    inputs: Vec<Option<(u32, u32)>>,
    picks: Lists<(u32, usize)>,
    generator: Rng,
}

impl Posterior {
    /// `tape` has an input for each [`Pick`]. There is none if the evidence is impossible.
    pub fn new(
        tape: Tape,
        formula: &Formula,
        probability: impl Fn(Pick) -> f64,
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        budget.fit(tape.bytes() + tape.slots() * 24 + formula.room(40, 0))?;
        let mut values = Vec::<Wide>::new();
        tape.forward(tape.picks().map(|pick| probability(pick).into()), &mut values, budget)?;
        let likelihood = values[tape.evidence_slot()];
        if likelihood.is_zero() {
            return Ok(None);
        }
        let share = |(&node, &sum): (&[u32; 4], &Wide)| (products(node, &values)[0] / sum).to_f64();
        let shares = tape.nodes.iter().zip(&values[tape.first_node()..]).map(share).collect();
        let variables: FxHashMap<u32, u32> =
            formula.variables.iter().map(|own| own.choice).zip(0..).collect();
        let inputs =
            tape.picks().map(|pick| Some((*variables.get(&pick.choice)?, pick.value))).collect();
        Ok(Some(Self {
            likelihood,
            tape,
            shares,
            inputs,
            picks: formula.picks(),
            generator: Rng::with_seed(seed),
        }))
    }

    pub fn bytes(&self) -> usize {
        self.tape.bytes() + self.tape.slots() * 12 + self.picks.bytes()
    }

    /// Draws the variables of the formula that the evidence bears on, as `(variable, value)`.
    pub fn draw_values(&mut self) -> Vec<(u32, u32)> {
        let fixed = self.tape.one_product(|node| self.generator.f64() < self.shares[node]);
        fixed.into_iter().filter_map(|input| self.inputs[input]).collect()
    }

    /// Makes a batch that was drawn with no evidence one that is drawn given it.
    pub fn condition(&mut self, worlds: &mut Worlds<'_>, budget: &Budget) -> Result<()> {
        for world in 0..64 * LANES {
            for (var, value) in self.draw_values() {
                worlds.assign(&self.picks[var], value, world);
                budget.tick(8 + self.picks[var].len())?;
            }
        }
        Ok(())
    }
}
