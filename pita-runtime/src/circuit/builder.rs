//! Writes a tape as inference computes. Arithmetic on constants is done at once and leaves no node,
//! so a program without parameters needs no memory for its circuit.

use rustc_hash::FxHashMap;

use super::tape::{Heads, Input, Tape};
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::wide::Wide;

/// A constant, or what a node or an input of the tape will compute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Value {
    digits: f64,
    scale: i32,
    /// 0 for a constant.
    slot: u32,
}

/// Until the tape is finished, the top bits of a slot tell inputs and nodes from constants.
const INPUT: u32 = 1 << 30;
const NODE: u32 = 2 << 30;
const INDEX: u32 = INPUT - 1;

impl Value {
    pub const ZERO: Self = Self { digits: 0.0, scale: 0, slot: 0 };
    pub const ONE: Self = Self { digits: 1.0, scale: 0, slot: 0 };

    #[inline]
    pub fn constant(number: Wide) -> Self {
        let (digits, scale) = number.parts();
        Self { digits, scale, slot: 0 }
    }

    fn at(slot: u32) -> Self {
        Self { slot, ..Self::ONE }
    }

    #[inline]
    fn number(self) -> Wide {
        Wide::from_parts(self.digits, self.scale)
    }

    /// The same for equal values, and only for those.
    pub fn identity(self) -> (u64, i32, u32) {
        (self.digits.to_bits(), self.scale, self.slot)
    }

    pub fn as_constant(self) -> Option<Wide> {
        (self.slot == 0).then(|| self.number())
    }

    /// The number, if it is a constant that needs no wider exponent.
    #[inline]
    pub fn as_plain(self) -> Option<f64> {
        (self.slot == 0 && self.scale == 0).then_some(self.digits)
    }

    /// Whether it is zero whatever the inputs are.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.digits == 0.0
    }
}

/// The outputs of a circuit. See [`Tape`].
pub(crate) struct Outputs {
    pub evidence: Option<Value>,
    pub goals: Vec<Value>,
    pub undefined: Option<(Value, Error)>,
}

#[derive(Default)]
pub(crate) struct Builder {
    constants: Vec<Wide>,
    known_constants: FxHashMap<(u64, i32), u32>,
    /// In these, a parameter is known by its position in `serials`.
    inputs: Vec<Input>,
    serials: Vec<u64>,
    known_params: FxHashMap<u64, (u32, Value)>,
    known_closings: FxHashMap<(Vec<u32>, Vec<u64>, bool), Value>,
    nodes: Vec<[u32; 4]>,
}

impl Builder {
    fn input(&mut self, input: Input) -> Value {
        self.inputs.push(input);
        Value::at(INPUT | (self.inputs.len() as u32 - 1))
    }

    fn known_param(&mut self, serial: u64) -> (u32, Value) {
        if let Some(&known) = self.known_params.get(&serial) {
            return known;
        }
        let position = self.serials.len() as u32;
        self.serials.push(serial);
        let known = (position, self.input(Input::Param(position)));
        self.known_params.insert(serial, known);
        known
    }

    pub fn param(&mut self, serial: u64) -> Value {
        self.known_param(serial).1
    }

    /// The weights of an observable being true and being false.
    pub fn indicators(&mut self, observable: usize) -> [Value; 2] {
        [true, false]
            .map(|value| self.input(Input::Allows { observable: observable as u32, value }))
    }

    /// The [`closing`](crate::param::closing) of a choice with these heads.
    pub fn closing(
        &mut self,
        serials: impl Iterator<Item = u64>,
        fixed: Vec<f64>,
        is_exhaustive: bool,
    ) -> Value {
        let params: Vec<u32> = serials.map(|serial| self.known_param(serial).0).collect();
        let key = (params.clone(), fixed.iter().map(|p| p.to_bits()).collect(), is_exhaustive);
        self.known_closings.get(&key).copied().unwrap_or_else(|| {
            let value = self.input(Input::Closing(Heads { params, fixed, is_exhaustive }));
            self.known_closings.insert(key, value);
            value
        })
    }

    fn slot(&mut self, value: Value) -> u32 {
        match value {
            Value { slot: 1.., .. } => value.slot,
            _ if value.is_zero() => 0,
            Value::ONE => 1,
            _ => *self.known_constants.entry((value.digits.to_bits(), value.scale)).or_insert_with(
                || {
                    self.constants.push(value.number());
                    self.constants.len() as u32 + 1
                },
            ),
        }
    }

    /// `sum + a * b`.
    #[inline(always)]
    pub fn add_product(&mut self, sum: Value, a: Value, b: Value) -> Value {
        let digits = sum.digits + a.digits * b.digits;
        let plain = |value: Value| u64::from(value.slot) << 32 | u64::from(value.scale as u32);
        if plain(sum) | plain(a) | plain(b) == 0 && Wide::needs_no_scale(digits) {
            Value { digits, ..Value::ZERO }
        } else {
            self.add_any_product(sum, a, b)
        }
    }

    #[inline(never)]
    fn add_any_product(&mut self, sum: Value, a: Value, b: Value) -> Value {
        if sum.slot | a.slot | b.slot == 0 {
            Value::constant(sum.number() + a.number() * b.number())
        } else {
            self.products(a, b, sum, Value::ONE)
        }
    }

    /// `a * b + c * d`.
    pub fn products(&mut self, a: Value, b: Value, c: Value, d: Value) -> Value {
        let fold = |x: Value, y: Value| match (x, y) {
            _ if x.is_zero() || y.is_zero() => (Value::ZERO, Value::ONE),
            _ if x.slot | y.slot == 0 => (Value::constant(x.number() * y.number()), Value::ONE),
            (Value::ONE, other) => (other, Value::ONE),
            _ => (x, y),
        };
        let ((a, b), (c, d)) = (fold(a, b), fold(c, d));
        match (b == Value::ONE, d == Value::ONE) {
            (true, true) if a.slot | c.slot == 0 => Value::constant(a.number() + c.number()),
            (true, _) if c.is_zero() => a,
            (_, true) if a.is_zero() => c,
            _ => {
                let ((a, b), (c, d)) =
                    if a.is_zero() { ((c, d), (a, b)) } else { ((a, b), (c, d)) };
                let node = [a, b, c, d].map(|value| self.slot(value));
                // Doubling a large tape could take three times its size while it is copied.
                if self.nodes.len() == self.nodes.capacity() && self.nodes.len() >= 1 << 10 {
                    self.nodes.reserve_exact(self.nodes.len() / 2);
                }
                self.nodes.push(node);
                Value::at(NODE | (self.nodes.len() as u32 - 1))
            }
        }
    }

    #[inline]
    pub fn mul(&mut self, a: Value, b: Value) -> Value {
        self.add_product(Value::ZERO, a, b)
    }

    #[inline]
    pub fn add(&mut self, a: Value, b: Value) -> Value {
        self.add_product(a, b, Value::ONE)
    }

    /// The memory that the tape takes, here and in a circuit.
    pub fn bytes(&self) -> usize {
        if self.nodes.len() > INDEX as usize / 2 {
            return usize::MAX / 2;
        }
        self.nodes.capacity() * 16
            + self.nodes.len() * 16
            + self.constants.len() * 56
            + self.inputs.len() * 180
    }

    /// The tape of what the outputs need.
    pub fn finish(mut self, outputs: Outputs, observables: usize, budget: &Budget) -> Result<Tape> {
        budget.fit(self.bytes())?;
        let mut roots: Vec<u32> = outputs.goals.iter().map(|&goal| self.slot(goal)).collect();
        roots.extend(outputs.evidence.map(|value| self.slot(value)));
        roots.extend(outputs.undefined.as_ref().map(|undefined| self.slot(undefined.0)));
        (self.known_constants, self.known_params, self.known_closings) = Default::default();
        budget.check_after(self.inputs.len() + self.constants.len())?;
        self.constants.splice(0..0, [Wide::ZERO, Wide::ONE]);

        // Each table first counts a slot's uses, and then holds its final number.
        let mut slots =
            [self.constants.len(), self.inputs.len(), self.nodes.len()].map(|len| vec![0_u32; len]);
        let place = |slot: u32| ((slot >> 30) as usize, (slot & INDEX) as usize);
        let count = |slots: &mut [Vec<u32>; 3], slot: u32| slots[place(slot).0][place(slot).1] += 1;
        roots.iter().chain(&[0, 1]).for_each(|&root| count(&mut slots, root));
        for i in (0..self.nodes.len()).rev() {
            budget.pace(i)?;
            if slots[2][i] > 0 {
                self.fuse(i, &mut slots[2]);
                self.nodes[i].iter().for_each(|&operand| count(&mut slots, operand));
            }
        }
        let params = self.keep_params(&mut slots[1]);
        budget.check_after(self.inputs.len())?;
        let mut next = 0;
        keep(&mut self.constants, &mut slots[0], &mut next);
        keep(&mut self.inputs, &mut slots[1], &mut next);
        keep(&mut self.nodes, &mut slots[2], &mut next);
        let renumber = |slot: u32| slots[place(slot).0][place(slot).1];
        for (i, node) in self.nodes.iter_mut().enumerate() {
            budget.pace(i)?;
            *node = node.map(renumber);
        }
        self.inputs.shrink_to_fit();
        self.nodes.shrink_to_fit();

        let mut roots = roots.into_iter().map(renumber);
        Ok(Tape {
            goals: roots.by_ref().take(outputs.goals.len()).collect(),
            evidence: outputs.evidence.and_then(|_| roots.next()),
            undefined: roots.next().zip(outputs.undefined.map(|undefined| undefined.1)),
            constants: self.constants,
            inputs: self.inputs,
            nodes: self.nodes,
            params,
            observables,
        })
    }

    /// Where a node adds a lone product, takes that product in. A sum starts as one, and its node
    /// is then usually left without a use.
    fn fuse(&mut self, node: usize, uses: &mut [u32]) {
        for half in [0, 2] {
            let (operand, factor) = (self.nodes[node][half], self.nodes[node][half + 1]);
            let index = (operand & INDEX) as usize;
            if operand & NODE != 0 && factor == 1 && self.nodes[index][2] == 0 && uses[index] == 0 {
                let product = self.nodes[index];
                self.nodes[node][half..half + 2].copy_from_slice(&product[..2]);
            }
        }
    }

    /// Keeps the parameters that a used input needs, with the inputs that check their sums.
    fn keep_params(&mut self, uses: &mut [u32]) -> Vec<u64> {
        fn params_of(input: &mut Input) -> &mut [u32] {
            match input {
                Input::Param(param) => std::slice::from_mut(param),
                Input::Closing(heads) => &mut heads.params,
                Input::Allows { .. } => &mut [],
            }
        }
        let mut needed = vec![0; self.serials.len()];
        for pass in 0..2 {
            for (input, uses) in self.inputs.iter_mut().zip(&mut *uses) {
                let several_heads = matches!(input, Input::Closing(heads) if !heads.is_coin());
                let params = params_of(input);
                if pass == 1
                    && several_heads
                    && params.iter().any(|&param| needed[param as usize] > 0)
                {
                    *uses += 1;
                }
                if *uses > 0 {
                    params.iter().for_each(|&param| needed[param as usize] = 1);
                }
            }
        }
        keep(&mut self.serials, &mut needed, &mut 0);
        for input in &mut self.inputs {
            params_of(input).iter_mut().for_each(|param| *param = needed[*param as usize]);
        }
        std::mem::take(&mut self.serials)
    }
}

/// Drops the items without a use, and replaces each count by the item's number from `next` on.
fn keep<T>(items: &mut Vec<T>, uses: &mut [u32], next: &mut u32) {
    let mut uses = uses.iter_mut();
    items.retain(|_| {
        let used = uses.next().is_some_and(|uses| std::mem::replace(uses, *next) > 0);
        *next += u32::from(used);
        used
    });
}
