//! The formula that says which sets of atomic choices prove a goal.
//!
//! Each variable gets one more value, *unused*, under which none of its picks holds. Each literal
//! becomes a gate that holds where the used picks are enough for it, so a negation needs picks too.

use crate::circuit::tape::Pick;
use crate::error::Result;
use crate::formula::{Formula, Lit, Op};
use crate::limits::Budget;

/// A variable has the values that its picks test, and a last one for being unused.
pub(crate) struct Rails {
    pub formula: Formula,
    /// For each variable, the atomic choice that each value but the last is, and its probability.
    pub values: Vec<Vec<(Pick, f64)>>,
    /// Whether some pick or gate is needed to be false.
    pub has_negation: bool,
}

struct Writer<'a> {
    old: &'a Formula,
    probabilities: &'a [Vec<f64>],
    new: Formula,
    values: Vec<Vec<(Pick, f64)>>,
    /// The new pick for each value of each old variable that has had one.
    picks: Vec<Vec<Option<Lit>>>,
    /// The new literal for each old one.
    proved: Vec<Option<Lit>>,
    /// The old literals whose new gates have yet to be defined.
    waiting: Vec<Lit>,
}

impl Rails {
    /// Those of a formula's one root. `probabilities` has each variable's.
    pub fn of(old: &Formula, probabilities: &[Vec<f64>], budget: &Budget) -> Result<Self> {
        let mut writer = Writer {
            old,
            probabilities,
            new: Formula::new(old.variables.clone()),
            values: vec![Vec::new(); old.variables.len()],
            picks: vec![Vec::new(); old.variables.len()],
            proved: vec![None; 2 * old.gates.len()],
            waiting: Vec::new(),
        };
        let (root, mut has_negation) = (writer.proved(old.roots[0]), false);
        while let Some(lit) = writer.waiting.pop() {
            has_negation |= lit.is_negated();
            budget.tick(20 * writer.define(lit))?;
            budget.fit(writer.new.bytes() + old.room(16, 0) + old.variables.len() * 150)?;
        }
        let Writer { mut new, values, .. } = writer;
        for (variable, own) in new.variables.iter_mut().zip(&values) {
            variable.possible_values = own.len() as u32 + 1;
        }
        new.roots.push(root);
        Ok(Self { formula: new.simplified(budget)?, values, has_negation })
    }
}

impl Writer<'_> {
    fn proved(&mut self, lit: Lit) -> Lit {
        if lit.gate() == 0 {
            return lit;
        }
        *self.proved[lit.0 as usize].get_or_insert_with(|| {
            self.waiting.push(lit);
            // An atom on a cycle is false where nothing could found it, and that is a least fixpoint
            // of what may be true.
            let is_unfounded = lit.is_negated() && self.old.cycle_of(lit.gate()).is_some();
            self.new.add(Op::Or, &[]).negated_if(is_unfounded)
        })
    }

    /// Returns the size of the new gate.
    fn define(&mut self, lit: Lit) -> usize {
        let (old, own) = (self.old, self.proved(lit));
        let (op, inputs): (Op, Vec<Lit>) = match (old.pick(lit.gate()), old.op(lit.gate())) {
            (Some((var, value)), _) if lit.is_negated() => {
                let others =
                    (0..self.probabilities[var as usize].len() as u32).filter(|&own| own != value);
                (Op::Or, others.map(|other| self.pick(var, other)).collect())
            }
            (Some((var, value)), _) => (Op::Or, vec![self.pick(var, value)]),
            (None, op) => {
                let op = op.unwrap_or(Op::Or);
                let dual = if op == Op::And { Op::Or } else { Op::And };
                let input = |&input: &Lit| {
                    self.proved(input.negated_if(lit.is_negated())).negated_if(own.is_negated())
                };
                let op = if lit.is_negated() && !own.is_negated() { dual } else { op };
                (op, old.inputs(lit.gate()).iter().map(input).collect())
            }
        };
        self.new.define(own.gate(), op, &inputs);
        if !lit.is_negated() {
            self.new.set_origin(own.gate(), old.origin(lit.gate()));
        }
        1 + inputs.len()
    }

    fn pick(&mut self, var: u32, value: u32) -> Lit {
        let (probabilities, picks) =
            (&self.probabilities[var as usize], &mut self.picks[var as usize]);
        let (p, values) = (probabilities[value as usize], &mut self.values[var as usize]);
        if p == 0.0 {
            return Lit::FALSE;
        }
        picks.resize(probabilities.len(), None);
        *picks[value as usize].get_or_insert_with(|| {
            values.push((Pick { choice: self.old.variables[var as usize].choice, value }, p));
            self.new.add_pick(var, values.len() as u32 - 1)
        })
    }
}
