"""The sections on how time, memory and build time grow with a program."""

import math
import tempfile
import time
from pathlib import Path

from crate import SCRATCH, Crate
from data import Skip
from report import duration, mebibytes, ratio, table
from harness import EXACT, Harness, note
from workloads import STANDARD, named, select

TENFOLD = [
    named(pair)
    for pair in ("hmm-1000 hmm-10000", "bloodtype-40 bloodtype-400", "uwcse-10 uwcse-100")
]


def growth(harness: Harness) -> str:
    pairs = [pair for pair in TENFOLD if select(pair, harness.patterns)]
    outcomes = harness.cold(harness.programs([workload for pair in pairs for workload in pair]))
    answered = {workload: outcome for workload, outcome in outcomes.items() if not outcome.failure}
    for workload, outcome in answered.items():
        if workload.family == "hmm":
            # The longer chain's probability is below the range of a float.
            wanted = int(workload.size) * math.log(2 / 3) + math.log(1 / 3)
            (got,) = outcome.group("logP").values()
            if not math.isclose(got, wanted, abs_tol=EXACT):
                harness.fault(f"{workload}: the logarithm {got} should be {wanted}")
    rows = []
    for small, large in pairs:
        if small in answered and large in answered:
            row = [f"`{small}` to `{large}`"]
            for figure, show in (("seconds", duration), ("growth", mebibytes)):
                a, b = (answered[workload].figures.get(figure) for workload in (small, large))
                row += [f"{show(a)} to {show(b)}", ratio(b / a)] if a and b else ["", ""]
            rows.append(row)
    if not rows:
        raise Skip("has no workload to run")
    return table("workloads|time|factor|MiB above the start|factor", rows)


def build_time(harness: Harness) -> str:
    largest = {workload.family: workload for workload in select(STANDARD, harness.patterns)}
    programs = harness.programs([*largest.values(), *select(named("rules-300"), harness.patterns)])
    # This downloads what is missing, so that the timed build does not.
    harness.crate.build_dependencies()
    with tempfile.TemporaryDirectory(dir=SCRATCH) as folder:
        crate = Crate(Path(folder))
        start = time.perf_counter()
        crate.build_dependencies()
        dependencies = time.perf_counter() - start
        rows = [["pita and its dependencies", "", duration(dependencies), ratio(1)]]
        for workload, program in programs.items():
            note(f"building {workload}")
            texts = {str(workload): program.problog()}
            start = time.perf_counter()
            crate.build("cold", texts)
            seconds = time.perf_counter() - start
            clauses = f"{len(program.clauses):,}"
            rows.append(
                [f"`{workload}`", clauses, duration(seconds), ratio(seconds / dependencies)]
            )
    return table("release build of|clauses|time|over the dependencies'", rows)
