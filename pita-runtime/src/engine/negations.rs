//! Runs of negations. Each remembers its last lineage, so a run that extends it costs one literal.

use super::Engine;
use super::cursor::At;
use super::resolve::Use;
use crate::error::Result;
use crate::lineage::Lineage;
use crate::program::PredicateId;
use crate::reserve::bytes_of;
use crate::table::{Marks, Mode, Subgoal};
use crate::term::Id;

/// The compiler's `MOST_NEGATED_VARIABLES`, which a model without the interpreter cannot name.
const MOST_VARIABLES: usize = 4;

/// The values of a run's variables, and then [`Id::ANY`].
type Values = [Id; MOST_VARIABLES];

/// The last literal of a run: the run before it, if any, its predicate and its arguments.
pub type Negation<'a> = (Option<u32>, PredicateId, &'a [Id]);

/// For each run, the values for which it was last worked out in this query, and its lineage.
#[derive(Default)]
pub(super) struct Negations {
    latest: Vec<Option<(Values, Lineage)>>,
    /// The runs that are being worked out, the innermost last.
    pending: Vec<u32>,
}

impl Negations {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.latest) + bytes_of(&self.pending)
    }

    fn get(&self, run: u32, values: Values) -> Option<Lineage> {
        let (known, lineage) = (*self.latest.get(run as usize)?)?;
        (known == values).then_some(lineage)
    }

    fn set(&mut self, run: u32, values: Values, lineage: Lineage) {
        self.latest.resize(self.latest.len().max(run as usize + 1), None);
        self.latest[run as usize] = Some((values, lineage));
    }
}

impl Engine {
    /// [`Self::none`] for each literal of a run, whose variables have these values.
    ///
    /// # Errors
    ///
    /// If one of the calls fails with one.
    pub fn none_of<'a>(
        &mut self,
        at: &mut At,
        run: u32,
        values: &[Id],
        literal: &dyn Fn(u32) -> Negation<'a>,
    ) -> Result<bool> {
        debug_assert!(values.len() <= MOST_VARIABLES);
        let values: Values = std::array::from_fn(|i| values.get(i).copied().unwrap_or(Id::ANY));
        let is_plain = !Id::any_open(&values)
            && !self.stack[at.call.0].activation.replayed
            && self.drawing.is_none();
        let (first, mut next, mut lineage) = (self.negations.pending.len(), Some(run), None);
        while let (Some(run), None) = (next, lineage) {
            lineage = self.negations.get(run, values).filter(|_| is_plain);
            if lineage.is_none() {
                self.negations.pending.push(run);
                next = literal(run).0;
            }
        }
        let known = is_plain.then_some(lineage.unwrap_or(Lineage::TRUE));
        let outcome = self.negate_pending(at, first, values, known, literal);
        self.negations.pending.truncate(first);
        outcome
    }

    /// Negates the pending literals from `first` on. `known` is the lineage of the literals before
    /// them, unless nothing is to be remembered.
    fn negate_pending<'a>(
        &mut self,
        at: &mut At,
        first: usize,
        values: Values,
        mut known: Option<Lineage>,
        literal: &dyn Fn(u32) -> Negation<'a>,
    ) -> Result<bool> {
        let (body, mut args) = (at.lineage, self.scratch.spare_rows.pop().unwrap_or_default());
        at.lineage = self.graph.and(body, known.unwrap_or(Lineage::TRUE));
        for position in (first..self.negations.pending.len()).rev() {
            if at.lineage == Lineage::FALSE {
                break;
            }
            let run = self.negations.pending[position];
            let (_, predicate, patterns) = literal(run);
            args.clear();
            args.extend(
                patterns.iter().map(|&id| if id.is_var() { values[id.index()] } else { id }),
            );
            let Some(earlier) = known else {
                if !self.none(at, predicate, &args)? {
                    return Ok(false);
                }
                continue;
            };
            let subgoal = Subgoal { predicate, mode: Mode::Exact, args: &args };
            let table = self.read(at, subgoal, Use::Whole)?;
            let (is_complete, marks) = (self.tables[table].is_complete(), self.tables[table].marks);
            self.pruning.negates_active |= !is_complete;
            let any = self.any_answer(table)?;
            let lineage = self.graph.and(earlier, !any);
            at.lineage = self.graph.and(body, lineage);
            // A rule that is spared the call must inherit nothing from its table.
            known = (is_complete && !marks.intersects(Marks::OF_THE_WHOLE)).then_some(lineage);
            known.into_iter().for_each(|lineage| self.negations.set(run, values, lineage));
        }
        self.scratch.spare_rows.push(args);
        Ok(at.lineage != Lineage::FALSE)
    }
}
