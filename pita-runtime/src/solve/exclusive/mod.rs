//! Reading a formula as a circuit, where it is one already.
//!
//! If the inputs of a gate share no variable, their weights multiply. If those of a disjunction exclude
//! each other, they add. Grammars and other generative models are written so. [`supports`] shows the
//! first, and the [`prover`] the second.

mod prover;
mod supports;

use self::prover::Prover;
pub(crate) use self::supports::Supports;
use super::Solver;
use super::ledger::Method;
use super::method::{Contender, Progress, Wish};
use super::problem::{Problem, Solution};
use super::sums::Sums;
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::{Formula, Lit, Op};
use crate::limits::Budget;
use crate::wide::Wide;

/// The work of a first turn, for each gate and input. Most formulas that will not do show it early.
const FIRST_TURN: f64 = 4.0;
/// With evidence each goal takes a pass of its own. Beyond this many, another method may be cheaper.
const FEW_PASSES: usize = 8;

/// One minus a constant, if that loses at most two digits.
fn complement(weight: Value) -> Option<Value> {
    let rest = 1.0 - weight.as_constant()?.to_f64();
    (rest >= 0.01).then(|| Value::constant(Wide::from(rest)))
}

/// The inputs of a conjunction, or a literal that stands alone.
fn conjuncts<'a>(formula: &'a Formula, lit: &'a Lit) -> &'a [Lit] {
    match formula.op(lit.gate()) {
        Some(Op::And) if !lit.is_negated() => formula.inputs(lit.gate()),
        _ => std::slice::from_ref(lit),
    }
}

/// The variable and value that a literal picks, perhaps under other names.
fn pick_of(formula: &Formula, lit: Lit) -> Option<(u32, u32)> {
    let lit = formula.unaliased(lit);
    formula.pick(lit.gate()).filter(|_| !lit.is_negated())
}

pub(super) struct SumsOfProducts<'p> {
    problem: &'p Problem,
    supports: Supports,
    /// For each literal of the gates that have their support, whether its weight can be computed. That
    /// of a sum's failing takes a subtraction, which only constants allow.
    has_weight: Vec<bool>,
    may_subtract: bool,
    /// The disjunctions whose inputs share variables, and how many of them are yet to be proved.
    sums: Vec<u32>,
    unproved: usize,
    classes: Vec<u32>,
    last_class: u32,
    is_proved: bool,
    spent: f64,
}

impl<'p> SumsOfProducts<'p> {
    /// A goal shares variables with the evidence, or they would have been split. So with evidence
    /// each must be a pick, which the weights of its variable can assume.
    pub fn suits(problem: &Problem) -> bool {
        let is_pick = |&goal: &Lit| pick_of(&problem.formula, goal).is_some();
        !problem.is_conditioned()
            || (problem.evidence, problem.indicators.len()) == (1, 0)
                && problem.goals().iter().all(is_pick)
    }

    pub fn new(problem: &'p Problem) -> Self {
        let (supports, has_weight, sums, unproved, classes, last_class, spent) = Default::default();
        let may_subtract =
            problem.weights.iter().flatten().all(|weight| weight.as_constant().is_some());
        Self {
            problem,
            supports,
            has_weight,
            may_subtract,
            sums,
            unproved,
            classes,
            last_class,
            is_proved: false,
            spent,
        }
    }

    /// Goes on finding supports, and tells if the formula may still do.
    fn find_supports(&mut self, budget: &Budget) -> Result<bool> {
        let formula = &self.problem.formula;
        for gate in self.supports.len()..formula.gates.len() {
            let ((is_independent, work), op) = (self.supports.push(formula), formula.op(gate));
            let all_have = |negated: bool| {
                formula
                    .inputs(gate)
                    .iter()
                    .all(|lit| self.has_weight[lit.negated_if(negated).0 as usize])
            };
            let (holding, failing) = (all_have(false), all_have(true));
            let own = match (op, is_independent, formula.inputs(gate).len()) {
                (_, _, 1) => [holding, failing],
                (Some(Op::And), true, _) => [holding, holding && failing],
                (_, true, _) => [holding && failing, failing],
                (Some(Op::Or), false, _) if self.supports.all_share(formula.inputs(gate)) => {
                    [holding, holding && self.may_subtract]
                }
                (_, false, _) => [false; 2],
            };
            if own == [false; 2] {
                return Ok(false);
            }
            self.has_weight.extend(own);
            self.sums.extend((!is_independent).then_some(gate as u32));
            self.unproved = self.sums.len();
            budget.tick(2 + work / 3)?;
            budget.fit(self.bytes())?;
        }
        Ok(formula.roots.iter().all(|root| self.has_weight[root.0 as usize]))
    }

    /// Goes on proving, from the top: the sets that come up there include those that do below.
    fn prove(&mut self, budget: &Budget) -> Result<bool> {
        let formula = &self.problem.formula;
        self.classes.resize(if self.sums.is_empty() { 0 } else { formula.gates.len() }, 0);
        let _held = budget.reserve(self.bytes())?;
        let (supports, classes, last_class) =
            (&self.supports, &mut self.classes, &mut self.last_class);
        let mut prover = Prover { formula, supports, classes, last_class, budget };
        while let Some(&gate) = self.sums[..self.unproved].last() {
            if !prover.inputs_exclude_each_other(gate as usize)? {
                return Ok(false);
            }
            self.unproved -= 1;
        }
        Ok(true)
    }

    fn passes(&self) -> usize {
        1 + if self.problem.is_conditioned() { self.problem.goals } else { 0 }
    }

    /// The solution, unless a subtraction would lose digits.
    fn solve(&self, builder: &mut Builder, budget: &Budget) -> Result<Option<Solution>> {
        let (problem, formula) = (self.problem, &self.problem.formula);
        let _room = budget.reserve(formula.room(34, 0) + self.sums.len() * 4)?;
        let is_wanted = self.wanted();
        let Some(mut roots) = self.weigh(&is_wanted, None, builder, budget)? else {
            return Ok(None);
        };
        let evidence = if problem.is_conditioned() { roots.pop() } else { None };
        for (&goal, weight) in problem.goals().iter().zip(&mut roots).filter(|_| evidence.is_some())
        {
            let given = self.weigh(&is_wanted, pick_of(formula, goal), builder, budget)?;
            let Some(given) = given else { return Ok(None) };
            *weight = builder.mul(*weight, given[problem.goals]);
        }
        let evidence = evidence.unwrap_or(Value::ONE);
        Ok(Some(Solution { evidence, goals: roots, undefined: Value::ZERO }))
    }

    /// The weight of each root, given that a variable has the `assumed` value.
    fn weigh(
        &self,
        is_wanted: &[bool],
        assumed: Option<(u32, u32)>,
        builder: &mut Builder,
        budget: &Budget,
    ) -> Result<Option<Vec<Value>>> {
        let (problem, formula) = (self.problem, &self.problem.formula);
        let (mut weights, mut sums) =
            (Vec::with_capacity(2 * formula.gates.len()), self.sums.iter().peekable());
        let mut wide = rustc_hash::FxHashMap::default();
        for gate in 0..formula.gates.len() {
            let weight = |lit: Lit| weights[lit.0 as usize];
            let inputs = formula.inputs(gate);
            let own = match (formula.pick(gate), formula.op(gate)) {
                (pick @ Some(_), _) if pick == assumed => [Value::ONE, Value::ZERO],
                (Some((var, _)), _) if assumed.is_some_and(|pick| pick.0 == var) => {
                    [Value::ZERO, Value::ONE]
                }
                (Some((var, value)), _) => {
                    let (all, value) = (&problem.weights[var], value as usize);
                    let others = match (is_wanted[2 * gate + 1], all) {
                        (false, _) => Value::ZERO,
                        (_, [_, _]) => all[1 - value],
                        _ => {
                            let sums = wide.entry(var).or_insert_with(|| Sums::new(all, builder));
                            let (before, after) = (
                                sums.of(0..value, builder),
                                sums.of(value + 1..all.len(), builder),
                            );
                            builder.add(before, after)
                        }
                    };
                    [all[value], others]
                }
                _ if sums.next_if(|&&sum| sum as usize == gate).is_some() => {
                    let sum =
                        inputs.iter().fold(Value::ZERO, |sum, &lit| builder.add(sum, weight(lit)));
                    match complement(sum) {
                        _ if !is_wanted[2 * gate + 1] => [sum, Value::ZERO],
                        Some(rest) => [sum, rest],
                        None => return Ok(None),
                    }
                }
                (_, op) => {
                    // `all` weighs every input so far being the gate's unit, and `some` the opposite.
                    let is_or = op == Some(Op::Or);
                    let (mut all, mut some) = (Value::ONE, Value::ZERO);
                    for unit in inputs.iter().map(|lit| lit.negated_if(is_or)) {
                        if is_wanted[2 * gate + usize::from(!is_or)] {
                            some = builder.add_product(some, all, weight(!unit));
                        }
                        all = builder.mul(all, weight(unit));
                    }
                    if is_or { [some, all] } else { [all, some] }
                }
            };
            weights.extend(own);
            budget.tick(3 + 2 * inputs.len())?;
            budget.fit(builder.bytes())?;
        }
        Ok(Some(formula.roots.iter().map(|root| weights[root.0 as usize]).collect()))
    }

    /// For each literal, whether a root needs its weight.
    fn wanted(&self) -> Vec<bool> {
        let formula = &self.problem.formula;
        let (mut is_wanted, mut sums) =
            (vec![false; 2 * formula.gates.len()], self.sums.iter().rev().peekable());
        formula.roots.iter().for_each(|root| is_wanted[root.0 as usize] = true);
        for gate in (1..formula.gates.len()).rev() {
            let (own, inputs) =
                ([is_wanted[2 * gate], is_wanted[2 * gate + 1]], formula.inputs(gate));
            let is_sum = sums.next_if(|&&sum| sum as usize == gate).is_some();
            let needs_both =
                !is_sum && inputs.len() > 1 && own[usize::from(formula.op(gate) == Some(Op::And))];
            for lit in inputs {
                is_wanted[lit.0 as usize] |= own[0] || needs_both || own[1] && is_sum;
                is_wanted[(!*lit).0 as usize] |= own[1] && !is_sum || needs_both;
            }
        }
        is_wanted
    }
}

impl Contender for SumsOfProducts<'_> {
    fn method(&self) -> Option<Method> {
        Some(Method::SumsOfProducts)
    }

    fn cost(&self) -> Option<f64> {
        self.is_proved.then(|| 2.5 * self.problem.formula.size() as f64 * self.passes() as f64)
    }

    fn wish(&self) -> Option<Wish> {
        // Few formulas have independent conjuncts throughout and then fail the proof.
        let is_promising = self.supports.len() == self.problem.formula.gates.len();
        let work = (FIRST_TURN * self.problem.formula.size() as f64).max(self.spent);
        (!self.is_proved).then_some(Wish { work, share: if is_promising { 8.0 } else { 0.5 } })
    }

    fn explore(&mut self, solver: &mut Solver, work: f64) -> Result<Progress> {
        let (budget, trial) = (solver.budget, solver.budget.trial(work as usize));
        let outcome =
            self.find_supports(&trial).and_then(|may_do| Ok(may_do && self.prove(&trial)?));
        let spent = trial.work() - budget.work();
        self.spent += spent as f64;
        budget.tick(spent)?;
        match outcome {
            Ok(true) => {
                (self.supports, self.is_proved) = (Supports::default(), true);
                if self.passes() > FEW_PASSES {
                    Ok(Progress::Paused)
                } else {
                    self.run(solver, work)
                }
            }
            Ok(false) => Ok(Progress::GaveUp),
            Err(error) => Progress::of_trial(Err(error), solver),
        }
    }

    fn run(&mut self, solver: &mut Solver, _work: f64) -> Result<Progress> {
        let solution = self.solve(&mut solver.builder, solver.budget)?;
        Ok(solution.map_or(Progress::GaveUp, Progress::Solved))
    }

    fn bytes(&self) -> usize {
        self.supports.bytes() + self.has_weight.len() * 4 + self.classes.len() * 4
    }
}
