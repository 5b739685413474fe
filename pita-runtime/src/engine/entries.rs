//! Running facts and ground clauses, which are data and have no generated code.

use std::ops::Range;

use pita_syntax::image::{LiteralRecord, Record};

use super::Engine;
use super::cursor::{At, Call, Rows};
use super::resolve::Use;
use super::rule::{bind, unbound};
use crate::error::Result;
use crate::facts::{Fact, Source};
use crate::footprint::HEADROOM;
use crate::lineage::{ADDED, Grounding, Lineage, NoHead, Weight};
use crate::program::{ClauseId, PredicateId};
use crate::table::{Mode, Subgoal, TableId};
use crate::term::{Id, Unifier};

/// A fact with more variables than this is always unified with its call.
const FEW_VARIABLES: usize = 8;

/// Buffers that nested calls share.
#[derive(Default)]
pub(super) struct Scratch {
    /// The entries that the running calls have matched, those of the innermost last.
    pub matched: Vec<u32>,
    pub spare_rows: Vec<Vec<Id>>,
}

impl Scratch {
    pub fn bytes(&self) -> usize {
        self.matched.len() * size_of::<u32>()
    }
}

/// Where the arguments are that entries have to match.
#[derive(Clone, Copy)]
pub(super) enum Arguments {
    OfCall(Call),
    OfTable(TableId),
}

impl Engine {
    pub(crate) fn all_entries(&mut self, call: Call) -> Result<()> {
        self.entries(call, 0, usize::MAX)
    }

    /// Runs the predicate's ground entries `from..to`. Facts added at run time follow the
    /// program's, so an input predicate ends with a range up to `usize::MAX`.
    ///
    /// # Errors
    ///
    /// If the body of a ground clause fails with one.
    pub fn entries(&mut self, call: Call, from: usize, to: usize) -> Result<()> {
        let predicate = self.predicate_of(call);
        let matched = self.match_entries(predicate, Arguments::OfCall(call), from..to)?;
        if matched.is_empty() {
            return Ok(());
        }
        // The index has compared the ground arguments. Variables that repeat or nest are left.
        let pattern = Id::any_open(self.subgoal(call)).then(|| self.own_subgoal(call).0);
        let mut row = self.scratch.spare_rows.pop().unwrap_or_default();
        let outcome = matched.clone().try_for_each(|i| {
            let fact = Fact { predicate, entry: self.scratch.matched[i] };
            self.entry(call, fact, pattern.as_deref(), &mut row)
        });
        self.scratch.matched.truncate(matched.start);
        self.scratch.spare_rows.push(row);
        outcome
    }

    /// Appends to [`Scratch::matched`] the entries within `range` that agree with the ground
    /// arguments of a call, and tells where they are. The caller drops them again.
    #[inline]
    pub(super) fn match_entries(
        &mut self,
        predicate: PredicateId,
        of: Arguments,
        range: Range<usize>,
    ) -> Result<Range<usize>> {
        loop {
            let args = match of {
                Arguments::OfCall(call) => self.stack.subgoal(call.0),
                Arguments::OfTable(table) => self.tables.args(table),
            };
            if !self.facts.is_unprepared(&self.image, predicate, args, &range, HEADROOM)
                || self.facts.prepare(&self.image, predicate, args, HEADROOM)
            {
                let first = self.scratch.matched.len();
                self.facts.matching(&self.image, predicate, args, range, &mut self.scratch.matched);
                return Ok(first..self.scratch.matched.len());
            }
            self.check_limits(0)?;
            self.budget.check()?;
        }
    }

    /// `row` is a buffer.
    #[inline]
    fn entry(
        &mut self,
        call: Call,
        fact: Fact,
        pattern: Option<&[Id]>,
        row: &mut Vec<Id>,
    ) -> Result<()> {
        let entry = self.facts.get(fact);
        let source = entry.source();
        row.clear();
        row.extend(entry.args.iter().copied());
        if Id::any_open(row) {
            return self.non_ground_fact(call, source, row);
        }
        if self.stack.skips_clause(call.0)
            || pattern.is_some_and(|pattern| !Unifier::default().unify(&self.terms, pattern, row))
        {
            return self.spend(1);
        }
        let mut at = At::new(call);
        if let Source::Clause { clause, head } = source {
            let body = self.image.body(clause);
            (at.clause, at.head, at.step) = (clause, head, body.start);
            if !body.is_empty() {
                return self.ground_body(at, row);
            }
        }
        at.lineage = self.lineage_of(fact)?;
        if at.lineage == Lineage::FALSE { self.spend(1) } else { self.answer(&at, row) }
    }

    /// The worlds in which a ground fact holds.
    #[inline]
    pub(super) fn lineage_of(&mut self, fact: Fact) -> Result<Lineage> {
        let entry = self.facts.get(fact);
        if let Some(known) = entry.lineage() {
            return Ok(known);
        }
        let lineage = match entry.source() {
            Source::Clause { clause, head } => match self.lone_probability(fact) {
                Some(probability) => self.graph.written_fact(clause, probability),
                None => self.pick_written(clause, head)?,
            },
            Source::Added(serial) => match self.facts.params.choice(serial) {
                None => self.graph.added_fact(serial),
                Some(heads) => self.pick_added(heads, serial)?,
            },
            Source::Certain | Source::Removed => unreachable!("these have their lineages"),
        };
        let lineage = if self.drawing.is_some() { self.draw_fact(fact, lineage)? } else { lineage };
        self.facts.set_lineage(fact, lineage);
        self.meter.charge(10);
        Ok(lineage)
    }

    #[inline]
    fn lone_probability(&self, written: Fact) -> Option<f64> {
        self.image.entry(written.predicate, written.entry as usize).1.lone_probability
    }

    /// The atomic choice by which one head of a ground clause holds.
    #[inline(never)]
    fn pick_written(&mut self, clause: ClauseId, head: u32) -> Result<Lineage> {
        let choice = self.choice_of(clause, &[], &[]).map_err(|error| self.place(clause, error))?;
        Ok(self.graph.atomic_choice(choice, head))
    }

    /// The atomic choice by which one of the heads of an added choice holds.
    #[inline(never)]
    fn pick_added(&mut self, heads: Range<u64>, serial: u64) -> Result<Lineage> {
        let values = &Grounding::of_serial(heads.start);
        let grounding = Grounding { clause: ADDED, values, shares_weights: false };
        let count = (heads.end - heads.start) as usize;
        if count > HEADROOM && self.graph.choices.find(grounding).is_none() {
            self.check_limits(self.graph.growth(count))?;
        }
        let choice = self.graph.choice(grounding, |weights| {
            weights.extend(heads.clone().map(Weight::Param));
            let is_exhaustive = self.facts.params.is_exhaustive(serial);
            Ok(if is_exhaustive { NoHead::Never } else { NoHead::Remainder })
        })?;
        self.draw_if_sampling(choice)?;
        Ok(self.graph.atomic_choice(choice, (serial - heads.start) as u32))
    }

    /// Runs a fact that holds variables, which are numbered as its clause lists them.
    #[inline(never)]
    fn non_ground_fact(&mut self, call: Call, source: Source, args: &mut [Id]) -> Result<()> {
        let is_flat = |&arg: &Id| !arg.is_open() || arg.is_var() && arg.index() < FEW_VARIABLES;
        if let Source::Clause { clause, head } = source
            && self.stack[call.0].answers.is_ground()
            && args.iter().all(is_flat)
            && self.image.heads(clause).len() == 1
        {
            return self.ground_instance(At { clause, head, ..At::new(call) }, args);
        }
        let (mut at, mut size) = (At::new(call), self.terms.variables(args).len());
        if let Source::Clause { clause, head } = source {
            (at.clause, at.head, size) = (clause, head, self.image.variable_names(clause).len());
        }
        let mut frame: Vec<Id> = (0..size).map(Id::var).collect();
        let subgoal = self.subgoal(call).to_vec();
        if self.unify_row(&mut at, &mut frame, args, &subgoal)
            && (at.clause == ClauseId::NONE || self.choose(&mut at, &frame, &[])?)
        {
            return self.answer_with(&at, &frame, args);
        }
        self.spend(1)
    }

    /// Runs an annotated fact for a ground call, which needs no unification if each of the fact's
    /// arguments is a variable or ground. They become the answer's.
    fn ground_instance(&mut self, mut at: At, args: &mut [Id]) -> Result<()> {
        let (mut frame, mut size) = (unbound::<FEW_VARIABLES>(), 0);
        for (arg, &given) in args.iter_mut().zip(self.stack.subgoal(at.call.0)) {
            let own = std::mem::replace(arg, given);
            if own.is_var() {
                size = size.max(own.index() + 1);
            }
            if !if own.is_var() { bind(&mut frame[own.index()], given) } else { own == given } {
                return self.spend(1);
            }
        }
        if self.choose(&mut at, &frame[..size], &[])? { self.answer(&at, args) } else { Ok(()) }
    }

    /// Runs a ground clause from the literal at `at.step` on. `row` holds the head's arguments, and
    /// the room after them is a buffer.
    fn ground_body(&mut self, mut at: At, row: &mut Vec<Id>) -> Result<()> {
        let (arity, end) = (row.len(), self.image.body(at.clause).end);
        let replayed = self.stack[at.call.0].activation.replayed;
        while at.step < end {
            let mut words = self.image.words(at.step as usize);
            let LiteralRecord { predicate, negated } = LiteralRecord::read(&mut words);
            row.truncate(arity);
            row.extend(words.terms(self.image.predicate(predicate).arity));
            at.step = words.offset as u32;
            let (head, args) = row.split_at(arity);
            if negated {
                if self.none(&mut at, predicate, args)? {
                    continue;
                }
                return Ok(());
            }
            let subgoal = Subgoal { predicate, mode: Mode::Exact, args };
            if replayed {
                return self.replay_call(&at, head, subgoal, Self::resume_ground_body);
            }
            let table = self.read(&at, subgoal, Use::Rows)?;
            if !self.tables[table].is_complete() {
                return self.consume(&at, head, table, Self::resume_ground_body);
            }
            let any = self.any_answer(table)?;
            at.lineage = self.graph.and(at.lineage, any);
            if at.lineage == Lineage::FALSE {
                return Ok(());
            }
        }
        if self.image.heads(at.clause).len() > 0 && !self.choose(&mut at, &[], &[])? {
            return Ok(());
        }
        self.answer(&at, &row[..arity])
    }

    fn resume_ground_body(&mut self, from: &At, head: &[Id], rows: &mut Rows) -> Result<()> {
        while let Some((at, _)) = self.next_any(from, rows, rows.arity as usize) {
            self.ground_body(at, &mut head.to_vec())?;
        }
        Ok(())
    }
}
