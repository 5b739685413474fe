//! Turns the values of a circuit's outputs into answers, and says when `f64` is not enough.

use crate::error::{Error, ErrorKind};
use crate::wide::Wide;

// An underflow costs at most 5e-324, so even millions of them leave these sizes nine good digits.
const LEAST_EVIDENCE: f64 = 1e-280;
const LEAST_JOINT: f64 = 1e-290;
/// Over this much evidence, whatever underflowed to 0 is a conditional probability below 1e-300.
const LEAST_EVIDENCE_FOR_ZERO: f64 = 1e-12;

/// Whether the evidence's probability, computed in `f64`, is good to divide by.
#[inline(always)]
pub(super) fn is_accurate_evidence(evidence: f64) -> bool {
    (LEAST_EVIDENCE..=f64::MAX).contains(&evidence)
}

/// Whether a probability computed in `f64` has all its digits, as its logarithm needs.
#[inline(always)]
pub(super) fn is_accurate(joint: f64) -> bool {
    (LEAST_JOINT..=f64::MAX).contains(&joint)
}

/// Whether `joint / evidence` is accurate down to 1e-300, given that the evidence is accurate.
#[inline(always)]
pub(super) fn is_accurate_ratio(joint: f64, evidence: f64) -> bool {
    is_accurate(joint) | ((joint == 0.0) & (evidence > LEAST_EVIDENCE_FOR_ZERO))
}

/// The conditional probability, which rounding must not lift above 1.
#[inline(always)]
pub(super) fn ratio(joint: f64, evidence: f64) -> f64 {
    let ratio = joint / evidence;
    if ratio < 1.0 { ratio } else { 1.0 }
}

pub(super) fn wide_ratio(joint: Wide, evidence: Wide) -> Wide {
    if joint < evidence { joint / evidence } else { Wide::ONE }
}

#[cold]
pub(super) fn impossible_evidence(detail: &str) -> Error {
    let message = format!("the evidence is impossible: its probability is 0{detail}");
    Error::new(ErrorKind::ImpossibleEvidence, message)
}
