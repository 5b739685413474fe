import copy
import datetime
import decimal
import gzip
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pytest import approx

import pita
from pita import Model, Term

PATHS = "path(X, X). path(X, Y) :- path(X, Z), edge(Z, Y)."
EDGES = {"p": [0.5, 0.25, 1.0], "from": ["a", "007", "New York"], "to": ["007", "New York", "z"]}
LIBRARIES = [
    dict,
    lambda columns: {title: np.array(values) for title, values in columns.items()},
    pd.DataFrame,
    lambda columns: pd.DataFrame(columns).convert_dtypes(),
    lambda columns: pd.DataFrame(columns).convert_dtypes(dtype_backend="pyarrow"),
    pl.DataFrame,
    pa.table,
    pa.record_batch,
]


@pytest.fixture
def paths():
    return Model(PATHS, inputs="edge/2")


def test_facts_come_and_go(paths):
    first = paths.add("edge(a, b)", 0.5)
    paths.add_certain(Term("edge", "b", "c"))
    assert (paths.prob("path(a, c)"), paths.inputs, first.name) == (0.5, ["edge/2"], "edge(a,b)")
    paths.set(first, 0.25)
    assert paths.prob("path(a, c)") == paths.get("edge(a, b)") == 0.25
    second = paths.add("edge(a, b)", 0.5)
    with pytest.raises(pita.DataError, match="added 2 times"):
        paths.set("edge(a, b)", 0.1)
    assert paths.remove(second) and paths.params == [first]
    assert paths.remove("edge(a, b)") and not paths.remove("edge(a, b)")
    assert paths.prob("path(a, c)") == 0


def test_choices_change_together(paths):
    heads = paths.add_exhaustive({"edge(a, b)": 0.5, "edge(a, c)": 0.5})
    paths.add_choice([("edge(b, d)", 0.5), ("edge(c, d)", 0.25)])
    with pytest.raises(pita.DataError, match="sum to"):
        paths.set("edge(a, b)", 0.75)
    paths.set_all(heads, np.array([0.75, 0.25]))
    assert paths.prob("path(a, d)") == approx(0.75 * 0.5 + 0.25 * 0.25)
    paths.set_all({"edge(a, b)": 0.0, Term("edge", "a", "c"): 1.0})
    assert paths.prob("path(a, d)") == 0.25
    paths.remove_choice("edge(a, b)")
    assert paths.prob("path(a, d)") == 0


@pytest.mark.parametrize("library", LIBRARIES)
def test_facts_from_each_library(library):
    model = Model(PATHS, facts={"edge": library(EDGES)})
    assert model.prob("path(a, z)") == 0.125
    assert model.prob("path('007', z)") == 0.25
    numbered = library({"to": [2, 3], "from": [1, 2], "cost": [1.5, 2.5], "open": [0.5, 0.5]})
    params = model.load_table("edge/2", numbered, columns=["from", "to"], probability="open")
    assert [param.name for param in params] == ["edge(1,2)", "edge(2,3)"]


@pytest.mark.parametrize("library", [dict, pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"p": [0.5, None, 1.0]}, 'row 1: the null in column "p"'),
        ({"to": ["b", "c", None]}, 'row 2: the null in column "to"'),
        ({"p": [0.5, 0.5, 1.5]}, "row 2: .* is not between 0 and 1"),
        ({"to": [datetime.date(2020, 1, 1)] * 3}, 'row 0: in column "to", a `date` is no term'),
        ({"p": [0.5] * 3, "prob": [0.5] * 3}, "say which with `probability=`"),
    ],
)
def test_a_faulty_table_adds_nothing(paths, library, change, words):
    with pytest.raises(pita.DataError, match=words):
        paths.load_table("edge", library(EDGES | change))
    assert paths.prob("edge(_, _)") == 0


@pytest.mark.parametrize("library", [dict, pd.DataFrame, pl.DataFrame, pa.table])
def test_columns_are_picked_by_name(library):
    day, half = datetime.date(2020, 1, 1), decimal.Decimal("0.5")
    table = library({"to": ["b"], "when": [day], "open": [half], "From": ["a"]})
    assert Model(PATHS, facts={"open::edge(from, to)": table}).prob("path(a, b)") == 0.5


def test_facts_from_files(paths, tmp_path):
    (tmp_path / "edges.csv.gz").write_bytes(gzip.compress(b"from;to;p\na;b;0,5\n"))
    paths.load_table("edge", tmp_path / "edges.csv.gz")
    assert paths.prob("path(a, b)") == 0.5
    with pytest.raises(FileNotFoundError):
        paths.load_table("edge", str(tmp_path / "none.csv"))


def test_a_doubtful_table_gives_a_warning(paths):
    table = {"from": ["a"], "to": ["b"], "strength": [0.5]}
    with pytest.warns(pita.ModelWarning, match="`probability=` or `certain=True`") as caught:
        paths.load_table("edge", table, columns=["from", "to"])
    assert caught[0].filename == __file__


def double(number):
    return 2 * number


def living_model():
    text = "param(on, 0.5)::lit. t(_, X)::late(X) :- day(X). far(Y) :- lit, day(X), double(X, Y)."
    model = Model(text, inputs="day/1", functions={"double(+, -)": double})
    model.add_certain("day(1)")
    model.add_exhaustive({"day(2)": 0.75, "day(3)": 0.25})
    model.learn({"late(1)": [True, False, False, False]}, params="late(X)")
    model.set("on", 0.125)
    model.limits = pita.Limits(time=30)
    return model


def assert_is_living(model):
    assert model.prob("far(4)") == 0.125 * 0.75
    assert model.prob("late(1)") == approx(0.25)
    assert model.limits.time == 30


@pytest.mark.parametrize(
    "twin", [copy.copy, copy.deepcopy, lambda own: pickle.loads(pickle.dumps(own))]
)
def test_a_copy_has_the_same_state_and_its_own_future(twin):
    model = living_model()
    other = twin(model)
    model.set("on", 1)
    assert model.fresh().prob("day(_)") == 0
    del model
    assert_is_living(other)


def test_pickles_of_the_first_release_open():
    with Path(__file__).with_name("version-1.pickle").open("rb") as file:
        model, circuit, term, example = pickle.load(file)
    assert_is_living(model)
    assert circuit.prob({"on": 0.5}) == 0.375
    assert term == Term("f", "a b", [1, 2.5], Term.string("s"), Term.var("X"))
    assert example == pita.Example(["lit"], weight=2)
