"""Times aspmc on a file. It parses and grounds in one step, so only its imports are left out."""

import logging
import sys
import time

import aspmc.main


class Answers(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelname == "RESULT":
            goal, _, probability = record.getMessage().rpartition(":")
            print(f"P {goal}\t{probability}")


if __name__ == "__main__":
    logging.getLogger("aspmc").addHandler(Answers())
    sys.argv[1:] = ["--mode", "problog", "--count", sys.argv[1]]
    print("loaded", flush=True)
    start = time.perf_counter()
    aspmc.main.main()
    print(f"seconds\t{time.perf_counter() - start}")
