//! What a model has besides its program, as a value.

use std::collections::BTreeMap;

use super::Model;
use super::state::State;
use crate::error::{Error, ErrorKind, Result};
use crate::facts::Fact;
use crate::param::check_probability;
use crate::term::Term;

/// A model's added facts, and the values that its named and learnable annotations have now.
///
/// With the feature `serde`, they take a model to another process that has the same program.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "wet :- rain.").input("rain", 0).load()?;
/// model.add(model.goal("rain")?, 0.25)?;
///
/// let mut other = model.fresh();
/// other.apply(&model.changes())?;
/// assert_eq!(other.prob(other.goal("wet")?)?, 0.25);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
// Users store these, so what serde makes of them must stay readable.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Changes {
    /// In the program's order, each with its name.
    named: Vec<(String, f64)>,
    /// For each key of a `t(_, X)`, with the position of its annotation among those.
    keyed: Vec<(u32, Term, f64)>,
    /// In an order that keeps that of each predicate's facts, and that of all parameters.
    added: Vec<Added>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
enum Added {
    Certain(Term),
    Choice(Vec<(Term, f64)>),
    Exhaustive(Vec<(Term, f64)>),
}

impl<P> Model<P> {
    /// What sets this model apart from a new one of its program.
    pub fn changes(&self) -> Changes {
        let params = &self.state.engine.facts.params;
        let named =
            self.named_params().map(|(name, own)| (name.to_owned(), params.value(own.serial)));
        let keyed = params.keyed.iter().map(|((param, key), &value)| (*param, key.clone(), value));
        Changes { named: named.collect(), keyed: keyed.collect(), added: self.state.added() }
    }

    /// Adds the facts of another model of this program, and takes the values of its annotations.
    ///
    /// # Errors
    ///
    /// If the programs have other annotations, or as for [`add`](Self::add). Then nothing changes.
    pub fn apply(&mut self, changes: &Changes) -> Result<()> {
        let names = || changes.named.iter().map(|(name, _)| name.as_str());
        let is_known = |own: &(u32, Term, f64)| (own.0 as usize) < changes.named.len();
        if !self.named_params().map(|(name, _)| name).eq(names())
            || !changes.keyed.iter().all(is_known)
        {
            let message =
                "these changes are of a program with other named or learnable annotations";
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let mut copy = self.state.cloned();
        copy.apply(changes)?;
        // What the copy has derived, which is nothing, agrees with the new keys.
        self.state.replace_engine(copy.engine);
        Ok(())
    }
}

impl State {
    fn added(&self) -> Vec<Added> {
        let (engine, params) = (&self.engine, &self.engine.facts.params);
        let place = |fact: Fact| (fact.predicate.0, fact.entry);
        let certain =
            engine.facts.added(&engine.image).filter(|&fact| engine.serial_of(fact).is_none());
        let mut certain: BTreeMap<_, _> = certain.map(|fact| (place(fact), fact)).collect();
        let as_certain = |fact| Added::Certain(engine.export_fact(fact));

        let heads =
            params.serials().filter_map(|serial| Some((serial, params.fact(serial).ok()??)));
        let heads: Vec<(u64, Fact)> = heads.collect();
        let mut added = Vec::new();
        for choice in
            heads.chunk_by(|a, b| params.choice(a.0).is_some_and(|own| own.contains(&b.0)))
        {
            for &(_, fact) in choice {
                let earlier = certain.range((fact.predicate.0, 0)..place(fact));
                let earlier: Vec<_> = earlier.map(|(&place, _)| place).collect();
                added.extend(
                    earlier.iter().filter_map(|place| certain.remove(place)).map(as_certain),
                );
            }
            let head =
                |&(serial, fact): &(u64, Fact)| (engine.export_fact(fact), params.value(serial));
            let heads = choice.iter().map(head).collect();
            let is_exhaustive = params.is_exhaustive(choice[0].0);
            added.push(if is_exhaustive { Added::Exhaustive(heads) } else { Added::Choice(heads) });
        }
        added.extend(certain.into_values().map(as_certain));
        added
    }

    fn apply(&mut self, Changes { named, keyed, added }: &Changes) -> Result<()> {
        let values: Vec<(u64, f64)> =
            (0..).zip(named).map(|(serial, own)| (serial, own.1)).collect();
        self.engine.set_params(&values)?;
        keyed.iter().try_for_each(|own| check_probability(own.2))?;
        let keyed = keyed.iter().map(|(param, key, value)| ((*param, key.clone()), *value));
        self.engine.facts.params.keyed = keyed.collect();
        added.iter().try_for_each(|added| match added {
            Added::Certain(fact) => self.add_certain(fact),
            Added::Choice(heads) => self.add_choice(heads, false).map(drop),
            Added::Exhaustive(heads) => self.add_choice(heads, true).map(drop),
        })
    }
}
