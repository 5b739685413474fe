//! The program that takes a block of requests forwards and then backwards.
//!
//! The gradient by a slot is a sum over its readers. Summing it in one go keeps the sum in registers,
//! where adding to it from each reader would load and store it every time.

use super::kernel::{Compact, Form, MOST_SHARED, Sums};
use super::plan::{Outputs, Plan};
use super::schedule::Slots;
use crate::lists::Lists;

const ZERO: u32 = 0;
const ONE: u32 = 1;
/// A parameter is read all through a circuit. Its sum is brought up to date after this many nodes,
/// whose gradients can then leave the cache.
const WINDOW: usize = 128;
/// This many sums at a time are sorted by their forms.
const STRETCH: usize = 128;

pub(super) struct Adjoint {
    pub forward: Compact,
    /// They are valid until the pass backwards.
    pub outputs: Outputs,
    /// The caller puts -1 here, then the gradient by the evidence, and then that by each goal.
    pub first_seed: usize,
    pub backward: Sums,
    /// The slot in which the gradient by each parameter ends up.
    pub gradients: Vec<u32>,
}

/// Sums whose values are numbered after the sequence's slots and the seeds.
struct Draft {
    leaves: u32,
    first_sum: u32,
    sums: Lists<u32>,
    forms: Vec<Form>,
}

/// What nodes have yet to pass to the gradient of each leaf.
#[derive(Default)]
struct Waiting {
    products: Vec<(u32, [u32; 2])>,
    differences: Vec<(u32, [u32; 3])>,
}

impl Draft {
    fn push(&mut self, form: Form, operands: impl IntoIterator<Item = u32>) -> u32 {
        self.forms.push(form);
        self.first_sum + self.sums.push(operands)
    }

    /// The sums in an order that has long runs of one form, whose branches the processor predicts.
    /// Those of one depth within a stretch do not read each other, so they may come in any order.
    fn in_runs(&self) -> Vec<u32> {
        let mut order: Vec<u32> = (0..self.sums.len() as u32).collect();
        for stretch in order.chunks_mut(STRETCH) {
            let (first, mut depths) = (stretch[0], [0_u32; STRETCH]);
            for (i, &sum) in stretch.iter().enumerate() {
                let read =
                    self.sums[sum].iter().filter_map(|x| x.checked_sub(self.first_sum + first));
                depths[i] = read.map(|earlier| depths[earlier as usize] + 1).max().unwrap_or(0);
            }
            stretch.sort_by_key(|&sum| (depths[(sum - first) as usize], self.forms[sum as usize]));
        }
        order
    }

    fn sum(&mut self, products: &mut Vec<[u32; 2]>) -> u32 {
        products.retain(|product| !product.contains(&ZERO));
        // No sum fills the slot of a leaf, so a whole run can hold it in a register.
        let may_share =
            products.len() <= MOST_SHARED && products.iter().all(|own| own[1] < self.leaves);
        let sum = match products[..] {
            [] => ZERO,
            [[only, ONE]] => only,
            _ if may_share => {
                let factors = std::array::from_fn(|i| products.get(i).map_or(ZERO, |own| own[1]));
                let form = Form::Shared { count: products.len() as u8, factors };
                self.push(form, products.iter().map(|own| own[0]))
            }
            [_, ref more @ ..] => {
                self.push(Form::Products(more.len() as u32), products.iter().copied().flatten())
            }
        };
        products.clear();
        sum
    }

    fn pass_to_leaves(&mut self, waiting: &mut Waiting, gradients: &mut [u32]) {
        let (Waiting { mut products, mut differences }, mut terms) =
            (std::mem::take(waiting), Vec::new());
        products.sort_by_key(|&(leaf, _)| leaf);
        for own in products.chunk_by(|a, b| a.0 == b.0) {
            let gradient = &mut gradients[own[0].0 as usize];
            terms.extend(own.iter().map(|&(_, product)| product).chain([[*gradient, ONE]]));
            *gradient = self.sum(&mut terms);
        }
        differences.sort_by_key(|&(leaf, _)| leaf);
        for own in differences.chunk_by(|a, b| a.0 == b.0) {
            let gradient = &mut gradients[own[0].0 as usize];
            let operands = own.iter().flat_map(|&(_, operands)| operands);
            *gradient = self
                .push(Form::Differences(own.len() as u32), [*gradient].into_iter().chain(operands));
        }
    }

    /// The gradient by each leaf, given the seed of each output.
    fn by_leaves(&mut self, plan: &Plan, first_seed: u32) -> Vec<u32> {
        let (sequence, leaves) = (&plan.sequence, plan.sequence.leaves());
        let varies = depend_on_params(plan);
        // For each slot, what multiplies it and where that goes.
        let outputs = [&plan.outputs.evidence].into_iter().chain(&plan.outputs.goals);
        let mut uses: Vec<_> =
            outputs.zip(first_seed..).map(|(&x, seed)| (x, [seed, ONE])).collect();
        let is_leaf = |&(slot, _): &(u32, [u32; 2])| (slot as usize) < leaves;
        let mut waiting = Waiting::default();
        waiting.products.extend(uses.iter().copied().filter(is_leaf));
        for (&node, reader) in sequence.nodes().iter().zip(leaves as u32..) {
            uses.extend(factors(node).map(|(x, other)| (x, [reader, other])));
        }
        uses.retain(|pair| !is_leaf(pair) && varies[pair.0 as usize]);
        let uses = Lists::grouped(sequence.slots(), &uses);

        // A seed is its own gradient.
        let mut gradients = vec![ZERO; sequence.slots()];
        gradients.extend(sequence.slots() as u32..self.first_sum);
        let mut products = Vec::new();
        for (i, &node) in sequence.nodes().iter().enumerate().rev() {
            let own = uses[(leaves + i) as u32].iter();
            products.extend(own.map(|&[reader, other]| [gradients[reader as usize], other]));
            let gradient = self.sum(&mut products);
            gradients[leaves + i] = gradient;
            let passed = factors(node).map(|(x, other)| (x, [gradient, other]));
            let mut passed: Vec<_> =
                passed.filter(|pair| is_leaf(pair) && varies[pair.0 as usize]).collect();
            // Loads set the pace, and for `p * high + (1 - p) * low` this takes three, not four.
            if let [(a, [_, b]), (c, [_, d])] = passed[..]
                && let Some(p) = coin(plan, a, c)
            {
                let [high, low] = if a == p { [b, d] } else { [d, b] };
                waiting.differences.push((p, [gradient, high, low]));
                passed.clear();
            }
            waiting.products.append(&mut passed);
            if i % WINDOW == 0 {
                self.pass_to_leaves(&mut waiting, &mut gradients);
            }
        }
        self.pass_to_leaves(&mut waiting, &mut gradients);
        gradients.truncate(leaves);
        gradients
    }

    /// Raising a parameter lowers its complement, and the rest or the scale of each of its choices.
    fn by_params(&mut self, plan: &Plan, by_leaves: &[u32], minus_one: u32) -> Vec<u32> {
        let mut losses = Vec::with_capacity(plan.choices.len());
        for choice in &plan.choices {
            let mut loss = by_leaves[choice.slot];
            if choice.is_exhaustive {
                let square = self.sum(&mut vec![[choice.slot as u32; 2]]);
                loss = self.sum(&mut vec![[loss, square]]);
            }
            losses.push(loss);
        }
        let (slots, mut products) = (plan.constants.len()..plan.first_observable, Vec::new());
        let by_param = |slot: usize| {
            products.extend([[by_leaves[slot], ONE], [by_leaves[slot + 1], minus_one]]);
            products.extend(plan.choices_of(slot).iter().map(|&i| [losses[i as usize], minus_one]));
            self.sum(&mut products)
        };
        slots.step_by(2).map(by_param).collect()
    }
}

/// Each operand of a node, with the one that it is multiplied by.
fn factors([a, b, c, d]: [u32; 4]) -> impl Iterator<Item = (u32, u32)> {
    [(a, b), (b, a), (c, d), (d, c)].into_iter().filter(|&(_, other)| other != ZERO)
}

/// The slot of `p`, if these are those of `p` and `1 - p` in either order.
fn coin(plan: &Plan, a: u32, b: u32) -> Option<u32> {
    let (params, p) = (plan.constants.len()..plan.first_observable, a.min(b) as usize);
    (a.abs_diff(b) == 1 && params.contains(&p) && (p - params.start) % 2 == 0).then_some(p as u32)
}

fn depend_on_params(plan: &Plan) -> Vec<bool> {
    let mut varies = vec![false; plan.sequence.leaves()];
    varies[plan.constants.len()..plan.first_observable].fill(true);
    plan.choices.iter().for_each(|choice| varies[choice.slot] = true);
    for node in plan.sequence.nodes() {
        varies.push(node.iter().any(|&operand| varies[operand as usize]));
    }
    varies
}

impl Adjoint {
    pub fn new(plan: &Plan) -> Self {
        let (sequence, seeds) = (&plan.sequence, 2 + plan.outputs.goals.len());
        let minus_one = sequence.slots() as u32;
        let mut draft = Draft {
            leaves: sequence.leaves() as u32,
            first_sum: minus_one + seeds as u32,
            sums: Lists::default(),
            forms: Vec::new(),
        };
        let by_leaves = draft.by_leaves(plan, minus_one + 1);
        let mut gradients = draft.by_params(plan, &by_leaves, minus_one);

        let mut slots = Slots::new(sequence.leaves(), draft.first_sum as usize + draft.sums.len());
        (minus_one..draft.first_sum).for_each(|seed| _ = slots.place(seed));
        gradients.iter_mut().for_each(|gradient| *gradient = slots.place(*gradient));
        let (order, mut words) = (draft.in_runs(), Vec::new());
        for &sum in order.iter().rev() {
            let target = slots.release(draft.first_sum + sum);
            words.extend(draft.sums[sum].iter().rev().map(|&operand| slots.place(operand)));
            words.push(target);
        }
        words.reverse();
        let forms: Vec<Form> = order.iter().map(|&sum| draft.forms[sum as usize]).collect();
        let outputs = plan.outputs.map(|output| slots.place(output));
        let mut steps = vec![[0; 5]; sequence.nodes().len()];
        (0..steps.len()).rev().for_each(|i| steps[i] = slots.step(sequence, i));
        Self {
            forward: Compact::new(slots.count(), steps),
            outputs,
            first_seed: sequence.leaves(),
            backward: Sums::new(slots.count(), &forms, words),
            gradients,
        }
    }
}
