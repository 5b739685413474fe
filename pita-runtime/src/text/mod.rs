//! Programs, goals and terms from text, at run time.

mod diagnostic;
mod examples;
mod loader;
mod parse;

pub use diagnostic::{Diagnostic, Severity, TextError};
pub use loader::Loader;
pub(crate) use parse::{parse_goal, parse_term};
pub use pita_compiler::read::Includes;
use pita_compiler::read::{MAX_DEPTH, Notation, Variables};

/// Stands for a program that a [`Loader`] has read, as in `Model<Loaded>` and `Goal<Loaded>`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Loaded;

/// What a loaded program keeps of its text.
pub(crate) struct Reading {
    pub notation: Notation,
    pub variables: Variables,
    pub needed_inputs: Vec<(String, usize)>,
    pub max_depth: u32,
    pub warnings: Vec<Diagnostic>,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            notation: Notation::default(),
            variables: Variables::default(),
            needed_inputs: Vec::new(),
            max_depth: MAX_DEPTH,
            warnings: Vec::new(),
        }
    }
}

/// Runs stages of the compiler on a stack with room for terms this deep. They recurse, as far as the
/// reader's limit on nesting lets them, and the caller's thread may have very little stack.
fn with_stack_for<R>(depth: usize, work: impl FnOnce() -> R) -> R {
    /// Several times what a level was seen to take in a debug build. Untouched pages cost nothing.
    const LEVEL: usize = 32 << 10;
    let room = crate::stack::RED_ZONE + LEVEL * depth.min(MAX_DEPTH as usize);
    stacker::maybe_grow(room, room, work)
}
