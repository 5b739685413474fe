//! Elimination straight from the lineages, for a large network that is written as tables of choices.
//!
//! A formula spends two gates on each entry of such a table, and simplifying it finds nothing. For a
//! long Markov chain that takes many times longer than the elimination. So if a large lineage has
//! this shape, its rules are read at once, and a plan that costs less than simplifying is run.

mod claims;
mod reader;

use std::time::Instant;

use rustc_hash::FxHashMap;

use self::reader::Reader;
use super::Network;
use super::families::{Families, Kinship};
use super::product::Stop;
use crate::circuit::builder::Value;
use crate::error::Result;
use crate::lists::Lists;
use crate::solve::ledger::Method;
use crate::solve::problem::{Problem, Solution};
use crate::solve::{Roots, Solver};

/// With fewer derivations, the other methods are worth a look.
const FEWEST_DERIVATIONS: usize = 1 << 15;
/// About what it takes to simplify a formula and plan for it, for each derivation, and twice
/// that for each rule.
const SIMPLIFYING: f64 = 150.0;
/// The part of that which may go into further orders, and how many those may be.
const EXPLORING: f64 = 0.25;
const MOST_ORDERS: usize = 8;

impl Solver<'_> {
    /// The solution, if the lineages are such a network and its plan is cheap.
    pub(in crate::solve) fn eliminate_directly(
        &mut self,
        roots: &Roots,
        indicators: &[[Value; 2]],
    ) -> Result<Option<Solution>> {
        let fewest = if self.strategy.forced { 0 } else { FEWEST_DERIVATIONS };
        if !self.strategy.direct || self.graph.len() < 3 * fewest {
            return Ok(None);
        }
        let (began, start) = (Instant::now(), self.budget.work());
        let outcome = self.read_and_eliminate(roots, indicators, fewest);
        let solution = self.budget.settle(outcome)?.flatten();
        match solution {
            Some(_) => self.ledger.credit(Method::Elimination, self.budget.work() - start),
            None => self.ledger.lost_time += began.elapsed(),
        }
        Ok(solution)
    }

    fn read_and_eliminate(
        &mut self,
        roots: &Roots,
        indicators: &[[Value; 2]],
        fewest: usize,
    ) -> Result<Option<Solution>> {
        let budget = self.budget;
        let Some(mut read) = Reader::read(self.graph, roots, self.strategy.forced, budget)? else {
            return Ok(None);
        };
        let derivations = read.rules.heads.items();
        if derivations < fewest {
            return Ok(None);
        }
        let mut held = budget.reserve(read.formula.bytes() + read.sources.bytes())?;
        let components = read.rules.group(&read.formula, budget)?;
        if !components.cycles.is_empty() {
            return Ok(None);
        }
        read.rules.order = components.order;
        let weights = {
            let _rules = budget.reserve(read.rules.bytes())?;
            self.weigh_rules(&read.sources, &mut read.rules.variables)?
        };
        let (goals, indicators) = (roots.goals.len(), indicators.to_vec());
        let evidence = read.formula.roots.len() - goals - indicators.len();
        let problem = Problem { formula: read.formula, weights, goals, evidence, indicators };
        held.resize(problem.bytes() + read.sources.bytes())?;
        let families = Families::of(read.rules, &problem.formula, Kinship::Exclusion, budget)?;
        let Some(mut network) = Network::new(&problem, families, &mut self.builder, budget)? else {
            return Ok(None);
        };
        if network.tables.is_impossible {
            return Ok(Some(Solution::impossible(goals)));
        }
        let size = derivations + 2 * read.sources.len();
        let worth = if self.strategy.forced { 1e7 } else { SIMPLIFYING * size as f64 };
        let end = budget.work() as f64 + EXPLORING * worth;
        while network.cost() > EXPLORING * worth
            && (budget.work() as f64) < end
            && network.orderer.trials() < MOST_ORDERS
            && !network.orderer.is_exhausted()
        {
            network.try_another_order(budget)?;
        }
        if network.cost() > worth {
            return Ok(None);
        }
        let Some(mut product) = network.start(self.strategy.joins, budget)? else {
            return Ok(None);
        };
        let _network = budget.reserve(network.bytes())?;
        let stop = product.advance(2.0 * worth, &network.tables, &mut self.builder, budget)?;
        if let Stop::Before(_) = stop {
            return Ok(None);
        }
        let goals = network.weigh_goals(problem.goals(), &product, &mut self.builder, budget)?;
        Ok(Some(Solution { evidence: product.total(), goals, undefined: Value::ZERO }))
    }

    /// Gives each rule that chooses a variable, and returns their weights. A variable that a rule
    /// owns is only a list of weights, so the groundings of a clause share one where they agree.
    fn weigh_rules(
        &mut self,
        sources: &Lists<u32>,
        variables: &mut [Option<u32>],
    ) -> Result<Lists<Value>> {
        let (mut lists, mut own) = (Lists::default(), Vec::new());
        let (mut latest, builder) = (FxHashMap::default(), &mut self.builder);
        for (sources, variable) in sources.iter().zip(variables) {
            let Some(&first) = sources.first() else { continue };
            let choice = self.graph.choices.get(first);
            own.clear();
            if choice.heads > 1 {
                let values = 0..=choice.heads as usize;
                own.extend(values.map(|value| (self.weigh)(builder, first, value)));
            } else {
                // The value of a chain is the first of its switches that is on.
                let mut passed = Value::ONE;
                for &switch in sources {
                    let [on, off] = [0, 1].map(|value| (self.weigh)(builder, switch, value));
                    own.push(builder.mul(passed, on));
                    passed = builder.mul(passed, off);
                }
                own.push(passed);
            }
            let known = latest.get(&choice.clause).copied().filter(|&list| lists[list] == own[..]);
            *variable = known.or_else(|| {
                latest.insert(choice.clause, lists.push(own.iter().copied()));
                Some(lists.len() as u32 - 1)
            });
            self.budget.tick(4 + 2 * own.len())?;
            self.budget.fit(2 * lists.bytes() + latest.capacity() * 24 + builder.bytes())?;
        }
        Ok(lists)
    }
}
