//! From text to rows of trimmed cells, finding the separator on the way.

use super::options::Options;
use super::{BYTES_PER_BYTE, Fault, cell, layout};

const SEPARATORS: [char; 4] = ['\t', ';', ',', '|'];
/// How many rows decide the separator.
const SAMPLE: usize = 200;
/// The most memory that a row and a cell take on their way to being a fact, besides their text.
const BYTES_PER_ROW: usize = 180;
const BYTES_PER_CELL: usize = 64;

/// A row that is not empty.
#[derive(PartialEq)]
pub(super) struct Row {
    /// The line where it starts.
    pub number: usize,
    /// The cells up to the last that is not empty.
    pub cells: Vec<String>,
}

impl Row {
    /// The cell, which is empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// Whether the row has what a fact needs.
    pub fn could_be_data(&self, options: &Options) -> bool {
        let probable = || self.cells.iter().any(|text| cell::probability(text, None).is_ok());
        self.filled() >= options.width() && (options.probability.is_none() || probable())
    }
}

/// The separator and the rows.
pub(super) fn split(
    text: &str,
    options: &Options,
    memory: usize,
) -> Result<(char, Vec<Row>), Fault> {
    let mut lines = text.split_inclusive('\n');
    // Excel reads and writes a first line that names the separator.
    let declared = text.lines().next().and_then(|line| match line.as_bytes() {
        [b's', b'e', b'p', b'=', separator] => Some(char::from(*separator)),
        _ => None,
    });
    let skipped = options.skip.max(usize::from(declared.is_some()));
    let body =
        Body { text: &text[lines.by_ref().take(skipped).map(str::len).sum()..], skipped, memory };
    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => body.detect(options)?,
    };
    let (mut rows, fault) = body.rows(separator, usize::MAX);
    fault.map_or(Ok(()), Err)?;
    let margin = |row: &Row| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let margin = rows.iter().map(margin).min().unwrap_or(0);
    rows.iter_mut().for_each(|row| drop(row.cells.drain(..margin)));
    Ok((separator, rows))
}

/// The text after the lines that are skipped.
struct Body<'a> {
    text: &'a str,
    skipped: usize,
    /// The limit for all that loading takes.
    memory: usize,
}

impl Body<'_> {
    /// The separator that gives a header with the columns' names, or else the most rows that fit.
    fn detect(&self, options: &Options) -> Result<char, Fault> {
        let spaces = options.probability.is_some().then_some(' ');
        let candidates = SEPARATORS.into_iter().chain(spaces).filter(|&c| self.text.contains(c));
        let mut trials: Vec<_> = candidates
            .map(|separator| {
                let rows = self.rows(separator, SAMPLE).0;
                let named = rows.iter().any(|row| layout::named_columns(row, options).is_some());
                let fits =
                    |row: &&Row| row.could_be_data(options) && row.filled() == options.width();
                // Spaces also pad cells and part words, so they win no tie.
                let score = (named, rows.iter().filter(fits).count(), separator != ' ');
                (score, separator, rows)
            })
            .filter(|(_, separator, rows)| {
                options.decimal != Some(*separator) || self.commas_separate(rows, options)
            })
            .collect();
        trials.sort_by_key(|(score, separator, _)| (*score, self.text.matches(*separator).count()));
        let Some((best, separator, rows)) = trials.pop() else { return Ok('\t') };
        if let Some((_, rival, others)) = trials.pop().filter(|trial| trial.0 == best && best.1 > 0)
            && let Some((row, _)) = rows.iter().zip(&others).find(|(row, other)| row != other)
        {
            let cause = format!(
                "both {separator:?} and {rival:?} could separate the cells; \
                 say which with `Csv::separator`"
            );
            return Err(Fault::at(row.number, cause));
        }
        Ok(separator)
    }

    /// Whether the table shows that commas part its cells, although they are its decimal mark too:
    /// by a header, by a number in quotes, or by having no comma that a digit follows. `rows` are
    /// what commas would part it into.
    fn commas_separate(&self, rows: &[Row], options: &Options) -> bool {
        let is_header =
            |row: &Row| row.cells.len() > 1 && layout::named_columns(row, options).is_some();
        let is_fraction = |text: &String| text.contains(',') && cell::is_number(text);
        let mut after_commas = self.text.split(',').skip(1);
        rows.iter().any(|row| is_header(row) || row.cells.iter().any(is_fraction))
            || !after_commas.any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Up to `most` rows, and the fault that ended them.
    fn rows(&self, separator: char, most: usize) -> (Vec<Row>, Option<Fault>) {
        let (text, fault) = self.tidy(separator, most);
        let mut reader = csv::ReaderBuilder::new();
        reader.has_headers(false).flexible(true).delimiter(separator as u8);
        let (mut rows, mut number, mut counted) = (Vec::new(), self.skipped + 1, 0);
        // A sample is one of several that are held at once.
        let copies = if most == usize::MAX { 1 } else { 2 };
        let mut bytes = self.text.len() * BYTES_PER_BYTE;
        for record in reader.from_reader(text.as_bytes()).into_records() {
            let record = match record {
                Ok(record) => record,
                Err(cause) => return (rows, Some(Fault::unreadable(&cause))),
            };
            // A record's position is before the empty lines above it.
            let position = record.position().map_or(counted, |position| position.byte() as usize);
            let start = text.len() - text[position..].trim_start_matches('\n').len();
            number += text[counted..start].matches('\n').count();
            counted = start;
            let cells = record.iter().map(|cell| cell.trim_matches(is_padding));
            let count =
                record.len() - cells.clone().rev().take_while(|cell| cell.is_empty()).count();
            bytes += copies * (count * BYTES_PER_CELL + count.min(1) * BYTES_PER_ROW);
            if bytes > self.memory {
                return (rows, Some(Fault::too_large(self.memory)));
            }
            let cells: Vec<String> = cells.take(count).map(str::to_owned).collect();
            rows.extend((!cells.is_empty()).then_some(Row { number, cells }));
        }
        (rows, fault)
    }

    /// The text without padding before cells, up to `most` rows or the first row with a faulty quote.
    ///
    /// The `csv` crate takes a quote after padding for text, and lets one that is never closed
    /// swallow the rows below it.
    fn tidy(&self, separator: char, most: usize) -> (String, Option<Fault>) {
        let padding = |c: char| c != '\n' && is_padding(c) && (c != separator || c == ' ');
        let (mut rest, mut tidy, mut rows, mut row_start) = (self.text, String::new(), 0, 0);
        while !rest.is_empty() && rows < most {
            rest = rest.trim_start_matches(padding);
            let closed = quoted_length(rest);
            let from = closed.unwrap_or(0);
            let end = rest[from..].find([separator, '\n']).map_or(rest.len(), |i| from + i);
            if rest.starts_with('"') && (closed.is_none() || !rest[from..end].chars().all(padding))
            {
                let number = self.skipped + tidy.matches('\n').count() + 1;
                tidy.truncate(row_start);
                let cause = "a cell starts with a quote and does not end with one; \
                             put the whole cell in quotes and double those inside it";
                return (tidy, Some(Fault::at(number, cause)));
            }
            let (cell, others) = rest.split_at(rest.len().min(end + 1));
            tidy.push_str(cell);
            rest = others;
            if cell.ends_with('\n') {
                rows += usize::from(tidy.len() > row_start + 1);
                row_start = tidy.len();
            }
        }
        (tidy, None)
    }
}

/// The length of the quoted text that `text` starts with, in which `""` stands for a quote.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text;
    while let Some(inside) = rest.strip_prefix('"') {
        rest = inside.split_once('"')?.1;
    }
    Some(text.len() - rest.len())
}

pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}
