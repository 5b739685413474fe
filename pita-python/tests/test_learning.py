import pickle

import pandas as pd
import polars as pl
import pytest
from pytest import approx

import pita
from pita import Example, Model, Shard

LAWN = "t(_)::rain. t(0.5)::wet :- rain."
COLUMNS = {"rain": [None, True, False], "wet": [True, False, None], "weight": [3, 1, 4]}


@pytest.mark.parametrize(
    "examples",
    [
        COLUMNS,
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
        [{"wet": 1, "weight": 3}, {"rain": 1, "wet": 0}, {"rain": 0, "weight": 4}],
        [Example("wet", weight=3), Example({"rain": True, "wet": False}), *[["\\+ rain"]] * 4],
    ],
)
def test_examples_in_each_form(examples):
    model = Model(LAWN)
    learned = model.learn(examples)
    assert {own.head: own.value for own in learned.parameters} == approx({"rain": 0.5, "wet": 0.75})
    assert learned.converged and learned.history[-1] == learned.log_likelihood
    assert model.prob("wet") == approx(0.375)


def test_files_in_and_out(tmp_path):
    (tmp_path / "seen.pl").write_text("evidence(wet, true).\n---\nevidence(rain, false).\n")
    model = Model(LAWN)
    model.learn(tmp_path / "seen.pl", prior=1, restarts=2, seed=5, threads=2)
    model.save_program(tmp_path / "learned.pl")
    assert (tmp_path / "learned.pl").read_text() == model.program_text()
    assert "evidence" not in model.program_text()
    assert Model.from_file(tmp_path / "learned.pl").prob("wet") == approx(0.5 * 2 / 3)


def test_examples_with_facts_and_experiments():
    model = Model("t(_)::late :- drives, jam. 0.5::jam.", inputs="drives/0")
    examples = [
        Example("late", do="jam", facts="drives"),
        Example({"late": False}, do="jam", facts={"drives": 1.0}, weight=3),
        Example({"late": False}),
    ]
    assert model.learn(examples).parameters[0].value == approx(0.25)


def test_faulty_examples_are_named():
    model = Model(LAWN)
    with pytest.raises(pita.ImpossibleEvidenceError, match="examples, row 1"):
        model.learn({"rain": [True, False], "wet": [True, True]})
    with pytest.raises(pita.ImpossibleEvidenceError, match="monday"):
        model.learn([Example(["wet", "\\+ rain"], name="monday")])
    with pytest.raises(pita.DataError, match="`restarts` must be from 0"):
        model.learn(COLUMNS, restarts=-1)
    assert model.get("wet") == 0.5


def test_shards_need_no_cluster():
    model, table = Model(LAWN), pd.DataFrame(COLUMNS)
    shards = [pickle.loads(pickle.dumps(Shard(model, own))) for own in (table[:1], table[1:])]
    whole = model.copy().learn(table, seed=2)
    split = model.learn_from_shards(2, lambda own: map(Shard.answer, shards, own), seed=2)
    assert split.history == approx(whole.history, rel=1e-12)
    with pytest.raises(ZeroDivisionError):
        model.learn_from_shards(2, lambda _: 1 / 0)
