//! Many requests at a time, as users pose them.

use super::Evaluator;
use super::requests::count_rows;
use super::workspace::{Backward, Task};
use crate::error::Result;
use crate::param::Param;

/// Many requests to one circuit, for [`Evaluator::evaluate_batch`] and
/// [`Evaluator::gradient_batch`].
///
/// Every table is one slice, row after row. What a batch does not set is as the evaluator has it.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// # let text = "param(cloudy, 0.5)::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
/// # let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
/// # let circuit = model.prepare_all([model.goal("rain")?], [model.goal("wet")?])?;
/// // The circuit's one parameter is the probability of its goal `rain`, and it observes `wet`.
/// let batch = pita::Batch::new(2).set(circuit.params(), &[0.25, 0.75]).observe(&[Some(true), None]);
/// let mut out = [0.0; 2];
/// circuit.evaluator().evaluate_batch(batch, &mut out)?;
/// assert_eq!(out, [0.4, 0.75]);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Batch<'a> {
    pub(super) rows: usize,
    pub(super) params: &'a [Param],
    pub(super) probabilities: &'a [f64],
    pub(super) observations: Option<&'a [Option<bool>]>,
    pub(super) is_set_twice: bool,
    pub(super) logs: bool,
    pub(super) likelihood: bool,
    #[cfg(feature = "rayon")]
    is_parallel: bool,
}

impl<'a> Batch<'a> {
    /// This many requests, each for the probability of every goal.
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            params: &[],
            probabilities: &[],
            observations: None,
            is_set_twice: false,
            logs: false,
            likelihood: false,
            #[cfg(feature = "rayon")]
            is_parallel: false,
        }
    }

    /// Gives each request its own probabilities, from a table with a column for each of `params`.
    /// A batch has one such table, and evaluating it fails if it was given a second.
    pub fn set(self, params: &'a [Param], probabilities: &'a [f64]) -> Self {
        Self {
            params,
            probabilities,
            is_set_twice: !self.params.is_empty() || self.is_set_twice,
            ..self
        }
    }

    /// Gives each request its own observations, from a table with a column for each observable.
    pub fn observe(self, observations: &'a [Option<bool>]) -> Self {
        Self { observations: Some(observations), ..self }
    }

    /// Asks for natural logarithms, which are accurate below the range of `f64` too.
    pub fn logs(self) -> Self {
        Self { logs: true, ..self }
    }

    /// Asks for one more column after the goals': the [`likelihood`](Evaluator::likelihood) of the
    /// evidence and the observations.
    pub fn likelihood(self) -> Self {
        Self { likelihood: true, ..self }
    }

    /// Spreads the rows over the threads of the current rayon pool, with the same results. Their
    /// working memory is allocated at the first use. Needs the feature `rayon`.
    #[cfg(feature = "rayon")]
    pub fn parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }
}

impl Evaluator {
    /// Answers each request of a batch, on vector instructions. `out` gets a row for each, with a
    /// column for each goal. The evaluator keeps its own probabilities and observations.
    ///
    /// A request that has no answer, because its evidence is impossible or its query unsound, fails
    /// alone: its row of `out` is NaN. The result is the number of such rows. Any other error fails
    /// the whole call, before it writes anything.
    pub fn evaluate_batch(&mut self, batch: Batch<'_>, out: &mut [f64]) -> Result<usize> {
        self.run(batch, out, None)
    }

    /// [`evaluate_batch`](Self::evaluate_batch), and in one more pass the vector-Jacobian product
    /// that backpropagation needs.
    ///
    /// `weights` has the shape of `out`, and holds the derivative of a loss by each result. Each row
    /// of `gradients` gets the derivative of that loss by each of `by`, in the sense of
    /// [`gradient`](Self::gradient).
    ///
    /// A row also fails alone, with NaN for its gradients, if one of its weights is not finite or
    /// falls on the logarithm of zero. The first call allocates the memory for the pass backwards.
    pub fn gradient_batch(
        &mut self,
        batch: Batch<'_>,
        weights: &[f64],
        by: &[Param],
        out: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<usize> {
        self.run(batch, out, Some(Backward { weights, by, gradients }))
    }

    /// [`evaluate_batch`](Self::evaluate_batch) for `rows` of probabilities, which have a column for
    /// each of `params`. The answers are those of [`set_all`](Self::set_all) and
    /// [`probs`](Self::probs), but come several times faster.
    pub fn prob_batch(&mut self, params: &[Param], rows: &[f64], out: &mut [f64]) -> Result<usize> {
        self.evaluate_batch(self.batch_of_probabilities(params, rows, out)?, out)
    }

    /// [`evaluate_batch`](Self::evaluate_batch) for `rows` of observations, which have a column for
    /// each observable. The answers are those of [`observe`](Self::observe) and
    /// [`probs`](Self::probs).
    pub fn observe_batch(&mut self, rows: &[Option<bool>], out: &mut [f64]) -> Result<usize> {
        self.evaluate_batch(self.batch_of_observations(rows, out)?, out)
    }

    /// Returns the log-likelihood of each row of observations, which is NaN for an impossible one, and
    /// adds to `sums` the gradient of their weighted sum by each parameter. The circuit has no goals.
    pub(crate) fn add_likelihood_gradients(
        &mut self,
        observations: &[Option<bool>],
        weights: &[f64],
        sums: &mut [f64],
    ) -> Result<Vec<f64>> {
        let batch = Batch::new(weights.len()).observe(observations).logs().likelihood();
        let requests = self.columns.requests(&self.plan, &self.values, batch)?;
        let mut logs = vec![0.0; weights.len()];
        self.workspace.add_gradients(&requests, weights, &mut logs, sums);
        Ok(logs)
    }

    pub(super) fn batch_of_probabilities<'a>(
        &self,
        params: &'a [Param],
        rows: &'a [f64],
        out: &[f64],
    ) -> Result<Batch<'a>> {
        self.plan.check_params(params)?;
        let count = count_rows(&self.plan, rows.len(), params.len(), "`Param`", out.len())?;
        Ok(Batch::new(count).set(params, rows))
    }

    pub(super) fn batch_of_observations<'a>(
        &self,
        rows: &'a [Option<bool>],
        out: &[f64],
    ) -> Result<Batch<'a>> {
        let plan = &self.plan;
        let count = count_rows(plan, rows.len(), plan.observables, "observable", out.len())?;
        Ok(Batch::new(count).observe(rows))
    }

    fn run(
        &mut self,
        batch: Batch<'_>,
        out: &mut [f64],
        backward: Option<Backward<'_>>,
    ) -> Result<usize> {
        let requests = self.columns.requests(&self.plan, &self.values, batch)?;
        let task = Task { rows: 0..batch.rows, out, backward };
        requests.check_shapes(&task)?;
        #[cfg(feature = "rayon")]
        if batch.is_parallel {
            return super::parallel::spread(&requests, task, &mut self.helpers);
        }
        requests.check(0..batch.rows)?;
        Ok(self.workspace.answer(&requests, task))
    }
}
