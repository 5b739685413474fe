//! The annotations that a program names, by their names.

use super::Model;
use super::goal::named;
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
}
