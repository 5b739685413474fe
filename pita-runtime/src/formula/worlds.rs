//! Evaluating a formula in many worlds at once, one for each bit.

use std::collections::VecDeque;

use super::{Cycle, Formula, Lit, Op, Step};
use crate::error::Result;
use crate::limits::Budget;
use crate::lists::Lists;

pub(crate) const LANES: usize = 4;
/// One bit for each of `64 * LANES` worlds.
pub(crate) type Lanes = [u64; LANES];

/// The well-founded models of a batch of worlds.
pub(crate) struct Worlds<'f> {
    formula: &'f Formula,
    readers: Lists<Lit>,
    /// Where each gate is true, and, if the formula may be undefined, where it is not false.
    truth: [Vec<Lanes>; 2],
    queued: Vec<bool>,
    /// The picks that [`Self::assign`] has made true where they held in no world.
    assigned: Vec<usize>,
}

impl<'f> Worlds<'f> {
    /// The most memory that the worlds of a formula take.
    pub fn bytes_for(formula: &Formula) -> usize {
        let truth = size_of::<Lanes>() * (1 + usize::from(formula.may_be_undefined()));
        if formula.cycles.is_empty() {
            formula.room(truth + 1, 0)
        } else {
            formula.room(truth + 13, 12)
        }
    }

    pub fn new(formula: &'f Formula) -> Self {
        let gates = formula.gates.len();
        let readers = if formula.cycles.is_empty() { Lists::default() } else { formula.readers() };
        let upper = if formula.may_be_undefined() { gates } else { 0 };
        Self {
            formula,
            readers,
            truth: [vec![[0; LANES]; gates], vec![[0; LANES]; upper]],
            queued: vec![false; gates],
            assigned: Vec::new(),
        }
    }

    /// Gives the worlds in which a pick holds.
    #[inline]
    pub fn set(&mut self, gate: usize, worlds: Lanes) {
        self.truth
            .iter_mut()
            .filter_map(|side| side.get_mut(gate))
            .for_each(|truth| *truth = worlds);
    }

    /// Gives a variable, which has these picks, another value in one world.
    pub fn assign(&mut self, picks: &[(u32, usize)], value: u32, world: usize) {
        for &(own, gate) in picks {
            let mut worlds = self.truth[0][gate];
            self.assigned.extend((own == value && worlds == [0; LANES]).then_some(gate));
            worlds[world / 64] &= !(1 << (world % 64));
            worlds[world / 64] |= u64::from(own == value) << (world % 64);
            self.set(gate, worlds);
        }
    }

    /// Clears those picks, for a sampler that clears only what it has drawn itself.
    pub fn forget_assignments(&mut self) {
        while let Some(gate) = self.assigned.pop() {
            self.set(gate, [0; LANES]);
        }
    }

    /// The worlds in which a literal is true.
    pub fn holds(&self, lit: Lit) -> Lanes {
        self.read(lit, 0)
    }

    /// The worlds in which a literal is neither true nor false.
    pub fn undefined(&self, lit: Lit) -> Lanes {
        let (holds, fails) = (self.holds(lit), self.holds(!lit));
        std::array::from_fn(|i| !(holds[i] | fails[i]))
    }

    #[inline]
    fn read(&self, lit: Lit, side: usize) -> Lanes {
        let side = (side ^ usize::from(lit.is_negated())) & usize::from(!self.truth[1].is_empty());
        let flip = u64::from(lit.is_negated()).wrapping_neg();
        self.truth[side][lit.gate()].map(|word| word ^ flip)
    }

    #[inline]
    fn compute(&self, gate: usize, op: Op, side: usize) -> Lanes {
        let inputs = self.formula.inputs(gate).iter().map(|&lit| self.read(lit, side));
        match op {
            Op::And => inputs.fold([!0; LANES], |a, b| std::array::from_fn(|i| a[i] & b[i])),
            Op::Or => inputs.fold([0; LANES], |a, b| std::array::from_fn(|i| a[i] | b[i])),
        }
    }

    /// Evaluates every gate from the picks.
    pub fn evaluate(&mut self, budget: &Budget) -> Result<()> {
        self.formula.steps().try_for_each(|step| self.evaluate_step(step, budget))?;
        budget.tick(self.formula.size())
    }

    /// Evaluates one gate or cycle from its inputs.
    #[inline]
    pub fn evaluate_step(&mut self, step: Step<'_>, budget: &Budget) -> Result<()> {
        let sides = if self.truth[1].is_empty() { 1 } else { 2 };
        match step {
            Step::Gate(gate) => {
                if let Some(op) = self.formula.op(gate) {
                    (0..sides)
                        .for_each(|side| self.truth[side][gate] = self.compute(gate, op, side));
                }
                budget.pace(gate)
            }
            Step::Cycle(cycle) => {
                self.truth[0][cycle.gates.clone()].fill([0; LANES]);
                // The alternating fixpoint: what may be true shrinks as what must be grows.
                loop {
                    if sides == 2 {
                        self.truth[1][cycle.gates.clone()].fill([0; LANES]);
                        self.grow(cycle, 1, budget)?;
                    }
                    if !(self.grow(cycle, 0, budget)? && cycle.through_negation) {
                        return Ok(());
                    }
                }
            }
        }
    }

    /// Raises one side of a cycle to its least fixpoint, and tells if that changed it.
    fn grow(&mut self, cycle: &Cycle, side: usize, budget: &Budget) -> Result<bool> {
        let mut queue: VecDeque<usize> = cycle.gates.clone().collect();
        self.queued[cycle.gates.clone()].fill(true);
        let mut changed = false;
        while let Some(gate) = queue.pop_front() {
            self.queued[gate] = false;
            budget.pace(gate)?;
            let value = self.compute(gate, self.formula.op(gate).unwrap_or(Op::Or), side);
            if std::mem::replace(&mut self.truth[side][gate], value) != value {
                changed = true;
                for reader in self.readers[gate as u32].iter().filter(|reader| !reader.is_negated())
                {
                    if reader.gate() < cycle.gates.end
                        && !std::mem::replace(&mut self.queued[reader.gate()], true)
                    {
                        queue.push_back(reader.gate());
                    }
                }
                budget.tick(self.readers[gate as u32].len() * 4)?;
            }
        }
        Ok(changed)
    }
}
