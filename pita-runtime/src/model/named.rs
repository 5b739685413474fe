//! Parameters by their names.

use super::Model;
use super::goal::{Goal, named};
use crate::circuit::Label;
use crate::error::Result;
use crate::param::Param;

impl<P> Model<P> {
    /// Each annotation that the program writes as `param(name, value)`, in the program's order. A
    /// learnable one, such as `t(_)::rain`, is named after its head.
    pub fn named_params(&self) -> impl Iterator<Item = (&str, Param)> {
        let engine = &self.state.engine;
        let names = engine.image.params.iter().map(|param| engine.terms.name(param.name));
        names.zip(0..).map(|(name, index)| (name, self.param(named(index))))
    }

    /// The parameter of the annotation that the program writes as `param(name, value)`, if it has one.
    pub fn named_param(&self, name: &str) -> Option<Param> {
        let name = pita_syntax::letters::normalise(name);
        self.named_params().find(|&(own, _)| own == name).map(|(_, param)| param)
    }

    /// The parameter that each adding of this fact gave, in that order. A certain fact has none.
    ///
    /// # Errors
    ///
    /// If the predicate is not declared `:- input`, or an argument is free.
    pub fn params_of(&mut self, fact: Goal<P>) -> Result<Vec<Param>> {
        let (predicate, args) = self.state.fact(&fact.term)?;
        let facts = self.state.engine.added_facts(predicate, &args).into_iter();
        let mut serials: Vec<u64> =
            facts.filter_map(|fact| self.state.engine.serial_of(fact)).collect();
        serials.sort_unstable();
        Ok(serials.into_iter().map(|serial| self.state.issuers.param(serial)).collect())
    }

    /// The name of a parameter's annotation, or its fact as that prints.
    ///
    /// # Errors
    ///
    /// As for [`get`](Self::get).
    pub fn param_name(&self, param: Param) -> Result<String> {
        self.get(param)?;
        Ok(match self.state.label(param.serial) {
            Label::Text(name) => name,
            Label::Term(fact) => fact.to_string(),
        })
    }
}
