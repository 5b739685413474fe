//! Which predicate a name stands for, and which clauses that brings into the program.
//!
//! A program sees its own predicates before the library's. The library sees only its own, so
//! redefining `member/2` leaves `subtract/3` as it was.

use std::collections::HashSet;

use super::builtins::{self, Builtin};
use super::dialect::{self, MAX_ARITY};
use super::program::{Call, Clause, Goal, Pred, Predicate, Role};
use super::{Checker, Result, Scope};
use crate::read::{Sentence, read_library};
use crate::term::{BySymbol, Kind, Symbol, Term, Var};
use crate::text::Span;

pub(super) const LIBRARY: &str = concat!(
    include_str!("library/control.pl"),
    include_str!("library/lists.pl"),
    include_str!("library/apply.pl"),
);

/// A value for each name and arity.
pub(super) struct ByFunctor<T>(BySymbol<Vec<(usize, T)>>, Vec<(Symbol, usize)>);

impl<T> Default for ByFunctor<T> {
    fn default() -> Self {
        Self(BySymbol::default(), Vec::new())
    }
}

impl<T> ByFunctor<T> {
    pub fn get(&self, name: Symbol, arity: usize) -> Option<&T> {
        let mut entries = self.0.get(name)?.as_slice();
        while let [(own, value), rest @ ..] = entries {
            if *own == arity {
                return Some(value);
            }
            entries = rest;
        }
        None
    }

    pub fn entry(&mut self, name: Symbol, arity: usize, new: impl FnOnce() -> T) -> &mut T {
        let entries = self.0.entry(name);
        let index = entries.iter().position(|entry| entry.0 == arity).unwrap_or_else(|| {
            self.1.push((name, arity));
            entries.push((arity, new()));
            entries.len() - 1
        });
        &mut entries[index].1
    }

    pub fn has_name(&self, name: Symbol) -> bool {
        self.0.get(name).is_some_and(|entries| !entries.is_empty())
    }

    /// In the order of insertion.
    pub fn keys(&self) -> &[(Symbol, usize)] {
        &self.1
    }
}

/// Clauses that join the program when something first calls their predicate.
pub(super) type Shelf = ByFunctor<Vec<Sentence>>;

pub(super) enum Resolved {
    Pred(Pred),
    Builtin(Builtin),
}

impl Checker<'_> {
    pub(super) fn add_predicate(&mut self, name: Symbol, arity: usize, role: Role) -> Pred {
        self.predicates.push(Predicate::new(name, arity, role));
        Pred(self.predicates.len() as u32 - 1)
    }

    /// The predicate that a head or a declaration at `at` defines.
    pub(super) fn define(
        &mut self,
        scope: Scope,
        name: Symbol,
        arity: usize,
        at: Term,
    ) -> Result<Pred> {
        let table = if let Scope::Program = scope { &self.own } else { &self.provided };
        if let Some(&pred) = table.get(name, arity) {
            if let Role::Function(_) = self.predicates[pred.index()].role {
                let what = self.text.terms.indicator(name, arity);
                return self
                    .fail(at, format!("`{what}` is a Rust function, and can be nothing else"));
            }
            return Ok(pred);
        }
        if builtins::is_reserved(self.text.terms.symbols.text(name), arity) {
            let what = self.text.terms.indicator(name, arity);
            return self.fail(at, format!("`{what}` is built in, and cannot be defined"));
        }
        Ok(self.define_own(name, arity))
    }

    pub(super) fn define_own(&mut self, name: Symbol, arity: usize) -> Pred {
        let pred = self.add_predicate(name, arity, Role::Own);
        *self.own.entry(name, arity, || pred)
    }

    /// Gives constructors to the predicates of clauses that could not be read.
    pub(super) fn define_guessed(&mut self, guessed: &[(Symbol, usize)]) {
        let mut defined: HashSet<_> = self.own.keys().iter().map(|&(name, _)| name).collect();
        for &(name, arity) in guessed {
            if defined.insert(name) {
                self.define_own(name, arity);
            }
        }
    }

    pub(super) fn shelve(&mut self, sentences: Vec<Sentence>, scope: Scope) -> Shelf {
        let mut shelf = Shelf::default();
        for sentence in sentences {
            let terms = &self.text.terms;
            let functor = match terms.binary(sentence.term, Symbol::GRAMMAR) {
                Some((head, _)) => terms.functor(head).map(|(name, arity)| (name, arity + 2)),
                None => {
                    let left = |term, name| terms.binary(term, name).map_or(term, |(left, _)| left);
                    let head = left(sentence.term, Symbol::NECK);
                    terms.functor(if let Scope::Library = scope {
                        left(head, Symbol::COLON)
                    } else {
                        head
                    })
                }
            };
            match functor {
                // Leaving an annotated clause out would change answers in silence.
                Some((Symbol::COLON | Symbol::COLONS | Symbol::SEMICOLON, 2))
                    if matches!(scope, Scope::Program) =>
                {
                    let message = "an annotated clause belongs between `begin_lpad` and `end_lpad`";
                    let _ = self.fail::<()>(sentence.term, message);
                }
                Some((name, arity)) => shelf.entry(name, arity, Vec::new).push(sentence),
                None => {}
            }
        }
        shelf
    }

    fn library(&mut self) -> &mut Shelf {
        let library = self.library.take().unwrap_or_else(|| {
            let sentences = read_library(self.text, LIBRARY);
            self.shelve(sentences, Scope::Library)
        });
        self.library.insert(library)
    }

    pub(super) fn problog_library(&mut self) -> &mut Shelf {
        let library = self.problog_library.take().unwrap_or_else(|| self.problog_shelf());
        self.problog_library.insert(library)
    }

    /// All that the library of this dialect defines.
    pub(super) fn library_functors(&mut self) -> Vec<(Symbol, usize)> {
        let mut functors = self.library().keys().to_vec();
        if self.is_problog() {
            functors.extend_from_slice(self.problog_library().keys());
        }
        functors
    }

    /// The program's own predicate, which may have to be fetched from outside a cplint section.
    pub(super) fn own_predicate(&mut self, name: Symbol, arity: usize) -> Option<Pred> {
        if self.outside.get(name, arity).is_some_and(|sentences| !sentences.is_empty()) {
            let sentences = std::mem::take(self.outside.entry(name, arity, Vec::new));
            self.waiting.extend(sentences.into_iter().map(|sentence| (sentence, Scope::Program)));
            if self.own.get(name, arity).is_none() {
                self.define_own(name, arity);
            }
        }
        self.own.get(name, arity).copied()
    }

    pub(super) fn resolve(&mut self, scope: Scope, name: Symbol, arity: usize) -> Option<Resolved> {
        if let Scope::Program = scope
            && let Some(pred) = self.own_predicate(name, arity)
        {
            return Some(Resolved::Pred(pred));
        }
        if matches!(scope, Scope::Program) && self.is_left_out(name) {
            return Some(Resolved::Pred(self.define_own(name, arity)));
        }
        match Builtin::named(self.text.terms.symbols.text(name), arity) {
            Some(builtin) => Some(Resolved::Builtin(builtin)),
            None => self.provided_predicate(name, arity).map(Resolved::Pred),
        }
    }

    /// Whether a name that has been resolved stands for something that comes with the language.
    pub(super) fn is_provided(&self, name: Symbol, arity: usize) -> bool {
        self.own.get(name, arity).is_none()
            && self.provided.get(name, arity).is_some()
            && !self.missing.contains(&(name, arity))
    }

    /// A predicate that comes with the language. For a built-in, one that wraps it.
    pub(super) fn provided_predicate(&mut self, name: Symbol, arity: usize) -> Option<Pred> {
        if let Some(&pred) = self.provided.get(name, arity) {
            return Some(pred);
        }
        let is_replaced = self.is_problog() && self.problog_library().get(name, arity).is_some();
        let text = self.text.terms.symbols.text(name);
        let pred = if is_replaced {
            let sentences = std::mem::take(self.problog_library().entry(name, arity, Vec::new));
            self.define_from_library(name, arity, sentences)
        } else if let Some(native) = builtins::native(text, arity).or(dialect::native(text, arity))
        {
            self.add_predicate(name, arity, Role::Native(native))
        } else if let Some(builtin) = Builtin::named(text, arity) {
            let pred = self.add_predicate(name, arity, Role::Library);
            let span = self.library_span();
            let term = self.most_general(name, arity, span);
            self.define_by(Call { pred, term }, Goal::Builtin(builtin, term), true);
            pred
        } else if matches!(name, Symbol::NEGATION | Symbol::NOT) && arity > 1 {
            self.define_negation(name, arity)
        } else if let Some(table) = self.describing_table(name, arity) {
            table
        } else {
            self.library().get(name, arity)?;
            let sentences = std::mem::take(self.library().entry(name, arity, Vec::new));
            self.define_from_library(name, arity, sentences)
        };
        Some(*self.provided.entry(name, arity, || pred))
    }

    fn define_from_library(&mut self, name: Symbol, arity: usize, clauses: Vec<Sentence>) -> Pred {
        self.waiting.extend(clauses.into_iter().map(|sentence| (sentence, Scope::Library)));
        self.add_predicate(name, arity, Role::Library)
    }

    /// `not(A, B, ...)`, which negates the conjunction of its arguments.
    fn define_negation(&mut self, name: Symbol, arity: usize) -> Pred {
        let (pred, call) = (self.add_predicate(name, arity, Role::Library), self.native("call", 1));
        let span = self.library_span();
        let term = self.most_general(name, arity, span);
        let terms = &mut self.text.terms;
        let goals =
            terms.args(term).to_vec().into_iter().map(|goal| {
                Goal::Call(Call { pred: call, term: terms.named("call", &[goal], span) })
            });
        let body = Goal::Not(Box::new(Goal::And(goals.collect())));
        self.define_by(Call { pred, term }, body, true);
        pred
    }

    pub(super) fn library_span(&mut self) -> Span {
        let source = self.text.sources.add(String::new(), crate::text::Origin::Library);
        Span { start: source.base, end: source.base }
    }

    pub(super) fn native(&mut self, name: &'static str, arity: usize) -> Pred {
        let symbol = self.text.terms.symbols.intern(name);
        if let Some(&pred) = self.provided.get(symbol, arity) {
            return pred;
        }
        let pred = self.add_predicate(symbol, arity, Role::Native(name));
        *self.provided.entry(symbol, arity, || pred)
    }

    /// `name(A1, A2, ...)`, over the first variables of a clause.
    pub(super) fn most_general(&mut self, name: Symbol, arity: usize, span: Span) -> Term {
        let terms = &mut self.text.terms;
        let args: Vec<_> =
            (0..arity as u32).map(|var| terms.leaf(Kind::Var(Var(var)), span)).collect();
        terms.apply(name, &args, span)
    }

    /// Adds a clause whose only variables are the arguments of a most general head.
    pub(super) fn define_by(&mut self, head: Call, body: Goal, in_library: bool) {
        let terms = &mut self.text.terms;
        let arity = terms.args(head.term).len();
        let names = (1..=arity).map(|n| terms.symbols.intern(&format!("Argument{n}"))).collect();
        let span = terms.span(head.term);
        self.clauses.push(Clause {
            heads: vec![head],
            choice: None,
            body,
            names,
            written: head.term,
            span,
            in_library,
        });
    }

    /// Brings in all that a goal built at run time could call: the control constructs, the
    /// built-ins, and every predicate whose name the program mentions.
    pub(super) fn provide_for_any_goal(&mut self) {
        let terms = &self.text.terms;
        let mut mentioned = BySymbol::<bool>::default();
        let mut negations = Vec::new();
        let own = self.clauses.iter().filter(|clause| !clause.in_library);
        let mut parts: Vec<Term> = own.map(|clause| clause.written).collect();
        while let Some(part) = parts.pop() {
            if let Some((name, arity)) = terms.functor(part) {
                match (name, arity) {
                    // Without arguments, it may be given any number of them.
                    (Symbol::NEGATION | Symbol::NOT, 0) => {
                        negations.extend((2..MAX_ARITY).map(|arity| (name, arity)));
                    }
                    (Symbol::NEGATION | Symbol::NOT, 2..) => negations.push((name, arity)),
                    _ => {}
                }
                *mentioned.entry(name) = true;
                parts.extend_from_slice(terms.args(part));
            }
        }
        let is_mentioned = |name| mentioned.get(name) == Some(&true);
        for (name, arity) in self.outside.keys().to_vec() {
            if is_mentioned(name) {
                self.own_predicate(name, arity);
            }
        }
        let mut provided = self.library_functors();
        provided.append(&mut negations);
        let symbols = &mut self.text.terms.symbols;
        provided.extend(builtins::all().map(|(name, arity)| (symbols.intern(name), arity)));
        for (name, arity) in provided {
            let text = self.text.terms.symbols.text(name);
            if (builtins::is_basic(text, arity) || is_mentioned(name))
                && self.own.get(name, arity).is_none()
            {
                self.provided_predicate(name, arity);
            }
        }
        if !self.is_problog() {
            self.refuse_dialects_predicates(is_mentioned);
        }
    }

    /// `call/N` finds predicates by name, so those that the program replaced need another.
    pub(super) fn rename_replaced(&mut self) {
        for &(name, arity) in self.provided.keys() {
            if let (Some(pred), Some(_)) =
                (self.provided.get(name, arity), self.own.get(name, arity))
            {
                let symbols = &mut self.text.terms.symbols;
                let qualified = format!("library:{}", symbols.text(name));
                self.predicates[pred.index()].name = symbols.intern(&qualified);
            }
        }
    }
}
