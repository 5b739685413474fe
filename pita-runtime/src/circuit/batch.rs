//! Many requests at a time, one in each lane of the processor's vectors.

use std::ops::Range;

use super::Evaluator;
use super::kernel::{LANES, Lanes, vectorized};
use super::outputs::{is_accurate_evidence, is_accurate_ratio, ratio, wide_ratio};
use super::plan::Plan;
use super::requests::Requests;
use crate::error::Result;
use crate::param::Param;
use crate::wide::Wide;

impl Evaluator {
    /// Answers a request for each row of `rows`, which has a column for each of `params`.
    ///
    /// `out` gets a row for each request, with a column for each goal. Both are row-major. The
    /// answers are those of [`set_all`](Self::set_all) and [`probs`](Self::probs), but come several
    /// times faster, and the evaluator keeps its own probabilities.
    ///
    /// A request that has no answer, because its evidence is impossible or its query unsound, fails
    /// alone: its row of `out` is NaN. The result is the number of such rows. Any other error fails
    /// the whole call, before it writes anything.
    pub fn prob_batch(&mut self, params: &[Param], rows: &[f64], out: &mut [f64]) -> Result<usize> {
        let requests = self.columns.probabilities(&self.plan, &self.values, params, rows, out)?;
        requests.check(0..requests.len())?;
        Ok(self.workspace.answer(&requests, 0..requests.len(), out))
    }

    /// Answers a request for each row of `rows`, which has a column for each observable.
    ///
    /// The answers are those of [`observe`](Self::observe) and [`probs`](Self::probs), and the
    /// evaluator keeps its own observations. `out` and the result are as for
    /// [`prob_batch`](Self::prob_batch), so a row of impossible observations gets NaN.
    pub fn observe_batch(&mut self, rows: &[Option<bool>], out: &mut [f64]) -> Result<usize> {
        let requests = self.columns.observations(&self.plan, &self.values, rows, out)?;
        Ok(self.workspace.answer(&requests, 0..requests.len(), out))
    }
}

/// The memory in which one thread evaluates.
pub(super) struct Workspace {
    lanes: Vec<Lanes>,
    pub wide: Vec<Wide>,
}

impl Workspace {
    pub fn new(plan: &Plan) -> Self {
        Self {
            lanes: Vec::with_capacity(plan.compact.slots()),
            wide: Vec::with_capacity(plan.sequence.slots()),
        }
    }

    /// Fills `out` with the answers to these rows, which have been checked, and counts failures.
    pub fn answer(
        &mut self,
        requests: &Requests<'_>,
        rows: Range<usize>,
        out: &mut [f64],
    ) -> usize {
        let plan = requests.plan;
        let goals = plan.outputs.goals.len();
        if self.lanes.is_empty() {
            self.lanes.extend(plan.constants.iter().map(|x| Lanes::splat(x.to_f64())));
            self.lanes.resize(plan.compact.slots(), Lanes::splat(0.0));
        }
        vectorized(
            plan.level,
            #[inline(always)]
            || {
                requests.load_shared(&mut self.lanes);
                let mut failures = 0;
                for done in (0..rows.len()).step_by(LANES) {
                    let count = LANES.min(rows.len() - done);
                    requests.load(rows.start + done, &mut self.lanes);
                    plan.compact.forward(&mut self.lanes);
                    failures += self.store(plan, count, &mut out[done * goals..][..count * goals]);
                }
                failures
            },
        )
    }

    /// Writes a row for each of the first `count` lanes, and counts failures.
    #[inline(always)]
    fn store(&mut self, plan: &Plan, count: usize, out: &mut [f64]) -> usize {
        let goals = &plan.compact_outputs.goals;
        let evidence = self.lanes[plan.compact_outputs.evidence as usize].0;
        // Only a wide zero proves that nothing is undefined. Flags are as wide as the values,
        // which keeps them in vector registers.
        let mut doubts = [u64::from(plan.undefined.is_some()); LANES];
        for i in 0..LANES {
            doubts[i] |= u64::from(!is_accurate_evidence(evidence[i]));
        }
        for (column, &goal) in goals.iter().enumerate() {
            let joint = self.lanes[goal as usize].0;
            for i in 0..LANES {
                doubts[i] |= u64::from(!is_accurate_ratio(joint[i], evidence[i]));
            }
            let answers = Lanes::from_fn(|i| ratio(joint[i], evidence[i])).0;
            if goals.len() == 1 && out.len() == LANES {
                out.copy_from_slice(&answers);
            } else {
                out.chunks_mut(goals.len()).zip(answers).for_each(|(row, x)| row[column] = x);
            }
        }
        if doubts.iter().fold(0, |any, doubt| any | doubt) == 0 {
            return 0;
        }
        let doubted = (0..count).filter(|&lane| doubts[lane] != 0);
        doubted.filter(|&i| !self.redo(plan, i, &mut out[i * goals.len()..][..goals.len()])).count()
    }

    /// Answers one lane's request again with wide floats, and says whether it has an answer.
    #[cold]
    fn redo(&mut self, plan: &Plan, lane: usize, row: &mut [f64]) -> bool {
        let evidence = plan.widen(|slot| self.lanes[slot].0[lane], &mut self.wide);
        let evidence = evidence.ok().filter(|evidence| !evidence.is_zero());
        for (out, &goal) in row.iter_mut().zip(&plan.outputs.goals) {
            let joint = self.wide[goal as usize];
            *out = evidence.map_or(f64::NAN, |evidence| wide_ratio(joint, evidence).to_f64());
        }
        evidence.is_some()
    }
}
