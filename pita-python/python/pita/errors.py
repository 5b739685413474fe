"""What pita raises. An argument of the wrong type is a `TypeError`, and a file that cannot be read
or written an `OSError`, as anywhere in Python."""

import sys
import warnings
from pathlib import Path
from types import FrameType

from .results import Diagnostic


class Error(Exception):
    """Any error of pita's. It prints as its place and its cause. The model is as it was before."""

    kind: str = "program"
    """Rust's `ErrorKind`, as in `unsound` or `impossible_evidence`."""
    place: str | None = None
    """`file:line` for a clause, and `table, row N` in a table."""
    file: str | None = None
    line: int | None = None
    predicate: str | None = None
    """As `name/arity`: the one whose function failed, or that had derived the most at a limit."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.message = text
        """The cause, without the place."""


class ProgramError(Error):
    """The program or a goal has a mistake, a rule fails with an error, or a query is unsound."""

    column: int | None = None
    diagnostics: tuple[Diagnostic, ...] = ()
    """Every mistake and warning, if text could not be read."""


class DataError(Error, ValueError):
    """A fact, a probability, a table, a saved circuit or some other argument is faulty."""

    kind = "argument"


class ImpossibleEvidenceError(Error):
    """The evidence, or an example, has probability zero."""

    kind = "impossible_evidence"


class LimitError(Error):
    """A question has reached one of the model's `Limits`."""

    kind = "limit"
    limit: str | None = None
    """`time`, `memory` or `rows`."""
    phase: str | None = None
    """As in `Progress`. After `compiling`, `bounds` or `estimate` may still give an answer."""


class FunctionError(Error):
    """A Python function that a rule called has raised the `__cause__` of this."""

    kind = "function"


class CancelledError(Error):
    """A question was stopped by `Model.cancel`. Ctrl-C raises `KeyboardInterrupt` instead."""

    kind = "cancelled"


class ModelWarning(UserWarning):
    """A program or a table may not mean what its author meant."""


def _warn(text: str) -> None:
    """Warns at the first caller outside this package."""
    package, level = Path(__file__).parent, 1
    frame: FrameType | None = sys._getframe()
    while frame and Path(frame.f_code.co_filename).parent == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ModelWarning, stacklevel=level)
