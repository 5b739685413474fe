//! Elimination among the other methods. It explores by looking for a better order.

use super::Network;
use super::families::{Families, Kinship};
use super::product::{Product, Stop};
use crate::circuit::builder::Value;
use crate::error::Result;
use crate::solve::Solver;
use crate::solve::ledger::Method;
use crate::solve::method::{Contender, Progress, Wish};
use crate::solve::problem::{Problem, Solution};
use crate::solve::strategy::{Joins, Strategy};

/// About what it takes to find the families, and to plan from them, for each gate and input.
const READING: f64 = 12.0;
const PLANNING: f64 = 150.0;
/// A better order seldom saves as much as a plan that costs more would need.
const WITHIN_REACH: f64 = 1e12;
/// The search for an order has stalled after so many that have not halved the cost, if the plan
/// costs as much as [`FAR_OFF`] more of them.
const PATIENCE: usize = 8;
const FAR_OFF: f64 = 2000.0;
/// Without a plan after so many orders, the network is too wide.
const MOST_FAILED_ORDERS: usize = 6;

pub(in crate::solve) struct Elimination<'p> {
    problem: &'p Problem,
    joins: Joins,
    phase: Phase,
}

enum Phase {
    Fresh,
    /// Planning takes far longer than finding the families, so it waits for a turn of its own.
    Grouped(Box<Families>),
    Planning(Box<Planning>),
    Running(Box<Running>),
}

struct Planning {
    network: Network,
    /// Whether families of [`Kinship::Parents`] are still to be tried.
    may_regroup: bool,
    /// The work of the last turn.
    work: f64,
    /// The turns since the cost was last halved, and what it became then.
    fruitless: usize,
    record: f64,
}

struct Running {
    network: Network,
    product: Product,
    spent: f64,
    cost: f64,
}

impl<'p> Elimination<'p> {
    pub fn new(problem: &'p Problem, strategy: Strategy) -> Self {
        Self { problem, joins: strategy.joins, phase: Phase::Fresh }
    }

    fn plan(&mut self, mut families: Families, solver: &mut Solver) -> Result<Progress> {
        let (problem, budget) = (self.problem, solver.budget);
        let (may_regroup, start) = (families.is_mostly_logic(), budget.work());
        for looser in [Some(Kinship::Choices), Some(Kinship::None), None] {
            if let Some(network) = Network::new(problem, families, &mut solver.builder, budget)? {
                if network.tables.is_impossible {
                    return Ok(Progress::Solved(Solution::impossible(problem.goals)));
                }
                let work = (budget.work() - start) as f64 / 2.0;
                let record = network.cost();
                let planning = Planning { network, may_regroup, work, fruitless: 0, record };
                self.phase = Phase::Planning(Box::new(planning));
                return Ok(Progress::Paused);
            }
            let Some(looser) = looser else { break };
            families = Families::find(&problem.formula, looser, budget)?;
        }
        Ok(Progress::GaveUp)
    }
}

impl Planning {
    /// Whether further orders have stopped paying, with a plan that costs far more than they do.
    fn has_stalled(&self) -> bool {
        self.fruitless >= PATIENCE && self.network.cost() > FAR_OFF * self.work
    }

    fn improve(&mut self, problem: &Problem, solver: &mut Solver) -> Result<()> {
        let budget = solver.budget;
        if self.network.orderer.trials() == 0 || !std::mem::take(&mut self.may_regroup) {
            let start = budget.work();
            self.network.try_another_order(budget)?;
            self.work = (budget.work() - start) as f64;
            return Ok(());
        }
        let _held = budget.reserve(self.network.bytes())?;
        let regrouped =
            Families::find(&problem.formula, Kinship::Parents, budget).and_then(|families| {
                let is_coarser = families.list.len() * 2 < self.network.families.list.len();
                if is_coarser {
                    Network::new(problem, families, &mut solver.builder, budget)
                } else {
                    Ok(None)
                }
            });
        if let Some(other) =
            budget.settle(regrouped)?.flatten().filter(|other| other.cost() < self.network.cost())
        {
            self.network = other;
        }
        Ok(())
    }
}

impl Contender for Elimination<'_> {
    fn method(&self) -> Option<Method> {
        Some(Method::Elimination)
    }

    fn cost(&self) -> Option<f64> {
        match &self.phase {
            Phase::Planning(planning) => {
                Some(planning.network.cost()).filter(|cost| cost.is_finite())
            }
            Phase::Running(running) => Some(running.cost),
            Phase::Fresh | Phase::Grouped(_) => None,
        }
    }

    fn wish(&self) -> Option<Wish> {
        let size = self.problem.formula.size() as f64;
        match &self.phase {
            Phase::Fresh => Some(Wish { work: READING * size, share: 1.0 }),
            Phase::Grouped(families) => Some(Wish {
                work: PLANNING * size,
                share: if families.is_tangled { 0.2 } else { 6.0 },
            }),
            Phase::Planning(planning)
                if !planning.network.orderer.is_exhausted() || self.cost().is_none() =>
            {
                let share = match planning.network.orderer.trials() {
                    // The more orders have been tried, the less likely the next is the best.
                    _ if planning.has_stalled() && planning.network.cost() < WITHIN_REACH => 0.3,
                    trials if planning.network.cost() < WITHIN_REACH => {
                        (8.0 / (1.0 + trials as f64 / 16.0)).max(0.5)
                    }
                    ..MOST_FAILED_ORDERS => 0.3,
                    _ => 0.05,
                };
                Some(Wish { work: planning.work, share })
            }
            Phase::Planning(_) | Phase::Running(_) => None,
        }
    }

    fn explore(&mut self, solver: &mut Solver, _work: f64) -> Result<Progress> {
        match std::mem::replace(&mut self.phase, Phase::Fresh) {
            Phase::Fresh => {
                let families =
                    Families::find(&self.problem.formula, Kinship::Exclusion, solver.budget)?;
                self.phase = Phase::Grouped(Box::new(families));
            }
            Phase::Grouped(families) => return self.plan(*families, solver),
            Phase::Planning(mut planning) => {
                planning.improve(self.problem, solver)?;
                planning.fruitless += 1;
                if planning.network.cost() < planning.record / 2.0 {
                    (planning.fruitless, planning.record) = (0, planning.network.cost());
                }
                let network = &planning.network;
                if network.plan.is_none() && network.orderer.trials() >= MOST_FAILED_ORDERS {
                    return Ok(Progress::GaveUp);
                }
                self.phase = Phase::Planning(planning);
            }
            running @ Phase::Running(_) => self.phase = running,
        }
        Ok(Progress::Paused)
    }

    fn run(&mut self, solver: &mut Solver, work: f64) -> Result<Progress> {
        let (builder, budget) = (&mut solver.builder, solver.budget);
        let mut running = match std::mem::replace(&mut self.phase, Phase::Fresh) {
            Phase::Running(running) => running,
            Phase::Planning(planning) => {
                let mut network = planning.network;
                let Some(product) = network.start(self.joins, budget)? else {
                    return Ok(Progress::GaveUp);
                };
                Box::new(Running { network, product, spent: 0.0, cost: 0.0 })
            }
            Phase::Fresh | Phase::Grouped(_) => return Ok(Progress::GaveUp),
        };
        let Running { network, product, spent, cost } = &mut *running;
        let (start, _held) = (budget.work(), budget.reserve(network.bytes())?);
        if let Stop::Before(next) = product.advance(work, &network.tables, builder, budget)? {
            // The factors are fuller than they seemed, so the rest may take as long again.
            *spent += (budget.work() - start) as f64;
            *cost = next.max(*spent);
            self.phase = Phase::Running(running);
            return Ok(Progress::Paused);
        }
        let goals = network.weigh_goals(self.problem.goals(), product, builder, budget)?;
        Ok(Progress::Solved(Solution { evidence: product.total(), goals, undefined: Value::ZERO }))
    }

    fn bytes(&self) -> usize {
        match &self.phase {
            Phase::Fresh => 0,
            Phase::Grouped(families) => families.bytes(),
            Phase::Planning(planning) => planning.network.bytes(),
            Phase::Running(running) => running.network.bytes() + running.product.bytes(),
        }
    }
}
