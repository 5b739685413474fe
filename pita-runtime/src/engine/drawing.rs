//! Sampling one world lazily: each choice is drawn when a rule first meets it, as MCINTYRE does.
//!
//! A drawn choice has one possible value, so every lineage folds to a constant and a rule stops where
//! its world fails it. Only what that world needs is derived.

use fastrand::Rng;

use super::Engine;
use super::abstraction::Abstraction;
use super::distribution::Distributions;
use super::subquery::Subqueries;
use crate::error::{Error, ErrorKind, Result};
use crate::facts::Fact;
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage, Node};

pub(super) struct Drawing {
    generator: Rng,
    /// The facts whose entries keep a lineage of this world.
    facts: Vec<Fact>,
}

impl Engine {
    /// Starts a world. The engine must have derived nothing before its first.
    pub(crate) fn begin_world(&mut self, seed: u64, budget: Budget) {
        self.begin(budget);
        let mut facts = self.drawing.take().map(|last| last.facts).unwrap_or_default();
        self.facts.forget(facts.drain(..));
        self.tables.clear();
        self.graph = Graph::default();
        self.abstraction = Abstraction::new(self.image.predicates.len());
        (self.distributions, self.subqueries) = (Distributions::default(), Subqueries::default());
        self.drawing = Some(Drawing { generator: Rng::with_seed(seed), facts });
    }

    /// Leaves a choice one value, if a world is being drawn and the choice is new to it.
    pub(super) fn draw_if_sampling(&mut self, choice: u32) -> Result<()> {
        if self.drawing.is_some() && self.graph.choices.get(choice).possible_values > 1 {
            let value = self.draw(choice)?;
            self.graph.choices.settle(choice, value);
        }
        Ok(())
    }

    /// Whether a fact with this lineage holds in the world, as a constant.
    #[cold]
    pub(super) fn draw_fact(&mut self, fact: Fact, lineage: Lineage) -> Result<Lineage> {
        let lineage = match self.graph.node(lineage) {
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
        let mut point = drawing.generator.f64();
        let is_hit = |&p: &f64| {
            point -= p;
            point < 0.0
        };
        // Rounding may leave the point just beyond the last value.
        let last = || probabilities.iter().rposition(|&p| p > 0.0).unwrap_or(0);
        Ok(probabilities.iter().position(is_hit).unwrap_or_else(last))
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
