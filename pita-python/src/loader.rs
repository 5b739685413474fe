//! Loading a program, with Python functions as predicates.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;

use pita::{Dialect, Includes, Loaded, Loader};
use pyo3::exceptions::{PyException, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{Failure, Result};
use crate::host::{Borrowed, PATIENCE, call_back, raise_later};
use crate::model::Model;
use crate::term;

/// Text below this many bytes loads before anyone could press Ctrl-C, unless it includes more.
const BRIEF: usize = 1 << 16;

/// The fields of `pita._program.Program`.
#[derive(FromPyObject)]
pub struct Program {
    text: Option<String>,
    files: Vec<(PathBuf, PyBackedBytes)>,
    dialect: Option<String>,
    inputs: Vec<(String, Option<usize>)>,
    queries: Vec<String>,
    evidence: Vec<String>,
    goals: Vec<String>,
    signatures: Vec<String>,
    includes: Allowed,
    learnable_networks: bool,
}

#[derive(FromPyObject)]
enum Allowed {
    Any(bool),
    Within(PathBuf),
}

/// `functions` is a list with a function for each of the program's signatures.
#[pyfunction]
pub fn load(
    py: Python<'_>,
    program: Program,
    memory: usize,
    functions: Borrowed,
    hooks: Borrowed,
) -> Result<Model> {
    let is_brief =
        program.files.is_empty() && program.text.as_ref().is_none_or(|text| text.len() < BRIEF);
    let loader = loader(program, Arc::new(functions))?.max_memory(memory);
    let model = py.detach(|| if is_brief { Ok(loader.load()?) } else { load_aside(loader) })?;
    Ok(Model::new(model, hooks))
}

/// Loading cannot be cancelled. So it gets a thread, which Ctrl-C leaves to finish for nothing.
fn load_aside(loader: Loader) -> Result<pita::Model<Loaded>> {
    let (sender, outcome) = mpsc::channel();
    thread::Builder::new().spawn(move || _ = sender.send(loader.load())).map_err(PyErr::from)?;
    loop {
        match outcome.recv_timeout(PATIENCE) {
            Ok(loaded) => return Ok(loaded?),
            Err(mpsc::RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
            Err(cause) => return Err(PyRuntimeError::new_err(cause.to_string()).into()),
        }
    }
}

fn loader(program: Program, functions: Arc<Borrowed>) -> Result<Loader> {
    // Goals arrive as text at any time, so all of them must be provided for.
    let mut loader = Loader::new().goal("_").includes(match program.includes {
        Allowed::Any(true) => Includes::Anywhere,
        Allowed::Any(false) => Includes::Forbidden,
        Allowed::Within(folder) => Includes::Within(folder),
    });
    loader = match program.dialect.as_deref() {
        None => loader,
        Some("pita") => loader.dialect(Dialect::Pita),
        Some("problog") => loader.dialect(Dialect::Problog),
        Some(other) => {
            return Err(Failure::data(format!(
                "the dialect is 'pita' or 'problog', not '{other}'"
            )));
        }
    };
    if let Some(text) = program.text {
        loader = loader.text("<text>", text);
    }
    for (path, contents) in program.files {
        loader = loader.file_with(path, &*contents);
    }
    for (name, arity) in program.inputs {
        loader = match arity {
            Some(arity) => loader.input(name, arity),
            None => loader.input_named(name),
        };
    }
    for (position, signature) in program.signatures.into_iter().enumerate() {
        loader = with_function(loader, signature, Function(Arc::clone(&functions), position));
    }
    loader = program.queries.into_iter().fold(loader, Loader::query);
    loader = program.evidence.into_iter().fold(loader, Loader::evidence);
    loader = program.goals.into_iter().fold(loader, Loader::goal);
    Ok(if program.learnable_networks { loader.learnable_networks() } else { loader })
}

/// A signature with a `-` among its arguments has a result, and any other is a test.
fn with_function(loader: Loader, signature: String, function: Function) -> Loader {
    if signature.rsplit_once('(').is_some_and(|(_, modes)| modes.contains('-')) {
        let result = |value: &Bound<'_, PyAny>| match value.is_none() {
            true => Ok(None),
            false => Ok(Some(term::from_value(value)?)),
        };
        loader.function(signature, move |args| Ok(function.call(args, result)?))
    } else {
        loader.test(signature, move |args| Ok(function.call(args, |value| value.is_truthy())?))
    }
}

/// The list of all functions, and this one's position.
struct Function(Arc<Borrowed>, usize);

impl Function {
    fn call<T>(
        &self,
        args: &[pita::Term],
        read: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> PyResult<T> {
        call_back(|py| {
            let gone = || PyRuntimeError::new_err("the model of this function no longer exists");
            let function = self.0.bind(py).upgrade().ok_or_else(gone)?.get_item(self.1)?;
            let outcome = function.call1(term::to_values(py, args)?).and_then(|value| read(&value));
            // A model may pass over a function's error, as in a world that cannot occur. Not over Ctrl-C.
            if let Err(error) = &outcome
                && !error.is_instance_of::<PyException>(py)
            {
                raise_later(error.clone_ref(py));
            }
            outcome
        })
    }
}
