"""Times PySDD's `propagate` on the connection of two nodes.

Arguments: `as built` or `minimised`, the source, the target, a file with an edge a line, and a file
with a request a line, which holds a probability for each edge.
"""

import sys
import time
from pathlib import Path

from pysdd.sdd import SddManager


def main(how: str, source: str, target: str, edge_file: str, request_file: str) -> None:
    edges = [line.split() for line in Path(edge_file).read_text().splitlines()]
    manager = SddManager(var_count=len(edges), auto_gc_and_minimize=False)
    reached = {node: manager.false() for edge in edges for node in edge} | {source: manager.true()}
    before = None
    while before != reached:
        before = dict(reached)
        for variable, (a, b) in enumerate(edges, 1):
            reached[b] |= reached[a] & manager.literal(variable)
            reached[a] |= reached[b] & manager.literal(variable)
    connected = reached[target]
    connected.ref()
    if how == "minimised":
        manager.minimize()
    counter = connected.wmc(log_mode=False)

    print("loaded", flush=True)
    requests = Path(request_file).read_text().splitlines()
    passes = []
    for _ in range(9):
        answers, seconds = [], 0.0
        for request in requests:
            for variable, p in enumerate(map(float, request.split()), 1):
                counter.set_literal_weight(variable, p)
                counter.set_literal_weight(-variable, 1 - p)
            start = time.perf_counter()
            answer = counter.propagate()
            seconds += time.perf_counter() - start
            answers.append(answer)
        passes.append(seconds / len(requests))
    print(f"seconds\t{sorted(passes)[len(passes) // 2]}")
    for number, answer in enumerate(answers):
        print(f"P {number}\t{answer}")


if __name__ == "__main__":
    main(*sys.argv[1:])
