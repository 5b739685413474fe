//! Telling from its shape that a goal's probability has diminishing returns in the decisions.
//!
//! If in each world a goal is a disjunction of decisions, its probability is a *coverage* function of
//! the set of those that are taken, and so is submodular (Kempe, Kleinberg and Tardos, 2003). The same
//! holds for a disjunction of their negations, and for minus the probability of a conjunction.

use bitflags::bitflags;

use crate::formula::{Formula, Lit, Op, Step};

bitflags! {
    /// What a gate is in every world, as a function of the decisions. A constant is all of these.
    #[derive(Clone, Copy, PartialEq, Eq)]
    struct Shape: u8 {
        const ANY_TAKEN = 1;
        const ANY_LEFT = 1 << 1;
        const ALL_TAKEN = 1 << 2;
        const ALL_LEFT = 1 << 3;
    }
}

impl Shape {
    const DISJUNCTION: Self = Self::ANY_TAKEN.union(Self::ANY_LEFT);
    const CONJUNCTION: Self = Self::ALL_TAKEN.union(Self::ALL_LEFT);

    fn negated(self) -> Self {
        let opposites = [(Self::ANY_TAKEN, Self::ALL_LEFT), (Self::ANY_LEFT, Self::ALL_TAKEN)];
        let both_ways = opposites.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
        both_ways.filter(|&(own, _)| self.contains(own)).map(|(_, opposite)| opposite).collect()
    }

    /// What a gate keeps of the shapes that all its inputs have, if so many depend on decisions.
    fn kept_by(op: Op, dependent: usize) -> Self {
        match op {
            _ if dependent <= 1 => Self::all(),
            Op::Or => Self::DISJUNCTION,
            Op::And => Self::CONJUNCTION,
        }
    }
}

/// The shape of each gate of a formula.
pub(crate) struct Shapes(Vec<Shape>);

impl Shapes {
    /// `heads` gives those of a variable that is a decision.
    pub fn of(formula: &Formula, heads: impl Fn(u32) -> Option<u32>) -> Self {
        let mut shapes = Self(vec![Shape::all(); formula.gates.len()]);
        for step in formula.steps() {
            match step {
                Step::Gate(gate) => {
                    shapes.0[gate] = match formula.pick(gate).and_then(|(var, _)| heads(var)) {
                        Some(1) => Shape::ANY_TAKEN | Shape::ALL_TAKEN,
                        Some(_) => Shape::empty(),
                        None => shapes.of_join(formula, gate, |_| false),
                    };
                }
                // Each round of a least fixpoint keeps what every gate of the cycle keeps.
                Step::Cycle(cycle) => {
                    let inputs = cycle.gates.clone().flat_map(|gate| formula.inputs(gate));
                    if inputs.into_iter().all(|&lit| shapes.is_constant(lit)) {
                        continue;
                    }
                    let is_inside = |lit: Lit| cycle.gates.contains(&lit.gate());
                    let each =
                        cycle.gates.clone().map(|gate| shapes.of_join(formula, gate, is_inside));
                    let start = if cycle.through_negation { Shape::empty() } else { Shape::all() };
                    let shared = each.fold(start, Shape::intersection);
                    shapes.0[cycle.gates.clone()].fill(shared);
                }
            }
        }
        shapes
    }

    fn of_join(&self, formula: &Formula, gate: usize, is_on_cycle: impl Fn(Lit) -> bool) -> Shape {
        let inputs = formula.inputs(gate).iter();
        let dependent = inputs.clone().filter(|&&lit| is_on_cycle(lit) || !self.is_constant(lit));
        let kept = Shape::kept_by(formula.op(gate).unwrap_or(Op::Or), dependent.count());
        inputs.fold(kept, |shape, &lit| shape & self.get(lit))
    }

    fn get(&self, lit: Lit) -> Shape {
        if lit.is_negated() { self.0[lit.gate()].negated() } else { self.0[lit.gate()] }
    }

    /// Whether no decision matters to a literal.
    pub fn is_constant(&self, lit: Lit) -> bool {
        self.get(lit).is_all()
    }

    /// Whether the probability of a literal, times this utility, is submodular.
    pub fn is_submodular(&self, lit: Lit, utility: f64) -> bool {
        self.get(lit).intersects(if utility > 0.0 {
            Shape::DISJUNCTION
        } else {
            Shape::CONJUNCTION
        })
    }

    /// Whether that is so because it grows with each decision that is taken, and less so with more.
    pub fn is_coverage(&self, lit: Lit, utility: f64) -> bool {
        self.get(lit).intersects(if utility > 0.0 { Shape::ANY_TAKEN } else { Shape::ALL_LEFT })
    }
}

/// For each pick that only one gate reads, and that as a conjunction: the pick's gate, and the picks of
/// that conjunction that are all there is of their variables and that nothing else reads.
pub(crate) fn private_conditions(formula: &Formula) -> Vec<(usize, Vec<(u32, u32)>)> {
    let (readers, uses, counts) = (formula.readers(), formula.uses(), formula.pick_counts());
    let private = |lit: &Lit| {
        let pick = formula.pick(lit.gate()).filter(|_| !lit.is_negated() && uses[lit.gate()] == 1);
        pick.filter(|pick| counts[pick.0 as usize] == 1)
    };
    let conditions = |gate: usize| match readers[gate as u32] {
        [reader] if !reader.is_negated() && formula.op(reader.gate()) == Some(Op::And) => {
            let others = formula.inputs(reader.gate()).iter().filter(|own| own.gate() != gate);
            Some((gate, others.filter_map(private).collect()))
        }
        _ => None,
    };
    (0..formula.gates.len())
        .filter(|&gate| formula.pick(gate).is_some())
        .filter_map(conditions)
        .collect()
}
