//! Makes a doubly recursive closure linear.
//!
//! `p(X,Y) :- p(X,Z), p(Z,Y)` says that `p` is the transitive closure of its other clauses. So does
//! `p(X,Y) :- p(X,Z), step(Z,Y)` once those clauses define `step`. Its ground program has a rule
//! for each step rather than for each pair of paths, and is a reachability problem.

use std::collections::HashSet;

use super::rule::{Rule, Step};
use crate::check::{Call, Pred, Predicate, Role};
use crate::term::{Terms, Var};

pub(super) fn linearise(rules: &mut Vec<Rule>, predicates: &mut Vec<Predicate>, terms: &mut Terms) {
    // For each predicate, the rule that closes it and the predicate that takes its other rules.
    let mut closures: Vec<Option<(usize, Pred)>> = vec![None; predicates.len()];
    let mut bases = Vec::new();
    for (number, rule) in rules.iter_mut().enumerate() {
        if let (&[head], [Step::Call(first), Step::Call(second)], None) =
            (&rule.heads[..], &mut rule.steps[..], &rule.key)
            && (first.pred, second.pred) == (head.pred, head.pred)
            // Facts that arrive at run time would be no steps.
            && !predicates[head.pred.index()].input
            && closures[head.pred.index()].is_none()
            && composes(terms, head, *first, *second)
        {
            let Predicate { name, arity, .. } = predicates[head.pred.index()];
            let name = terms.symbols.intern(&format!("{} (step)", terms.symbols.text(name)));
            let pred = Pred(predicates.len() as u32);
            predicates.push(Predicate { name, arity, role: Role::Auxiliary, input: false });
            closures[head.pred.index()] = Some((number, pred));
            second.pred = pred;
            let steps = vec![Step::Call(Call { pred, ..head })];
            bases.push(Rule { clause: rule.clause, heads: vec![head], steps, key: None });
        }
    }
    if bases.is_empty() {
        return;
    }
    for (number, rule) in rules.iter_mut().enumerate() {
        for head in &mut rule.heads {
            match closures[head.pred.index()] {
                Some((closing, step)) if closing != number => head.pred = step,
                _ => {}
            }
        }
    }
    rules.splice(0..0, bases);
}

/// Whether the head is the relational composition of the two literals: each argument is carried
/// through unchanged, or is a source or a target, and the literals meet in fresh variables.
fn composes(terms: &Terms, head: Call, first: Call, second: Call) -> bool {
    let distinct = |call: Call| {
        let vars: Vec<Var> =
            terms.args(call.term).iter().map(|&arg| terms.var(arg)).collect::<Option<_>>()?;
        (vars.iter().collect::<HashSet<_>>().len() == vars.len()).then_some(vars)
    };
    let (Some(head), Some(first), Some(second)) =
        (distinct(head), distinct(first), distinct(second))
    else {
        return false;
    };
    let (mut from_first, mut from_second) = (HashSet::new(), HashSet::new());
    for ((&own, &a), &b) in head.iter().zip(&first).zip(&second) {
        match (own == a, own == b) {
            (true, true) => {}
            (true, false) if !head.contains(&b) => _ = from_second.insert(b),
            (false, true) if !head.contains(&a) => _ = from_first.insert(a),
            _ => return false,
        }
    }
    !from_first.is_empty() && from_first == from_second
}
