//! The circuit as inference leaves it: a straight line of sums of two products.

use crate::error::Error;
use crate::reserve::bytes_of;
use crate::wide::Wide;

/// A value that a request supplies.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Input {
    /// The value of `Tape::params[i]`.
    Param(u32),
    /// The [`closing`](crate::param::closing) of a choice's heads.
    Closing(Heads),
    /// 0 if the observable was seen to have the other truth value, and 1 otherwise.
    Allows { observable: u32, value: bool },
}

/// That a choice takes one of its values. A tape may have a parameter for each of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pick {
    pub choice: u32,
    pub value: u32,
}

impl Pick {
    pub fn serial(self) -> u64 {
        u64::from(self.choice) << 32 | u64::from(self.value)
    }

    pub fn of_serial(serial: u64) -> Self {
        Self { choice: (serial >> 32) as u32, value: serial as u32 }
    }
}

/// The heads of a choice, of which some are parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heads {
    /// Positions in `Tape::params`.
    pub params: Vec<u32>,
    pub fixed: Vec<f64>,
    pub is_exhaustive: bool,
}

impl Heads {
    /// Whether its closing is `1 - p`, which needs no check.
    pub fn is_coin(&self) -> bool {
        self.params.len() == 1 && self.fixed.is_empty() && !self.is_exhaustive
    }
}

/// Slots are numbered through `constants`, then `inputs`, then `nodes`. No value is negative.
#[derive(Clone, Debug)]
pub(crate) struct Tape {
    /// The first two are 0 and 1. Others may lie below the range of `f64`.
    pub constants: Vec<Wide>,
    pub inputs: Vec<Input>,
    /// `[a, b, c, d]` computes `a * b + c * d` from earlier slots. An output needs every node.
    pub nodes: Vec<[u32; 4]>,
    /// The serial number of each parameter.
    pub params: Vec<u64>,
    pub observables: usize,
    /// The slot of the evidence's probability, or `None` if there is nothing to divide by.
    pub evidence: Option<u32>,
    /// For each goal, the slot of the probability that it and the evidence hold.
    pub goals: Vec<u32>,
    /// The slot of the probability that a goal or the evidence is undefined, and the error to give
    /// when that is not zero.
    pub undefined: Option<(u32, Error)>,
}

impl Tape {
    pub fn slots(&self) -> usize {
        self.constants.len() + self.inputs.len() + self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        let own = |input: &Input| match input {
            Input::Closing(heads) => 32 + bytes_of(&heads.params) + bytes_of(&heads.fixed),
            _ => 0,
        };
        bytes_of(&self.constants)
            + bytes_of(&self.inputs)
            + self.inputs.iter().map(own).sum::<usize>()
            + bytes_of(&self.nodes)
            + bytes_of(&self.params)
            + bytes_of(&self.goals)
    }
}
