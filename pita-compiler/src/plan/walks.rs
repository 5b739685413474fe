//! Finds the predicates that only walk down a term, as a test of membership does.
//!
//! Such a predicate is certain, and has one call in all its rules: of itself, as a last step, on a
//! part of what the head has in the same column. A ground call of it thus ends, has one chain of
//! callees, and holds if any of them does. So the runtime can follow that chain without tables.

use std::collections::HashSet;

use super::dependencies::Traits;
use super::rule::{Rule, Step};
use crate::term::{Symbol, Term, Terms};

/// The most arguments that a [`Search`] has.
const MOST_ARGUMENTS: usize = 8;

/// Sets [`Traits::descends`] and [`Traits::searches`].
pub(super) fn mark(rules: &[Rule], traits: &mut [Traits], terms: &Terms) {
    let mut has_called = vec![false; traits.len()];
    for rule in rules {
        let calls = rule.steps.iter().filter_map(Step::literal).count();
        for head in rule.heads.iter().filter(|_| calls > 0) {
            let traits = &mut traits[head.pred.index()];
            let is_first = !std::mem::replace(&mut has_called[head.pred.index()], true);
            let may_walk = is_first && calls == 1 && !traits.uncertain;
            traits.descends = may_walk.then(|| column(rule, terms)).flatten();
            traits.searches = traits.descends.and_then(|column| search(rule, column, terms));
        }
    }
    for rule in rules.iter().filter(|rule| rule.steps.iter().all(|step| step.literal().is_none())) {
        for head in &rule.heads {
            let Traits { descends, searches, .. } = &mut traits[head.pred.index()];
            if let (Some(column), Some(search)) = (*descends, *searches) {
                *searches = search.beside(head.term, column, terms);
            }
        }
    }
}

/// A walk that only looks for one of its arguments, as `member/2` does. It can pass over a cell
/// that holds something else without trying any clause.
#[derive(Clone, Copy)]
pub struct Search {
    /// The name and the arity of the cells, and the argument that leads to the next.
    pub name: Symbol,
    pub arity: usize,
    pub rest: usize,
    /// A column of the call and an argument of the cell, which are the same if any clause matches
    /// but the one that walks on.
    pub stop: Option<[usize; 2]>,
}

impl Search {
    /// The search, if its predicate also has this head.
    fn beside(self, head: Term, column: usize, terms: &Terms) -> Option<Self> {
        let (args, cell) = (terms.args(head), terms.args(head)[column]);
        if terms.var(cell).is_none() && terms.functor(cell) != Some((self.name, self.arity)) {
            return Some(self);
        }
        let stop = terms.args(cell).iter().take(MOST_ARGUMENTS).zip(0..).find_map(|(&part, at)| {
            let var = Some(terms.var(part)?);
            Some([args.iter().position(|&arg| terms.var(arg) == var)?, at])
        });
        (stop.is_some() && (self.stop.is_none() || self.stop == stop))
            .then_some(Self { stop, ..self })
    }
}

/// The search that a rule makes, if it matches any cell and only passes its other arguments on.
fn search(rule: &Rule, column: usize, terms: &Terms) -> Option<Search> {
    let [Step::Call(call)] = rule.steps[..] else { return None };
    let (own, passed) = (terms.args(rule.heads[0].term), terms.args(call.term));
    let ((name, arity), parts) = (terms.functor(own[column])?, terms.args(own[column]));
    let others = (0..own.len()).filter(|&other| other != column);
    let mut seen = HashSet::new();
    let mut is_new = |term| terms.var(term).is_some_and(|var| seen.insert(var));
    let is_plain = own.len() <= MOST_ARGUMENTS
        && parts.iter().all(|&part| is_new(part))
        && others
            .into_iter()
            .all(|at| is_new(own[at]) && terms.var(own[at]) == terms.var(passed[at]));
    let rest = parts.iter().position(|&part| terms.var(part) == terms.var(passed[column]))?;
    is_plain.then_some(Search { name, arity, rest, stop: None })
}

/// A column in which a rule's last step calls its own predicate on a part of the head's term.
fn column(rule: &Rule, terms: &Terms) -> Option<usize> {
    let (&[head], &[.., Step::Call(call)]) = (&rule.heads[..], &rule.steps[..]) else {
        return None;
    };
    let mut columns = terms.args(head.term).iter().zip(terms.args(call.term));
    let column = columns.position(|(&whole, &part)| {
        let mut is_part = false;
        terms.each_var(whole, &mut |var, _| is_part |= terms.var(part) == Some(var));
        is_part && terms.var(whole).is_none()
    });
    column.filter(|_| call.pred == head.pred)
}
