//! Learnable annotations: `t(_)`, `t(0.3)`, `t(_, X)`, and the constants of a learnable predicate.

use super::arithmetic::constant;
use super::program::{Annotation, Call, Clause, Param, Spelling};
use super::{Checker, Result};
use crate::term::{Kind, Symbol, Term, Var};

/// One head's learnable annotation.
struct Learnable {
    written: Term,
    head: Term,
    start: Option<f64>,
    /// The variables whose values tell its parameters apart.
    key: Vec<Var>,
}

impl Checker<'_> {
    /// Makes a parameter of each of a clause's annotations that is learnable.
    pub(super) fn add_learnable(
        &mut self,
        written: &[Term],
        heads: &[Call],
        clause: &Clause,
    ) -> Result<()> {
        let predicates = || heads.iter().map(|head| &self.predicates[head.pred.index()]);
        let is_declared = predicates().any(|predicate| predicate.learnable);
        let is_exhaustive = predicates().any(|predicate| predicate.exhaustive);
        let mut all = Vec::new();
        for (&term, head) in written.iter().zip(heads) {
            all.extend(self.learnable(term, head.term, clause.written, is_declared)?);
        }
        if let Some(other) = all.iter().find(|own| own.key != all[0].key) {
            let message = "the learnable heads of a clause are one distribution, so they need the \
                same variables in `t(...)`";
            return self.fail(other.written, message);
        }
        let unknown = all.iter().filter(|own| own.start.is_none()).count();
        // A lone learnable head can only trade with the outcome of no head.
        let shares = unknown + usize::from(all.len() == 1 && !is_exhaustive);
        let guess = if unknown == 0 { 0.0 } else { self.left_over(written) / shares as f64 };
        for Learnable { written, head, start, key } in all {
            let (index, name) = (self.params.len(), self.name_after(head, &clause.names));
            let spelling = if start.is_some() { Spelling::Start } else { Spelling::Unknown };
            self.params.push(Param { name, value: start.unwrap_or(guess), spelling });
            let (span, terms) = (self.text.terms.span(written), &mut self.text.terms);
            let key: Vec<Term> = key.iter().map(|&var| terms.leaf(Kind::Var(var), span)).collect();
            let annotation = match key[..] {
                [] => Annotation::Named(index),
                _ => Annotation::Keyed(index, terms.named("t", &key, span)),
            };
            self.param_terms.insert(written, annotation);
        }
        Ok(())
    }

    fn learnable(
        &mut self,
        written: Term,
        head: Term,
        clause: Term,
        is_declared: bool,
    ) -> Result<Option<Learnable>> {
        let (terms, mut key) = (&self.text.terms, Vec::new());
        let value = match terms.parts(written) {
            Some(("t", &[value, ref others @ ..])) => {
                others.iter().for_each(|&arg| terms.each_var(arg, &mut |var, _| key.push(var)));
                value
            }
            _ if is_declared && constant(terms, written).is_some() => written,
            _ => return Ok(None),
        };
        key.sort_unstable_by_key(|var| var.0);
        key.dedup();
        let is_bound = terms.var(value).is_some_and(|var| self.occurrences(var, clause) > 1);
        let start = match constant(terms, value) {
            None if is_bound => {
                let message = "learning cannot start from a variable's value, so this is as `t(_)`; \
                    write `t(_, X)` to learn a probability for each `X`";
                self.warn(value, message);
                None
            }
            Some(start) => Some(self.probability(start, value)?),
            None if terms.var(value).is_some() => None,
            None => {
                return self.fail(
                    value,
                    "a learnable annotation is `t(_)`, or starts from a number, as in `t(0.3)`",
                );
            }
        };
        Ok(Some(Learnable { written, head, start, key }))
    }

    fn occurrences(&self, var: Var, clause: Term) -> usize {
        let mut count = 0;
        self.text.terms.each_var(clause, &mut |own, _| count += usize::from(own == var));
        count
    }

    /// What the numbers in these annotations leave.
    fn left_over(&self, written: &[Term]) -> f64 {
        let terms = &self.text.terms;
        let number = |&term: &Term| match terms.parts(term) {
            Some(("t", &[value, ..]) | ("param", &[_, value])) => constant(terms, value),
            _ => constant(terms, term),
        };
        (1.0 - written.iter().filter_map(number).sum::<f64>()).clamp(0.0, 1.0)
    }

    /// A head as it prints, with `#2` if another learnable head has printed so.
    fn name_after(&mut self, head: Term, names: &[Symbol]) -> Symbol {
        let printed = self.text.terms.write_plainly(head, names);
        let count = self.learnable_heads.entry(printed.clone()).or_default();
        *count += 1;
        let name = if *count == 1 { printed } else { format!("{printed}#{count}") };
        self.text.terms.symbols.intern(&name)
    }
}
