//! Very many goals without evidence, a batch at a time. If batches share little, as the answers of a
//! query over a database do, the formula of them all is never needed.

use super::{Solution, Solver};
use crate::circuit::builder::Builder;
use crate::error::Result;
use crate::formula::Formula;
use crate::lineage::Lineage;

/// The goals of one batch. A forced strategy takes them in pairs.
const BATCH: usize = 2048;
/// A batch that takes more work than this for each gate and input has a hard part. If that is among
/// the little that batches share, each would solve it again.
const EASY: usize = 100;

/// The lineages that batches have reached, and how many of those more than one has.
struct Reached {
    bits: Vec<u64>,
    all: usize,
    repeated: usize,
}

impl Reached {
    fn add(&mut self, nodes: &[Lineage]) {
        for node in nodes.iter().skip(1) {
            let (word, bit) = (&mut self.bits[node.node() / 64], 1 << (node.node() % 64));
            self.repeated += usize::from(*word & bit != 0);
            self.all += 1;
            *word |= bit;
        }
    }
}

impl Solution {
    /// Adds the solution for further goals.
    pub(super) fn append(&mut self, mut later: Self, builder: &mut Builder) {
        self.goals.append(&mut later.goals);
        self.evidence = later.evidence;
        self.undefined = builder.add(self.undefined, later.undefined);
    }
}

impl Solver<'_> {
    /// Solves batches from the start of `goals`, for as long as they share little.
    pub(super) fn solve_first_batches(&mut self, goals: &[Lineage]) -> Result<Solution> {
        let (size, budget) = (if self.strategy.forced { 2 } else { BATCH }, self.budget);
        let mut all = Solution::impossible(0);
        if goals.len() < 2 * size {
            return Ok(all);
        }
        let words = self.graph.len().div_ceil(64);
        let _bits = budget.reserve(words * size_of::<u64>())?;
        let mut reached = Reached { bits: vec![0; words], all: 0, repeated: 0 };
        let mut waiting: Option<Formula> = None;
        // A batch is solved only once the next has been seen not to need the same work.
        for batch in goals.chunks_exact(size) {
            let mut held = budget.reserve(waiting.as_ref().map_or(0, Formula::bytes))?;
            let (next, nodes) = Formula::extract(self.graph, batch, budget)?;
            reached.add(&nodes);
            if reached.repeated * 8 > reached.all {
                break;
            }
            held.resize(next.bytes())?;
            let Some(formula) = waiting.replace(next) else { continue };
            let easy = budget.work() + EASY * formula.size();
            let problem = self.problem(formula.simplified(budget)?, size, &[])?;
            let _sums = budget.reserve(self.sums_bytes)?;
            let solution = self.start(problem)?;
            all.append(solution, &mut self.builder);
            budget.advance(all.goals.len(), goals.len());
            if reached.repeated > 0 && budget.work() > easy {
                break;
            }
        }
        Ok(all)
    }
}
