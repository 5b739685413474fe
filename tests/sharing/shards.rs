//! Learning from shards gives what one process does.

use fastrand::Rng;
use pita::{ErrorKind, Example, Learned, Learning, Loaded, Loader, Model, Result, Shard};

use crate::{assert_fails, assert_near, load};

const CALLS: &str = "
    t(_)::storm.  person(ada). person(bo). person(cy). person(di).
    t(_, P)::wakes(P) :- person(P), storm.
    t(0.2)::wakes(P) :- person(P).
    t(_, P)::mood(P, up); t(_, P)::mood(P, down) :- wakes(P).";

fn random_examples(model: &Model<Loaded>, rng: &mut Rng, count: usize) -> Vec<Example<Loaded>> {
    let mut example = || {
        let person = ["ada", "bo", "cy", "di"][rng.usize(..4)];
        let atoms = ["storm".to_owned(), format!("mood({person}, up)"), "wakes(ada)".to_owned()];
        let seen = atoms[..rng.usize(1..if person == "ada" { 3 } else { 4 })].iter();
        let goal = |atom: &String| model.goal(atom).map(|own| if rng.bool() { own } else { !own });
        Example::new(seen.map(goal).map(Result::unwrap))
    };
    (0..count).map(|_| example()).collect()
}

/// Every shard is made anew for every third pass, as if its worker had died.
fn learn(
    model: &mut Model<Loaded>,
    parts: &[&[Example<Loaded>]],
    options: &Learning,
) -> Result<Learned> {
    let (copy, mut shards, mut passes) = (model.clone(), Vec::new(), 0);
    model.learn_from_shards(parts.len(), options, |requests| {
        if passes % 3 == 0 {
            shards = parts.iter().map(|own| Shard::new(copy.clone(), own.to_vec())).collect();
        }
        passes += 1;
        shards.iter_mut().zip(requests).map(|(shard, own)| Ok(shard.answer(own)?)).collect()
    })
}

#[test]
fn any_split_gives_the_result_of_one_process() -> Result<()> {
    for seed in 0..8 {
        let (model, mut rng) = (load(CALLS), Rng::with_seed(seed));
        let examples = random_examples(&model, &mut rng, 40);
        // Few passes, since rounding may tip a long run's leaps one way or the other.
        let options = Learning::new().seed(seed).restarts(1).iterations(6).prior(0.1);
        let whole = model.clone().learn_with(&examples, &options)?;
        let (left, right) = examples.split_at(rng.usize(1..6));
        let split = learn(&mut model.clone(), &[left, &[], right], &options)?;
        assert_near(split.log_likelihood, whole.log_likelihood, 1e-9);
        assert_eq!(split.parameters.len(), whole.parameters.len());
        for (own, other) in split.parameters.iter().zip(&whole.parameters) {
            assert_eq!(own.head, other.head);
            assert_near(own.value, other.value, 1e-9);
        }
    }
    Ok(())
}

#[test]
fn one_shard_may_need_room_for_no_head() -> Result<()> {
    let mut model = load("t(_)::sky(sun); t(_)::sky(rain).");
    let sunny = [Example::new([model.goal("sky(sun)")?]).weight(3.0)];
    let neither = [Example::new([!model.goal("sky(_)")?])];
    let learned = learn(&mut model, &[&sunny, &neither], &Learning::new())?;
    assert_near(learned.parameters[0].value, 0.75, 1e-9);
    Ok(())
}

#[test]
fn a_copy_with_other_serial_numbers_learns_added_facts() -> Result<()> {
    let mut model = Loader::new().text("test.pl", "wet :- rain(_).").input("rain", 1).load()?;
    model.add(model.goal("rain(old)")?, 0.5)?;
    model.remove(model.goal("rain(old)")?)?;
    let rain = model.add(model.goal("rain(new)")?, 0.5)?;
    let mut copy = model.fresh();
    copy.apply(&model.changes())?;
    let wet = model.goal("wet")?;
    let mut shard =
        Shard::new(copy, [Example::new([wet.clone()]), Example::new([!wet]).weight(3.0)]);
    let options = Learning::new().params([rain]);
    model.learn_from_shards(1, &options, |requests| Ok(vec![shard.answer(&requests[0])?]))?;
    assert_near(model.get(rain)?, 0.25, 1e-12);
    Ok(())
}

#[test]
fn faults_are_named() -> Result<()> {
    let (mut model, options) = (load("t(0.5)::rain. wet :- rain."), Learning::new());
    let fine = [Example::new([model.goal("wet")?])];
    let impossible = [Example::new([model.goal("wet")?, !model.goal("rain")?]).name("tuesday")];
    let outcome = learn(&mut model, &[&fine, &impossible], &options);
    assert_fails(outcome, ErrorKind::ImpossibleEvidence, "tuesday");
    assert_fails(learn(&mut model, &[], &options), ErrorKind::Argument, "no example observes");

    let mut stranger = Shard::new(load("t(0.4)::rain. wet :- rain."), fine);
    let outcome = model.learn_from_shards(1, &options, |own| Ok(vec![stranger.answer(&own[0])?]));
    assert_fails(outcome, ErrorKind::Argument, "does not match");
    let outcome = model.learn_from_shards(2, &options, |_| Ok(Vec::new()));
    assert_fails(outcome, ErrorKind::Argument, "2 shards gave 0 replies");
    let outcome = model.learn_from_shards(2, &options, |_| Err("the network is down".into()));
    assert_fails(outcome, ErrorKind::Function, "the network is down");
    Ok(())
}
