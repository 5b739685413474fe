//! The header of a table whose columns are known by their titles, and the rows below it.

use std::borrow::Cow;

use super::lines::{Lines, cells};
use super::{Fault, cell, quoted};

/// How many lines of a title may stand above the header.
const MOST_ABOVE: usize = 20;

#[derive(Clone)]
pub(super) struct Header {
    /// The line where it stands.
    pub row: usize,
    /// Up to the last that is not empty.
    pub titles: Vec<String>,
    /// A table of one column has none, and so a comma in it is a decimal mark.
    separator: Option<char>,
}

impl Header {
    /// The first line with a title that `is_known`, under the separator that gives the most of those.
    /// Failing that it is the first line, for the caller to find fault with.
    pub fn find(
        lines: &mut Lines<'_>,
        mut is_known: impl FnMut(&str) -> bool,
    ) -> Result<Self, Fault> {
        let (mut first, mut above) = (None, None::<Self>);
        for _ in 0..MOST_ABOVE {
            if !lines.advance()? {
                break;
            }
            let (line, row) = (lines.text()?, lines.number);
            let separators = ['\t', ';', '|', ','].into_iter().filter(|&c| line.contains(c));
            let readings = separators.map(Some).chain([None]).filter_map(|separator| {
                let titles = cells(line, separator, true).map(|cell| cell.map(Cow::into_owned));
                let mut titles: Vec<String> = titles.collect::<Result<_, _>>().ok()?;
                let width = titles.len();
                titles.truncate(titles.iter().rposition(|title| !title.is_empty())? + 1);
                let known = titles.iter().filter(|title| is_known(title)).count();
                Some(((known, width), Self { row, titles, separator }))
            });
            let Some(((known, _), header)) = readings.max_by_key(|reading| reading.0) else {
                continue;
            };
            if known > 0 {
                // What stands right above, and is as wide, is a misspelt header and no title.
                let is_header =
                    |own: &Self| own.row + 1 == row && own.titles.len() == header.titles.len();
                return Ok(above.filter(is_header).and(first).unwrap_or(header));
            }
            // A row of values must not be passed over for a title.
            let is_value = |text: &String| cell::is_number(text) || truth(text).is_some();
            let has_values = header.titles.iter().any(is_value);
            first.get_or_insert(header.clone());
            above = Some(header);
            if has_values {
                break;
            }
        }
        first.ok_or_else(|| Fault::of_file("has no header; its first row must name the columns"))
    }

    /// A cell for each title, or `None` for a line that is only a gap between rows.
    pub fn cells<'l>(&self, lines: &'l Lines<'_>) -> Result<Option<Vec<Cow<'l, str>>>, Fault> {
        let (line, width) = (lines.text()?, self.titles.len());
        let found: Result<Vec<_>, _> = cells(line, self.separator, false).collect();
        let mut found = found.map_err(|cause| Fault::at(lines.number, cause))?;
        // With one column, an empty line is an empty cell.
        if self.separator.is_some() && matches!(&found[..], [only] if only.is_empty()) {
            return Ok(None);
        }
        if found.len() < width || found[width..].iter().any(|cell| !cell.is_empty()) {
            let cause = format!("{} has {} cells for {width} columns", quoted(line), found.len());
            return Err(Fault::at(lines.number, cause));
        }
        found.truncate(width);
        Ok(Some(found))
    }

    /// What seems to stand in one column of a faulty row.
    pub fn salvage(&self, lines: &Lines<'_>, column: usize) -> String {
        let line = lines.lossy_text();
        let cell = cells(&line, self.separator, false).nth(column);
        cell.and_then(Result::ok).unwrap_or_default().into_owned()
    }
}

/// The truth value that a cell spells.
pub(super) fn truth(text: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let is_true = is_among(&["true", "1", "yes", "t", "y"]);
    if is_true || is_among(&["false", "0", "no", "f", "n"]) {
        return Some(is_true);
    }
    // A column of floats has `1.0`, or from NumPy `1.000000000000000000e+00`.
    number(text).filter(|&x| x == 0.0 || x == 1.0).map(|x| x == 1.0)
}

/// With either decimal mark. `1,000` is no number, since it may be one or a thousand.
fn number(text: &str) -> Option<f64> {
    match text.split_once(',') {
        Some((_, fraction)) if fraction.len() == 3 => None,
        Some((whole, fraction)) => format!("{whole}.{fraction}").parse().ok(),
        None => text.parse().ok(),
    }
}

/// Whether a cell says that nothing was observed.
pub(super) fn is_gap(text: &str) -> bool {
    ["", "?", "na", "n/a", "nan", "null", "none"].iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// What goes with the state that a cell names: as it is spelt, or else as the only one that a
/// spreadsheet or a data frame may have turned into this, as `1` into `1.0` and `TRUE` into `True`.
pub(super) fn state_named<'s, T>(states: &'s [(String, T)], text: &str) -> Option<&'s T> {
    if let Some((_, own)) = states.iter().find(|state| state.0 == text) {
        return Some(own);
    }
    let is_alike = |name: &str| {
        name.eq_ignore_ascii_case(text) || number(name).is_some_and(|own| Some(own) == number(text))
    };
    let mut alike = states.iter().filter(|state| !is_gap(text) && is_alike(&state.0));
    alike.next().filter(|_| alike.next().is_none()).map(|state| &state.1)
}
