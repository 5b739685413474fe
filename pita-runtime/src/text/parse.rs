//! Terms and goals from text.

use std::path::Path;
use std::str::FromStr;

use pita_compiler::read::{Options, Reader};
use pita_compiler::term::{self, Kind, Symbol, Terms};
use pita_compiler::text::Diagnostic;

use super::{Reading, TextError, with_stack_for};
use crate::error::{Error, ErrorKind};
use crate::model::Goal;
use crate::term::Term;

/// Reads one term under the standard operators. It needs no full stop.
impl FromStr for Term {
    type Err = TextError;

    fn from_str(text: &str) -> Result<Self, TextError> {
        parse_term(text, &Reading::default())
    }
}

/// Reads one goal under the standard operators. It needs no full stop.
impl<P> FromStr for Goal<P> {
    type Err = TextError;

    fn from_str(text: &str) -> Result<Self, TextError> {
        parse("<goal>", text, &Reading::default(), None, &Goal::try_from)
    }
}

pub(crate) fn parse_term(text: &str, reading: &Reading) -> Result<Term, TextError> {
    parse("<term>", text, reading, None, &Ok)
}

/// Tells whether a program has a predicate of some name, and of some arity if one is given.
type Predicates<'a> = &'a dyn Fn(&str, Option<usize>) -> bool;

/// Reads a goal for a loaded program.
pub(crate) fn parse_goal<P>(
    text: &str,
    reading: &Reading,
    has: Predicates<'_>,
) -> Result<Goal<P>, TextError> {
    parse("<goal>", text, reading, Some(has), &|term| {
        let mut goal = &term;
        while let (Some("\\+" | "not"), [inner]) = (goal.name(), goal.args()) {
            goal = inner;
        }
        if let Some(name @ ("," | ";" | "->" | "=" | "\\=" | "is" | "<" | ">" | "=<" | ">=")) =
            goal.name()
            && goal.args().len() == 2
            && !has(name, Some(2))
        {
            let message = "a model holds only what its program uses; before loading, name this \
                           goal with `Loader::goal`, or allow all such goals with `goal(\"_\")`";
            return Err(Error::new(ErrorKind::Program, message));
        }
        Goal::try_from(term)
    })
}

fn parse<T>(
    name: &str,
    text: &str,
    reading: &Reading,
    program: Option<Predicates<'_>>,
    convert: &dyn Fn(Term) -> crate::Result<T>,
) -> Result<T, TextError> {
    // Each level of a term takes at least a byte.
    with_stack_for(text.len(), || {
        let options = Options { max_depth: reading.max_depth, ..Options::default() };
        let mut reader = Reader::new(Path::new(""), options);
        reader.set_notation(&reading.notation);
        let sentence = reader.term(name, text);
        let mut text = reader.finish().text;
        if let (Some(goal), Some(has)) = (&sentence, program) {
            let mistakes = reading.variables.mistakes_in(goal, &text, &|name| has(name, None));
            mistakes.into_iter().for_each(|mistake| text.diagnostics.push(mistake));
        }
        if let Some(sentence) = sentence.filter(|_| !text.diagnostics.has_errors()) {
            match convert(export(&text.terms, sentence.term, &sentence.names)) {
                Ok(value) => return Ok(value),
                Err(error) => {
                    text.diagnostics.push(Diagnostic::error(sentence.span, error.to_string()));
                }
            }
        }
        Err(TextError::take(&mut text))
    })
}

/// The reader bounds all nesting but that of last arguments, along which this loops.
pub(super) fn export(terms: &Terms, mut term: term::Term, names: &[Symbol]) -> Term {
    let text = |symbol| terms.symbols.text(symbol);
    // The compounds that wait for their last argument.
    let mut spine = Vec::new();
    let last = loop {
        match terms.kind(term) {
            Kind::Var(var) => break Term::var(text(names[var.index()])),
            Kind::Atom(name) => break Term::atom(text(name)),
            Kind::String(string) => break Term::string(text(string)),
            Kind::Int(value) => break value.into(),
            Kind::Float(value) => break value.into(),
            Kind::Compound(name) => {
                let (others, last) = terms.args(term).split_at(terms.args(term).len() - 1);
                spine.push((name, others));
                term = last[0];
            }
        }
    };
    spine.into_iter().rfold(last, |last, (name, others)| {
        Term::compound(
            text(name),
            others.iter().map(|&arg| export(terms, arg, names)).chain([last]),
        )
    })
}
