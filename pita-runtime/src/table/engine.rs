//! The engine's state: tables and their rows.

use rustc_hash::FxHashMap;

use super::budget::FUEL;
use super::facts::Entries;
use super::growth::Growth;
use super::inputs::Inputs;
use super::program::{Code, HIDDEN, Image, UNCERTAIN};
use super::row_index::RowIndex;
use crate::error::Result;
use crate::explanation::{Graph, Why};
use crate::index::Index;
use crate::limits::Watch;
use crate::term::{Id, Term, Terms, hash_row};

/// A call whose answers are being derived: a position on the stack of active tables.
#[derive(Clone, Copy)]
pub struct Call(pub(super) u32);

/// Where one instance of a rule stands, its variables aside.
#[derive(Clone, Copy)]
pub struct At {
    pub(super) call: Call,
    /// The explanation of the body so far.
    pub(super) why: Why,
    pub(super) clause: u32,
    /// The head that the call asks for.
    pub head: u32,
    /// 0 while each variable is ground or is unbound and shared with no other. Otherwise a number
    /// above all the variables that the frame holds.
    pub(super) fresh: u32,
}

/// The rows of a table that a rule has yet to join: all of a complete one, or the newest ones.
pub struct Rows {
    /// An active table's position, or [`COMPLETE`].
    pub(super) source: u32,
    pub(super) start: usize,
    pub(super) next: usize,
    pub(super) end: usize,
    pub(super) uncertain: bool,
    /// The explanation of the body up to the row last read.
    pub(super) why: Why,
}

/// The rest of a rule after a call: it joins the given rows with the saved variables.
pub(super) type Resume = fn(&mut Engine, &At, &[Id], &mut Rows) -> Result<()>;

/// A table's status when it is not a position on the active stack.
pub(super) const COMPLETE: u32 = u32::MAX;
pub(super) const STALE: u32 = u32::MAX - 1;

/// The table depends on an input predicate.
pub(super) const VOLATILE: u8 = 1;
/// A cycle of calls lies below the table, so its rows' order depends on which call came first.
pub(super) const UNORDERED: u8 = 2;
/// The table has read one that is still active, so its explanations may yet grow.
pub(super) const UNSETTLED: u8 = 4;

/// The answers of one call.
///
/// A table starts *stale*. A call makes it *active*, and its rows then gather in an [`Active`]. If
/// its rules meet no active table it is *complete* as soon as they return. Otherwise it waits for
/// the oldest table in its cycle, which runs the cycle to its fixpoint and completes all of it.
/// Completion moves the rows to one shared array. A changed input makes the table stale again.
#[derive(Clone, Copy)]
pub(super) struct CallTable {
    pub predicate: u32,
    /// Where the call's arguments start in `Engine::keys`.
    pub key: u32,
    pub status: u32,
    /// Where a complete table's rows start in `Engine::rows`, and how many there are.
    pub start: u32,
    pub len: u32,
    /// The newest entry for this table in `Inputs::readers`, or 0.
    pub readers: u32,
    /// The explanation that the table has some row, once that is asked for.
    pub any: Option<Why>,
    pub flags: u8,
}

/// A rule that waits for the rows of an active table.
#[derive(Clone, Copy)]
pub(super) struct Consumer {
    pub at: At,
    pub resume: Resume,
    /// Its saved variables, in `Active::frames`.
    pub frame: (u32, u32),
    /// The rows that it has joined.
    pub seen: u32,
}

/// An active table. The buffers serve one table after another.
#[derive(Default)]
pub(super) struct Active {
    pub table: u32,
    pub arity: usize,
    pub uncertain: bool,
    /// The call is ground and holds in every world, so further clauses can add nothing.
    pub proved: bool,
    pub ground: bool,
    pub flags: u8,
    pub queued: bool,
    pub len: u32,
    /// Each row's arguments, then its explanation if the predicate is uncertain.
    pub rows: Vec<Id>,
    /// Finds a row by its arguments, once there are too many to scan.
    pub index: RowIndex,
    /// Answers of a large table that wait to be inserted together, each with its explanation.
    pub pending: Vec<Id>,
    pub consumers: Vec<Consumer>,
    /// The consumers before this one have seen every row.
    pub up_to_date: usize,
    pub frames: Vec<Id>,
    /// Rows that hold in no world so far, and are kept from the consumers.
    pub asleep: FxHashMap<Box<[Id]>, Why>,
}

impl Active {
    #[inline]
    pub fn stride(&self) -> usize {
        self.arity + usize::from(self.uncertain)
    }

    pub fn bytes(&self) -> usize {
        (self.rows.capacity() + self.frames.capacity()) * 4
            + self.index.bytes()
            + self.consumers.capacity() * size_of::<Consumer>()
    }
}

/// One answer of a complete table.
#[derive(Clone)]
pub(crate) struct Row {
    pub args: Vec<Id>,
    pub why: Why,
}

/// Tells in which of these explanations some world lies. It takes BDDs, which come later.
#[derive(Clone, Copy)]
pub(crate) struct Possible {
    pub each: fn(&Graph, &[Why], &Watch) -> Result<Vec<bool>>,
    /// The subsets of these explanations that hold, while the others fail, in some world.
    pub subsets: fn(&Graph, &[Why], &Watch) -> Result<Subsets>,
}

/// A tree of decisions, one level for each explanation: `(parent, whether it holds)`.
pub(crate) type Subsets = Vec<Vec<(u32, bool)>>;

/// Counts for one predicate during one query.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// Calls and rows.
    pub derived: usize,
    pub active: u32,
    /// The deepest argument of any call, and how often a recursive call has set that record.
    pub deepest: u32,
    pub deepened: u32,
}

/// Derives answers. Generated rule functions drive it.
pub struct Engine {
    pub(crate) image: Image,
    pub(crate) terms: Terms,
    pub(crate) graph: Graph,
    pub(crate) watch: Watch,
    pub(crate) inputs: Inputs,
    pub(super) possible: Possible,
    pub(super) entries: Vec<Option<Box<Entries>>>,
    /// The entries that the running calls have matched, and buffers for their arguments.
    pub(super) found: Vec<u32>,
    pub(super) spare_rows: Vec<Vec<Id>>,

    pub(super) tables: Vec<CallTable>,
    pub(super) table_index: Index,
    pub(super) keys: Vec<Id>,
    pub(super) rows: Vec<Id>,

    /// The active tables are the first `height`.
    pub(super) active: Vec<Active>,
    pub(super) height: u32,
    pub(super) active_bytes: usize,
    /// The oldest active table that the running rules have read.
    pub(super) low: u32,
    /// Active tables with a consumer that has rows to join.
    pub(super) queue: Vec<u32>,

    pub(super) growth: Growth,
    pub(super) tallies: Vec<Tally>,
    pub(crate) calls: usize,
    pub(crate) answers: usize,
    /// The terms that were there before the query. New ones count as rows.
    pub(super) old_terms: usize,
    /// The work left before the limits are checked.
    pub(super) fuel: isize,
    /// An address near the top of the query's stack, and the bytes added to that stack.
    pub(super) stack_base: usize,
    pub(super) stack_bytes: usize,
    /// The explanation of the body that raised the error now on its way out.
    pub(super) blamed: std::cell::Cell<Option<Why>>,
}

impl Engine {
    pub(crate) fn new(code: Code, possible: Possible) -> Self {
        let (image, terms) = Image::load(code);
        let predicates = image.predicates.len();
        Self {
            inputs: Inputs::new(&image.named),
            image,
            terms,
            graph: Graph::default(),
            watch: Watch::default(),
            possible,
            entries: std::iter::repeat_with(|| None).take(predicates).collect(),
            found: Vec::new(),
            spare_rows: Vec::new(),
            tables: Vec::new(),
            table_index: Index::default(),
            keys: Vec::new(),
            rows: Vec::new(),
            active: Vec::new(),
            height: 0,
            active_bytes: 0,
            low: 0,
            queue: Vec::new(),
            growth: Growth::default(),
            tallies: vec![Tally::default(); predicates],
            calls: 0,
            answers: 0,
            old_terms: 0,
            fuel: FUEL,
            stack_base: 0,
            stack_bytes: 0,
            blamed: None.into(),
        }
    }

    /// Starts a query under this watch.
    pub(crate) fn begin(&mut self, watch: Watch) {
        // A Rust function that panicked has left its callers active.
        self.abandon(0);
        if self.calls > 0 {
            self.tallies.fill(Tally::default());
        }
        self.old_terms = self.terms.count();
        (self.watch, self.calls, self.answers, self.stack_bytes) = (watch, 0, 0, 0);
    }

    /// The table of this call, whose arguments are in canonical form.
    #[inline]
    pub(super) fn find_table(&self, predicate: u32, key: &[Id]) -> Option<u32> {
        self.table_index.find(
            hash_row(predicate, key.iter().copied()),
            #[inline(always)]
            |i| {
                let table = &self.tables[i as usize];
                table.predicate == predicate && same(&self.keys[table.key as usize..], key)
            },
        )
    }

    pub(super) fn add_table(&mut self, predicate: u32, key: &[Id]) -> u32 {
        let number = self.tables.len() as u32;
        let start = self.keys.len() as u32;
        self.tables.push(CallTable {
            predicate,
            key: start,
            status: STALE,
            start: 0,
            len: 0,
            readers: 0,
            any: None,
            flags: 0,
        });
        self.keys.extend_from_slice(key);
        self.table_index.push(hash_row(predicate, key.iter().copied()));
        number
    }

    #[inline]
    pub(super) fn table_key(&self, table: u32) -> &[Id] {
        let table = &self.tables[table as usize];
        &self.keys[table.key as usize..][..self.image.predicate(table.predicate).arity]
    }

    /// The arguments of an active call.
    #[inline]
    pub(super) fn key(&self, call: Call) -> &[Id] {
        self.table_key(self.active[call.0 as usize].table)
    }

    pub(super) fn predicate_of(&self, call: Call) -> u32 {
        self.tables[self.active[call.0 as usize].table as usize].predicate
    }

    /// The rows of a complete table.
    pub(crate) fn rows_of(&self, table: u32) -> impl Iterator<Item = (&[Id], Why)> {
        let table = &self.tables[table as usize];
        let predicate = *self.image.predicate(table.predicate);
        (0..table.len as usize).map(move |i| {
            let row = &self.rows[table.start as usize + i * predicate.stride()..];
            let why = if predicate.is(UNCERTAIN) { Why(row[predicate.arity].0) } else { Why::TRUE };
            (&row[..predicate.arity], why)
        })
    }

    /// The rows of a complete table, in an order that does not depend on earlier queries.
    pub(crate) fn ordered_rows(&self, table: u32) -> Vec<Row> {
        let mut rows: Vec<_> =
            self.rows_of(table).map(|(args, why)| Row { args: args.to_vec(), why }).collect();
        if self.tables[table as usize].flags & UNORDERED != 0 {
            rows.sort_by(|a, b| self.terms.compare_rows(&a.args, &b.args));
        }
        rows
    }

    /// The explanation that a table has some row.
    pub(crate) fn any_row(&mut self, table: u32) -> Why {
        let CallTable { status, any, len, predicate, .. } = self.tables[table as usize];
        let any = match any {
            Some(any) => return any,
            None if status == COMPLETE && len == 0 => Why::FALSE,
            None if status == COMPLETE && !self.image.predicate(predicate).is(UNCERTAIN) => {
                Why::TRUE
            }
            None if status == COMPLETE && len == 1 => {
                self.rows_of(table).fold(Why::FALSE, |_, (_, why)| why)
            }
            None if status == COMPLETE => {
                let whys: Vec<Why> = self.rows_of(table).map(|(_, why)| why).collect();
                let any = whys.into_iter().fold(Why::FALSE, |any, why| self.graph.or(any, why));
                if any.is_constant() { any } else { self.graph.atom(any) }
            }
            None => {
                let active = &self.active[status as usize];
                let rows = (0..active.len as usize).map(|i| match active.uncertain {
                    true => Why(active.rows[i * active.stride() + active.arity].0),
                    false => Why::TRUE,
                });
                let known = rows
                    .chain(active.asleep.values().copied())
                    .fold(Why::FALSE, |any, why| self.graph.or(any, why));
                if known == Why::TRUE { known } else { self.graph.atom(known) }
            }
        };
        self.tables[table as usize].any = Some(any);
        any
    }

    /// The atom of each row that has a node of its own, with whether its predicate is hidden.
    pub(crate) fn labels(
        &self,
        mut wanted: impl FnMut(Why) -> bool,
    ) -> FxHashMap<Why, (Term, bool)> {
        let mut labels = FxHashMap::default();
        for (table, number) in
            self.tables.iter().zip(0..).filter(|(table, _)| table.status == COMPLETE)
        {
            let predicate = self.image.predicate(table.predicate);
            for (args, why) in
                self.rows_of(number).filter(|&(_, why)| !why.is_constant() && wanted(why))
            {
                labels.entry(why).or_insert_with(|| {
                    (self.terms.export_atom(predicate.name, args), predicate.is(HIDDEN))
                });
            }
        }
        labels
    }

    /// `name/arity`.
    pub(crate) fn indicator(&self, predicate: u32) -> String {
        let predicate = self.image.predicate(predicate);
        format!("{}/{}", self.terms.export(predicate.name), predicate.arity)
    }
}

/// Whether `stored` starts with `row`. Rows are too short for `memcmp` to pay.
#[inline]
pub(super) fn same(stored: &[Id], row: &[Id]) -> bool {
    match (stored, row) {
        ([a, ..], [x]) => a == x,
        ([a, b, ..], [x, y]) => (a == x) & (b == y),
        _ => stored.iter().zip(row).all(|(a, x)| a == x),
    }
}
