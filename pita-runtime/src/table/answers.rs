//! The answers of an active table: a new one becomes a row, and a known one joins its row.

use rustc_hash::FxHashMap;

use super::row_index::{BATCH, Found, RowIndex};
use super::tables::{Layout, Marks};
use crate::footprint::footprint;
use crate::lineage::{Graph, Lineage, Node};
use crate::term::{Id, starts_with};

/// The numbers of rows at which a table changes how it finds them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// Up to this many rows are scanned, and more get an index.
    pub scanned: u32,
    /// More rows than this outgrow the cache, so answers wait to be looked up together.
    pub cached: u32,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { scanned: 12, cached: 1 << 14 }
    }
}

#[derive(Default)]
pub(crate) struct AnswerSet {
    layout: Layout,
    sizes: Sizes,
    /// The subgoal is ground, so it has one answer at most.
    ground: bool,
    proved: bool,
    /// What this table's own answers show of their proofs and their order.
    marks: Marks,
    len: u32,
    rows: Vec<Id>,
    index: RowIndex,
    /// Answers that wait for [`Self::flush`], each followed by its lineage.
    pending: Vec<Id>,
    /// Answers that hold in no world so far, and are kept from the consumers.
    asleep: FxHashMap<Box<[Id]>, Lineage>,
    /// The lineage of there being some answer, once that has been asked for.
    any: Option<Lineage>,
}

impl AnswerSet {
    /// Makes an empty set ready for another subgoal. Its buffers are kept.
    #[inline]
    pub fn open(&mut self, layout: Layout, sizes: Sizes, ground: bool) {
        debug_assert!(self.len == 0 && self.pending.is_empty() && self.asleep.is_empty());
        (self.layout, self.sizes, self.ground) = (layout, sizes, ground);
        (self.proved, self.marks, self.any) = (false, Marks::empty(), None);
    }

    #[inline]
    pub fn clear(&mut self) {
        if !self.index.is_empty() {
            self.index.clear();
        }
        self.rows.clear();
        self.pending.clear();
        self.len = 0;
        if self.has_sleepers() {
            self.asleep = FxHashMap::default();
        }
    }

    #[inline]
    pub fn layout(&self) -> Layout {
        self.layout
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.len
    }

    #[inline]
    pub fn words(&self) -> &[Id] {
        &self.rows
    }

    /// Whether the subgoal is ground.
    #[inline]
    pub fn is_ground(&self) -> bool {
        self.ground
    }

    #[inline]
    pub fn marks(&self) -> Marks {
        self.marks
    }

    pub fn forget_marks(&mut self) {
        self.marks = Marks::empty();
    }

    /// Notes a proof that holds in every world, without keeping it.
    pub fn note_certain_proof(&mut self) {
        self.proved |= self.ground;
    }

    /// Whether further clauses can add nothing, as the subgoal is ground and holds in every world.
    /// The caller skips one if so, and its proofs go uncounted.
    #[inline]
    pub fn skips_clause(&mut self) -> bool {
        if self.proved {
            self.marks |= Marks::MERGED | Marks::SKIPPED;
        } else if self.ground && self.len > 0 {
            self.marks |= Marks::AVOIDABLE;
        }
        self.proved
    }

    /// Takes an answer in canonical form. A large set may put it off until [`Self::flush`].
    #[inline(always)]
    pub fn receive(&mut self, args: &[Id], lineage: Lineage, graph: &mut Graph) {
        let fits_cache = self.len <= self.sizes.cached || self.index.hashed() == 0;
        if fits_cache && self.pending.is_empty() {
            return self.insert(args, lineage, graph);
        }
        self.pending.reserve(args.len() + 1);
        args.iter().for_each(|&arg| self.pending.push(arg));
        self.pending.push(Id(lineage.0));
        if self.pending.len() >= BATCH * (args.len() + 1) {
            self.flush(graph);
        }
    }

    #[inline]
    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    #[inline(never)]
    pub fn flush(&mut self, graph: &mut Graph) {
        // Each arm is compiled for its arity.
        match self.layout.arity {
            1 => self.flush_rows(1, graph),
            2 => self.flush_rows(2, graph),
            arity => self.flush_rows(arity, graph),
        }
    }

    #[inline(always)]
    fn flush_rows(&mut self, arity: usize, graph: &mut Graph) {
        let mut pending = std::mem::take(&mut self.pending);
        self.index.touch(pending.chunks_exact(arity + 1).map(|answer| &answer[..arity]));
        for answer in pending.chunks_exact(arity + 1) {
            self.insert(&answer[..arity], Lineage(answer[arity].0), graph);
        }
        pending.clear();
        self.pending = pending;
    }

    /// The row of an answer. If there is none, the index expects it as the next.
    #[inline(always)]
    fn find(&mut self, args: &[Id], certain: bool) -> Found {
        let stride = args.len() + usize::from(self.layout.uncertain);
        let is_it = |row: u32| starts_with(&self.rows[row as usize * stride..], args);
        if !self.index.is_empty() {
            return self.index.find_or_add(args, certain, is_it);
        }
        for row in 0..self.len {
            if is_it(row) {
                return if self.layout.uncertain { Found::Row(row) } else { Found::Certain };
            }
        }
        Found::Nothing
    }

    #[inline(always)]
    fn insert(&mut self, args: &[Id], lineage: Lineage, graph: &mut Graph) {
        let certain = !self.layout.uncertain || lineage == Lineage::TRUE && self.asleep.is_empty();
        match self.find(args, certain) {
            Found::Certain if lineage == Lineage::TRUE => {
                self.marks |= Marks::MERGED | Marks::REPEATED
            }
            Found::Certain => self.marks |= Marks::MERGED,
            Found::Row(row) => {
                let atom = Lineage(self.rows[row as usize * (args.len() + 1) + args.len()].0);
                self.join(row, atom, lineage, graph);
            }
            Found::Nothing if certain && self.any.is_none() => self.push(args, Lineage::TRUE),
            Found::Nothing => {
                let atom = self.new_atom(args, lineage, graph);
                self.push(args, atom);
            }
        }
    }

    /// Joins one more derivation into the atom of a row.
    #[inline]
    fn join(&mut self, row: u32, atom: Lineage, derivation: Lineage, graph: &mut Graph) {
        self.marks |= Marks::MERGED;
        // Where the earlier proofs fail, this one comes after the rows that follow.
        if row + 1 < self.len && !graph.is_true(atom) {
            self.marks |= Marks::REORDERED;
        }
        self.proved |= graph.join(atom, derivation) == Lineage::TRUE && self.ground;
    }

    /// The lineage of a new row that has this derivation.
    fn new_atom(&mut self, args: &[Id], derivation: Lineage, graph: &mut Graph) -> Lineage {
        let sleeper = if self.asleep.is_empty() { None } else { self.asleep.remove(args) };
        let atom = match sleeper {
            Some(atom) => {
                graph.join(atom, derivation);
                self.marks |= Marks::MERGED;
                atom
            }
            None if derivation == Lineage::TRUE => derivation,
            None => graph.answer(derivation, self.layout.origin),
        };
        if let Some(any) = self.any {
            graph.join(any, atom);
        }
        atom
    }

    /// Adds the row that [`Self::find`] has missed.
    #[inline(always)]
    fn push(&mut self, args: &[Id], lineage: Lineage) {
        self.rows.extend(args.iter().copied());
        if self.layout.uncertain {
            self.rows.push(Id(lineage.0));
        }
        self.proved |= self.ground && lineage == Lineage::TRUE;
        self.len += 1;
        if self.len > self.sizes.scanned && self.index.is_empty() {
            self.index_rows();
        }
    }

    #[inline(never)]
    fn index_rows(&mut self) {
        for row in 0..self.len as usize {
            let (args, lineage) = self.layout.row(&self.rows, row);
            self.index.find_or_add(args, lineage == Lineage::TRUE, |_| false);
        }
    }

    /// The lineages of the rows from `first` on.
    pub fn lineages(&self, first: u32) -> impl Iterator<Item = Lineage> {
        (first..self.len).map(|row| self.layout.row(&self.rows, row as usize).1)
    }

    /// The lineage of there being some answer. Answers that come later are joined into it.
    pub fn any(&mut self, graph: &mut Graph) -> Lineage {
        if let Some(any) = self.any {
            return any;
        }
        let lineages = self.lineages(0).chain(self.asleep.values().copied());
        let known = lineages.fold(Lineage::FALSE, |any, lineage| graph.or(any, lineage));
        *self.any.insert(if known == Lineage::TRUE { known } else { graph.atom(known) })
    }

    /// Every atom that a later answer could add a derivation to.
    pub fn open_atoms(&self) -> impl Iterator<Item = Lineage> {
        let all = self.lineages(0).chain(self.asleep.values().copied()).chain(self.any);
        all.filter(|lineage| !lineage.is_constant())
    }

    /// Puts to sleep those of the rows from `first` on for which `possible` says false, in turn.
    pub fn put_to_sleep(&mut self, first: u32, mut possible: impl FnMut() -> bool) {
        let Layout { arity, uncertain, .. } = self.layout;
        debug_assert!(uncertain && self.pending.is_empty());
        let new = self.rows.split_off(first as usize * (arity + 1));
        for row in new.chunks_exact(arity + 1) {
            if possible() {
                self.rows.extend_from_slice(row);
            } else {
                self.asleep.insert(row[..arity].into(), Lineage(row[arity].0));
            }
        }
        self.len = (self.rows.len() / (arity + 1)) as u32;
        self.index.clear();
        if self.len > self.sizes.scanned {
            self.index_rows();
        }
    }

    /// Whether a further derivation could be of an answer that has no row yet.
    pub fn has_room(&self) -> bool {
        !self.ground || self.len == 0
    }

    #[inline]
    pub fn has_sleepers(&self) -> bool {
        !self.asleep.is_empty()
    }

    pub fn sleepers(&self) -> impl Iterator<Item = (&[Id], Lineage)> {
        self.asleep.iter().map(|(args, &lineage)| (&**args, lineage))
    }

    pub fn wake(&mut self, args: &[Id]) {
        if let Some(lineage) = self.asleep.remove(args) {
            let found = self.find(args, false);
            debug_assert_eq!(found, Found::Nothing, "a sleeper has no row");
            self.push(args, lineage);
        }
    }

    /// Once no derivation can be added, lets readers skip an atom that only stands for a constant
    /// or for an atomic choice.
    #[inline]
    pub fn resolve_trivial_atoms(&mut self, graph: &Graph) {
        let Layout { arity, uncertain: true, .. } = self.layout else { return };
        for row in self.rows.chunks_exact_mut(arity + 1) {
            if let Node::Atom(lineage, _) = graph.node(Lineage(row[arity].0))
                && matches!(graph.node(lineage), Node::True | Node::Pick { .. })
            {
                row[arity] = Id(lineage.0);
            }
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        let sleeper = 48 + self.layout.arity * size_of::<Id>();
        footprint(&self.rows) + self.index.bytes() + self.asleep.len() * sleeper
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The marks after these proofs, each an answer and whether it is certain.
    fn marks_after(sizes: Sizes, proofs: &[(u32, bool)]) -> (u32, Marks) {
        let (mut graph, mut answers) = (Graph::default(), AnswerSet::default());
        answers.open(Layout { arity: 1, uncertain: true, ..Layout::default() }, sizes, false);
        for &(answer, certain) in proofs {
            let lineage = if certain { Lineage::TRUE } else { graph.atom(Lineage::FALSE) };
            answers.receive(&[Id(answer << 3)], lineage, &mut graph);
        }
        answers.flush(&mut graph);
        (answers.len(), answers.marks())
    }

    #[test]
    fn only_a_later_proof_of_an_earlier_uncertain_answer_can_reorder() {
        for sizes in [Sizes::default(), Sizes { scanned: 0, cached: 0 }] {
            let marks = |proofs| marks_after(sizes, proofs);
            assert_eq!(marks(&[(1, false), (2, false)]), (2, Marks::empty()));
            assert_eq!(marks(&[(1, false), (2, false), (2, true)]), (2, Marks::MERGED));
            assert_eq!(marks(&[(1, true), (2, false), (1, false)]), (2, Marks::MERGED));
            let both = Marks::MERGED | Marks::REORDERED;
            assert_eq!(marks(&[(1, false), (2, false), (1, true)]), (2, both));
        }
    }

    #[test]
    fn a_sleeper_that_is_derived_again_wakes_as_the_same_atom() {
        let (mut graph, mut answers) = (Graph::default(), AnswerSet::default());
        answers.open(
            Layout { arity: 1, uncertain: true, ..Layout::default() },
            Sizes::default(),
            false,
        );
        let lineage = graph.atom(Lineage::FALSE);
        answers.receive(&[Id(8)], lineage, &mut graph);
        let atoms: Vec<Lineage> = answers.lineages(0).collect();
        answers.put_to_sleep(0, || false);
        assert_eq!((answers.len(), answers.has_sleepers()), (0, true));
        answers.receive(&[Id(8)], Lineage::TRUE, &mut graph);
        assert_eq!(answers.lineages(0).collect::<Vec<_>>(), atoms);
        assert!(graph.is_true(atoms[0]) && !answers.has_sleepers());
    }
}
