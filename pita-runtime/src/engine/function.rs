//! Rust functions that rules call.
//!
//! `:- rust(distance(+, +, -), "geo::distance").` becomes the solver
//! `cx.function(call, Some(2), |a| Output::output(geo::distance(a[0].get()?, a[1].get()?)))`, and a
//! test has `None` for the position and goes through [`Test`].

use std::fmt::Display;

use super::Engine;
use super::cursor::Call;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::Lineage;
use crate::term::{Id, Term, Variables};

/// What a function that computes an argument may return: a value, an `Option` or a `Result`.
#[diagnostic::on_unimplemented(
    message = "a rule cannot take `{Self}` from a Rust function",
    note = "return something that converts into `pita::Term`, or an `Option` or a `Result` of it"
)]
pub trait Output {
    /// The argument's value, or `None` if the call fails.
    ///
    /// # Errors
    ///
    /// If the function returned one.
    fn output(self) -> Result<Option<Term>>;
}

impl<T: Into<Term>> Output for T {
    fn output(self) -> Result<Option<Term>> {
        Ok(Some(self.into()))
    }
}

impl<T: Into<Term>> Output for Option<T> {
    fn output(self) -> Result<Option<Term>> {
        Ok(self.map(Into::into))
    }
}

impl<T: Output, E: Display> Output for Result<T, E> {
    fn output(self) -> Result<Option<Term>> {
        self.map_err(failure)?.output()
    }
}

/// What a function that is a test may return: `bool`, or a `Result` of it.
#[diagnostic::on_unimplemented(
    message = "a Rust function with no `-` argument is a test, and must return `bool`, not `{Self}`"
)]
pub trait Test {
    /// Some term if the test holds.
    ///
    /// # Errors
    ///
    /// If the function returned one.
    fn output(self) -> Result<Option<Term>>;
}

impl Test for bool {
    fn output(self) -> Result<Option<Term>> {
        Ok(self.then(|| 0.into()))
    }
}

impl<E: Display> Test for Result<bool, E> {
    fn output(self) -> Result<Option<Term>> {
        Test::output(self.map_err(failure)?)
    }
}

fn failure(error: impl Display) -> Error {
    Error::of_function(error.to_string(), error.to_string().into())
}

impl Engine {
    /// Calls `function` on every argument but the one at `output`, which takes its result.
    ///
    /// # Errors
    ///
    /// If an argument is unbound or of the wrong type, or the function returns an error.
    pub fn function(
        &mut self,
        call: Call,
        output: Option<usize>,
        function: impl FnOnce(&[Term]) -> Result<Option<Term>>,
    ) -> Result<()> {
        let (key, _) = self.own_subgoal(call);
        let value = self.call_function(&key, output, function).map_err(|error| {
            let name = self.indicator(self.predicate_of(call));
            error.after(&format!("in the Rust function for `{name}`")).in_predicate(name)
        })?;
        // The function may be slow, and only the clock can tell.
        self.budget.check()?;
        let Some(value) = value else { return Ok(()) };
        self.offer(call, Lineage::TRUE, &key, output.map_or(value, |i| key[i]), value)
    }

    fn call_function(
        &mut self,
        key: &[Id],
        output: Option<usize>,
        function: impl FnOnce(&[Term]) -> Result<Option<Term>>,
    ) -> Result<Option<Id>> {
        let mut inputs = Vec::new();
        for (i, &arg) in key.iter().enumerate().filter(|&(i, _)| Some(i) != output) {
            if arg.is_open() {
                return Err(Error::new(
                    ErrorKind::Unbound,
                    format!("argument {} is unbound", i + 1),
                ));
            }
            inputs.push(self.terms.export(arg));
        }
        let Some(result) = function(&inputs)? else { return Ok(None) };
        match self.terms.import(&result, &mut Variables::default())? {
            value if value.is_open() => {
                Err(Error::new(ErrorKind::Unbound, "its result has an unbound variable"))
            }
            value => Ok(Some(value)),
        }
    }
}
