//! What the program itself asks and takes, for callers that know it only at run time.

use pita_syntax::image::Flags;

use super::derive::Instance;
use super::{Goal, Model};
use crate::error::Result;
use crate::lineage::Lineage;

fn possible<P>(mut instances: Vec<Instance>) -> Result<Vec<Goal<P>>> {
    instances.retain(|instance| instance.listed || instance.lineage != Lineage::FALSE);
    instances.into_iter().map(|instance| Goal::try_from(instance.goal)).collect()
}

impl<P> Model<P> {
    /// The goals that [`run`](Self::run) answers: each instance of the program's own `query/1`. They
    /// are derived, but no probability is computed, so an instance may turn out to have none. One that
    /// keeps a free argument stands, as any such goal does, for some instance of it holding.
    ///
    /// # Errors
    ///
    /// If a rule fails with an error, or a limit is reached.
    pub fn queries(&mut self) -> Result<Vec<Goal<P>>> {
        possible(self.state.ask(|state| state.queries())?)
    }

    /// The same for each goal that the program marks as `evidence(Goal, observable).` Such a line
    /// observes nothing; it lists what a request to a circuit may observe.
    ///
    /// # Errors
    ///
    /// As for [`queries`](Self::queries).
    pub fn observables(&mut self) -> Result<Vec<Goal<P>>> {
        possible(self.state.ask(|state| state.observables())?)
    }

    /// The instances of a goal, found as [`queries`](Self::queries) finds them. A circuit needs
    /// these to tell apart what a goal with free arguments takes together.
    ///
    /// # Errors
    ///
    /// As for `queries`.
    pub fn instances(&mut self, goal: Goal<P>) -> Result<Vec<Goal<P>>> {
        let term = &goal.term;
        possible(
            self.state.ask(|state| state.import(term).and_then(|id| state.instances(id, term)))?,
        )
    }

    /// The instances of a goal that have a derivation, if a few hundredths of a second find them all.
    #[cfg(all(feature = "csv", feature = "interpreter"))]
    pub(crate) fn possible_instances(&mut self, goal: &crate::Term) -> Result<Vec<crate::Term>> {
        const WORK: usize = 1 << 24;
        let found = self.state.ask(|state| {
            state.within(WORK, |state| state.instances_or_queries(std::slice::from_ref(goal)))
        })?;
        let found = found.into_iter().flatten().filter(|own| own.lineage != Lineage::FALSE);
        Ok(found.map(|own| own.goal).collect())
    }

    /// Whether the program defines `query/1`, whatever instances that has.
    pub fn has_queries(&self) -> bool {
        self.state.engine.declaration("query", 1).is_some()
    }

    /// Whether the program defines `evidence/1` or `evidence/2`, whatever instances they have.
    pub fn has_evidence(&self) -> bool {
        [1, 2].into_iter().any(|arity| self.state.engine.declaration("evidence", arity).is_some())
    }

    /// The name and the arity of each predicate that takes facts at run time.
    pub fn inputs(&self) -> impl Iterator<Item = (&str, usize)> {
        self.predicates_with(Flags::INPUT)
    }

    /// Likewise for each variable of a network, and each predicate that is declared `:- variable`. Its
    /// last argument is its state.
    pub fn variables(&self) -> impl Iterator<Item = (&str, usize)> {
        self.predicates_with(Flags::VARIABLE)
    }

    fn predicates_with(&self, flag: Flags) -> impl Iterator<Item = (&str, usize)> {
        let engine = &self.state.engine;
        let all = engine.image.predicates.iter().filter(move |predicate| predicate.is(flag));
        all.map(|predicate| (engine.terms.name(predicate.name), predicate.arity))
    }
}
