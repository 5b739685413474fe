//! Building BDDs from the roots down, for formulas without cycles.
//!
//! Gates get variables of their own above all choices, and are replaced by their definitions, the
//! last gate first. Only the top of a BDD is ever rebuilt, so a long chain takes linear time.

use std::collections::BinaryHeap;

use super::cudd::{Bdd, Manager};
use super::forward::join;
use super::{Encoding, Truth};
use crate::error::Result;
use crate::formula::{Formula, Gate, Lit, Op};

/// The gates that get a variable, from the top of the order. A conjunction that only disjunctions
/// read is part of their definitions instead.
pub(super) fn atoms(formula: &Formula) -> Vec<usize> {
    let mut is_atom: Vec<bool> =
        (0..formula.gates.len()).map(|gate| formula.op(gate) == Some(Op::Or)).collect();
    let conjunctions = (0..formula.gates.len()).filter(|&gate| formula.op(gate) == Some(Op::And));
    for lit in conjunctions.flat_map(|gate| formula.inputs(gate)) {
        is_atom[lit.gate()] = formula.op(lit.gate()).is_some();
    }
    (0..is_atom.len()).rev().filter(|&gate| is_atom[gate]).collect()
}

struct Backward<'a, 'm> {
    manager: &'m Manager,
    formula: &'a Formula,
    encoding: &'a Encoding,
    /// Each gate's variable, if it has one.
    variables: Vec<Option<u32>>,
}

pub(super) fn build<'m>(
    manager: &'m Manager,
    formula: &Formula,
    encoding: &Encoding,
    atoms: &[usize],
) -> Result<Vec<Truth<'m>>> {
    let mut variables = vec![None; formula.gates.len()];
    atoms.iter().zip(0..).for_each(|(&gate, var)| variables[gate] = Some(var));
    let this = Backward { manager, formula, encoding, variables };
    let mut roots: Vec<Bdd<'m>> =
        formula.roots.iter().map(|&root| this.read(root)).collect::<Result<_>>()?;
    let top_gate = |root: &Bdd<'m>| root.top().and_then(|var| atoms.get(var as usize)).copied();
    let mut queue: BinaryHeap<(usize, usize)> =
        roots.iter().enumerate().filter_map(|(i, root)| Some((top_gate(root)?, i))).collect();
    let mut definition = (0, manager.one());
    while let Some((gate, i)) = queue.pop() {
        if definition.0 != gate {
            definition = (gate, this.definition(gate)?);
        }
        if let Some((high, low)) = roots[i].branches() {
            roots[i] = definition.1.ite(&high, &low)?;
        }
        queue.extend(top_gate(&roots[i]).map(|gate| (gate, i)));
    }
    Ok(roots.into_iter().map(|root| [root.clone(), root]).collect())
}

impl<'m> Backward<'_, 'm> {
    fn read(&self, lit: Lit) -> Result<Bdd<'m>> {
        let value = match self.variables[lit.gate()] {
            Some(var) => self.manager.var(var),
            None => self.definition(lit.gate())?,
        };
        Ok(if lit.is_negated() { !value } else { value })
    }

    fn definition(&self, gate: usize) -> Result<Bdd<'m>> {
        let op = match self.formula.gates[gate] {
            Gate::Pick { var, .. } => return self.encoding.pick(self.manager, var, gate),
            Gate::Join { op, .. } => op,
        };
        let mut inputs: Vec<Bdd<'m>> =
            self.formula.inputs(gate).iter().map(|&lit| self.read(lit)).collect::<Result<_>>()?;
        if op == Op::Or {
            return join(self.manager, op, inputs);
        }
        // A conjunction of variables takes one node for each when it is built from the bottom.
        inputs.sort_by_cached_key(|input| std::cmp::Reverse(input.top()));
        inputs.iter().try_fold(self.manager.one(), |below, input| input.and(&below))
    }
}
