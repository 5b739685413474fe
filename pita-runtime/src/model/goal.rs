//! Goals and queries, typed by the program that they belong to.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Not;

use pita_syntax::natives::INTERVENTION;

use crate::error::{Error, ErrorKind};
use crate::term::Term;

/// Ties a value to a program without owning one.
pub(super) type Of<P> = PhantomData<fn() -> P>;

/// An atom of program `P`, such as `net::path("a", "c")`, or its negation, `!net::path("a", "c")`.
///
/// An argument may be left free with [`Term::any`] or [`Term::var`].
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain(monday).").load()?;
/// let some_day = pita::Goal::try_from(pita::Term::compound("rain", [pita::Term::any()]))?;
/// assert_eq!(model.prob(!some_day)?, 0.75);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
pub struct Goal<P> {
    pub(crate) term: Term,
    program: Of<P>,
}

/// The goal `name(args...)`, for the constructors that `lpad!` generates.
pub fn goal<P, const N: usize>(name: &str, args: [Term; N]) -> Goal<P> {
    Goal { term: Term::compound(name, args), program: PhantomData }
}

impl<P> Goal<P> {
    /// The query for this goal given an observation.
    pub fn given(self, observation: Self) -> Query<P> {
        Query::from(self).given(observation)
    }

    /// The intervention `do(Goal)`, which can stand wherever an observation does. It makes a ground
    /// atom true, or a negated one false, whatever its clauses say, and tells nothing of its causes.
    ///
    /// A question under other interventions than the last one derives its answers afresh.
    #[must_use]
    pub fn forced(self) -> Self {
        Self { term: Term::compound(INTERVENTION, [self.term]), program: PhantomData }
    }
}

impl<P> Not for Goal<P> {
    type Output = Self;

    fn not(self) -> Self {
        if let (Some(INTERVENTION), [goal]) = (self.term.name(), self.term.args()) {
            return (!Self { term: goal.clone(), program: PhantomData }).forced();
        }
        let term = match negated(&self.term) {
            Some(inner) => inner.clone(),
            None => Term::compound("\\+", [self.term]),
        };
        Self { term, program: PhantomData }
    }
}

/// The goal under a negation.
pub(super) fn negated(goal: &Term) -> Option<&Term> {
    match (goal.name(), goal.args()) {
        (Some("\\+"), [inner]) => Some(inner),
        _ => None,
    }
}

/// A goal whose predicate is chosen at run time. If the program lacks it, the query fails.
impl<P> TryFrom<Term> for Goal<P> {
    type Error = Error;

    fn try_from(term: Term) -> Result<Self, Error> {
        match term.name() {
            Some(_) => Ok(Self { term, program: PhantomData }),
            None => Err(Error::new(ErrorKind::Type, format!("`{}` is not a goal", term.brief()))),
        }
    }
}

impl<P> From<Goal<P>> for Term {
    fn from(goal: Goal<P>) -> Self {
        goal.term
    }
}

impl<P> Clone for Goal<P> {
    fn clone(&self) -> Self {
        Self { term: self.term.clone(), program: PhantomData }
    }
}

impl<P> PartialEq for Goal<P> {
    fn eq(&self, other: &Self) -> bool {
        self.term == other.term
    }
}

impl<P> Eq for Goal<P> {}

impl<P> Hash for Goal<P> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.term.hash(state);
    }
}

impl<P> fmt::Display for Goal<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.term.fmt(f)
    }
}

impl<P> fmt::Debug for Goal<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A goal and the observations that it is conditioned on, made by [`Goal::given`].
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// let query = model.goal("rain")?.given(model.goal("wet")?);
/// assert_eq!(model.prob(query.clone())?, 0.4);
/// assert_eq!(model.prob(query.given(!model.goal("hose")?))?, 1.0);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
pub struct Query<P> {
    pub(super) question: Question,
    program: Of<P>,
}

/// A query without its program, so that the code that answers it is compiled once.
#[derive(Clone, Debug)]
pub(super) struct Question {
    pub goal: Term,
    pub given: Vec<Term>,
}

impl<P> Query<P> {
    /// This query given one more observation.
    #[must_use]
    pub fn given(mut self, observation: Goal<P>) -> Self {
        self.question.given.push(observation.term);
        self
    }
}

impl<P> From<Goal<P>> for Query<P> {
    fn from(goal: Goal<P>) -> Self {
        Self { question: Question { goal: goal.term, given: Vec::new() }, program: PhantomData }
    }
}

impl<P> Clone for Query<P> {
    fn clone(&self) -> Self {
        Self { question: self.question.clone(), program: PhantomData }
    }
}

impl<P> fmt::Debug for Query<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("goal", &self.question.goal)
            .field("given", &self.question.given)
            .finish()
    }
}

/// An annotation of program `P` that is written `param(name, value)`.
///
/// [`Model::param`](crate::Model::param) turns it into that model's [`Param`](crate::Param).
pub struct Named<P> {
    pub(super) index: u32,
    program: Of<P>,
}

/// The named annotation at this position, for the constants that `lpad!` generates.
pub const fn named<P>(index: u32) -> Named<P> {
    Named { index, program: PhantomData }
}

impl<P> Clone for Named<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P> Copy for Named<P> {}

impl<P> fmt::Debug for Named<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Named").field(&self.index).finish()
    }
}

pub(super) fn terms<P>(goals: impl IntoIterator<Item = Goal<P>>) -> Vec<Term> {
    goals.into_iter().map(Term::from).collect()
}
