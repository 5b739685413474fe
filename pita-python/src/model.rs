//! The model, and what it has besides facts and questions.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use pita::{Limits, Loaded};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use crate::error::{Failure, Result, in_python_words};
use crate::goals::Reader;
use crate::host::{Borrowed, Host};
use crate::results;
use crate::term::Term;
use crate::wire;

#[pyclass(module = "pita._native", frozen)]
pub struct Model {
    pub host: Arc<Host<Reader>>,
    /// How many of the model's warnings have been issued.
    warned: AtomicUsize,
}

impl Model {
    pub fn new(model: pita::Model<Loaded>, hooks: Borrowed) -> Self {
        let warned = AtomicUsize::new(model.warnings().len());
        Self { host: Arc::new(Host::new(model, hooks, Reader::new)), warned }
    }

    /// Puts a question, and issues the warnings that it has led to.
    pub fn ask<T: Send>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&mut Reader) -> Result<T> + Send,
    ) -> Result<T> {
        let (answer, warnings) = self.host.run(py, |reader| {
            let answer = question(reader)?;
            let all = reader.model.warnings();
            let new = all.iter().skip(self.warned.swap(all.len(), Ordering::Relaxed));
            Ok((answer, new.map(ToString::to_string).collect::<Vec<_>>()))
        })?;
        warnings.iter().try_for_each(|warning| warn(py, warning))?;
        Ok(answer)
    }
}

pub fn warn(py: Python<'_>, text: &str) -> PyResult<()> {
    py.import("pita.errors")?.call_method1("_warn", (in_python_words(text),)).map(drop)
}

pub fn duration(seconds: f64) -> Result<Duration> {
    if seconds >= 0.0 {
        // A million years are as good as any longer time.
        return Ok(Duration::from_secs_f64(seconds.min(3e13)));
    }
    Err(Failure::data(format!("a time is a number of seconds from 0 up, and not {seconds}")))
}

#[pymethods]
impl Model {
    fn copy(&self, py: Python<'_>, hooks: Borrowed) -> Result<Self> {
        Ok(Self::new(self.host.run(py, |reader| Ok(reader.model.clone()))?, hooks))
    }

    fn fresh(&self, py: Python<'_>, hooks: Borrowed) -> Result<Self> {
        Ok(Self::new(self.host.run(py, |reader| Ok(reader.model.fresh()))?, hooks))
    }

    fn changes<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &self.host.run(py, |reader| wire::to_bytes(&reader.model.changes()))?))
    }

    fn apply(&self, py: Python<'_>, changes: &[u8]) -> Result<()> {
        self.host.run(py, |reader| Ok(reader.model.apply(&wire::from_bytes(changes)?)?))
    }

    fn set_limits(
        &self,
        py: Python<'_>,
        time: Option<f64>,
        memory: usize,
        rows: usize,
    ) -> Result<()> {
        let mut limits = Limits::default().with_memory(memory).with_rows(rows);
        limits.time = time.map(duration).transpose()?;
        self.host.run(py, |reader| {
            reader.model.set_limits(limits);
            Ok(())
        })
    }

    fn cancel(&self) {
        self.host.canceller.cancel();
    }

    fn stats<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyAny>> {
        Ok(results::stats(py, self.host.run(py, |reader| Ok(reader.model.stats()))?)?)
    }

    fn warnings(&self, py: Python<'_>) -> Result<Vec<String>> {
        let text = |warning: &pita::Warning| in_python_words(&warning.to_string());
        self.host.run(py, |reader| Ok(reader.model.warnings().iter().map(text).collect()))
    }

    fn diagnostics<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyTuple>> {
        let all = self.host.run(py, |reader| Ok(reader.model.diagnostics().to_vec()))?;
        Ok(results::diagnostics(py, &all)?)
    }

    fn inputs(&self, py: Python<'_>) -> Result<Vec<String>> {
        let indicator = |(name, arity): (&str, usize)| format!("{name}/{arity}");
        self.host.run(py, |reader| Ok(reader.model.inputs().map(indicator).collect()))
    }

    fn term(&self, py: Python<'_>, text: &str) -> Result<Term> {
        self.host.run(py, |reader| Ok(Term(reader.model.term(text)?)))
    }
}
