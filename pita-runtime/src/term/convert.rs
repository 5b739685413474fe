//! Conversions between Rust's values and terms.

use super::owned::{Shape, Term};
use crate::error::{Error, ErrorKind, Result};

/// A Rust type that a term can be read as. See [`Term::get`].
pub trait FromTerm<'a>: Sized {
    /// The value that the term stands for, or `None` if it is of another type or out of range.
    fn from_term(term: &'a Term) -> Option<Self>;
}

impl Term {
    /// Reads the term as a Rust value: an integer, a float, `&str` or `String` (from an atom or a
    /// string), `bool`, a `Vec` of those (from a list), or `Term` itself.
    ///
    /// # Errors
    ///
    /// If the term is of another type, or out of the type's range.
    pub fn get<'a, T: FromTerm<'a>>(&'a self) -> Result<T> {
        T::from_term(self).ok_or_else(|| {
            let wanted = std::any::type_name::<T>();
            Error::new(ErrorKind::Type, format!("cannot read `{}` as `{wanted}`", self.brief()))
        })
    }
}

macro_rules! integers {
    ($($int:ty)*) => {$(
        impl From<$int> for Term {
            fn from(n: $int) -> Self {
                Self(Shape::Int(n as i128))
            }
        }

        impl FromTerm<'_> for $int {
            fn from_term(term: &Term) -> Option<Self> {
                match term.0 {
                    Shape::Int(n) => n.try_into().ok(),
                    _ => None,
                }
            }
        }
    )*};
}
integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl From<f64> for Term {
    fn from(x: f64) -> Self {
        Self(Shape::Float(x))
    }
}

/// The float with the same decimal digits, so that `0.1_f32` is the program's `0.1`.
impl From<f32> for Term {
    fn from(x: f32) -> Self {
        x.to_string().parse().unwrap_or(f64::from(x)).into()
    }
}

/// The atom `true` or `false`.
impl From<bool> for Term {
    fn from(value: bool) -> Self {
        Self::atom(if value { "true" } else { "false" })
    }
}

impl From<&str> for Term {
    fn from(name: &str) -> Self {
        Self::atom(name)
    }
}

impl From<String> for Term {
    fn from(name: String) -> Self {
        Self::atom(name)
    }
}

impl<T: Clone + Into<Term>> From<&T> for Term {
    fn from(value: &T) -> Self {
        value.clone().into()
    }
}

impl<T: Into<Term>> From<Vec<T>> for Term {
    fn from(items: Vec<T>) -> Self {
        Self::list(items)
    }
}

impl<T: Into<Term>, const N: usize> From<[T; N]> for Term {
    fn from(items: [T; N]) -> Self {
        Self::list(items)
    }
}

impl FromTerm<'_> for f64 {
    fn from_term(term: &Term) -> Option<Self> {
        match term.0 {
            Shape::Int(n) => Some(n as f64),
            Shape::Float(x) => Some(x),
            _ => None,
        }
    }
}

impl FromTerm<'_> for f32 {
    fn from_term(term: &Term) -> Option<Self> {
        let x = f64::from_term(term)?;
        Some(x as f32).filter(|narrow| narrow.is_finite() == x.is_finite())
    }
}

impl FromTerm<'_> for bool {
    fn from_term(term: &Term) -> Option<Self> {
        <&str>::from_term(term)?.parse().ok()
    }
}

impl<'a> FromTerm<'a> for &'a str {
    fn from_term(term: &'a Term) -> Option<Self> {
        match &term.0 {
            Shape::Atom(text) | Shape::String(text) => Some(text),
            _ => None,
        }
    }
}

impl FromTerm<'_> for String {
    fn from_term(term: &Term) -> Option<Self> {
        <&str>::from_term(term).map(str::to_owned)
    }
}

impl<'a> FromTerm<'a> for &'a Term {
    fn from_term(term: &'a Term) -> Option<Self> {
        Some(term)
    }
}

impl FromTerm<'_> for Term {
    fn from_term(term: &Term) -> Option<Self> {
        Some(term.clone())
    }
}

impl<'a, T: FromTerm<'a>> FromTerm<'a> for Vec<T> {
    fn from_term(term: &'a Term) -> Option<Self> {
        let (items, tail) = term.elements();
        tail.is_nil().then(|| items.into_iter().map(T::from_term).collect())?
    }
}
