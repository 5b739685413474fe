import math
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import pita
from pita import Model, Term

NETWORK = """network n {}
variable Smoke { type discrete [2] { yes, no }; }
variable Cough { type discrete [2] { TRUE, FALSE }; }
probability (Smoke) { table 0.2, 0.8; }
probability (Cough | Smoke) { (yes) 0.5, 0.5; (no) 0.125, 0.875; }
"""


def test_the_programs_queries(lawn):
    assert lawn.run() == {"wet": 0.625}
    assert lawn.run(logs=True) == {"wet": approx(math.log(0.625))}
    assert lawn.queries() == ["wet"]
    assert lawn.instances("sky(_)") == ["sky(grey)", "sky(blue)"]


@pytest.mark.parametrize(
    "given",
    [
        "wet",
        ["wet"],
        ("wet",),
        Term("wet"),
        {"wet": True, "sprinkler": None},
        {"wet": np.True_, "sky": "blue", "sprinkler": math.nan},
        pd.Series({"wet": 1, "rain": np.nan}),
        {"wet": 1, "rain": pd.NA, "sky": np.float32("nan")},
    ],
)
def test_evidence_in_each_form(lawn, given):
    assert lawn.prob("rain", given) == approx(0.4)
    assert lawn.log_prob("rain", given=given) == approx(math.log(0.4))


def test_negations_compound_goals_and_interventions(lawn):
    assert lawn.prob("rain, \\+ sprinkler") == 0.125
    assert lawn.prob(~Term("wet")) == 0.375
    assert lawn.prob("wet", {"sprinkler": False}) == 0.25
    assert lawn.prob("rain", do="wet") == 0.25
    assert lawn.prob("rain", "wet", do={"sprinkler": False}) == 1.0


def test_answers_have_python_values():
    model = Model("0.5::trip('New York', [1, 2.5, [a]], f(x), \"s\").")
    [answer] = model.answers("trip(City, Stops, _, Note)")
    assert answer.goal == "trip('New York',[1,2.5,[a]],f(x),\"s\")"
    assert answer.args == ("New York", [1, 2.5, ["a"]], Term("f", "x"), Term.string("s"))
    assert answer.bindings == {"City": "New York", "Stops": [1, 2.5, ["a"]], "Note": answer.args[3]}
    assert model.prob(Term("trip", *answer.args)) == answer.probability == 0.5


def test_loading_options(tmp_path):
    (tmp_path / "a.pl").write_text("0.25::rain. :- consult('b.pl').")
    (tmp_path / "b.pl").write_text("0.5::hose. wet :- rain ; hose. query(hose).")
    assert Model.from_file(tmp_path / "a.pl").run() == {"hose": 0.5}
    model = Model.from_file(tmp_path / "a.pl", queries="rain", evidence=["wet"], includes=tmp_path)
    assert model.run() == {"rain": approx(0.4)}
    with pytest.raises(pita.ProgramError, match="may not include"):
        Model.from_file(tmp_path / "a.pl", includes=False)
    assert Model("a.", goals="length([x], _)").prob("length([x, y], 2)") == 1
    halves = "half(X) :- X is 4 / 2. query(half(_))."
    assert Model(halves).run() == {"half(2)": 1}
    assert Model(halves, dialect="problog").run() == {"half(2.0)": 1}


@pytest.mark.parametrize(
    "given",
    [{"Cough": "TRUE"}, {"Cough": True}, "Cough=TRUE", "Cough!=FALSE", Term("Cough", "TRUE")],
)
def test_a_networks_states_in_each_form(given):
    model = Model(NETWORK)
    assert model.prob("Smoke=yes", given) == approx(0.5)
    assert model.prob("Smoke=yes", do=given) == approx(0.2)
    assert [own.probability for own in model.answers("Smoke", given)] == approx([0.5, 0.5])
    assert model.prepare("Smoke=yes", observe="Cough").prob(seen={"Cough": "TRUE"}) == approx(0.5)


@pytest.mark.parametrize(
    "given",
    [
        {"Cough": "TRU"},
        "Cough=TRU",
        "'Cough'(TRUE)",
        "'Cough'(Ture)",
        ~Term("Cough", True),
        "Smoke",
    ],
)
def test_a_misspelt_state_is_never_passed_over(given):
    for arguments in ({"given": given}, {"do": given}):
        with pytest.raises(pita.Error):
            Model(NETWORK).prob("Smoke=yes", **arguments)


def test_a_value_is_set_only_where_that_unsets_the_others():
    text = "0.5::sky(grey); 0.5::sky(blue). 0.5::rain :- sky(grey)."
    with pytest.raises(pita.DataError, match=r"variable\(sky/1\)"):
        Model(text).prob("rain", do={"sky": "blue"})
    assert Model(f":- variable(sky/1). {text}").prob("rain", do={"sky": "blue"}) == 0
    assert Model(text).prob("sky(grey)", do={"rain": 1}) == 0.5


def test_approximations(lawn):
    bounds = lawn.bounds("rain", "wet", time=1)
    assert (bounds.lower, bounds.upper) == approx((0.4, 0.4))
    estimate = lawn.estimate("rain", "wet", samples=20_000, seed=3)
    assert abs(estimate.mean - 0.4) < 5 * estimate.std_error
    assert lawn.estimates("sky(_)", seed=1)["sky(blue)"].mean == approx(0.5, abs=0.01)


def test_sampling_repeats_with_its_seed(lawn):
    worlds = lawn.sample(200, ["rain", "wet"], given="wet", seed=7)
    assert worlds == lawn.sample(200, ["rain", "wet"], given="wet", seed=7)
    assert {tuple(world) for world in worlds} == {("wet",), ("rain", "wet")}
    endless = Model(
        "0.5::more(_). n(N, N) :- \\+ more(N). n(N, M) :- more(N), K is N + 1, n(K, M)."
    )
    assert [len(world) for world in endless.sample(5, "n(0, _)", lazily=True)] == [1] * 5


def test_the_best_of_each_kind(lawn):
    best = lawn.map(["rain"], given="wet")
    assert (best.atoms, best.probability) == ([], 0.375)
    assert [choice.head for choice in lawn.mpe("wet").choices] == [None, "sprinkler"]
    assert lawn.best_proof("wet").probability == 0.5
    assert lawn.best_proof("rain, \\+ rain") is None
    walk = Model("0.25::rain. ?::hat. wet :- rain, \\+ hat. utility(wet, -8). utility(hat, -1).")
    assert (walk.decide().chosen, walk.decide().utility) == (["hat"], -1)
    assert walk.decide({"rain": False}).chosen == []
    house = Model("abducible leak. abducible spill. 0.8::wet :- leak. :- leak, spill.")
    assert (house.abduce("wet").atoms, house.abduce("wet").probability) == (["leak"], 0.8)


def test_explanations_draw_themselves():
    model = Model("0.5::tag('<b>'). 0.25::tag(plain). marked :- tag(_).")
    explanations = model.explain("marked")
    assert [own.probability for own in explanations] == [0.5, 0.25]
    assert "tag('<b>') (0.5) by" in str(explanations[0])
    page = ElementTree.fromstring(f"<div>{explanations._repr_html_()}</div>")
    assert [head.text for head in page.iter("b")] == ["tag('<b>')", "tag(plain)"]
    for drawing in (model.bdd_dot("marked"), model.derivation_dot("marked")):
        assert drawing.startswith("digraph")
        picture = drawing._repr_svg_()
        assert "<svg" in picture if shutil.which("dot") else picture is None


def test_stats_and_reprs(lawn, circuit):
    lawn.run()
    assert lawn.stats.method == "sums of products"
    assert repr(lawn).startswith("<pita.Model 'param(cloudy, 0.25)::rain. param(timer")
    assert "goals [rain], params [cloudy, timer], observables [wet, sky(grey)" in repr(circuit)
    assert repr(lawn.params) == "[<pita.Param cloudy>, <pita.Param timer>]"
    assert repr(lawn.answers("sky(S)")[0]) == (
        "Answer(goal='sky(grey)', probability=0.5, bindings={'S': 'grey'})"
    )


def test_terms():
    term = Term("edge", "New York", np.int64(7), True, (np.float32(0.5), Term.var("X")))
    assert str(term) == "edge('New York',7,true,[0.5,X])"
    assert eval(repr(term)) == term == Term.parse(str(term))
    assert len({term, Term.parse(str(term))}) == 1
    assert sorted([term, Term("b"), Term("a", 1)]) == [Term("b"), Term("a", 1), term]
    match term:
        case Term("edge", (city, *_)):
            assert city == "New York"
        case _:
            pytest.fail("no match")
    assert Model(":- op(700, xfx, likes). a likes b.").term("a likes b") == Term("likes", "a", "b")
