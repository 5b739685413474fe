//! Semi-joins: a call passes over the rows for which a later call of its rule has no answer.
//!
//! In `course(C), attends(X, C)` with `X` bound, the few answers of `attends(X, _)` tell which rows of
//! `course(_)` are worth joining. Those are joined in their own order, and the later call is still
//! made, so the rule has the same proofs with the same lineages. The compiler sees to it that the
//! calls which are spared could not have raised an error.

use super::Engine;
use super::cursor::{At, Resume, Rows, Source, Suspended};
use super::resolve::Use;
use crate::error::Result;
use crate::program::PredicateId;
use crate::table::{Activation, ColumnIndex, Mode, Status, Subgoal, TableId};
use crate::term::Id;

/// The most rows that are indexed between two checks of the limits.
const CHUNK: u32 = 1 << 12;

/// A later call of the running rule.
pub struct Lookahead<'a> {
    /// Its predicate.
    pub predicate: PredicateId,
    /// Its arguments as they stand.
    pub args: &'a [Id],
    /// A column of the running call and one of the later call that have the same variable.
    pub columns: [u16; 2],
    /// A call between the two may be one on which Prolog loops, which bears on the order of answers.
    /// It is the same for each row, so the first row is joined in any case.
    pub skips_loops: bool,
}

/// A complete table that lists the terms which a column of another may have.
#[derive(Clone, Copy)]
pub(super) struct Filter {
    table: TableId,
    /// See [`Lookahead::columns`].
    columns: [u16; 2],
    skips_loops: bool,
}

impl Engine {
    /// [`Self::call`], for the rows that a later call leaves.
    ///
    /// # Errors
    ///
    /// If the call or the rest of the rule fails with one.
    #[inline(never)]
    pub fn call_before(
        &mut self,
        at: &At,
        frame: &[Id],
        (predicate, args): (PredicateId, &[Id]),
        later: &Lookahead<'_>,
        resume: Resume,
    ) -> Result<()> {
        let Activation { mode, replayed, .. } = self.stack[at.call.0].activation;
        // A lazy world would draw choices that its goal does not need.
        if replayed
            || mode == Mode::General
            || at.fresh != 0
            || self.drawing.is_some()
            || self.pruning.checks_calls_at(self.stack.top())
        {
            return self.call(at, frame, predicate, args, resume);
        }
        let table = self.read(at, Subgoal { predicate, mode, args }, Use::Rows)?;
        if self.tables[table].is_complete()
            && self.tables.rows(table) <= self.thresholds.joined_rows
        {
            return self.consume(at, frame, table, resume);
        }
        let subgoal = Subgoal { predicate: later.predicate, mode, args: later.args };
        let Lookahead { columns, skips_loops, .. } = *later;
        let filter = Filter { table: self.read(at, subgoal, Use::Whole)?, columns, skips_loops };
        match self.tables[table].status() {
            Status::Complete { start, len } => {
                let rows =
                    Rows::new(Source::Complete(start), 0..len, self.tables.layout(table), at);
                self.with_stack(|cx| cx.deliver_filtered(at, frame, (table, rows), filter, resume))
            }
            Status::Active(position) => {
                let rule = Suspended { at: *at, resume, filter: Some(filter) };
                self.stack.suspend(position, at.call.0, rule, frame);
                self.spend(10)
            }
            Status::Stale => unreachable!("a table is demanded before it is consumed"),
        }
    }

    /// [`Self::deliver`], for those of a table's rows that may pass a filter.
    #[inline(never)]
    pub(super) fn deliver_filtered(
        &mut self,
        at: &At,
        frame: &[Id],
        (table, rows): (TableId, Rows),
        filter: Filter,
        resume: Resume,
    ) -> Result<()> {
        let Some(mut passing) = self.passing(table, &rows, filter)? else {
            return self.deliver(at, frame, rows, resume);
        };
        if filter.skips_loops && rows.unread.contains(&0) && passing.first() != Some(&0) {
            passing.insert(0, 0);
        }
        self.holding(size_of_val(&passing[..]), |engine| {
            passing.iter().try_for_each(|&row| {
                engine.deliver(at, frame, Rows { unread: row..row + 1, ..rows }, resume)
            })
        })
    }

    /// The rows that pass, in order, unless it is as quick to try them all.
    fn passing(&mut self, table: TableId, rows: &Rows, filter: Filter) -> Result<Option<Vec<u32>>> {
        let terms = self.tables.rows(filter.table) as usize;
        if terms > rows.unread.len() {
            return Ok(None);
        }
        if terms == 0 {
            return self.spend(1).map(|()| Some(Vec::new()));
        }
        let [column, later_column] = filter.columns.map(usize::from);
        let mut index = self.tables.take_index(table, column);
        while index.len() < rows.unread.end {
            let end = rows.unread.end.min(index.len() + CHUNK);
            let work = 6 * (end - index.len()) as usize;
            index.extend(end, self.column_of(rows, column));
            self.holding(index.bytes(), |engine| engine.spend(work))?;
        }
        let passing = self.look_up(&index, rows, column, (filter.table, later_column));
        self.tables.put_index(table, column, index);
        self.spend(4 * terms + 8 * passing.as_ref().map_or(0, Vec::len)).map(|()| passing)
    }

    /// The rows whose term in `column` is one that a column of another table has.
    fn look_up(
        &self,
        index: &ColumnIndex,
        rows: &Rows,
        column: usize,
        (other, other_column): (TableId, usize),
    ) -> Option<Vec<u32>> {
        let mut terms: Vec<Id> =
            self.tables.answers(other).map(|(args, _)| args[other_column]).collect();
        if index.has_open_row || !terms.iter().all(|term| term.is_ground()) {
            return None;
        }
        terms.sort_unstable();
        terms.dedup();
        let mut found = Vec::new();
        for term in terms {
            index.find(term, &rows.unread, self.column_of(rows, column), &mut found);
        }
        found.sort_unstable();
        Some(found)
    }

    /// Gives the term that a row has in this column.
    fn column_of(&self, rows: &Rows, column: usize) -> impl Fn(u32) -> Id + use<'_> {
        let stride = rows.arity as usize + usize::from(rows.uncertain);
        let words = self.words(rows.source);
        move |row| words[row as usize * stride + column]
    }
}
