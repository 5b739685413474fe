//! The nodes of which no assignment leaves both products above zero. An upper bound takes the greater
//! product there, and not the sum (Huang, Chavira and Darwiche, 2006).

use super::Space;
use crate::circuit::tape::Tape;
use crate::error::Result;
use crate::limits::Budget;
use crate::lists::Lists;

/// The most guards that are kept of a slot. Those that were multiplied in last are summed over first.
const MOST_GUARDS: usize = 16;

/// That a slot is zero unless a variable has one of some values. A value has the bit of its number
/// modulo 64, so masks with no common bit have no common value.
#[derive(Clone, Copy)]
struct Guard {
    variable: u32,
    values: u64,
}

/// For each node, whether its products need different values of one variable. `inputs` has the value
/// that each input stands for.
pub(super) fn by_guards(
    tape: &Tape,
    inputs: &[usize],
    space: &Space,
    budget: &Budget,
) -> Result<Vec<bool>> {
    let mut guards = Lists::default();
    tape.constants.iter().for_each(|_| _ = guards.push([]));
    for &value in inputs {
        guards.push([Guard { variable: space.owner(value) as u32, values: 1 << (value % 64) }]);
    }
    let (mut exclusive, mut halves) =
        (Vec::with_capacity(tape.nodes.len()), [Vec::new(), Vec::new()]);
    for &[a, b, c, d] in &tape.nodes {
        for (half, [x, y]) in halves.iter_mut().zip([[a, b], [c, d]]) {
            let [short, long] = if guards[x].len() <= guards[y].len() { [x, y] } else { [y, x] };
            half.clear();
            half.extend(guards[short].iter().chain(&guards[long]).take(MOST_GUARDS).copied());
        }
        let [first, second] = &halves;
        let other = |own: &Guard| second.iter().find(|other| other.variable == own.variable);
        let differs = |own: &Guard| other(own).is_some_and(|other| own.values & other.values == 0);
        exclusive.push(first.iter().any(differs));
        let joined = |own: &Guard| match c {
            0 => Some(*own),
            _ => other(own).map(|other| Guard { values: own.values | other.values, ..*own }),
        };
        guards.push(first.iter().filter_map(joined));
        budget.tick(8 + first.len() * second.len())?;
        budget.fit(guards.bytes())?;
    }
    Ok(exclusive)
}

/// For each node, whether it depends on inputs alone and on no probability.
///
/// The products of the evidence stand for disjoint sets of worlds. Those of such a node cannot differ
/// in a variable that is summed out, so no assignment that the node matters to has both.
pub(super) fn by_certainty(tape: &Tape) -> Vec<bool> {
    let mut is_certain: Vec<bool> = (0..tape.constants.len()).map(|slot| slot < 2).collect();
    is_certain.resize(tape.first_node(), true);
    for node in &tape.nodes {
        is_certain.push(node.iter().all(|&operand| is_certain[operand as usize]));
    }
    is_certain.split_off(tape.first_node())
}
