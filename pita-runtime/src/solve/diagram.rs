//! Solving by BDDs, and flattening those into the circuit.

use super::problem::{Problem, Solution};
use crate::bdd::cudd::{Bdd, Diagram};
use crate::bdd::{self, Encoding, Method};
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::{Lit, Op};
use crate::limits::Watch;
use crate::lists::Lists;

pub(super) struct Solved {
    pub solution: Solution,
    pub peak_nodes: usize,
}

pub(super) fn solve(
    problem: &Problem,
    method: Option<Method>,
    builder: &mut Builder,
    watch: &Watch,
) -> Result<Solved> {
    let (mut problem, asked) = (problem.clone(), problem.formula.roots.clone());
    // An observable's weights go on a variable that must equal it. Every path to true tests that
    // variable, so its weights need not sum to 1.
    let mut conditions = problem.evidence().to_vec();
    for (observable, weights) in
        problem.observables().to_vec().into_iter().zip(problem.indicators.clone())
    {
        let var = problem.add_variable(&weights);
        let copy = problem.formula.add_pick(var, 0);
        let agreeing = [[observable, copy], [!observable, !copy]]
            .map(|pair| problem.formula.add(Op::And, &pair));
        conditions.push(problem.formula.add(Op::Or, &agreeing));
    }
    let may_be_undefined = problem.formula.may_be_undefined();
    let evidence = conditions
        .into_iter()
        .reduce(|all, one| problem.formula.add(Op::And, &[all, one]))
        .unwrap_or(Lit::TRUE);
    problem.formula.roots.truncate(problem.goals);
    problem.formula.roots.push(evidence);
    problem.formula.roots.extend(asked.iter().filter(|_| may_be_undefined));
    problem.formula = problem.formula.sorted().0;

    let mut cases = Lists::default();
    let (diagram, owners, peak_nodes) =
        bdd::build(&problem.formula, method, watch, |manager, encoding, roots| {
            let evidence = &roots[problem.goals][0];
            let mut outputs: Vec<Bdd<'_>> = roots[..problem.goals]
                .iter()
                .map(|goal| goal[0].and(evidence))
                .collect::<Result<_>>()?;
            let undefined = roots[problem.goals + 1..]
                .iter()
                .try_fold(manager.zero(), |any, [lower, upper]| any.or(&upper.and(&!lower)?))?;
            outputs.extend([evidence.clone(), undefined]);
            let diagram = manager.export(&outputs)?;
            cases = case_weights(&problem, encoding, builder);
            let owners: Vec<_> =
                diagram.nodes.iter().map(|node| encoding.owner(node.var)).collect();
            Ok((diagram, owners, manager.peak_nodes()))
        })?;
    let mut goals = flatten(&diagram, &owners, &cases, builder, watch)?;
    let (undefined, evidence) =
        (goals.pop().unwrap_or(Value::ZERO), goals.pop().unwrap_or(Value::ZERO));
    Ok(Solved { solution: Solution { evidence, goals, undefined }, peak_nodes })
}

/// For each bit of each variable, the weight of its case and that of all the later cases.
fn case_weights(
    problem: &Problem,
    encoding: &Encoding,
    builder: &mut Builder,
) -> Lists<[Value; 2]> {
    let mut cases = Lists::default();
    for (picks, var) in encoding.picks.iter().zip(0..) {
        let mut later =
            if picks.is_empty() { Value::ZERO } else { problem.untested(var, picks, builder) };
        let weights = picks.iter().rev().map(|&(value, _)| {
            let own = problem.weight(var, value);
            let from_here = builder.add(later, own);
            [own, std::mem::replace(&mut later, from_here)]
        });
        cases.push(weights.collect::<Vec<_>>().into_iter().rev());
    }
    cases
}

/// The weight of each root. A node within a variable's bits is not divided by the weight of getting
/// there, as the paper's conditional probabilities would have it: that can be 0/0.
fn flatten(
    diagram: &Diagram,
    owners: &[Option<(u32, usize)>],
    cases: &Lists<[Value; 2]>,
    builder: &mut Builder,
    watch: &Watch,
) -> Result<Vec<Value>> {
    let mut values = vec![Value::ZERO, Value::ONE];
    for (node, &owner) in diagram.nodes.iter().zip(owners).skip(2) {
        let (var, bit) = owner.unwrap_or_default();
        let [own, later] = cases[var][bit];
        let continues = owners[node.low as usize].is_some_and(|owner| owner.0 == var);
        values.push(builder.products(
            own,
            values[node.high as usize],
            if continues { Value::ONE } else { later },
            values[node.low as usize],
        ));
        watch.tick(4)?;
        watch.fit(diagram.nodes.len() * 52 + builder.bytes())?;
    }
    Ok(diagram.roots.iter().map(|&root| values[root as usize]).collect())
}
