//! MAP and abduction: the best values of some choices or atoms, with all others summed out.

use std::fmt;

use pita_syntax::natives::VIOLATION;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derive::{Derived, lineages};
use super::explanation::{Choice, Descriptions, rounded};
use super::goal::Question;
use super::state::State;
use crate::circuit::tape::{Input, Pick, Tape};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::optimise::{Space, most_probable};
use crate::program::{Annotation, Purpose};
use crate::solve::Roots;
use crate::sort::sort_by;
use crate::term::Term;
use crate::wide::Wide;

/// The weight of making an assumption. It is just enough below 1 for the fewest to win a tie.
const ASSUMED: f64 = 1.0 - 1e-11;

/// The best values of some choices or atoms, from [`Model::map`](crate::Model::map) or
/// [`Model::abduce`](crate::Model::abduce).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "map_query 0.75::rain. 0.5::hose. wet :- rain ; hose.";
/// let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
/// let best = model.map([], [model.goal("wet")?])?;
/// assert_eq!((best.atoms, best.probability), (vec!["rain".into()], 0.75));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Assignment {
    /// The atoms that are true, or the heads that are picked, each once.
    pub atoms: Vec<Term>,
    /// What each choice picks, if choices were assigned. An assumption has the probability 1.
    pub choices: Vec<Choice>,
    /// The probability of the assignment jointly with the evidence, and with the goal of an abduction.
    pub probability: f64,
    /// Its natural logarithm, which is accurate below the range of `f64` too.
    #[cfg_attr(feature = "serde", serde(with = "crate::serial::logarithm"))]
    pub log_probability: f64,
}

impl fmt::Display for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} with probability {}",
            Term::list(self.atoms.clone()),
            rounded(self.probability)
        )
    }
}

impl Assignment {
    /// `given` is the probability of the evidence under these choices.
    fn of_choices(choices: Vec<Choice>, given: Wide) -> Self {
        let joint = choices.iter().fold(given, |joint, choice| joint * choice.probability.into());
        Self {
            atoms: heads(&choices),
            choices,
            probability: joint.to_f64(),
            log_probability: joint.ln(),
        }
    }
}

/// The heads that these choices pick, each once.
pub(super) fn heads(choices: &[Choice]) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    choices
        .iter()
        .filter_map(|choice| choice.head.as_ref())
        .filter(|&head| seen.insert(head))
        .cloned()
        .collect()
}

/// Some choices as the variables of a search. "No head" is the first value of each.
pub(super) struct Assigned {
    pub space: Space,
    /// For each value.
    pub picks: Vec<Pick>,
    values: FxHashMap<Pick, usize>,
}

impl Assigned {
    pub fn variable(&self, choice: u32) -> Option<usize> {
        self.values.get(&Pick { choice, value: 0 }).map(|&value| self.space.owner(value))
    }

    pub fn choice(&self, variable: usize) -> u32 {
        self.picks[self.space.values(variable).start].choice
    }

    pub fn value(&self, pick: Pick) -> usize {
        self.values[&pick]
    }

    pub fn has(&self, choice: u32) -> bool {
        self.variable(choice).is_some()
    }

    /// The value that each input of a tape stands for.
    pub fn inputs(&self, tape: &Tape) -> Vec<usize> {
        tape.picks().map(|pick| self.value(pick)).collect()
    }
}

impl State {
    pub fn map(&mut self, atoms: &[Term], observations: &[Term]) -> Result<Assignment> {
        self.ask_given(observations, |this| {
            let evidence = this.evidence(observations)?;
            let instances = this.instances_or_queries(atoms)?;
            let asked = instances.iter().map(|instance| instance.lineage);
            let all: Vec<Lineage> = asked.chain(lineages(&evidence)).collect();
            if atoms.is_empty() && this.has_clause_for(Purpose::MapQuery) {
                let ground = this.ground_choices(Purpose::MapQuery)?;
                let assigned =
                    this.assigned(ground, &all, |purpose| purpose == Purpose::MapQuery)?;
                let best = this.best_choices(&assigned, lineages(&evidence))?;
                return best.ok_or_else(|| this.conflict(&evidence));
            }
            if atoms.is_empty() && this.engine.declaration("query", 1).is_none() {
                if this.has_abducibles() {
                    let message =
                        "the evidence is impossible, whatever is assumed within the constraints";
                    let best = this.best_assumptions(all)?;
                    return best.ok_or_else(|| Error::new(ErrorKind::ImpossibleEvidence, message));
                }
                let world = this.most_probable_world(&all, &evidence)?;
                return Ok(Assignment::of_choices(world.choices, Wide::ONE));
            }
            let mut seen = FxHashSet::default();
            let atoms = instances.into_iter().filter(|own| seen.insert(own.goal.clone()));
            this.best_atoms(atoms.map(|own| (own.goal, own.lineage)).collect(), &evidence)
        })
    }

    pub fn abduce(&mut self, question: &Question) -> Result<Option<Assignment>> {
        self.ask_given(&question.given, |this| {
            if !this.has_abducibles() {
                let message =
                    "the program has nothing to assume; declare an atom as in `abducible leak.`";
                return Err(Error::new(ErrorKind::Program, message));
            }
            let (wanted, _) = this.roots(question)?;
            this.best_assumptions(wanted)
        })
    }

    fn has_abducibles(&self) -> bool {
        self.has_clause_for(Purpose::Abducible) || self.has_clause_for(Purpose::Assumption)
    }

    fn best_assumptions(&mut self, mut wanted: Vec<Lineage>) -> Result<Option<Assignment>> {
        wanted.extend(self.declared(VIOLATION, 0)?.iter().map(|row| !row.lineage));
        let is_abducible = |purpose| matches!(purpose, Purpose::Abducible | Purpose::Assumption);
        let assigned = self.assigned(Vec::new(), &wanted, is_abducible)?;
        self.best_choices(&assigned, wanted)
    }

    fn has_clause_for(&self, purpose: Purpose) -> bool {
        self.engine.image.marked().any(|clause| self.engine.image.purpose(clause) == purpose)
    }

    /// The one choice of each such clause that has no variables.
    pub fn ground_choices(&mut self, purpose: Purpose) -> Result<Vec<u32>> {
        let image = &self.engine.image;
        let is_ground = |&clause: &_| {
            image.purpose(clause) == purpose
                && image.variable_names(clause).is_empty()
                && image.heads(clause).all(|head| head.annotation != Annotation::Computed)
        };
        let clauses: Vec<_> = image.marked().filter(is_ground).collect();
        clauses.into_iter().map(|clause| self.engine.choice_of(clause, &[], &[])).collect()
    }

    /// These choices, and those with such a purpose that the lineages depend on.
    pub fn assigned(
        &mut self,
        mut choices: Vec<u32>,
        lineages: &[Lineage],
        is_wanted: impl Fn(Purpose) -> bool,
    ) -> Result<Assigned> {
        self.enter(Phase::Compiling);
        let (engine, budget) = (&self.engine, &self.engine.budget);
        let met = Formula::extract(&engine.graph, lineages, budget)?.0.variables;
        choices
            .extend(met.iter().map(|own| own.choice).filter(|&own| is_wanted(engine.purpose(own))));
        sort_by(&mut choices, budget, |&a, &b| self.compare_choices(a, b))?;
        choices.dedup();
        let (mut space, mut picks) = (Space::default(), Vec::new());
        for choice in choices {
            let mut weights = engine.annotations(choice)?;
            if engine.purpose(choice) == Purpose::Assumption {
                weights = vec![ASSUMED, 1.0];
            }
            let heads = weights.len() as u32 - 1;
            let order = [heads].into_iter().chain(0..heads);
            space.add(order.clone().map(|value| weights[value as usize]));
            picks.extend(order.map(|value| Pick { choice, value }));
            budget.fit(picks.len() * 100).and_then(|()| budget.tick(20 * weights.len()))?;
        }
        let values = picks.iter().copied().zip(0..).collect();
        Ok(Assigned { space, picks, values })
    }

    /// The choices that these values stand for. Those that have no probabilities get 1.
    pub fn choices_of(&mut self, assigned: &Assigned, values: &[usize]) -> Result<Vec<Choice>> {
        let picks: Vec<Pick> = values.iter().map(|&value| assigned.picks[value]).collect();
        let mut choices = self.explanation(picks.clone(), &mut Descriptions::default())?.choices;
        for (choice, pick) in choices.iter_mut().zip(picks) {
            if !self.engine.purpose(pick.choice).is_random() {
                choice.probability = 1.0;
            }
        }
        Ok(choices)
    }

    /// There is none if no assignment lets the evidence hold.
    fn best_choices(
        &mut self,
        assigned: &Assigned,
        evidence: Vec<Lineage>,
    ) -> Result<Option<Assignment>> {
        let roots = Roots { evidence, ..Roots::default() };
        let (tape, ledger) =
            self.compile_over(&roots, &|own| assigned.has(own), &self.engine.budget)?;
        self.stats.record(ledger, &tape);
        self.enter(Phase::Searching);
        let (best, given) =
            most_probable(&tape, &assigned.inputs(&tape), &assigned.space, &self.engine.budget)?;
        if given.is_zero() {
            return Ok(None);
        }
        Ok(Some(Assignment::of_choices(self.choices_of(assigned, &best)?, given)))
    }

    /// Each atom is observed, as false or as true, and the search sets its evidence indicators.
    fn best_atoms(
        &mut self,
        atoms: Vec<(Term, Lineage)>,
        evidence: &[Derived],
    ) -> Result<Assignment> {
        self.enter(Phase::Compiling);
        let observables = atoms.iter().map(|atom| atom.1).collect();
        let roots = Roots { goals: Vec::new(), evidence: lineages(evidence), observables };
        let (tape, ledger) = self.compile_over(&roots, &|_| false, &self.engine.budget)?;
        self.stats.record(ledger, &tape);
        self.enter(Phase::Searching);
        let mut space = Space::default();
        atoms.iter().for_each(|_| _ = space.add([1.0; 2]));
        let value = |input: &Input| match *input {
            Input::Allows { observable, value } => 2 * observable as usize + usize::from(value),
            _ => unreachable!("all probabilities are constants"),
        };
        let inputs: Vec<usize> = tape.inputs.iter().map(value).collect();
        let (best, joint) = most_probable(&tape, &inputs, &space, &self.engine.budget)?;
        if joint.is_zero() {
            return Err(self.conflict(evidence));
        }
        let atoms =
            atoms.into_iter().zip(best).filter(|own| own.1 % 2 == 1).map(|own| own.0.0).collect();
        Ok(Assignment {
            atoms,
            choices: Vec::new(),
            probability: joint.to_f64(),
            log_probability: joint.ln(),
        })
    }
}
