//! A table whose values are in memory, column by column.

use std::borrow::Cow;

use super::options::{Kind, Options};
use super::{Fault, Record, cell, quoted};
use crate::error::Result;
use crate::term::{Term, TermView};

/// Titled columns of equal length, as a data frame has them. `None` is a gap.
///
/// It holds facts for [`Model::load_frame`](crate::Model::load_frame), requests for
/// [`Circuit::requests`](crate::Circuit::requests), or examples for `Model::frame_examples`. Titles
/// and values mean what they do in a file. Messages count its rows from 0.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("crew.pl", "ready :- fit(_).").input("fit", 1).load()?;
/// let crew = pita::Frame::new("crew")
///     .terms("name", ["ada", "bo"].map(|name| Some(name.into())))
///     .numbers("p", [Some(0.5), Some(0.25)]);
/// model.load_frame(&pita::Table::new("fit"), &crew)?;
/// assert_eq!(model.prob(model.goal("ready")?)?, 0.625);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Frame {
    name: String,
    rows: Option<usize>,
    columns: Vec<(String, Values)>,
}

#[derive(Clone, Debug)]
enum Values {
    Numbers(Vec<Option<f64>>),
    Truths(Vec<Option<bool>>),
    Terms(Vec<Option<Term>>),
}

#[derive(Clone, Copy)]
pub(super) enum Cell<'a> {
    Gap,
    Number(f64),
    Truth(bool),
    Term(&'a Term),
    /// Of a file, where it has no type of its own.
    #[cfg(feature = "interpreter")]
    Text(&'a str),
}

impl Frame {
    /// A frame with no columns, which messages call `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), rows: None, columns: Vec::new() }
    }

    /// Says how many rows there are, which otherwise the first column does.
    pub fn with_rows(self, rows: usize) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// Adds a column of floats.
    pub fn numbers(self, title: &str, values: impl IntoIterator<Item = Option<f64>>) -> Self {
        self.with(title, Values::Numbers(values.into_iter().collect()))
    }

    /// Adds a column of truth values.
    pub fn truths(self, title: &str, values: impl IntoIterator<Item = Option<bool>>) -> Self {
        self.with(title, Values::Truths(values.into_iter().collect()))
    }

    /// Adds a column of atoms, integers or any other terms.
    pub fn terms(self, title: &str, values: impl IntoIterator<Item = Option<Term>>) -> Self {
        self.with(title, Values::Terms(values.into_iter().collect()))
    }

    fn with(mut self, title: &str, values: Values) -> Self {
        self.rows.get_or_insert(values.len());
        self.columns.push((title.to_owned(), values));
        self
    }

    /// How many rows it has.
    pub fn rows(&self) -> usize {
        self.rows.unwrap_or(0)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn titles(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(title, _)| title.as_str())
    }

    /// Fails unless every column has a value for each row.
    pub(super) fn check(&self) -> Result<()> {
        let rows = self.rows();
        let Some((title, values)) = self.columns.iter().find(|own| own.1.len() != rows) else {
            return Ok(());
        };
        let cause =
            format!("the column {} has {} values for {rows} rows", quoted(title), values.len());
        Err(Fault::of_file(cause).within(&self.name))
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = Cell<'_>> {
        self.columns.iter().map(move |(_, values)| values.cell(row))
    }

    pub(super) fn has_only_whole_floats(&self, column: usize) -> bool {
        let Values::Numbers(all) = &self.columns[column].1 else { return false };
        !all.is_empty() && all.iter().flatten().all(|x| x.fract() == 0.0)
    }

    /// The fact of a row, whose arguments and then probability are in these columns.
    pub(super) fn record(
        &self,
        row: usize,
        columns: &[usize],
        options: &Options,
    ) -> Result<Record, Fault> {
        let mut record =
            Record { row, values: Vec::with_capacity(columns.len()), probability: None };
        for (position, &column) in columns.iter().enumerate() {
            let (title, cell) = (&self.columns[column].0, self.columns[column].1.cell(row));
            let fault = |cause: &str| cell.fault(row, title, cause);
            match options.columns.get(position) {
                Some(name) => record.values.push(cell.argument(options.kind(name)).map_err(fault)?),
                None => record.probability = Some(cell.probability().map_err(fault)?),
            }
        }
        Ok(record)
    }
}

impl Values {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(all) => all.len(),
            Self::Truths(all) => all.len(),
            Self::Terms(all) => all.len(),
        }
    }

    #[inline]
    fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Numbers(all) => all[row].map_or(Cell::Gap, Cell::Number),
            Self::Truths(all) => all[row].map_or(Cell::Gap, Cell::Truth),
            Self::Terms(all) => all[row].as_ref().map_or(Cell::Gap, Cell::Term),
        }
    }
}

impl<'a> Cell<'a> {
    /// As a file would have it.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Gap => "".into(),
            #[cfg(feature = "interpreter")]
            Self::Text(text) => text.into(),
            Self::Number(x) => format!("{x:?}").into(),
            Self::Truth(holds) => if holds { "true" } else { "false" }.into(),
            Self::Term(term) => match term.view() {
                TermView::Atom(text) | TermView::String(text) => text.into(),
                TermView::Int(0) => "0".into(),
                TermView::Int(1) => "1".into(),
                _ => term.to_string().into(),
            },
        }
    }

    /// Its value, if it has one with a type.
    pub fn term(self) -> Option<Term> {
        match self {
            Self::Number(x) if !x.is_nan() => Some(x.into()),
            Self::Truth(holds) => Some(holds.into()),
            Self::Term(term) => Some(term.clone()),
            _ => None,
        }
    }

    pub fn fault(self, row: usize, title: &str, cause: &str) -> Fault {
        let shown = if let Self::Gap = self { "the null".to_owned() } else { quoted(&self.text()) };
        Fault::at(row, format!("{shown} in column {} {cause}", quoted(title)))
    }

    fn argument(self, kind: Kind) -> Result<Term, &'static str> {
        let term = self.term().ok_or("cannot be an argument; drop the row, or fill it in")?;
        let term = if kind == Kind::Atoms { Term::atom(self.text()) } else { term };
        let is_number = matches!(term.view(), TermView::Int(_) | TermView::Float(_));
        if kind == Kind::Numbers && !is_number { Err("is not a number") } else { Ok(term) }
    }

    fn probability(self) -> Result<f64, &'static str> {
        match self {
            Self::Number(p) if 0.0 < p && p <= 1.0 => Ok(p),
            _ => cell::probability(&self.text(), None),
        }
    }
}
