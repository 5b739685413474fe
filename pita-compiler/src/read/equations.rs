//! `NAME=VALUE` where a state or a truth value was meant.
//!
//! As a goal it is a unification, whose answer is 0 or 1 whatever the model says.

use std::cell::LazyCell;
use std::collections::HashSet;

use pita_syntax::write::atom;

use super::outside::heads;
use super::{Reader, Sentence, Text, Variables};
use crate::term::{Kind, Symbol, Term, Terms};
use crate::text::{Diagnostic, Severity};

/// The terms among whose arguments are goals.
const HOLDS_GOALS: [&str; 13] = [
    ",", ";", "->", "*->", "\\+", "not", "once", "call", "forall", "findall", ":-", "query",
    "evidence",
];

/// A goal `NAME=VALUE` or `NAME\=VALUE`.
struct Equation<'a> {
    name: &'a str,
    left: Term,
    value: Term,
}

fn equations<'a>(terms: &'a Terms, sentence: &Sentence) -> Vec<Equation<'a>> {
    let (mut found, mut goals) = (Vec::new(), vec![sentence.term]);
    while let Some(goal) = goals.pop() {
        match terms.parts(goal) {
            Some(("=" | "\\=" | "==" | "\\==", &[left, value])) => {
                let name = match terms.kind(left) {
                    Kind::Var(var) => sentence.names[var.index()],
                    Kind::Atom(name) => name,
                    _ => continue,
                };
                found.push(Equation { name: terms.symbols.text(name), left, value });
            }
            Some((name, args)) if HOLDS_GOALS.contains(&name) => goals.extend_from_slice(args),
            _ => {}
        }
    }
    found
}

impl Equation<'_> {
    fn has_atom(&self, terms: &Terms) -> bool {
        terms.var(self.left).is_none()
    }

    /// The error, if the name is that of a network's variable.
    fn of_network(&self, text: &Text, variables: &Variables) -> Option<Diagnostic> {
        let written = text.written(self.value);
        let goal = variables.spelling(self.name, written.trim_matches('\''))?;
        let message = format!(
            "`{}=STATE` is short only for a whole query or observation that is given from outside; \
             within a larger goal, and anywhere else, write `{goal}`",
            self.name
        );
        Some(Diagnostic::error(text.terms.span(self.left), message))
    }

    /// The error, if the name is that of a predicate.
    fn of_predicate(&self, text: &Text, is_predicate: &dyn Fn(&str) -> bool) -> Option<Diagnostic> {
        let terms = &text.terms;
        if !self.has_atom(terms) || !terms.is_ground(self.value) || !is_predicate(self.name) {
            return None;
        }
        let (name, value) = (atom(self.name), text.written(self.value));
        let meant = match &*value {
            "true" | "false" | "yes" | "no" => format!("`{name}` or `\\+ {name}`"),
            _ => format!("`{name}({value})`"),
        };
        let message = format!(
            "this compares the atom `{name}` with `{value}`, and does not ask the predicate; \
             write {meant}"
        );
        Some(Diagnostic::error(terms.span(self.left), message))
    }
}

impl Variables {
    /// The mistakes of a goal that is read after the program: equations, and states that there are
    /// not. `is_predicate` tells whether the program has a predicate of some name.
    pub fn mistakes_in(
        &self,
        goal: &Sentence,
        text: &Text,
        is_predicate: &dyn Fn(&str) -> bool,
    ) -> Vec<Diagnostic> {
        let mut mistakes = self.equations_in(goal, text, is_predicate);
        let (terms, mut parts) = (&text.terms, vec![goal.term]);
        while let Some(part) = parts.pop() {
            parts.extend_from_slice(terms.args(part));
            let Some((predicate, &[value])) = terms.parts(part) else { continue };
            let message = match terms
                .var(value)
                .map(|var| terms.symbols.text(goal.names[var.index()]))
            {
                Some(name) => self.has_state(predicate, name).then(|| {
                    format!(
                        "without quotes `{name}` matches every state; write `'{name}'` for that one"
                    )
                }),
                None => self.unknown_state(predicate, value, text),
            };
            mistakes.extend(message.map(|message| Diagnostic::error(terms.span(value), message)));
        }
        mistakes
    }

    fn equations_in(
        &self,
        goal: &Sentence,
        text: &Text,
        is_predicate: &dyn Fn(&str) -> bool,
    ) -> Vec<Diagnostic> {
        let mistake = |equation: &Equation<'_>| {
            equation.of_network(text, self).or_else(|| equation.of_predicate(text, is_predicate))
        };
        equations(&text.terms, goal).iter().filter_map(mistake).collect()
    }
}

impl Reader {
    /// Checks a goal that is given from outside.
    pub(super) fn refuse_equations(&mut self, goal: &Sentence) {
        let defined = LazyCell::new(|| self.defined_names());
        let mistakes =
            self.variables.equations_in(goal, &self.text, &|name| defined.contains(name));
        drop(defined);
        mistakes.into_iter().for_each(|mistake| self.text.diagnostics.push(mistake));
    }

    /// Checks the program's own clauses. Only a network makes an equation there an error.
    pub(super) fn check_equations(&mut self) {
        let (text, mut found) = (&self.text, Vec::new());
        let mut defined = None;
        for clause in &self.clauses {
            let is_rule = text.terms.binary(clause.term, Symbol::NECK).is_some();
            let is_question = !is_rule && self.is_question(clause.term);
            if !is_question && (!is_rule || self.variables.is_empty()) {
                continue;
            }
            for equation in equations(&text.terms, clause) {
                // A rule may well have a variable that is named like one of the network's.
                if !is_question && !equation.has_atom(&text.terms) {
                    continue;
                }
                if let Some(error) = equation.of_network(text, &self.variables) {
                    found.push(error);
                } else if is_question && !text.diagnostics.has_errors() {
                    let defined = &*defined.get_or_insert_with(|| self.defined_names());
                    let error = equation.of_predicate(text, &|name| defined.contains(name));
                    let severity = Severity::Warning;
                    found.extend(error.map(|error| Diagnostic { severity, ..error }));
                }
            }
        }
        found.into_iter().for_each(|diagnostic| self.text.diagnostics.push(diagnostic));
    }

    fn defined_names(&self) -> HashSet<&str> {
        let terms = &self.text.terms;
        let all = self.clauses.iter().flat_map(|clause| heads(terms, clause));
        all.filter_map(|head| Some(terms.parts(head)?.0)).collect()
    }
}
