//! The most probable world, and the most probable explanations of a goal.

use rustc_hash::FxHashMap;

use super::derive::lineages;
use super::explanation::{Descriptions, Explanation};
use super::state::State;
use crate::bdd::cudd::{Bdd, Manager};
use crate::bdd::{self, Encoding, best_implicants};
use crate::circuit::builder::{Builder, Outputs, Value};
use crate::error::Result;
use crate::formula::{Formula, Variable};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::reserve::Reservation;
use crate::solve::{Roots, Solver};
use crate::term::Term;

/// The memory of the probabilities of one choice, with their entry in a map.
fn weights_bytes(values: usize) -> usize {
    120 + values * 16
}

impl State {
    /// With each choice's probabilities divided by the greatest, they "sum" to 1 under `max`. So
    /// the circuit of the evidence, read with `max` for `+`, weighs the best world, and a choice
    /// that its best product leaves out takes its most probable value.
    pub fn mpe(&mut self, observations: &[Term]) -> Result<Explanation> {
        self.ask(|this| {
            let evidence = this.evidence(observations)?;
            let roots = Roots { evidence: lineages(&evidence), ..Roots::default() };
            let queries = this.queries()?.into_iter().map(|instance| instance.lineage);
            let all: Vec<Lineage> = queries.chain(roots.all()).collect();
            this.enter(Phase::Compiling);
            let (graph, budget) = (&this.engine.graph, &this.engine.budget);
            let formula = Formula::extract(graph, &all, budget)?.0;
            let (weights, held) = this.weights_of(&formula)?;
            let choices = formula.variables.iter().map(|variable| variable.choice);
            let weights: FxHashMap<u32, Vec<f64>> = choices.zip(weights).collect();
            drop(formula);
            budget.check_after(weights.len())?;

            let weigh =
                |builder: &mut Builder, choice: u32, value: usize| match weights[&choice][value] {
                    0.0 => Value::ZERO,
                    _ => builder.param(u64::from(choice) << 32 | value as u64),
                };
            let mut solver = Solver::new(graph, &weigh, this.strategy, budget);
            let solution = solver.solve(&roots)?;
            if !solution.undefined.is_zero() {
                return Err(this.unsound(&roots.evidence));
            }
            if solution.evidence.is_zero() {
                return Err(this.conflict(&evidence));
            }
            let ledger = solver.ledger;
            let tape = solver.builder.finish(
                Outputs { evidence: None, goals: vec![solution.evidence], undefined: None },
                0,
                budget,
            )?;
            budget.fit(tape.bytes() * 2)?;

            let likeliest = |weights: &[f64]| {
                (0..weights.len())
                    .rev()
                    .max_by(|&a, &b| weights[a].total_cmp(&weights[b]))
                    .unwrap_or(0)
            };
            let mut world: FxHashMap<u32, u32> = weights
                .iter()
                .map(|(&choice, weights)| (choice, likeliest(weights) as u32))
                .collect();
            let picks: Vec<(u32, u32)> =
                tape.params.iter().map(|&serial| ((serial >> 32) as u32, serial as u32)).collect();
            let log_weight = |&(choice, value): &(u32, u32)| {
                weights[&choice][value as usize].ln()
                    - weights[&choice][world[&choice] as usize].ln()
            };
            let best =
                tape.best_product(&picks.iter().map(log_weight).collect::<Vec<_>>(), budget)?;
            drop(held);
            world.extend(best.into_iter().map(|param| picks[param]));
            this.stats.record(ledger, &tape);
            this.explanation(world.into_iter().collect(), &mut Descriptions::default())
        })
    }

    pub fn explain(&mut self, goal: &Term, k: usize) -> Result<Vec<Explanation>> {
        self.ask(|this| {
            let implicants = this.with_bdd(
                goal,
                this.strategy.bdd(),
                |this, formula, manager, encoding, function| {
                    let (weights, _) = this.weights_of(formula)?;
                    let _held = manager
                        .budget()
                        .reserve(weights.iter().map(|w| weights_bytes(w.len())).sum())?;
                    let best = best_implicants(
                        manager,
                        function,
                        encoding,
                        &weights,
                        k,
                        &this.engine.budget,
                    )?;
                    let pick =
                        |(var, value): (u32, u32)| (formula.variables[var as usize].choice, value);
                    Ok(best
                        .into_iter()
                        .map(|implicant| implicant.into_iter().map(pick).collect())
                        .collect::<Vec<Vec<_>>>())
                },
            )?;
            let mut known = Descriptions::default();
            implicants.into_iter().map(|picks| this.explanation(picks, &mut known)).collect()
        })
    }

    /// The probabilities of the values of each variable, and the room for them in a map.
    pub fn weights_of(&self, formula: &Formula) -> Result<(Vec<Vec<f64>>, Reservation<'_>)> {
        let budget = &self.engine.budget;
        let values = |variable: &Variable| self.engine.graph.choices.weights(variable.choice).len();
        let held =
            budget.reserve(formula.variables.iter().map(|v| weights_bytes(values(v))).sum())?;
        let mut weights = Vec::with_capacity(formula.variables.len());
        for variable in &formula.variables {
            budget.pace(weights.len())?;
            weights.push(self.probabilities(variable.choice)?);
        }
        Ok((weights, held))
    }

    /// Lends `work` the BDD of a goal, over the choices themselves.
    pub fn with_bdd<T>(
        &mut self,
        goal: &Term,
        options: bdd::Options,
        work: impl Fn(&Self, &Formula, &Manager, &Encoding, &Bdd<'_>) -> Result<T>,
    ) -> Result<T> {
        let roots = lineages(&self.derive_all(std::slice::from_ref(goal))?);
        self.enter(Phase::Compiling);
        let mut formula = Formula::of(&self.engine.graph, &roots, &self.engine.budget)?;
        if formula.may_be_undefined() {
            self.exactly(roots, &[])?;
            self.enter(Phase::Compiling);
        }
        if self.strategy.linear {
            let _held = self.engine.budget.reserve(formula.bytes())?;
            formula = formula.without_linear_cycles(usize::MAX, &self.engine.budget)?;
        }
        let _held = self.engine.budget.reserve(formula.bytes())?;
        let (outcome, nodes) =
            bdd::build(&formula, options, &self.engine.budget, |manager, encoding, roots| {
                Ok((work(self, &formula, manager, encoding, &roots[0][0])?, manager.peak_nodes()))
            })?;
        self.stats.bdd_nodes = nodes;
        Ok(outcome)
    }
}
