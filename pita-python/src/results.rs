//! Results as the classes of `pita.results`, whose fields they fill in by position.

use pita::{Answer, Assignment, Bounds, Choice, Diagnostic, Estimate, Explanation, Learned};
use pita::{Progress, Stats, Strategy, Term, TermView};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString, PyTuple};

use crate::error::{Failure, Result, in_python_words, snake_case};
use crate::term;

pub type Object<'py> = Bound<'py, PyAny>;

fn make<'py>(py: Python<'py>, class: &str, fields: impl PyCallArgs<'py>) -> PyResult<Object<'py>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    let module = MODULE.get_or_try_init(py, || py.import("pita.results").map(Bound::unbind))?;
    module.bind(py).getattr(class)?.call1(fields)
}

pub fn progress(py: Python<'_>, own: Progress) -> PyResult<Object<'_>> {
    let fields =
        (snake_case(own.phase), own.elapsed.as_secs_f64(), own.fraction, own.log_likelihood);
    make(py, "Progress", fields)
}

pub fn stats(py: Python<'_>, own: Stats) -> PyResult<Object<'_>> {
    let times = [own.derive_time, own.compile_time, own.evaluate_time, own.lost_time];
    let [derive, compile, evaluate, lost] = times.map(|time| time.as_secs_f64());
    let Stats { calls, rows, choices, bdd_nodes, circuit_nodes, .. } = own;
    let method = own.method.map(|method| method.to_string());
    make(
        py,
        "Stats",
        (calls, rows, choices, bdd_nodes, circuit_nodes, derive, compile, evaluate, method, lost),
    )
}

pub fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Bound<'py, PyTuple>> {
    let diagnostic = |own: &Diagnostic| {
        let (severity, message) = (snake_case(own.severity()), in_python_words(own.message()));
        make(py, "Diagnostic", (severity, message, own.file(), own.line(), own.column()))
    };
    PyTuple::new(py, all.iter().map(diagnostic).collect::<PyResult<Vec<_>>>()?)
}

pub fn bounds(py: Python<'_>, own: Bounds) -> PyResult<Object<'_>> {
    make(py, "Bounds", (own.lower, own.upper))
}

pub fn estimate(py: Python<'_>, own: Estimate) -> PyResult<Object<'_>> {
    make(py, "Estimate", (own.mean, own.std_error, own.lower, own.upper, own.samples))
}

/// Writes out the terms of one result, within the model's limit on memory and until Ctrl-C.
pub struct Writer<'py> {
    pub py: Python<'py>,
    bytes_left: usize,
}

impl<'py> Writer<'py> {
    pub fn new(py: Python<'py>, memory: usize) -> Self {
        Self { py, bytes_left: memory }
    }

    pub fn count(&mut self, term: &Term) -> Result<()> {
        self.py.check_signals()?;
        let left = self.bytes_left.checked_sub(term.text_len().saturating_mul(2));
        let message =
            "the text of the results would pass the memory limit; raise it with `Model.limits`";
        self.bytes_left = left.ok_or_else(|| Failure::limit(message))?;
        Ok(())
    }

    pub fn text(&mut self, term: &Term) -> Result<Bound<'py, PyString>> {
        self.count(term)?;
        Ok(PyString::new(self.py, &term.to_string()))
    }

    pub fn texts(&mut self, terms: &[Term]) -> Result<Vec<Bound<'py, PyString>>> {
        terms.iter().map(|term| self.text(term)).collect()
    }

    fn bindings<'t>(
        &mut self,
        all: impl Iterator<Item = (&'t str, &'t Term)>,
    ) -> Result<Bound<'py, PyDict>> {
        let bindings = PyDict::new(self.py);
        for (name, value) in all {
            self.count(value)?;
            bindings.set_item(name, term::to_value(self.py, value)?)?;
        }
        Ok(bindings)
    }

    /// `asked` is the goal of the question.
    pub fn answers(&mut self, asked: &Term, all: &[Answer]) -> Result<Vec<Object<'py>>> {
        let names = variables(asked);
        let answer = |own: &Answer| {
            let goal = self.text(&own.goal)?;
            let values =
                names.iter().filter_map(|&name| Some((name, own.get::<&Term>(name).ok()?)));
            let (args, bindings) =
                (term::to_values(self.py, own.goal.args())?, self.bindings(values)?);
            Ok(make(
                self.py,
                "Answer",
                (goal, own.probability, own.log_probability, args, bindings),
            )?)
        };
        all.iter().map(answer).collect()
    }

    fn choices(&mut self, all: &[Choice]) -> Result<Vec<Object<'py>>> {
        let choice = |own: &Choice| {
            let head = own.head.as_ref().map(|head| self.text(head)).transpose()?;
            let bindings =
                self.bindings(own.bindings.iter().map(|(name, value)| (&**name, value)))?;
            Ok(make(self.py, "Choice", (head, own.probability, &own.clause, &own.place, bindings))?)
        };
        all.iter().map(choice).collect()
    }

    pub fn explanation(&mut self, own: &Explanation) -> Result<Object<'py>> {
        let fields = (self.choices(&own.choices)?, own.probability, own.log_probability);
        Ok(make(self.py, "Explanation", fields)?)
    }

    pub fn assignment(&mut self, own: &Assignment) -> Result<Object<'py>> {
        let (atoms, choices) = (self.texts(&own.atoms)?, self.choices(&own.choices)?);
        Ok(make(self.py, "Assignment", (atoms, own.probability, own.log_probability, choices))?)
    }

    pub fn strategy(&mut self, own: &Strategy) -> Result<Object<'py>> {
        let fields = (self.texts(&own.chosen)?, own.utility, self.choices(&own.choices)?);
        Ok(make(self.py, "Strategy", fields)?)
    }

    pub fn learned(&mut self, learned: &Learned) -> Result<Object<'py>> {
        let parameter = |own: &pita::Parameter| {
            let fields = (self.text(&own.head)?, own.value, &own.name, &own.clause, &own.place);
            Ok(make(self.py, "Parameter", fields)?)
        };
        let parameters = learned.parameters.iter().map(parameter).collect::<Result<Vec<_>>>()?;
        let Learned { log_likelihood, converged, iterations, history, .. } = learned;
        Ok(make(self.py, "Learned", (parameters, log_likelihood, converged, iterations, history))?)
    }
}

/// The names of a goal's variables, in the order of their first use.
fn variables(goal: &Term) -> Vec<&str> {
    let (mut names, mut stack) = (Vec::new(), vec![goal]);
    let mut seen = std::collections::HashSet::from(["_"]);
    while let Some(term) = stack.pop() {
        match term.view() {
            TermView::Var(name) if seen.insert(name) => names.push(name),
            _ => stack.extend(term.args().iter().rev()),
        }
    }
    names
}
