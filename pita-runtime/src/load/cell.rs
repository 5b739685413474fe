//! From cells to atoms, numbers and probabilities.

use pita_syntax::Column;
use rustc_hash::FxHashMap;

use super::options::{Kind, Options};
use super::{Fault, Record, quoted};
use crate::model::Goal;
use crate::term::{Term, TermView};

const MARKS: [char; 2] = ['.', ','];
const GROUPERS: [char; 7] = ['.', ',', ' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// Reads the cells of one table.
pub(super) struct Cells<'a> {
    options: &'a Options,
    kinds: Vec<Kind>,
    /// For each column, whether it has numbers and no words.
    numeric: Vec<bool>,
    /// The decimal mark, if it is given or the table shows it.
    mark: Option<char>,
    /// How each float of a mixed column was first spelt. `1.1` and `1.10` may be two names.
    spellings: FxHashMap<u64, &'a str>,
}

impl<'a> Cells<'a> {
    pub fn new(
        options: &'a Options,
        separator: char,
        rows: impl Iterator<Item = &'a [&'a str]>,
    ) -> Self {
        let kinds: Vec<Kind> = options.columns.iter().map(|name| options.kind(name)).collect();
        let (mut point, mut comma) = (false, false);
        let (mut has_number, mut has_word) = (vec![false; kinds.len()], vec![false; kinds.len()]);
        for (column, text) in rows.flat_map(|cells| cells.iter().enumerate()) {
            let kind = kinds.get(column).copied().unwrap_or(Kind::Numbers);
            let readings =
                MARKS.map(|mark| kind != Kind::Atoms && normalised(text, mark).is_some());
            if kind == Kind::Mixed {
                let is_plain = readings.contains(&true);
                has_number[column] |= is_plain;
                has_word[column] = has_word[column] || !is_plain && !is_disguised_number(text);
            }
            match readings {
                [true, false] => point = true,
                // `1,5` may be a pair, unless semicolons show a land of decimal commas.
                [false, true] => comma |= kind == Kind::Numbers || separator == ';',
                _ => {}
            }
        }
        let shown = match (point, comma) {
            (false, true) => Some(','),
            (_, false) if point || separator == ',' => Some('.'),
            _ => None,
        };
        let numeric =
            has_number.iter().zip(has_word).map(|(&number, word)| number && !word).collect();
        Self {
            options,
            kinds,
            numeric,
            mark: options.decimal.or(shown),
            spellings: FxHashMap::default(),
        }
    }

    pub fn record(&mut self, row: usize, texts: &[&'a str]) -> Result<Record, Fault> {
        let mut record =
            Record { row, values: Vec::with_capacity(self.kinds.len()), probability: None };
        for (column, (name, &text)) in self.options.names().zip(texts).enumerate() {
            let fault =
                |cause| Fault::at(row, format!("{} in column {name:?} {cause}", quoted(text)));
            match self.kinds.get(column) {
                None => {
                    record.probability =
                        Some(probability(text, self.options.decimal).map_err(fault)?)
                }
                Some(_) if text.contains('\n') => {
                    return Err(fault("spans lines; check its quotes"));
                }
                Some(Kind::Atoms) => record.values.push(Term::atom(text)),
                Some(Kind::Numbers) => record.values.push(self.number(text).map_err(fault)?),
                Some(Kind::Mixed) if self.numeric[column] && is_disguised_number(text) => {
                    return Err(fault(
                        "stands among numbers; write it with ASCII digits and any minus in front, \
                         or if it is a name, use `Csv::atoms`",
                    ));
                }
                Some(Kind::Mixed) => record.values.push(self.mixed(text).map_err(fault)?),
            }
        }
        Ok(record)
    }

    fn number(&self, text: &str) -> Result<Term, &'static str> {
        let number = match (self.mark, MARKS.map(|mark| normalised(text, mark))) {
            (Some(mark), _) => normalised(text, mark),
            (None, [Some(a), Some(b)]) if a != b => {
                return Err("may have a decimal mark or a thousands mark; say which is the \
                            decimal mark with `Csv::decimal`");
            }
            (None, [a, b]) => a.or(b),
        };
        let number = number.ok_or("is not a number")?;
        if number.contains(['.', 'e']) {
            return float(&number).map(Term::from);
        }
        let large = "is too large for an integer; if it is a name, use `Csv::atoms`";
        number.parse::<i64>().map(Term::from).map_err(|_| large)
    }

    fn mixed(&mut self, text: &'a str) -> Result<Term, &'static str> {
        if text.starts_with('#') {
            return Err(
                "may be a comment or a spreadsheet's error; if it is a name, use `Csv::atoms`",
            );
        }
        if MARKS.iter().all(|&mark| normalised(text, mark).is_none()) {
            return Ok(Term::atom(text));
        }
        let digits = text.strip_prefix('-').unwrap_or(text);
        let (whole, fraction) =
            digits.split_once(self.mark.unwrap_or('.')).unwrap_or((digits, "0"));
        let padded = whole.len() > 1 && whole.starts_with('0') || text == "-0";
        if padded || !all_digits(whole) || !all_digits(fraction) {
            return Err("may be a name or a number; say which with `Csv::atoms` or `Csv::numbers`");
        }
        let number = self.number(text)?;
        if let Ok(value) = text.replace(',', ".").parse::<f64>()
            && whole != digits
            && *self.spellings.entry(value.to_bits()).or_insert(text) != text
        {
            return Err("equals a number that is spelt differently above; say whether they are \
                        names or numbers with `Csv::atoms` or `Csv::numbers`");
        }
        Ok(number)
    }
}

/// A cell has no type of its own: `7` is also the name `'7'`, a string, and a float. So a fact takes
/// the reading that its predicate declares, where that loses nothing.
pub(super) fn as_declared<P>(fact: Goal<P>, declared: &[Column]) -> Goal<P> {
    if declared.is_empty() {
        return fact;
    }
    let term = Term::from(fact.clone());
    let args = term.args().iter().zip(declared).map(|(arg, column)| match (arg.view(), column) {
        (TermView::Int(n), Column::Atom) => Term::atom(n.to_string()),
        (TermView::Int(n), Column::String) => Term::string(n.to_string()),
        (TermView::Int(n), Column::Float) if n as f64 as i128 == n => (n as f64).into(),
        (TermView::Atom(text), Column::String) => Term::string(text),
        _ => arg.clone(),
    });
    Goal::try_from(Term::compound(term.name().unwrap_or_default(), args)).unwrap_or(fact)
}

/// Either decimal mark will do unless one is given, as no probability has a thousands mark.
pub(super) fn probability(text: &str, mark: Option<char>) -> Result<f64, &'static str> {
    let percent = text.strip_suffix('%').map(str::trim_end);
    let mark = mark.unwrap_or(if text.contains(',') { ',' } else { '.' });
    let number = normalised(percent.unwrap_or(text), mark).ok_or("is not a probability")?;
    // Shifting the exponent rounds once, as reading the same fraction would.
    let p = match percent {
        Some(_) if number.contains('e') => float(&number)? / 100.0,
        Some(_) => float(&(number + "e-2"))?,
        None => float(&number)?,
    };
    if (0.0..=1.0).contains(&p) { Ok(p.abs()) } else { Err("is not between 0 and 1") }
}

pub(super) fn is_number(text: &str) -> bool {
    let text = text.trim_end_matches(['%', ' ']);
    MARKS.iter().any(|&mark| normalised(text, mark).is_some())
}

/// Whether the text is a negative number as accounts write it, `(5)` or `5-`, or has full-width digits.
fn is_disguised_number(text: &str) -> bool {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    if let Some(amount) = bracketed.or(text.strip_suffix(['-', '−'])) {
        return is_number(amount);
    }
    // The full-width forms lie at a fixed distance from ASCII.
    let narrow = |c: char| {
        if ('！'..='～').contains(&c) { char::from((c as u32 - 0xfee0) as u8) } else { c }
    };
    text.contains(|c| ('０'..='９').contains(&c))
        && is_number(&text.chars().map(narrow).collect::<String>())
}

fn float(number: &str) -> Result<f64, &'static str> {
    let nonzero = number.chars().take_while(|&c| c != 'e').any(|c| matches!(c, '1'..='9'));
    let fits = |value: &f64| value.is_finite() && (*value != 0.0) == nonzero;
    number.parse().ok().filter(fits).ok_or("is beyond the range of a float")
}

fn all_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn signed(text: &str) -> (&'static str, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The number as Rust spells it, if the text is one with this decimal mark.
fn normalised(text: &str, mark: char) -> Option<String> {
    let (sign, text) = signed(text);
    if !text.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (mantissa, exponent) =
        text.split_once(['e', 'E']).map_or((text, None), |(m, e)| (m, Some(e)));
    let (whole, fraction) =
        mantissa.split_once(mark).map_or((mantissa, None), |(w, f)| (w, Some(f)));
    let groups: Vec<&str> = whole.split(GROUPERS).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !whole.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let whole = groups.concat();
    if groups.len() > 1 && !grouped || !all_digits(&(whole.clone() + fraction.unwrap_or(""))) {
        return None;
    }
    let mut number = format!("{sign}{whole}");
    number.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
    if let Some((sign, digits)) = exponent.map(signed) {
        number.extend(all_digits(digits).then_some(["e", sign, digits])?);
    }
    Some(number)
}
