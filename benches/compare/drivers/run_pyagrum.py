"""Times pyAgrum's `LazyPropagation` on one thread.

Arguments: a BIF file, a file with a request a line, the variable asked for, and those observed.
A request holds the number of a state for each observed variable.
"""

import sys
import time
from pathlib import Path

import pyagrum


def main(network_file: str, request_file: str, asked: str, *observed: str) -> None:
    network = pyagrum.loadBN(network_file)
    engine = pyagrum.LazyPropagation(network)
    engine.setNumberOfThreads(1)
    engine.setTargets({asked})
    lines = Path(request_file).read_text().splitlines()
    requests = [dict(zip(observed, map(int, line.split()), strict=True)) for line in lines]

    print("loaded", flush=True)
    passes = []
    for _ in range(9):
        answers = []
        start = time.perf_counter()
        for request in requests:
            engine.updateEvidence(request)
            engine.makeInference()
            answers.append(engine.posterior(asked)[0])
        passes.append((time.perf_counter() - start) / len(requests))
    print(f"seconds\t{sorted(passes)[len(passes) // 2]}")
    for number, answer in enumerate(answers):
        print(f"P {number}\t{answer}")


if __name__ == "__main__":
    main(*sys.argv[1:])
