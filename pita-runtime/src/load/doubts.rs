//! What to tell of a [`Table`](super::Table) that was read in the likelier of two ways.

use super::rows::Row;
use super::{Fault, Record, cell, quoted};

/// What spreadsheets call a row that sums up the others.
const SUMMARIES: [&str; 7] =
    ["total", "totals", "grand total", "subtotal", "sum", "mean", "average"];

pub(super) fn guessed_header(first: &Row, is_header: bool) -> Fault {
    let (taken, other) = if is_header { ("a header", "a fact") } else { ("a fact", "a header") };
    let seen = quoted(&first.cells.join(" | "));
    Fault::at(
        first.number,
        format!("{seen} is read as {taken}, not {other}; say which with `Table::header`"),
    )
}

/// Whether the cells are 0, 1, 2 and so on, as pandas names the columns that have no names.
pub(super) fn numbers_columns(row: &Row) -> bool {
    row.cells.len() > 1 && row.cells.iter().enumerate().all(|(n, text)| *text == n.to_string())
}

/// The numbers of a column, if it has some and all are from 0 to 1. A cell may be empty.
fn probabilities(rows: &[Row], column: usize) -> Option<Vec<f64>> {
    let cells = rows.iter().map(|row| row.cell(column)).filter(|text| !text.is_empty());
    let numbers: Option<Vec<f64>> = cells.map(|text| cell::probability(text, None).ok()).collect();
    numbers.filter(|numbers| !numbers.is_empty())
}

/// For certain facts whose arguments are in the columns `taken`.
pub(super) fn ignored_probabilities(header: &Row, below: &[Row], taken: &[usize]) -> Option<Fault> {
    let mut others = (0..header.cells.len()).filter(|column| !taken.contains(column));
    let column = others.find(|&column| probabilities(below, column).is_some())?;
    let cause = format!(
        "the column {} holds numbers from 0 to 1, but is ignored, and the facts are certain; \
         say which is meant with `Table::probability` or `Table::certain`",
        quoted(header.cell(column))
    );
    Some(Fault::at(header.number, cause))
}

/// For certain facts that have an argument for each column.
pub(super) fn probabilities_as_argument(
    data: &[Row],
    arity: usize,
    titled: Option<usize>,
) -> Option<Fault> {
    let is_fraction = |p: &f64| 0.0 < *p && *p < 1.0;
    let column = (0..arity).rfind(|&column| {
        probabilities(data, column)
            .is_some_and(|all| titled == Some(column) || all.iter().any(is_fraction))
    })?;
    Some(Fault::of_file(format!(
        "column {} looks like probabilities, but is read as an argument of certain facts, as there \
         is no column to spare; add the missing column, or confirm it with `Table::certain`",
        column + 1
    )))
}

/// A data frame turns a column of integers into floats as soon as it has had a gap.
pub(super) fn whole_floats(title: &str) -> Fault {
    Fault::of_file(format!(
        "the column {} has whole numbers as floats, and 1.0 is not the integer 1; convert it, or \
         confirm it with `Table::numbers`",
        quoted(title)
    ))
}

pub(super) fn summary(records: &[Record]) -> Option<Fault> {
    let (last, above) = records.split_last().filter(|(_, above)| !above.is_empty())?;
    let first = last.values.first()?;
    let word = first.name()?;
    let is_summary = SUMMARIES.contains(&word.to_lowercase().trim_end_matches(':'))
        && !above.iter().any(|record| record.values.contains(first));
    let cause =
        || format!("{} is read as a fact; remove the row if it sums up the others", quoted(word));
    is_summary.then(|| Fault::at(last.row, cause()))
}
