//! The requests of a frame, as a batch takes them.

use super::fields::{Titles, unknown};
use super::{Fault, Frame};
use crate::circuit::{Batch, Circuit};
use crate::error::Result;
use crate::param::Param;

/// The rows of a [`Frame`] as requests to one circuit. See [`Circuit::requests`].
#[derive(Clone, Debug)]
pub struct Requests {
    rows: usize,
    params: Vec<Param>,
    probabilities: Vec<f64>,
    observations: Vec<Option<bool>>,
}

impl Requests {
    /// All of them, for [`Evaluator::evaluate_batch`](crate::Evaluator::evaluate_batch).
    pub fn batch(&self) -> Batch<'_> {
        Batch::new(self.rows).set(&self.params, &self.probabilities).observe(&self.observations)
    }

    /// The parameters that have a column.
    pub fn params(&self) -> &[Param] {
        &self.params
    }

    /// Row after row, a value for each of the [`params`](Self::params).
    pub fn probabilities(&self) -> &[f64] {
        &self.probabilities
    }

    /// Row after row, a value for each of the circuit's observables.
    pub fn observations(&self) -> &[Option<bool>] {
        &self.observations
    }
}

impl Circuit {
    /// Reads a frame as [`score`](Self::score) reads a file. A gap leaves a parameter at its first
    /// value, and an observable unknown.
    ///
    /// ```
    /// # #[cfg(feature = "interpreter")] {
    /// # use pita_runtime as pita;
    /// # let text = "param(cloudy, 0.5)::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
    /// # let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
    /// # let circuit = model.prepare_all([model.goal("rain")?], [model.goal("wet")?])?;
    /// let days = pita::Frame::new("days").numbers("cloudy", [Some(0.25), None]).truths("wet", [Some(true), None]);
    /// let mut rain = [0.0; 2];
    /// circuit.evaluator().evaluate_batch(circuit.requests(&days)?.batch(), &mut rain)?;
    /// assert_eq!(rain, [0.4, 0.5]);
    /// # }
    /// # Ok::<(), pita_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the circuit does not [take a column](Self::takes_column), or a value does not suit its own.
    pub fn requests(&self, frame: &Frame) -> Result<Requests> {
        frame.check()?;
        let mut titles = Titles::new(self);
        let field = |title| {
            if titles.knows(title) { titles.field(title) } else { Err(unknown(title, self)) }
        };
        let fields: Result<Vec<_>, _> = frame.titles().map(field).collect();
        let fields = fields.map_err(|cause| Fault::of_file(cause).within(frame.name()))?;

        let (rows, width, observables) = (frame.rows(), titles.params.len(), self.observables());
        let mut probabilities = titles.initial.repeat(rows);
        let mut observations = vec![None; rows * observables];
        for row in 0..rows {
            let probabilities = &mut probabilities[row * width..][..width];
            let observations = &mut observations[row * observables..][..observables];
            for ((field, cell), title) in fields.iter().zip(frame.row(row)).zip(frame.titles()) {
                let taken = field.take(cell, probabilities, observations);
                taken.map_err(|cause| cell.fault(row, title, &cause).within(frame.name()))?;
            }
        }
        Ok(Requests { rows, params: titles.params, probabilities, observations })
    }

    /// Whether a column with this title sets a parameter or an observable.
    pub fn takes_column(&self, title: &str) -> bool {
        Titles::new(self).knows(title)
    }
}
