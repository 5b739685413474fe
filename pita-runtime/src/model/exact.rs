//! Exact answers.

use super::answer::Answer;
use super::derive::{Derived, lineages};
use super::goal::Question;
use super::state::State;
use crate::circuit::tape::Tape;
use crate::error::{ErrorKind, Result};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::solve::Roots;
use crate::wide::Wide;

impl State {
    pub fn prob(&mut self, question: &Question) -> Result<Wide> {
        self.ask_given(&question.given, |this| {
            let (roots, evidence) = this.roots(question)?;
            Ok(this.exactly(vec![roots[0]], &evidence)?[0])
        })
    }

    /// The answers to a question, or to the program's own queries.
    pub fn answers(&mut self, question: Option<&Question>) -> Result<Vec<Answer>> {
        let given = question.map_or(&[][..], |question| &question.given);
        self.ask_given(given, |this| {
            let instances = match question {
                Some(question) => this
                    .import(&question.goal)
                    .and_then(|goal| this.instances(goal, &question.goal))?,
                None => this.queries()?,
            };
            let evidence = this.evidence(given)?;
            let uncertain = instances
                .iter()
                .map(|instance| instance.lineage)
                .filter(|lineage| !lineage.is_constant());
            let mut found = this.exactly(uncertain.collect(), &evidence)?.into_iter();
            let budget = &this.engine.budget;
            budget.fit(instances.len() * (size_of::<Answer>() + size_of::<Wide>()))?;
            let mut answers = Vec::with_capacity(instances.len());
            for (step, instance) in instances.into_iter().enumerate() {
                budget.pace(step)?;
                let probability = match instance.lineage {
                    Lineage::TRUE => Wide::ONE,
                    Lineage::FALSE => Wide::ZERO,
                    _ => found.next().expect("each uncertain instance has a probability"),
                };
                if instance.listed || !probability.is_zero() {
                    answers.push(Answer::new(instance.asked, instance.goal, probability));
                }
            }
            Ok(answers)
        })
    }

    /// The probability of each goal given the evidence.
    pub fn exactly(&mut self, goals: Vec<Lineage>, evidence: &[Derived]) -> Result<Vec<Wide>> {
        if goals.is_empty() && evidence.is_empty() {
            return Ok(Vec::new());
        }
        let tape = self.tape_for_now(Roots {
            goals,
            evidence: lineages(evidence),
            observables: Vec::new(),
        })?;
        self.enter(Phase::Evaluating);
        tape.evaluate(&self.values(&tape), &self.engine.budget).map_err(|error| {
            match error.kind() {
                ErrorKind::ImpossibleEvidence => self.conflict(evidence),
                _ => error,
            }
        })
    }

    pub fn values(&self, tape: &Tape) -> Vec<f64> {
        tape.params.iter().map(|&serial| self.engine.facts.params.value(serial)).collect()
    }
}
