//! Finds the later call of a rule by which the answers of an earlier one can be filtered.
//!
//! Literals run as they are written, so `course(C), attends(X, C)` tries every course for each `X`.
//! The runtime may instead ask for `attends(X, _)` first, and join only the courses that this lists.
//! Nobody can tell, if neither that call nor those which are spared can raise an error or run for ever.

use std::collections::HashSet;

use super::dependencies::Traits;
use super::rule::{Rule, Step};
use crate::check::{Builtin, Call, Chooses, Clause};
use crate::term::{Term, Terms, Var};

/// How many steps ahead a call looks, and the most arguments of either call. They keep the search
/// linear in the size of a rule.
const FARTHEST: usize = 8;
const MOST_ARGUMENTS: usize = 32;
/// Asked with a free argument, a view runs each of its rules, where a bound one might select few.
pub(super) const MOST_RULES: usize = 16;

/// See [`crate::lower::code::Lookahead`].
pub struct Lookahead {
    pub call: Call,
    pub shared: Var,
    pub columns: [u16; 2],
    pub keys: Vec<Var>,
    pub skips_loops: bool,
}

impl Lookahead {
    /// The lookahead of the first of these steps. `is_met` tells the variables that come before it.
    pub fn find(
        steps: &[Step],
        is_met: &dyn Fn(Var) -> bool,
        traits: &[Traits],
        terms: &Terms,
    ) -> Option<Self> {
        let [Step::Call(first), later @ ..] = steps else { return None };
        let own = Some(terms.args(first.term)).filter(|args| args.len() <= MOST_ARGUMENTS)?;
        let column_of = |var| own.iter().position(|&arg| terms.var(arg) == Some(var));
        let mut variables = HashSet::new();
        steps[0].each_var(terms, &mut |var| _ = variables.insert(var));
        let (mut skips_loops, mut reads_row) = (false, false);
        for step in later.iter().take(FARTHEST) {
            step.each_var(terms, &mut |var| reads_row |= variables.contains(&var));
            let call = match *step {
                Step::Call(call) if !traits[call.pred.index()].may_fault => call,
                Step::Inspect(_)
                | Step::Builtin { builtin: Builtin::Differ | Builtin::Identical(_), .. } => {
                    continue;
                }
                _ => return None,
            };
            let (callee, args) = (traits[call.pred.index()], terms.args(call.term));
            let is_flat = |&arg: &Term| terms.is_ground(arg) || terms.var(arg).is_some();
            // Asking early must not cost more than a pass over the facts.
            let is_cheap = !callee.may_loop && !callee.multiplies;
            if is_cheap && args.len() <= MOST_ARGUMENTS && args.iter().all(is_flat) {
                let vars = (0..).zip(args).filter_map(|(at, &arg)| Some((at, terms.var(arg)?)));
                let keys = vars.clone().map(|(_, var)| var);
                let keys: Vec<Var> =
                    keys.filter(|&var| is_met(var) && column_of(var).is_none()).collect();
                let shared = vars.filter_map(|(at, var)| Some((var, [column_of(var)? as u16, at])));
                // A variable that is new to the rule is surely unbound.
                let shared = shared.min_by_key(|&(var, _)| is_met(var));
                if let Some((shared, columns)) = shared.filter(|_| !keys.is_empty()) {
                    return Some(Self { call, shared, columns, keys, skips_loops });
                }
            }
            // Whether Prolog loops must show whichever row is joined.
            if callee.may_loop && reads_row {
                return None;
            }
            skips_loops |= callee.may_loop;
        }
        None
    }
}

/// Whether a rule only calls, and its calls bind all that its heads and its choice need.
pub(super) fn is_safe(rule: &Rule, clause: &Clause, terms: &Terms) -> bool {
    let only_calls =
        rule.steps.iter().all(|step| matches!(step, Step::Call(_) | Step::AsWritten(_)))
            && !matches!(rule.chooses(clause), Some(Chooses::Value { .. }))
            && rule.computed(clause).is_empty();
    if !only_calls || clause.names.is_empty() {
        return only_calls;
    }
    let mut bound = HashSet::new();
    rule.steps.iter().for_each(|step| step.each_var(terms, &mut |var| _ = bound.insert(var)));
    let mut is_bound = rule.key.iter().flatten().all(|var| bound.contains(var));
    for head in &rule.heads {
        terms.each_var(head.term, &mut |var, _| is_bound &= bound.contains(&var));
    }
    is_bound
}

/// Whether a later step of a rule has a variable that the first lacks.
pub(super) fn joins(rule: &Rule, terms: &Terms) -> bool {
    let [first, later @ ..] = &rule.steps[..] else { return false };
    let (mut own, mut joins) = (HashSet::new(), false);
    first.each_var(terms, &mut |var| _ = own.insert(var));
    later.iter().for_each(|step| step.each_var(terms, &mut |var| joins |= !own.contains(&var)));
    joins
}
