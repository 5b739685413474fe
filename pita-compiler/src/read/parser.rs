//! Tokens to terms, by operator precedence.

use std::rc::Rc;

use pita_syntax::number::{Magnitude, Number};
use pita_syntax::operators::{Fixity, Operator};

use super::lexer::{Lexeme, Lexer, Token};
use super::prefix::Position;
use crate::term::{BySymbol, Kind, Operators, Symbol, Term, Terms, Var};
use crate::text::{Diagnostic, Source, Span};

/// How deep a term may nest. A list, a conjunction or a disjunction of any length is one level.
pub const MAX_DEPTH: u32 = 500;

/// What `"text"` reads as.
#[derive(Clone, Copy, Default)]
pub(super) enum DoubleQuotes {
    #[default]
    String,
    Atom,
    Codes,
    Chars,
}

/// What directives can change about the reading of later clauses.
pub(super) struct Syntax {
    pub operators: Operators,
    pub double_quotes: DoubleQuotes,
    max_depth: u32,
    /// The variable that each name last stood for. It counts if the present clause agrees.
    last_var: BySymbol<u32>,
}

impl Syntax {
    pub fn standard(terms: &mut Terms, max_depth: u32) -> Self {
        let operators = Operators::standard(&mut terms.symbols);
        Self {
            operators,
            double_quotes: DoubleQuotes::String,
            max_depth,
            last_var: BySymbol::default(),
        }
    }
}

/// A term that a full stop ends: a clause or a directive.
#[derive(Clone)]
pub struct Sentence {
    pub term: Term,
    /// The name of each variable. The parts of a directive share them.
    pub names: Rc<[Symbol]>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Parsed {
    pub term: Term,
    priority: u16,
    pub depth: u32,
    /// How many commas outside all brackets join it at the top.
    pub commas: u32,
}

impl Parsed {
    /// A term that binds as tightly as an atom.
    fn primary(term: Term, depth: u32) -> Self {
        Self { term, priority: 0, depth, commas: 0 }
    }
}

/// An infix operator that waits for its right operand.
struct Pending {
    left: Parsed,
    name: Symbol,
    span: Span,
    operator: Operator,
}

/// What may end a term early: arguments end at a comma, and list items at a bar too.
#[derive(Clone, Copy)]
pub(super) enum Within {
    Brackets,
    Arguments,
    List,
}

pub(super) struct Parser<'a, 'b> {
    pub(super) lexer: &'a mut Lexer<'b>,
    pub(super) terms: &'a mut Terms,
    pub(super) source: &'a Source,
    pub(super) syntax: &'a mut Syntax,
    pub(super) token: Token,
    pub(super) previous: Token,
    names: Vec<Symbol>,
    pending: Vec<Pending>,
    nesting: u32,
}

pub(super) type Result<T> = std::result::Result<T, Diagnostic>;

fn number(magnitude: Magnitude, negative: bool, span: Span) -> Result<Kind> {
    match magnitude.signed(negative) {
        Ok(Number::Int(value)) => Ok(Kind::Int(value)),
        Ok(Number::Float(value)) => Ok(Kind::Float(value)),
        Err(error) => Err(Diagnostic::error(span, error.to_string())),
    }
}

impl<'a, 'b> Parser<'a, 'b> {
    pub fn new(
        lexer: &'a mut Lexer<'b>,
        source: &'a Source,
        terms: &'a mut Terms,
        syntax: &'a mut Syntax,
    ) -> Self {
        let token = Token { lexeme: Lexeme::End, span: lexer.since(lexer.at) };
        let (names, pending) = (Vec::new(), Vec::new());
        Self { lexer, terms, source, syntax, token, previous: token, names, pending, nesting: 0 }
    }

    /// Reads up to a full stop and no further, since a directive changes how the rest is read.
    pub fn sentence(&mut self) -> Result<Option<Sentence>> {
        self.advance()?;
        if let Lexeme::End = self.token.lexeme {
            return Ok(None);
        }
        let first = self.token.span;
        let term = self.term(1200, Within::Brackets)?.term;
        let Lexeme::FullStop = self.token.lexeme else { return Err(self.unexpected(b'.')) };
        let names = std::mem::take(&mut self.names);
        Ok(Some(Sentence { term, names: names.into(), span: first.to(self.token.span) }))
    }

    /// Reads all the text as one term, which needs no full stop.
    pub fn lone_term(&mut self) -> Result<Sentence> {
        self.advance()?;
        let first = self.token.span;
        let term = self.term(1200, Within::Brackets)?.term;
        let span = first.to(self.previous.span);
        if let Lexeme::FullStop = self.token.lexeme {
            self.advance()?;
        }
        let Lexeme::End = self.token.lexeme else { return Err(self.surplus()) };
        Ok(Sentence { term, names: std::mem::take(&mut self.names).into(), span })
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        self.previous = self.token;
        self.token = self.lexer.next(&mut self.terms.symbols)?;
        Ok(())
    }

    pub(super) fn eat(&mut self, mark: u8) -> Result<bool> {
        match self.token.lexeme {
            Lexeme::Mark(found) if found == mark => self.advance().map(|()| true),
            _ => Ok(false),
        }
    }

    pub(super) fn close(&mut self, mark: u8) -> Result<()> {
        if self.eat(mark)? { Ok(()) } else { Err(self.unexpected(mark)) }
    }

    fn too_deep(&self, span: Span) -> Diagnostic {
        let limit = self.syntax.max_depth;
        let message = format!(
            "this term nests more than {limit} levels deep, which is the limit; \
             use a list, or build the term with a rule"
        );
        Diagnostic::error(span, message)
    }

    pub(super) fn term(&mut self, max: u16, within: Within) -> Result<Parsed> {
        self.nesting += 1;
        if self.nesting > self.syntax.max_depth {
            return Err(self.too_deep(self.token.span));
        }
        let base = self.pending.len();
        let mut left = self.primary(max, within)?;
        while let Some((name, operator, fixity)) = self.operator(within) {
            if operator.priority > max {
                break;
            }
            while self.pending.len() > base
                && self.pending[self.pending.len() - 1].operator.right < operator.priority
            {
                left = self.reduce(left)?;
            }
            let span = self.token.span;
            if left.priority > operator.left {
                return Err(self.clash());
            }
            self.advance()?;
            if let Fixity::Postfix = fixity {
                left = self.compound(name, &[left.term], left.depth, span)?;
                left.priority = operator.priority;
            } else {
                self.pending.push(Pending { left, name, span, operator });
                left = self.primary(operator.right, within)?;
            }
        }
        while self.pending.len() > base {
            left = self.reduce(left)?;
        }
        self.nesting -= 1;
        Ok(left)
    }

    /// Applies the last pending operator.
    fn reduce(&mut self, right: Parsed) -> Result<Parsed> {
        let Some(Pending { left, name, span, operator }) = self.pending.pop() else {
            return Ok(right);
        };
        let chained = matches!(name, Symbol::COMMA | Symbol::SEMICOLON)
            && self.terms.binary(right.term, name).is_some();
        let right_depth = right.depth - chained as u32;
        let depth = if left.depth > right_depth { left.depth } else { right_depth };
        let parsed = self.compound(name, &[left.term, right.term], depth, span)?;
        let commas = if let Symbol::COMMA = name { right.commas + 1 } else { 0 };
        Ok(Parsed { priority: operator.priority, commas, ..parsed })
    }

    /// The infix or postfix operator at the present token.
    pub(super) fn operator(&mut self, within: Within) -> Option<(Symbol, Operator, Fixity)> {
        let name = match (self.token.lexeme, within) {
            (Lexeme::Name(name), _) => name,
            (Lexeme::Mark(b','), Within::Brackets) => Symbol::COMMA,
            (Lexeme::Mark(b'|'), Within::Brackets | Within::Arguments) => Symbol::SEMICOLON,
            _ => return None,
        };
        let operators = &self.syntax.operators;
        if let Some(operator) = operators.get(name, Fixity::Infix) {
            return Some((name, operator, Fixity::Infix));
        }
        if let Some(operator) = operators.get(name, Fixity::Postfix) {
            return Some((name, operator, Fixity::Postfix));
        }
        // `0.5::\+a`, `X=-1` and `a:.5` hold an operator and more in one run of symbols.
        let text = self.lexer.slice(self.token.span);
        let first = match text.strip_suffix('.').filter(|_| self.lexer.byte(0).is_ascii_digit()) {
            Some(first) => first.strip_suffix('-').filter(|rest| !rest.is_empty()).unwrap_or(first),
            None => text.strip_suffix("\\+").or_else(|| text.strip_suffix('-'))?,
        };
        let name = self.terms.symbols.intern(first);
        let operator = operators.get(name, Fixity::Infix)?;
        self.token.span.end = self.token.span.start + first.len() as u32;
        self.token.lexeme = Lexeme::Name(name);
        self.lexer.rewind(self.token.span.end);
        Some((name, operator, Fixity::Infix))
    }

    pub(super) fn leaf(&mut self, kind: Kind, span: Span) -> Parsed {
        Parsed::primary(self.terms.leaf(kind, span), 1)
    }

    /// `depth` is that of the deepest argument.
    pub(super) fn compound(
        &mut self,
        name: Symbol,
        args: &[Term],
        depth: u32,
        at: Span,
    ) -> Result<Parsed> {
        if depth >= self.syntax.max_depth {
            return Err(self.too_deep(at));
        }
        Ok(Parsed::primary(self.terms.apply(name, args, at), depth + 1))
    }

    pub(super) fn primary(&mut self, max: u16, within: Within) -> Result<Parsed> {
        if let Lexeme::Name(_) = self.token.lexeme
            && self.lexer.byte(0).is_ascii_digit()
            && self.lexer.slice(self.token.span) == "-."
        {
            // The sign of `-.5`.
            self.token.span.end -= 1;
            self.token.lexeme = Lexeme::Name(Symbol::MINUS);
            self.lexer.rewind(self.token.span.end);
        }
        let (Token { lexeme, span }, before) = (self.token, self.previous.lexeme);
        if let Lexeme::FullStop | Lexeme::End | Lexeme::Mark(b')' | b']' | b'}' | b',' | b'|') =
            lexeme
        {
            return Err(self.missing_term());
        }
        self.advance()?;
        match lexeme {
            Lexeme::Name(name @ (Symbol::NEGATION | Symbol::NOT)) if self.opens_arguments() => {
                self.negated_goals(name, span)
            }
            Lexeme::Name(name) | Lexeme::Quoted(name) if self.opens_arguments() => {
                self.arguments(name, span)
            }
            Lexeme::Name(name) if self.opens_aggregate(within) => self.aggregate(name, span),
            Lexeme::Name(name) => self.name(name, span, Position { max, within, before }),
            Lexeme::Mark(b'(') => {
                let inner = self.term(1200, Within::Brackets)?;
                self.close(b')')?;
                Ok(Parsed::primary(inner.term, inner.depth))
            }
            Lexeme::Mark(b'[') => self.list(span),
            Lexeme::Mark(_) => self.braces(span),
            _ => self.simple(lexeme, span),
        }
    }

    /// A term that is one token.
    fn simple(&mut self, lexeme: Lexeme, span: Span) -> Result<Parsed> {
        let kind = match (lexeme, self.syntax.double_quotes) {
            (Lexeme::Var(name), _) => Kind::Var(self.variable(name)),
            (Lexeme::Number(magnitude), _) => number(magnitude, false, span)?,
            (Lexeme::String(text), DoubleQuotes::String) => Kind::String(text),
            (Lexeme::Quoted(name), _) | (Lexeme::String(name), DoubleQuotes::Atom) => {
                Kind::Atom(name)
            }
            (Lexeme::Codes(text), _) | (Lexeme::String(text), DoubleQuotes::Codes) => {
                return Ok(self.characters(text, span, |_, c| Kind::Int(u32::from(c).into())));
            }
            (Lexeme::String(text), DoubleQuotes::Chars) => {
                return Ok(self.characters(text, span, |terms, c| {
                    Kind::Atom(terms.symbols.intern(&c.to_string()))
                }));
            }
            _ => return Err(self.missing_term()),
        };
        Ok(self.leaf(kind, span))
    }

    fn characters(&mut self, text: Symbol, at: Span, item: fn(&mut Terms, char) -> Kind) -> Parsed {
        let text = self.terms.symbols.text(text).to_owned();
        let mut items = Vec::new();
        for c in text.chars() {
            let kind = item(self.terms, c);
            items.push(self.terms.leaf(kind, at));
        }
        Parsed::primary(self.terms.list(&items, None, at), 2)
    }

    fn variable(&mut self, name: Symbol) -> Var {
        let last = self.syntax.last_var.entry(name);
        if name == Symbol::ANONYMOUS || self.names.get(*last as usize) != Some(&name) {
            *last = self.names.len() as u32;
            self.names.push(name);
        }
        Var(*last)
    }

    pub(super) fn is_adjacent(&self) -> bool {
        self.previous.span.end == self.token.span.start
    }

    pub(super) fn opens_arguments(&self) -> bool {
        matches!(self.token.lexeme, Lexeme::Mark(b'(')) && self.is_adjacent()
    }

    /// An atom, a signed number, or a prefix operator with its operand.
    fn name(&mut self, name: Symbol, span: Span, position: Position) -> Result<Parsed> {
        let Position { max, within, .. } = position;
        if let (Symbol::MINUS, Lexeme::Number(magnitude)) = (name, self.token.lexeme)
            && self.is_adjacent()
        {
            let span = span.to(self.token.span);
            let number = number(magnitude, true, span)?;
            self.advance()?;
            return Ok(self.leaf(number, span));
        }
        match self.syntax.operators.get(name, Fixity::Prefix) {
            Some(operator) if self.starts_operand(name, operator, position) => {
                // As in SWI-Prolog, `X = \+ a` needs no brackets.
                let operand = self.term(operator.right.min(max), within)?;
                let parsed = self.compound(name, &[operand.term], operand.depth, span)?;
                Ok(Parsed { priority: operator.priority.min(max), ..parsed })
            }
            _ => Ok(self.leaf(Kind::Atom(name), span)),
        }
    }
}
