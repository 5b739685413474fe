"""A benchmark program, and its text in the notation of each system."""

from dataclasses import dataclass, field

Probability = float | str


@dataclass(frozen=True)
class Choice:
    """An annotated disjunction."""

    heads: dict[str, Probability]
    body: list[str] = field(default_factory=list)

    def text(self, head_format: str) -> str:
        heads = " ; ".join(head_format.format(atom=a, p=p) for a, p in self.heads.items())
        return rule(heads, self.body)


# A certain clause reads the same everywhere, so it is kept as text.
Clause = Choice | str


def rule(head: str, body: list[str]) -> str:
    return f"{head} :- {', '.join(body)}." if body else f"{head}."


@dataclass(frozen=True)
class Program:
    """Clauses, ground queries and observations. Atoms hold no spaces, as systems print none."""

    clauses: list[Clause]
    queries: list[str]
    evidence: dict[str, bool] = field(default_factory=dict)
    # For a grounder that ignores the query: ground stand-ins for facts that hold variables.
    grounded: dict[str, str] = field(default_factory=dict)

    def lines(self, head_format: str) -> list[str]:
        return [c if isinstance(c, str) else c.text(head_format) for c in self.clauses]

    def problog(self, *, safe: bool = False) -> str:
        lines = self.lines("{p}::{atom}")
        if safe:
            lines = [self.grounded.get(line, line) for line in lines]
        lines += [f"evidence({atom}, {str(seen).lower()})." for atom, seen in self.evidence.items()]
        lines += [f"query({atom})." for atom in self.queries]
        return "\n".join(lines) + "\n"

    def cplint(self) -> str:
        observed = [atom if seen else f"\\+ {atom}" for atom, seen in self.evidence.items()]
        lines = [
            ":- use_module(library(pita)).",
            ":- style_check(-discontiguous), style_check(-singleton).",
            ":- pita.",
            ":- begin_lpad.",
            *self.lines("{atom}:{p}"),
            "warm_up(a):0.5 ; warm_up(b):0.5.",
            "warm_up:0.5 :- warm_up(a), \\+ warm_up(b).",
            ":- end_lpad.",
            f"benchmark([{', '.join(self.queries)}], ({', '.join(observed) or 'true'})).",
        ]
        return "\n".join(lines) + "\n"
