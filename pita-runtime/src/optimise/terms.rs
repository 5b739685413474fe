//! A sum of utilities times probabilities, and bounds on it that are linear in the decisions.

use super::{Space, exclusion};
use crate::circuit::passes::Scalar;
use crate::circuit::tape::Tape;
use crate::error::Result;
use crate::limits::Budget;
use crate::wide::Wide;

/// A constant, and what each value adds to it.
pub(super) struct Linear {
    pub constant: f64,
    pub gains: Vec<f64>,
}

impl Linear {
    pub fn plus(&self, other: &Self) -> Self {
        let gains = self.gains.iter().zip(&other.gains).map(|(a, b)| a + b).collect();
        Self { constant: self.constant + other.constant, gains }
    }

    /// Its value where each value has this weight.
    pub fn at(&self, point: &[f64]) -> f64 {
        self.constant
            + self.gains.iter().zip(point).map(|(gain, weight)| gain * weight).sum::<f64>()
    }

    pub fn greatest(&self, space: &Space, allowed: &[bool]) -> f64 {
        let gain = |variable| self.gains[space.best(variable, allowed, &self.gains)];
        self.constant + space.variables().map(gain).sum::<f64>()
    }
}

/// What holds of [`Terms`] less a target, whatever values the free decisions take. All of it is times
/// a positive number, which is 1 if no decision matters to the evidence.
pub(super) struct Envelope {
    /// The tangent at the centre of what is allowed, raised by the most that the curvature can add.
    pub tangent: Linear,
    /// Whether that is nothing, so that the tangent is exact.
    pub is_exact: bool,
    /// From the range of each goal alone.
    pub ceiling: Linear,
}

/// The value of each slot, and the derivative by it.
#[derive(Default)]
struct Pass<T> {
    values: Vec<T>,
    adjoints: Vec<T>,
}

/// Some goals with their utilities, and the evidence.
pub(crate) struct Terms {
    tape: Tape,
    utilities: Vec<f64>,
    /// The value that each input of the tape stands for.
    inputs: Vec<usize>,
    is_exclusive: Vec<bool>,
    plain: Pass<f64>,
    wide: Pass<Wide>,
    lows: Vec<Wide>,
    highs: Vec<Wide>,
}

impl Terms {
    pub fn new(tape: Tape, utilities: Vec<f64>, inputs: Vec<usize>) -> Self {
        let (is_exclusive, plain, wide, lows, highs) = Default::default();
        Self { tape, utilities, inputs, is_exclusive, plain, wide, lows, highs }
    }

    /// The memory that they take while they are searched.
    pub fn bytes(&self) -> usize {
        self.tape.bytes() + self.tape.slots() * (5 * size_of::<Wide>() + 1)
    }

    fn slots(&self) -> impl Iterator<Item = (usize, f64)> + use<'_> {
        self.tape.goals.iter().map(|&goal| goal as usize).zip(self.utilities.iter().copied())
    }

    /// What each term is worth where only these values are taken, unless the evidence is impossible
    /// there.
    pub(super) fn each(
        &mut self,
        taken: &[bool],
        budget: &Budget,
    ) -> Result<Option<impl Iterator<Item = f64>>> {
        let inputs = self.inputs.iter().map(|&value| f64::from(taken[value]).into());
        self.tape.forward(inputs, &mut self.wide.values, budget)?;
        let values = &self.wide.values;
        let evidence = values[self.tape.evidence_slot()];
        let term =
            move |(slot, utility): (usize, f64)| utility * (values[slot] / evidence).to_f64();
        Ok((!evidence.is_zero()).then(|| self.slots().map(term)))
    }

    /// The sum of [`Self::each`], and the same with no utility negative.
    pub(super) fn evaluate(&mut self, taken: &[bool], budget: &Budget) -> Result<Option<[f64; 2]>> {
        let add = |[sum, size]: [f64; 2], term: f64| [sum + term, size + term.abs()];
        Ok(self.each(taken, budget)?.map(|terms| terms.fold([0.0; 2], add)))
    }

    /// The tangent of the expected utility where each value has this weight. No decision may matter to
    /// the evidence.
    pub(super) fn tangent_at(&mut self, point: &[f64], budget: &Budget) -> Result<Linear> {
        /// Over this much evidence, no underflow in `f64` matters.
        const PLAIN: f64 = 1e-100;
        let (mut plain, mut wide) =
            (std::mem::take(&mut self.plain), std::mem::take(&mut self.wide));
        let (mut tangent, evidence) = self.tangent(point, 0.0, &mut plain, budget)?;
        if evidence < PLAIN.into() {
            tangent = self.tangent(point, 0.0, &mut wide, budget)?.0;
        }
        (self.plain, self.wide) = (plain, wide);
        Ok(tangent)
    }

    /// The tangent of the terms less `target` times the evidence, over the evidence at this point,
    /// which comes second.
    fn tangent<T: Scalar>(
        &self,
        point: &[f64],
        target: f64,
        pass: &mut Pass<T>,
        budget: &Budget,
    ) -> Result<(Linear, Wide)> {
        let Pass { values, adjoints } = pass;
        let inputs = self.inputs.iter().map(|&value| T::from_wide(point[value].into()));
        self.tape.forward(inputs, values, budget)?;
        let evidence = values[self.tape.evidence_slot()].to_wide();
        let mut linear = Linear { constant: 0.0, gains: vec![0.0; point.len()] };
        if evidence.is_zero() {
            return Ok((linear, evidence));
        }
        let weighted = || self.slots().chain([(self.tape.evidence_slot(), -target)]);
        let seeds =
            weighted().map(|(slot, weight)| (slot, T::from_wide(Wide::from(weight) / evidence)));
        self.tape.backward(seeds, values, adjoints, budget)?;
        let term =
            |(slot, weight): (usize, f64)| weight * (values[slot].to_wide() / evidence).to_f64();
        linear.constant = weighted().map(term).sum();
        for (&value, adjoint) in self.inputs.iter().zip(&adjoints[self.tape.constants.len()..]) {
            linear.gains[value] = adjoint.to_wide().to_f64();
            linear.constant -= linear.gains[value] * point[value];
        }
        Ok((linear, evidence))
    }

    /// There is none if the evidence is impossible whatever is taken.
    ///
    /// A tape differs from its tangent by exactly the sum, over its products, of each one's adjoint
    /// times the changes in its two factors. The range of each slot bounds those.
    pub(super) fn envelope(
        &mut self,
        space: &Space,
        allowed: &[bool],
        target: f64,
        budget: &Budget,
    ) -> Result<Option<Envelope>> {
        let counts: Vec<usize> =
            space.variables().map(|own| space.among(own, allowed).count()).collect();
        let share = |value: usize| f64::from(allowed[value]) / counts[space.owner(value)] as f64;
        let centre: Vec<f64> = (0..allowed.len()).map(share).collect();
        let mut wide = std::mem::take(&mut self.wide);
        let (mut tangent, evidence) = self.tangent(&centre, target, &mut wide, budget)?;
        self.wide = wide;
        if evidence.is_zero() {
            return Ok(None);
        }
        self.find_ranges(space, &centre, budget)?;
        let (curvature, is_exact) = self.curvature(budget)?;
        tangent.constant += curvature;

        let slot = self.tape.evidence_slot();
        let most = |(own, weight): (usize, f64)| {
            let end =
                if weight > 0.0 { self.highs[own].min(self.highs[slot]) } else { self.lows[own] };
            (Wide::from(weight) * end / evidence).to_f64()
        };
        let ceiling = self.slots().chain([(slot, -target)]).map(most).sum();
        if self.lows[slot] != self.highs[slot] {
            // Rounding at the centre could hide a strategy under which the evidence is far rarer.
            let size: f64 = self.utilities.iter().map(|utility| utility.abs()).sum();
            tangent.constant += 1e-14 * size * (self.highs[slot] / evidence).to_f64();
        }
        let ceiling = Linear { constant: ceiling, gains: vec![0.0; allowed.len()] };
        Ok(Some(Envelope { tangent, is_exact, ceiling }))
    }

    /// The least and the greatest value of each slot, over the assignments around this centre.
    fn find_ranges(&mut self, space: &Space, centre: &[f64], budget: &Budget) -> Result<()> {
        let Self { tape, inputs, is_exclusive, lows, highs, .. } = self;
        if is_exclusive.len() < tape.nodes.len() {
            *is_exclusive = exclusion::by_guards(tape, inputs, space, budget)?;
        }
        let greater = |node: usize, first: Wide, second| match is_exclusive[node] {
            true => first.max(second),
            false => first + second,
        };
        tape.forward_by(
            inputs.iter().map(|&own| centre[own].ceil().into()),
            highs,
            budget,
            greater,
        )?;

        lows.clear();
        lows.extend(tape.constants.iter().copied());
        lows.extend(inputs.iter().map(|&own| Wide::from(centre[own].floor())));
        // Of a product with one of a decision's last two values: that value, and the other factor.
        let branch = |pair: [u32; 2]| {
            [pair, [pair[1], pair[0]]].into_iter().find_map(|[own, other]| {
                let value = *inputs.get((own as usize).checked_sub(tape.constants.len())?)?;
                (centre[value] == 0.5).then_some((value, other as usize))
            })
        };
        for (number, &[a, b, c, d]) in tape.nodes.iter().enumerate() {
            budget.pace(number)?;
            lows.push(match branch([a, b]).zip(branch([c, d])) {
                Some(((x, first), (y, second))) if x != y && space.owner(x) == space.owner(y) => {
                    lows[first].min(lows[second])
                }
                _ => lows[a as usize] * lows[b as usize] + lows[c as usize] * lows[d as usize],
            });
        }
        Ok(())
    }

    /// The most by which the terms lie above their last tangent, and whether they are that tangent.
    fn curvature(&self, budget: &Budget) -> Result<(f64, bool)> {
        let (mut most, mut is_exact) = (Wide::ZERO, true);
        let changes = |slot: u32| {
            let slot = slot as usize;
            [self.lows[slot] - self.wide.values[slot], self.highs[slot] - self.wide.values[slot]]
        };
        let is_fixed = |slot: u32| self.lows[slot as usize] == self.highs[slot as usize];
        for (node, &adjoint) in
            self.tape.nodes.iter().zip(&self.wide.adjoints[self.tape.first_node()..])
        {
            budget.tick(12)?;
            for [x, y] in [[node[0], node[1]], [node[2], node[3]]] {
                if adjoint.is_zero() || is_fixed(x) || is_fixed(y) {
                    continue;
                }
                let corners =
                    changes(x).into_iter().flat_map(|x| changes(y).map(|y| adjoint * x * y));
                (most, is_exact) = (most + corners.fold(Wide::ZERO, Wide::max), false);
            }
        }
        Ok((most.to_f64(), is_exact))
    }
}
