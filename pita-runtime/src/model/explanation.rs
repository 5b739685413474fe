//! Choices as users see them.

use std::cmp::Ordering;
use std::fmt;

use rustc_hash::FxHashMap;

use super::state::State;
use crate::circuit::tape::Pick;
use crate::error::Result;
use crate::formula::WIDE;
use crate::lineage::{ADDED, Weight};
use crate::program::ClauseId;
use crate::term::{Id, Term};
use crate::wide::Wide;

/// What one grounding of an annotated clause, or one added fact, picks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Choice {
    /// The head that it picks, or `None` if it picks none.
    pub head: Option<Term>,
    /// The probability of that.
    pub probability: f64,
    /// The clause as it is written. Of an added choice with 128 heads or more, only the picked
    /// head and the number of the others.
    pub clause: String,
    /// Where the clause is, as `file:line`, or `added` for a fact that arrived at run time.
    pub place: String,
    /// The clause's variables and their values.
    pub bindings: Vec<(String, Term)>,
}

/// A set of choices: a world from [`Model::mpe`](crate::Model::mpe), or a reason for a goal from
/// [`Model::explain`](crate::Model::explain).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// let best = &model.explain(model.goal("wet")?, 1)?[0];
/// assert_eq!((best.choices[0].head.clone(), best.probability), (Some("hose".into()), 0.5));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Explanation {
    /// The choices, in the order of their clauses and then of their bindings.
    pub choices: Vec<Choice>,
    /// The product of their probabilities, which is 0 if that is below the range of `f64`.
    pub probability: f64,
    /// The natural logarithm of that product, which has no such limit.
    #[cfg_attr(feature = "serde", serde(with = "crate::serial::logarithm"))]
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

/// What is the same for every value of a choice.
struct Description {
    probabilities: Vec<f64>,
    /// The values of a computed distribution.
    outcomes: Option<Vec<Id>>,
    bindings: Vec<(String, Term)>,
}

/// Serves one question. It keeps the descriptions of wide choices, which take long to make and may
/// be needed for each of their values.
#[derive(Default)]
pub(super) struct Descriptions {
    wide: FxHashMap<u32, Description>,
    /// About how much memory the question's results take so far.
    bytes: usize,
}

/// A [`Choice`] with a small head, in a vector that has just doubled, and one of its bindings.
const CHOICE_BYTES: usize = 2 * size_of::<Choice>() + 250;
const BINDING_BYTES: usize = 120;

impl State {
    /// The order of clauses and then of bindings, which does not depend on what was derived first.
    pub fn compare_choices(&self, a: u32, b: u32) -> Ordering {
        let (choices, terms) = (&self.engine.graph.choices, &self.engine.terms);
        let (clause, groundings) =
            (choices.get(a).clause, [a, b].map(|choice| choices.grounding(choice)));
        clause.cmp(&choices.get(b).clause).then_with(|| match clause {
            ADDED => groundings[0].iter().rev().cmp(groundings[1].iter().rev()),
            _ => terms.compare_rows(groundings[0], groundings[1]),
        })
    }

    /// The explanation made of these atomic choices.
    pub fn explanation(
        &mut self,
        mut picks: Vec<Pick>,
        known: &mut Descriptions,
    ) -> Result<Explanation> {
        picks.sort_by(|a, b| self.compare_choices(a.choice, b.choice));
        self.engine.budget.check_after(picks.len())?;
        let mut choices = Vec::new();
        for Pick { choice, value } in picks {
            let choice = self.choice(choice, value, known)?;
            known.bytes += CHOICE_BYTES + choice.clause.len() + choice.place.len();
            known.bytes += choice.bindings.len() * BINDING_BYTES;
            self.engine.budget.fit(known.bytes)?;
            self.engine.budget.tick(200)?;
            choices.push(choice);
        }
        let product =
            choices.iter().fold(Wide::ONE, |product, choice| product * choice.probability.into());
        Ok(Explanation { choices, probability: product.to_f64(), log_probability: product.ln() })
    }

    pub fn choice(&mut self, choice: u32, value: u32, known: &mut Descriptions) -> Result<Choice> {
        let description = known.wide.remove(&choice).map_or_else(|| self.describe(choice), Ok)?;
        let described = match self.engine.graph.choices.get(choice).clause {
            ADDED => self.added_choice(choice, value as usize, &description.probabilities),
            clause => self.written_choice(choice, clause, value as usize, &description),
        };
        if description.probabilities.len() > WIDE {
            known.wide.insert(choice, description);
        }
        Ok(described)
    }

    fn describe(&self, choice: u32) -> Result<Description> {
        let (probabilities, engine) = (self.engine.annotations(choice)?, &self.engine);
        engine.budget.tick(probabilities.len() * 10)?;
        let clause = engine.graph.choices.get(choice).clause;
        if clause == ADDED {
            return Ok(Description { probabilities, outcomes: None, bindings: Vec::new() });
        }
        let (values, names) =
            (engine.graph.choices.grounding(choice), engine.image.variable_names(clause));
        let binding = |(&name, &value): (&Id, &Id)| {
            (engine.terms.name(name).to_owned(), engine.terms.export(value))
        };
        Ok(Description {
            probabilities,
            // A computed distribution has the list of its values after the grounding.
            outcomes: values.get(names.len()).map(|&list| engine.terms.elements(list).0),
            bindings: names.iter().zip(values).map(binding).collect(),
        })
    }

    fn added_choice(&self, choice: u32, value: usize, probabilities: &[f64]) -> Choice {
        let weights = self.engine.graph.choices.weights(choice);
        let fact = |value: usize| match weights[value] {
            Weight::Param(serial) => self.engine.added_fact(serial),
            _ => None,
        };
        let written = |value: usize| Some(format!("{}::{}", probabilities[value], fact(value)?));
        let heads: Vec<String> = if weights.len() > WIDE {
            let own = written(value);
            let others = weights.len() - 1 - usize::from(own.is_some());
            own.into_iter().chain([format!("({others} other heads)")]).collect()
        } else {
            (0..weights.len()).filter_map(written).collect()
        };
        Choice {
            head: fact(value),
            probability: probabilities[value],
            clause: heads.join("; ") + ".",
            place: "added".to_owned(),
            bindings: Vec::new(),
        }
    }

    fn written_choice(
        &mut self,
        choice: u32,
        clause: ClauseId,
        value: usize,
        description: &Description,
    ) -> Choice {
        let engine = &mut self.engine;
        let mut values = engine.graph.choices.grounding(choice).to_vec();
        let head = match &description.outcomes {
            None => engine.image.heads(clause).nth(value),
            // A computed distribution has one head, and the outcome takes the place of the list.
            Some(outcomes) => outcomes.get(value).and_then(|&outcome| {
                values[description.bindings.len()] = outcome;
                engine.image.heads(clause).next()
            }),
        };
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
        Choice {
            head,
            probability: description.probabilities[value],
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
            bindings: description.bindings.clone(),
        }
    }
}
