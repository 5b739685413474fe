//! Terms that hold variables: substitution, renaming and unification.
//!
//! A variable is only a number, which means something within one row or one rule's frame. Terms
//! share their parts, so each walk remembers the deep nodes that it has seen, and it passes over
//! those whose variables all lie below the ones that change. A long list with an open tail can thus
//! grow by one element in constant time.

use rustc_hash::{FxHashMap, FxHashSet};

use super::id::Id;
use super::store::Terms;
use crate::stack::descend;

/// Below this depth, walking a shared part again is cheaper than remembering it.
const SHALLOW: u32 = 4;

type Memo = FxHashMap<Id, Id>;

impl Terms {
    /// Replaces each variable by what `value` gives for its number.
    pub fn substitute(&mut self, term: Id, value: &mut impl FnMut(usize) -> Id) -> Id {
        self.rewrite(term, 0, &mut Memo::default(), &mut |_, var| value(var))
    }

    /// Replaces the variables numbered `from` and above.
    fn rewrite(
        &mut self,
        term: Id,
        from: usize,
        memo: &mut Memo,
        value: &mut dyn FnMut(&mut Self, usize) -> Id,
    ) -> Id {
        if self.ceiling(&[term]) <= from {
            return term;
        }
        if term.is_var() {
            return value(self, term.index());
        }
        let depth = self.depth(term);
        if depth > SHALLOW
            && let Some(&done) = memo.get(&term)
        {
            return done;
        }
        self.spend(12);
        let (name, args) = self.functor(term);
        let mut args = args.to_vec();
        descend(depth, || {
            args.iter_mut().for_each(|arg| *arg = self.rewrite(*arg, from, memo, value))
        });
        let done = self.compound(name, &args);
        if depth > SHALLOW {
            memo.insert(term, done);
        }
        done
    }

    /// The distinct variables of these terms, in order of first occurrence.
    pub fn variables(&self, terms: &[Id]) -> Vec<Id> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut stack: Vec<Id> = terms.iter().rev().copied().collect();
        while let Some(term) = stack.pop() {
            if term.is_open() && seen.insert(term) {
                self.spend(2);
                if term.is_var() {
                    found.push(term);
                }
                stack.extend(self.functor(term).1.iter().rev());
            }
        }
        found
    }

    /// Gives a call or an answer the one form that all of its variants share: an argument that is
    /// a lone variable becomes [`Id::ANY`], and the other variables are numbered from 0.
    pub fn canonicalise(&mut self, row: &mut [Id]) {
        let nested: Vec<Id> =
            row.iter().copied().filter(|id| id.is_open() && !id.is_var()).collect();
        let nested = match self.ceiling(&nested) {
            0 => nested,
            1 => vec![Id::var(0)],
            _ => self.variables(&nested),
        };
        let mut shared = !nested.is_empty();
        for i in 0..row.len() {
            let id = row[i];
            if id.is_var() {
                if nested.contains(&id) || row[..i].contains(&id) || row[i + 1..].contains(&id) {
                    shared = true;
                } else {
                    row[i] = Id::ANY;
                }
            }
        }
        if shared && self.ceiling(row) > 1 {
            let mut numbers = FxHashMap::default();
            for id in row {
                *id = self.substitute(*id, &mut |var| {
                    let next = numbers.len();
                    *numbers.entry(var).or_insert(Id::var(next))
                });
            }
        }
    }

    /// Moves the variables of a canonical row to fresh numbers, from `*fresh` on.
    pub fn rename_apart(&mut self, row: &mut [Id], fresh: &mut usize) {
        let base = *fresh;
        *fresh += self.ceiling(row);
        self.shift(row, base);
        for id in row.iter_mut().filter(|id| **id == Id::ANY) {
            *id = Id::var(*fresh);
            *fresh += 1;
        }
    }

    /// Adds `by` to the number of every variable.
    pub fn shift(&mut self, terms: &mut [Id], by: usize) {
        if by > 0 {
            terms
                .iter_mut()
                .for_each(|id| *id = self.substitute(*id, &mut |var| Id::var(by + var)));
        }
    }

    /// Replaces what lies below `depth` by variables, numbered from `*fresh` on.
    pub fn cut(&mut self, term: Id, depth: u32, fresh: &mut usize) -> Id {
        if self.depth(term) <= depth {
            return term;
        }
        if depth == 0 || *fresh > 1 << 16 {
            *fresh += 1;
            return Id::var(*fresh - 1);
        }
        let (name, args) = self.functor(term);
        let mut args = args.to_vec();
        descend(depth, || args.iter_mut().for_each(|arg| *arg = self.cut(*arg, depth - 1, fresh)));
        self.compound(name, &args)
    }
}

/// The bindings that make pairs of terms equal. A variable never binds to a term that holds it.
pub(crate) struct Unifier {
    bindings: FxHashMap<usize, Id>,
    /// The least variable that is bound.
    least: usize,
}

impl Default for Unifier {
    fn default() -> Self {
        Self { bindings: FxHashMap::default(), least: usize::MAX }
    }
}

impl Unifier {
    fn follow(&self, mut term: Id) -> Id {
        while term.is_var()
            && let Some(&next) = self.bindings.get(&term.index())
        {
            term = next;
        }
        term
    }

    pub fn unify(&mut self, terms: &Terms, a: &[Id], b: &[Id]) -> bool {
        let mut pairs: Vec<(Id, Id)> = a.iter().copied().zip(b.iter().copied()).collect();
        let mut seen = FxHashSet::default();
        while let Some((a, b)) = pairs.pop() {
            terms.spend(1);
            let (a, b) = (self.follow(a), self.follow(b));
            if a == b {
                continue;
            }
            if a.is_var() || b.is_var() {
                let (var, value) =
                    if a.is_var() && (!b.is_var() || a > b) { (a, b) } else { (b, a) };
                if self.occurs(terms, var, value) {
                    return false;
                }
                self.bindings.insert(var.index(), value);
                self.least = self.least.min(var.index());
                continue;
            }
            let ((f, xs), (g, ys)) = (terms.functor(a), terms.functor(b));
            if f != g || xs.len() != ys.len() || !(a.is_open() || b.is_open()) {
                return false;
            }
            if terms.depth(a) <= SHALLOW || seen.insert((a, b)) {
                pairs.extend(xs.iter().copied().zip(ys.iter().copied()));
            }
        }
        true
    }

    fn occurs(&self, terms: &Terms, var: Id, term: Id) -> bool {
        if !term.is_open() || term.is_var() {
            return false;
        }
        let (mut stack, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = stack.pop() {
            let term = self.follow(term);
            if term == var {
                return true;
            }
            if terms.ceiling(&[term]) > self.least.min(var.index()) && seen.insert(term) {
                terms.spend(2);
                stack.extend(terms.functor(term).1);
            }
        }
        false
    }

    /// Applies the bindings to each term.
    pub fn apply(&self, terms: &mut Terms, row: &mut [Id]) {
        let mut resolved = Memo::default();
        for id in row {
            *id = self.resolve(terms, *id, &mut resolved, 0);
        }
    }

    fn resolve(&self, terms: &mut Terms, term: Id, resolved: &mut Memo, nesting: u32) -> Id {
        terms.rewrite(term, self.least, &mut Memo::default(), &mut |terms, var| {
            let value = self.follow(Id::var(var));
            if !value.is_open() || value.is_var() {
                return value;
            }
            if let Some(&done) = resolved.get(&value) {
                return done;
            }
            // Each binding adds up to 32 unchecked levels of `rewrite`.
            let done = descend(nesting * 16, || self.resolve(terms, value, resolved, nesting + 1));
            resolved.insert(value, done);
            done
        })
    }
}
