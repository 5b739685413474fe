//! Settling what is asked and observed before any world is run.
//!
//! A run sees one world, but the queries and the evidence are those of all worlds. So are the instances
//! that ProbLog's dialect negates or observes one by one.

use rustc_hash::FxHashSet;

use super::{Wanted, unless_endless};
use crate::engine::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::lineage::Lineage;
use crate::model::state::State;
use crate::program::Dialect;
use crate::term::{Id, Term, View};

/// The work, of about a tenth of a second, for finding what all worlds ask, or observe.
const WORK: usize = 1 << 25;

impl State {
    /// The same question, with goals and observations that one world can be asked for. The engine is
    /// left with nothing derived.
    pub(super) fn same_in_all_worlds(&mut self, wanted: &Wanted) -> Result<Wanted> {
        let endless = |what: &str, advice: &str| {
            let message = format!(
                "what is {what} depends on the world, and there are too many worlds to find it all; {advice}"
            );
            Error::new(ErrorKind::Program, message)
        };
        let goals = match self.in_all_worlds(|this| this.goals_to_ask(wanted))? {
            Some(goals) => goals,
            // A world can list what its own rules ask, but a count of those would be no probability.
            None if !wanted.may_weigh && wanted.goals.is_empty() => Vec::new(),
            None => {
                return Err(endless(
                    "asked",
                    "ask for a goal with variables, as in `query(word(_)).`",
                ));
            }
        };
        let atoms = self.in_all_worlds(Self::instances_of_evidence)?;
        let atoms = atoms.ok_or_else(|| endless("observed", "observe ground goals"))?;
        Ok(Wanted { goals, given: [wanted.given.clone(), atoms].concat(), ..wanted.clone() })
    }

    fn in_all_worlds<T>(&mut self, find: impl Fn(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.replace_engine(self.engine.renewed()?);
        self.engine.begin_world(0, self.engine.budget.clone());
        let mut found = Some(find(self)?);
        // What one world derives without a choice, all do.
        if self.engine.graph.choices.len() > 0 {
            self.replace_engine(self.engine.renewed()?);
            found = unless_endless(self.within(WORK, find))?;
        }
        self.replace_engine(self.engine.renewed()?);
        Ok(found)
    }

    fn goals_to_ask(&mut self, wanted: &Wanted) -> Result<Vec<Term>> {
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
        Ok(goals)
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
