//! Interventions: an atom is made true or false, whatever its clauses say (Pearl's `do`).
//!
//! The predicate of such an atom gets a solver that stands before its own. That has the clauses fill
//! a table in [`Mode::Unforced`], passes on the rows that no intervention covers, and adds the atoms
//! that are made true. No other predicate pays for it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::abstraction::too_coarse;
use super::cursor::{At, Call, Rows};
use super::resolve::Use;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::Lineage;
use crate::program::{Flags, PredicateId, Solver};
use crate::table::{Mode, Subgoal};
use crate::term::{Id, NIL, Term, Unifier, Variables};

#[derive(Default)]
pub(super) struct Interventions {
    /// Each an atom or its negation.
    goals: Vec<Term>,
    by_predicate: FxHashMap<PredicateId, Forced>,
}

struct Forced {
    /// The predicate's own.
    solver: Solver,
    true_atoms: Vec<Vec<Id>>,
    /// The arguments of the atoms that its clauses no longer decide. Those of a variable that is set
    /// to one state lack the last.
    covered: FxHashSet<Vec<Id>>,
}

impl Forced {
    fn covers(&self, args: &[Id]) -> bool {
        self.covered.contains(args)
            || args.split_last().is_some_and(|(_, rest)| self.covered.contains(rest))
    }
}

impl Engine {
    pub(crate) fn interventions(&self) -> &[Term] {
        &self.interventions.goals
    }

    /// Applies interventions to an engine that has derived nothing.
    pub(super) fn intervene(&mut self, goals: &[Term]) -> Result<()> {
        let mut atoms = Vec::new();
        for goal in goals {
            let refusal = |error: Error| error.after(&format!("in `do({})`", goal.brief()));
            atoms.push(self.forced_atom(goal).map_err(refusal)?);
        }
        // What is made true comes first, so that each contradiction shows.
        let mut order: Vec<usize> = (0..goals.len()).collect();
        order.sort_by_key(|&i| !atoms[i].2);
        for i in order {
            let (number, ref args, is_true) = atoms[i];
            let predicate = &mut self.image.predicates[number.index()];
            let forced = self.interventions.by_predicate.entry(number).or_insert_with(|| {
                predicate.flags -= Flags::FACTS | Flags::LABELLED;
                let solver = std::mem::replace(&mut predicate.solver, Self::solve_forced);
                Forced { solver, true_atoms: Vec::new(), covered: FxHashSet::default() }
            });
            let is_made_true = forced.covers(args) && forced.true_atoms.contains(args);
            if is_made_true != is_true && forced.covers(args) {
                let message =
                    format!("`do({})` contradicts another intervention", goals[i].brief());
                return Err(Error::new(ErrorKind::Argument, message));
            }
            let is_state = is_true && predicate.is(Flags::VARIABLE) && !args.is_empty();
            forced.covered.insert(args[..args.len() - usize::from(is_state)].to_vec());
            forced.true_atoms.extend((is_true && !is_made_true).then(|| args.clone()));
        }
        self.interventions.goals = goals.to_vec();
        Ok(())
    }

    /// The atom of an intervention, and whether it is made true.
    fn forced_atom(&mut self, mut goal: &Term) -> Result<(PredicateId, Vec<Id>, bool)> {
        let mut is_true = true;
        while let (Some("\\+" | "not"), [inner]) = (goal.name(), goal.args()) {
            (goal, is_true) = (inner, !is_true);
        }
        let atom = self.terms.import(goal, &mut Variables::default())?;
        if atom.is_open() {
            let message = "an intervention names one atom, with no variable";
            return Err(Error::new(ErrorKind::Unbound, message));
        }
        let (number, args) = self.callee(atom, &[])?;
        self.check_columns(number, &args)?;
        let predicate = self.image.predicate(number);
        let cause = if predicate.is(Flags::HIDDEN) {
            "is no predicate of the program's own"
        } else if predicate.is(Flags::LINEARISED) {
            "is doubly recursive, and is compiled into another form; write it with one recursive \
             call, or intervene on its steps"
        } else {
            return Ok((number, args, is_true));
        };
        Err(Error::new(ErrorKind::Program, format!("`{}` {cause}", self.indicator(number))))
    }

    fn solve_forced(&mut self, call: Call) -> Result<()> {
        let (predicate, activation) = (self.predicate_of(call), self.stack[call.0].activation);
        let forced = &self.interventions.by_predicate[&predicate];
        // A walk down a term runs its later steps for the table of its first.
        let is_own = self.tables.args(activation.table) == self.subgoal(call);
        if is_own && self.tables[activation.table].mode == Mode::Unforced {
            return (forced.solver)(self, call);
        }
        let args = self.subgoal(call).to_vec();
        let (solver, is_covered, true_atoms) =
            (forced.solver, forced.covers(&args), forced.true_atoms.clone());
        let (own, _) = self.own_subgoal(call);
        // A general table must be right for every instance, so it can have no exception.
        if activation.mode == Mode::General {
            let mut covered = self.interventions.by_predicate[&predicate].covered.iter();
            let has_exception = covered.any(|args| self.is_instance(args, &own));
            return if has_exception { Err(too_coarse()) } else { solver(self, call) };
        }
        let wanted = self.terms.list(&own, NIL);
        for atom in true_atoms {
            let atom = self.terms.list(&atom, NIL);
            self.offer(call, Lineage::TRUE, &own, wanted, atom)?;
        }
        if is_covered {
            return Ok(());
        }
        let (at, subgoal) =
            (At::new(call), Subgoal { predicate, mode: Mode::Unforced, args: &args });
        if activation.replayed {
            return self.replay_call(&at, &[], subgoal, Self::resume_unforced);
        }
        let table = self.read(&at, subgoal, Use::Rows)?;
        self.consume(&at, &[], table, Self::resume_unforced)
    }

    fn resume_unforced(&mut self, from: &At, _: &[Id], rows: &mut Rows) -> Result<()> {
        let predicate = self.predicate_of(from.call);
        while let Some((at, row)) = self.next_any(from, rows, rows.arity as usize) {
            let mut row = row.to_vec();
            if self.interventions.by_predicate[&predicate].covers(&row) {
                continue;
            }
            if !row.iter().all(|arg| arg.is_ground()) {
                self.terms.rename_apart(&mut row, &mut 0);
                self.refuse_exception(predicate, &row)?;
            }
            self.answer(&at, &row)?;
        }
        Ok(())
    }

    /// Whether an atom that an intervention covers is an instance of this row.
    fn is_instance(&self, covered: &[Id], row: &[Id]) -> bool {
        Unifier::default().unify(&self.terms, &row[..covered.len()], covered)
    }

    /// An answer with variables cannot say "but for this instance".
    fn refuse_exception(&self, predicate: PredicateId, row: &[Id]) -> Result<()> {
        let forced = &self.interventions.by_predicate[&predicate];
        let is_exception =
            |args: &Vec<Id>| !forced.true_atoms.contains(args) && self.is_instance(args, row);
        if !forced.covered.iter().any(is_exception) {
            return Ok(());
        }
        let answer = self.terms.export_atom(self.image.predicate(predicate).name, row).brief();
        let message = format!(
            "the answer `{answer}` has a variable, and an intervention makes one of its instances \
             false; bind the variable before the call"
        );
        Err(Error::new(ErrorKind::Unbound, message))
    }
}
