//! The questions that a model answers.
//!
//! Each can fail for what its derivation meets (an unbound variable, a fault in arithmetic, a limit)
//! and for impossible evidence or an unsound program, as the error's kind tells.

use std::time::Duration;

use super::Model;
use super::answer::Answer;
use super::assignment::Assignment;
use super::decision::Strategy;
use super::explanation::Explanation;
use super::goal::{Goal, Query, Question, terms};
use super::prepare::{Prepare, Wanted};
use crate::approximate::{Bounds, Estimate};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::wide::Wide;

impl<P> Model<P> {
    /// The exact probability of a goal. With free arguments, that of some instance holding.
    ///
    /// # Errors
    ///
    /// If the evidence is impossible, the goal or the evidence is undefined in some worlds, a rule
    /// fails with an error, or a limit is reached. [`Error::kind`](crate::Error::kind) tells which.
    pub fn prob(&mut self, query: impl Into<Query<P>>) -> Result<f64> {
        self.state.prob(&query.into().question).map(Wide::to_f64)
    }

    /// The natural logarithm of [`prob`](Self::prob), accurate far below the range of `f64`.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn log_prob(&mut self, query: impl Into<Query<P>>) -> Result<f64> {
        self.state.prob(&query.into().question).map(Wide::ln)
    }

    /// The instances of a goal whose probability is not 0. A ground goal is always listed.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn answers(&mut self, query: impl Into<Query<P>>) -> Result<Vec<Answer>> {
        self.state.answers(Some(&query.into().question))
    }

    /// The [`answers`](Self::answers) to the program's own `query/1`.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn run(&mut self) -> Result<Vec<Answer>> {
        self.state.answers(None)
    }

    /// Compiles a query for evaluation under changing parameters. The circuit starts from their
    /// present values, and later changes to the model do not reach it.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), except that what depends on the parameters' values is reported
    /// when the circuit is evaluated.
    pub fn prepare(&mut self, query: impl Into<Query<P>>) -> Result<Circuit> {
        let Question { goal, given } = query.into().question;
        self.state.prepare(&Wanted { goals: vec![goal], given, ..Wanted::default() })
    }

    /// Compiles several goals together, for requests that each observe some of the `observables`.
    /// With no goals, the circuit gives only the likelihood of the observations.
    ///
    /// # Errors
    ///
    /// As for [`prepare`](Self::prepare).
    pub fn prepare_all(
        &mut self,
        goals: impl IntoIterator<Item = Goal<P>>,
        observables: impl IntoIterator<Item = Goal<P>>,
    ) -> Result<Circuit> {
        self.prepare_with(Prepare::new(goals).observe(observables))
    }

    /// Compiles several goals together, with any of fixed evidence, observables, and a choice of the
    /// parameters.
    ///
    /// # Errors
    ///
    /// As for [`prepare`](Self::prepare), or if a parameter is another model's, removed, or listed
    /// twice.
    pub fn prepare_with(&mut self, options: Prepare<P>) -> Result<Circuit> {
        self.state.prepare(&options.wanted)
    }

    /// The tightest guaranteed bounds on [`prob`](Self::prob) that `time` allows, after the answers
    /// are derived. They meet if exact inference finishes in that time.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), though impossible evidence or an unsound program may go
    /// unnoticed. Running out of `time` is no error, but reaching the model's own time limit is.
    pub fn bounds(&mut self, query: impl Into<Query<P>>, time: Duration) -> Result<Bounds> {
        self.state.bounds(&query.into().question, time)
    }

    /// Estimates [`prob`](Self::prob) from this many sampled worlds, less those that contradict the
    /// evidence. The same seed, program and facts give the same estimate. For rare evidence, or a
    /// program that cannot be grounded, use [`estimates`](Self::estimates).
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), as far as the samples show, or if none agrees with the evidence.
    pub fn estimate(
        &mut self,
        query: impl Into<Query<P>>,
        samples: u64,
        seed: u64,
    ) -> Result<Estimate> {
        self.state.estimate(&query.into().question, samples, seed)
    }

    /// The most probable world in which the program's evidence and these observations hold.
    ///
    /// The world gives a value to each choice that they or the program's queries depend on. Its
    /// probability is the product of those choices', and is not divided by the evidence's.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn mpe(&mut self, observations: impl IntoIterator<Item = Goal<P>>) -> Result<Explanation> {
        self.state.mpe(&terms(observations))
    }

    /// The most probable values of some atoms or choices, with all other choices summed out, given the
    /// program's evidence and these observations.
    ///
    /// It assigns each instance of `atoms`. With none, it assigns the first of these that the program
    /// has: the choices of its `map_query` clauses, the atoms of its queries, its abducibles, or all choices, as
    /// [`mpe`](Self::mpe) does. A `map_query` clause with variables has a choice for each grounding that
    /// the evidence or a query depends on.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn map(
        &mut self,
        atoms: impl IntoIterator<Item = Goal<P>>,
        observations: impl IntoIterator<Item = Goal<P>>,
    ) -> Result<Assignment> {
        self.state.map(&terms(atoms), &terms(observations))
    }

    /// The `abducible` atoms to assume so that the goal and the evidence most probably hold and no
    /// constraint is violated. Of equally good sets it is a smallest. There is none if the
    /// probability is 0 whatever is assumed.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), or if the program has no `abducible` clause.
    pub fn abduce(&mut self, query: impl Into<Query<P>>) -> Result<Option<Assignment>> {
        self.state.abduce(&query.into().question)
    }

    /// The decisions (`?::d`) with the greatest expected utility, given the program's evidence and these
    /// observations. A strategy under which those are impossible is not allowed.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), or if the program has no `utility/2`, or one is not a number.
    pub fn decide(&mut self, observations: impl IntoIterator<Item = Goal<P>>) -> Result<Strategy> {
        self.state.decide(&terms(observations))
    }

    /// The most probable proof of a goal, if it has one: the choices that one derivation uses, with
    /// those that make its negations hold. Other choices do not count, and evidence plays no part. For
    /// a hidden Markov model this is Viterbi's path.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn best_proof(&mut self, goal: Goal<P>) -> Result<Option<Explanation>> {
        self.state.best_proof(&goal.term)
    }

    /// The `k` most probable explanations of a goal, best first. An explanation is a set of choices
    /// that makes the goal true whatever the others pick, and has none to spare. Evidence plays no
    /// part.
    ///
    /// Where the goal's BDD is out of reach, these are its [best proofs](Self::best_proof). They are the
    /// same, unless the goal holds by cases: whichever way some choice falls.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn explain(&mut self, goal: Goal<P>, k: usize) -> Result<Vec<Explanation>> {
        self.state.explain(&goal.term, k)
    }

    /// A goal's BDD in Graphviz's language. Each node asks whether a choice picks one head.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob).
    pub fn bdd_dot(&mut self, goal: Goal<P>) -> Result<String> {
        self.state.bdd_dot(&goal.term)
    }

    /// A goal's derivations in Graphviz's language, from the choices up to the goal.
    ///
    /// # Errors
    ///
    /// If a rule fails with an error, or a limit is reached.
    pub fn derivation_dot(&mut self, goal: Goal<P>) -> Result<String> {
        self.state.derivation_dot(&goal.term)
    }
}
