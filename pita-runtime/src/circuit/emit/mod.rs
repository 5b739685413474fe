//! A circuit as Rust source that needs nothing but `core`.
//!
//! The source is `template.rs.in` with its `$NAMES` filled in. It repeats the evaluator's arithmetic
//! operation for operation, so a change to one needs the same change to the other.

mod steps;

use std::fmt::{Debug, Write};
use std::path::Path;

use pita_syntax::EXHAUSTIVE_SLACK;

use super::Circuit;
use super::plan::{Outputs, Plan};
use crate::error::Result;
use crate::files::write_atomically;
use crate::param::EXCESS;

const TEMPLATE: &str = include_str!("template.rs.in");
/// Up to this many nodes and goals are written as code, which runs faster than a loop over data.
/// rustc's time for code grows faster than its length.
const MOST_NODES_AS_CODE: usize = 6000;

impl Circuit {
    /// The circuit as Rust source with no dependency, allocation, `std` or `unsafe`, for a file of
    /// its own or for `include!`. It has these items:
    ///
    /// ```text
    /// pub const PARAMS: [&str; P];
    /// pub const INITIAL: [f64; P];
    /// pub const OBSERVABLES: [&str; O];
    /// pub const GOALS: [&str; G];
    /// pub fn evaluate(params: &[f64; P], seen: &[Option<bool>; O]) -> Option<[f64; G]>;
    /// ```
    ///
    /// `evaluate` answers as [`Evaluator::probs`](crate::Evaluator::probs) does. It gives `None`
    /// where that fails, and for a probability that is above 0 and below the range of `f64`.
    pub fn to_rust(&self) -> String {
        let mut parts = TEMPLATE.split('$');
        let mut source = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let rest = part.trim_start_matches(|c: char| c.is_ascii_uppercase() || c == '_');
            source += &filling(&self.0, &part[..part.len() - rest.len()]);
            source += rest;
        }
        source
    }

    /// Writes [`to_rust`](Self::to_rust) to a file, as a build script would.
    ///
    /// # Errors
    ///
    /// As for [`save`](Self::save).
    pub fn emit(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), self.to_rust().as_bytes())
    }
}

fn filling(plan: &Plan, name: &str) -> String {
    let (signature, slots) = (&plan.signature, plan.compact.slots());
    let inputs = plan.sequence.leaves() - plan.constants.len();
    let slot_bytes = if slots <= 1 << 16 { 2 } else { 4 };
    let heads = || plan.choices.iter().flat_map(|choice| &choice.heads);
    let fixed = || plan.choices.iter().flat_map(|choice| &choice.fixed);
    match name {
        "P" => signature.initial.len().to_string(),
        "O" => plan.observables.to_string(),
        "G" => plan.outputs.goals.len().to_string(),
        "NODES" => plan.sequence.nodes().len().to_string(),
        // Wide floats take 16 bytes a slot, and the pass in `f64` no more. Results may have five copies.
        "STACK" => (16 * slots + 40 * plan.outputs.goals.len() + 8 * inputs + 1024).to_string(),
        "INPUTS" => inputs.to_string(),
        "PARAMS" => listed(signature.params.all()),
        "INITIAL" => listed(&signature.initial),
        "OBSERVABLES" => listed(signature.observables.all()),
        "GOALS" => listed(signature.goals.all()),
        "CHOICE_COUNT" => plan.choices.len().to_string(),
        "CHOICES" => listed(plan.choices.iter().scan((0, 0), |(heads, fixed), choice| {
            (*heads, *fixed) = (*heads + choice.heads.len(), *fixed + choice.fixed.len());
            Some((*heads, *fixed, choice.is_exhaustive))
        })),
        "HEAD_COUNT" => heads().count().to_string(),
        "HEADS" => listed(heads().map(|slot| (slot - plan.constants.len()) / 2)),
        "FIXED_COUNT" => fixed().count().to_string(),
        "FIXED" => listed(fixed()),
        "CONSTANTS" => byte_string(plan.constants.iter().flat_map(|constant| {
            let (digits, scale) = constant.parts();
            digits.to_le_bytes().into_iter().chain(scale.to_le_bytes())
        })),
        "STEPS" => {
            let words = steps::encode(plan.compact.steps(), plan.sequence.leaves());
            byte_string(
                words.iter().flat_map(|word| word.to_le_bytes().into_iter().take(slot_bytes)),
            )
        }
        "GROUP" => steps::GROUP.to_string(),
        "OUTPUTS" => listed(in_order(&plan.compact_outputs)),
        "SLOT" => format!("u{}", 8 * slot_bytes),
        "SLOTS" => slots.to_string(),
        "LEAST_SAFE_INPUT" => format!("{:?}", least_safe_input(plan)),
        "SLACK" => format!("{EXHAUSTIVE_SLACK:?}"),
        "EXCESS" => format!("{EXCESS:?}"),
        "MAY_BE_UNDEFINED" => plan.outputs.undefined.is_some().to_string(),
        "BODY" if is_short(plan) => straight_line(plan),
        "BODY" => "        by_the_loop(x)".to_owned(),
        _ => unreachable!("the template has no `${name}`"),
    }
}

/// Code names each goal too.
fn is_short(plan: &Plan) -> bool {
    plan.sequence.nodes().len() + plan.outputs.goals.len() <= MOST_NODES_AS_CODE
}

fn in_order(outputs: &Outputs) -> impl Iterator<Item = u32> {
    outputs.goals.iter().copied().chain([outputs.evidence, outputs.undefined.unwrap_or(0)])
}

fn listed(items: impl IntoIterator<Item = impl Debug>) -> String {
    items.into_iter().map(|item| format!("{item:?}")).collect::<Vec<_>>().join(", ")
}

/// rustc takes a byte string as one token, and an array as a token, a type and a value for each item.
fn byte_string(bytes: impl Iterator<Item = u8>) -> String {
    let mut text = "b\"".to_owned();
    for byte in bytes {
        match byte {
            0 => text.push_str("\\0"),
            _ => text.extend(byte.escape_ascii().map(char::from)),
        }
    }
    text + "\""
}

fn straight_line(plan: &Plan) -> String {
    let (constants, leaves) = (&plan.constants, plan.sequence.leaves());
    let operand = |slot: u32| match slot as usize {
        slot if slot < constants.len() => format!("{:?}", constants[slot].to_f64().min(f64::MAX)),
        slot if slot < leaves => format!("x[{}]", slot - constants.len()),
        slot => format!("n{}", slot - leaves),
    };
    // The lesser slot comes first, so that is where a 0 or a 1 is.
    let product = |a: u32, b: u32| match a {
        0 => None,
        1 => Some(operand(b)),
        _ => Some(format!("{} * {}", operand(a), operand(b))),
    };
    // Each `let` opens a scope, and rustc overflows its stack on the debug information of thousands.
    let count = plan.sequence.nodes().len();
    let names: Vec<String> = (0..count).map(|i| format!("n{i}")).collect();
    let mut code = format!("        let [{}]: [f64; {count}];\n", names.join(", "));
    for (i, &[a, b, c, d]) in plan.sequence.nodes().iter().enumerate() {
        let sum = product(a, b).into_iter().chain(product(c, d)).reduce(|x, y| x + " + " + &y);
        // Writing to a string cannot fail.
        let _ = writeln!(code, "        n{i} = {};", sum.unwrap_or_else(|| operand(0)));
    }
    let outputs: Vec<String> = in_order(&plan.outputs).map(operand).collect();
    format!("{code}        [{}]", outputs.join(", "))
}

/// How small an input above zero may be while no slot can underflow. Up to there a zero is exact,
/// and needs no second pass with wide floats. It is above 1 if the constants alone can underflow.
fn least_safe_input(plan: &Plan) -> f64 {
    /// The logarithm of 1e-300.
    const FLOOR: f64 = -690.0;
    // A value above zero is at least one product of constants and inputs. For each slot: the least
    // logarithm of the constants in any of its products, and the most inputs that one has.
    let mut bounds: Vec<(f64, f64)> = plan.constants.iter().map(|x| (x.ln(), 0.0)).collect();
    bounds[0] = (0.0, 0.0);
    bounds.resize(plan.first_observable, (0.0, 1.0));
    bounds.resize(plan.first_observable + 2 * plan.observables, (0.0, 0.0));
    bounds.resize(plan.sequence.leaves(), (0.0, 1.0));
    for node in plan.sequence.nodes() {
        let [a, b, c, d] = node.map(|slot| bounds[slot as usize]);
        bounds.push(((a.0 + b.0).min(c.0 + d.0), (a.1 + b.1).max(c.1 + d.1)));
    }
    let least = |&(log, inputs): &(f64, f64)| match log > FLOOR {
        true => libm::exp((FLOOR - log) / inputs),
        false => 2.0,
    };
    bounds.iter().map(least).fold(0.0, f64::max)
}
