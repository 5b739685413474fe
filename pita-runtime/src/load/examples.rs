//! Examples from a table: a row for each, and a column for each atom or variable.

use std::io::Read;

use rustc_hash::FxHashSet;

use super::frame::{Cell, Frame};
use super::header::{Header, is_gap, state_named, truth};
use super::lines::Lines;
use super::{BYTES_PER_BYTE, Fault, place, quoted};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{Example, Goal, Model};
use crate::term::Term;
use crate::text::parse_term;

/// How many of a variable's values a message lists.
const SHOWN: usize = 12;
const WORK_PER_CELL: usize = 30;

enum Column<P> {
    /// The rows' numbers, which pandas and R put in front under no title.
    Index,
    Weight,
    Atoms(Atoms<P>),
}

/// What a title names: an atom, a variable whose value is one more argument, or both.
struct Atoms<P> {
    title: Term,
    /// The atom, and its negation.
    atom: Option<[Goal<P>; 2]>,
    /// The values that a variable is known to have, as they print.
    states: Option<Vec<(String, Goal<P>)>>,
    /// Whether it is an input that nothing else makes true, so that its cells are facts.
    is_fact: bool,
}

impl<P> Model<P> {
    /// Reads examples from a file's contents, which messages call `name`: a CSV or TSV table, or else
    /// text for [`parse_examples`](Self::parse_examples). Needs the features `csv` and `interpreter`.
    ///
    /// A table has a column for each atom or variable, and may have gaps and a column `weight`.
    /// `docs/tasks.md` has the details.
    ///
    /// # Errors
    ///
    /// If it is unreadable or faulty. The message names the row and the cause.
    pub fn read_examples(&mut self, name: &str, reader: impl Read) -> Result<Vec<Example<P>>> {
        let (memory, mut bytes) = (self.limits().memory, Vec::new());
        let read = reader.take((memory / BYTES_PER_BYTE) as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|cause| Fault::unreadable(&cause).within(name))?;
        if bytes.len() > memory / BYTES_PER_BYTE {
            return Err(Fault::too_large(memory).within(name));
        }
        let text = pita_compiler::read::decode(&bytes);
        let is_evidence =
            |line: &str| line.trim_start().starts_with("evidence(") || line.contains(" evidence(");
        if name.ends_with(".pl") || text.split(['\n', '\r']).any(is_evidence) {
            return Ok(self.parse_examples(name, &text)?);
        }
        drop(text);
        let mut lines = Lines::new(&bytes[..]).map_err(|fault| fault.within(name))?;
        let is_known = |title: &str| self.atoms(title).is_some();
        let header = Header::find(&mut lines, is_known).map_err(|fault| fault.within(name))?;
        let fault = |cause| Fault::at(header.row, cause).within(name);
        let columns = self.columns_of(header.titles.iter().map(String::as_str), &fault)?;
        let mut table = Examples::new(name, columns, memory);
        let mut read_rows = || {
            while lines.advance()? {
                let Some(cells) = header.cells(&lines)? else { continue };
                table.add(lines.number, cells.iter().map(|text| Cell::Text(text)))?;
            }
            Ok(())
        };
        read_rows().map_err(|fault: Fault| fault.within(name))?;
        Ok(table.examples)
    }

    /// [`read_examples`](Self::read_examples) for a table whose values are in memory.
    ///
    /// # Errors
    ///
    /// If a title or a value is faulty. The message names the row and the cause.
    pub fn frame_examples(&mut self, frame: &Frame) -> Result<Vec<Example<P>>> {
        frame.check()?;
        let name = frame.name();
        let columns =
            self.columns_of(frame.titles(), &|cause| Fault::of_file(cause).within(name))?;
        let mut table = Examples::new(name, columns, self.limits().memory);
        let budget = self.loading_budget();
        for row in 0..frame.rows() {
            budget.tick(WORK_PER_CELL * (1 + table.columns.len()))?;
            table.add(row, frame.row(row)).map_err(|fault| fault.within(name))?;
        }
        Ok(table.examples)
    }

    /// What a value observes under this title in a table of examples, unless it is a gap: `wet` with 0
    /// is `\+ wet`, and `sky` with `blue` is `sky(blue)`.
    ///
    /// # Errors
    ///
    /// If the title is no atom or variable of the program, or cannot have this value.
    pub fn observation(&mut self, title: &str, value: &Term) -> Result<Option<Goal<P>>> {
        let fault = |cause: String| Error::new(ErrorKind::Argument, cause);
        let unknown = || fault(format!("{} is no atom or variable of the program", quoted(title)));
        let atoms = self.atoms(title).ok_or_else(unknown)?;
        let atoms = Atoms { is_fact: false, ..self.with_states(atoms)? };
        let read = atoms.read(Cell::Term(value), false);
        read.map_err(|cause| fault(format!("`{}` for {} {cause}", value.brief(), quoted(title))))
    }

    fn atoms(&self, title: &str) -> Option<Atoms<P>> {
        let has = |term: &Term, more| {
            term.name().is_some_and(|name| self.has_predicate(name, Some(term.args().len() + more)))
        };
        // A network's variable may have a name that needs quotes as a goal.
        let title =
            Some(Term::atom(title)).filter(|own| has(own, 0) || has(own, 1)).or_else(|| {
                self.with_reading(|reading| parse_term(title, reading))
                    .ok()
                    .filter(|own| has(own, 0) || has(own, 1))
            })?;
        let atom = Goal::try_from(title.clone())
            .ok()
            .filter(|_| has(&title, 0))
            .map(|own| [own.clone(), !own]);
        Some(Atoms { atom, states: has(&title, 1).then(Vec::new), title, is_fact: false })
    }

    fn columns_of<'t>(
        &mut self,
        titles: impl Iterator<Item = &'t str>,
        fault: &dyn Fn(String) -> Error,
    ) -> Result<Vec<(&'t str, Column<P>)>> {
        let (mut columns, mut seen) = (Vec::new(), FxHashSet::default());
        for (position, title) in titles.enumerate() {
            let (column, identity) = match self.atoms(title) {
                Some(atoms) => {
                    let identity = atoms.title.clone();
                    (Column::Atoms(self.with_states(atoms)?), identity)
                }
                None if title.eq_ignore_ascii_case("weight") => {
                    (Column::Weight, Term::atom("weight"))
                }
                None if title.is_empty() && position == 0 => (Column::Index, Term::from(0)),
                None => {
                    let title = quoted(title);
                    return Err(fault(format!(
                        "the column {title} is no atom or variable of the program, and not \"weight\"; \
                         rename it, or leave it out"
                    )));
                }
            };
            if !seen.insert(identity) {
                return Err(fault(format!("two columns are titled {}", quoted(title))));
            }
            columns.push((title, column));
        }
        Ok(columns)
    }

    fn with_states(&mut self, mut atoms: Atoms<P>) -> Result<Atoms<P>> {
        let is_variable = atoms.states.is_some();
        let general = if is_variable { atoms.state(Term::any()) } else { atoms.title.clone() };
        let functor = (general.name().unwrap_or_default(), general.args().len());
        let is_input = self.inputs().any(|own| own == functor);
        if !is_variable && !is_input {
            return Ok(atoms);
        }
        let instances = match self.possible_instances(&general) {
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            // A predicate may need its last argument bound.
            outcome => outcome.unwrap_or_default(),
        };
        atoms.is_fact = is_input && instances.is_empty();
        let state = |instance: Term| {
            let value = instance.args().last()?;
            let text = value
                .name()
                .filter(|_| value.args().is_empty())
                .map_or_else(|| value.to_string(), str::to_owned);
            Some((text, Goal::try_from(instance).ok()?))
        };
        atoms.states = is_variable.then(|| instances.into_iter().filter_map(state).collect());
        Ok(atoms)
    }
}

/// The rows of a table so far.
struct Examples<'t, P> {
    name: &'t str,
    /// Each with its title.
    columns: Vec<(&'t str, Column<P>)>,
    has_facts: bool,
    memory: usize,
    examples: Vec<Example<P>>,
}

impl<'t, P> Examples<'t, P> {
    fn new(name: &'t str, columns: Vec<(&'t str, Column<P>)>, memory: usize) -> Self {
        let has_facts =
            columns.iter().any(|(_, column)| matches!(column, Column::Atoms(own) if own.is_fact));
        Self { name, columns, has_facts, memory, examples: Vec::new() }
    }

    fn add<'c>(&mut self, row: usize, cells: impl Iterator<Item = Cell<'c>>) -> Result<(), Fault> {
        let mut example = Example::new([]).name(place(self.name, row));
        for ((title, column), cell) in self.columns.iter().zip(cells) {
            let read = match column {
                Column::Index => Ok(example),
                Column::Weight => weight(&cell.text()).map(|weight| example.weight(weight)),
                Column::Atoms(atoms) => atoms.read(cell, self.has_facts).map(|goal| {
                    let add = if atoms.is_fact { Example::fact } else { Example::observe };
                    goal.into_iter().fold(example, add)
                }),
            };
            example = read.map_err(|cause| cell.fault(row, title, &cause))?;
        }
        self.examples.push(example);
        if self.examples.len() * (300 + 2 * self.columns.len() * size_of::<Term>()) > self.memory {
            return Err(Fault::too_large(self.memory));
        }
        Ok(())
    }
}

fn weight(text: &str) -> Result<f64, String> {
    if text.is_empty() {
        return Err("is a gap; an example that counts once has the weight 1".to_owned());
    }
    // `1,000` may be one or a thousand.
    let is_doubtful =
        text.split_once(',').is_some_and(|(whole, rest)| whole != "0" && rest.len() == 3);
    let weight = text
        .replacen(',', ".", 1)
        .parse()
        .ok()
        .filter(|&own: &f64| own >= 0.0 && own.is_finite() && !is_doubtful);
    weight.ok_or_else(|| "is not a plain number from 0 up".to_owned())
}

impl<P> Atoms<P> {
    fn state(&self, value: Term) -> Term {
        let args = self.title.args().iter().cloned().chain([value]);
        Term::compound(self.title.name().unwrap_or_default(), args)
    }

    /// The state that is just this value.
    fn state_of(&self, value: &Term) -> Option<&Goal<P>> {
        let mut goals = self.states.iter().flatten().map(|state| &state.1);
        goals.find(|goal| goal.term.args().last() == Some(value))
    }

    /// The observation or the fact that a cell gives. With `has_facts`, a row may make values possible
    /// that the model lacks.
    fn read(&self, cell: Cell<'_>, has_facts: bool) -> Result<Option<Goal<P>>, String> {
        let (states, text) = (self.states.as_deref().unwrap_or_default(), &*cell.text());
        // An observed float may be an integer in a column that has gaps.
        let typed = cell.term().filter(|_| self.is_fact || !matches!(cell, Cell::Number(_)));
        let state =
            cell.term().and_then(|own| self.state_of(&own)).or_else(|| state_named(states, text));
        let goal = match (state, self.atom.as_ref().zip(truth(text))) {
            (Some(state), _) => state.clone(),
            (_, Some((_, false))) if self.is_fact => return Ok(None),
            (_, Some((atom, holds))) => atom[usize::from(!holds)].clone(),
            _ if self.is_fact && typed.is_none() && is_gap(text) => {
                return Err("is a gap, but this input's facts must be known".to_owned());
            }
            _ if !self.is_fact && is_gap(text) => return Ok(None),
            _ if self.states.is_none() => return Err("is not true, false or empty".to_owned()),
            _ if states.is_empty() || has_facts => {
                Goal::try_from(self.state(typed.unwrap_or_else(|| value(text))))
                    .map_err(|error| error.to_string())?
            }
            _ => {
                let shown: Vec<String> =
                    states.iter().take(SHOWN).map(|state| quoted(&state.0)).collect();
                let more = if states.len() > SHOWN { " and others" } else { "" };
                return Err(format!("is none of the values {}{more}", shown.join(", ")));
            }
        };
        Ok(Some(goal))
    }
}

/// A data frame writes whole numbers as floats in a column that has gaps.
fn value(text: &str) -> Term {
    let whole = text.strip_suffix(".0").unwrap_or(text);
    let integer = whole.parse::<i64>().ok().map(Term::from).filter(|own| own.to_string() == whole);
    let float = || {
        text.parse::<f64>().ok().filter(|own| own.is_finite() && text.contains('.')).map(Term::from)
    };
    integer.or_else(float).unwrap_or_else(|| Term::atom(text))
}
