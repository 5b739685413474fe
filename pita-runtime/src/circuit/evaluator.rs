//! One request at a time: setting probabilities and observations, and reading answers.

use std::fmt;
use std::sync::Arc;

use super::outputs::{
    self, is_accurate, is_accurate_evidence, is_accurate_ratio, ratio, wide_ratio,
};
use super::plan::{Plan, check_length};
use super::requests::Columns;
use super::workspace::Workspace;
use crate::error::{Error, ErrorKind, Result};
use crate::param::{Param, check_probability};
use crate::wide::{Wide, ln};

/// Asks a [`Circuit`](crate::Circuit), with its own probabilities and observations.
///
/// Make one for each thread. It reserves all its memory at the start, so its calls allocate
/// nothing, except for errors and the first batch that has gradients or threads. A call that fails
/// changes nothing.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "param(cloudy, 0.5)::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
/// let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
/// let circuit = model.prepare_all([model.goal("rain")?], [model.goal("wet")?])?;
///
/// let mut evaluator = circuit.evaluator();
/// evaluator.set(circuit.param("cloudy").unwrap(), 0.25)?;
/// evaluator.observe(&[Some(true)])?;
/// assert_eq!(evaluator.prob()?, 0.4);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
///
/// # Errors
///
/// | kind | when |
/// | --- | --- |
/// | [`Argument`](ErrorKind::Argument) | a slice has the wrong length; a [`Param`] is of another model, newer than the circuit, or one of its constants |
/// | [`Probability`](ErrorKind::Probability) | a value is NaN or outside 0 to 1; when asking, the heads of one choice sum to more than 1, or those of an exhaustive one not to 1 |
/// | [`ImpossibleEvidence`](ErrorKind::ImpossibleEvidence) | the evidence and the observations have probability 0 |
/// | [`Unsound`](ErrorKind::Unsound) | a goal or the evidence is undefined in worlds that now have some probability |
pub struct Evaluator {
    pub(super) plan: Arc<Plan>,
    /// The leaves, and then the nodes as of the last evaluation.
    pub(super) values: Vec<f64>,
    /// The choices whose slot is out of date, each once. Such a slot holds `STALE`.
    stale: Vec<u32>,
    /// All slots with wide floats, as of the last evaluation that needed them.
    pub(super) wide: Vec<Wide>,
    pub(super) slopes: Vec<f64>,
    pub(super) wide_slopes: Vec<Wide>,
    pub(super) columns: Columns,
    pub(super) workspace: Workspace,
    /// One for each thread that a batch has been spread over.
    #[cfg(feature = "rayon")]
    pub(super) helpers: Vec<Workspace>,
}

pub(super) const STALE: f64 = -1.0;

impl Evaluator {
    pub(super) fn new(plan: Arc<Plan>) -> Self {
        let mut values = vec![0.0; plan.sequence.slots()];
        values.iter_mut().zip(plan.initial_leaves()).for_each(|(slot, value)| *slot = value);
        for choice in &plan.choices {
            values[choice.slot] = STALE;
        }
        // What is only reserved takes no physical memory until a call needs it.
        Self {
            values,
            stale: (0..plan.choices.len() as u32).collect(),
            wide: Vec::with_capacity(plan.sequence.slots()),
            slopes: Vec::with_capacity(plan.sequence.slopes()),
            wide_slopes: Vec::with_capacity(plan.sequence.slopes()),
            columns: Columns::new(&plan),
            workspace: Workspace::new(&plan),
            #[cfg(feature = "rayon")]
            helpers: Vec::new(),
            plan,
        }
    }

    /// Changes a probability, for this evaluator only.
    ///
    /// The sum of a choice's heads is checked when asking, so they can change one at a time.
    #[inline]
    pub fn set(&mut self, param: Param, probability: f64) -> Result<()> {
        self.plan.check_params(&[param])?;
        check_probability(probability)?;
        self.store(param, probability);
        Ok(())
    }

    /// Changes several probabilities. If a parameter is listed twice, its last value counts.
    pub fn set_all(&mut self, params: &[Param], probabilities: &[f64]) -> Result<()> {
        check_length("probabilities", probabilities.len(), params.len(), "`Param`")?;
        self.plan.check_params(params)?;
        for (i, &p) in probabilities.iter().enumerate() {
            check_probability(p).map_err(|error| error.at(|| format!("position {i}")))?;
        }
        for (&param, &p) in params.iter().zip(probabilities) {
            self.store(param, p);
        }
        Ok(())
    }

    #[inline]
    fn store(&mut self, param: Param, p: f64) {
        let Some(slot) = self.plan.slot(param) else { return };
        // Adding zero turns -0 into 0.
        self.values[slot..slot + 2].copy_from_slice(&[p + 0.0, 1.0 - p]);
        for &choice in self.plan.choices_of(slot) {
            let rest = &mut self.values[self.plan.choices[choice as usize].slot];
            if *rest != STALE {
                *rest = STALE;
                self.stale.push(choice);
            }
        }
    }

    /// Marks each observable as true, false or unknown, in the order in which they were prepared.
    /// This replaces the earlier observations.
    pub fn observe(&mut self, observations: &[Option<bool>]) -> Result<()> {
        check_length("observations", observations.len(), self.plan.observables, "observable")?;
        let slots = self.values[self.plan.first_observable..].chunks_exact_mut(2);
        for (allowed, &seen) in slots.zip(observations) {
            allowed[0] = f64::from(seen != Some(false));
            allowed[1] = f64::from(seen != Some(true));
        }
        Ok(())
    }

    /// The probability of the circuit's one goal, given the evidence and the observations.
    ///
    /// With any other number of goals this is an error: use [`probs`](Self::probs).
    pub fn prob(&mut self) -> Result<f64> {
        self.only_goal()?;
        let mut probability = [0.0];
        self.answer(&mut probability)?;
        Ok(probability[0])
    }

    /// The natural logarithm of [`prob`](Self::prob), accurate below the range of `f64` too.
    pub fn log_prob(&mut self) -> Result<f64> {
        let goal = self.only_goal()?;
        if let Some(evidence) = self.narrow()?
            && is_accurate(self.values[goal])
        {
            return Ok(ln(ratio(self.values[goal], evidence)));
        }
        let evidence = self.widen_possible()?;
        Ok(wide_ratio(self.wide[goal], evidence).ln())
    }

    /// Writes the probability of every goal, given the evidence and the observations.
    pub fn probs(&mut self, out: &mut [f64]) -> Result<()> {
        check_length("out", out.len(), self.plan.outputs.goals.len(), "goal")?;
        self.answer(out)
    }

    #[inline(always)]
    fn answer(&mut self, out: &mut [f64]) -> Result<()> {
        if let Some(evidence) = self.narrow()? {
            let joints = self.plan.outputs.goals.iter().map(|&goal| self.values[goal as usize]);
            if joints.clone().all(|joint| is_accurate_ratio(joint, evidence)) {
                out.iter_mut().zip(joints).for_each(|(out, joint)| *out = ratio(joint, evidence));
                return Ok(());
            }
        }
        let evidence = self.widen_possible()?;
        for (out, &goal) in out.iter_mut().zip(&self.plan.outputs.goals) {
            *out = wide_ratio(self.wide[goal as usize], evidence).to_f64();
        }
        Ok(())
    }

    /// The probability of the evidence and the observations. It is 0 if they are impossible.
    pub fn likelihood(&mut self) -> Result<f64> {
        Ok(self.evidence()?.to_f64().min(1.0))
    }

    /// The natural logarithm of [`likelihood`](Self::likelihood), accurate below the range of `f64`
    /// too.
    pub fn log_likelihood(&mut self) -> Result<f64> {
        Ok(self.evidence()?.ln().min(0.0))
    }

    fn evidence(&mut self) -> Result<Wide> {
        self.narrow()?.map_or_else(|| self.widen(), |evidence| Ok(evidence.into()))
    }

    #[inline]
    pub(super) fn only_goal(&self) -> Result<usize> {
        match self.plan.outputs.goals[..] {
            [goal] => Ok(goal as usize),
            ref goals => Err(not_one_goal(goals.len())),
        }
    }

    /// Evaluates in `f64`, and gives the evidence's probability unless wide floats are needed.
    #[inline]
    pub(super) fn narrow(&mut self) -> Result<Option<f64>> {
        let plan = &*self.plan;
        while let Some(&choice) = self.stale.last() {
            let choice = &plan.choices[choice as usize];
            self.values[choice.slot] = plan.close(choice, |slot| self.values[slot])?;
            self.stale.pop();
        }
        // Only a wide zero proves that nothing is undefined.
        if plan.unsound.is_some() {
            return Ok(None);
        }
        plan.sequence.forward(&mut self.values);
        let evidence = self.values[plan.outputs.evidence as usize];
        Ok(is_accurate_evidence(evidence).then_some(evidence))
    }

    /// After `narrow`, evaluates with wide floats and gives the evidence's probability.
    fn widen(&mut self) -> Result<Wide> {
        self.plan.widen(|slot| self.values[slot], &mut self.wide).map_err(Error::clone)
    }

    /// Like `widen`, for evidence that is to be divided by.
    #[cold]
    pub(super) fn widen_possible(&mut self) -> Result<Wide> {
        let evidence = self.widen()?;
        if evidence.is_zero() { Err(self.impossible()) } else { Ok(evidence) }
    }

    /// Why a batch has no answer for this request. It leaves the evaluator set to it.
    #[cfg(feature = "csv")]
    pub(crate) fn cause_of_failure(
        &mut self,
        params: &[Param],
        probabilities: &[f64],
        observations: &[Option<bool>],
    ) -> Error {
        let posed = self.set_all(params, probabilities).and_then(|()| self.observe(observations));
        posed.and_then(|()| self.evidence()).err().unwrap_or_else(|| self.impossible())
    }

    fn impossible(&self) -> Error {
        const SHOWN: usize = 12;
        let allowed = self.values[self.plan.first_observable..].chunks_exact(2);
        let seen = allowed.take(self.plan.observables).enumerate().filter(|(_, a)| a[0] != a[1]);
        let names = self.plan.signature.observables.all();
        let mut seen =
            seen.map(|(i, allowed)| format!("{i} is {} (`{}`)", allowed[0] == 1.0, names[i]));
        let list = seen.by_ref().take(SHOWN).collect::<Vec<_>>().join(", ");
        outputs::impossible_evidence(&match seen.count() {
            0 if list.is_empty() => list,
            0 => format!(" when observable {list}"),
            more => format!(" when observable {list}, and {more} more are observed"),
        })
    }
}

#[cold]
fn not_one_goal(goals: usize) -> Error {
    let message = format!("this call needs a circuit of one goal, not {goals}; use `probs`");
    Error::new(ErrorKind::Argument, message)
}

/// The clone starts with the same probabilities and observations.
impl Clone for Evaluator {
    fn clone(&self) -> Self {
        let mut clone = Self::new(Arc::clone(&self.plan));
        let leaves = self.plan.sequence.leaves() - self.plan.choices.len();
        clone.values[..leaves].copy_from_slice(&self.values[..leaves]);
        clone
    }
}

impl fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Evaluator").finish_non_exhaustive()
    }
}
