//! Term-depth abstraction (Tamaki and Sato, 1986), for calls that deepen without end.
//!
//! A deep call is answered from the table of a *general* one, which has variables in the place of
//! all that lies below some depth. It is sound because a general table is right for every instance
//! of its subgoal, and three things make it so:
//!
//! - General and exact subgoals never share a table ([`Mode`]).
//! - In a general table, only unification and positive calls may touch a variable. The compiler
//!   announces every other use of one ([`Engine::inspect`]), and a built-in gets ground arguments
//!   or none ([`super::native`]). Otherwise the attempt is given up.
//! - The order of solutions is read from the derivations themselves, and a search that seems to
//!   loop is believed only if every instance of it would ([`super::solutions`]).

use rustc_hash::FxHashMap;

use super::Engine;
use super::cursor::{At, Call};
use super::meta::relay;
use super::resolve::Use;
use crate::error::{Error, ErrorKind, Result};
use crate::program::{ClauseId, Flags, PredicateId, Solver};
use crate::table::{Marks, Mode, Position, Subgoal, TableId};
use crate::term::Id;

/// The work that an abstracted attempt may always take.
const MIN_ALLOWANCE: usize = 50_000;

/// How deep one predicate's calls have gone in this attempt.
#[derive(Clone, Copy, Default)]
struct Depth {
    active: u32,
    /// The deepest argument of any call, and how often a recursive call has set that record.
    deepest: u32,
    deepenings: u32,
}

/// One try at a query.
#[derive(Clone, Copy, Default)]
pub(super) struct Attempt {
    /// How often a predicate's recursive calls may deepen.
    deepenings: u32,
    /// The depth that calls keep after that. An exact attempt has none, and stops there.
    keep: Option<u32>,
    /// The depth of the call at which it stopped.
    too_deep: Option<u32>,
    /// It has replayed a general table, which an earlier attempt may have left.
    replayed_general: bool,
}

pub(super) struct Abstraction {
    depths: Vec<Depth>,
    /// Some call has been deep, so `depths` is not as new.
    measured: bool,
    attempt: Attempt,
    /// The general table that each abstracted one was answered from.
    general: FxHashMap<TableId, TableId>,
}

impl Abstraction {
    pub fn new(predicates: usize) -> Self {
        Self {
            depths: vec![Depth::default(); predicates],
            measured: false,
            attempt: Attempt::default(),
            general: FxHashMap::default(),
        }
    }

    fn begin(&mut self, attempt: Attempt) {
        if std::mem::take(&mut self.measured) {
            self.depths.fill(Depth::default());
        }
        self.attempt = attempt;
    }

    #[inline]
    pub fn enter(&mut self, predicate: PredicateId) {
        self.depths[predicate.index()].active += 1;
    }

    #[inline]
    pub fn leave(&mut self, predicate: PredicateId) {
        self.depths[predicate.index()].active -= 1;
    }

    /// Notes a new call whose deepest argument has this depth, and tells if it is to be cut.
    fn cuts(&mut self, predicate: PredicateId, depth: u32) -> Result<bool> {
        let own = &mut self.depths[predicate.index()];
        if depth > own.deepest {
            own.deepest = depth;
            own.deepenings += u32::from(own.active > 0);
            self.measured = true;
        }
        match self.attempt.keep {
            _ if own.deepenings <= self.attempt.deepenings => Ok(false),
            Some(keep) => Ok(depth > keep),
            None => {
                self.attempt.too_deep = Some(depth);
                Err(Error::new(ErrorKind::Limit, "the calls keep deepening"))
            }
        }
    }

    /// The general table that a complete one was answered from, if it was.
    pub fn general_table(&self, table: TableId) -> Option<TableId> {
        self.general.get(&table).copied()
    }

    /// Sets the attempt aside, for work with an allowance of its own: its calls are never cut.
    pub fn suspend(&mut self) -> Attempt {
        std::mem::replace(&mut self.attempt, Attempt { deepenings: u32::MAX, ..Attempt::default() })
    }

    pub fn restore(&mut self, attempt: Attempt) {
        self.attempt = attempt;
    }

    pub fn note_replay_of_general(&mut self) {
        self.attempt.replayed_general = true;
    }
}

/// Ends an abstracted attempt. No user sees it: the query goes on exactly.
#[cold]
pub(super) fn too_coarse() -> Error {
    Error::new(ErrorKind::Limit, "the abstraction is too coarse")
}

impl Engine {
    /// The complete table of a call from outside the program.
    ///
    /// Calls that deepen may belong to an accumulator, which needs every level, or may go on for
    /// ever. So exact attempts with rising thresholds alternate with abstracted ones.
    pub(crate) fn solve(&mut self, predicate: PredicateId, args: &[Id]) -> Result<TableId> {
        let subgoal = Subgoal { predicate, mode: Mode::Exact, args };
        let least = self.thresholds.deepenings;
        let (mut deepenings, mut round) = (least, 0);
        loop {
            let exact = Attempt { deepenings, ..Attempt::default() };
            let mut outcome = self.attempt(subgoal, exact);
            if outcome.as_ref().is_err_and(|error| error.kind() != ErrorKind::Cancelled)
                && self.abstraction.attempt.replayed_general
            {
                self.forget_abstractions();
                outcome = self.attempt(subgoal, exact);
            }
            let Some(depth) = self.abstraction.attempt.too_deep else { return outcome };
            for keep in [1, 2 + 2 * round, depth.saturating_sub(deepenings) + round + 3] {
                let trial = self.budget.trial(self.budget.work().max(MIN_ALLOWANCE));
                let budget = std::mem::replace(&mut self.budget, trial);
                let abstracted = Attempt { deepenings: least, keep: Some(keep), ..exact };
                let outcome = self.attempt(subgoal, abstracted);
                self.budget = budget;
                match outcome {
                    Err(error) if error.kind() != ErrorKind::Cancelled => self.budget.check()?,
                    outcome => return outcome,
                }
            }
            (deepenings, round) = (deepenings.saturating_mul(4).max(1), round + 1);
        }
    }

    fn attempt(&mut self, subgoal: Subgoal<'_>, attempt: Attempt) -> Result<TableId> {
        self.abstraction.begin(attempt);
        self.pruning.begin(self.thresholds.height);
        let before = (self.meter.calls, self.stack.rows_added, self.meter.audited);
        self.terms.guard(&self.budget);
        let outcome = self.demand(subgoal, ClauseId::NONE);
        let outcome = self.terms.unguard().and(outcome);
        self.abandon(Position::default());
        if let Ok(table) = outcome {
            self.subqueries.note_answer(self.tables[table].marks);
        }
        let Attempt { too_deep, keep, .. } = self.abstraction.attempt;
        if outcome.is_err() && (too_deep.is_some() || keep.is_some()) {
            (self.meter.calls, self.stack.rows_added, self.meter.audited) = before;
        }
        outcome
    }

    /// Makes stale all that abstraction went into. It is right, but may hide an order.
    fn forget_abstractions(&mut self) {
        let abstracted = |&table: &TableId| {
            let table = &self.tables[table];
            table.mode == Mode::General || table.marks.contains(Marks::ABSTRACTED)
        };
        self.tables.invalidate(self.tables.complete_tables().filter(abstracted).collect());
        self.abstraction.general.clear();
    }

    /// What derives the answers of a stale table: its clauses, or a more general table.
    #[inline]
    pub(super) fn solver_for(&mut self, table: TableId) -> Result<Solver> {
        let number = self.tables[table].predicate;
        let predicate = self.image.predicate(number);
        if !predicate.is(Flags::GUARDED) {
            return Ok(predicate.solver);
        }
        if !self.abstraction.general.is_empty() {
            self.abstraction.general.remove(&table);
        }
        let depth = self.tables.args(table).iter().map(|&id| self.terms.depth(id)).max();
        let cuts = self.abstraction.cuts(number, depth.unwrap_or(0))?;
        Ok(if cuts { Self::solve_abstracted } else { predicate.solver })
    }

    fn solve_abstracted(&mut self, call: Call) -> Result<()> {
        self.stack.mark(call.0, Marks::ABSTRACTED);
        let (own, mut fresh) = self.own_subgoal(call);
        let keep = self.abstraction.attempt.keep.unwrap_or(0);
        let args: Vec<Id> = own.iter().map(|&arg| self.terms.cut(arg, keep, &mut fresh)).collect();
        let subgoal =
            Subgoal { predicate: self.predicate_of(call), mode: Mode::General, args: &args };
        let general = self.read(&At::new(call), subgoal, Use::Rows)?;
        self.abstraction.general.insert(self.stack[call.0].activation.table, general);
        let (at, frame) = relay(call, &own, fresh, &own);
        self.consume(&at, &frame, general, Self::resume_relay)
    }

    /// Announces that the next step of a rule does more with this value than unify it.
    ///
    /// # Errors
    ///
    /// If the value may hold a variable that stands for a term which was cut off.
    #[inline]
    pub fn inspect(&self, at: &At, value: Id) -> Result<()> {
        if value.is_open() && self.stack[at.call.0].activation.mode == Mode::General {
            return Err(too_coarse());
        }
        Ok(())
    }
}
