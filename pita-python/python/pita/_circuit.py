"""The circuit: goals compiled into arithmetic, for many requests."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import count, listed
from ._arrays import Floats, count_rows, floats, split
from ._program import StrPath
from ._tables import Table
from .errors import DataError

Params: TypeAlias = ArrayLike | Mapping[Any, float] | None
Seen: TypeAlias = ArrayLike | Iterable[Any] | Mapping[Any, Any] | None


class Circuit:
    """Goals compiled into arithmetic, from `Model.prepare` or a saved file.

    A request has two parts, and each may be left out:

    - `params`: a probability for each of `param_names`, or a mapping from some names or `Param`s.
      The others keep their `initial` values.
    - `seen`: `True`, `False` or `None` for each of `observable_names`, or a mapping from some of
      them. 1, 0 and NaN mean the same, and `{"sky": "blue"}` says that `sky(blue)` is true.

    A circuit never changes, so threads can share one. It needs no model, and pickles as it saves.
    """

    _core: _native.Circuit

    def __init__(self) -> None:
        raise TypeError("a circuit comes from `Model.prepare`, `Circuit.load` or `from_bytes`")

    @classmethod
    def _of(cls, native: _native.Circuit) -> Self:
        circuit = cls.__new__(cls)
        circuit._core = native
        return circuit

    # Files

    @classmethod
    def load(cls, path: StrPath) -> Self:
        """Reads what `save`, the Rust crate or `pita compile` wrote."""
        return cls._of(_native.Circuit.load(path))

    def save(self, path: StrPath) -> None:
        """Writes `to_bytes` to a file, of which no reader ever sees a part."""
        self._core.save(path)

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        """Reads what `to_bytes` gave. The circuit gives the same answers, to the bit."""
        return cls._of(_native.Circuit(bytes(memoryview(data))))

    def to_bytes(self) -> bytes:
        """The saved format, which every later release reads on any platform."""
        return self._core.to_bytes()

    def to_rust(self) -> str:
        """The circuit as Rust source with no dependency."""
        return self._core.to_rust()

    def emit(self, path: StrPath) -> None:
        """Writes `to_rust` to a file."""
        self._core.emit(path)

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _: object) -> Self:
        return self

    # Names

    @cached_property
    def goal_names(self) -> tuple[str, ...]:
        """Each goal as it prints, in the order of a batch's columns."""
        return tuple(self._core.goal_names())

    @cached_property
    def observable_names(self) -> tuple[str, ...]:
        """Each observable as it prints, in the order that `seen` has."""
        return tuple(self._core.observable_names())

    @cached_property
    def param_names(self) -> tuple[str, ...]:
        """The name of each parameter's annotation, or its fact, in the order that `params` has."""
        return tuple(self._core.param_names())

    @property
    def initial(self) -> Floats:
        """A new array of the values that the parameters had when the circuit was prepared."""
        return self._core.initial()

    @property
    def nodes(self) -> int:
        """Its size. A request costs two products and a sum for each node."""
        return self._core.nodes()

    def __repr__(self) -> str:
        parts = ("goals", self.goal_names), ("params", self.param_names)
        shown = [f"{part} {_brief(names)}" for part, names in parts]
        observables = f"observables {_brief(self.observable_names)}"
        return f"<pita.Circuit of {self.nodes} nodes: {', '.join(shown)}, {observables}>"

    # One request

    def prob(self, params: Params = None, seen: Seen = None) -> float:
        """The probability of the circuit's one goal, given the evidence and what is seen."""
        return self._core.prob(params, seen)

    def log_prob(self, params: Params = None, seen: Seen = None) -> float:
        """The natural logarithm of `prob`, accurate below the range of a float too."""
        return self._core.log_prob(params, seen)

    def probs(self, params: Params = None, seen: Seen = None) -> dict[str, float]:
        """The probability of every goal, by its name."""
        return dict(zip(self.goal_names, self._core.probs(params, seen), strict=False))

    def likelihood(self, params: Params = None, seen: Seen = None) -> float:
        """The probability of the evidence and what is seen."""
        return self._core.likelihood(params, seen)

    def log_likelihood(self, params: Params = None, seen: Seen = None) -> float:
        """The natural logarithm of `likelihood`, accurate below the range of a float too."""
        return self._core.log_likelihood(params, seen)

    def gradient(self, params: Params = None, seen: Seen = None) -> tuple[float, Floats]:
        """`prob`, and its derivative by each parameter."""
        return self._core.gradient(params, seen, False)

    def log_likelihood_gradient(
        self, params: Params = None, seen: Seen = None
    ) -> tuple[float, Floats]:
        """`log_likelihood`, and its derivative by each parameter."""
        return self._core.gradient(params, seen, True)

    # Batches

    def evaluate_batch(
        self,
        params: Params = None,
        seen: Seen = None,
        *,
        logs: bool = False,
        likelihood: bool = False,
        threads: int = 1,
    ) -> Floats:
        """Answers many requests on vector instructions, with a row for each and a column a goal.

        A row whose evidence is impossible, or whose query is unsound, is NaN.

        Args:
            params: An array with a row for each request, which is not copied if it is of float64
                in C's order. Or that of one request, which all rows share.
            seen: Likewise, of booleans or of 1, 0 and NaN. What is masked is unknown too.
            logs: Whether to give natural logarithms.
            likelihood: Whether to add a last column with the `likelihood`. A circuit with no goals
                always has it.
            threads: The most threads to use, with the same results.
        """
        return self._batch(params, seen, None, (logs, likelihood, threads))[0]

    def gradient_batch(
        self,
        params: Params = None,
        seen: Seen = None,
        *,
        weights: ArrayLike = 1.0,
        logs: bool = False,
        likelihood: bool = False,
        threads: int = 1,
    ) -> tuple[Floats, Floats]:
        """`evaluate_batch`, and in one more pass the vector-Jacobian product for each row.

        `weights` broadcast to the shape of the results, and are the derivatives of a loss by those.
        The second array has the derivatives of that loss, with a column for each parameter.
        """
        return self._batch(params, seen, floats("weights", weights), (logs, likelihood, threads))

    def score(
        self,
        requests: Any,
        *,
        keep: str | Iterable[str] = (),
        logs: bool = False,
        likelihood: bool = False,
        threads: int = 1,
    ) -> Any:
        """Answers a table of pandas, Polars or Arrow, or a mapping of columns, with one like it.

        A column is titled with the name of a parameter or an observable, or as `sky` for the
        observables `sky(blue)` and `sky(grey)`. A null leaves a parameter at its first value, and
        an observable unknown. The answers have a column for each goal, after those of `keep`, which
        may be any. The other arguments are as for `evaluate_batch`.
        """
        return self._score(requests, "requests", listed(keep), (logs, likelihood, threads))

    def _score(self, requests: Any, name: str, kept: list[str], own: "_native._Options") -> Any:
        table, options = Table(requests), self._options(*own)
        names = [*self.goal_names, "likelihood"] if options[1] else list(self.goal_names)
        for title in kept:
            if title not in table.titles:
                raise DataError(f"{name}: there is no column {title!r} to keep")
        for title, times in Counter([*kept, *names]).items():
            if times > 1:
                raise DataError(f"the answers would have two columns titled {title!r}")
        takes = self._core.takes_column
        frame = table.frame(name, lambda title: title not in kept or takes(str(title)))
        results = np.empty((table.rows, len(names)))
        self._core.score(frame, options, results)
        return table.like(kept, dict(zip(names, np.ascontiguousarray(results.T), strict=True)))

    def _options(self, logs: bool, likelihood: bool, threads: int) -> "_native._Options":
        return bool(logs), bool(likelihood) or not self.goal_names, count("threads", threads)

    def _batch(
        self, params: Params, seen: Seen, weights: Floats | None, own: "_native._Options"
    ) -> tuple[Floats, Floats]:
        options, width = self._options(*own), len(self.param_names)
        probabilities = split("params", params, width, takes_truths=False)
        observations = split("seen", seen, len(self.observable_names), takes_truths=True)
        tables = {"params": probabilities[0], "seen": observations[0]}
        if weights is not None and weights.ndim == 2 and len(weights) != 1:
            tables["weights"] = weights
        rows = count_rows(**tables)
        results = np.empty((rows, len(self.goal_names) + options[1]))
        gradients = np.empty((rows, 0 if weights is None else width))
        backward = None if weights is None else (_spread(weights, results.shape), gradients)
        self._core.batch(probabilities, observations, options, results, backward)
        return results, gradients


def _spread(weights: Floats, shape: tuple[int, ...]) -> Floats:
    try:
        return np.ascontiguousarray(np.broadcast_to(weights, shape))
    except ValueError:
        message = f"`weights` has the shape {weights.shape}, but the results have {shape}"
        raise DataError(message) from None


def _brief(names: tuple[str, ...]) -> str:
    more = [f"and {len(names) - 3} more"] if len(names) > 4 else names[3:]
    return f"[{', '.join([*names[:3], *more])}]"
