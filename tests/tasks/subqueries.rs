//! `subquery` and `prob` in a body.

use pita::{ErrorKind, Example, Prepare, Result, Sampling};

use crate::{assert_close, assert_fails, assert_near, load, prob};

pita::lpad! {
    mod coast;
    :- input(surge/1).
    param(wind, 0.3)::danger.
    danger :- surge(_).
    evacuate :- subquery(danger, P), P > 0.5.
    0.5::calm.
    P::fixed :- prob(calm, P).
}

#[test]
fn answers_follow_changes_and_a_circuit_that_could_not_is_refused() -> Result<()> {
    let mut model = coast::Model::new();
    let wind = model.param(coast::param::wind);
    assert_eq!(model.prob(coast::evacuate())?, 0.0);
    model.set(wind, 0.6)?;
    assert_eq!(model.prob(coast::evacuate())?, 1.0);
    model.set(wind, 0.3)?;
    let surge = model.add(coast::surge(1), 0.4)?;
    assert_eq!(model.prob(coast::evacuate())?, 1.0);
    model.remove_param(surge)?;
    assert_eq!(model.prob(coast::evacuate())?, 0.0);

    assert_fails(model.prepare(coast::evacuate()), ErrorKind::Program, "cannot follow a subquery");
    assert_fails(model.learn(&[Example::new([coast::evacuate()])]), ErrorKind::Program, "subquery");
    let frozen = model.prepare_with(Prepare::new([coast::evacuate()]).params([]))?;
    assert_eq!(frozen.evaluator().prob()?, 0.0);
    assert_eq!(model.prepare(coast::fixed())?.evaluator().prob()?, 0.5);
    let lazily = Sampling::new(1).goals([coast::fixed()]).lazily();
    assert_eq!(model.sample(lazily)?[0].atoms, [coast::fixed().into()]);
    Ok(())
}

#[test]
fn each_instance_has_its_probability_whatever_the_program_observes() {
    let mut model = load(
        "0.25::up(a). 0.5::up(b). some :- up(_). evidence(up(a)).
        rate(X, P) :- subquery(up(X), P).
        total(S) :- aggregate_all(sum(P), rate(_, P), S).
        P::given :- prob(up(b), (some, \\+ up(a)), P).
        P::none :- subquery(\\+ some, P).",
    );
    for goal in ["rate(a, 0.25)", "rate(c, 0.0)", "total(0.75)", "given"] {
        assert_eq!(prob(&mut model, goal), 1.0, "{goal}");
    }
    assert_close(prob(&mut model, "none"), 0.375);
}

#[test]
fn a_subquery_that_depends_on_itself_or_on_the_impossible_is_refused() -> Result<()> {
    let mut model = load(
        "0.5::b. b :- a. a :- subquery(b, P), P > 0.1. 0.5::c. d :- subquery(c, _, [c, \\+ c]).",
    );
    for goal in ["a", "b"] {
        assert_fails(
            model.prob(model.goal(goal)?),
            ErrorKind::Program,
            "recursion through a subquery",
        );
    }
    assert_fails(model.prob(model.goal("d")?), ErrorKind::ImpossibleEvidence, "subquery for `c`");
    Ok(())
}

#[test]
fn problogs_dialect_observes_each_instance_of_a_subquerys_evidence() {
    let rules =
        "0.5::up(1). 0.5::up(2). P::sure :- rate(P). rate(P) :- subquery(up(1), P, [up(_)]).";
    assert_close(prob(&mut load(rules), "sure"), 2.0 / 3.0);
    assert_close(prob(&mut load(&format!(":- dialect(problog). {rules}")), "sure"), 1.0);
}

#[test]
fn a_world_that_is_drawn_lazily_may_ask_about_all_worlds() -> Result<()> {
    let mut model = load(
        "0.5::calm(sea). 0.25::calm(sky). 0.5::warm. fair :- calm(sea) ; warm.
        rate(Of, P) :- subquery(calm(Of), P, [fair]).
        P::more(_) :- rate(sea, P).
        count(N, N) :- \\+ more(N). count(I, N) :- more(I), J is I + 1, count(J, N).
        first(Of) :- once(rate(Of, _)). both :- calm(sky), findall(Of, rate(Of, _), [_, _]).
        query(count(0, 1)). query(first(sea)). query(both).",
    );
    let estimates = model.estimates(Sampling::new(3000).lazily())?;
    for (estimate, wanted) in estimates.iter().zip([2.0 / 9.0, 1.0, 0.25]) {
        assert_near(estimate.1.mean, wanted, 0.03);
    }
    let cycle = load("p(P) :- subquery(p(_), P). query(p(_)).").sample(Sampling::new(1).lazily());
    assert_fails(cycle, ErrorKind::Program, "recursion through a subquery");
    Ok(())
}
