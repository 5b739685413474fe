"""Bayesian networks as programs: an annotated disjunction for each row of each table."""

from dataclasses import dataclass

from data import Variable
from program import Choice, Clause, Program

OBSERVED_LEAVES = 5


@dataclass(frozen=True)
class Network:
    nodes: dict[str, Variable]

    def atoms(self, node: str) -> list[str]:
        """An atom for each state."""
        return [f"is_{node.lower()}({i})" for i in range(len(self.nodes[node].states))]

    def clauses(self) -> list[Clause]:
        clauses: list[Clause] = []
        for node, variable in self.nodes.items():
            for given, weights in variable.rows.items():
                body = [
                    self.atoms(parent)[self.nodes[parent].states.index(state)]
                    for parent, state in zip(variable.parents, given, strict=True)
                ]
                clauses.append(Choice(dict(zip(self.atoms(node), weights, strict=True)), body))
        return clauses

    def above(self, node: str) -> set[str]:
        found: set[str] = set()
        pending = [node]
        while pending:
            new = set(self.nodes[pending.pop()].parents) - found
            found |= new
            pending += new
        return found

    def symptoms(self) -> list[str]:
        """The leaves with the most ancestors, most first."""
        inner = {parent for variable in self.nodes.values() for parent in variable.parents}
        leaves = sorted(self.nodes.keys() - inner)
        return sorted(leaves, key=lambda leaf: -len(self.above(leaf)))[:OBSERVED_LEAVES]

    def cause(self) -> str:
        """A root above the first symptom."""
        return min(n for n in self.above(self.symptoms()[0]) if not self.nodes[n].parents)

    def marginal(self, variant: str) -> Program:
        asked = list(self.nodes) if variant == "many" else self.symptoms()[:1]
        return Program(self.clauses(), [self.atoms(node)[0] for node in asked])

    def diagnosis(self) -> Program:
        seen = {self.atoms(node)[0]: True for node in self.symptoms()}
        return Program(self.clauses(), self.atoms(self.cause())[:1], seen)
