//! Examples in parts, which one run of EM asks for their expected counts.
//!
//! One process has a single part, and a cluster one for each [`Shard`](super::Shard). A part numbers
//! its cells as it comes upon them, so values and counts pass in the order of [`Cells::layout`].

use super::Learning;
use super::cells::{Cells, Found};
use super::example::Observed;
use super::shard::mismatch;
use crate::engine::Engine;
use crate::error::{Error, ErrorKind, Result};
use crate::learn::{Expectation, Fit, Likelihood, Rows, fit};
use crate::limits::Budget;
use crate::model::state::State;

/// About the memory that a run of EM takes for each cell.
const BYTES_PER_CELL: usize = 200;

/// Some examples, compiled.
pub(super) struct Part {
    likelihood: Likelihood,
    layout: Vec<usize>,
    cells: usize,
    pub summary: Summary,
}

/// What a run must know of a part before it starts.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Summary {
    found: Vec<Found>,
    observes: bool,
}

impl State {
    /// The first `witnesses` examples do not count.
    pub(super) fn compile_part(
        &mut self,
        examples: &[&Observed],
        witnesses: usize,
        mut cells: Cells,
    ) -> Result<Part> {
        let (likelihood, observes) = self.compile_examples(examples, witnesses, &mut cells)?;
        self.stats.circuit_nodes = likelihood.nodes;
        let summary = Summary { found: cells.found(), observes };
        let layout = cells.layout(&self.engine, &summary.found)?;
        Ok(Part { likelihood, layout, cells: cells.start.values.len(), summary })
    }

    /// Names the example and the observations at fault, if the error is that one is impossible.
    pub(super) fn blame_part(
        &mut self,
        part: &Part,
        examples: &[&Observed],
        error: Error,
    ) -> Error {
        match part.likelihood.impossible() {
            Some(example) if error.kind() == ErrorKind::ImpossibleEvidence => {
                self.impossible_example(examples[example], example)
            }
            _ => error,
        }
    }
}

impl Part {
    pub fn bytes(&self) -> usize {
        self.likelihood.bytes
    }

    /// In the first pass of all, an impossible example is an error. Later it only rules out a leap.
    pub fn expect(
        &mut self,
        values: &[f64],
        is_first: bool,
        threads: usize,
        budget: &Budget,
    ) -> Result<Expectation> {
        if values.len() != self.layout.len() {
            return Err(mismatch());
        }
        let mut own = vec![0.0; self.cells];
        self.layout.iter().zip(values).for_each(|(&cell, &value)| own[cell] = value);
        let Expectation { log_likelihood, mut counts } =
            self.likelihood.expect(&own, threads, budget)?;
        if is_first && self.likelihood.impossible().is_some() {
            return Err(Error::new(ErrorKind::ImpossibleEvidence, "an example is impossible"));
        }
        // A cell that the layout has twice must count once.
        let counts = self.layout.iter().map(|&cell| std::mem::take(&mut counts[cell])).collect();
        Ok(Expectation { log_likelihood, counts })
    }
}

/// Adds the rows of all parts to the cells, and gives the layout of each part.
pub(super) fn merge(
    cells: &mut Cells,
    engine: &Engine,
    summaries: &[Summary],
) -> Result<Vec<Vec<usize>>> {
    if !summaries.iter().any(|summary| summary.observes) {
        let message = "no example observes anything, so there is nothing to learn from";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    // The order of rows that share a parameter affects their start, so it must not follow the parts.
    let mut all: Vec<Found> = summaries.iter().flat_map(|own| own.found.clone()).collect();
    all.sort_unstable();
    all.dedup();
    cells.layout(engine, &all)?;
    summaries.iter().map(|summary| cells.layout(engine, &summary.found)).collect()
}

/// Takes the values for each part and whether this is the first pass, and gives what each expects.
type Pass<'a> = &'a mut dyn FnMut(Vec<Vec<f64>>, bool) -> Result<Vec<Expectation>>;

pub(super) fn fit_parts(
    cells: &Cells,
    layouts: &[Vec<usize>],
    options: &Learning,
    budget: &Budget,
    pass: Pass<'_>,
) -> Result<Fit> {
    let count = cells.start.values.len();
    let _held = budget.reserve(count * BYTES_PER_CELL)?;
    let mut is_first = true;
    let mut expect = |values: &[f64]| {
        let values_of = |layout: &Vec<usize>| layout.iter().map(|&cell| values[cell]).collect();
        let parts = pass(layouts.iter().map(values_of).collect(), std::mem::take(&mut is_first))?;
        let mut all = Expectation { log_likelihood: 0.0, counts: vec![0.0; count] };
        for (layout, part) in layouts.iter().zip(parts) {
            if part.counts.len() != layout.len() {
                return Err(mismatch());
            }
            all.log_likelihood += part.log_likelihood;
            layout.iter().zip(part.counts).for_each(|(&cell, count)| all.counts[cell] += count);
        }
        Ok(all)
    };
    fit(&Rows::new(cells.rows.clone(), count), &cells.start, options.settings, &mut expect, budget)
}
