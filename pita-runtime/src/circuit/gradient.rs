//! Slopes for all parameters at once, by one pass backwards over the nodes.

use std::ops::Neg;

use super::Evaluator;
use super::kernel::Number;
use super::outputs::{is_accurate_ratio, ratio, wide_ratio};
use super::plan::{Choice, Plan, check_length};
use crate::error::Result;
use crate::param::Param;
use crate::wide::{Wide, ln};

impl Evaluator {
    /// Returns [`prob`](Self::prob), and writes its derivative by each of `params` to `slopes`.
    ///
    /// A head of a choice gains its probability from the outcome "no head", and the other heads
    /// stay as they are. To trade one head against another, subtract their slopes. The heads of an
    /// exhaustive choice are divided by their sum, so there a head gains from all the others.
    ///
    /// A slope is a difference, whose error is about 1e-16 times the result over the parameter, or
    /// over what its choice leaves to no head. So times the parameter it is accurate, as a softmax or
    /// a logistic function needs, and alone it is noise for a parameter below 1e-16.
    pub fn gradient(&mut self, params: &[Param], slopes: &mut [f64]) -> Result<f64> {
        let goal = self.only_goal()?;
        let below = self.check_slopes(params, slopes)?;
        // The slope of q = joint / evidence is (joint' - q * evidence') / evidence.
        if let Some(evidence) = self.narrow()?
            && is_accurate_ratio(self.values[goal], evidence)
        {
            let q = ratio(self.values[goal], evidence);
            let seeds = [(goal, 1.0 / evidence), (below, -q / evidence)];
            self.narrow_slopes(&seeds, params, slopes);
            return Ok(q);
        }
        let evidence = self.widen_possible()?;
        let q = wide_ratio(self.wide[goal], evidence);
        self.wide_slopes(&[(goal, Wide::ONE / evidence), (below, -q / evidence)], params, slopes);
        Ok(q.to_f64())
    }

    /// Returns [`log_likelihood`](Self::log_likelihood), and writes its derivative by each of
    /// `params` to `slopes`, in the sense of [`gradient`](Self::gradient). Summed over examples,
    /// these are what fitting parameters to observations needs.
    pub fn log_likelihood_gradient(&mut self, params: &[Param], slopes: &mut [f64]) -> Result<f64> {
        let slot = self.check_slopes(params, slopes)?;
        if let Some(evidence) = self.narrow()? {
            self.narrow_slopes(&[(slot, 1.0 / evidence)], params, slopes);
            return Ok(ln(evidence).min(0.0));
        }
        let evidence = self.widen_possible()?;
        self.wide_slopes(&[(slot, Wide::ONE / evidence)], params, slopes);
        Ok(evidence.ln().min(0.0))
    }

    /// Checks the arguments, and gives the slot of the evidence.
    fn check_slopes(&self, params: &[Param], slopes: &[f64]) -> Result<usize> {
        check_length("slopes", slopes.len(), params.len(), "`Param`")?;
        self.plan.check_params(params)?;
        Ok(self.plan.outputs.evidence as usize)
    }

    fn narrow_slopes(&mut self, seeds: &[(usize, f64)], params: &[Param], out: &mut [f64]) {
        differentiate(&self.plan, &self.values, seeds, &mut self.slopes);
        for (out, &param) in out.iter_mut().zip(params) {
            *out = slope(&self.plan, &self.values, &self.slopes, param);
        }
    }

    #[cold]
    fn wide_slopes(&mut self, seeds: &[(usize, Wide)], params: &[Param], out: &mut [f64]) {
        differentiate(&self.plan, &self.wide, seeds, &mut self.wide_slopes);
        for (out, &param) in out.iter_mut().zip(params) {
            *out = slope(&self.plan, &self.wide, &self.wide_slopes, param).to_f64();
        }
    }
}

/// Finds the slope by every leaf of a weighted sum of slots.
fn differentiate<T>(plan: &Plan, values: &[T], seeds: &[(usize, T)], slopes: &mut Vec<T>)
where
    T: Number + Default,
{
    slopes.clear();
    slopes.resize(plan.sequence.slopes(), T::default());
    for &(slot, weight) in seeds {
        slopes[slot] = slopes[slot] + weight;
    }
    plan.sequence.backward(values, slopes);
}

/// Raising a parameter lowers its complement, and the rest or the scale of each of its choices.
fn slope<T>(plan: &Plan, values: &[T], slopes: &[T], param: Param) -> T
where
    T: Number + Default + Neg<Output = T>,
{
    let loss = |&choice: &u32| match plan.choices[choice as usize] {
        Choice { slot, is_exhaustive: true, .. } => slopes[slot] * values[slot] * values[slot],
        Choice { slot, .. } => slopes[slot],
    };
    plan.slot(param).map_or_else(T::default, |slot| {
        slopes[slot] + -plan.choices_of(slot).iter().map(loss).fold(slopes[slot + 1], T::add)
    })
}
