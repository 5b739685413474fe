//! What a question cost.

use std::fmt;
use std::time::Duration;

/// The work that one question took. What it found done by an earlier question does not count.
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
    /// The nodes of the circuit that was built. Constant probabilities leave none.
    pub circuit_nodes: usize,
    /// The time spent deriving answers and their explanations.
    pub derive_time: Duration,
    /// The time spent turning explanations into BDDs, circuits or bounds.
    pub compile_time: Duration,
    /// The time spent evaluating the circuit, or sampling.
    pub evaluate_time: Duration,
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
        } = self;
        write!(
            f,
            "derived {calls} calls, {rows} rows and {choices} choices in {derive_time:.1?}; "
        )?;
        write!(
            f,
            "compiled {bdd_nodes} BDD nodes and {circuit_nodes} circuit nodes in {compile_time:.1?}; "
        )?;
        write!(f, "evaluated in {evaluate_time:.1?}")
    }
}
