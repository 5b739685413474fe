//! Terms as text that reads back as the same term.

use pita_syntax::operators::{Fixity, Operator, printed};
use pita_syntax::write::{self, Node, Printable, Spacing};

use super::{Kind, Operators, Symbol, Term, Terms};

impl Terms {
    /// `names` holds the name of each variable of the term's clause.
    pub fn write(&self, term: Term, operators: &Operators, names: &[Symbol]) -> String {
        self.write_with(term, operators, names, &|_| None)
    }

    /// [`Self::write`], with the text that `stand_in` gives in place of some parts.
    pub fn write_with(
        &self,
        term: Term,
        operators: &Operators,
        names: &[Symbol],
        stand_in: StandIn<'_>,
    ) -> String {
        let clause = Clause { terms: self, operators: Some(operators), names, stand_in };
        write::write(Part { clause: &clause, term }, Spacing::Clause, usize::MAX)
    }

    /// A term as the runtime prints it.
    pub fn write_plainly(&self, term: Term, names: &[Symbol]) -> String {
        let clause = Clause { terms: self, operators: None, names, stand_in: &|_| None };
        write::write(Part { clause: &clause, term }, Spacing::Tight, usize::MAX)
    }

    /// A name, in quotes if it needs them.
    pub fn quoted(&self, name: Symbol) -> String {
        write::atom(self.symbols.text(name)).into_owned()
    }

    /// `name/arity`.
    pub fn indicator(&self, name: Symbol, arity: usize) -> String {
        format!("{}/{arity}", self.quoted(name))
    }
}

type StandIn<'a> = &'a dyn Fn(Term) -> Option<String>;

struct Clause<'a> {
    terms: &'a Terms,
    /// The program's, or else those that the runtime prints with.
    operators: Option<&'a Operators>,
    stand_in: StandIn<'a>,
    names: &'a [Symbol],
}

#[derive(Clone, Copy)]
struct Part<'a> {
    clause: &'a Clause<'a>,
    term: Term,
}

impl<'a> Printable<'a> for Part<'a> {
    fn node(self) -> Node<'a> {
        let Clause { terms, names, stand_in, .. } = *self.clause;
        if let Some(text) = stand_in(self.term) {
            return Node::StandIn(text);
        }
        let text = |symbol| terms.symbols.text(symbol);
        match terms.kind(self.term) {
            Kind::Var(var) => Node::Var(match names.get(var.index()) {
                Some(&name) => text(name).into(),
                None => format!("_{}", var.0).into(),
            }),
            Kind::Atom(name) => Node::Atom(text(name)),
            Kind::Int(value) => Node::Int(value.into()),
            Kind::Float(value) => Node::Float(value),
            Kind::String(string) => Node::String(text(string)),
            Kind::Compound(name) => Node::Compound(text(name), terms.args(self.term).len()),
        }
    }

    fn arg(self, index: usize) -> Self {
        Self { term: self.clause.terms.args(self.term)[index], ..self }
    }

    fn operator(self, name: &str, fixity: Fixity) -> Option<Operator> {
        let Clause { terms, operators, .. } = *self.clause;
        let (symbol, _) = terms.functor(self.term)?;
        debug_assert_eq!(terms.symbols.text(symbol), name);
        operators.map_or_else(|| printed(name, fixity), |own| own.get(symbol, fixity))
    }
}
