//! Multivalued variables as Boolean ones (section 5 of the paper).
//!
//! A variable with `n` cases has `n - 1` bits. It is in case `i` if bit `i` is the first that is
//! set, and in its last case if none is. The bits stay together and in order, so a BDD never reads
//! one without all that come before it.
//!
//! Case `i` then takes `i` nodes, so all cases together take a number quadratic in `n`. A wide
//! variable is *binary* instead: its bits are the digits of its case's number, the highest first.
//! Where a 1 would lead beyond the last case the digit is ignored, so every pattern is some case.

use super::cudd::{Bdd, Manager};
use super::order::Level;
use crate::error::Result;
use crate::formula::Formula;
use crate::lists::Lists;

/// The owner of a BDD variable that stands for a gate.
const GATE: u32 = u32::MAX;

pub(crate) struct Encoding {
    /// For each variable, the values that are tested. Each is a case; the others share the last.
    pub picks: Lists<(u32, usize)>,
    /// The gates that have a BDD variable of their own, in order, each with that variable.
    pub(super) atoms: Vec<(usize, u32)>,
    /// For each variable, its first BDD variable and how many it has.
    spans: Vec<(u32, u32)>,
    /// For each variable, how many cases it has.
    case_counts: Vec<u32>,
    /// For each BDD variable, the variable that it is a bit of.
    owners: Vec<u32>,
    /// For each gate that is a pick, its case.
    cases: Vec<u32>,
}

impl Encoding {
    /// A variable with more than `wide` cases is binary.
    pub(super) fn new(formula: &Formula, order: &[Level], wide: usize) -> Self {
        let variables = formula.variables.len();
        let (picks, spans, cases) =
            (formula.picks(), vec![(0, 0); variables], vec![0; formula.gates.len()]);
        let case_counts = vec![1; variables];
        let mut this =
            Self { picks, atoms: Vec::new(), spans, case_counts, owners: Vec::new(), cases };
        for &level in order {
            let first = this.owners.len() as u32;
            let var = match level {
                Level::Variable(var) => var,
                Level::Gate(gate) => {
                    this.atoms.push((gate as usize, first));
                    this.owners.push(GATE);
                    continue;
                }
            };
            let most = formula.variables[var as usize].possible_values.saturating_sub(1);
            let last = most.min(this.picks[var].len() as u32);
            let bits = if last as usize >= wide { last.ilog2() + 1 } else { last };
            this.case_counts[var as usize] = last + 1;
            this.spans[var as usize] = (first, bits);
            this.owners.extend(std::iter::repeat_n(var, bits as usize));
            this.picks[var].iter().zip(0..).for_each(|(&(_, gate), case)| this.cases[gate] = case);
        }
        this.atoms.sort_unstable();
        this
    }

    pub(super) fn groups(&self) -> Vec<u32> {
        self.owners.chunk_by(|a, b| a == b && *a != GATE).map(|bits| bits.len() as u32).collect()
    }

    /// The BDD variables of a variable's bits.
    pub fn bits(&self, var: u32) -> std::ops::Range<u32> {
        let (first, count) = self.spans[var as usize];
        first..first + count
    }

    /// The variable that a BDD variable is a bit of, and which bit it is.
    pub fn owner(&self, bit: u32) -> Option<(u32, usize)> {
        let var = *self.owners.get(bit as usize).filter(|&&var| var != GATE)?;
        Some((var, (bit - self.spans[var as usize].0) as usize))
    }

    pub fn case_count(&self, var: u32) -> usize {
        self.case_counts[var as usize] as usize
    }

    pub fn is_binary(&self, var: u32) -> bool {
        self.bits(var).len() + 1 < self.case_count(var)
    }

    /// The case that each of a variable's `values` falls in.
    pub(super) fn cases_of_values(&self, var: u32, values: usize) -> Vec<usize> {
        let mut cases = vec![self.case_count(var) - 1; values];
        for (case, &(value, _)) in self.picks[var].iter().enumerate() {
            cases[value as usize] = case;
        }
        cases
    }

    /// What a function becomes in each case of a variable, above which it reads no other.
    pub(super) fn cofactors<'m>(&self, var: u32, function: &Bdd<'m>) -> Vec<Bdd<'m>> {
        let branches = |function: &Bdd<'m>, bit: u32| {
            let own = function.branches().filter(|_| function.top() == Some(bit));
            own.unwrap_or_else(|| (function.clone(), function.clone()))
        };
        let mut cases = vec![function.clone()];
        for bit in self.bits(var) {
            if self.is_binary(var) {
                let halves = cases.iter().map(|case| branches(case, bit));
                cases = halves.flat_map(|(high, low)| [low, high]).collect();
            } else if let Some(rest) = cases.pop() {
                let (high, low) = branches(&rest, bit);
                cases.extend([high, low]);
            }
        }
        cases.truncate(self.case_count(var));
        cases
    }

    pub(super) fn pick<'m>(&self, manager: &'m Manager, var: u32, gate: usize) -> Result<Bdd<'m>> {
        let (bits, case) = (self.bits(var), self.cases[gate]);
        if self.is_binary(var) {
            let mut pick = manager.one();
            for (place, bit) in bits.rev().enumerate() {
                let first_with_one = (case >> place | 1) << place;
                if case >> place & 1 == 1 {
                    pick = manager.var(bit).and(&pick)?;
                } else if first_with_one < self.case_counts[var as usize] {
                    pick = (!manager.var(bit)).and(&pick)?;
                }
            }
            return Ok(pick);
        }
        let own = bits.start + case;
        let last = if own < bits.end { manager.var(own) } else { manager.one() };
        (bits.start..own).rev().try_fold(last, |below, bit| (!manager.var(bit)).and(&below))
    }
}
