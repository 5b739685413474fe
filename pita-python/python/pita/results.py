"""What questions give. Goals are text, as they print, and `Model.term` reads one back."""

import shutil
import subprocess
from dataclasses import dataclass, field
from html import escape
from typing import TypeAlias

from ._native import Term

Value: TypeAlias = "str | int | float | list[Value] | Term"
"""A term as Python has it: an atom is a `str`, and a compound, a string or a variable a `Term`."""

# A drawing that takes Graphviz longer is too large to look at.
_DRAWING_SECONDS = 20
_MOST_SHOWN = 8


@dataclass(frozen=True, slots=True)
class Answer:
    """An instance of a goal, with its probability given the evidence."""

    goal: str
    probability: float
    log_probability: float = field(repr=False)
    """Natural, and accurate below the range of a float."""
    args: tuple[Value, ...] = field(repr=False)
    bindings: dict[str, Value] = field(hash=False)
    """The value of each named variable of the question."""


@dataclass(frozen=True, slots=True)
class Bounds:
    """An interval that is certain to hold a probability."""

    lower: float
    upper: float


@dataclass(frozen=True, slots=True)
class Estimate:
    """A probability from sampled worlds, with a 95% confidence interval."""

    mean: float
    std_error: float
    lower: float
    upper: float
    samples: int
    """Those that agreed with the evidence, or the effective number of weighted ones."""


@dataclass(frozen=True, slots=True)
class Choice:
    """What one grounding of an annotated clause, or one added fact, picks."""

    head: str | None
    """`None` if it picks no head."""
    probability: float
    clause: str = field(repr=False)
    place: str
    """`file:line`, or `added`."""
    bindings: dict[str, Value] = field(repr=False, hash=False)

    def __str__(self) -> str:
        text = f"{self.head or 'no head'} ({self.probability:.6g}) by `{self.clause}`"
        return f"{text} ({self.place}){' with ' if self.bindings else ''}{self._bindings()}"

    def _bindings(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.bindings.items())

    def _row(self) -> str:
        bar = f'<meter value="{self.probability}"></meter> {self.probability:.6g}'
        head = f"<b>{escape(self.head)}</b>" if self.head else "<i>no head</i>"
        clause = f"<code>{escape(self.clause)}</code>"
        cells = (head, bar, clause, escape(self._bindings()), escape(self.place))
        return "".join(f'<td style="text-align:left">{cell}</td>' for cell in cells)


@dataclass(frozen=True, slots=True)
class Explanation:
    """A set of choices: a world, a proof, or a reason for a goal. A notebook draws it."""

    choices: list[Choice]
    probability: float
    """The product of theirs."""
    log_probability: float = field(repr=False)

    def __str__(self) -> str:
        return "\n  ".join([f"probability {self.probability:.6g}", *map(str, self.choices)])

    def _repr_html_(self) -> str:
        titles = "".join(
            f'<th style="text-align:left">{title}</th>'
            for title in ("picks", "chance", "clause", "bindings", "place")
        )
        rows = "".join(f"<tr>{choice._row()}</tr>" for choice in self.choices)
        caption = f"<caption>probability {self.probability:.6g}</caption>"
        return f"<table>{caption}<tr>{titles}</tr>{rows}</table>"


class Explanations(list[Explanation]):
    """A list of explanations, best first, which a notebook draws."""

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def _repr_html_(self) -> str | None:
        return "".join(explanation._repr_html_() for explanation in self) or None


class Dot(str):
    """A graph in Graphviz's language. A notebook draws it if the program `dot` is installed."""

    __slots__ = ()

    def _repr_svg_(self) -> str | None:
        program = shutil.which("dot")
        if program is None:
            return None
        try:
            return subprocess.run(
                [program, "-Tsvg"],
                input=str(self),
                encoding="utf-8",
                capture_output=True,
                check=True,
                timeout=_DRAWING_SECONDS,
            ).stdout
        except subprocess.SubprocessError:
            return None


@dataclass(frozen=True, slots=True)
class Assignment:
    """The best values of some choices or atoms, from `Model.map` or `Model.abduce`."""

    atoms: list[str]
    """The atoms that are true, or the heads that are picked."""
    probability: float
    """Jointly with the evidence, and with the goal of an abduction."""
    log_probability: float = field(repr=False)
    choices: list[Choice] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Strategy:
    """The best decisions, from `Model.decide`."""

    chosen: list[str]
    utility: float
    """Expected, given the evidence."""
    choices: list[Choice] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Parameter:
    """One probability that has been learned."""

    head: str
    value: float
    name: str = field(repr=False)
    """What `Model.set` and a circuit call it."""
    clause: str = field(repr=False)
    place: str = field(repr=False)


@dataclass(frozen=True, slots=True)
class Learned:
    """What `Model.learn` has found."""

    parameters: list[Parameter]
    """In the program's order."""
    log_likelihood: float
    converged: bool
    iterations: int
    history: list[float] = field(repr=False)
    """The log-likelihood at the start and after each step."""

    def __repr__(self) -> str:
        shown = [f"{own.head}: {own.value:.6g}" for own in self.parameters[:_MOST_SHOWN]]
        more = len(self.parameters) - len(shown)
        values = ", ".join([*shown, f"and {more} more"] if more else shown)
        state = "converged" if self.converged else "not converged"
        fit = f"log-likelihood {self.log_likelihood:.6g}, {state} in {self.iterations} iterations"
        return f"<pita.Learned {values}; {fit}>"


@dataclass(frozen=True, slots=True)
class Stats:
    """The work that one question took. Times are in seconds."""

    calls: int
    rows: int
    choices: int
    bdd_nodes: int
    circuit_nodes: int
    derive_time: float
    compile_time: float
    evaluate_time: float
    method: str | None
    """The method of inference that did most of the work."""
    lost_time: float
    """The part of `compile_time` that went into methods which lost."""


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a long question has come."""

    phase: str
    """`deriving`, `compiling`, `evaluating`, `bounding`, `sampling`, `searching` or `learning`."""
    elapsed: float
    """In seconds."""
    fraction: float | None
    log_likelihood: float | None


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """An error or a warning about a place in a text. Lines and columns count from 1."""

    severity: str
    message: str
    file: str
    line: int | None
    column: int | None

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}:{self.column}"
        return f"{place}: {self.message}"
