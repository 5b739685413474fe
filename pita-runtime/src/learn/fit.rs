//! The iterations of EM, sped up by extrapolating from each two (SQUAREM: Varadhan and Roland, 2008).
//! An extrapolated point counts only if it is better, so the objective never falls.

use fastrand::Rng;

use super::Rows;
use crate::error::Result;
use crate::limits::Budget;
use crate::wide::ln;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    /// The count that each outcome has before any example.
    pub prior: f64,
    pub restarts: u32,
    pub seed: u64,
    pub tolerance: f64,
    pub iterations: u32,
}

/// For each cell, what its value at the start of a run comes from.
#[derive(Clone, Default)]
pub(crate) struct Start {
    /// Its value before learning, and whether that is only the compiler's guess.
    pub values: Vec<f64>,
    pub guesses: Vec<bool>,
    /// What its random values are drawn from, so that they do not depend on which other cells there are.
    pub salts: Vec<u64>,
}

impl Start {
    /// Adds a cell, and gives its number.
    pub fn add(&mut self, value: f64, is_guess: bool, salt: u64) -> usize {
        self.values.push(value);
        self.guesses.push(is_guess);
        self.salts.push(salt);
        self.values.len() - 1
    }
}

/// What the examples say under some values.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Expectation {
    pub log_likelihood: f64,
    /// For each cell.
    pub counts: Vec<f64>,
}

type Expect<'a> = &'a mut dyn FnMut(&[f64]) -> Result<Expectation>;

pub(crate) struct Fit {
    pub values: Vec<f64>,
    /// The log-likelihood at the start, and after each step that was kept.
    pub history: Vec<f64>,
    pub iterations: u32,
    pub converged: bool,
}

struct Point {
    values: Vec<f64>,
    /// With the prior's.
    counts: Vec<f64>,
    log_likelihood: f64,
    objective: f64,
}

/// The best of the runs. The first starts from the cells' own values, but for the cells that are only guesses, and
/// the others from random values.
pub(crate) fn fit(
    rows: &Rows,
    Start { values: first, guesses, salts }: &Start,
    settings: Settings,
    expect: Expect<'_>,
    budget: &Budget,
) -> Result<Fit> {
    let (mut generator, all) = (Rng::with_seed(settings.seed), vec![true; first.len()]);
    let mut best: Option<(Point, Fit)> = None;
    for restart in 0..=settings.restarts {
        budget.advance(restart as usize, settings.restarts as usize + 1);
        let mut start = first.to_vec();
        let seed = generator.u64(..);
        let random = |cell: usize| Rng::with_seed(seed ^ salts[cell]).f64();
        rows.scatter(&mut start, if restart == 0 { guesses } else { &all }, &random);
        let run = Run { rows, settings, expect, budget, iterations: 0, history: Vec::new() }
            .converge(start)?;
        if best.as_ref().is_none_or(|best| run.0.objective > best.0.objective) {
            best = Some(run);
        }
    }
    let (point, mut fit) = best.expect("there is a first run");
    rows.restore_unseen(&point.counts, first, &mut fit.values);
    Ok(fit)
}

struct Run<'a, 'e> {
    rows: &'a Rows,
    settings: Settings,
    expect: &'a mut (dyn FnMut(&[f64]) -> Result<Expectation> + 'e),
    budget: &'a Budget,
    iterations: u32,
    history: Vec<f64>,
}

impl Run<'_, '_> {
    fn converge(mut self, start: Vec<f64>) -> Result<(Point, Fit)> {
        let mut point = self.evaluate(start)?;
        self.keep(&point);
        // How far an extrapolation may go. It grows while they succeed.
        let (mut reach, mut converged) = (4.0, false);
        self.iterations = 0;
        while !converged && self.iterations < self.settings.iterations {
            let before = point.objective;
            let next = self.evaluate(self.rows.maximise(&point.counts, &point.values))?;
            // Only rounding can make a plain step worse.
            if next.objective < before {
                converged = true;
                break;
            }
            self.keep(&next);
            let earlier = std::mem::replace(&mut point, next).values;
            if point.objective > before && self.iterations < self.settings.iterations {
                let later = self.rows.maximise(&point.counts, &point.values);
                let leap =
                    self.evaluate(self.extrapolate([&earlier, &point.values, &later], reach))?;
                if leap.objective >= point.objective {
                    self.keep(&leap);
                    (point, reach) = (leap, (reach * 4.0).min(1e6));
                } else {
                    reach = (reach / 4.0).max(1.0);
                    continue;
                }
            }
            converged = point.objective - before <= self.settings.tolerance * point.objective.abs();
        }
        let Self { history, iterations, .. } = self;
        let values = point.values.clone();
        Ok((point, Fit { values, history, iterations, converged }))
    }

    fn keep(&mut self, point: &Point) {
        self.history.push(point.log_likelihood);
        self.budget.report_fit(point.log_likelihood);
    }

    fn evaluate(&mut self, values: Vec<f64>) -> Result<Point> {
        self.iterations += 1;
        self.budget.tick(200 + 20 * values.len())?;
        let Expectation { log_likelihood, mut counts } = (self.expect)(&values)?;
        let mut objective = log_likelihood;
        for (cell, outcomes) in self.rows.outcomes().iter().enumerate() {
            // What starts at zero stays there, with a prior too.
            if self.settings.prior > 0.0 && values[cell] > 0.0 {
                counts[cell] += self.settings.prior * outcomes;
                objective += self.settings.prior * outcomes * ln(values[cell]);
            }
        }
        Ok(Point { values, counts, log_likelihood, objective })
    }

    /// Where three successive iterates are heading. A block of rows goes less far if that would take one
    /// of its cells to zero.
    fn extrapolate(&self, [first, second, third]: [&[f64]; 3], reach: f64) -> Vec<f64> {
        let step = |cell: usize| second[cell] - first[cell];
        let bend = |cell: usize| third[cell] - second[cell] - step(cell);
        let mut leap = third.to_vec();
        for block in self.rows.blocks() {
            let cells = block.iter().flat_map(|row| row.cells());
            let norm = |of: &dyn Fn(usize) -> f64| {
                cells.clone().map(|cell| of(cell) * of(cell)).sum::<f64>()
            };
            // Each block has a length of its own, since rare rows converge far more slowly.
            let mut length = (norm(&step) / norm(&bend)).sqrt().min(reach);
            while length > 1.01 {
                let value =
                    |cell: usize| first[cell] + length * (2.0 * step(cell) + length * bend(cell));
                if cells.clone().all(|cell| third[cell] == 0.0 || value(cell) > third[cell] * 1e-3)
                {
                    cells
                        .clone()
                        .filter(|&cell| third[cell] > 0.0)
                        .for_each(|cell| leap[cell] = value(cell));
                    break;
                }
                length = length.midpoint(1.0);
            }
        }
        // This mends what rounding has done to the sums.
        self.rows.normalise(&mut leap);
        leap
    }
}
