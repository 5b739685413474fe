//! `subquery` and `prob` in a body: a goal's probability over all worlds, as a number in each.

use std::cell::Cell;

use super::Engine;
use super::abstraction::too_coarse;
use super::cursor::Call;
use super::listing::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::lineage::{Lineage, Weight};
use crate::program::{Dialect, PredicateId};
use crate::table::{Marks, Mode, TableId, Tables};
use crate::term::{Id, NIL, Number, Term, Variables, View};

#[derive(Default)]
pub(super) struct Subqueries {
    /// The tables whose numbers came from the values of parameters.
    weighed: Vec<TableId>,
    /// Whether the running question depends on one of those.
    is_weighed: bool,
}

impl Subqueries {
    pub fn begin(&mut self) {
        self.is_weighed = false;
    }

    /// Notes the marks of a table that answers the running question.
    pub fn note_answer(&mut self, marks: Marks) {
        self.is_weighed |= marks.contains(Marks::WEIGHED);
    }

    /// Makes stale all that a change of parameters may have made wrong.
    pub fn outdate(&mut self, tables: &mut Tables) {
        tables.invalidate(std::mem::take(&mut self.weighed));
    }
}

impl Engine {
    /// `'$subquery'(Goal, Probability, Evidence)`.
    pub(super) fn subquery(&mut self, call: Call) -> Result<()> {
        let (own, mut fresh) = self.own_subgoal(call);
        let (goal, result, list) = (own[0], own[1], own[2]);
        if Id::any_open(&[goal, list]) && self.stack[call.0].activation.mode == Mode::General {
            return Err(too_coarse());
        }
        if self.drawing.is_some() {
            return self.subquery_from_one_world(call, &own, fresh);
        }
        let Some(solved) = self.solve_goal(call, goal, "a subquery")? else { return Ok(()) };
        let evidence = self.evidence_of_subquery(call, list)?;
        let is_one_question =
            !goal.is_open() || matches!(self.terms.view(goal), View::Compound("\\+" | "not", [_]));
        let mut rows = match is_one_question {
            true => {
                vec![Row { args: solved.args.clone(), lineage: self.any_answer(solved.table)? }]
            }
            false => self.instances(solved.table)?,
        };
        let goals: Vec<Lineage> = rows.iter().map(|row| row.lineage).collect();
        let probabilities =
            self.weigh(call, &goals, &evidence).map_err(|error| match error.kind() {
                ErrorKind::Limit | ErrorKind::Cancelled => error,
                _ => error
                    .after(&format!("in the subquery for `{}`", self.terms.export(goal).brief())),
            })?;
        let wanted = self.terms.list(&solved.args, result);
        for (row, p) in
            rows.iter_mut().zip(probabilities).filter(|own| is_one_question || own.1 > 0.0)
        {
            self.terms.rename_apart(&mut row.args, &mut fresh);
            let p = self.terms.number(Number::Float(p));
            let found = self.terms.list(&row.args, p);
            self.offer(call, Lineage::TRUE, &own, wanted, found)?;
        }
        Ok(())
    }

    /// A world that is being drawn passes the call, whose arguments are `own`, to a second engine.
    fn subquery_from_one_world(&mut self, call: Call, own: &[Id], mut fresh: usize) -> Result<()> {
        let wanted = self.terms.list(own, NIL);
        let kept = self.drawing.as_mut().and_then(|drawing| drawing.of_all_worlds.take());
        let mut other = match kept.filter(|own| own.bytes() < self.budget.limits().memory / 8) {
            Some(other) => other,
            None => Box::new(self.renewed()?),
        };
        other.begin(self.budget.clone());
        other.meter.borrowed = self.bytes();
        let answers = other.answers_to(self.predicate_of(call), &self.terms.export(wanted))?;
        other.meter.borrowed = 0;
        self.drawing.as_mut().expect("a world has begun").of_all_worlds = Some(other);
        for answer in answers {
            let mut found = [self.terms.import(&answer, &mut Variables::default())?];
            self.terms.rename_apart(&mut found, &mut fresh);
            self.offer(call, Lineage::TRUE, own, wanted, found[0])?;
        }
        Ok(())
    }

    /// The arguments of each answer to a call, as lists like that of its own.
    fn answers_to(&mut self, predicate: PredicateId, args: &Term) -> Result<Vec<Term>> {
        let args = self.terms.import(args, &mut Variables::default())?;
        let mut args = self.terms.elements(args).0;
        self.terms.canonicalise(&mut args);
        let table = self.solve(predicate, &args)?;
        self.count_work()?;
        let rows = self.ordered_rows(table)?;
        let list = |row: Row| {
            let list = self.terms.list(&row.args, NIL);
            self.terms.export(list)
        };
        Ok(rows.into_iter().map(list).collect())
    }

    fn evidence_of_subquery(&mut self, call: Call, list: Id) -> Result<Vec<Lineage>> {
        let (goals, tail) = self.terms.elements(list);
        if tail != NIL {
            return Err(self.terms.wrong_type("a list of goals as evidence", list));
        }
        let mut evidence = Vec::new();
        for goal in goals {
            let Some(solved) = self.solve_goal(call, goal, "a subquery")? else { continue };
            evidence.push(self.any_answer(solved.table)?);
            // ProbLog observes each instance, as it does in a program's evidence.
            if self.image.dialect == Dialect::Problog && goal.is_open() {
                evidence.extend(self.instances(solved.table)?.iter().map(|row| row.lineage));
            }
        }
        Ok(evidence)
    }

    /// The probability of each goal, for the table of this call.
    fn weigh(&mut self, call: Call, goals: &[Lineage], evidence: &[Lineage]) -> Result<Vec<f64>> {
        let has_params = Cell::new(false);
        let of_choice = |choice| {
            let is_param = |weight: &Weight| matches!(weight, Weight::Param(_));
            has_params
                .set(has_params.get() || self.graph.choices.weights(choice).iter().any(is_param));
            self.probabilities(choice)
        };
        self.budget.hold(self.bytes());
        let infer = self.pruning.possible.probabilities;
        let probabilities = infer(&self.graph, [goals, evidence], &of_choice, &self.budget)?;
        if has_params.get() {
            self.stack.mark(call.0, Marks::WEIGHED | Marks::VOLATILE);
            self.subqueries.weighed.push(self.stack[call.0].activation.table);
        }
        Ok(probabilities)
    }

    /// Fails if what the running question has derived would be wrong under other parameters.
    pub(crate) fn refuse_to_freeze(&self, what: &str) -> Result<()> {
        if !self.subqueries.is_weighed {
            return Ok(());
        }
        let message = format!(
            "{what} cannot follow a subquery that depends on a parameter, and would keep its present \
             value; give that subquery constant probabilities, or ask the model itself"
        );
        Err(Error::new(ErrorKind::Program, message))
    }
}
