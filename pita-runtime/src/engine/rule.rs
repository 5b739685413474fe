//! What a generated rule function calls.
//!
//! A rule keeps its variables in a *frame*, an array in which unbound variable `i` is the term
//! `Var(i)`. A frame is *plain* while each variable is ground or unbound, and a row is plain when
//! each argument is ground or [`Id::ANY`]. Two plain things match by [`bind`] and
//! [`Engine::split`], in straight-line code. Anything else goes through [`Engine::unify_row`].
//!
//! The macro's `emit/rule.rs` shows the code of a rule, and `docs/architecture.md` explains it.
//!
//! A call's rows always agree with its ground arguments, so only a head compares its constants, by
//! [`Id::admits`]. A clause with several heads is one function that branches on [`At::head`].

// Every `Result` here fails for one reason: the step is at fault, as its message says.
#![allow(clippy::missing_errors_doc)]

use std::cmp::Ordering;

pub use pita_syntax::Type;
use pita_syntax::functions::Function;
use rustc_hash::FxHashSet;

use super::Engine;
use super::cursor::{At, Call, Rows, Source};
use super::resolve::Use;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::Lineage;
use crate::program::{ClauseId, PredicateId};
use crate::table::{Diversion, Mode, Subgoal};
use crate::term::{Id, Number, Unifier, View};

/// Whether each term is ground, or a variable that no other is.
fn is_plain(frame: &[Id]) -> bool {
    /// Up to this length, comparing all pairs is quicker than a set.
    const SHORT: usize = 64;
    let mut seen = FxHashSet::default();
    frame.iter().enumerate().filter(|(_, id)| id.is_open()).all(|(i, id)| {
        id.is_var() && if frame.len() <= SHORT { !frame[..i].contains(id) } else { seen.insert(id) }
    })
}

/// A frame in which no variable is bound.
#[inline]
pub fn unbound<const N: usize>() -> [Id; N] {
    std::array::from_fn(Id::var)
}

/// A copy of the frame that [`Engine::call`] saved.
#[inline]
pub fn restore<const N: usize>(saved: &[Id]) -> [Id; N] {
    saved.first_chunk().copied().unwrap_or([Id::ANY; N])
}

/// Matches a variable of a plain frame with an argument of a plain row.
#[inline]
pub fn bind(variable: &mut Id, value: Id) -> bool {
    if value != Id::ANY && variable.is_open() {
        *variable = value;
    }
    value.admits(*variable)
}

impl Engine {
    /// Starts a clause with the call's arguments, unless the call already holds in every world.
    #[inline(never)]
    pub fn enter<const N: usize>(
        &mut self,
        call: Call,
        clause: ClauseId,
        head: u32,
    ) -> Option<(At, [Id; N])> {
        let (at, args) = self.enter_any(call, clause, head)?;
        Some((at, *args.first_chunk()?))
    }

    /// [`Self::enter`] for any arity.
    #[inline(always)]
    pub(crate) fn enter_any(
        &mut self,
        call: Call,
        clause: ClauseId,
        head: u32,
    ) -> Option<(At, &[Id])> {
        let runs = !self.stack.skips_clause(call.0);
        runs.then(|| (At { clause, head, ..At::new(call) }, self.subgoal(call)))
    }

    /// Starts a clause with too many heads to branch on, given the arguments of each.
    pub fn enter_by(
        &mut self,
        call: Call,
        clause: ClauseId,
        head: u32,
        frame: &mut [Id],
        heads: &[&[Id]],
    ) -> Option<At> {
        let ((mut at, row), patterns) = (self.enter_any(call, clause, head)?, heads[head as usize]);
        if at.plain(row) && patterns.iter().all(|own| own.is_var() || !own.is_open()) {
            let matches = |(&id, &own): (&Id, &Id)| {
                if own.is_var() { bind(&mut frame[own.index()], id) } else { id.admits(own) }
            };
            return row.iter().zip(patterns).all(matches).then_some(at);
        }
        let row = row.to_vec();
        self.unify_row(&mut at, frame, patterns, &row).then_some(at)
    }

    /// Answers with static terms whose variables are the frame's.
    pub fn answer_with(&mut self, at: &At, frame: &[Id], patterns: &[Id]) -> Result<()> {
        let (mut few, mut many) = ([Id::ANY; 8], Vec::new());
        let args = few.get_mut(..patterns.len()).unwrap_or_else(|| {
            many.resize(patterns.len(), Id::ANY);
            &mut many
        });
        for (arg, &pattern) in args.iter_mut().zip(patterns) {
            *arg = self.build(frame, pattern);
        }
        self.answer(at, args)
    }

    /// The next row, and the rule with that row's lineage joined in.
    #[inline(always)]
    pub fn next<const N: usize>(&mut self, from: &At, rows: &mut Rows) -> Option<(At, [Id; N])> {
        let (at, row) = self.next_any(from, rows, N)?;
        Some((at, *row.first_chunk()?))
    }

    /// [`Self::next`] as a call, which halves the time that rustc spends on a rule.
    #[inline(never)]
    pub fn fetch<const N: usize>(&mut self, from: &At, rows: &mut Rows) -> Option<(At, [Id; N])> {
        self.next(from, rows)
    }

    /// [`Self::next`] for any arity.
    #[inline(always)]
    pub(crate) fn next_any(
        &mut self,
        from: &At,
        rows: &mut Rows,
        arity: usize,
    ) -> Option<(At, &[Id])> {
        debug_assert_eq!(arity, rows.arity as usize);
        let start = rows.unread.next()? as usize * (arity + usize::from(rows.uncertain));
        if rows.uncertain {
            let lineage = Lineage(self.words(rows.source)[start + arity].0);
            rows.lineage = if lineage == Lineage::TRUE {
                from.lineage
            } else {
                self.join_row(from.lineage, lineage)
            };
        }
        Some((
            At { lineage: rows.lineage, ..*from },
            &self.words(rows.source)[start..start + arity],
        ))
    }

    #[inline(always)]
    pub(super) fn words(&self, source: Source) -> &[Id] {
        match source {
            Source::Complete(start) => &self.tables.words()[start as usize..],
            Source::Active(position) => self.stack[position].answers.words(),
        }
    }

    #[inline(never)]
    fn join_row(&mut self, body: Lineage, row: Lineage) -> Lineage {
        self.graph.and(body, row)
    }

    /// The arguments of `term`, an argument of a plain row, if it can have this name and arity.
    #[inline]
    pub fn split<const N: usize>(&self, term: Id, name: Id) -> Option<[Id; N]> {
        if term == Id::ANY {
            return Some([Id::ANY; N]);
        }
        let (found, args) = self.terms.functor(term);
        if found == name { args.try_into().ok() } else { None }
    }

    /// The term `name(args...)`.
    pub fn compound(&mut self, name: Id, args: &[Id]) -> Id {
        self.meter.charge(6);
        self.terms.compound(name, args)
    }

    /// A static term with the frame's values for its variables: for terms too large to spell out.
    pub fn build(&mut self, frame: &[Id], pattern: Id) -> Id {
        if !pattern.is_open() {
            return pattern;
        }
        self.terms.substitute(pattern, &mut |var| frame[var])
    }

    /// Unifies static terms, whose variables are the frame's, with a row.
    #[inline(never)]
    pub fn unify_row(
        &mut self,
        at: &mut At,
        frame: &mut [Id],
        patterns: &[Id],
        row: &[Id],
    ) -> bool {
        let terms: Vec<Id> = patterns.iter().map(|&pattern| self.build(frame, pattern)).collect();
        self.unify_apart(at, frame, &terms, row)
    }

    /// Unifies terms that hold the frame's variables with a row that has variables of its own.
    pub(super) fn unify_apart(
        &mut self,
        at: &mut At,
        frame: &mut [Id],
        terms: &[Id],
        row: &[Id],
    ) -> bool {
        let (mut row, mut terms, own) =
            (row.to_vec(), terms.to_vec(), frame.len().max(at.fresh as usize));
        // Renaming copies a term, so the side with the smaller terms gives way.
        let depth =
            |ids: &[Id]| ids.iter().filter(|id| id.is_open()).map(|&id| self.terms.depth(id)).max();
        let row_stays = depth(&row) > depth(frame).max(depth(&terms));
        let mut fresh = if row_stays { 0 } else { own };
        self.terms.rename_apart(&mut row, &mut fresh);
        if row_stays {
            self.terms.shift(frame, fresh);
            self.terms.shift(&mut terms, fresh);
            fresh += own;
        }
        self.unify_open(at, frame, &terms, &row, fresh)
    }

    /// `a = b`, for terms built from the frame's values.
    #[inline(never)]
    pub fn unify(&mut self, at: &mut At, frame: &mut [Id], a: Id, b: Id) -> bool {
        let (open, other) = if a.is_open() { (a, b) } else { (b, a) };
        if !open.is_open() {
            return a == b;
        }
        if at.fresh == 0 && open.is_var() && !other.is_open() {
            frame[open.index()] = other;
            return true;
        }
        self.unify_open(at, frame, &[a], &[b], frame.len().max(at.fresh as usize))
    }

    fn unify_open(
        &mut self,
        at: &mut At,
        frame: &mut [Id],
        a: &[Id],
        b: &[Id],
        fresh: usize,
    ) -> bool {
        let mut unifier = Unifier::default();
        let unified = unifier.unify(&self.terms, a, b);
        if unified {
            unifier.apply(&mut self.terms, frame);
            at.fresh = if is_plain(frame) { 0 } else { fresh as u32 };
            if at.fresh == 0 {
                frame
                    .iter_mut()
                    .enumerate()
                    .filter(|(_, id)| id.is_open())
                    .for_each(|(i, id)| *id = Id::var(i));
            }
        }
        self.meter.charge(30 + frame.len() + self.terms.work.take() * 3);
        unified
    }

    /// `a \= b`.
    pub fn differ(&mut self, a: Id, b: Id) -> Result<bool> {
        if !Id::any_open(&[a, b]) {
            return Ok(a != b);
        }
        Ok(!Unifier::default().unify(&self.terms, &[a], &[b]))
    }

    /// `a == b`.
    #[inline]
    pub fn identical(&self, a: Id, b: Id) -> Result<bool> {
        Ok(a == b)
    }

    /// The standard order of two terms.
    pub fn order(&self, a: Id, b: Id) -> Result<Ordering> {
        self.terms.try_compare(a, b)
    }

    /// A type test.
    pub fn has_type(&self, term: Id, test: Type) -> Result<bool> {
        let view = self.terms.view(term);
        Ok(match test {
            Type::Var => term.is_var(),
            Type::Nonvar => !term.is_var(),
            Type::Atom => self.terms.is_atom(term),
            Type::Number => matches!(view, View::Number(_)),
            Type::Integer => matches!(view, View::Number(Number::Int(_))),
            Type::Float => matches!(view, View::Number(Number::Float(_))),
            Type::Atomic => self.terms.is_atomic(term),
            Type::Compound => term.is_compound(),
            Type::Callable => term.is_compound() || self.terms.is_atom(term),
            Type::IsList => self.terms.is_list(term)?,
            Type::Ground => !term.is_open(),
            Type::String => matches!(view, View::String(_)),
        })
    }

    /// Checks a variable that a negation shares with a later part of its clause.
    #[inline]
    pub fn require_ground(&self, at: &At, value: Id, variable: &str) -> Result<()> {
        if value.is_open() { Err(self.unbound_in_negation(at, variable)) } else { Ok(()) }
    }

    #[cold]
    fn unbound_in_negation(&self, at: &At, variable: &str) -> Error {
        let message = format!(
            "`{variable}` is unbound under a negation and used again later; bind it before the negation, \
             or write `:- dialect(problog).` to read that as \"there is none\""
        );
        self.fault(at, Error::new(ErrorKind::Unbound, message))
    }

    /// `\+ predicate(args...)`: joins in that the call has no answer, and tells if it may have none.
    pub fn none(&mut self, at: &mut At, predicate: PredicateId, args: &[Id]) -> Result<bool> {
        let subgoal = Subgoal { predicate, mode: Mode::Exact, args };
        let table = match self.stack[at.call.0].activation.replayed {
            true => self.replay_search(at, subgoal, true)?,
            false => Some(self.read(at, subgoal, Use::Whole)?),
        };
        let Some(table) = table else { return Ok(false) };
        self.pruning.negates_active |= !self.tables[table].is_complete();
        let any = self.any_answer(table)?;
        at.lineage = self.graph.and(at.lineage, !any);
        Ok(at.lineage != Lineage::FALSE)
    }

    /// Joins in that this grounding of the clause picks the head asked for, and tells if it can.
    ///
    /// `computed` holds the values of the annotations that the rule computes, in their order.
    pub fn choose(&mut self, at: &mut At, grounding: &[Id], computed: &[Number]) -> Result<bool> {
        // A choice outlives its query, so no walk that was cut short may have led to its weights.
        self.terms.interruption()?;
        self.require_grounding(at, grounding)?;
        let choice = self.choice_of(at.clause, grounding, computed);
        let choice = choice.map_err(|error| self.fault(at, error))?;
        self.meter.charge(10);
        if self.stack[at.call.0].diversion == Some(Diversion::ToAllHeads) {
            self.shared.push_choice(at.lineage, choice);
            return Ok(true);
        }
        at.lineage = self.graph.and(at.lineage, self.graph.atomic_choice(choice, at.head));
        Ok(at.lineage != Lineage::FALSE)
    }

    #[inline]
    fn require_grounding(&self, at: &At, grounding: &[Id]) -> Result<()> {
        if Id::any_open(grounding) { Err(self.unbound_in_choice(at, grounding)) } else { Ok(()) }
    }

    #[cold]
    fn unbound_in_choice(&self, at: &At, grounding: &[Id]) -> Error {
        let position = grounding.iter().take_while(|id| !id.is_open()).count();
        let name = self.terms.name(self.image.variable_names(at.clause)[position]);
        let message = format!(
            "`{name}` is unbound where this clause makes its choice, which needs a value for every variable"
        );
        self.fault(at, Error::new(ErrorKind::Unbound, message))
    }

    /// The key by which `'$discrete'` and `'$uniform'` know this grounding of the clause.
    pub fn name_choice(&mut self, at: &At, grounding: &[Id]) -> Result<Id> {
        self.require_grounding(at, grounding)?;
        let (name, clause) = (self.terms.atom("$choice"), self.terms.int(at.clause.0.into()));
        Ok(self.compound(name, &[&[clause], grounding].concat()))
    }

    /// The value of a variable in an arithmetic expression.
    #[inline]
    pub fn number(&self, at: &At, value: Id, variable: &str) -> Result<Number> {
        value
            .as_small_int()
            .map_or_else(|| self.evaluate(at, value, variable), |n| Ok(Number::Int(n)))
    }

    #[inline(never)]
    fn evaluate(&self, at: &At, value: Id, variable: &str) -> Result<Number> {
        self.terms.evaluate(value, variable).map_err(|error| self.fault(at, error))
    }

    /// `a + b`.
    pub fn add(&self, at: &At, a: Number, b: Number) -> Result<Number> {
        a.plus(b).map_err(|error| self.fault(at, error))
    }

    /// `a - b`.
    pub fn subtract(&self, at: &At, a: Number, b: Number) -> Result<Number> {
        a.minus(b).map_err(|error| self.fault(at, error))
    }

    /// `a * b`.
    pub fn multiply(&self, at: &At, a: Number, b: Number) -> Result<Number> {
        a.times(b).map_err(|error| self.fault(at, error))
    }

    /// Any other arithmetic function or constant.
    pub fn apply(&self, at: &At, function: Function, args: &[Number]) -> Result<Number> {
        self.terms.apply(function, args).map_err(|error| self.fault(at, error))
    }

    /// The term that `is` gives for the value of its expression.
    pub fn value(&mut self, number: Number) -> Id {
        self.terms.number(self.terms.result_of_is(number))
    }

    /// Gives an error the place of this rule, unless an inner rule has given it one.
    #[cold]
    pub(super) fn fault(&self, at: &At, error: Error) -> Error {
        self.pruning.blame(at.lineage);
        self.place(at.clause, error)
    }

    #[cold]
    pub(crate) fn place(&self, clause: ClauseId, error: Error) -> Error {
        if error.has_place() {
            return error;
        }
        match self.image.place(clause, &self.terms) {
            Some(place) => error.at(|| place),
            None => error,
        }
    }
}
