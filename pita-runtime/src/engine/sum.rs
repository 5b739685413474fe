//! Sums and counts of uncertain items. Items that need different heads of one choice are *rivals*.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use super::aggregate::Item;
use crate::error::Result;
use crate::lineage::{Graph, Lineage, Node, Origin};
use crate::sort::sort_by;
use crate::term::Number;

/// The work for each item that a search for the subsets of a sum may always take.
const WORK_PER_SUMMAND: usize = 8_000;

impl Engine {
    /// Every total that some subset of the items has, with its worlds.
    pub(super) fn sums(&mut self, items: &[Item]) -> Result<Vec<Item>> {
        let totals = self.totals(items)?.into_iter();
        Ok(totals.map(|(total, lineage)| (self.terms.number(total), lineage)).collect())
    }

    /// Every total. Many items over few choices have few subsets, which are tried first, for a small
    /// part of the work that partial sums would take.
    fn totals(&mut self, items: &[Item]) -> Result<Vec<(Number, Lineage)>> {
        let uncertain = items.iter().filter(|item| !item.1.is_constant()).count();
        if uncertain < self.thresholds.summands {
            return self.partial_sums(items);
        }
        self.budget.hold(self.bytes());
        let allowance = uncertain.saturating_pow(2).saturating_add(uncertain * WORK_PER_SUMMAND);
        let subsets = self.subsets(items, &self.budget.trial(allowance));
        let Some(subsets) = self.budget.settle(subsets)? else { return self.partial_sums(items) };
        let totals = self.fold_subsets(items, subsets, Number::Int(0), |engine, total, item| {
            total.plus(engine.terms.evaluate(item, "the sum")?)
        })?;
        // Partial sums, too, start with the empty subset.
        Ok(totals.into_iter().rev().collect())
    }

    /// Every total. Subsets with the same partial sum merge, so counting takes quadratic time.
    fn partial_sums(&mut self, items: &[Item]) -> Result<Vec<(Number, Lineage)>> {
        let mut totals = vec![(Number::Int(0), Lineage::TRUE)];
        let mut positions = FxHashMap::default();
        let items = self.rivals_together(items)?;
        let mut rest = &items[..];
        while !rest.is_empty() {
            let rivals = rest.split_off(..self.rivals(rest)?).unwrap_or_default();
            if let ([(total, _)], &[(term, Lineage::TRUE)]) = (&mut totals[..], rivals) {
                *total = total.plus(self.terms.evaluate(term, "the sum")?)?;
                self.spend(1)?;
                continue;
            }
            let cases = self.cases(rivals)?;
            positions.clear();
            let before = std::mem::take(&mut totals);
            self.holding(before.len() * cases.len() * 75, |engine| {
                for (total, lineage) in before {
                    for &(term, holds) in &cases {
                        let total = term.map_or(Ok(total), |term| total.plus(term))?;
                        engine.spend(10)?;
                        let lineage = engine.graph.and(lineage, holds);
                        if lineage == Lineage::FALSE {
                            continue;
                        }
                        let key = engine.terms.number(total);
                        let position = *positions.entry(key).or_insert(totals.len());
                        if position == totals.len() {
                            totals.push((total, Lineage::FALSE));
                        }
                        totals[position].1 = engine.graph.or(totals[position].1, lineage);
                    }
                }
                // As atoms, the totals of each step stay apart in the formula, and form one family.
                for total in totals.iter_mut().filter(|total| !total.1.is_constant()) {
                    total.1 = engine.graph.answer(total.1, Origin::TOTALS);
                    engine.spend(2)?;
                }
                Ok(())
            })?;
        }
        Ok(totals)
    }

    /// That none of the rivals holds, and then that each does, with what it adds.
    fn cases(&mut self, rivals: &[Item]) -> Result<Vec<(Option<Number>, Lineage)>> {
        // As atoms of one origin, the cases become the values of one variable.
        let named = |graph: &mut Graph, case: Lineage| match graph.node(case) {
            Node::Pick { .. } | Node::And(..) if rivals.len() > 1 => {
                graph.answer(case, Origin::CASES)
            }
            _ => case,
        };
        let (mut cases, mut none) = (Vec::with_capacity(rivals.len() + 1), Lineage::TRUE);
        for &(term, holds) in rivals {
            let holds = named(&mut self.graph, holds);
            none = self.graph.and(none, !holds);
            cases.push((Some(self.terms.evaluate(term, "the sum")?), holds));
            self.spend(4)?;
        }
        cases.insert(0, (None, named(&mut self.graph, none)));
        Ok(cases)
    }

    /// The items with those of one choice next to each other, unless order matters, as it does to floats.
    fn rivals_together(&mut self, items: &[Item]) -> Result<Vec<Item>> {
        self.budget.fit(items.len() * 64)?;
        let (mut firsts, mut placed) = (FxHashMap::default(), Vec::with_capacity(items.len()));
        for (position, &item) in items.iter().enumerate() {
            if !matches!(self.terms.evaluate(item.0, "the sum")?, Number::Int(_)) {
                return Ok(items.to_vec());
            }
            let choice = self.graph.needed_pick(item.1).map(|pick| pick.0);
            placed
                .push((choice.map_or(position, |it| *firsts.entry(it).or_insert(position)), item));
            self.spend(4)?;
        }
        sort_by(&mut placed, &self.budget, |a, b| a.0.cmp(&b.0))?;
        Ok(placed.into_iter().map(|(_, item)| item).collect())
    }

    /// How many of the first items need different heads of one choice, so that one at most holds.
    fn rivals(&mut self, items: &[Item]) -> Result<usize> {
        let Some((choice, head)) = self.graph.needed_pick(items[0].1) else { return Ok(1) };
        let mut heads = FxHashSet::from_iter([head]);
        for item in &items[1..] {
            let pick = self.graph.needed_pick(item.1).filter(|pick| pick.0 == choice);
            if !pick.is_some_and(|(_, head)| heads.insert(head)) {
                break;
            }
            self.spend(4)?;
        }
        Ok(heads.len())
    }
}
