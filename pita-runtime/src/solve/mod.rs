//! From lineages to a circuit, in three steps.
//!
//! 1. [`simplify`] rewrites the problem, and splits it into independent parts.
//! 2. Each [`method`] that suits a part's shape says what it would cost, or that it cannot tell.
//! 3. [`schedule`] runs the cheapest, and gives the others a fraction of that cost to beat it.

mod batches;
mod diagram;
mod exclusive;
mod labels;
mod ledger;
mod method;
mod network;
mod ordering;
mod parts;
mod problem;
mod reach;
mod schedule;
mod search;
mod separately;
mod simplify;
mod strategy;
mod sums;
mod values;

use rustc_hash::FxHashMap;

pub(crate) use self::exclusive::Supports;
pub(crate) use self::ledger::Ledger;
pub use self::ledger::Method;
pub(crate) use self::problem::{Problem, Solution};
#[cfg(feature = "testing")]
pub use self::strategy::STRATEGIES;
pub(crate) use self::strategy::Strategy;

use self::diagram::Diagrams;
use self::exclusive::SumsOfProducts;
use self::method::Contender;
use self::network::Elimination;
use self::reach::{Sweeping, Swept};
use self::search::Search;
use self::separately::Separately;
use self::sums::Sums;
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage};

/// The most gates that the elimination of linear cycles may add for one goal.
const MOST_FILL: usize = 1 << 20;

/// What to solve for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roots {
    pub goals: Vec<Lineage>,
    pub evidence: Vec<Lineage>,
    pub observables: Vec<Lineage>,
}

impl Roots {
    pub fn all(&self) -> Vec<Lineage> {
        [&self.goals[..], &self.evidence, &self.observables].concat()
    }
}

/// Gives the weight of a value of a choice.
pub(crate) type Weigh<'a> = &'a dyn Fn(&mut Builder, u32, usize) -> Value;

pub(crate) struct Solver<'a> {
    pub builder: Builder,
    pub ledger: Ledger,
    graph: &'a Graph,
    weigh: Weigh<'a>,
    strategy: Strategy,
    /// Into how many cases a problem may still be split.
    cases_left: usize,
    /// The weights of the wide choices that problems have tested so far.
    sums: FxHashMap<u32, Sums>,
    sums_bytes: usize,
    budget: &'a Budget,
}

impl<'a> Solver<'a> {
    pub fn new(graph: &'a Graph, weigh: Weigh<'a>, strategy: Strategy, budget: &'a Budget) -> Self {
        Self {
            builder: Builder::default(),
            ledger: Ledger::default(),
            graph,
            weigh,
            strategy,
            cases_left: labels::MOST_CASES,
            sums: FxHashMap::default(),
            sums_bytes: 0,
            budget,
        }
    }

    pub fn solve(&mut self, roots: &Roots) -> Result<Solution> {
        let _goals = self.budget.reserve(roots.goals.len() * size_of::<Value>())?;
        let indicators: Vec<_> = (0..roots.observables.len())
            .map(|observable| self.builder.indicators(observable))
            .collect();
        if let Some(solution) = self.eliminate_directly(roots, &indicators)? {
            return Ok(solution);
        }
        let mut all = Solution::impossible(0);
        if roots.evidence.is_empty() && roots.observables.is_empty() && self.strategy.split {
            all = self.solve_first_batches(&roots.goals)?;
        }
        let (solved, budget) = (all.goals.len(), self.budget);
        let formula = Formula::extract(self.graph, &roots.all()[solved..], budget)?.0;
        let problem =
            self.problem(formula.simplified(budget)?, roots.goals.len() - solved, &indicators)?;
        (self.sums, self.sums_bytes) = Default::default();
        let rest = self.start(problem)?;
        all.append(rest, &mut self.builder);
        Ok(all)
    }

    /// Solves a problem that is simplified and in one piece.
    fn solve_part(&mut self, problem: Problem) -> Result<Solution> {
        let (strategy, budget) = (self.strategy, self.budget);
        let was_cyclic = !problem.formula.cycles.is_empty();
        // Cycles that are small beside the formula say nothing of its shape.
        let is_graph = was_cyclic && (strategy.forced || !problem.formula.has_only_local_cycles());
        let swept = if is_graph { self.sweep_cycles(problem)? } else { Swept::Left(problem, None) };
        let (mut problem, sweeping) = match swept {
            Swept::Solved(solution) => return Ok(solution),
            Swept::Left(problem, sweeping) => (problem, sweeping),
        };
        // A goal may be swept later, but only while its cycles are there.
        let is_cyclic = !problem.formula.cycles.is_empty();
        let may_sweep = strategy.sweep && is_cyclic && (problem.goals > 1 || !is_graph);
        let cyclic = may_sweep.then(|| problem.clone());
        let _cyclic = budget.reserve(cyclic.as_ref().map_or(0, Problem::bytes))?;
        let mut held = budget.reserve(problem.bytes())?;
        if strategy.linear && is_cyclic {
            let _planned = budget.reserve(sweeping.as_ref().map_or(0, Contender::bytes))?;
            // Many goals are better solved one at a time than with much fill.
            let room = if problem.goals > 1 { problem.formula.size() * 2 } else { MOST_FILL };
            problem.formula = problem.formula.without_linear_cycles(room, budget)?;
        }
        held.resize(problem.bytes())?;

        let problem = &problem;
        let mut contenders: Vec<Box<dyn Contender + '_>> = Vec::with_capacity(6);
        if let Some(sweeping) = sweeping {
            contenders.push(Box::new(sweeping));
        } else if strategy.sweep && !is_graph {
            contenders.push(Box::new(Sweeping::unplanned(cyclic.as_ref().unwrap_or(problem))));
        }
        if problem.formula.cycles.is_empty() {
            if strategy.sums && SumsOfProducts::suits(problem) {
                contenders.push(Box::new(SumsOfProducts::new(problem)));
            }
            if strategy.network {
                contenders.push(Box::new(Elimination::new(problem, strategy)));
            }
            if strategy.search {
                contenders.push(Box::new(Search::new(problem)));
            }
        }
        if strategy.separately && problem.goals > 1 {
            let whole = cyclic.as_ref().filter(|_| is_graph || !problem.formula.cycles.is_empty());
            contenders.push(Box::new(Separately::new(whole.unwrap_or(problem))));
        }
        contenders.push(Box::new(Diagrams::new(problem, strategy, is_graph)));
        self.schedule(contenders)
    }

    /// Runs `work` as a trial that fails after this many units, and counts what it has spent.
    fn within<T>(&mut self, units: f64, work: impl FnOnce(&mut Solver) -> Result<T>) -> Result<T> {
        let trial = self.budget.trial(units as usize);
        let mut inner = Solver {
            builder: std::mem::take(&mut self.builder),
            ledger: self.ledger,
            cases_left: self.cases_left,
            ..Solver::new(self.graph, self.weigh, self.strategy, &trial)
        };
        let outcome = work(&mut inner);
        (self.builder, self.ledger) = (inner.builder, inner.ledger);
        self.budget.tick(trial.work().saturating_sub(self.budget.work()))?;
        outcome
    }
}
