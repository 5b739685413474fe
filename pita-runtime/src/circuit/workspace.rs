//! Answering requests a block at a time, one in each lane of the processor's vectors.
//!
//! A block runs in `f64`. If that leaves a lane in doubt, it runs again with wide exponents, and
//! those lanes take their results from there.

use std::ops::Range;

use super::adjoint::Adjoint;
use super::kernel::{Compact, vectorized};
use super::lanes::{LANES, Lanes, Vector, WideLanes};
use super::outputs::{is_accurate, is_accurate_evidence, is_accurate_ratio, ratio, wide_ratio};
use super::plan::{Outputs, Plan};
use super::requests::Requests;
use super::transpose;
use crate::param::Param;
use crate::wide::{Wide, ln};

/// Some rows of a batch, and where their results go.
pub(super) struct Task<'a> {
    pub rows: Range<usize>,
    pub out: &'a mut [f64],
    pub backward: Option<Backward<'a>>,
}

pub(super) struct Backward<'a> {
    pub weights: &'a [f64],
    pub by: &'a [Param],
    pub gradients: &'a mut [f64],
}

impl<'a> Task<'a> {
    /// Splits off up to `most` rows from the front, if any are left.
    #[inline(always)]
    pub fn take(&mut self, most: usize, requests: &Requests<'_>) -> Option<Self> {
        let count = Some(most.min(self.rows.len())).filter(|&count| count > 0)?;
        let (start, results) = (self.rows.start, count * requests.results());
        self.rows.start += count;
        let backward = match &mut self.backward {
            Some(Backward { weights, by, gradients }) => Some(Backward {
                weights: weights.split_off(..results)?,
                by,
                gradients: gradients.split_off_mut(..count * by.len())?,
            }),
            None => None,
        };
        Some(Self { rows: start..start + count, out: self.out.split_off_mut(..results)?, backward })
    }
}

/// Not zero for each lane that `f64` has not settled. Flags are as wide as the values, which keeps
/// them in vector registers.
type Doubts = [u64; LANES];

/// The memory in which one thread evaluates.
pub(super) struct Workspace {
    lanes: Vec<Lanes>,
    wide_lanes: Vec<WideLanes>,
    /// The slots of the gradients that the running call writes.
    wanted: Vec<u32>,
}

impl Workspace {
    pub fn new(plan: &Plan) -> Self {
        Self {
            lanes: Vec::with_capacity(plan.compact.slots()),
            wide_lanes: Vec::with_capacity(plan.compact.slots()),
            wanted: Vec::new(),
        }
    }

    fn make_room(&mut self, plan: &Plan, forward: &Compact) {
        if self.lanes.is_empty() {
            self.lanes.extend(plan.constants.iter().map(|x| Lanes::splat(x.to_f64())));
        }
        self.lanes.resize(self.lanes.len().max(forward.slots()), Lanes::ZERO);
    }

    /// For requests whose one result is their log-likelihood: adds each parameter's gradients over all
    /// rows to `sums`, without leaving the vectors.
    pub fn add_gradients(
        &mut self,
        requests: &Requests<'_>,
        weights: &[f64],
        out: &mut [f64],
        sums: &mut [f64],
    ) {
        let (plan, adjoint) = (requests.plan, requests.plan.adjoint());
        let (mut totals, mut doubtful) = (vec![Lanes::ZERO; sums.len()], Vec::new());
        self.make_room(plan, &adjoint.forward);
        vectorized(
            plan.level,
            #[inline(always)]
            || {
                requests.load_shared(&mut self.lanes);
                for first in (0..out.len()).step_by(LANES) {
                    let rows = first..out.len().min(first + LANES);
                    requests.load(first, &mut self.lanes);
                    adjoint.forward.forward(&mut self.lanes);
                    if self.write_results(requests, &adjoint.outputs, &mut out[rows.clone()])
                        != [0; LANES]
                    {
                        doubtful.push(rows);
                        continue;
                    }
                    let mut own = [0.0; LANES];
                    own[..rows.len()].copy_from_slice(&weights[rows]);
                    pass_backwards(requests, adjoint, &own, &mut self.lanes);
                    for (total, &slot) in totals.iter_mut().zip(&adjoint.gradients) {
                        *total = *total + self.lanes[slot as usize];
                    }
                }
            },
        );
        sums.iter_mut().zip(totals).for_each(|(sum, total)| *sum += total.0.iter().sum::<f64>());
        for rows in doubtful {
            let (by, mut each) =
                (&plan.signature.handles.listed, vec![0.0; rows.len() * sums.len()]);
            let backward =
                Some(Backward { weights: &weights[rows.clone()], by, gradients: &mut each });
            self.answer(requests, Task { out: &mut out[rows.clone()], rows, backward });
            let answered = each.chunks(sums.len().max(1)).filter(|row| !row[0].is_nan());
            answered.for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, own)| *sum += own));
        }
    }

    /// Answers rows that have been checked, and counts failures.
    pub fn answer(&mut self, requests: &Requests<'_>, mut task: Task<'_>) -> usize {
        let plan = requests.plan;
        let adjoint = task.backward.as_ref().map(|_| plan.adjoint());
        let (forward, outputs) = match adjoint {
            Some(adjoint) => (&adjoint.forward, &adjoint.outputs),
            None => (&plan.compact, &plan.compact_outputs),
        };
        self.make_room(plan, forward);
        if let (Some(adjoint), Some(backward)) = (adjoint, &task.backward) {
            let handles = &plan.signature.handles;
            let slot = |&param| handles.position(param).map_or(0, |i| adjoint.gradients[i]);
            self.wanted.clear();
            self.wanted.extend(backward.by.iter().map(slot));
        }
        vectorized(
            plan.level,
            #[inline(always)]
            || {
                requests.load_shared(&mut self.lanes);
                let mut failures = 0;
                while let Some(mut block) = task.take(LANES, requests) {
                    requests.load(block.rows.start, &mut self.lanes);
                    forward.forward(&mut self.lanes);
                    let mut doubts = self.write_results(requests, outputs, block.out);
                    if let (Some(adjoint), Some(backward)) = (adjoint, &mut block.backward) {
                        self.write_gradients(requests, adjoint, backward, &mut doubts);
                    }
                    if doubts.iter().fold(0, |any, doubt| any | doubt) != 0 {
                        failures += self.redo(requests, (forward, outputs), block, &doubts);
                    }
                }
                failures
            },
        )
    }

    #[inline(always)]
    fn write_results(&self, requests: &Requests<'_>, outputs: &Outputs, out: &mut [f64]) -> Doubts {
        let (batch, width) = (&requests.batch, requests.results());
        let Lanes(evidence) = self.lanes[outputs.evidence as usize];
        // Only a wide zero proves that nothing is undefined.
        let mut doubts = [u64::from(outputs.undefined.is_some()); LANES];
        for i in 0..LANES {
            doubts[i] |= u64::from(!is_accurate_evidence(evidence[i]));
        }
        for (column, &goal) in outputs.goals.iter().enumerate() {
            let Lanes(joint) = self.lanes[goal as usize];
            for i in 0..LANES {
                doubts[i] |= u64::from(!is_accurate_ratio(joint[i], evidence[i]));
                doubts[i] |= u64::from(batch.logs & !is_accurate(joint[i]));
            }
            Lanes::from_fn(|i| ratio(joint[i], evidence[i])).write(out, width, column);
        }
        if batch.likelihood {
            Lanes::from_fn(|i| ratio(evidence[i], 1.0)).write(out, width, width - 1);
        }
        if batch.logs {
            out.iter_mut().for_each(|result| *result = ln(*result));
        }
        doubts
    }

    #[inline(always)]
    fn write_gradients(
        &mut self,
        requests: &Requests<'_>,
        adjoint: &Adjoint,
        backward: &mut Backward<'_>,
        doubts: &mut Doubts,
    ) {
        pass_backwards(requests, adjoint, backward.weights, &mut self.lanes);
        // It stays finite unless a seed or a gradient is not. That of the evidence has every weight.
        let mut overflow = self.lanes[adjoint.first_seed + 1] * Lanes::ZERO;
        for &slot in &self.wanted {
            overflow = overflow + self.lanes[slot as usize] * Lanes::ZERO;
        }
        transpose::write(requests.plan.level, &self.lanes, &self.wanted, backward.gradients);
        for (doubt, overflow) in doubts.iter_mut().zip(overflow.0) {
            *doubt |= u64::from(overflow.is_nan());
        }
    }

    /// Answers the doubtful lanes of the loaded block again, and counts those that fail.
    #[inline(never)]
    fn redo(
        &mut self,
        requests: &Requests<'_>,
        (forward, outputs): (&Compact, &Outputs),
        block: Task<'_>,
        doubts: &Doubts,
    ) -> usize {
        let (plan, width, wide) = (requests.plan, requests.results(), &mut self.wide_lanes);
        if wide.is_empty() {
            wide.extend(plan.constants.iter().copied().map(WideLanes::splat));
        }
        wide.resize(wide.len().max(forward.slots()), WideLanes::ZERO);
        vectorized(
            plan.level,
            #[inline(always)]
            || {
                let inputs = plan.constants.len()..plan.sequence.leaves();
                for (wide, &narrow) in wide[inputs.clone()].iter_mut().zip(&self.lanes[inputs]) {
                    *wide = narrow.into();
                }
                forward.forward(wide);
            },
        );
        let doubted = (0..block.rows.len()).filter(|&lane| doubts[lane] != 0);
        let mut failed = [false; LANES];
        for lane in doubted.clone() {
            let row = &mut block.out[lane * width..][..width];
            failed[lane] = !write_wide_row(requests, outputs, |slot| wide[slot].lane(lane), row);
        }
        if let Some(Backward { weights, gradients, .. }) = block.backward {
            vectorized(
                plan.level,
                #[inline(always)]
                || pass_backwards(requests, plan.adjoint(), weights, wide),
            );
            for lane in doubted {
                let mut results = weights.iter().zip(&*block.out).skip(lane * width).take(width);
                failed[lane] |= results.any(|(weight, result)| {
                    !weight.is_finite() || *weight != 0.0 && result.is_infinite()
                });
                for (out, &slot) in
                    gradients[lane * self.wanted.len()..].iter_mut().zip(&self.wanted)
                {
                    let gradient = wide[slot as usize].lane(lane).to_f64();
                    *out = if failed[lane] { f64::NAN } else { gradient };
                }
            }
        }
        failed.iter().filter(|&&failed| failed).count()
    }
}

/// Tells whether the request has an answer.
fn write_wide_row(
    requests: &Requests<'_>,
    outputs: &Outputs,
    value: impl Fn(usize) -> Wide,
    row: &mut [f64],
) -> bool {
    let evidence = value(outputs.evidence as usize);
    if evidence.is_zero() || outputs.undefined.is_some_and(|slot| !value(slot as usize).is_zero()) {
        row.fill(f64::NAN);
        return false;
    }
    let goals = outputs.goals.iter().map(|&goal| wide_ratio(value(goal as usize), evidence));
    for (out, result) in row.iter_mut().zip(goals.chain([wide_ratio(evidence, Wide::ONE)])) {
        *out = if requests.batch.logs { result.ln() } else { result.to_f64() };
    }
    true
}

/// Turns the weights of the results into those of the outputs, and takes them to the parameters.
#[inline(always)]
fn pass_backwards<V: Vector>(
    requests: &Requests<'_>,
    adjoint: &Adjoint,
    weights: &[f64],
    slots: &mut [V],
) {
    let (batch, width, seeds) = (&requests.batch, requests.results(), adjoint.first_seed);
    let per_evidence = slots[adjoint.outputs.evidence as usize].reciprocal();
    // A result is `joint / evidence`, so the evidence takes back what the goals gain.
    let (minus_one, mut gained) = (V::from(Lanes::splat(-1.0)), V::from(Lanes::ZERO));
    for (column, &goal) in adjoint.outputs.goals.iter().enumerate() {
        let weight = V::from(Lanes::column(weights, width, column));
        let joint = slots[goal as usize];
        let seed = weight * if batch.logs { joint.reciprocal() } else { per_evidence };
        slots[seeds + 2 + column] = seed;
        gained = gained + if batch.logs { weight } else { seed * joint };
    }
    let mut own = minus_one * gained * per_evidence;
    if batch.likelihood {
        let weight = V::from(Lanes::column(weights, width, width - 1));
        own = own + if batch.logs { weight * per_evidence } else { weight };
    }
    (slots[seeds], slots[seeds + 1]) = (minus_one, own);
    adjoint.backward.run(slots);
}
