//! Goals that are terms.

use super::Engine;
use super::cursor::{At, Call, Rows};
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::Lineage;
use crate::program::PredicateId;
use crate::term::{Id, Kind, Unifier, View};

impl Engine {
    /// The arguments of a call with a number for each variable, and the next free number.
    pub(super) fn own_subgoal(&mut self, call: Call) -> (Vec<Id>, usize) {
        let (mut args, mut fresh) = (self.subgoal(call).to_vec(), 0);
        self.terms.rename_apart(&mut args, &mut fresh);
        (args, fresh)
    }

    /// The predicate and the arguments of a goal, with `extra` appended.
    pub(crate) fn callee(&self, goal: Id, extra: &[Id]) -> Result<(PredicateId, Vec<Id>)> {
        let (name, args) = self.terms.functor(goal);
        if matches!(self.terms.view(goal), View::Var) {
            return Err(Error::new(ErrorKind::Unbound, "the goal to call is unbound"));
        }
        if name.kind() != Kind::Atom {
            let message = format!("`{}` is not a goal", self.terms.export(goal).brief());
            return Err(Error::new(ErrorKind::Type, message));
        }
        Ok((self.predicate_named(name, args.len() + extra.len())?, [args, extra].concat()))
    }

    pub(crate) fn predicate_named(&self, name: Id, arity: usize) -> Result<PredicateId> {
        self.image.find(name, arity).ok_or_else(|| {
            let message =
                format!("the program has no predicate `{}/{arity}`", self.terms.export(name));
            Error::new(ErrorKind::Program, message)
        })
    }

    /// One of the [declarations](crate::program::Image::declarations), if the program has it.
    pub(crate) fn declaration(&self, name: &str, arity: usize) -> Option<PredicateId> {
        let is_it = |&number: &PredicateId| {
            let predicate = self.image.predicate(number);
            predicate.arity == arity && self.terms.name(predicate.name) == name
        };
        self.image.declarations.iter().copied().find(is_it)
    }

    /// `call/N`.
    pub(super) fn meta_call(&mut self, call: Call) -> Result<()> {
        let (own, fresh) = self.own_subgoal(call);
        let (predicate, args) = self.callee(own[0], &own[1..])?;
        let (at, frame) = relay(call, &own, fresh, &args);
        self.call(&at, &frame, predicate, &args, Self::resume_relay)
    }

    /// Answers with the first part of the frame for each row that unifies with the second.
    pub(super) fn resume_relay(&mut self, from: &At, saved: &[Id], rows: &mut Rows) -> Result<()> {
        let own = saved.len() - rows.arity as usize;
        while let Some((mut at, row)) = self.next_any(from, rows, rows.arity as usize) {
            let (row, mut frame) = (row.to_vec(), saved.to_vec());
            if self.unify_apart(&mut at, &mut frame, &saved[own..], &row) {
                self.answer(&at, &frame[..own])?;
            }
        }
        Ok(())
    }

    /// Answers with `own`, if `a` and `b`, which hold its variables, unify.
    pub(super) fn offer(
        &mut self,
        call: Call,
        lineage: Lineage,
        own: &[Id],
        a: Id,
        b: Id,
    ) -> Result<()> {
        let mut unifier = Unifier::default();
        if lineage != Lineage::FALSE && unifier.unify(&self.terms, &[a], &[b]) {
            let mut row = own.to_vec();
            unifier.apply(&mut self.terms, &mut row);
            self.answer(&At { lineage, ..At::new(call) }, &row)?;
        }
        self.meter.charge(10);
        self.spend_on_terms()
    }
}

/// The rule, for [`Engine::resume_relay`], that answers with `own` for each row of another table
/// that unifies with `pattern`. Their variables are below `fresh`.
pub(super) fn relay(call: Call, own: &[Id], fresh: usize, pattern: &[Id]) -> (At, Vec<Id>) {
    (At { fresh: fresh.max(1) as u32, ..At::new(call) }, [own, pattern].concat())
}
