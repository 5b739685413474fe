//! What loading a table needs of a model.

use pita_syntax::Column;

use super::{Goal, Model};
use crate::error::Result;
use crate::limits::Budget;
use crate::param::{Param, scale};
use crate::program::{Flags, PredicateId};
use crate::term::Id;

impl<P> Model<P> {
    /// The declared types of the columns of an input, if there is one with this name and arity.
    pub(crate) fn columns(&mut self, name: &str, arity: usize) -> Vec<Column> {
        let engine = &mut self.state.engine;
        let name = engine.terms.atom(name);
        engine.image.find(name, arity).map_or(Vec::new(), |own| engine.columns(own).collect())
    }

    /// Checks a fact, after which adding it with this valid probability cannot fail.
    pub(crate) fn check_fact(&mut self, fact: &Goal<P>, probability: Option<f64>) -> Result<()> {
        self.checked_fact(fact, probability).map(drop)
    }

    pub(crate) fn loading_budget(&self) -> Budget {
        self.state.controls.for_loading()
    }

    /// Adds all of these facts or, after a fault or a cancel, none. Each comes with its row, of which
    /// `place` makes an error's place.
    pub(crate) fn add_all(
        &mut self,
        facts: impl Iterator<Item = Result<(usize, Goal<P>, Option<f64>)>>,
        place: impl Fn(usize) -> String,
    ) -> Result<Vec<Param>> {
        /// About the work of a fact.
        const WORK: usize = 100;
        self.state.tidy()?;
        let (budget, mut added, mut params) = (self.loading_budget(), Vec::new(), Vec::new());
        let add = |own: Result<(usize, Goal<P>, Option<f64>)>| {
            let (row, fact, probability) = own?;
            budget.tick(WORK)?;
            let checked = self.checked_fact(&fact, probability);
            let (predicate, args) = checked.map_err(|error| error.at(|| place(row)))?;
            let Some(p) = probability else {
                added.push(self.state.engine.add_certain(predicate, &args));
                return Ok(());
            };
            let serial = self.state.engine.add_choice(&[(predicate, args, p)], false)?.start;
            added.extend(self.state.engine.facts.params.fact(serial)?);
            params.push(self.state.issuers.param(serial));
            Ok(())
        };
        let outcome = { facts }.try_for_each(add);
        if outcome.is_err() {
            added.into_iter().for_each(|fact| self.state.engine.remove_fact(fact));
        }
        outcome.map(|()| params)
    }

    fn checked_fact(
        &mut self,
        fact: &Goal<P>,
        probability: Option<f64>,
    ) -> Result<(PredicateId, Vec<Id>)> {
        let checked = self.state.fact(&fact.term)?;
        let predicate = self.state.engine.image.predicate(checked.0);
        match probability.filter(|_| predicate.is(Flags::EXHAUSTIVE)) {
            Some(probability) => scale([probability]).map(|_| checked).map_err(|error| {
                error.followed_by("; each row of a table is a choice of its own, with one head")
            }),
            None => Ok(checked),
        }
    }
}
