//! The text of a program, places in it, and mistakes at those places.

mod mistake;
mod sources;

pub(crate) use mistake::{Mistake, Mistakes};
pub(crate) use sources::{Origin, Place, Source, Sources};
