//! What a model keeps between questions, and when it lets go of it.

use std::sync::Arc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::stats::Stats;
use super::tapes::Direct;
use crate::approximate::Sampler;
use crate::bdd;
use crate::circuit::builder::{Builder, Value};
use crate::circuit::tape::Tape;
use crate::engine::{Engine, Probabilities};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, LANES};
use crate::limits::{Budget, Controls, Phase};
use crate::lineage::{Graph, Lineage, Possible};
use crate::param::Issuers;
use crate::program::Code;
use crate::solve::{Roots, Solver, Strategy};
use crate::term::Term;

pub(super) struct State {
    /// Tells this model's parameters from another's.
    pub issuers: Issuers,
    pub engine: Engine,
    pub controls: Controls,
    pub strategy: Strategy,
    pub stats: Stats,
    /// Complete lineages never change, so no change of facts makes one of these wrong.
    pub circuits: FxHashMap<Roots, Arc<Tape>>,
    pub direct: FxHashMap<Roots, Direct>,
    /// Those of `circuits` and `direct`.
    pub circuit_bytes: usize,
    /// The bytes of the instances that the running question lists.
    pub held_by_instances: usize,
    /// The size with nothing derived, and the most that one question has added since.
    floor: usize,
    largest_question: usize,
    /// When the running stage of a question began.
    lap: Instant,
}

impl State {
    pub fn new(code: Code) -> Self {
        let engine =
            Engine::new(code, Possible { each: possible, subsets: bdd::subsets, probabilities });
        Self::around(engine, Issuers::new())
    }

    /// The same facts, parameters and settings, with nothing derived.
    pub fn cloned(&self) -> Self {
        let engine = self.engine.renewed().expect("a fact that one engine took, another takes");
        let issuers = self.issuers.branch(engine.facts.params.horizon());
        let controls = self.controls.with_own_canceller();
        Self { controls, strategy: self.strategy, ..Self::around(engine, issuers) }
    }

    fn around(engine: Engine, issuers: Issuers) -> Self {
        Self {
            issuers,
            floor: engine.size(),
            engine,
            controls: Controls::default(),
            strategy: Strategy::numbered(0),
            stats: Stats::default(),
            circuits: FxHashMap::default(),
            direct: FxHashMap::default(),
            circuit_bytes: 0,
            held_by_instances: 0,
            largest_question: 0,
            lap: Instant::now(),
        }
    }

    fn size(&self) -> usize {
        self.engine.size() + self.circuit_bytes
    }

    pub fn forget_circuits(&mut self) {
        (self.circuits, self.direct, self.circuit_bytes) = Default::default();
    }

    /// Starts afresh once old questions and old facts take much more room than any one question
    /// needs, or would count against the next one's limit.
    pub fn tidy(&mut self) -> Result<()> {
        let cache = self.engine.thresholds().cache;
        let allowed = (cache + 2 * self.largest_question).min(self.controls.limits.memory / 4);
        if self.size() > 2 * self.floor + allowed {
            self.replace_engine(self.engine.renewed()?);
        }
        Ok(())
    }

    /// Runs one question under the limits, and records its statistics.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.ask_given(&[], question)
    }

    /// [`Self::ask`], under the interventions that are among these observations.
    pub fn ask_given<T>(
        &mut self,
        observations: &[Term],
        question: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.intervene(observations)?;
        let (size, choices) = self.begin()?;
        let outcome = self.engine.budget.check().and_then(|()| question(self));
        self.enter(Phase::Deriving);
        (self.stats.calls, self.stats.rows) = (self.engine.calls(), self.engine.answers());
        self.stats.choices = self.engine.graph.choices.len().saturating_sub(choices);
        if outcome.is_ok() {
            self.largest_question = self.largest_question.max(self.size().saturating_sub(size));
        }
        outcome
    }

    /// [`Self::ask_given`] on a copy that has derived nothing, for a question that must not depend on
    /// earlier ones, or that changes facts on its way.
    pub fn ask_afresh<T>(
        &mut self,
        observations: &[Term],
        question: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut copy = Self { controls: self.controls.clone(), ..self.cloned() };
        let outcome = copy.ask_given(observations, question);
        (self.stats, self.engine.warnings) = (copy.stats, copy.engine.warnings);
        outcome
    }

    /// Runs a part of a question with this much work, and gives `None` if that or the memory runs out.
    pub fn within<T>(
        &mut self,
        work: usize,
        part: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let trial = self.engine.budget.trial(work);
        let budget = std::mem::replace(&mut self.engine.budget, trial);
        let outcome = part(self);
        budget.enter(self.engine.budget.phase());
        self.engine.budget = budget;
        self.engine.budget.settle(outcome)
    }

    /// Goes on with this engine, which has the same facts and has derived nothing.
    pub fn replace_engine(&mut self, mut engine: Engine) {
        self.forget_circuits();
        engine.begin(self.engine.budget.clone());
        self.held_by_instances = 0;
        self.engine = engine;
        (self.floor, self.largest_question) = (self.size(), 0);
    }

    fn begin(&mut self) -> Result<(usize, usize)> {
        self.tidy()?;
        self.held_by_instances = 0;
        self.engine.begin(Budget::new(self.controls.clone()));
        (self.stats, self.lap) = (Stats::default(), Instant::now());
        Ok((self.size(), self.engine.graph.choices.len()))
    }

    /// Charges the time so far to the running phase, and starts another.
    pub fn enter(&mut self, phase: Phase) {
        let time = std::mem::replace(&mut self.lap, Instant::now()).elapsed();
        match self.engine.budget.phase() {
            Phase::Deriving => self.stats.derive_time += time,
            Phase::Compiling | Phase::Bounding => self.stats.compile_time += time,
            Phase::Evaluating | Phase::Sampling | Phase::Searching | Phase::Learning => {
                self.stats.evaluate_time += time
            }
        }
        self.engine.budget.enter(phase);
        self.engine.budget.hold(self.engine.bytes() + self.circuit_bytes + self.held_by_instances);
    }
}

/// Whether each lineage is true or undefined in some world. A few samples usually show that
/// all are, which saves building their BDDs.
fn possible(graph: &Graph, lineages: &[Lineage], budget: &Budget) -> Result<Vec<bool>> {
    let formula = Formula::of(graph, lineages, budget)?;
    let mut found = vec![false; lineages.len()];
    for no_head in [1.0, 1e-9] {
        let mut sampler = Sampler::level(&formula, &graph.choices, no_head, budget)?;
        sampler.draw(budget)?;
        found
            .iter_mut()
            .zip(&formula.roots)
            .for_each(|(found, &root)| *found |= sampler.worlds.holds(!root) != [!0; LANES]);
    }
    if found.contains(&false) { bdd::possible(&formula, budget) } else { Ok(found) }
}

/// The probability of each goal of a subquery.
fn probabilities(
    graph: &Graph,
    [goals, evidence]: [&[Lineage]; 2],
    of_choice: &dyn Fn(u32) -> Result<Vec<f64>>,
    budget: &Budget,
) -> Result<Vec<f64>> {
    let weights = Probabilities::new(of_choice);
    let weigh = |_: &mut Builder, choice, value| Value::constant(weights.get(choice, value).into());
    let roots = Roots { goals: goals.to_vec(), evidence: evidence.to_vec(), ..Roots::default() };
    let solution = Solver::new(graph, &weigh, Strategy::numbered(0), budget).solve(&roots);
    let solution = weights.finish().and(solution)?;
    let number = |value: Value| value.as_constant().unwrap_or_default();
    if !solution.undefined.is_zero() {
        return Err(Error::new(ErrorKind::Unsound, super::diagnose::UNSOUND));
    }
    if solution.evidence.is_zero() {
        return Err(Error::new(ErrorKind::ImpossibleEvidence, "the evidence is impossible"));
    }
    let given = |&goal: &Value| (number(goal) / number(solution.evidence)).to_f64().min(1.0);
    Ok(solution.goals.iter().map(given).collect())
}
