//! A concave bound on coverage, where taking a decision only has some chance of an effect.
//!
//! With that *efficacy* q, a world's goal fails with a product of factors (1 - q)^x, for x of 0 or 1.
//! That is convex for any x in between too, so the expected utility is concave there, and lies below
//! its tangent at any point. The tangent at its maximum is far lower than those at the corners.

use super::Space;
use super::terms::{Linear, Terms};
use crate::error::Result;
use crate::limits::Budget;
use crate::wide::ln;

/// The most steps towards the maximum, for one bound.
const STEPS: usize = 25;

/// A decision with one head, and an efficacy below 1.
struct Damped {
    variable: usize,
    efficacy: f64,
    /// How far it is taken, at the point of the last bound.
    extent: f64,
}

pub(super) struct Relaxation {
    decisions: Vec<Damped>,
}

impl Relaxation {
    pub fn new(efficacies: &[(usize, f64)]) -> Self {
        let damped = |&(variable, efficacy)| Damped { variable, efficacy, extent: 0.5 };
        Self { decisions: efficacies.iter().map(damped).collect() }
    }

    /// How far each of its free decisions was taken for the last bound.
    pub fn extents(&self, space: &Space, allowed: &[bool]) -> impl Iterator<Item = (usize, f64)> {
        self.decisions
            .iter()
            .filter(|own| space.is_free(own.variable, allowed))
            .map(|own| (own.variable, own.extent))
    }

    /// A bound on the sum of `terms` and `others`, unless none of its decisions is free. `corner` is the
    /// point where no free decision is taken, with the terms' tangent there.
    ///
    /// It climbs by projected gradients, with the step lengths of Barzilai and Borwein.
    pub fn bound(
        &mut self,
        terms: &mut Terms,
        others: &Linear,
        corner: (&[f64], &Linear),
        (space, allowed): (&Space, &[bool]),
        budget: &Budget,
    ) -> Result<Option<Linear>> {
        let mut free: Vec<&mut Damped> =
            self.decisions.iter_mut().filter(|own| space.is_free(own.variable, allowed)).collect();
        if free.is_empty() {
            return Ok(None);
        }
        let (mut best, mut last) = (None::<(f64, Linear)>, Vec::<(f64, f64)>::new());
        for _ in 0..STEPS {
            let (bound, reached) = tangent(terms, &free, corner, space, budget)?;
            let (reached, bound) = (bound.plus(others).at(&reached), bound.plus(others));
            let slope = |own: &Damped| {
                let first = space.values(own.variable).start;
                bound.gains[first + 1] - bound.gains[first]
            };
            let now: Vec<(f64, f64)> = free.iter().map(|own| (own.extent, slope(own))).collect();
            let greatest = bound.greatest(space, allowed);
            if best.as_ref().is_none_or(|best| greatest < best.0) {
                best = Some((greatest, bound));
            }
            // Either the bound settles the matter, or no bound of this kind can.
            if greatest <= 0.0 || greatest < 2.0 * reached {
                break;
            }
            let length = step_length(&last, &now);
            for (own, (extent, slope)) in free.iter_mut().zip(&now) {
                own.extent = (extent + length * slope).clamp(0.0, 1.0);
            }
            if free.iter().zip(&now).all(|(own, before)| own.extent == before.0) {
                break;
            }
            last = now;
        }
        Ok(best.map(|best| best.1))
    }
}

/// The tangent at the decisions' extents, and those as a point. Other free decisions are left at the
/// corner, where they gain the most.
fn tangent(
    terms: &mut Terms,
    free: &[&mut Damped],
    corner: (&[f64], &Linear),
    space: &Space,
    budget: &Budget,
) -> Result<(Linear, Vec<f64>)> {
    let (mut weights, mut extents) = (corner.0.to_vec(), corner.0.to_vec());
    let failure = |own: &Damped| libm::pow(1.0 - own.efficacy, own.extent);
    for own in free {
        let (values, taken) = (space.values(own.variable), (1.0 - failure(own)) / own.efficacy);
        weights[values.clone()].copy_from_slice(&[(1.0 - taken).max(0.0), taken]);
        extents[values].copy_from_slice(&[1.0 - own.extent, own.extent]);
    }
    let exact = terms.tangent_at(&weights, budget)?;
    let mut bound = Linear { constant: 0.0, gains: corner.1.gains.clone() };
    for own in free {
        let first = space.values(own.variable).start;
        let rate = -ln(1.0 - own.efficacy) * failure(own) / own.efficacy;
        let slope = (exact.gains[first + 1] - exact.gains[first]) * rate;
        bound.gains[first..first + 2].copy_from_slice(&[0.0, slope]);
    }
    bound.constant = exact.at(&weights) - bound.at(&extents);
    Ok((bound, extents))
}

/// From the extent and the slope of each decision, at the last two points.
fn step_length(last: &[(f64, f64)], now: &[(f64, f64)]) -> f64 {
    let changes = || last.iter().zip(now).map(|(last, now)| (now.0 - last.0, last.1 - now.1));
    let (moved, bent) = changes().fold((0.0, 0.0), |sums, (x, y)| (sums.0 + x * x, sums.1 + x * y));
    let steepest = now.iter().map(|own| own.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
    if bent > 0.0 { moved / bent } else { 0.1 / steepest }
}
