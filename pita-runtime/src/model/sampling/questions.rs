//! Settling what is asked and observed before any world is run.
//!
//! A run sees one world, but the queries and the evidence are those of all worlds. So are the instances
//! that ProbLog's dialect negates or observes one by one.

use rustc_hash::FxHashSet;

use super::whole::CIRCUIT_WORK;
use super::{Wanted, unless_endless};
use crate::engine::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::lineage::Lineage;
use crate::model::state::State;
use crate::program::Dialect;
use crate::term::{Id, Term, View};

impl State {
    /// The same question, with goals and observations that one world can be asked for. The engine is
    /// left with nothing derived.
    pub(super) fn same_in_all_worlds(&mut self, wanted: &Wanted) -> Result<Wanted> {
        self.replace_engine(self.engine.renewed()?);
        self.engine.begin_world(0, self.engine.budget.clone());
        let mut found = self.spelt_out(wanted)?;
        // What one world derives without a choice, all do.
        if self.engine.graph.choices.len() > 0 {
            self.replace_engine(self.engine.renewed()?);
            let all = unless_endless(self.within(CIRCUIT_WORK, |this| this.spelt_out(wanted)))?;
            found = all.ok_or_else(|| {
                let message = "what is asked or observed depends on the world, and there are too many \
                    worlds to find it all; ask for a goal with variables, as in `query(word(_)).`, \
                    and observe ground goals";
                Error::new(ErrorKind::Program, message)
            })?;
        }
        self.replace_engine(self.engine.renewed()?);
        Ok(found)
    }

    fn spelt_out(&mut self, wanted: &Wanted) -> Result<Wanted> {
        let mut asked = wanted.goals.clone();
        if asked.is_empty() {
            let rows = self.declared("query", 1)?;
            asked.extend(rows.iter().map(|row| self.engine.terms.export(row.args[0])));
        }
        let mut goals = Vec::new();
        for goal in asked {
            let id = self.import(&goal)?;
            match self.is_for_each_instance(id) && self.negations(id) > 0 {
                true => goals.extend(self.instances(id, &goal)?.into_iter().map(|own| own.goal)),
                false => goals.push(goal),
            }
        }
        let mut seen = FxHashSet::default();
        goals.retain(|goal| seen.insert(goal.clone()));
        // With no goals, the program's queries would be asked.
        goals.extend(goals.is_empty().then(|| wanted.goals.clone()).into_iter().flatten());
        let given = [wanted.given.clone(), self.instances_of_evidence()?].concat();
        Ok(Wanted { goals, given, ..wanted.clone() })
    }

    /// The atoms that the program's evidence with variables observes. It fails if a rule leaves it
    /// uncertain what is observed.
    fn instances_of_evidence(&mut self) -> Result<Vec<Term>> {
        let mut atoms = Vec::new();
        for Row { args, lineage } in
            [self.declared("evidence", 1)?, self.declared("evidence", 2)?].concat()
        {
            if lineage != Lineage::TRUE {
                match Formula::of(&self.engine.graph, &[lineage], &self.engine.budget)?.roots[0] {
                    Lit::TRUE => {}
                    Lit::FALSE => continue,
                    // That has the error for it.
                    _ => _ = self.evidence(&[])?,
                }
            }
            let denials = match args.get(1).map(|&value| self.engine.terms.view(value)) {
                None | Some(View::Atom("true")) => 0,
                Some(View::Atom("false")) => 1,
                Some(_) => continue,
            };
            let negations = self.negations(args[0]);
            if self.is_for_each_instance(args[0]) && (denials + negations).is_multiple_of(2) {
                let mut atom = self.engine.terms.export(args[0]);
                (0..negations).for_each(|_| atom = atom.args()[0].clone());
                let id = self.import(&atom)?;
                atoms.extend(self.instances(id, &atom)?.into_iter().map(|own| own.goal));
            }
        }
        Ok(atoms)
    }

    fn is_for_each_instance(&self, goal: Id) -> bool {
        goal.is_open() && self.engine.image.dialect == Dialect::Problog
    }

    fn negations(&self, mut goal: Id) -> usize {
        let mut count = 0;
        while let View::Compound("\\+" | "not", &[inner]) = self.engine.terms.view(goal) {
            (goal, count) = (inner, count + 1);
        }
        count
    }
}
