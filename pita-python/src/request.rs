//! One request to a circuit, from sequences or mappings.

use numpy::{PyArray1, PyArrayMethods};
use pita::{Circuit, Evaluator};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};

use crate::error::{Failure, Result};
use crate::facts::Key;
use crate::goals::{Goal, Seen, with_state};
use crate::term::is_gap;

type Object<'a, 'py> = Option<&'a Bound<'py, PyAny>>;
type Item<'py> = (Bound<'py, PyAny>, Bound<'py, PyAny>);

/// How many of a circuit's names a message lists.
const SHOWN: usize = 8;

pub struct Request {
    /// The parameters that `probabilities` are for, unless it is all of them.
    params: Option<Vec<pita::Param>>,
    probabilities: Vec<f64>,
    seen: Vec<Option<bool>>,
}

impl Request {
    pub fn read(circuit: &Circuit, params: Object<'_, '_>, seen: Object<'_, '_>) -> Result<Self> {
        let (params, probabilities) = match params {
            Some(params) => read_params(circuit, params)?,
            None => (Some(Vec::new()), Vec::new()),
        };
        let seen = match seen {
            Some(seen) => read_seen(circuit, seen)?,
            None => vec![None; circuit.observables()],
        };
        Ok(Self { params, probabilities, seen })
    }

    /// Gives an evaluator this request, whatever it had before. `is_changed` says whether its
    /// probabilities may differ from the first ones.
    pub fn set_up(
        &self,
        circuit: &Circuit,
        evaluator: &mut Evaluator,
        is_changed: &mut bool,
    ) -> Result<()> {
        if *is_changed && self.params.is_some() {
            evaluator.set_all(circuit.params(), circuit.initial())?;
        }
        *is_changed |= !self.probabilities.is_empty();
        let params = self.params.as_deref().unwrap_or(circuit.params());
        let set = evaluator.set_all(params, &self.probabilities);
        set.map_err(|error| self.blame(circuit, params).unwrap_or(error.into()))?;
        *is_changed = !self.probabilities.is_empty();
        Ok(evaluator.observe(&self.seen)?)
    }

    /// Names the parameter whose value is no probability.
    fn blame(&self, circuit: &Circuit, params: &[pita::Param]) -> Option<Failure> {
        let (param, p) =
            params.iter().zip(&self.probabilities).find(|own| !(0.0..=1.0).contains(own.1))?;
        let name = &circuit.param_names()[circuit.params().iter().position(|own| own == param)?];
        Some(Failure::data(format!("the probability {p} of `{name}` is not between 0 and 1")))
    }
}

/// The items of anything that has keys. A row of pandas has, and must not be read by position.
fn items<'py>(value: &Bound<'py, PyAny>) -> PyResult<Option<Vec<Item<'py>>>> {
    if let Ok(dict) = value.cast::<PyDict>() {
        return Ok(Some(dict.iter().collect()));
    }
    let is_sequence = value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>();
    if is_sequence || !value.hasattr(intern!(value.py(), "keys"))? {
        return Ok(None);
    }
    value
        .call_method0("items")?
        .try_iter()?
        .map(|item| item?.extract())
        .collect::<PyResult<_>>()
        .map(Some)
}

/// Reads a value for each of `names`.
fn sequence<T>(
    values: &Bound<'_, PyAny>,
    (argument, names): (&str, &[String]),
    read: impl Fn(&Bound<'_, PyAny>, &str) -> Result<T>,
) -> Result<Vec<T>> {
    // A set has a length too, but no order.
    let is_ordered = !values.is_instance_of::<PyString>()
        && values.hasattr(intern!(values.py(), "__getitem__"))?;
    let Some(count) = values.len().ok().filter(|_| is_ordered) else {
        let class = values.get_type().name()?;
        return Err(PyTypeError::new_err(format!(
            "`{argument}` is a sequence or a mapping, not a `{class}`"
        ))
        .into());
    };
    if count != names.len() {
        return Err(wrong_length(argument, count, names));
    }
    values.try_iter()?.zip(names).map(|(value, name)| read(&value?, name)).collect()
}

fn wrong_length(argument: &str, count: usize, names: &[String]) -> Failure {
    let message = format!("`{argument}` has {count} values, but the circuit takes {}", names.len());
    Failure::data(if names.is_empty() { message } else { format!("{message}: {}", listed(names)) })
}

fn read_params(
    circuit: &Circuit,
    values: &Bound<'_, PyAny>,
) -> Result<(Option<Vec<pita::Param>>, Vec<f64>)> {
    let names = circuit.param_names();
    // A subclass may have a mask.
    if let Ok(array) = values.cast_exact::<PyArray1<f64>>()
        && let Ok(all) = array.to_vec()
    {
        return if all.len() == names.len() {
            Ok((None, all))
        } else {
            Err(wrong_length("params", all.len(), names))
        };
    }
    let Some(items) = items(values)? else {
        return Ok((None, sequence(values, ("params", names), |value, _| Ok(value.extract()?))?));
    };
    let (mut params, mut probabilities) =
        (Vec::with_capacity(items.len()), Vec::with_capacity(items.len()));
    for (key, value) in items {
        params.push(match key.extract()? {
            Key::Param(param) => param,
            Key::Name(name) => with_text(&name, |name| {
                circuit.param(name).ok_or_else(|| unknown("parameter", name, names))
            })?,
        });
        probabilities.push(value.extract()?);
    }
    Ok((Some(params), probabilities))
}

fn read_seen(circuit: &Circuit, values: &Bound<'_, PyAny>) -> Result<Vec<Option<bool>>> {
    let names = circuit.observable_names();
    let Some(items) = items(values)? else { return sequence(values, ("seen", names), truth) };
    let mut seen = vec![None; names.len()];
    for (key, value) in items {
        let key: Goal = key.extract()?;
        match with_text(&key, |name| circuit.observable(name)) {
            Some(position) => {
                mark(&mut seen[position], truth(&value, &names[position])?, &names[position])?
            }
            None => observe_state(circuit, &key, &value, &mut seen)?,
        }
    }
    Ok(seen)
}

/// Reads `{"sky": "blue"}` as `sky(blue)`.
fn observe_state(
    circuit: &Circuit,
    variable: &Goal,
    state: &Bound<'_, PyAny>,
    seen: &mut [Option<bool>],
) -> Result<()> {
    let unknown = |name: &str| unknown("observable", name, circuit.observable_names());
    if is_gap(state) {
        return with_text(variable, |name| {
            if circuit.takes_column(name) { Ok(()) } else { Err(unknown(name)) }
        });
    }
    let Seen::Value(state) = state.extract()? else { return Err(with_text(variable, unknown)) };
    let name = match variable {
        Goal::Text(text) if text.ends_with([')', '\'']) => with_state(&text.parse()?, &state),
        Goal::Text(name) => with_state(&pita::Term::atom(name), &state),
        Goal::Term(term) => with_state(term, &state),
    };
    mark(&mut seen[circuit.observable(&name).ok_or_else(|| unknown(&name))?], Some(true), &name)
}

/// Two keys may name one observable.
fn mark(seen: &mut Option<bool>, value: Option<bool>, name: &str) -> Result<()> {
    if seen.zip(value).is_some_and(|(old, new)| old != new) {
        return Err(Failure::data(format!("`{name}` is seen both as true and as false")));
    }
    *seen = value.or(*seen);
    Ok(())
}

fn with_text<T>(goal: &Goal, work: impl FnOnce(&str) -> T) -> T {
    match goal {
        Goal::Text(text) => work(text),
        Goal::Term(term) => work(&term.to_string()),
    }
}

fn truth(value: &Bound<'_, PyAny>, name: &str) -> Result<Option<bool>> {
    let number = match value.extract::<bool>() {
        _ if value.is_none() => return Ok(None),
        Ok(holds) => return Ok(Some(holds)),
        Err(_) if is_gap(value) => return Ok(None),
        Err(_) => value.extract().ok(),
    };
    match number.and_then(truth_of_number) {
        Some(seen) => Ok(seen),
        None => Err(Failure::data(format!(
            "`{name}` is seen as True, False or None, and not as {}",
            value.repr()?
        ))),
    }
}

/// What a number says of an observable, if anything. Others use -1 both for false and for unknown.
#[inline]
pub fn truth_of_number(number: f64) -> Option<Option<bool>> {
    let is_known = number == 0.0 || number == 1.0;
    (is_known || number.is_nan()).then_some(is_known.then_some(number == 1.0))
}

fn unknown(what: &str, name: &str, names: &[String]) -> Failure {
    let known = if names.is_empty() { "none".to_owned() } else { listed(names) };
    Failure::data(format!("the circuit has no {what} `{name}`; it has {known}"))
}

fn listed(names: &[String]) -> String {
    let shown = names[..names.len().min(SHOWN)].join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}
