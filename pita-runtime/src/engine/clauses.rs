//! Running no more of a predicate's clauses than a call needs, and no more often.
//!
//! A head's *label* is its term in the predicate's key column if that is ground, and otherwise
//! [`Id::ANY`].

use super::Engine;
use super::cursor::{At, Call, Resume};
use crate::error::Result;
use crate::footprint::footprint;
use crate::lineage::Lineage;
use crate::program::PredicateId;
use crate::table::{Diversion, Marks};
use crate::term::Id;

/// A walk down a term has a table at one in so many depths.
const UNTABLED_DEPTHS: u32 = 16;

/// The solutions of the bodies that are running once for several heads, the innermost last.
#[derive(Default)]
pub(super) struct SharedBodies {
    /// The lineage of each, and its choice.
    solutions: Vec<(Lineage, u32)>,
    /// The arguments of the answer that each gave for the first head.
    answers: Vec<Id>,
}

impl SharedBodies {
    pub fn push_choice(&mut self, body: Lineage, choice: u32) {
        self.solutions.push((body, choice));
    }

    pub fn push_answer(&mut self, args: &[Id]) {
        self.answers.extend(args.iter().copied());
    }

    pub fn bytes(&self) -> usize {
        footprint(&self.solutions) + footprint(&self.answers)
    }
}

/// The heads that one rule has for one predicate.
pub struct Heads<'a> {
    /// The key column.
    pub column: usize,
    /// The position of each in the rule, and its label.
    pub labels: &'a [(u32, Id)],
    /// They all have labels, and differ in nothing else.
    pub alike: bool,
}

/// How a predicate walks down a term.
pub struct Walk {
    /// The column that has the term.
    pub column: usize,
    /// The name and the arity of the cells that it may pass over, if any, and the argument that leads
    /// to the next.
    pub cell: Option<(Id, usize, usize)>,
    /// It does not pass over a cell where this column of the call is this argument.
    pub stop: Option<[usize; 2]>,
}

impl Heads<'_> {
    /// Whether a head with this label may match a call with this [key](Engine::key).
    #[inline]
    pub(crate) fn admits(key: Id, label: Id) -> bool {
        key.admits(label) || label == Id::ANY
    }
}

impl Engine {
    /// The call's argument in this column if that is ground, and otherwise [`Id::ANY`].
    #[inline]
    pub fn key(&self, call: Call, column: usize) -> Id {
        self.subgoal(call).get(column).copied().filter(|id| !id.is_open()).unwrap_or(Id::ANY)
    }

    /// [`Self::key`] of a rule's call. An answer has that term too, so a head need not build it.
    #[inline]
    pub fn given(&self, at: &At, column: usize) -> Id {
        self.key(at.call, column)
    }

    /// Runs a rule for each of these heads that the call's key admits.
    ///
    /// # Errors
    ///
    /// If the rule fails with one.
    pub fn heads(
        &mut self,
        call: Call,
        heads: &Heads<'_>,
        rule: &dyn Fn(&mut Self, Call, u32) -> Result<()>,
    ) -> Result<()> {
        let (key, mut labels) = (self.key(call, heads.column), heads.labels);
        if heads.alike
            && self.subgoal(call)[heads.column] == Id::ANY
            && !self.stack[call.0].activation.replayed
        {
            labels = &labels[self.share_body(call, heads, rule)?..];
        }
        for &(head, label) in labels {
            if Heads::admits(key, label) {
                rule(self, call, head)?;
            }
        }
        Ok(())
    }

    /// Runs a rule's body once, for heads that all match the call in the same way, and tells for how
    /// many of them that has given the answers. They come in the same order as from a run for each.
    #[inline(never)]
    fn share_body(
        &mut self,
        call: Call,
        heads: &Heads<'_>,
        rule: &dyn Fn(&mut Self, Call, u32) -> Result<()>,
    ) -> Result<usize> {
        let first = (self.shared.solutions.len(), self.shared.answers.len());
        self.stack.divert(call.0, Some(Diversion::ToAllHeads));
        let outcome = rule(self, call, heads.labels[0].0);
        self.stack.divert(call.0, None);
        // A body that waits for an active table has more solutions to come, for its own head alone.
        let waits = self.stack[call.0].marks.contains(Marks::UNSETTLED);
        let served = if waits { 1 } else { heads.labels.len() };
        let outcome = outcome
            .and_then(|()| self.answer_shared(call, first, heads.column, &heads.labels[..served]));
        self.shared.solutions.truncate(first.0);
        self.shared.answers.truncate(first.1);
        outcome.map(|()| served)
    }

    /// Answers for each head with the shared solutions and answers from these positions on.
    #[inline(never)]
    fn answer_shared(
        &mut self,
        call: Call,
        (first_solution, first_answer): (usize, usize),
        column: usize,
        labels: &[(u32, Id)],
    ) -> Result<()> {
        // Answering runs no rule, so nothing else needs the buffers meanwhile.
        let (arity, mut answers) =
            (self.subgoal(call).len(), std::mem::take(&mut self.shared.answers));
        let outcome = self.holding(footprint(&answers), |engine| {
            for &(head, label) in labels {
                let rows = answers[first_answer..].chunks_exact_mut(arity);
                for (solution, args) in (first_solution..).zip(rows) {
                    let (body, choice) = engine.shared.solutions[solution];
                    let lineage = engine.graph.and(body, engine.graph.atomic_choice(choice, head));
                    if lineage == Lineage::FALSE {
                        engine.spend(1)?;
                        continue;
                    }
                    args[column] = label;
                    engine.answer(&At { lineage, ..At::new(call) }, args)?;
                }
            }
            Ok(())
        });
        self.shared.answers = answers;
        outcome
    }

    /// [`Self::call`], where a certain predicate's only call is of itself, ends a rule, and has in
    /// one column a part of what the head has there.
    ///
    /// If both subgoals are ground, any proof of the callee proves the caller, so the callee's
    /// clauses can run for the caller's table. That is far cheaper than a table for each suffix of a
    /// list. Some depths still get one, so that walks over a shared suffix stay linear together.
    ///
    /// # Errors
    ///
    /// If a clause fails with one.
    pub fn descend(
        &mut self,
        at: &At,
        frame: &[Id],
        predicate: PredicateId,
        args: &[Id],
        walk: &Walk,
        resume: Resume,
    ) -> Result<()> {
        let active = &self.stack[at.call.0];
        if !active.answers.is_ground() || active.activation.replayed || Id::any_open(args) {
            return self.call(at, frame, predicate, args, resume);
        }
        let band = self.terms.depth(self.subgoal(at.call)[walk.column]) / UNTABLED_DEPTHS;
        let mut buffer = [Id::ANY; 8];
        let args = match buffer.get_mut(..args.len()) {
            // An intervention may cover any subgoal, and only a plain frame takes any row.
            Some(own) if self.interventions().is_empty() && at.fresh == 0 => {
                own.copy_from_slice(args);
                own[walk.column] = self.pass_over(args, walk, band);
                own
            }
            _ => args,
        };
        if self.terms.depth(args[walk.column]) / UNTABLED_DEPTHS != band {
            return self.call(at, frame, predicate, args, resume);
        }
        debug_assert_eq!(at.lineage, Lineage::TRUE);
        self.spend(10).map_err(|error| self.fault(at, error))?;
        let own = self.stack.replace_subgoal(at.call.0, args);
        let diversion = self.stack.divert(at.call.0, Some(Diversion::FromCallee));
        let solver = self.image.predicate(predicate).solver;
        let outcome = self.with_stack(|engine| solver(engine, at.call));
        self.stack.divert(at.call.0, diversion);
        self.stack.restore_subgoal(at.call.0, own);
        outcome
    }

    /// The first part of a call's term at which the walk has something to do, or leaves its band of
    /// depths.
    #[inline]
    fn pass_over(&self, args: &[Id], walk: &Walk, band: u32) -> Id {
        let (mut term, Some((name, arity, rest))) = (args[walk.column], walk.cell) else {
            return args[walk.column];
        };
        while self.terms.depth(term) / UNTABLED_DEPTHS == band {
            let (own, parts) = self.terms.functor(term);
            if (own, parts.len()) != (name, arity)
                || walk.stop.is_some_and(|[column, part]| args[column] == parts[part])
            {
                break;
            }
            term = parts[rest];
        }
        term
    }
}
