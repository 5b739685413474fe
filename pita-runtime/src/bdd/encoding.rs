//! Multivalued variables as Boolean ones (section 5 of the paper).
//!
//! A variable with `n` cases has `n - 1` bits. It is in case `i` if bit `i` is the first that is
//! set, and in its last case if none is. The bits stay together and in order, so a BDD never reads
//! one without all that come before it.

use super::cudd::{Bdd, Manager};
use crate::error::Result;
use crate::formula::Formula;
use crate::lists::Lists;

pub(crate) struct Encoding {
    /// The BDD variables before the first bit, which stand for gates.
    reserved: usize,
    /// For each variable, the values that are tested. Each is a case; the others share the last.
    pub picks: Lists<(u32, usize)>,
    /// For each variable, its first BDD variable and how many it has.
    spans: Vec<(u32, u32)>,
    /// For each bit, its variable.
    owners: Vec<u32>,
    /// For each gate that is a pick, its case.
    cases: Vec<u32>,
}

impl Encoding {
    /// Orders the variables as the gates first read them, or the other way round.
    pub fn new(formula: &Formula, reserved: usize, reversed: bool) -> Self {
        let picks = formula.picks();
        let mut seen = vec![false; formula.variables.len()];
        let reads =
            (0..formula.gates.len()).flat_map(|gate| formula.inputs(gate)).chain(&formula.roots);
        let reads = reads.filter_map(|lit| formula.pick(lit.gate())).map(|(var, _)| var);
        let mut order: Vec<u32> =
            reads.filter(|&var| !std::mem::replace(&mut seen[var as usize], true)).collect();
        if reversed {
            order.reverse();
        }
        let (mut spans, mut owners, mut cases) =
            (vec![(0, 0); seen.len()], Vec::new(), vec![0; formula.gates.len()]);
        for var in order {
            let bits = (picks[var].len() as u32)
                .min(formula.variables[var as usize].possible_values.saturating_sub(1));
            spans[var as usize] = ((reserved + owners.len()) as u32, bits);
            owners.extend(std::iter::repeat_n(var, bits as usize));
            picks[var].iter().zip(0..).for_each(|(&(_, gate), case)| cases[gate] = case);
        }
        Self { reserved, picks, spans, owners, cases }
    }

    pub(super) fn groups(&self) -> Vec<u32> {
        let choices = self.owners.chunk_by(|a, b| a == b).map(|bits| bits.len() as u32);
        std::iter::repeat_n(1, self.reserved).chain(choices).collect()
    }

    /// The BDD variables of a variable's bits.
    pub fn bits(&self, var: u32) -> std::ops::Range<u32> {
        let (first, count) = self.spans[var as usize];
        first..first + count
    }

    /// The variable that a BDD variable is a bit of, and which bit it is.
    pub fn owner(&self, bit: u32) -> Option<(u32, usize)> {
        let var = *self.owners.get((bit as usize).checked_sub(self.reserved)?)?;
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
