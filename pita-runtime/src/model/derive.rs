//! From goals to lineages: the user's, and the program's own queries and evidence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::goal::Question;
use super::state::State;
use crate::engine::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::lineage::Lineage;
use crate::program::Dialect;
use crate::term::{Id, Term, Variables, View};

/// About what one name or compound takes in a [`Term`].
const BYTES_PER_PART: usize = 80;

/// A goal whose lineage is known.
#[derive(Clone, Copy)]
pub(super) struct Derived {
    pub goal: Id,
    pub lineage: Lineage,
}

/// One instance of a goal.
pub(super) struct Instance {
    pub asked: Term,
    pub goal: Term,
    pub lineage: Lineage,
    /// It is what was asked, so it is listed even with probability 0.
    pub listed: bool,
}

impl State {
    pub fn import(&mut self, goal: &Term) -> Result<Id> {
        self.engine.terms.import(goal, &mut Variables::default())
    }

    /// The goal under all its negations, and whether their number is odd.
    fn unwrap_negation(&self, mut goal: Id) -> (Id, bool) {
        let mut negated = false;
        while let View::Compound("\\+" | "not", &[inner]) = self.engine.terms.view(goal) {
            (goal, negated) = (inner, !negated);
        }
        (goal, negated)
    }

    /// The lineage that some instance of a goal holds.
    pub fn derive(&mut self, goal: Id) -> Result<Derived> {
        let (atom, negated) = self.unwrap_negation(goal);
        let (predicate, args) = self.engine.callee(atom, &[])?;
        self.engine.check_columns(predicate, &args)?;
        let table = self.engine.solve(predicate, &args)?;
        let lineage = self.engine.any_answer(table)?;
        Ok(Derived { goal, lineage: if negated { !lineage } else { lineage } })
    }

    pub fn derive_all(&mut self, goals: &[Term]) -> Result<Vec<Derived>> {
        goals.iter().map(|goal| self.import(goal).and_then(|goal| self.derive(goal))).collect()
    }

    /// The lineages of the goal and of each observation, and those observations.
    pub fn roots(&mut self, question: &Question) -> Result<(Vec<Lineage>, Vec<Derived>)> {
        let goal = self.derive_all(std::slice::from_ref(&question.goal))?;
        let evidence = self.evidence(&question.given)?;
        Ok(([lineages(&goal), lineages(&evidence)].concat(), evidence))
    }

    /// The instances of a goal. `asked` is that goal as the user wrote it.
    pub fn instances(&mut self, goal: Id, asked: &Term) -> Result<Vec<Instance>> {
        let (atom, negated) = self.unwrap_negation(goal);
        // ProbLog negates each instance, where Prolog asks whether there is none.
        let is_one_question = atom != goal && self.engine.image.dialect != Dialect::Problog;
        if !goal.is_open() || is_one_question {
            let lineage = self.derive(goal)?.lineage;
            return Ok(vec![Instance {
                asked: asked.clone(),
                goal: asked.clone(),
                lineage,
                listed: true,
            }]);
        }
        let (name, rows) = self.answers_of(atom)?;
        let (mut instances, mut bytes) = (Vec::with_capacity(rows.len()), 0);
        self.engine.budget.hold(self.engine.bytes() + self.held_by_instances);
        for Row { args, lineage } in rows {
            let (terms, budget) = (&self.engine.terms, &self.engine.budget);
            let mut goal = terms.export_atom(name, &args);
            let parts = terms.work.take() + args.len() + 1;
            bytes += size_of::<Instance>() + Row::bytes(args.len()) + parts * BYTES_PER_PART;
            budget.tick(parts * 20).and_then(|()| budget.fit(bytes))?;
            if negated {
                goal = Term::compound("\\+", [goal]);
            }
            let lineage = if negated { !lineage } else { lineage };
            instances.push(Instance { asked: asked.clone(), goal, lineage, listed: false });
        }
        self.held_by_instances += bytes;
        Ok(instances)
    }

    /// The name of an atom's predicate, and the arguments and the lineage of each of its instances.
    fn answers_of(&mut self, atom: Id) -> Result<(Id, Vec<Row>)> {
        let (predicate, args) = self.engine.callee(atom, &[])?;
        self.engine.check_columns(predicate, &args)?;
        let table = self.engine.solve(predicate, &args)?;
        Ok((self.engine.image.predicate(predicate).name, self.engine.instances(table)?))
    }

    /// The answers of one of the program's predicates, if it has that predicate.
    pub fn declared(&mut self, name: &str, arity: usize) -> Result<Vec<Row>> {
        let Some(predicate) = self.engine.declaration(name, arity) else { return Ok(Vec::new()) };
        let table = self.engine.solve(predicate, &[Id::ANY; 2][..arity])?;
        self.engine.ordered_rows(table)
    }

    /// The instances of these goals, or of the program's own queries if there are none.
    pub fn instances_or_queries(&mut self, goals: &[Term]) -> Result<Vec<Instance>> {
        let mut instances = if goals.is_empty() { self.queries()? } else { Vec::new() };
        for goal in goals {
            let id = self.import(goal)?;
            instances.extend(self.instances(id, goal)?);
        }
        Ok(instances)
    }

    /// The instances of the program's own queries, each once.
    pub fn queries(&mut self) -> Result<Vec<Instance>> {
        let queries = self.declared("query", 1)?;
        self.instances_of_all(&queries)
    }

    /// The instances of the goals that the program calls observable, each once.
    pub fn observables(&mut self) -> Result<Vec<Instance>> {
        let (mut rows, observable) =
            (self.declared("evidence", 2)?, self.engine.terms.atom("observable"));
        rows.retain(|row| row.args[1] == observable);
        self.instances_of_all(&rows)
    }

    /// The instances of the first argument of each row.
    fn instances_of_all(&mut self, queries: &[Row]) -> Result<Vec<Instance>> {
        let mut instances = Vec::new();
        for row in queries {
            instances.extend(self.instances(row.args[0], &self.engine.terms.export(row.args[0]))?);
        }
        if self.may_overlap(queries) {
            let listed: FxHashSet<Term> =
                instances.iter().filter(|one| one.listed).map(|one| one.goal.clone()).collect();
            let mut seen = FxHashSet::default();
            instances.retain(|one| {
                one.listed || !listed.contains(&one.goal) && seen.insert(one.goal.clone())
            });
        }
        Ok(instances)
    }

    /// Whether two of these queries may have an instance in common. They cannot if those of one
    /// predicate are ground in the same columns, and differ there.
    fn may_overlap(&self, queries: &[Row]) -> bool {
        if queries.len() < 2 || !queries.iter().any(|row| row.args[0].is_open()) {
            return false;
        }
        let (mut columns, mut keys) = (FxHashMap::default(), FxHashSet::default());
        !queries.iter().all(|row| {
            let (name, args) = self.engine.terms.functor(row.args[0]);
            let key: Vec<_> = args.iter().map(|&arg| arg.is_ground().then_some(arg)).collect();
            let own: Vec<bool> = key.iter().map(Option::is_some).collect();
            self.unwrap_negation(row.args[0]).0 == row.args[0]
                && *columns.entry((name, args.len())).or_insert_with(|| own.clone()) == own
                && keys.insert((name, key))
        })
    }

    /// The program's own evidence, then these observations, less interventions and what holds in
    /// every world.
    pub fn evidence(&mut self, observations: &[Term]) -> Result<Vec<Derived>> {
        let mut evidence = Vec::new();
        for Row { args, lineage } in
            [self.declared("evidence", 1)?, self.declared("evidence", 2)?].concat()
        {
            let refuse = |this: &Self, kind, reason: &str| {
                Error::new(
                    kind,
                    format!(
                        "the evidence on `{}` {reason}",
                        this.engine.terms.export(args[0]).brief()
                    ),
                )
            };
            match if lineage == Lineage::TRUE {
                Lit::TRUE
            } else {
                Formula::of(&self.engine.graph, &[lineage], &self.engine.budget)?.roots[0]
            } {
                Lit::TRUE => {}
                Lit::FALSE => continue,
                _ => {
                    return Err(refuse(
                        self,
                        ErrorKind::Program,
                        "comes from a rule whose body is uncertain; observations must be certain",
                    ));
                }
            }
            let goal = match args.get(1).map(|&value| self.engine.terms.view(value)) {
                None | Some(View::Atom("true")) => args[0],
                Some(View::Atom("false")) => {
                    let not = self.engine.terms.atom("\\+");
                    self.engine.terms.compound(not, &args[..1])
                }
                Some(View::Atom("none" | "observable")) => continue,
                Some(_) => {
                    return Err(refuse(self, ErrorKind::Type, "is neither `true` nor `false`"));
                }
            };
            if !args[0].is_ground() && !self.unwrap_negation(goal).1 {
                if self.engine.image.dialect != Dialect::Problog {
                    let advice = "has an unbound variable; observe each instance, or a predicate \
                        that says some holds, or write `:- dialect(problog).` to observe them all";
                    return Err(refuse(self, ErrorKind::Unbound, advice));
                }
                let (name, rows) = self.answers_of(self.unwrap_negation(goal).0)?;
                evidence
                    .extend(rows.is_empty().then_some(Derived { goal, lineage: Lineage::FALSE }));
                for Row { args, lineage } in rows {
                    evidence
                        .push(Derived { goal: self.engine.terms.compound(name, &args), lineage });
                }
                continue;
            }
            evidence.push(self.derive(goal)?);
        }
        for observation in observations {
            if self.as_intervention(observation).is_none() {
                let goal = self.import(observation)?;
                evidence.push(self.derive(goal)?);
            }
        }
        evidence.retain(|observation| observation.lineage != Lineage::TRUE);
        Ok(evidence)
    }
}

pub(super) fn lineages(goals: &[Derived]) -> Vec<Lineage> {
    goals.iter().map(|goal| goal.lineage).collect()
}
