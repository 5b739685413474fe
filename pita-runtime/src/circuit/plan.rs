//! A tape laid out for many requests: the part of a circuit that all its evaluators share.

use std::sync::OnceLock;

use fearless_simd::Level;

use super::adjoint::Adjoint;
use super::handles::Handles;
use super::kernel::{Compact, Sequence};
use super::names::Names;
use super::schedule;
use super::tape::{Input, Tape};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Budget;
use crate::lists::Lists;
use crate::param::{Param, closing};
use crate::wide::Wide;

/// A choice among several heads, of which some have parameters.
pub(super) struct Choice {
    /// Holds its [`closing`].
    pub slot: usize,
    /// The slots of the heads that are parameters.
    pub heads: Vec<usize>,
    pub fixed: Vec<f64>,
    pub is_exhaustive: bool,
}

impl Choice {
    /// What its slot holds, given the value of each other slot.
    pub fn closing(&self, value: impl Fn(usize) -> f64) -> Result<f64> {
        let heads = self.heads.iter().map(|&head| value(head));
        closing(heads.chain(self.fixed.iter().copied()), self.is_exhaustive)
    }
}

/// The slots in which the results end up.
pub(super) struct Outputs {
    pub evidence: u32,
    pub goals: Vec<u32>,
    /// Of the probability that a goal or the evidence is undefined.
    pub undefined: Option<u32>,
}

impl Outputs {
    pub fn map(&self, mut moved: impl FnMut(u32) -> u32) -> Self {
        Self {
            goals: self.goals.iter().map(|&goal| moved(goal)).collect(),
            evidence: moved(self.evidence),
            undefined: self.undefined.map(moved),
        }
    }
}

/// What a circuit takes and gives, as its users know it.
pub(crate) struct Signature {
    pub handles: Handles,
    /// The parameters' values when the circuit was prepared.
    pub initial: Vec<f64>,
    pub params: Names,
    pub observables: Names,
    pub goals: Names,
}

/// What a circuit computes, which is all that is saved of it besides its [`Signature`].
pub(super) struct Arithmetic {
    pub constants: Vec<Wide>,
    pub observables: usize,
    pub choices: Vec<Choice>,
    pub nodes: Vec<[u32; 4]>,
    pub outputs: Outputs,
    pub unsound: Option<Error>,
}

/// The leaves come first, in this order:
///
/// | slots | hold |
/// | --- | --- |
/// | one per constant | its value |
/// | two per parameter | `p`, and `1 - p` |
/// | two per observable | whether it may be true, and whether it may be false |
/// | one per [`Choice`] | its [`closing`] |
pub(super) struct Plan {
    pub signature: Signature,
    pub constants: Vec<Wide>,
    pub first_observable: usize,
    pub observables: usize,
    pub choices: Vec<Choice>,
    /// For each parameter, the choices in which it is a head.
    choices_by_param: Lists<u32>,
    pub sequence: Sequence,
    pub outputs: Outputs,
    /// The error to give when something is undefined.
    pub unsound: Option<Error>,
    pub compact: Compact,
    pub compact_outputs: Outputs,
    adjoint: OnceLock<Adjoint>,
    pub level: Level,
}

impl Arithmetic {
    /// Lays out a tape, all of whose parameters are among `handles`.
    pub fn of(tape: &Tape, handles: &Handles, budget: &Budget) -> Result<Self> {
        budget.fit(tape.nodes.len() * 46 + tape.constants.len() * 36 + tape.inputs.len() * 72)?;
        let param_slot = |param: u32| {
            let position = handles.position_of_serial(tape.params[param as usize]);
            tape.constants.len() + 2 * position.expect("a circuit lists the parameters of its tape")
        };
        let first_observable = tape.constants.len() + 2 * handles.listed.len();
        let first_choice = first_observable + 2 * tape.observables;

        let mut choices = Vec::new();
        let mut moved: Vec<u32> = (0..tape.constants.len() as u32).collect();
        for input in &tape.inputs {
            budget.pace(moved.len())?;
            moved.push(match input {
                &Input::Param(param) => param_slot(param),
                Input::Closing(heads) if heads.is_coin() => param_slot(heads.params[0]) + 1,
                Input::Closing(heads) => {
                    choices.push(Choice {
                        slot: first_choice + choices.len(),
                        heads: heads.params.iter().copied().map(param_slot).collect(),
                        fixed: heads.fixed.clone(),
                        is_exhaustive: heads.is_exhaustive,
                    });
                    first_choice + choices.len() - 1
                }
                &Input::Allows { observable, value } => {
                    first_observable + 2 * observable as usize + usize::from(!value)
                }
            } as u32);
        }

        let leaves = first_choice + choices.len();
        let positions = schedule::positions(moved.len(), &tape.nodes, budget)?;
        let relocate = |slot: u32| match moved.get(slot as usize) {
            Some(&leaf) => leaf,
            None => leaves as u32 + positions[slot as usize - moved.len()],
        };
        let mut nodes = vec![[0; 4]; positions.len()];
        for (i, (node, &position)) in tape.nodes.iter().zip(&positions).enumerate() {
            budget.pace(i)?;
            nodes[position as usize] = node.map(relocate);
        }
        let (undefined, unsound) = tape.undefined.clone().unzip();
        let evidence = tape.evidence.unwrap_or(1);
        let outputs = Outputs { evidence, goals: tape.goals.clone(), undefined }.map(relocate);
        let (constants, observables) = (tape.constants.clone(), tape.observables);
        Ok(Self { constants, observables, choices, nodes, outputs, unsound })
    }
}

impl Plan {
    pub fn new(arithmetic: Arithmetic, signature: Signature, budget: &Budget) -> Result<Self> {
        let Arithmetic { constants, observables, choices, nodes, outputs, unsound } = arithmetic;
        let first_observable = constants.len() + 2 * signature.initial.len();
        let sequence = Sequence::new(first_observable + 2 * observables + choices.len(), nodes);
        let (compact, compact_outputs) = schedule::compact(&sequence, &outputs, budget)?;
        let mut heads = Vec::new();
        for (choice, number) in choices.iter().zip(0..) {
            let params = choice.heads.iter().map(|slot| (slot - constants.len()) as u32 / 2);
            heads.extend(params.map(|param| (param, number)));
        }
        Ok(Self {
            choices_by_param: Lists::grouped(signature.initial.len(), &heads),
            signature,
            constants,
            first_observable,
            observables,
            choices,
            sequence,
            outputs,
            unsound,
            compact,
            compact_outputs,
            adjoint: OnceLock::new(),
            level: Level::new(),
        })
    }

    /// The leaves before the choices' when the circuit was prepared, with nothing observed.
    pub fn initial_leaves(&self) -> impl Iterator<Item = f64> {
        let constants = self.constants.iter().map(|constant| constant.to_f64());
        let params = self.signature.initial.iter().flat_map(|&p| [p, 1.0 - p]);
        constants.chain(params).chain(std::iter::repeat_n(1.0, 2 * self.observables))
    }

    /// Most circuits are never differentiated in batches, so this is made at its first use.
    pub fn adjoint(&self) -> &Adjoint {
        self.adjoint.get_or_init(|| Adjoint::new(self))
    }

    /// Fails unless the circuit takes all of these.
    #[inline]
    pub fn check_params(&self, params: &[Param]) -> Result<()> {
        self.signature.handles.check(params)
    }

    /// The slot of a checked parameter, or `None` if the circuit has no use for it.
    #[inline]
    pub fn slot(&self, param: Param) -> Option<usize> {
        Some(self.constants.len() + 2 * self.signature.handles.position(param)?)
    }

    /// The [`Choice::closing`] of a choice, with an error that says which choice it is.
    #[inline]
    pub fn close(&self, choice: &Choice, value: impl Fn(usize) -> f64) -> Result<f64> {
        choice.closing(value).map_err(|error| {
            let first = &self.signature.params.all()[(choice.heads[0] - self.constants.len()) / 2];
            error.followed_by(&format!(" (the choice of `{first}`)"))
        })
    }

    /// The choices in which the parameter in this slot is a head, once for each time that it is.
    #[inline]
    pub fn choices_of(&self, slot: usize) -> &[u32] {
        if self.choices.is_empty() {
            return &[];
        }
        &self.choices_by_param[((slot - self.constants.len()) / 2) as u32]
    }

    /// Evaluates every node with wide floats, given the value of each leaf that is no constant.
    /// Gives the evidence's probability, or the error if something is undefined.
    #[cold]
    pub fn widen(&self, leaf: impl Fn(usize) -> f64, wide: &mut Vec<Wide>) -> Result<Wide, &Error> {
        wide.resize(self.sequence.slots(), Wide::ZERO);
        wide[..self.constants.len()].copy_from_slice(&self.constants);
        let inputs = self.constants.len()..self.sequence.leaves();
        for (wide, slot) in wide[inputs.clone()].iter_mut().zip(inputs) {
            *wide = leaf(slot).into();
        }
        self.sequence.forward(wide);
        match (self.outputs.undefined, &self.unsound) {
            (Some(slot), Some(error)) if !wide[slot as usize].is_zero() => Err(error),
            _ => Ok(wide[self.outputs.evidence as usize]),
        }
    }
}

/// Fails unless the argument `name` has `expected` items, one for each `unit`.
#[inline]
pub(super) fn check_length(name: &str, length: usize, expected: usize, unit: &str) -> Result<()> {
    if length == expected {
        return Ok(());
    }
    let message = format!("`{name}` has length {length} but needs {expected}, one for each {unit}");
    Err(Error::new(ErrorKind::Argument, message))
}
