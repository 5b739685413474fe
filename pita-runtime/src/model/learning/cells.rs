//! Which cell of what is learned each value of a choice is.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::learn::{Row, Start};
use crate::lineage::{ADDED, Weight};
use crate::model::tapes::Leaf;
use crate::param::remainder;
use crate::program::{self, Annotation, ClauseId};
use crate::term::Term;

/// Heads that leave less than this at the start are meant to leave nothing.
const NOTHING: f64 = 1e-9;
/// What the heads of `t(_)` leave at the start, where the examples need them to leave something.
const OPENING: f64 = 0.2;

/// A parameter's serial number, and its key if it has a value for each.
pub(super) type Name = (u64, Option<Term>);

#[derive(Clone)]
pub(super) struct Cells {
    pub serials: Vec<u64>,
    /// What earlier learning has given the keys.
    known: BTreeMap<(u32, Term), f64>,
    /// The parameters that may be in more than one row.
    shared: FxHashSet<u64>,
    /// Whether several heads of `t(_)` may leave something to no head, and whether that would matter.
    pub is_open: bool,
    pub may_open: bool,
    pub by_name: BTreeMap<Name, usize>,
    by_heads: FxHashMap<(Vec<usize>, u64), usize>,
    pub rows: Vec<Row>,
    pub start: Start,
    /// How many cells the program's text gives rise to, and the rows that examples have added since.
    written: usize,
    found: Vec<Found>,
}

/// The head of a choice.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Head {
    /// Its parameter's position among those that are learned, and its key.
    Learned(usize, Option<Term>),
    /// The bits of its probability.
    Fixed(u64),
}

/// A row that only deriving shows, in terms that every copy of the model understands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Found {
    heads: Vec<Head>,
    is_exhaustive: bool,
}

impl Cells {
    /// The cells of these parameters, with the rows that are known before anything is derived.
    pub fn new(
        engine: &Engine,
        serials: &[u64],
        known: BTreeMap<(u32, Term), f64>,
        is_open: bool,
    ) -> Result<Self> {
        let (shared, by_name, by_heads, rows, start, written, found) = Default::default();
        let serials = serials.to_vec();
        let mut cells = Self {
            serials,
            known,
            shared,
            is_open,
            may_open: false,
            by_name,
            by_heads,
            rows,
            start,
            written,
            found,
        };
        let (image, mut shapes) = (&engine.image, FxHashMap::default());
        for clause in image.marked() {
            let annotations: Vec<Annotation> =
                image.heads(clause).map(|head| head.annotation).collect();
            let is_keyed = |own: &Annotation| matches!(own, Annotation::Keyed { .. });
            let (is_computed, has_key) =
                (annotations.contains(&Annotation::Computed), annotations.iter().any(is_keyed));
            for annotation in &annotations {
                let (Annotation::Named(param) | Annotation::Keyed { param, .. }) = *annotation
                else {
                    continue;
                };
                let differs =
                    *shapes.entry(param).or_insert_with(|| annotations.clone()) != annotations;
                if differs || is_computed || has_key && !is_keyed(annotation) {
                    cells.shared.insert(param.into());
                }
                cells.may_open |= annotations.len() > 1 && image.params[param as usize].is_guess;
            }
        }
        for clause in image.marked() {
            let head = |head: program::Head| match head.annotation {
                Annotation::Fixed(p) => Some(Head::Fixed(p.to_bits())),
                Annotation::Named(param) => Some(cells.head(engine, param.into(), None)),
                Annotation::Keyed { .. } | Annotation::Computed => None,
            };
            if let Some(heads) = image.heads(clause).map(head).collect::<Option<Vec<_>>>() {
                cells
                    .row(engine, &heads, image.is_exhaustive(clause))
                    .map_err(|error| engine.place(clause, error))?;
            }
        }
        cells.written = cells.start.values.len();
        Ok(cells)
    }

    /// The rows that examples have added, in an order that does not depend on theirs.
    pub fn found(&self) -> Vec<Found> {
        let mut found = self.found.clone();
        found.sort_unstable();
        found
    }

    /// The written cells and then those of these rows, which it adds if they are new. Wherever the rows
    /// were found, the list means the same. It has a cell twice if two rows share it.
    pub fn layout(&mut self, engine: &Engine, found: &[Found]) -> Result<Vec<usize>> {
        let mut layout: Vec<usize> = (0..self.written).collect();
        for Found { heads, is_exhaustive } in found {
            let row = self.row(engine, heads, *is_exhaustive)?;
            layout.extend(row.iter().flat_map(|&row| self.rows[row].cells()));
        }
        Ok(layout)
    }

    /// The weight of each value of a choice, in which a cell is the input with its number.
    pub fn leaves(&mut self, engine: &Engine, choice: u32) -> Result<Vec<Leaf>> {
        let choices = &engine.graph.choices;
        let (weights, clause) = (choices.weights(choice), choices.get(choice).clause);
        let is_learned =
            |weight: &Weight| matches!(weight, Weight::Param(serial) if self.has(*serial));
        if !weights.iter().any(is_learned) {
            return Ok(engine.probabilities(choice)?.into_iter().map(Leaf::Constant).collect());
        }
        let key = key_of(engine, clause, choice);
        let head = |(position, weight): (usize, &Weight)| match *weight {
            Weight::Param(serial) => {
                let key = key.as_ref().filter(|key| key.1[position]).map(|key| key.0.clone());
                self.head(engine, serial, key)
            }
            Weight::Fixed(p) => Head::Fixed(p.to_bits()),
            Weight::Rest => unreachable!("only the last value is the rest"),
        };
        let heads: Vec<Head> = weights[..weights.len() - 1].iter().enumerate().map(head).collect();
        let (is_exhaustive, known_rows) = (choices.is_scaled(choice), self.rows.len());
        let row = self.row(engine, &heads, is_exhaustive);
        let row =
            row.map_err(|error| if clause == ADDED { error } else { engine.place(clause, error) })?;
        if self.rows.len() > known_rows {
            self.found.push(Found { heads: heads.clone(), is_exhaustive });
        }
        let rest = row
            .and_then(|row| self.rows[row].rest)
            .map_or(Leaf::Constant(0.0), |cell| Leaf::Input(cell as u64));
        let leaf = |head: Head| match head {
            Head::Learned(param, key) => {
                Leaf::Input(self.by_name[&(self.serials[param], key)] as u64)
            }
            Head::Fixed(bits) => Leaf::Constant(f64::from_bits(bits)),
        };
        Ok(heads.into_iter().map(leaf).chain([rest]).collect())
    }

    fn has(&self, serial: u64) -> bool {
        self.serials.binary_search(&serial).is_ok()
    }

    fn head(&self, engine: &Engine, serial: u64, key: Option<Term>) -> Head {
        match self.serials.binary_search(&serial) {
            Ok(param) => Head::Learned(param, key),
            Err(_) => Head::Fixed(engine.facts.params.value(serial).to_bits()),
        }
    }

    fn cell(&mut self, engine: &Engine, param: usize, key: &Option<Term>) -> usize {
        let name = (self.serials[param], key.clone());
        if let Some(&cell) = self.by_name.get(&name) {
            return cell;
        }
        let learned = name.1.clone().and_then(|key| self.known.get(&(name.0 as u32, key)).copied());
        let value = learned.unwrap_or_else(|| engine.facts.params.value(name.0));
        let written =
            usize::try_from(name.0).ok().and_then(|serial| engine.image.params.get(serial));
        let is_guess = written.is_some_and(|own| own.is_guess && own.value == value);
        let cell = self.start.add(value, is_guess, FxBuildHasher.hash_one((param, key)));
        self.by_name.insert(name, cell);
        cell
    }

    /// The row of a choice with these heads, unless none is learned.
    fn row(
        &mut self,
        engine: &Engine,
        heads: &[Head],
        is_exhaustive: bool,
    ) -> Result<Option<usize>> {
        let (mut cells, mut fixed, mut is_shared) = (Vec::new(), Vec::new(), false);
        for head in heads {
            match head {
                Head::Learned(param, key) => {
                    let serial = self.serials.get(*param).ok_or_else(super::shard::mismatch)?;
                    is_shared |= self.shared.contains(serial);
                    cells.push(self.cell(engine, *param, key));
                }
                Head::Fixed(bits) => fixed.push(f64::from_bits(*bits)),
            }
        }
        let room = remainder(fixed.iter().copied())?;
        let identity = (cells.clone(), room.to_bits() | u64::from(is_exhaustive) << 63);
        if cells.is_empty() || self.by_heads.contains_key(&identity) {
            return Ok(self.by_heads.get(&identity).copied());
        }
        if is_exhaustive && is_shared {
            let message = "the parameters of an exhaustive choice cannot be learned if other choices \
                have only some of them, or if it computes another of its heads";
            return Err(Error::new(ErrorKind::Program, message));
        }
        let Start { values, guesses, salts } = &mut self.start;
        let taken = || cells.iter().map(|&cell| values[cell]);
        let mut left =
            if is_exhaustive { 0.0 } else { remainder(fixed.into_iter().chain(taken()))? };
        let guessed: Vec<usize> = cells.iter().copied().filter(|&cell| guesses[cell]).collect();
        if (self.is_open || is_shared) && !is_exhaustive && left < NOTHING {
            for cell in guessed {
                left += OPENING * values[cell];
                values[cell] *= 1.0 - OPENING;
            }
        }
        let is_closed = is_exhaustive || left < NOTHING && cells.len() > 1 && !is_shared;
        let salt = FxBuildHasher.hash_one(salts[cells[0]]);
        let rest = (!is_closed).then(|| self.start.add(left, false, salt));
        self.by_heads.insert(identity, self.rows.len());
        self.rows.push(Row { heads: cells, rest, room });
        Ok(Some(self.rows.len() - 1))
    }
}

/// The key of a choice's `t(_, X)`, and which of its heads have one.
fn key_of(engine: &Engine, clause: ClauseId, choice: u32) -> Option<(Term, Vec<bool>)> {
    let key = |head: program::Head| match head.annotation {
        Annotation::Keyed { key, .. } => Some(key),
        _ => None,
    };
    let keys: Vec<_> = (clause != ADDED).then(|| engine.image.heads(clause))?.map(key).collect();
    let key = engine.key_in(*keys.iter().flatten().next()?, engine.graph.choices.grounding(choice));
    Some((key, keys.iter().map(Option::is_some).collect()))
}
