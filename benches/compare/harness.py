"""What all sections share: the options, the crate of probes, and the faults found."""

import math
import sys
from dataclasses import dataclass, field

import process
from crate import Crate, Failure
from data import Data, Skip
from peers import Peer
from process import Outcome
from program import Program
from workloads import Workload

EXACT = 1e-9
# Peers work with logarithms, or read their parameters in single precision.
PEER_TOLERANCE = 1e-6


@dataclass
class Harness:
    data: Data
    crate: Crate
    peers: list[Peer]
    # Patterns of peers to try for a family; the key "" stands for all families.
    chosen_peers: dict[str, list[str]]
    reuse_peers: bool
    patterns: list[str]
    expected: dict[str, float]
    limit: float
    memory: int
    runs: int
    faults: list[str] = field(default_factory=list)
    # The plot's points: for each family and system, the seconds at each size.
    curves: dict[str, dict[str, dict[int, float]]] = field(default_factory=dict)

    def fault(self, message: str) -> None:
        self.faults.append(message)
        note(f"FAULT {message}")

    def programs(self, workloads: list[Workload]) -> dict[Workload, Program]:
        """The programs of those workloads whose data is here."""
        programs = {}
        for workload in workloads:
            try:
                programs[workload] = workload.program(self.data)
            except Skip as reason:
                note(f"{workload} {reason}")
        return programs

    def cold(self, programs: dict[Workload, Program]) -> dict[Workload, Outcome]:
        """Time each program from `Model::new` to its answers, once all are compiled."""
        note(f"compiling {len(programs)} programs")
        built = self.crate.build("cold", {str(w): p.problog() for w, p in programs.items()})
        outcomes = {}
        for workload in programs:
            outcome = process.median_run([built[str(workload)]], self.limit, self.memory, self.runs)
            if outcome.failure:
                self.fault(f"{workload}: {outcome.failure}")
            outcomes[workload] = outcome
        return outcomes

    def once(self, command: list[str], extra_seconds: float = 0) -> Outcome:
        """Run a process that repeats its measurement itself."""
        outcome = process.run(command, self.limit + extra_seconds, self.memory)
        if outcome.failure:
            raise Failure(f"{' '.join(command)}: {outcome.failure}")
        return outcome


def agree(ours: dict[str, float], theirs: dict[str, float], tolerance: float) -> bool:
    """Whether `ours` has each answer of `theirs`, of which there must be some."""
    return bool(theirs) and all(
        math.isclose(ours.get(goal, math.nan), p, rel_tol=tolerance) for goal, p in theirs.items()
    )


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
