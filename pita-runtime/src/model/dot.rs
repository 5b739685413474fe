//! Drawing a goal's BDD and its derivations for Graphviz.

use rustc_hash::FxHashSet;

use super::derive::lineages;
use super::explanation::{Descriptions, rounded};
use super::state::State;
use crate::bdd;
use crate::error::Result;
use crate::formula::{Formula, Gate, Op};
use crate::limits::Phase;
use crate::term::Term;

/// A graph being written.
struct Drawing(String);

impl Drawing {
    fn new(name: &str, direction: &str) -> Self {
        Self(format!(
            "digraph {name} {{\n  rankdir={direction};\n  node [fontname=\"sans-serif\", fontsize=11];\n  edge [fontname=\"sans-serif\", fontsize=10];\n"
        ))
    }

    fn node(&mut self, node: usize, shape: &str, label: &str) {
        // Graphviz reads escapes and HTML entities within a label.
        let label = label
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace('\n', "\\n");
        self.0 += &format!("  n{node} [shape={shape}, label=\"{label}\"];\n");
    }

    fn edge(&mut self, from: usize, to: usize, attributes: &str) {
        self.0 += &format!("  n{from} -> n{to} [{attributes}];\n");
    }

    fn finish(self) -> String {
        self.0 + "}\n"
    }
}

const NEGATED: &str = "style=dashed, label=\"not\"";

impl State {
    /// A head with its probability, and what tells its choice from others.
    fn pick_label(&mut self, choice: u32, value: u32, known: &mut Descriptions) -> Result<String> {
        let choice = self.choice(choice, value, known)?;
        let mut lines = vec![format!(
            "{}::{}",
            rounded(choice.probability),
            choice.head.map(|head| head.brief()).unwrap_or_default()
        )];
        let bindings: Vec<String> = choice
            .bindings
            .iter()
            .map(|(name, value)| format!("{name} = {}", value.brief()))
            .collect();
        lines.extend((!bindings.is_empty()).then(|| bindings.join(", ")));
        lines.push(choice.place);
        Ok(lines.join("\n"))
    }

    pub fn bdd_dot(&mut self, goal: &Term) -> Result<String> {
        self.ask(|this| {
            // Only in a chain of bits does each node ask for one head.
            let options = bdd::Options { wide: usize::MAX, ..this.strategy.bdd() };
            let mut known = Descriptions::default();
            let lineage = this.derive_all(std::slice::from_ref(goal))?[0].lineage;
            let (diagram, picks) =
                this.with_bdd(lineage, options, |_, formula, manager, encoding, function| {
                    let diagram = manager.export(std::slice::from_ref(function))?;
                    let pick = |(var, bit): (u32, usize)| {
                        (formula.variables[var as usize].choice, encoding.picks[var][bit].0)
                    };
                    let picks: Vec<_> = diagram
                        .nodes
                        .iter()
                        .map(|node| encoding.owner(node.var).map(pick))
                        .collect();
                    Ok((diagram, picks))
                })?;
            let (mut drawing, root) = (Drawing::new("bdd", "TB"), diagram.roots[0] as usize);
            drawing.node(picks.len(), "plaintext", &goal.brief());
            drawing.edge(picks.len(), root, "");
            for (number, (node, pick)) in diagram.nodes.iter().zip(picks).enumerate().rev() {
                if let Some((choice, value)) = pick {
                    drawing.node(number, "ellipse", &this.pick_label(choice, value, &mut known)?);
                    drawing.edge(number, node.high as usize, "label=\"yes\"");
                    drawing.edge(number, node.low as usize, "style=dashed, label=\"no\"");
                } else if root > 1 || root == number {
                    drawing.node(number, "box", if number == 1 { "true" } else { "false" });
                }
                this.engine
                    .budget
                    .tick(500)
                    .and_then(|()| this.engine.budget.fit(drawing.0.capacity()))?;
            }
            Ok(drawing.finish())
        })
    }

    pub fn derivation_dot(&mut self, goal: &Term) -> Result<String> {
        self.ask(|this| {
            let roots = lineages(&this.derive_all(std::slice::from_ref(goal))?);
            this.enter(Phase::Compiling);
            let (formula, origins) =
                Formula::extract(&this.engine.graph, &roots, &this.engine.budget)?;
            // The formula, and an atom with its place in two maps for each gate.
            let held = formula.bytes() + formula.room(200, 0);
            this.engine.budget.fit(held)?;
            let drawn: FxHashSet<_> = origins.iter().copied().collect();
            let labels = this.engine.labels(|lineage| drawn.contains(&lineage));
            let (mut drawing, root) = (Drawing::new("derivations", "BT"), formula.roots[0]);
            let mut known = Descriptions::default();
            for (gate, origin) in origins.iter().enumerate() {
                match (formula.gates[gate], labels.get(origin).filter(|label| !label.1)) {
                    _ if gate == 0 && formula.uses()[0] == 0 => {}
                    _ if gate == 0 => drawing.node(gate, "plaintext", "true"),
                    (Gate::Pick { var, value }, _) => drawing.node(
                        gate,
                        "ellipse",
                        &this.pick_label(
                            formula.variables[var as usize].choice,
                            value,
                            &mut known,
                        )?,
                    ),
                    (_, Some((atom, _))) => drawing.node(gate, "box", &atom.brief()),
                    (Gate::Join { op, .. }, None) => {
                        drawing.node(gate, "plain", if op == Op::And { "and" } else { "or" })
                    }
                }
                for input in formula.inputs(gate) {
                    drawing.edge(input.gate(), gate, if input.is_negated() { NEGATED } else { "" });
                    this.engine.budget.tick(20)?;
                }
                this.engine
                    .budget
                    .tick(500)
                    .and_then(|()| this.engine.budget.fit(held + drawing.0.capacity()))?;
            }
            if root.is_negated()
                || labels.get(&origins[root.gate()]).is_none_or(|label| label.0 != *goal)
                || formula.op(root.gate()).is_none()
            {
                drawing.node(origins.len(), "box", &goal.brief());
                drawing.edge(
                    root.gate(),
                    origins.len(),
                    if root.is_negated() { NEGATED } else { "" },
                );
            }
            Ok(drawing.finish())
        })
    }
}
