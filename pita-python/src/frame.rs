//! The columns of a data frame, which `pita._tables` has taken from its library.

use std::collections::HashMap;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use crate::error::{Failure, Result};
use crate::term;

#[pyclass(module = "pita._native", frozen)]
pub struct Frame(pub pita::Frame);

#[derive(FromPyObject)]
enum Values<'py> {
    Floats(PyReadonlyArray1<'py, f64>),
    Integers(PyReadonlyArray1<'py, i64>),
    /// As bytes, since NumPy lets a `bool` be any byte, and Rust does not.
    Truths(PyReadonlyArray1<'py, u8>),
    Objects(Bound<'py, PyList>),
}

/// A title, the values, and which of them are gaps.
type Column<'py> = (String, Values<'py>, PyReadonlyArray1<'py, u8>);

#[pymethods]
impl Frame {
    #[new]
    fn new(py: Python<'_>, name: &str, rows: usize, columns: Vec<Column<'_>>) -> Result<Self> {
        let mut frame = pita::Frame::new(name).with_rows(rows);
        for (title, values, gaps) in columns {
            py.check_signals()?;
            let gaps = gaps.as_slice().map_err(PyErr::from)?;
            frame = match values {
                Values::Floats(all) => frame.numbers(&title, cells(&all, gaps, |x| x)?),
                Values::Integers(all) => frame.terms(&title, cells(&all, gaps, Into::into)?),
                Values::Truths(all) => frame.truths(&title, cells(&all, gaps, |byte| byte != 0)?),
                Values::Objects(all) => frame.terms(&title, objects(&all, gaps, name, &title)?),
            };
        }
        Ok(Self(frame))
    }
}

fn cells<'a, T: numpy::Element + Copy, U>(
    values: &'a PyReadonlyArray1<'_, T>,
    gaps: &'a [u8],
    read: impl Fn(T) -> U,
) -> PyResult<impl Iterator<Item = Option<U>>> {
    Ok(values
        .as_slice()?
        .iter()
        .zip(gaps)
        .map(move |(&value, &gap)| (gap == 0).then(|| read(value))))
}

fn objects(
    values: &Bound<'_, PyList>,
    gaps: &[u8],
    name: &str,
    title: &str,
) -> Result<Vec<Option<pita::Term>>> {
    // A column repeats its names, which can share their text.
    let mut atoms: HashMap<String, pita::Term> = HashMap::new();
    let mut read = |value: &Bound<'_, PyAny>| -> Result<_> {
        if term::is_gap(value) {
            return Ok(None);
        }
        let Ok(text) = value.cast::<PyString>() else {
            return Ok(Some(term::bounded(&term::from_value(value)?)?.clone()));
        };
        let text = text.to_str()?;
        if !atoms.contains_key(text) {
            atoms.insert(text.to_owned(), pita::Term::atom(text));
        }
        Ok(Some(atoms[text].clone()))
    };
    let cell = |(row, (value, &gap)): (usize, (Bound<'_, PyAny>, &u8))| {
        let placed = |cause: &str| format!("{name}, row {row}: in column {title:?}, {cause}");
        (if gap == 0 { read(&value) } else { Ok(None) }).map_err(|failure| match failure {
            Failure::Own(class, cause) => Failure::Own(class, placed(&cause)),
            Failure::Python(error) if error.is_instance_of::<PyTypeError>(value.py()) => {
                Failure::data(placed(&error.value(value.py()).to_string()))
            }
            other => other,
        })
    };
    values.iter().zip(gaps).enumerate().map(cell).collect()
}
