//! Marginal MAP: the assignment with the greatest product of its own weights and the evidence.
//!
//! The bound reads the tape with `max` at its [`exclusion`]s. If no variable is summed out that is
//! everywhere, and the first bound is the answer.

use rustc_hash::FxHashMap;

use super::{Space, TIE, exclusion, factors};
use crate::circuit::passes::products;
use crate::circuit::tape::Tape;
use crate::error::Result;
use crate::limits::Budget;
use crate::wide::Wide;

/// The best value of each variable, and the evidence's slot under those. `inputs` has the value that
/// each input of the tape stands for.
pub(crate) fn most_probable(
    tape: &Tape,
    inputs: &[usize],
    space: &Space,
    budget: &Budget,
) -> Result<(Vec<usize>, Wide)> {
    let _held = budget.reserve(tape.slots() * 100)?;
    let possible = space.possible();
    let mut best: Vec<usize> =
        space.variables().map(|variable| space.best(variable, &possible, &space.weights)).collect();
    let mut evidence = Wide::ONE;
    for factor in factors::factors(tape) {
        let (tape, own_inputs) = factors::below(tape, factor, budget)?;
        // The first value of each of the factor's variables, in its own space and in the whole.
        let (mut own, mut firsts, mut originals) =
            (Space::default(), FxHashMap::default(), Vec::new());
        let renumber = |input: usize| {
            let values = space.values(space.owner(inputs[input]));
            let first = *firsts.entry(values.start).or_insert_with(|| {
                originals.extend(values.clone());
                own.add(space.weights[values.clone()].iter().copied())
            });
            first + inputs[input] - values.start
        };
        let inputs: Vec<usize> = own_inputs.into_iter().map(renumber).collect();
        let found = Search::new(&tape, &inputs, &own, budget)?.run()?;
        for value in found.assignment.into_iter().map(|value| originals[value]) {
            best[space.owner(value)] = value;
        }
        evidence = evidence * found.evidence;
    }
    Ok((best, evidence))
}

#[derive(Default)]
struct Incumbent {
    assignment: Vec<usize>,
    evidence: Wide,
    /// That, times the weights of the assignment.
    score: Wide,
}

struct Search<'a> {
    tape: &'a Tape,
    inputs: &'a [usize],
    space: &'a Space,
    budget: &'a Budget,
    is_exclusive: Vec<bool>,
    values: Vec<Wide>,
    best: Incumbent,
}

impl<'a> Search<'a> {
    fn new(
        tape: &'a Tape,
        inputs: &'a [usize],
        space: &'a Space,
        budget: &'a Budget,
    ) -> Result<Self> {
        let mut is_exclusive = exclusion::by_certainty(tape);
        if is_exclusive.contains(&false) {
            let guarded = exclusion::by_guards(tape, inputs, space, budget)?;
            is_exclusive.iter_mut().zip(guarded).for_each(|(own, guarded)| *own |= guarded);
        }
        Ok(Self {
            tape,
            inputs,
            space,
            budget,
            is_exclusive,
            values: Vec::new(),
            best: Incumbent::default(),
        })
    }

    fn run(mut self) -> Result<Incumbent> {
        self.space.search(self.budget, |allowed| self.visit(allowed))?;
        Ok(self.best)
    }

    fn visit(&mut self, allowed: &[bool]) -> Result<Option<usize>> {
        let space = self.space;
        let bound = self.bound(allowed)?.1;
        if !self.is_better(bound) {
            return Ok(None);
        }
        let shares = self.shares(allowed)?;
        let assignment: Vec<usize> =
            space.variables().map(|variable| space.best(variable, allowed, &shares)).collect();
        // The variable on which the products of the bound agree least.
        let free = assignment.iter().filter(|&&value| space.is_free(space.owner(value), allowed));
        let disputed = free.min_by(|&&a, &&b| shares[a].total_cmp(&shares[b])).copied();
        let (evidence, score) = self.bound(&space.only(&assignment))?;
        if self.is_better(score) {
            self.best = Incumbent { assignment, evidence, score };
        }
        Ok(disputed.filter(|_| self.is_better(bound)))
    }

    fn is_better(&self, score: Wide) -> bool {
        score > self.best.score * (1.0 + TIE).into()
    }

    /// The evidence's slot, and that times the greatest weights that are allowed: a bound on the
    /// score, or the score itself if each variable has one value left.
    ///
    /// Inputs are divided by those weights, since a product may leave a variable out.
    fn bound(&mut self, allowed: &[bool]) -> Result<(Wide, Wide)> {
        let (space, weights) = (self.space, &self.space.weights);
        let greatest: Vec<f64> = space
            .variables()
            .map(|variable| weights[space.best(variable, allowed, weights)])
            .collect();
        let input = |&value: &usize| match allowed[value] {
            true => Wide::from(weights[value] / greatest[space.owner(value)]),
            false => Wide::ZERO,
        };
        let join = |node: usize, first: Wide, second| match self.is_exclusive[node] {
            true => first.max(second),
            false => first + second,
        };
        self.tape.forward_by(self.inputs.iter().map(input), &mut self.values, self.budget, join)?;
        let evidence = self.values[self.tape.evidence_slot()];
        Ok((
            evidence,
            greatest.into_iter().fold(evidence, |product, weight| product * weight.into()),
        ))
    }

    /// For each value, the share of the last bound that comes from products which take it.
    fn shares(&self, allowed: &[bool]) -> Result<Vec<f64>> {
        let (tape, space) = (self.tape, self.space);
        let mut flows = vec![0.0; tape.slots()];
        flows[tape.evidence_slot()] = 1.0;
        for (number, &node) in tape.nodes.iter().enumerate().rev() {
            let slot = tape.first_node() + number;
            self.budget.pace(number)?;
            if flows[slot] == 0.0 {
                continue;
            }
            let [first, second] = products(node, &self.values);
            let parts = match self.is_exclusive[number] {
                true => [f64::from(first >= second), f64::from(first < second)],
                false => [first, second].map(|product| (product / self.values[slot]).to_f64()),
            };
            for (position, operand) in node.into_iter().enumerate() {
                flows[operand as usize] += flows[slot] * parts[position / 2];
            }
        }
        let mut shares = vec![0.0; space.weights.len()];
        for (&value, flow) in self.inputs.iter().zip(&flows[tape.constants.len()..]) {
            shares[value] += flow;
        }
        // A product that leaves a variable out counts on its greatest weight.
        for variable in space.variables() {
            let taken: f64 = shares[space.values(variable)].iter().sum();
            shares[space.best(variable, allowed, &space.weights)] += (1.0 - taken).max(0.0);
        }
        Ok(shares)
    }
}
