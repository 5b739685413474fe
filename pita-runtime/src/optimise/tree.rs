//! The cheapest derivation of an acyclic formula, found bottom-up as a chart parser finds it.
//!
//! The inputs of a conjunction that share no variable are each paid for. Of any other, only the dearest
//! is sure to be. So the root's cost is a lower bound on that of a proof, and exact for a grammar.

use super::proof::{Proof, Proofs};
use crate::error::Result;
use crate::formula::{Lit, Op};
use crate::solve::Supports;

/// The picks of some derivation, which may contradict each other, and the bound. There is none if the
/// supports do not fit in memory.
pub(super) fn cheapest(proofs: &Proofs<'_>, banned: &Proof) -> Result<Option<(Proof, f64)>> {
    let (formula, budget) = (&proofs.rails.formula, proofs.budget);
    let (mut supports, mut costs) = (Supports::default(), Vec::<f64>::new());
    for gate in 0..formula.gates.len() {
        let (is_decomposable, work) = supports.push(formula);
        budget.tick(10 + work)?;
        if budget.fit(supports.bytes()).is_err() {
            return Ok(None);
        }
        let inputs = formula.inputs(gate).iter().map(|input| costs[input.gate()]);
        costs.push(match (formula.pick(gate), formula.op(gate)) {
            (Some(pick), _) if banned.contains(&pick) => f64::INFINITY,
            (Some(pick), _) => proofs.cost_of(pick),
            (None, Some(Op::And)) if is_decomposable => inputs.sum(),
            (None, Some(Op::And)) => inputs.fold(0.0, f64::max),
            (None, _) => inputs.fold(f64::INFINITY, f64::min),
        });
    }
    let least = costs[formula.roots[0].gate()];
    let by_cost = |a: &&Lit, b: &&Lit| costs[a.gate()].total_cmp(&costs[b.gate()]);
    let reason = |gate| formula.inputs(gate).iter().min_by(by_cost).map(|input| input.gate());
    Ok(least.is_finite().then(|| (proofs.derivation(reason), least)))
}
