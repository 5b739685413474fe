//! The most probable proofs of a goal.
//!
//! Dijkstra's algorithm finds one in about linear time, and a lower bound with it. The two meet where
//! proofs are paths, as in a graph or a chain of states. Those of a [`tree`] meet for a grammar. Any
//! other formula is compiled: its best proof is its most probable world, if leaving a choice unused
//! has the weight 1.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::growth::Growth;
use super::{Rails, TIE, tree};
use crate::circuit::tape::{Pick, Tape};
use crate::error::Result;
use crate::formula::{Lit, Op};
use crate::limits::Budget;
use crate::lists::Lists;
use crate::wide::ln;

/// Values of the variables of the [`Rails`], as `(variable, value)` in ascending order.
pub(super) type Proof = Vec<(u32, u32)>;

/// Gives the circuit of the rails, in which each value is an input with a [`Pick`] of its variable.
type Compile<'a> = &'a mut dyn FnMut() -> Result<Tape>;

pub(crate) struct Proofs<'a> {
    pub(super) rails: &'a Rails,
    compile: Compile<'a>,
    tape: Option<Tape>,
    pub(super) readers: Lists<Lit>,
    /// For each gate, whether it is a *label*: a tree of gates and variables that nothing else reads.
    pub(super) is_label: Vec<bool>,
    pub(super) budget: &'a Budget,
}

impl<'a> Proofs<'a> {
    pub fn new(rails: &'a Rails, compile: Compile<'a>, budget: &'a Budget) -> Result<Self> {
        let formula = &rails.formula;
        budget.fit(formula.room(80, 20))?;
        let (uses, picks) = (formula.uses(), formula.pick_counts());
        let mut is_label = vec![false; formula.gates.len()];
        for gate in 1..formula.gates.len() {
            let is_private = |input: &Lit| {
                let is_alone =
                    formula.pick(input.gate()).is_none_or(|pick| picks[pick.0 as usize] == 1);
                is_label[input.gate()] && uses[input.gate()] == 1 && !input.is_negated() && is_alone
            };
            is_label[gate] = formula.inputs(gate).iter().all(is_private);
        }
        Ok(Self { rails, compile, tape: None, readers: formula.readers(), is_label, budget })
    }

    /// Up to `count` proofs of which none holds another, best first. Each is the best of those that
    /// lack one pick of each before it (Lawler, 1972).
    pub fn best(&mut self, count: usize) -> Result<Vec<Vec<Pick>>> {
        let (mut found, mut tried) = (Vec::<Proof>::new(), BTreeSet::new());
        let (mut candidates, mut bans) = (BinaryHeap::new(), vec![Proof::new()]);
        let mut bytes = 0;
        while found.len() < count {
            for banned in bans.drain(..).filter(|banned| tried.insert(banned.clone())) {
                if let Some(proof) = self.best_without(&banned)? {
                    bytes += 200 + 8 * (proof.len() + 2 * banned.len());
                    self.budget.fit(bytes)?;
                    candidates.push(Reverse((
                        self.cost(&proof).to_bits(),
                        proof.len(),
                        proof,
                        banned,
                    )));
                }
            }
            let Some(Reverse((_, _, proof, banned))) = candidates.pop() else { break };
            let is_held =
                |earlier: &&Proof| earlier.iter().all(|pick| proof.binary_search(pick).is_ok());
            // What is banned next need only rule out the proof that this one repeats.
            let repeated = found.iter().find(is_held).cloned();
            if repeated.is_some() || found.len() + 1 < count {
                let with = |&pick| BTreeSet::from_iter(banned.iter().copied().chain([pick]));
                bans.extend(
                    repeated
                        .as_ref()
                        .unwrap_or(&proof)
                        .iter()
                        .map(|pick| Vec::from_iter(with(pick))),
                );
            }
            found.extend(repeated.is_none().then_some(proof));
        }
        let pick = |(var, value): (u32, u32)| self.rails.values[var as usize][value as usize].0;
        Ok(found.into_iter().map(|proof| proof.into_iter().map(pick).collect()).collect())
    }

    /// Minus the logarithm of a value's probability. That of being unused is 0.
    pub(super) fn cost_of(&self, (var, value): (u32, u32)) -> f64 {
        self.rails.values[var as usize].get(value as usize).map_or(0.0, |own| 0.0 - ln(own.1))
    }

    fn cost(&self, proof: &Proof) -> f64 {
        proof.iter().fold(0.0, |sum, &pick| sum + self.cost_of(pick))
    }

    /// Whether the picks of a derivation are a proof that costs no more than this lower bound.
    fn meets(&self, picks: &Proof, least: f64) -> bool {
        let is_consistent = picks.windows(2).all(|pair| pair[0].0 != pair[1].0);
        is_consistent && self.cost(picks) <= least * (1.0 + TIE)
    }

    /// The picks of the root's derivation in which each disjunction holds by the input `reason` gives.
    pub(super) fn derivation(&self, reason: impl Fn(usize) -> Option<usize>) -> Proof {
        let formula = &self.rails.formula;
        let (mut waiting, mut is_seen) =
            (vec![formula.roots[0].gate()], vec![false; formula.gates.len()]);
        let mut picks = Proof::new();
        while let Some(gate) = waiting.pop() {
            match formula.op(gate) {
                _ if std::mem::replace(&mut is_seen[gate], true) => {}
                None => picks.extend(formula.pick(gate)),
                Some(Op::And) => waiting.extend(formula.inputs(gate).iter().map(|own| own.gate())),
                Some(Op::Or) => waiting.extend(reason(gate)),
            }
        }
        picks.sort_unstable();
        picks
    }

    fn best_without(&mut self, banned: &Proof) -> Result<Option<Proof>> {
        let formula = &self.rails.formula;
        if formula.roots[0].gate() == 0 {
            return Ok((formula.roots[0] == Lit::TRUE).then(Proof::new));
        }
        let inputs = (0..formula.gates.len()).flat_map(|gate| formula.inputs(gate));
        if self.tape.is_none() && !inputs.chain(&formula.roots).any(|lit| lit.is_negated()) {
            let Some((proof, least)) = Growth::new(self, banned).run()? else { return Ok(None) };
            if self.meets(&proof, least) {
                return Ok(Some(proof));
            }
            if formula.cycles.is_empty()
                && let Some((proof, least)) = tree::cheapest(self, banned)?
                && self.meets(&proof, least)
            {
                return Ok(Some(proof));
            }
        }
        let tape = self.tape.take().map_or_else(&mut self.compile, Ok)?;
        let picks: Proof = tape.picks().map(|Pick { choice, value }| (choice, value)).collect();
        let log =
            |pick| if banned.contains(pick) { f64::NEG_INFINITY } else { -self.cost_of(*pick) };
        let best = tape.best_product(picks.iter().map(log), self.budget)?;
        self.tape = Some(tape);
        let is_used =
            |&(var, value): &(u32, u32)| (value as usize) < self.rails.values[var as usize].len();
        let proof = |inputs: Vec<usize>| {
            BTreeSet::from_iter(inputs.into_iter().map(|own| picks[own]).filter(is_used))
        };
        Ok(best.map(|inputs| Vec::from_iter(proof(inputs))))
    }
}
