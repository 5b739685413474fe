//! The table of each subgoal, and which tables have read which.

use std::ops::Index;

use bitflags::bitflags;
use rustc_hash::FxHashMap;

use super::column_index::ColumnIndex;
use super::stack::Position;
use crate::footprint::footprint;
use crate::index;
use crate::lineage::{Lineage, Origin};
use crate::program::PredicateId;
use crate::term::{Id, hash_row, starts_with};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TableId(u32);

/// What the variables of a subgoal stand for. The kinds never share a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    /// For themselves, as in Prolog.
    #[default]
    Exact,
    /// Perhaps for terms that abstraction has cut off. The table is right for every instance.
    General,
    /// For themselves, and the table holds what the clauses derive before any intervention applies.
    Unforced,
}

impl Mode {
    /// The mode in which the clauses of such a table run.
    #[inline]
    pub fn of_clauses(self) -> Self {
        if self == Self::Unforced { Self::Exact } else { self }
    }
}

/// A call, with its arguments in canonical form.
#[derive(Clone, Copy)]
pub(crate) struct Subgoal<'a> {
    pub predicate: PredicateId,
    pub mode: Mode,
    pub args: &'a [Id],
}

impl Subgoal<'_> {
    #[inline]
    fn hash(self) -> u64 {
        hash_row(self.predicate.0 ^ (self.mode as u32) << 30, self.args.iter().copied())
    }
}

/// A predicate's rows hold the arguments of an answer and then, if it is uncertain, its lineage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Layout {
    pub arity: usize,
    pub uncertain: bool,
    pub origin: Origin,
}

impl Layout {
    /// The words in one row.
    #[inline]
    pub fn stride(self) -> usize {
        self.arity + usize::from(self.uncertain)
    }

    /// The arguments and the lineage of row `number`.
    #[inline]
    pub fn row(self, words: &[Id], number: usize) -> (&[Id], Lineage) {
        let row = &words[number * self.stride()..];
        (
            &row[..self.arity],
            if self.uncertain { Lineage(row[self.arity].0) } else { Lineage::TRUE },
        )
    }
}

bitflags! {
    /// What is known of how a table was derived. Most of it passes to the tables that read it.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Marks: u16 {
        /// It depends on an input predicate.
        const VOLATILE = 1;
        /// A cycle of calls lies below it, so the order of its rows depends on which came first.
        const CYCLIC = 1 << 1;
        /// It has read a table that is still active, so its lineages may yet grow.
        const UNSETTLED = 1 << 2;
        /// Some world may meet its answers in another order than that of its rows.
        const REORDERED = 1 << 3;
        /// An answer may have more than one proof.
        const MERGED = 1 << 4;
        /// Term-depth abstraction went into it.
        const ABSTRACTED = 1 << 5;
        /// Prolog stops at its first solution, so each world has one proof at most.
        const COMMITTED = 1 << 6;
        /// One of its answers has two proofs in every world.
        const REPEATED = 1 << 7;
        /// Prolog might not get to a cycle below it, or not in every world.
        const AVOIDABLE = 1 << 8;
        /// A ground goal below it was proved before its last clause, so a cycle may lie unseen.
        const SKIPPED = 1 << 9;
        /// A subquery below it has read the value of a parameter.
        const WEIGHED = 1 << 10;
    }
}

impl Marks {
    /// What passes to a table that goes on with each row of this one.
    pub const INHERITED: Self = Self::COMMITTED.union(Self::REPEATED).complement();
    /// What passes to a table that only looks at this one as a whole.
    pub const OF_THE_WHOLE: Self =
        Self::INHERITED.difference(Self::MERGED.union(Self::REORDERED).union(Self::SKIPPED));

    /// Whether Prolog's search for all the answers loops in every world.
    pub fn surely_loops(self) -> bool {
        self.contains(Self::CYCLIC) && !self.intersects(Self::AVOIDABLE | Self::ABSTRACTED)
    }

    /// What a table passes to the others of its cycle.
    #[inline]
    pub fn shared(self) -> Self {
        let stops_early = self.contains(Self::COMMITTED | Self::CYCLIC);
        (self & Self::INHERITED) | if stops_early { Self::AVOIDABLE } else { Self::empty() }
    }

    /// The final marks of a table with so many rows, from its own and from those of its cycle.
    #[inline]
    pub fn on_completion(own: Self, of_cycle: Self, rows: u32) -> Self {
        let mut marks = (own | of_cycle) - Self::UNSETTLED;
        if !marks.contains(Self::CYCLIC) {
            marks -= Self::AVOIDABLE;
        }
        if rows == 0 || marks.contains(Self::COMMITTED) {
            marks -= Self::MERGED | Self::REPEATED | Self::REORDERED;
        } else if rows == 1 {
            marks -= Self::REORDERED;
        }
        if marks.contains(Self::COMMITTED) {
            marks -= Self::SKIPPED;
        }
        marks
    }
}

/// A table starts stale. A call makes it active, and it is complete once its rules, and those of
/// any cycle that it is in, can derive no more. A changed input makes it stale again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Stale,
    Active(Position),
    /// Where its rows start in [`Tables::words`], and how many there are.
    Complete {
        start: u32,
        len: u32,
    },
}

/// The kind of a [`Status`].
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Stale,
    Active,
    Complete,
}

/// A subgoal with up to this many arguments keeps them in its [`Table`].
const INLINE: usize = 2;

/// All that a call needs to know of a table, in half a cache line.
#[derive(Clone, Copy)]
pub(crate) struct Table {
    pub predicate: PredicateId,
    pub mode: Mode,
    pub marks: Marks,
    stage: Stage,
    /// The position of an active table, or the start of a complete one's rows.
    place: u32,
    len: u32,
    /// The arguments, or else first of all where they start in `Tables::args`.
    args: [Id; INLINE],
    /// Most tables have one reader at most, so the newest takes no link.
    readers: Readers,
}

impl Table {
    #[inline]
    pub fn status(&self) -> Status {
        match self.stage {
            Stage::Stale => Status::Stale,
            Stage::Active => Status::Active(Position::at(self.place)),
            Stage::Complete => Status::Complete { start: self.place, len: self.len },
        }
    }

    #[inline]
    pub fn is_complete(&self) -> bool {
        self.stage == Stage::Complete
    }

    #[inline]
    pub fn is_stale(&self) -> bool {
        self.stage == Stage::Stale
    }
}

/// A linked list of tables.
#[derive(Clone, Copy)]
struct Readers {
    newest: TableId,
    /// A position in `Tables::readers`, from 1.
    older: Option<std::num::NonZeroU32>,
}

impl Readers {
    const NONE: Self = Self { newest: TableId(u32::MAX), older: None };
}

pub(crate) struct Tables {
    layouts: Vec<Layout>,
    tables: Vec<Table>,
    index: index::Index,
    args: Vec<Id>,
    words: Vec<Id>,
    readers: Vec<Readers>,
    /// The lineage of a table's having some answer, where it has several and that was asked for.
    any: FxHashMap<TableId, Lineage>,
    /// Those that semi-joins have needed since a table last went stale, and their bytes.
    column_indices: FxHashMap<(TableId, usize), ColumnIndex>,
    column_bytes: usize,
}

impl Index<TableId> for Tables {
    type Output = Table;

    #[inline]
    fn index(&self, table: TableId) -> &Table {
        &self.tables[table.0 as usize]
    }
}

impl Tables {
    /// No tables yet, for predicates with these layouts.
    pub fn new(layouts: Vec<Layout>) -> Self {
        Self {
            layouts,
            tables: Vec::new(),
            index: index::Index::default(),
            args: Vec::new(),
            words: Vec::new(),
            readers: Vec::new(),
            any: FxHashMap::default(),
            column_indices: FxHashMap::default(),
            column_bytes: 0,
        }
    }

    /// Drops every table, and keeps the memory that is cheap to keep.
    pub fn clear(&mut self) {
        self.tables.clear();
        self.index = index::Index::default();
        self.args.clear();
        self.words.clear();
        self.readers.clear();
        self.any.clear();
        self.drop_indices();
    }

    /// The index of a column, which covers no row if it is new. See [`Self::put_index`].
    pub fn take_index(&mut self, table: TableId, column: usize) -> ColumnIndex {
        let index = self.column_indices.remove(&(table, column));
        index.inspect(|index| self.column_bytes -= index.bytes()).unwrap_or_default()
    }

    /// Keeps an index of rows that a consumer has seen, which never change their places.
    pub fn put_index(&mut self, table: TableId, column: usize, index: ColumnIndex) {
        self.column_bytes += index.bytes();
        self.column_indices.insert((table, column), index);
    }

    fn drop_indices(&mut self) {
        if !self.column_indices.is_empty() {
            (self.column_indices, self.column_bytes) = Default::default();
        }
    }

    #[inline]
    fn get_mut(&mut self, table: TableId) -> &mut Table {
        &mut self.tables[table.0 as usize]
    }

    #[inline(always)]
    pub fn find(&self, subgoal: Subgoal<'_>) -> Option<TableId> {
        let found = self.index.find(
            subgoal.hash(),
            #[inline(always)]
            |number| {
                let table = &self.tables[number as usize];
                table.predicate == subgoal.predicate
                    && table.mode == subgoal.mode
                    && starts_with(self.args_from(table, subgoal.args.len()), subgoal.args)
            },
        );
        found.map(TableId)
    }

    /// The words that start with the arguments of a table whose predicate has this arity.
    #[inline(always)]
    fn args_from<'a>(&'a self, table: &'a Table, arity: usize) -> &'a [Id] {
        if arity <= INLINE { &table.args } else { &self.args[table.args[0].0 as usize..] }
    }

    /// Adds the table of a subgoal that has none. It is stale.
    #[inline]
    pub fn add(&mut self, subgoal: Subgoal<'_>) -> TableId {
        debug_assert_eq!(subgoal.args.len(), self.layouts[subgoal.predicate.index()].arity);
        let args = match *subgoal.args {
            [] => [Id::ANY; INLINE],
            [only] => [only, Id::ANY],
            [first, second] => [first, second],
            _ => {
                let start = Id(self.args.len() as u32);
                self.args.extend(subgoal.args.iter().copied());
                [start, Id::ANY]
            }
        };
        self.tables.push(Table {
            predicate: subgoal.predicate,
            mode: subgoal.mode,
            marks: Marks::empty(),
            stage: Stage::Stale,
            place: 0,
            len: 0,
            args,
            readers: Readers::NONE,
        });
        self.index.push(subgoal.hash());
        TableId(self.tables.len() as u32 - 1)
    }

    #[inline]
    pub fn layout(&self, table: TableId) -> Layout {
        self.layouts[self[table].predicate.index()]
    }

    /// The arguments of a table's subgoal.
    #[inline]
    pub fn args(&self, table: TableId) -> &[Id] {
        let arity = self.layout(table).arity;
        &self.args_from(&self[table], arity)[..arity]
    }

    /// The rows of all complete tables.
    #[inline]
    pub fn words(&self) -> &[Id] {
        &self.words
    }

    /// The answers of a complete table, each with its lineage.
    pub fn answers(&self, table: TableId) -> impl ExactSizeIterator<Item = (&[Id], Lineage)> {
        let Status::Complete { start, len } = self[table].status() else {
            unreachable!("only a complete table is listed")
        };
        let (layout, words) = (self.layout(table), &self.words[start as usize..]);
        (0..len as usize).map(move |number| layout.row(words, number))
    }

    /// How many there are.
    pub fn rows(&self, table: TableId) -> u32 {
        self.answers(table).len() as u32
    }

    /// One of those.
    #[inline]
    pub fn answer(&self, table: TableId, row: u32) -> (&[Id], Lineage) {
        let Status::Complete { start, len } = self[table].status() else {
            unreachable!("only a complete table is listed")
        };
        debug_assert!(row < len);
        self.layout(table).row(&self.words[start as usize..], row as usize)
    }

    /// The number and the lineage of each row of a complete table.
    pub fn lineages(&self, table: TableId) -> impl Iterator<Item = (u32, Lineage)> {
        (0..).zip(self.answers(table)).map(|(row, (_, lineage))| (row, lineage))
    }

    pub fn complete_tables(&self) -> impl Iterator<Item = TableId> {
        (0..self.tables.len() as u32).map(TableId).filter(|&table| self[table].is_complete())
    }

    #[inline]
    pub fn activate(&mut self, table: TableId, position: Position) {
        let table = self.get_mut(table);
        debug_assert!(table.is_stale());
        (table.stage, table.place, table.marks) =
            (Stage::Active, position.height(), Marks::empty());
    }

    /// Stores the `len` rows of a table for good.
    #[inline]
    pub fn complete(&mut self, table: TableId, rows: &[Id], len: u32, marks: Marks) {
        if len > 0 {
            self.words.extend_from_slice(rows);
        }
        self.complete_with_last_rows(table, len, marks);
    }

    /// Stores a row for [`Self::complete_with_last_rows`].
    #[inline]
    pub fn push_row(&mut self, layout: Layout, args: &[Id], lineage: Lineage) {
        debug_assert!(args.len() == layout.arity && (layout.uncertain || lineage == Lineage::TRUE));
        self.words.extend(args.iter().copied());
        if layout.uncertain {
            self.words.push(Id(lineage.0));
        }
    }

    /// Completes a table with the `len` rows that were stored last.
    #[inline]
    pub fn complete_with_last_rows(&mut self, table: TableId, len: u32, marks: Marks) {
        let start = self.words.len() - len as usize * self.layout(table).stride();
        self.complete_with_rows_at(table, start as u32, len, marks);
    }

    /// Completes a table with `len` rows that are stored already, from the word `start` on.
    #[inline]
    pub fn complete_with_rows_at(&mut self, table: TableId, start: u32, len: u32, marks: Marks) {
        if len > 1 && !self.any.is_empty() {
            self.any.remove(&table);
        }
        let table = self.get_mut(table);
        debug_assert!(!table.is_complete());
        (table.stage, table.place, table.len, table.marks) = (Stage::Complete, start, len, marks);
    }

    /// Makes a table stale, and leaves its readers as they are.
    pub fn forget(&mut self, table: TableId) {
        self.get_mut(table).stage = Stage::Stale;
        self.drop_indices();
    }

    /// What [`Self::set_any`] has kept for a complete table with several rows.
    pub fn any(&self, table: TableId) -> Option<Lineage> {
        self.any.get(&table).copied()
    }

    pub fn set_any(&mut self, table: TableId, any: Lineage) {
        debug_assert!(self.rows(table) > 1);
        self.any.insert(table, any);
    }

    /// Notes that `reader` is stale whenever `table` is.
    #[inline]
    pub fn add_reader(&mut self, table: TableId, reader: TableId) {
        let known = &mut self.tables[table.0 as usize].readers;
        if known.newest != reader && known.newest != Readers::NONE.newest {
            self.readers.push(*known);
            known.older = std::num::NonZeroU32::new(self.readers.len() as u32);
        }
        known.newest = reader;
    }

    /// Makes these tables stale, and whatever has read them.
    pub fn invalidate(&mut self, mut stale: Vec<TableId>) {
        if !stale.is_empty() {
            self.drop_indices();
        }
        while let Some(table) = stale.pop() {
            let table = self.get_mut(table);
            if table.is_complete() {
                table.stage = Stage::Stale;
            }
            let own = std::mem::replace(&mut table.readers, Readers::NONE);
            let mut next = (own.newest != Readers::NONE.newest).then_some(own);
            while let Some(Readers { newest, older }) = next {
                stale.push(newest);
                next = older.map(|link| self.readers[link.get() as usize - 1]);
            }
        }
    }

    /// Whether 32-bit positions are about to run out.
    pub fn is_full(&self) -> bool {
        self.words.len().max(self.args.len()).max(self.readers.len()) > 1 << 31
    }

    /// About how many bytes are in use. Unlike [`Self::bytes`] it grows smoothly.
    pub fn size(&self) -> usize {
        self.tables.len() * 44
            + self.any.len() * 12
            + (self.args.len() + self.words.len()) * 4
            + self.readers.len() * 12
            + self.column_bytes
    }

    pub fn bytes(&self) -> usize {
        footprint(&self.tables)
            + self.index.bytes()
            + footprint(&self.args)
            + footprint(&self.words)
            + footprint(&self.readers)
            + self.any.capacity() * 24
            + self.column_bytes
    }

    /// The bytes by which storing so many more words of rows would raise [`Self::bytes`].
    #[inline]
    pub fn growth(&self, words: usize) -> usize {
        let (needed, capacity) = (self.words.len() + words, self.words.capacity());
        if needed <= capacity { 0 } else { (needed.max(2 * capacity) - capacity) * size_of::<Id>() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn subgoal(mode: Mode, args: &[Id]) -> Subgoal<'_> {
        Subgoal { predicate: PredicateId(0), mode, args }
    }

    fn completed(tables: &mut Tables, arg: u32) -> TableId {
        let table = tables.add(subgoal(Mode::Exact, &[Id(arg << 3)]));
        tables.activate(table, Position::default());
        tables.complete(table, &[Id(arg << 3), Id(Lineage::TRUE.0)], 1, Marks::VOLATILE);
        table
    }

    #[test]
    fn a_general_subgoal_never_finds_the_exact_table() {
        let mut tables =
            Tables::new(vec![Layout { arity: 1, uncertain: false, ..Layout::default() }]);
        let exact = tables.add(subgoal(Mode::Exact, &[Id::ANY]));
        assert_eq!(tables.find(subgoal(Mode::General, &[Id::ANY])), None);
        assert_eq!(tables.find(subgoal(Mode::Exact, &[Id::ANY])), Some(exact));
    }

    #[test]
    fn invalidation_follows_readers_through_a_cycle_and_no_further() {
        let mut tables =
            Tables::new(vec![Layout { arity: 1, uncertain: true, ..Layout::default() }]);
        let [input, first, second, other] = [0, 1, 2, 3].map(|arg| completed(&mut tables, arg));
        for (table, reader) in [(input, first), (first, second), (second, first), (other, first)] {
            tables.add_reader(table, reader);
        }
        tables.invalidate(vec![input]);
        assert_eq!(tables.complete_tables().collect::<Vec<_>>(), [other]);
        assert_eq!(tables.answers(other).collect::<Vec<_>>(), [(&[Id(24)][..], Lineage::TRUE)]);
    }
}
