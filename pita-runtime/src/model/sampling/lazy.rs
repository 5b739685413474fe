//! Running the program once for each world.

use std::ops::ControlFlow;

use fastrand::Rng;

use super::{FIRST_TRY, PATIENCE, Wanted, too_rare};
use crate::error::{ErrorKind, Result};
use crate::formula::{Formula, Lit};
use crate::limits::Phase;
use crate::lineage::Lineage;
use crate::model::state::State;
use crate::term::Term;

/// The worlds that are drawn to see what one costs.
const PILOT: usize = 64;
/// The work of a world that derives nothing.
const LEAST_WORK: usize = 500;

/// Each instance of the goals that a world has met, and whether it holds there.
type Instances = Vec<(Term, bool)>;
type Visit<'a> = &'a mut dyn FnMut(&Instances) -> Result<ControlFlow<()>>;

impl State {
    pub(super) fn sample_lazily(&mut self, wanted: &Wanted, visit: Visit<'_>) -> Result<()> {
        self.replace_engine(self.engine.renewed()?);
        self.enter(Phase::Sampling);
        let (mut seeds, mut done) = (Rng::with_seed(wanted.seed), 0);
        let (mut rejected, mut wasted) = (0, 0);
        while done < wanted.worlds {
            self.engine.budget.advance(done as usize, wanted.worlds as usize);
            match self.lazy_world(wanted, seeds.u64(..))? {
                Some(instances) if visit(&instances)?.is_break() => break,
                Some(_) => (done, rejected, wasted) = (done + 1, 0, 0),
                None if wasted > PATIENCE => return Err(too_rare(rejected)),
                None => (rejected, wasted) = (rejected + 1, wasted + self.engine.budget.work()),
            }
        }
        Ok(())
    }

    /// The work for each world that agrees with the evidence, if a few tries find any.
    pub(super) fn cost_of_lazy_world(&mut self, wanted: &Wanted) -> Result<Option<usize>> {
        self.replace_engine(self.engine.renewed()?);
        let (mut work, mut agreeing) = (0, 0);
        for seed in 0..PILOT as u64 {
            let world = |this: &mut Self| {
                let world = this.lazy_world(wanted, seed);
                work += this.engine.budget.work();
                world
            };
            match self.within(FIRST_TRY, world) {
                Ok(Some(world)) => agreeing += usize::from(world.is_some()),
                Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) => {
                    return Err(error);
                }
                Ok(None) | Err(_) => break,
            }
            if work > FIRST_TRY {
                break;
            }
        }
        Ok(work.checked_div(agreeing))
    }

    /// Draws a world, unless it contradicts the evidence. The budget then has its work alone.
    fn lazy_world(&mut self, wanted: &Wanted, seed: u64) -> Result<Option<Instances>> {
        // Terms outlive their worlds.
        self.tidy()?;
        self.engine.begin_world(seed, self.engine.budget.with_no_work_done());
        self.held_by_instances = 0;
        self.engine.budget.tick(LEAST_WORK)?;
        let evidence = self.evidence(&wanted.given)?;
        self.engine.count_work()?;
        for observation in evidence {
            if !self.holds(observation.lineage)? {
                return Ok(None);
            }
        }
        let instances = self.instances_or_queries(&wanted.goals)?.into_iter();
        let found = instances.map(|own| Ok((own.goal, self.holds(own.lineage)?))).collect();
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
