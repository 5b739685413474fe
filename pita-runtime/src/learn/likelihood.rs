//! The circuits of the examples, and the expected counts that they give.
//!
//! Each cell is an input of its own, so a likelihood is a sum of products of cells with no subtraction.
//! A cell times the derivative of the log-likelihood by it is then how often it is expected to be used.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::Duration;

use super::Expectation;
use crate::circuit::tape::Tape;
use crate::circuit::{Circuit, Evaluator};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Budget;
use crate::wide::Wide;

/// The examples of one circuit are cut into up to so many tasks, of at least so many examples. Neither
/// depends on the threads, so the sums do not.
const MOST_TASKS: usize = 8;
const FEWEST_ROWS: usize = 128;
/// The slots that a thread computes between two looks at the limits, and the fewest that a pass needs
/// to be worth starting threads for.
const STRETCH: usize = 1 << 18;

/// One example, or several that are the same.
#[derive(Clone, Copy)]
pub(crate) struct Case {
    /// The position of the first among all examples.
    pub example: usize,
    pub weight: f64,
}

/// Tells a long task to stop.
type Check<'a> = &'a dyn Fn(usize) -> Result<()>;

struct Task {
    work: Work,
    slots: usize,
    /// The cell of each parameter, and its count in the last pass.
    cells: Vec<usize>,
    counts: Vec<f64>,
    log_likelihood: f64,
    /// The first example whose likelihood was zero.
    impossible: Option<usize>,
}

enum Work {
    /// Examples that are rows of observations for one circuit.
    Batch {
        circuit: Circuit,
        evaluator: Box<Evaluator>,
        observations: Vec<Option<bool>>,
        cases: Vec<Case>,
    },
    /// Examples whose observations are compiled in. Their parameters follow one another.
    Singles(Vec<(Tape, Case)>),
}

#[derive(Default)]
pub(crate) struct Likelihood {
    tasks: Vec<Task>,
    pub bytes: usize,
    pub nodes: usize,
}

impl Likelihood {
    /// Adds examples, each with a row of `observations`. The serial numbers of the tape are cells.
    pub fn add_batch(
        &mut self,
        tape: &Tape,
        observations: &[Option<bool>],
        cases: &[Case],
        budget: &Budget,
    ) -> Result<()> {
        let circuit = Circuit::nameless(tape, budget)?;
        let rows = cases.len().div_ceil(MOST_TASKS).max(FEWEST_ROWS).next_multiple_of(16);
        for (number, cases) in cases.chunks(rows).enumerate() {
            let observations = observations[number * rows * tape.observables..]
                [..cases.len() * tape.observables]
                .to_vec();
            self.bytes += tape.slots() * 300 + observations.len() + size_of_val(cases);
            budget.fit(self.bytes)?;
            let (evaluator, slots) = (Box::new(circuit.evaluator()), tape.slots() * cases.len());
            let work = Work::Batch {
                circuit: circuit.clone(),
                evaluator,
                observations,
                cases: cases.to_vec(),
            };
            self.tasks.push(Task::new(
                work,
                slots,
                tape.params.iter().map(|&cell| cell as usize).collect(),
            ));
        }
        self.nodes += tape.nodes.len();
        Ok(())
    }

    /// Adds an example that has a tape to itself.
    pub fn add_single(&mut self, tape: Tape, case: Case, budget: &Budget) -> Result<()> {
        (self.bytes, self.nodes) =
            (self.bytes + 400 + 2 * tape.bytes(), self.nodes + tape.nodes.len());
        let has_room = |last: &Task| matches!(last.work, Work::Singles(_)) && last.slots < STRETCH;
        if !self.tasks.last().is_some_and(has_room) {
            self.tasks.push(Task::new(Work::Singles(Vec::new()), 0, Vec::new()));
        }
        if let Some(Task { work: Work::Singles(all), slots, cells, .. }) = self.tasks.last_mut() {
            // One lane takes several times as long for a slot as a vector does.
            *slots += 8 * tape.slots();
            cells.extend(
                tape.inputs.iter().filter_map(|input| tape.serial(input)).map(|cell| cell as usize),
            );
            all.push((tape, case));
        }
        budget.fit(self.bytes)
    }

    /// The first example whose likelihood was zero in the last pass.
    pub fn impossible(&self) -> Option<usize> {
        self.tasks.iter().filter_map(|task| task.impossible).min()
    }

    pub fn expect(
        &mut self,
        values: &[f64],
        threads: usize,
        budget: &Budget,
    ) -> Result<Expectation> {
        let slots: usize = self.tasks.iter().map(|task| task.slots).sum();
        match threads.min(self.tasks.len()).min(slots / STRETCH) {
            0 | 1 => self
                .tasks
                .iter_mut()
                .try_for_each(|task| task.run(values, &|work| budget.tick(work)))?,
            threads => self.spread(values, threads, budget)?,
        }
        let mut all = Expectation { log_likelihood: 0.0, counts: vec![0.0; values.len()] };
        for task in &self.tasks {
            all.log_likelihood += task.log_likelihood;
            task.cells
                .iter()
                .zip(&task.counts)
                .for_each(|(&cell, count)| all.counts[cell] += count);
        }
        Ok(all)
    }

    /// The budget stays with this thread, which only watches it.
    fn spread(&mut self, values: &[f64], threads: usize, budget: &Budget) -> Result<()> {
        let (left, is_stopped) = (Mutex::new(self.tasks.iter_mut()), AtomicBool::new(false));
        let work = || {
            let check = |_| match is_stopped.load(Ordering::Relaxed) {
                true => Err(Error::new(ErrorKind::Cancelled, "another thread has stopped")),
                false => Ok(()),
            };
            let next = || left.lock().unwrap_or_else(PoisonError::into_inner).next();
            std::iter::from_fn(next).try_for_each(|task| task.run(values, &check))
        };
        std::thread::scope(|scope| {
            let (sender, outcomes) = mpsc::channel();
            for _ in 0..threads {
                let own = sender.clone();
                // Where no thread can be had, this one does the work.
                if std::thread::Builder::new()
                    .spawn_scoped(scope, move || own.send(work()))
                    .is_err()
                {
                    let _ = sender.send(work());
                }
            }
            drop(sender);
            loop {
                let outcome = match outcomes.recv_timeout(Duration::from_millis(10)) {
                    Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(()),
                    received => received.unwrap_or(Ok(())).and_then(|()| budget.check()),
                };
                outcome.inspect_err(|_| is_stopped.store(true, Ordering::Relaxed))?;
            }
        })
    }
}

impl Task {
    fn new(work: Work, slots: usize, cells: Vec<usize>) -> Self {
        Self { work, slots, cells, counts: Vec::new(), log_likelihood: 0.0, impossible: None }
    }

    fn run(&mut self, values: &[f64], check: Check<'_>) -> Result<()> {
        let Self { work, slots, cells, counts, log_likelihood, impossible } = self;
        let own: Vec<f64> = cells.iter().map(|&cell| values[cell]).collect();
        (*log_likelihood, *impossible) = (0.0, None);
        let mut note = |case: &Case, log: f64| {
            *log_likelihood += if log.is_nan() { f64::NEG_INFINITY } else { case.weight * log };
            *impossible = impossible.or((!log.is_finite()).then_some(case.example));
        };
        counts.clear();
        match work {
            Work::Batch { circuit, evaluator, observations, cases } => {
                evaluator.set_all(circuit.params(), &own)?;
                counts.resize(own.len(), 0.0);
                let (width, size) = (circuit.observables(), *slots / cases.len());
                let rows = (4 * STRETCH / size).max(1).next_multiple_of(16);
                for (number, cases) in cases.chunks(rows).enumerate() {
                    let weights: Vec<f64> = cases.iter().map(|case| case.weight).collect();
                    let seen = &observations[number * rows * width..][..cases.len() * width];
                    let logs = evaluator.add_likelihood_gradients(seen, &weights, counts)?;
                    cases.iter().zip(logs).for_each(|(case, log)| note(case, log));
                    check(size * cases.len() / 2)?;
                }
                for (count, &value) in counts.iter_mut().zip(&own) {
                    *count = if value > 0.0 { *count * value } else { 0.0 };
                }
            }
            Work::Singles(all) => {
                let (mut slots, mut adjoints, unlimited) =
                    (Vec::new(), Vec::new(), Budget::default());
                for (tape, case) in all {
                    let inputs = own[counts.len()..][..tape.inputs.len()]
                        .iter()
                        .map(|&value| Wide::from(value));
                    tape.forward(inputs, &mut slots, &unlimited)?;
                    let likelihood = slots[tape.evidence_slot()];
                    note(case, likelihood.ln());
                    let seed = (!likelihood.is_zero())
                        .then(|| (tape.evidence_slot(), Wide::from(case.weight) / likelihood));
                    tape.backward(seed.into_iter(), &slots, &mut adjoints, &unlimited)?;
                    let inputs = tape.constants.len()..tape.first_node();
                    counts.extend(inputs.map(|slot| (slots[slot] * adjoints[slot]).to_f64()));
                    check(10 * tape.slots())?;
                }
            }
        }
        Ok(())
    }
}
