//! Making the choice of a grounding, and reading its probabilities.

use std::cell::{OnceCell, RefCell};

use super::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::{ADDED, Grounding, NoHead, Weight};
use crate::program::{Annotation, ClauseId, Image, Purpose};
use crate::term::{Id, Number, Term};

impl Engine {
    /// The choice of a grounding of a clause, which has computed these annotations.
    #[inline(always)]
    pub(crate) fn choice_of(
        &mut self,
        clause: ClauseId,
        values: &[Id],
        computed: &[Number],
    ) -> Result<u32> {
        if self.drawing.is_some() || !self.facts.params.keyed.is_empty() {
            return self.choice_with_own_weights(clause, values, computed);
        }
        let grounding = Grounding { clause, values, shares_weights: computed.is_empty() };
        self.graph.choice(grounding, |weights| {
            weights.extend(annotations(&self.image, clause, computed));
            Ok(no_head(&self.image, clause))
        })
    }

    /// [`Self::choice_of`], where the groundings of one clause may differ in their weights.
    #[cold]
    fn choice_with_own_weights(
        &mut self,
        clause: ClauseId,
        values: &[Id],
        computed: &[Number],
    ) -> Result<u32> {
        let grounding = Grounding { clause, values, shares_weights: false };
        if let Some(known) = self.graph.choices.find(grounding) {
            return Ok(known);
        }
        let mut own: Vec<Weight> = annotations(&self.image, clause, computed).collect();
        if !self.facts.params.keyed.is_empty() {
            for (weight, head) in own.iter_mut().zip(self.image.heads(clause)) {
                if let Annotation::Keyed { param, key } = head.annotation
                    && let Some(&p) =
                        self.facts.params.keyed.get(&(param, self.key_in(key, values)))
                {
                    *weight = Weight::Fixed(p);
                }
            }
        }
        let choice = self.graph.choice(grounding, |weights| {
            weights.append(&mut own);
            Ok(no_head(&self.image, clause))
        })?;
        self.draw_if_sampling(choice).map(|()| choice)
    }

    /// The instance of the key of a `t(_, X)` in this grounding of its clause.
    pub(crate) fn key_in(&self, key: Id, grounding: &[Id]) -> Term {
        let (name, variables) = self.terms.functor(key);
        let values: Vec<Id> = variables.iter().map(|var| grounding[var.index()]).collect();
        self.terms.export_atom(name, &values)
    }

    pub(crate) fn purpose(&self, choice: u32) -> Purpose {
        match self.graph.choices.get(choice).clause {
            ADDED => Purpose::Chance,
            clause => self.image.purpose(clause),
        }
    }

    /// Fails if a choice is a decision or an assumption, which no probability can depend on.
    #[inline]
    pub(crate) fn require_random(&self, choice: u32) -> Result<()> {
        if !self.image.has_open_choices || self.purpose(choice).is_random() {
            return Ok(());
        }
        let clause = self.graph.choices.get(choice).clause;
        let (what, task) = match self.image.purpose(clause) {
            Purpose::Decision => ("decision", "decide"),
            _ => ("abducible", "abduce"),
        };
        let message = format!(
            "the answer depends on the {what} `{}`, which has no probability; use `{task}`, or fix \
             its atoms with interventions (`do`)",
            self.image.source(clause)
        );
        Err(self.place(clause, Error::new(ErrorKind::Program, message)))
    }

    /// The probability of each value of a choice, as the parameters stand.
    pub(crate) fn probabilities(&self, choice: u32) -> Result<Vec<f64>> {
        self.require_random(choice)?;
        self.annotations(choice)
    }

    /// [`Self::probabilities`], which for a decision or an assumption tell only what is possible.
    pub(crate) fn annotations(&self, choice: u32) -> Result<Vec<f64>> {
        self.graph.choices.probabilities(choice, &|serial| self.facts.params.value(serial))
    }
}

fn annotations(
    image: &Image,
    clause: ClauseId,
    computed: &[Number],
) -> impl Iterator<Item = Weight> {
    let mut computed = computed.iter();
    image.heads(clause).map(move |head| match head.annotation {
        Annotation::Fixed(p) => Weight::Fixed(p),
        Annotation::Named(param) | Annotation::Keyed { param, .. } => Weight::Param(param.into()),
        Annotation::Computed => Weight::Fixed(computed.next().map_or(f64::NAN, |p| p.to_f64())),
    })
}

pub(super) fn no_head(image: &Image, clause: ClauseId) -> NoHead {
    match image.is_exhaustive(clause) {
        true => NoHead::Never,
        false => image.exact_rest(clause).map_or(NoHead::Remainder, NoHead::Exactly),
    }
}

/// Gives a solver what it asks of one value after another, from what is known of a whole choice. A
/// solver takes no error, so the first waits here.
pub(crate) struct Probabilities<'a, T = f64> {
    of_choice: &'a dyn Fn(u32) -> Result<Vec<T>>,
    last: RefCell<Option<(u32, Vec<T>)>>,
    fault: OnceCell<Error>,
}

impl<'a, T: Copy + Default> Probabilities<'a, T> {
    pub fn new(of_choice: &'a dyn Fn(u32) -> Result<Vec<T>>) -> Self {
        Self { of_choice, last: RefCell::default(), fault: OnceCell::new() }
    }

    pub fn get(&self, choice: u32, value: usize) -> T {
        let mut last = self.last.borrow_mut();
        if last.as_ref().is_none_or(|last| last.0 != choice) {
            let all = (self.of_choice)(choice).map_err(|error| self.fault.set(error));
            *last = Some((choice, all.unwrap_or_default()));
        }
        last.as_ref().and_then(|last| last.1.get(value)).copied().unwrap_or_default()
    }

    /// Fails if some choice had no probabilities. Nothing that was built from it counts.
    pub fn finish(self) -> Result<()> {
        self.fault.into_inner().map_or(Ok(()), Err)
    }
}
