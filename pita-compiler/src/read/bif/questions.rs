//! Questions about a network: its default queries, and the short forms `NAME` and `NAME=STATE`.

use super::network::Variable;
use super::scan::Piece;
use crate::read::outside::{head, named};
use crate::read::{Reader, Sentence, clean};
use crate::term::{Kind, Term};
use crate::text::{Diagnostic, Span};

impl Reader {
    /// Does as [`Reader::state`] for each goal that `text` is short for, and tells whether the text is
    /// of that form.
    pub(in crate::read) fn state_in_short(
        &mut self,
        name: &str,
        text: &str,
        predicate: &str,
        value: Option<&str>,
    ) -> bool {
        let text = clean(text.to_owned());
        if self.variables.list.is_empty() || self.short_forms(Piece::new(&text, 0)).is_empty() {
            return false;
        }
        let Ok(source) = self.add_source(text, named(name)) else { return true };
        for form in self.short_forms(Piece::new(&source.text, source.base)) {
            match self.goals(&form, predicate == "query" || value.is_some()) {
                Ok(goals) => {
                    goals
                        .into_iter()
                        .for_each(|goal| self.ask(predicate, goal, value, form.name.span()));
                }
                Err(diagnostic) => self.text.diagnostics.push(diagnostic),
            }
        }
        true
    }

    /// The short forms of a list, or none if the text is an ordinary goal.
    fn short_forms<'a>(&self, text: Piece<'a>) -> Vec<Short<'a>> {
        let is_complete = |form: &Short<'_>| self.goals(form, true).is_ok();
        if let Some(form) = self.short_form(text).filter(is_complete) {
            return vec![form];
        }
        let forms = text.parts(b",").into_iter().map(|part| self.short_form(part));
        forms.collect::<Option<_>>().unwrap_or_default()
    }

    /// As a goal, a misspelt `NAME=STATE` would be a unification with a plain answer of 0 or 1. So
    /// all that looks like a short form is taken for one.
    fn short_form<'a>(&self, text: Piece<'a>) -> Option<Short<'a>> {
        let is_word =
            |piece: Piece<'_>| piece.text.chars().all(|c| c.is_alphanumeric() || c == '_');
        let is_variable = |piece| self.variables.has(unquoted(piece));
        if is_variable(text) || is_word(text) && text.text.starts_with(char::is_uppercase) {
            return Some(Short { name: text, state: None, is_negated: false });
        }
        let form = |(at, _): (usize, &str)| {
            let is_negated = text.text[..at].ends_with(['!', '\\']);
            let name = text.before(at - usize::from(is_negated));
            Short { name, state: Some(text.from(at + 1)), is_negated }
        };
        let mut forms = text.text.match_indices('=').map(form);
        let first = forms.clone().next().filter(|form| is_word(Piece::new(unquoted(form.name), 0)));
        forms.find(|form| is_variable(form.name)).or(first)
    }

    /// The goal of each state that a form names, and whether it is negated.
    fn goals(&self, form: &Short<'_>, is_query: bool) -> Result<Vec<(Term, bool)>, Diagnostic> {
        let position = self.variables.find(unquoted(form.name));
        let variable =
            &self.variables.list[position.map_err(|message| form.name.error(message))?];
        let states = match form.state {
            Some(state) => {
                let position = variable.state(unquoted(state));
                &variable.states[position.map_err(|message| state.error(message))?..][..1]
            }
            None if is_query => &variable.states[..],
            None => {
                let example = format!("{}={}", variable.name, variable.states[0].name);
                return Err(form.name.error(format!("evidence needs a state, as in `{example}`")));
            }
        };
        Ok(states.iter().map(|state| (state.goal, form.is_negated)).collect())
    }

    fn ask(
        &mut self,
        predicate: &str,
        (mut goal, is_negated): (Term, bool),
        value: Option<&str>,
        span: Span,
    ) {
        if is_negated {
            goal = self.text.terms.named("\\+", &[goal], span);
        }
        let mut args = vec![goal];
        args.extend(value.map(|value| self.text.terms.named(value, &[], span)));
        let term = self.text.terms.named(predicate, &args, span);
        self.clauses.push(Sentence { term, names: [].into(), span });
    }

    /// Does what `:- directive(name/1).` does, for each variable of the networks so far.
    pub fn declare_variables(&mut self, directive: &str) {
        for Variable { predicate, span, .. } in self.variables.list.clone() {
            self.declare_predicate(directive, &predicate, 1, span);
        }
    }

    /// Completes a program that holds networks, once all of it is read.
    pub(in crate::read) fn finish_networks(&mut self) {
        if self.variables.list.is_empty() {
            return;
        }
        self.warn_of_unknown_states();
        self.declare_variables("variable");
        let terms = &self.text.terms;
        let is_query = |clause| matches!(terms.parts(head(terms, clause)), Some(("query", [_])));
        if !self.clauses.iter().any(is_query) {
            let states = self.variables.list.iter().flat_map(|variable| &variable.states);
            for goal in states.map(|state| state.goal).collect::<Vec<_>>() {
                self.ask("query", (goal, false), None, self.text.terms.span(goal));
            }
        }
    }

    /// `'Rain'(true)` would be false in silence, where the state is `'True'`.
    fn warn_of_unknown_states(&mut self) {
        let terms = &self.text.terms;
        let mut parts: Vec<Term> = self.clauses.iter().map(|clause| clause.term).collect();
        while let Some(part) = parts.pop() {
            parts.extend_from_slice(terms.args(part));
            let (Kind::Compound(name), &[value]) = (terms.kind(part), terms.args(part)) else {
                continue;
            };
            let Some(variable) = self.variables.of_predicate(name) else { continue };
            // The network's own clauses share the goals of its states, which were made in order.
            if variable.states.binary_search_by_key(&part.0, |state| state.goal.0).is_ok() {
                continue;
            }
            if let Some(message) = variable.lacks(value, &self.text) {
                self.text.diagnostics.push(Diagnostic::warning(terms.span(value), message));
            }
        }
    }
}

/// `NAME`, `NAME=STATE` or `NAME!=STATE`.
struct Short<'a> {
    name: Piece<'a>,
    state: Option<Piece<'a>>,
    is_negated: bool,
}

/// A name without the quotes of BIF or of Prolog.
fn unquoted(piece: Piece<'_>) -> &str {
    let inside = piece.text.strip_prefix('\'').and_then(|text| text.strip_suffix('\''));
    inside.unwrap_or_else(|| piece.name())
}
