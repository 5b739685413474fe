"""Times learning, decisions, proofs and sampling through the command, beside their peers.

pita's time is that of its whole process. A peer runs in this process, after a trivial problem, and
its time leaves out its imports and the reading of its model.
"""

import argparse
import json
import random
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benches.compare.report import duration, ratio, table

ROOT = Path(__file__).parents[2]
Row = list[str]


class Pita:
    def __init__(self, folder: Path) -> None:
        subprocess.run(
            ["cargo", "build", "-q", "--release", "-p", "pita-cli"], cwd=ROOT, check=True
        )
        self.folder = folder

    def file(self, name: str, text: str) -> str:
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return str(path)

    def run(self, *arguments: str) -> tuple[float, Any]:
        """The median of five runs' seconds, and the JSON that they write."""
        command = [str(ROOT / "target/release/pita"), *arguments, "--json"]
        runs = [
            timed(lambda: subprocess.run(command, capture_output=True, check=True).stdout)
            for _ in range(5)
        ]
        return statistics.median(seconds for seconds, _ in runs), json.loads(runs[0][1])


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def burglary(people: int, examples: int) -> tuple[str, list[list[tuple[str, bool]]]]:
    """An unobserved alarm, and neighbours who may call. A fifth of the rest is missing."""
    program = "t(0.3)::burglary. t(0.3)::quake.\n"
    program += "t(0.7)::alarm :- burglary. t(0.6)::alarm :- quake.\n"
    program += "".join(f"t(0.6)::calls(p{i}) :- alarm.\n" for i in range(people))
    program += "".join(f"t(0.2)::calls(p{i}) :- \\+ alarm.\n" for i in range(people))
    rng, seen = random.Random(1), []
    for _ in range(examples):
        broken_in, shaken = rng.random() < 0.2, rng.random() < 0.4
        alarm = (broken_in and rng.random() < 0.9) or (shaken and rng.random() < 0.3)
        atoms = [("burglary", broken_in), ("quake", shaken)]
        atoms += [(f"calls(p{i})", rng.random() < (0.8 if alarm else 0.1)) for i in range(people)]
        seen.append([atom for atom in atoms if rng.random() < 0.8])
    return program, seen


def lfi(pita: Pita, _: Path | None) -> Row:
    from problog.learning.lfi import run_lfi
    from problog.logic import Term
    from problog.program import PrologString

    program, examples = burglary(6, 1000)
    blocks = ["".join(f"evidence({a}, {str(v).lower()}).\n" for a, v in own) for own in examples]
    data = pita.file("examples.pl", "-----\n".join(blocks))
    own, found = pita.run("learn", pita.file("alarm.pl", program), "--examples", data)

    terms = [[(Term.from_string(atom), value) for atom, value in own] for own in examples]
    run_lfi(PrologString("t(0.5)::a."), [[(Term("a"), True)]])
    peer, fitted = timed(lambda: run_lfi(PrologString(program), terms, min_improv=1e-5))
    # ProbLog's own score counts each distinct example once, so pita scores its parameters.
    theirs = program
    for value in fitted[1]:
        start = theirs.index("t(")
        theirs = f"{theirs[:start]}T({value}{theirs[theirs.index(')', start) :]}"
    model = pita.file("theirs.pl", theirs.replace("T(", "t("))
    score = pita.run("learn", model, "--examples", data, "--iterations", "0")[1]
    scores = (found["log_likelihood"], score["log_likelihood"])
    return row("16 parameters, 1,000 examples", own, "`problog lfi`", peer, scores)


def network_em(pita: Pita, data: Path | None) -> Row:
    import pyagrum

    if data is None or not (data / "alarm.bif").exists():
        raise FileNotFoundError("alarm.bif")
    pyagrum.setNumberOfThreads(1)
    pyagrum.initRandom(1)
    truth, rng = pyagrum.loadBN(str(data / "alarm.bif")), random.Random(1)
    frame = pyagrum.generateSample(truth, 2000, with_labels=True)[0]
    lines = [[cell if rng.random() < 0.8 else "?" for cell in own] for own in frame.values.tolist()]
    text = "".join(",".join(own) + "\n" for own in [list(frame.columns), *lines])
    rows = pita.file("alarm.csv", text)

    # Neither side starts from the true tables.
    blank = pyagrum.BayesNet(truth)
    blank.generateCPTs()
    start = pita.file("blank.bif", "")
    pyagrum.saveBN(blank, start)
    own, found = pita.run("learn", start, "--examples", rows, "--tolerance", "1e-6")

    learner = pyagrum.BNLearner(rows, truth, ["?"])
    learner.useEM(1e-4)
    learner.useSmoothingPrior(1e-6)
    peer, fitted = timed(lambda: learner.learnParameters(truth.dag()))
    theirs = pita.file("theirs.bif", "")
    pyagrum.saveBN(fitted, theirs)
    score = pita.run("learn", theirs, "--examples", rows, "--iterations", "0")[1]
    scores = (found["log_likelihood"], score["log_likelihood"])
    return row("Alarm, 2,000 rows, a fifth missing", own, "pyAgrum's EM", peer, scores)


def viral(people: int, seed: int = 1) -> str:
    """Each newcomer trusts two earlier people, by preferential attachment, and they trust back."""
    rng, ties = random.Random(seed), [(0, 1)]
    for person in range(2, people):
        ends = [end for tie in ties for end in tie]
        ties += [(person, other) for other in sorted({rng.choice(ends) for _ in range(2)})]
    return "".join(
        [
            *(f"person(p{i}).\n" for i in range(people)),
            *(f"trusts(p{a}, p{b}). trusts(p{b}, p{a}).\n" for a, b in ties),
            "?::marketed(P) :- person(P).\n",
            "0.2::buys(P) :- marketed(P).\n",
            "0.3::buys(P) :- trusts(P, Q), buys(Q).\n",
            "utility(buys(P), 5) :- person(P).\n",
            "utility(marketed(P), -2) :- person(P).\n",
        ]
    )


def decisions(pita: Pita, _: Path | None) -> Row:
    from problog.program import PrologString
    from problog.tasks.dtproblog import dtproblog

    own, found = pita.run("decide", pita.file("viral.pl", viral(10)))
    dtproblog(PrologString("?::a. utility(a, 1)."))
    peer, best = timed(lambda: dtproblog(PrologString(viral(10))))
    return row("viral marketing, 10 people", own, "`problog dt`", peer, (found["utility"], best[1]))


def row(problem: str, own: float, name: str, peer: float, scores: tuple[float, float]) -> Row:
    results = [f"{score:.4f}" for score in scores]
    return [problem, duration(own), name, duration(peer), ratio(peer / own), *results]


def chain(steps: int) -> str:
    """A hidden Markov model of three states, whose observations are the conjunction `seen`."""
    rng, states = random.Random(1), range(3)

    def choice(head: str) -> str:
        weights = [rng.randint(1, 9) for _ in states]
        return "; ".join(f"{w}/{sum(weights)}::{head}(T, {i})" for i, w in enumerate(weights))

    lines = [choice("state").replace("T", "0") + "."]
    lines += [f"{choice('state')} :- T > 0, S is T - 1, state(S, {i})." for i in states]
    lines += [f"{choice('shows')} :- state(T, {i})." for i in states]
    lines += [f"sign({step}, {rng.choice(states)})." for step in range(steps)]
    lines += ["seen(-1).", "seen(T) :- sign(T, O), S is T - 1, seen(S), shows(T, O)."]
    return "\n".join([*lines, f"query(seen({steps - 1})).\n"])


def alarms(rate: float) -> str:
    """Ten observations, whose probability together is about the tenth power of the rate."""
    rules = f"0.5::fault(I) :- between(1, 11, I).\n{rate}::alarm(I) :- fault(I).\n"
    rules += f"{rate}::alarm(I) :- between(1, 10, I), J is I + 1, fault(J).\n"
    return rules + "evidence(alarm(I)) :- between(1, 10, I).\nquery(fault(_)).\n"


def growth(pita: Pita) -> list[Row]:
    """Pairs of problems, with the time of the second over that of the first."""
    pairs = [
        ("`decide`: viral marketing, 10 and 30 people", ["decide"], viral(10), viral(30)),
        (
            "`explain --proof`: 1,000 and 10,000 steps",
            ["explain", "--proof"],
            *map(chain, (1000, 10_000)),
        ),
        (
            "`sample -n 100k`: evidence of 1e-10 and 1e-30",
            ["sample", "-n", "100k"],
            *map(alarms, (0.1, 0.001)),
        ),
    ]
    rows = []
    for name, command, *programs in pairs:
        first, second = (pita.run(*command, pita.file("own.pl", str(own)))[0] for own in programs)
        rows.append([str(name), duration(first), duration(second), ratio(second / first)])
    return rows


def main() -> None:
    contests = {"lfi": lfi, "em": network_em, "dt": decisions}
    parser = argparse.ArgumentParser(prog="python3 -m benches.field.tasks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(contests)}, growth (default: all)")
    parser.add_argument("--data", type=Path, help="a folder with alarm.bif")
    arguments = parser.parse_args()
    parts = arguments.parts or [*contests, "growth"]
    with TemporaryDirectory() as folder:
        pita, rows = Pita(Path(folder)), []
        for name in filter(contests.__contains__, parts):
            try:
                rows.append(contests[name](pita, arguments.data))
            except (ImportError, FileNotFoundError) as missing:
                print(f"`{name}` is left out, for lack of: {missing}\n")
        titles = "problem|pita|peer|its time|ratio|pita's score|the peer's"
        print(table(titles, rows))
        if "growth" in parts:
            print("\n" + table("task|first|second|time over the first's", growth(pita)))


if __name__ == "__main__":
    main()
