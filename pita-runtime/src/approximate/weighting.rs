//! Likelihood weighting (Fung and Chang, 1989), on a formula.
//!
//! An observed atom is a disjunction of derivations, and a derivation mostly ends in a choice of its
//! own. All else that the atom reads is drawn first. Those last choices are then drawn given what was
//! observed, and the world is weighted by how likely that was.

use fastrand::Rng;

use super::sampler::{both, each_world};
use crate::error::Result;
use crate::formula::{Formula, LANES, Lanes, Lit, Op, Step, Worlds};
use crate::limits::Budget;
use crate::lists::Lists;
use crate::wide::Wide;

/// That some of these derivations holds, or that none does.
struct Observation<'f> {
    is_true: bool,
    derivations: Vec<Derivation>,
    /// What their bodies need, and no earlier observation has.
    steps: Vec<Step<'f>>,
}

struct Derivation {
    body: Vec<Lit>,
    /// A pick or its negation, whose variable nothing has read so far.
    last: Option<Lit>,
}

pub(crate) struct Weighting<'f> {
    formula: &'f Formula,
    /// Those of each variable.
    probabilities: Vec<Vec<f64>>,
    picks: Lists<(u32, usize)>,
    observations: Vec<Observation<'f>>,
    generator: Rng,
}

impl<'f> Weighting<'f> {
    pub fn new(
        formula: &'f Formula,
        evidence: &[Lit],
        probabilities: Vec<Vec<f64>>,
        seed: u64,
        budget: &Budget,
    ) -> Result<Self> {
        budget.fit(formula.room(100, 12))?;
        let mut order = Order {
            formula,
            is_evaluated: vec![false; formula.gates.len()],
            is_drawn: vec![false; formula.variables.len()],
        };
        let mut observations = Vec::new();
        for conjunct in conjuncts(formula, evidence) {
            observations.push(order.observation(conjunct));
            budget.tick(40 + 20 * formula.inputs(conjunct.gate()).len())?;
        }
        let generator = Rng::with_seed(seed);
        Ok(Self { formula, probabilities, picks: formula.picks(), observations, generator })
    }

    /// Moves a batch that was drawn with no evidence towards it, and gives each world's weight.
    pub fn condition(&mut self, worlds: &mut Worlds<'_>, budget: &Budget) -> Result<Vec<Wide>> {
        let mut weights = vec![Wide::ONE; 64 * LANES];
        let mut open: Vec<Vec<Option<Lit>>> = vec![Vec::new(); 64 * LANES];
        let observations = std::mem::take(&mut self.observations);
        for Observation { is_true, derivations, steps } in &observations {
            steps.iter().try_for_each(|&step| worlds.evaluate_step(step, budget))?;
            for Derivation { body, last } in derivations {
                let holds =
                    body.iter().fold([!0; LANES], |all: Lanes, &lit| both(all, worlds.holds(lit)));
                each_world(holds).for_each(|world| open[world].push(*last));
                budget.tick(64 + body.len())?;
            }
            for (world, (weight, open)) in weights.iter_mut().zip(&mut open).enumerate() {
                *weight = *weight * self.observe(*is_true, open, worlds, world);
                budget.tick(10 + 20 * open.len())?;
                open.clear();
            }
        }
        self.observations = observations;
        Ok(weights)
    }

    /// Draws the last literals of the derivations whose bodies hold in one world, given that one of
    /// them holds or that none does. Returns the probability of that.
    fn observe(
        &mut self,
        is_true: bool,
        open: &[Option<Lit>],
        worlds: &mut Worlds<'_>,
        world: usize,
    ) -> Wide {
        let Some(open) = open.iter().copied().collect::<Option<Vec<Lit>>>() else {
            return f64::from(is_true).into();
        };
        // The probability of each being the first that holds.
        let (mut none, mut firsts) = (Wide::ONE, Vec::with_capacity(open.len()));
        for &lit in &open {
            firsts.push(none * self.probability(lit).into());
            none = none * self.probability(!lit).into();
        }
        let some = firsts.iter().fold(Wide::ZERO, |sum, &own| sum + own);
        let weight = if is_true { some } else { none };
        if weight.is_zero() {
            return weight;
        }
        let shares = firsts.iter().map(|&own| (own / some).to_f64()).enumerate();
        let first = if is_true { draw(shares, 1.0, &mut self.generator) } else { open.len() };
        for (position, &lit) in open.iter().enumerate().take(first + 1) {
            let (var, values) =
                values(self.formula, &self.probabilities, lit.negated_if(position < first));
            let value = draw(values.clone(), values.map(|own| own.1).sum(), &mut self.generator);
            worlds.assign(&self.picks[var], value as u32, world);
        }
        weight
    }

    fn probability(&self, lit: Lit) -> f64 {
        values(self.formula, &self.probabilities, lit).1.map(|own| own.1).sum()
    }
}

/// The variable of a pick or its negation, and the values that it holds under.
fn values<'p>(
    formula: &Formula,
    probabilities: &'p [Vec<f64>],
    lit: Lit,
) -> (u32, impl Iterator<Item = (usize, f64)> + Clone + use<'p>) {
    let (var, value) = formula.pick(lit.gate()).expect("a last literal is a pick");
    let all = probabilities[var as usize].iter().copied().enumerate();
    (var, all.filter(move |own| (own.0 == value as usize) != lit.is_negated()))
}

fn draw(weighted: impl Iterator<Item = (usize, f64)>, total: f64, generator: &mut Rng) -> usize {
    let (mut point, mut drawn) = (generator.f64() * total, 0);
    for (own, weight) in weighted.filter(|own| own.1 > 0.0) {
        (point, drawn) = (point - weight, own);
        if point < 0.0 {
            break;
        }
    }
    drawn
}

/// The inputs of a literal that is their disjunction, or their conjunction. Any other is its own.
fn operands(formula: &Formula, lit: Lit, op: Op) -> Vec<Lit> {
    let lit = formula.unaliased(lit);
    match formula.op(lit.gate()) {
        Some(own) if (own == op) != lit.is_negated() && formula.cycle_of(lit.gate()).is_none() => {
            formula
                .inputs(lit.gate())
                .iter()
                .map(|input| formula.unaliased(input.negated_if(lit.is_negated())))
                .collect()
        }
        _ => vec![lit],
    }
}

/// The parts of the evidence that are no conjunctions, causes before their effects.
fn conjuncts(formula: &Formula, evidence: &[Lit]) -> Vec<Lit> {
    let (mut waiting, mut found) = (evidence.to_vec(), Vec::new());
    let mut is_seen = vec![false; 2 * formula.gates.len()];
    while let Some(lit) = waiting.pop().map(|lit| formula.unaliased(lit)) {
        match &operands(formula, lit, Op::And)[..] {
            _ if std::mem::replace(&mut is_seen[lit.0 as usize], true) => {}
            [only] if *only == lit => found.push(lit),
            parts => waiting.extend(parts),
        }
    }
    found.sort_unstable();
    found
}

/// What the observations so far have fixed.
struct Order<'f> {
    formula: &'f Formula,
    is_evaluated: Vec<bool>,
    is_drawn: Vec<bool>,
}

impl<'f> Order<'f> {
    fn observation(&mut self, conjunct: Lit) -> Observation<'f> {
        let formula = self.formula;
        // That a conjunction fails is that its one derivation does.
        let is_true = !(conjunct.is_negated() && formula.op(conjunct.gate()) == Some(Op::And));
        let terms = operands(formula, conjunct.negated_if(!is_true), Op::Or).into_iter();
        let bodies: Vec<Vec<Lit>> = terms.map(|term| operands(formula, term, Op::And)).collect();
        let (mut steps, mut derivations) = (Vec::new(), Vec::new());
        for lit in bodies.iter().flatten().filter(|lit| formula.pick(lit.gate()).is_none()) {
            self.evaluate(lit.gate(), &mut steps);
        }
        let mut variables: Vec<u32> =
            bodies.iter().flatten().filter_map(|lit| Some(formula.pick(lit.gate())?.0)).collect();
        variables.sort_unstable();
        for pair in variables.windows(2).filter(|pair| pair[0] == pair[1]) {
            self.is_drawn[pair[0] as usize] = true;
        }
        for mut body in bodies {
            let is_new = |lit: &Lit| {
                formula.pick(lit.gate()).is_some_and(|pick| !self.is_drawn[pick.0 as usize])
            };
            let last = body.iter().rposition(is_new).map(|position| body.remove(position));
            derivations.push(Derivation { body, last });
        }
        variables.into_iter().for_each(|var| self.is_drawn[var as usize] = true);
        Observation { is_true, derivations, steps }
    }

    /// Adds the steps that a gate still needs, in an order in which they can run.
    fn evaluate(&mut self, gate: usize, steps: &mut Vec<Step<'f>>) {
        let (formula, mut waiting, mut needed) = (self.formula, vec![gate], Vec::new());
        while let Some(gate) = waiting.pop() {
            if !std::mem::replace(&mut self.is_evaluated[gate], true) {
                formula.pick(gate).inspect(|pick| self.is_drawn[pick.0 as usize] = true);
                waiting.extend(formula.inputs(gate).iter().map(|lit| lit.gate()));
                needed.push(gate);
            }
        }
        needed.sort_unstable();
        steps.extend(needed.into_iter().filter_map(|gate| match formula.cycle_of(gate) {
            Some(cycle) => (cycle.gates.start == gate).then_some(Step::Cycle(cycle)),
            None => Some(Step::Gate(gate)),
        }));
    }
}
