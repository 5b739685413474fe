//! Learning from examples that other processes hold.

use std::fmt;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::cells::Cells;
use super::example::Observed;
use super::parts::{Part, Summary, fit_parts, merge};
use super::{Example, Learned, Learning};
use crate::error::{Error, ErrorKind, Result, Source};
use crate::learn::Expectation;
use crate::limits::Phase;
use crate::model::Model;
use crate::model::state::State;

/// Some of the examples for [`Model::learn_from_shards`], with a copy of the model.
///
/// A shard compiles its examples when it is first asked, and keeps nothing that it could not get
/// again. So one that is lost can be made anew in the middle of a run. With the feature `serde`, requests
/// and replies can travel between processes that run one release of this crate.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// use pita::{Example, Learning, Shard};
///
/// let mut model = pita::Loader::new().text("coin.pl", "t(_)::heads.").load()?;
/// let heads = model.goal("heads")?;
/// let mut shards = [
///     Shard::new(model.clone(), [Example::new([heads.clone()]).weight(3.0)]),
///     Shard::new(model.clone(), [Example::new([!heads])]),
/// ];
/// let learned = model.learn_from_shards(2, &Learning::new(), |requests| {
///     shards.iter_mut().zip(requests).map(|(shard, request)| Ok(shard.answer(request)?)).collect()
/// })?;
/// assert_eq!(learned.parameters[0].value, 0.75);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
pub struct Shard {
    state: Box<State>,
    fingerprint: u32,
    examples: Vec<Observed>,
    compiled: Option<Compiled>,
}

struct Compiled {
    setup: Setup,
    witnesses: Vec<Observed>,
    part: Part,
}

/// What [`Model::learn_from_shards`] asks of one [`Shard`].
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ShardRequest(Request);

/// What a [`Shard`] answers: mostly the expected counts of its examples.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ShardReply(Reply);

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Request {
    Witnesses,
    /// Compiles for the witnesses of all shards, and asks for the summary.
    Compile(Setup, Vec<Observed>),
    /// It has the witnesses only when some shard has lost them.
    Counts(Setup, Option<Vec<Observed>>, Pass),
}

/// All that the circuits of some examples depend on.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Setup {
    fingerprint: u32,
    /// The positions among all parameters of those to learn. A copy may have other serial numbers.
    params: Vec<usize>,
    is_open: bool,
    /// A hash of them.
    witnesses: u64,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
struct Pass {
    values: Vec<f64>,
    is_first: bool,
    threads: usize,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Reply {
    Witnesses(Vec<Observed>),
    Summary(Summary),
    /// There are none if the shard needs the witnesses first.
    Counts(Option<Expectation>),
    /// No error yet, since the run may start again with more room for "no head".
    Impossible {
        message: String,
        place: Option<String>,
    },
}

impl Shard {
    /// `model` must have the program, the facts and the probabilities of the one that learns. Its
    /// limits, listener and canceller apply to each [`answer`](Self::answer).
    pub fn new<P>(model: Model<P>, examples: impl IntoIterator<Item = Example<P>>) -> Self {
        let examples =
            examples.into_iter().zip(0..).map(|(own, at)| own.observed.named(at)).collect();
        Self {
            fingerprint: model.state.fingerprint(),
            state: model.state,
            examples,
            compiled: None,
        }
    }

    /// Works out the reply to a request.
    ///
    /// # Errors
    ///
    /// As for [`Model::learn`], or if the request comes from a model that differs from this one's.
    pub fn answer(&mut self, request: &ShardRequest) -> Result<ShardReply> {
        Ok(ShardReply(match self.reply(&request.0) {
            Err(error) if error.kind() == ErrorKind::ImpossibleEvidence => Reply::Impossible {
                message: error.message().to_owned(),
                place: error.place().map(str::to_owned),
            },
            outcome => outcome?,
        }))
    }

    fn reply(&mut self, request: &Request) -> Result<Reply> {
        match request {
            Request::Witnesses => {
                let examples: Vec<_> = self.examples.iter().collect();
                self.state.ask(|this| this.witnesses(&examples)).map(Reply::Witnesses)
            }
            Request::Compile(setup, witnesses) => {
                Ok(Reply::Summary(self.compile(setup, witnesses)?.part.summary.clone()))
            }
            Request::Counts(setup, witnesses, pass) => {
                if let Some(witnesses) = witnesses {
                    self.compile(setup, witnesses)?;
                }
                self.counts(setup, pass).map(Reply::Counts)
            }
        }
    }

    fn compile(&mut self, setup: &Setup, witnesses: &[Observed]) -> Result<&Compiled> {
        if setup.fingerprint != self.fingerprint {
            return Err(mismatch());
        }
        if let Some(compiled) = self.compiled.take().filter(|own| own.setup == *setup) {
            return Ok(self.compiled.insert(compiled));
        }
        let examples: Vec<_> = witnesses.iter().chain(&self.examples).collect();
        let compile =
            |this: &mut State, cells| this.compile_part(&examples, witnesses.len(), cells);
        let part = self.state.with_setup(setup, compile)?;
        Ok(self.compiled.insert(Compiled {
            setup: setup.clone(),
            witnesses: witnesses.to_vec(),
            part,
        }))
    }

    fn counts(&mut self, setup: &Setup, pass: &Pass) -> Result<Option<Expectation>> {
        let compiled = self.compiled.as_mut().filter(|own| own.setup == *setup);
        let Some(Compiled { witnesses, part, .. }) = compiled else { return Ok(None) };
        let expected = self.state.ask(|this| {
            this.enter(Phase::Learning);
            part.expect(&pass.values, pass.is_first, pass.threads, &this.engine.budget)
        });
        match expected {
            Err(error) if error.kind() == ErrorKind::ImpossibleEvidence => {
                let examples: Vec<_> = witnesses.iter().chain(&self.examples).collect();
                self.state.with_setup(setup, |this, _| Err(this.blame_part(part, &examples, error)))
            }
            outcome => outcome.map(Some),
        }
    }
}

impl fmt::Debug for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shard").field("examples", &self.examples.len()).finish_non_exhaustive()
    }
}

impl<P> Model<P> {
    /// [`learn_with`](Self::learn_with) for examples that are spread over so many [`Shard`]s.
    ///
    /// For each pass, `exchange` takes a request for each shard, and gives their replies in that order.
    /// The result is that of the shards' examples, in that order, in one process, but for the rounding
    /// of sums. EM may take another path to its optimum where the examples have more than 16 sets of
    /// facts and interventions, or where no one circuit serves all that have one such set.
    ///
    /// # Errors
    ///
    /// As for `learn_with`, or if `exchange` fails. An [`Error`] of its own is passed on, and any other
    /// becomes the source of one.
    pub fn learn_from_shards(
        &mut self,
        shards: usize,
        options: &Learning,
        mut exchange: impl FnMut(&[ShardRequest]) -> Result<Vec<ShardReply>, Source>,
    ) -> Result<Learned> {
        self.state.learn_from_shards(shards, options, &mut exchange)
    }
}

type Exchange<'a> = &'a mut dyn FnMut(&[ShardRequest]) -> Result<Vec<ShardReply>, Source>;

impl State {
    fn learn_from_shards(
        &mut self,
        shards: usize,
        options: &Learning,
        exchange: Exchange<'_>,
    ) -> Result<Learned> {
        let fingerprint = self.fingerprint();
        self.learn_by(options, |this, mut cells| {
            let each = gather(exchange, vec![Request::Witnesses; shards], Reply::witnesses)?;
            let witnesses = this.witnesses(&each.iter().flatten().collect::<Vec<_>>())?;
            let setup = this.setup(fingerprint, &cells, &witnesses);

            this.enter(Phase::Compiling);
            let requests = vec![Request::Compile(setup.clone(), witnesses.clone()); shards];
            let summaries = gather(exchange, requests, Reply::summary)?;
            let layouts = merge(&mut cells, &this.engine, &summaries)?;

            this.enter(Phase::Learning);
            let (budget, threads) = (&this.engine.budget, options.threads);
            let fit = fit_parts(&cells, &layouts, options, budget, &mut |values, is_first| {
                // A pass is little work here, and may take long elsewhere.
                budget.check()?;
                let mut ask = |witnesses: Option<&Vec<Observed>>| -> Result<Option<Vec<_>>> {
                    let pass =
                        |values: &Vec<f64>| Pass { values: values.clone(), is_first, threads };
                    let request = |pass| Request::Counts(setup.clone(), witnesses.cloned(), pass);
                    let requests = values.iter().map(pass).map(request).collect();
                    Ok(gather(exchange, requests, Reply::counts)?.into_iter().collect())
                };
                match ask(None)? {
                    Some(counts) => Ok(counts),
                    None => ask(Some(&witnesses))?.ok_or_else(mismatch),
                }
            })?;
            Ok((cells, fit))
        })
    }

    fn setup(&self, fingerprint: u32, cells: &Cells, witnesses: &[Observed]) -> Setup {
        let all = self.engine.facts.params.serials().enumerate();
        let learned = all.filter(|(_, serial)| cells.serials.binary_search(serial).is_ok());
        let params = learned.map(|(position, _)| position).collect();
        let observations: Vec<_> = witnesses.iter().map(|own| &own.observations).collect();
        let witnesses = FxBuildHasher.hash_one(observations);
        Setup { fingerprint, params, is_open: cells.is_open, witnesses }
    }

    /// Runs `work` as the model that learns would, on the cells that the program's text gives.
    fn with_setup<T>(
        &mut self,
        setup: &Setup,
        work: impl FnOnce(&mut Self, Cells) -> Result<T>,
    ) -> Result<T> {
        let all: Vec<u64> = self.engine.facts.params.serials().collect();
        let serial = |&position: &usize| all.get(position).copied().ok_or_else(mismatch);
        let serials = setup.params.iter().map(serial).collect::<Result<Vec<_>>>()?;
        self.ask_afresh(&[], |this| {
            let known = this.forget_keys(&serials);
            let cells = Cells::new(&this.engine, &serials, known, setup.is_open)?;
            work(this, cells)
        })
    }

    /// Almost surely differs for a model with other clauses, probabilities or numbers of facts.
    fn fingerprint(&self) -> u32 {
        let (engine, mut checksum) = (&self.engine, crc32fast::Hasher::new());
        engine.image.code().add_to(&mut checksum);
        let params = &engine.facts.params;
        let values = params.serials().map(|serial| params.value(serial));
        values
            .chain(params.keyed.values().copied())
            .for_each(|p| checksum.update(&p.to_le_bytes()));
        checksum.update(&(engine.facts.added(&engine.image).count() as u64).to_le_bytes());
        checksum.finalize()
    }
}

/// What each shard replies, which `open` takes if it is of the kind that was asked for.
fn gather<T>(
    exchange: Exchange<'_>,
    requests: Vec<Request>,
    open: fn(Reply) -> Option<T>,
) -> Result<Vec<T>> {
    let requests: Vec<_> = requests.into_iter().map(ShardRequest).collect();
    let replies = exchange(&requests).map_err(|cause| match cause.downcast::<Error>() {
        Ok(error) => *error,
        Err(cause) => Error::of_function(format!("the shards could not be asked: {cause}"), cause),
    })?;
    if replies.len() != requests.len() {
        let message = format!("{} shards gave {} replies", requests.len(), replies.len());
        return Err(Error::new(ErrorKind::Argument, message));
    }
    let open = |ShardReply(reply)| match reply {
        Reply::Impossible { message, place } => {
            let error = Error::new(ErrorKind::ImpossibleEvidence, message);
            Err(place.into_iter().fold(error, |error, place| error.at(|| place)))
        }
        reply => open(reply).ok_or_else(mismatch),
    };
    replies.into_iter().map(open).collect()
}

impl Reply {
    fn witnesses(self) -> Option<Vec<Observed>> {
        if let Self::Witnesses(all) = self { Some(all) } else { None }
    }

    fn summary(self) -> Option<Summary> {
        if let Self::Summary(summary) = self { Some(summary) } else { None }
    }

    fn counts(self) -> Option<Option<Expectation>> {
        if let Self::Counts(counts) = self { Some(counts) } else { None }
    }
}

#[cold]
pub(super) fn mismatch() -> Error {
    let message = "a shard does not match the model that learns; it needs the same program, facts \
                   and probabilities, and its replies must come in the order of the requests";
    Error::new(ErrorKind::Argument, message)
}
