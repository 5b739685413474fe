//! Goals and observations as Python gives them, and reading them under a program's operators.

use std::collections::{BTreeMap, HashMap};

use pita::{Loaded, Query, TermView};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyString;

use crate::error::{Failure, Result};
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
            let advice = if class == "tuple" { "; truth values go in a dict, by goal" } else { "" };
            return Err(PyTypeError::new_err(format!(
                "a goal is a str or a `pita.Term`, not a `{class}`{advice}"
            )));
        };
        Ok(Self::Term(term::bounded(&term.get().0)?.clone()))
    }
}

/// What was seen of a goal.
pub enum Seen {
    Nothing,
    Truth(bool),
    /// Its last argument, or else 1 or 0.
    Value(pita::Term),
}

impl FromPyObject<'_, '_> for Seen {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.extract() {
            Ok(holds) => Ok(Self::Truth(holds)),
            Err(_) if term::is_gap(&value) => Ok(Self::Nothing),
            Err(_) => Ok(Self::Value(term::bounded(&term::from_value(&value)?)?.clone())),
        }
    }
}

/// The last says whether it is an intervention.
pub type Observation = (Goal, Seen, bool);

/// A model, with the goals that it has read.
pub struct Reader {
    pub model: pita::Model<Loaded>,
    kept: HashMap<String, pita::Goal<Loaded>>,
    /// The arities of the model's variables, by name.
    variables: HashMap<String, Vec<usize>>,
}

impl Reader {
    pub fn new(model: pita::Model<Loaded>) -> Self {
        let mut variables: HashMap<_, Vec<_>> = HashMap::new();
        model
            .variables()
            .for_each(|(name, arity)| variables.entry(name.to_owned()).or_default().push(arity));
        Self { model, kept: HashMap::new(), variables }
    }

    pub fn goal(&mut self, goal: &Goal) -> Result<pita::Goal<Loaded>> {
        match goal {
            Goal::Text(text) => self.read(text),
            Goal::Term(term) => Ok(self.model.goal_of(term.clone())?),
        }
    }

    /// [`goal`](Self::goal), where each instance counts, and so a variable can stand for its states.
    pub fn pattern(&mut self, goal: &Goal) -> Result<pita::Goal<Loaded>> {
        let read = self.goal(goal);
        // A name in upper case reads as no goal, and any other as an atom.
        let name = match (&read, goal) {
            (Err(_), Goal::Text(text)) => pita::Term::atom(text),
            (Ok(goal), _) => goal.clone().into(),
            _ => return read,
        };
        if !name.args().is_empty() || !self.is_variable(&name) {
            return read;
        }
        Ok(pita::Term::compound(name.name().unwrap_or_default(), [pita::Term::any()]).try_into()?)
    }

    pub fn patterns(&mut self, goals: &[Goal]) -> Result<Vec<pita::Goal<Loaded>>> {
        goals.iter().map(|goal| self.pattern(goal)).collect()
    }

    pub fn observations(&mut self, all: &[Observation]) -> Result<Vec<pita::Goal<Loaded>>> {
        let mut goals = Vec::with_capacity(all.len());
        for (key, seen, is_forced) in all {
            let Some(goal) = self.observation(key, seen, *is_forced)? else { continue };
            check_variables(&goal.clone().into())?;
            goals.push(if *is_forced { goal.forced() } else { goal });
        }
        Ok(goals)
    }

    fn observation(
        &mut self,
        key: &Goal,
        seen: &Seen,
        is_forced: bool,
    ) -> Result<Option<pita::Goal<Loaded>>> {
        let value = match seen {
            Seen::Nothing => return Ok(None),
            Seen::Truth(holds) => match self.goal(key) {
                Ok(goal) if !self.is_variable(&goal.clone().into()) => {
                    return Ok(Some(if *holds { goal } else { !goal }));
                }
                Err(error) if !self.title(key).is_ok_and(|own| self.is_variable(&own)) => {
                    return Err(error);
                }
                _ => pita::Term::from(*holds),
            },
            Seen::Value(value) => value.clone(),
        };
        let title = self.title(key)?;
        // An intervention may set a state that nothing else brings about, and so no table knows.
        if is_forced && self.is_variable(&title) && !matches!(seen, Seen::Truth(_)) {
            return self.read(&with_state(&title, &value)).map(Some);
        }
        let text = title
            .name()
            .filter(|_| title.args().is_empty())
            .map_or(title.to_string(), str::to_owned);
        let goal = self.model.observation(&text, &value)?;
        let is_atom = |goal: &pita::Goal<Loaded>| {
            [goal.clone(), !goal.clone()].map(pita::Term::from).contains(&title)
        };
        if is_forced && !self.is_variable(&title) && !goal.iter().all(is_atom) {
            let (name, arity) = (title.name().unwrap_or_default(), title.args().len() + 1);
            return Err(Failure::data(format!(
                "setting `{title}` would leave its other values as they are; declare \
                 `:- variable({name}/{arity}).`, or list the atoms to make true and false"
            )));
        }
        Ok(goal)
    }

    /// The key of a mapping as an atom. A network's variable may have any name.
    fn title(&self, key: &Goal) -> Result<pita::Term> {
        Ok(match key {
            Goal::Text(text) if text.ends_with([')', '\'']) => self.model.term(text)?,
            Goal::Text(name) => pita::Term::atom(name),
            Goal::Term(term) => term.clone(),
        })
    }

    /// Whether an atom lacks only the state of a variable.
    fn is_variable(&self, atom: &pita::Term) -> bool {
        let own = (atom.name().unwrap_or_default(), atom.args().len() + 1);
        self.variables.get(own.0).is_some_and(|arities| arities.contains(&own.1))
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
}

/// A variable that stands once in an observation is most likely an atom without its quotes.
fn check_variables(goal: &pita::Term) -> Result<()> {
    let (mut uses, mut parts) = (BTreeMap::new(), vec![goal]);
    while let Some(part) = parts.pop() {
        match part.view() {
            TermView::Var(name) if !name.starts_with('_') => *uses.entry(name).or_insert(0) += 1,
            _ => parts.extend(part.args()),
        }
    }
    let Some((name, _)) = uses.into_iter().find(|&(_, uses)| uses == 1) else { return Ok(()) };
    Err(Failure::data(format!(
        "`{name}` is a variable in the observation `{goal}`; write `'{name}'` for an atom, or `_` to \
         observe that some instance holds"
    )))
}

/// The text of an atom with one more argument.
pub fn with_state(variable: &pita::Term, state: &pita::Term) -> String {
    let args = variable.args().iter().chain([state]);
    pita::Term::compound(variable.name().unwrap_or_default(), args).to_string()
}
