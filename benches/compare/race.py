"""Finds the fastest peer on each workload, while waiting as little as possible for the others."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from fnmatch import fnmatchcase

import process
from crate import SCRATCH, save
from peers import Peer
from process import TIMEOUT, Outcome
from program import Program
from harness import PEER_TOLERANCE, Harness, agree, note
from workloads import FAMILIES, UNSIFTED, Workload


@dataclass
class Result:
    # The peers that answered, and gave our answers if we have any.
    finished: dict[str, Outcome] = field(default_factory=dict)
    # The peers that gave other answers.
    dissenting: list[str] = field(default_factory=list)
    # The peers that hit a limit or failed, here or at a smaller size.
    beaten: list[str] = field(default_factory=list)

    def winner(self) -> str | None:
        return min(self.finished, key=lambda name: self.finished[name].seconds, default=None)


class Race:
    def __init__(self, harness: Harness) -> None:
        self.harness = harness
        self.defeats: list[tuple[str, Workload]] = []
        self.last_winner: dict[str, str] = {}

    def entrants(self, family: str) -> list[Peer]:
        """The likeliest winner goes first, since its time limits the others."""
        chosen = self.harness.chosen_peers
        likely = FAMILIES[family].contenders
        if all(peer.name != UNSIFTED for peer in self.harness.peers):
            likely = likely.replace(UNSIFTED, "cplint*")
        patterns = chosen.get(family, chosen.get("", likely.split()))
        peers = {p.name: p for x in patterns for p in self.harness.peers if fnmatchcase(p.name, x)}
        return sorted(peers.values(), key=lambda peer: peer.name != self.last_winner.get(family))

    def time(self, peer: Peer, text: str, limit: float) -> Outcome:
        harness = self.harness
        key = hashlib.sha256(repr((peer.command, harness.memory, text)).encode()).hexdigest()
        record = SCRATCH / "peers" / f"{key}.json"
        if harness.reuse_peers and record.exists():
            stored = json.loads(record.read_text())
            if stored["outcome"]["failure"] != TIMEOUT or stored["limit"] >= limit:
                return Outcome(**stored["outcome"])
        command = [*peer.command, str(save(SCRATCH / "peer.pl", text))]
        outcome = process.median_run(command, limit, harness.memory, harness.runs)
        save(record, json.dumps({"limit": limit, "outcome": asdict(outcome)}))
        return outcome

    def run(self, workload: Workload, program: Program, ours: Outcome) -> Result:
        result, limit = Result(), self.harness.limit
        for peer in self.entrants(workload.family):
            if (text := peer.notation(program)) is None:
                continue
            if any(name == peer.name and workload.at_least(lost) for name, lost in self.defeats):
                result.beaten.append(peer.name)
                continue
            outcome = self.time(peer, text, limit)
            answers = outcome.group("P")
            if outcome.failure == TIMEOUT and limit < self.harness.limit:
                note(f"{workload}: {peer.name}: slower than {result.winner()}")
                continue
            note(f"{workload}: {peer.name}: {outcome.failure or f'{outcome.seconds:.3g} s'}")
            if outcome.failure:
                result.beaten.append(peer.name)
                self.defeats.append((peer.name, workload))
            elif not (answers and all(map(math.isfinite, answers.values()))):
                note(f"{workload}: {peer.name} gave no number")
                result.beaten.append(peer.name)
            elif ours.failure or agree(ours.group("P"), answers, PEER_TOLERANCE):
                result.finished[peer.name] = outcome
                # The margin covers printing the answers and leaving.
                limit = min(limit, outcome.seconds + 0.5)
            else:
                note(f"{workload}: {peer.name} says {answers}, pita {ours.group('P')}")
                result.dissenting.append(peer.name)
        if winner := result.winner():
            self.last_winner[workload.family] = winner
        return result
