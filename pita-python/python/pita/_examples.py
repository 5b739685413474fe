"""Examples to learn from, and shards of them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import Given, Goal, Goals, Key, Observation, count, listed, observations
from ._program import Hooks
from ._tables import is_table, rows_of

if TYPE_CHECKING:
    from ._model import Model

Listed = tuple[list[Observation], float, list[tuple[Goal, float | None]], str | None]

# About the memory of an example's terms and circuit. It keeps a cluster from moving shards lightly.
_BYTES_PER_EXAMPLE = 1000


@dataclass(frozen=True)
class Example:
    """What was observed in one run of a program. Any atom may be left out."""

    given: Given = ()
    """As for `Model.prob`."""
    _: KW_ONLY
    do: Given = ()
    """What an experiment brought about."""
    weight: float = 1.0
    facts: Goals | Mapping[Any, float] = ()
    """Facts of inputs, for this example alone. In a mapping, each has a probability."""
    name: str | None = None
    """What messages call it."""

    def _listed(self) -> Listed:
        facts: list[tuple[Goal, float | None]]
        if isinstance(self.facts, Mapping):
            facts = list(self.facts.items())
        else:
            facts = [(fact, None) for fact in listed(self.facts)]
        return observations(self.given, self.do), self.weight, facts, self.name


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `Model.learn`."""

    prior: float = 0.0
    restarts: int = 0
    seed: int = 0
    tolerance: float = 1e-8
    iterations: int = 1000
    threads: int = 1
    params: Key | Iterable[Key] | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Options":
        for name in sorted(options.keys() - cls.__dataclass_fields__.keys()):
            raise TypeError(f"learning has no option {name!r}")
        return cls(**options).checked()

    def checked(self) -> "Options":
        return Options(
            prior=float(self.prior),
            restarts=count("restarts", self.restarts, bits=31),
            seed=count("seed", self.seed),
            tolerance=float(self.tolerance),
            iterations=count("iterations", self.iterations, bits=31),
            threads=count("threads", self.threads),
            params=None if self.params is None else listed(self.params),
        )


def read(model: "Model", examples: Any, name: str = "examples") -> _native.Examples:
    """Examples in any of the forms of `Model.learn`."""
    native, memory = model._core, model.limits.memory
    if isinstance(examples, str | os.PathLike) or is_table(examples):
        return native.read_examples(rows_of(examples, name, memory))
    rows: list[Any] = [examples] if isinstance(examples, Example) else list(examples)
    if rows and all(isinstance(row, Mapping) for row in rows):
        titles = dict.fromkeys(title for row in rows for title in row)
        table = {
            title: [row.get(title, 1 if title == "weight" else None) for row in rows]
            for title in titles
        }
        return native.read_examples(rows_of(table, name, memory))
    each = (row if isinstance(row, Example) else Example(row) for row in rows)
    return native.list_examples([example._listed() for example in each])


class Shard:
    """Some of the examples for `Model.learn_from_shards`, with a copy of the model.

    `pita.dask.learn` makes these. They serve any other way of reaching workers too. A shard pickles
    as its model and its examples, and compiles those again where it arrives.
    """

    def __init__(self, model: "Model", examples: Any, name: str = "examples") -> None:
        """`examples` are as for `Model.learn`. Messages call a table of them `name`."""
        if not isinstance(examples, str | os.PathLike | Example) and not is_table(examples):
            examples = list(examples)
        self._model, self._examples, self._name = model.copy(), examples, name
        own = read(self._model, examples, name)
        self._count, self._hooks = len(own), Hooks()
        self._core = self._model._core.shard(own, self._hooks.borrowed())

    def answer(self, request: bytes) -> bytes:
        """The reply to one of the requests that `Model.learn_from_shards` makes."""
        return self._core.answer(request)

    def __reduce__(self) -> tuple[type["Shard"], tuple["Model", Any, str]]:
        return Shard, (self._model, self._examples, self._name)

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + self._count * _BYTES_PER_EXAMPLE

    def __repr__(self) -> str:
        return f"<pita.Shard of {self._count} examples>"
