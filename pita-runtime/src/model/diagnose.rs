//! Saying why a question has no answer: the observations that conflict, or the unsound cycle.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::derive::{Derived, lineages};
use super::state::State;
use super::tapes::Leaf;
use crate::approximate::{Sampler, first_world, in_world};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::limits::Budget;
use crate::lineage::Lineage;
use crate::lists::Components;
use crate::solve::Roots;

pub(super) const UNSOUND: &str = "the program is unsound: in some worlds the query or the evidence \
    is neither true nor false";

/// The most atoms that a message lists.
const SHOWN: usize = 12;

/// Only the items that are shown are named.
fn listed<T>(items: &[T], name: impl Fn(&T) -> String, separator: &str) -> String {
    let names: Vec<String> = match items {
        [first @ .., last] if items.len() > SHOWN => {
            let hidden = format!("({} more)", items.len() - SHOWN);
            first[..SHOWN - 1].iter().map(&name).chain([hidden, name(last)]).collect()
        }
        _ => items.iter().map(name).collect(),
    };
    names.join(separator)
}

/// A limit or a cancellation, which says nothing about the question.
fn is_interruption(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled)
}

impl State {
    /// A message is worth about as much work as the question has taken, and no more.
    fn allowance(&self) -> Budget {
        self.engine.budget.trial(2_000_000 + 20 * self.engine.budget.work())
    }

    /// The error for impossible evidence, with as few observations as still conflict.
    pub fn conflict(&self, evidence: &[Derived]) -> Error {
        let culprits = self.fewest_in_conflict(evidence).unwrap_or_else(|_| evidence.to_vec());
        let name =
            |culprit: &Derived| format!("`{}`", self.engine.terms.export(culprit.goal).brief());
        let problem =
            if culprits.len() == 1 { "has probability 0" } else { "cannot hold together" };
        Error::new(
            ErrorKind::ImpossibleEvidence,
            format!("the evidence is impossible: {} {problem}", listed(&culprits, name, " and ")),
        )
    }

    /// The shortest prefix that conflicts ends in a culprit, and the others lie before that one.
    fn fewest_in_conflict(&self, mut suspects: &[Derived]) -> Result<Vec<Derived>> {
        let (budget, mut culprits) = (self.allowance(), Vec::new());
        loop {
            let (mut possible, mut impossible) = (0, suspects.len());
            while possible < impossible {
                let middle = possible.midpoint(impossible);
                let roots = Roots {
                    evidence: lineages(&[&suspects[..middle], &culprits].concat()),
                    ..Roots::default()
                };
                let constants = |choice| {
                    Ok(self.engine.annotations(choice)?.into_iter().map(Leaf::Constant).collect())
                };
                match self.compile_with(&roots, &constants, &budget)?.0.evaluate(&[], &budget) {
                    Ok(_) => possible = middle + 1,
                    Err(error) if is_interruption(&error) => return Err(error),
                    Err(_) => impossible = middle,
                }
            }
            let Some((&culprit, earlier)) = suspects[..impossible].split_last() else {
                return Ok(culprits);
            };
            culprits.insert(0, culprit);
            suspects = earlier;
        }
    }

    /// The error for roots of which one is undefined in some world.
    pub fn unsound(&self, roots: &[Lineage]) -> Error {
        let cycle = self
            .unsound_cycle(roots)
            .ok()
            .flatten()
            .map(|cycle| format!(", through the cycle {cycle}"));
        Error::new(ErrorKind::Unsound, format!("{UNSOUND}{}", cycle.unwrap_or_default()))
    }

    fn unsound_cycle(&self, roots: &[Lineage]) -> Result<Option<String>> {
        let (graph, budget) = (&self.engine.graph, self.allowance());
        let (formula, origins) = Formula::extract(graph, roots, &budget)?;
        let (formula, old_gates) = formula.sorted(&budget)?;
        let _held = budget.reserve(formula.bytes() + formula.room(12, 0))?;
        let undefined = self
            .undefined_gates(&formula, &budget)
            .ok()
            .flatten()
            .unwrap_or_else(|| vec![true; formula.gates.len()]);
        budget.fit(formula.room(100, 0))?;
        budget.check()?;
        let Some(path) = cycle_through_negation(&formula, &undefined) else { return Ok(None) };
        let origin = |lit: Lit| origins[old_gates[lit.gate()] as usize];
        let on_path: rustc_hash::FxHashSet<Lineage> = path.iter().map(|&lit| origin(lit)).collect();
        let labels = self.engine.labels(|lineage| on_path.contains(&lineage));
        let any_visible = labels.values().any(|label| !label.1);
        let name = |lit: Lit| {
            labels
                .get(&origin(lit))
                .filter(|label| !label.1 || !any_visible)
                .map(|label| label.0.brief())
        };
        let Some((start, first)) =
            path.iter().enumerate().find_map(|(i, &lit)| Some((i, name(lit)?)))
        else {
            return Ok(None);
        };
        let (mut steps, mut signs) = (vec![first], String::new());
        for &lit in path.iter().cycle().skip(start + 1).take(path.len()) {
            budget.pace(steps.len())?;
            signs.push_str(if lit.is_negated() { "\\+ " } else { "" });
            steps.extend(name(lit).map(|name| std::mem::take(&mut signs) + &name));
        }
        Ok(Some(listed(&steps, String::clone, " -> ")))
    }

    /// The undefined gates of a world in which a root is undefined, if sampling finds one.
    fn undefined_gates(&self, formula: &Formula, budget: &Budget) -> Result<Option<Vec<bool>>> {
        let mut sampler = Sampler::level(formula, &self.engine.graph.choices, 1.0, budget)?;
        for _ in 0..64 {
            sampler.draw(budget)?;
            if let Some(world) =
                formula.roots.iter().find_map(|&root| first_world(sampler.worlds.undefined(root)))
            {
                return Ok(Some(
                    (0..formula.gates.len())
                        .map(|gate| in_world(sampler.worlds.undefined(Lit::of(gate)), world))
                        .collect(),
                ));
            }
        }
        Ok(None)
    }
}

/// A short cycle of undefined gates below a root, each as the one before reads it.
fn cycle_through_negation(formula: &Formula, undefined: &[bool]) -> Option<Vec<Lit>> {
    let roots = formula.roots.iter().map(|root| root.gate()).filter(|&gate| undefined[gate]);
    let successor = |gate: u32, i: usize| {
        formula
            .inputs(gate as usize)
            .get(i)
            .map(|lit| if undefined[lit.gate()] { lit.gate() as u32 } else { 0 })
    };
    let components = Components::find(undefined.len(), roots.map(|gate| gate as u32), successor);
    components.cycles.iter().find_map(|cycle| {
        let members = &components.order[cycle.clone()];
        let mut reached: FxHashMap<usize, Option<(usize, Lit)>> =
            members.iter().map(|&gate| (gate as usize, None)).collect();
        let edges = members.iter().flat_map(|&gate| {
            formula.inputs(gate as usize).iter().map(move |&lit| (gate as usize, lit))
        });
        let (last, negation) = edges
            .into_iter()
            .find(|(_, lit)| lit.is_negated() && reached.contains_key(&lit.gate()))?;
        reached.insert(negation.gate(), Some((last, negation)));
        let mut queue = VecDeque::from([negation.gate()]);
        while let Some(gate) = queue.pop_front() {
            for &lit in formula.inputs(gate) {
                if let Some(entry @ None) = reached.get_mut(&lit.gate()) {
                    *entry = Some((gate, lit));
                    queue.push_back(lit.gate());
                }
            }
        }
        let back = std::iter::successors(reached[&last], |&(reader, lit)| {
            reached[&reader].filter(|_| lit.gate() != negation.gate())
        });
        Some(back.map(|(_, lit)| lit).collect::<Vec<_>>().into_iter().rev().collect())
    })
}
