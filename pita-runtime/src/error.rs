//! The one error type.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::limits::Phase;

/// A `Result` whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The error of some other code.
pub type Source = Box<dyn std::error::Error + Send + Sync>;

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A probability is NaN or out of range, or those of one choice sum to more than 1.
    Probability,
    /// The evidence has probability zero.
    ImpossibleEvidence,
    /// The query or the evidence is undefined in some worlds.
    Unsound,
    /// A variable has no value where one is needed.
    Unbound,
    /// Division by zero, overflow, or an undefined result.
    Arithmetic,
    /// A term is not of the type that a built-in, a Rust function or a conversion needs.
    Type,
    /// The program asks for something that has no meaning, such as recursion through `findall`.
    Program,
    /// A Rust function that a rule called returned an error.
    Function,
    /// A method was given an argument that it cannot take.
    Argument,
    /// A table or a saved circuit cannot be read.
    Load,
    /// The query ran into one of its [`Limits`](crate::Limits).
    Limit,
    /// The query was stopped through a [`Canceller`](crate::Canceller).
    Cancelled,
    /// A file cannot be written.
    Save,
}

/// One of a model's [`Limits`](crate::Limits).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LimitKind {
    /// [`Limits::time`](crate::Limits::time).
    Time,
    /// [`Limits::memory`](crate::Limits::memory).
    Memory,
    /// [`Limits::rows`](crate::Limits::rows).
    Rows,
}

/// Why a call failed. The message names the cause and, where a clause is at fault, its place.
///
/// The [`source`](std::error::Error::source) is the error of a Rust function that a rule called, or
/// of reading or writing a file. It plays no part in comparing errors.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "count(0).\ncount(N) :- count(M), N is M + 1.";
/// let mut model = pita::Loader::new().text("count.pl", text).load()?;
/// model.set_limits(pita::Limits::default().with_rows(10_000));
///
/// let error = model.answers(model.goal("count(_)")?).unwrap_err();
/// assert_eq!(error.limit(), Some(pita::LimitKind::Rows));
/// assert_eq!(error.predicate(), Some("count/1"));
/// assert_eq!((error.file(), error.line()), (Some("count.pl"), Some(2)));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<String>,
    limit: Option<LimitKind>,
    phase: Option<Phase>,
    predicate: Option<String>,
    cause: Cause,
    is_end_of_trial: bool,
}

/// It is only ever read, so a panic cannot leave it half changed.
#[derive(Clone, Default)]
struct Cause(Option<Arc<AssertUnwindSafe<Source>>>);

impl PartialEq for Cause {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Cause {}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details {
            kind,
            message,
            place: None,
            limit: None,
            phase: None,
            predicate: None,
            cause: Cause::default(),
            is_end_of_trial: false,
        }))
    }

    /// The error of a query that has reached a limit, such as "time limit of 1s".
    #[cold]
    pub(crate) fn of_query_limit(limit: &str, kind: LimitKind, phase: Phase) -> Self {
        let mut error = Self::new(ErrorKind::Limit, format!("the query reached the {limit}"));
        (error.0.limit, error.0.phase) = (Some(kind), Some(phase));
        error
    }

    #[cold]
    pub(crate) fn end_of_trial() -> Self {
        let mut error = Self::new(ErrorKind::Limit, "a trial reached its limit of work");
        error.0.is_end_of_trial = true;
        error
    }

    /// The error that a Rust function returned.
    #[cold]
    pub(crate) fn of_function(message: String, source: Source) -> Self {
        Self::new(ErrorKind::Function, message).caused_by(source)
    }

    #[cold]
    pub(crate) fn caused_by(mut self, source: Source) -> Self {
        self.0.cause = Cause(Some(Arc::new(AssertUnwindSafe(source))));
        self
    }

    #[cold]
    pub(crate) fn in_predicate(mut self, indicator: String) -> Self {
        self.0.predicate = Some(indicator);
        self
    }

    #[cold]
    pub(crate) fn followed_by(mut self, detail: &str) -> Self {
        self.0.message += detail;
        self
    }

    /// Puts what led to the error before its message.
    #[cold]
    pub(crate) fn after(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    /// Names the place, unless the error has one: the innermost place is the most precise.
    #[cold]
    pub(crate) fn at(mut self, place: impl FnOnce() -> String) -> Self {
        self.0.place.get_or_insert_with(place);
        self
    }

    #[cold]
    #[cfg(any(feature = "csv", feature = "interpreter"))]
    pub(crate) fn with_limit(mut self, limit: Option<LimitKind>) -> Self {
        self.0.limit = limit;
        self
    }

    /// Whether a trial has used up its work, which is no limit of the query's.
    pub(crate) fn is_end_of_trial(&self) -> bool {
        self.0.is_end_of_trial
    }

    pub(crate) fn has_place(&self) -> bool {
        self.0.place.is_some()
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the place, and without the advice that is printed after a query's limit.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where it went wrong, as the error prints it: `file:line` for a clause, `file, row N` in a table.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }

    /// The file of the clause at fault, if the [`place`](Self::place) is one.
    pub fn file(&self) -> Option<&str> {
        self.clause().map(|(file, _)| file)
    }

    /// The line where that clause starts, from 1.
    pub fn line(&self) -> Option<usize> {
        self.clause().map(|(_, line)| line)
    }

    fn clause(&self) -> Option<(&str, usize)> {
        let (file, line) = self.place()?.rsplit_once(':')?;
        Some((file, line.parse().ok()?))
    }

    /// As `name/arity`, the predicate that had derived the most when a limit was reached, or whose
    /// Rust function failed.
    pub fn predicate(&self) -> Option<&str> {
        self.0.predicate.as_deref()
    }

    /// The limit that was reached, if it is one that [`Limits`](crate::Limits) can raise. A table that
    /// is too large has one too, though its kind is [`ErrorKind::Load`].
    pub fn limit(&self) -> Option<LimitKind> {
        self.0.limit
    }

    /// What the query was doing when it reached its [`limit`](Self::limit). After
    /// [`Phase::Compiling`], an approximation may still give an answer.
    pub fn phase(&self) -> Option<Phase> {
        self.0.phase
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(f, "{place}: ")?;
        }
        f.write_str(&self.0.message)?;
        let (Some(limit), Some(phase)) = (self.0.limit, self.0.phase) else { return Ok(()) };
        let method = match limit {
            LimitKind::Time => "with_time",
            LimitKind::Memory => "with_memory",
            LimitKind::Rows => "with_rows",
        };
        write!(f, "; raise it with `Model::set_limits` and `Limits::{method}`")?;
        if phase == Phase::Compiling {
            f.write_str(", or approximate with `Model::bounds` or `Model::estimate`")?;
        }
        Ok(())
    }
}

// `main` and `unwrap` print this form, so it has to read as well as `Display`.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let Cause(source) = &self.0.cause;
        Some(&*source.as_ref()?.0)
    }
}
