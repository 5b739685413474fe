//! Running the program once for each world.
//!
//! Worlds that contradict the evidence are dropped. Where that is most of them and the evidence alone
//! can be compiled, its choices are drawn from its circuit first, and only the others by the run.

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
type Visit<'a> = &'a mut dyn FnMut(&Instances) -> Result<ControlFlow<()>>;

/// The distribution of the choices that the evidence depends on, given that it holds.
struct Guide {
    posterior: Posterior,
    /// For each of its variables.
    names: Vec<ChoiceName>,
}

impl State {
    pub(super) fn sample_lazily(&mut self, wanted: &Wanted, visit: Visit<'_>) -> Result<()> {
        let wanted = &self.same_in_all_worlds(wanted)?;
        self.enter(Phase::Sampling);
        let (mut seeds, mut done) = (Rng::with_seed(wanted.seed), 0);
        let (mut rejected, mut wasted, mut guide, mut is_tried) = (0, 0, None, false);
        while done < wanted.worlds {
            self.engine.budget.advance(done as usize, wanted.worlds as usize);
            match self.lazy_world(wanted, guide.as_mut(), seeds.u64(..))? {
                Some(instances) if visit(&instances)?.is_break() => break,
                Some(_) => (done, rejected, wasted) = (done + 1, 0, 0),
                None if wasted > PATIENCE => return Err(too_rare(rejected)),
                None => (rejected, wasted) = (rejected + 1, wasted + self.engine.budget.work()),
            }
            let misses = if self.strategy.forced { 1 } else { MISSES };
            if rejected == misses && !std::mem::replace(&mut is_tried, true) {
                // A common observation may miss so often too, and must not wait for a long attempt.
                let to_come = (wanted.worlds - done) as usize;
                let work = wasted.saturating_mul(to_come).clamp(PILOT_WORK, CIRCUIT_WORK);
                guide = self.guide(wanted, work)?;
            }
        }
        Ok(())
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
        let (mut work, mut agreeing, mut guide) = (0, 0, None);
        for seed in 0..PILOT {
            if seed == MISSES && agreeing == 0 {
                guide = self.guide(wanted, PILOT_WORK)?;
            }
            let world = |this: &mut Self| {
                let world = this.lazy_world(wanted, guide.as_mut(), seed);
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

    /// Draws a world, unless it contradicts the evidence. The budget then has its work alone.
    fn lazy_world(
        &mut self,
        wanted: &Wanted,
        guide: Option<&mut Guide>,
        seed: u64,
    ) -> Result<Option<Instances>> {
        // Terms outlive their worlds.
        self.tidy()?;
        self.engine.begin_world(seed, self.engine.budget.with_no_work_done());
        self.held_by_instances = 0;
        self.engine.budget.tick(LEAST_WORK)?;
        if let Some(Guide { posterior, names }) = guide {
            for (var, value) in posterior.draw_values() {
                self.engine.preset(&names[var as usize], value as usize)?;
            }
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
        self.engine.count_work().and(found).map(Some)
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
