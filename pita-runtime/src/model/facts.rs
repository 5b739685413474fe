//! Changing a model's facts and probabilities.

use super::Model;
use super::goal::{Goal, Named, negated};
use super::state::State;
use crate::error::{Error, ErrorKind, Result};
use crate::param::{Param, foreign_param};
use crate::program::PredicateId;
use crate::term::{Id, Term};

impl<P> Model<P> {
    /// Adds a fact that holds with this probability, independently of all others.
    ///
    /// # Errors
    ///
    /// If the predicate is not declared `:- input`, an argument is free, or the probability is not
    /// between 0 and 1.
    pub fn add(&mut self, fact: Goal<P>, probability: f64) -> Result<Param> {
        self.state.add_choice(&[(fact.term, probability)], false).map(|params| params[0])
    }

    /// Adds a fact that holds in every world.
    ///
    /// # Errors
    ///
    /// If the predicate is not declared `:- input`, or an argument is free.
    pub fn add_certain(&mut self, fact: Goal<P>) -> Result<()> {
        self.state.add_certain(&fact.term)
    }

    /// Adds facts of which at most one holds, and returns the parameter of each.
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add), or if the probabilities sum to more than 1. Then none is added.
    pub fn add_choice(
        &mut self,
        heads: impl IntoIterator<Item = (Goal<P>, f64)>,
    ) -> Result<Vec<Param>> {
        self.state.add_choice(&terms(heads), false)
    }

    /// Adds facts of which exactly one holds, such as the classes that a classifier tells apart.
    ///
    /// The choice has no outcome "no head", which can make its circuits far smaller than those of
    /// [`add_choice`](Self::add_choice). Its probabilities are divided by their sum, which must stay
    /// within 0.001 of 1, so change them together, with [`set_all`](Self::set_all).
    ///
    /// # Errors
    ///
    /// As for [`add`](Self::add), or if the probabilities do not sum to 1. Then none is added.
    pub fn add_exhaustive(
        &mut self,
        heads: impl IntoIterator<Item = (Goal<P>, f64)>,
    ) -> Result<Vec<Param>> {
        self.state.add_choice(&terms(heads), true)
    }

    /// Removes this fact as often as it was added, and tells whether it ever was. If it is one head
    /// of a choice, the other heads keep their probabilities.
    ///
    /// # Errors
    ///
    /// If the predicate is not declared `:- input`, an argument is free, or the fact is a head of an
    /// exhaustive choice.
    pub fn remove(&mut self, fact: Goal<P>) -> Result<bool> {
        self.state.remove(&fact.term)
    }

    /// Removes the one fact that this parameter belongs to.
    ///
    /// # Errors
    ///
    /// If the parameter is another model's or a named annotation, or its fact is already removed or
    /// is a head of an exhaustive choice.
    pub fn remove_param(&mut self, param: Param) -> Result<()> {
        let serial = self.state.serial(param)?;
        self.state.engine.remove_param(serial)
    }

    /// Removes all the heads of the choice that this parameter belongs to.
    ///
    /// # Errors
    ///
    /// If the parameter is another model's or a named annotation, or its fact is already removed.
    pub fn remove_choice(&mut self, param: Param) -> Result<()> {
        let serial = self.state.serial(param)?;
        self.state.engine.remove_choice(serial)
    }

    /// All parameters: the named annotations, and then the added facts in the order of their adding.
    pub fn params(&self) -> impl Iterator<Item = Param> {
        self.state.engine.facts.params.serials().map(|serial| self.state.issuers.param(serial))
    }

    /// The parameter of an annotation that the program writes as `param(name, value)`. All
    /// groundings of its clauses share it.
    pub fn param(&self, named: Named<P>) -> Param {
        self.state.issuers.param(named.index.into())
    }

    /// The value of a parameter.
    ///
    /// # Errors
    ///
    /// If the parameter is another model's, or its fact has been removed.
    pub fn get(&self, param: Param) -> Result<f64> {
        self.state.engine.facts.params.get(self.state.serial(param)?)
    }

    /// Changes a probability. Nothing is derived or compiled again, but what depends on a subquery.
    ///
    /// # Errors
    ///
    /// As for [`get`](Self::get), or if the probability is not between 0 and 1 or takes the sum of
    /// an added choice above 1.
    pub fn set(&mut self, param: Param, probability: f64) -> Result<()> {
        self.state.set(&[param], &[probability])
    }

    /// Changes several probabilities at once, as the heads of one choice may need.
    ///
    /// # Errors
    ///
    /// As for [`set`](Self::set), or if the slices differ in length. Then none is changed.
    pub fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()> {
        self.state.set(params, probabilities)
    }
}

fn terms<P>(heads: impl IntoIterator<Item = (Goal<P>, f64)>) -> Vec<(Term, f64)> {
    heads.into_iter().map(|(fact, p)| (fact.term, p)).collect()
}

impl State {
    pub fn serial(&self, param: Param) -> Result<u64> {
        if self.issuers.owns(param) { Ok(param.serial) } else { Err(foreign_param()) }
    }

    pub fn fact(&mut self, fact: &Term) -> Result<(PredicateId, Vec<Id>)> {
        if negated(fact).is_some() {
            return Err(Error::new(
                ErrorKind::Argument,
                format!("`{}` is a negation, which cannot be a fact", fact.brief()),
            ));
        }
        let name = self.engine.terms.atom(fact.name().unwrap_or_default());
        let predicate = self.engine.predicate_named(name, fact.args().len())?;
        Ok((predicate, self.engine.fact(predicate, fact.args())?))
    }

    pub fn add_certain(&mut self, fact: &Term) -> Result<()> {
        self.tidy()?;
        self.fact(fact).map(|(predicate, args)| _ = self.engine.add_certain(predicate, &args))
    }

    pub fn add_choice(&mut self, heads: &[(Term, f64)], is_exhaustive: bool) -> Result<Vec<Param>> {
        self.tidy()?;
        let interned = heads
            .iter()
            .map(|(fact, p)| self.fact(fact).map(|(predicate, args)| (predicate, args, *p)));
        let interned = interned.collect::<Result<Vec<_>>>()?;
        let first =
            || heads.first().map_or("a choice".into(), |head| format!("`{}`", head.0.brief()));
        let serials = self.engine.add_choice(&interned, is_exhaustive);
        let serials = serials.map_err(|error| error.at(|| format!("adding {}", first())))?;
        Ok(serials.map(|serial| self.issuers.param(serial)).collect())
    }

    fn remove(&mut self, fact: &Term) -> Result<bool> {
        self.tidy()?;
        self.fact(fact).and_then(|(predicate, args)| self.engine.remove_facts(predicate, &args))
    }

    fn set(&mut self, params: &[Param], values: &[f64]) -> Result<()> {
        if params.len() != values.len() {
            return Err(Error::new(
                ErrorKind::Argument,
                format!("{} parameters were given {} probabilities", params.len(), values.len()),
            ));
        }
        let changes =
            params.iter().zip(values).map(|(&param, &value)| Ok((self.serial(param)?, value)));
        self.engine.set_params(&changes.collect::<Result<Vec<_>>>()?)
    }
}
