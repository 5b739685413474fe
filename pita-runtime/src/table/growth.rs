//! Ending derivations that would go on only in no world, or only through ever deeper calls.
//!
//! Rules derive optimistically: a row whose explanation is false in every world still looks like
//! any other. Each check here costs BDDs or a second attempt, so it runs at growing thresholds and
//! within a share of the work done so far.

use super::engine::{At, Call, Engine, UNORDERED, UNSETTLED};
use super::program::{GROWS, Solver};
use crate::error::{Error, ErrorKind, Result};
use crate::explanation::Why;
use crate::term::Id;

/// The work that a check may always take.
const MIN_ALLOWANCE: usize = 400_000;
const FIRST_THRESHOLD: u32 = 64;
const FIRST_HEIGHT: u32 = 1024;

#[derive(Default)]
pub(super) struct Growth {
    /// How often a predicate's recursive calls may deepen before abstraction is tried.
    threshold: u32,
    /// The depth of the call that passed the threshold.
    too_deep: Option<u32>,
    /// In an attempt with abstraction, the depth that growing calls keep.
    keep: Option<u32>,
    /// Some call has been abstracted, so a variable may stand for a term that the program gave.
    abstracted: bool,
    /// The height of the stack at which calls are next checked for being made in no world.
    pub next_height: u32,
    height_checks: u32,
    /// How many more bodies may be checked for the error now on its way out.
    excuses: u32,
    sleepers: bool,
}

/// When a fixpoint next looks for rows to put to sleep.
pub(super) struct Checkpoint {
    answers: usize,
    interval: usize,
}

const EXCUSES: u32 = 8;

impl Engine {
    /// The complete table of a call from outside the program.
    ///
    /// Calls that deepen may belong to an accumulator, which needs every level, or may go on for
    /// ever. So exact attempts with rising thresholds alternate with abstracted ones.
    pub(crate) fn solve(&mut self, predicate: u32, args: &[Id]) -> Result<u32> {
        let mut threshold = FIRST_THRESHOLD;
        loop {
            let outcome = self.attempt(predicate, args, threshold, None);
            let Some(depth) = self.growth.too_deep else { return outcome };
            let round = threshold.ilog(4) - FIRST_THRESHOLD.ilog(4);
            for keep in [1, 2 + 2 * round, depth.saturating_sub(threshold) + round + 3] {
                let trial = self.watch.trial(self.watch.work().max(MIN_ALLOWANCE / 8));
                let watch = std::mem::replace(&mut self.watch, trial);
                let outcome = self.attempt(predicate, args, FIRST_THRESHOLD, Some(keep));
                self.watch = watch;
                match outcome {
                    Err(error) if error.kind() != ErrorKind::Cancelled => self.watch.check()?,
                    outcome => return outcome,
                }
            }
            threshold = threshold.saturating_mul(4);
        }
    }

    fn attempt(
        &mut self,
        predicate: u32,
        args: &[Id],
        threshold: u32,
        keep: Option<u32>,
    ) -> Result<u32> {
        if self.growth.too_deep.is_some() || self.growth.keep.is_some() {
            self.tallies.iter_mut().for_each(|tally| (tally.deepest, tally.deepened) = (0, 0));
        }
        self.growth = Growth {
            threshold,
            keep,
            next_height: FIRST_HEIGHT,
            excuses: EXCUSES,
            ..Growth::default()
        };
        self.stack_base = std::ptr::from_ref(&threshold).addr();
        let before = (self.calls, self.answers);
        let outcome = self.demand(predicate, args);
        self.abandon(0);
        if outcome.is_err() && (self.growth.too_deep.is_some() || keep.is_some()) {
            (self.calls, self.answers) = before;
        }
        outcome
    }

    /// The solver for a new call whose deepest argument has this depth.
    pub(super) fn solver_at_depth(&mut self, predicate: u32, depth: u32) -> Result<Solver> {
        let tally = &mut self.tallies[predicate as usize];
        if depth > tally.deepest {
            tally.deepest = depth;
            tally.deepened += u32::from(tally.active > 0);
        }
        match self.growth.keep {
            _ if tally.deepened <= self.growth.threshold => {
                Ok(self.image.predicate(predicate).solver)
            }
            Some(keep) if depth > keep => Ok(Self::solve_abstracted),
            Some(_) => Ok(self.image.predicate(predicate).solver),
            None => {
                self.growth.too_deep = Some(depth);
                Err(Error::new(ErrorKind::Limit, "the calls keep deepening"))
            }
        }
    }

    /// Answers a call from the table of a more general one (term-depth abstraction).
    fn solve_abstracted(&mut self, call: Call) -> Result<()> {
        self.growth.abstracted = true;
        self.active[call.0 as usize].flags |= UNORDERED;
        let (key, mut fresh) = self.own_key(call);
        let keep = self.growth.keep.unwrap_or(0);
        let general: Vec<Id> =
            key.iter().map(|&arg| self.terms.cut(arg, keep, &mut fresh)).collect();
        let at = At { fresh: fresh as u32, ..At::new(call) };
        let table = self.read(&at, self.predicate_of(call), &general)?;
        self.relay(at, &key, &key, table)
    }

    /// Marks a step whose outcome could change if its variables were bound. A more general call
    /// then says nothing about the one that it stands for, so an abstracted attempt must fail.
    #[inline]
    pub(super) fn depend_on_mode(&self) -> Result<()> {
        if self.growth.abstracted {
            Err(Error::new(ErrorKind::Limit, "the abstraction is too coarse"))
        } else {
            Ok(())
        }
    }

    /// Which of these explanations hold in some world, or `None` if that is too hard to tell.
    fn check_possible(&mut self, whys: &[Why]) -> Result<Option<Vec<bool>>> {
        self.watch.hold(self.bytes());
        let trial = self.watch.trial(MIN_ALLOWANCE + 4 * self.watch.work());
        self.watch.settle((self.possible.each)(&self.graph, whys, &trial))
    }

    /// Whether a body holds in no world, and never will.
    fn is_impossible(&mut self, call: Call, why: Why) -> Result<bool> {
        let settled = self.active[call.0 as usize].flags & UNSETTLED == 0;
        Ok(settled && self.check_possible(&[why])?.is_some_and(|possible| !possible[0]))
    }

    /// Whether a call high on the stack is made in no world. Only a few at each threshold are
    /// checked, which is enough to cut a chain.
    #[cold]
    pub(super) fn calls_in_no_world(&mut self, at: &At) -> Result<bool> {
        if at.why == Why::TRUE {
            return Ok(false);
        }
        let impossible = self.is_impossible(at.call, at.why)?;
        self.growth.height_checks += u32::from(!impossible);
        if !impossible && self.growth.height_checks.is_multiple_of(3) {
            self.growth.next_height = self.height.saturating_mul(16);
        }
        Ok(impossible)
    }

    /// Drops an error that arose in no world, and passes on any other.
    #[cold]
    pub(super) fn excuse(&mut self, error: Error, at: &At, row: Why, height: u32) -> Result<()> {
        let why = self.blamed.take().unwrap_or(row);
        let of_the_rule = !matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled);
        // Tables that an older one waits for cannot be dropped.
        let detached = self.height == height || self.low >= height;
        if !of_the_rule || !detached || why == Why::TRUE || self.growth.excuses == 0 {
            return Err(error);
        }
        self.growth.excuses -= 1;
        if !self.is_impossible(at.call, why)? {
            return Err(error);
        }
        self.growth.excuses = EXCUSES;
        self.abandon(height);
        if self.low >= height {
            self.low = u32::MAX;
        }
        Ok(())
    }

    pub(super) fn first_checkpoint(&self) -> Checkpoint {
        Checkpoint { answers: self.answers + 128, interval: 128 }
    }

    /// At a checkpoint, puts the new rows of growing tables to sleep if they hold in no world.
    pub(super) fn prune(&mut self, queued: usize, checkpoint: &mut Checkpoint) -> Result<()> {
        if self.answers < checkpoint.answers {
            return Ok(());
        }
        checkpoint.interval *= 2;
        checkpoint.answers = self.answers + checkpoint.interval;
        let (mut tables, mut whys) = (Vec::new(), Vec::new());
        for &position in &self.queue[queued..] {
            let active = &self.active[position as usize];
            if active.uncertain && self.image.predicate(self.predicate_of(Call(position))).is(GROWS)
            {
                let seen = active.consumers.iter().map(|consumer| consumer.seen).max().unwrap_or(0);
                let rows = active.rows.chunks_exact(active.stride()).skip(seen as usize);
                whys.extend(rows.map(|row| Why(row[active.arity].0)));
                tables.push((position, seen));
            }
        }
        let possible = if whys.iter().all(|why| why.is_constant()) {
            None
        } else {
            self.check_possible(&whys)?
        };
        let Some(possible) = possible.filter(|possible| possible.contains(&false)) else {
            checkpoint.interval *= 2;
            return Ok(());
        };
        self.growth.sleepers = true;
        let mut possible = possible.into_iter();
        for (position, seen) in tables {
            let active = &mut self.active[position as usize];
            let (arity, stride) = (active.arity, active.stride());
            let new: Vec<Id> = active.rows.drain(seen as usize * stride..).collect();
            active.index.clear();
            for row in new.chunks_exact(stride) {
                if possible.next() == Some(false) {
                    active.asleep.insert(row[..arity].into(), Why(row[arity].0));
                } else {
                    active.rows.extend_from_slice(row);
                }
            }
            active.len = (active.rows.len() / stride) as u32;
            self.active_bytes -= active.bytes();
            active.index_rows();
            self.active_bytes += active.bytes();
        }
        Ok(())
    }

    /// At a fixpoint, wakes the rows that later derivations have made possible.
    pub(super) fn wake(&mut self, leader: u32) -> Result<()> {
        if !self.growth.sleepers {
            return Ok(());
        }
        let sleepers: Vec<(u32, Box<[Id]>, Why)> = (leader..self.height)
            .flat_map(|position| {
                self.active[position as usize]
                    .asleep
                    .iter()
                    .map(move |(args, &why)| (position, args.clone(), why))
            })
            .collect();
        if sleepers.is_empty() {
            return Ok(());
        }
        let possible =
            self.check_possible(&sleepers.iter().map(|sleeper| sleeper.2).collect::<Vec<_>>())?;
        for (i, (position, args, why)) in sleepers.into_iter().enumerate() {
            if possible.as_ref().is_none_or(|possible| possible[i]) {
                self.active[position as usize].asleep.remove(&args);
                self.add_row(position, &args, why);
            }
        }
        Ok(())
    }
}
