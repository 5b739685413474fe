//! Running the clauses of complete tables again, to trace them for [`crate::order`].
//!
//! The rule functions cannot tell: they call and answer as ever, and the engine writes that down
//! in place of filling a table.
//!
//! Where Prolog would not end, `docs/language.md` ("Order") says which searches count as ending
//! all the same. That must not depend on what the first run happened to skip, so it is decided here,
//! world by world.

use rustc_hash::FxHashMap;

use super::Engine;
use super::cursor::{At, Call, Resume, Rows, Source};
use super::meta::relay;
use super::resolve::Use;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::Lineage;
use crate::order::{Case, Event, Need, Trace, TraceId};
use crate::program::Flags;
use crate::table::{Activation, Marks, Mode, Status, Subgoal, TableId};
use crate::term::Id;

/// The traces of a goal's table and of the tables below it that need one.
#[derive(Default)]
pub(super) struct Traces {
    pub traces: Vec<Trace>,
    pub bytes: usize,
    /// A general table makes a call that may loop, and not all of its instances would make it.
    loops_conditionally: bool,
    /// It makes one after a proof, at which a ground instance may have stopped.
    loops_after_a_proof: bool,
    has_ground_instance: bool,
}

impl Traces {
    /// Whether a search may loop here and end on the instance that it stands for.
    pub fn may_loop_in_vain(&self) -> bool {
        self.loops_conditionally || self.loops_after_a_proof && self.has_ground_instance
    }
}

pub(super) struct Recorder {
    /// The built-in that wants the traces. It depends on every table that they read.
    asker: Call,
    /// The tables to trace, in the order of their traces.
    tables: Vec<(TableId, Need)>,
    ids: FxHashMap<(TableId, Need), TraceId>,
    done: Traces,
    draft: Draft,
}

/// The trace being written.
#[derive(Default)]
struct Draft {
    trace: Trace,
    /// The number of each row of the table.
    rows: FxHashMap<Box<[Id]>, u32>,
    /// Every instance of the subgoal would make the first call of each clause.
    unconditional: bool,
    /// The running clause is past its first call.
    is_nested: bool,
    has_proof: bool,
    /// The worlds that have a proof so far, if that ends the search before the next clause.
    proved: Option<Lineage>,
}

impl Recorder {
    pub fn bytes(&self) -> usize {
        let Draft { trace, rows, .. } = &self.draft;
        self.done.bytes + trace.bytes() + rows.capacity() * 64 + self.tables.len() * 40
    }

    /// What the trace being written is for.
    fn need(&self) -> Need {
        self.tables[self.done.traces.len()].1
    }

    fn id(&mut self, table: TableId, need: Need) -> TraceId {
        *self.ids.entry((table, need)).or_insert_with(|| {
            self.tables.push((table, need));
            TraceId(self.tables.len() as u32 - 1)
        })
    }

    fn next_event(&self) -> u32 {
        self.draft.trace.events.len() as u32
    }
}

/// The marks of a table whose rows alone do not tell what is needed.
pub(super) fn hiding(need: Need) -> Marks {
    match need {
        Need::First | Need::Distinct => Marks::CYCLIC | Marks::REORDERED,
        Need::EveryProof => Marks::CYCLIC | Marks::MERGED | Marks::SKIPPED,
    }
}

pub(super) fn recursion_through(builtin: &str) -> Error {
    let message =
        format!("recursion through {builtin}: its goal needs the result that it is computing");
    Error::new(ErrorKind::Program, message)
}

impl Engine {
    /// Traces a complete table. For [`Need::EveryProof`], clauses run even if they can add no answer.
    pub(super) fn trace(&mut self, asker: Call, goal: TableId, need: Need) -> Result<Traces> {
        let mut recorder = Recorder {
            asker,
            tables: Vec::new(),
            ids: FxHashMap::default(),
            done: Traces::default(),
            draft: Draft::default(),
        };
        recorder.id(goal, need);
        self.recorders.push(recorder);
        let mut outcome = Ok(());
        while let (Ok(()), Recorder { tables, done, .. }) = (&outcome, self.recorder())
            && let Some(&(table, need)) = tables.get(done.traces.len())
        {
            outcome = self.replay(table, need);
            let recorder = self.recorder();
            let trace = std::mem::take(&mut recorder.draft).trace;
            recorder.done.bytes += trace.bytes();
            recorder.done.traces.push(trace);
        }
        let recorder = self.recorders.pop().expect("the recorder was pushed above");
        outcome.map(|()| recorder.done)
    }

    /// Whether a recursion that the compiler has rewritten must run as it was written. That decides
    /// which solution comes first, and whether a ground goal is proved before it loops.
    #[inline]
    pub fn as_written(&mut self, at: &At) -> bool {
        if self.stack[at.call.0].activation.replayed {
            return self.recorder().need() != Need::EveryProof;
        }
        if self.subgoal(at.call).iter().all(|id| id.is_ground()) {
            self.stack.mark(at.call.0, Marks::CYCLIC | Marks::AVOIDABLE);
        }
        false
    }

    fn recorder(&mut self) -> &mut Recorder {
        self.recorders.last_mut().expect("a table is replayed only for a recorder")
    }

    /// Whether all that a trace could tell of the table is that its search loops in every world.
    fn only_loops(&self, table: TableId, need: Need) -> bool {
        let table = &self.tables[table];
        need == Need::Distinct && table.mode != Mode::General && table.marks.surely_loops()
    }

    fn replay(&mut self, table: TableId, need: Need) -> Result<()> {
        for row in 0..self.tables.rows(table) {
            let (args, lineage) = self.tables.answer(table, row);
            let args = args.into();
            let draft = &mut self.recorder().draft;
            draft.rows.insert(args, row);
            draft.trace.lineages.push(lineage);
            self.spend(20)?;
        }
        if self.only_loops(table, need) {
            let recorder = self.recorder();
            let callee = recorder.id(table, need);
            let repeat = Event::Search { callee, lineage: Lineage::TRUE, stops: false };
            recorder.draft.trace.events.push(repeat);
            return Ok(());
        }

        let (predicate, mode) =
            (self.tables[table].predicate, self.tables[table].mode.of_clauses());
        let predicate = *self.image.predicate(predicate);
        let general = self.abstraction.general_table(table);
        if mode == Mode::General {
            self.abstraction.note_replay_of_general();
        }
        let ground = self.tables.args(table).iter().all(|id| id.is_ground());
        let stops = ground && need != Need::EveryProof;
        let recorder = self.recorder();
        recorder.draft.unconditional = general.is_some() || predicate.is(Flags::UNCONDITIONAL);
        recorder.draft.proved = stops.then_some(Lineage::FALSE);
        recorder.done.has_ground_instance |= stops && general.is_some();

        let asker = recorder.asker;
        let called_from = self.stack[asker.0].activation.called_from;
        let activation = Activation { table, mode, called_from, replayed: true };
        let call =
            Call(self.stack.push(activation, self.tables.layout(table), self.tables.args(table)));
        let lowlink = self.stack.lowlink;
        let outcome = self.with_stack(|engine| match general {
            None => (predicate.solver)(engine, call),
            Some(general) => {
                let (own, fresh) = engine.own_subgoal(call);
                let (at, frame) = relay(call, &own, fresh, &own);
                engine.replay_rows(&at, &frame, general, Self::resume_relay)
            }
        });
        self.abandon(call.0);
        self.stack.lowlink = lowlink;
        outcome
    }

    /// The rule, less the worlds in which an earlier clause has proved a goal that stops at that.
    fn unless_proved(&mut self, at: &At) -> At {
        let draft = &self.recorder().draft;
        match draft.proved.filter(|_| !draft.is_nested) {
            Some(proved) => At { lineage: self.graph.and(at.lineage, !proved), ..*at },
            None => *at,
        }
    }

    /// The complete table of a subgoal that a replayed rule calls, unless the call is in no world.
    fn replay_demand(&mut self, at: &At, subgoal: Subgoal<'_>) -> Result<Option<TableId>> {
        let table = match self.known(subgoal.predicate, subgoal.mode, subgoal.args) {
            Some(table) => table,
            // The first run may have left the call out for that reason.
            None if self.is_impossible(at.lineage)? => return Ok(None),
            None => self.demand(subgoal, at.clause).map_err(|error| self.fault(at, error))?,
        };
        if !self.tables[table].is_complete() {
            return Err(self.fault(at, recursion_through("findall or aggregate_all")));
        }
        let asker = self.recorder().asker;
        self.depend(&At::new(asker), table, Use::Whole);
        self.spend(5).map(|()| Some(table))
    }

    /// [`Self::call`], for a rule that is replayed.
    #[cold]
    pub(super) fn replay_call(
        &mut self,
        at: &At,
        frame: &[Id],
        subgoal: Subgoal<'_>,
        resume: Resume,
    ) -> Result<()> {
        let at = self.unless_proved(at);
        let Some(table) = self.replay_demand(&at, subgoal)? else { return Ok(()) };
        self.replay_rows(&at, frame, table, resume)
    }

    fn replay_rows(&mut self, at: &At, frame: &[Id], table: TableId, resume: Resume) -> Result<()> {
        let (marks, need) = (self.tables[table].marks, self.recorder().need());
        if self.only_loops(table, need) {
            self.record_search(at, table, false);
            return Ok(());
        }
        let has_cases = !marks.contains(Marks::COMMITTED) && marks.intersects(hiding(need));
        if has_cases {
            self.note_loop(at, table);
        } else {
            self.record_search(at, table, true);
        }
        let was_nested = std::mem::replace(&mut self.recorder().draft.is_nested, true);
        let outcome = match has_cases {
            true => self.with_stack(|engine| engine.replay_cases(at, frame, table, resume)),
            false => self.consume(at, frame, table, resume),
        };
        self.recorder().draft.is_nested = was_nested;
        outcome
    }

    fn replay_cases(
        &mut self,
        at: &At,
        frame: &[Id],
        table: TableId,
        resume: Resume,
    ) -> Result<()> {
        let Status::Complete { start, len } = self.tables[table].status() else {
            unreachable!("a replayed rule reads only complete tables")
        };
        let layout = self.tables.layout(table);
        let recorder = self.recorder();
        let (callee, event) = (recorder.id(table, recorder.need()), recorder.next_event());
        // The call takes this place once its cases are known.
        let lineage = at.lineage;
        recorder.draft.trace.events.push(Event::Search { callee, lineage, stops: false });
        let mut own = Vec::new();
        let outcome = (0..len).try_for_each(|row| {
            let first = self.recorder().next_event();
            let rows = Rows::new(Source::Complete(start), row..row + 1, layout, at);
            self.deliver(at, frame, rows, resume)?;
            let events = first..self.recorder().next_event();
            own.extend((!events.is_empty()).then_some(Case { row, events }));
            Ok(())
        });
        let trace = &mut self.recorder().draft.trace;
        let (end, first) = (trace.events.len() as u32, trace.cases.len() as u32);
        trace.cases.append(&mut own);
        let cases = first..trace.cases.len() as u32;
        trace.events[event as usize] = Event::Call { callee, lineage, cases, end };
        outcome
    }

    /// The table of a goal that a replayed rule looks at as a whole, unless that is in no world.
    /// The search for it `stops` at the first solution, or finds them all.
    #[cold]
    pub(super) fn replay_search(
        &mut self,
        at: &At,
        subgoal: Subgoal<'_>,
        stops: bool,
    ) -> Result<Option<TableId>> {
        let at = self.unless_proved(at);
        let Some(table) = self.replay_demand(&at, subgoal)? else { return Ok(None) };
        self.record_search(&at, table, stops);
        Ok(Some(table))
    }

    /// Whatever the outer search is for, an inner one ends where it would for its distinct solutions.
    fn record_search(&mut self, at: &At, table: TableId, stops: bool) {
        if self.tables[table].marks.contains(Marks::CYCLIC) {
            self.note_loop(at, table);
            let recorder = self.recorder();
            let callee = recorder.id(table, Need::Distinct);
            recorder.draft.trace.events.push(Event::Search { callee, lineage: at.lineage, stops });
        }
    }

    fn note_loop(&mut self, at: &At, callee: TableId) {
        let is_general = self.stack[at.call.0].activation.mode == Mode::General;
        if is_general && self.tables[callee].marks.contains(Marks::CYCLIC) {
            let Recorder { done, draft, .. } = self.recorder();
            // What comes after a row depends on what the row has bound.
            done.loops_conditionally |= draft.is_nested || !draft.unconditional;
            done.loops_after_a_proof |= draft.has_proof;
        }
    }

    /// [`Self::answer`], for a rule that is replayed.
    #[cold]
    pub(super) fn record_proof(&mut self, at: &At, args: &[Id]) {
        let draft = &mut self.recorder().draft;
        // An answer that was left asleep has no row, and holds in no world.
        let Some(&row) = draft.rows.get(args) else { return };
        draft.trace.events.push(Event::Proof { row, lineage: at.lineage });
        draft.has_proof = true;
        if let Some(earlier) = draft.proved {
            let proved = self.graph.or(earlier, at.lineage);
            self.recorder().draft.proved = Some(proved);
            if proved == Lineage::TRUE {
                self.stack.note_certain_proof(at.call.0);
            }
        }
    }
}
