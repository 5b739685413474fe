//! Finding the interventions of a question, and changing to an engine that has them.

use pita_syntax::natives::INTERVENTION;

use super::state::State;
use crate::error::Result;
use crate::term::{Id, Term};

impl State {
    /// The goal that an observation forces, if it is an intervention.
    pub fn as_intervention<'t>(&self, observation: &'t Term) -> Option<&'t Term> {
        match (observation.name()?, observation.args()) {
            (INTERVENTION, [goal]) => Some(goal),
            ("do", [goal]) if self.engine.declaration("do", 1).is_none() => Some(goal),
            _ => None,
        }
    }

    /// Applies the program's interventions and those among these observations, and no others. Tables
    /// are right for one such set only, so a change drops them all.
    pub fn intervene(&mut self, observations: &[Term]) -> Result<()> {
        let (image, terms) = (&self.engine.image, &self.engine.terms);
        let mut goals: Vec<Term> =
            observations.iter().filter_map(|own| self.as_intervention(own)).cloned().collect();
        if let Some(own) = self.engine.declaration(INTERVENTION, 1) {
            let entries = (0..image.predicate(own).entries).map(|entry| image.entry(own, entry).0);
            goals.extend(entries.map(|mut args| terms.export(Id(args.word()))));
        }
        goals.sort();
        goals.dedup();
        if goals != self.engine.interventions() {
            self.replace_engine(self.engine.under(&goals)?);
        }
        Ok(())
    }
}
