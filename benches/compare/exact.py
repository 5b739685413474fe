"""The sections on exact inference from cold."""

import statistics

from data import Skip
from process import Outcome
from race import Race, Result
from report import duration, mebibytes, ratio, table
from harness import EXACT, Harness, agree
from workloads import EQUIVALENT, LARGE_VARIANTS, STANDARD, VARIANTS, Workload, select

HEADER = "workload|pita|MiB|fastest peer|its time|its MiB|ratio|answer confirmed by"


def standard(harness: Harness) -> str:
    listed = STANDARD + VARIANTS + LARGE_VARIANTS
    spelt_out = [Workload.parse(p) for p in harness.patterns if "-" in p and "*" not in p]
    others = [workload for workload in spelt_out if workload not in listed]
    return against_peers(harness, select(STANDARD, harness.patterns) + others)


def variants(harness: Harness) -> str:
    return against_peers(harness, select(VARIANTS, harness.patterns))


def cost(outcome: Outcome) -> list[str]:
    if outcome.failure:
        return ["no answer", ""]
    return [duration(outcome.seconds), mebibytes(outcome.figures["peak"])]


def witnesses(harness: Harness, workload: Workload, ours: Outcome, result: Result) -> list[str]:
    """Who confirms our answers. Being contradicted by the reference, or by all, is a fault."""
    if ours.failure:
        return []
    found = list(result.finished)
    same = workload.plain() if workload.variant in EQUIVALENT else workload
    if (expected := harness.expected.get(str(same))) is not None:
        query = same.program(harness.data).queries[0]
        if not agree(ours.group("P"), {query: expected}, EXACT):
            harness.fault(f"{workload}: {ours.group('P')} should be {expected}")
            return ["**wrong**"]
        found.insert(0, "reference")
    if result.dissenting and not found:
        harness.fault(f"{workload}: {', '.join(result.dissenting)} gave another answer")
    return found + [f"not {name}" for name in result.dissenting]


def against_peers(harness: Harness, workloads: list[Workload]) -> str:
    programs = harness.programs(workloads)
    if not programs:
        raise Skip("has no workload to run")
    race, rows = Race(harness), []
    ratios: dict[Workload, float] = {}
    alone: dict[Workload, float] = {}
    for workload, ours in harness.cold(programs).items():
        result = race.run(workload, programs[workload], ours)
        winner = result.winner()
        peer = ["none" if result.beaten or result.dissenting else "not run", "", ""]
        timed = {"pita": ours} if not ours.failure else {}
        if winner:
            peer = [winner, *cost(result.finished[winner])]
            timed["fastest peer"] = result.finished[winner]
        if winner and not ours.failure:
            ratios[workload] = result.finished[winner].seconds / ours.seconds
        elif result.beaten and not ours.failure:
            alone[workload] = ours.seconds
        if workload.size.isdecimal() and not workload.variant:
            for system, outcome in timed.items():
                curve = harness.curves.setdefault(workload.family, {}).setdefault(system, {})
                curve[int(workload.size)] = outcome.seconds
        gain = ratio(ratios[workload]) if workload in ratios else ""
        confirmed = ", ".join(witnesses(harness, workload, ours, result))
        rows.append([f"`{workload}`", *cost(ours), *peer, gain, confirmed])
    reuse = "\n- Peers' times were kept from an earlier run." if harness.reuse_peers else ""
    return f"{table(HEADER, rows)}\n\n{summary(ratios, alone, harness.limit)}{reuse}"


def summary(ratios: dict[Workload, float], alone: dict[Workload, float], limit: float) -> str:
    lines = []
    if ratios:
        least = min(ratios, key=ratios.__getitem__)
        losses = ", ".join(f"`{w}`" for w, r in ratios.items() if r < 1) or "none of them"
        lines += [
            f"- Both pita and a peer answer {len(ratios)} of these. The geometric mean of the"
            f" ratios is {ratio(statistics.geometric_mean(ratios.values()))}, and the least is"
            f" {ratio(ratios[least])} (`{least}`).",
            f"- A peer wins on {losses}.",
        ]
    if alone:
        slowest = max(alone, key=alone.__getitem__)
        lines.append(
            f"- Only pita answers {len(alone)} within {limit:g} s, of which the slowest"
            f" takes {duration(alone[slowest])} (`{slowest}`)."
        )
    return "\n".join(lines)


def large_variants(harness: Harness) -> str:
    chosen = select(LARGE_VARIANTS, harness.patterns)
    programs = harness.programs(list(dict.fromkeys(chosen + [w.plain() for w in chosen])))
    if not programs:
        raise Skip("has no workload to run")
    outcomes, rows = harness.cold(programs), []
    for workload in filter(programs.__contains__, chosen):
        ours, plain = outcomes[workload], outcomes[workload.plain()]
        slowdown = same = ""
        if not (ours.failure or plain.failure):
            slowdown = ratio(ours.seconds / plain.seconds)
            if workload.variant in EQUIVALENT:
                same = "yes" if agree(ours.group("P"), plain.group("P"), EXACT) else "**no**"
        if same == "**no**":
            harness.fault(f"{workload}: its answer is not that of {workload.plain()}")
        queries = str(len(programs[workload].queries))
        rows.append([f"`{workload}`", queries, *cost(ours), cost(plain)[0], slowdown, same])
    return table("workload|queries|pita|MiB|plain workload|time over plain|same answer", rows)
