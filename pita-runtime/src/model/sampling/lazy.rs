//! Running the program once for each world.
//!
//! Worlds that contradict the evidence are dropped. Where that is most of them and the evidence alone
//! can be compiled, its choices are drawn from its circuit first, and only the others by the run.
//! Where it cannot, an estimate weights each world by the likelihood of the evidence.

use std::ops::ControlFlow;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::whole::CIRCUIT_WORK;
use super::{PATIENCE, Wanted, too_rare, unless_endless};
use crate::approximate::Posterior;
use crate::engine::ChoiceName;
use crate::error::{Error, ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::model::derive::lineages;
use crate::model::state::State;
use crate::term::Term;
use crate::wide::Wide;

/// The worlds that are drawn to see what one costs.
const PILOT: u64 = 64;
/// The work, of some hundredths of a second, that those may take.
const PILOT_WORK: usize = 1 << 24;
/// After so many worlds in a row against the evidence, its circuit is tried.
const MISSES: u64 = 48;
/// The work of a world that derives nothing.
const LEAST_WORK: usize = 500;

/// Each instance of the goals that a world has met, and whether it holds there.
type Instances = Vec<(Term, bool)>;
/// Takes a world and its weight.
type Visit<'a> = &'a mut dyn FnMut(&Instances, Wide) -> Result<ControlFlow<()>>;

/// The distribution of the choices that the evidence depends on, given that it holds.
struct Guide {
    posterior: Posterior,
    /// For each of its variables.
    names: Vec<ChoiceName>,
}

/// How the choices that the evidence depends on are drawn.
enum Proposal {
    Prior,
    Guided(Box<Guide>),
    Weighted,
}

impl State {
    pub(super) fn sample_lazily(&mut self, wanted: &Wanted, visit: Visit<'_>) -> Result<()> {
        let wanted = &self.same_in_all_worlds(wanted)?;
        self.enter(Phase::Sampling);
        let (mut seeds, mut done) = (Rng::with_seed(wanted.seed), 0);
        let (mut rejected, mut wasted, mut proposal, mut is_tried) = (0, 0, Proposal::Prior, false);
        while done < wanted.worlds {
            self.engine.budget.advance(done as usize, wanted.worlds as usize);
            match self.lazy_world(wanted, &mut proposal, seeds.u64(..))? {
                Some((instances, weight)) if visit(&instances, weight)?.is_break() => break,
                Some(_) => (done, rejected, wasted) = (done + 1, 0, 0),
                None if wasted > PATIENCE => return Err(too_rare(rejected)),
                None => (rejected, wasted) = (rejected + 1, wasted + self.engine.budget.work()),
            }
            let misses = if self.strategy.forced { 1 } else { MISSES };
            if rejected == misses && !std::mem::replace(&mut is_tried, true) {
                // A common observation may miss so often too, and must not wait for a long attempt.
                let to_come = (wanted.worlds - done) as usize;
                let work = wasted.saturating_mul(to_come).clamp(PILOT_WORK, CIRCUIT_WORK);
                // Weights cannot be compared with the worlds that came without.
                proposal = self.for_rare_evidence(wanted, work, wanted.may_weigh && done == 0)?;
            }
        }
        Ok(())
    }

    fn for_rare_evidence(
        &mut self,
        wanted: &Wanted,
        work: usize,
        may_weigh: bool,
    ) -> Result<Proposal> {
        let is_guided = self.strategy.exact_bounds || !may_weigh;
        Ok(match if is_guided { self.guide(wanted, work)? } else { None } {
            Some(guide) => Proposal::Guided(Box::new(guide)),
            None if may_weigh => Proposal::Weighted,
            None => Proposal::Prior,
        })
    }

    /// There is none if the evidence takes more work than this to derive and compile.
    fn guide(&mut self, wanted: &Wanted, work: usize) -> Result<Option<Guide>> {
        self.replace_engine(self.engine.renewed()?);
        let guide = unless_endless(self.within(work, |this| {
            let evidence = this.evidence(&wanted.given)?;
            let formula =
                Formula::of(&this.engine.graph, &lineages(&evidence), &this.engine.budget)?;
            let posterior = this.posterior(&evidence, &formula, !wanted.seed)?;
            let names = formula.variables.iter().map(|own| this.engine.choice_name(own.choice));
            Ok(names.collect::<Option<_>>().map(|names| Guide { posterior, names }))
        }));
        self.replace_engine(self.engine.renewed()?);
        self.enter(Phase::Sampling);
        guide.map(Option::flatten)
    }

    /// The work for each world that agrees with the evidence, if a few tries find any.
    pub(super) fn cost_of_lazy_world(&mut self, wanted: &Wanted) -> Result<Option<usize>> {
        let wanted = &match self.same_in_all_worlds(wanted) {
            Ok(wanted) => wanted,
            Err(error) if is_interruption(&error) => return Err(error),
            Err(_) => return Ok(None),
        };
        let (mut work, mut agreeing, mut proposal) = (0, 0, Proposal::Prior);
        for seed in 0..PILOT {
            if seed == MISSES && agreeing == 0 {
                proposal = self.for_rare_evidence(wanted, PILOT_WORK, wanted.may_weigh)?;
            }
            let world = |this: &mut Self| {
                let world = this.lazy_world(wanted, &mut proposal, seed);
                work += this.engine.budget.work();
                world
            };
            match self.within(PILOT_WORK, world) {
                Ok(Some(world)) => agreeing += usize::from(world.is_some()),
                Err(error) if is_interruption(&error) => return Err(error),
                Ok(None) | Err(_) => break,
            }
            if work > PILOT_WORK {
                break;
            }
        }
        Ok(work.checked_div(agreeing))
    }

    /// Draws a world with its weight, unless it contradicts the evidence. The budget then has its work alone.
    fn lazy_world(
        &mut self,
        wanted: &Wanted,
        proposal: &mut Proposal,
        seed: u64,
    ) -> Result<Option<(Instances, Wide)>> {
        // Terms outlive their worlds.
        self.tidy()?;
        self.engine.begin_world(seed, self.engine.budget.with_no_work_done());
        self.held_by_instances = 0;
        self.engine.budget.tick(LEAST_WORK)?;
        let weight = match proposal {
            Proposal::Prior => Wide::ONE,
            Proposal::Guided(guide) => {
                for (var, value) in guide.posterior.draw_values() {
                    self.engine.preset(&guide.names[var as usize], value as usize)?;
                }
                Wide::ONE
            }
            Proposal::Weighted => self.rehearse(wanted, !seed)?,
        };
        if weight.is_zero() {
            return Ok(None);
        }
        let evidence = self.evidence(&wanted.given)?;
        self.engine.count_work()?;
        for observation in evidence {
            if !self.holds(observation.lineage)? {
                return Ok(None);
            }
        }
        let mut instances = self.instances_or_queries(&wanted.goals)?;
        if wanted.goals.len() > 1 && instances.iter().any(|own| !own.listed) {
            let mut seen = FxHashSet::default();
            instances.retain(|own| seen.insert(own.goal.clone()));
        }
        let found =
            instances.into_iter().map(|own| Ok((own.goal, self.holds(own.lineage)?))).collect();
        self.engine.count_work().and(found).map(|instances| Some((instances, weight)))
    }

    /// Draws what the evidence needs, and returns its probability given all of that but the choices of
    /// the observed atoms' own clauses. Unless that is 0, the world then starts again and agrees.
    fn rehearse(&mut self, wanted: &Wanted, seed: u64) -> Result<Wide> {
        self.engine.rehearse();
        let evidence = self.evidence(&wanted.given)?;
        self.engine.count_work()?;
        let observed = lineages(&evidence);
        if observed.contains(&Lineage::FALSE) {
            return Ok(Wide::ZERO);
        }
        let formula = Formula::of(&self.engine.graph, &observed, &self.engine.budget)?;
        let Some(mut posterior) = self.posterior_if_possible(&evidence, &formula, seed)? else {
            return Ok(Wide::ZERO);
        };
        let pick = |(var, value): (u32, u32)| (formula.variables[var as usize].choice, value);
        self.engine.end_rehearsal(posterior.draw_values().into_iter().map(pick));
        Ok(posterior.likelihood)
    }

    /// A lineage without choices is a constant, unless it has cycles through negation.
    fn holds(&self, lineage: Lineage) -> Result<bool> {
        if lineage.is_constant() {
            return Ok(lineage == Lineage::TRUE);
        }
        match Formula::of(&self.engine.graph, &[lineage], &self.engine.budget)?.roots[0] {
            Lit::TRUE => Ok(true),
            Lit::FALSE => Ok(false),
            _ => Err(self.unsound(&[lineage])),
        }
    }
}

fn is_interruption(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled)
}
