//! The model that users hold: facts in, questions out.
//!
//! [`Model`] is a thin typed shell, so that the [`State`] behind it is compiled once.

mod answer;
mod approximate;
mod assignment;
mod changes;
mod decision;
mod derive;
mod diagnose;
mod dot;
mod exact;
mod explain;
mod explanation;
mod facts;
mod goal;
mod interventions;
mod learning;
#[cfg(feature = "interpreter")]
mod loaded;
mod named;
mod prepare;
mod queries;
mod questions;
#[cfg(feature = "csv")]
mod rows;
mod sampling;
mod state;
mod stats;
mod tapes;

use std::fmt;
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

pub use answer::Answer;
pub use assignment::Assignment;
pub use changes::Changes;
pub use decision::Strategy;
pub use explanation::{Choice, Explanation};
pub use goal::{Goal, Named, Query, goal, named};
pub use learning::{Example, Learned, Learning, Parameter, Shard, ShardReply, ShardRequest};
pub use prepare::Prepare;
pub use sampling::{Sampling, World};
pub use stats::Stats;

use self::state::State;
use crate::limits::{Canceller, Limits, Progress};
use crate::program::Program;
use crate::warning::Warning;

/// The program `P` with its facts, ready for questions. A block names this type `Model`.
///
/// A model keeps what it derives, so a question costs only what earlier ones and later changes have
/// left to do. Every question is conditioned on the program's own `evidence/1,2`. After an error
/// the model is as it was, and answers other questions.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// assert_eq!(model.prob(model.goal("wet")?)?, 0.625);
/// assert_eq!(model.clone().prob(!model.goal("wet")?)?, 0.375);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
pub struct Model<P> {
    state: Box<State>,
    program: goal::Of<P>,
}

impl<P: Program> Model<P> {
    /// A model with the program's own facts and no others.
    pub fn new() -> Self {
        Self { state: Box::new(State::new(P::CODE)), program: PhantomData }
    }
}

impl<P> Model<P> {
    /// The limits on each question.
    pub fn limits(&self) -> Limits {
        self.state.controls.limits
    }

    /// Sets the limits on each question.
    pub fn set_limits(&mut self, limits: Limits) {
        self.state.controls.limits = limits;
    }

    /// A handle with which another thread can stop this model's questions.
    pub fn canceller(&self) -> Canceller {
        self.state.controls.canceller()
    }

    /// Has `listener` called about twenty times a second while a question runs long.
    pub fn on_progress(&mut self, listener: impl FnMut(Progress) + Send + 'static) {
        self.state.controls.listener = Some(Arc::new(Mutex::new(listener)));
    }

    /// What the last question cost, whether or not it was answered.
    pub fn stats(&self) -> Stats {
        self.state.stats
    }

    /// What the questions so far have shown about the program that is no error, and may still not
    /// be what its author meant. Each clause has one of each kind at most.
    pub fn warnings(&self) -> &[Warning] {
        self.state.engine.warnings.as_slice()
    }
}

/// Hooks for the project's own tests.
#[cfg(feature = "testing")]
impl<P> Model<P> {
    /// Makes small programs take the paths of large ones.
    #[doc(hidden)]
    pub fn __use_least_thresholds(&mut self) {
        self.state.engine.set_thresholds(crate::engine::Thresholds::LEAST);
    }

    /// Forgets the program's type, so that the project's tests of many programs compile only once.
    #[doc(hidden)]
    pub fn __untyped(self) -> Model<()> {
        Model { state: self.state, program: PhantomData }
    }

    /// Restricts the methods of inference, for the project's own tests.
    #[doc(hidden)]
    pub fn __force(&mut self, strategy: u32) {
        self.state.strategy = crate::solve::Strategy::numbered(strategy);
        self.state.forget_circuits();
    }
}

impl<P: Program> Default for Model<P> {
    fn default() -> Self {
        Self::new()
    }
}

/// The clone has the same facts, probabilities, limits and listener, and takes the [`Param`]s that
/// there are so far. It has its own [`Canceller`], and derives its answers afresh.
///
/// [`Param`]: crate::Param
impl<P> Clone for Model<P> {
    fn clone(&self) -> Self {
        Self { state: Box::new(self.state.cloned()), program: PhantomData }
    }
}

impl<P> fmt::Debug for Model<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("limits", &self.limits()).finish_non_exhaustive()
    }
}
