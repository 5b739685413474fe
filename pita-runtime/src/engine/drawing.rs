//! Sampling one world lazily: each choice is drawn when a rule first meets it, as MCINTYRE does.
//!
//! A drawn choice has one possible value, so every lineage folds to a constant and a rule stops where
//! its world fails it. Only what that world needs is derived.
//!
//! For likelihood weighting a world has a *rehearsal*, which derives the evidence and leaves undrawn the
//! choices of the observed atoms' own clauses. Those are then drawn given the evidence.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::Engine;
use super::abstraction::Abstraction;
use super::distribution::Distributions;
use super::subquery::Subqueries;
use crate::error::{Error, ErrorKind, Result};
use crate::facts::Fact;
use crate::limits::Budget;
use crate::lineage::{ADDED, Choices, Graph, Lineage, Node};
use crate::program::ClauseId;
use crate::table::Position;
use crate::term::{Id, Term, Variables};

/// What tells a choice from all others, in any engine of one model.
pub(crate) enum ChoiceName {
    Written(ClauseId, Vec<Term>),
    /// The serial number of its first parameter.
    Added(Vec<Id>),
}

pub(super) struct Drawing {
    generator: Rng,
    /// The facts whose entries keep a lineage of this world.
    facts: Vec<Fact>,
    /// The values that some choices have been given, by their clauses and groundings.
    preset: FxHashMap<(ClauseId, Vec<Id>), usize>,
    is_rehearsal: bool,
    /// An engine that draws nothing, for subqueries. It outlives the world.
    pub of_all_worlds: Option<Box<Engine>>,
}

impl Engine {
    /// Starts a world. The engine must have derived nothing before its first.
    pub(crate) fn begin_world(&mut self, seed: u64, budget: Budget) {
        self.begin(budget);
        let last = self.drawing.take().map(|last| (last.facts, last.of_all_worlds));
        let (mut facts, of_all_worlds) = last.unwrap_or_default();
        self.facts.forget(facts.drain(..));
        self.tables.clear();
        self.graph = Graph::default();
        self.abstraction = Abstraction::new(self.image.predicates.len());
        (self.distributions, self.subqueries) = (Distributions::default(), Subqueries::default());
        let (generator, preset) = (Rng::with_seed(seed), FxHashMap::default());
        self.drawing =
            Some(Drawing { generator, facts, preset, is_rehearsal: false, of_all_worlds });
    }

    /// Makes the world that has just begun a rehearsal.
    pub(crate) fn rehearse(&mut self) {
        self.drawing.as_mut().expect("a world has begun").is_rehearsal = true;
    }

    /// Starts the world that was rehearsed. It keeps all that was drawn, and gives the choices that
    /// were not these values.
    pub(crate) fn end_rehearsal(&mut self, values: impl Iterator<Item = (u32, u32)>) {
        let (drawing, choices) =
            (self.drawing.as_mut().expect("a world has begun"), &self.graph.choices);
        let (mut preset, seed) = (std::mem::take(&mut drawing.preset), drawing.generator.u64(..));
        preset.extend(values.map(|(choice, value)| (key(choices, choice), value as usize)));
        self.begin_world(seed, self.budget.clone());
        self.drawing.as_mut().expect("a world has begun").preset = preset;
    }

    /// Whether a choice that is new at this point is to be drawn.
    fn is_to_draw(&self) -> bool {
        let is_nested = || self.stack.above(Position::default()).nth(1).is_some();
        self.drawing.as_ref().is_some_and(|drawing| !drawing.is_rehearsal || is_nested())
    }

    /// A grounding with variables has none, since those are numbered anew in each engine.
    pub(crate) fn choice_name(&self, choice: u32) -> Option<ChoiceName> {
        let values = self.graph.choices.grounding(choice);
        let export = |&id: &Id| self.terms.export(id);
        match self.graph.choices.get(choice).clause {
            ADDED => Some(ChoiceName::Added(values.to_vec())),
            _ if Id::any_open(values) => None,
            clause => Some(ChoiceName::Written(clause, values.iter().map(export).collect())),
        }
    }

    /// Gives a choice this value in the world that has just begun.
    pub(crate) fn preset(&mut self, name: &ChoiceName, value: usize) -> Result<()> {
        let key = match name {
            ChoiceName::Added(serial) => (ADDED, serial.clone()),
            ChoiceName::Written(clause, values) => {
                let import = |own| self.terms.import(own, &mut Variables::default());
                (*clause, values.iter().map(import).collect::<Result<_>>()?)
            }
        };
        self.meter.charge(20 + 10 * key.1.len());
        self.drawing.as_mut().expect("a world has begun").preset.insert(key, value);
        Ok(())
    }

    /// Leaves a choice one value, if a world is being drawn and the choice is new to it.
    pub(super) fn draw_if_sampling(&mut self, choice: u32) -> Result<()> {
        if self.is_to_draw() && self.graph.choices.get(choice).possible_values > 1 {
            let value = self.draw(choice)?;
            self.graph.choices.settle(choice, value);
        }
        Ok(())
    }

    /// Whether a fact with this lineage holds in the world, as a constant unless it is left undrawn.
    #[cold]
    pub(super) fn draw_fact(&mut self, fact: Fact, lineage: Lineage) -> Result<Lineage> {
        let lineage = match self.graph.node(lineage) {
            _ if !self.is_to_draw() => lineage,
            Node::Pick { choice, head } if self.draw(choice)? == head as usize => Lineage::TRUE,
            Node::Pick { .. } => Lineage::FALSE,
            _ => lineage,
        };
        self.drawing.iter_mut().for_each(|drawing| drawing.facts.push(fact));
        Ok(lineage)
    }

    fn draw(&mut self, choice: u32) -> Result<usize> {
        let probabilities = self.probabilities(choice)?;
        self.meter.charge(20 + probabilities.len());
        let drawing = self.drawing.as_mut().expect("only a world that is sampled draws");
        let choices = &self.graph.choices;
        if !drawing.preset.is_empty()
            && let Some(&value) = drawing.preset.get(&key(choices, choice))
        {
            return Ok(value);
        }
        let mut point = drawing.generator.f64();
        let is_hit = |&p: &f64| {
            point -= p;
            point < 0.0
        };
        // Rounding may leave the point just beyond the last value.
        let last = || probabilities.iter().rposition(|&p| p > 0.0).unwrap_or(0);
        let value = probabilities.iter().position(is_hit).unwrap_or_else(last);
        if drawing.is_rehearsal {
            drawing.preset.insert(key(choices, choice), value);
        }
        Ok(value)
    }

    /// Fails if one world is being drawn, for a built-in that looks at them all.
    pub(super) fn require_all_worlds(&self, builtin: &str) -> Result<()> {
        if self.drawing.is_none() {
            return Ok(());
        }
        let message =
            format!("{builtin} needs all worlds, so this program cannot be sampled lazily");
        Err(Error::new(ErrorKind::Program, message))
    }
}

/// What tells a choice from all others, in any world of one engine.
fn key(choices: &Choices, choice: u32) -> (ClauseId, Vec<Id>) {
    (choices.get(choice).clause, choices.grounding(choice).to_vec())
}
