//! Batches spread over rayon's threads.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Evaluator;
use super::lanes::LANES;
use super::requests::Requests;
use super::workspace::{Task, Workspace};
use crate::error::Result;
use crate::param::Param;

/// Nodes and values in one task: tens of microseconds, well above the cost of handing it over.
const TASK: usize = 1 << 18;

impl Evaluator {
    /// [`prob_batch`](Self::prob_batch), spread over threads as by
    /// [`Batch::parallel`](super::Batch::parallel). Needs the feature `rayon`.
    pub fn par_prob_batch(
        &mut self,
        params: &[Param],
        rows: &[f64],
        out: &mut [f64],
    ) -> Result<usize> {
        self.evaluate_batch(self.batch_of_probabilities(params, rows, out)?.parallel(), out)
    }

    /// [`observe_batch`](Self::observe_batch), spread over threads as by
    /// [`Batch::parallel`](super::Batch::parallel). Needs the feature `rayon`.
    pub fn par_observe_batch(&mut self, rows: &[Option<bool>], out: &mut [f64]) -> Result<usize> {
        self.evaluate_batch(self.batch_of_observations(rows, out)?.parallel(), out)
    }
}

/// Each thread takes rows from the front until none are left, in a workspace that outlives the
/// call. One for each of rayon's own splits would be allocated and paged in many times over.
pub(super) fn spread(
    requests: &Requests<'_>,
    all: Task<'_>,
    workspaces: &mut Vec<Workspace>,
) -> Result<usize> {
    let (plan, count) = (requests.plan, all.rows.len());
    let step = (TASK / (plan.sequence.slots() + requests.width())).max(1).next_multiple_of(LANES);
    let tasks = count.div_ceil(step);
    let check = |task: usize| requests.check(task * step..count.min((task + 1) * step)).err();
    if let Some(fault) = (0..tasks).into_par_iter().find_map_first(check) {
        return Err(fault);
    }
    let threads = rayon::current_num_threads().min(tasks);
    workspaces.resize_with(threads.max(workspaces.len()), || Workspace::new(plan));
    let left = Mutex::new(all);
    let next = || left.lock().unwrap_or_else(PoisonError::into_inner).take(step, requests);
    let work = |workspace: &mut Workspace| -> usize {
        std::iter::from_fn(next).map(|task| workspace.answer(requests, task)).sum()
    };
    Ok(workspaces[..threads].par_iter_mut().map(work).sum())
}
