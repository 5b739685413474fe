//! The clauses of one predicate, and the column by which a call selects among them.

use pita_syntax::image::{ClauseId, Flags, Id};

use super::code::{Rule, Run, Step};
use super::interner::Slots;
use crate::check::{Predicate, Role};
use crate::plan;

/// The clauses of one predicate so far. The labels are filled in last.
#[derive(Default)]
pub(super) struct Clauses {
    runs: Vec<Run>,
    entries: usize,
    has_entry_with_body: bool,
    has_entry_with_variables: bool,
    /// The last rule that calls the predicate itself, or else the last of all, and which it is.
    suspect: (bool, ClauseId),
}

impl Clauses {
    pub fn add_entry(&mut self, rule: &plan::Rule, slots: &Slots) {
        self.has_entry_with_body |= !rule.steps.is_empty();
        self.has_entry_with_variables |= !slots.frame().is_empty();
        self.entries += 1;
        match self.runs.last_mut() {
            Some(Run::Entries(range)) => range.end = self.entries,
            _ => self.runs.push(Run::Entries(self.entries - 1..self.entries)),
        }
    }

    pub fn add_head(&mut self, rule: usize, head: u32) {
        let label = (head, Id::ANY);
        match self.runs.last_mut() {
            Some(Run::Heads { rule: last, labels, .. }) if *last == rule => labels.push(label),
            _ => self.runs.push(Run::Heads { rule, labels: vec![label], alike: false }),
        }
    }

    pub fn note_rule(&mut self, rule: ClauseId, is_recursive: bool) {
        self.suspect = self.suspect.max((is_recursive, rule));
    }

    /// The rule that is most likely at fault if the predicate keeps growing.
    pub fn suspect(&self) -> ClauseId {
        self.suspect.1
    }

    /// The term in this column of each head that is code.
    fn column(&self, column: usize, rules: &[Rule]) -> impl Iterator<Item = Id> {
        self.runs.iter().flat_map(move |run| {
            let (rule, labels) = match run {
                Run::Entries(_) => (0, &[][..]),
                Run::Heads { rule, labels, .. } => (*rule, &labels[..]),
            };
            labels.iter().map(move |&(head, _)| terms(&rules[rule], head)[column])
        })
    }

    /// The column with the most distinct constants in the heads that are code, or the last of those.
    pub fn key(&self, arity: usize, rules: &[Rule]) -> usize {
        let constants = |&column: &usize| {
            let mut found: Vec<Id> =
                self.column(column, rules).filter(|id| !id.is_open()).collect();
            found.sort_unstable();
            found.dedup();
            found.len()
        };
        (0..arity).max_by_key(constants).unwrap_or(0)
    }

    /// What the clauses let the runtime assume.
    pub fn flags(&self, predicate: &Predicate, key: usize, rules: &[Rule]) -> Flags {
        if !matches!(predicate.role, Role::Own | Role::Auxiliary) || self.has_entry_with_variables {
            Flags::empty()
        } else if matches!(self.runs[..], [] | [Run::Entries(_)]) && !self.has_entry_with_body {
            Flags::FACTS
        } else if predicate.arity > 0 && self.column(key, rules).all(|id| !id.is_open()) {
            Flags::LABELLED
        } else {
            Flags::empty()
        }
    }

    /// The runs of the predicate's solver, unless the runtime needs none.
    pub fn into_runs(
        mut self,
        predicate: &Predicate,
        key: usize,
        rules: &[Rule],
    ) -> Option<Vec<Run>> {
        if let Role::Function(_) = predicate.role {
            return Some(Vec::new());
        }
        if let [] | [Run::Entries(_)] = self.runs[..] {
            return None;
        }
        for run in &mut self.runs {
            let Run::Heads { rule, labels, alike } = run else { continue };
            let rule = &rules[*rule];
            for (head, label) in labels.iter_mut() {
                let own = terms(rule, *head).get(key).filter(|id| !id.is_open());
                *label = own.copied().unwrap_or(Id::ANY);
            }
            *alike = are_alike(rule, labels, key);
        }
        if predicate.input {
            self.runs.push(Run::Entries(self.entries..usize::MAX));
        }
        Some(self.runs)
    }
}

fn terms(rule: &Rule, head: u32) -> &[Id] {
    &rule.heads[head as usize].call.terms
}

/// Whether these are several heads of one choice that differ only in their labels.
fn are_alike(rule: &Rule, labels: &[(u32, Id)], key: usize) -> bool {
    let first = terms(rule, labels[0].0);
    let is_like_first = |&(head, label): &(u32, Id)| {
        let own = terms(rule, head);
        label != Id::ANY
            && (0..own.len()).all(|column| column == key || own[column] == first[column])
    };
    labels.len() > 1
        && matches!(rule.steps.last(), Some(Step::Choose(_)))
        && labels.iter().all(is_like_first)
}
