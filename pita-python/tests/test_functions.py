import gc
import weakref

import pytest

import pita
from pita import Model, Term


def test_functions_and_tests_are_predicates():
    functions = {
        "spelt(-, +)": lambda words: Term("word", "".join(words)) if words else None,
        "short(+)": lambda word: len(word.args[0]) < 3,
    }
    model = Model("0.5::said([a, b]). 0.5::said([]). 0.5::said([c, d, e]).", functions=functions)
    [answer] = model.answers("said(Parts), spelt(Word, Parts), short(Word)")
    assert answer.bindings == {"Parts": ["a", "b"], "Word": Term("word", "ab")}


def test_an_exception_becomes_the_cause():
    model = Model("a.\nratio(R) :- inverse(0, R).", functions={"inverse(+, -)": lambda x: 1 / x})
    with pytest.raises(pita.FunctionError, match="division by zero") as caught:
        model.prob("ratio(_)")
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert caught.value.predicate == "inverse/2"
    assert model.prob("inverse(2, 0.5)") == 1


def test_a_result_must_be_a_term():
    with pytest.raises(pita.FunctionError, match="a `dict` is no term"):
        Model("a.", functions={"f(+, -)": lambda _: {}}).prob("f(1, _)")


def test_an_exit_passes_through():
    def leave(_):
        raise SystemExit(3)

    with pytest.raises(SystemExit):
        Model("a.", functions={"f(+)": leave}).prob("f(1)")


def test_a_function_may_ask_another_model_and_not_its_own():
    coin = Model("0.25::heads.")
    functions = {"other(+, -)": coin.prob, "own(+, -)": lambda goal: model.prob(goal)}
    model = Model("a.", functions=functions)
    assert model.prob("other(heads, 0.25)") == 1
    with pytest.raises(pita.FunctionError, match="cannot be used by a function"):
        model.prob("own(a, _)")


def test_a_function_has_stack_deep_in_a_derivation():
    def nested(number):
        value = []
        for _ in range(300):
            value = [value]
        return number - 1 if repr(value) else None

    text = "down(0). down(N) :- N > 0, less(N, M), down(M)."
    assert Model(text, functions={"less(+, -)": nested}).prob("down(3000)") == 1


def test_a_cycle_through_a_function_is_collected():
    class Owner:
        def __init__(self):
            self.model = Model("a.", functions={"f(+)": self.holds})
            self.model.on_progress(self.holds)

        def holds(self, _):
            return True

    owner = weakref.ref(Owner())
    gc.collect()
    assert owner() is None
