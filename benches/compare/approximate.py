"""The sections on sampling and on bounds."""

import math

from crate import SCRATCH, save
from data import Skip
from peers import driver
from process import Outcome
from program import Program
from report import duration, ratio, table
from harness import Harness, note
from workloads import Workload, named

SAMPLES = 1_000_000
PEER_SECONDS = 5
BOUNDS_SECONDS = 10
# Estimates further apart than this many standard errors disagree.
STANDARD_ERRORS = 5


def approximation(harness: Harness, workload: Workload, program: Program, *how: str) -> Outcome:
    probe = harness.crate.build("warm", {str(workload): program.problog()})[str(workload)]
    return harness.once([probe, how[0], program.queries[0], *how[1:]], BOUNDS_SECONDS)


def sampling(harness: Harness) -> str:
    rows = []
    for workload, program in harness.programs(named("karate-78 smokers-30")).items():
        ours = approximation(harness, workload, program, "estimate", str(SAMPLES))
        mean, rate = ours.figures["mean"], SAMPLES / ours.seconds
        error = STANDARD_ERRORS * ours.figures["error"]
        if abs(harness.expected.get(str(workload), mean) - mean) > error:
            harness.fault(f"{workload}: the estimate {mean} is far from the reference")
        rows.append([f"`{workload}`", f"{rate:,.0f}", f"{mean:.4f}", "not run", "", ""])
        try:
            command = [*driver("problog", "problog"), "sample", str(PEER_SECONDS)]
        except Skip as reason:
            note(f"ProbLog's sampler {reason}")
            continue
        file = save(SCRATCH / "peer.pl", program.problog())
        theirs = harness.once([*command, str(file)], PEER_SECONDS)
        count, estimate = theirs.figures["samples"], theirs.figures["mean"]
        if abs(estimate - mean) > error + STANDARD_ERRORS * math.sqrt(mean * (1 - mean) / count):
            harness.fault(f"{workload}: the estimate {mean} is far from ProbLog's {estimate}")
        their_rate = count / theirs.seconds
        rows[-1][3:] = [f"{their_rate:,.1f}", f"{estimate:.2f}", ratio(rate / their_rate)]
    header = "workload|pita's worlds a second|estimate|ProbLog's worlds a second|estimate|ratio"
    return table(header, rows)


def bounds(harness: Harness) -> str:
    workload = Workload.parse("grid-20")
    program = workload.program(harness.data)
    estimate = approximation(harness, workload, program, "estimate", str(SAMPLES)).figures
    mean, error = estimate["mean"], STANDARD_ERRORS * estimate["error"]
    rows = []
    for budget in (BOUNDS_SECONDS / 100, BOUNDS_SECONDS / 10, BOUNDS_SECONDS):
        ours = approximation(harness, workload, program, "bounds", str(budget))
        lower, upper = ours.figures["lower"], ours.figures["upper"]
        if not lower - error <= mean <= upper + error:
            harness.fault(f"{workload}: the bounds {lower} and {upper} exclude the estimate {mean}")
        figures = [f"{figure:.5f}" for figure in (lower, upper, upper - lower)]
        rows.append([duration(budget), duration(ours.seconds), *figures])
    sampled = f"{mean:.5f}, with a standard error of {estimate['error']:.5f}"
    return table("budget|time taken|lower|upper|gap", rows) + f"\n\nThe estimate is {sampled}."
