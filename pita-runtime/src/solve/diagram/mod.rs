//! Solving by BDDs.

mod flatten;

use super::ledger::Method;
use super::method::{Contender, Progress, Wish};
use super::problem::{Problem, Solution};
use super::{Solver, Strategy};
use crate::bdd::cudd::{Bdd, Diagram, Manager};
use crate::bdd::{Race, Truth};
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::{Lit, Op};
use crate::limits::Budget;

/// Work for each gate and input, to prepare the problem and take a first look at one order.
const FIRST_TURN: f64 = 150.0;
/// Later rounds of rewriting find little.
const REWRITINGS: usize = 3;

/// BDDs among the other methods.
pub(super) struct Diagrams<'p> {
    problem: &'p Problem,
    /// From the first turn on: the problem as [`Problem::for_diagrams`] poses it, and the orders.
    started: Option<(Problem, Race)>,
    share: f64,
}

impl<'p> Diagrams<'p> {
    pub fn new(problem: &'p Problem, strategy: Strategy, is_graph: bool) -> Self {
        let formula = &problem.formula;
        // Few worlds keep BDDs small, and they split on a wide choice once for all goals.
        let is_suited =
            formula.has_few_worlds() || problem.goals > 1 && formula.has_wide_variable();
        let share = match (strategy.forced, is_suited) {
            (true, _) => 0.0,
            (_, true) => 8.0,
            _ if is_graph => 2.0,
            // Evidence narrows a search at every step, but BDDs meet it only at the end.
            _ if problem.constraints() > 16 => 0.2,
            _ => 1.0,
        };
        Self { problem, started: None, share }
    }
}

impl Contender for Diagrams<'_> {
    fn method(&self) -> Option<Method> {
        Some(Method::Bdd)
    }

    fn wish(&self) -> Option<Wish> {
        let (work, promise) = match &self.started {
            Some((_, race)) => (race.wish() as f64, race.promise()),
            None => (20_000.0 + FIRST_TURN * self.problem.formula.size() as f64, 1.0),
        };
        Some(Wish { work, share: self.share * promise })
    }

    fn explore(&mut self, solver: &mut Solver, work: f64) -> Result<Progress> {
        let (budget, strategy, builder) = (solver.budget, solver.strategy, &mut solver.builder);
        let (problem, race) = match &mut self.started {
            Some(started) => started,
            None => {
                let problem = self.problem.for_diagrams(strategy.collapse, builder, budget)?;
                let race = Race::new(&problem.formula, strategy.bdd());
                self.started.insert((problem, race))
            }
        };
        let (_held, tape) = (budget.reserve(problem.bytes())?, budget.reserve(builder.bytes())?);
        let won = race.run(&problem.formula, work as usize, budget, &mut |manager, _, roots| {
            Ok((export(manager, &roots, problem.goals)?, manager.peak_nodes()))
        })?;
        let Some(((diagram, peak_nodes), encoding)) = won else { return Ok(Progress::Paused) };
        drop(tape);
        solver.ledger.peak_bdd_nodes = solver.ledger.peak_bdd_nodes.max(peak_nodes);
        solver.ledger.lost_time += race.lost_time;
        let mut goals = flatten::flatten(&diagram, &encoding, problem, builder, budget)?;
        let (undefined, evidence) =
            (goals.pop().unwrap_or(Value::ZERO), goals.pop().unwrap_or(Value::ZERO));
        Ok(Progress::Solved(Solution { evidence, goals, undefined }))
    }

    fn bytes(&self) -> usize {
        self.started.as_ref().map_or(0, |(problem, race)| problem.bytes() + race.bytes())
    }
}

impl Problem {
    /// A copy whose roots are the goals, one for all conditions, and those that may be undefined.
    fn for_diagrams(&self, rewrite: bool, builder: &mut Builder, budget: &Budget) -> Result<Self> {
        // The copy doubles as it grows, and is then sorted.
        let _copy = budget.reserve(self.bytes() * 2)?;
        let mut problem = self.merged(budget)?.into_owned();
        if rewrite && problem.formula.cycles.is_empty() {
            problem = problem.rewritten(builder, budget)?;
        }
        let asked = problem.formula.roots.clone();
        // An observable's weights go on a variable that must equal it. Every path to true tests that
        // variable, so its weights need not sum to 1.
        let mut conditions = problem.evidence().to_vec();
        for (observable, weights) in
            problem.observables().to_vec().into_iter().zip(problem.indicators.clone())
        {
            let var = problem.add_variable(&weights);
            let copy = problem.formula.add_pick(var, 0);
            let agreeing = [[observable, copy], [!observable, !copy]]
                .map(|pair| problem.formula.add(Op::And, &pair));
            conditions.push(problem.formula.add(Op::Or, &agreeing));
        }
        let may_be_undefined = problem.formula.may_be_undefined();
        let evidence = conditions
            .into_iter()
            .reduce(|all, one| problem.formula.add(Op::And, &[all, one]))
            .unwrap_or(Lit::TRUE);
        problem.formula.roots.truncate(problem.goals);
        problem.formula.roots.push(evidence);
        problem.formula.roots.extend(asked.iter().filter(|_| may_be_undefined));
        problem.formula = problem.formula.sorted(budget)?.0;
        Ok(problem)
    }

    /// Variables that always occur together become one, which every order then keeps together.
    fn rewritten(mut self, builder: &mut Builder, budget: &Budget) -> Result<Self> {
        for _ in 0..REWRITINGS {
            if self.formula.coalesce(budget)? {
                self.formula = self.formula.simplified(budget)?;
            }
            if !self.formula.factor(budget)? {
                break;
            }
            self.formula = self.formula.simplified(budget)?;
            self = self.collapse(builder, budget)?;
        }
        Ok(self)
    }
}

/// The BDDs of each goal with the evidence, of the evidence, and of the worlds where a root is undefined.
fn export(manager: &Manager, roots: &[Truth<'_>], goals: usize) -> Result<Diagram> {
    let evidence = &roots[goals][0];
    let mut outputs: Vec<Bdd<'_>> =
        roots[..goals].iter().map(|goal| goal[0].and(evidence)).collect::<Result<_>>()?;
    let undefined = roots[goals + 1..]
        .iter()
        .try_fold(manager.zero(), |any, [lower, upper]| any.or(&upper.and(&!lower)?))?;
    outputs.extend([evidence.clone(), undefined]);
    let diagram = manager.export(&outputs)?;
    manager.abandon_if_large();
    Ok(diagram)
}
