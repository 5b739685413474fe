//! Sampled worlds, and estimates from them.
//!
//! A program whose answers can all be derived is sampled as a [`whole`], 256 worlds at a time. Any
//! other is sampled [`lazily`](lazy), a world at a time.

mod lazy;
mod questions;
mod whole;

use std::fmt;
use std::marker::PhantomData;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use self::whole::Ground;
use super::Model;
use super::goal::{Goal, Of, terms};
use super::state::State;
use crate::approximate::{Estimate, Tally};
use crate::error::{Error, ErrorKind, LimitKind, Result};
use crate::limits::Phase;
use crate::term::Term;

/// The work, of some hundredths of a second, that grounding gets before a few worlds are drawn lazily
/// to compare, and the most that it gets if those show that lazy sampling works.
const FIRST_TRY: usize = 1 << 21;
const LAST_TRY: usize = 1 << 28;
/// The work, of several seconds, after which worlds that all contradict the evidence are an error.
const PATIENCE: usize = 1 << 31;

/// Which worlds to draw, for [`Model::sample`] and [`Model::estimates`].
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "1.0e-30::quake. 0.5::damage :- quake. query(damage).";
/// let mut model = pita::Loader::new().text("town.pl", text).load()?;
/// let worlds = model.sample(pita::Sampling::new(1000).seed(7).given([model.goal("quake")?]))?;
/// let damaged = worlds.iter().filter(|world| !world.atoms.is_empty()).count();
/// assert!((400..600).contains(&damaged));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[must_use]
pub struct Sampling<P> {
    wanted: Wanted,
    program: Of<P>,
}

/// A [`Sampling`] without its program.
#[derive(Clone, Debug, Default)]
struct Wanted {
    worlds: u64,
    seed: u64,
    goals: Vec<Term>,
    given: Vec<Term>,
    is_lazy: bool,
    /// Whether the worlds may have weights.
    may_weigh: bool,
}

impl<P> Sampling<P> {
    /// So many worlds that agree with the program's evidence, as seen through its queries.
    pub fn new(worlds: u64) -> Self {
        Self { wanted: Wanted { worlds, ..Wanted::default() }, program: PhantomData }
    }

    /// The same seed, options, program and facts give the same worlds. At first it is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.wanted.seed = seed;
        self
    }

    /// Adds goals to look at, in place of the program's queries.
    pub fn goals(mut self, goals: impl IntoIterator<Item = Goal<P>>) -> Self {
        self.wanted.goals.extend(terms(goals));
        self
    }

    /// Adds observations to the program's evidence.
    pub fn given(mut self, observations: impl IntoIterator<Item = Goal<P>>) -> Self {
        self.wanted.given.extend(terms(observations));
        self
    }

    /// Runs the program once for each world, and does not first try to derive all of its answers.
    pub fn lazily(mut self) -> Self {
        self.wanted.is_lazy = true;
        self
    }
}

impl<P> Clone for Sampling<P> {
    fn clone(&self) -> Self {
        Self { wanted: self.wanted.clone(), program: PhantomData }
    }
}

impl<P> fmt::Debug for Sampling<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Sampling").field(&self.wanted).finish()
    }
}

/// A sampled world.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct World {
    /// The instances of the goals that hold in it.
    pub atoms: Vec<Term>,
}

impl<P> Model<P> {
    /// Draws independent worlds, each as likely as it is given the evidence.
    ///
    /// Rare evidence costs no more than any other if its circuit can be compiled. A program that has
    /// infinitely many worlds, or is too large to ground, is run once for each world.
    ///
    /// # Errors
    ///
    /// As for [`prob`](Self::prob), as far as the samples show, or if several seconds' worth of worlds
    /// in a row contradict the evidence.
    pub fn sample(&mut self, sampling: Sampling<P>) -> Result<Vec<World>> {
        let (mut worlds, mut bytes, memory) = (Vec::new(), 0, self.limits().memory);
        self.sample_each(sampling, |world| {
            bytes += 2 * size_of::<World>() + world.atoms.len() * 4 * size_of::<Term>();
            worlds.push(world.clone());
            if bytes <= memory { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if bytes <= memory {
            Ok(worlds)
        } else {
            Err(Error::of_query_limit(
                &format!("memory limit of {memory} bytes"),
                LimitKind::Memory,
                Phase::Sampling,
            ))
        }
    }

    /// [`sample`](Self::sample), which hands each world to `visit` as it is drawn, until that breaks.
    ///
    /// # Errors
    ///
    /// As for `sample`.
    pub fn sample_each(
        &mut self,
        sampling: Sampling<P>,
        mut visit: impl FnMut(&World) -> ControlFlow<()>,
    ) -> Result<()> {
        self.state.sample(&sampling.wanted, &mut visit)
    }

    /// Estimates the probability of each instance of the goals, all from the same worlds.
    ///
    /// Worlds are drawn as by [`sample`](Self::sample). Where the evidence is rare and its circuit is
    /// out of reach, they are weighted by its likelihood instead.
    ///
    /// # Errors
    ///
    /// As for `sample`, or if no world is asked for.
    pub fn estimates(&mut self, sampling: Sampling<P>) -> Result<Vec<(Term, Estimate)>> {
        self.state.estimates(&Wanted { may_weigh: true, ..sampling.wanted })
    }
}

type Visit<'a> = &'a mut dyn FnMut(&World) -> ControlFlow<()>;

impl State {
    fn sample(&mut self, wanted: &Wanted, visit: Visit<'_>) -> Result<()> {
        self.ask_afresh(&wanted.given, |this| match this.ground_if_worthwhile(wanted)? {
            Some(ground) => this.sample_whole(&ground, wanted, visit),
            None => this.sample_lazily(wanted, &mut |instances, _| {
                let holding = instances.iter().filter(|own| own.1).map(|own| own.0.clone());
                Ok(visit(&World { atoms: holding.collect() }))
            }),
        })
    }

    fn estimates(&mut self, wanted: &Wanted) -> Result<Vec<(Term, Estimate)>> {
        if wanted.worlds == 0 {
            return Err(Error::new(ErrorKind::Argument, "an estimate needs at least one sample"));
        }
        self.ask_afresh(&wanted.given, |this| {
            if let Some(ground) = this.ground_if_worthwhile(wanted)? {
                return this.estimate_whole(ground, wanted);
            }
            let (mut positions, mut tallies) = (FxHashMap::default(), Vec::new());
            let budget = this.engine.budget.clone();
            let mut all = Tally::default();
            this.sample_lazily(wanted, &mut |instances, weight| {
                all.add(weight);
                for (goal, holds) in instances {
                    let position = *positions.entry(goal.clone()).or_insert(tallies.len());
                    tallies.extend(
                        (position == tallies.len()).then(|| (goal.clone(), Tally::default())),
                    );
                    if *holds {
                        tallies[position].1.add(weight);
                    }
                }
                budget.fit(tallies.len() * 600).map(ControlFlow::Continue)
            })?;
            Ok(tallies.into_iter().map(|(goal, own)| (goal, own.among(all))).collect())
        })
    }

    /// All answers of the goals and the evidence, unless lazy sampling is cheaper than deriving them.
    fn ground_if_worthwhile(&mut self, wanted: &Wanted) -> Result<Option<Ground>> {
        if wanted.is_lazy {
            return Ok(None);
        }
        let attempt =
            |this: &mut Self, work| unless_endless(this.within(work, |this| this.ground(wanted)));
        if let Some(ground) = attempt(self, FIRST_TRY)? {
            return Ok(Some(ground));
        }
        let cost = self.cost_of_lazy_world(wanted)?;
        let allowance = cost.map_or(usize::MAX, |cost| {
            (cost.saturating_mul(wanted.worlds as usize) / 8).min(LAST_TRY)
        });
        if allowance <= FIRST_TRY {
            return Ok(None);
        }
        self.replace_engine(self.engine.renewed()?);
        attempt(self, allowance)
    }
}

/// The outcome of an attempt to derive all answers. Without end, numbers may overflow before the work is
/// used up.
fn unless_endless<T>(outcome: Result<Option<T>>) -> Result<Option<T>> {
    match outcome {
        Err(error)
            if error.kind() == ErrorKind::Arithmetic && error.message().contains("overflow") =>
        {
            Ok(None)
        }
        outcome => outcome,
    }
}

fn too_rare(tried: u64) -> Error {
    let message = format!(
        "none of {tried} worlds in a row agrees with the evidence, so it is impossible, or too rare \
         to sample without its circuit"
    );
    Error::new(ErrorKind::ImpossibleEvidence, message)
}
