//! Terms: the owned [`Term`] that users hold, and the interned [`Id`] that rows are made of.

mod arithmetic;
mod convert;
mod id;
mod number;
mod open;
mod order;
mod owned;
mod python;
mod store;
mod transfer;
mod unify;
mod view;
mod walk;
mod write;

pub use convert::FromTerm;
pub use id::Id;
pub(crate) use id::{Kind, hash_row, starts_with};
pub use number::Number;
pub use owned::Term;
pub(crate) use store::{Boxed, CONS, NIL, Terms, View};
pub(crate) use transfer::Variables;
pub(crate) use unify::Unifier;
pub use view::TermView;
