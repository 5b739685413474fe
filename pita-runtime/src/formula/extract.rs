//! Reading a formula out of the lineage graph.

use rustc_hash::FxHashMap;

use super::{Formula, Lit, Op, Variable};
use crate::error::Result;
use crate::limits::Budget;
use crate::lineage::{Graph, Lineage, Node};

/// The bytes that inference needs for each gate or input before any method starts.
const BYTES_PER_ITEM: usize = 48;

const UNSEEN: u32 = 0;
const ON_PATH: u32 = u32::MAX;

impl Formula {
    /// The simplified formula of these lineages.
    pub fn of(graph: &Graph, roots: &[Lineage], budget: &Budget) -> Result<Self> {
        Self::extract(graph, roots, budget)?.0.without_origins(budget)
    }

    /// Simplifies further, by merging the atoms that origins have kept apart.
    pub fn without_origins(self, budget: &Budget) -> Result<Self> {
        Self { origins: Vec::new(), ..self }.simplified(budget)
    }

    /// The gates that these lineages reach, and the node that each gate is. Each gate comes after its
    /// inputs unless there is a cycle.
    ///
    /// An atom that depends on a choice among several heads keeps its origin, and stays a disjunction of
    /// its own when the formula is simplified. Such atoms are often the values of a variable, which is
    /// hard to see once some have merged with their parents or with those of another variable. A
    /// formula with cycles loses its origins.
    pub fn extract(
        graph: &Graph,
        roots: &[Lineage],
        budget: &Budget,
    ) -> Result<(Self, Vec<Lineage>)> {
        let marks = graph.take_marks(budget)?;
        let (variables, path, waiting, found) = Default::default();
        let (formula, nodes) = (Self::new(Vec::new()), vec![Lineage::TRUE]);
        let mut walk = Walk { graph, marks, formula, nodes, variables, path, waiting, found };
        walk.waiting.extend(roots.iter().rev());
        walk.run(budget)?;
        let Walk { mut marks, formula, nodes, found, .. } = walk;
        nodes.iter().for_each(|node| marks[node.node()] = UNSEEN);
        graph.marks.replace(marks);
        Ok((Self { roots: found, ..formula }, nodes))
    }
}

/// A depth-first walk, which numbers a gate when it leaves it.
struct Walk<'g> {
    graph: &'g Graph,
    /// For each node, its gate, or [`UNSEEN`] or [`ON_PATH`].
    marks: Vec<u32>,
    formula: Formula,
    nodes: Vec<Lineage>,
    /// The variable of each choice that has several heads.
    variables: FxHashMap<u32, u32>,
    path: Vec<Visit>,
    /// The inputs of the gates on the path: those that are yet to be read, and the others.
    waiting: Vec<Lineage>,
    found: Vec<Lit>,
}

#[derive(Clone, Copy)]
struct Visit {
    lineage: Lineage,
    /// Where its own inputs start in `Walk::waiting` and `Walk::found`.
    waiting: u32,
    found: u32,
    /// A derivation is a chain of conjunctions, and an atom's derivations are a chain too. The links
    /// of such a chain are no gates of their own.
    chain: Option<Op>,
}

impl Walk<'_> {
    fn run(&mut self, budget: &Budget) -> Result<()> {
        for step in 0.. {
            budget.pace(step)?;
            let visit = self.path.last().copied();
            if let Some(visit) = visit.filter(|visit| visit.waiting as usize == self.waiting.len())
            {
                budget.tick(2 * (self.found.len() - visit.found as usize))?;
                self.leave(visit);
            } else if let Some(lineage) = self.waiting.pop() {
                self.read(lineage, visit.and_then(|visit| visit.chain));
            } else {
                break;
            }
            if step % 256 == 0 {
                budget.fit(
                    (self.formula.size() + self.found.len() + self.path.len()) * BYTES_PER_ITEM,
                )?;
            }
        }
        budget.fit(self.formula.size() * BYTES_PER_ITEM)
    }

    #[inline]
    fn read(&mut self, lineage: Lineage, chain: Option<Op>) {
        let (node, waiting) = (self.graph.node(lineage), self.waiting.len() as u32);
        let own_chain = match (node, self.marks[lineage.node()]) {
            (Node::And(a, b), _) if chain == Some(Op::And) && !lineage.is_negated() => {
                return self.waiting.extend([b, a]);
            }
            (Node::Or(a, b), _) if chain == Some(Op::Or) && !lineage.is_negated() => {
                return self.waiting.extend([b, a]);
            }
            (Node::True, _) => return self.found.push(Lit::TRUE.negated_if(lineage.is_negated())),
            (Node::Pick { choice, head }, UNSEEN) => {
                let var = self.variable(choice);
                let pick = self.formula.add_pick(var, head);
                return self.number(lineage, pick);
            }
            (Node::And(a, b), UNSEEN) => {
                self.waiting.extend([b, a]);
                Some(Op::And)
            }
            (Node::Or(a, b), UNSEEN) => {
                self.waiting.extend([b, a]);
                None
            }
            (Node::Atom(derivations, _), UNSEEN) => {
                self.waiting.push(derivations);
                Some(Op::Or)
            }
            // A cycle needs the gate's number before its inputs are known.
            (_, ON_PATH) => {
                let early = self.formula.add(Op::Or, &[]);
                return self.number(lineage, early);
            }
            (_, gate) => {
                return self.found.push(Lit::of(gate as usize).negated_if(lineage.is_negated()));
            }
        };
        self.marks[lineage.node()] = ON_PATH;
        self.path.push(Visit {
            lineage,
            waiting,
            found: self.found.len() as u32,
            chain: own_chain,
        });
    }

    fn leave(&mut self, visit: Visit) {
        self.path.pop();
        let (op, inputs) = (visit.chain.unwrap_or(Op::Or), &self.found[visit.found as usize..]);
        let gate = match self.marks[visit.lineage.node()] {
            ON_PATH => self.formula.add(op, inputs),
            early => {
                self.formula.define(early as usize, op, inputs);
                Lit::of(early as usize)
            }
        };
        if let Node::Atom(_, origin) = self.graph.node(visit.lineage) {
            self.formula.set_origin(gate.gate(), origin);
        }
        self.found.truncate(visit.found as usize);
        self.number(visit.lineage, gate);
    }

    /// Records the gate of a lineage's node, and hands the lineage to its reader.
    #[inline]
    fn number(&mut self, lineage: Lineage, gate: Lit) {
        self.marks[lineage.node()] = gate.gate() as u32;
        if gate.gate() == self.nodes.len() {
            self.nodes.push(Lineage(lineage.0 & !1));
        }
        self.found.push(gate.negated_if(lineage.is_negated()));
    }

    fn variable(&mut self, choice: u32) -> u32 {
        let (next, known) = (self.formula.variables.len() as u32, self.graph.choices.get(choice));
        let var =
            if known.heads == 1 { next } else { *self.variables.entry(choice).or_insert(next) };
        if var == next {
            self.formula
                .variables
                .push(Variable { choice, possible_values: known.possible_values });
        }
        var
    }
}
