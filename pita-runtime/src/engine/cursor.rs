//! The handles by which a running rule knows where it is.

use std::ops::Range;

use super::Engine;
use super::lookahead::Filter;
use crate::error::Result;
use crate::lineage::Lineage;
use crate::program::ClauseId;
use crate::table::{Layout, Position};
use crate::term::Id;

/// A subgoal whose answers are being derived.
#[derive(Clone, Copy)]
pub struct Call(pub(super) Position);

/// Where one instance of a rule stands, its variables aside.
#[derive(Clone, Copy)]
pub struct At {
    pub(super) call: Call,
    /// The lineage of the body so far.
    pub(super) lineage: Lineage,
    pub(super) clause: ClauseId,
    /// The head that the call asks for.
    pub head: u32,
    /// 0 while each variable is ground or is unbound and shared with no other. Otherwise a number
    /// above all the variables that the frame holds.
    pub(super) fresh: u32,
    /// For a rule that is data, where it goes on after a call. The engine only keeps it.
    pub(crate) step: u32,
}

impl At {
    pub(super) fn new(call: Call) -> Self {
        Self { call, lineage: Lineage::TRUE, clause: ClauseId::NONE, head: 0, fresh: 0, step: 0 }
    }

    /// Whether the frame and the row are both plain.
    #[inline]
    pub fn plain(&self, row: &[Id]) -> bool {
        self.fresh == 0 && !Id::any_open(row)
    }
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The rows of complete tables, from this word on.
    Complete(u32),
    Active(Position),
}

/// The rows of a table that a rule has yet to join: all of a complete one, or the newest ones.
pub struct Rows {
    pub(super) source: Source,
    pub(super) unread: Range<u32>,
    pub(super) arity: u32,
    pub(super) uncertain: bool,
    /// The lineage of the body up to the row last read.
    pub(super) lineage: Lineage,
}

impl Rows {
    #[inline]
    pub(super) fn new(source: Source, unread: Range<u32>, layout: Layout, at: &At) -> Self {
        Self {
            source,
            unread,
            arity: layout.arity as u32,
            uncertain: layout.uncertain,
            lineage: at.lineage,
        }
    }
}

/// The rest of a rule after a call: it joins the given rows with the saved variables.
pub(super) type Resume = fn(&mut Engine, &At, &[Id], &mut Rows) -> Result<()>;

/// A rule that waits for the rows of an active table.
#[derive(Clone, Copy)]
pub(super) struct Suspended {
    pub at: At,
    pub resume: Resume,
    /// Tells the rows that it may pass over.
    pub filter: Option<Filter>,
}
