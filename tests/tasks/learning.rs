//! What learning finds where that is known, and what it writes.

use fastrand::Rng;
use pita::{ErrorKind, Example, Learned, Learning, Limits, Loaded, Model, Result, Sampling};

use crate::{assert_close, assert_fails, assert_near, load, prob};

/// Each example is its weight, and its goals between spaces.
fn examples(model: &Model<Loaded>, all: &[(f64, &str)]) -> Vec<Example<Loaded>> {
    let goals = |text: &str| Vec::from_iter(text.split(' ').map(|goal| model.goal(goal).unwrap()));
    all.iter().map(|&(weight, text)| Example::new(goals(text)).weight(weight)).collect()
}

#[track_caller]
fn assert_learns(text: &str, all: &[(f64, &str)], wanted: &[f64]) -> (Model<Loaded>, Learned) {
    let mut model = load(text);
    let learned = model.learn(&examples(&model, all)).unwrap();
    assert!(learned.converged && learned.parameters.len() == wanted.len(), "{learned:?}");
    learned
        .parameters
        .iter()
        .zip(wanted)
        .for_each(|(own, &value)| assert_near(own.value, value, 1e-4));
    (model, learned)
}

#[test]
fn complete_data_gives_the_counts() -> Result<()> {
    for seed in 0..20 {
        // Each variable has three states, and up to two earlier ones for parents.
        let (mut rng, mut text, mut rows) = (Rng::with_seed(seed), String::new(), Vec::new());
        for variable in 0..5 {
            let mut parents: Vec<usize> = (0..variable).collect();
            rng.shuffle(&mut parents);
            parents.truncate(rng.usize(..3));
            for row in 0..3_usize.pow(parents.len() as u32) {
                let states =
                    parents.iter().zip([row % 3, row / 3]).map(|(&own, state)| (own, state));
                let body: String =
                    states.clone().map(|(own, state)| format!(", v{own}({state})")).collect();
                text += &format!(
                    "t(_)::v{variable}(0); t(_)::v{variable}(1); t(_)::v{variable}(2) :- true{body}.\n"
                );
                rows.push((variable, states.collect::<Vec<_>>()));
            }
        }
        let mut model = load(&text);
        let count = [3, 300][seed as usize % 2];
        let data: Vec<[usize; 5]> =
            (0..count).map(|_| [0; 5].map(|_| rng.usize(..3).min(rng.usize(..3)))).collect();
        let goals = |own: &[usize; 5]| {
            Vec::from_iter((0..5).map(|i| model.goal(&format!("v{i}({})", own[i])).unwrap()))
        };
        let examples: Vec<_> = data.iter().map(|own| Example::new(goals(own))).collect();
        let learned = model.learn(&examples)?;
        for (values, (variable, parents)) in learned.parameters.chunks(3).zip(rows) {
            let within =
                data.iter().filter(|own| parents.iter().all(|&(i, state)| own[i] == state));
            for (state, parameter) in values.iter().enumerate() {
                let hits = within.clone().filter(|own| own[variable] == state).count() as f64;
                let total = within.clone().count() as f64;
                assert_near(
                    parameter.value,
                    if total == 0.0 { 1.0 / 3.0 } else { hits / total },
                    1e-6,
                );
            }
        }
    }
    Ok(())
}

#[test]
fn the_heads_of_a_clause_stay_a_distribution() {
    let both = "t(_)::a; t(_)::b.";
    assert_learns(both, &[(3.0, "a"), (1.0, "\\+a")], &[0.75, 0.25]);
    assert_learns(both, &[(2.0, "a"), (1.0, "b"), (1.0, "\\+a \\+b")], &[0.5, 0.25]);
    assert_learns("t(_)::a; 0.5::b.", &[(1.0, "a"), (3.0, "\\+a \\+b"), (9.0, "b")], &[0.125]);
    assert_learns("t(_)::a; t(0.1)::b; 0.2::c.", &[(3.0, "a"), (1.0, "b")], &[0.6, 0.2]);
    assert_learns(
        ":- exhaustive(a/0). t(0.5)::a; t(0.5)::b.",
        &[(1.0, "a"), (4.0, "b")],
        &[0.2, 0.8],
    );
    assert_learns(":- learnable(a/0). 0.1::a. 0.1::b.", &[(1.0, "a"), (1.0, "\\+a b")], &[0.5]);
}

#[test]
fn a_name_ties_heads_together() {
    assert_learns("param(p, 0.5)::a. param(p, 0.5)::b.", &[(1.0, "a b"), (1.0, "a \\+b")], &[0.75]);
    assert_learns(
        "param(p, 0.1)::a; param(p, 0.1)::b.",
        &[(1.0, "a"), (1.0, "\\+a \\+b")],
        &[0.25],
    );
    // The likelihood is p^2 (1 - p) q (1 - p - q), whose maximum has p = 2/5 and q = 3/10.
    let text = "param(p, 0.2)::a; param(q, 0.2)::b. param(p, 0.2)::c.";
    assert_learns(text, &[(1.0, "a c"), (1.0, "b \\+c"), (1.0, "\\+a \\+b")], &[0.4, 0.3]);
}

#[test]
fn each_key_learns_its_own_value_and_is_written_so() -> Result<()> {
    let text = ":- op(700, xfx, likes). X likes Y :- X \\== Y.
        t(0.25, C)::heads(C, Toss) :- C likes Toss. t(_)::other(_).";
    let seen = [(3.0, "heads(a,1) heads(-1,1)"), (1.0, "\\+heads(a,1) heads(a,2) \\+heads(-1,2)")];
    let (mut model, learned) = assert_learns(text, &seen, &[0.75, 0.8, 0.5]);
    let heads: Vec<String> = learned.parameters.iter().map(|own| own.head.to_string()).collect();
    assert_eq!(heads, ["heads(-1,Toss)", "heads(a,Toss)", "other(_)"]);
    let written = model.program_text()?;
    assert!(written.contains("::heads(a,Toss) :- likes(a,Toss)."), "{written}");
    for model in [&mut load(&written), &mut model.clone(), &mut model] {
        for (goal, wanted) in [("heads(a,7)", 0.8), ("heads(-1,7)", 0.75), ("heads(new,7)", 0.25)] {
            assert_close(prob(model, goal), wanted);
        }
    }
    Ok(())
}

const MIXTURE: &str = "t(_)::kind(a); t(_)::kind(b). query(sign(I)) :- between(1, 8, I).
    t(_, I, K)::sign(I) :- between(1, 8, I), kind(K).";

fn mixture() -> Result<(Model<Loaded>, Vec<Example<Loaded>>)> {
    let mut truth = load(
        "0.3::a. 0.9::sign(I) :- a. 0.2::sign(I) :- \\+ a. query(sign(I)) :- between(1, 8, I).",
    );
    let (signs, mut rng) = (truth.queries()?, Rng::with_seed(1));
    let example = |world: &pita::World| {
        let seen = |sign: &pita::Goal<_>| {
            if world.atoms.contains(&sign.clone().into()) { sign.clone() } else { !sign.clone() }
        };
        Example::new(signs.iter().filter(|_| rng.f64() < 0.8).map(seen))
    };
    Ok((load(MIXTURE), truth.sample(Sampling::new(4000))?.iter().map(example).collect()))
}

#[test]
fn a_hidden_cause_is_found_with_the_same_result_on_any_threads() -> Result<()> {
    let (model, examples) = mixture()?;
    let options = Learning::new().restarts(1).seed(5);
    let learned = model.clone().learn_with(&examples, &options)?;
    assert_near(learned.parameters[0].value.min(learned.parameters[1].value), 0.3, 0.03);
    assert!(learned.converged && learned.history.is_sorted());
    assert_eq!(learned, model.clone().learn_with(&examples, &options.threads(3))?);
    let cut_short = model.clone().learn_with(&examples, &Learning::new().iterations(2))?;
    assert!(!cut_short.converged && cut_short.iterations == 2);
    Ok(())
}

#[test]
fn long_examples_do_not_underflow() -> Result<()> {
    let mut model = load("t(0.5)::heads(_).");
    let toss = |i: usize, period: usize| {
        let heads = model.goal(&format!("heads({i})")).unwrap();
        if i.is_multiple_of(period) { heads } else { !heads }
    };
    let examples = [2, 3, 4, 5, 6].map(|period| Example::new((0..3000).map(|i| toss(i, period))));
    assert_close(model.learn(&examples)?.parameters[0].value, 4350.0 / 15000.0);
    Ok(())
}

pita::lpad! {
    mod trial;
    :- input(dosed/0).
    :- input(noise/0).
    0.5::old.
    t(_)::drug :- old.
    t(_)::well :- drug.
    well :- dosed.
    loud :- noise.
}

#[test]
fn examples_have_their_own_facts_and_experiments() -> Result<()> {
    let mut model = trial::Model::new();
    let examples = [
        Example::new([trial::well(), trial::drug().forced(), !trial::old()]),
        Example::new([!trial::well(), trial::drug().forced()]).weight(3.0),
        Example::new([trial::well(), !trial::old()]).fact(trial::dosed()),
        Example::new([trial::well(), !trial::old()]).uncertain_fact(trial::dosed(), 0.5),
    ];
    let learned = model.learn(&examples)?;
    assert_eq!([0, 1].map(|i| learned.parameters[i].value), [0.5, 0.25]);
    assert_close(learned.log_likelihood, f64::ln(0.125 * 0.75_f64.powi(3) * 0.5 * 0.25));
    assert_eq!((model.prob(trial::dosed())?, model.prob(trial::well())?), (0.0, 0.0625));

    let noise = model.add(trial::noise(), 0.5)?;
    let heard = [Example::new([trial::loud()]), Example::new([!trial::loud()]).weight(4.0)];
    model.learn_with(&heard, &Learning::new().params([noise]))?;
    assert_close(model.get(noise)?, 0.2);
    Ok(())
}

#[test]
fn a_failure_names_its_example_and_changes_nothing() -> Result<()> {
    let mut model = load("t(0.3)::a. b :- a.");
    let all = examples(&model, &[(1.0, "a"), (1.0, "\\+a b")]);
    assert_fails(
        model.learn(&all),
        ErrorKind::ImpossibleEvidence,
        "example 2: the evidence is impossible: `\\+a` and `b`",
    );
    assert_fails(
        model.learn(&[all[0].clone().weight(-1.0).name("mine")]),
        ErrorKind::Argument,
        "mine: the weight",
    );
    assert_fails(
        model.learn(&[all[0].clone().fact(model.goal("b")?)]),
        ErrorKind::Argument,
        "input",
    );
    assert_fails(model.learn(&[]), ErrorKind::Argument, "nothing to learn from");
    assert_fails(
        model.learn_with(&all, &Learning::new().prior(f64::NAN)),
        ErrorKind::Argument,
        "prior",
    );
    assert_fails(load("0.3::a. b.").learn(&all), ErrorKind::Program, "nothing to learn");
    assert_eq!(prob(&mut model, "a"), 0.3);

    let (mut model, examples) = mixture()?;
    model.set_limits(Limits::default().with_time(std::time::Duration::from_millis(300)));
    let endless = Learning::new().restarts(u32::MAX).threads(2);
    assert_fails(model.learn_with(&examples, &endless), ErrorKind::Limit, "time limit");
    Ok(())
}
