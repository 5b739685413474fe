//! Keeping the error of a Rust function as the source of ours.
//!
//! A function's error may be any `Display`, even one that borrows from an argument, and a source
//! must be an `Error` that borrows nothing. No bound can ask "if it is", but the lookup of a method
//! can: `(&&Returned::of(..)).keeper()` takes the first of the three traits here that applies. That
//! lookup is blind to lifetimes, so the first two have other evidence that nothing is borrowed.

use std::fmt::Display;
use std::marker::PhantomData;

use crate::error::{Error, Result, Source};
use crate::term::Term;

/// The types of a function's arguments, as `(A, (B, ()))`, and of its result.
pub struct Returned<Arguments, R>(PhantomData<(Arguments, R)>);

impl<Arguments, R> Returned<Arguments, R> {
    /// Those of this call.
    pub fn of(_: Arguments, _: &R) -> Self {
        Self(PhantomData)
    }
}

/// Passes an argument on, and notes its type.
pub fn noted<T>(argument: T, _: PhantomData<T>) -> T {
    argument
}

/// A type that has no lifetime.
pub trait Owned {}

macro_rules! owned {
    ($($type:ty),*) => {$(impl Owned for $type {})*};
}
owned!((), i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64, bool, String, Term);
owned!(Error, Source, std::io::Error, std::fmt::Error, std::str::Utf8Error);
owned!(std::num::ParseIntError, std::num::ParseFloatError, std::num::TryFromIntError);
owned!(std::str::ParseBoolError, std::char::ParseCharError, std::net::AddrParseError);
impl<T: Owned> Owned for Vec<T> {}
impl<T: Owned> Owned for PhantomData<T> {}
impl<A: Owned, B: Owned> Owned for (A, B) {}

/// Keeps the error itself.
pub struct Whole;

impl Whole {
    /// The value within the `Result`.
    ///
    /// # Errors
    ///
    /// If the function returned one.
    pub fn keep<T, E: Display + Into<Source>>(self, returned: Result<T, E>) -> Result<T> {
        returned.map_err(|error| Error::of_function(error.to_string(), error.into()))
    }
}

/// Leaves any error to `Output` or `Test`, which keep its text.
pub struct Text;

impl Text {
    /// What the function returned.
    ///
    /// # Errors
    ///
    /// Never; it has the shape of [`Whole::keep`].
    pub fn keep<R>(self, returned: R) -> Result<R> {
        Ok(returned)
    }
}

/// No argument has anything to borrow.
pub trait OwnedArguments {
    /// How to keep the error.
    fn keeper(self) -> Whole;
}

impl<A: Owned, T, E: Into<Source>> OwnedArguments for &&Returned<A, Result<T, E>> {
    fn keeper(self) -> Whole {
        Whole
    }
}

/// The error is of a type that is known to borrow nothing.
pub trait OwnedError {
    /// How to keep the error.
    fn keeper(self) -> Whole;
}

impl<A, T, E: Owned + Into<Source>> OwnedError for &&&Returned<A, Result<T, E>> {
    fn keeper(self) -> Whole {
        Whole
    }
}

/// Any other function.
pub trait AnyResult {
    /// How to keep the error.
    fn keeper(self) -> Text;
}

impl<A, R> AnyResult for &Returned<A, R> {
    fn keeper(self) -> Text {
        Text
    }
}
