//! Which predicates a program mentions, for a caller who brings their facts.

use std::collections::{BTreeSet, HashSet};

use super::Reader;
use super::outside::{heads, named};
use crate::check::suggest::hint;
use crate::term::{Kind, Symbol, Term};
use crate::text::Diagnostic;

impl Reader {
    /// Declares as an input the predicate of this name that the program uses, unless it has one.
    ///
    /// Of several, it is the one without clauses, as `edge/3` is in `P::edge(X, Y) :- edge(X, Y, P).`
    pub fn declare_input_named(&mut self, name: &str) {
        let symbol = self.text.terms.symbols.intern(name);
        let terms = &self.text.terms;
        let directives = || self.directives.iter().map(|directive| directive.term);
        if let Some(&(_, arity)) = self.inputs().iter().find(|input| input.0 == symbol) {
            return self.warn_if_unused(name, arity);
        }
        let clauses = || self.clauses.iter().chain(&self.outside);
        let mut arities =
            self.arities(symbol, clauses().map(|clause| clause.term).collect(), false);
        arities.extend(self.arities(symbol, directives().collect(), true));
        let heads = clauses().flat_map(|each| heads(terms, each));
        let heads = heads.filter_map(|head| terms.functor(head));
        let defined = heads.filter(|&(own, _)| own == symbol).map(|(_, arity)| arity).collect();
        let undefined = &arities - &defined;
        let candidates = Vec::from_iter(if undefined.is_empty() { arities } else { undefined });
        let message = match candidates[..] {
            [arity] => return self.declare_input(name, arity),
            // The clause that uses it may be among those with mistakes.
            _ if self.text.diagnostics.has_errors() => return,
            [] => {
                let hint = self.nearest(name, 0, &self.mentioned());
                let hint = hint.as_deref().unwrap_or("check the name");
                format!("no goal of the program is named `{name}` and has arguments; {hint}")
            }
            [first, second, ..] => format!(
                "the program uses both `{name}/{first}` and `{name}/{second}`; say which has the facts"
            ),
        };
        let span = self.empty_source(named(&format!("<input {name}>")));
        self.text.diagnostics.push(Diagnostic::error(span, message));
        self.incomplete = true;
    }

    /// Warns of an input that no clause and no query mentions, as its facts can change no answer.
    pub fn warn_if_unused(&mut self, name: &str, arity: usize) {
        let symbol = self.text.terms.symbols.intern(name);
        let mentioned = self.mentioned();
        // The name alone may be a closure for `call/N`.
        let is_used = [arity, 0].iter().any(|&arity| mentioned.contains(&(symbol, arity)));
        if is_used || self.text.diagnostics.has_errors() {
            return;
        }
        let mut message = format!("no clause or query uses `{name}/{arity}`");
        message.extend(self.nearest(name, arity, &mentioned).map(|hint| format!("; {hint}")));
        let span = self.empty_source(named(&format!("<input {name}/{arity}>")));
        self.text.diagnostics.push(Diagnostic::warning(span, message));
    }

    /// The inputs that a clause or a query mentions, and that no clause defines.
    pub fn needed_inputs(&self) -> Vec<(String, usize)> {
        let terms = &self.text.terms;
        let mut inputs = self.inputs();
        if !inputs.is_empty() {
            let mentioned = self.mentioned();
            inputs.retain(|input| mentioned.contains(input));
            let all = self.clauses.iter().chain(&self.outside).flat_map(|each| heads(terms, each));
            for defined in all.filter_map(|head| terms.functor(head)) {
                inputs.remove(&defined);
            }
        }
        inputs.iter().map(|&(name, arity)| (terms.symbols.text(name).to_owned(), arity)).collect()
    }

    /// The inputs that the directives declare, with types or without.
    fn inputs(&self) -> BTreeSet<(Symbol, usize)> {
        let terms = &self.text.terms;
        let declared = self.directives.iter().filter_map(|directive| terms.parts(directive.term));
        let mut parts: Vec<Term> = declared
            .filter(|parts| parts.0 == "input")
            .flat_map(|parts| parts.1.to_vec())
            .collect();
        let mut inputs = BTreeSet::new();
        while let Some(part) = parts.pop() {
            match terms.parts(part) {
                Some(("," | "[|]", items)) => parts.extend_from_slice(items),
                Some(("/", &[name, arity])) => {
                    if let (Kind::Atom(name), Kind::Int(arity)) =
                        (terms.kind(name), terms.kind(arity))
                    {
                        inputs.extend(usize::try_from(arity).map(|arity| (name, arity)));
                    }
                }
                Some((_, [_, ..])) => inputs.extend(terms.functor(part)),
                _ => {}
            }
        }
        inputs
    }

    /// The name and the arity of each atom and compound in the clauses.
    fn mentioned(&self) -> HashSet<(Symbol, usize)> {
        let terms = &self.text.terms;
        let mut parts: Vec<Term> =
            self.clauses.iter().chain(&self.outside).map(|clause| clause.term).collect();
        let mut mentioned = HashSet::new();
        while let Some(part) = parts.pop() {
            parts.extend_from_slice(terms.args(part));
            mentioned.extend(terms.functor(part));
        }
        mentioned
    }

    fn nearest(
        &self,
        name: &str,
        arity: usize,
        among: &HashSet<(Symbol, usize)>,
    ) -> Option<String> {
        let compounds: BTreeSet<_> = among.iter().filter(|&&(_, arity)| arity > 0).collect();
        let symbols = &self.text.terms.symbols;
        hint(name, arity, compounds.iter().map(|&&(name, arity)| (symbols.text(name), arity)))
    }

    /// The arities of the compounds of this name within some terms, or of its `name/arity`.
    fn arities(&self, name: Symbol, mut parts: Vec<Term>, declared: bool) -> BTreeSet<usize> {
        let terms = &self.text.terms;
        let mut arities = BTreeSet::new();
        while let Some(part) = parts.pop() {
            parts.extend_from_slice(terms.args(part));
            let indicator = terms.binary(part, Symbol::SLASH).filter(|_| declared);
            match indicator.map(|(left, right)| (terms.kind(left), terms.kind(right))) {
                Some((Kind::Atom(own), Kind::Int(arity))) if own == name => {
                    arities.extend(usize::try_from(arity));
                }
                _ if !declared && terms.kind(part) == Kind::Compound(name) => {
                    arities.insert(terms.args(part).len());
                }
                _ => {}
            }
        }
        arities
    }
}
