//! ProbLog's modules: a file with `:- module(Name, Exports).` keeps its predicates to itself.
//!
//! That only changes an answer where another file defines the same predicate, so only then are the
//! two kept apart. The module's own goals call its version, and all others the other.

use std::collections::HashMap;

use super::Checker;
use super::heads::Headed;
use super::program::{Pred, Role};
use crate::term::{Symbol, Term};

/// A source, by the offset at which it starts.
type File = u32;

#[derive(Default)]
pub(super) struct Modules {
    names: HashMap<File, Symbol>,
    /// A module's own version of a predicate.
    versions: HashMap<(File, Pred), Pred>,
}

impl Modules {
    /// Whether any module has its own version of a predicate.
    pub fn keep_any_apart(&self) -> bool {
        !self.versions.is_empty()
    }
}

impl Checker<'_> {
    fn file_of(&self, term: Term) -> File {
        self.text.sources.of(self.text.terms.span(term)).base
    }

    pub(super) fn declare_module(&mut self, name: Term) {
        if let (true, Some((symbol, _))) = (self.is_problog(), self.text.terms.functor(name)) {
            self.modules.names.insert(self.file_of(name), symbol);
        }
    }

    /// Moves the heads of each module's clauses to its own versions of their predicates.
    pub(super) fn separate_modules(&mut self, clauses: &mut [Headed]) {
        if self.modules.names.is_empty() {
            return;
        }
        let mut first_file = vec![None; self.predicates.len()];
        let mut is_shared = vec![false; self.predicates.len()];
        for head in clauses.iter().flat_map(|headed| &headed.clause.heads) {
            let (file, index) = (self.file_of(head.term), head.pred.index());
            is_shared[index] |= *first_file[index].get_or_insert(file) != file;
        }
        for head in clauses.iter_mut().flat_map(|headed| &mut headed.clause.heads) {
            let file = self.file_of(head.term);
            if let (true, Some(&module)) =
                (is_shared[head.pred.index()], self.modules.names.get(&file))
            {
                head.pred = self.version_in(module, file, head.pred);
            }
        }
    }

    fn version_in(&mut self, module: Symbol, file: File, pred: Pred) -> Pred {
        if let Some(&version) = self.modules.versions.get(&(file, pred)) {
            return version;
        }
        let (predicate, symbols) = (&self.predicates[pred.index()], &mut self.text.terms.symbols);
        let (name, arity) = (symbols.text(predicate.name), predicate.arity);
        if matches!(name, "query" | "evidence") {
            return pred;
        }
        let name = symbols.intern(&format!("{}:{name}", symbols.text(module)));
        let version = self.add_predicate(name, arity, Role::Auxiliary);
        self.modules.versions.insert((file, pred), version);
        version
    }

    /// The version of a predicate that this goal calls.
    pub(super) fn as_seen_from(&self, goal: Term, pred: Pred) -> Pred {
        if self.modules.versions.is_empty() {
            return pred;
        }
        self.modules.versions.get(&(self.file_of(goal), pred)).copied().unwrap_or(pred)
    }
}
