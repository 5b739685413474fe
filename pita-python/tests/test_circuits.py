import math
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import pita
from pita import Circuit, Model

NAN = math.nan


def rain_if_wet(params):
    cloudy, timer = np.asarray(params).T
    return cloudy / (cloudy + timer - cloudy * timer)


@pytest.fixture
def params():
    # More than one stretch of rows.
    return np.random.default_rng(0).uniform(0.05, 0.95, (250_000, 2))


def test_names(circuit):
    assert (circuit.goal_names, circuit.param_names) == (("rain",), ("cloudy", "timer"))
    assert circuit.observable_names == ("wet", "sky(grey)", "sky(blue)")
    assert circuit.initial.tolist() == [0.25, 0.5]


def test_preparing_options(lawn):
    assert lawn.prepare().probs() == {"wet": 0.625}
    fixed = lawn.prepare("rain", given="wet", params=["timer"])
    assert (fixed.param_names, fixed.prob([0.0])) == (("timer",), 1.0)
    assert lawn.prepare([], observe="wet").evaluate_batch(seen=[[True]]).tolist() == [[0.625]]
    impossible = Model("0.5::a. b :- a, \\+ a. c(1) :- fail.").prepare(["b", "c(2)", "a"])
    assert impossible.probs() == {"b": 0, "c(2)": 0, "a": 0.5}


def test_a_request_leaves_nothing_behind(lawn, circuit):
    wanted = approx(rain_if_wet([0.75, 0.5]))
    for own in ([0.75, 0.5], np.array([0.75, 0.5]), np.array([0.75, 0, 0.5])[::2]):
        assert circuit.prob(own, [True, None, NAN]) == wanted
        assert circuit.prob() == 0.25
    for own in (
        {"cloudy": 0.75},
        {lawn.params[0]: 0.75},
        pd.Series({"timer": 0.5, "cloudy": 0.75}),
    ):
        assert circuit.prob({"timer": 1}) == 0.25
        assert circuit.prob(own, {"wet": 1, "sky": None}) == wanted
    assert circuit.likelihood(seen={"sky": "blue", "wet": False}) == 0.1875
    assert circuit.log_likelihood(seen={"sky(grey)": True}) == approx(math.log(0.5))
    assert circuit.log_prob() == approx(math.log(0.25))


def test_gradients(circuit):
    value, slopes = circuit.gradient(seen={"wet": True})
    assert (value, *slopes) == approx((0.4, 0.5 / 0.625**2, -0.25 * 0.75 / 0.625**2))
    value, slopes = circuit.log_likelihood_gradient(seen={"wet": False})
    assert (value, *slopes) == approx((math.log(0.375), -1 / 0.75, -1 / 0.5))


@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_equals_its_requests(circuit, params, threads):
    seen = np.full((len(params), 3), NAN)
    seen[::2, 0] = 1
    wanted = np.where(seen[:, 0] == 1, rain_if_wet(params), params[:, 0])
    results, gradients = circuit.gradient_batch(params, seen, weights=2, threads=threads)
    assert_allclose(results[:, 0], wanted)
    assert_array_equal(circuit.evaluate_batch(params, seen, threads=threads), results)
    for row in (0, 1, len(params) - 2):
        assert_allclose(gradients[row], 2 * circuit.gradient(params[row], seen[row])[1], atol=1e-12)


def test_layouts(circuit, params):
    params, wet = params[:50], {"wet": True}
    odd = np.frombuffer(b"\0" + params.tobytes(), offset=1).reshape(params.shape)
    for own in (np.asfortranarray(params), params.tolist(), params.astype(">f8"), odd):
        assert_allclose(circuit.evaluate_batch(own, wet)[:, 0], rain_if_wet(params))
    assert circuit.prob(odd[0], wet) == approx(rain_if_wet(params[0]))
    assert circuit.evaluate_batch(params[:0]).shape == (0, 1)
    masked = np.ma.array([[1, 0, 0], [1, 0, 0]], mask=[[0, 1, 1], [1, 1, 1]])
    for seen in (masked, [[True, None, None], [None] * 3]):
        assert_allclose(circuit.evaluate_batch(seen=seen), [[0.4], [0.25]])
    truths = np.array([[True, True, False], [True, True, True]])
    results = circuit.evaluate_batch([0.25, 0.5], truths, logs=True, likelihood=True)
    assert_allclose(results, np.log([[0.4, 0.3125], [NAN, NAN]]))


def test_a_batch_is_not_copied(circuit, params):
    tracemalloc.start()
    results = circuit.evaluate_batch(params)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < results.nbytes + params.nbytes / 10


def test_errors_name_the_row(circuit, params):
    seen = np.ones((len(params), 3))
    seen[-1, 1] = -1
    with pytest.raises(pita.DataError, match=r"row 249999: `sky\(grey\)` .* not as -1"):
        circuit.evaluate_batch(params, seen)
    params[-2, 1] = NAN
    with pytest.raises(pita.DataError, match="row 249998, column 1"):
        circuit.evaluate_batch(params, threads=2)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda own: own.prob([0.5]), "has 1 values, but the circuit takes 2: cloudy, timer"),
        (lambda own: own.prob({"cloudy": 2}), "2 of `cloudy` is not between"),
        (lambda own: own.prob({"clody": 0.5}), "no parameter `clody`; it has cloudy, timer"),
        (lambda own: own.prob(seen={"sky": "red"}), r"no observable `sky\(red\)`"),
        (lambda own: own.prob(seen={"sky": "blue", "sky(blue)": 0}), "both as true and as false"),
        (lambda own: own.prob(seen={"wet": "no"}), "not as 'no'"),
        (lambda own: own.evaluate_batch([[0.5] * 3]), r"shape \(1, 3\), but needs \(rows, 2\)"),
        (
            lambda own: own.evaluate_batch([[0.5] * 2], [[1] * 3] * 2),
            "`params` has 1, `seen` has 2",
        ),
        (lambda own: own.gradient_batch([[0.5] * 2], weights=[1, 2]), "`weights` has the shape"),
        (lambda own: own.score({"Wet": [True]}), 'is "wet" meant.*`keep=`'),
        (lambda own: own.score({"wet": [True]}, keep="id"), "no column 'id' to keep"),
        (lambda own: own.score({"rain": [True]}, keep="rain"), "two columns titled 'rain'"),
        (lambda own: own.score({"wet": [True], "cloudy": [0.5] * 2}), "differ in length"),
        (lambda own: own.score(pl.DataFrame({"timer": [NAN]})), 'row 0: "NaN" in column "timer"'),
        (lambda own: Circuit.from_bytes(own.to_bytes()[:-1]), "cut short"),
    ],
)
def test_faulty_requests(circuit, ask, words):
    with pytest.raises(pita.DataError, match=words):
        ask(circuit)
    assert circuit.prob() == 0.25


REQUESTS = {
    "wet": [True, None, True, False],
    "id": [7, 8, 9, 10],
    "sky": ["blue", None, None, "grey"],
    "cloudy": [None, 0.5, 0.75, 1.0],
}
RAIN = [0.4, 0.5, 0.75 / 0.875, NAN]


@pytest.mark.parametrize(
    "library",
    [
        dict,
        pd.DataFrame,
        lambda columns: pd.DataFrame(columns).convert_dtypes().astype({"sky": "category"}),
        lambda columns: pd.DataFrame(columns).astype({"wet": float}),
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns).cast({"wet": pl.Int8, "sky": pl.Categorical}),
        pa.table,
    ],
)
def test_tables_go_by_title_with_nulls_as_unknown(circuit, library):
    requests = library(REQUESTS)
    answers = circuit.score(requests, keep=["id"], likelihood=True)
    assert type(answers) is type(requests)
    assert np.asarray(answers["id"]).tolist() == REQUESTS["id"]
    assert_allclose(np.asarray(answers["rain"]), RAIN)
    assert_allclose(np.asarray(answers["likelihood"]), [0.3125, 1, 0.875, NAN])


def test_pandas_keeps_its_index(circuit):
    requests = pd.DataFrame(REQUESTS, index=list("baab"))
    answers = circuit.score(requests, keep=["id", "wet"])
    assert answers.index.equals(requests.index)
    assert list(answers.columns) == ["id", "wet", "rain"]
    assert_allclose(answers["rain"], RAIN)
    with pytest.raises(TypeError, match="goes by its titles to `score`"):
        circuit.evaluate_batch(requests[["cloudy", "id"]])


def test_saving_pickling_and_emitting(circuit, params, tmp_path):
    circuit.save(tmp_path / "lawn.circuit")
    assert circuit.to_bytes() in pickle.dumps(circuit)
    for twin in (Circuit.load(tmp_path / "lawn.circuit"), pickle.loads(pickle.dumps(circuit))):
        assert_array_equal(twin.evaluate_batch(params[:9]), circuit.evaluate_batch(params[:9]))
    circuit.emit(tmp_path / "lawn.rs")
    assert (tmp_path / "lawn.rs").read_text() == circuit.to_rust()
    with pytest.raises(FileNotFoundError):
        Circuit.load(tmp_path / "none")
    with pytest.raises(FileNotFoundError):
        circuit.save(tmp_path / "none" / "lawn.circuit")


def test_threads_share_a_circuit(circuit, params):
    parts = np.array_split(params[:4000], 40)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda own: circuit.evaluate_batch(own, {"wet": True}), parts)
    assert_allclose(np.concatenate(list(results))[:, 0], rain_if_wet(params[:4000]))
