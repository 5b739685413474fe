"""The rates of scoring and learning from Parquet files, in one process and on Dask's workers.

Each worker is a process with one thread. Reading the files is timed, and starting workers is not.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask.dataframe
import distributed
import numpy as np
import pandas
from overhead import grid

import pita
import pita.dask

PARTITIONS = 8
REQUESTS = 400_000
EXAMPLES = 100_000
PASSES = 40
SIGNS = 24
RUNS = 2

CAUSES = f"""
    t(_, C)::cause(C) :- between(1, 5, C).
    t(_, S, C)::sign(S) :- between(1, {SIGNS}, S), cause(C).
    t(0.1)::sign(S) :- between(1, {SIGNS}, S).
"""


def write(table: Any, folder: Path) -> Path:
    dask.dataframe.from_pandas(table, npartitions=PARTITIONS).to_parquet(folder)
    return folder


def examples(generator: np.random.Generator) -> Any:
    """Signs of hidden causes, with a fifth of them missing."""
    causes, strengths = generator.random((EXAMPLES, 5, 1)) < 0.3, generator.random((5, SIGNS))
    shown = (causes & (generator.random((EXAMPLES, 5, SIGNS)) < strengths)).any(axis=1)
    signs = shown | (generator.random(shown.shape) < 0.05)
    cells = np.where(generator.random(signs.shape) < 0.2, np.nan, signs)
    return pandas.DataFrame(cells, columns=[f"sign({own + 1})" for own in range(SIGNS)])


def timed(task: Callable[[], float]) -> tuple[float, float]:
    """The least time of some runs, and the result."""
    runs = []
    for _ in range(RUNS):
        start = time.perf_counter()
        result = task()
        runs.append((time.perf_counter() - start, result))
    return min(runs)


def measure(circuit: pita.Circuit, to_score: Path, to_learn: Path, workers: int) -> Any:
    model, options = pita.Model(CAUSES), {"iterations": PASSES, "tolerance": 0.0}
    read = dask.dataframe.read_parquet if workers else pandas.read_parquet
    score: Any = pita.dask.score if workers else pita.Circuit.score
    learn: Any = pita.dask.learn if workers else pita.Model.learn

    def total() -> float:
        sums = score(circuit, read(to_score)).iloc[:, 0].sum()
        return float(sums.compute() if workers else sums)

    return timed(total), timed(
        lambda: learn(model.copy(), read(to_learn), **options).log_likelihood
    )


def main() -> None:
    circuit, generator = grid(7), np.random.default_rng(0)
    values = generator.uniform(0.1, 0.9, (REQUESTS, len(circuit.param_names)))
    with tempfile.TemporaryDirectory() as folder:
        to_score = write(pandas.DataFrame(values, columns=circuit.param_names), Path(folder, "a"))
        to_learn = write(examples(generator), Path(folder, "b"))
        runs = {"one process": measure(circuit, to_score, to_learn, 0)}
        for name, workers in (("one worker", 1), ("two workers", 2)):
            with distributed.Client(
                n_workers=workers, threads_per_worker=1, dashboard_address=None
            ):
                runs[name] = measure(circuit, to_score, to_learn, workers)

    titles = ["on", "requests a second", "over one worker's"]
    titles += ["examples times passes a second", "over one worker's"]
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    for name, run in runs.items():
        cells = [name]
        for task, rows in enumerate((REQUESTS, EXAMPLES * PASSES)):
            (seconds, result), (base, expected) = run[task], runs["one worker"][task]
            assert np.isclose(result, expected, rtol=1e-9), (name, result, expected)
            cells += [f"{rows / seconds:,.0f}", f"{base / seconds:.2f}"]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
