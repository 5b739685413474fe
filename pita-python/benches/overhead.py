"""What Python adds to a circuit's time in Rust. It needs the package as a release build.

Both sides answer the same requests on one thread, in turn, and each time is the least of its runs.
"""

import math
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import pita

RUNS = 15
MANIFEST = Path(__file__).parents[1] / "Cargo.toml"


def grid(side: int) -> pita.Circuit:
    """A path across a square lattice, with a parameter for each edge."""
    model = pita.Model(
        "path(X, X). path(X, Y) :- path(X, Z), (edge(Z, Y) ; edge(Y, Z)).", inputs="edge/2"
    )
    for node in range(side * side):
        if node % side + 1 < side:
            model.add(pita.Term("edge", node, node + 1), 0.5)
        if node + side < side * side:
            model.add(pita.Term("edge", node, node + side), 0.5)
    return model.prepare(pita.Term("path", 0, side * side - 1))


def diagnosis(signs: int) -> pita.Circuit:
    """One of four causes, given signs that any of them may show."""
    model = pita.Model(
        f"""0.2::cause(C) :- between(1, 4, C).
        P::sign(S) :- between(1, {signs}, S), cause(C), P is 0.9 / (1 + (S + C) mod 4).
        0.05::sign(S) :- between(1, {signs}, S)."""
    )
    return model.prepare("cause(1)", observe="sign(_)")


def compare(circuit: pita.Circuit, folder: Path) -> Iterator[tuple[float, float]]:
    """Rust's and Python's seconds for a row: alone, in a batch, and in one with gradients."""
    rows, generator = min(100_000, 50_000_000 // circuit.nodes), np.random.default_rng(0)
    params = generator.uniform(0.1, 0.9, (rows, len(circuit.param_names)))
    seen = generator.random((rows, len(circuit.observable_names))) < 0.5
    files = [folder / name for name in ("circuit", "params", "seen")]
    circuit.save(files[0])
    params.tofile(files[1])
    seen.tofile(files[2])
    requests = [
        (own if own.size else None, marks.tolist() or None)
        for own, marks in zip(params, seen, strict=True)
    ]
    tasks: dict[str, Callable[[], object]] = {
        "singly": lambda: [circuit.prob(own, marks) for own, marks in requests],
        "batch": lambda: circuit.evaluate_batch(params, seen),
        "gradients": lambda: circuit.gradient_batch(params, seen)[0],
    }
    command = ["cargo", "bench", "-q", "--manifest-path", str(MANIFEST), "--features", "extension"]
    command += ["--bench", "rust", "--", *map(str, files)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as rust:
        assert rust.stdin and rust.stdout
        for name, task in tasks.items():
            theirs = ours = math.inf
            for _ in range(RUNS):
                print(name, file=rust.stdin, flush=True)
                seconds, total = map(float, rust.stdout.readline().split())
                start = time.perf_counter()
                results = task()
                theirs, ours = min(theirs, seconds), min(ours, time.perf_counter() - start)
                assert math.isclose(np.asarray(results).sum(), total, rel_tol=1e-9)
            yield theirs / rows, ours / rows


def main() -> None:
    titles = ["circuit", "nodes", "a request in Rust", "more in Python"]
    titles += ["a row of a batch in Rust", "Python's time over that", "with gradients"]
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")
    circuits = {"grid-4": grid(4), "grid-6": grid(6), "20 observations": diagnosis(20)}
    for name, circuit in circuits.items():
        with tempfile.TemporaryDirectory() as folder:
            single, batch, gradients = compare(circuit, Path(folder))
        cells = [name, str(circuit.nodes)]
        cells += [
            f"{seconds * 1e9:.0f} ns" for seconds in (single[0], single[1] - single[0], batch[0])
        ]
        cells += [f"{ours / theirs:.2f}" for theirs, ours in (batch, gradients)]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
