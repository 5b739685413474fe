//! Deriving: SLG resolution, with a lineage for each answer.
//!
//! The [`Engine`] only coordinates. Its data lies in parts that know nothing of it or of rules: the
//! tables, the completion stack, the facts and the [`Meter`]. Generated code sees the methods of
//! [`rule`], [`clauses`] and [`resolve`] that are `pub`, and no field.

mod abstraction;
mod aggregate;
mod audit;
mod changes;
mod choices;
mod clauses;
mod cursor;
mod distribution;
mod drawing;
mod entries;
mod fill;
mod function;
mod interventions;
mod listing;
mod lookahead;
mod meta;
mod meter;
mod native;
mod negations;
mod pruning;
mod replay;
mod resolve;
mod returned;
mod rule;
mod select;
mod solutions;
mod subquery;
mod sum;
mod thresholds;

pub(crate) use self::drawing::ChoiceName;
pub(crate) use choices::Probabilities;
pub use clauses::{Heads, Walk};
pub use cursor::{At, Call, Rows};
pub use function::{Output, Test};
pub(crate) use listing::Row;
pub use lookahead::Lookahead;
pub(crate) use native::solver as native_solver;
pub use negations::Negation;
pub use returned::{AnyResult, OwnedArguments, OwnedError, Returned, noted};
pub use rule::{Type, bind, restore, unbound};
pub(crate) use thresholds::Thresholds;

use self::abstraction::Abstraction;
use self::clauses::SharedBodies;
use self::cursor::Suspended;
use self::distribution::Distributions;
use self::drawing::Drawing;
use self::entries::Scratch;
use self::interventions::Interventions;
use self::meter::Meter;
use self::negations::Negations;
use self::pruning::Pruning;
use self::replay::Recorder;
use self::subquery::Subqueries;
use crate::builtin::Landmarks;
use crate::error::{Error, ErrorKind, LimitKind, Result};
use crate::facts::Facts;
use crate::limits::Budget;
use crate::lineage::{Graph, Origin, Possible};
use crate::program::{Code, Flags, Image, PredicateId};
use crate::table::{CompletionStack, Layout, Position, Tables};
use crate::term::Terms;
use crate::warning::Warnings;

/// Derives answers. Generated rule functions drive it.
pub struct Engine {
    pub(crate) image: Image,
    pub(crate) terms: Terms,
    pub(crate) graph: Graph,
    pub(crate) facts: Facts,
    pub(crate) budget: Budget,
    pub(crate) warnings: Warnings,
    tables: Tables,
    stack: CompletionStack<Suspended>,
    meter: Meter,
    thresholds: Thresholds,
    abstraction: Abstraction,
    pruning: Pruning,
    distributions: Distributions,
    landmarks: Landmarks,
    /// One for each table that is being replayed, the innermost last.
    recorders: Vec<Recorder>,
    scratch: Scratch,
    shared: SharedBodies,
    negations: Negations,
    interventions: Interventions,
    subqueries: Subqueries,
    /// The world that is being sampled, if choices are drawn as they are met.
    drawing: Option<Drawing>,
}

/// The units of work that a query may spend for each row that its limit allows.
const WORK_PER_ROW: usize = 60;

impl Engine {
    pub(crate) fn new(code: Code, possible: Possible) -> Self {
        let (image, terms) = Image::load(code);
        let layouts = image.predicates.iter().enumerate().map(|(index, own)| Layout {
            arity: own.arity,
            uncertain: own.is(Flags::UNCERTAIN),
            origin: Origin::predicate(index),
        });
        Self {
            terms,
            graph: Graph::default(),
            facts: Facts::new(&image),
            budget: Budget::default(),
            warnings: Warnings::default(),
            tables: Tables::new(layouts.collect()),
            stack: CompletionStack::default(),
            meter: Meter::new(image.predicates.len()),
            thresholds: Thresholds::default(),
            abstraction: Abstraction::new(image.predicates.len()),
            pruning: Pruning::new(possible),
            distributions: Distributions::default(),
            landmarks: Landmarks::default(),
            recorders: Vec::new(),
            scratch: Scratch::default(),
            shared: SharedBodies::default(),
            negations: Negations::default(),
            interventions: Interventions::default(),
            subqueries: Subqueries::default(),
            drawing: None,
            image,
        }
    }

    pub(crate) fn thresholds(&self) -> Thresholds {
        self.thresholds
    }

    pub(crate) fn set_thresholds(&mut self, thresholds: Thresholds) {
        self.thresholds = thresholds;
        self.stack.sizes = thresholds.answers;
        self.facts.scanned = thresholds.scanned_entries;
    }

    /// Starts a query under this budget.
    pub(crate) fn begin(&mut self, budget: Budget) {
        // A Rust function that panicked has left its callers active.
        self.abandon(Position::default());
        let _ = self.terms.unguard();
        self.recorders.clear();
        self.shared = SharedBodies::default();
        self.negations = Negations::default();
        self.subqueries.begin();
        self.meter.reset(self.terms.count());
        self.stack.rows_added = 0;
        self.budget = budget;
    }

    /// The distinct calls whose clauses the query has run.
    pub(crate) fn calls(&self) -> usize {
        self.meter.calls
    }

    /// The answers that those calls have derived.
    pub(crate) fn answers(&self) -> usize {
        self.stack.rows_added
    }

    /// `name/arity`.
    fn indicator(&self, predicate: PredicateId) -> String {
        let predicate = self.image.predicate(predicate);
        format!("{}/{}", self.terms.export(predicate.name), predicate.arity)
    }

    /// Counts work, and now and then checks the limits.
    #[inline(always)]
    pub(crate) fn spend(&mut self, work: usize) -> Result<()> {
        self.meter.charge(work);
        if self.meter.is_due() { self.check_limits(0) } else { Ok(()) }
    }

    /// Brings the budget's count of work up to date.
    pub(crate) fn count_work(&mut self) -> Result<()> {
        self.budget.tick(self.meter.take_work())
    }

    /// Counts the work of operations on whole terms.
    fn spend_on_terms(&mut self) -> Result<()> {
        let work = self.terms.work.take();
        self.spend(work * 3)
    }

    /// The calls, answers and new terms of the query, which its limit of rows counts.
    fn rows(&self) -> usize {
        self.meter.calls + self.stack.rows_added + self.meter.new_terms(self.terms.count())
    }

    /// Fails if the query is beyond a limit, or would be with `more` bytes.
    #[cold]
    fn check_limits(&mut self, more: usize) -> Result<()> {
        self.compare_with_limits(more).map_err(|error| match error.kind() {
            ErrorKind::Limit if !error.is_end_of_trial() && error.predicate().is_none() => {
                self.name_growth(error)
            }
            _ => error,
        })
    }

    fn compare_with_limits(&mut self, more: usize) -> Result<()> {
        self.terms.interruption()?;
        self.budget.tick(self.meter.take_work() + self.terms.work.take() * 3)?;
        let (limits, bytes) = (self.budget.limits(), self.bytes());
        if let Some(time) = limits.time.filter(|&time| self.meter.segments.outlast(time)) {
            return Err(self.budget.out_of_time(time));
        }
        self.terms.hold(bytes - self.terms.bytes());
        let error = if self.rows().max(self.budget.work() / WORK_PER_ROW) > limits.rows {
            self.budget.out_of_rows()
        } else if bytes.saturating_add(more) > limits.memory {
            self.budget.out_of_memory()
        } else if self.terms.is_full() || self.graph.is_full() || self.tables.is_full() {
            let message = "the query reached the limit of what 32-bit handles can name";
            Error::new(ErrorKind::Limit, message)
        } else {
            return Ok(());
        };
        Err(error)
    }

    /// Adds to a limit's error the predicate that has derived the most.
    fn name_growth(&self, error: Error) -> Error {
        /// A predicate with fewer calls and answers than this is not what took the room.
        const GROWN: usize = 16;
        let mut derived = self.meter.derived().to_vec();
        for active in self.stack.above(Position::default()).map(|position| &self.stack[position]) {
            let predicate = self.tables[active.activation.table].predicate;
            derived[predicate.index()] += active.answers.len() as usize;
        }
        let weight = |&(derived, number): &(usize, PredicateId)| {
            // One that is hidden, or cannot grow by itself, is named only if it has done far more.
            let predicate = self.image.predicate(number);
            derived
                >> (4 * u8::from(predicate.is(Flags::HIDDEN))
                    + 4 * u8::from(!predicate.is(Flags::GROWS)))
        };
        let Some((derived, number)) = derived
            .into_iter()
            .zip((0..).map(PredicateId))
            .filter(|own| own.0 >= GROWN)
            .max_by_key(weight)
        else {
            return error;
        };
        let (named, growth) = self.growth_of(number);
        let error = self.place(self.image.predicate(named).rule, error);
        // Time may run out in a query that would have ended, with nothing growing beyond measure.
        match error.limit() {
            Some(LimitKind::Time) => error,
            _ => error.after(&format!("{growth}, with {derived} calls and answers so far")),
        }
        .in_predicate(self.indicator(named))
    }

    /// About how many bytes are in use. Unlike [`Self::bytes`] it grows smoothly.
    pub(crate) fn size(&self) -> usize {
        self.terms.size()
            + self.graph.size()
            + self.facts.size()
            + self.tables.size()
            + self.distributions.bytes()
            + self.landmarks.bytes()
    }

    /// The memory that the model holds.
    pub(crate) fn bytes(&self) -> usize {
        self.terms.bytes()
            + self.graph.bytes()
            + self.facts.bytes()
            + self.tables.bytes()
            + self.stack.bytes()
            + self.distributions.bytes()
            + self.landmarks.bytes()
            + self.recorders.iter().map(Recorder::bytes).sum::<usize>()
            + self.scratch.bytes()
            + self.shared.bytes()
            + self.negations.bytes()
            + self.meter.borrowed
    }

    /// Runs `work` with `bytes` of working memory counted against the limit.
    pub(crate) fn holding<T>(
        &mut self,
        bytes: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        /// Less than this can wait for the next regular check.
        const SMALL: usize = 1 << 14;
        self.meter.borrowed += bytes;
        let room = if bytes < SMALL { Ok(()) } else { self.check_limits(0) };
        let outcome = room.and_then(|()| work(self));
        self.meter.borrowed -= bytes;
        outcome
    }
}
