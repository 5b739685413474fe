//! The weight of each value of a choice, as a constant or from a circuit's inputs.

use std::cell::{Cell, OnceCell};

use super::builder::{Builder, Value};
use crate::error::{Error, Result};
use crate::lineage::{Choices, Weight};
use crate::param::closing;

/// Serves one builder.
pub(crate) struct Weigher<'a> {
    choices: &'a Choices,
    /// The value of each parameter that is not to be an input.
    constant: &'a dyn Fn(u64) -> Option<f64>,
    /// The last choice that needed its [`closing`], and that. A choice's heads come together.
    last: Cell<Option<(u32, Value)>>,
    fault: OnceCell<Error>,
}

impl<'a> Weigher<'a> {
    pub fn new(choices: &'a Choices, constant: &'a dyn Fn(u64) -> Option<f64>) -> Self {
        Self { choices, constant, last: Cell::new(None), fault: OnceCell::new() }
    }

    #[inline]
    pub fn weight(&self, builder: &mut Builder, choice: u32, value: usize) -> Value {
        let head = match self.choices.weights(choice)[value] {
            Weight::Fixed(p) => Value::constant(p.into()),
            Weight::Param(serial) => match (self.constant)(serial) {
                Some(p) => Value::constant(p.into()),
                None => builder.param(serial),
            },
            Weight::Rest => return self.closing(builder, choice),
        };
        if !self.choices.is_scaled(choice) {
            return head;
        }
        let scale = self.closing(builder, choice);
        builder.mul(head, scale)
    }

    fn closing(&self, builder: &mut Builder, choice: u32) -> Value {
        if let Some((_, value)) = self.last.get().filter(|last| last.0 == choice) {
            return value;
        }
        let (weights, is_scaled) = (self.choices.weights(choice), self.choices.is_scaled(choice));
        let heads = &weights[..weights.len() - 1];
        let fixed = heads.iter().filter_map(|weight| match *weight {
            Weight::Fixed(p) => Some(p),
            Weight::Param(serial) => (self.constant)(serial),
            Weight::Rest => None,
        });
        let inputs = heads.iter().filter_map(|weight| match *weight {
            Weight::Param(serial) if (self.constant)(serial).is_none() => Some(serial),
            _ => None,
        });
        let value = if inputs.clone().next().is_some() {
            builder.closing(inputs, fixed.collect(), is_scaled)
        } else {
            let value = closing(fixed, is_scaled).map_err(|error| self.fault.set(error));
            Value::constant(value.unwrap_or(0.0).into())
        };
        self.last.set(Some((choice, value)));
        value
    }

    /// Keeps a fault of the caller's, for [`Self::finish`].
    #[inline]
    pub fn note(&self, outcome: Result<()>) {
        let _ = outcome.map_err(|error| self.fault.set(error));
    }

    /// Fails if the constants of some choice were no distribution. Nothing built from them counts.
    pub fn finish(self) -> Result<()> {
        self.fault.into_inner().map_or(Ok(()), Err)
    }
}
