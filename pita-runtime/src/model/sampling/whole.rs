//! Sampling a formula: by rejection where the evidence is common, and otherwise from its circuit, or
//! with weights.

use super::{PATIENCE, Visit, Wanted, World, too_rare};
use crate::approximate::{Estimate, Posterior, Sampler, Tally, Weighting, both, count, each_world};
use crate::circuit::tape::Pick;
use crate::engine::Probabilities;
use crate::error::Result;
use crate::formula::{Formula, LANES, Lanes, Lit, Worlds};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::model::derive::{Derived, Instance, lineages};
use crate::model::state::State;
use crate::solve::Roots;
use crate::term::Term;
use crate::wide::Wide;

/// Evidence is common if so many of a first batch agree with it.
const COMMON: u64 = 8;
/// The work, of about a second, that the circuit of the evidence gets where weights can stand in.
pub(super) const CIRCUIT_WORK: usize = 1 << 28;

/// The goals and the evidence, which are the formula's roots in this order.
pub(super) struct Ground {
    instances: Vec<Instance>,
    evidence: Vec<Derived>,
    formula: Formula,
}

impl Ground {
    fn roots(&self) -> (&[Lit], &[Lit]) {
        self.formula.roots.split_at(self.instances.len())
    }

    fn lineages(&self) -> Vec<Lineage> {
        self.instances.iter().map(|own| own.lineage).chain(lineages(&self.evidence)).collect()
    }
}

enum Proposal<'f> {
    Prior,
    Posterior(Box<Posterior>),
    Weighted(Box<Weighting<'f>>),
}

/// Takes a batch, those of its worlds that count, and their weights unless all are 1. Tells whether it
/// wants more.
type Sink<'a> = &'a mut dyn FnMut(&Worlds<'_>, Lanes, &[Wide]) -> Result<bool>;

impl State {
    pub(super) fn ground(&mut self, wanted: &Wanted) -> Result<Ground> {
        let mut instances = self.instances_or_queries(&wanted.goals)?;
        instances.retain(|own| own.listed || own.lineage != Lineage::FALSE);
        let evidence = self.evidence(&wanted.given)?;
        let mut ground = Ground { instances, evidence, formula: Formula::new(Vec::new()) };
        self.enter(Phase::Deriving);
        ground.formula = Formula::of(&self.engine.graph, &ground.lineages(), &self.engine.budget)?;
        Ok(ground)
    }

    pub(super) fn sample_whole(
        &mut self,
        ground: &Ground,
        wanted: &Wanted,
        visit: Visit<'_>,
    ) -> Result<()> {
        let (mut batch, budget) = (vec![World::default(); 64 * LANES], self.engine.budget.clone());
        self.draw(ground, wanted, &mut |worlds, counted, _| {
            batch.iter_mut().for_each(|world| world.atoms.clear());
            let mut held = 0;
            for (instance, &goal) in ground.instances.iter().zip(ground.roots().0) {
                let holds = both(counted, worlds.holds(goal));
                each_world(holds).for_each(|world| batch[world].atoms.push(instance.goal.clone()));
                held += count(holds) as usize * 2 * size_of::<Term>();
                budget.fit(held)?;
            }
            Ok(each_world(counted).try_for_each(|world| visit(&batch[world])).is_continue())
        })
    }

    pub(super) fn estimate_whole(
        &mut self,
        ground: Ground,
        wanted: &Wanted,
    ) -> Result<Vec<(Term, Estimate)>> {
        let (mut all, mut tallies) =
            (Tally::default(), vec![Tally::default(); ground.instances.len()]);
        self.draw(&ground, wanted, &mut |worlds, counted, weights| {
            let holding = ground.roots().0.iter().map(|&goal| both(counted, worlds.holds(goal)));
            for (tally, own) in tallies.iter_mut().zip(holding).chain([(&mut all, counted)]) {
                match weights {
                    [] => tally.add_plain(count(own)),
                    _ => each_world(own).for_each(|world| tally.add(weights[world])),
                }
            }
            Ok(true)
        })?;
        if all.is_empty() {
            return Err(too_rare(wanted.worlds));
        }
        Ok(ground
            .instances
            .into_iter()
            .zip(tallies)
            .map(|(own, tally)| (own.goal, tally.among(all)))
            .collect())
    }

    /// Draws batches until the worlds that are wanted have agreed with the evidence.
    fn draw(&mut self, ground: &Ground, wanted: &Wanted, sink: Sink<'_>) -> Result<()> {
        let mut proposal = self.proposal(ground, wanted.seed, wanted.may_weigh)?;
        self.enter(Phase::Sampling);
        let budget = &self.engine.budget;
        let circuit = if let Proposal::Posterior(own) = &proposal { own.bytes() } else { 0 };
        let _held = budget.reserve(ground.formula.bytes() + circuit)?;
        let mut sampler = self.sampler(&ground.formula, wanted.seed)?;
        let (mut done, mut rejected, mut last_success) = (0, 0, budget.work());
        while done < wanted.worlds {
            budget.advance(done as usize, wanted.worlds as usize);
            sampler.draw_picks(budget)?;
            let weights = match &mut proposal {
                Proposal::Prior => Vec::new(),
                Proposal::Posterior(own) => {
                    own.condition(&mut sampler.worlds, budget).map(|()| Vec::new())?
                }
                Proposal::Weighted(own) => own.condition(&mut sampler.worlds, budget)?,
            };
            let mut counted = self.agreeing(ground, &mut sampler)?;
            if count(counted) > wanted.worlds - done {
                let beyond = each_world(counted).skip((wanted.worlds - done) as usize);
                beyond.for_each(|world| counted[world / 64] &= !(1 << (world % 64)));
            }
            budget.tick(100 + count(counted) as usize * ground.instances.len() / 4)?;
            if counted != [0; LANES] {
                (done, rejected, last_success) = (done + count(counted), 0, budget.work());
            } else if budget.work() - last_success > PATIENCE {
                return Err(too_rare(rejected));
            } else {
                rejected += 64 * LANES as u64;
            }
            if !sink(&sampler.worlds, counted, &weights)? {
                break;
            }
        }
        Ok(())
    }

    /// Evaluates a batch whose variables are drawn, and gives the worlds that agree with the evidence.
    fn agreeing(&self, ground: &Ground, sampler: &mut Sampler<'_>) -> Result<Lanes> {
        sampler.worlds.evaluate(&self.engine.budget)?;
        let (worlds, formula) = (&sampler.worlds, &ground.formula);
        if formula.may_be_undefined()
            && formula.roots.iter().any(|&root| worlds.undefined(root) != [0; LANES])
        {
            return Err(self.unsound(&ground.lineages()));
        }
        Ok(ground.roots().1.iter().fold([!0; LANES], |all, &lit| both(all, worlds.holds(lit))))
    }

    fn proposal<'f>(
        &mut self,
        ground: &'f Ground,
        seed: u64,
        may_weigh: bool,
    ) -> Result<Proposal<'f>> {
        if ground.evidence.is_empty() {
            return Ok(Proposal::Prior);
        }
        self.enter(Phase::Compiling);
        // These worlds only choose the method. Counting them too would bias the result.
        let mut pilot = self.sampler(&ground.formula, !seed)?;
        pilot.draw_picks(&self.engine.budget)?;
        if count(self.agreeing(ground, &mut pilot)?) >= COMMON && !self.strategy.forced {
            return Ok(Proposal::Prior);
        }
        drop(pilot);
        let work = if may_weigh { CIRCUIT_WORK } else { PATIENCE };
        if (self.strategy.exact_bounds || !may_weigh)
            && let Some(posterior) =
                self.within(work, |this| this.posterior(&ground.evidence, &ground.formula, seed))?
        {
            return Ok(Proposal::Posterior(Box::new(posterior)));
        }
        if !may_weigh {
            return Ok(Proposal::Prior);
        }
        let (formula, budget) = (&ground.formula, &self.engine.budget);
        let weighting =
            Weighting::new(formula, ground.roots().1, self.weights_of(formula)?.0, seed, budget)?;
        Ok(Proposal::Weighted(Box::new(weighting)))
    }

    /// `formula` has the evidence among its roots.
    pub(super) fn posterior(
        &mut self,
        evidence: &[Derived],
        formula: &Formula,
        seed: u64,
    ) -> Result<Posterior> {
        self.posterior_if_possible(evidence, formula, seed)?.ok_or_else(|| self.conflict(evidence))
    }

    pub(super) fn posterior_if_possible(
        &mut self,
        evidence: &[Derived],
        formula: &Formula,
        seed: u64,
    ) -> Result<Option<Posterior>> {
        let (budget, roots) =
            (&self.engine.budget, Roots { evidence: lineages(evidence), ..Roots::default() });
        let (tape, ledger) = self.compile_over(&roots, &|_| true, budget)?;
        self.stats.record(ledger, &tape);
        let of_choice = |choice| self.engine.probabilities(choice);
        let probabilities = Probabilities::new(&of_choice);
        let probability = |pick: Pick| probabilities.get(pick.choice, pick.value as usize);
        let posterior = Posterior::new(tape, formula, probability, seed, budget);
        probabilities.finish().and(posterior)
    }
}
