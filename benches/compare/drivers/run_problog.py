"""Times ProbLog on a parsed program. Arguments: a back end, or `sample` and seconds; a file."""

import sys
import time
from collections import Counter

from problog import get_evaluatable
from problog.engine import DefaultEngine
from problog.program import PrologFile, PrologString
from problog.tasks.sample import sample


def exact(back_end: str, file: str) -> None:
    engine = DefaultEngine()
    database = engine.prepare(PrologFile(file))
    compiler = get_evaluatable(back_end)
    # A back end imports its modules at its first use, which is no part of inference.
    compiler.create_from(PrologString("0.5::a. 0.5::b :- a. query(b).")).evaluate()
    print("loaded", flush=True)
    start = time.perf_counter()
    # The options are those that the `problog` command passes.
    compiled = compiler.create_from(
        database, engine=engine, database=database, propagate_evidence=True
    )
    answers = compiled.evaluate()
    print(f"seconds\t{time.perf_counter() - start}")
    for goal, probability in answers.items():
        print(f"P {goal}\t{probability}")


def sampled(seconds: float, file: str) -> None:
    worlds = sample(PrologFile(file), n=0, format="dict")
    # The first world includes parsing.
    successes = Counter(dict.fromkeys(next(worlds), 0))
    print("loaded", flush=True)
    start, count = time.perf_counter(), 0
    while time.perf_counter() - start < seconds:
        successes.update(goal for goal, holds in next(worlds).items() if holds)
        count += 1
    print(f"seconds\t{time.perf_counter() - start}\nsamples\t{count}")
    print(f"mean\t{successes.total() / count}")


if __name__ == "__main__":
    sys.setrecursionlimit(100_000)
    if sys.argv[1] == "sample":
        sampled(float(sys.argv[2]), sys.argv[3])
    else:
        exact(sys.argv[1], sys.argv[2])
