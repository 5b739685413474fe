//! Random programs, and their meaning by brute force, to compare the engine with.
//!
//! The oracle follows the definition of the distribution semantics: it reads a [`Program`], grounds
//! it bottom-up, lists all [`Worlds`] and finds the well-founded model of each. It depends on no
//! part of pita, knows only as much of the language as the generator writes, and panics at the rest.

mod arithmetic;
pub mod generate;
mod ground;
mod program;
mod read;
mod term;
mod worlds;

pub use ground::Choice;
pub use program::{Clause, Program};
pub use read::read;
pub use term::Term;
pub use worlds::{Event, Pick, Worlds};
