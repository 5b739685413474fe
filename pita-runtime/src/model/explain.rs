//! The most probable world, and the most probable explanations and proofs of a goal.

use rustc_hash::FxHashMap;

use super::derive::{Derived, lineages};
use super::explanation::{Descriptions, Explanation};
use super::state::State;
use crate::bdd::cudd::{Bdd, Manager};
use crate::bdd::{self, Encoding, best_implicants};
use crate::circuit::builder::{Builder, Outputs};
use crate::circuit::tape::Pick;
use crate::error::Result;
use crate::formula::{Formula, Variable};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::lists::Lists;
use crate::optimise::{Proofs, Rails};
use crate::reserve::Reservation;
use crate::solve::{Problem, Roots, Solver};
use crate::term::Term;

/// The work, of about a tenth of a second and of some seconds, that a BDD gets before proofs stand in
/// for its explanations: where they are the same, and where they may differ.
const EASY_BDD: usize = 1 << 25;
const HARD_BDD: usize = 1 << 31;

/// The memory of the probabilities of one choice, with their entry in a map.
fn weights_bytes(values: usize) -> usize {
    120 + values * 16
}

impl State {
    /// With each choice's probabilities divided by the greatest, they "sum" to 1 under `max`. So
    /// the circuit of the evidence, read with `max` for `+`, weighs the best world, and a choice
    /// that its best product leaves out takes its most probable value.
    pub fn mpe(&mut self, observations: &[Term]) -> Result<Explanation> {
        self.ask_given(observations, |this| {
            let evidence = this.evidence(observations)?;
            let queries = this.queries()?.into_iter().map(|instance| instance.lineage);
            let all: Vec<Lineage> = queries.chain(lineages(&evidence)).collect();
            this.most_probable_world(&all, &evidence)
        })
    }

    /// The best values of the choices that these lineages depend on.
    pub fn most_probable_world(
        &mut self,
        all: &[Lineage],
        evidence: &[Derived],
    ) -> Result<Explanation> {
        self.enter(Phase::Compiling);
        let (graph, budget) = (&self.engine.graph, &self.engine.budget);
        let formula = Formula::extract(graph, all, budget)?.0;
        let (weights, held) = self.weights_of(&formula)?;
        let choices = formula.variables.iter().map(|variable| variable.choice);
        let weights: FxHashMap<u32, Vec<f64>> = choices.zip(weights).collect();
        drop(formula);
        budget.check_after(weights.len())?;

        let roots = Roots { evidence: lineages(evidence), ..Roots::default() };
        let (tape, ledger) = self.compile_over(&roots, &|_| true, budget)?;
        budget.fit(tape.bytes() * 2)?;
        let likeliest = |weights: &[f64]| {
            (0..weights.len()).rev().max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
        };
        let mut world: FxHashMap<u32, u32> =
            weights.iter().map(|(&choice, weights)| (choice, likeliest(weights) as u32)).collect();
        let picks: Vec<Pick> = tape.picks().collect();
        let log_weight = |&Pick { choice, value }: &Pick| {
            weights[&choice][value as usize].ln() - weights[&choice][world[&choice] as usize].ln()
        };
        let best = tape.best_product(picks.iter().map(log_weight), budget)?;
        let best = best.ok_or_else(|| self.conflict(evidence))?;
        drop(held);
        world.extend(best.into_iter().map(|input| (picks[input].choice, picks[input].value)));
        self.stats.record(ledger, &tape);
        let world = world.into_iter().map(|(choice, value)| Pick { choice, value });
        self.explanation(world.collect(), &mut Descriptions::default())
    }

    pub fn best_proof(&mut self, goal: &Term) -> Result<Option<Explanation>> {
        self.ask(|this| {
            let lineage = this.derive_all(std::slice::from_ref(goal))?[0].lineage;
            let rails = this.rails(lineage)?;
            let proof = this.proofs(&rails, 1)?.pop();
            proof.map(|picks| this.explanation(picks, &mut Descriptions::default())).transpose()
        })
    }

    pub fn explain(&mut self, goal: &Term, k: usize) -> Result<Vec<Explanation>> {
        self.ask(|this| {
            let lineage = this.derive_all(std::slice::from_ref(goal))?[0].lineage;
            let (found, mut known) =
                (this.implicants_or_proofs(lineage, k)?, Descriptions::default());
            found.into_iter().map(|picks| this.explanation(picks, &mut known)).collect()
        })
    }

    fn implicants_or_proofs(&mut self, goal: Lineage, k: usize) -> Result<Vec<Vec<Pick>>> {
        if let Some(found) = self.within(EASY_BDD, |this| this.implicants(goal, k))? {
            return Ok(found);
        }
        let rails = self.rails(goal)?;
        // Proofs leave out an explanation that holds by cases: whichever way a choice falls.
        let has_cases = rails.has_negation
            || rails.values.iter().filter_map(|own| Some((own.first()?.0.choice, own.len()))).any(
                |(choice, tested)| {
                    tested == self.engine.graph.choices.get(choice).possible_values as usize
                },
            );
        if has_cases && let Some(found) = self.within(HARD_BDD, |this| this.implicants(goal, k))? {
            return Ok(found);
        }
        self.proofs(&rails, k)
    }

    fn implicants(&mut self, goal: Lineage, k: usize) -> Result<Vec<Vec<Pick>>> {
        self.with_bdd(goal, self.strategy.bdd(), |this, formula, manager, encoding, function| {
            let (weights, _) = this.weights_of(formula)?;
            let _held =
                manager.budget().reserve(weights.iter().map(|w| weights_bytes(w.len())).sum())?;
            let best =
                best_implicants(manager, function, encoding, &weights, k, &this.engine.budget)?;
            let pick = |(var, value): (u32, u32)| Pick {
                choice: formula.variables[var as usize].choice,
                value,
            };
            Ok(best
                .into_iter()
                .map(|implicant| implicant.into_iter().map(pick).collect())
                .collect())
        })
    }

    fn rails(&mut self, goal: Lineage) -> Result<Rails> {
        self.enter(Phase::Compiling);
        let budget = &self.engine.budget;
        let formula =
            Formula::extract(&self.engine.graph, &[goal], budget)?.0.simplified(budget)?;
        if formula.may_be_undefined() {
            self.exactly(vec![goal], &[])?;
            self.enter(Phase::Compiling);
        }
        let _formula = self.engine.budget.reserve(formula.bytes())?;
        let (weights, _held) = self.weights_of(&formula)?;
        Rails::of(&formula, &weights, &self.engine.budget)
    }

    fn proofs(&mut self, rails: &Rails, count: usize) -> Result<Vec<Vec<Pick>>> {
        let (graph, budget, stats) = (&self.engine.graph, &self.engine.budget, &mut self.stats);
        let _held =
            budget.reserve(rails.formula.bytes() + rails.values.len() * weights_bytes(2))?;
        let mut compile = || {
            let weigh = |_: &mut Builder, _, _| unreachable!("the rails come with their weights");
            let mut solver = Solver::new(graph, &weigh, self.strategy, budget);
            let mut weights = Lists::default();
            for (own, choice) in rails.values.iter().zip(0..) {
                let values = 0..=own.len() as u32;
                weights.push(
                    values.map(|value| solver.builder.param(Pick { choice, value }.serial())),
                );
                budget.fit(solver.builder.bytes()).and_then(|()| budget.pace(choice as usize))?;
            }
            let (formula, indicators) = (rails.formula.clone(), Vec::new());
            let evidence = solver
                .start(Problem { formula, weights, goals: 0, evidence: 1, indicators })?
                .evidence;
            let outputs = Outputs { evidence: Some(evidence), goals: Vec::new(), undefined: None };
            let tape = solver.builder.finish(outputs, 0, budget)?;
            stats.record(solver.ledger, &tape);
            Ok(tape)
        };
        Proofs::new(rails, &mut compile, budget)?.best(count)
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
            weights.push(self.engine.probabilities(variable.choice)?);
        }
        Ok((weights, held))
    }

    /// Lends `work` the BDD of a goal, over the choices themselves.
    pub fn with_bdd<T>(
        &mut self,
        goal: Lineage,
        options: bdd::Options,
        work: impl Fn(&Self, &Formula, &Manager, &Encoding, &Bdd<'_>) -> Result<T>,
    ) -> Result<T> {
        let roots = vec![goal];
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
