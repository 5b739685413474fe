//! Runs of negations that start alike, as those of a decision list do.
//!
//! If rule `k` denies the tests of all `k` rules before it, the text and the work are quadratic. So
//! the runs of a program form a trie, in which each is an earlier run and one more literal, and the
//! runtime remembers the last lineage of each.

use std::collections::HashMap;

use pita_syntax::image::{Id, PredicateId};

use super::code::{MOST_NEGATED_VARIABLES, Negation, Slot, Step, Value};

/// A run with fewer literals is not worth remembering.
const SHORTEST: usize = 3;

#[derive(Default)]
pub(super) struct Negations {
    pub list: Vec<Negation>,
    numbers: HashMap<(Option<u32>, PredicateId, Vec<Id>), u32>,
}

impl Negations {
    /// Replaces each long run among the steps of a rule by one step.
    pub fn share(&mut self, steps: Vec<Step>) -> Vec<Step> {
        let (mut shorter, mut run) = (Vec::with_capacity(steps.len()), Vec::new());
        // The checks since the last step that could bind a variable, and the variables of the run.
        let (mut checked, mut slots) = (Vec::new(), Vec::new());
        for step in steps {
            let check = match step {
                Step::RequireGround(slot) => Some((slot, true)),
                Step::Inspect(slot) => Some((slot, false)),
                _ => None,
            };
            if check.is_some_and(|check| checked.contains(&check)) {
                continue;
            }
            if let Step::Not(_, args) = &step
                && add_slots(args, &mut slots)
            {
                run.push(step);
                continue;
            }
            self.close(&mut run, std::mem::take(&mut slots), &mut shorter);
            if check.is_none() || checked.len() > 2 * MOST_NEGATED_VARIABLES {
                checked.clear();
            }
            checked.extend(check);
            shorter.push(step);
        }
        self.close(&mut run, slots, &mut shorter);
        shorter.shrink_to_fit();
        shorter
    }

    fn close(&mut self, run: &mut Vec<Step>, slots: Vec<Slot>, steps: &mut Vec<Step>) {
        if run.len() < SHORTEST {
            return steps.append(run);
        }
        let pattern = |arg: &Value| match *arg {
            Value::Constant(constant) => constant,
            Value::Slot(slot) => Id::var(slots.iter().take_while(|&&own| own != slot).count()),
            Value::Compound(..) | Value::Template(_) => unreachable!("a run builds no term"),
        };
        let mut before = None;
        for step in run.drain(..) {
            let Step::Not(predicate, args) = step else { unreachable!("a run only negates") };
            let key = (before, predicate, args.iter().map(pattern).collect());
            before = Some(*self.numbers.entry(key).or_insert_with_key(|(.., args)| {
                self.list.push(Negation { before, predicate, args: args.clone() });
                self.list.len() as u32 - 1
            }));
        }
        steps.extend(before.map(|last| Step::NoneOf(last, slots)));
    }
}

/// Adds the variables of a literal to those of a run, and tells if it can be part of that.
fn add_slots(args: &[Value], slots: &mut Vec<Slot>) -> bool {
    let before = slots.len();
    let fits = args.iter().all(|arg| {
        if let Value::Slot(slot) = arg
            && !slots.contains(slot)
        {
            slots.push(*slot);
        }
        !arg.is_built() && slots.len() <= MOST_NEGATED_VARIABLES
    });
    if !fits {
        slots.truncate(before);
    }
    fits
}
