//! The names that come with the language, other than those in `library/`.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::ops::RangeInclusive;

use pita_syntax::Type;
use pita_syntax::natives::{Control, Native};

use crate::term::Term;

/// A goal that a rule carries out in place, with no table and at most one solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Builtin {
    Unify,
    Is,
    /// Compares numbers.
    Compare(Outcome),
    /// Compares terms in the standard order.
    Order(Outcome),
    Identical(bool),
    /// `\=`.
    Differ,
    /// A type test.
    Type(Type),
}

/// A comparison holds if its result is this ordering, or if it is not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Is(Ordering),
    IsNot(Ordering),
}

const INLINE: &[(&str, usize, Builtin)] = &[
    ("=", 2, Builtin::Unify),
    ("is", 2, Builtin::Is),
    ("<", 2, Builtin::Compare(Outcome::Is(Less))),
    (">", 2, Builtin::Compare(Outcome::Is(Greater))),
    ("=:=", 2, Builtin::Compare(Outcome::Is(Equal))),
    (">=", 2, Builtin::Compare(Outcome::IsNot(Less))),
    ("=<", 2, Builtin::Compare(Outcome::IsNot(Greater))),
    ("=\\=", 2, Builtin::Compare(Outcome::IsNot(Equal))),
    ("@<", 2, Builtin::Order(Outcome::Is(Less))),
    ("@>", 2, Builtin::Order(Outcome::Is(Greater))),
    ("@>=", 2, Builtin::Order(Outcome::IsNot(Less))),
    ("@=<", 2, Builtin::Order(Outcome::IsNot(Greater))),
    ("==", 2, Builtin::Identical(true)),
    ("\\==", 2, Builtin::Identical(false)),
    ("\\=", 2, Builtin::Differ),
    ("var", 1, Builtin::Type(Type::Var)),
    ("nonvar", 1, Builtin::Type(Type::Nonvar)),
    ("atom", 1, Builtin::Type(Type::Atom)),
    ("number", 1, Builtin::Type(Type::Number)),
    ("integer", 1, Builtin::Type(Type::Integer)),
    ("float", 1, Builtin::Type(Type::Float)),
    ("atomic", 1, Builtin::Type(Type::Atomic)),
    ("compound", 1, Builtin::Type(Type::Compound)),
    ("callable", 1, Builtin::Type(Type::Callable)),
    ("is_list", 1, Builtin::Type(Type::IsList)),
    ("ground", 1, Builtin::GROUND),
    ("string", 1, Builtin::Type(Type::String)),
];

/// The arities of `call`, which the runtime implements.
const CALL: RangeInclusive<usize> = 1..=8;

impl Builtin {
    pub const GROUND: Self = Self::Type(Type::Ground);

    pub(super) fn named(name: &str, arity: usize) -> Option<Self> {
        INLINE.iter().find(|entry| entry.1 == arity && entry.0 == name).map(|entry| entry.2)
    }

    /// Those of its arguments that it evaluates.
    pub fn expressions(self, args: &[Term]) -> &[Term] {
        match self {
            Self::Is => &args[1..],
            Self::Compare(_) => args,
            _ => &[],
        }
    }

    /// Those of its arguments whose variables it can bind.
    pub fn outputs(self, args: &[Term]) -> &[Term] {
        match self {
            Self::Unify => args,
            Self::Is => &args[..1],
            _ => &[],
        }
    }
}

/// The name by which the runtime knows this predicate, if it implements it.
pub(super) fn native(name: &str, arity: usize) -> Option<&'static str> {
    match name {
        "call" if CALL.contains(&arity) => Some("call"),
        "$subquery" => Control::named(name, arity).map(Control::name),
        _ => Native::named(name, arity).map(Native::name),
    }
}

pub(super) fn all<'a>() -> impl Iterator<Item = (&'a str, usize)> {
    let inline = INLINE.iter().map(|&(name, arity, _)| (name, arity));
    let natives = Native::ALL.iter().map(|&(name, arity, _)| (name, arity));
    inline.chain(CALL.map(|arity| ("call", arity))).chain(natives)
}

/// Whether a program may not define this. Any other name is the program's to take.
pub(super) fn is_reserved(name: &str, arity: usize) -> bool {
    match (name, arity) {
        ("," | ";" | "->" | "*->" | ":" | "::" | ":-" | "[|]" | "is" | "=..", 2)
        | ("\\+" | "not", 1)
        | ("true" | "fail" | "false" | "!", 0) => true,
        (_, 2) => Builtin::named(name, 2).is_some(),
        _ => false,
    }
}

/// How many arguments a library predicate adds to its first one before it calls it.
pub(super) fn closure(name: &str, arity: usize) -> Option<usize> {
    match (name, arity) {
        ("maplist" | "foldl", _) => Some(arity - 1),
        ("include" | "exclude" | "partition", _) => Some(1),
        ("convlist", _) => Some(2),
        ("predsort", _) => Some(3),
        ("subquery" | "prob", 2 | 3) => Some(0),
        _ => None,
    }
}

/// Whether this is a control construct, or any other predicate that calls one of its arguments.
pub(super) fn takes_goals(name: &str, arity: usize) -> bool {
    arity > 0
        && (is_control(name)
            || matches!(name, "bagof" | "setof" | "phrase")
            || closure(name, arity).is_some())
}

/// What any goal built at run time may use, whether or not the program mentions it.
pub(super) fn is_basic(name: &str, arity: usize) -> bool {
    is_control(name) || is_reserved(name, arity) || Builtin::named(name, arity).is_some()
}

fn is_control(name: &str) -> bool {
    matches!(
        name,
        "," | ";"
            | "->"
            | "*->"
            | "\\+"
            | "not"
            | "call"
            | "once"
            | "ignore"
            | "forall"
            | "findall"
            | "aggregate_all"
    )
}
