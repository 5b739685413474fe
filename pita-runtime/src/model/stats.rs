//! What a question cost.

use std::fmt;
use std::time::Duration;

use crate::circuit::tape::Tape;
use crate::solve::{Ledger, Method};

/// The work that one question took. What it found done by an earlier question does not count.
///
/// ```
/// # #[cfg(feature = "interpreter")] {
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("lawn.pl", "0.25::rain. 0.5::hose. wet :- rain ; hose.").load()?;
/// model.prob(model.goal("wet")?)?;
/// assert_eq!(model.stats().choices, 2);
/// println!("{}", model.stats());
/// # }
/// # Ok::<(), pita_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The distinct calls whose clauses ran.
    pub calls: usize,
    /// The answers that those calls derived.
    pub rows: usize,
    /// The groundings of annotated clauses, and the added facts, that they reached.
    pub choices: usize,
    /// The most BDD nodes in use at once: 0 if the question's shape needed no BDD.
    pub bdd_nodes: usize,
    /// The nodes of the circuit that was built. Constant probabilities leave none, and nor does a large
    /// question until it is asked again.
    pub circuit_nodes: usize,
    /// The time spent deriving answers and their explanations.
    pub derive_time: Duration,
    /// The time spent turning explanations into BDDs, circuits or bounds.
    pub compile_time: Duration,
    /// The time spent evaluating the circuit, or sampling.
    pub evaluate_time: Duration,
    /// The method that did most of the work on the exact answer, if one was needed. Which one that
    /// is may change between releases.
    pub method: Option<Method>,
    /// The part of `compile_time` that went into methods which then lost to another.
    pub lost_time: Duration,
}

impl Stats {
    pub(crate) fn record(&mut self, ledger: Ledger, tape: &Tape) {
        (self.bdd_nodes, self.circuit_nodes) = (ledger.peak_bdd_nodes, tape.nodes.len());
        (self.method, self.lost_time) = (ledger.winner(), ledger.lost_time);
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            calls,
            rows,
            choices,
            bdd_nodes,
            circuit_nodes,
            derive_time,
            compile_time,
            evaluate_time,
            method,
            lost_time,
        } = self;
        write!(
            f,
            "derived {calls} calls, {rows} rows and {choices} choices in {derive_time:.1?}; "
        )?;
        write!(
            f,
            "compiled {bdd_nodes} BDD nodes and {circuit_nodes} circuit nodes in {compile_time:.1?}"
        )?;
        if let Some(method) = method {
            write!(f, " by {method}, with {lost_time:.1?} lost on other methods")?;
        }
        write!(f, "; evaluated in {evaluate_time:.1?}")
    }
}
