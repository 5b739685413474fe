"""Scoring and learning on the partitions of a Dask data frame.

Every task is a pure function of what the graph holds. So when a worker dies, Dask computes its part
again, and the results do not change.
"""

import pickle
from collections.abc import Iterable
from typing import Any

import cloudpickle
import dask
import distributed
from dask.dataframe import DataFrame

from ._arguments import listed
from ._circuit import Circuit
from ._examples import Options, Shard
from ._model import Model
from .errors import DataError
from .results import Learned

__all__ = ["learn", "score"]


def score(
    circuit: Circuit,
    requests: DataFrame,
    *,
    keep: str | Iterable[str] = (),
    logs: bool = False,
    likelihood: bool = False,
) -> DataFrame:
    """`Circuit.score` for each partition, lazily. The answers have the index of the requests."""
    kept, options = listed(keep), (logs, likelihood, 1)
    # With no rows, this finds the answers' columns, and any fault of the titles.
    empty = circuit._score(_checked(requests)._meta, "requests", kept, options)
    # As a task of its own, the circuit is sent and read once for each worker.
    shared = dask.delayed(Circuit.from_bytes, pure=True)(circuit.to_bytes())
    return requests.map_partitions(_score, shared, kept, options, meta=empty)


def _score(
    requests: Any,
    circuit: Circuit,
    kept: list[str],
    options: tuple[bool, bool, int],
    partition_info: dict[str, Any] | None = None,
) -> Any:
    name = f"partition {partition_info['number']}" if partition_info else "requests"
    return circuit._score(requests, name, kept, options)


def learn(
    model: Model, examples: DataFrame, *, client: distributed.Client | None = None, **options: Any
) -> Learned:
    """`Model.learn`, with its options, from the rows of all partitions.

    Each partition becomes a `Shard` on some worker, which compiles its examples once. A pass of EM
    sends the parameters there, and gets the expected counts back. Without a `client` it takes the
    current one. The workers need any files that the program includes.
    """
    partitions = _checked(examples).to_delayed()
    Options.of(options)
    try:
        client = client or distributed.get_client()
    except ValueError as cause:
        raise DataError("learning needs workers; start a `distributed.Client` first") from cause
    # Data that is scattered is lost with its worker, where a task is run again.
    shared = dask.delayed(pickle.loads)(cloudpickle.dumps(model))
    shard = dask.delayed(Shard)
    shards = client.compute(
        [shard(shared, own, f"partition {number}") for number, own in enumerate(partitions)]
    )

    def exchange(requests: list[bytes]) -> list[bytes]:
        replies: list[bytes] = client.gather(client.map(Shard.answer, shards, requests, pure=False))
        return replies

    try:
        return model.learn_from_shards(len(shards), exchange, **options)
    finally:
        # An exception would keep them, and so their workers' memory, for as long as it lives.
        client.cancel(shards)


def _checked(table: Any) -> DataFrame:
    if not isinstance(table, DataFrame):
        raise TypeError(f"expected a data frame of Dask, not a `{type(table).__name__}`")
    return table
