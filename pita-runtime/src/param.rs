//! Handles to probabilities that can change, and the checks that all probabilities pass.

use crate::error::{Error, ErrorKind, Result};

/// A probability that can be changed: that of an added fact, or a named annotation.
///
/// It belongs to the model that gave it out, and to the circuits prepared from that model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Param {
    pub(crate) model: u64,
    /// Counts the model's parameters from 0, and is never reused.
    pub(crate) serial: u64,
}

/// By how much the probabilities of one choice may sum to more than 1 through rounding.
const EXCESS: f64 = 1e-5;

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
