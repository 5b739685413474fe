//! All the solutions of a goal, as each world has them, for the built-ins that need them all.

use super::Engine;
use super::abstraction::too_coarse;
use super::cursor::{At, Call};
use super::listing::Row;
use super::replay::{Traces, hiding, recursion_through};
use super::resolve::Use;
use crate::error::Result;
use crate::lineage::Lineage;
use crate::order::{Need, Search, repeated_proof};
use crate::table::{Marks, Mode, Subgoal, TableId};
use crate::term::{Id, Unifier};

/// A row of a table, and the worlds in which it is a solution at this point of a list.
pub(super) type Solution = (u32, Lineage);

/// A goal whose table is complete.
pub(super) struct Solved {
    pub table: TableId,
    /// The goal's arguments, over the variables of the built-in's call.
    pub args: Vec<Id>,
}

impl Engine {
    /// Solves the goal of a built-in, which is called `builtin` in messages.
    ///
    /// If the built-in's own table is being replayed, its rows are known and only the search for
    /// the goal is new. Then this traces both, and returns `None`.
    pub(super) fn solve_goal(
        &mut self,
        call: Call,
        goal: Id,
        builtin: &str,
    ) -> Result<Option<Solved>> {
        let (predicate, args) = self.callee(goal, &[])?;
        let (at, subgoal) = (At::new(call), Subgoal { predicate, mode: Mode::Exact, args: &args });
        let own = self.stack[call.0].activation;
        if own.replayed {
            self.replay_search(&at, subgoal, false)?;
            for Row { args, lineage } in self.ordered_rows(own.table)? {
                self.record_proof(&At { lineage, ..at }, &args);
            }
            return Ok(None);
        }
        let table = self.read(&at, subgoal, Use::Whole)?;
        if !self.tables[table].is_complete() {
            return Err(recursion_through(builtin));
        }
        Ok(Some(Solved { table, args }))
    }

    /// Each solution once, for a result that does not depend on their order.
    pub(super) fn in_any_order(&self, table: TableId) -> Result<Vec<Solution>> {
        Ok(self.with_lineages(table, self.stable_order(table)?))
    }

    fn with_lineages(&self, table: TableId, rows: Vec<u32>) -> Vec<Solution> {
        rows.into_iter().map(|row| (row, self.tables.answer(table, row).1)).collect()
    }

    /// The solutions in Prolog's order. In a world where Prolog would not get as far as `need`
    /// asks, each comes once, in the standard order of terms.
    pub(super) fn in_order(
        &mut self,
        call: Call,
        table: TableId,
        need: Need,
    ) -> Result<Vec<Solution>> {
        let marks = self.tables[table].marks;
        if !marks.intersects(hiding(need)) || need != Need::First && marks.surely_loops() {
            return self.in_any_order(table);
        }
        let may_repeat = need == Need::EveryProof && marks.contains(Marks::MERGED);
        let several = self.has_several_answers(table)?;
        if !may_repeat && self.is_impossible(several)? {
            return self.in_any_order(table);
        }
        let traces = self.trace(call, table, need)?;
        self.holding(traces.bytes, |engine| {
            if may_repeat && engine.may_repeat_proofs(&traces)? != Some(false) {
                return engine.arrange(table, &traces, need, Lineage::TRUE);
            }
            if may_repeat && engine.is_impossible(several)? {
                return engine.in_any_order(table);
            }
            // Distinct solutions have a short sequence, however many proofs exclude each other.
            let need = if need == Need::EveryProof { Need::Distinct } else { need };
            engine.arrange(table, &traces, need, several)
        })
    }

    /// The worlds in which two answers of a table hold.
    fn has_several_answers(&mut self, table: TableId) -> Result<Lineage> {
        let (mut one, mut several) = (Lineage::FALSE, Lineage::FALSE);
        for row in 0..self.tables.rows(table) {
            let lineage = self.tables.answer(table, row).1;
            let second = self.graph.and(one, lineage);
            (one, several) = (self.graph.or(one, lineage), self.graph.or(several, second));
            self.spend(4)?;
        }
        Ok(several)
    }

    /// `None` if that is too hard to tell.
    pub(super) fn may_repeat_proofs(&mut self, traces: &Traces) -> Result<Option<bool>> {
        self.budget.hold(self.bytes() - self.graph.bytes());
        let repeated = repeated_proof(&traces.traces, &mut self.graph, &self.budget)?;
        Ok(self.check_possible(&[repeated])?.map(|possible| possible[0]))
    }

    fn arrange(
        &mut self,
        table: TableId,
        traces: &Traces,
        need: Need,
        matters: Lineage,
    ) -> Result<Vec<Solution>> {
        self.budget.hold(self.bytes() - self.graph.bytes());
        let mut search = Search {
            traces: &traces.traces,
            need,
            matters,
            slack: self.thresholds.order_slack,
            graph: &mut self.graph,
            possible: self.pruning.possible,
            budget: &self.budget,
        };
        let (sequence, left_open) = search.run()?;
        if left_open && traces.may_loop_in_vain() {
            return Err(too_coarse());
        }
        let mut solutions = sequence.proofs;
        if sequence.loops == Lineage::FALSE {
            return Ok(solutions);
        }
        let standard = self.with_lineages(table, self.standard_order(table)?);
        let args = |solution: &Solution| self.tables.answer(table, solution.0).0;
        let ascends =
            |a: &Solution, b: &Solution| self.terms.compare_rows(args(a), args(b)).is_lt();
        if need == Need::Distinct && solutions.is_sorted_by(ascends) {
            return Ok(standard);
        }
        for (row, lineage) in standard {
            solutions.push((row, self.graph.and(sequence.loops, lineage)));
            self.spend(4)?;
        }
        Ok(solutions)
    }

    /// The instance of `template` for each solution, one after another. The variables left in them
    /// are numbered from `*fresh` on, so that no two solutions share one.
    pub(super) fn instantiate(
        &mut self,
        goal: &Solved,
        solutions: &[Solution],
        template: &[Id],
        fresh: &mut usize,
    ) -> Result<Vec<Id>> {
        let mut instances = Vec::with_capacity(solutions.len() * template.len());
        for &(row, _) in solutions.iter().filter(|_| !template.is_empty()) {
            let mut args = self.tables.answer(goal.table, row).0.to_vec();
            let (mut unifier, first) = (Unifier::default(), instances.len());
            instances.extend_from_slice(template);
            let instance = &mut instances[first..];
            self.terms.rename_apart(&mut args, fresh);
            unifier.unify(&self.terms, &goal.args, &args);
            unifier.apply(&mut self.terms, instance);
            if Id::any_open(instance) {
                self.terms.canonicalise(instance);
                self.terms.rename_apart(instance, fresh);
            }
            self.meter.charge(20);
            self.spend_on_terms()?;
        }
        Ok(instances)
    }

    /// `'$once'(Goal)`: in each world, the first solution.
    pub(super) fn once(&mut self, call: Call) -> Result<()> {
        self.stack.mark(call.0, Marks::COMMITTED);
        let (own, mut fresh) = self.own_subgoal(call);
        if !own[0].is_open() {
            return self.meta_call(call);
        }
        let Some(goal) = self.solve_goal(call, own[0], "a condition that binds variables")? else {
            return Ok(());
        };
        let mut earlier = Lineage::FALSE;
        for solution @ (_, lineage) in self.in_order(call, goal.table, Need::First)? {
            let first = self.graph.and(!earlier, lineage);
            if first != Lineage::FALSE {
                let row = self.instantiate(&goal, &[solution], &own, &mut fresh)?;
                self.answer(&At { lineage: first, ..At::new(call) }, &row)?;
            }
            earlier = self.graph.or(earlier, lineage);
            if earlier == Lineage::TRUE {
                break;
            }
        }
        Ok(())
    }

    /// `'$possible'(Goal)`: in every world, each solution that some world has.
    pub(super) fn possible(&mut self, call: Call) -> Result<()> {
        self.require_all_worlds("`possible/1`")?;
        let (own, mut fresh) = self.own_subgoal(call);
        if own[0].is_open() && self.stack[call.0].activation.mode == Mode::General {
            return Err(too_coarse());
        }
        let Some(goal) = self.solve_goal(call, own[0], "possible")? else { return Ok(()) };
        let solutions = self.in_any_order(goal.table)?;
        let lineages: Vec<Lineage> = solutions.iter().map(|solution| solution.1).collect();
        self.budget.hold(self.bytes());
        let possible = self.pruning.possible.each(&self.graph, &lineages, &self.budget)?;
        for (solution, _) in solutions.into_iter().zip(possible).filter(|pair| pair.1) {
            let row = self.instantiate(&goal, &[solution], &own, &mut fresh)?;
            self.answer(&At::new(call), &row)?;
        }
        Ok(())
    }
}
