//! Explanations: in which worlds a row holds, as a handle into one shared graph.
//!
//! Joining explanations only adds a node. Nothing is solved until a query's whole shape is known.

mod choices;

use std::cell::RefCell;
use std::ops::Not;

pub(crate) use choices::{ADDED, Choices, Weight};

use crate::error::Result;
use crate::term::Id;

/// An explanation: a node of the [`Graph`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Why(pub u32);

impl Why {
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

impl Not for Why {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    True,
    /// The choice picks this head.
    Pick {
        choice: u32,
        head: u32,
    },
    And(Why, Why),
    Or(Why, Why),
    /// A row. It gains derivations until its table is complete, so only atoms close cycles.
    Atom(Why),
}

pub(crate) struct Graph {
    nodes: Vec<Node>,
    pub choices: Choices,
    /// A word for each node, zero between walks, so that a walk costs only what it visits.
    pub marks: RefCell<Vec<u32>>,
}

impl Default for Graph {
    fn default() -> Self {
        Self { nodes: vec![Node::True], choices: Choices::default(), marks: RefCell::default() }
    }
}

impl Graph {
    #[inline]
    fn push(&mut self, node: Node) -> Why {
        self.nodes.push(node);
        Why((self.nodes.len() as u32 - 1) << 1)
    }

    #[inline]
    pub fn node(&self, why: Why) -> Node {
        self.nodes[why.node()]
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn and(&mut self, a: Why, b: Why) -> Why {
        match (a, b) {
            (Why::TRUE, other) | (other, Why::TRUE) => other,
            (Why::FALSE, _) | (_, Why::FALSE) => Why::FALSE,
            _ => self.push(Node::And(a, b)),
        }
    }

    #[inline]
    pub fn or(&mut self, a: Why, b: Why) -> Why {
        match (a, b) {
            (Why::FALSE, other) | (other, Why::FALSE) => other,
            (Why::TRUE, _) | (_, Why::TRUE) => Why::TRUE,
            _ => self.push(Node::Or(a, b)),
        }
    }

    #[inline]
    pub fn atom(&mut self, derivation: Why) -> Why {
        self.push(Node::Atom(derivation))
    }

    /// Joins one more derivation into an atom, and returns all that it has.
    #[inline]
    pub fn join(&mut self, atom: Why, derivation: Why) -> Why {
        let Node::Atom(known) = self.node(atom) else { return atom };
        let all = self.or(known, derivation);
        self.nodes[atom.node()] = Node::Atom(all);
        all
    }

    /// The explanation that one grounding of a clause picks `head`. The first time that the
    /// grounding is seen, `weights` gives the annotations of all its heads, and returns what they
    /// leave if it knows that better than subtraction can.
    pub fn pick(
        &mut self,
        clause: u32,
        grounding: &[Id],
        head: u32,
        weights: impl FnOnce(&mut Vec<Weight>) -> Result<Option<f64>>,
    ) -> Result<Why> {
        let first_pick = self.nodes.len() as u32;
        let (number, new) = self.choices.find_or_add(clause, grounding, first_pick, weights)?;
        let choice = self.choices.get(number);
        if new {
            self.nodes.extend((0..choice.heads).map(|head| Node::Pick { choice: number, head }));
        }
        Ok(match self.choices.weights(number)[head as usize] {
            Weight::Fixed(0.0) => Why::FALSE,
            _ if choice.possible_values == 1 => Why::TRUE,
            _ => Why((choice.first_pick + head) << 1),
        })
    }

    pub fn is_full(&self) -> bool {
        self.nodes.len() > 1 << 30
    }

    pub fn bytes(&self) -> usize {
        self.nodes.capacity() * (size_of::<Node>() + 4) + self.choices.bytes()
    }
}
