import pickle
import threading

import numpy as np
import pytest

import pita
from pita import Limits, Model, Term


def test_a_mistake_has_its_place():
    with pytest.raises(pita.ProgramError) as caught:
        Model("rain.\nwet :- rian.\ndry :- snu.")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == ("<text>", 2, 8)
    assert "did you mean `rain/0`?" in error.message
    assert [own.line for own in error.diagnostics] == [2, 3]
    assert "wet :- rian." in str(error)


@pytest.mark.parametrize(
    ("text", "goal", "given", "error", "kind", "line"),
    [
        ("a.\nb(X) :- X is 1 / 0.", "b(_)", (), pita.ProgramError, "arithmetic", 2),
        ("a :- \\+ a.", "a", (), pita.ProgramError, "unsound", None),
        ("0.5::a.", "a", ["a", "\\+ a"], pita.ImpossibleEvidenceError, "impossible_evidence", None),
        ("a.", "a(", (), pita.ProgramError, "program", 1),
    ],
)
def test_each_kind(text, goal, given, error, kind, line):
    with pytest.raises(error) as caught:
        Model(text).prob(goal, given)
    assert (caught.value.kind, caught.value.line) == (kind, line)


def test_a_limit_says_how_to_raise_it():
    model = Model("n(0).\nn(N) :- n(M), N is M + 1.", limits=Limits(rows=1000))
    with pytest.raises(pita.LimitError, match=r"Limits\(rows=...\)") as caught:
        model.answers("n(_)")
    error = caught.value
    assert (error.limit, error.phase, error.predicate, error.line) == ("rows", "deriving", "n/1", 2)


def test_warnings_are_issued_once():
    with pytest.warns(pita.ModelWarning, match="unused/1"):
        model = Model("a.", inputs="unused/1")
    assert model.diagnostics[0].severity == "warning"
    model = Model("0.5::p(1). 0.5::p(1). n(L) :- findall(X, p(X), L).")
    with pytest.warns(pita.ModelWarning):
        model.answers("n(_)")
    model.answers("n(_)")
    assert len(model.warnings) == 1


def cyclic():
    items = []
    items.append(items)
    return items


def doubled(start, wrap):
    for _ in range(100):
        start = wrap(start)
    return start


WIDE = doubled(Term("a"), lambda own: Term("f", own, own))
HOSTILE = [
    None,
    -1,
    2**200,
    float("nan"),
    "",
    "\0",
    "\ud800",
    "(" * 10_000,
    b"bytes",
    object(),
    cyclic(),
    {1: 2},
    [None],
    [[]],
    np.zeros((2, 2, 2)),
    np.array(["a"]),
    WIDE,
    Term.var(),
    Term.parse("1"),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("value", HOSTILE, ids=range(len(HOSTILE)))
def test_no_argument_crashes_or_panics(lawn, circuit, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    owners = (lawn, circuit, Term("a"))
    methods = [getattr(own, name) for own in owners for name in dir(own) if name[0] != "_"]
    refused = 0
    for method in filter(callable, [*methods, Model, Term]):
        for args in ([value], ["rain", value], [value, value]):
            try:
                method(*args)
            except (pita.Error, TypeError, ValueError, OverflowError, OSError):
                refused += 1
    assert refused > 100
    assert lawn.prob("sky(blue)") == 0.5


def test_terms_too_large_to_write_are_refused():
    with pytest.raises(pita.DataError, match="nest more than"):
        Term("f", cyclic())
    for write in (str, pickle.dumps):
        with pytest.raises(pita.LimitError):
            write(WIDE)
    model = Model("t(0, a). t(N, f(X, X)) :- N > 0, M is N - 1, t(M, X).")
    with pytest.raises(pita.LimitError, match="text of the results"):
        model.answers("t(100, _)")


def test_deep_terms_need_little_stack():
    def work():
        term = Term("z")
        for _ in range(20_000):
            term = Term("s", [term])
        lengths.append(len(str(pickle.loads(pickle.dumps(term)))))

    lengths, usual = [], threading.stack_size(256 << 10)
    thread = threading.Thread(target=work)
    thread.start()
    threading.stack_size(usual)
    thread.join()
    assert lengths == [100_001]
