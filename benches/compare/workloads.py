"""Names the programs, as FAMILY-SIZE or FAMILY-SIZE+VARIANT, and says which run by default."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import domains
import graphs
from bayesian import Network
from data import Data
from program import Program

# The build of cplint that wins most often. Any other stands in for it if it is missing.
UNSIFTED = "cplint-nosift"


@dataclass(frozen=True)
class Family:
    make: Callable[[Data, str, str], Program]
    sizes: str
    # Patterns for the peers that have a chance of being the fastest, likeliest first.
    contenders: str
    variants: tuple[str, ...] = ()


def on_graph(graph: Callable[[Data, int], graphs.Graph], sizes: str, contenders: str) -> Family:
    variants = ("right", "double", "directed", "many")
    return Family(lambda d, n, v: graph(d, int(n)).program(v), sizes, contenders, variants)


def sized(make: Callable[[int], Program], sizes: str) -> Family:
    return Family(lambda d, n, v: make(int(n)), sizes, UNSIFTED)


FAMILIES = {
    "hmm": sized(domains.hmm, "20 100 1000"),
    "biomine": on_graph(graphs.biomine, "200 1000 2000 3036", "sdd cplint*"),
    "biodense": on_graph(graphs.biodense, "1000 1500 2000 3036", "sdd"),
    "biolist": Family(
        lambda d, n, v: graphs.biomine(d, int(n)).program("list"), "200 400 1000", "cplint*"
    ),
    "bloodtype": sized(domains.bloodtype, "3 10 40 100 400"),
    "growinghead": sized(domains.growinghead, "10 14 20"),
    "growingbody": sized(domains.growingbody, "20 50 100"),
    "uwcse": Family(lambda d, n, v: domains.uwcse(d, int(n)), "2 5 10 20 100", f"{UNSIFTED} aspmc"),
    "karate": on_graph(graphs.karate, "78", "sdd"),
    "grid": on_graph(graphs.grid, "4 5 6 7 8 9 10", UNSIFTED),
    "smokers": Family(
        lambda d, n, v: domains.smokers(int(n), v),
        "10 15 20 30 40",
        f"sdd aspmc {UNSIFTED}",
        ("observed", "many"),
    ),
    "bn": Family(
        lambda d, n, v: Network(d.network(n)).marginal(v),
        "alarm hailfinder hepar2 insurance win95pts",
        f"{UNSIFTED} ddnnf",
        ("many",),
    ),
    "diagnose": Family(
        lambda d, n, v: Network(d.network(n)).diagnosis(),
        "alarm hepar2 win95pts",
        f"{UNSIFTED} ddnnf",
    ),
    "rules": sized(domains.rules, ""),
}

# These state the same distribution, so they give the plain workload's query the same answer.
EQUIVALENT = ("right", "double", "shuffled", "many")


@dataclass(frozen=True)
class Workload:
    family: str
    size: str
    variant: str = ""

    @staticmethod
    def parse(name: str) -> "Workload":
        parts = re.fullmatch(r"(\w+)-(\w+)(?:\+(\w+))?", name)
        if not parts or parts[1] not in FAMILIES:
            raise ValueError(f"{name} is not FAMILY-SIZE with a family of {', '.join(FAMILIES)}")
        family, size, variant = parts.groups("")
        if family not in ("bn", "diagnose") and not (size.isdecimal() and int(size) > 1):
            raise ValueError(f"the size of {name} is not a number above 1")
        variants = ("shuffled", *FAMILIES[family].variants)
        if variant and variant not in variants:
            raise ValueError(f"the variants of {family} are {', '.join(variants)}")
        return Workload(family, size, variant)

    def __str__(self) -> str:
        return f"{self.family}-{self.size}" + (f"+{self.variant}" if self.variant else "")

    def program(self, data: Data) -> Program:
        program = FAMILIES[self.family].make(data, self.size, self.variant)
        if self.variant == "shuffled":
            random.Random(0).shuffle(program.clauses)
        return program

    def plain(self) -> "Workload":
        return replace(self, variant="")

    def at_least(self, other: "Workload") -> bool:
        """Whether this is the same problem as `other`, at no smaller a size."""
        if (self.family, self.variant) != (other.family, other.variant):
            return False
        return int(self.size) >= int(other.size) if self.size.isdecimal() else self == other


def named(names: str) -> list[Workload]:
    return [Workload.parse(name) for name in names.split()]


STANDARD = [Workload(name, size) for name, f in FAMILIES.items() for size in f.sizes.split()]

# Small enough for the peers.
VARIANTS = named("""
    grid-4+right grid-4+double grid-4+directed grid-4+shuffled grid-4+many
    biomine-200+right biomine-200+directed biomine-1000+shuffled
    bloodtype-10+shuffled growingbody-20+shuffled uwcse-2+shuffled bn-hepar2+shuffled
    smokers-10+shuffled smokers-10+observed smokers-10+many
""")

# Compared with the plain workload only.
LARGE_VARIANTS = named("""
    grid-7+right grid-7+double grid-7+directed grid-7+shuffled grid-7+many
    karate-78+right karate-78+double karate-78+directed karate-78+shuffled karate-78+many
    biodense-3036+right biomine-200+double biodense-3036+directed biodense-3036+shuffled
    bloodtype-400+shuffled growinghead-20+shuffled growingbody-100+shuffled uwcse-100+shuffled
    smokers-20+shuffled smokers-20+observed smokers-20+many bn-alarm+shuffled bn-alarm+many
""")


def select(workloads: list[Workload], patterns: list[str]) -> list[Workload]:
    """Those that a pattern matches by name or family; all of them without patterns."""
    return [
        workload
        for workload in workloads
        if not patterns
        or any(fnmatchcase(str(workload), p) or p == workload.family for p in patterns)
    ]
