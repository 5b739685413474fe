"""Long work lets other threads run, and stops when it is told to. Without that, these never end."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pita
from pita import Limits, Model


@pytest.fixture
def endless():
    text = "0.5::a. never :- between(1, 1000000000000, X), X < 0."
    return Model(text, limits=Limits(rows=2**60))


def soon(action):
    """The timer's thread can only act if the GIL is free."""
    threading.Timer(0.2, action).start()


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_ctrl_c_stops_a_question_and_no_later_one(endless):
    with pytest.raises(KeyboardInterrupt):
        soon(press_ctrl_c)
        endless.prob("never")
    assert endless.prob("a") == 0.5


def test_ctrl_c_stops_a_wait_for_another_thread(endless):
    started = threading.Event()
    endless.on_progress(lambda _: started.set())
    with ThreadPoolExecutor() as pool:
        other = pool.submit(endless.prob, "never")
        started.wait()
        with pytest.raises(KeyboardInterrupt):
            soon(press_ctrl_c)
            endless.prob("a")
        endless.cancel()
        assert isinstance(other.exception(), pita.CancelledError)


def test_ctrl_c_stops_a_batch():
    circuit = Model("param(on, 0.001)::up(X) :- between(1, 20000, X). any :- up(_).").prepare("any")
    # Only its last row is faulty, so a batch that ran to the end would raise another error.
    params = np.full((20_000_000, 1), 0.5)
    params[-1] = 2
    with pytest.raises(KeyboardInterrupt):
        soon(press_ctrl_c)
        circuit.evaluate_batch(params, threads=2)
    assert circuit.prob([0.0]) == 0


def test_an_interrupted_table_adds_nothing():
    model = Model("a.", inputs="day/1", queries="day(_)")
    model.on_progress(lambda _: press_ctrl_c())
    with pytest.raises(KeyboardInterrupt):
        model.load_table("day", {"day": np.arange(2_000_000)})
    model.on_progress(None)
    assert model.run() == {}


def test_a_listener_hears_progress_and_may_stop_it(endless):
    class EnoughError(Exception):
        pass

    def listen(progress):
        heard.append(progress)
        if len(heard) == 2:
            raise EnoughError

    heard = []
    endless.on_progress(listen)
    with pytest.raises(EnoughError):
        endless.copy().prob("never")
    assert heard[0].phase == "deriving" and heard[0].elapsed < heard[1].elapsed


def test_a_time_limit(endless):
    endless.limits = Limits(time=0.1, rows=2**60)
    with pytest.raises(pita.LimitError, match="time limit"):
        endless.prob("never")
