//! Building BDDs from the roots down, for formulas without cycles.
//!
//! Gates get variables of their own, and are replaced by their definitions, the last gate first.
//! What lies below that gate in the order is final, so a long chain takes linear time.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::cudd::{Bdd, Manager};
use super::forward::join;
use super::{Encoding, Truth};
use crate::error::Result;
use crate::formula::{Formula, Gate, Lit, Op};
use crate::lists::Lists;
use crate::sort::sort_by;

/// A disjunction is factored if its conjunctions have more inputs than this on average.
const LONG: usize = 2;

/// Which gates get a variable. A conjunction that only disjunctions read is part of their
/// definitions instead.
pub(super) fn atoms(formula: &Formula) -> Vec<bool> {
    let mut is_atom: Vec<bool> =
        (0..formula.gates.len()).map(|gate| formula.op(gate) == Some(Op::Or)).collect();
    let conjunctions = (0..formula.gates.len()).filter(|&gate| formula.op(gate) == Some(Op::And));
    for lit in conjunctions.flat_map(|gate| formula.inputs(gate)) {
        is_atom[lit.gate()] = formula.op(lit.gate()).is_some();
    }
    is_atom
}

struct Backward<'a, 'm> {
    manager: &'m Manager,
    formula: &'a Formula,
    encoding: &'a Encoding,
    /// Each gate's variable, if it has one.
    variables: Vec<Option<u32>>,
}

/// Goes on with the `roots` that the last turn left, in which it had made `done` substitutions.
pub(super) fn build<'m>(
    manager: &'m Manager,
    formula: &Formula,
    encoding: &Encoding,
    done: &mut usize,
    roots: &mut Vec<Bdd<'m>>,
) -> Result<Vec<Truth<'m>>> {
    let mut variables = vec![None; formula.gates.len()];
    encoding.atoms.iter().for_each(|&(gate, var)| variables[gate] = Some(var));
    let this = Backward { manager, formula, encoding, variables };
    for &root in &formula.roots[roots.len()..] {
        roots.push(this.read(root)?);
    }
    for &(gate, var) in encoding.atoms.iter().rev().skip(*done / roots.len().max(1)) {
        let (definition, first) = (this.definition(gate)?, *done % roots.len().max(1));
        for root in &mut roots[first..] {
            *root = root.compose(var, &definition)?;
            *done += 1;
        }
    }
    Ok(roots.iter().map(|root| [root.clone(), root.clone()]).collect())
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
        if op == Op::Or && self.has_long_conjunctions(gate) {
            return self.factored(gate);
        }
        let inputs = self.formula.inputs(gate).iter().map(|&lit| self.read(lit));
        self.join(op, inputs.collect::<Result<_>>()?)
    }

    /// The conjuncts of an input of a disjunction.
    fn conjuncts<'l>(&'l self, input: &'l Lit) -> &'l [Lit] {
        let is_inlined = !input.is_negated()
            && self.variables[input.gate()].is_none()
            && self.formula.op(input.gate()) == Some(Op::And);
        if is_inlined { self.formula.inputs(input.gate()) } else { std::slice::from_ref(input) }
    }

    fn has_long_conjunctions(&self, gate: usize) -> bool {
        let inputs = self.formula.inputs(gate);
        let conjuncts: usize = inputs.iter().map(|input| self.conjuncts(input).len()).sum();
        let has_empty = inputs.iter().any(|input| self.conjuncts(input).is_empty());
        inputs.len() > 2 && conjuncts > LONG * inputs.len() && !has_empty
    }

    /// A disjunction by Horner's rule. A BDD shares only what lies at its bottom, so the literals
    /// that conjunctions share at the top are joined in once for all of them.
    fn factored(&self, gate: usize) -> Result<Bdd<'m>> {
        let (mut tops, mut terms, mut term) = (FxHashMap::default(), Lists::default(), Vec::new());
        for input in self.formula.inputs(gate) {
            for &lit in self.conjuncts(input) {
                let top = match tops.entry(lit) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(place) => *place.insert(self.read(lit)?.top()),
                };
                term.push((top, lit));
            }
            self.manager.budget().tick(4 * term.len())?;
            term.sort_unstable();
            terms.push(term.drain(..));
        }
        let mut terms: Vec<&[_]> = terms.iter().collect();
        sort_by(&mut terms, self.manager.budget(), Ord::cmp)?;
        // For each length of the last term's prefix, what has followed that prefix so far.
        let (mut sums, mut last): (_, &[_]) = (vec![Vec::new()], &[]);
        for term in terms.into_iter().chain([&[][..]]) {
            let shared = last.iter().zip(term).take_while(|(a, b)| a == b).count();
            for &(_, lit) in last[shared..].iter().rev() {
                let rest = self.join(Op::Or, sums.pop().unwrap_or_default())?;
                let length = sums.len() - 1;
                sums[length].push(self.read(lit)?.and(&rest)?);
            }
            if !term.is_empty() {
                sums.resize_with(term.len() + 1, Vec::new);
                sums[term.len()].push(self.manager.one());
            }
            last = term;
        }
        self.join(Op::Or, sums.swap_remove(0))
    }

    fn join(&self, op: Op, mut inputs: Vec<Bdd<'m>>) -> Result<Bdd<'m>> {
        if inputs.len() == 1 {
            return Ok(inputs.swap_remove(0));
        }
        // From the bottom, each step only puts nodes on top of the last, and all of them stay.
        inputs.sort_by_cached_key(|input| std::cmp::Reverse(input.top()));
        if op == Op::And {
            return inputs.iter().try_fold(self.manager.one(), |below, input| input.and(&below));
        }
        let mut alike = inputs.chunk_by(|a, b| a.top() == b.top());
        alike.try_fold(self.manager.zero(), |below, inputs| {
            join(self.manager, op, inputs.to_vec())?.or(&below)
        })
    }
}
