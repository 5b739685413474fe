"""Whether two nodes of an uncertain graph are connected, asked in several ways."""

import re
from dataclasses import dataclass, replace
from itertools import product

from data import Data
from program import Choice, Clause, Program

Edge = tuple[str, str, float]

REFLEXIVE = "reach(N, N)."
BOTH_WAYS = ["step(A, B) :- link(A, B).", "step(A, B) :- link(B, A)."]
CLOSURES = {
    "left": [REFLEXIVE, "reach(A, C) :- reach(A, B), step(B, C)."],
    "right": [REFLEXIVE, "reach(A, C) :- step(A, B), reach(B, C)."],
    "double": ["reach(A, B) :- step(A, B).", "reach(A, C) :- reach(A, B), reach(B, C)."],
    "list": [
        "reach(A, B) :- route(A, B, [A]).",
        "route(N, N, _).",
        "route(A, C, Trail) :- A \\== C, step(A, B), \\+ on(B, Trail), route(B, C, [B|Trail]).",
        "on(N, [N|_]).",
        "on(N, [_|Rest]) :- on(N, Rest).",
    ],
}


@dataclass(frozen=True)
class Graph:
    edges: list[Edge]
    source: str
    target: str

    def program(self, variant: str = "") -> Program:
        """The left-recursive closure over undirected edges, or the variant named."""
        edges, steps = self.edges, BOTH_WAYS
        if variant == "directed":
            # Equally likely arcs both ways would have the undirected graph's answer.
            edges = edges + [(b, a, round(p * 0.75, 6)) for a, b, p in edges]
            steps = BOTH_WAYS[:1]
        clauses: list[Clause] = [*CLOSURES.get(variant, CLOSURES["left"]), *steps]
        clauses += [Choice({f"link({atom(a)},{atom(b)})": p}) for a, b, p in edges]
        targets = [self.target]
        if variant == "many":
            targets = sorted({atom(n) for a, b, _ in edges for n in (a, b)} - {self.source})
        anchor = self.target if variant == "right" else self.source
        queries = [f"reach({self.source},{target})" for target in targets]
        return Program(clauses, queries, grounded={REFLEXIVE: f"reach({anchor}, {anchor})."})


def atom(name: str) -> str:
    plain = re.fullmatch("[a-z][A-Za-z0-9_]*", name)
    return name if plain else "'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'"


def first_edges(data: Data, file: str, count: int) -> list[Edge]:
    return [(a, b, float(p)) for a, b, p in data.table(file)[:count]]


def biomine(data: Data, edges: int) -> Graph:
    return Graph(first_edges(data, "biomine.tsv", edges), "hgnc_620", "hgnc_983")


def biodense(data: Data, edges: int) -> Graph:
    return replace(biomine(data, edges), source="hgnc_11748", target="hgnc_188")


def karate(data: Data, edges: int) -> Graph:
    return Graph(first_edges(data, "karate.tsv", edges), "m0", "m33")


def grid(_: Data, side: int) -> Graph:
    """Opposite corners of a square lattice whose edges hold with 0.5 to 0.9."""
    edges = []
    for row, column, down in product(range(side), range(side), (0, 1)):
        ends = (row + down, column + 1 - down)
        if max(ends) < side:
            tenths = 5 + (3 * row + 7 * column + down) % 5
            edges.append((f"n{row}_{column}", "n{}_{}".format(*ends), tenths / 10))
    return Graph(edges, "n0_0", f"n{side - 1}_{side - 1}")
