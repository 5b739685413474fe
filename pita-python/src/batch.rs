//! Batches of requests, which read and write NumPy's arrays in place.
//!
//! A batch goes in stretches of a few milliseconds, between which Ctrl-C is looked for. Several
//! threads take stretches in turn. They are started for each batch: a pool would not survive a fork.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Instant;

use numpy::{PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use parking_lot::Mutex;
use pita::{Batch, Evaluator};
use pyo3::prelude::*;

use crate::circuit::Circuit;
use crate::error::{Failure, Result};
use crate::frame::Frame;
use crate::host::PATIENCE;
use crate::request::{Request, truth_of_number};

/// About how many nodes a stretch computes, and what its rows are a multiple of.
const STRETCH: usize = 1 << 22;
const LANES: usize = 32;

/// Whether it asks for logarithms, whether for the likelihood, and the most threads.
type Options = (bool, bool, usize);

/// What differs between the rows, and what all share.
#[derive(FromPyObject)]
pub struct Given<'py, T>(Option<T>, Option<Bound<'py, PyAny>>);

#[derive(FromPyObject)]
pub enum SeenArray<'py> {
    /// Any but 0 is true.
    Bytes(PyReadonlyArray2<'py, u8>),
    Floats(PyReadonlyArray2<'py, f64>),
}

#[derive(Clone, Copy)]
enum Seen<'a> {
    Shared,
    Bytes(&'a [u8]),
    Floats(&'a [f64]),
    Read(&'a [Option<bool>]),
}

/// Every table is row after row.
struct Work<'a> {
    circuit: &'a Circuit,
    shared: Request,
    rows: usize,
    params: &'a [pita::Param],
    probabilities: &'a [f64],
    seen: Seen<'a>,
    /// For the pass backwards, if there is one.
    weights: Option<&'a [f64]>,
    options: Options,
}

/// Some rows, with their parts of the results and of the gradients.
struct Stretch<'a> {
    first: usize,
    rows: usize,
    out: &'a mut [f64],
    gradients: &'a mut [f64],
}

#[pymethods]
impl Circuit {
    /// `backward` has the weights, and room for the gradients. `pita.Circuit` has checked the shapes.
    fn batch<'py>(
        &self,
        py: Python<'py>,
        params: Given<'py, PyReadonlyArray2<'py, f64>>,
        seen: Given<'py, SeenArray<'py>>,
        options: Options,
        mut out: PyReadwriteArray2<'py, f64>,
        mut backward: Option<(PyReadonlyArray2<'py, f64>, PyReadwriteArray2<'py, f64>)>,
    ) -> PyResult<()> {
        let (weights, gradients) = match &mut backward {
            Some((weights, gradients)) => (Some(weights.as_slice()?), gradients.as_slice_mut()?),
            None => (None, Default::default()),
        };
        let work = Work {
            circuit: self,
            shared: Request::read(&self.circuit, params.1.as_ref(), seen.1.as_ref())?,
            rows: out.shape()[0],
            params: if params.0.is_some() { self.circuit.params() } else { &[] },
            probabilities: params.0.as_ref().map_or(Ok(&[][..]), |all| all.as_slice())?,
            seen: match &seen.0 {
                Some(SeenArray::Bytes(all)) => Seen::Bytes(all.as_slice()?),
                Some(SeenArray::Floats(all)) => Seen::Floats(all.as_slice()?),
                None => Seen::Shared,
            },
            weights,
            options,
        };
        let out = out.as_slice_mut()?;
        Ok(py.detach(|| work.run(out, gradients))?)
    }

    fn score(
        &self,
        py: Python<'_>,
        frame: &Frame,
        options: Options,
        mut out: PyReadwriteArray2<'_, f64>,
    ) -> PyResult<()> {
        let (shared, out) = (Request::read(&self.circuit, None, None)?, out.as_slice_mut()?);
        Ok(py.detach(|| {
            let requests = self.circuit.requests(&frame.0)?;
            let work = Work {
                circuit: self,
                shared,
                rows: frame.0.rows(),
                params: requests.params(),
                probabilities: requests.probabilities(),
                seen: Seen::Read(requests.observations()),
                weights: None,
                options,
            };
            work.run(out, &mut [])
        })?)
    }
}

impl Work<'_> {
    fn run(&self, out: &mut [f64], gradients: &mut [f64]) -> Result<()> {
        let circuit = &self.circuit.circuit;
        let size =
            circuit.nodes() + circuit.params().len() + circuit.observables() + circuit.goals();
        let most = (STRETCH / (size + LANES)).max(1).next_multiple_of(LANES);
        let widths = [&*out, &*gradients].map(|table| table.len() / self.rows.max(1));
        let (mut out_left, mut gradients_left) = (&mut *out, gradients);
        let stretches = Mutex::new((0..self.rows).step_by(most).map_while(|first| {
            let rows = most.min(self.rows - first);
            let out = out_left.split_off_mut(..rows * widths[0])?;
            Some(Stretch {
                first,
                rows,
                out,
                gradients: gradients_left.split_off_mut(..rows * widths[1])?,
            })
        }));
        let is_stopped = AtomicBool::new(false);
        let next = || stretches.lock().next().filter(|_| !is_stopped.load(Ordering::Relaxed));
        let take_turns = |is_caller| {
            self.take_turns(&next, is_caller)
                .inspect_err(|_| is_stopped.store(true, Ordering::Relaxed))
        };
        let outcome = thread::scope(|scope| {
            // Where no thread can be had, the others do its share.
            let helpers =
                (1..self.options.2.min(self.rows.div_ceil(most)).min(1024)).map_while(|_| {
                    thread::Builder::new().spawn_scoped(scope, || take_turns(false)).ok()
                });
            let helpers: Vec<_> = helpers.collect();
            let own = take_turns(true);
            let joined = helpers.into_iter().map(|helper| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            own.and(joined.collect())
        });
        match outcome {
            // The error counts the rows of its stretch. The whole batch fails likewise, before any work.
            Err(Failure::Pita(error)) if error.place().is_some() => {
                self.circuit.with_evaluator(&self.shared, |evaluator| {
                    Err(evaluator
                        .evaluate_batch(self.batch(0, self.rows), out)
                        .err()
                        .unwrap_or(error)
                        .into())
                })
            }
            outcome => outcome,
        }
    }

    fn take_turns<'s>(
        &self,
        next: &(impl Fn() -> Option<Stretch<'s>> + Sync),
        is_caller: bool,
    ) -> Result<()> {
        self.circuit.with_evaluator(&self.shared, |evaluator| {
            let (mut buffer, mut looked) = (Vec::new(), Instant::now());
            while let Some(stretch) = next() {
                if is_caller && looked.elapsed() >= PATIENCE {
                    Python::attach(|py| py.check_signals())?;
                    looked = Instant::now();
                }
                self.answer(evaluator, stretch, &mut buffer)?;
            }
            Ok(())
        })
    }

    /// These rows, without their observations.
    fn batch(&self, first: usize, rows: usize) -> Batch<'_> {
        let (logs, likelihood, _) = self.options;
        let batch = Batch::new(rows)
            .set(self.params, part(self.probabilities, self.params.len(), first, rows));
        let batch = if logs { batch.logs() } else { batch };
        if likelihood { batch.likelihood() } else { batch }
    }

    fn answer(
        &self,
        evaluator: &mut Evaluator,
        stretch: Stretch<'_>,
        buffer: &mut Vec<Option<bool>>,
    ) -> Result<()> {
        let Stretch { first, rows, out, gradients } = stretch;
        let mut batch = self.batch(first, rows);
        if let Some(observations) = self.observations(first, rows, buffer)? {
            batch = batch.observe(observations);
        }
        match self.weights {
            Some(weights) => {
                let (weights, by) =
                    (part(weights, out.len() / rows, first, rows), self.circuit.circuit.params());
                evaluator.gradient_batch(batch, weights, by, out, gradients)?
            }
            None => evaluator.evaluate_batch(batch, out)?,
        };
        Ok(())
    }

    fn observations<'b>(
        &'b self,
        first: usize,
        rows: usize,
        buffer: &'b mut Vec<Option<bool>>,
    ) -> Result<Option<&'b [Option<bool>]>> {
        let width = self.circuit.circuit.observables();
        buffer.clear();
        match self.seen {
            Seen::Shared => return Ok(None),
            Seen::Read(all) => return Ok(Some(part(all, width, first, rows))),
            Seen::Bytes(all) => {
                buffer.extend(part(all, width, first, rows).iter().map(|&byte| Some(byte != 0)))
            }
            Seen::Floats(all) => {
                let (numbers, mut are_valid) = (part(all, width, first, rows), true);
                // With no branch, the loop runs on vector instructions.
                buffer.extend(numbers.iter().map(|&number| {
                    are_valid &= (number == 0.0) | (number == 1.0) | number.is_nan();
                    (!number.is_nan()).then_some(number == 1.0)
                }));
                let is_wrong = |number: &f64| truth_of_number(*number).is_none();
                if let Some(cell) =
                    (!are_valid).then(|| numbers.iter().position(is_wrong)).flatten()
                {
                    let (row, name) = (
                        first + cell / width,
                        &self.circuit.circuit.observable_names()[cell % width],
                    );
                    return Err(Failure::data(format!(
                        "row {row}: `{name}` is seen as 1, 0 or NaN for unknown, and not as {}",
                        numbers[cell]
                    )));
                }
            }
        }
        Ok(Some(buffer))
    }
}

/// Some rows of a table. One that is too short gives none, which the evaluator refuses.
fn part<T>(table: &[T], width: usize, first: usize, rows: usize) -> &[T] {
    table.get(first * width..(first + rows) * width).unwrap_or_default()
}
