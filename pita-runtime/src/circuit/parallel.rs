//! Batches spread over rayon's threads.

use rayon::prelude::*;

use super::Evaluator;
use super::batch::Workspace;
use super::kernel::LANES;
use super::requests::Requests;
use crate::error::Result;
use crate::param::Param;

/// Nodes and values in one task: tens of microseconds, well above the cost of handing it over.
const TASK: usize = 1 << 18;

impl Evaluator {
    /// [`prob_batch`](Self::prob_batch) on all threads of the current rayon pool, with the same
    /// answers. It allocates working memory for them. Needs the feature `rayon`.
    pub fn par_prob_batch(
        &mut self,
        params: &[Param],
        rows: &[f64],
        out: &mut [f64],
    ) -> Result<usize> {
        let requests = self.columns.probabilities(&self.plan, &self.values, params, rows, out)?;
        let (count, step) = (requests.len(), rows_per_task(&requests));
        let fault = (0..count.div_ceil(step))
            .into_par_iter()
            .find_map_first(|task| requests.check(task * step..count.min((task + 1) * step)).err());
        fault.map_or_else(|| Ok(spread(&requests, out)), Err)
    }

    /// [`observe_batch`](Self::observe_batch) on all threads of the current rayon pool, with the
    /// same answers. It allocates working memory for them. Needs the feature `rayon`.
    pub fn par_observe_batch(&mut self, rows: &[Option<bool>], out: &mut [f64]) -> Result<usize> {
        Ok(spread(&self.columns.observations(&self.plan, &self.values, rows, out)?, out))
    }
}

fn rows_per_task(requests: &Requests<'_>) -> usize {
    (TASK / (requests.plan.sequence.slots() + requests.width)).max(1).next_multiple_of(LANES)
}

fn spread(requests: &Requests<'_>, out: &mut [f64]) -> usize {
    let (plan, step) = (requests.plan, rows_per_task(requests));
    let rows = |task: usize| task * step..requests.len().min((task + 1) * step);
    let workspace = || Workspace::new(plan);
    match step * plan.outputs.goals.len() {
        0 => workspace().answer(requests, 0..requests.len(), out),
        size => (out.par_chunks_mut(size).enumerate())
            .map_init(workspace, |space, (task, out)| space.answer(requests, rows(task), out))
            .sum(),
    }
}
