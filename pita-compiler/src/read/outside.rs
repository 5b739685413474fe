//! What the caller of a loader says about a program, from outside its text.

use std::path::Path;

use pita_syntax::operators::{Fixity, Operator};

use super::files::NamedBy;
use super::lexer::Lexer;
use super::parser::{DoubleQuotes, Parser};
use super::{Reader, Sentence, Variables, clean};
use crate::term::{Kind, Symbol, Term, Terms};
use crate::text::{Diagnostic, Origin, Span};

/// How a program's directives have changed the reading of terms.
#[derive(Clone, Default)]
pub struct Notation {
    /// The last definition of each operator that `op/3` has named.
    operators: Vec<(String, Operator)>,
    double_quotes: DoubleQuotes,
}

pub(super) fn named(name: &str) -> Origin {
    Origin::File { name: name.to_owned(), included_at: None }
}

impl Reader {
    /// Reads a file, whatever the program itself may include.
    pub fn open(&mut self, path: &Path) {
        let origin = named(&path.to_string_lossy());
        self.reading(origin, |reader, span| reader.file(path, NamedBy::Caller, span));
    }

    /// Reads these bytes as the file at `path`.
    pub fn open_as(&mut self, path: &Path, bytes: &[u8]) {
        let origin = named(&path.to_string_lossy());
        self.reading(origin, |reader, span| reader.fetched(path, bytes, span));
    }

    /// The variables of the networks that have been read.
    pub fn variables(&self) -> &Variables {
        &self.variables
    }

    /// Reads text that messages call `name`.
    pub fn named_text(&mut self, name: &str, text: String) {
        self.text(text, named(name), &[]);
    }

    /// The notation at this point of the program.
    pub fn notation(&self) -> Notation {
        let mut operators = Vec::new();
        let mut names = self.redefined.clone();
        names.sort_unstable_by_key(|&(name, fixity): &(Symbol, Fixity)| (name, fixity as u8));
        names.dedup();
        for (name, fixity) in names {
            let removed = Operator { fixity, priority: 0, left: 0, right: 0 };
            let operator = self.syntax.operators.get(name, fixity).unwrap_or(removed);
            operators.push((self.text.terms.symbols.text(name).to_owned(), operator));
        }
        Notation { operators, double_quotes: self.syntax.double_quotes }
    }

    pub fn set_notation(&mut self, notation: &Notation) {
        for (name, operator) in &notation.operators {
            self.syntax.operators.define(self.text.terms.symbols.intern(name), *operator);
        }
        self.syntax.double_quotes = notation.double_quotes;
    }

    /// Reads text that is one term, with or without a full stop. Messages call the text `name`.
    pub fn term(&mut self, name: &str, text: &str) -> Option<Sentence> {
        let source = self.add_source(clean(text.to_owned()), named(name)).ok()?;
        let mut lexer = Lexer::new(&source);
        let mut parser = Parser::new(&mut lexer, &source, &mut self.text.terms, &mut self.syntax);
        parser.lone_term().map_err(|diagnostic| self.text.diagnostics.push(diagnostic)).ok()
    }

    /// Reads a goal from text that messages call `name`, and adds the fact `predicate(Goal)`, or
    /// `predicate(Goal, value)`.
    pub fn state(&mut self, name: &str, goal: &str, predicate: &str, value: Option<&str>) {
        if value != Some("none") && self.state_in_short(name, goal, predicate, value) {
            return;
        }
        let Some(goal) = self.term(name, goal) else { return };
        self.refuse_equations(&goal);
        let terms = &mut self.text.terms;
        let mut args = vec![goal.term];
        args.extend(value.map(|value| terms.named(value, &[], goal.span)));
        self.clauses.push(Sentence { term: terms.named(predicate, &args, goal.span), ..goal });
    }

    /// Drops the clauses of `query/1` that have been read.
    pub fn forget_queries(&mut self) {
        let terms = &self.text.terms;
        self.clauses
            .retain(|clause| !matches!(terms.parts(head(terms, clause)), Some(("query", [_]))));
    }

    /// Drops the directives that name a dialect.
    pub fn forget_dialect(&mut self) {
        let terms = &self.text.terms;
        self.directives.retain(|each| !matches!(terms.parts(each.term), Some(("dialect", [_]))));
    }

    /// Does what `:- input(name/arity).` does.
    pub fn declare_input(&mut self, name: &str, arity: usize) {
        let span = self.empty_source(named(&format!("<input {name}/{arity}>")));
        self.declare_predicate("input", name, arity, span);
    }

    /// Does what `:- directive(name/arity).` does.
    pub(super) fn declare_predicate(
        &mut self,
        directive: &str,
        name: &str,
        arity: usize,
        span: Span,
    ) {
        let terms = &mut self.text.terms;
        let arity = terms.leaf(Kind::Int(arity.try_into().unwrap_or(i64::MAX)), span);
        let name = terms.named(name, &[], span);
        let indicator = terms.apply(Symbol::SLASH, &[name, arity], span);
        self.declare(directive, &[indicator], span);
    }

    /// Does what `:- rust(signature, _).` does, in place of any such directive that the program has
    /// for the same signature. Gives the predicate's name and arity.
    pub fn declare_function(&mut self, signature: &str) -> Option<(Symbol, usize)> {
        let signature = self.term("<function>", signature)?;
        if let Some((name, arity)) = self.text.terms.functor(signature.term)
            && !self.closures.insert((name, arity))
        {
            let predicate = self.text.terms.indicator(name, arity);
            let message = format!("`{predicate}` is given a second closure");
            self.text.diagnostics.push(Diagnostic::error(signature.span, message));
            return None;
        }
        let terms = &mut self.text.terms;
        let modes = |term| terms.args(term).iter().map(|&mode| terms.text(mode));
        self.directives.retain(|each| match terms.parts(each.term) {
            Some(("rust", &[own, _])) => {
                terms.functor(own) != terms.functor(signature.term)
                    || modes(own).ne(modes(signature.term))
            }
            _ => true,
        });
        let path = terms.named("closure", &[], signature.span);
        self.declare("rust", &[signature.term, path], signature.span);
        self.text.terms.functor(signature.term)
    }

    pub(super) fn declare(&mut self, name: &str, args: &[Term], span: Span) {
        let term = self.text.terms.named(name, args, span);
        self.directives.push(Sentence { term, names: [].into(), span });
    }
}

/// The head of a clause that has one, without its annotation.
pub(super) fn head(terms: &Terms, clause: &Sentence) -> Term {
    unannotated(terms, before_body(terms, clause))
}

/// The heads of a clause, which may be an annotated disjunction, without their annotations.
pub(super) fn heads(terms: &Terms, clause: &Sentence) -> impl Iterator<Item = Term> {
    let all = terms.operands(before_body(terms, clause), Symbol::SEMICOLON);
    all.into_iter().map(move |head| unannotated(terms, head))
}

fn before_body(terms: &Terms, clause: &Sentence) -> Term {
    left_of(terms, left_of(terms, clause.term, Symbol::NECK), Symbol::ARROW)
}

fn unannotated(terms: &Terms, head: Term) -> Term {
    terms.binary(head, Symbol::COLONS).map_or(left_of(terms, head, Symbol::COLON), |(_, head)| head)
}

/// The left operand of this operator, or the whole term if it has another.
fn left_of(terms: &Terms, term: Term, operator: Symbol) -> Term {
    terms.binary(term, operator).map_or(term, |(left, _)| left)
}
