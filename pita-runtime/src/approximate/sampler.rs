//! Drawing worlds, one for each bit of a word.

use fastrand::Rng;

use crate::error::Result;
use crate::formula::{Formula, LANES, Lanes, Lit, WIDE, Worlds};
use crate::limits::Budget;
use crate::lineage::{Choices, Weight};
use crate::lists::Lists;

pub(crate) struct Sampler<'f> {
    pub worlds: Worlds<'f>,
    /// For each narrow variable and each value that it can take: the chance of that value when the
    /// earlier ones are ruled out, in 2^64ths, and the gate that tests it, or 0.
    values: Lists<(u64, usize)>,
    /// One for each of those, so that what it draws does not depend on the others.
    generators: Vec<Rng>,
    /// The wide variables.
    wheels: Vec<Wheel>,
}

/// Draws a wide variable by a binary search for each world, rather than a toss for each value.
struct Wheel {
    /// For each value that it can take, the weights up to its own, and the gate that tests it, or 0.
    values: Vec<(f64, usize)>,
    generator: Rng,
    /// The gate that each world of the last batch picked, and that world.
    drawn: Vec<(usize, usize)>,
}

impl Wheel {
    fn new(weights: &[f64], picks: &[(u32, usize)], seed: u64) -> Self {
        let mut gates = vec![0; weights.len()];
        picks.iter().for_each(|&(value, gate)| gates[value as usize] = gate);
        let (mut values, mut sum) = (Vec::with_capacity(weights.len()), 0.0);
        for (weight, gate) in weights.iter().zip(gates).filter(|(weight, _)| **weight > 0.0) {
            sum += weight;
            values.push((sum, gate));
        }
        Self { values, generator: Rng::with_seed(seed), drawn: Vec::new() }
    }

    fn draw(&mut self, worlds: &mut Worlds<'_>) {
        self.drawn.drain(..).for_each(|(gate, _)| worlds.set(gate, [0; LANES]));
        let Some((&(total, _), earlier)) = self.values.split_last() else { return };
        for world in 0..64 * LANES {
            let point = self.generator.f64() * total;
            let gate = self.values[earlier.partition_point(|value| value.0 <= point)].1;
            self.drawn.extend((gate != 0).then_some((gate, world)));
        }
        for &(gate, world) in &self.drawn {
            let mut picked = worlds.holds(Lit::of(gate));
            picked[world / 64] |= 1 << (world % 64);
            worlds.set(gate, picked);
        }
    }
}

impl<'f> Sampler<'f> {
    /// `describe` gives a variable's seed and the weights of its values, which need not sum to 1.
    pub fn new(
        formula: &'f Formula,
        budget: &Budget,
        mut describe: impl FnMut(u32) -> Result<(u64, Vec<f64>)>,
    ) -> Result<Self> {
        let (mut values, mut generators) = (Lists::default(), Vec::new());
        let (mut wheels, mut bytes) =
            (Vec::new(), Worlds::bytes_for(formula) + formula.room(20, 0));
        budget.fit(bytes)?;
        for (picks, var) in formula.picks().iter().zip(0..) {
            let (seed, weights) = if picks.is_empty() { (0, Vec::new()) } else { describe(var)? };
            bytes += 24 + weights.len() * 24;
            budget.fit(bytes)?;
            budget.pace(var as usize)?;
            if weights.len() > WIDE {
                wheels.push(Wheel::new(&weights, picks, seed));
                continue;
            }
            let mut chances = vec![(0, 0); weights.len()];
            picks.iter().for_each(|&(value, gate)| chances[value as usize].1 = gate);
            let mut later = 0.0;
            for (chance, weight) in chances.iter_mut().zip(weights).rev() {
                later += weight;
                chance.0 = (weight / later * 2_f64.powi(64)) as u64;
            }
            let needed =
                chances.iter().rposition(|chance| chance.1 != 0).map_or(0, |last| last + 1);
            values.push(chances.into_iter().take(needed));
            generators.push(Rng::with_seed(seed));
        }
        Ok(Self { worlds: Worlds::new(formula), values, generators, wheels })
    }

    /// Draws each possible head equally often, and no head with `no_head` times that weight.
    pub fn level(
        formula: &'f Formula,
        choices: &Choices,
        no_head: f64,
        budget: &Budget,
    ) -> Result<Self> {
        Self::new(formula, budget, |var| {
            let weights = choices.weights(formula.variables[var as usize].choice);
            let level = |(value, &weight): (usize, &Weight)| match weight {
                Weight::Fixed(0.0) => 0.0,
                _ if value + 1 == weights.len() => no_head,
                _ => 1.0,
            };
            Ok((
                Rng::with_seed(var.into()).u64(..),
                weights.iter().enumerate().map(level).collect(),
            ))
        })
    }

    /// Draws a batch of worlds and evaluates the formula in them.
    pub fn draw(&mut self, budget: &Budget) -> Result<()> {
        self.draw_picks(budget)?;
        self.worlds.evaluate(budget)
    }

    /// Draws only the variables, over whatever they were given since the last batch.
    pub fn draw_picks(&mut self, budget: &Budget) -> Result<()> {
        self.worlds.forget_assignments();
        for (values, generator) in self.values.iter().zip(&mut self.generators) {
            let mut open = [!0; LANES];
            for &(chance, gate) in values {
                let picked = open.map(|open| toss(open, chance, generator));
                open = std::array::from_fn(|i| open[i] & !picked[i]);
                if gate != 0 {
                    self.worlds.set(gate, picked);
                }
            }
            budget.tick(values.len() * 16)?;
        }
        for wheel in &mut self.wheels {
            wheel.draw(&mut self.worlds);
            budget.tick(64 * LANES * 16)?;
        }
        Ok(())
    }
}

/// Keeps each bit with this chance. Each compares a random number with the chance, digit by digit,
/// and half of those still undecided are decided at each digit.
#[inline]
fn toss(mut undecided: u64, mut chance: u64, generator: &mut Rng) -> u64 {
    if chance == u64::MAX {
        return undecided;
    }
    let mut kept = 0;
    while undecided != 0 && chance != 0 {
        let (random, digit) = (generator.u64(..), (chance >> 63).wrapping_neg());
        kept |= undecided & digit & !random;
        undecided &= !(random ^ digit);
        chance <<= 1;
    }
    kept
}

pub(crate) fn in_world(worlds: Lanes, world: usize) -> bool {
    worlds[world / 64] >> (world % 64) & 1 == 1
}

pub(crate) fn first_world(worlds: Lanes) -> Option<usize> {
    (0..LANES).find(|&i| worlds[i] != 0).map(|i| i * 64 + worlds[i].trailing_zeros() as usize)
}

/// The worlds of a set, in order.
pub(crate) fn each_world(worlds: Lanes) -> impl Iterator<Item = usize> {
    (0..LANES).flat_map(move |lane| {
        let rests =
            std::iter::successors(Some(worlds[lane]), |word| Some(word & word.wrapping_sub(1)));
        rests
            .take_while(|&word| word != 0)
            .map(move |word| lane * 64 + word.trailing_zeros() as usize)
    })
}

pub(crate) fn both(a: Lanes, b: Lanes) -> Lanes {
    std::array::from_fn(|i| a[i] & b[i])
}

pub(crate) fn count(worlds: Lanes) -> u64 {
    worlds.iter().map(|word| u64::from(word.count_ones())).sum()
}
