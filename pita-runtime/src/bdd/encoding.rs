//! Multivalued variables as Boolean ones (section 5 of the paper).
//!
//! A variable with `n` cases has `n - 1` bits. It is in case `i` if bit `i` is the first that is
//! set, and in its last case if none is. The bits stay together and in order, so a BDD never reads
//! one without all that come before it.

use super::cudd::{Bdd, Manager};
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
    /// For each BDD variable, the variable that it is a bit of.
    owners: Vec<u32>,
    /// For each gate that is a pick, its case.
    cases: Vec<u32>,
}

impl Encoding {
    /// Orders the variables as the gates first read them, or the other way round. A gate that
    /// `is_atom` follows what it reads.
    pub(super) fn new(formula: &Formula, is_atom: &[bool], reversed: bool) -> Self {
        let (mut seen, mut order) = (vec![false; formula.variables.len()], Vec::new());
        let readers = (0..formula.gates.len()).map(|gate| formula.inputs(gate));
        for (gate, inputs) in readers.chain([&formula.roots[..]]).enumerate() {
            let read = inputs.iter().filter_map(|lit| formula.pick(lit.gate()));
            let new = read.filter(|pick| !std::mem::replace(&mut seen[pick.0 as usize], true));
            order.extend(new.map(|(var, _)| (var, gate)));
            order.extend((is_atom.get(gate) == Some(&true)).then_some((GATE, gate)));
        }
        if reversed {
            order.reverse();
        }
        let (picks, spans, cases) =
            (formula.picks(), vec![(0, 0); seen.len()], vec![0; formula.gates.len()]);
        let mut this = Self { picks, atoms: Vec::new(), spans, owners: Vec::new(), cases };
        for (var, gate) in order {
            let first = this.owners.len() as u32;
            if var == GATE {
                this.atoms.push((gate, first));
                this.owners.push(GATE);
                continue;
            }
            let most = formula.variables[var as usize].possible_values.saturating_sub(1);
            let bits = most.min(this.picks[var].len() as u32);
            this.spans[var as usize] = (first, bits);
            this.owners.extend(std::iter::repeat_n(var, bits as usize));
            this.picks[var].iter().zip(0..).for_each(|(&(_, gate), case)| this.cases[gate] = case);
        }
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

    /// The case that a value of a variable falls in.
    pub fn case_of(&self, var: u32, value: u32) -> usize {
        self.picks[var].iter().position(|pick| pick.0 == value).unwrap_or(self.bits(var).len())
    }

    pub(super) fn pick<'m>(&self, manager: &'m Manager, var: u32, gate: usize) -> Result<Bdd<'m>> {
        let bits = self.bits(var);
        let own = bits.start + self.cases[gate];
        let last = if own < bits.end { manager.var(own) } else { manager.one() };
        (bits.start..own).rev().try_fold(last, |below, bit| (!manager.var(bit)).and(&below))
    }
}
