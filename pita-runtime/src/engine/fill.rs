//! Filling tables: calls run depth first, and each cycle of calls runs to a semi-naive fixpoint.

use super::Engine;
use super::cursor::{Call, Rows, Source, Suspended};
use crate::error::Result;
use crate::program::{ClauseId, Flags, Solver};
use crate::table::{Activation, Marks, Position, TableId};

impl Engine {
    /// Completes a stale table, or leaves it active if it needs an older active one.
    #[inline(never)]
    pub(super) fn fill(&mut self, table: TableId, called_from: ClauseId) -> Result<()> {
        let flags = self.image.predicate(self.tables[table].predicate).flags;
        if flags.contains(Flags::FACTS) && self.select_facts(table)? {
            return Ok(());
        }
        let solver = self.solver_for(table)?;
        if flags.contains(Flags::LABELLED) && self.select_labelled(table) {
            return Ok(());
        }
        self.with_stack(|engine| engine.run_clauses(table, solver, called_from))
    }

    #[inline(always)]
    fn run_clauses(&mut self, table: TableId, solver: Solver, called_from: ClauseId) -> Result<()> {
        let position = self.activate(table, called_from);
        let outer = std::mem::replace(&mut self.stack.lowlink, Position::NONE);
        let queued = self.stack.queued();
        let mut outcome = solver(self, Call(position));
        if outcome.is_ok() && self.stack.lowlink == position {
            outcome = self.fixpoint(position, queued);
        }
        if outcome.is_ok() && self.stack.lowlink >= position {
            outcome = self.complete(position);
            self.stack.lowlink = outer;
        } else {
            self.stack.lowlink = self.stack.lowlink.min(outer);
        }
        outcome
    }

    #[inline(never)]
    fn activate(&mut self, table: TableId, called_from: ClauseId) -> Position {
        let (number, mode) = (self.tables[table].predicate, self.tables[table].mode.of_clauses());
        let activation = Activation { table, mode, called_from, replayed: false };
        let position =
            self.stack.push(activation, self.tables.layout(table), self.tables.args(table));
        self.tables.activate(table, position);
        let predicate = self.image.predicate(number);
        if predicate.is(Flags::INPUT) {
            self.facts.note_subgoal(&self.tables, table);
            self.stack.mark(position, Marks::VOLATILE);
        }
        if predicate.is(Flags::ONE_PROOF) {
            self.stack.mark(position, Marks::COMMITTED);
        }
        self.meter.count_call(number);
        self.abstraction.enter(number);
        position
    }

    /// Joins each consumer with the rows that it has not seen, round by round, until none is left
    /// or the cycle turns out to include an older table. The queue's entries from `queued` on are
    /// the cycle's.
    #[inline(never)]
    fn fixpoint(&mut self, leader: Position, queued: usize) -> Result<()> {
        let (mut round, mut frame) = (Vec::new(), Vec::new());
        let mut checkpoint = self.first_checkpoint();
        while self.stack.lowlink == leader {
            for entry in queued..self.stack.queued() {
                self.stack.flush(self.stack.queue_from(entry)[0], &mut self.graph);
            }
            if self.stack.queued() > queued {
                self.prune(queued, &mut checkpoint)?;
            } else {
                self.wake(leader)?;
                if self.stack.queued() == queued {
                    break;
                }
            }
            self.stack.start_round(queued, &mut round);
            for &position in &round {
                let answers = &self.stack[position].answers;
                let (end, layout) = (answers.len(), answers.layout());
                for consumer in self.stack.take_lagging(position) {
                    let due = self.stack.resume(position, consumer, end, &mut frame);
                    let Some((Suspended { at, resume, filter }, unread)) = due else { continue };
                    let rows = Rows::new(Source::Active(position), unread, layout, &at);
                    match filter {
                        None => self.deliver(&at, &frame, rows, resume)?,
                        Some(filter) => {
                            let table = self.stack[position].activation.table;
                            self.deliver_filtered(&at, &frame, (table, rows), filter, resume)?
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Completes the tables from `leader` up.
    #[inline(never)]
    fn complete(&mut self, leader: Position) -> Result<()> {
        // A walk that was cut short may have lost answers.
        self.terms.interruption()?;
        let (mut shared, mut words) = (Marks::empty(), 0);
        for position in self.stack.above(leader) {
            self.stack.flush(position, &mut self.graph);
            let active = &self.stack[position];
            shared |= (active.marks | active.answers.marks()).shared();
            words += active.answers.words().len();
        }
        if words > crate::footprint::HEADROOM {
            self.check_limits(self.tables.growth(words))?;
        }
        self.stack.pop(leader, |active| {
            let (table, len) = (active.activation.table, active.answers.len());
            active.answers.resolve_trivial_atoms(&self.graph);
            let marks = Marks::on_completion(active.marks | active.answers.marks(), shared, len);
            self.tables.complete(table, active.answers.words(), len, marks);
            self.meter.count_answers(self.tables[table].predicate, len);
            self.abstraction.leave(self.tables[table].predicate);
        });
        Ok(())
    }

    /// Makes the active tables from `first` up stale again, after an error.
    pub(super) fn abandon(&mut self, first: Position) {
        self.stack.abandon(first, |active| {
            let Activation { table, replayed, .. } = active.activation;
            if !replayed {
                self.tables.forget(table);
                self.meter.count_answers(self.tables[table].predicate, active.answers.len());
                self.abstraction.leave(self.tables[table].predicate);
            }
        });
        if self.stack.lowlink >= first {
            self.stack.lowlink = Position::NONE;
        }
    }
}
