//! The rows of a batch: checking them, and turning them into the values of leaves.

use std::ops::Range;

use super::evaluator::STALE;
use super::kernel::{LANES, Lanes, vectorized};
use super::plan::{Choice, Plan};
use crate::error::{Error, ErrorKind, Result};
use crate::param::{Param, check_probability};

/// Which leaves differ between the rows of a batch. It is kept between calls for its memory.
pub(super) struct Columns {
    /// For each leaf, the column that sets it.
    by_slot: Vec<Option<usize>>,
    /// The slots of the parameters that have a column, and their columns.
    params: Vec<(usize, usize)>,
    /// The choices with a head among those.
    choices: Vec<usize>,
    /// The other choices' slots, where those are out of date, and their values.
    refreshed: Vec<(usize, f64)>,
}

impl Columns {
    pub fn new(plan: &Plan) -> Self {
        Self {
            by_slot: Vec::with_capacity(plan.first_observable),
            params: Vec::with_capacity((plan.first_observable - plan.constants.len()) / 2),
            choices: Vec::with_capacity(plan.choices.len()),
            refreshed: Vec::with_capacity(plan.choices.len()),
        }
    }

    /// Requests that set `params`, and take the other leaves from `shared`. They need a `check`.
    pub fn probabilities<'a>(
        &'a mut self,
        plan: &'a Plan,
        shared: &'a [f64],
        params: &[Param],
        rows: &'a [f64],
        out: &[f64],
    ) -> Result<Requests<'a>> {
        plan.check_params(params)?;
        let count = count_rows(plan, rows.len(), params.len(), "`Param`", out.len())?;
        self.assign(plan, shared, params)?;
        let rows = Rows::Probabilities(rows);
        Ok(Requests { plan, shared, columns: self, rows, width: params.len(), count })
    }

    /// Requests that set the observables, and take the other leaves from `shared`.
    pub fn observations<'a>(
        &'a mut self,
        plan: &'a Plan,
        shared: &'a [f64],
        rows: &'a [Option<bool>],
        out: &[f64],
    ) -> Result<Requests<'a>> {
        let count = count_rows(plan, rows.len(), plan.observables, "observable", out.len())?;
        self.assign(plan, shared, &[])?;
        let rows = Rows::Observations(rows);
        Ok(Requests { plan, shared, columns: self, rows, width: plan.observables, count })
    }

    fn assign(&mut self, plan: &Plan, shared: &[f64], params: &[Param]) -> Result<()> {
        self.by_slot.resize(plan.first_observable, None);
        for (slot, _) in self.params.drain(..) {
            self.by_slot[slot] = None;
        }
        for (column, &param) in params.iter().enumerate().rev() {
            if let Some(slot) = plan.slot(param).filter(|&slot| self.by_slot[slot].is_none()) {
                self.by_slot[slot] = Some(column);
                self.params.push((slot, column));
            }
        }
        self.choices.clear();
        self.refreshed.clear();
        for (i, choice) in plan.choices.iter().enumerate() {
            if choice.heads.iter().any(|&head| self.by_slot[head].is_some()) {
                self.choices.push(i);
            } else if shared[choice.slot] == STALE {
                self.refreshed.push((choice.slot, choice.rest(|slot| shared[slot])?));
            }
        }
        Ok(())
    }
}

/// The number of requests, if the lengths of the rows and of `out` agree on it.
fn count_rows(plan: &Plan, values: usize, width: usize, unit: &str, out: usize) -> Result<usize> {
    let goals = plan.outputs.goals.len();
    let count = values.checked_div(width).or(out.checked_div(goals)).unwrap_or(0);
    let message = if count * width != values {
        format!("`rows` has length {values}, but each row needs {width}, one for each {unit}")
    } else if count.checked_mul(goals) != Some(out) {
        format!("`out` has length {out}, but each of {count} rows needs {goals}, one for each goal")
    } else {
        return Ok(count);
    };
    Err(Error::new(ErrorKind::Argument, message))
}

#[derive(Clone, Copy)]
enum Rows<'a> {
    Probabilities(&'a [f64]),
    Observations(&'a [Option<bool>]),
}

/// A batch of the right shape.
pub(super) struct Requests<'a> {
    pub plan: &'a Plan,
    shared: &'a [f64],
    columns: &'a Columns,
    rows: Rows<'a>,
    /// The number of columns.
    pub width: usize,
    count: usize,
}

impl Requests<'_> {
    pub fn len(&self) -> usize {
        self.count
    }

    /// Fails at the first of these rows that has a bad probability.
    pub fn check(&self, range: Range<usize>) -> Result<()> {
        let Rows::Probabilities(rows) = self.rows else { return Ok(()) };
        let values = &rows[range.start * self.width..range.end * self.width];
        // Up to 1, floats are ordered like their bits, and all others but -0 have higher bits.
        let highest = vectorized(
            self.plan.level,
            #[inline(always)]
            || {
                let mut highest = 0;
                for p in values {
                    highest = p.to_bits().max(highest);
                }
                highest
            },
        );
        let in_range = highest <= 1.0_f64.to_bits();
        if in_range && self.columns.choices.is_empty() {
            return Ok(());
        }
        for (row, number) in values.chunks(self.width).zip(range) {
            for (column, &p) in row.iter().enumerate().take_while(|_| !in_range) {
                let place = || format!("row {number}, column {column}");
                check_probability(p).map_err(|error| error.at(place))?;
            }
            let value =
                |slot: usize| self.columns.by_slot[slot].map_or(self.shared[slot], |i| row[i]);
            for choice in self.columns.choices.iter().map(|&i| &self.plan.choices[i]) {
                // A plain sum clears nearly every row, and is much cheaper than the exact test.
                let sum: f64 = choice.heads.iter().map(|&head| value(head)).sum();
                if sum + choice.fixed.iter().sum::<f64>() > 1.0 + 1e-9 {
                    choice.rest(value).map_err(|error| error.at(|| format!("row {number}")))?;
                }
            }
        }
        Ok(())
    }

    /// Fills in the leaves that are no constants as if no row changed them.
    #[inline(always)]
    pub fn load_shared(&self, lanes: &mut [Lanes]) {
        let inputs = self.plan.constants.len()..self.plan.sequence.leaves();
        for (lanes, &value) in lanes[inputs.clone()].iter_mut().zip(&self.shared[inputs]) {
            *lanes = Lanes::splat(value);
        }
        for &(slot, rest) in &self.columns.refreshed {
            lanes[slot] = Lanes::splat(rest);
        }
    }

    /// Fills in the leaves that the rows from `first` on change.
    #[inline(always)]
    pub fn load(&self, first: usize, lanes: &mut [Lanes]) {
        match self.rows {
            Rows::Probabilities(rows) => {
                let rows = self.block(rows, first);
                for &(slot, column) in &self.columns.params {
                    // Adding zero turns -0 into 0.
                    let p = Lanes::from_fn(|i| rows[i][column] + 0.0);
                    (lanes[slot], lanes[slot + 1]) = (p, Lanes::from_fn(|i| 1.0 - p.0[i]));
                }
                for &choice in &self.columns.choices {
                    let choice = &self.plan.choices[choice];
                    lanes[choice.slot] = rest(choice, lanes);
                }
            }
            Rows::Observations(rows) => {
                let rows = self.block(rows, first);
                for (column, slot) in (0..self.width).zip((self.plan.first_observable..).step_by(2))
                {
                    lanes[slot] = Lanes::from_fn(|i| f64::from(rows[i][column] != Some(false)));
                    lanes[slot + 1] = Lanes::from_fn(|i| f64::from(rows[i][column] != Some(true)));
                }
            }
        }
    }

    /// A row for each lane. Lanes beyond the end of the batch repeat its last row.
    #[inline(always)]
    fn block<'r, T>(&self, rows: &'r [T], first: usize) -> [&'r [T]; LANES] {
        let mut block = [rows; LANES];
        for (lane, row) in block.iter_mut().enumerate() {
            *row = &rows[(first + lane).min(self.count - 1) * self.width..][..self.width];
        }
        block
    }
}

/// [`remainder`](crate::param::remainder) in every lane, for heads that have been checked.
#[inline(always)]
fn rest(choice: &Choice, lanes: &[Lanes]) -> Lanes {
    let (mut rest, mut lost, mut count) = ([1.0_f64; LANES], [0.0; LANES], [0_u64; LANES]);
    for head in 0..choice.heads.len() + choice.fixed.len() {
        let Lanes(p) = match choice.heads.get(head) {
            Some(&slot) => lanes[slot],
            None => Lanes::splat(choice.fixed[head - choice.heads.len()]),
        };
        for i in 0..LANES {
            let (old, new) = (rest[i], rest[i] - p[i]);
            lost[i] += if old.abs() >= p[i] { (old - new) - p[i] } else { old - (p[i] + new) };
            rest[i] = new;
            count[i] += u64::from(p[i] > 0.0);
        }
    }
    Lanes::from_fn(|i| {
        let noise = if count[i] > 1 { f64::EPSILON } else { 0.0 };
        if rest[i] + lost[i] <= noise { 0.0 } else { rest[i] + lost[i] }
    })
}
