//! Facts from CSV and TSV files: bytes become text, text rows, and the rows below the header values.
//!
//! A table of requests may be of any length, so [`lines`] streams it, and [`header`] finds its shape.
//! A [`Frame`] has its header and its values already, and joins in at the last step.

mod cell;
mod decode;
mod doubts;
#[cfg(feature = "interpreter")]
mod examples;
mod fields;
mod frame;
mod header;
mod layout;
mod lines;
mod options;
mod report;
mod requests;
mod rows;
mod score;
mod shape;
mod table;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use frame::Frame;
pub use options::Csv;
pub use report::TableReport;
pub use requests::Requests;
pub use score::Scoring;
pub use table::Table;

use crate::error::{Error, ErrorKind, LimitKind, Result};
use crate::model::{Goal, Model};
use crate::param::Param;
use crate::term::Term;
use cell::Cells;
use layout::Layout;
use options::Options;

/// How many copies of a table's text loading may hold at once.
const BYTES_PER_BYTE: usize = 3;

impl<P> Model<P> {
    /// Adds a fact for each row of a CSV or TSV file. `fact` makes it from the row's values, which
    /// come in the order of the columns given to [`Csv::new`].
    ///
    /// Returns each row's [`Param`], or none if the facts are certain.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, faulty or ambiguous, or the predicate is not declared `:- input`.
    /// The message names the file, the row and the cause, and no fact is added.
    pub fn load<const N: usize>(
        &mut self,
        csv: &Csv<N>,
        path: impl AsRef<Path>,
        fact: impl FnMut([Term; N]) -> Goal<P>,
    ) -> Result<Vec<Param>> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|cause| Fault::unreadable(&cause).within(&name))?;
        self.load_from(csv, &name, file, fact)
    }

    /// Like [`load`](Self::load), from any reader.
    ///
    /// # Errors
    ///
    /// As for `load`. The message calls the reader `name`.
    pub fn load_from<const N: usize>(
        &mut self,
        csv: &Csv<N>,
        name: &str,
        mut reader: impl Read,
        mut fact: impl FnMut([Term; N]) -> Goal<P>,
    ) -> Result<Vec<Param>> {
        csv.options.check()?;
        let Contents { records, .. } = contents(&mut reader, &csv.options, self.limits().memory)
            .map_err(|fault| fault.within(name))?;
        let mut facts = Vec::with_capacity(records.len());
        for Record { row, values, probability } in records {
            let goal = fact(std::array::from_fn(|column| values[column].clone()));
            let term = Term::from(goal.clone());
            let declared = self.columns(term.name().unwrap_or_default(), term.args().len());
            let goal = cell::as_declared(goal, &declared);
            self.check_fact(&goal, probability).map_err(|error| error.at(|| place(name, row)))?;
            facts.push((goal, probability));
        }
        let mut params = Vec::new();
        for (goal, probability) in facts {
            match probability {
                Some(p) => params.push(self.add(goal, p)?),
                None => self.add_certain(goal)?,
            }
        }
        Ok(params)
    }
}

/// A row of data.
struct Record {
    row: usize,
    values: Vec<Term>,
    probability: Option<f64>,
}

struct Contents {
    records: Vec<Record>,
    /// The place in the table of each argument's column, and then of the probability's.
    columns: Vec<usize>,
}

fn contents(reader: &mut dyn Read, options: &Options, memory: usize) -> Result<Contents, Fault> {
    let text = decode::text(reader, memory)?;
    let (separator, rows) = rows::split(&text, options, memory)?;
    let layout = Layout::find(&rows, options)?;
    let data = rows[layout.start..].iter().map(|row| Ok((row.number, layout.select(row)?)));
    let data = data.collect::<Result<Vec<_>, Fault>>()?;
    let mut cells = Cells::new(options, separator, data.iter().map(|(_, cells)| &cells[..]));
    let records = data.iter().map(|(row, texts)| cells.record(*row, texts));
    Ok(Contents { records: records.collect::<Result<_, _>>()?, columns: layout.columns })
}

/// Why a table cannot be read, and in which row: the line of the file, counted from 1.
struct Fault {
    row: Option<usize>,
    cause: String,
    limit: Option<LimitKind>,
}

impl Fault {
    fn at(row: usize, cause: impl Into<String>) -> Self {
        Self { row: Some(row), cause: cause.into(), limit: None }
    }

    fn of_file(cause: impl Into<String>) -> Self {
        Self { row: None, cause: cause.into(), limit: None }
    }

    fn unreadable(cause: &dyn std::error::Error) -> Self {
        Self::of_file(format!("cannot be read: {cause}"))
    }

    fn too_large(memory: usize) -> Self {
        let advice = "raise it with `Model::set_limits`, or load the table in parts";
        let cause = format!("exceeds the memory limit of {memory} bytes; {advice}");
        Self { row: None, cause, limit: Some(LimitKind::Memory) }
    }

    fn within(self, name: &str) -> Error {
        let place = || self.row.map_or_else(|| name.to_owned(), |row| place(name, row));
        Error::new(ErrorKind::Load, self.cause).with_limit(self.limit).at(place)
    }
}

fn place(name: &str, row: usize) -> String {
    format!("{name}, row {row}")
}

/// A cell as messages show it: short, and with nothing invisible.
fn quoted(cell: &str) -> String {
    match cell.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &cell[..end]),
        None => format!("{cell:?}"),
    }
}
