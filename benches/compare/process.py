"""Runs one measurement in a fresh process, under limits on time and memory.

The process reports each figure on a line as NAME, a tab and a number; `P GOAL` names an answer.
It may first print `loaded`, which restarts the clock of the time limit.
"""

import contextlib
import os
import resource
import select
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field

LOADING_SECONDS = 60.0
TIMEOUT = "timeout"


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float] = field(default_factory=dict)
    # Empty on success.
    failure: str = ""

    @property
    def seconds(self) -> float:
        return self.figures["seconds"]

    def group(self, prefix: str) -> dict[str, float]:
        pairs = ((name.partition(" "), value) for name, value in self.figures.items())
        return {rest: value for (first, _, rest), value in pairs if first == prefix}


def read_until_end(pipe: int, limit: float) -> str | None:
    """The whole output, or None at the time limit."""
    output, loaded = b"", False
    deadline = time.monotonic() + LOADING_SECONDS
    while select.select([pipe], [], [], max(0.0, deadline - time.monotonic()))[0]:
        chunk = os.read(pipe, 1 << 16)
        if not chunk:
            return output.decode(errors="replace")
        output += chunk
        if not loaded and b"loaded\n" in output:
            loaded, deadline = True, time.monotonic() + limit
    return None


def run(command: list[str], limit: float, memory: int) -> Outcome:
    def cap_memory() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))

    # A peer that is killed cannot remove its temporary files itself.
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile() as errors:
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | {"TMPDIR": scratch, "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
            preexec_fn=cap_memory,
        ) as child:
            assert child.stdout
            output = None
            try:
                output = read_until_end(child.stdout.fileno(), limit)
            finally:
                if output is None:
                    # The group holds the compilers that a peer starts.
                    os.killpg(child.pid, signal.SIGKILL)
                _, status, usage = os.wait4(child.pid, 0)
                child.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        complaints = errors.read().decode(errors="replace").strip().splitlines()
    if output is None:
        return Outcome(failure=TIMEOUT)
    if child.returncode:
        return Outcome(failure=complaints[-1][:200] if complaints else f"exit {child.returncode}")
    figures = {"peak": float(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))}
    for name, tab, value in (line.partition("\t") for line in output.splitlines()):
        if tab:
            with contextlib.suppress(ValueError):
                figures[name] = float(value)
    return Outcome(figures, "" if "seconds" in figures else "it reported no time")


def median_run(command: list[str], limit: float, memory: int, runs: int) -> Outcome:
    """The median of up to `runs` runs; no new one starts once two seconds have passed."""
    outcomes: list[Outcome] = []
    start = time.monotonic()
    while not outcomes or (len(outcomes) < runs and time.monotonic() - start < 2):
        outcome = run(command, limit, memory)
        if not outcome.failure:
            outcomes.append(outcome)
        elif outcome.failure == TIMEOUT and outcomes:
            break
        else:
            return outcome
    return sorted(outcomes, key=lambda outcome: outcome.seconds)[(len(outcomes) - 1) // 2]
