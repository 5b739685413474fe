//! `do`, in the program and from Rust.

use pita::{ErrorKind, Loader, Prepare, Result, Term};

use crate::{assert_close, assert_fails, load, prob};

pita::lpad! {
    mod clinic;
    :- input(frail/0).
    0.5::old.
    0.8::drug :- old.
    0.2::drug :- not old.
    0.4::well :- drug, old.
    0.9::well :- drug, not old, not frail.
    any(_).
    tie(a, b). tie(b, c).
    tie(X, Z) :- tie(X, Y), tie(Y, Z).
    even(0). even(s(s(N))) :- even(N).
    listed(L) :- findall(X, colour(X), L).
    colour(red). colour(green).
}

#[test]
fn forcing_differs_from_observing_and_leaves_no_trace() -> Result<()> {
    let mut model = clinic::Model::new();
    for _ in 0..2 {
        assert_close(model.prob(clinic::well().given(clinic::drug()))?, 0.5);
        assert_close(model.prob(clinic::well().given(clinic::drug().forced()))?, 0.65);
        assert_eq!(model.prob(clinic::well().given(!clinic::drug().forced()))?, 0.0);
    }
    let circuit =
        model.prepare_with(Prepare::new([clinic::old()]).given([clinic::drug().forced()]))?;
    assert_eq!(circuit.evaluator().prob()?, 0.5);
    model.add(clinic::frail(), 0.5)?;
    assert_close(model.prob(clinic::well().given(clinic::drug().forced()))?, 0.425);
    Ok(())
}

#[test]
fn recursions_and_aggregates_see_the_forced_atom() -> Result<()> {
    let mut model = clinic::Model::new();
    let number = |n| (0..n).fold(Term::from(0), |own, _| Term::compound("s", [own]));
    for (asked, forced, holds) in [(9, 3, true), (8, 4, false), (40, 2, false), (41, 1, true)] {
        let forced =
            if holds { clinic::even(number(forced)) } else { !clinic::even(number(forced)) };
        assert_eq!(
            model.prob(clinic::even(number(asked)).given(forced.forced()))?,
            f64::from(holds)
        );
    }
    let query = clinic::listed(["blue", "green"]).given(clinic::colour("blue").forced());
    assert_eq!(model.prob(query.given(!clinic::colour("red").forced()))?, 1.0);
    Ok(())
}

#[test]
fn what_cannot_be_forced_is_refused() {
    let mut model = clinic::Model::new();
    let mut ask = |goal: clinic::Goal, forced: clinic::Goal| {
        model.prob(goal.given(forced.forced()).given(clinic::drug().forced()))
    };
    assert_fails(ask(clinic::old(), !clinic::drug()), ErrorKind::Argument, "contradicts");
    assert_fails(ask(clinic::old(), clinic::any(Term::any())), ErrorKind::Unbound, "no variable");
    assert_fails(ask(clinic::old(), clinic::tie("c", "a")), ErrorKind::Program, "doubly recursive");
    assert_fails(
        ask(clinic::any(Term::any()), !clinic::any(1)),
        ErrorKind::Unbound,
        "has a variable",
    );
    assert_eq!(ask(clinic::any(2), !clinic::any(1)), Ok(1.0));
}

#[test]
fn a_variable_that_is_set_has_no_other_state() -> Result<()> {
    let network = "variable rain { type discrete [ 2 ] { yes, no }; } probability ( rain ) { table 0.25, 0.75; }";
    let mut model = Loader::new().text("rain.bif", network).force("rain=yes").load()?;
    assert_eq!([prob(&mut model, "rain(yes)"), prob(&mut model, "rain(no)")], [1.0, 0.0]);
    let rules = "0.5::sky(D, grey); 0.5::sky(D, blue). evidence(do(sky(1, grey))).";
    let mut model = load(&format!(":- variable(sky/2). {rules}"));
    assert_eq!([prob(&mut model, "sky(1, blue)"), prob(&mut model, "sky(2, blue)")], [0.0, 0.5]);
    assert_eq!(prob(&mut load(rules), "sky(1, blue)"), 0.5);
    Ok(())
}

#[test]
fn a_program_may_have_a_do_of_its_own() {
    assert_eq!(prob(&mut load("0.5::a. do(x) :- a. evidence(do(x))."), "a"), 1.0);
}

#[test]
fn a_conjunction_may_hold_interventions() -> Result<()> {
    let rules = "0.5::old. 0.75::dosed :- old. 0.25::well :- dosed, old. 0.5::well :- \\+ old.";
    for (evidence, wanted) in [
        ("evidence((do(dosed), old)).", 0.25),
        ("evidence((\\+ old, do(dosed)), true).", 0.5),
        ("evidence((do(old), do(\\+ dosed))).", 0.0),
        ("do(X) :- X = dosed, old. evidence((do(dosed), old)).", 0.1875),
    ] {
        assert_close(prob(&mut load(&format!("{rules} {evidence}")), "well"), wanted);
    }
    let mut model = pita::Loader::new().text("test.pl", rules).force("old, dosed").load()?;
    assert_close(prob(&mut model, "well"), 0.25);
    Ok(())
}
