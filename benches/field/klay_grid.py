"""Prints KLay's seconds for the value and the gradient of one row, on JAX and one core.

The query is whether opposite corners of a square grid are connected; the argument is its side.
KLay gets a minimised SDD from PySDD, and the batch size that suits it best.
"""

import os
import statistics
import sys
import time
from typing import Any

BATCH_SIZES = (32, 256, 2048)


def connection(side: int) -> tuple[Any, int]:
    """The SDD of the query, and its number of variables."""
    from pysdd.sdd import SddManager

    nodes = range(side * side)
    edges = [(n, n + 1) for n in nodes if (n + 1) % side] + [(n, n + side) for n in nodes[:-side]]
    manager = SddManager(var_count=len(edges), auto_gc_and_minimize=False)
    reached = [manager.true(), *(manager.false() for _ in nodes[1:])]
    before = None
    while before != reached:
        before = list(reached)
        for variable, (a, b) in enumerate(sorted(edges), 1):
            reached[b] |= reached[a] & manager.literal(variable)
            reached[a] |= reached[b] & manager.literal(variable)
    reached[-1].ref()
    manager.minimize()
    return reached[-1], len(edges)


def seconds_per_row(side: int) -> float:
    import jax
    import klay

    sdd, variables = connection(side)
    circuit = klay.Circuit()
    circuit.add_sdd(sdd)
    # JAX cannot differentiate the products of its real semiring.
    evaluate = circuit.to_jax_function(semiring="log")
    step = jax.jit(jax.vmap(jax.value_and_grad(lambda row: evaluate(row)[0])))

    def timed(size: int) -> float:
        rows = jax.random.uniform(jax.random.key(0), (size, variables), minval=-3, maxval=-0.05)
        times = []
        for _ in range(30):
            start = time.perf_counter()
            jax.block_until_ready(step(rows))
            times.append(time.perf_counter() - start)
        return statistics.median(times) / size

    return min(map(timed, BATCH_SIZES))


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(seconds_per_row(int(sys.argv[1])))
