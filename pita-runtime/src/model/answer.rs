//! One answer to a query.

use std::fmt;

use crate::error::{Error, ErrorKind, Result};
use crate::term::{FromTerm, Term};
use crate::wide::Wide;

/// An instance of a goal, with its probability given the evidence.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain(monday, 12).").load()?;
/// let answers = model.answers(model.goal("rain(Day, Millimetres)")?)?;
/// assert_eq!(answers[0].get::<&str>("Day")?, "monday");
/// assert_eq!((answers[0].arg::<u32>(1)?, answers[0].probability), (12, 0.25));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Answer {
    /// The goal, with its free arguments filled in.
    pub goal: Term,
    /// Its probability, which is 0 if that is below the range of `f64`.
    pub probability: f64,
    /// The natural logarithm of its probability, which has no such limit.
    #[cfg_attr(feature = "serde", serde(with = "crate::serial::logarithm"))]
    pub log_probability: f64,
    /// The goal as it was asked.
    asked: Term,
}

impl Answer {
    pub(super) fn new(asked: Term, goal: Term, probability: Wide) -> Self {
        Self { goal, probability: probability.to_f64(), log_probability: probability.ln(), asked }
    }

    /// The goal's argument at this position, from 0, as a Rust value. See [`Term::get`].
    ///
    /// # Errors
    ///
    /// If the goal has no such argument, or it is not of this type.
    pub fn arg<'a, T: FromTerm<'a>>(&'a self, position: usize) -> Result<T> {
        let missing = || {
            Error::new(
                ErrorKind::Argument,
                format!("`{}` has no argument at position {position}", self.goal.brief()),
            )
        };
        self.goal.args().get(position).ok_or_else(missing)?.get()
    }

    /// The value of the variable that the query called `name`, as a Rust value.
    ///
    /// # Errors
    ///
    /// If the query has no such variable, or its value is not of this type.
    pub fn get<'a, T: FromTerm<'a>>(&'a self, name: &str) -> Result<T> {
        let mut pairs = vec![(&self.asked, &self.goal)];
        while let Some((asked, found)) = pairs.pop() {
            if asked.var_name() == Some(name) {
                return found.get();
            }
            pairs.extend(asked.args().iter().zip(found.args()).rev());
        }
        Err(Error::new(
            ErrorKind::Argument,
            format!("`{}` has no variable `{name}`", self.asked.brief()),
        ))
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.goal)?;
        self.probability.fmt(f)
    }
}
