//! Results on standard output: aligned for a terminal, tab-separated for a program, or JSON.

use std::io::{self, BufWriter, IsTerminal, Write};

use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use crate::failure::{Failure, Result};
use crate::stop::{self, Stage};

/// Exact answers are this accurate, and further digits would show only rounding.
const EXACT_DIGITS: usize = 10;
/// A longer cell pushes the rest of its own row aside, and no other row.
const WIDEST_COLUMN: usize = 60;

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(f64),
}

impl Cell {
    pub fn text(value: impl ToString) -> Self {
        Self::Text(value.to_string())
    }

    /// A probability, which is spelt from its logarithm where `f64` cannot carry it.
    pub fn probability(value: f64, log: f64) -> Self {
        if value >= f64::MIN_POSITIVE || !log.is_finite() {
            return Self::Number(value);
        }
        let log = log / std::f64::consts::LN_10;
        let mantissa = (10_f64.powf(log - log.floor()) * 1e6).round() / 1e6;
        let carry = if mantissa < 10.0 { 0.0 } else { 1.0 };
        Self::Text(format!("{}e{}", mantissa / 10_f64.powf(carry), log.floor() + carry))
    }

    /// Reads back as the same value.
    fn exact(&self) -> String {
        match self {
            Self::Text(text) => text.replace(char::is_control, " "),
            Self::Number(value) if *value != 0.0 && value.abs() < 1e-5 => format!("{value:e}"),
            Self::Number(value) => value.to_string(),
        }
    }

    fn rounded(&self, digits: usize) -> String {
        let Self::Number(value) = *self else { return self.exact() };
        let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
        // Almost certain must not look certain.
        Self::Number(if rounded == 1.0 && value < 1.0 - 1e-14 { value } else { rounded }).exact()
    }
}

pub struct Table {
    titles: &'static [&'static str],
    /// How many columns name a group of rows. A terminal shows them once for each group.
    grouped: usize,
    /// The significant digits that a terminal shows.
    digits: usize,
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(titles: &'static [&'static str], rows: impl Iterator<Item = Vec<Cell>>) -> Self {
        Self { titles, grouped: 0, digits: EXACT_DIGITS, rows: rows.collect() }
    }

    pub fn rounded_to(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    pub fn grouped_by(self, columns: usize) -> Self {
        Self { grouped: columns, ..self }
    }

    pub fn print(&self) -> Result<()> {
        let is_terminal = io::stdout().is_terminal();
        print(|out| if is_terminal { self.write_aligned(out) } else { self.write_plain(out) })
    }

    fn write_plain(&self, out: &mut dyn Write) -> io::Result<()> {
        self.rows.iter().try_for_each(|row| {
            writeln!(out, "{}", row.iter().map(Cell::exact).collect::<Vec<_>>().join("\t"))
        })
    }

    fn write_aligned(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let mut lines = vec![self.titles.iter().map(|&title| title.to_owned()).collect()];
        let mut group = Vec::new();
        for row in &self.rows {
            let mut line: Vec<String> = row.iter().map(|cell| cell.rounded(self.digits)).collect();
            if line[..self.grouped] == group {
                line[..self.grouped].fill(String::new());
            } else {
                group = line[..self.grouped].to_vec();
            }
            lines.push(line);
        }
        let width = |column: usize| {
            let widths = lines.iter().map(|line: &Vec<String>| line[column].width());
            widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.titles.len()).map(width).collect();
        lines.iter().try_for_each(|line| {
            let padded = |(cell, width): (&String, &usize)| {
                format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width()) + 2))
            };
            writeln!(out, "{}", line.iter().zip(&widths).map(padded).collect::<String>().trim_end())
        })
    }
}

pub fn print_json(value: &Value) -> Result<()> {
    print(|out| {
        serde_json::to_writer(&mut *out, value)?;
        writeln!(out)
    })
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    stop::enter(Stage::Writing);
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out).and_then(|()| out.flush()).map_err(failure)
}

/// The failure of a run that cannot write to standard output.
pub fn failure(cause: io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::mistake(format!("cannot write the results: {cause}")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_by_their_width_on_screen() {
        let row = |goal, p| vec![Cell::text(goal), Cell::Number(p)];
        let rows = vec![row("雨(東京)", 0.1 + 0.2), row("wet", 2.5e-12), row("wet", 1.0 - 1e-12)];
        let mut out = Vec::new();
        Table::new(&["goal", "p"], rows.into_iter()).grouped_by(1).write_aligned(&mut out).unwrap();
        let expected = "goal      p\n雨(東京)  0.3\nwet       2.5e-12\n          0.999999999999\n";
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }

    #[test]
    fn a_probability_below_the_range_of_floats_is_spelt_from_its_logarithm() {
        let ln_10 = std::f64::consts::LN_10;
        assert_eq!(Cell::probability(0.0, 2.5_f64.ln() - 400.0 * ln_10).exact(), "2.5e-400");
        assert_eq!(Cell::probability(0.0, -1e-9 - 400.0 * ln_10).exact(), "1e-400");
        assert_eq!(Cell::probability(0.0, f64::NEG_INFINITY).exact(), "0");
    }
}
