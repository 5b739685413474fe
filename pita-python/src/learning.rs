//! Learning, in one process and from shards.

use pita::{Example, Learning, Loaded, ShardReply, ShardRequest};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::{Failure, Result};
use crate::facts::{Key, Rows};
use crate::goals::{Goal, Observation, Reader};
use crate::host::{Borrowed, Host, call_back, raise_later};
use crate::model::Model;
use crate::results::Object;
use crate::wire;

#[pyclass(module = "pita._native", frozen)]
pub struct Examples(Vec<Example<Loaded>>);

/// The observations, the weight, the facts with any probabilities, and the name.
type Listed = (Vec<Observation>, f64, Vec<(Goal, Option<f64>)>, Option<String>);

/// The fields of `pita._examples.Options`.
#[derive(FromPyObject)]
pub struct Options {
    prior: f64,
    restarts: u32,
    seed: u64,
    tolerance: f64,
    iterations: u32,
    threads: usize,
    params: Option<Vec<Key>>,
}

impl Reader {
    fn learning(&mut self, own: &Options) -> Result<Learning> {
        let learning = Learning::new().prior(own.prior).restarts(own.restarts).seed(own.seed);
        let learning =
            learning.tolerance(own.tolerance).iterations(own.iterations).threads(own.threads);
        let params = own.params.as_ref().map(|keys| self.params(keys)).transpose()?;
        Ok(params.into_iter().fold(learning, Learning::params))
    }

    fn example(&mut self, (seen, weight, facts, name): &Listed) -> Result<Example<Loaded>> {
        let mut example = Example::new(self.observations(seen)?).weight(*weight);
        for (fact, probability) in facts {
            example = match *probability {
                Some(p) => example.uncertain_fact(self.goal(fact)?, p),
                None => example.fact(self.goal(fact)?),
            };
        }
        Ok(name.iter().fold(example, Example::name))
    }
}

#[pymethods]
impl Model {
    fn read_examples(&self, py: Python<'_>, rows: Rows) -> Result<Examples> {
        self.ask(py, |Reader { model, .. }| {
            Ok(Examples(match &rows {
                Rows::Frame(frame) => model.frame_examples(&frame.get().0),
                Rows::File(name, contents) => model.read_examples(name, &**contents),
            }?))
        })
    }

    fn list_examples(&self, py: Python<'_>, all: Vec<Listed>) -> Result<Examples> {
        self.ask(py, |reader| {
            all.iter().map(|own| reader.example(own)).collect::<Result<_>>().map(Examples)
        })
    }

    fn learn<'py>(
        &self,
        py: Python<'py>,
        examples: &Examples,
        options: Options,
    ) -> Result<Object<'py>> {
        let (learned, mut writer) = self.ask_terms(py, |reader| {
            let options = reader.learning(&options)?;
            Ok(reader.model.learn_with(&examples.0, &options)?)
        })?;
        writer.learned(&learned)
    }

    /// `exchange` takes a list of requests, and gives a list of replies, all as bytes.
    fn learn_from_shards<'py>(
        &self,
        py: Python<'py>,
        shards: usize,
        options: Options,
        exchange: Py<PyAny>,
    ) -> Result<Object<'py>> {
        let ask = |requests: &[ShardRequest]| -> Result<Vec<ShardReply>> {
            let requests = requests.iter().map(wire::to_bytes).collect::<Result<Vec<_>>>()?;
            let replies: Vec<PyBackedBytes> =
                call_back(|py| exchange.call1(py, (requests,))?.extract(py))?;
            replies.iter().map(|reply| wire::from_bytes(reply)).collect()
        };
        // A worker's exception is raised as it is.
        let stop = |failure: Failure| {
            raise_later(failure.into());
            "the exchange has raised".into()
        };
        let (learned, mut writer) = self.ask_terms(py, |reader| {
            let options = reader.learning(&options)?;
            Ok(reader
                .model
                .learn_from_shards(shards, &options, |requests| ask(requests).map_err(stop))?)
        })?;
        writer.learned(&learned)
    }

    fn shard(&self, py: Python<'_>, examples: &Examples, hooks: Borrowed) -> Result<Shard> {
        self.host.run(py, |reader| {
            let shard = |model| pita::Shard::new(model, examples.0.iter().cloned());
            Ok(Shard(Host::new(reader.model.clone(), hooks, shard)))
        })
    }
}

#[pymethods]
impl Examples {
    fn __len__(&self) -> usize {
        self.0.len()
    }
}

#[pyclass(module = "pita._native", frozen)]
pub struct Shard(Host<pita::Shard>);

#[pymethods]
impl Shard {
    fn answer<'py>(&self, py: Python<'py>, request: &[u8]) -> Result<Bound<'py, PyBytes>> {
        let reply =
            self.0.run(py, |shard| wire::to_bytes(&shard.answer(&wire::from_bytes(request)?)?))?;
        Ok(PyBytes::new(py, &reply))
    }
}
