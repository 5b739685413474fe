"""On a cluster of separate processes, results are those of one, also when a worker is killed."""

import os
import signal

import dask.dataframe as dd
import distributed
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import pita
from pita import Model

ROWS = 3000
CALLS = """
    t(_)::storm.
    t(_, P)::calls(P) :- neighbour(P), storm, awake(P).
    t(0.2)::calls(P) :- neighbour(P).
    t(_)::sky(grey); t(_)::sky(blue) :- storm.
    0.25::sky(grey); 0.75::sky(blue) :- \\+ storm.
"""


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.Client(**options, processes=True, dashboard_address=None) as own:
        yield own


def parquet(table, folder):
    dd.from_pandas(table, npartitions=6).to_parquet(folder)
    return dd.read_parquet(folder)


def with_gaps(generator, values):
    return pd.Series(values).convert_dtypes().mask(generator.random(ROWS) < 0.2)


@pytest.fixture
def requests():
    generator = np.random.default_rng(0)
    columns = {
        "id": np.arange(ROWS),
        "cloudy": with_gaps(generator, generator.random(ROWS)),
        "wet": with_gaps(generator, generator.random(ROWS) < 0.5),
        "sky": with_gaps(generator, generator.choice(["grey", "blue"], ROWS)),
    }
    return pd.DataFrame(columns)


@pytest.fixture
def calls():
    people = [f"p{number}" for number in range(6)]
    functions = {"awake(+)": lambda person: person != "p0"}
    model = Model(CALLS, facts={"neighbour": {"name": people}}, functions=functions)
    generator = np.random.default_rng(1)
    storm = generator.random(ROWS) < 0.3
    chances = np.where(storm, 0.7, 0.1)
    columns = {f"calls({own})": generator.random(ROWS) < chances for own in people}
    columns["sky"] = np.where(generator.random(ROWS) < chances, "grey", "blue")
    return model, pd.DataFrame({key: with_gaps(generator, own) for key, own in columns.items()})


def workers(client):
    client.wait_for_workers(2)
    return set(client.run(os.getpid).values())


def assert_same(learned, whole):
    assert [own.head for own in learned.parameters] == [own.head for own in whole.parameters]
    values = [own.value for own in whole.parameters]
    assert [own.value for own in learned.parameters] == approx(values, abs=1e-9)
    assert learned.history == approx(whole.history, rel=1e-12)


def test_scoring(client, circuit, requests, tmp_path):
    answers = pita.dask.score(circuit, parquet(requests, tmp_path), keep="id", likelihood=True)
    wanted = circuit.score(requests, keep="id", likelihood=True)
    assert_frame_equal(answers.compute(), wanted, check_exact=True)


def test_scoring_survives_a_killed_worker(client, circuit, requests, tmp_path):
    def die_once(part, partition_info=None):
        if partition_info and partition_info["number"] == 3 and not mark.exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return part

    mark, before = tmp_path / "killed", workers(client)
    answers = pita.dask.score(circuit, parquet(requests, tmp_path / "requests"), keep="id")
    answers = answers.map_partitions(die_once, meta=answers._meta).compute()
    assert_frame_equal(answers, circuit.score(requests, keep="id"), check_exact=True)
    assert mark.exists() and workers(client) != before


def test_learning(client, calls, tmp_path):
    model, examples = calls
    whole = model.copy().learn(examples, restarts=1, prior=0.5)
    assert_same(pita.dask.learn(model, parquet(examples, tmp_path), restarts=1, prior=0.5), whole)
    assert model.prob("storm") == approx(whole.parameters[0].value)


def test_learning_survives_a_killed_worker(client, calls, tmp_path, monkeypatch):
    def gather_and_kill(futures):
        replies = gather(futures)
        passes.append(len(replies))
        if len(passes) == 5:
            holder = client.who_has(futures)[futures[0].key][0]
            os.kill(client.run(os.getpid, workers=[holder])[holder], signal.SIGKILL)
        return replies

    (model, examples), before = calls, workers(client)
    table, whole = parquet(examples, tmp_path), model.copy().learn(examples)
    gather, passes = client.gather, []
    with monkeypatch.context() as patch:
        patch.setattr(client, "gather", gather_and_kill)
        learned = pita.dask.learn(model, table, client=client)
    assert_same(learned, whole)
    assert len(passes) > 6 and workers(client) != before


def test_a_workers_error_names_its_partition(client, circuit, requests, calls, tmp_path):
    model, examples = calls
    examples.loc[1002, "sky"] = requests.loc[1002, "sky"] = "red"
    with pytest.raises(pita.DataError, match='partition 2, row 2: "red"'):
        pita.dask.learn(model, parquet(examples, tmp_path / "examples"))
    with pytest.raises(pita.DataError, match='partition 2, row 2: "red"'):
        pita.dask.score(circuit, parquet(requests, tmp_path / "requests"), keep="id").compute()
    with pytest.raises(pita.DataError, match='"id" is no parameter'):
        pita.dask.score(circuit, dd.from_pandas(requests))
