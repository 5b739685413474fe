//! Chains of switches, which is how a choice among many values is written with two at a time.
//!
//! If the conjunctions that deny one switch are just those that read the next, then each switch is
//! read only where all before it are off. The chain is then one variable, whose value tells which
//! switch is the first that is on.

use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::{Formula, Gate, Lit, Op};
use crate::limits::Budget;
use crate::lineage::Origin;
use crate::lists::Lists;
use crate::solve::problem::Problem;
use crate::sort::sort_by;

impl Problem {
    /// Makes one variable of each chain.
    pub(super) fn join_switches(mut self, builder: &mut Builder, budget: &Budget) -> Result<Self> {
        budget.check_after(self.formula.size())?;
        if !(0..self.formula.gates.len()).any(|gate| self.formula.may_read_switches(gate)) {
            return Ok(self);
        }
        let _room =
            budget.reserve(self.formula.room(32, 12) + self.formula.variables.len() * 24)?;
        let has_unfolded = deny_switches_for_heads(&mut self.formula, budget)?;
        let (picks, readers) = (self.formula.picks(), self.formula.readers());
        let chains = chains(&self.formula, &picks, &readers, budget)?;
        // For each switch, what stands for its being off: nothing, but for the last of a chain.
        let mut off: Vec<Option<Lit>> = vec![None; readers.len()];
        let mut is_reader = vec![false; readers.len()];
        for chain in chains.iter() {
            budget.tick(20 * chain.len())?;
            budget.fit(builder.bytes() + self.bytes())?;
            let (mut weights, mut passed) = (Vec::with_capacity(chain.len() + 1), Value::ONE);
            for (var, value) in chain.iter().filter_map(|&gate| self.formula.pick(gate as usize)) {
                weights.push(builder.mul(passed, self.weight(var, value)));
                let untested = self.untested(var, &picks[var], builder);
                passed = builder.mul(passed, untested);
            }
            weights.push(passed);
            let var = self.add_variable(&weights);
            let none = self.formula.add_pick(var, chain.len() as u32);
            for (&gate, value) in chain.iter().zip(0..) {
                self.formula.gates[gate as usize] = Gate::Pick { var, value };
                off[gate as usize] =
                    Some(if value as usize + 1 < chain.len() { Lit::TRUE } else { none });
            }
            deniers(&readers, chain[0]).for_each(|reader| is_reader[reader] = true);
        }
        if chains.len() == 0 && !has_unfolded {
            return Ok(self);
        }
        let (mut inputs, has_origins) = (Vec::new(), self.formula.has_origins());
        for gate in (0..is_reader.len()).filter(|&gate| is_reader[gate]) {
            let replaced = |&lit: &Lit| off[lit.gate()].filter(|_| lit.is_negated()).unwrap_or(lit);
            inputs.clear();
            inputs.extend(self.formula.inputs(gate).iter().map(replaced));
            budget.tick(4 + inputs.len())?;
            inputs.retain(|&lit| lit != Lit::TRUE);
            self.formula.define(gate, Op::And, &inputs);
        }
        // A head without a body is now a pick, as it would be in an annotated disjunction, and so is
        // each atom that only copies it. With an origin, a copy would pass for another variable.
        let mut is_pick = vec![false; if has_origins { readers.len() } else { 0 }];
        for gate in 0..is_pick.len() {
            budget.pace(gate)?;
            let formula = &mut self.formula;
            if let &[only] = formula.inputs(gate)
                && (formula.pick(only.gate()).is_some() || is_pick[only.gate()])
            {
                is_pick[gate] = true;
                formula.set_origin(gate, Origin::NONE);
            }
        }
        drop((picks, readers));
        Ok(Self { formula: self.formula.simplified(budget)?, ..self })
    }
}

/// Where a conjunction denies an earlier head, and has all of that head's body, it only denies the
/// head's switch. Tells if there were any.
fn deny_switches_for_heads(formula: &mut Formula, budget: &Budget) -> Result<bool> {
    // A body that is undefined leaves the head undefined too.
    if formula.may_be_undefined() {
        return Ok(false);
    }
    // For each literal, the last conjunction that had it.
    let (mut holders, mut inputs, mut changed) =
        (vec![0; 2 * formula.gates.len()], Vec::new(), false);
    for gate in 1..formula.gates.len() {
        budget.pace(gate)?;
        if formula.op(gate) != Some(Op::And) {
            continue;
        }
        formula.inputs(gate).iter().for_each(|lit| holders[lit.0 as usize] = gate);
        inputs.clear();
        for &lit in formula.inputs(gate) {
            let head = formula.unaliased(!lit);
            let mut switch = None;
            if !head.is_negated() && formula.op(head.gate()) == Some(Op::And) && lit.is_negated() {
                let body = formula.inputs(head.gate());
                budget.tick(body.len().min(formula.inputs(gate).len()) / 2)?;
                let mut others = body.iter().filter(|own| holders[own.0 as usize] != gate);
                switch = others.next().filter(|own| formula.pick(own.gate()).is_some());
                switch = switch.filter(|_| others.next().is_none());
            }
            let lit = switch.map_or(lit, |&switch| !switch);
            holders[lit.0 as usize] = gate;
            inputs.push(lit);
        }
        if inputs != formula.inputs(gate) {
            formula.define(gate, Op::And, &inputs);
            changed = true;
        }
    }
    Ok(changed)
}

/// The gates that read the negation of a gate.
fn deniers(readers: &Lists<Lit>, gate: u32) -> impl Iterator<Item = usize> + Clone {
    readers[gate].iter().filter(|reader| reader.is_negated()).map(|reader| reader.gate())
}

/// Whether a switch alone chooses between heads: it is read once for each, with the same body.
fn is_whole_choice(formula: &Formula, switch: u32, readers: &[Lit]) -> bool {
    let body = |reader: Lit| {
        formula.inputs(reader.gate()).iter().filter(move |lit| lit.gate() != switch as usize)
    };
    match *readers {
        [_] => true,
        [a, b] => formula.op(a.gate()) == formula.op(b.gate()) && body(a).eq(body(b)),
        _ => false,
    }
}

/// The picks of each chain, in order.
fn chains(
    formula: &Formula,
    picks: &Lists<(u32, usize)>,
    readers: &Lists<Lit>,
    budget: &Budget,
) -> Result<Lists<u32>> {
    let mut is_free = vec![false; readers.len()];
    picks.iter().filter(|picks| picks.len() == 1).for_each(|picks| is_free[picks[0].1] = true);
    // Only the first switch means the same outside its chain, and only when it is on.
    let mut is_root = vec![false; readers.len()];
    for root in &formula.roots {
        is_root[root.gate()] = true;
        is_free[root.gate()] &= !root.is_negated();
    }
    let is_and = |op: Option<Op>| op == Some(Op::And);
    // The first of a chain has the most readers, and then the most that deny it.
    let mut firsts: Vec<(usize, usize, u32)> = (0..readers.len() as u32)
        .filter(|&gate| is_free[gate as usize])
        .filter(|&gate| deniers(readers, gate).map(|reader| formula.op(reader)).all(is_and))
        .map(|gate| (readers[gate].len(), deniers(readers, gate).count(), gate))
        .filter(|&(_, deniers, _)| deniers > 0)
        .collect();
    sort_by(&mut firsts, budget, |a, b| b.cmp(a))?;
    let (mut chains, mut chain) = (Lists::default(), Vec::new());
    for (.., first) in firsts {
        chain.clear();
        let mut next = is_free[first as usize].then_some(first);
        while let Some(switch) = next {
            is_free[switch as usize] = false;
            chain.push(switch);
            let denying = deniers(readers, switch);
            let Some(reader) = denying.clone().next() else { break };
            let count = denying.clone().count();
            budget.tick(2 * (readers[switch].len() + formula.inputs(reader).len()))?;
            next = formula.inputs(reader).iter().map(|lit| lit.gate() as u32).find(|&other| {
                is_free[other as usize]
                    && !is_root[other as usize]
                    && readers[other].len() == count
                    && readers[other].iter().map(|reader| reader.gate()).eq(denying.clone())
            });
        }
        match chain[..] {
            [alone] if !is_whole_choice(formula, alone, &readers[alone]) => {
                is_free[alone as usize] = true
            }
            [] => {}
            _ => _ = chains.push(chain.iter().copied()),
        }
    }
    Ok(chains)
}
