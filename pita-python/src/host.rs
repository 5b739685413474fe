//! Running Rust for Python: without the GIL, one thread at a time, and until Ctrl-C.
//!
//! Python runs a signal's handler only when asked to. A model calls its listener about twenty times
//! a second, so that asks, and cancels the question if the handler raises.

use std::cell::RefCell;
use std::time::Duration;

use parking_lot::ReentrantMutex;
use pita::{Canceller, Loaded};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyWeakrefReference;

use crate::error::Result;
use crate::results;

/// How long a thread works or waits between two looks for a signal.
pub const PATIENCE: Duration = Duration::from_millis(50);

thread_local! {
    /// What is to be raised once this thread's question has stopped.
    static PENDING: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// A reference to something that the Python half owns. A callback often refers to its model, and the
/// garbage collector could not see that cycle if it passed through Rust.
pub type Borrowed = Py<PyWeakrefReference>;

/// A model or a shard, which any thread may call.
pub struct Host<T> {
    /// The lock lets a callback in again, so that the cell can refuse it where the lock would hang.
    guest: ReentrantMutex<RefCell<T>>,
    pub canceller: Canceller,
}

impl<T: Send> Host<T> {
    /// `hooks` has the attribute `listener`. `wrap` makes the guest of the model.
    pub fn new(
        mut model: pita::Model<Loaded>,
        hooks: Borrowed,
        wrap: impl FnOnce(pita::Model<Loaded>) -> T,
    ) -> Self {
        let (canceller, own) = (model.canceller(), model.canceller());
        model.on_progress(move |progress| {
            let heard = call_back(|py| {
                py.check_signals()?;
                let Some(hooks) = hooks.bind(py).upgrade() else { return Ok(()) };
                let listener = hooks.getattr("listener")?;
                if !listener.is_none() {
                    listener.call1((results::progress(py, progress)?,))?;
                }
                Ok(())
            });
            if let Err(error) = heard {
                raise_later(error);
                own.cancel();
            }
        });
        Self { guest: ReentrantMutex::new(RefCell::new(wrap(model))), canceller }
    }

    pub fn run<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> Result<R> + Send,
    ) -> Result<R> {
        py.detach(|| {
            let lock = loop {
                match self.guest.try_lock_for(PATIENCE) {
                    Some(lock) => break lock,
                    None => Python::attach(|py| py.check_signals())?,
                }
            };
            let mut guest = lock.try_borrow_mut().map_err(|_| {
                PyRuntimeError::new_err(
                    "a model cannot be used by a function or a listener that it has called",
                )
            })?;
            let outcome = work(&mut guest);
            let Some(error) = PENDING.take() else { return outcome };
            // The question may have ended before it saw the cancel.
            self.canceller.withdraw();
            Err(error.into())
        })
    }

    /// What `look` sees, unless the guest is at work.
    pub fn peek<R>(&self, look: impl FnOnce(&T) -> R) -> Option<R> {
        self.guest.try_lock()?.try_borrow().ok().map(|guest| look(&guest))
    }
}

/// Has this raised in place of whatever the running question ends with.
pub fn raise_later(error: PyErr) {
    PENDING.with_borrow_mut(|pending| _ = pending.get_or_insert(error));
}

/// Runs Python from within a question. A deep derivation leaves too little stack for that.
pub fn call_back<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
    stacker::maybe_grow(1 << 20, 8 << 20, || Python::attach(work))
}
