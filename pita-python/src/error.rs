//! pita's errors as the exceptions of `pita.errors`.

use std::error::Error as _;
use std::io;

use pita::{Error, ErrorKind, Phase, TextError};
use pyo3::exceptions::{PyException, PyOSError};
use pyo3::prelude::*;

use crate::results;

/// Advice names the methods of the Rust interface. Here they become Python's.
const ADVICE: &[(&str, &str)] = &[
    ("`Loader::learnable_networks`", "`learnable_networks=True`"),
    ("`Loader::max_memory`", "`limits=`"),
    ("`Model::estimates`", "`Model.estimates`"),
    ("`Model::remove_choice`", "`Model.remove_choice`"),
    ("`Model::set_limits`", "`Model.limits`"),
    ("`Prepare::params`", "`params=`"),
    ("`Scoring::keep`", "`keep=`"),
    ("`Table::arity`", "`name/arity`"),
    ("`Table::atoms`", "`atoms=`"),
    ("`Table::certain`", "`certain=True`"),
    ("`Table::columns`", "`columns=`"),
    ("`Table::decimal`", "`decimal=`"),
    ("`Table::header`", "`header=`"),
    ("`Table::numbers`", "`numbers=`"),
    ("`Table::probability`", "`probability=`"),
    ("`Table::separator`", "`separator=`"),
    ("`Table::skip`", "`skip=`"),
    (", or decode it and call `Model::load_from`", ""),
    ("load the program from Rust with a closure for it", "give a function for it in `functions=`"),
    ("`:- rust(distance(+, +, -), \"geo::distance\").`", "`distance(+, +, -)`"),
    ("Rust function", "Python function"),
    ("`Model::add`", "`Model.add`"),
    ("print it from Rust", "print it from Python"),
    ("handle its `Result` in Rust", "catch it in Python"),
];

pub type Result<T> = std::result::Result<T, Failure>;

/// An error that can be made without the GIL.
pub enum Failure {
    Pita(Error),
    Text(TextError),
    Python(PyErr),
    /// Of this layer: the class in `pita.errors`, and the message.
    Own(&'static str, String),
}

impl Failure {
    pub fn data(message: impl Into<String>) -> Self {
        Self::Own("DataError", message.into())
    }

    pub fn limit(message: impl Into<String>) -> Self {
        Self::Own("LimitError", message.into())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Pita(error)
    }
}

impl From<TextError> for Failure {
    fn from(error: TextError) -> Self {
        Self::Text(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let raised = Python::attach(|py| match failure {
            Failure::Pita(error) => of_error(py, &error),
            Failure::Text(error) => of_text(py, &error),
            Failure::Python(error) => Ok(error),
            Failure::Own(class, message) => exception(py, class, &message).map(Self::from_value),
        });
        raised.unwrap_or_else(|error| error)
    }
}

pub fn in_python_words(message: &str) -> String {
    ADVICE.iter().fold(message.to_owned(), |text, (rust, python)| text.replace(rust, python))
}

/// The name of a variant such as `ImpossibleEvidence`, as `impossible_evidence`.
pub fn snake_case(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        name.extend((letter.is_uppercase() && !name.is_empty()).then_some('_'));
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn exception<'py>(py: Python<'py>, class: &str, text: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("pita.errors")?.getattr(class)?.call1((text,))
}

fn of_error(py: Python<'_>, error: &Error) -> PyResult<PyErr> {
    let cause = error.source().and_then(|source| source.downcast_ref::<PyErr>());
    if let Some(cause) = cause.filter(|cause| !cause.is_instance_of::<PyException>(py)) {
        return Ok(cause.clone_ref(py));
    }
    let os_code =
        error.source().and_then(|own| own.downcast_ref().and_then(io::Error::raw_os_error));
    let class = match (error.kind(), os_code) {
        (_, Some(code)) => return Ok(PyOSError::new_err((code, error.to_string()))),
        (ErrorKind::Save, _) => return Ok(PyOSError::new_err(error.to_string())),
        (ErrorKind::Limit, _) => "LimitError",
        _ if error.limit().is_some() => "LimitError",
        (ErrorKind::ImpossibleEvidence, _) => "ImpossibleEvidenceError",
        (ErrorKind::Function, _) => "FunctionError",
        (ErrorKind::Cancelled, _) => "CancelledError",
        (ErrorKind::Probability | ErrorKind::Argument | ErrorKind::Load, _) => "DataError",
        // With no clause at fault, it is a fact or a goal that the caller gave.
        (ErrorKind::Type | ErrorKind::Unbound, _) if error.file().is_none() => "DataError",
        _ => "ProgramError",
    };
    let message = in_python_words(error.message());
    let place = error.place().map_or(String::new(), |place| format!("{place}: "));
    let raised = exception(py, class, &format!("{place}{message}{}", remedy(error)))?;
    raised.setattr("message", message)?;
    raised.setattr("kind", snake_case(error.kind()))?;
    raised.setattr("place", error.place())?;
    raised.setattr("file", error.file())?;
    raised.setattr("line", error.line())?;
    raised.setattr("predicate", error.predicate())?;
    if class == "LimitError" {
        raised.setattr("limit", error.limit().map(snake_case))?;
        raised.setattr("phase", error.phase().map(snake_case))?;
    }
    let raised = PyErr::from_value(raised);
    cause.inspect(|cause| raised.set_cause(py, Some(cause.clone_ref(py))));
    Ok(raised)
}

fn remedy(error: &Error) -> String {
    if error.message().starts_with("the program has no predicate") {
        return "; one of the library must be named in `goals=` unless the program uses it"
            .to_owned();
    }
    let (Some(limit), Some(phase)) = (error.limit(), error.phase()) else { return String::new() };
    let mut advice = format!("; raise it with `model.limits = Limits({}=...)`", snake_case(limit));
    if phase == Phase::Compiling {
        advice += ", or approximate with `bounds` or `estimate`";
    }
    advice
}

fn of_text(py: Python<'_>, error: &TextError) -> PyResult<PyErr> {
    let class = if error.limit().is_some() { "LimitError" } else { "ProgramError" };
    let raised = exception(py, class, &in_python_words(&error.to_string()))?;
    let first = &error.diagnostics()[0];
    let place = first.line().map_or(String::new(), |line| format!(":{line}"));
    raised.setattr("message", in_python_words(first.message()))?;
    raised.setattr("place", format!("{}{place}", first.file()))?;
    raised.setattr("file", first.file())?;
    raised.setattr("line", first.line())?;
    match error.limit() {
        Some(limit) => raised.setattr("limit", snake_case(limit))?,
        None => {
            raised.setattr("column", first.column())?;
            raised.setattr("diagnostics", results::diagnostics(py, error.diagnostics())?)?;
        }
    }
    Ok(PyErr::from_value(raised))
}
