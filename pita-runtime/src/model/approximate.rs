//! Bounds and estimates of a model's goals.

use std::hash::BuildHasher;
use std::time::{Duration, Instant};

use rustc_hash::FxSeededState;

use super::derive::Derived;
use super::goal::Question;
use super::state::State;
use crate::approximate::{Bounds, Estimate, Sampler, estimate, tighten};
use crate::circuit::builder::{Builder, Value};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::{Budget, Phase};
use crate::lineage::{ADDED, Lineage};
use crate::solve::Solver;
use crate::term::Term;

/// Longer than any process lives, and short enough to add to an `Instant`.
const FOR_EVER: Duration = Duration::from_secs(1 << 32);

impl State {
    pub fn bounds(&mut self, question: &Question, time: Duration) -> Result<Bounds> {
        self.ask_given(&question.given, |this| {
            let (roots, evidence) = this.roots(question)?;
            let end = Instant::now() + time.min(FOR_EVER);
            let left = || end.saturating_duration_since(Instant::now());
            if let Some(exact) = this.exactly_within(roots[0], &evidence, left() / 5)? {
                return Ok(exact);
            }
            this.enter(Phase::Bounding);
            let budget = &this.engine.budget;
            let Some(formula) =
                budget.settle(Formula::of(&this.engine.graph, &roots, &budget.within(left())))?
            else {
                return Ok(Bounds::NONE);
            };
            let Some((weights, held)) = budget.settle(this.weights_of(&formula))? else {
                return Ok(Bounds::NONE);
            };
            let by_choice: rustc_hash::FxHashMap<u32, &Vec<f64>> =
                formula.variables.iter().map(|variable| variable.choice).zip(&weights).collect();
            let weigh = |_: &mut Builder, choice, value: usize| {
                Value::constant(by_choice[&choice][value].into())
            };
            let exact = |formula, budget: &Budget| {
                let mut solver = Solver::new(&this.engine.graph, &weigh, this.strategy, budget);
                let problem = solver.problem(formula, 1, &[])?;
                let solution = solver.finish(problem)?;
                Ok([solution.goals[0], solution.undefined]
                    .map(|value| value.as_constant().unwrap_or_default()))
            };
            let bounds = budget.settle(tighten(formula, &weights, &exact, end, budget))?;
            drop(held);
            // Time is left if every bound has gone as far as it can, and exact inference may too.
            let last_try = if left() > time / 5 {
                this.exactly_within(roots[0], &evidence, left())?
            } else {
                None
            };
            Ok(last_try.or(bounds).unwrap_or(Bounds::NONE))
        })
    }

    fn exactly_within(
        &mut self,
        goal: Lineage,
        evidence: &[Derived],
        time: Duration,
    ) -> Result<Option<Bounds>> {
        if !self.strategy.exact_bounds {
            return Ok(None);
        }
        let hurried = self.engine.budget.within(time);
        let budget = std::mem::replace(&mut self.engine.budget, hurried);
        let outcome = self.exactly(vec![goal], evidence);
        self.enter(Phase::Bounding);
        self.engine.budget = budget;
        self.engine.budget.enter(Phase::Bounding);
        Ok(self.engine.budget.settle(outcome)?.map(|exact| Bounds::between(exact[0], exact[0])))
    }

    pub fn estimate(&mut self, question: &Question, samples: u64, seed: u64) -> Result<Estimate> {
        if samples == 0 {
            return Err(Error::new(ErrorKind::Argument, "an estimate needs at least one sample"));
        }
        self.ask_given(&question.given, |this| {
            let (roots, _) = this.roots(question)?;
            this.enter(Phase::Sampling);
            let formula = Formula::of(&this.engine.graph, &roots, &this.engine.budget)?;
            let _held = this.engine.budget.reserve(formula.bytes())?;
            estimate(&formula, this.sampler(&formula, seed)?, samples, &this.engine.budget)?
                .ok_or_else(|| this.unsound(&roots))
        })
    }

    pub fn sampler<'f>(&self, formula: &'f Formula, seed: u64) -> Result<Sampler<'f>> {
        Sampler::new(formula, &self.engine.budget, |var| {
            let choice = formula.variables[var as usize].choice;
            Ok((self.seed_of(choice, seed), self.engine.probabilities(choice)?))
        })
    }

    /// A seed that depends on what a choice is, and not on what the model was asked before.
    fn seed_of(&self, choice: u32, seed: u64) -> u64 {
        let (choices, hasher) = (&self.engine.graph.choices, FxSeededState::with_seed(0));
        let (clause, grounding) = (choices.get(choice).clause, choices.grounding(choice).iter());
        let own = match clause {
            ADDED => hasher.hash_one(grounding.as_slice()),
            _ => hasher.hash_one((
                clause,
                grounding.map(|&id| self.engine.terms.export(id)).collect::<Vec<Term>>(),
            )),
        };
        fastrand::Rng::with_seed(own ^ fastrand::Rng::with_seed(seed).u64(..)).u64(..)
    }
}
