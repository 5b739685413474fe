//! The probabilities that can change: named annotations, and those of added facts.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::param::{check_probability, closing};
use crate::program::PredicateId;
use crate::reserve::bytes_of;
use crate::term::Term;

/// An entry of a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fact {
    pub predicate: PredicateId,
    pub entry: u32,
}

/// A parameter. The heads of one added choice have consecutive serial numbers.
#[derive(Clone, Copy)]
struct Slot {
    /// Not a number once the parameter is removed.
    value: f64,
    /// It means nothing for a named annotation.
    fact: Fact,
}

/// Slots that follow one another and have consecutive serial numbers.
#[derive(Clone, Copy)]
struct Run {
    first_serial: u64,
    first_slot: usize,
}

/// A choice that has several heads, or is exhaustive.
#[derive(Clone, Copy)]
struct Total {
    first_serial: u64,
    /// The sum of the heads' probabilities, kept up to date so that a change costs the same however
    /// many there are. It only serves to refuse an excess, whose margin is far above its drift.
    sum: f64,
    heads: u32,
    /// The heads that have not been removed.
    live: u32,
    is_exhaustive: bool,
}

/// All is in the order of serial numbers, so a parameter takes 16 bytes and needs no hashing.
#[derive(Clone, Default)]
pub(crate) struct Params {
    slots: Vec<Slot>,
    /// There is one, until dropping the removed slots leaves gaps between serial numbers.
    runs: Vec<Run>,
    totals: Vec<Total>,
    named: u64,
    /// The slots of removed parameters.
    removed: usize,
    /// The serial number of the next parameter.
    horizon: u64,
    /// What has been learned for each key of a `t(_, X)`, by the position of its parameter.
    pub keyed: BTreeMap<(u32, Term), f64>,
}

impl Params {
    /// The named annotations, with these first values.
    pub fn new(named: &[f64]) -> Self {
        let fact = Fact { predicate: PredicateId(0), entry: 0 };
        let count = named.len() as u64;
        let mut params = Self { named: count, horizon: count, ..Self::default() };
        (0..).zip(named).for_each(|(serial, &value)| params.push(serial, Slot { value, fact }));
        params
    }

    fn push(&mut self, serial: u64, slot: Slot) {
        let next = |run: &Run| run.first_serial + (self.slots.len() - run.first_slot) as u64;
        if self.runs.last().map(next) != Some(serial) {
            self.runs.push(Run { first_serial: serial, first_slot: self.slots.len() });
        }
        self.slots.push(slot);
    }

    /// The serial number of the next parameter.
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    fn end_of_run(&self, run: usize) -> usize {
        self.runs.get(run + 1).map_or(self.slots.len(), |next| next.first_slot)
    }

    /// The position of a parameter's slot, unless it has been removed.
    #[inline]
    fn position(&self, serial: u64) -> Option<usize> {
        let run = self.runs.partition_point(|run| run.first_serial <= serial).checked_sub(1)?;
        let Run { first_serial, first_slot } = self.runs[run];
        let offset = usize::try_from(serial - first_serial).ok()?;
        let slot = self.slots[first_slot..self.end_of_run(run)].get(offset)?;
        (!slot.value.is_nan()).then_some(first_slot + offset)
    }

    /// The position of the total of a parameter's choice, if it has one.
    #[inline]
    fn total(&self, serial: u64) -> Option<usize> {
        let last = self.totals.partition_point(|own| own.first_serial <= serial).checked_sub(1)?;
        let Total { first_serial, heads, .. } = self.totals[last];
        (serial - first_serial < u64::from(heads)).then_some(last)
    }

    /// The value of a parameter. A removed head of a choice leaves its share to no head.
    #[inline]
    pub fn value(&self, serial: u64) -> f64 {
        self.position(serial).map_or(0.0, |position| self.slots[position].value)
    }

    fn slot(&self, serial: u64) -> Result<Slot> {
        let removed =
            || Error::new(ErrorKind::Argument, "the fact of this `Param` has been removed");
        self.position(serial).map(|position| self.slots[position]).ok_or_else(removed)
    }

    pub fn get(&self, serial: u64) -> Result<f64> {
        self.slot(serial).map(|slot| slot.value)
    }

    /// The fact of a parameter, or `None` for a named annotation.
    pub fn fact(&self, serial: u64) -> Result<Option<Fact>> {
        self.slot(serial).map(|slot| (serial >= self.named).then_some(slot.fact))
    }

    /// The serial numbers of all the heads of a parameter's choice, unless it is a plain fact's.
    #[inline]
    pub fn choice(&self, serial: u64) -> Option<Range<u64>> {
        let Total { first_serial, heads, .. } = self.totals[self.total(serial)?];
        Some(first_serial..first_serial + u64::from(heads))
    }

    pub fn is_exhaustive(&self, serial: u64) -> bool {
        self.total(serial).is_some_and(|total| self.totals[total].is_exhaustive)
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.slots.len() - self.removed
    }

    /// Each serial number with its slot.
    fn live(&self) -> impl Iterator<Item = (u64, &Slot)> {
        let runs = self.runs.iter().enumerate();
        let slots = runs.flat_map(|(number, run)| {
            (run.first_serial..).zip(&self.slots[run.first_slot..self.end_of_run(number)])
        });
        slots.filter(|(_, slot)| !slot.value.is_nan())
    }

    pub fn serials(&self) -> impl Iterator<Item = u64> {
        self.live().map(|(serial, _)| serial)
    }

    /// Adds the parameters of one choice. `store` makes the fact of each, from its place among the
    /// heads and its serial number, and is not called unless all the probabilities are valid.
    pub fn add_choice(
        &mut self,
        values: impl ExactSizeIterator<Item = f64> + Clone,
        is_exhaustive: bool,
        mut store: impl FnMut(usize, u64) -> Fact,
    ) -> Result<Range<u64>> {
        values.clone().try_for_each(check_probability)?;
        closing(values.clone(), is_exhaustive)?;
        let (first_serial, heads) = (self.horizon, values.len() as u32);
        if heads > 1 || is_exhaustive {
            let sum = values.clone().sum();
            self.totals.push(Total { first_serial, sum, heads, live: heads, is_exhaustive });
        }
        for (head, value) in values.enumerate() {
            let serial = first_serial + head as u64;
            self.push(serial, Slot { value, fact: store(head, serial) });
        }
        self.horizon += u64::from(heads);
        Ok(first_serial..self.horizon)
    }

    pub fn remove(&mut self, serial: u64) {
        let Some(position) = self.position(serial) else { return };
        self.replace(serial, 0.0);
        self.slots[position].value = f64::NAN;
        if let Some(total) = self.total(serial) {
            self.totals[total].live -= 1;
        }
        self.removed += 1;
        if self.removed > self.slots.len() / 2 {
            self.drop_removed();
        }
    }

    fn drop_removed(&mut self) {
        let mut kept = Self { named: self.named, horizon: self.horizon, ..Self::default() };
        self.live().for_each(|(serial, &slot)| kept.push(serial, slot));
        kept.totals.extend(self.totals.iter().filter(|total| total.live > 0));
        kept.keyed = std::mem::take(&mut self.keyed);
        *self = kept;
    }

    /// Notes that a parameter's fact is now another entry of its predicate.
    pub fn move_fact(&mut self, serial: u64, entry: u32) {
        if let Some(position) = self.position(serial) {
            self.slots[position].fact.entry = entry;
        }
    }

    /// Returns the old value.
    fn replace(&mut self, serial: u64, value: f64) -> f64 {
        let Some(position) = self.position(serial) else { return 0.0 };
        let old = std::mem::replace(&mut self.slots[position].value, value);
        if let Some(total) = self.total(serial) {
            self.totals[total].sum += value - old;
        }
        old
    }

    /// Changes all of these parameters, or none.
    pub fn set(&mut self, changes: &[(u64, f64)]) -> Result<()> {
        changes
            .iter()
            .try_for_each(|&(serial, value)| self.slot(serial).and(check_probability(value)))?;
        let old: Vec<f64> =
            changes.iter().map(|&(serial, value)| self.replace(serial, value)).collect();
        let mut totals = changes.iter().filter_map(|&(serial, _)| self.total(serial));
        let outcome = totals.try_for_each(|total| {
            closing([self.totals[total].sum], self.totals[total].is_exhaustive).map(drop)
        });
        if outcome.is_err() {
            for (&(serial, _), value) in changes.iter().zip(old).rev() {
                self.replace(serial, value);
            }
        }
        outcome
    }

    /// The bytes in use. Unlike [`Self::bytes`] it grows smoothly.
    pub fn size(&self) -> usize {
        size_of_val(&self.slots[..]) + size_of_val(&self.runs[..]) + size_of_val(&self.totals[..])
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.slots) + bytes_of(&self.runs) + bytes_of(&self.totals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heads_of_a_choice_stay_a_distribution() -> Result<()> {
        let mut params = Params::new(&[0.9]);
        let fact = |head, _| Fact { predicate: PredicateId(0), entry: head as u32 };
        assert_eq!(params.add_choice([0.5, 0.25, 0.25].into_iter(), false, fact)?, 1..4);
        assert!(params.set(&[(0, 1.0), (2, 0.3)]).is_err());
        assert_eq!([0, 2].map(|serial| params.value(serial)), [0.9, 0.25]);
        params.set(&[(2, 0.3), (1, 0.45)])?;
        params.remove(1);
        params.set(&[(3, 0.7)])?;
        assert!(params.set(&[(3, 0.71)]).is_err() && params.set(&[(1, 0.0)]).is_err());
        [2, 3].into_iter().for_each(|serial| params.remove(serial));
        assert_eq!((params.totals.len(), params.horizon()), (0, 4));
        Ok(())
    }

    #[test]
    fn parameters_keep_their_numbers_while_others_are_dropped() -> Result<()> {
        let mut params = Params::new(&[]);
        let fact = |_, serial| Fact { predicate: PredicateId(0), entry: serial as u32 };
        let value = |serial: u64| serial as f64 / 1000.0;
        for serial in 0..1000 {
            params.add_choice([value(serial)].into_iter(), false, fact)?;
            if serial % 7 > 1 {
                params.remove(serial);
            }
        }
        for serial in 0..1001 {
            let is_live = serial % 7 <= 1 && serial < 1000;
            assert_eq!(params.get(serial).ok(), is_live.then(|| value(serial)));
        }
        assert!(params.slots.len() < 600);
        Ok(())
    }
}
