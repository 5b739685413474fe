//! One example to learn from.

use std::fmt;
use std::marker::PhantomData;

use crate::error::Error;
use crate::model::goal::{Goal, Of, terms};
use crate::term::Term;

/// What was observed in one independent run of a program. Any atom may be left out.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "t(_)::late(P) :- commutes(P).";
/// let mut model = pita::Loader::new().text("work.pl", text).input("commutes", 1).load()?;
/// let day = |late| Ok::<_, pita::Error>(pita::Example::new([late]).fact(model.goal("commutes(ada)")?));
/// let days = [day(model.goal("late(ada)")?)?, day(!model.goal("late(ada)")?)?.weight(3.0)];
/// assert_eq!(model.learn(&days)?.parameters[0].value, 0.25);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[must_use]
pub struct Example<P> {
    pub(super) observed: Observed,
    program: Of<P>,
}

/// An [`Example`] without its program.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Observed {
    pub observations: Vec<Term>,
    /// Each with its probability, unless it is certain.
    pub facts: Vec<(Term, Option<f64>)>,
    pub weight: f64,
    name: Option<String>,
}

impl Observed {
    /// Keeps the name that it has at this position, wherever it goes.
    pub fn named(self, position: usize) -> Self {
        Self { name: Some(self.name_at(position)), ..self }
    }

    fn name_at(&self, position: usize) -> String {
        self.name.clone().unwrap_or_else(|| format!("example {}", position + 1))
    }

    /// Says that an error is about this example, which has this position.
    pub fn blame(&self, error: Error, position: usize) -> Error {
        let name = self.name_at(position);
        if error.has_place() { error.after(&format!("for {name}")) } else { error.at(|| name) }
    }
}

impl<P> Example<P> {
    /// The example in which these goals hold. `!goal` was seen to be false, and
    /// [`goal.forced()`](Goal::forced) was brought about by an experiment.
    pub fn new(observations: impl IntoIterator<Item = Goal<P>>) -> Self {
        let observed = Observed {
            observations: terms(observations),
            facts: Vec::new(),
            weight: 1.0,
            name: None,
        };
        Self { observed, program: PhantomData }
    }

    /// Adds an observation.
    pub fn observe(mut self, observation: Goal<P>) -> Self {
        self.observed.observations.push(observation.term);
        self
    }

    /// Has it count so many times, which need not be a whole number. At first it counts once.
    pub fn weight(mut self, weight: f64) -> Self {
        self.observed.weight = weight;
        self
    }

    /// Adds a fact of an input predicate, for this example alone.
    pub fn fact(mut self, fact: Goal<P>) -> Self {
        self.observed.facts.push((fact.term, None));
        self
    }

    /// [`fact`](Self::fact), with a probability that is not learned.
    pub fn uncertain_fact(mut self, fact: Goal<P>, probability: f64) -> Self {
        self.observed.facts.push((fact.term, Some(probability)));
        self
    }

    /// Sets what messages call it. At first that is `example 1` for the first, and so on.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.observed.name = Some(name.into());
        self
    }
}

impl<P> Clone for Example<P> {
    fn clone(&self) -> Self {
        Self { observed: self.observed.clone(), program: PhantomData }
    }
}

impl<P> fmt::Debug for Example<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Observed { observations, facts, weight, name } = &self.observed;
        f.debug_struct("Example")
            .field("observations", observations)
            .field("facts", facts)
            .field("weight", weight)
            .field("name", name)
            .finish()
    }
}
