//! Probabilistic logic programming compiled into Rust.
//!
#![doc = include_str!("../docs/guide.md")]

/// A block starts with the module to generate. Any mix of three forms follows: bare clauses, Prolog
/// text in a raw string, and `include "file.pl";` with a path from the folder of `Cargo.toml`.
///
/// ```
/// pita::lpad! {
///     pub mod lawn;
///
///     0.3::rain; 0.5::sun.
///     dry :- not rain.
///     r#" wilts('Front lawn'):0.4 :- sun, \+ rain. "#
/// }
///
/// let p = lawn::Model::new().prob(lawn::wilts("Front lawn"))?;
/// assert!((p - 0.2).abs() < 1e-12);
/// # Ok::<(), pita::Error>(())
/// ```
///
/// The module holds `Model`, `Goal`, a constructor for each predicate, and `param`, with a constant
/// for each named annotation. Bare clauses write `not` for `\+`, `!` for the `\` of an operator
/// (`!=`, `!==`, `=!=`), `div` to divide integers, and `"Quoted atom"`. The package's
/// `docs/language.md` is the reference.
///
pub use pita_macros::lpad;
#[doc(hidden)]
pub use pita_runtime::__private;
pub use pita_runtime::{
    Answer, Bounds, Canceller, Choice, Error, ErrorKind, Estimate, Explanation, FromTerm, Goal,
    LimitKind, Limits, Method, Model, Named, Param, Phase, Program, Progress, Query, Result, Stats,
    Term, Warning, WarningKind,
};
pub use pita_runtime::{
    Assignment, Example, Learned, Learning, Parameter, Sampling, Strategy, World,
};
pub use pita_runtime::{Batch, Circuit, Evaluator, Prepare, TermView, column};
pub use pita_runtime::{Changes, Shard, ShardReply, ShardRequest};
#[cfg(feature = "csv")]
pub use pita_runtime::{Csv, Frame, Requests, Scoring, Table, TableReport};
#[cfg(feature = "interpreter")]
pub use pita_runtime::{Diagnostic, Dialect, Includes, Loaded, Loader, Severity, TextError};

#[cfg(all(doctest, feature = "csv"))]
#[doc = include_str!("../docs/loading.md")]
struct Loading;

#[cfg(doctest)]
#[doc = include_str!("../docs/circuits.md")]
struct Circuits;

#[cfg(doctest)]
#[doc = include_str!("../docs/tasks.md")]
struct Tasks;

#[cfg(all(doctest, feature = "interpreter"))]
#[doc = include_str!("../docs/text.md")]
struct Text;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
