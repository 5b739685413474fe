//! Learning, as users pose it.

mod cells;
mod example;
mod listing;
mod parameters;
mod parts;
mod shapes;
mod shard;

use std::collections::BTreeMap;

pub use example::Example;
pub use parameters::Parameter;
pub use shard::{Shard, ShardReply, ShardRequest};

use self::cells::Cells;
use self::example::Observed;
use self::parts::{fit_parts, merge};
use super::Model;
use super::state::State;
use crate::error::{Error, ErrorKind, Result};
use crate::learn::{Fit, Settings};
use crate::limits::Phase;
use crate::param::Param;
use crate::term::Term;

/// How to learn, for [`Model::learn_with`].
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("coin.pl", "t(_)::heads.").load()?;
/// let thrice = pita::Example::new([model.goal("heads")?]).weight(3.0);
/// model.learn_with(&[thrice], &pita::Learning::new().prior(1.0))?;
/// assert!((model.prob(model.goal("heads")?)? - 0.8).abs() < 1e-12);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Learning {
    settings: Settings,
    threads: usize,
    params: Option<Vec<Param>>,
}

impl Default for Learning {
    fn default() -> Self {
        let settings =
            Settings { prior: 0.0, restarts: 0, seed: 0, tolerance: 1e-8, iterations: 1000 };
        Self { settings, threads: 1, params: None }
    }
}

impl Learning {
    /// The greatest likelihood that one run finds, on one thread.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts each outcome of each learnable choice as seen so many times before the examples, which
    /// keeps rare ones above 0. It is a Dirichlet prior, and 1 is Laplace's rule.
    pub fn prior(mut self, count: f64) -> Self {
        self.settings.prior = count;
        self
    }

    /// Adds so many runs from random values, and keeps the best. EM finds only a local optimum.
    pub fn restarts(mut self, runs: u32) -> Self {
        self.settings.restarts = runs;
        self
    }

    /// Sets the seed of those values, and of those that `t(_)` starts from. At first it is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// A run has converged when two iterations raise the log-likelihood by at most this share of
    /// itself. At first it is 1e-8.
    pub fn tolerance(mut self, share: f64) -> Self {
        self.settings.tolerance = share;
        self
    }

    /// A run stops after so many passes over the examples, converged or not. At first it is 1000.
    pub fn iterations(mut self, most: u32) -> Self {
        self.settings.iterations = most;
        self
    }

    /// Spreads the examples over up to so many threads, with the same result.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Fits these parameters alone, which may be those of added facts too. At first it fits those of
    /// [`Model::named_params`].
    pub fn params(mut self, params: impl IntoIterator<Item = Param>) -> Self {
        self.params.get_or_insert_default().extend(params);
        self
    }

    fn check(&self) -> Result<()> {
        let Settings { prior, tolerance, .. } = self.settings;
        let is_wrong = |own: &(&str, f64)| !(0.0..=1e100).contains(&own.1);
        match [("prior", prior), ("tolerance", tolerance)].into_iter().find(is_wrong) {
            Some((name, value)) => Err(Error::new(
                ErrorKind::Argument,
                format!("the {name} must be a number from 0 to 1e100, and not {value:?}"),
            )),
            None => Ok(()),
        }
    }
}

/// What [`Model::learn`] has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Learned {
    /// In the program's order.
    pub parameters: Vec<Parameter>,
    /// The natural logarithm of the examples' probability under those, each to the power of its weight.
    pub log_likelihood: f64,
    /// Whether the run ended by its [`tolerance`](Learning::tolerance).
    pub converged: bool,
    /// Its passes over the examples, after the one at its start.
    pub iterations: u32,
    /// Its log-likelihood at the start and after each step. Without a prior it never falls.
    pub history: Vec<f64>,
}

impl<P> Model<P> {
    /// Fits the learnable and the named annotations to examples by expectation maximisation, and gives
    /// the model those values. The program's evidence counts as part of each example.
    ///
    /// # Errors
    ///
    /// If there is nothing to learn or to learn from, or as for [`prob`](Self::prob) with the name of
    /// the example, which may be impossible. The model then keeps its values.
    pub fn learn(&mut self, examples: &[Example<P>]) -> Result<Learned> {
        self.learn_with(examples, &Learning::new())
    }

    /// [`learn`](Self::learn), with options.
    ///
    /// # Errors
    ///
    /// As for `learn`, or if an option is out of its range.
    pub fn learn_with(&mut self, examples: &[Example<P>], options: &Learning) -> Result<Learned> {
        self.state
            .learn(&examples.iter().map(|example| &example.observed).collect::<Vec<_>>(), options)
    }
}

impl State {
    fn learn(&mut self, examples: &[&Observed], options: &Learning) -> Result<Learned> {
        self.learn_by(options, |this, mut cells| {
            let mut part = this.compile_part(examples, 0, cells.clone())?;
            let layouts = merge(&mut cells, &this.engine, std::slice::from_ref(&part.summary))?;
            this.enter(Phase::Learning);
            let budget = &this.engine.budget;
            let held = budget.reserve(part.bytes())?;
            let outcome = fit_parts(&cells, &layouts, options, budget, &mut |values, is_first| {
                Ok(vec![part.expect(&values[0], is_first, options.threads, budget)?])
            });
            drop(held);
            Ok((cells, outcome.map_err(|error| this.blame_part(&part, examples, error))?))
        })
    }

    /// Learns by `attempt`, which completes and fits the cells that the program's text gives.
    fn learn_by(
        &mut self,
        options: &Learning,
        mut attempt: impl FnMut(&mut Self, Cells) -> Result<(Cells, Fit)>,
    ) -> Result<Learned> {
        options.check()?;
        let serials = self.learnable(options.params.as_deref())?;
        let (cells, fit) = self.ask_afresh(&[], |this| {
            let known = this.forget_keys(&serials);
            let closed = Cells::new(&this.engine, &serials, known.clone(), false)?;
            let may_open = closed.may_open;
            match attempt(this, closed) {
                Err(error) if may_open && error.kind() == ErrorKind::ImpossibleEvidence => {
                    let open = Cells::new(&this.engine, &serials, known, true)?;
                    attempt(this, open)
                }
                outcome => outcome,
            }
        })?;
        self.adopt(&cells, fit)
    }

    /// Gives every key of these parameters its clause's parameter again, by which its choices are known
    /// as learnable. Returns the values that all keys had.
    fn forget_keys(&mut self, serials: &[u64]) -> BTreeMap<(u32, Term), f64> {
        let keyed = &mut self.engine.facts.params.keyed;
        let known = keyed.clone();
        keyed.retain(|(param, _), _| serials.binary_search(&u64::from(*param)).is_err());
        known
    }

    /// The serial numbers of the parameters to fit, in ascending order.
    fn learnable(&self, listed: Option<&[Param]>) -> Result<Vec<u64>> {
        let mut serials = match listed {
            Some(params) => {
                params.iter().map(|&param| self.serial(param)).collect::<Result<_>>()?
            }
            None => Vec::from_iter(0..self.engine.image.params.len() as u64),
        };
        serials.iter().try_for_each(|&serial| self.engine.facts.params.get(serial).map(drop))?;
        serials.sort_unstable();
        serials.dedup();
        if serials.is_empty() {
            let message = "there is nothing to learn; mark a probability as in `t(_)::rain.` or `t(0.3)::rain.`, \
                or load a network with `Loader::learnable_networks`";
            return Err(Error::new(ErrorKind::Program, message));
        }
        Ok(serials)
    }
}
