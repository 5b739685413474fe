//! A circuit, and single requests to it.

use std::path::PathBuf;

use numpy::PyArray1;
use parking_lot::Mutex;
use pita::Evaluator;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::error::{Failure, Result};
use crate::request::Request;

/// A circuit with fewer nodes answers in less time than it may take to get the GIL back.
const BRIEF: usize = 50_000;

type Object<'py> = Option<Bound<'py, PyAny>>;

#[pyclass(module = "pita._native", frozen)]
pub struct Circuit {
    pub circuit: pita::Circuit,
    /// The evaluators that no thread is using, each with whether its probabilities were changed. A
    /// request sets one up in full, so Python needs no evaluator of its own.
    idle: Mutex<Vec<(Box<Evaluator>, bool)>>,
}

impl Circuit {
    pub fn new(circuit: pita::Circuit) -> Self {
        Self { circuit, idle: Mutex::default() }
    }

    pub fn with_evaluator<T>(
        &self,
        request: &Request,
        work: impl FnOnce(&mut Evaluator) -> Result<T>,
    ) -> Result<T> {
        let idle = self.idle.lock().pop();
        let (mut evaluator, mut is_changed) =
            idle.unwrap_or_else(|| (Box::new(self.circuit.evaluator()), false));
        let outcome = request
            .set_up(&self.circuit, &mut evaluator, &mut is_changed)
            .and_then(|()| work(&mut evaluator));
        self.idle.lock().push((evaluator, is_changed));
        outcome
    }

    fn ask<T: Send>(
        &self,
        py: Python<'_>,
        (params, seen): (Object<'_>, Object<'_>),
        question: impl FnOnce(&mut Evaluator) -> pita::Result<T> + Send,
    ) -> Result<T> {
        let request = Request::read(&self.circuit, params.as_ref(), seen.as_ref())?;
        let answer = || self.with_evaluator(&request, |evaluator| Ok(question(evaluator)?));
        if self.circuit.nodes() < BRIEF { answer() } else { py.detach(answer) }
    }

    fn check_one_goal(&self) -> Result<()> {
        match self.circuit.goals() {
            1 => Ok(()),
            goals => Err(Failure::data(format!(
                "this needs one goal, and the circuit has {goals}; use `probs`, `likelihood` or a batch"
            ))),
        }
    }
}

#[pymethods]
impl Circuit {
    #[new]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> Result<Self> {
        Ok(Self::new(py.detach(|| pita::Circuit::from_bytes(bytes))?))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> Result<Self> {
        Ok(Self::new(py.detach(|| pita::Circuit::load(path))?))
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> Bound<'py, PyBytes> {
        PyBytes::new(py, &py.detach(|| self.circuit.to_bytes()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        Ok(py.detach(|| self.circuit.save(path))?)
    }

    fn to_rust(&self, py: Python<'_>) -> String {
        py.detach(|| self.circuit.to_rust())
    }

    fn emit(&self, py: Python<'_>, path: PathBuf) -> Result<()> {
        Ok(py.detach(|| self.circuit.emit(path))?)
    }

    fn goal_names(&self) -> &[String] {
        self.circuit.goal_names()
    }

    fn observable_names(&self) -> &[String] {
        self.circuit.observable_names()
    }

    fn param_names(&self) -> &[String] {
        self.circuit.param_names()
    }

    fn initial<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.circuit.initial())
    }

    fn nodes(&self) -> usize {
        self.circuit.nodes()
    }

    fn takes_column(&self, title: &str) -> bool {
        self.circuit.takes_column(title)
    }

    fn prob(&self, py: Python<'_>, params: Object<'_>, seen: Object<'_>) -> Result<f64> {
        self.check_one_goal()?;
        self.ask(py, (params, seen), Evaluator::prob)
    }

    fn log_prob(&self, py: Python<'_>, params: Object<'_>, seen: Object<'_>) -> Result<f64> {
        self.check_one_goal()?;
        self.ask(py, (params, seen), Evaluator::log_prob)
    }

    fn probs(&self, py: Python<'_>, params: Object<'_>, seen: Object<'_>) -> Result<Vec<f64>> {
        let mut all = vec![0.0; self.circuit.goals()];
        self.ask(py, (params, seen), |evaluator| evaluator.probs(&mut all))?;
        Ok(all)
    }

    fn likelihood(&self, py: Python<'_>, params: Object<'_>, seen: Object<'_>) -> Result<f64> {
        self.ask(py, (params, seen), Evaluator::likelihood)
    }

    fn log_likelihood(&self, py: Python<'_>, params: Object<'_>, seen: Object<'_>) -> Result<f64> {
        self.ask(py, (params, seen), Evaluator::log_likelihood)
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        params: Object<'_>,
        seen: Object<'_>,
        of_log_likelihood: bool,
    ) -> Result<(f64, Bound<'py, PyArray1<f64>>)> {
        let gradient = match of_log_likelihood {
            true => Evaluator::log_likelihood_gradient,
            false => self.check_one_goal().map(|()| Evaluator::gradient)?,
        };
        let (by, mut slopes) = (self.circuit.params(), vec![0.0; self.circuit.params().len()]);
        let value =
            self.ask(py, (params, seen), |evaluator| gradient(evaluator, by, &mut slopes))?;
        Ok((value, PyArray1::from_vec(py, slopes)))
    }
}
