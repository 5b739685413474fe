//! Compiling a question, and keeping its circuit for the next time.
//!
//! A circuit with parameters can take many times longer to write than the answer takes to compute
//! from their values, which may also be zero where that saves much. So a question whose circuit is
//! not cheap is answered *directly*, until it has been asked often enough to pay for one.

use std::cell::Cell;
use std::sync::Arc;
use std::time::Instant;

use super::state::State;
use crate::circuit::Weigher;
use crate::circuit::builder::{Builder, Outputs, Value};
use crate::circuit::tape::{Pick, Tape};
use crate::engine::Probabilities;
use crate::error::Result;
use crate::limits::{Budget, Phase};
use crate::lineage::Lineage;
use crate::solve::{Ledger, Roots, Solver, Weigh};

/// An attempt at a circuit gets this many times the work of all direct answers so far, and the next
/// one waits until they have taken as much.
const PATIENCE: usize = 4;

/// What is remembered of a question that has only been answered directly.
#[derive(Clone, Copy, Default)]
pub(super) struct Direct {
    work: usize,
    /// The `work` from which a circuit is tried again.
    next_attempt: usize,
}

/// The weight of one value of a choice.
#[derive(Clone, Copy)]
pub(super) enum Leaf {
    Constant(f64),
    /// The parameter of the tape that has this serial number.
    Input(u64),
}

impl Default for Leaf {
    fn default() -> Self {
        Self::Constant(0.0)
    }
}

impl State {
    /// The circuit of these roots, with an input for each parameter.
    pub(super) fn circuit(&mut self, roots: Roots) -> Result<Arc<Tape>> {
        self.enter(Phase::Compiling);
        if let Some(tape) = self.circuits.get(&roots) {
            return Ok(Arc::clone(tape));
        }
        let compiled = self.compile(&roots, &|_| None, &self.engine.budget)?;
        Ok(self.keep(roots, compiled))
    }

    /// A tape that is right for the parameters as they stand.
    pub(super) fn tape_for_now(&mut self, roots: Roots) -> Result<Arc<Tape>> {
        if self.engine.facts.params.horizon() == 0 || self.circuits.contains_key(&roots) {
            return self.circuit(roots);
        }
        self.enter(Phase::Compiling);
        let (budget, began) = (&self.engine.budget, Instant::now());
        let mut direct = self.direct.get(&roots).copied().unwrap_or_default();
        if direct.work >= direct.next_attempt {
            direct.next_attempt = direct.work.saturating_mul(PATIENCE);
            let allowance = direct.next_attempt.max(self.engine.thresholds().cheap_circuit);
            match self.compile(&roots, &|_| None, &budget.trial(allowance)) {
                Ok(compiled) => return Ok(self.keep(roots, compiled)),
                // A limit that a cheap circuit reaches is the question's, unless that has had an answer.
                Err(error) if direct.work == 0 && !error.is_end_of_trial() => return Err(error),
                Err(error) => _ = budget.settle::<()>(Err(error))?,
            }
        }
        let (lost_time, start) = (began.elapsed(), budget.work());
        let ((tape, mut ledger), has_params) = self.compile_directly(&roots, budget)?;
        ledger.lost_time += lost_time;
        if !has_params {
            return Ok(self.keep(roots, (tape, ledger)));
        }
        direct.work += self.engine.budget.work() - start;
        self.stats.record(ledger, &tape);
        let bytes = key_bytes(&roots);
        self.circuit_bytes += self.direct.insert(roots, direct).map_or(bytes, |_| 0);
        Ok(Arc::new(tape))
    }

    fn keep(&mut self, roots: Roots, (tape, ledger): (Tape, Ledger)) -> Arc<Tape> {
        self.stats.record(ledger, &tape);
        self.circuit_bytes += tape.bytes() + key_bytes(&roots);
        Arc::clone(self.circuits.entry(roots).or_insert(Arc::new(tape)))
    }

    /// The circuit of these roots, and what its methods did. `constant` gives the value of each
    /// parameter that is not to be an input.
    pub(super) fn compile(
        &self,
        roots: &Roots,
        constant: &dyn Fn(u64) -> Option<f64>,
        budget: &Budget,
    ) -> Result<(Tape, Ledger)> {
        let weigher = Weigher::new(&self.engine.graph.choices, constant);
        let weigh = |builder: &mut Builder, choice, value| {
            weigher.note(self.engine.require_random(choice));
            weigher.weight(builder, choice, value)
        };
        let compiled = self.solve(roots, &weigh, budget);
        weigher.finish().and(compiled)
    }

    /// The circuit of these roots, in which `leaves` gives the weight of each value of a choice. The
    /// caller sees to it that those of one choice sum to 1.
    pub(super) fn compile_with(
        &self,
        roots: &Roots,
        leaves: &dyn Fn(u32) -> Result<Vec<Leaf>>,
        budget: &Budget,
    ) -> Result<(Tape, Ledger)> {
        let leaves = Probabilities::new(leaves);
        let weigh = |builder: &mut Builder, choice, value| match leaves.get(choice, value) {
            Leaf::Constant(p) => Value::constant(p.into()),
            Leaf::Input(serial) => builder.param(serial),
        };
        let compiled = self.solve(roots, &weigh, budget);
        let (tape, ledger) = leaves.finish().and(compiled)?;
        // An input stands for a value that can occur.
        tape.undefined.clone().map_or(Ok((tape, ledger)), |(_, error)| Err(error))
    }

    /// The circuit in which each possible value of some choices is an input, whose serial number is
    /// that of its [`Pick`]. All other weights are constants.
    pub(super) fn compile_over(
        &self,
        roots: &Roots,
        is_input: &dyn Fn(u32) -> bool,
        budget: &Budget,
    ) -> Result<(Tape, Ledger)> {
        let leaves = |choice| {
            if !is_input(choice) {
                return Ok(self
                    .engine
                    .probabilities(choice)?
                    .into_iter()
                    .map(Leaf::Constant)
                    .collect());
            }
            let leaf = |(p, value)| match p {
                0.0 => Leaf::Constant(0.0),
                _ => Leaf::Input(Pick { choice, value }.serial()),
            };
            Ok(self.engine.annotations(choice)?.into_iter().zip(0..).map(leaf).collect())
        };
        self.compile_with(roots, &leaves, budget)
    }

    /// As [`State::compile`], with all parameters' values as constants. Tells if it has read any.
    fn compile_directly(&self, roots: &Roots, budget: &Budget) -> Result<((Tape, Ledger), bool)> {
        let has_params = Cell::new(false);
        let constant = |serial| {
            has_params.set(true);
            Some(self.engine.facts.params.value(serial))
        };
        Ok((self.compile(roots, &constant, budget)?, has_params.get()))
    }

    fn solve(&self, roots: &Roots, weigh: Weigh<'_>, budget: &Budget) -> Result<(Tape, Ledger)> {
        let mut solver = Solver::new(&self.engine.graph, weigh, self.strategy, budget);
        let solution = solver.solve(roots)?;
        let undefined = (!solution.undefined.is_zero())
            .then(|| (solution.undefined, self.unsound(&roots.all())));
        if let Some((weight, error)) = &undefined
            && weight.as_constant().is_some()
        {
            return Err(error.clone());
        }
        let conditioned = !roots.evidence.is_empty() || !roots.observables.is_empty();
        let outputs = Outputs {
            evidence: conditioned.then_some(solution.evidence),
            goals: solution.goals,
            undefined,
        };
        let tape = solver.builder.finish(outputs, roots.observables.len(), budget)?;
        Ok((tape, solver.ledger))
    }
}

fn key_bytes(roots: &Roots) -> usize {
    512 + (roots.goals.len() + roots.evidence.len() + roots.observables.len())
        * size_of::<Lineage>()
}
