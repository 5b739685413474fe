//! The probabilities of a clause's heads.

use super::arithmetic::constant;
use super::program::{Annotation, Chooses, Param, Spelling};
use super::{Checker, Result, refused, remainder};
use crate::term::{Kind, Term};

/// By how much the annotations of one clause may sum to more than 1 through rounding.
const EXCESS: f64 = 1e-5;
/// By how much one probability may lie outside its range through rounding, as at run time.
const ROUNDING: f64 = 1e-9;

impl Checker<'_> {
    pub(super) fn annotations(&mut self, written: &[Term]) -> Result<Chooses> {
        let mut annotations = Vec::with_capacity(written.len());
        let mut sum = 0.0;
        let mut first_excess = None;
        for &term in written {
            let annotation = self.annotation(term)?;
            sum += match annotation {
                Annotation::Constant(value) => value,
                Annotation::Named(index) | Annotation::Keyed(index, _) => self.params[index].value,
                Annotation::Computed(_) => 0.0,
            };
            if sum > 1.0 + EXCESS {
                first_excess = first_excess.or(Some(term));
            }
            annotations.push(annotation);
        }
        let Some(term) = first_excess else {
            let is_small = sum > 1.0 - remainder::SMALL;
            let rest = is_small.then(|| remainder::exact(&self.text.terms, written)).flatten();
            return Ok(Chooses::Head { annotations, rest });
        };
        let sum = (sum * 1e12).round() / 1e12;
        let message = format!(
            "the probabilities of this clause sum to {sum}, which is more than 1; its heads \
             exclude each other, so write separate clauses if they are independent"
        );
        self.fail(term, message)
    }

    pub(super) fn annotation(&mut self, term: Term) -> Result<Annotation> {
        if let Some(&learnable) = self.param_terms.get(&term) {
            return Ok(learnable);
        }
        if let Some(value) = constant(&self.text.terms, term) {
            return self.probability(value, term).map(Annotation::Constant);
        }
        if let Some((name, args)) = self.text.terms.parts(term) {
            if let Some(why) = refused::annotation(name, args.len()) {
                return self.fail(term, why);
            }
            match (name, args) {
                ("param", _) => return self.deferring(false, |checker| checker.param(term)),
                ("discrete" | "finite" | "uniform", [_, _]) => {
                    return self.fail(term, "a distribution annotates the only head of its clause");
                }
                _ => {}
            }
        }
        self.expression(term)?;
        Ok(Annotation::Computed(term))
    }

    pub(super) fn probability(&mut self, value: f64, term: Term) -> Result<f64> {
        if let Some(probability) = within_range(value) {
            return Ok(probability);
        }
        let problem = if value.is_finite() {
            format!("the probability {value} is not between 0 and 1")
        } else {
            "this probability is undefined; does it divide by zero?".to_owned()
        };
        self.fail(term, problem)
    }

    fn param(&mut self, term: Term) -> Result<Annotation> {
        let &[name, written] = self.text.terms.args(term) else {
            return self.fail(term, PARAM_FORM);
        };
        let Kind::Atom(name) = self.text.terms.kind(name) else {
            return self.fail(name, PARAM_FORM);
        };
        let value = constant(&self.text.terms, written);
        // Its constant is generated even if its value is a mistake.
        let index = *self.param_numbers.entry(name).get_or_insert(self.params.len());
        if index == self.params.len() {
            let first = value.map(|value| within_range(value).unwrap_or(value));
            self.params.push(Param {
                name,
                value: first.unwrap_or(0.0),
                spelling: Spelling::Named,
            });
        }
        let Some(value) = value else { return self.fail(written, PARAM_FORM) };
        let (value, first) = (self.probability(value, written)?, self.params[index].value);
        if value != first {
            let name = self.text.terms.quoted(name);
            let message = format!("the parameter `{name}` already has the probability {first}");
            return self.fail(written, message);
        }
        self.param_terms.insert(written, Annotation::Named(index));
        Ok(Annotation::Named(index))
    }
}

fn within_range(value: f64) -> Option<f64> {
    // `abs` turns -0.0 into 0.0.
    (-ROUNDING..=1.0 + ROUNDING).contains(&value).then(|| value.clamp(0.0, 1.0).abs())
}

const PARAM_FORM: &str =
    "a named annotation is an atom and a constant, as in `param(failure_rate, 0.3)`";
