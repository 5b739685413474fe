//! A model's facts and parameters.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Weak};

use pita::{Loaded, Table};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::error::{Failure, Result};
use crate::frame::Frame;
use crate::goals::{Goal, Reader};
use crate::host::Host;
use crate::model::{Model, warn};

/// A probability that can be changed: that of an added fact, or a named annotation.
///
/// It belongs to the model that gave it out, to later copies of that, and to their circuits. It does
/// not pickle. Its name serves wherever it does, and in other processes too.
#[pyclass(module = "pita", frozen, eq, hash)]
pub struct Param {
    pub param: pita::Param,
    /// It knows the name, which would take more room than all the rest.
    model: Weak<Host<Reader>>,
}

impl PartialEq for Param {
    fn eq(&self, other: &Self) -> bool {
        self.param == other.param
    }
}

impl Hash for Param {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.param.hash(hasher);
    }
}

#[pymethods]
impl Param {
    /// The name of its annotation, or its fact as that prints.
    #[getter]
    fn name(&self, py: Python<'_>) -> Result<String> {
        let gone = || Failure::data("the model of this `Param` no longer exists");
        let host = self.model.upgrade().ok_or_else(gone)?;
        host.run(py, |reader| Ok(reader.model.param_name(self.param)?))
    }

    fn __repr__(&self) -> String {
        let look = |reader: &Reader| reader.model.param_name(self.param).ok();
        let name = self.model.upgrade().and_then(|host| host.peek(look)).flatten();
        name.map_or("<pita.Param>".to_owned(), |name| format!("<pita.Param {name}>"))
    }
}

/// A parameter, its name, or its fact.
pub enum Key {
    Param(pita::Param),
    Name(Goal),
}

impl FromPyObject<'_, '_> for Key {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.cast::<Param>() {
            Ok(param) => Ok(Self::Param(param.get().param)),
            Err(_) => value.extract().map(Self::Name),
        }
    }
}

impl Reader {
    pub fn param(&mut self, key: &Key) -> Result<pita::Param> {
        self.param_among(key, &|model, name| model.named_param(name))
    }

    pub fn params(&mut self, keys: &[Key]) -> Result<Vec<pita::Param>> {
        if keys.len() < 8 {
            return keys.iter().map(|key| self.param(key)).collect();
        }
        // The model would scan all names for each key.
        let mut named = HashMap::new();
        for (name, param) in self.model.named_params() {
            named.entry(name.to_owned()).or_insert(param);
        }
        let find = |model: &pita::Model<Loaded>, name: &str| match name.is_ascii() {
            true => named.get(name).copied(),
            false => model.named_param(name),
        };
        keys.iter().map(|key| self.param_among(key, &find)).collect()
    }

    fn param_among(
        &mut self,
        key: &Key,
        named: &dyn Fn(&pita::Model<Loaded>, &str) -> Option<pita::Param>,
    ) -> Result<pita::Param> {
        let (goal, name) = match key {
            Key::Param(param) => return Ok(*param),
            Key::Name(goal @ Goal::Text(text)) => (goal, text.to_string()),
            Key::Name(goal @ Goal::Term(term)) => (goal, term.to_string()),
        };
        if let Some(param) = named(&self.model, &name) {
            return Ok(param);
        }
        let fact = self.goal(goal).ok();
        if let Some(param) = fact.as_ref().and_then(|fact| named(&self.model, &fact.to_string())) {
            return Ok(param);
        }
        match fact.and_then(|fact| self.model.params_of(fact).ok()).as_deref() {
            Some(&[param]) => Ok(param),
            Some(all @ [_, ..]) => Err(Failure::data(format!(
                "`{name}` was added {} times; say which with the `Param` that `add` gave",
                all.len()
            ))),
            _ => Err(Failure::data(format!(
                "`{name}` is no parameter: no annotation `param(name, p)` or `t(p)` has that name, and \
                 no such fact was added with a probability"
            ))),
        }
    }
}

/// The keyword arguments of `Model.load_table`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct TableOptions {
    predicate: (String, Option<usize>),
    columns: Option<Vec<String>>,
    probability: Option<String>,
    certain: bool,
    atoms: Vec<String>,
    numbers: Vec<String>,
    header: Option<bool>,
    skip: usize,
    separator: Option<char>,
    decimal: Option<char>,
}

impl TableOptions {
    fn table(self) -> Result<Table> {
        let (name, arity) = self.predicate;
        if arity.zip(self.columns.as_ref()).is_some_and(|(arity, all)| arity != all.len()) {
            return Err(Failure::data(format!(
                "`{name}` needs one of `columns` for each argument"
            )));
        } else if self.certain && self.probability.is_some() {
            return Err(Failure::data("facts that are `certain` have no `probability`"));
        }
        let mut table = Table::new(name).skip(self.skip);
        table = arity.into_iter().fold(table, Table::arity);
        table = self.columns.into_iter().fold(table, Table::columns);
        table = self.probability.iter().fold(table, |table, title| table.probability(title));
        table = self.atoms.iter().fold(table, |table, title| table.atoms(title));
        table = self.numbers.iter().fold(table, |table, title| table.numbers(title));
        table = self.header.into_iter().fold(table, Table::header);
        table = self.separator.into_iter().fold(table, Table::separator);
        table = self.decimal.into_iter().fold(table, Table::decimal);
        Ok(if self.certain { table.certain() } else { table })
    }
}

/// A frame, or the name and the contents of a file.
#[derive(FromPyObject)]
pub enum Rows {
    Frame(Py<Frame>),
    File(String, PyBackedBytes),
}

impl Model {
    fn handles(&self, params: impl IntoIterator<Item = pita::Param>) -> Vec<Param> {
        params.into_iter().map(|param| Param { param, model: Arc::downgrade(&self.host) }).collect()
    }
}

#[pymethods]
impl Model {
    fn add_certain(&self, py: Python<'_>, fact: Goal) -> Result<()> {
        self.host.run(py, |reader| {
            let fact = reader.goal(&fact)?;
            Ok(reader.model.add_certain(fact)?)
        })
    }

    fn add_choice(
        &self,
        py: Python<'_>,
        heads: Vec<(Goal, f64)>,
        exhaustive: bool,
    ) -> Result<Vec<Param>> {
        let params = self.host.run(py, |reader| {
            let heads = heads.iter().map(|(fact, p)| Ok((reader.goal(fact)?, *p)));
            let (heads, model) = (heads.collect::<Result<Vec<_>>>()?, &mut reader.model);
            Ok(if exhaustive { model.add_exhaustive(heads) } else { model.add_choice(heads) }?)
        })?;
        Ok(self.handles(params))
    }

    fn remove(&self, py: Python<'_>, fact: Key) -> Result<bool> {
        self.host.run(py, |reader| match &fact {
            Key::Param(param) => Ok(reader.model.remove_param(*param).map(|()| true)?),
            Key::Name(fact) => {
                let fact = reader.goal(fact)?;
                Ok(reader.model.remove(fact)?)
            }
        })
    }

    fn remove_choice(&self, py: Python<'_>, head: Key) -> Result<()> {
        self.host.run(py, |reader| {
            let param = reader.param(&head)?;
            Ok(reader.model.remove_choice(param)?)
        })
    }

    fn params(&self, py: Python<'_>) -> Result<Vec<Param>> {
        Ok(self.handles(self.host.run(py, |reader| Ok(Vec::from_iter(reader.model.params())))?))
    }

    fn get(&self, py: Python<'_>, param: Key) -> Result<f64> {
        self.host.run(py, |reader| {
            let param = reader.param(&param)?;
            Ok(reader.model.get(param)?)
        })
    }

    fn set_all(&self, py: Python<'_>, params: Vec<Key>, probabilities: Vec<f64>) -> Result<()> {
        self.host.run(py, |reader| {
            let params = reader.params(&params)?;
            Ok(reader.model.set_all(&params, &probabilities)?)
        })
    }

    fn load_table(&self, py: Python<'_>, options: TableOptions, rows: Rows) -> Result<Vec<Param>> {
        let table = options.table()?;
        let report = self.host.run(py, |Reader { model, .. }| {
            Ok(match &rows {
                Rows::Frame(frame) => model.load_frame(&table, &frame.get().0),
                Rows::File(name, contents) => model.load_table(&table, name, &**contents),
            }?)
        })?;
        report.warnings().try_for_each(|warning| warn(py, warning))?;
        Ok(self.handles(report.params().iter().copied()))
    }
}
