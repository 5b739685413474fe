//! Worlds under rare evidence, and of programs that cannot be grounded.

use std::ops::ControlFlow;

use pita::{ErrorKind, Limits, Result, Sampling};

use crate::{assert_fails, assert_near, load};

#[test]
fn evidence_of_any_rarity_is_sampled_from_its_circuit() -> Result<()> {
    let mut model = load(
        "0.5::fault. 0.001::alarm(_) :- fault. 0.00101::alarm(_) :- \\+ fault.
        evidence(alarm(I)) :- between(1, 150, I). query(fault).",
    );
    let truth = 1.0 / (1.0 + 1.01_f64.powi(150));
    let worlds = model.sample(Sampling::new(4000))?;
    assert_near(
        worlds.iter().map(|world| world.atoms.len()).sum::<usize>() as f64 / 4000.0,
        truth,
        0.03,
    );
    assert_ne!(worlds, model.sample(Sampling::new(4000).seed(1))?);
    let estimate = model.estimates(Sampling::new(4000))?[0].1;
    assert!(estimate.samples == 4000 && (estimate.mean - truth).abs() < 0.03, "{estimate}");
    let never = Sampling::new(1).given([!model.goal("alarm(7)")?]);
    assert_fails(model.sample(never), ErrorKind::ImpossibleEvidence, "cannot hold together");
    Ok(())
}

#[test]
fn weights_stand_in_where_the_circuit_is_out_of_reach() -> Result<()> {
    let mut model = load(
        "0.6::edge(X-Y, Z-Y) :- between(1, 17, X), between(1, 18, Y), Z is X + 1.
        0.6::edge(X-Y, X-Z) :- between(1, 18, X), between(1, 17, Y), Z is Y + 1.
        reach(1-1). reach(B) :- reach(A), (edge(A, B) ; edge(B, A)).
        across :- reach(18-18).
        3.0e-20::signal :- across. 1.0e-20::signal :- \\+ across.",
    );
    model.set_limits(Limits::default().with_memory(4 << 20));
    let sampling = Sampling::new(5000).goals([model.goal("across")?]);
    let prior = model.estimates(sampling.clone().seed(1))?[0].1.mean;
    let estimate = model.estimates(sampling.given([model.goal("signal")?]))?[0].1;
    assert_near(estimate.mean, 3.0 * prior / (1.0 + 2.0 * prior), 0.04);
    assert!((3000..5000).contains(&estimate.samples), "{estimate}");
    Ok(())
}

pita::lpad! {
    mod words;
    0.5::more(At).
    word(At, []) :- not more(At).
    word(At, [Letter | Rest]) :- more(At), letter(At, Letter), Next is At + 1, word(Next, Rest).
    letter(At, L):uniform(L, [a, b]).
    long :- word(0, [_, _ | _]).
    query(word(0, _)).
}

#[test]
fn infinitely_many_worlds_are_sampled_lazily() -> Result<()> {
    let mut model = words::Model::new();
    model.set_limits(Limits::default().with_rows(50_000));
    let lengths = |worlds: Vec<pita::World>| {
        let length =
            |world: &pita::World| world.atoms[0].args()[1].get::<Vec<String>>().unwrap().len();
        assert!(worlds.iter().all(|world| world.atoms.len() == 1));
        worlds.iter().map(length).sum::<usize>() as f64 / worlds.len() as f64
    };
    assert_near(lengths(model.sample(Sampling::new(3000))?), 1.0, 0.12);
    assert_near(lengths(model.sample(Sampling::new(1000).given([words::long()]))?), 3.0, 0.2);
    let estimates = model.estimates(Sampling::new(3000).lazily())?;
    let single = estimates.iter().find(|own| own.0 == words::word(0, ["a"]).into()).unwrap();
    assert_near(single.1.mean, 0.125, 0.03);

    let mut seen = 0;
    model.sample_each(Sampling::new(u64::MAX).lazily(), |_| {
        seen += 1;
        if seen < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    assert_eq!(seen, 10);
    Ok(())
}

#[test]
fn a_lazy_run_asks_and_observes_what_exact_inference_does() -> Result<()> {
    for questions in [
        "query(p(2)) :- p(1).",
        "query(p(_)). query(p(1)). query(p(X)) :- X = 1.",
        ":- dialect(problog). query(\\+ p(_)).",
        ":- dialect(problog). evidence(p(_)). query(p(1)).",
        ":- dialect(problog). evidence(\\+ p(_), false). query(p(1)).",
        ":- dialect(problog). evidence(p(_), false). query(p(1)).",
    ] {
        let mut model = load(&format!("0.5::p(1). 0.25::p(2). {questions}"));
        let (exact, estimates) = (model.run()?, model.estimates(Sampling::new(2000).lazily())?);
        assert_eq!(estimates.len(), exact.len(), "{questions}");
        for answer in exact {
            let own = estimates.iter().find(|own| own.0 == answer.goal).unwrap();
            assert_near(own.1.mean, answer.probability, 0.05);
        }
    }
    let lazily = || Sampling::new(2000).lazily();
    let mut model = load("0.25::p(1).");
    let twice = ["p(1)", "p(_)", "p(1)"].map(|goal| model.goal(goal).unwrap());
    assert_near(model.estimates(lazily().goals(twice))?[0].1.mean, 0.25, 0.05);
    let uncertain = load("0.5::a. 0.5::b. evidence(b) :- a. query(b).").sample(lazily());
    assert_fails(uncertain, ErrorKind::Program, "observations must be certain");
    let mut endless =
        load("0.5::more(_). n(0). n(J) :- n(I), more(I), J is I + 1. query(n(I)) :- n(I).");
    endless.set_limits(Limits::default().with_rows(5000));
    assert!(endless.sample(lazily())?.iter().all(|world| !world.atoms.is_empty()));
    assert_fails(endless.estimates(lazily()), ErrorKind::Program, "depends on the world");
    Ok(())
}

#[test]
fn infinitely_many_worlds_are_weighted_by_rare_evidence() -> Result<()> {
    let mut model = load(
        "0.5::more(_). count(N, N) :- \\+ more(N). count(I, N) :- more(I), J is I + 1, count(J, N).
        odd :- count(0, N), N mod 2 =:= 1. 0.25::dusty.
        3.0e-30::alarm :- odd. 1.0e-30::alarm :- \\+ odd. 1.0e-29::glitch. alarm :- dusty, glitch.
        0.5::echo :- alarm. 0.5::echo :- odd.
        evidence(alarm). evidence(echo, false). query(odd). query(glitch). query(echo).",
    );
    model.set_limits(Limits::default().with_rows(50_000));
    // In units of 1e-30, and with the chance of no echo.
    let (odd, even) = (0.25 / 3.0, 0.5 * 2.0 / 3.0);
    let all = odd * 5.5 + even * 3.5;
    let estimates = model.estimates(Sampling::new(2000))?;
    assert_near(estimates[0].1.mean, odd * 5.5 / all, 0.04);
    assert_near(estimates[1].1.mean, (odd + even) * 2.5 / all, 0.04);
    assert_eq!(estimates[2].1.mean, 0.0);
    Ok(())
}
