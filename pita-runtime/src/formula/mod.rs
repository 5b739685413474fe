//! The part of the lineage graph that one query needs, as gates over multivalued variables.
//!
//! Every gate is an atom of a ground normal program, and the formula means that program's
//! well-founded model: a cycle takes its least fixpoint, and one through negation may be undefined.

mod extract;
mod linear;
mod rewrite;
mod settle;
mod simplify;
mod slice;
mod sort;
mod worlds;

use std::ops::{Not, Range};

pub(crate) use slice::Slicer;
pub(crate) use worlds::{LANES, Lanes, Worlds};

use crate::lineage::Origin;
use crate::lists::Lists;
use crate::reserve::bytes_of;

/// A variable with more values than this is *wide*. What may take time quadratic in the values of
/// other variables, because that is faster for a few, takes about linear time for it.
pub(crate) const WIDE: usize = 128;

const FEW_WORLDS: usize = 1 << 20;
/// With fewer gates and inputs than this, any method takes less time than starting CUDD.
const MANY_GATES: usize = 256;

/// A gate or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(pub u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn of(gate: usize) -> Self {
        Self((gate as u32) << 1)
    }

    #[inline]
    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    /// What this becomes when each gate becomes its entry in `map`.
    #[inline]
    pub fn through(self, map: &[Self]) -> Self {
        map[self.gate()].negated_if(self.is_negated())
    }
}

impl Not for Lit {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    And,
    Or,
}

impl Op {
    /// The value of a gate with no inputs. Its negation as an input decides the gate.
    #[inline]
    pub fn unit(self) -> Lit {
        if self == Self::And { Lit::TRUE } else { Lit::FALSE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gate {
    Pick {
        var: u32,
        value: u32,
    },
    /// Its inputs are a stretch of `Formula::inputs`.
    Join {
        op: Op,
        start: u32,
        len: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    /// The choice that it stands for, or [`DERIVED`].
    pub choice: u32,
    /// How many values it can take.
    pub possible_values: u32,
}

/// The choice of a variable that inference has introduced.
pub(crate) const DERIVED: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    pub gates: Range<usize>,
    pub through_negation: bool,
}

/// Gate 0 is the empty conjunction. [`Formula::simplified`] and [`Formula::sorted`] leave only gates
/// that a root needs, each after its inputs except within one of the `cycles`. Edits undo that.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub gates: Vec<Gate>,
    inputs: Vec<Lit>,
    pub roots: Vec<Lit>,
    pub variables: Vec<Variable>,
    pub cycles: Vec<Cycle>,
    /// For each gate up to the last that has one. See [`Formula::extract`].
    origins: Vec<Origin>,
}

/// A stretch of gates that can be evaluated once the earlier ones are.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    Gate(usize),
    Cycle(&'a Cycle),
}

impl Formula {
    pub fn new(variables: Vec<Variable>) -> Self {
        let gates = vec![Gate::Join { op: Op::And, start: 0, len: 0 }];
        let (inputs, roots, cycles, origins) = Default::default();
        Self { gates, inputs, roots, variables, cycles, origins }
    }

    #[inline]
    pub fn inputs(&self, gate: usize) -> &[Lit] {
        match self.gates[gate] {
            Gate::Pick { .. } => &[],
            Gate::Join { start, len, .. } => &self.inputs[start as usize..][..len as usize],
        }
    }

    #[inline]
    pub fn op(&self, gate: usize) -> Option<Op> {
        match self.gates[gate] {
            Gate::Pick { .. } => None,
            Gate::Join { op, .. } => Some(op),
        }
    }

    /// The variable and the value that a gate tests.
    #[inline]
    pub fn pick(&self, gate: usize) -> Option<(u32, u32)> {
        match self.gates[gate] {
            Gate::Pick { var, value } => Some((var, value)),
            Gate::Join { .. } => None,
        }
    }

    #[inline]
    pub fn origin(&self, gate: usize) -> Origin {
        self.origins.get(gate).copied().unwrap_or_default()
    }

    pub fn has_origins(&self) -> bool {
        !self.origins.is_empty()
    }

    pub fn set_origin(&mut self, gate: usize, origin: Origin) {
        if origin != Origin::NONE || gate < self.origins.len() {
            self.origins.resize(self.origins.len().max(gate + 1), Origin::NONE);
            self.origins[gate] = origin;
        }
    }

    pub fn add_variable(&mut self, possible_values: usize) -> u32 {
        self.variables.push(Variable { choice: DERIVED, possible_values: possible_values as u32 });
        self.variables.len() as u32 - 1
    }

    pub fn add_pick(&mut self, var: u32, value: u32) -> Lit {
        self.gates.push(Gate::Pick { var, value });
        Lit::of(self.gates.len() - 1)
    }

    pub fn add(&mut self, op: Op, inputs: &[Lit]) -> Lit {
        self.gates.push(self.gates[0]);
        self.define(self.gates.len() - 1, op, inputs);
        Lit::of(self.gates.len() - 1)
    }

    /// A new gate like this one.
    pub fn add_copy(&mut self, gate: usize) -> Lit {
        self.set_origin(self.gates.len(), self.origin(gate));
        self.gates.push(self.gates[gate]);
        Lit::of(self.gates.len() - 1)
    }

    pub fn define(&mut self, gate: usize, op: Op, inputs: &[Lit]) {
        self.gates[gate] =
            Gate::Join { op, start: self.inputs.len() as u32, len: inputs.len() as u32 };
        self.inputs.extend_from_slice(inputs);
    }

    /// Gates and inputs.
    pub fn size(&self) -> usize {
        self.gates.len() + self.inputs.len()
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.gates)
            + bytes_of(&self.inputs)
            + bytes_of(&self.roots)
            + bytes_of(&self.variables)
            + bytes_of(&self.cycles)
            + bytes_of(&self.origins)
    }

    /// The bytes of a pass that needs this many for each gate and for each input.
    pub fn room(&self, per_gate: usize, per_input: usize) -> usize {
        self.gates.len() * per_gate + self.inputs.len() * per_input
    }

    pub fn has_wide_variable(&self) -> bool {
        self.variables.iter().any(|variable| variable.possible_values as usize > WIDE)
    }

    /// Whether the gates are many and their worlds are few, as when many rules share some choices.
    /// No BDD over the variables can then be very large, however tangled the gates are.
    pub fn has_few_worlds(&self) -> bool {
        let most = FEW_WORLDS.min(self.size().saturating_pow(2) / 16);
        let times = |worlds: usize, variable: &Variable| {
            Some(worlds.saturating_mul(variable.possible_values as usize))
                .filter(|&all| all <= most)
        };
        self.size() >= MANY_GATES && self.variables.iter().try_fold(1, times).is_some()
    }

    pub fn may_be_undefined(&self) -> bool {
        self.cycles.iter().any(|cycle| cycle.through_negation)
    }

    /// The cycle that a gate lies on.
    pub fn cycle_of(&self, gate: usize) -> Option<&Cycle> {
        let first = self.cycles.partition_point(|cycle| cycle.gates.end <= gate);
        self.cycles.get(first).filter(|cycle| cycle.gates.start <= gate)
    }

    /// For each variable, how many picks it has, up to 255.
    pub fn pick_counts(&self) -> Vec<u8> {
        let mut counts = vec![0_u8; self.variables.len()];
        for (var, _) in (0..self.gates.len()).filter_map(|gate| self.pick(gate)) {
            counts[var as usize] = counts[var as usize].saturating_add(1);
        }
        counts
    }

    /// The literal for which this one is just another name, or else this one.
    pub fn unaliased(&self, mut lit: Lit) -> Lit {
        while let (&[only], None) = (self.inputs(lit.gate()), self.cycle_of(lit.gate())) {
            lit = only.negated_if(lit.is_negated());
        }
        lit
    }

    /// Whether every cycle is small, and a small part of the formula.
    pub fn has_only_local_cycles(&self) -> bool {
        let most = (self.gates.len() / 16).min(32);
        self.cycles.iter().all(|cycle| cycle.gates.len() <= most)
    }

    /// How many roots and inputs each gate is.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.gates.len()];
        let inputs = (0..self.gates.len()).flat_map(|gate| self.inputs(gate));
        inputs.chain(&self.roots).for_each(|lit| uses[lit.gate()] += 1);
        uses
    }

    /// For each gate, the gates that read it, negated if they read its negation.
    pub fn readers(&self) -> Lists<Lit> {
        let mut pairs = Vec::with_capacity(self.inputs.len());
        for gate in 0..self.gates.len() {
            pairs.extend(
                self.inputs(gate)
                    .iter()
                    .map(|lit| (lit.gate() as u32, Lit::of(gate).negated_if(lit.is_negated()))),
            );
        }
        Lists::grouped(self.gates.len(), &pairs)
    }

    /// For each variable, the values that are tested and the gates that test them.
    pub fn picks(&self) -> Lists<(u32, usize)> {
        let picks = (0..self.gates.len())
            .filter_map(|gate| self.pick(gate).map(|(var, value)| (var, (value, gate))));
        Lists::grouped(self.variables.len(), &picks.collect::<Vec<_>>())
    }

    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        let (mut gate, mut cycles) = (0, self.cycles.iter().peekable());
        std::iter::from_fn(move || match cycles.next_if(|cycle| cycle.gates.start == gate) {
            Some(cycle) => {
                gate = cycle.gates.end;
                Some(Step::Cycle(cycle))
            }
            None => {
                gate += 1;
                (gate <= self.gates.len()).then(|| Step::Gate(gate - 1))
            }
        })
    }
}
