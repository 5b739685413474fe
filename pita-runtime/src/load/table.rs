//! A table of facts whose width is known only at run time.

use std::io::Read;

use pita_syntax::Column;

use super::layout::named_columns;
use super::options::{Csv, Kind, Options, same_name};
use super::rows::Row;
use super::{Contents, Fault, Frame, Record, TableReport};
use super::{cell, contents, decode, doubts, place, quoted, shape};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Goal, Model};
use crate::term::Term;

/// A CSV or TSV table of one predicate's facts, for [`Model::load_table`].
///
/// Where a [`Csv`] is told its columns, a `Table` finds them: as many as the predicate has arguments
/// make certain facts, and one more holds their probabilities. Where a file can be read in two ways,
/// the error names the method here that settles it.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let program = "linked(X, Z) :- edge(X, Y), edge(Y, Z).";
/// let mut model = pita::Loader::new().text("links.pl", program).input_named("edge").load()?;
/// let table = "from,to,weight\na,b,0.5\nb,c,0.25\n".as_bytes();
/// model.load_table(&pita::Table::new("edge"), "edges.csv", table)?;
/// assert_eq!(model.prob(model.goal("linked(a, c)")?)?, 0.125);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    predicate: String,
    arity: Option<usize>,
    pub(super) columns: Option<Vec<String>>,
    pub(super) probability: Probability,
    pub(super) kinds: Vec<(String, Kind)>,
    /// The options that name no column.
    pub(super) format: Csv<0>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Probability {
    Detected,
    Column(String),
    Certain,
}

impl Table {
    /// A table of the input predicate with this name.
    pub fn new(predicate: impl Into<String>) -> Self {
        Self {
            predicate: predicate.into(),
            arity: None,
            columns: None,
            probability: Probability::Detected,
            kinds: Vec::new(),
            format: Csv::new([]),
        }
    }

    /// Picks among input predicates of the same name.
    pub fn arity(self, arity: usize) -> Self {
        Self { arity: Some(arity), columns: self.columns.filter(|all| all.len() == arity), ..self }
    }

    /// Takes the arguments from the columns with these names in the header, and so sets the arity.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let columns: Vec<String> = names.into_iter().map(Into::into).collect();
        Self { arity: Some(columns.len()), columns: Some(columns), ..self }
    }

    /// Takes the probabilities from the column with this name in the header.
    pub fn probability(self, column: &str) -> Self {
        Self { probability: Probability::Column(column.to_owned()), ..self }
    }

    /// Makes the facts certain, whatever the header calls its columns.
    pub fn certain(self) -> Self {
        Self { probability: Probability::Certain, ..self }
    }

    /// As [`Csv::atoms`], for a name in the header or the number of an argument, from 1.
    pub fn atoms(mut self, column: &str) -> Self {
        self.kinds.push((column.to_owned(), Kind::Atoms));
        self
    }

    /// As [`Csv::numbers`], for a name in the header or the number of an argument, from 1.
    pub fn numbers(mut self, column: &str) -> Self {
        self.kinds.push((column.to_owned(), Kind::Numbers));
        self
    }

    /// As [`Csv::header`].
    pub fn header(self, present: bool) -> Self {
        Self { format: self.format.header(present), ..self }
    }

    /// As [`Csv::skip`].
    pub fn skip(self, lines: usize) -> Self {
        Self { format: self.format.skip(lines), ..self }
    }

    /// As [`Csv::separator`].
    pub fn separator(self, separator: char) -> Self {
        Self { format: self.format.separator(separator), ..self }
    }

    /// As [`Csv::decimal`].
    pub fn decimal(self, mark: char) -> Self {
        Self { format: self.format.decimal(mark), ..self }
    }

    fn contents(
        &self,
        reader: &mut dyn Read,
        (arity, declared): (usize, &[Column]),
        memory: usize,
        doubts: &mut Vec<Fault>,
    ) -> Result<Contents, Fault> {
        let text = decode::text(reader, memory)?;
        let mut options = shape::options(self, &text, arity, memory, doubts)?;
        options.follow(declared);
        check_names(&options)?;
        contents(&mut text.as_bytes(), &options, memory)
    }

    fn contents_of_frame(
        &self,
        frame: &Frame,
        (arity, declared): (usize, &[Column]),
        doubts: &mut Vec<Fault>,
    ) -> Result<Contents, Fault> {
        let header = Row { number: 0, cells: frame.titles().map(str::to_owned).collect() };
        let texts = |number| Row {
            number,
            cells: frame.row(number).map(|cell| cell.text().into_owned()).collect(),
        };
        let below: Vec<Row> = (0..frame.rows().min(shape::SAMPLE)).map(texts).collect();
        // A frame's titles are in no row.
        let of_frame = |fault| Fault { row: None, ..fault };
        let mut own_doubts = Vec::new();
        let options = shape::options_under(self, &header, &below, arity, &mut own_doubts);
        let options = options.map_err(of_frame)?;
        doubts.extend(own_doubts.into_iter().map(of_frame));
        check_names(&options)?;
        let is_ambiguous =
            |name: &&str| header.cells.iter().filter(|title| same_name(name, title)).count() > 1;
        if let Some(name) = options.names().find(is_ambiguous) {
            return Err(Fault::of_file(format!("two columns are titled {}", quoted(name))));
        }
        let columns = named_columns(&header, &options).unwrap_or_default();
        for (name, &column) in options.columns.iter().zip(&columns) {
            if declared.is_empty()
                && options.kind(name) == Kind::Mixed
                && frame.has_only_whole_floats(column)
            {
                doubts.push(doubts::whole_floats(name));
            }
        }
        let records = (0..frame.rows()).map(|row| frame.record(row, &columns, &options));
        Ok(Contents { records: records.collect::<Result<_, _>>()?, columns })
    }
}

fn check_names(options: &Options) -> Result<(), Fault> {
    let is_repeated =
        |name: &&str| options.names().filter(|other| same_name(name, other)).count() > 1;
    if let Some(name) = options.names().find(is_repeated) {
        let cause = format!("the column {name:?} is asked for twice, and can serve only once");
        return Err(Fault::of_file(cause));
    }
    options.check().map_err(|error| Fault::of_file(error.to_string()))
}

impl<P> Model<P> {
    /// Adds a fact for each row of a table, as [`load_from`](Self::load_from) does, where the
    /// predicate is known only at run time. Show the report's [`warnings`](TableReport::warnings)
    /// to whoever made the table.
    ///
    /// # Errors
    ///
    /// If the table is unreadable, faulty or ambiguous, or its predicate is not an input. The message
    /// calls the reader `name`, and no fact is added. Nor is any after a [cancel](Self::canceller).
    pub fn load_table(
        &mut self,
        table: &Table,
        name: &str,
        mut reader: impl Read,
    ) -> Result<TableReport> {
        table.format.clone().probability("p").options.check()?;
        let arity = self.arity_of(table)?;
        let (declared, mut doubts) = (self.columns(&table.predicate, arity), Vec::new());
        let contents =
            table.contents(&mut reader, (arity, &declared), self.limits().memory, &mut doubts);
        let contents = contents.map_err(|fault| {
            // Each method of a `Csv` that advice can name is one of a `Table` too.
            Fault { cause: fault.cause.replace("`Csv::", "`Table::"), ..fault }.within(name)
        })?;
        self.add_rows(table, arity, name, contents, doubts)
    }

    /// [`load_table`](Self::load_table) for values that are in memory. Each keeps its type, unless
    /// the table or the predicate's declaration asks for another.
    ///
    /// # Errors
    ///
    /// As for `load_table`, or if a fact lacks an argument or its probability.
    pub fn load_frame(&mut self, table: &Table, frame: &Frame) -> Result<TableReport> {
        frame.check()?;
        let (arity, mut doubts) = (self.arity_of(table)?, Vec::new());
        let declared = self.columns(&table.predicate, arity);
        let contents = table.contents_of_frame(frame, (arity, &declared), &mut doubts);
        let contents = contents.map_err(|fault| fault.within(frame.name()))?;
        self.add_rows(table, arity, frame.name(), contents, doubts)
    }

    /// Adds all of the facts, or none.
    fn add_rows(
        &mut self,
        table: &Table,
        arity: usize,
        name: &str,
        Contents { records, mut columns }: Contents,
        mut doubts: Vec<Fault>,
    ) -> Result<TableReport> {
        let declared = self.columns(&table.predicate, arity);
        doubts.extend(doubts::summary(&records));
        let fact = |Record { row, values, probability }| {
            let fact = Goal::try_from(Term::compound(&table.predicate, values))?;
            Ok((row, cell::as_declared(fact, &declared), probability))
        };
        let rows = records.len();
        let params = self.add_all(records.into_iter().map(fact), |row| place(name, row))?;
        let probability_column = columns.drain(arity..).next();
        let warnings = doubts.into_iter().map(|doubt| doubt.within(name).to_string()).collect();
        Ok(TableReport { rows, params, columns, probability_column, warnings })
    }

    fn arity_of(&self, table: &Table) -> Result<usize> {
        let name = pita_syntax::letters::normalise(&table.predicate);
        let is_meant = |&(own, arity): &(&str, usize)| {
            own == name && table.arity.is_none_or(|wanted| wanted == arity)
        };
        let arities: Vec<usize> = self.inputs().filter(is_meant).map(|(_, arity)| arity).collect();
        let message = match (&arities[..], table.arity) {
            ([0], _) => format!("`{name}` has no arguments, and so no columns"),
            (&[arity], _) => return Ok(arity),
            ([], Some(arity)) => format!("`{name}/{arity}` is not declared as an input"),
            ([], None) => format!("`{name}` is not declared as an input"),
            _ => format!("several inputs are named `{name}`; say which with `Table::arity`"),
        };
        Err(Error::new(ErrorKind::Argument, message))
    }
}
