//! Facts that arrive at run time, their parameters, and the tables that a change makes stale.

use rustc_hash::FxHashMap;

use super::engine::{COMPLETE, Engine, STALE};
use super::facts::{Mask, Source, in_mask, mask_of};
use super::program::INPUT;
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::{ADDED, Weight, Why};
use crate::param::{check_probability, remainder};
use crate::term::{Id, Term, Variables};

/// A parameter. The heads of one added choice have consecutive serial numbers.
#[derive(Clone, Copy)]
struct Slot {
    value: f64,
    /// Its place among the heads of its choice, and their number; no heads for a named annotation.
    head: u32,
    heads: u32,
    predicate: u32,
    entry: u32,
}

/// The calls that an input predicate has had.
#[derive(Default)]
struct Probes {
    masks: Vec<Mask>,
    /// Tables whose arguments share or nest variables, which no mask can find.
    open: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Inputs {
    slots: FxHashMap<u64, Slot>,
    /// The serial number of the next parameter.
    pub horizon: u64,
    probes: FxHashMap<u32, Probes>,
    /// Linked lists of the tables that have read a table: `(reader, the entry before + 1)`.
    readers: Vec<(u32, u32)>,
    /// Entries that have been added, the removed ones included.
    added: usize,
}

impl Inputs {
    pub(super) fn new(named: &[f64]) -> Self {
        let slots = (0..).zip(named).map(|(serial, &value)| {
            (serial, Slot { value, head: 0, heads: 0, predicate: 0, entry: 0 })
        });
        Self { slots: slots.collect(), horizon: named.len() as u64, ..Self::default() }
    }

    #[inline]
    pub(super) fn add_reader(&mut self, newest: &mut u32, reader: u32) {
        if *newest == 0 || self.readers[*newest as usize - 1].0 != reader {
            self.readers.push((reader, *newest));
            *newest = self.readers.len() as u32;
        }
    }

    /// The value of a parameter. A removed head of a choice leaves its share to no head.
    pub fn value(&self, serial: u64) -> f64 {
        self.slots.get(&serial).map_or(0.0, |slot| slot.value)
    }

    fn slot(&self, serial: u64) -> Result<Slot> {
        let removed =
            || Error::new(ErrorKind::Argument, "the fact of this `Param` has been removed");
        self.slots.get(&serial).copied().ok_or_else(removed)
    }

    pub fn get(&self, serial: u64) -> Result<f64> {
        self.slot(serial).map(|slot| slot.value)
    }

    fn replace(&mut self, serial: u64, value: f64) -> f64 {
        self.slots.get_mut(&serial).map_or(0.0, |slot| std::mem::replace(&mut slot.value, value))
    }

    /// Changes all of these parameters, or none.
    pub fn set(&mut self, changes: &[(u64, f64)]) -> Result<()> {
        changes
            .iter()
            .try_for_each(|&(serial, value)| self.slot(serial).and(check_probability(value)))?;
        let old: Vec<f64> =
            changes.iter().map(|&(serial, value)| self.replace(serial, value)).collect();
        let outcome = changes.iter().try_for_each(|&(serial, _)| {
            let slot = self.slot(serial)?;
            let first = serial - u64::from(slot.head);
            remainder((first..first + u64::from(slot.heads)).map(|head| self.value(head))).map(drop)
        });
        if outcome.is_err() {
            changes
                .iter()
                .zip(old)
                .rev()
                .for_each(|(&(serial, _), value)| _ = self.replace(serial, value));
        }
        outcome
    }

    pub(super) fn size(&self) -> usize {
        self.slots.len() * 48 + self.readers.len() * 12 + self.added * 48
    }
}

impl Engine {
    /// Interns the arguments of a fact, if it is one that can be added.
    pub(crate) fn fact(&mut self, predicate: u32, args: &[Term]) -> Result<Vec<Id>> {
        if !self.image.predicate(predicate).is(INPUT) {
            let name = self.indicator(predicate);
            return Err(Error::new(
                ErrorKind::Argument,
                format!("`{name}` takes no facts at run time; declare it with `:- input({name}).`"),
            ));
        }
        let row: Vec<Id> = args
            .iter()
            .map(|arg| self.terms.import(arg, &mut Variables::default()))
            .collect::<Result<_>>()?;
        if Id::any_open(&row) {
            let fact = self.terms.export_atom(self.image.predicate(predicate).name, &row).brief();
            return Err(Error::new(
                ErrorKind::Unbound,
                format!("the fact `{fact}` has an unbound variable"),
            ));
        }
        Ok(row)
    }

    pub(crate) fn add_certain(&mut self, predicate: u32, args: &[Id]) {
        self.add_entry(predicate, args, Source::Certain);
    }

    /// Adds the heads of one choice, and returns the serial number of the first one's parameter.
    pub(crate) fn add_choice(&mut self, heads: &[(u32, Vec<Id>, f64)]) -> Result<u64> {
        heads.iter().try_for_each(|head| check_probability(head.2))?;
        remainder(heads.iter().map(|head| head.2))?;
        let first = self.inputs.horizon;
        for (head, &(predicate, ref args, value)) in (0..).zip(heads) {
            let serial = first + u64::from(head);
            let entry = self.add_entry(predicate, args, Source::Added(serial));
            self.inputs
                .slots
                .insert(serial, Slot { value, head, heads: heads.len() as u32, predicate, entry });
        }
        self.inputs.horizon += heads.len() as u64;
        Ok(first)
    }

    fn add_entry(&mut self, predicate: u32, args: &[Id], source: Source) -> u32 {
        self.invalidate(predicate, args);
        self.inputs.added += 1;
        self.entries_of(predicate).push(args, source)
    }

    /// Removes every added fact of this atom, and tells if there was one.
    pub(crate) fn remove_facts(&mut self, predicate: u32, args: &[Id]) -> bool {
        let (own, mut found) = (self.image.predicate(predicate).entries, Vec::new());
        self.entries_of(predicate).matching(args, own..usize::MAX, &mut found);
        found.iter().for_each(|&entry| self.remove_entry(predicate, entry));
        !found.is_empty()
    }

    pub(crate) fn remove_param(&mut self, serial: u64) -> Result<()> {
        let slot = self.inputs.slot(serial)?;
        if slot.heads == 0 {
            return Err(Error::new(
                ErrorKind::Argument,
                "a named annotation cannot be removed; set it to 0",
            ));
        }
        self.remove_entry(slot.predicate, slot.entry);
        Ok(())
    }

    fn remove_entry(&mut self, predicate: u32, entry: u32) {
        let entries = self.entries_of(predicate);
        let (args, source) = (entries.args(entry).to_vec(), entries.sources[entry as usize]);
        entries.remove(entry);
        if let Source::Added(serial) = source {
            self.inputs.slots.remove(&serial);
        }
        self.invalidate(predicate, &args);
    }

    pub(super) fn pick_added(&mut self, serial: u64) -> Result<Why> {
        let slot = self.inputs.slot(serial)?;
        let first = serial - u64::from(slot.head);
        self.graph.pick(
            ADDED,
            &[Id(first as u32), Id((first >> 32) as u32)],
            slot.head,
            |weights| {
                weights.extend((first..first + u64::from(slot.heads)).map(Weight::Param));
                Ok(None)
            },
        )
    }

    /// The added fact that a parameter belongs to.
    pub(crate) fn added_fact(&self, serial: u64) -> Option<Term> {
        let slot = self.inputs.slots.get(&serial).filter(|slot| slot.heads > 0)?;
        let args = self.entries[slot.predicate as usize].as_ref()?.args(slot.entry);
        Some(self.terms.export_atom(self.image.predicate(slot.predicate).name, args))
    }

    /// Notes a call of an input predicate, so that a change can find its table.
    pub(super) fn watch_input(&mut self, table: u32) {
        let key = self.table_key(table);
        let (mask, open) = (mask_of(key), Id::any_open(key) || key.len() > 64);
        let probes = self.inputs.probes.entry(self.tables[table as usize].predicate).or_default();
        if open {
            probes.open.push(table);
        } else if !probes.masks.contains(&mask) {
            probes.masks.push(mask);
        }
    }

    /// Makes stale the calls that could match this fact, and whatever has read them.
    fn invalidate(&mut self, predicate: u32, args: &[Id]) {
        let Some(probes) = self.inputs.probes.get_mut(&predicate) else { return };
        let mut stale = std::mem::take(&mut probes.open);
        for mask in probes.masks.clone() {
            let key: Vec<Id> = args
                .iter()
                .enumerate()
                .map(|(i, &id)| if in_mask(mask, i) { id } else { Id::ANY })
                .collect();
            stale.extend(self.find_table(predicate, &key));
        }
        while let Some(table) = stale.pop() {
            let table = &mut self.tables[table as usize];
            if table.status == COMPLETE {
                table.status = STALE;
            }
            let mut link = std::mem::take(&mut table.readers);
            while let Some(&(reader, before)) =
                self.inputs.readers.get((link as usize).wrapping_sub(1))
            {
                stale.push(reader);
                link = before;
            }
        }
    }

    /// An engine with the same facts and parameters that has derived nothing, and so holds no
    /// stale table and no term of an old query.
    pub(crate) fn renewed(&mut self) -> Result<Self> {
        let mut new = Self::new(self.image.code(), self.possible);
        new.inputs = Inputs {
            slots: self.inputs.slots.clone(),
            horizon: self.inputs.horizon,
            ..Inputs::default()
        };
        new.inputs.slots.shrink_to_fit();
        for (entries, predicate) in self.entries.iter().zip(0..) {
            let Some(entries) = entries else { continue };
            let added =
                entries.sources.iter().zip(0..).skip(self.image.predicate(predicate).entries);
            for (&source, entry) in added.filter(|(source, _)| **source != Source::Removed) {
                let args: Vec<Term> =
                    entries.args(entry).iter().map(|&arg| self.terms.export(arg)).collect();
                let args = new.fact(predicate, &args)?;
                let entry = new.add_entry(predicate, &args, source);
                if let Source::Added(serial) = source
                    && let Some(slot) = new.inputs.slots.get_mut(&serial)
                {
                    slot.entry = entry;
                }
            }
        }
        Ok(new)
    }
}
