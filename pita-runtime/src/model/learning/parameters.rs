//! Giving a model what it has learned, and showing that.

use rustc_hash::FxHashMap;
use stacker::maybe_grow;

use super::Learned;
use super::cells::Cells;
use crate::circuit::Label;
use crate::error::Result;
use crate::learn::Fit;
use crate::model::state::State;
use crate::program::{Annotation, ClauseId, Head};
use crate::stack::{RED_ZONE, SEGMENT};
use crate::term::{Id, Term};

/// One probability that has been learned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Parameter {
    /// The head that it annotates, or the first of those. It has the values of a `t(_, X)`.
    pub head: Term,
    /// Its new value.
    pub value: f64,
    /// The name by which [`Model::named_param`](crate::Model::named_param) and a circuit know it.
    pub name: String,
    /// That head's clause, as it is written. It is empty for an added fact.
    pub clause: String,
    /// Where the clause is, as `file:line`, or `added`.
    pub place: String,
}

impl State {
    /// Gives the parameters the values of these cells.
    pub(super) fn adopt(&mut self, cells: &Cells, fit: Fit) -> Result<Learned> {
        let values = || cells.by_name.iter().map(|(name, &cell)| (name, fit.values[cell].min(1.0)));
        let plain = values().filter(|(name, _)| name.1.is_none());
        self.engine.set_params(&plain.map(|(name, value)| (name.0, value)).collect::<Vec<_>>())?;
        if values().any(|(name, _)| name.1.is_some()) {
            let keyed = values()
                .filter_map(|((serial, key), value)| Some(((*serial as u32, key.clone()?), value)));
            self.engine.facts.params.keyed.extend(keyed);
            // The choices so far have the old values as constants.
            self.replace_engine(self.engine.renewed()?);
        }

        let mut first_heads = FxHashMap::default();
        for clause in self.engine.image.marked() {
            for head in self.engine.image.heads(clause) {
                if let Annotation::Named(param) | Annotation::Keyed { param, .. } = head.annotation
                {
                    first_heads.entry(u64::from(param)).or_insert((clause, head));
                }
            }
        }
        let parameter = |((serial, key), value): (&(u64, Option<Term>), f64)| {
            let name = match self.label(*serial) {
                Label::Text(text) => text,
                Label::Term(term) => term.to_string(),
            };
            let (image, terms) = (&self.engine.image, &self.engine.terms);
            let (head, clause, place) = match first_heads.get(serial) {
                Some((clause, head)) => {
                    let place = image.place(*clause, terms).unwrap_or_default();
                    (
                        self.shown(*clause, head, key.as_ref()),
                        image.source(*clause).to_owned(),
                        place,
                    )
                }
                None => (
                    self.engine.added_fact(*serial).unwrap_or_else(|| Term::atom(&name)),
                    String::new(),
                    "added".to_owned(),
                ),
            };
            Parameter { head, value, name, clause, place }
        };
        let parameters = values().map(parameter).collect();
        let Fit { history, iterations, converged, .. } = fit;
        let log_likelihood = history[history.len() - 1];
        Ok(Learned { parameters, log_likelihood, converged, iterations, history })
    }

    /// A head with the names of its variables, or their values in an instance of its key.
    fn shown(&self, clause: ClauseId, head: &Head, instance: Option<&Term>) -> Term {
        let (image, terms) = (&self.engine.image, &self.engine.terms);
        let mut values: Vec<Term> = image
            .variable_names(clause)
            .into_iter()
            .map(|name| Term::var(terms.name(name)))
            .collect();
        if let (Annotation::Keyed { key, .. }, Some(instance)) = (head.annotation, instance) {
            for (var, value) in terms.functor(key).1.iter().zip(instance.args()) {
                values[var.index()] = value.clone();
            }
        }
        let args = image.head_args(head).into_iter().map(|arg| self.instance(arg, &values));
        Term::compound(terms.name(image.predicate(head.predicate).name), args)
    }

    fn instance(&self, pattern: Id, values: &[Term]) -> Term {
        let terms = &self.engine.terms;
        if pattern.is_var() {
            return values.get(pattern.index()).cloned().unwrap_or_else(Term::any);
        }
        if !pattern.is_open() {
            return terms.export(pattern);
        }
        let (name, args) = terms.functor(pattern);
        let args =
            args.iter().map(|&arg| maybe_grow(RED_ZONE, SEGMENT, || self.instance(arg, values)));
        Term::compound(terms.name(name), args)
    }
}
