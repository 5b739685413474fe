//! The inference engine behind the `pita` crate, which re-exports all that is meant for users.

mod approximate;
mod bdd;
mod builtin;
mod circuit;
pub mod column;
mod engine;
mod error;
mod facts;
mod files;
mod footprint;
mod formula;
mod index;
#[cfg(feature = "interpreter")]
mod interpret;
mod learn;
mod limits;
mod lineage;
mod lists;
#[cfg(feature = "csv")]
mod load;
mod model;
mod optimise;
mod order;
mod param;
mod program;
mod reserve;
#[cfg(feature = "serde")]
mod serial;
mod solve;
mod sort;
mod stack;
mod table;
mod term;
#[cfg(feature = "interpreter")]
mod text;
mod warning;
mod wide;

pub use approximate::{Bounds, Estimate};
#[doc(hidden)]
#[cfg(feature = "testing")]
pub use bdd::cudd::{CuddAudit, cycle_minimal_manager};
pub use circuit::{Batch, Circuit, Evaluator};
pub use error::{Error, ErrorKind, LimitKind, Result};
pub use limits::{Canceller, Limits, Phase, Progress};
#[cfg(feature = "csv")]
pub use load::{Csv, Frame, Requests, Scoring, Table, TableReport};
pub use model::{
    Answer, Assignment, Choice, Explanation, Goal, Model, Named, Prepare, Query, Stats, Strategy,
};
pub use model::{Changes, Example, Learned, Learning, Parameter, Sampling, World};
pub use model::{Shard, ShardReply, ShardRequest};
pub use param::Param;
#[cfg(feature = "interpreter")]
pub use pita_syntax::Dialect;
pub use program::Program;
pub use solve::Method;
pub use term::{FromTerm, Term, TermView};
#[cfg(feature = "interpreter")]
pub use text::{Diagnostic, Includes, Loaded, Loader, Severity, TextError};
pub use warning::{Warning, WarningKind};

/// What generated code needs. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use pita_syntax::functions::Function;
    pub use pita_syntax::image::{ClauseId, PredicateId};

    pub use crate::engine::{
        AnyResult, At, Call, Engine, Heads, Lookahead, Negation, Output, OwnedArguments,
        OwnedError, Returned, Rows, Test, Type, Walk, bind, noted, restore, unbound,
    };
    pub use crate::error::Result;
    pub use crate::model::{goal, named};
    pub use crate::program::{Code, Program, Solver, Table};
    #[cfg(feature = "testing")]
    pub use crate::solve::STRATEGIES;
    pub use crate::term::{Id, Number};
}
