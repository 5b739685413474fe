//! The handle to a prepared query.

use std::fmt;
use std::sync::Arc;

use super::plan::{Arithmetic, Plan, Signature};
use super::tape::Tape;
use super::{Evaluator, Handles};
use crate::error::Result;
use crate::limits::Budget;
use crate::param::{Issuers, Param};

/// Goals compiled into arithmetic on the model's probabilities, ready to be asked many times.
///
/// A circuit is a snapshot: later changes to the model do not reach it, and it outlives the model.
/// It is `Send` and `Sync`, and cloning it only counts a reference. Ask it through an
/// [`Evaluator`], [`save`](Self::save) it for another process, or turn it
/// [into Rust source](Self::to_rust).
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let text = "param(cloudy, 0.25)::rain. 0.5::sprinkler. wet :- rain. wet :- sprinkler.";
/// let mut model = pita::Loader::new().text("lawn.pl", text).load()?;
/// let circuit = model.prepare(model.goal("wet")?)?;
/// assert_eq!(circuit.param_names(), ["cloudy"]);
///
/// let copy = pita::Circuit::from_bytes(&circuit.to_bytes())?;
/// assert_eq!(copy.evaluator().prob()?, 0.625);
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Circuit(pub(super) Arc<Plan>);

#[cfg(feature = "testing")]
type Listing<'a> = (Vec<f64>, &'a [[u32; 4]], &'a [u32]);

impl Circuit {
    /// The signature lists at least the tape's parameters.
    pub(crate) fn new(tape: &Tape, signature: Signature, budget: &Budget) -> Result<Self> {
        let arithmetic = Arithmetic::of(tape, &signature.handles, budget)?;
        Ok(Self(Arc::new(Plan::new(arithmetic, signature, budget)?)))
    }

    /// The circuit of a tape whose parameters are no model's. It lists them in the tape's order.
    pub(crate) fn nameless(tape: &Tape, budget: &Budget) -> Result<Self> {
        let handles = Handles::new(&tape.params, Issuers::new(), u64::MAX, false);
        let (params, observables, goals) = Default::default();
        let initial = vec![0.0; tape.params.len()];
        Self::new(tape, Signature { handles, initial, params, observables, goals }, budget)
    }

    /// A new evaluator, with the probabilities that the model had and nothing observed.
    pub fn evaluator(&self) -> Evaluator {
        Evaluator::new(Arc::clone(&self.0))
    }

    /// The number of goals.
    pub fn goals(&self) -> usize {
        self.0.outputs.goals.len()
    }

    /// The number of observables.
    pub fn observables(&self) -> usize {
        self.0.observables
    }

    /// The parameters: those that [`Prepare::params`](crate::Prepare::params) gave, or else the
    /// program's named annotations and then the added facts that an answer depends on, in the order
    /// in which they were added.
    pub fn params(&self) -> &[Param] {
        &self.0.signature.handles.listed
    }

    /// The name of each of the [`params`](Self::params): that of its annotation, or its fact as it
    /// prints, such as `edge(a,b)`. A name that has occurred before gets `#2`, `#3` and so on.
    pub fn param_names(&self) -> &[String] {
        self.0.signature.params.all()
    }

    /// The value that each of the [`params`](Self::params) had when the circuit was prepared.
    pub fn initial(&self) -> &[f64] {
        &self.0.signature.initial
    }

    /// The parameter with this name. Here and below, spaces outside quotes do not matter.
    pub fn param(&self, name: &str) -> Option<Param> {
        self.param_position(name).map(|position| self.params()[position])
    }

    /// The position among the [`params`](Self::params) of the one with this name.
    pub fn param_position(&self, name: &str) -> Option<usize> {
        self.0.signature.params.find(name)
    }

    /// Each observable as it prints, in the order that [`Evaluator::observe`] takes.
    pub fn observable_names(&self) -> &[String] {
        self.0.signature.observables.all()
    }

    /// The position of the observable with this name.
    pub fn observable(&self, name: &str) -> Option<usize> {
        self.0.signature.observables.find(name)
    }

    /// Each goal as it prints, in the order that [`Evaluator::probs`] gives.
    pub fn goal_names(&self) -> &[String] {
        self.0.signature.goals.all()
    }

    /// The position of the goal with this name.
    pub fn goal(&self, name: &str) -> Option<usize> {
        self.0.signature.goals.find(name)
    }

    /// The size of the circuit. An evaluation costs two products and a sum for each node.
    pub fn nodes(&self) -> usize {
        self.0.sequence.nodes().len()
    }

    /// For benchmarks: the values of the first slots, the nodes, and the slot of each goal jointly
    /// with the evidence. A node `[a, b, c, d]` puts `a * b + c * d` in the next slot.
    #[doc(hidden)]
    #[cfg(feature = "testing")]
    pub fn listing(&self) -> Result<Listing<'_>> {
        let mut leaves: Vec<f64> = self.0.initial_leaves().collect();
        for choice in &self.0.choices {
            leaves.push(choice.closing(|slot| leaves[slot])?);
        }
        Ok((leaves, self.0.sequence.nodes(), &self.0.outputs.goals))
    }
}

impl fmt::Debug for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Circuit")
            .field("goals", &self.goals())
            .field("observables", &self.observables())
            .field("params", &self.params().len())
            .field("nodes", &self.nodes())
            .finish()
    }
}
