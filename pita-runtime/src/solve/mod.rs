//! From explanations to a circuit, by whichever method the formula's shape allows.
//!
//! Independent parts always [`collapse`]. Reachability goes to the sweep in [`reach`], a narrow
//! formula without cycles to the elimination in [`network`], and the rest to a BDD [`diagram`].

mod collapse;
mod diagram;
mod labels;
mod network;
mod problem;
mod reach;
mod strategy;

pub(crate) use self::problem::{Problem, Solution};
pub use self::strategy::STRATEGIES;
pub(crate) use self::strategy::Strategy;

use self::network::{Families, Kinship, Network};
use self::reach::Sweeps;
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::explanation::{Graph, Why};
use crate::formula::Formula;
use crate::limits::Watch;
use crate::lists::Lists;

/// Up to this many products or states, a method runs without looking for a better one.
const CHEAP: f64 = 2e6;
/// What one gate or input costs on its way to a method, in products.
const READING: f64 = 20.0;
/// The most gates that the elimination of linear cycles may add.
const MOST_FILL: usize = 1 << 20;
/// The work that BDDs get for each gate and input of a formula that does not look narrow.
const QUICK_TRIAL: f64 = 300.0;
/// By what factor an elimination may exceed its estimated cost before that counts as wrong.
const OVERRUN: f64 = 10.0;
/// The most work that BDDs get to beat a method that is sure to finish.
const MOST_TRIAL: f64 = 1e8;

/// What to solve for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Roots {
    pub goals: Vec<Why>,
    pub evidence: Vec<Why>,
    pub observables: Vec<Why>,
}

impl Roots {
    pub fn all(&self) -> Vec<Why> {
        [&self.goals[..], &self.evidence, &self.observables].concat()
    }
}

/// Gives the weight of a value of a choice.
pub(crate) type Weigh<'a> = &'a dyn Fn(&mut Builder, u32, usize) -> Value;

pub(crate) struct Solver<'a> {
    pub builder: Builder,
    pub peak_bdd_nodes: usize,
    graph: &'a Graph,
    weigh: Weigh<'a>,
    strategy: Strategy,
    /// Into how many cases a problem may still be split.
    cases_left: usize,
    watch: &'a Watch,
}

/// The outcome of the methods that the shape of a formula suggests.
enum Outcome {
    Solved(Solution),
    /// What is left, and the method that would finish it at a high cost.
    Left(Box<Problem>, Option<Box<Plan>>),
}

/// A method that is ready to run, and whose cost is known.
enum Plan {
    Network(Network),
    /// With the problem that they were planned for.
    Sweeps(Sweeps, Problem),
}

impl<'a> Solver<'a> {
    pub fn new(graph: &'a Graph, weigh: Weigh<'a>, strategy: Strategy, watch: &'a Watch) -> Self {
        Self {
            builder: Builder::default(),
            peak_bdd_nodes: 0,
            graph,
            weigh,
            strategy,
            cases_left: labels::MOST_CASES,
            watch,
        }
    }

    /// The problem of a simplified formula whose roots are the goals, the evidence and one
    /// observable for each pair of indicators.
    pub fn problem(
        &mut self,
        formula: Formula,
        goals: usize,
        indicators: &[[Value; 2]],
    ) -> Problem {
        let mut weights = Lists::default();
        for variable in &formula.variables {
            let values = 0..=self.graph.choices.get(variable.choice).heads as usize;
            weights
                .push(values.map(|value| (self.weigh)(&mut self.builder, variable.choice, value)));
        }
        let evidence = formula.roots.len() - goals - indicators.len();
        Problem { formula, weights, goals, evidence, indicators: indicators.to_vec() }
    }

    /// Solves for all goals together where that is cheap, and else for one at a time: together
    /// they may be far wider than any of them.
    pub fn solve(&mut self, roots: &Roots) -> Result<Solution> {
        let indicators: Vec<_> = (0..roots.observables.len())
            .map(|observable| self.builder.indicators(observable))
            .collect();
        let problem_of = |this: &mut Self, goals: &[Why]| {
            let formula = Formula::of(
                this.graph,
                &[goals, &roots.evidence, &roots.observables].concat(),
                this.watch,
            )?;
            Ok(this.problem(formula, goals.len(), &indicators))
        };
        let together = problem_of(self, &roots.goals)?;
        if roots.goals.len() <= 1 {
            return self.finish(together);
        }
        let mut together = match self.by_shape(together, true)? {
            Outcome::Solved(solution) => return Ok(solution),
            Outcome::Left(problem, _) => Some(problem),
        };
        let mut all = Solution { evidence: Value::ONE, goals: Vec::new(), undefined: Value::ZERO };
        for &goal in &roots.goals {
            let alone = problem_of(self, &[goal])?;
            let solution = match self.by_shape(alone, false)? {
                Outcome::Solved(solution) => solution,
                Outcome::Left(problem, plan) => {
                    // BDDs share their work among goals, so they get one try at all of them.
                    if let Some(together) = together.take()
                        && let Some(solution) = self.try_bdds(&together, MOST_TRIAL)?
                    {
                        return Ok(solution);
                    }
                    self.with_bdds(&problem, plan)?
                }
            };
            all.evidence = solution.evidence;
            all.goals.extend(solution.goals);
            all.undefined = self.builder.add(all.undefined, solution.undefined);
            self.watch.advance(all.goals.len(), roots.goals.len());
        }
        Ok(all)
    }

    /// Solves one problem as a whole.
    pub fn finish(&mut self, problem: Problem) -> Result<Solution> {
        match self.by_shape(problem, false)? {
            Outcome::Solved(solution) => Ok(solution),
            Outcome::Left(problem, plan) => self.with_bdds(&problem, plan),
        }
    }

    /// With `jointly`, the goals could also be solved one at a time, so only cheap methods run.
    fn by_shape(&mut self, mut problem: Problem, jointly: bool) -> Result<Outcome> {
        let (strategy, watch) = (self.strategy, self.watch);
        if strategy.collapse {
            problem = problem.collapse(&mut self.builder);
        }
        // About what it takes to read the formula again for each goal.
        let trifling = READING * (problem.formula.size() * problem.goals.max(1)) as f64;
        let mut plan = None;
        if strategy.sweep && (!problem.formula.cycles.is_empty() || !strategy.network) {
            let mut sweeps = Sweeps::plan(&problem, !strategy.network, &mut self.builder, watch)?;
            if !problem.formula.cycles.is_empty()
                && !jointly
                && sweeps.as_ref().is_none_or(|sweeps| !sweeps.plain)
            {
                problem = self.isolate_labels(problem)?;
                if let Some(solution) = self.split_on_shared_cause(&problem)? {
                    return Ok(Outcome::Solved(solution));
                }
                sweeps = Sweeps::plan(&problem, !strategy.network, &mut self.builder, watch)?;
            }
            match sweeps {
                Some(sweeps) if sweeps.cost <= CHEAP || sweeps.plain && !jointly => {
                    problem = sweeps
                        .apply(problem, &mut self.builder, watch)?
                        .collapse(&mut self.builder);
                }
                Some(sweeps) => plan = Some(Plan::Sweeps(sweeps, problem.clone())),
                None => {}
            }
        }
        let was_cyclic = !problem.formula.cycles.is_empty();
        if strategy.linear && was_cyclic {
            let room = if jointly { problem.formula.size() * 2 } else { MOST_FILL };
            problem.formula = problem.formula.without_linear_cycles(room, watch)?;
        }
        if !strategy.network || !problem.formula.cycles.is_empty() {
            return Ok(Outcome::Left(problem.into(), plan.map(Box::new)));
        }
        let families = Families::find(&problem.formula, Kinship::Parents);
        if (families.tangled || was_cyclic)
            && !jointly
            && let Some(solution) =
                self.try_bdds(&problem, QUICK_TRIAL * problem.formula.size() as f64)?
        {
            return Ok(Outcome::Solved(solution));
        }
        let cheaper = |a: Option<Plan>, b: Option<Plan>| {
            [a, b].into_iter().flatten().min_by(|a, b| a.cost().total_cmp(&b.cost()))
        };
        plan = cheaper(
            plan,
            Network::plan(&problem, families, &mut self.builder, watch)?.map(Plan::Network),
        );
        if strategy.sweep
            && !was_cyclic
            && plan.as_ref().is_none_or(|plan| plan.cost() > trifling * 2.0)
        {
            let sweeps = Sweeps::plan(&problem, true, &mut self.builder, watch)?;
            let sweeps = sweeps.filter(|sweeps| sweeps.gates() * 2 > problem.formula.gates.len());
            plan = cheaper(plan, sweeps.map(|sweeps| Plan::Sweeps(sweeps, problem.clone())));
        }
        let affordable = trifling + if jointly && was_cyclic { 0.0 } else { CHEAP };
        match plan {
            Some(Plan::Network(network)) if network.cost <= affordable => {
                self.try_network(network, problem)
            }
            Some(method) if method.cost() <= affordable => {
                self.run(method, &problem).map(Outcome::Solved)
            }
            plan => Ok(Outcome::Left(problem.into(), plan.map(Box::new))),
        }
    }

    /// Runs an elimination that looks cheap. Where many gates meet in one factor its cost may be
    /// far above the estimate, and then BDDs get their turn first.
    fn try_network(&mut self, network: Network, problem: Problem) -> Result<Outcome> {
        let allowed = OVERRUN * (network.cost + 10.0 * READING * problem.formula.size() as f64);
        let trial = self.watch.trial(allowed as usize);
        let outcome = network.solve(&problem, &mut self.builder, &trial);
        if let Some(solution) = self.watch.settle(outcome)? {
            return Ok(Outcome::Solved(solution));
        }
        let families = Families::find(&problem.formula, Kinship::Parents);
        let mut again = Network::plan(&problem, families, &mut self.builder, self.watch)?;
        again.iter_mut().for_each(|network| network.cost = allowed);
        Ok(Outcome::Left(problem, again.map(Plan::Network)))
    }

    fn run(&mut self, method: Plan, problem: &Problem) -> Result<Solution> {
        match method {
            Plan::Network(network) => network.solve(problem, &mut self.builder, self.watch),
            Plan::Sweeps(sweeps, planned) => {
                let rest = sweeps.apply(planned, &mut self.builder, self.watch)?;
                let sweep = std::mem::replace(&mut self.strategy.sweep, false);
                let solution = self.finish(rest);
                self.strategy.sweep = sweep;
                solution
            }
        }
    }

    /// Solves by BDDs, or by the planned method if they cannot beat it.
    fn with_bdds(&mut self, problem: &Problem, plan: Option<Box<Plan>>) -> Result<Solution> {
        let Some(plan) = plan else { return self.bdds(problem, self.watch) };
        if let Some(solution) = self.try_bdds(problem, plan.cost().min(MOST_TRIAL))? {
            return Ok(solution);
        }
        let outcome = self.run(*plan, problem);
        self.watch.settle(outcome)?.map_or_else(|| self.bdds(problem, self.watch), Ok)
    }

    fn try_bdds(&mut self, problem: &Problem, work: f64) -> Result<Option<Solution>> {
        let trial = self.watch.trial(work as usize);
        self.watch.settle(self.bdds(problem, &trial))
    }

    fn bdds(&mut self, problem: &Problem, watch: &Watch) -> Result<Solution> {
        let solved = diagram::solve(problem, self.strategy.bdd, &mut self.builder, watch)?;
        self.peak_bdd_nodes = self.peak_bdd_nodes.max(solved.peak_nodes);
        Ok(solved.solution)
    }
}

impl Plan {
    fn cost(&self) -> f64 {
        match self {
            Self::Network(network) => network.cost,
            Self::Sweeps(sweeps, _) => sweeps.cost,
        }
    }
}
