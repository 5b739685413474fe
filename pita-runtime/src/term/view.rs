//! Matching on terms, and their order.

use std::cmp::Ordering;

use super::owned::{Shape, Term};

/// The outermost part of a [`Term`], to match on. See [`Term::view`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TermView<'a> {
    /// A variable and its name.
    Var(&'a str),
    /// An integer. Those of a model fit `i64`.
    Int(i128),
    /// A float.
    Float(f64),
    /// A string.
    String(&'a str),
    /// An atom. The empty list is `[]`.
    Atom(&'a str),
    /// A name and at least one argument. Any other list is `[|]` with its first item and the rest;
    /// [`Term::get`] reads a whole one as a `Vec`.
    Compound(&'a str, &'a [Term]),
}

impl Term {
    /// What kind of term this is, with its parts.
    ///
    /// ```
    /// # use pita_runtime as pita;
    /// use pita::{Term, TermView};
    ///
    /// let term = Term::compound("age", [Term::from("ada"), Term::from(36)]);
    /// let TermView::Compound("age", [name, years]) = term.view() else { unreachable!() };
    /// assert_eq!((name.view(), years.view()), (TermView::Atom("ada"), TermView::Int(36)));
    /// ```
    pub fn view(&self) -> TermView<'_> {
        match &self.0 {
            Shape::Var(name) => TermView::Var(name),
            Shape::Int(n) => TermView::Int(*n),
            Shape::Float(x) => TermView::Float(*x),
            Shape::String(text) => TermView::String(text),
            Shape::Atom(name) => TermView::Atom(name),
            Shape::Compound(compound) => TermView::Compound(&compound.name, &compound.args),
        }
    }

    fn rank(&self) -> u8 {
        match self.0 {
            Shape::Var(_) => 0,
            Shape::Int(_) | Shape::Float(_) => 1,
            Shape::String(_) => 2,
            Shape::Atom(_) if self.is_nil() => 3,
            Shape::Atom(_) => 4,
            Shape::Compound(_) => 5,
        }
    }
}

/// Prolog's standard order: variables by name, numbers by value, strings, `[]`, atoms, and compounds
/// by their arity, name and arguments. Of two equal numbers the float comes first.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        use TermView::{Atom, Compound, Float, Int, String, Var};
        let Some((a, b)) = self.first_difference(other) else { return Ordering::Equal };
        a.rank().cmp(&b.rank()).then_with(|| match (a.view(), b.view()) {
            (Int(m), Int(n)) => m.cmp(&n),
            (Float(x), Float(y)) => x.total_cmp(&y),
            (Float(x), Int(n)) => float_to_integer(x, n),
            (Int(n), Float(x)) => float_to_integer(x, n).reverse(),
            (Var(a), Var(b)) | (String(a), String(b)) | (Atom(a), Atom(b)) => a.cmp(b),
            (Compound(f, xs), Compound(g, ys)) => (xs.len(), f).cmp(&(ys.len(), g)),
            _ => unreachable!("the ranks are equal"),
        })
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Exact, where converting the integer would round it.
fn float_to_integer(x: f64, n: i128) -> Ordering {
    let is_less = if x.is_nan() { x.is_sign_negative() } else { x.ceil() as i128 <= n };
    if is_less { Ordering::Less } else { Ordering::Greater }
}
