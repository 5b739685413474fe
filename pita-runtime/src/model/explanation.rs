//! Choices as users see them.

use std::fmt;

use super::state::State;
use crate::error::Result;
use crate::explanation::{ADDED, Weight};
use crate::term::{Id, Term};
use crate::wide::Wide;

/// What one grounding of an annotated clause, or one added fact, picks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The head that it picks, or `None` if it picks none.
    pub head: Option<Term>,
    /// The probability of that.
    pub probability: f64,
    /// The clause as it is written.
    pub clause: String,
    /// Where the clause is, as `file:line`, or `added` for a fact that arrived at run time.
    pub place: String,
    /// The clause's variables and their values.
    pub bindings: Vec<(String, Term)>,
}

/// A set of choices: a world from [`Model::mpe`](crate::Model::mpe), or a reason for a goal from
/// [`Model::explain`](crate::Model::explain).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The choices, in the order of their clauses and then of their bindings.
    pub choices: Vec<Choice>,
    /// The product of their probabilities, which is 0 if that is below the range of `f64`.
    pub probability: f64,
    /// The natural logarithm of that product, which has no such limit.
    pub log_probability: f64,
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.head {
            Some(head) => write!(f, "{head}")?,
            None => f.write_str("no head")?,
        }
        write!(f, " ({}) by `{}` ({})", rounded(self.probability), self.clause, self.place)?;
        for (i, (name, value)) in self.bindings.iter().enumerate() {
            write!(f, "{} {name} = {value}", if i == 0 { " with" } else { "," })?;
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "probability {}", rounded(self.probability))?;
        self.choices.iter().try_for_each(|choice| write!(f, "\n  {choice}"))
    }
}

/// Six significant digits, for reading.
pub(super) fn rounded(p: f64) -> String {
    format!("{:?}", format!("{p:.5e}").parse().unwrap_or(p))
}

impl State {
    /// The explanation made of these `(choice, value)` pairs.
    pub fn explanation(&mut self, mut picks: Vec<(u32, u32)>) -> Result<Explanation> {
        let (choices, terms) = (&self.engine.graph.choices, &self.engine.terms);
        picks.sort_by(|&(a, _), &(b, _)| {
            let (clause, groundings) =
                (choices.get(a).clause, [a, b].map(|choice| choices.grounding(choice)));
            clause.cmp(&choices.get(b).clause).then_with(|| match clause {
                ADDED => groundings[0].iter().rev().cmp(groundings[1].iter().rev()),
                _ => terms.compare_rows(groundings[0], groundings[1]),
            })
        });
        let choices: Vec<Choice> = picks
            .into_iter()
            .map(|(choice, value)| self.choice(choice, value))
            .collect::<Result<_>>()?;
        let product =
            choices.iter().fold(Wide::ONE, |product, choice| product * choice.probability.into());
        Ok(Explanation { choices, probability: product.to_f64(), log_probability: product.ln() })
    }

    pub fn choice(&mut self, choice: u32, value: u32) -> Result<Choice> {
        let probabilities = self.probabilities(choice)?;
        let (probability, engine) = (probabilities[value as usize], &mut self.engine);
        let clause = engine.graph.choices.get(choice).clause;
        if clause == ADDED {
            let fact = |&weight: &Weight| {
                if let Weight::Param(serial) = weight { engine.added_fact(serial) } else { None }
            };
            let facts: Vec<Option<Term>> =
                engine.graph.choices.weights(choice).iter().map(fact).collect();
            let heads: Vec<String> = facts
                .iter()
                .zip(probabilities)
                .filter_map(|(fact, p)| Some(format!("{p}::{}", fact.as_ref()?)))
                .collect();
            let head = facts[value as usize].clone();
            return Ok(Choice {
                head,
                probability,
                clause: heads.join("; ") + ".",
                place: "added".to_owned(),
                bindings: Vec::new(),
            });
        }
        let (mut values, names) =
            (engine.graph.choices.grounding(choice).to_vec(), engine.image.variable_names(clause));
        let mut head = engine.image.heads(clause).nth(value as usize);
        // A computed distribution has one head, and the list of its values after the grounding.
        if let Some(list) = values.get_mut(names.len()) {
            let picked = engine.terms.elements(*list).0.get(value as usize).copied();
            *list = picked.unwrap_or(*list);
            head = picked.and(engine.image.heads(clause).next());
        }
        let head = head.map(|head| {
            let args: Vec<Id> = engine.image.head_args(&head);
            let args: Vec<Id> = args
                .into_iter()
                .map(|arg| {
                    engine.terms.substitute(arg, &mut |var| {
                        values.get(var).copied().unwrap_or(Id::var(var))
                    })
                })
                .collect();
            engine.terms.export_atom(engine.image.predicate(head.predicate).name, &args)
        });
        Ok(Choice {
            head,
            probability,
            clause: engine
                .image
                .source(clause)
                .lines()
                .map(str::trim)
                .collect::<Vec<_>>()
                .join(" "),
            place: engine
                .image
                .place(clause, &engine.terms)
                .unwrap_or_else(|| "library".to_owned()),
            bindings: names
                .iter()
                .zip(values)
                .map(|(&name, value)| {
                    (engine.terms.name(name).to_owned(), engine.terms.export(value))
                })
                .collect(),
        })
    }
}
