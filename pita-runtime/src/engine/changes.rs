//! Adding and removing facts.

use std::ops::Range;

use pita_syntax::Column;

use super::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::facts::{Fact, Source};
use crate::program::{Flags, PredicateId};
use crate::term::{Id, Number, Term, Variables, View};

impl Engine {
    /// Interns the arguments of a fact, if it is one that can be added.
    pub(crate) fn fact(&mut self, predicate: PredicateId, args: &[Term]) -> Result<Vec<Id>> {
        if !self.image.predicate(predicate).is(Flags::INPUT) {
            let name = self.indicator(predicate);
            let message =
                format!("`{name}` takes no facts at run time; declare it with `:- input({name}).`");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let row = args.iter().map(|arg| self.terms.import(arg, &mut Variables::default()));
        let row = row.collect::<Result<Vec<Id>>>()?;
        if Id::any_open(&row) {
            let fact = self.terms.export_atom(self.image.predicate(predicate).name, &row).brief();
            let message = format!("the fact `{fact}` has an unbound variable");
            return Err(Error::new(ErrorKind::Unbound, message));
        }
        self.check_columns(predicate, &row)?;
        Ok(row)
    }

    /// The declared type of each of a predicate's columns, if it has declared any.
    pub(crate) fn columns(&self, predicate: PredicateId) -> impl Iterator<Item = Column> {
        let names = self.terms.functor(self.image.predicate(predicate).columns).1.iter();
        names.map(|&name| Column::named(self.terms.name(name)).unwrap_or(Column::Term))
    }

    /// Fails if an argument is neither free nor of its column's type.
    pub(crate) fn check_columns(&self, predicate: PredicateId, args: &[Id]) -> Result<()> {
        for (position, (column, &arg)) in self.columns(predicate).zip(args).enumerate() {
            let own = match self.terms.view(arg) {
                View::Var => continue,
                View::Atom(_) => Column::Atom,
                View::String(_) => Column::String,
                View::Number(Number::Int(_)) => Column::Integer,
                View::Number(Number::Float(_)) => Column::Float,
                View::Compound(..) => Column::Term,
            };
            if !column.takes(own) {
                let (value, name) = (self.terms.export(arg).brief(), self.indicator(predicate));
                return Err(Error::new(
                    ErrorKind::Type,
                    column.refusal(own, &value, position, &name),
                ));
            }
        }
        Ok(())
    }

    pub(crate) fn add_certain(&mut self, predicate: PredicateId, args: &[Id]) -> Fact {
        self.facts.add_certain(&self.image, &mut self.tables, predicate, args)
    }

    /// Removes one added fact, whatever others are equal to it.
    pub(crate) fn remove_fact(&mut self, fact: Fact) {
        self.facts.remove(&self.image, &mut self.tables, fact);
    }

    /// Changes all of these parameters, or none.
    pub(crate) fn set_params(&mut self, changes: &[(u64, f64)]) -> Result<()> {
        self.facts.params.set(changes)?;
        self.subqueries.outdate(&mut self.tables);
        Ok(())
    }

    /// Adds the heads of one choice, and returns the serial numbers of their parameters.
    pub(crate) fn add_choice(
        &mut self,
        heads: &[(PredicateId, Vec<Id>, f64)],
        is_exhaustive: bool,
    ) -> Result<Range<u64>> {
        let is_declared =
            heads.iter().any(|head| self.image.predicate(head.0).is(Flags::EXHAUSTIVE));
        self.facts.add_choice(&self.image, &mut self.tables, heads, is_exhaustive || is_declared)
    }

    /// Removes every added fact of this atom, and tells if there was one.
    pub(crate) fn remove_facts(&mut self, predicate: PredicateId, args: &[Id]) -> Result<bool> {
        let found = self.added_facts(predicate, args);
        let mut serials = found.iter().filter_map(|&fact| self.serial_of(fact));
        serials.try_for_each(|serial| self.check_removable(serial))?;
        found.iter().for_each(|&fact| self.remove_fact(fact));
        Ok(!found.is_empty())
    }

    /// Every added fact of this atom.
    pub(crate) fn added_facts(&mut self, predicate: PredicateId, args: &[Id]) -> Vec<Fact> {
        let (own, mut found) = (self.image.predicate(predicate).entries, Vec::new());
        self.facts.matching(&self.image, predicate, args, own..usize::MAX, &mut found);
        found.into_iter().map(|entry| Fact { predicate, entry }).collect()
    }

    /// The parameter of an added fact, unless that is certain.
    pub(crate) fn serial_of(&self, fact: Fact) -> Option<u64> {
        if let Source::Added(serial) = self.facts.get(fact).source() { Some(serial) } else { None }
    }

    /// The other heads of an exhaustive choice could not keep their probabilities.
    fn check_removable(&self, serial: u64) -> Result<()> {
        let fact = self.facts.params.is_exhaustive(serial).then(|| self.added_fact(serial));
        let Some(fact) = fact.flatten() else { return Ok(()) };
        let message = format!(
            "`{}` is one head of an exhaustive choice; set its probability to 0, or remove all the \
             heads with `Model::remove_choice`",
            fact.brief()
        );
        Err(Error::new(ErrorKind::Argument, message))
    }

    fn removable_fact(&self, serial: u64) -> Result<Fact> {
        self.facts.params.fact(serial)?.ok_or_else(|| {
            Error::new(ErrorKind::Argument, "a named annotation cannot be removed; set it to 0")
        })
    }

    pub(crate) fn remove_param(&mut self, serial: u64) -> Result<()> {
        let fact = self.removable_fact(serial)?;
        self.check_removable(serial)?;
        self.facts.remove(&self.image, &mut self.tables, fact);
        Ok(())
    }

    /// Removes the heads that are left of a parameter's choice.
    pub(crate) fn remove_choice(&mut self, serial: u64) -> Result<()> {
        self.removable_fact(serial)?;
        for head in self.facts.params.choice(serial).unwrap_or(serial..serial + 1) {
            if let Ok(fact) = self.removable_fact(head) {
                self.facts.remove(&self.image, &mut self.tables, fact);
            }
        }
        Ok(())
    }

    /// The added fact that a parameter belongs to.
    pub(crate) fn added_fact(&self, serial: u64) -> Option<Term> {
        self.facts.params.fact(serial).ok()?.map(|fact| self.export_fact(fact))
    }

    pub(crate) fn export_fact(&self, fact: Fact) -> Term {
        self.terms.export_atom(self.image.predicate(fact.predicate).name, self.facts.get(fact).args)
    }

    /// An engine with the same facts and parameters that has derived nothing, and so holds no
    /// stale table and no term of an old query.
    pub(crate) fn renewed(&self) -> Result<Self> {
        self.under(self.interventions())
    }

    /// [`Self::renewed`], under these interventions in place of its own.
    pub(crate) fn under(&self, interventions: &[Term]) -> Result<Self> {
        let mut new = Self::new(self.image.code(), self.pruning.possible);
        let intern = |id| new.terms.import(&self.terms.export(id), &mut Variables::default());
        new.facts = self.facts.copy(&self.image, intern)?;
        new.warnings = self.warnings.clone();
        new.set_thresholds(self.thresholds);
        new.intervene(interventions)?;
        Ok(new)
    }
}
