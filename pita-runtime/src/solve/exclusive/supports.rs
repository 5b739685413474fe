//! The variables that each gate depends on, as sets of bits.

use super::conjuncts;
use crate::formula::{Formula, Lit, Op};
use crate::lists::Lists;
use crate::reserve::bytes_of;

/// A set that keeps only the stretch of words in which it has members.
#[derive(Clone, Copy)]
pub(crate) struct Support<'a> {
    first: usize,
    words: &'a [u64],
}

impl Support<'_> {
    #[inline]
    fn word(self, index: usize) -> u64 {
        self.words.get(index.wrapping_sub(self.first)).copied().unwrap_or(0)
    }

    #[inline]
    pub fn contains(self, var: u32) -> bool {
        self.word(var as usize / 64) >> (var % 64) & 1 == 1
    }

    pub fn words(self) -> usize {
        self.words.len()
    }

    /// The least member that each of these sets has too.
    pub fn first_shared<'a>(
        self,
        others: impl Iterator<Item = Support<'a>> + Clone,
    ) -> Option<u32> {
        (self.first..).zip(self.words).find_map(|(index, &word)| {
            let within = |shared: u64, set: Support| {
                Some(shared & set.word(index)).filter(|&left| left != 0)
            };
            let shared = others.clone().try_fold(word, within)?;
            Some(index as u32 * 64 + shared.trailing_zeros())
        })
    }
}

/// The variable whose picks lie fewest gates below a gate, and tell most of its inputs apart. In a generative
/// model that is its first decision.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Lead {
    pub distance: u32,
    pub var: u32,
}

/// The supports of a formula's first so many gates.
#[derive(Default)]
pub(crate) struct Supports {
    firsts: Vec<u32>,
    words: Lists<u64>,
    leads: Vec<Lead>,
    buffer: Vec<u64>,
    picked: Vec<(u32, u32)>,
}

impl Supports {
    pub fn len(&self) -> usize {
        self.firsts.len()
    }

    pub fn bytes(&self) -> usize {
        2 * (bytes_of(&self.firsts) + self.words.bytes() + bytes_of(&self.leads))
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> Support<'_> {
        Support { first: self.firsts[lit.gate()] as usize, words: &self.words[lit.gate() as u32] }
    }

    #[inline]
    pub fn lead(&self, lit: Lit) -> Lead {
        self.leads[lit.gate()]
    }

    /// Whether some variable is in all of these supports. Without one, no proof of exclusion can start.
    pub fn all_share(&self, lits: &[Lit]) -> bool {
        self.of(lits[0]).first_shared(lits[1..].iter().map(|&lit| self.of(lit))).is_some()
    }

    /// The variable of which the derivations of a disjunction pick most values, and then most often.
    fn most_picked(&mut self, formula: &Formula, gate: usize) -> Option<u32> {
        formula.op(gate).filter(|&op| op == Op::Or)?;
        let conjuncts = formula.inputs(gate).iter().flat_map(|lit| conjuncts(formula, lit));
        self.picked.clear();
        self.picked.extend(conjuncts.filter_map(|lit| formula.pick(lit.gate())));
        self.picked.sort_unstable();
        let rank = |picks: &&[(u32, u32)]| (picks.chunk_by(|a, b| a == b).count(), picks.len());
        self.picked.chunk_by(|a, b| a.0 == b.0).rev().max_by_key(rank).map(|picks| picks[0].0)
    }

    /// Adds the next gate. Tells if no two of its inputs share a variable, and how many words that took.
    pub fn push(&mut self, formula: &Formula) -> (bool, usize) {
        let gate = self.len();
        if let Some((var, _)) = formula.pick(gate) {
            self.firsts.push(var / 64);
            self.words.push([1 << (var % 64)]);
            self.leads.push(Lead { distance: 0, var });
            return (true, 1);
        }
        let nearest = formula.inputs(gate).iter().map(|&lit| self.lead(lit)).min();
        let Lead { distance, var } = nearest.unwrap_or(Lead { distance: 0, var: u32::MAX });
        let var = self.most_picked(formula, gate).unwrap_or(var);
        self.leads.push(Lead { distance: distance + 1, var });
        let mut union = std::mem::take(&mut self.buffer);
        let inputs = formula.inputs(gate).iter().map(|&lit| self.of(lit));
        let first = inputs.clone().map(|own| own.first).min().unwrap_or(0);
        let end = inputs.clone().map(|own| own.first + own.words.len()).max().unwrap_or(0);
        union.clear();
        union.resize(end - first, 0);
        let (mut shared, mut work) = (0, union.len());
        for own in inputs {
            for (all, &word) in union[own.first - first..].iter_mut().zip(own.words) {
                shared |= *all & word;
                *all |= word;
            }
            work += 4 + own.words.len();
        }
        self.firsts.push(first as u32);
        self.words.push(union.iter().copied());
        self.buffer = union;
        (shared == 0, work)
    }
}
