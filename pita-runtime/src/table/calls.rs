//! Filling tables: calls run depth first, and each cycle of calls runs to a semi-naive fixpoint.

use super::answers::with_canonical;
use super::engine::{
    Active, At, COMPLETE, Call, Consumer, Engine, Resume, Rows, STALE, UNORDERED, UNSETTLED,
    VOLATILE,
};
use super::program::{INPUT, UNCERTAIN};
use crate::error::Result;
use crate::explanation::{Node, Why};
use crate::stack::{RED_ZONE, SEGMENT};
use crate::term::Id;

/// The stack that any thread can spare without being asked.
const FREE_STACK: usize = 48 << 10;

impl Engine {
    /// The table of a call, complete or active, after running it if it is new.
    #[inline]
    pub(super) fn demand(&mut self, predicate: u32, args: &[Id]) -> Result<u32> {
        self.spend(5)?;
        with_canonical!(
            self,
            args,
            match self.find_table(predicate, args) {
                Some(table) if self.tables[table as usize].status != STALE => Ok(table),
                stale => {
                    let table = stale.unwrap_or_else(|| self.add_table(predicate, args));
                    self.with_stack(|engine| engine.fill(table)).map(|()| table)
                }
            }
        )
    }

    /// [`Self::demand`] on behalf of a rule, whose table then depends on the one called.
    #[inline]
    pub(super) fn read(&mut self, at: &At, predicate: u32, args: &[Id]) -> Result<u32> {
        let number = self.demand(predicate, args).map_err(|error| self.fault(at, error))?;
        let table = &mut self.tables[number as usize];
        let caller = &mut self.active[at.call.0 as usize];
        let active = table.status != COMPLETE;
        if active {
            caller.flags |= UNORDERED | UNSETTLED;
            self.low = self.low.min(table.status);
        } else {
            caller.flags |= table.flags;
        }
        if table.flags & VOLATILE != 0 || active && self.image.has_inputs {
            self.inputs.add_reader(&mut table.readers, caller.table);
        }
        Ok(number)
    }

    /// Runs `work` on a stack with room for it. Rules recurse as deep as the program does.
    #[inline]
    fn with_stack(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let here = 0_u8;
        let near_base = std::ptr::from_ref(&here).addr().abs_diff(self.stack_base) < FREE_STACK;
        if near_base || stacker::remaining_stack().is_some_and(|room| room > RED_ZONE) {
            return work(self);
        }
        self.stack_bytes += SEGMENT;
        let outcome = self.check_limits().and_then(|()| stacker::grow(SEGMENT, || work(self)));
        self.stack_bytes -= SEGMENT;
        outcome
    }

    /// Calls a predicate, and has `resume` join its answers: now, or as a cycle derives them.
    ///
    /// # Errors
    ///
    /// If the call or the rest of the rule fails with one.
    pub fn call(
        &mut self,
        at: &At,
        frame: &[Id],
        predicate: u32,
        args: &[Id],
        resume: Resume,
    ) -> Result<()> {
        if self.height >= self.growth.next_height && self.calls_in_no_world(at)? {
            return Ok(());
        }
        let table = self.read(at, predicate, args)?;
        self.consume(at, frame, table, resume)
    }

    #[inline]
    pub(super) fn consume(
        &mut self,
        at: &At,
        frame: &[Id],
        table: u32,
        resume: Resume,
    ) -> Result<()> {
        let table = self.tables[table as usize];
        if table.status != COMPLETE {
            self.wait(at, frame, table.status, resume);
            return Ok(());
        }
        if table.len == 0 {
            return Ok(());
        }
        let (predicate, start) = (self.image.predicate(table.predicate), table.start as usize);
        let uncertain = predicate.is(UNCERTAIN);
        let rows = Rows {
            source: COMPLETE,
            start,
            next: 0,
            end: table.len as usize,
            uncertain,
            why: at.why,
        };
        self.with_stack(|engine| engine.deliver(at, frame, rows, resume))
    }

    #[inline]
    fn deliver(&mut self, at: &At, frame: &[Id], mut rows: Rows, resume: Resume) -> Result<()> {
        self.spend(rows.end - rows.next)?;
        let height = self.height;
        while let Err(error) = resume(self, at, frame, &mut rows) {
            self.excuse(error, at, rows.why, height)?;
        }
        Ok(())
    }

    fn wait(&mut self, at: &At, frame: &[Id], position: u32, resume: Resume) {
        let active = &mut self.active[position as usize];
        self.active_bytes -= active.bytes();
        let frame_at = (active.frames.len() as u32, frame.len() as u32);
        active.consumers.push(Consumer { at: *at, resume, frame: frame_at, seen: 0 });
        active.frames.extend_from_slice(frame);
        self.active_bytes += active.bytes();
        self.fuel -= 10;
        if active.len > 0 {
            self.notify(position);
        }
    }

    /// Runs the clauses of a stale table, and completes it unless it needs an older active one.
    fn fill(&mut self, table: u32) -> Result<()> {
        let position = self.height;
        let solver = self.activate(table)?;
        let (outer, queued) = (std::mem::replace(&mut self.low, u32::MAX), self.queue.len());
        let mut outcome = solver(self, Call(position));
        if outcome.is_ok() && self.low == position {
            outcome = self.fixpoint(position, queued);
        }
        if outcome.is_ok() && self.low >= position {
            self.complete(position);
            self.low = outer;
        } else {
            self.low = self.low.min(outer);
        }
        outcome
    }

    #[inline(never)]
    fn activate(&mut self, table: u32) -> Result<super::Solver> {
        let number = self.tables[table as usize].predicate;
        let predicate = *self.image.predicate(number);
        let key = self.table_key(table);
        let ground = key.iter().all(|id| id.is_ground());
        let depth = key.iter().map(|&id| self.terms.depth(id)).max().unwrap_or(0);
        let solver =
            if depth > 0 { self.solver_at_depth(number, depth)? } else { predicate.solver };
        if predicate.is(INPUT) {
            self.watch_input(table);
        }
        if self.height as usize == self.active.len() {
            self.active.push(Active::default());
        }
        let active = &mut self.active[self.height as usize];
        (active.table, active.arity, active.uncertain) =
            (table, predicate.arity, predicate.is(UNCERTAIN));
        (active.ground, active.proved) = (ground, false);
        active.flags = if predicate.is(INPUT) { VOLATILE } else { 0 };
        let table = &mut self.tables[table as usize];
        (table.status, table.any, table.flags) = (self.height, None, 0);
        let tally = &mut self.tallies[number as usize];
        tally.derived += 1;
        tally.active += 1;
        self.height += 1;
        self.calls += 1;
        self.fuel -= 20;
        Ok(solver)
    }

    /// Joins each consumer with the rows that it has not seen, round by round, until none is left
    /// or the cycle turns out to include an older table.
    #[inline(never)]
    fn fixpoint(&mut self, leader: u32, queued: usize) -> Result<()> {
        let (mut round, mut frame) = (Vec::new(), Vec::new());
        let mut checkpoint = self.first_checkpoint();
        while self.low == leader {
            (queued..self.queue.len()).for_each(|i| self.flush(self.queue[i]));
            if self.queue.len() == queued {
                self.wake(leader)?;
                if self.queue.len() == queued {
                    break;
                }
            } else {
                self.prune(queued, &mut checkpoint)?;
            }
            round.extend(self.queue.drain(queued..));
            for &position in &round {
                self.active[position as usize].queued = false;
            }
            for position in round.drain(..) {
                let active = &mut self.active[position as usize];
                let (end, uncertain, waiting) =
                    (active.len, active.uncertain, active.consumers.len());
                for i in std::mem::replace(&mut active.up_to_date, waiting)..waiting {
                    let active = &mut self.active[position as usize];
                    let Consumer { at, resume, frame: (start, len), seen } = active.consumers[i];
                    if seen < end {
                        active.consumers[i].seen = end;
                        frame.clear();
                        frame.extend_from_slice(&active.frames[start as usize..][..len as usize]);
                        let (next, end) = (seen as usize, end as usize);
                        let rows =
                            Rows { source: position, start: 0, next, end, uncertain, why: at.why };
                        self.deliver(&at, &frame, rows, resume)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Completes the tables from `leader` up.
    #[inline(never)]
    fn complete(&mut self, leader: u32) {
        (leader..self.height).for_each(|position| self.flush(position));
        let cycle = &self.active[leader as usize..self.height as usize];
        let flags = cycle.iter().fold(0, |flags, active| flags | active.flags) & !UNSETTLED;
        for position in leader..self.height {
            let active = &mut self.active[position as usize];
            let table = &mut self.tables[active.table as usize];
            (table.status, table.start, table.len, table.flags) =
                (COMPLETE, self.rows.len() as u32, active.len, flags);
            table.any = None;
            if active.uncertain {
                for row in active.rows.chunks_exact_mut(active.arity + 1) {
                    // Later readers can skip an atom that only stands for a constant or a choice.
                    if let Node::Atom(why) = self.graph.node(Why(row[active.arity].0))
                        && matches!(self.graph.node(why), Node::True | Node::Pick { .. })
                    {
                        row[active.arity] = Id(why.0);
                    }
                }
            }
            self.rows.extend_from_slice(&active.rows);
            self.release(position);
        }
        self.height = leader;
    }

    /// Makes the active tables from `height` up stale again, after an error.
    pub(super) fn abandon(&mut self, height: u32) {
        for position in height..self.height {
            self.tables[self.active[position as usize].table as usize].status = STALE;
            self.release(position);
        }
        self.height = height;
        self.queue.retain(|&position| position < height);
        if height == 0 && self.active.len() > 1024 {
            (self.active, self.active_bytes) = (Vec::new(), 0);
        }
    }

    #[inline]
    fn release(&mut self, position: u32) {
        let active = &mut self.active[position as usize];
        let tally = &mut self.tallies[self.tables[active.table as usize].predicate as usize];
        tally.active = tally.active.saturating_sub(1);
        let bytes = active.bytes();
        if bytes > 4096 || !active.asleep.is_empty() {
            self.active_bytes -= bytes;
            *active = Active::default();
            return;
        }
        active.index.clear();
        active.rows.clear();
        active.consumers.clear();
        active.frames.clear();
        (active.len, active.up_to_date, active.queued) = (0, 0, false);
    }
}
