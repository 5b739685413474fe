//! From goals to a circuit that users keep.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::derive::lineages;
use super::goal::{Goal, Of};
use super::state::State;
use crate::circuit::tape::Tape;
use crate::circuit::{Circuit, Handles, Label, Names, Signature};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Phase;
use crate::param::Param;
use crate::solve::Roots;
use crate::term::Term;

/// What a circuit is to answer, for [`Model::prepare_with`](crate::Model::prepare_with).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "0.25::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
/// let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
/// let wanted = pita::Prepare::new([model.goal("rain")?])
///     .given([model.goal("wet")?])
///     .observe([model.goal("sprinkler")?]);
///
/// let mut evaluator = model.prepare_with(wanted)?.evaluator();
/// assert_eq!(evaluator.prob()?, 0.4);
/// evaluator.observe(&[Some(false)])?;
/// assert_eq!(evaluator.prob()?, 1.0);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[must_use]
pub struct Prepare<P> {
    pub(super) wanted: Wanted,
    program: Of<P>,
}

/// A [`Prepare`] without its program.
#[derive(Clone, Debug, Default)]
pub(super) struct Wanted {
    pub goals: Vec<Term>,
    pub given: Vec<Term>,
    pub observables: Vec<Term>,
    pub params: Option<Vec<Param>>,
}

impl<P> Prepare<P> {
    /// The probabilities of these goals. With none, the circuit gives only the likelihood of the
    /// evidence and the observations.
    pub fn new(goals: impl IntoIterator<Item = Goal<P>>) -> Self {
        let goals = goals.into_iter().map(Term::from).collect();
        Self { wanted: Wanted { goals, ..Wanted::default() }, program: PhantomData }
    }

    /// Adds evidence that holds in every request, besides the program's own.
    pub fn given(mut self, evidence: impl IntoIterator<Item = Goal<P>>) -> Self {
        self.wanted.given.extend(evidence.into_iter().map(Term::from));
        self
    }

    /// Adds goals that each request marks as true, false or unknown.
    pub fn observe(mut self, observables: impl IntoIterator<Item = Goal<P>>) -> Self {
        self.wanted.observables.extend(observables.into_iter().map(Term::from));
        self
    }

    /// Adds to the circuit's [`params`](Circuit::params), in this order, whether or not an answer
    /// depends on them. All others then become constants, which makes the circuit smaller.
    pub fn params(mut self, params: impl IntoIterator<Item = Param>) -> Self {
        self.wanted.params.get_or_insert_default().extend(params);
        self
    }
}

impl<P> Clone for Prepare<P> {
    fn clone(&self) -> Self {
        Self { wanted: self.wanted.clone(), program: PhantomData }
    }
}

impl<P> fmt::Debug for Prepare<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Wanted { goals, given, observables, params } = &self.wanted;
        f.debug_struct("Prepare")
            .field("goals", goals)
            .field("given", given)
            .field("observables", observables)
            .field("params", params)
            .finish()
    }
}

/// About what a circuit takes for each parameter that it lists, most of it for the name.
const BYTES_PER_PARAM: usize = 250;

impl State {
    pub fn prepare(&mut self, wanted: &Wanted) -> Result<Circuit> {
        self.ask_given(&wanted.given, |this| {
            let listed = wanted.params.as_deref().map(|params| this.listed(params)).transpose()?;
            let goals = lineages(&this.derive_all(&wanted.goals)?);
            let observables = lineages(&this.derive_all(&wanted.observables)?);
            let evidence = this.evidence(&wanted.given)?;
            if listed.as_ref().is_none_or(|listed| !listed.is_empty()) {
                this.engine.refuse_to_freeze("a circuit")?;
            }
            let roots = Roots { goals, evidence: lineages(&evidence), observables };
            let frozen = listed.as_ref().filter(|own| own.len() < this.engine.facts.params.len());
            let tape = match frozen {
                Some(listed) => this.circuit_of_only(listed, &roots)?,
                None => this.circuit(roots)?,
            };
            // This counts the new tape as held.
            this.enter(Phase::Compiling);
            let has_frozen = frozen.is_some();
            let serials = listed.unwrap_or_else(|| this.named_and_used(&tape));
            let signature = this.signature(wanted, &serials, has_frozen)?;
            let circuit = Circuit::new(&tape, signature, &this.engine.budget)?;
            if tape.evidence == Some(0) {
                // Undefined worlds do not count towards the evidence, so they may be the cause.
                circuit.evaluator().likelihood()?;
                return Err(this.conflict(&evidence));
            }
            Ok(circuit)
        })
    }

    /// The serial numbers of parameters that the caller lists.
    fn listed(&self, params: &[Param]) -> Result<Vec<u64>> {
        let mut seen = FxHashSet::default();
        let serial = |(position, &param): (usize, &Param)| {
            let serial = self.serial(param)?;
            self.engine.facts.params.get(serial)?;
            if !seen.insert(serial) {
                let message = format!("the `Param` at position {position} is listed twice");
                return Err(Error::new(ErrorKind::Argument, message));
            }
            Ok(serial)
        };
        params.iter().enumerate().map(serial).collect()
    }

    /// The circuit in which all parameters but these are constants. It is not kept, as they may change.
    fn circuit_of_only(&mut self, inputs: &[u64], roots: &Roots) -> Result<Arc<Tape>> {
        self.enter(Phase::Compiling);
        let (inputs, params) = (FxHashSet::from_iter(inputs), &self.engine.facts.params);
        let constant = |serial| (!inputs.contains(&serial)).then(|| params.value(serial));
        let (tape, ledger) = self.compile(roots, &constant, &self.engine.budget)?;
        self.stats.record(ledger, &tape);
        Ok(Arc::new(tape))
    }

    fn named_and_used(&self, tape: &Tape) -> Vec<u64> {
        let named = 0..self.engine.image.params.len() as u64;
        let mut serials: Vec<u64> = named.chain(tape.params.iter().copied()).collect();
        serials.sort_unstable();
        serials.dedup();
        serials
    }

    fn signature(&self, wanted: &Wanted, serials: &[u64], has_frozen: bool) -> Result<Signature> {
        let (params, budget) = (&self.engine.facts.params, &self.engine.budget);
        budget.fit(serials.len() * BYTES_PER_PARAM)?;
        let label = |(step, &serial)| budget.pace(step).map(|()| self.label(serial));
        Ok(Signature {
            handles: Handles::new(serials, self.issuers.clone(), params.horizon(), has_frozen),
            initial: serials.iter().map(|&serial| params.value(serial) + 0.0).collect(),
            params: Names::of_params(serials.iter().enumerate().map(label).collect::<Result<_>>()?),
            observables: Names::of_goals(&wanted.observables),
            goals: Names::of_goals(&wanted.goals),
        })
    }

    pub fn label(&self, serial: u64) -> Label {
        let written = &self.engine.image.params;
        match usize::try_from(serial).ok().and_then(|serial| written.get(serial)) {
            Some(param) => Label::Text(self.engine.terms.name(param.name).to_owned()),
            None => match self.engine.added_fact(serial) {
                Some(fact) => Label::Term(fact),
                None => Label::Text("removed".to_owned()),
            },
        }
    }
}
