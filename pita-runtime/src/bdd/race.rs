//! The variable orders take turns: none suits every formula, and a bad one shows only in its growth.

use std::time::{Duration, Instant};

use super::construction::Construction;
use super::{Encoding, Finish, Method, Options, order};
use crate::error::{ErrorKind, Result};
use crate::formula::Formula;
use crate::limits::Budget;

/// Work for each gate and input that is enough for a first look at an order.
const FIRST_LOOK: usize = 100;
/// Going backwards is for long chains. If it needs more work for each gate and input, this is none.
const CHAIN: usize = 500;
/// The share of an order that is seldom the best.
const OUTSIDER: f64 = 0.05;
/// By what factor an order's share grows once it has the roots, and has only to finish.
const FINISHING: f64 = 8.0;
/// Sifting is slow, so it joins only after the others have had this much work.
const BEFORE_SIFTING: usize = 20_000_000;

pub(crate) struct Race {
    runners: Vec<Runner>,
    wide: usize,
    /// The work after which going backwards is an outsider.
    chain: usize,
    /// Of the orders that have dropped out, and at the end of all that have not won.
    pub lost_time: Duration,
}

struct Runner {
    method: Method,
    share: f64,
    spent: usize,
    /// The length of its next turn.
    wish: usize,
    time: Duration,
    construction: Option<Construction>,
}

impl Race {
    pub fn new(formula: &Formula, options: Options) -> Self {
        // A pick of a wide variable takes a node for each of its bits.
        let size = formula.size() * if formula.has_wide_variable() { 5 } else { 1 };
        let look = if options.short_turns { 1 } else { 20_000 + FIRST_LOOK * size };
        let runner = |(method, share, wish)| Runner {
            method,
            share,
            spent: 0,
            wish,
            time: Duration::ZERO,
            construction: None,
        };
        let forward = (Method::Forward, 1.0, look);
        let sifting = (Method::Sifting(20_000), 0.3, look + BEFORE_SIFTING);
        let runners = match (options.only, formula.cycles.is_empty()) {
            (Some(Method::Backward | Method::Weighted), false) => vec![forward],
            (Some(method), _) => vec![(method, 1.0, look)],
            (None, false) => vec![forward, (Method::Reversed, 0.3, look), sifting],
            (None, true) => {
                // Going backwards makes a variable of each gate, so few worlds do not keep its BDDs small.
                let backward = if formula.has_few_worlds() { OUTSIDER } else { 4.0 };
                let weighing = order::work_to_weigh(formula).saturating_mul(2).saturating_add(look);
                vec![
                    (Method::Backward, backward, look),
                    forward,
                    (Method::Weighted, 0.2, weighing),
                    (Method::Reversed, OUTSIDER, look),
                    sifting,
                ]
            }
        };
        let runners = runners.into_iter().map(runner).collect();
        Self { runners, wide: options.wide, chain: look + CHAIN * size, lost_time: Duration::ZERO }
    }

    /// The length of the next turn.
    pub fn wish(&self) -> usize {
        self.runners[self.next()].wish
    }

    /// By what factor it deserves more than its share among other methods.
    pub fn promise(&self) -> f64 {
        if self.runners[self.next()].has_roots() { FINISHING } else { 1.0 }
    }

    fn next(&self) -> usize {
        let due = |runner: &Runner| (runner.spent as f64 + runner.wish as f64) / runner.share;
        let numbered = self.runners.iter().map(due).enumerate();
        numbered.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(next, _)| next)
    }

    pub fn bytes(&self) -> usize {
        self.runners.iter().map(Runner::bytes).sum()
    }

    /// Takes turns until an order has finished, or the next turn would go beyond `work`. The first
    /// turn is always taken. After an error the race is over.
    pub fn run<T>(
        &mut self,
        formula: &Formula,
        work: usize,
        budget: &Budget,
        finish: &mut Finish<'_, T>,
    ) -> Result<Option<(T, Encoding)>> {
        let end = budget.work().saturating_add(work);
        loop {
            let mut runner = self.runners.remove(self.next());
            if self.runners.is_empty() {
                runner.wish = runner.wish.max(end.saturating_sub(budget.work()));
            }
            let outcome = budget
                .reserve(self.bytes())
                .and_then(|_others| runner.turn(formula, self.wide, budget, finish));
            match outcome {
                Ok(Some(done)) => {
                    // Freeing the losers' managers is part of what they cost.
                    let (start, spent) = (Instant::now(), self.runners.iter().map(|it| it.time));
                    let spent: Duration = spent.sum();
                    self.runners.clear();
                    self.lost_time += spent + start.elapsed();
                    return Ok(Some(done));
                }
                Ok(None) => self.wait(runner, budget),
                // Another order may need less memory.
                Err(error) if error.kind() == ErrorKind::Limit && !self.runners.is_empty() => {
                    budget.check()?;
                    self.lost_time += runner.time;
                }
                Err(error) => return Err(error),
            }
            if budget.work().saturating_add(self.wish()) > end {
                return Ok(None);
            }
        }
    }

    /// Puts a runner back in line.
    fn wait(&mut self, mut runner: Runner, budget: &Budget) {
        if runner.has_roots() {
            (runner.share, runner.wish) =
                (runner.share * FINISHING, runner.spent.saturating_mul(4));
        } else if runner.method == Method::Backward
            && (runner.spent > self.chain || runner.steps() == 0)
        {
            runner.share = OUTSIDER;
        }
        for other in &mut self.runners {
            if runner.is_ahead_of(other) && runner.share < other.share {
                std::mem::swap(&mut runner.share, &mut other.share);
            }
        }
        // Those that wait must leave most of the memory to the one that runs.
        if self.bytes() + runner.bytes() > budget.spare_memory() / 4 {
            (runner.construction, runner.wish) = (None, runner.spent.saturating_mul(3));
        }
        self.runners.push(runner);
    }
}

impl Runner {
    fn bytes(&self) -> usize {
        self.construction.as_ref().map_or(0, Construction::bytes)
    }

    fn has_roots(&self) -> bool {
        self.construction.as_ref().is_some_and(Construction::has_roots)
    }

    fn is_static(&self) -> bool {
        matches!(self.method, Method::Forward | Method::Reversed | Method::Weighted)
    }

    /// Static orders take the same gates in turn, so one that got further for less is the better.
    fn is_ahead_of(&self, other: &Self) -> bool {
        self.is_static()
            && other.is_static()
            && other.construction.is_some()
            && self.steps() > other.steps()
            && self.spent < other.spent
    }

    fn steps(&self) -> usize {
        self.construction.as_ref().map_or(0, Construction::steps)
    }

    fn turn<T>(
        &mut self,
        formula: &Formula,
        wide: usize,
        budget: &Budget,
        finish: &mut Finish<'_, T>,
    ) -> Result<Option<(T, Encoding)>> {
        let (trial, start) = (budget.trial(self.wish), Instant::now());
        let (steps_before, work_before) = (self.steps(), trial.work());
        let construction = match self.construction.take() {
            Some(construction) => Ok(construction),
            None => Construction::start(formula, self.method, wide, &trial),
        };
        let outcome = construction
            .and_then(|started| self.construction.insert(started).turn(formula, &trial, finish));
        let spent = trial.work() - work_before;
        (self.spent, self.time) = (self.spent + spent, self.time + start.elapsed());
        budget.count(spent);
        match outcome {
            Ok(done) => Ok(self.construction.take().map(|built| (done, built.encoding))),
            Err(error) if error.is_end_of_trial() => {
                // A step that was stopped starts again, so a turn must come that is long enough.
                let growth = if self.steps() == steps_before { 2 } else { 1 };
                self.wish = self.wish.saturating_mul(growth).max(self.spent / 3);
                budget.check().map(|()| None)
            }
            Err(error) => Err(error),
        }
    }
}
