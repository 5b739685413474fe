//! Goals and observations as Python gives them, and reading them under a program's operators.

use std::collections::HashMap;

use pita::{Loaded, Query};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyString;

use crate::error::Result;
use crate::term::{self, Term};

/// The most texts whose goals a model keeps, and the longest. Reading one costs more than a repeated
/// question does.
const MOST_KEPT: usize = 4096;
const LONGEST_KEPT: usize = 256;

pub enum Goal {
    Text(PyBackedStr),
    Term(pita::Term),
}

impl FromPyObject<'_, '_> for Goal {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return value.extract().map(Self::Text);
        }
        let Ok(term) = value.cast::<Term>() else {
            let class = value.get_type().name()?;
            return Err(PyTypeError::new_err(format!(
                "a goal is a str or a `pita.Term`, not a `{class}`"
            )));
        };
        Ok(Self::Term(term::bounded(&term.get().0)?.clone()))
    }
}

/// What was seen of a goal: whether it holds, or its last argument.
pub enum Seen {
    Truth(bool),
    State(pita::Term),
}

impl FromPyObject<'_, '_> for Seen {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.extract() {
            Ok(holds) => Ok(Self::Truth(holds)),
            Err(_) => Ok(Self::State(term::bounded(&term::from_value(&value)?)?.clone())),
        }
    }
}

/// The last says whether it is an intervention.
pub type Observation = (Goal, Seen, bool);

/// A model, with the goals that it has read.
pub struct Reader {
    pub model: pita::Model<Loaded>,
    kept: HashMap<String, pita::Goal<Loaded>>,
}

impl Reader {
    pub fn new(model: pita::Model<Loaded>) -> Self {
        Self { model, kept: HashMap::new() }
    }

    pub fn goal(&mut self, goal: &Goal) -> Result<pita::Goal<Loaded>> {
        match goal {
            Goal::Text(text) => self.read(text),
            Goal::Term(term) => Ok(term.clone().try_into()?),
        }
    }

    pub fn goals(&mut self, goals: &[Goal]) -> Result<Vec<pita::Goal<Loaded>>> {
        goals.iter().map(|goal| self.goal(goal)).collect()
    }

    pub fn observations(&mut self, all: &[Observation]) -> Result<Vec<pita::Goal<Loaded>>> {
        let read = |(goal, seen, is_forced): &Observation| {
            let goal = match seen {
                Seen::Truth(true) => self.goal(goal)?,
                Seen::Truth(false) => !self.goal(goal)?,
                Seen::State(state) => self.state(goal, state)?,
            };
            Ok(if *is_forced { goal.forced() } else { goal })
        };
        all.iter().map(read).collect()
    }

    pub fn query(&mut self, goal: &Goal, given: &[Observation]) -> Result<Query<Loaded>> {
        let query = Query::from(self.goal(goal)?);
        Ok(self.observations(given)?.into_iter().fold(query, Query::given))
    }

    fn read(&mut self, text: &str) -> Result<pita::Goal<Loaded>> {
        if let Some(goal) = self.kept.get(text) {
            return Ok(goal.clone());
        }
        let goal = self.model.goal(text)?;
        if self.kept.len() >= MOST_KEPT {
            self.kept.clear();
        }
        self.kept.extend((text.len() <= LONGEST_KEPT).then(|| (text.to_owned(), goal.clone())));
        Ok(goal)
    }

    /// It goes through text, since reading checks the states of a network's variables.
    fn state(&mut self, variable: &Goal, state: &pita::Term) -> Result<pita::Goal<Loaded>> {
        let variable = match variable {
            Goal::Text(text) if text.ends_with([')', '\'']) => self.model.term(text)?,
            Goal::Text(name) => pita::Term::atom(name),
            Goal::Term(term) => term.clone(),
        };
        self.read(&with_state(&variable, state))
    }
}

/// The text of an atom with one more argument.
pub fn with_state(variable: &pita::Term, state: &pita::Term) -> String {
    let args = variable.args().iter().chain([state]);
    pita::Term::compound(variable.name().unwrap_or_default(), args).to_string()
}
