//! Variable elimination, for formulas without cycles whose parts meet in few gates.
//!
//! [`families`] reads the formula as a Bayesian network, [`tables`] gives each family its factors,
//! [`order`] plans the elimination, and [`factors`] carries it out. Unlike a BDD, this stays linear
//! on a formula shaped like a tree.

mod factors;
mod families;
mod order;
mod tables;

use self::factors::{Dim, Factor, Product};
pub(super) use self::families::{Families, Kinship};
use self::tables::Tables;
use super::problem::{Problem, Solution};
use crate::circuit::builder::{Builder, Value};
use crate::error::Result;
use crate::formula::Lit;
use crate::limits::Watch;

/// An elimination that is ready to run.
pub(super) struct Network {
    families: Families,
    tables: Tables,
    order: Vec<u32>,
    /// About how many products it takes.
    pub cost: f64,
}

impl Network {
    /// Plans the elimination, unless the formula is too wide for one.
    pub fn plan(
        problem: &Problem,
        mut families: Families,
        builder: &mut Builder,
        watch: &Watch,
    ) -> Result<Option<Self>> {
        let tables = loop {
            watch.tick(problem.formula.size() * 10)?;
            let looser =
                match (Tables::build(problem, &families, builder, watch)?, families.kinship) {
                    (Some(tables), _) => break tables,
                    (None, Kinship::Parents) => Kinship::Choices,
                    (None, Kinship::Choices) => Kinship::None,
                    (None, Kinship::None) => return Ok(None),
                };
            families = Families::find(&problem.formula, looser);
        };
        // A lone goal that goes last needs no pass back through the elimination.
        let last = match problem.formula.roots[..] {
            [goal] if goal.gate() != 0 => Some(families.atom(goal).0),
            _ => None,
        };
        let plan = order::plan(&tables, last, watch)?;
        Ok(plan.map(|(order, cost)| Self { families, tables, order, cost }))
    }

    /// The factor that weighs the states in which a literal holds, and those in which it fails.
    fn test(&self, lit: Lit, weights: [Value; 2]) -> Factor {
        if lit.gate() == 0 {
            return Factor::new(Vec::new(), [(0, weights[usize::from(lit.is_negated())])]);
        }
        let (family, test) = self.families.atom(lit);
        let states = (0..).zip(&self.tables.states[family]);
        Factor::new(
            vec![Dim::state(family)],
            states.map(|(i, &state)| (i, weights[usize::from(!test.holds(state))])),
        )
    }

    pub fn solve(
        mut self,
        problem: &Problem,
        builder: &mut Builder,
        watch: &Watch,
    ) -> Result<Solution> {
        let mut factors = std::mem::take(&mut self.tables.factors);
        factors.extend(
            problem.evidence().iter().map(|&lit| self.test(lit, [Value::ONE, Value::ZERO])),
        );
        factors.extend(
            problem
                .observables()
                .iter()
                .zip(&problem.indicators)
                .map(|(&lit, &weights)| self.test(lit, weights)),
        );
        // The total's derivative by a factor of ones is the weight of each of its states.
        let probes = factors.len()..factors.len() + problem.goals;
        factors
            .extend(problem.goals().iter().map(|&goal| self.test(goal, [Value::ONE; 2]).probed()));
        let mut product = Product::new(factors, &self.tables, builder, watch);
        let evidence = product.eliminate(&self.order)?;
        let slopes = product.slopes()?;
        let goals = problem.goals().iter().zip(probes).map(|(&goal, probe)| {
            let holding = self.test(goal, [Value::ONE, Value::ZERO]);
            holding.entries.iter().fold(Value::ZERO, |sum, &(state, _)| {
                builder.add(sum, slopes[probe][state as usize])
            })
        });
        Ok(Solution { evidence, goals: goals.collect(), undefined: Value::ZERO })
    }
}
