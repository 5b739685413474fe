//! From decisions and utilities to the best strategy.

use std::fmt;

use super::assignment::{Assigned, heads};
use super::derive::{Derived, lineages};
use super::explanation::Choice;
use super::state::State;
use crate::circuit::tape::Pick;
use crate::engine::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::optimise::{Group, Groups, Options, Scopes, Shapes, Terms};
use crate::optimise::{best_strategy, eliminate, private_conditions};
use crate::program::Purpose;
use crate::solve::Roots;
use crate::term::{Id, Term, Unifier, Variables};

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

/// A number below any expected utility.
fn floor(utilities: &[Utility]) -> f64 {
    -2.0 * utilities.iter().map(|own| own.1.abs()).sum::<f64>() - 1.0
}

fn roots(utilities: &[Utility], evidence: &[Derived]) -> Vec<Lineage> {
    utilities.iter().map(|own| own.0).chain(lineages(evidence)).collect()
}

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
            if !floor(&utilities).is_finite() {
                let message = "the sum of the utilities overflows";
                return Err(Error::new(ErrorKind::Arithmetic, message));
            }
            let (all, ground) =
                (roots(&utilities, &evidence), this.ground_choices(Purpose::Decision)?);
            let assigned = this.assigned(ground, &all, |purpose| purpose == Purpose::Decision)?;
            let options = Options::of(&assigned.space);
            let groups = this.groups(&all, utilities.len(), &assigned, &options)?;
            let (mut best, mut utility) = (options.first(), 0.0);
            // With nothing to search, this is also what finds impossible evidence.
            if !groups.tabulated.is_empty() || groups.searched.is_empty() {
                let (own, scopes): (Vec<Utility>, Vec<&[usize]>) = groups
                    .tabulated
                    .iter()
                    .map(|(goal, scope)| (utilities[*goal], &scope[..]))
                    .unzip();
                let terms = this.terms(&own, &lineages(&evidence), &assigned)?;
                this.enter(Phase::Searching);
                let (space, budget) = (&assigned.space, &this.engine.budget);
                let found = eliminate(&groups.plans, terms, &scopes, (space, &options), budget)?;
                (best, utility) = found.ok_or_else(|| this.conflict(&evidence))?;
            }
            for Group { decisions, goals } in &groups.searched {
                let own: Vec<Utility> = goals.iter().map(|&goal| utilities[goal]).collect();
                let choices: Vec<u32> = decisions.iter().map(|&own| assigned.choice(own)).collect();
                let (picks, gain) = this.search(&choices, &own, &evidence)?;
                for (&decision, pick) in decisions.iter().zip(picks) {
                    best[decision] = assigned.value(pick);
                }
                utility += gain;
            }
            let choices = this.choices_of(&assigned, &best)?;
            Ok(Strategy { chosen: heads(&choices), choices, utility })
        })
    }

    /// `all` has so many utilities' goals, and then the evidence.
    fn groups(
        &self,
        all: &[Lineage],
        utilities: usize,
        assigned: &Assigned,
        options: &Options,
    ) -> Result<Groups> {
        let (budget, count) = (&self.engine.budget, assigned.space.variables().len());
        let formula = Formula::of(&self.engine.graph, all, budget)?;
        let decision = |var: u32| assigned.variable(formula.variables[var as usize].choice);
        let scopes = Scopes::of(&formula, count, decision, budget)?;
        let roots = formula.roots.split_at(utilities).into();
        Groups::of(roots, scopes, (count, options), !self.strategy.forced, budget)
    }

    /// The best pick of each of these decisions, and the expected utility. No other may matter.
    fn search(
        &mut self,
        decisions: &[u32],
        utilities: &[Utility],
        evidence: &[Derived],
    ) -> Result<(Vec<Pick>, f64)> {
        let (all, observed) = (roots(utilities, evidence), lineages(evidence));
        let assigned =
            self.assigned(decisions.to_vec(), &all, |purpose| purpose == Purpose::Decision)?;
        let Parts { submodular, efficacies, others } =
            self.set_submodular_apart(utilities, &all, &assigned)?;
        let mut compile = |own: &[Utility]| self.terms(own, &observed, &assigned);
        let submodular = (!submodular.is_empty()).then(|| compile(&submodular)).transpose()?;
        let others = compile(&others)?;
        self.enter(Phase::Searching);
        let (space, budget) = (&assigned.space, &self.engine.budget);
        let best = best_strategy(submodular, &efficacies, others, floor(utilities), space, budget)?;
        let best = best.ok_or_else(|| self.conflict(evidence))?;
        let variables = decisions.iter().filter_map(|&choice| assigned.variable(choice));
        Ok((variables.map(|own| assigned.picks[best.assignment[own]]).collect(), best.utility))
    }

    /// Each instance of each utility's goal. The body of its rule counts as a part of it.
    fn utilities(&mut self) -> Result<Vec<Utility>> {
        let mut utilities = Vec::new();
        for Row { args, lineage } in self.declared("utility", 2)? {
            let goal = self.engine.terms.export(args[0]);
            for instance in self.instances(args[0], &goal)? {
                let worth = self.worth([args[0], args[1]], &instance.goal).map_err(|error| {
                    error.after(&format!("in the utility of `{}`", instance.goal.brief()))
                })?;
                utilities.push((self.engine.graph.and(lineage, instance.lineage), worth));
            }
        }
        Ok(utilities)
    }

    /// What `utility(Goal, Worth)` gives for an instance of its goal, which may bind the worth.
    fn worth(&mut self, mut utility: [Id; 2], instance: &Term) -> Result<f64> {
        let terms = &mut self.engine.terms;
        if !utility[1].is_ground() {
            let (mut instance, mut fresh) =
                ([terms.import(instance, &mut Variables::default())?], 0);
            terms.rename_apart(&mut utility, &mut fresh);
            terms.rename_apart(&mut instance, &mut fresh);
            let mut unifier = Unifier::default();
            if unifier.unify(terms, &utility[..1], &instance) {
                unifier.apply(terms, &mut utility);
            }
        }
        if !utility[1].is_ground() {
            let message = "its worth has a variable that neither the goal nor a body binds";
            return Err(Error::new(ErrorKind::Unbound, message));
        }
        match terms.evaluate(utility[1], "it")?.to_f64() {
            worth if worth.is_finite() => Ok(worth),
            worth => Err(Error::new(ErrorKind::Arithmetic, format!("{worth} is not finite"))),
        }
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
        self.enter(Phase::Compiling);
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
