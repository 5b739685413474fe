//! Finds the columns of a [`Table`] from its first rows, and so the options that read it.

use super::layout::{named_columns, titled};
use super::options::{Csv, Kind, Options, same_name};
use super::rows::{self, Row};
use super::table::{Probability, Table};
use super::{Fault, cell, doubts, quoted};

/// How many lines decide the shape.
pub(super) const SAMPLE: usize = 1000;
/// A row of only these words is a header, unless the rows below use them too.
const COLUMN_WORDS: [&str; 24] = [
    "from",
    "to",
    "source",
    "target",
    "src",
    "dst",
    "dest",
    "destination",
    "origin",
    "head",
    "tail",
    "relation",
    "subject",
    "predicate",
    "object",
    "parent",
    "child",
    "id",
    "name",
    "node",
    "key",
    "value",
    "label",
    "type",
];

/// Adds to `doubts` where the table could have been meant otherwise.
pub(super) fn options(
    table: &Table,
    text: &str,
    arity: usize,
    memory: usize,
    doubts: &mut Vec<Fault>,
) -> Result<Options, Fault> {
    let shape = Shape { table, arity, sample: sample(text, table.format.options.skip), memory };
    let options = match &table.columns {
        Some(columns) => shape.with_columns(columns, doubts)?,
        None => shape.detected(doubts)?,
    };
    with_kinds(options, table)
}

/// [`options`] for a table whose header is known. `below` has its first rows.
pub(super) fn options_under(
    table: &Table,
    header: &Row,
    below: &[Row],
    arity: usize,
    doubts: &mut Vec<Fault>,
) -> Result<Options, Fault> {
    let shape = Shape { table, arity, sample: "", memory: 0 };
    let options = match &table.columns {
        Some(columns) => {
            let options = shape.with_given(columns);
            let taken = named_columns(header, &options).ok_or_else(|| no_header_for(&options))?;
            shape.with_taken(options, header, below, &taken, doubts)?
        }
        None => {
            if table.probability == Probability::Detected && header.cells.len() == arity {
                doubts.extend(doubts::probabilities_as_argument(below, arity, titled(header)));
            }
            shape.under_header(header, below)?
        }
    };
    with_kinds(options, table)
}

fn with_kinds(options: Options, table: &Table) -> Result<Options, Fault> {
    table
        .kinds
        .iter()
        .try_fold(options, |options, (column, kind)| with_kind(options, column, *kind))
}

fn no_header_for(options: &Options) -> Fault {
    let names: Vec<String> = options.names().map(quoted).collect();
    Fault::of_file(format!("no header names {}", names.join(", ")))
}

/// The first lines, up to one that ends outside quotes.
fn sample(text: &str, skip: usize) -> &str {
    let (mut end, mut filled, mut quotes) = (0, 0, 0);
    for (number, line) in text.split_inclusive('\n').enumerate() {
        end += line.len();
        if number >= skip {
            filled += usize::from(line.contains(char::is_alphanumeric));
            quotes += line.matches('"').count();
        }
        if filled >= SAMPLE && quotes % 2 == 0 {
            break;
        }
    }
    &text[..end]
}

struct Shape<'a> {
    table: &'a Table,
    arity: usize,
    sample: &'a str,
    memory: usize,
}

impl Shape<'_> {
    fn options(&self, columns: Vec<String>, probability: Option<&str>) -> Options {
        let mut options = self.table.format.options.clone();
        (options.columns, options.probability) = (columns, probability.map(str::to_owned));
        options
    }

    /// For a table whose columns have no names.
    fn unnamed(&self, has_probability: bool) -> Options {
        let columns = (1..=self.arity).map(|number| format!("argument {number}")).collect();
        self.options(columns, has_probability.then_some("probability"))
    }

    /// With the column of probabilities that the caller has named, if any.
    fn with_given(&self, columns: &[String]) -> Options {
        let given = match &self.table.probability {
            Probability::Column(name) => Some(name.as_str()),
            _ => None,
        };
        self.options(columns.to_vec(), given)
    }

    fn with_columns(&self, columns: &[String], doubts: &mut Vec<Fault>) -> Result<Options, Fault> {
        let options = self.with_given(columns);
        let (_, rows) = rows::split(self.sample, &options, self.memory)?;
        let header = rows.iter().find_map(|row| Some((row, named_columns(row, &options)?)));
        let Some((header, taken)) = header.filter(|_| options.header != Some(false)) else {
            return Err(no_header_for(&options));
        };
        let below = &rows[rows.partition_point(|row| row.number <= header.number)..];
        self.with_taken(options, header, below, &taken, doubts)
    }

    /// Looks for probabilities in the columns that the options have not `taken`.
    fn with_taken(
        &self,
        options: Options,
        header: &Row,
        below: &[Row],
        taken: &[usize],
        doubts: &mut Vec<Fault>,
    ) -> Result<Options, Fault> {
        if self.table.probability != Probability::Detected {
            return Ok(options);
        }
        let others = header.cells.iter().enumerate().filter(|(column, _)| !taken.contains(column));
        let titles: Vec<&String> = others.map(|(_, name)| name).filter(|n| is_title(n)).collect();
        match titles[..] {
            [] => {
                doubts.extend(doubts::ignored_probabilities(header, below, taken));
                Ok(options)
            }
            [title] => Ok(self.options(options.columns, Some(title))),
            _ => Err(Fault::at(header.number, SEVERAL_TITLES)),
        }
    }

    fn detected(&self, doubts: &mut Vec<Fault>) -> Result<Options, Fault> {
        let rows = self.rows()?;
        let width = usual_width(&rows);
        let is_comment = |index: usize| {
            let is_marked = |row: &Row| row.cell(0).starts_with('#');
            is_marked(&rows[index])
                && (rows[index].cells.len() != width || rows.get(index + 1).is_some_and(is_marked))
        };
        let top = (0..rows.len()).find(|&i| rows[i].cells.len() >= width && !is_comment(i));
        let Some((first, below)) = top.and_then(|top| rows[top..].split_first()) else {
            return Ok(without_header(self.unnamed(false)));
        };
        if width < self.arity && first.cells.len() < self.arity {
            let cause = format!(
                "there {} for {} arguments; if that is wrong, see `Csv::separator`",
                if width == 1 { "is 1 column".to_owned() } else { format!("are {width} columns") },
                self.arity
            );
            return Err(Fault::at(first.number, cause));
        }
        let said = self.table.format.options.header;
        let is_named = match &self.table.probability {
            Probability::Column(name) => first.cells.iter().any(|cell| same_name(name, cell)),
            _ => false,
        };
        let unclear = || {
            let seen = quoted(&first.cells.join(" | "));
            let cause = format!("{seen} could be a header or a fact; say which with `Csv::header`");
            Fault::at(first.number, cause)
        };
        let is_header = match said.or(is_named.then_some(true)).or(self.is_surely_header(first)) {
            Some(is_header) => is_header,
            None => {
                let is_header = self.seems_header(first, below).ok_or_else(unclear)?;
                if !self.confirms(first, is_header) {
                    doubts.push(doubts::guessed_header(first, is_header));
                }
                is_header
            }
        };
        if self.table.probability == Probability::Detected && width == self.arity {
            let data = if is_header { below } else { &rows[rows.len() - below.len() - 1..] };
            let titled = titled(first).filter(|_| is_header);
            doubts.extend(doubts::probabilities_as_argument(data, self.arity, titled));
        }
        if is_header {
            // Certain facts have no probability whose absence would give a second header away.
            if let (None, Some((second, data))) = (said, below.split_first())
                && second.filled() == self.arity
                && heads_numbers(second, data)
                && !is_like_data(second, data)
            {
                let cause = "this could be a fact or a second header; name the columns with \
                             `Table::columns`, or pass over the first with `Csv::skip`";
                return Err(Fault::at(second.number, cause));
            }
            return self.under_header(first, below);
        }
        match &self.table.probability {
            Probability::Column(name) => {
                Err(Fault::at(first.number, format!("no header names {}", quoted(name))))
            }
            Probability::Certain => Ok(without_header(self.unnamed(false))),
            Probability::Detected => Ok(without_header(self.unnamed(width > self.arity))),
        }
    }

    /// The rows, under the separator that finds a column of probabilities if any does.
    fn rows(&self) -> Result<Vec<Row>, Fault> {
        let certain = || rows::split(self.sample, &self.unnamed(false), self.memory);
        if self.table.probability == Probability::Certain {
            return Ok(certain()?.1);
        }
        let options = self.unnamed(true);
        let (separator, rows) = rows::split(self.sample, &options, self.memory)?;
        if usual_width(&rows) <= self.arity {
            return Ok(certain()?.1);
        }
        if separator != ' ' || options.separator.is_some() {
            return Ok(rows);
        }
        // Spaces also part the words of one cell, as in `New York, 1`.
        let (rival, others) = certain()?;
        if !rows.iter().any(|row| row.could_be_data(&options)) {
            return Ok(others);
        }
        if self.arity > 1 && usual_width(&others) >= self.arity {
            let cause = format!(
                "both ' ' and {rival:?} could separate the cells; say which with `Csv::separator`"
            );
            return Err(Fault::at(rows[0].number, cause));
        }
        Ok(rows)
    }

    fn has_probability(&self, row: &Row) -> bool {
        cell::probability(row.cell(self.arity), None).is_ok()
    }

    /// `None` if the row itself does not show it.
    fn is_surely_header(&self, first: &Row) -> Option<bool> {
        let cells = || first.cells.iter().filter(|text| !text.is_empty());
        let is_wide = first.cells.len() > self.arity;
        if is_wide && self.has_probability(first) {
            return (!doubts::numbers_columns(first)).then_some(false);
        }
        let has_number = cells().any(|text| cell::is_number(text));
        let has_title = is_wide && cells().skip(self.arity.min(1)).any(|text| is_title(text));
        (first.cell(0).starts_with('#') || has_title && !has_number).then_some(true)
    }

    /// `None` if there are signs of both or of neither.
    fn seems_header(&self, first: &Row, below: &[Row]) -> Option<bool> {
        if first.cells.len() > self.arity && self.has_probability(first) {
            return Some(false);
        }
        let is_like_header = heads_numbers(first, below) || has_column_words(first);
        (is_like_data(first, below) != is_like_header).then_some(is_like_header)
    }

    /// Whether a row leaves no real doubt of what it seems to be.
    fn confirms(&self, first: &Row, is_header: bool) -> bool {
        if is_header {
            return has_column_words(first)
                || first.cells.len() > self.arity && titled(first).is_some();
        }
        // A column may be named by a whole number, but hardly by a fraction.
        first.cells.iter().any(|text| cell::is_number(text) && text.contains(['.', ',']))
    }

    fn under_header(&self, header: &Row, below: &[Row]) -> Result<Options, Fault> {
        let fault = |cause: &str| Fault::at(header.number, cause);
        let mut names: Vec<&str> = header.cells.iter().map(String::as_str).collect();
        // pandas and R put the rows' numbers in front, under no name.
        let counts =
            |from| (from..).zip(below).all(|(n, row): (usize, _)| row.cell(0) == n.to_string());
        let untitled = names.iter().filter(|name| !is_title(name)).count();
        if names.first() == Some(&"") && untitled > self.arity && (counts(0) || counts(1)) {
            names.remove(0);
        }
        let titles: Vec<usize> = (0..names.len()).filter(|&i| is_title(names[i])).collect();
        let position = match (&self.table.probability, &titles[..]) {
            (Probability::Column(name), _) => {
                let position = names.iter().position(|cell| same_name(name, cell));
                Some(position.ok_or_else(|| fault(&format!("no column is named {name:?}")))?)
            }
            (Probability::Certain, _) => None,
            _ if names.len() <= self.arity => None,
            (_, &[title]) => Some(title),
            (_, []) if names.len() == self.arity + 1 => {
                return Err(fault(&format!(
                    "there is a column more than the {} of the arguments, and none has the name of \
                     a probability; name that one with `Table::probability`, or the arguments' with \
                     `Table::columns`",
                    self.arity
                )));
            }
            (_, []) => None,
            _ => return Err(fault(SEVERAL_TITLES)),
        };
        let probability = position.map(|position| names.remove(position));
        // Columns after the probability are remarks if all arguments come before it.
        if position == Some(self.arity) {
            names.truncate(self.arity);
        }
        if names.len() != self.arity {
            return Err(fault(&format!(
                "there are {} columns for {} arguments; name theirs with `Table::columns`",
                names.len(),
                self.arity
            )));
        }
        let is_unique =
            |name: &&str| names.iter().filter(|other| same_name(name, other)).count() == 1;
        if !names.iter().all(|name| !name.is_empty() && is_unique(name)) {
            return Err(fault("each column of the header needs a name of its own"));
        }
        Ok(self.options(names.into_iter().map(str::to_owned).collect(), probability))
    }
}

const SEVERAL_TITLES: &str =
    "several columns have the name of a probability; say which with `Table::probability`";

fn is_like_data(row: &Row, below: &[Row]) -> bool {
    let recurs = |text| below.iter().any(|other| other.cells.contains(text));
    row.cells.iter().any(|text| !text.is_empty() && (cell::is_number(text) || recurs(text)))
}

/// Whether a word stands above a column that mostly holds numbers.
fn heads_numbers(row: &Row, below: &[Row]) -> bool {
    row.cells.iter().enumerate().any(|(column, text)| {
        let numbers = below.iter().filter(|other| cell::is_number(other.cell(column))).count();
        !cell::is_number(text) && numbers * 2 > below.len()
    })
}

fn has_column_words(row: &Row) -> bool {
    row.cells.iter().filter(|text| !text.is_empty()).all(|text| {
        let word = text.trim_end_matches(|c: char| c.is_ascii_digit() || "_ ".contains(c));
        COLUMN_WORDS.iter().any(|known| known.eq_ignore_ascii_case(word))
    })
}

fn without_header(options: Options) -> Options {
    Csv::<0> { options }.header(false).options
}

/// The most common number of cells in a row, and of those the greatest.
fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(|row| row.cells.len()).collect();
    widths.sort_unstable();
    widths.chunk_by(usize::eq).max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

/// Whether probabilities usually have this name.
fn is_title(name: &str) -> bool {
    titled(&Row { number: 0, cells: vec![name.to_owned()] }).is_some()
}

fn with_kind(options: Options, column: &str, kind: Kind) -> Result<Options, Fault> {
    let named = options.columns.iter().find(|name| same_name(name, column));
    let numbered = || options.columns.get(column.parse::<usize>().ok()?.checked_sub(1)?);
    let Some(name) = named.or_else(numbered).cloned() else {
        let cause = format!("{} is neither an argument's column nor its number", quoted(column));
        return Err(Fault::of_file(cause));
    };
    let csv = Csv::<0> { options };
    Ok(if kind == Kind::Atoms { csv.atoms(&name) } else { csv.numbers(&name) }.options)
}
