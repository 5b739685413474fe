//! From decisions and utilities to the best strategy.

use std::fmt;

use super::assignment::{Assigned, heads};
use super::derive::lineages;
use super::explanation::Choice;
use super::state::State;
use crate::engine::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::optimise::{Shapes, Terms, best_strategy, private_conditions};
use crate::program::Purpose;
use crate::solve::Roots;
use crate::term::Term;

/// The best strategy, from [`Model::decide`](crate::Model::decide).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "0.25::rain. ?::umbrella. wet :- rain, \\+ umbrella. wet => -8. umbrella => -1.";
/// let best = pita::Loader::new().text("walk.pl", text).load()?.decide([])?;
/// assert_eq!((best.chosen, best.utility), (vec!["umbrella".into()], -1.0));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Strategy {
    /// The heads that it takes, each once.
    pub chosen: Vec<Term>,
    /// What each decision picks, with the probability 1.
    pub choices: Vec<Choice>,
    /// The expected utility, given the evidence.
    pub utility: f64,
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} with expected utility {}", Term::list(self.chosen.clone()), self.utility)
    }
}

/// A goal, and what it is worth.
type Utility = (Lineage, f64);

/// The utilities that have diminishing returns, and the others.
#[derive(Default)]
struct Parts {
    submodular: Vec<Utility>,
    /// For some decisions, the chance that taking one has any effect on those.
    efficacies: Vec<(usize, f64)>,
    others: Vec<Utility>,
}

impl State {
    pub fn decide(&mut self, observations: &[Term]) -> Result<Strategy> {
        self.ask_given(observations, |this| {
            if this.engine.declaration("utility", 2).is_none() {
                let message = "the program has no utilities; write one as `utility(dry, 60).`";
                return Err(Error::new(ErrorKind::Program, message));
            }
            let (utilities, evidence) = (this.utilities()?, this.evidence(observations)?);
            let observed = lineages(&evidence);
            let all: Vec<Lineage> =
                utilities.iter().map(|own| own.0).chain(observed.clone()).collect();
            let ground = this.ground_choices(Purpose::Decision)?;
            let assigned = this.assigned(ground, &all, |purpose| purpose == Purpose::Decision)?;
            let floor = -2.0 * utilities.iter().map(|own| own.1.abs()).sum::<f64>() - 1.0;
            if !floor.is_finite() {
                return Err(Error::new(
                    ErrorKind::Arithmetic,
                    "the sum of the utilities overflows",
                ));
            }
            let Parts { submodular, efficacies, others } =
                this.set_submodular_apart(&utilities, &all, &assigned)?;
            let mut compile = |own: &[Utility]| this.terms(own, &observed, &assigned);
            let submodular = (!submodular.is_empty()).then(|| compile(&submodular)).transpose()?;
            let others = compile(&others)?;
            this.enter(Phase::Searching);
            let best = best_strategy(
                submodular,
                &efficacies,
                others,
                floor,
                &assigned.space,
                &this.engine.budget,
            )?;
            let best = best.ok_or_else(|| this.conflict(&evidence))?;
            let choices = this.choices_of(&assigned, &best.assignment)?;
            Ok(Strategy { chosen: heads(&choices), choices, utility: best.utility })
        })
    }

    /// Each instance of each utility's goal. The body of its rule counts as a part of it.
    fn utilities(&mut self) -> Result<Vec<Utility>> {
        let mut utilities = Vec::new();
        for Row { args, lineage } in self.declared("utility", 2)? {
            let goal = self.engine.terms.export(args[0]);
            let context =
                |error: Error| error.after(&format!("in the utility of `{}`", goal.brief()));
            let worth = self.engine.terms.evaluate(args[1], "it").map_err(context)?.to_f64();
            if !worth.is_finite() {
                return Err(context(Error::new(
                    ErrorKind::Arithmetic,
                    format!("{worth} is not finite"),
                )));
            }
            for instance in self.instances(args[0], &goal)? {
                utilities.push((self.engine.graph.and(lineage, instance.lineage), worth));
            }
        }
        Ok(utilities)
    }

    /// `all` has the utilities' goals, and then the evidence.
    fn set_submodular_apart(
        &self,
        utilities: &[Utility],
        all: &[Lineage],
        assigned: &Assigned,
    ) -> Result<Parts> {
        let engine = &self.engine;
        let formula = Formula::of(&engine.graph, all, &engine.budget)?;
        let shapes = Shapes::of(&formula, |var| {
            let choice = formula.variables[var as usize].choice;
            (engine.purpose(choice) == Purpose::Decision)
                .then(|| engine.graph.choices.get(choice).heads)
        });
        let (goals, evidence) = formula.roots.split_at(utilities.len());
        let is_sum = evidence.iter().all(|&lit| shapes.is_constant(lit));
        let (mut parts, mut is_coverage) = (Parts::default(), true);
        for (&goal, &utility) in goals.iter().zip(utilities) {
            // The cost of a decision is linear, which the others' bound is exact for.
            let is_linear = formula.pick(goal.gate()).is_some() || shapes.is_constant(goal);
            if is_sum && !is_linear && shapes.is_submodular(goal, utility.1) {
                is_coverage &= shapes.is_coverage(goal, utility.1);
                parts.submodular.push(utility);
            } else {
                parts.others.push(utility);
            }
        }
        if is_coverage && !parts.submodular.is_empty() {
            parts.efficacies = self.efficacies(&formula, assigned)?;
        }
        Ok(parts)
    }

    /// The decisions with one head that act only together with chances of their own, and the product of
    /// those.
    fn efficacies(&self, formula: &Formula, assigned: &Assigned) -> Result<Vec<(usize, f64)>> {
        let choice = |var: u32| formula.variables[var as usize].choice;
        let mut efficacies = Vec::new();
        for (gate, conditions) in private_conditions(formula) {
            let decision = formula.pick(gate).and_then(|(var, _)| assigned.variable(choice(var)));
            let Some(decision) = decision.filter(|&own| assigned.space.values(own).len() == 2)
            else {
                continue;
            };
            let mut efficacy = 1.0;
            for (var, value) in conditions.into_iter().filter(|own| !assigned.has(choice(own.0))) {
                efficacy *= self.engine.probabilities(choice(var))?[value as usize];
            }
            // Near its ends the relaxation loses its digits, and gains little.
            efficacies.extend((1e-4..0.99).contains(&efficacy).then_some((decision, efficacy)));
        }
        Ok(efficacies)
    }

    fn terms(
        &mut self,
        utilities: &[Utility],
        evidence: &[Lineage],
        assigned: &Assigned,
    ) -> Result<Terms> {
        let (goals, worths) = utilities.iter().copied().unzip();
        let roots = Roots { goals, evidence: evidence.to_vec(), ..Roots::default() };
        let (tape, ledger) =
            self.compile_over(&roots, &|own| assigned.has(own), &self.engine.budget)?;
        let nodes = self.stats.circuit_nodes;
        self.stats.record(ledger, &tape);
        self.stats.circuit_nodes = nodes + tape.nodes.len();
        let inputs = assigned.inputs(&tape);
        Ok(Terms::new(tape, worths, inputs))
    }
}
