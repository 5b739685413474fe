//! Limits, cancellation and progress, and the budget that applies them to one query.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, LimitKind, Result};

/// How much one query may use. Reaching a limit is an error of kind [`ErrorKind::Limit`].
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// let second = std::time::Duration::from_secs(1);
/// model.set_limits(pita::Limits::default().with_time(second).with_memory(64 << 20));
/// assert_eq!(model.limits().time, Some(second));
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Wall-clock time. The default is none.
    pub time: Option<Duration>,
    /// Bytes of tables, BDDs and circuits, estimated from their sizes. The default is 2 GiB.
    pub memory: usize,
    /// Calls, answers and new terms derived. The default is 20 million. Rules that work without deriving
    /// anything new stop too, after about ten joins for each row allowed.
    pub rows: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { time: None, memory: 2 << 30, rows: 20_000_000 }
    }
}

impl Limits {
    /// These limits with another [`time`](Self::time).
    #[must_use]
    pub fn with_time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// These limits with another [`memory`](Self::memory).
    #[must_use]
    pub fn with_memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// These limits with another number of [`rows`](Self::rows).
    #[must_use]
    pub fn with_rows(self, rows: usize) -> Self {
        Self { rows, ..self }
    }
}

/// Stops a model's query from another thread.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "day(0). day(N) :- day(M), N is M + 1.").load()?;
/// let canceller = model.canceller();
/// std::thread::spawn(move || canceller.cancel());
/// let error = model.answers(model.goal("day(_)")?).unwrap_err();
/// assert_eq!(error.kind(), pita::ErrorKind::Cancelled);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Canceller(Arc<AtomicBool>);

impl Canceller {
    /// Makes the query that is running fail with [`ErrorKind::Cancelled`]. If none is running, the
    /// next one fails. Later queries are not affected.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Takes back a [`cancel`](Self::cancel) that no query has heeded yet, as when it came just as the
    /// query ended. Tells whether there was one.
    pub fn withdraw(&self) -> bool {
        self.0.swap(false, Ordering::Relaxed)
    }
}

/// A stage in answering a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Phase {
    /// The rules derive answers and their explanations.
    Deriving,
    /// Explanations become BDDs and circuits.
    Compiling,
    /// A circuit is evaluated.
    Evaluating,
    /// Bounds tighten.
    Bounding,
    /// Worlds are sampled.
    Sampling,
    /// The best assignment, proof or strategy is searched for.
    Searching,
    /// Parameters are fitted.
    Learning,
}

/// How far a long query has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that is running.
    pub phase: Phase,
    /// The time since the query began.
    pub elapsed: Duration,
    /// The part of the stage that is done, from 0 to 1, where that is known.
    pub fraction: Option<f64>,
    /// The log-likelihood so far, while parameters are fitted.
    pub log_likelihood: Option<f64>,
}

type Listener = Arc<Mutex<dyn FnMut(Progress) + Send>>;

/// What a model's owner has set up for all of its queries.
#[derive(Clone, Default)]
pub(crate) struct Controls {
    pub limits: Limits,
    pub listener: Option<Listener>,
    cancelled: Arc<AtomicBool>,
}

impl Controls {
    pub fn with_own_canceller(&self) -> Self {
        Self { cancelled: Arc::default(), ..self.clone() }
    }

    /// A budget for reading a table, which the listener and the canceller reach, and no time limit.
    #[cfg(feature = "csv")]
    pub fn for_loading(&self) -> Budget {
        Budget::new(Self { limits: Limits { time: None, ..self.limits }, ..self.clone() })
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(Arc::clone(&self.cancelled))
    }
}

/// Units of work, each a few nanoseconds, between two looks at the clock.
const STRIDE: usize = 1 << 13;
const REPORT_EVERY: Duration = Duration::from_millis(50);

/// Applies the controls to one query. Every loop that can run long calls [`Budget::tick`].
#[derive(Clone)]
pub(crate) struct Budget {
    controls: Controls,
    start: Instant,
    /// Bytes that earlier stages still hold.
    held: Cell<usize>,
    work: Cell<usize>,
    next_check: Cell<usize>,
    /// The work after which a trial gives up.
    allowance: usize,
    next_report: Cell<Duration>,
    phase: Cell<Phase>,
    fraction: Cell<Option<f64>>,
    log_likelihood: Cell<Option<f64>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(Controls::default())
    }
}

impl Budget {
    pub fn new(controls: Controls) -> Self {
        Self {
            controls,
            start: Instant::now(),
            held: Cell::new(0),
            work: Cell::new(0),
            next_check: Cell::new(STRIDE),
            allowance: usize::MAX,
            next_report: Cell::new(REPORT_EVERY),
            phase: Cell::new(Phase::Deriving),
            fraction: Cell::new(None),
            log_likelihood: Cell::new(None),
        }
    }

    /// A budget for an attempt that may fail: it also reaches its limit after `work` more units.
    pub fn trial(&self, work: usize) -> Self {
        let allowance = self.allowance.min(self.work.get().saturating_add(work));
        let next_check = Cell::new(self.next_check.get().min(allowance.saturating_add(1)));
        Self { allowance, next_check, ..self.clone() }
    }

    /// The same clock, for one of the many derivations of a question. Each has the limit on rows to
    /// itself, which counts work too.
    pub fn with_no_work_done(&self) -> Self {
        let allowance = match self.allowance {
            usize::MAX => usize::MAX,
            allowance => allowance.saturating_sub(self.work.get()),
        };
        let until_check = self.next_check.get().saturating_sub(self.work.get());
        Self { work: Cell::new(0), next_check: Cell::new(until_check), allowance, ..self.clone() }
    }

    /// A budget that also reaches its limit `time` from now.
    pub fn within(&self, time: Duration) -> Self {
        let mut budget = self.clone();
        let end = self.start.elapsed().saturating_add(time);
        budget.controls.limits.time = Some(self.limits().time.map_or(end, |limit| limit.min(end)));
        budget
    }

    /// Turns the limit of a trial into `None`, and passes on every other error.
    pub fn settle<T>(&self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.kind() == ErrorKind::Limit => self.check().map(|()| None),
            Err(error) => Err(error),
        }
    }

    pub fn limits(&self) -> Limits {
        self.controls.limits
    }

    /// The units of work counted so far.
    pub fn work(&self) -> usize {
        self.work.get()
    }

    pub fn phase(&self) -> Phase {
        self.phase.get()
    }

    pub fn enter(&self, phase: Phase) {
        self.phase.set(phase);
        self.fraction.set(None);
    }

    /// Records the part of the phase that is done, for the next report.
    pub fn advance(&self, done: usize, total: usize) {
        self.fraction.set(Some(done as f64 / total.max(1) as f64));
    }

    /// Records how well the parameters fit, for the next report.
    pub fn report_fit(&self, log_likelihood: f64) {
        self.log_likelihood.set(Some(log_likelihood));
    }

    /// Counts work, and now and then checks the limits.
    #[inline]
    pub fn tick(&self, work: usize) -> Result<()> {
        let done = self.work.get().saturating_add(work);
        self.work.set(done);
        if done < self.next_check.get() { Ok(()) } else { self.check() }
    }

    /// Counts work that is over, so that stopping now would save nothing.
    pub fn count(&self, work: usize) {
        self.work.set(self.work.get().saturating_add(work));
    }

    /// Checks for cancellation and the time limit now, and reports progress if that is due.
    #[cold]
    pub fn check(&self) -> Result<()> {
        let next = self.work.get().saturating_add(STRIDE);
        self.next_check.set(next.min(self.allowance.saturating_add(1)));
        if self.controls.cancelled.swap(false, Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "the query was cancelled"));
        }
        if self.work.get() > self.allowance {
            return Err(Error::end_of_trial());
        }
        let elapsed = self.start.elapsed();
        if let Some(time) = self.limits().time.filter(|&time| elapsed > time) {
            return Err(self.out_of_time(time));
        }
        if let Some(listener) = &self.controls.listener
            && elapsed >= self.next_report.get()
        {
            self.next_report.set(elapsed + REPORT_EVERY);
            let progress = Progress {
                phase: self.phase.get(),
                elapsed,
                fraction: self.fraction.get(),
                log_likelihood: self.log_likelihood.get(),
            };
            listener.lock().unwrap_or_else(PoisonError::into_inner)(progress);
        }
        Ok(())
    }

    /// Records the bytes that earlier stages hold while later ones run.
    pub fn hold(&self, bytes: usize) {
        self.held.set(bytes);
    }

    /// The bytes that the running stage may use.
    pub fn spare_memory(&self) -> usize {
        self.limits().memory.saturating_sub(self.held.get())
    }

    /// Fails if the running stage needs more than its share of memory.
    pub fn fit(&self, bytes: usize) -> Result<()> {
        if bytes <= self.spare_memory() { Ok(()) } else { Err(self.out_of_memory()) }
    }

    pub fn out_of_time(&self, limit: Duration) -> Error {
        self.exceeded(&format!("time limit of {limit:?}"), LimitKind::Time)
    }

    pub fn out_of_rows(&self) -> Error {
        self.exceeded(&format!("limit of {} rows", self.limits().rows), LimitKind::Rows)
    }

    pub fn out_of_memory(&self) -> Error {
        self.exceeded(&format!("memory limit of {} bytes", self.limits().memory), LimitKind::Memory)
    }

    pub fn exceeded(&self, limit: &str, kind: LimitKind) -> Error {
        Error::of_query_limit(limit, kind, self.phase.get())
    }
}
