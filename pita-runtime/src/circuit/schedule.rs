//! Orders nodes so that the processor can overlap them, and shares slots among them.

use super::kernel::{Compact, Sequence};
use super::plan::Outputs;
use crate::error::Result;
use crate::limits::Budget;

/// How many independent nodes hide the wait for one result.
const GROUP: u8 = 8;
/// By how many groups a node may move up. The further it moves, the longer its value takes space.
const REACH: u32 = 128;

/// Gives each node's new position. Nodes fall into groups that depend only on earlier groups, and
/// otherwise stay near where they were, which is near the nodes that they read.
pub(super) fn positions(leaves: usize, nodes: &[[u32; 4]], budget: &Budget) -> Result<Vec<u32>> {
    let mut group_of: Vec<u32> = Vec::with_capacity(nodes.len());
    let mut sizes: Vec<u8> = vec![0];
    // Leads from a group towards the first one from there on that has room. The last is empty.
    let mut onward: Vec<u32> = vec![0];
    for node in nodes {
        budget.pace(group_of.len())?;
        let operands = node.iter().filter_map(|&slot| (slot as usize).checked_sub(leaves));
        let earliest = (sizes.len() as u32).saturating_sub(REACH);
        let mut group = operands.map(|i| group_of[i] + 1).fold(earliest, u32::max) as usize;
        while onward[group] as usize != group {
            onward[group] = onward[onward[group] as usize];
            group = onward[group] as usize;
        }
        if group + 1 == sizes.len() {
            onward.push(sizes.len() as u32);
            sizes.push(0);
        }
        sizes[group] += 1;
        if sizes[group] == GROUP {
            onward[group] += 1;
        }
        group_of.push(group as u32);
    }
    let (mut next, mut start) = (onward, 0);
    for (next, size) in next.iter_mut().zip(sizes) {
        *next = start;
        start += u32::from(size);
    }
    for entry in &mut group_of {
        let next = &mut next[*entry as usize];
        *entry = *next;
        *next += 1;
    }
    Ok(group_of)
}

/// Gives slots to the values of a program, from its end to its start. A value gets its slot at its
/// last use, and frees it where it is computed. Leaves keep their own.
pub(super) struct Slots {
    slot_of: Vec<u32>,
    free: Vec<u32>,
    count: u32,
}

const NONE: u32 = u32::MAX;

impl Slots {
    pub fn new(leaves: usize, values: usize) -> Self {
        let mut slot_of: Vec<u32> = (0..leaves as u32).collect();
        slot_of.resize(values, NONE);
        Self { slot_of, free: Vec::new(), count: leaves as u32 }
    }

    /// The slot of a value that is read here.
    #[inline]
    pub fn place(&mut self, value: u32) -> u32 {
        let slot = &mut self.slot_of[value as usize];
        if *slot == NONE {
            *slot = self.free.pop().unwrap_or(self.count);
            self.count = self.count.max(*slot + 1);
        }
        *slot
    }

    /// The slot of a value that is computed here.
    #[inline]
    pub fn release(&mut self, value: u32) -> u32 {
        let slot = self.place(value);
        self.free.push(slot);
        slot
    }

    /// The operands and the target of a node.
    #[inline]
    pub fn step(&mut self, sequence: &Sequence, node: usize) -> [u32; 5] {
        let target = self.release((sequence.leaves() + node) as u32);
        let [a, b, c, d] = sequence.nodes()[node].map(|operand| self.place(operand));
        [a, b, c, d, target]
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }
}

/// The same nodes, each taking over a slot whose value is no longer needed, and the slots in which
/// the outputs end up.
pub(super) fn compact(
    sequence: &Sequence,
    outputs: &Outputs,
    budget: &Budget,
) -> Result<(Compact, Outputs)> {
    let mut slots = Slots::new(sequence.leaves(), sequence.slots());
    let outputs = outputs.map(|output| slots.place(output));
    let mut steps = vec![[0; 5]; sequence.nodes().len()];
    for (i, step) in steps.iter_mut().enumerate().rev() {
        budget.pace(i)?;
        *step = slots.step(sequence, i);
    }
    Ok((Compact::new(slots.count(), steps), outputs))
}

#[cfg(test)]
mod tests {
    use super::{Budget, Outputs, Sequence, compact, positions};

    #[test]
    fn two_chains_are_interleaved() {
        let nodes = [[0; 4], [1; 4], [2; 4], [0; 4], [4; 4], [5; 4]];
        assert_eq!(positions(1, &nodes, &Budget::default()).unwrap(), [0, 2, 4, 1, 3, 5]);
    }

    #[test]
    fn a_chain_needs_one_slot() {
        let chain = Sequence::new(2, (1..1000).map(|last| [0, last, 1, last]).collect());
        let outputs = Outputs { evidence: 1, goals: vec![1000], undefined: None };
        let (compact, outputs) = compact(&chain, &outputs, &Budget::default()).unwrap();
        assert_eq!((compact.slots(), outputs.goals[0]), (3, 2));
    }
}
