//! Estimating a probability from sampled worlds.

use std::fmt;

use super::sampler::Sampler;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, LANES, Lanes};
use crate::limits::Budget;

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
    /// The samples that agreed with the evidence. Only these count.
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
    fn of(successes: u64, samples: u64) -> Self {
        const Z: f64 = 1.959_963_984_540_054;
        let (k, n) = (successes as f64, samples as f64);
        let end = |k: f64, sign: f64| {
            (k + Z * Z / 2.0 + sign * Z * (k * (n - k) / n + Z * Z / 4.0).sqrt()) / (n + Z * Z)
        };
        let least = 3.0 / (n + 6.0);
        let p = (k / n).clamp(least, 1.0 - least);
        Self {
            mean: k / n,
            std_error: (p * (1.0 - p) / n).sqrt(),
            lower: if successes == 0 { 0.0 } else { end(k - 0.5, -1.0) },
            upper: if successes == samples { 1.0 } else { end(k + 0.5, 1.0) },
            samples,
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
    let both = |a: Lanes, b: Lanes| -> Lanes { std::array::from_fn(|i| a[i] & b[i]) };
    let count = |worlds: Lanes| worlds.iter().map(|word| u64::from(word.count_ones())).sum::<u64>();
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
            "none of the {samples} samples agrees with the evidence, so it is impossible or needs a higher limit on samples"
        );
        return Err(Error::new(ErrorKind::ImpossibleEvidence, message));
    }
    Ok(Some(Estimate::of(successes, agreeing)))
}
