//! Dijkstra's algorithm, in which a label is paid for once, from when a gate first needs nothing else.
//!
//! Until the goal is reached, every proof holds one of the labels that are being paid for. So the time
//! at which it is reached is a lower bound on their costs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::proof::{Proof, Proofs};
use crate::error::Result;
use crate::formula::Op;

pub(super) struct Growth<'a, 'p> {
    proofs: &'a Proofs<'p>,
    /// For each label, its cost.
    costs: Vec<f64>,
    /// For each gate: the input that a disjunction holds by, or the gate itself, once it is reached.
    reasons: Vec<Option<u32>>,
    /// For each gate, how many of its inputs that are no labels it still lacks, and then how many of
    /// its inputs it has gone through.
    missing: Vec<u32>,
    paid: Vec<u32>,
    /// For each label, the gates that wait for it. It is being paid for if there are any.
    waiters: Vec<Vec<u32>>,
    /// When each label that is being paid for will be.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// The gates that have been reached, and whose readers have not been told.
    news: Vec<u32>,
    now: f64,
}

impl<'a, 'p> Growth<'a, 'p> {
    pub fn new(proofs: &'a Proofs<'p>, banned: &Proof) -> Self {
        let formula = &proofs.rails.formula;
        let gates = formula.gates.len();
        let mut costs = vec![0.0; gates];
        for gate in (1..gates).filter(|&gate| proofs.is_label[gate]) {
            let inputs = formula.inputs(gate).iter().map(|input| costs[input.gate()]);
            costs[gate] = match formula.pick(gate) {
                Some(pick) if banned.contains(&pick) => f64::INFINITY,
                Some(pick) => proofs.cost_of(pick),
                None if formula.op(gate) == Some(Op::And) => inputs.sum(),
                None => inputs.fold(f64::INFINITY, f64::min),
            };
        }
        let others = |gate| {
            formula.inputs(gate).iter().filter(|own| !proofs.is_label[own.gate()]).count() as u32
        };
        Self {
            proofs,
            costs,
            reasons: vec![None; gates],
            missing: (0..gates).map(others).collect(),
            paid: vec![0; gates],
            waiters: vec![Vec::new(); gates],
            queue: BinaryHeap::new(),
            news: Vec::new(),
            now: 0.0,
        }
    }

    /// The picks of some derivation, which may contradict each other, and the bound.
    pub fn run(mut self) -> Result<Option<(Proof, f64)>> {
        let Proofs { rails, readers, is_label, budget, .. } = self.proofs;
        let (formula, root) = (&rails.formula, rails.formula.roots[0].gate());
        budget.tick(formula.size() * 10)?;
        if is_label[root] {
            return Ok(self.costs[root].is_finite().then(|| (self.proof(), self.costs[root])));
        }
        for gate in (1..formula.gates.len()).filter(|&gate| !is_label[gate]) {
            match formula.op(gate) {
                Some(Op::And) if self.missing[gate] == 0 => self.go_on(gate),
                Some(Op::And) => {}
                _ => {
                    let labels = formula.inputs(gate).iter().filter(|own| is_label[own.gate()]);
                    labels.for_each(|label| self.wait(gate, label.gate()));
                }
            }
        }
        while self.reasons[root].is_none() {
            budget.tick(20)?;
            if let Some(gate) = self.news.pop() {
                readers[gate].iter().for_each(|reader| self.tell(reader.gate(), gate as usize));
            } else if let Some(Reverse((time, label))) = self.queue.pop() {
                (self.now, self.reasons[label as usize]) = (f64::from_bits(time), Some(label));
                let waiters = std::mem::take(&mut self.waiters[label as usize]);
                waiters.into_iter().for_each(|gate| self.tell(gate as usize, label as usize));
            } else {
                return Ok(None);
            }
        }
        Ok(Some((self.proof(), self.now)))
    }

    fn wait(&mut self, gate: usize, label: usize) {
        if self.waiters[label].is_empty() && self.costs[label].is_finite() {
            self.queue.push(Reverse(((self.now + self.costs[label]).to_bits(), label as u32)));
        }
        self.waiters[label].push(gate as u32);
    }

    fn tell(&mut self, gate: usize, input: usize) {
        if self.proofs.rails.formula.op(gate) == Some(Op::Or) {
            return self.reach(gate, input);
        }
        self.missing[gate] -= u32::from(!self.proofs.is_label[input]);
        if self.missing[gate] == 0 {
            self.go_on(gate);
        }
    }

    /// Has a conjunction that lacks only labels wait for the next of them.
    fn go_on(&mut self, gate: usize) {
        let inputs = &self.proofs.rails.formula.inputs(gate)[self.paid[gate] as usize..];
        match inputs.iter().position(|input| self.reasons[input.gate()].is_none()) {
            Some(next) => {
                self.paid[gate] += next as u32;
                self.wait(gate, inputs[next].gate());
            }
            None => self.reach(gate, gate),
        }
    }

    fn reach(&mut self, gate: usize, reason: usize) {
        if self.reasons[gate].is_none() {
            self.reasons[gate] = Some(reason as u32);
            self.news.push(gate as u32);
        }
    }

    fn proof(&self) -> Proof {
        let by_cost = |&a: &usize, &b: &usize| self.costs[a].total_cmp(&self.costs[b]);
        self.proofs.derivation(|gate| match self.proofs.is_label[gate] {
            true => {
                self.proofs.rails.formula.inputs(gate).iter().map(|own| own.gate()).min_by(by_cost)
            }
            false => self.reasons[gate].map(|reason| reason as usize),
        })
    }
}
