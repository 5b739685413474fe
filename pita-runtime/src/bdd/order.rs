//! Variable orders that can be told from the formula alone.

use crate::error::Result;
use crate::formula::{Formula, Op};
use crate::limits::Budget;

/// By what factor conjunctions must read late gates more than early ones for those to go on top.
const LOPSIDED: usize = 4;

/// What takes a place in the order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Level {
    Variable(u32),
    Gate(u32),
}

/// The variables as the gates first read them. A gate that `is_atom` follows what it reads.
pub(super) fn first_read(formula: &Formula, is_atom: &[bool]) -> Vec<Level> {
    let (mut seen, mut order) = (vec![false; formula.variables.len()], Vec::new());
    let readers = (0..formula.gates.len()).map(|gate| formula.inputs(gate));
    for (gate, inputs) in readers.chain([&formula.roots[..]]).enumerate() {
        let read = inputs.iter().filter_map(|lit| formula.pick(lit.gate()));
        let new = read.filter(|pick| !std::mem::replace(&mut seen[pick.0 as usize], true));
        order.extend(new.map(|(var, _)| Level::Variable(var)));
        order.extend((is_atom.get(gate) == Some(&true)).then_some(Level::Gate(gate as u32)));
    }
    order
}

/// [`first_read`], for going backwards. If the conjunctions of a disjunction agree on the latest gates
/// and differ in earlier ones, as a decision list does, it is small only with the latest on top.
pub(super) fn for_substitution(formula: &Formula, is_atom: &[bool]) -> Vec<Level> {
    let (mut early, mut late) = (0, 0);
    for gate in (0..formula.gates.len()).filter(|&gate| formula.op(gate) == Some(Op::Or)) {
        let conjunctions = formula.inputs(gate).iter().filter(|lit| !is_atom[lit.gate()]);
        let read = conjunctions.flat_map(|lit| formula.inputs(lit.gate())).map(|lit| lit.gate());
        let read = read.filter(|&input| is_atom[input]);
        let readers = |end: Option<usize>| read.clone().filter(|&own| Some(own) == end).count();
        (early, late) = (early + readers(read.clone().min()), late + readers(read.clone().max()));
    }
    let mut order = first_read(formula, is_atom);
    if late > LOPSIDED * early {
        order.retain(|level| matches!(level, Level::Variable(_)));
        let atoms = (0..is_atom.len() as u32).rev().filter(|&gate| is_atom[gate as usize]);
        order.splice(..0, atoms.map(Level::Gate));
    }
    order
}

/// About what [`by_weight`] costs.
pub(super) fn work_to_weigh(formula: &Formula) -> usize {
    formula.variables.len().saturating_mul(formula.size())
}

/// Minato's dynamic weight assignment, for a formula without cycles. Each gate shares its weight
/// among its inputs, the heaviest variable comes next, and the formula is weighed again without it.
pub(super) fn by_weight(formula: &Formula, budget: &Budget) -> Result<Vec<Level>> {
    let gates = formula.gates.len();
    let (mut is_placed, mut order) = (vec![false; formula.variables.len()], Vec::new());
    // For each gate, how many of its inputs still depend on a variable without a place.
    let (mut open, mut weights) = (vec![0_u32; gates], vec![0.0_f64; gates]);
    let mut totals = vec![0.0; is_placed.len()];
    loop {
        for gate in 0..gates {
            let inputs = formula.inputs(gate);
            budget.tick(1 + inputs.len())?;
            open[gate] = match formula.pick(gate) {
                Some((var, _)) => u32::from(!is_placed[var as usize]),
                None => inputs.iter().filter(|lit| open[lit.gate()] > 0).count() as u32,
            };
        }
        weights.fill(0.0);
        totals.fill(0.0);
        formula.roots.iter().for_each(|root| weights[root.gate()] = 1.0);
        for gate in (0..gates).rev().filter(|&gate| open[gate] > 0) {
            // In a deep formula the weight must not vanish, or its variables would get no place.
            let share = (weights[gate] / f64::from(open[gate])).max(f64::MIN_POSITIVE);
            formula.inputs(gate).iter().for_each(|lit| weights[lit.gate()] += share);
            if let Some((var, _)) = formula.pick(gate) {
                totals[var as usize] += share;
            }
        }
        let weighed = totals.iter().enumerate().rev().filter(|(_, total)| **total > 0.0);
        let Some((var, _)) = weighed.max_by(|a, b| a.1.total_cmp(b.1)) else { return Ok(order) };
        is_placed[var] = true;
        order.push(Level::Variable(var as u32));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Op;

    #[test]
    fn the_weight_of_a_placed_variable_goes_to_its_neighbours() {
        let mut formula = Formula::new(Vec::new());
        let [a, b, c, d, e] = [(); 5].map(|()| {
            let var = formula.add_variable(2);
            formula.add_pick(var, 0)
        });
        let cuts = [formula.add(Op::And, &[a, b, c]), formula.add(Op::And, &[d, e])];
        formula.roots = vec![formula.add(Op::Or, &cuts)];
        let order = by_weight(&formula, &Budget::default()).unwrap();
        assert_eq!(order, [3, 4, 0, 1, 2].map(Level::Variable));
    }
}
