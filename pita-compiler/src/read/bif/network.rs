//! The variables of the networks that a program has read, and how their states are spelt as goals.

use std::borrow::Cow;
use std::collections::HashMap;

use pita_syntax::number::{self, Number, write_float};
use pita_syntax::write::atom;

use super::parse::VariableBlock;
use super::scan::Piece;
use crate::read::Text;
use crate::term::{Kind, Symbol, Term};
use crate::text::{Diagnostic, Span};

/// Names whose predicates of one argument mean something else to the language.
const TAKEN: [&str; 10] =
    ["query", "evidence", "not", "\\+", "call", ":-", "?-", "{}", "abducible", "map_query"];
/// How many states a message lists.
const MOST_LISTED: usize = 12;

/// The variables of a program's Bayesian networks, and their states.
#[derive(Clone, Default)]
pub struct Variables {
    pub(super) list: Vec<Variable>,
    by_name: HashMap<String, usize>,
    by_predicate: HashMap<Symbol, usize>,
    /// By the predicate's name, for goals that are read later, among other symbols.
    by_spelling: HashMap<String, usize>,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub predicate: String,
    pub span: Span,
    pub states: Vec<State>,
    by_name: HashMap<String, usize>,
}

#[derive(Clone)]
pub(super) struct State {
    pub name: String,
    /// The goal that the variable is in this state.
    pub goal: Term,
}

impl Variables {
    pub(super) fn declare(
        &mut self,
        block: &VariableBlock<'_>,
        text: &mut Text,
    ) -> Result<(), Diagnostic> {
        let (name, span) = (decoded(block.name)?, block.name.span());
        if self.by_name.contains_key(name) {
            return Err(block.name.error(format!("the variable `{name}` is already declared")));
        }
        let mut spelling = name.to_owned();
        while TAKEN.contains(&&*spelling)
            || self.by_predicate.contains_key(&text.terms.symbols.intern(&spelling))
        {
            spelling.push('_');
        }
        if spelling != name {
            let message = format!("`{name}/1` is taken, so this variable's is `{spelling}/1`");
            text.diagnostics.push(Diagnostic::warning(span, message));
        }
        let predicate = text.terms.symbols.intern(&spelling);
        let (mut states, mut by_name) = (Vec::new(), HashMap::new());
        for &state in &block.states {
            let name = decoded(state)?;
            if by_name.insert(name.to_owned(), states.len()).is_some() {
                return Err(state.error(format!("the state `{name}` is listed twice")));
            }
            let kind =
                as_number(name).unwrap_or_else(|| Kind::Atom(text.terms.symbols.intern(name)));
            let value = text.terms.leaf(kind, state.span());
            let goal = text.terms.apply(predicate, &[value], state.span());
            states.push(State { name: name.to_owned(), goal });
        }
        self.by_name.insert(name.to_owned(), self.list.len());
        self.by_predicate.insert(predicate, self.list.len());
        self.by_spelling.insert(spelling.clone(), self.list.len());
        self.list.push(Variable {
            name: name.to_owned(),
            predicate: spelling,
            span,
            states,
            by_name,
        });
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The goal that the variable of this name, if there is one, is in a state.
    pub(in crate::read) fn spelling(&self, name: &str, state: &str) -> Option<String> {
        let variable = &self.list[*self.by_name.get(name)?];
        let state =
            if variable.by_name.contains_key(state) { spelt(state) } else { "STATE".into() };
        Some(format!("{}({state})", atom(&variable.predicate)))
    }

    /// The goal that a whole text is short for, if that is one `NAME=STATE` or `NAME!=STATE`.
    pub fn in_full(&self, text: &str) -> Option<String> {
        fn unquoted(text: &str) -> &str {
            text.trim().trim_matches(['\'', '"'])
        }
        text.match_indices('=').find_map(|(at, _)| {
            let (left, state) = (&text[..at], unquoted(&text[at + 1..]));
            let name = left.strip_suffix(['!', '\\']).unwrap_or(left);
            let variable = &self.list[*self.by_name.get(unquoted(name))?];
            // A misspelt state is reported when the goal is read.
            let is_word = state.chars().all(|c| c.is_alphanumeric() || c == '_');
            let sign = if name.len() < left.len() { "\\+ " } else { "" };
            (is_word || variable.by_name.contains_key(state))
                .then(|| format!("{sign}{}({})", atom(&variable.predicate), spelt(state)))
        })
    }

    /// Whether a name is that of a state of the variable with this predicate.
    pub(in crate::read) fn has_state(&self, predicate: &str, name: &str) -> bool {
        self.by_spelling
            .get(predicate)
            .is_some_and(|&own| self.list[own].by_name.contains_key(name))
    }

    /// What to tell the user, if `predicate(value)` names a state that its variable lacks.
    pub(in crate::read) fn unknown_state(
        &self,
        predicate: &str,
        value: Term,
        text: &Text,
    ) -> Option<String> {
        self.list[*self.by_spelling.get(predicate)?].lacks(value, text)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The position of a variable, or else what to tell the user.
    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        self.by_name.get(name).copied().ok_or_else(|| {
            let lower = name.to_lowercase();
            let near = |variable: &Variable| {
                let is_comparable =
                    variable.name.len().abs_diff(name.len()) <= 2 && name.len() < 99;
                is_comparable.then(|| strsim::osa_distance(&lower, &variable.name.to_lowercase()))
            };
            let nearest = self.list.iter().filter_map(|other| Some((near(other)?, &other.name)));
            match nearest.min().filter(|&(distance, _)| distance <= (name.len() / 3).min(2)) {
                Some((_, other)) => {
                    format!("there is no variable `{name}`; did you mean `{other}`?")
                }
                None => format!("there is no variable `{name}`"),
            }
        })
    }

    pub(super) fn of_predicate(&self, predicate: Symbol) -> Option<&Variable> {
        self.by_predicate.get(&predicate).map(|&position| &self.list[position])
    }
}

impl Variable {
    /// What to tell the user, if a term is ground and is none of the states.
    pub fn lacks(&self, value: Term, text: &Text) -> Option<String> {
        let terms = &text.terms;
        let (name, is_spelt_right) = match terms.kind(value) {
            _ if !terms.is_ground(value) => return None,
            Kind::Atom(name) => {
                let name = terms.symbols.text(name);
                (name.to_owned(), as_number(name).is_none())
            }
            Kind::Int(number) => (number.to_string(), true),
            Kind::Float(number) => (write_float(number), true),
            _ => (text.written(value).trim_matches('"').to_owned(), false),
        };
        match self.state(&name) {
            Ok(_) if is_spelt_right => None,
            Ok(_) => Some(format!("this is not that state, which is written `{}`", spelt(&name))),
            Err(message) => Some(message),
        }
    }

    /// The position of a state, or else what to tell the user.
    pub fn state(&self, name: &str) -> Result<usize, String> {
        self.by_name.get(name).copied().ok_or_else(|| {
            let listed = self.states.iter().take(MOST_LISTED);
            let mut names: Vec<String> = listed.map(|state| format!("`{}`", state.name)).collect();
            names.extend((self.states.len() > MOST_LISTED).then(|| "...".to_owned()));
            format!("`{}` has no state `{name}`; it has {}", self.name, names.join(", "))
        })
    }
}

/// A state as a goal has it.
fn spelt(state: &str) -> Cow<'_, str> {
    if as_number(state).is_some() { state.into() } else { atom(state) }
}

fn decoded(name: Piece<'_>) -> Result<&str, Diagnostic> {
    if name.text.contains(char::REPLACEMENT_CHARACTER) {
        return Err(name.error("this name is not UTF-8; save the file in that encoding"));
    }
    if name.text.contains('\n') {
        return Err(name.error("this name spans lines; is a comma or a quote missing?"));
    }
    Ok(name.name())
}

/// A state is a number only if that prints as the state is written, so `7` and `07` stay apart.
fn as_number(name: &str) -> Option<Kind> {
    match number::parse(name).ok()? {
        Number::Int(value) => (value.to_string() == name).then_some(Kind::Int(value)),
        Number::Float(value) => {
            let is_plain = value.is_normal() || value.to_bits() == 0;
            (is_plain && write_float(value) == name).then_some(Kind::Float(value))
        }
    }
}
