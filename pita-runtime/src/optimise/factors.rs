//! Splitting the evidence of a tape into the factors that it is a product of. No two of those share a
//! variable, so each is maximised alone.

use rustc_hash::FxHashMap;

use crate::circuit::tape::Tape;
use crate::error::Result;
use crate::limits::Budget;

/// The slot of each factor.
pub(super) fn factors(tape: &Tape) -> Vec<usize> {
    let (mut waiting, mut factors) = (vec![tape.evidence_slot()], Vec::new());
    while let Some(slot) = waiting.pop() {
        match slot.checked_sub(tape.first_node()).map(|node| tape.nodes[node]) {
            Some([a, b, 0, _]) => waiting.extend([a as usize, b as usize]),
            _ => factors.push(slot),
        }
    }
    factors
}

/// The tape whose evidence is one slot of another, and the position there of each of its inputs. It
/// has no use for the serial numbers of parameters.
pub(super) fn below(tape: &Tape, root: usize, budget: &Budget) -> Result<(Tape, Vec<usize>)> {
    let mut numbers: FxHashMap<u32, u32> = FxHashMap::from_iter([(0, 0), (1, 1)]);
    let (mut waiting, mut slots) = (vec![root as u32], vec![0, 1]);
    while let Some(slot) = waiting.pop() {
        budget.tick(8)?;
        budget.make_room(&mut numbers)?;
        if numbers.insert(slot, 0).is_none() {
            slots.push(slot as usize);
            let node = (slot as usize).checked_sub(tape.first_node());
            waiting.extend(node.into_iter().flat_map(|node| tape.nodes[node]));
        }
    }
    slots.sort_unstable();
    numbers.extend(slots.iter().zip(0..).map(|(&slot, number)| (slot as u32, number)));
    let (leaves, nodes) = slots.split_at(slots.partition_point(|&slot| slot < tape.first_node()));
    let (constants, inputs) =
        leaves.split_at(leaves.partition_point(|&slot| slot < tape.constants.len()));
    let inputs: Vec<usize> = inputs.iter().map(|slot| slot - tape.constants.len()).collect();
    let node = |slot: &usize| tape.nodes[slot - tape.first_node()].map(|operand| numbers[&operand]);
    let own = Tape {
        constants: constants.iter().map(|&slot| tape.constants[slot]).collect(),
        inputs: inputs.iter().map(|&input| tape.inputs[input].clone()).collect(),
        nodes: nodes.iter().map(node).collect(),
        params: Vec::new(),
        observables: 0,
        evidence: Some(numbers[&(root as u32)]),
        goals: Vec::new(),
        undefined: None,
    };
    Ok((own, inputs))
}
