//! What a program declares about a predicate's columns and choices, held against its clauses.

use pita_syntax::{Column, EXHAUSTIVE_SLACK};

use super::program::{Annotation, Call, Chooses, Pred};
use super::{Checker, Result, Scope};
use crate::term::{Kind, Term, Terms};

/// The type of each column, in a declaration that has been checked.
pub fn column_types(terms: &Terms, declaration: Term) -> impl Iterator<Item = Column> {
    let named = |&arg: &Term| terms.text(arg).and_then(Column::named).unwrap_or(Column::Term);
    terms.args(declaration).iter().map(named)
}

impl Checker<'_> {
    /// `edge(atom, integer)`.
    pub(super) fn typed_input(&mut self, item: Term) -> Result<Pred> {
        let terms = &self.text.terms;
        let (name, arity) = terms.functor(item).expect("a typed input is a compound");
        self.excused.insert(name);
        let is_type = |arg: Term| terms.text(arg).and_then(Column::named).is_some();
        if let Some(&arg) = terms.args(item).iter().find(|&&arg| !is_type(arg)) {
            let message = "expected the type of a column: `atom`, `integer`, `float`, `number`, \
                `string` or `term`; an input without types is declared as in `edge/2`";
            return self.fail(arg, message);
        }
        let pred = self.define(Scope::Program, name, arity, item)?;
        let (terms, earlier) = (&self.text.terms, self.predicates[pred.index()].columns);
        if earlier
            .is_some_and(|earlier| !column_types(terms, earlier).eq(column_types(terms, item)))
        {
            return self.fail(item, "this input is already declared with other types");
        }
        self.predicates[pred.index()].columns = Some(item);
        Ok(pred)
    }

    /// Refuses an argument that can never be of its column's type.
    pub(super) fn check_columns(&mut self, Call { pred, term }: Call) -> Result<()> {
        let (terms, predicate) = (&self.text.terms, &self.predicates[pred.index()]);
        let Some(declaration) = predicate.columns else { return Ok(()) };
        let columns = column_types(terms, declaration).zip(terms.args(term)).enumerate();
        let mistake = columns.into_iter().find_map(|(position, (column, &arg))| {
            let own = match terms.kind(arg) {
                Kind::Var(_) => return None,
                Kind::Atom(_) => Column::Atom,
                Kind::String(_) => Column::String,
                Kind::Int(_) => Column::Integer,
                Kind::Float(_) => Column::Float,
                Kind::Compound(_) => Column::Term,
            };
            let value = self.text.sources.text(terms.span(arg));
            let name = || terms.indicator(predicate.name, predicate.arity);
            (!column.takes(own)).then(|| (arg, column.refusal(own, value, position, &name())))
        });
        mistake.map_or(Ok(()), |(arg, message)| self.fail(arg, message))
    }

    /// Checks the sum of an exhaustive clause's annotations, as far as they are known, and makes it
    /// exact if they are constants.
    pub(super) fn exhaustive(&mut self, written: &[Term]) -> Result<Chooses> {
        let annotations = written.iter().map(|&term| self.annotation(term));
        let mut annotations = annotations.collect::<Result<Vec<_>>>()?;
        let value = |annotation: &Annotation| match *annotation {
            Annotation::Constant(value) => Some(value),
            Annotation::Named(index) | Annotation::Keyed(index, _) => {
                Some(self.params[index].value)
            }
            Annotation::Computed(_) => None,
        };
        let sum: Option<f64> = annotations.iter().map(value).sum();
        if let Some(sum) = sum.filter(|sum| (sum - 1.0).abs() > EXHAUSTIVE_SLACK) {
            let sum = (sum * 1e12).round() / 1e12;
            let message = format!(
                "the probabilities of this clause sum to {sum}, but a head is declared \
                 `exhaustive`, so they must sum to 1"
            );
            return self.fail(written[0], message);
        }
        // A lone fact is stored as its probability alone.
        if let [Annotation::Constant(value)] = &mut annotations[..] {
            *value = 1.0;
        }
        Ok(Chooses::Head { annotations, rest: None })
    }
}
