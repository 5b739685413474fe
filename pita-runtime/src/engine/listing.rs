//! The answers of complete tables, and the names of their predicates, as the model shows them.

use rustc_hash::FxHashMap;

use super::Engine;
use super::cursor::Call;
use crate::error::Result;
use crate::lineage::Lineage;
use crate::program::{Flags, PredicateId};
use crate::sort::sort_by;
use crate::table::{Marks, Position, TableId};
use crate::term::{Id, Term, Unifier};

/// One answer of a complete table.
#[derive(Clone)]
pub(crate) struct Row {
    pub args: Vec<Id>,
    pub lineage: Lineage,
}

impl Row {
    /// With the allocator's share.
    pub fn bytes(arity: usize) -> usize {
        size_of::<Self>() + (arity * size_of::<Id>() + 8).next_multiple_of(16).max(32)
    }
}

impl Engine {
    /// The numbers of a complete table's rows, in the standard order of their terms.
    pub(super) fn standard_order(&self, table: TableId) -> Result<Vec<u32>> {
        let mut rows: Vec<u32> = (0..self.tables.rows(table)).collect();
        let args = |row: &u32| self.tables.answer(table, *row).0;
        sort_by(&mut rows, &self.budget, |a, b| self.terms.compare_rows(args(a), args(b)))?;
        Ok(rows)
    }

    /// The numbers of a complete table's rows, in an order that does not depend on earlier queries.
    pub(super) fn stable_order(&self, table: TableId) -> Result<Vec<u32>> {
        if self.tables[table].marks.contains(Marks::CYCLIC) {
            return self.standard_order(table);
        }
        Ok((0..self.tables.rows(table)).collect())
    }

    /// The rows of a complete table, in [`Self::stable_order`].
    pub(crate) fn ordered_rows(&mut self, table: TableId) -> Result<Vec<Row>> {
        let bytes = self.tables.rows(table) as usize * Row::bytes(self.tables.layout(table).arity);
        self.holding(bytes, |engine| {
            let order = engine.stable_order(table)?;
            let mut rows = Vec::with_capacity(order.len());
            for row in order {
                let (args, lineage) = engine.tables.answer(table, row);
                rows.push(Row { args: args.to_vec(), lineage });
                engine.spend(10)?;
            }
            Ok(rows)
        })
    }

    /// The rows of a complete table, each joined with the more general ones: an answer that holds
    /// variables is also a way for each of its instances to hold.
    pub(crate) fn instances(&mut self, table: TableId) -> Result<Vec<Row>> {
        let mut rows = self.ordered_rows(table)?;
        let is_general = |row: &&Row| !row.args.iter().all(|arg| arg.is_ground());
        let general: Vec<Row> = rows.iter().filter(is_general).cloned().collect();
        for general in &general {
            for row in rows.iter_mut().filter(|row| row.args != general.args) {
                if self.subsumes(&general.args, &row.args) {
                    row.lineage = self.graph.or(row.lineage, general.lineage);
                }
                self.spend(20)?;
            }
        }
        Ok(rows)
    }

    fn subsumes(&mut self, general: &[Id], specific: &[Id]) -> bool {
        let (mut own, mut other, mut fresh) = (specific.to_vec(), general.to_vec(), 0);
        self.terms.rename_apart(&mut own, &mut fresh);
        self.terms.rename_apart(&mut other, &mut fresh);
        let mut unifier = Unifier::default();
        if !unifier.unify(&self.terms, &own, &other) {
            return false;
        }
        unifier.apply(&mut self.terms, &mut own);
        self.terms.canonicalise(&mut own);
        own == specific
    }

    /// Says that a predicate keeps growing. One that the user did not write is named by its caller.
    pub(super) fn growth_of(&self, grown: PredicateId) -> (PredicateId, String) {
        let is_hidden = |number| self.image.predicate(number).is(Flags::HIDDEN);
        let active = self.stack.above(Position::default()).map(|at| self.predicate_of(Call(at)));
        let callers = active.take_while(|&number| number != grown);
        let caller = callers.filter(|&number| !is_hidden(number)).last();
        let own = self.indicator(grown);
        let Some(caller) = caller.filter(|_| is_hidden(grown)) else {
            return (grown, format!("`{own}` keeps growing"));
        };
        // The names of helpers cannot be written without quotes, and are in no manual.
        let within = if own.starts_with('\'') { String::new() } else { format!(" in `{own}`") };
        (caller, format!("`{}` keeps growing{within}", self.indicator(caller)))
    }

    /// The atom of each row that has a node of its own, with whether its predicate is hidden.
    pub(crate) fn labels(
        &self,
        mut wanted: impl FnMut(Lineage) -> bool,
    ) -> FxHashMap<Lineage, (Term, bool)> {
        let mut labels = FxHashMap::default();
        for table in self.tables.complete_tables() {
            let predicate = self.image.predicate(self.tables[table].predicate);
            for (args, lineage) in self.tables.answers(table) {
                if !lineage.is_constant() && wanted(lineage) {
                    labels.entry(lineage).or_insert_with(|| {
                        (self.terms.export_atom(predicate.name, args), predicate.is(Flags::HIDDEN))
                    });
                }
            }
        }
        labels
    }
}
