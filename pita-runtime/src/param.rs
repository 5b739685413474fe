//! Handles to probabilities that can change, and the checks that all probabilities pass.

use std::sync::atomic::{AtomicU64, Ordering};

use pita_syntax::EXHAUSTIVE_SLACK;

use crate::error::{Error, ErrorKind, Result};

/// A probability that can be changed: that of an added fact, or a named annotation.
///
/// It belongs to the model that gave it out, to its later clones, and to the circuits prepared from
/// those. A circuit that was loaded gives out [its own](crate::Circuit::params).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "wet :- rain.").input("rain", 0).load()?;
/// let rain = model.add(model.goal("rain")?, 0.25)?;
/// model.set(rain, 0.75)?;
/// assert_eq!(model.prob(model.goal("wet")?)?, 0.75);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Param {
    pub(crate) model: u64,
    /// Counts the model's parameters from 0, and is never reused.
    pub(crate) serial: u64,
}

/// Who gave out each serial number. A clone of a model takes the parameters that there were, but
/// from then on the two count separately, and must not take each other's.
#[derive(Clone)]
pub(crate) struct Issuers {
    first: u64,
    /// Each clone's first serial number and identity, oldest first.
    clones: Vec<(u64, u64)>,
}

fn new_identity() -> u64 {
    static MODELS: AtomicU64 = AtomicU64::new(0);
    MODELS.fetch_add(1, Ordering::Relaxed)
}

impl Issuers {
    pub fn new() -> Self {
        Self { first: new_identity(), clones: Vec::new() }
    }

    /// Those of a clone, whose own parameters start at `horizon`.
    pub fn branch(&self, horizon: u64) -> Self {
        let earlier = self.clones.iter().copied().filter(|&(first, _)| first < horizon);
        Self { first: self.first, clones: earlier.chain([(horizon, new_identity())]).collect() }
    }

    #[inline]
    pub fn param(&self, serial: u64) -> Param {
        let clone = self.clones.iter().rfind(|&&(first, _)| first <= serial);
        Param { model: clone.map_or(self.first, |&(_, identity)| identity), serial }
    }

    #[inline]
    pub fn owns(&self, param: Param) -> bool {
        self.param(param.serial) == param
    }
}

/// By how much the probabilities of one choice may sum to more than 1 through rounding.
pub(crate) const EXCESS: f64 = 1e-5;

pub(crate) fn foreign_param() -> Error {
    Error::new(ErrorKind::Argument, "this `Param` belongs to another model")
}

#[inline]
pub(crate) fn check_probability(p: f64) -> Result<()> {
    if (0.0..=1.0).contains(&p) { Ok(()) } else { Err(out_of_range(p)) }
}

#[cold]
fn out_of_range(p: f64) -> Error {
    Error::new(ErrorKind::Probability, format!("the probability {p} is not between 0 and 1"))
}

/// The probability that a choice picks none of the heads with these probabilities.
///
/// Among several heads, a remainder within the rounding error of their sum is zero: three heads of
/// `1/3` leave nothing.
pub(crate) fn remainder(heads: impl IntoIterator<Item = f64>) -> Result<f64> {
    let (mut rest, mut lost, mut count) = (1.0_f64, 0.0_f64, 0_u32);
    for p in heads {
        let next = rest - p;
        lost += if rest.abs() >= p { (rest - next) - p } else { rest - (p + next) };
        rest = next;
        count += u32::from(p > 0.0);
    }
    let rest = rest + lost;
    if rest < -EXCESS {
        let message =
            format!("the probabilities of one choice sum to {}, which is more than 1", 1.0 - rest);
        return Err(Error::new(ErrorKind::Probability, message));
    }
    let noise = if count > 1 { f64::EPSILON } else { 0.0 };
    Ok(if rest <= noise { 0.0 } else { rest })
}

/// What the heads of an exhaustive choice are multiplied by: one over their sum.
///
/// Every method takes the weights of a choice to sum to 1. With this they do, so an answer and its
/// gradient are the same whichever method ran, however the caller's probabilities were rounded.
pub(crate) fn scale(heads: impl IntoIterator<Item = f64>) -> Result<f64> {
    let sum = heads.into_iter().fold(0.0, |sum, p| sum + p);
    if (sum - 1.0).abs() <= EXHAUSTIVE_SLACK {
        return Ok(1.0 / sum);
    }
    let message = format!("the probabilities of an exhaustive choice sum to {sum}, and not to 1");
    Err(Error::new(ErrorKind::Probability, message))
}

/// What makes a distribution of a choice's heads: their [`scale`] if it is exhaustive, and otherwise
/// their [`remainder`].
pub(crate) fn closing(heads: impl IntoIterator<Item = f64>, is_exhaustive: bool) -> Result<f64> {
    if is_exhaustive { scale(heads) } else { remainder(heads) }
}
