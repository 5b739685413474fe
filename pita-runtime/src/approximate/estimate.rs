//! Estimating a probability from sampled worlds.

use std::fmt;

use super::sampler::{Sampler, both, count};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, LANES};
use crate::limits::Budget;
use crate::wide::Wide;

/// A probability estimated by sampling. See [`Model::estimate`](crate::Model::estimate).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// let estimate = model.estimate(model.goal("wet")?, 10_000, 1)?;
/// assert!((estimate.mean - 0.625).abs() < 4.0 * estimate.std_error);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Estimate {
    /// The share of the samples in which the goal held.
    pub mean: f64,
    /// The standard error of the mean. When the goal held in almost none of the samples or almost
    /// all, it is that of three successes or failures: a rare event may merely have been missed.
    pub std_error: f64,
    /// The lower end of a 95% confidence interval (Wilson's, with the continuity correction).
    pub lower: f64,
    /// The upper end of that interval.
    pub upper: f64,
    /// The samples that agreed with the evidence. Only these count. Of weighted samples, it is their
    /// effective number.
    pub samples: u64,
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "about {:.6} (95% interval {:.6} to {:.6}, {} samples)",
            self.mean, self.lower, self.upper, self.samples
        )
    }
}

impl Estimate {
    /// From `k` successes in `n` samples, which need not be whole numbers.
    fn of(k: f64, n: f64) -> Self {
        const Z: f64 = 1.959_963_984_540_054;
        let end = |k: f64, sign: f64| {
            (k + Z * Z / 2.0 + sign * Z * (k * (n - k) / n + Z * Z / 4.0).sqrt()) / (n + Z * Z)
        };
        let least = 3.0 / (n + 6.0);
        let p = (k / n).clamp(least, 1.0 - least);
        Self {
            mean: k / n,
            std_error: (p * (1.0 - p) / n).sqrt(),
            lower: if k <= 0.5 { 0.0 } else { end(k - 0.5, -1.0) },
            upper: if k >= n - 0.5 { 1.0 } else { end(k + 0.5, 1.0) },
            samples: n.round() as u64,
        }
    }
}

/// The weights of some samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    sum: Wide,
    squares: Wide,
}

impl Tally {
    pub fn add(&mut self, weight: Wide) {
        (self.sum, self.squares) = (self.sum + weight, self.squares + weight * weight);
    }

    /// Adds so many samples of weight 1.
    pub fn add_plain(&mut self, count: u64) {
        let count = Wide::from(count as f64);
        (self.sum, self.squares) = (self.sum + count, self.squares + count);
    }

    pub fn is_empty(self) -> bool {
        self.sum.is_zero()
    }

    /// The probability that is estimated if these are the successes among `all`.
    pub fn among(self, all: Self) -> Estimate {
        let mean = (self.sum / all.sum).to_f64().min(1.0);
        let effective = (all.sum * all.sum / all.squares).to_f64();
        // The delta method's variance, which is the greater where the successes have the large weights.
        let (own, total) = [self, all].map(|it| (it.squares / (all.sum * all.sum)).to_f64()).into();
        let variance = own * (1.0 - 2.0 * mean) + total * mean * mean;
        let samples = effective.min(mean * (1.0 - mean) / variance.abs()).max(1.0);
        let samples =
            if 0.0 < mean && mean < 1.0 && self.sum != self.squares { samples } else { effective };
        Estimate {
            mean,
            samples: effective.round() as u64,
            ..Estimate::of(mean * samples, samples)
        }
    }
}

/// Estimates a formula's first root given the others, or gives `None` if a root is undefined in
/// some sample.
pub(crate) fn estimate(
    formula: &Formula,
    mut sampler: Sampler<'_>,
    samples: u64,
    budget: &Budget,
) -> Result<Option<Estimate>> {
    let (mut agreeing, mut successes) = (0, 0);
    for done in (0..samples).step_by(64 * LANES) {
        budget.advance(done as usize, samples as usize);
        sampler.draw(budget)?;
        let worlds = &sampler.worlds;
        if formula.roots.iter().any(|&root| worlds.undefined(root) != [0; LANES]) {
            return Ok(None);
        }
        let wanted = std::array::from_fn(|i| {
            !u64::MAX.unbounded_shl((samples - done).saturating_sub(64 * i as u64).min(64) as u32)
        });
        let counted = formula.roots[1..]
            .iter()
            .fold(wanted, |counted, &lit| both(counted, worlds.holds(lit)));
        agreeing += count(counted);
        successes += count(both(counted, worlds.holds(formula.roots[0])));
    }
    if agreeing == 0 {
        let message = format!(
            "none of the {samples} samples agrees with the evidence, so it is impossible, or needs a higher limit on samples or `Model::estimates`"
        );
        return Err(Error::new(ErrorKind::ImpossibleEvidence, message));
    }
    Ok(Some(Estimate::of(successes as f64, agreeing as f64)))
}
