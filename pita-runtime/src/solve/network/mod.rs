//! Variable elimination, for formulas without cycles whose parts meet in few gates.
//!
//! [`owners`] and [`families`] read the formula as a Bayesian network, [`tables`] gives each family its
//! factors, and [`roots`] adds those of the question. From an order, [`plan`] works out the joins, which
//! [`product`] carries out. Unlike a BDD, this stays linear on a formula shaped like a tree.
//! [`direct`] reads the [`rules`] of a large network from the lineages, and needs no formula.

mod direct;
mod factor;
mod families;
mod join;
mod method;
mod owners;
mod plan;
mod product;
mod roots;
mod rules;
mod stage;
mod states;
mod tables;

pub(super) use self::method::Elimination;

use self::factor::Factor;
use self::families::Families;
use self::plan::Plan;
use self::product::Product;
use self::tables::Tables;
use super::ordering::{BIT, Order, Orderer, logarithm};
use super::problem::Problem;
use super::strategy::Joins;
use crate::circuit::builder::Builder;
use crate::error::Result;
use crate::limits::Budget;
use crate::lists::Lists;

/// The logarithm of the most indices of a factor.
const WIDEST: u64 = 62 * BIT;

/// A problem's factors, and the best plan for them so far.
struct Network {
    families: Families,
    tables: Tables,
    /// The families that have probes, in order. Those are the factors from `first_probe` on.
    probed: Vec<u32>,
    first_probe: usize,
    orderer: Orderer,
    plan: Option<Plan>,
}

impl Network {
    /// The network with a first plan, unless its tables would be too large.
    fn new(
        problem: &Problem,
        families: Families,
        builder: &mut Builder,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let mut held = budget.reserve(families.bytes())?;
        let Some(tables) = Tables::build(problem, &families, builder, budget)? else {
            return Ok(None);
        };
        let (probed, orderer) = Default::default();
        let mut this = Self { families, tables, probed, first_probe: 0, orderer, plan: None };
        if this.tables.is_impossible {
            return Ok(Some(this));
        }
        held.resize(this.bytes() + problem.formula.roots.len() * 64)?;
        this.add_conditions(problem, builder, budget)?;
        this.add_probes(problem.goals(), budget)?;
        this.orderer = this.orderer();
        held.resize(this.bytes())?;
        // A lone probe that goes last has a short way back.
        let last = if let [only] = this.probed[..] { Some(only) } else { None };
        let order = this.orderer.first(last, budget)?;
        this.consider(order, budget)?;
        Ok(Some(this))
    }

    fn bytes(&self) -> usize {
        let plan = self.plan.as_ref().map_or(0, Plan::bytes);
        self.families.bytes() + self.tables.bytes() + self.orderer.bytes() + plan
    }

    fn cost(&self) -> f64 {
        self.plan.as_ref().map_or(f64::INFINITY, |plan| plan.cost)
    }

    /// A family's contributions count as the family, and what they derive goes with it.
    fn orderer(&self) -> Orderer {
        let (tables, mut cliques) = (&self.tables, Lists::default());
        for Factor { dims, .. } in tables.factors.iter().filter(|factor| factor.dims.len() > 1) {
            cliques.push(dims.iter().map(|dim| tables.family(dim.id)));
        }
        let families = 0..tables.states.dims.len() as u32;
        Orderer::new(
            families.map(|family| logarithm(tables.states.size(family))).collect(),
            cliques,
            WIDEST,
        )
    }

    fn try_another_order(&mut self, budget: &Budget) -> Result<()> {
        let _held = budget.reserve(self.bytes())?;
        let order = self.orderer.another(budget)?;
        self.consider(order, budget)
    }

    /// Keeps the plan of an order if it is the cheapest.
    fn consider(&mut self, order: Option<Order>, budget: &Budget) -> Result<()> {
        let Some(order) = order else { return Ok(()) };
        let plan = Plan::new(&self.tables, self.first_probe, &order.vertices, budget)?;
        if plan.as_ref().is_some_and(|plan| plan.cost < self.cost()) {
            self.plan = plan;
        }
        Ok(())
    }

    /// Hands the factors over to the plan.
    fn start(&mut self, joins: Joins, budget: &Budget) -> Result<Option<Product>> {
        let Some(plan) = self.plan.take() else { return Ok(None) };
        self.orderer = Orderer::default();
        let slots = self.tables.factors.len() + plan.steps.len();
        budget.fit(self.bytes() + plan.bytes() + slots * size_of::<Factor>())?;
        Ok(Some(Product::new(self.tables.take_factors(), self.first_probe, plan, joins)))
    }
}
