//! Prolog terms, held in one arena.
//!
//! A list or a body can be a chain of 100,000 cells, so every walk loops along the last argument
//! or keeps its own stack. All other nesting is bounded by the reader, and may recurse.

mod operators;
mod symbols;
mod write;

pub use operators::Operators;
pub use symbols::{BySymbol, Symbol, Symbols};

use crate::text::Span;

/// A term in a [`Terms`] arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Term(pub u32);

/// A variable, numbered within its clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Var(Var),
    Atom(Symbol),
    Int(i64),
    Float(f64),
    String(Symbol),
    Compound(Symbol),
}

struct Node {
    kind: Kind,
    ground: bool,
    first_arg: u32,
    arity: u32,
    /// The token that names the term: the functor or operator of a compound.
    span: Span,
}

#[derive(Default)]
pub struct Terms {
    nodes: Vec<Node>,
    args: Vec<Term>,
    pub symbols: Symbols,
}

impl Terms {
    /// Adds a term that has no arguments.
    pub fn leaf(&mut self, kind: Kind, span: Span) -> Term {
        let ground = !matches!(kind, Kind::Var(_));
        self.nodes.push(Node { kind, ground, first_arg: 0, arity: 0, span });
        Term(self.nodes.len() as u32 - 1)
    }

    /// Adds `name(args...)`, or the atom `name` if there are no arguments.
    pub fn apply(&mut self, name: Symbol, args: &[Term], span: Span) -> Term {
        let [_, ..] = args else { return self.leaf(Kind::Atom(name), span) };
        let (mut ground, mut rest) = (true, args);
        while let [arg, others @ ..] = rest {
            ground &= self.is_ground(*arg);
            rest = others;
        }
        let (first_arg, arity) = (self.args.len() as u32, args.len() as u32);
        self.args.extend_from_slice(args);
        self.nodes.push(Node { kind: Kind::Compound(name), ground, first_arg, arity, span });
        Term(self.nodes.len() as u32 - 1)
    }

    pub fn named(&mut self, name: &str, args: &[Term], span: Span) -> Term {
        let name = self.symbols.intern(name);
        self.apply(name, args, span)
    }

    pub fn list(&mut self, items: &[Term], tail: Option<Term>, span: Span) -> Term {
        let mut list = tail.unwrap_or_else(|| self.leaf(Kind::Atom(Symbol::NIL), span));
        for &item in items.iter().rev() {
            list = self.apply(Symbol::CONS, &[item, list], span);
        }
        list
    }

    pub fn kind(&self, term: Term) -> Kind {
        self.nodes[term.0 as usize].kind
    }

    pub fn span(&self, term: Term) -> Span {
        self.nodes[term.0 as usize].span
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.nodes[term.0 as usize].ground
    }

    pub fn args(&self, term: Term) -> &[Term] {
        let node = &self.nodes[term.0 as usize];
        &self.args[node.first_arg as usize..(node.first_arg + node.arity) as usize]
    }

    pub fn var(&self, term: Term) -> Option<Var> {
        if let Kind::Var(var) = self.kind(term) { Some(var) } else { None }
    }

    /// The name and arity of an atom or a compound.
    pub fn functor(&self, term: Term) -> Option<(Symbol, usize)> {
        let node = &self.nodes[term.0 as usize];
        match node.kind {
            Kind::Atom(name) | Kind::Compound(name) => Some((name, node.arity as usize)),
            _ => None,
        }
    }

    /// The name and arguments of an atom or a compound, for matching on.
    pub fn parts(&self, term: Term) -> Option<(&str, &[Term])> {
        self.functor(term).map(|(name, _)| (self.symbols.text(name), self.args(term)))
    }

    /// The text of an atom or a string.
    pub fn text(&self, term: Term) -> Option<&str> {
        match self.kind(term) {
            Kind::Atom(text) | Kind::String(text) => Some(self.symbols.text(text)),
            _ => None,
        }
    }

    /// The operands of `term`, if it is `name/2`.
    pub fn binary(&self, term: Term, name: Symbol) -> Option<(Term, Term)> {
        let node = &self.nodes[term.0 as usize];
        match node.kind {
            Kind::Compound(own) if own.0 == name.0 && node.arity == 2 => {
                let first = node.first_arg as usize;
                Some((self.args[first], self.args[first + 1]))
            }
            _ => None,
        }
    }

    /// The operands of a chain such as `a, b, c`, however it is bracketed.
    pub fn operands(&self, term: Term, name: Symbol) -> Vec<Term> {
        let mut operands = Vec::new();
        let mut rest = term;
        while let Some((left, right)) = self.binary(rest, name) {
            match self.binary(left, name) {
                Some(_) => operands.extend(self.operands(left, name)),
                None => operands.push(left),
            }
            rest = right;
        }
        operands.push(rest);
        operands
    }

    /// The items of a list, and what follows the last of them.
    pub fn cells(&self, mut list: Term) -> (Vec<Term>, Term) {
        let mut items = Vec::new();
        while let Some((item, rest)) = self.binary(list, Symbol::CONS) {
            items.push(item);
            list = rest;
        }
        (items, list)
    }

    /// The items of a list that ends in `[]`.
    pub fn items(&self, list: Term) -> Option<Vec<Term>> {
        let (items, tail) = self.cells(list);
        (self.kind(tail) == Kind::Atom(Symbol::NIL)).then_some(items)
    }

    /// Visits each occurrence of a variable, from left to right.
    pub fn each_var(&self, mut term: Term, visit: &mut dyn FnMut(Var, Term)) {
        while !self.is_ground(term) {
            match (self.kind(term), self.args(term)) {
                (Kind::Var(var), _) => return visit(var, term),
                (_, [others @ .., last]) => {
                    others.iter().for_each(|&arg| self.each_var(arg, visit));
                    term = *last;
                }
                _ => return,
            }
        }
    }
}
