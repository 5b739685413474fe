//! What each column of a table of requests sets.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::frame::Cell;
use super::header::{Header, is_gap, state_named, truth};
use super::lines::Lines;
use super::{Fault, cell, quoted};
use crate::circuit::Circuit;
use crate::param::Param;

/// How many of a circuit's names a message lists.
const SHOWN: usize = 8;

/// A column that the circuit has a use for. It may have several, under one name.
#[derive(Default)]
pub(super) struct Field {
    /// Its place among [`Titles::params`].
    param: Option<usize>,
    observable: Option<usize>,
    /// For a variable: the observable of each value, as `weather(sunny)` is for `weather`.
    states: Vec<(String, usize)>,
    /// Likewise by how each value prints, if only quotes tell two apart, as for `7` and `'7'`.
    printed: Vec<(String, usize)>,
}

/// The titles that a circuit knows, and what those of one table have set so far.
pub(super) struct Titles<'c> {
    circuit: &'c Circuit,
    variables: FxHashMap<&'c str, Vec<(String, usize)>>,
    observed: FxHashSet<usize>,
    positions: FxHashSet<usize>,
    /// The parameters that have a column, and their first values.
    pub params: Vec<Param>,
    pub initial: Vec<f64>,
}

impl<'c> Titles<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        let (observed, positions, params, initial) = Default::default();
        Self { circuit, variables: variables(circuit), observed, positions, params, initial }
    }

    pub fn knows(&self, title: &str) -> bool {
        self.circuit.param(title).is_some()
            || self.circuit.observable(title).is_some()
            || self.variables.contains_key(title)
    }

    /// What the table's next column sets, which is nothing if its title is unknown.
    pub fn field(&mut self, title: &str) -> Result<Field, String> {
        let mut field = Field { observable: self.circuit.observable(title), ..Field::default() };
        if field.observable.is_none() {
            let printed = self.variables.get(title).cloned().unwrap_or_default();
            field.states = printed.iter().map(|own| (unquoted(&own.0).to_owned(), own.1)).collect();
            let names: FxHashSet<&String> = field.states.iter().map(|state| &state.0).collect();
            field.printed = if names.len() < printed.len() { printed } else { Vec::new() };
        }
        let position = self.circuit.param_position(title);
        let mut observed = field.observable.iter().chain(field.states.iter().map(|state| &state.1));
        if !observed.all(|&observable| self.observed.insert(observable))
            || position.is_some_and(|position| !self.positions.insert(position))
        {
            return Err(format!("two columns set {}", quoted(title)));
        }
        field.param = position.map(|_| self.params.len());
        self.params.extend(position.map(|position| self.circuit.params()[position]));
        self.initial.extend(position.map(|position| self.circuit.initial()[position]));
        Ok(field)
    }
}

pub(super) struct Fields<'c> {
    circuit: &'c Circuit,
    pub header: Header,
    fields: Vec<Field>,
    /// The parameters that have a column, and their first values.
    pub params: Vec<Param>,
    initial: Vec<f64>,
    /// The columns to copy.
    pub kept: Vec<usize>,
}

impl<'c> Fields<'c> {
    pub fn find(
        circuit: &'c Circuit,
        kept: &[String],
        lines: &mut Lines<'_>,
    ) -> Result<Self, Fault> {
        let mut titles = Titles::new(circuit);
        let is_kept = |title: &str| kept.iter().any(|own| own == title);
        let header = Header::find(lines, |title| titles.knows(title) || is_kept(title))?;
        let fault = |cause: String| Fault::at(header.row, cause);
        let mut fields = Vec::new();
        for (column, title) in header.titles.iter().enumerate() {
            // pandas and R put the rows' numbers in front, under no title.
            if !titles.knows(title) && !is_kept(title) && (column > 0 || !title.is_empty()) {
                return Err(fault(unknown(title, circuit)));
            }
            fields.push(titles.field(title).map_err(fault)?);
        }
        let column = |title: &String| {
            let found = header.titles.iter().position(|own| own == title);
            found.ok_or_else(|| fault(format!("there is no column {} to keep", quoted(title))))
        };
        let kept = kept.iter().map(column).collect::<Result<_, _>>()?;
        let Titles { params, initial, .. } = titles;
        Ok(Self { circuit, header, fields, params, initial, kept })
    }

    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// Adds a request that sets nothing, and gives its two rows.
    pub fn blank<'t>(
        &self,
        probabilities: &'t mut Vec<f64>,
        observations: &'t mut Vec<Option<bool>>,
    ) -> (&'t mut [f64], &'t mut [Option<bool>]) {
        let starts = (probabilities.len(), observations.len());
        probabilities.extend(&self.initial);
        observations.resize(starts.1 + self.circuit.observables(), None);
        (&mut probabilities[starts.0..], &mut observations[starts.1..])
    }

    /// Fills in a blank request.
    pub fn read(
        &self,
        cells: &[Cow<'_, str>],
        probabilities: &mut [f64],
        observations: &mut [Option<bool>],
    ) -> Result<(), String> {
        for ((field, text), title) in self.fields.iter().zip(cells).zip(&self.header.titles) {
            let read = field.read(text, probabilities, observations);
            read.map_err(|cause| format!("{} in column {} {cause}", quoted(text), quoted(title)))?;
        }
        Ok(())
    }
}

impl Field {
    /// [`read`](Self::read) for a value, which in the usual cases need not become text.
    #[inline]
    pub fn take(
        &self,
        cell: Cell<'_>,
        probabilities: &mut [f64],
        observations: &mut [Option<bool>],
    ) -> Result<(), Cow<'static, str>> {
        match (cell, self.param, self.observable) {
            (Cell::Gap, ..) => {}
            (Cell::Number(p), Some(param), None)
                if 0.0 < p && p < 1.0 && self.states.is_empty() =>
            {
                probabilities[param] = p;
            }
            (Cell::Truth(holds), _, Some(observable)) => observations[observable] = Some(holds),
            (Cell::Number(x), None, Some(observable)) if x == 0.0 || x == 1.0 => {
                observations[observable] = Some(x == 1.0);
            }
            _ => {
                let state =
                    if let Cell::Term(term) = cell { self.state_printed(term) } else { None };
                let Some(state) = state else {
                    return self.read(&cell.text(), probabilities, observations);
                };
                observations[state] = Some(true);
            }
        }
        Ok(())
    }

    fn state_printed(&self, value: &dyn std::fmt::Display) -> Option<usize> {
        let text = (!self.printed.is_empty()).then(|| value.to_string())?;
        self.printed.iter().find(|state| state.0 == text).map(|state| state.1)
    }

    fn read(
        &self,
        text: &str,
        probabilities: &mut [f64],
        observations: &mut [Option<bool>],
    ) -> Result<(), Cow<'static, str>> {
        let is_observed = self.observable.is_some() || !self.states.is_empty();
        if text.is_empty() {
            return Ok(());
        }
        let state = self.state_printed(&text).or_else(|| state_named(&self.states, text).copied());
        if let Some(param) = self.param.filter(|_| !is_observed || cell::is_number(text)) {
            if is_observed && (truth(text).is_some() || state.is_some()) {
                return Err("may be a probability or an observation, since both have this name; \
                            write a probability as a percentage, and an observation as a word"
                    .into());
            }
            probabilities[param] = probability(text)?;
            return Ok(());
        }
        match (state, self.observable.zip(truth(text))) {
            (Some(observable), _) => observations[observable] = Some(true),
            (_, Some((observable, value))) => observations[observable] = Some(value),
            _ if !is_observed || is_gap(text) => {}
            _ if self.observable.is_some() => return Err("is not true, false or empty".into()),
            _ => {
                let states = listed(self.states.iter().map(|state| &state.0));
                return Err(format!("is none of the values {states}").into());
            }
        }
        Ok(())
    }
}

fn unquoted(text: &str) -> &str {
    text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(text)
}

/// The observables of the form `name(value)`, by that name, each with its value as that prints.
fn variables(circuit: &Circuit) -> FxHashMap<&str, Vec<(String, usize)>> {
    let mut variables: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for (position, name) in circuit.observable_names().iter().enumerate() {
        let end =
            if name.starts_with('\'') { name.find("'(").map(|i| i + 1) } else { name.find('(') };
        if let Some((name, rest)) = end.map(|end| name.split_at(end))
            && let Some(value) = rest[1..].strip_suffix(')').filter(|_| !name.is_empty())
        {
            variables.entry(unquoted(name)).or_default().push((value.to_owned(), position));
        }
    }
    variables
}

/// Nearly every cell is a plain decimal, which needs none of the care that a spreadsheet's does.
fn probability(text: &str) -> Result<f64, &'static str> {
    let plain = text.parse().ok().filter(|&p| 0.0 < p && p <= 1.0);
    plain.map_or_else(|| cell::probability(text, None), Ok)
}

fn listed<'n>(names: impl Iterator<Item = &'n String> + Clone) -> String {
    let shown: Vec<String> = names.clone().take(SHOWN).map(|name| quoted(name)).collect();
    match names.count() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub(super) fn unknown(title: &str, circuit: &Circuit) -> String {
    let observables = circuit.observable_names().iter();
    let all = circuit
        .param_names()
        .iter()
        .chain(observables.filter(|name| circuit.param(name).is_none()));
    let names = all.clone().map(String::as_str).chain(variables(circuit).into_keys());
    let known = match names.filter(|name| name.eq_ignore_ascii_case(title)).min() {
        Some(name) => format!("is {} meant?", quoted(name)),
        None if all.clone().next().is_none() => "the circuit has none".to_owned(),
        None => format!("the circuit has {}", listed(all)),
    };
    format!(
        "the column {} is no parameter and no observable ({known}); to copy it to the answers, use \
         `Scoring::keep`",
        quoted(title)
    )
}
