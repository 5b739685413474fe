//! Ranking variables by how often they settle a literal in sampled worlds.

use super::sampler::{Sampler, in_world};
use crate::error::Result;
use crate::formula::{Formula, LANES, Lit, Op, Worlds};
use crate::limits::Watch;
use crate::lists::Lists;

/// Enough to rank by, and the fewest that are worth anything.
const WANTED: usize = 400;
const TOO_FEW: usize = 16;

/// The variables that `lit` depends on, those that most often prove it first.
///
/// `watch` may run out at any point: a poor ranking only makes for wide bounds.
pub(super) fn rank(formula: &Formula, lit: Lit, weights: &[Vec<f64>], watch: &Watch) -> Vec<u32> {
    let mut prover = Prover {
        formula,
        readers: formula.readers(),
        counts: vec![0; formula.variables.len()],
        reasons: Vec::new(),
    };
    // A rare literal needs help: level odds, then odds for the heads, then odds against them.
    let tilts: [fn(f64, bool) -> f64; 4] = [
        |p, _| p,
        |p, _| p.powf(0.1),
        |p, last| p.powf(0.1) * if last { 0.001 } else { 1.0 },
        |p, last| p.powf(0.1) * if last { 1.0 } else { 0.001 },
    ];
    let mut proofs = 0;
    for tilt in tilts {
        let tilted = |weights: &[f64]| {
            weights.iter().enumerate().map(|(i, &p)| tilt(p, i + 1 == weights.len())).collect()
        };
        let sampler = Sampler::new(formula, |var| {
            Ok((fastrand::Rng::with_seed(var.into()).u64(..), tilted(&weights[var as usize])))
        });
        if sampler
            .and_then(|sampler| prover.prove_samples(lit, sampler, &mut proofs, watch))
            .is_err()
            || proofs >= TOO_FEW
        {
            break;
        }
    }
    let mut ranking = prover.nearby(lit);
    ranking.sort_by_key(|&var| std::cmp::Reverse(prover.counts[var as usize]));
    ranking
}

struct Prover<'f> {
    formula: &'f Formula,
    readers: Lists<Lit>,
    counts: Vec<u32>,
    /// For each true disjunction, the input with the shortest derivation.
    reasons: Vec<Option<Lit>>,
}

impl Prover<'_> {
    fn prove_samples(
        &mut self,
        lit: Lit,
        mut sampler: Sampler<'_>,
        proofs: &mut usize,
        watch: &Watch,
    ) -> Result<()> {
        for _ in 0..16 {
            sampler.draw(watch)?;
            for world in (0..64 * LANES)
                .filter(|&world| in_world(sampler.worlds.holds(lit), world))
                .take(WANTED.saturating_sub(*proofs))
            {
                watch.tick(self.formula.size() * 4)?;
                self.derive(&sampler.worlds, world);
                let smallest = [true, false]
                    .map(|picks_first| self.proof(lit, &sampler.worlds, world, picks_first))
                    .into_iter()
                    .min_by_key(Vec::len);
                smallest.into_iter().flatten().for_each(|var| self.counts[var as usize] += 1);
                *proofs += 1;
            }
        }
        Ok(())
    }

    /// Finds the reasons, breadth first, so that they are short and never circular.
    fn derive(&mut self, worlds: &Worlds<'_>, world: usize) {
        let formula = self.formula;
        let holds = |lit: Lit| in_world(worlds.holds(lit), world);
        let is_given = |lit: &Lit| lit.is_negated() || formula.op(lit.gate()).is_none();
        self.reasons.clear();
        self.reasons.resize(formula.gates.len(), None);
        let (mut missing, mut queue) = (vec![0; formula.gates.len()], Vec::new());
        for gate in (1..formula.gates.len()).filter(|&gate| holds(Lit::of(gate))) {
            let mut inputs = formula.inputs(gate).iter().copied();
            missing[gate] = match formula.op(gate) {
                None => continue,
                Some(Op::And) => inputs.filter(|lit| !is_given(lit)).count(),
                Some(Op::Or) => {
                    self.reasons[gate] = inputs.find(|&lit| is_given(&lit) && holds(lit));
                    usize::from(self.reasons[gate].is_none())
                }
            };
            queue.extend((missing[gate] == 0).then_some(gate));
        }
        let mut next = 0;
        while let Some(&gate) = queue.get(next) {
            next += 1;
            for reader in self.readers[gate as u32]
                .iter()
                .filter(|reader| !reader.is_negated())
                .map(|reader| reader.gate())
            {
                if missing[reader] == 1 {
                    self.reasons[reader] = Some(Lit::of(gate));
                    queue.push(reader);
                }
                missing[reader] = missing[reader].saturating_sub(1);
            }
        }
    }

    /// Variables whose values in this world are enough for `lit`. A false conjunction blames a
    /// false pick or a false gate: the cut nearest to the goal, or that nearest to its causes.
    fn proof(&self, lit: Lit, worlds: &Worlds<'_>, world: usize, picks_first: bool) -> Vec<u32> {
        let formula = self.formula;
        let (mut seen, mut stack, mut found) =
            (vec![false; formula.gates.len()], vec![lit], Vec::new());
        while let Some(lit) = stack.pop() {
            let (gate, inputs) = (lit.gate(), formula.inputs(lit.gate()).iter().copied());
            match (formula.op(gate), lit.is_negated()) {
                _ if std::mem::replace(&mut seen[gate], true) => {}
                (None, _) => found.extend(formula.pick(gate).map(|pick| pick.0)),
                (Some(Op::And), false) | (Some(Op::Or), true) => {
                    stack.extend(inputs.map(|input| input.negated_if(lit.is_negated())))
                }
                (Some(Op::Or), false) => stack.extend(self.reasons[gate]),
                (Some(Op::And), true) => {
                    let failing = inputs
                        .map(|input| !input)
                        .filter(|&input| in_world(worlds.holds(input), world));
                    stack.extend(failing.min_by_key(|input| {
                        (formula.op(input.gate()).is_none() != picks_first, !seen[input.gate()])
                    }));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The variables that a literal depends on, nearest first.
    fn nearby(&self, lit: Lit) -> Vec<u32> {
        let (mut seen, mut listed) =
            (vec![false; self.formula.gates.len()], vec![false; self.counts.len()]);
        let (mut queue, mut next) = (vec![lit.gate()], 0);
        while let Some(&gate) = queue.get(next) {
            next += 1;
            queue.extend(
                self.formula
                    .inputs(gate)
                    .iter()
                    .map(|lit| lit.gate())
                    .filter(|&gate| !std::mem::replace(&mut seen[gate], true)),
            );
        }
        let variables =
            queue.into_iter().filter_map(|gate| self.formula.pick(gate)).map(|pick| pick.0);
        variables.filter(|&var| !std::mem::replace(&mut listed[var as usize], true)).collect()
    }
}
