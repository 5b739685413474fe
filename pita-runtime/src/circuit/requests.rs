//! The rows of a batch: checking them, and turning them into the values of leaves.

use std::ops::Range;

use super::Batch;
use super::evaluator::STALE;
use super::kernel::vectorized;
use super::lanes::{LANES, Lanes, Vector};
use super::plan::{Choice, Plan};
use super::transpose;
use super::workspace::Task;
use crate::error::{Error, ErrorKind, Result};
use crate::param::{Param, check_probability};

/// Which leaves differ between the rows of a batch. It is kept between calls for its memory.
pub(super) struct Columns {
    /// For each leaf, the column that sets it.
    by_slot: Vec<Option<usize>>,
    /// The slots of the parameters that have a column, and their columns, in order.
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

    /// Requests that take from `shared` the leaves that the batch does not set. They need a `check`.
    pub fn requests<'a>(
        &'a mut self,
        plan: &'a Plan,
        shared: &'a [f64],
        batch: Batch<'a>,
    ) -> Result<Requests<'a>> {
        plan.check_params(batch.params)?;
        self.assign(plan, shared, batch.params)?;
        Ok(Requests { plan, shared, columns: self, batch })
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
        self.params.reverse();
        self.choices.clear();
        self.refreshed.clear();
        for (i, choice) in plan.choices.iter().enumerate() {
            if choice.heads.iter().any(|&head| self.by_slot[head].is_some()) {
                self.choices.push(i);
            } else if shared[choice.slot] == STALE {
                self.refreshed.push((choice.slot, plan.close(choice, |slot| shared[slot])?));
            }
        }
        Ok(())
    }
}

/// The number of requests, if the lengths of the rows and of `out` agree on it.
pub(super) fn count_rows(
    plan: &Plan,
    values: usize,
    width: usize,
    unit: &str,
    out: usize,
) -> Result<usize> {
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

pub(super) struct Requests<'a> {
    pub plan: &'a Plan,
    shared: &'a [f64],
    columns: &'a Columns,
    pub batch: Batch<'a>,
}

impl Requests<'_> {
    /// How many probabilities a row sets.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.batch.params.len()
    }

    /// How many results a row has.
    #[inline(always)]
    pub fn results(&self) -> usize {
        self.plan.outputs.goals.len() + usize::from(self.batch.likelihood)
    }

    /// Fails unless each table has a row of the right length for each request.
    pub fn check_shapes(&self, task: &Task<'_>) -> Result<()> {
        let Batch { rows, probabilities, observations, likelihood, .. } = self.batch;
        let check = |name: &str, length: usize, width: usize, unit: &str| {
            if rows.checked_mul(width) == Some(length) {
                return Ok(());
            }
            let message = format!(
                "`{name}` has length {length}, but each of {rows} rows needs {width}, one for each {unit}"
            );
            Err(Error::new(ErrorKind::Argument, message))
        };
        if self.batch.is_set_twice {
            let message = "`Batch::set` was called twice; give all the parameters in one table";
            return Err(Error::new(ErrorKind::Argument, message));
        }
        let result = if likelihood { "goal and the likelihood" } else { "goal" };
        check("probabilities", probabilities.len(), self.width(), "`Param`")?;
        if let Some(observations) = observations {
            check("observations", observations.len(), self.plan.observables, "observable")?;
        }
        check("out", task.out.len(), self.results(), result)?;
        let Some(backward) = &task.backward else { return Ok(()) };
        self.plan.check_params(backward.by)?;
        check("weights", backward.weights.len(), self.results(), result)?;
        check("gradients", backward.gradients.len(), backward.by.len(), "`Param` of `by`")
    }

    /// Fails at the first of these rows that has a bad probability.
    pub fn check(&self, range: Range<usize>) -> Result<()> {
        let width = self.width();
        let values = &self.batch.probabilities[range.start * width..range.end * width];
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
        for (row, number) in values.chunks(width).zip(range) {
            for (column, &p) in row.iter().enumerate().take_while(|_| !in_range) {
                let place = || format!("row {number}, column {column}");
                check_probability(p).map_err(|error| error.at(place))?;
            }
            let value =
                |slot: usize| self.columns.by_slot[slot].map_or(self.shared[slot], |i| row[i]);
            for choice in self.columns.choices.iter().map(|&i| &self.plan.choices[i]) {
                // A plain sum clears nearly every row, and is much cheaper than the exact test.
                let sum: f64 = choice.heads.iter().map(|&head| value(head)).sum();
                let excess = sum + choice.fixed.iter().sum::<f64>() - 1.0;
                if excess > 1e-9 || choice.is_exhaustive && excess < -1e-9 {
                    let place = || format!("row {number}");
                    self.plan.close(choice, value).map_err(|error| error.at(place))?;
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
        let rows = self.block(self.batch.probabilities, self.width(), first);
        transpose::read(self.plan.level, &rows, &self.columns.params, lanes);
        for &(slot, _) in &self.columns.params {
            // Adding zero turns -0 into 0.
            let p = lanes[slot] + Lanes::ZERO;
            (lanes[slot], lanes[slot + 1]) = (p, Lanes::from_fn(|i| 1.0 - p.0[i]));
        }
        for &choice in &self.columns.choices {
            let choice = &self.plan.choices[choice];
            lanes[choice.slot] =
                if choice.is_exhaustive { scale(choice, lanes) } else { rest(choice, lanes) };
        }
        let Some(observations) = self.batch.observations else { return };
        let rows = self.block(observations, self.plan.observables, first);
        for (column, slot) in
            (0..self.plan.observables).zip((self.plan.first_observable..).step_by(2))
        {
            lanes[slot] = Lanes::from_fn(|i| f64::from(rows[i][column] != Some(false)));
            lanes[slot + 1] = Lanes::from_fn(|i| f64::from(rows[i][column] != Some(true)));
        }
    }

    /// A row for each lane. Lanes beyond the end of the batch repeat its last row.
    #[inline(always)]
    fn block<'r, T>(&self, rows: &'r [T], width: usize, first: usize) -> [&'r [T]; LANES] {
        let mut block = [rows; LANES];
        for (lane, row) in block.iter_mut().enumerate() {
            *row = &rows[(first + lane).min(self.batch.rows - 1) * width..][..width];
        }
        block
    }
}

/// [`scale`](crate::param::scale) in every lane, for heads that have been checked.
#[inline(always)]
fn scale(choice: &Choice, lanes: &[Lanes]) -> Lanes {
    let mut sum = Lanes::ZERO;
    for &head in &choice.heads {
        sum = sum + lanes[head];
    }
    for &p in &choice.fixed {
        sum = sum + Lanes::splat(p);
    }
    sum.reciprocal()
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
