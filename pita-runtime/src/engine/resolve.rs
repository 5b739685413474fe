//! Calls and answers: finding a subgoal's table, joining its rows, and adding to it.

use std::ops::Range;

use super::Engine;
use super::cursor::{At, Call, Resume, Rows, Source, Suspended};
use crate::error::Result;
use crate::lineage::{Graph, Lineage};
use crate::program::{ClauseId, Flags, PredicateId};
use crate::stack::SEGMENT;
use crate::table::{Activation, CompletionStack, Diversion, Marks, Mode, Status, Subgoal, TableId};
use crate::term::Id;

/// The most rows that a rule joins between two checks of the limits.
const CHUNK: u32 = 1 << 10;

/// Runs `work` on a row in canonical form.
macro_rules! with_canonical {
    ($engine:ident, $row:ident, $work:expr) => {
        if Id::any_open($row) {
            let (mut small, mut large) = ([Id::ANY; 8], Vec::new());
            let $row = $engine.canonical($row, &mut small, &mut large);
            $work
        } else {
            $work
        }
    };
}

/// How a rule uses the table that it reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// It goes on with each row.
    Rows,
    /// It looks at the table as a whole, as a negation or an aggregate does. The goal's variables
    /// are then its own, and neither the order nor the number of its proofs passes on.
    Whole,
}

/// Writes the canonical form of a row, if all that is open in it is distinct variables. That is so
/// for most rows, and a mask can tell it without a walk.
#[inline(always)]
fn free_variables(row: &[Id], canonical: &mut [Id]) -> bool {
    let (mut seen, mut simple) = (0_u64, true);
    for (to, &id) in canonical.iter_mut().zip(row) {
        *to = id;
        if id.is_open() {
            let bit = 1 << (id.index() % 64);
            simple &= id.is_var() && seen & bit == 0;
            seen |= bit;
            *to = Id::ANY;
        }
    }
    simple
}

/// The one copy of [`CompletionStack::receive`] for any arity.
#[inline(never)]
fn receive(stack: &mut CompletionStack<Suspended>, at: &At, args: &[Id], graph: &mut Graph) {
    stack.receive(at.call.0, args, at.lineage, graph);
}

impl Engine {
    #[inline(never)]
    fn canonical<'a>(
        &mut self,
        row: &[Id],
        small: &'a mut [Id; 8],
        large: &'a mut Vec<Id>,
    ) -> &'a [Id] {
        let copy = small.get_mut(..row.len()).unwrap_or_else(|| {
            large.resize(row.len(), Id::ANY);
            large
        });
        if !free_variables(row, copy) {
            copy.copy_from_slice(row);
            self.terms.canonicalise(copy);
            self.meter.charge(self.terms.work.take() * 3);
        }
        copy
    }

    /// The arguments of an active call.
    #[inline]
    pub(super) fn subgoal(&self, call: Call) -> &[Id] {
        self.stack.subgoal(call.0)
    }

    #[inline]
    pub(crate) fn predicate_of(&self, call: Call) -> PredicateId {
        self.tables[self.stack[call.0].activation.table].predicate
    }

    /// The table of a subgoal, unless it would have to be filled.
    pub(super) fn known(
        &mut self,
        predicate: PredicateId,
        mode: Mode,
        args: &[Id],
    ) -> Option<TableId> {
        let table =
            with_canonical!(self, args, self.tables.find(Subgoal { predicate, mode, args }));
        table.filter(|&table| !self.tables[table].is_stale())
    }

    /// The table of a subgoal, complete or active, after running its clauses if it is stale.
    #[inline(never)]
    pub(super) fn demand(
        &mut self,
        subgoal: Subgoal<'_>,
        called_from: ClauseId,
    ) -> Result<TableId> {
        let args = subgoal.args;
        with_canonical!(self, args, self.demand_canonical(Subgoal { args, ..subgoal }, called_from))
    }

    #[inline(always)]
    fn demand_canonical(&mut self, subgoal: Subgoal<'_>, called_from: ClauseId) -> Result<TableId> {
        self.spend(5)?;
        let table = match self.tables.find(subgoal) {
            Some(table) if !self.tables[table].is_stale() => return Ok(table),
            Some(stale) => stale,
            None => self.tables.add(subgoal),
        };
        self.fill(table, called_from).map(|()| table)
    }

    /// The mode of a call that a rule makes for its rows: variables may stand for cut-off terms only
    /// if those of the rule's own subgoal may.
    #[inline]
    pub(super) fn mode_of_call(
        &self,
        at: &At,
        predicate: PredicateId,
        args: &[Id],
    ) -> Result<Mode> {
        if self.stack[at.call.0].activation.mode == Mode::Exact || !Id::any_open(args) {
            Ok(Mode::Exact)
        } else if self.image.predicate(predicate).is(Flags::GUARDED) {
            Ok(Mode::General)
        } else {
            Err(super::abstraction::too_coarse())
        }
    }

    /// [`Self::demand`] on behalf of a rule, whose table then depends on the one called.
    #[inline]
    pub(super) fn read(&mut self, at: &At, subgoal: Subgoal<'_>, usage: Use) -> Result<TableId> {
        let table = self.demand(subgoal, at.clause).map_err(|error| self.fault(at, error))?;
        self.depend(at, table, usage);
        Ok(table)
    }

    #[inline(always)]
    pub(super) fn depend(&mut self, at: &At, table: TableId, usage: Use) {
        let (status, mut marks) = (self.tables[table].status(), self.tables[table].marks);
        if marks.is_empty() && self.tables[table].is_complete() {
            return;
        }
        let mut volatile = marks.contains(Marks::VOLATILE);
        if let Status::Active(position) = status {
            marks = Marks::CYCLIC | Marks::UNSETTLED;
            volatile = self.image.is_volatile;
            self.stack.lowlink = self.stack.lowlink.min(position);
        }
        if marks.contains(Marks::CYCLIC) && (at.lineage != Lineage::TRUE || usage == Use::Whole) {
            marks |= Marks::AVOIDABLE;
        }
        let inherited = if usage == Use::Rows { Marks::INHERITED } else { Marks::OF_THE_WHOLE };
        self.stack.mark(at.call.0, marks & inherited);
        if volatile {
            self.tables.add_reader(table, self.stack[at.call.0].activation.table);
        }
    }

    /// Runs `work` on a stack with room for it. Rules recurse as deep as the program does.
    #[inline(always)]
    pub(super) fn with_stack(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.meter.stack_has_room() { work(self) } else { self.with_more_stack(work) }
    }

    #[cold]
    #[inline(never)]
    fn with_more_stack(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.meter.measure_stack() {
            return work(self);
        }
        self.meter.segments.push();
        let outcome = self.holding(SEGMENT, |engine| stacker::grow(SEGMENT, || work(engine)));
        self.meter.segments.pop();
        self.meter.measure_stack();
        outcome
    }

    /// Calls a predicate, and has `resume` join its answers: now, or as a cycle derives them.
    ///
    /// # Errors
    ///
    /// If the call or the rest of the rule fails with one.
    #[inline]
    pub fn call(
        &mut self,
        at: &At,
        frame: &[Id],
        predicate: PredicateId,
        args: &[Id],
        resume: Resume,
    ) -> Result<()> {
        match *args {
            [a] => self.call_sized(at, frame, predicate, [a], resume),
            [a, b] => self.call_sized(at, frame, predicate, [a, b], resume),
            [a, b, c] => self.call_sized(at, frame, predicate, [a, b, c], resume),
            _ => self.call_any(at, frame, predicate, args, resume),
        }
    }

    /// The usual case of [`Self::call_any`], compiled for one arity so that it has no loop.
    #[inline(never)]
    fn call_sized<const N: usize>(
        &mut self,
        at: &At,
        frame: &[Id],
        predicate: PredicateId,
        args: [Id; N],
        resume: Resume,
    ) -> Result<()> {
        let Activation { mode, replayed, .. } = self.stack[at.call.0].activation;
        let mut canonical = args;
        if replayed
            || mode == Mode::General
            || self.pruning.checks_calls_at(self.stack.top()) && at.lineage != Lineage::TRUE
            || Id::any_open(&args) && !free_variables(&args, &mut canonical)
        {
            return self.call_any(at, frame, predicate, &args, resume);
        }
        let table = self.demand_canonical(Subgoal { predicate, mode, args: &canonical }, at.clause);
        let table = table.map_err(|error| self.fault(at, error))?;
        self.depend(at, table, Use::Rows);
        self.consume(at, frame, table, resume)
    }

    #[inline(never)]
    fn call_any(
        &mut self,
        at: &At,
        frame: &[Id],
        predicate: PredicateId,
        args: &[Id],
        resume: Resume,
    ) -> Result<()> {
        let subgoal = Subgoal { predicate, mode: self.mode_of_call(at, predicate, args)?, args };
        if self.stack[at.call.0].activation.replayed {
            return self.replay_call(at, frame, subgoal, resume);
        }
        if self.pruning.checks_calls_at(self.stack.top()) && self.calls_in_no_world(at)? {
            return Ok(());
        }
        let table = self.read(at, subgoal, Use::Rows)?;
        self.consume(at, frame, table, resume)
    }

    #[inline(always)]
    pub(super) fn consume(
        &mut self,
        at: &At,
        frame: &[Id],
        table: TableId,
        resume: Resume,
    ) -> Result<()> {
        match self.tables[table].status() {
            Status::Complete { len: 0, .. } => Ok(()),
            Status::Complete { start, len } => {
                let rows =
                    Rows::new(Source::Complete(start), 0..len, self.tables.layout(table), at);
                if len <= CHUNK && self.meter.stack_has_room() {
                    return self.deliver_chunk(at, frame, rows, resume);
                }
                self.with_stack(|engine| engine.deliver(at, frame, rows, resume))
            }
            Status::Active(position) => {
                let rule = Suspended { at: *at, resume, filter: None };
                self.stack.suspend(position, at.call.0, rule, frame);
                self.meter.charge(10);
                Ok(())
            }
            Status::Stale => unreachable!("a table is demanded before it is consumed"),
        }
    }

    /// Has a rule join some rows. It gets a few at a time, since a rule that rejects every row
    /// never calls back, and the limits are checked between them.
    #[inline(never)]
    pub(super) fn deliver(
        &mut self,
        at: &At,
        frame: &[Id],
        rows: Rows,
        resume: Resume,
    ) -> Result<()> {
        let Range { start, end } = rows.unread;
        for first in (start..end).step_by(CHUNK as usize) {
            let chunk = Rows { unread: first..end.min(first + CHUNK), ..rows };
            self.deliver_chunk(at, frame, chunk, resume)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn deliver_chunk(
        &mut self,
        at: &At,
        frame: &[Id],
        mut rows: Rows,
        resume: Resume,
    ) -> Result<()> {
        self.spend(rows.unread.len())?;
        let top = self.stack.top();
        while let Err(error) = resume(self, at, frame, &mut rows) {
            self.excuse(error, at, rows.lineage, top)?;
        }
        debug_assert!(rows.unread.is_empty(), "a rule joins all the rows that it is given");
        Ok(())
    }

    /// Adds an answer to the table of the rule's call, or joins its lineage into a known one.
    ///
    /// # Errors
    ///
    /// If the query has reached a limit.
    #[inline]
    pub fn answer(&mut self, at: &At, args: &[Id]) -> Result<()> {
        match *args {
            [a] => self.answer_sized(at, [a]),
            [a, b] => self.answer_sized(at, [a, b]),
            _ => self.answer_any(at, args),
        }
    }

    /// The usual case of [`Self::answer_any`], compiled for one arity.
    #[inline(never)]
    fn answer_sized<const N: usize>(&mut self, at: &At, args: [Id; N]) -> Result<()> {
        let active = &self.stack[at.call.0];
        if Id::any_open(&args) || active.activation.replayed || active.diversion.is_some() {
            return self.answer_any(at, &args);
        }
        self.stack.receive(at.call.0, &args, at.lineage, &mut self.graph);
        self.spend(4).map_err(|error| self.fault(at, error))
    }

    #[inline(never)]
    fn answer_any(&mut self, at: &At, args: &[Id]) -> Result<()> {
        let active = &self.stack[at.call.0];
        let (Activation { table, replayed, .. }, diversion) = (active.activation, active.diversion);
        with_canonical!(
            self,
            args,
            match diversion {
                _ if replayed => self.record_proof(at, args),
                Some(Diversion::ToAllHeads) => self.shared.push_answer(args),
                Some(Diversion::FromCallee) => {
                    receive(&mut self.stack, at, self.tables.args(table), &mut self.graph);
                }
                None => receive(&mut self.stack, at, args, &mut self.graph),
            }
        );
        self.spend(4).map_err(|error| self.fault(at, error))
    }

    /// The lineage of a table's having some answer.
    #[inline]
    pub(crate) fn any_answer(&mut self, table: TableId) -> Result<Lineage> {
        Ok(match self.tables[table].status() {
            Status::Active(position) => self.stack.any(position, &mut self.graph),
            Status::Complete { len: 0, .. } => Lineage::FALSE,
            Status::Complete { len: 1, .. } => self.tables.answer(table, 0).1,
            _ => self.join_answers(table)?,
        })
    }

    #[inline(never)]
    fn join_answers(&mut self, table: TableId) -> Result<Lineage> {
        if let Some(any) = self.tables.any(table) {
            return Ok(any);
        }
        let mut any = Lineage::FALSE;
        for row in 0..self.tables.rows(table) {
            any = self.graph.or(any, self.tables.answer(table, row).1);
            if any == Lineage::TRUE {
                break;
            }
            self.spend(2)?;
        }
        let any = self.graph.named(any);
        self.tables.set_any(table, any);
        Ok(any)
    }
}
