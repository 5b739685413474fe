//! Terms, and the Python values that stand for them.

use pita::TermView;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::error::{Failure, Result};
use crate::wire;

/// How deep Python's lists may nest in a term. A list may contain itself.
const DEEPEST: usize = 200;
/// A value that shares its parts may be exponentially larger once it is written out. These bound the
/// items of its lists, and the bytes of its text.
const MOST_ITEMS: usize = 1 << 24;
const LONGEST: usize = 1 << 28;

/// A Prolog term, for goals and facts whose arguments are Python values.
///
/// `Term("edge", "New York", 7)` is `edge('New York',7)`. As an argument, a `str` is an atom whatever
/// it holds, a `bool` is `true` or `false`, and a list or a tuple is a list. `~term` is its negation.
/// Terms are immutable and hashable, sort in Prolog's standard order, and print as `writeq` does.
#[pyclass(module = "pita", frozen, eq, ord, hash)]
#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(pub pita::Term);

#[pymethods]
impl Term {
    #[new]
    #[pyo3(signature = (name, /, *args))]
    fn new(name: &str, args: &Bound<'_, PyTuple>) -> Result<Self> {
        let args = args.iter().map(|arg| from_value(&arg)).collect::<Result<Vec<_>>>()?;
        Ok(Self(pita::Term::compound(name, args)))
    }

    /// The variable of this name. Each `_` is one of its own.
    #[staticmethod]
    #[pyo3(signature = (name = "_"))]
    fn var(name: &str) -> Self {
        Self(pita::Term::var(name))
    }

    /// What a program writes in double quotes. It is not equal to any atom.
    #[staticmethod]
    fn string(text: &str) -> Self {
        Self(pita::Term::string(text))
    }

    /// Reads a term under the standard operators.
    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> Result<Self> {
        Ok(Self(py.detach(|| text.parse())?))
    }

    /// The name of an atom, a compound or a variable, or the text of a string. A number has none.
    #[getter]
    fn name(&self) -> Option<&str> {
        match self.0.view() {
            TermView::Var(text) | TermView::String(text) => Some(text),
            _ => self.0.name(),
        }
    }

    /// The arguments: atoms as `str`, numbers and lists as Python's, and all else as a `Term`.
    #[getter]
    fn args<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyTuple>> {
        to_values(py, self.0.args())
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str) {
        ("name", "args")
    }

    fn __invert__(&self) -> Result<Self> {
        Ok(Self((!pita::Goal::<pita::Loaded>::try_from(self.0.clone())?).into()))
    }

    fn __str__(&self) -> Result<String> {
        Ok(bounded(&self.0)?.to_string())
    }

    fn __repr__(&self, py: Python<'_>) -> Result<String> {
        Ok(format!("Term.parse({})", PyString::new(py, &self.__str__()?).repr()?))
    }

    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> Result<(Bound<'py, PyAny>, (Bound<'py, PyBytes>,))> {
        let bytes = PyBytes::new(py, &wire::to_bytes(bounded(&self.0)?)?);
        Ok((py.get_type::<Self>().getattr("_from_bytes")?, (bytes,)))
    }

    // Pickles name this.
    #[staticmethod]
    fn _from_bytes(bytes: &[u8]) -> Result<Self> {
        wire::from_bytes(bytes).map(Self)
    }
}

/// The term, if it can be written out.
pub fn bounded(term: &pita::Term) -> Result<&pita::Term> {
    if term.text_len() <= LONGEST { Ok(term) } else { Err(too_large()) }
}

fn too_large() -> Failure {
    Failure::limit("this term is too large to write out")
}

/// Whether a value says that nothing is known: `None`, NaN, or the `NA` of pandas.
pub fn is_gap(value: &Bound<'_, PyAny>) -> bool {
    if value.is_instance_of::<PyString>() || value.is_instance_of::<PyInt>() {
        return false;
    }
    value.is_none()
        || value.extract::<f64>().is_ok_and(f64::is_nan)
        || value.get_type().name().is_ok_and(|name| name == "NAType")
}

pub fn from_value(value: &Bound<'_, PyAny>) -> Result<pita::Term> {
    from_nested(value, 0, &mut 0)
}

fn from_nested(value: &Bound<'_, PyAny>, depth: usize, count: &mut usize) -> Result<pita::Term> {
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(pita::Term::atom(text.to_str()?));
    }
    if let Ok(term) = value.cast::<Term>() {
        return Ok(term.get().0.clone());
    }
    if let Ok(float) = value.cast::<PyFloat>() {
        return Ok(float.value().into());
    }
    let items: Vec<_> = match (value.cast::<PyList>(), value.cast::<PyTuple>()) {
        (Ok(list), _) => list.iter().collect(),
        (_, Ok(tuple)) => tuple.iter().collect(),
        _ => return from_scalar(value),
    };
    *count += items.len();
    if depth >= DEEPEST {
        return Err(Failure::data(format!("these lists nest more than {DEEPEST} deep")));
    } else if *count > MOST_ITEMS {
        return Err(too_large());
    }
    let items = items.iter().map(|item| with_stack(|| from_nested(item, depth + 1, count)));
    Ok(pita::Term::list(items.collect::<Result<Vec<_>>>()?))
}

/// Takes NumPy's scalars too.
fn from_scalar(value: &Bound<'_, PyAny>) -> Result<pita::Term> {
    if let Ok(holds) = value.extract::<bool>() {
        return Ok(holds.into());
    }
    if let Ok(integer) = value.extract::<i64>() {
        return Ok(integer.into());
    }
    let numbers = value.py().import("numbers")?;
    if value.is_instance(&numbers.getattr("Integral")?)? {
        return Err(Failure::data("an integer of a term must fit in 64 bits"));
    }
    // A `Decimal` is a number, but does not count as real.
    let is_complex = value.is_instance(&numbers.getattr("Complex")?)?;
    if value.is_instance(&numbers.getattr(if is_complex { "Real" } else { "Number" })?)? {
        return Ok(value.extract::<f64>()?.into());
    }
    let class = value.get_type().name()?;
    let message = format!("a `{class}` is no term; use a str, a number, a list or a `pita.Term`");
    Err(PyTypeError::new_err(message).into())
}

pub fn to_value<'py>(py: Python<'py>, term: &pita::Term) -> Result<Bound<'py, PyAny>> {
    to_nested(py, term, 0, &mut 0)
}

pub fn to_values<'py>(py: Python<'py>, terms: &[pita::Term]) -> Result<Bound<'py, PyTuple>> {
    let values = terms.iter().map(|term| to_value(py, term)).collect::<Result<Vec<_>>>()?;
    Ok(PyTuple::new(py, values)?)
}

fn to_nested<'py>(
    py: Python<'py>,
    term: &pita::Term,
    depth: usize,
    count: &mut usize,
) -> Result<Bound<'py, PyAny>> {
    let is_list = matches!(term.name(), Some("[|]" | "[]")) && depth < DEEPEST;
    if let Some(Ok(items)) = is_list.then(|| term.get::<Vec<&pita::Term>>()) {
        *count += items.len();
        if *count > MOST_ITEMS {
            return Err(too_large());
        }
        let values = items.iter().map(|item| with_stack(|| to_nested(py, item, depth + 1, count)));
        return Ok(values.collect::<Result<Vec<_>>>()?.into_bound_py_any(py)?);
    }
    Ok(match term.view() {
        TermView::Atom(name) => name.into_bound_py_any(py),
        TermView::Int(integer) => integer.into_bound_py_any(py),
        TermView::Float(float) => float.into_bound_py_any(py),
        _ => Term(term.clone()).into_bound_py_any(py),
    }?)
}

/// A thread's stack may be small.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(32 << 10, 1 << 20, work)
}
