//! What the caller says about a table.

use pita_syntax::Column;

use crate::error::{Error, ErrorKind, Result};

/// The columns of a table of facts, for [`Model::load`](crate::Model::load).
///
/// The encoding, the separator, the decimal mark, a header and a title above it are detected.
/// Where a file can be read in two ways, the error names the method here that settles it.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", ":- input(rain/1).").load()?;
/// let (columns, table) = (pita::Csv::new(["day"]).probability("p"), "day,p\nmonday,0.25\n");
/// let rain = |[day]: [pita::Term; 1]| pita::Term::compound("rain", [day]).try_into().unwrap();
/// model.load_from(&columns, "forecast", table.as_bytes(), rain)?;
/// assert_eq!(model.prob(model.goal("rain(monday)")?)?, 0.25);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Csv<const N: usize> {
    pub(super) options: Options,
}

/// How the cells of a column become terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// Plain numbers are numbers and the rest atoms.
    Mixed,
    Atoms,
    Numbers,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub columns: Vec<String>,
    pub probability: Option<String>,
    kinds: Vec<(String, Kind)>,
    pub header: Option<bool>,
    pub skip: usize,
    pub separator: Option<char>,
    pub decimal: Option<char>,
}

impl<const N: usize> Csv<N> {
    /// A table of certain facts with these columns. If a header has all their names, in any case,
    /// it says where they are and other columns are ignored. Otherwise they come in this order.
    pub fn new(columns: [&str; N]) -> Self {
        Self {
            options: Options { columns: columns.map(str::to_owned).into(), ..Options::default() },
        }
    }

    /// Takes each fact's probability from one more column, which without a header is the last.
    pub fn probability(mut self, column: &str) -> Self {
        self.options.probability = Some(column.to_owned());
        self
    }

    /// Reads each cell of a column as an atom, so that `007` stays `'007'`.
    pub fn atoms(mut self, column: &str) -> Self {
        self.options.kinds.push((column.to_owned(), Kind::Atoms));
        self
    }

    /// Reads each cell of a column as a number, so that `007` is 7 and a word is an error.
    pub fn numbers(mut self, column: &str) -> Self {
        self.options.kinds.push((column.to_owned(), Kind::Numbers));
        self
    }

    /// Says whether the table has a header.
    pub fn header(mut self, present: bool) -> Self {
        self.options.header = Some(present);
        self
    }

    /// Passes over this many lines at the start of the file, whatever they hold.
    pub fn skip(mut self, lines: usize) -> Self {
        self.options.skip = lines;
        self
    }

    /// Sets the ASCII character between cells. A space stands for any number of spaces.
    pub fn separator(mut self, separator: char) -> Self {
        self.options.separator = Some(separator);
        self
    }

    /// Sets the decimal mark, `.` or `,`.
    pub fn decimal(mut self, mark: char) -> Self {
        self.options.decimal = Some(mark);
        self
    }
}

impl Options {
    /// The columns of the arguments, then that of the probability.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().chain(&self.probability).map(String::as_str)
    }

    pub fn width(&self) -> usize {
        self.names().count()
    }

    pub fn kind(&self, column: &str) -> Kind {
        self.kinds.iter().rfind(|(name, _)| name == column).map_or(Kind::Mixed, |(_, kind)| *kind)
    }

    /// Reads each column as its declared type wants, unless the caller has said how.
    pub fn follow(&mut self, declared: &[Column]) {
        let kinds = self.columns.iter().zip(declared).filter_map(|(name, column)| match column {
            Column::Atom | Column::String => Some((name.clone(), Kind::Atoms)),
            Column::Integer | Column::Float | Column::Number => Some((name.clone(), Kind::Numbers)),
            Column::Term => None,
        });
        self.kinds.splice(0..0, kinds.collect::<Vec<_>>());
    }

    pub fn check(&self) -> Result<()> {
        let repeated =
            |name: &&str| self.names().filter(|other| same_name(name, other)).count() > 1;
        let unfit = |c: &char| !c.is_ascii() || matches!(c, '"' | '\n' | '\r');
        let message = if self.width() == 0 {
            "a `Csv` needs at least one column".to_owned()
        } else if let Some(name) = self.names().find(repeated) {
            format!("the `Csv` has two columns named {name:?}")
        } else if let Some((name, _)) = self.kinds.iter().find(|k| !self.columns.contains(&k.0)) {
            format!("{name:?} is not among the columns given to `Csv::new`")
        } else if let Some(separator) = self.separator.filter(unfit) {
            format!("{separator:?} cannot separate cells")
        } else if let Some(mark) = self.decimal.filter(|mark| !matches!(mark, '.' | ',')) {
            format!("the decimal mark is '.' or ',', not {mark:?}")
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Argument, message))
    }
}

/// Whether a cell spells a column's name. Edge lists often put a `#` before their header.
pub(super) fn same_name(name: &str, cell: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        let text = text.trim_start_matches(['#', ' ']);
        text.chars().flat_map(char::to_lowercase).map(|c| if c == ' ' { '_' } else { c })
    }
    letters(name).eq(letters(cell))
}
