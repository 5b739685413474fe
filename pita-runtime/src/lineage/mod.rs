//! Lineages: in which worlds a row holds, as a handle into one shared graph.
//!
//! Joining lineages only adds a node. Nothing is solved until a query's whole shape is known.

mod choices;
mod possible;

use std::cell::RefCell;
use std::ops::Not;

pub(crate) use choices::{ADDED, Choices, Grounding, NoHead, Weight};
pub(crate) use possible::{Possible, Subsets};

use crate::error::Result;
use crate::footprint::footprint;
use crate::limits::Budget;
use crate::program::ClauseId;

/// A lineage: a node of the [`Graph`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lineage(pub u32);

impl Lineage {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.0 < 2
    }
}

impl Not for Lineage {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    True,
    /// The choice picks this head.
    Pick {
        choice: u32,
        head: u32,
    },
    And(Lineage, Lineage),
    Or(Lineage, Lineage),
    /// A row. It gains derivations until its table is complete, so only atoms close cycles.
    Atom(Lineage, Origin),
}

/// The predicate that an atom is an answer of. It never changes what a lineage means. Inference
/// takes it as a hint that atoms may be values of one variable, so an answer keeps its own atom even
/// if it has a single derivation, unless that is an atomic choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Origin(u32);

impl Origin {
    pub const NONE: Self = Self(0);
    /// Those of the cases that one step of a sum tells apart, and of the totals after it.
    pub const CASES: Self = Self(1);
    pub const TOTALS: Self = Self(2);

    pub fn predicate(index: usize) -> Self {
        Self(index as u32 + 3)
    }
}

/// A [`Node`] in two words, whose top bits tell its kind. No lineage, choice or head needs them.
#[derive(Clone, Copy)]
struct Packed([u32; 2]);

impl Packed {
    const TAG: u32 = 1 << 31;

    #[inline]
    fn new(node: Node) -> Self {
        Self(match node {
            Node::And(a, b) => [a.0, b.0],
            Node::Or(a, b) => [a.0 | Self::TAG, b.0],
            Node::Atom(derivations, origin) => [derivations.0, origin.0 | Self::TAG],
            Node::True => [0, u32::MAX],
            Node::Pick { choice, head } => [choice | Self::TAG, head | Self::TAG],
        })
    }

    #[inline]
    fn unpack(self) -> Node {
        let [first, second] = self.0.map(|word| word & !Self::TAG);
        match self.0.map(|word| word & Self::TAG != 0) {
            [false, false] => Node::And(Lineage(first), Lineage(second)),
            [true, false] => Node::Or(Lineage(first), Lineage(second)),
            [false, true] if second == !Self::TAG => Node::True,
            [false, true] => Node::Atom(Lineage(first), Origin(second)),
            [true, true] => Node::Pick { choice: first, head: second },
        }
    }
}

pub(crate) struct Graph {
    nodes: Vec<Packed>,
    pub choices: Choices,
    /// A word for each node, zero between walks, so that a walk costs only what it visits.
    pub marks: RefCell<Vec<u32>>,
}

impl Default for Graph {
    fn default() -> Self {
        Self {
            nodes: vec![Packed::new(Node::True)],
            choices: Choices::default(),
            marks: RefCell::default(),
        }
    }
}

impl Graph {
    #[inline]
    fn push(&mut self, node: Node) -> Lineage {
        self.nodes.push(Packed::new(node));
        Lineage((self.nodes.len() as u32 - 1) << 1)
    }

    #[inline]
    pub fn node(&self, lineage: Lineage) -> Node {
        self.nodes[lineage.node()].unpack()
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// A mark for each node. They stay out of the graph until they are zero again, so an error
    /// leaves none.
    pub fn take_marks(&self, budget: &Budget) -> Result<Vec<u32>> {
        let mut marks = self.marks.take();
        marks.reserve(self.len().saturating_sub(marks.len()));
        while marks.len() < self.len() {
            // The system may take long over memory that is touched for the first time.
            let more = (self.len() - marks.len()).min(1 << 20);
            marks.resize(marks.len() + more, 0);
            budget.check_after(more)?;
        }
        Ok(marks)
    }

    #[inline]
    pub fn and(&mut self, a: Lineage, b: Lineage) -> Lineage {
        match (a, b) {
            (Lineage::TRUE, other) | (other, Lineage::TRUE) => other,
            (Lineage::FALSE, _) | (_, Lineage::FALSE) => Lineage::FALSE,
            _ => self.push(Node::And(a, b)),
        }
    }

    #[inline]
    pub fn or(&mut self, a: Lineage, b: Lineage) -> Lineage {
        match (a, b) {
            (Lineage::FALSE, other) | (other, Lineage::FALSE) => other,
            (Lineage::TRUE, _) | (_, Lineage::TRUE) => Lineage::TRUE,
            _ => self.push(Node::Or(a, b)),
        }
    }

    #[inline]
    pub fn atom(&mut self, derivation: Lineage) -> Lineage {
        self.answer(derivation, Origin::NONE)
    }

    #[inline]
    pub fn answer(&mut self, derivation: Lineage, origin: Origin) -> Lineage {
        self.push(Node::Atom(derivation, origin))
    }

    /// Joins one more derivation into an atom, and returns all that it has.
    #[inline]
    pub fn join(&mut self, atom: Lineage, derivation: Lineage) -> Lineage {
        let Node::Atom(known, origin) = self.node(atom) else { return atom };
        let all = self.or(known, derivation);
        self.nodes[atom.node()] = Packed::new(Node::Atom(all, origin));
        all
    }

    /// Whether a lineage is the constant true, or an atom that has become it.
    #[inline]
    pub fn is_true(&self, lineage: Lineage) -> bool {
        lineage == Lineage::TRUE
            || !lineage.is_negated() && matches!(self.node(lineage), Node::Atom(Lineage::TRUE, _))
    }

    /// A choice of several heads, and the one that it must pick for a complete lineage to hold. Of
    /// several such, it is the last in the derivation.
    pub fn needed_pick(&self, lineage: Lineage) -> Option<(u32, u32)> {
        let (mut next, mut earlier) = (lineage, Vec::new());
        // Atoms may form a cycle, and a pick that lies deep is seldom a rival of its neighbours'.
        for _ in 0..24 {
            next = match self.node(next) {
                _ if next.is_negated() => earlier.pop()?,
                Node::Pick { choice, head } if self.choices.get(choice).heads > 1 => {
                    return Some((choice, head));
                }
                Node::And(first, last) => {
                    earlier.push(first);
                    last
                }
                Node::Atom(only, _) => only,
                Node::Pick { .. } | Node::True | Node::Or(..) => earlier.pop()?,
            };
        }
        None
    }

    /// The same lineage as a node that readers share, where they would each copy a conjunction.
    #[inline]
    pub fn named(&mut self, lineage: Lineage) -> Lineage {
        if matches!(self.node(lineage), Node::And(..) | Node::Or(..)) {
            self.atom(lineage)
        } else {
            lineage
        }
    }

    /// The disjunction of these lineages.
    pub fn any(&mut self, lineages: impl IntoIterator<Item = Lineage>) -> Lineage {
        let any = lineages.into_iter().fold(Lineage::FALSE, |any, lineage| self.or(any, lineage));
        self.named(any)
    }

    /// A lineage that is neither true nor false in any world.
    pub fn undefined(&mut self) -> Lineage {
        let liar = self.atom(Lineage::FALSE);
        self.join(liar, !liar);
        liar
    }

    /// Gives these atoms one more derivation, until [`Self::retract`] is given the result.
    pub fn assume(&mut self, atoms: impl Iterator<Item = Lineage>, derivation: Lineage) -> Assumed {
        let assume = |atom: Lineage| {
            let before = self.nodes[atom.node()];
            self.join(atom, derivation);
            (atom, before)
        };
        Assumed(atoms.map(assume).collect())
    }

    pub fn retract(&mut self, assumed: Assumed) {
        assumed.0.into_iter().rev().for_each(|(atom, before)| self.nodes[atom.node()] = before);
    }

    /// The choice of one grounding of a clause. The first time that the grounding is seen,
    /// `weights` gives the annotations of all its heads, and returns what they leave if it knows
    /// that better than subtraction can.
    #[inline]
    pub fn choice(
        &mut self,
        grounding: Grounding<'_>,
        weights: impl FnOnce(&mut Vec<Weight>) -> Result<NoHead>,
    ) -> Result<u32> {
        if let Some(known) = self.choices.find(grounding) {
            return Ok(known);
        }
        let choice = self.choices.add(grounding, self.nodes.len() as u32, weights)?;
        let heads = 0..self.choices.get(choice).heads;
        self.nodes.extend(heads.map(|head| Packed::new(Node::Pick { choice, head })));
        Ok(choice)
    }

    /// The lineage of picking this head, for a result of [`Self::choice`].
    #[inline]
    pub fn atomic_choice(&self, choice: u32, head: u32) -> Lineage {
        self.choices.atomic_choice(choice, head)
    }

    /// A new choice, by which a ground fact holds with a probability strictly between 0 and 1.
    /// Nothing finds it again, so the caller keeps the result.
    #[inline]
    pub fn written_fact(&mut self, clause: ClauseId, probability: f64) -> Lineage {
        let choice = self.choices.add_written_fact(clause, probability);
        self.push(Node::Pick { choice, head: 0 })
    }

    /// As [`Self::written_fact`], for a fact that was added alone, with this parameter.
    #[inline]
    pub fn added_fact(&mut self, serial: u64) -> Lineage {
        let choice = self.choices.add_added_fact(serial);
        self.push(Node::Pick { choice, head: 0 })
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() > 3 << 28
    }

    /// About how many bytes are in use. Unlike [`Self::bytes`] it grows smoothly.
    pub fn size(&self) -> usize {
        self.nodes.len() * 12 + self.choices.size()
    }

    pub fn bytes(&self) -> usize {
        footprint(&self.nodes) + self.nodes.len() * size_of::<u32>() + self.choices.bytes()
    }

    /// The most bytes that a new choice with so many heads adds.
    pub fn growth(&self, heads: usize) -> usize {
        let room = self.nodes.capacity() - self.nodes.len();
        let doubled = if heads > room { self.nodes.capacity() * size_of::<Packed>() } else { 0 };
        doubled + heads * (size_of::<Packed>() + 2 * size_of::<Weight>())
    }
}

/// Atoms, each with what it was before [`Graph::assume`].
#[must_use]
pub(crate) struct Assumed(Vec<(Lineage, Packed)>);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_node_unpacks_as_it_was() {
        for word in [0, 1, Packed::TAG - 1] {
            let (own, other) = (Lineage(word), Lineage(6));
            let pick = Node::Pick { choice: word, head: word };
            let atom = Node::Atom(own, Origin(word / 2));
            for node in [Node::True, Node::And(own, other), Node::Or(other, own), atom, pick] {
                assert_eq!(Packed::new(node).unpack(), node);
            }
        }
    }
}
