"""The other systems that answer a program exactly, and how each is started."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from data import Skip
from program import Program

DRIVERS = Path(__file__).resolve().parent / "drivers"


@dataclass(frozen=True)
class Peer:
    name: str
    # The program's file is added as the last argument.
    command: list[str]
    # None for a program that the peer has no way to state.
    notation: Callable[[Program], str | None]


def driver(name: str, *modules: str) -> list[str]:
    """The command for a Python driver, if the modules that it imports are installed."""
    for module in modules:
        if find_spec(module) is None:
            raise Skip(f"needs the Python package {module}")
    return [sys.executable, str(DRIVERS / f"run_{name}.py")]


def without_evidence(program: Program) -> str | None:
    return None if program.evidence else program.problog(safe=True)


def installed(prologs: dict[str, list[str]]) -> list[Peer]:
    """`prologs` holds, by name, commands that start a SWI-Prolog that finds cplint."""
    options = ["-q", "--stack-limit=4g", "--table-space=4g", str(DRIVERS / "run_cplint.pl"), "--"]
    peers = [Peer(name, prolog + options, Program.cplint) for name, prolog in prologs.items()]
    if find_spec("problog"):
        for back_end in ("sdd", "sddx", "ddnnf") if find_spec("pysdd") else ("ddnnf",):
            peers.append(Peer(back_end, [*driver("problog"), back_end], Program.problog))
    if find_spec("aspmc"):
        peers.append(Peer("aspmc", driver("aspmc"), without_evidence))
    return peers
