//! Strategies, against a list of them all, and where there are too many to list.

use fastrand::Rng;
use pita::{ErrorKind, Limits, Result};

use crate::{assert_close, assert_fails, assert_near, listed, load};

/// Viral marketing, in which `marketed(I)` has the annotation that `mark` gives.
fn viral(people: usize, seed: u64, mark: impl Fn(usize) -> String) -> (String, Vec<f64>) {
    let mut rng = Rng::with_seed(seed);
    let costs: Vec<f64> = (0..people).map(|_| 1.0 + 2.0 * rng.f64()).collect();
    let mut text = "0.3::buys(P) :- (tie(P, Q) ; tie(Q, P)), buys(Q). ".to_owned();
    for (person, cost) in costs.iter().enumerate() {
        let efficacy = [0.2, 0.2, 0.5, 1.0][rng.usize(..if people < 20 { 4 } else { 3 })];
        text += &format!(
            "{}::marketed({person}). {efficacy}::buys({person}) :- marketed({person}). ",
            mark(person)
        );
        text += &format!("utility(buys({person}), 5). utility(marketed({person}), -{cost}). ");
        for _ in 0..person.min(2) {
            text += &format!("tie({person}, {}). ", rng.usize(person.saturating_sub(4)..person));
        }
    }
    (text, costs)
}

#[test]
fn viral_marketing_has_the_best_of_all_strategies() -> Result<()> {
    for seed in 0..12 {
        let (text, costs) = viral(9, seed, |person| format!("param(p{person}, 0.5)"));
        let mut model = load(&text);
        let buyers = model.instances(model.goal("buys(_)")?)?;
        let circuit = model.prepare_all(buyers, [])?;
        let taken = |set: usize| (0..9).map(move |person| (set >> person & 1) as f64);
        let (rows, mut buys) = (Vec::from_iter((0..512).flat_map(taken)), vec![0.0; 512 * 9]);
        circuit.evaluator().prob_batch(circuit.params(), &rows, &mut buys)?;
        let utility = |(buys, set): (&[f64], usize)| {
            5.0 * buys.iter().sum::<f64>()
                - taken(set).zip(&costs).map(|(x, cost)| x * cost).sum::<f64>()
        };
        let best = buys.chunks(9).zip(0..).map(utility).fold(0.0, f64::max);
        assert_near(load(&viral(9, seed, |_| "?".to_owned()).0).decide([])?.utility, best, 1e-9);
    }
    Ok(())
}

#[test]
fn thirty_people_get_a_strategy_that_no_one_change_improves() -> Result<()> {
    let (text, costs) = viral(30, 1, |_| "?".to_owned());
    let mut model = load(&text);
    let best = model.decide([])?;
    let mut utility = |flipped: usize| -> Result<f64> {
        let (mut query, mut total) = (pita::Query::from(model.goal("buys(_)")?), 0.0);
        for (person, cost) in costs.iter().enumerate() {
            let goal = model.goal(&format!("marketed({person})"))?;
            let is_taken = best.chosen.contains(&goal.clone().into()) != (person == flipped);
            total -= f64::from(is_taken) * cost;
            query = query.given(if is_taken { goal.forced() } else { !goal.forced() });
        }
        Ok(total + 5.0 * model.answers(query)?.iter().map(|own| own.probability).sum::<f64>())
    };
    assert_close(best.utility, utility(usize::MAX)?);
    (0..30).try_for_each(|person| utility(person).map(|own| assert!(own < best.utility)))
}

pita::lpad! {
    mod policy;
    :- input(sign/1).
    ?::act(S, wait); ?::act(S, go) :- sign(S).
    shown(S):uniform(S, Signs) :- findall(X, sign(X), Signs).
    S/100::danger :- shown(S).
    lost :- shown(S), act(S, go), danger.
    late :- shown(S), act(S, wait).
    lost => -10.
    late => -3.05.
}

#[test]
fn a_policy_for_each_observation_needs_no_listing() -> Result<()> {
    let mut model = policy::Model::new();
    (1..=60).try_for_each(|sign| model.add_certain(policy::sign(sign)))?;
    model.set_limits(Limits::default().with_time(std::time::Duration::from_secs(100)));
    let best = model.decide([])?;
    let act = |sign| policy::act(sign, if sign <= 30 { "go" } else { "wait" }).into();
    assert_eq!(best.chosen, (1..=60).map(act).collect::<Vec<pita::Term>>());
    assert_close(best.utility, -(46.5 + 30.0 * 3.05) / 60.0);
    assert_fails(model.prob(policy::lost()), ErrorKind::Program, "use `decide`");
    Ok(())
}

#[test]
fn evidence_on_decisions_is_a_constraint_and_ties_take_nothing() -> Result<()> {
    let mut model = load("?::a. ?::b. ?::idle. both :- a, b. a => 2. b => 3. idle => 0.");
    assert_eq!(listed(&model.decide([])?.chosen), "a b");
    assert_eq!(listed(&model.decide([!model.goal("both")?])?.chosen), "b");
    let never = [model.goal("both")?, !model.goal("a")?];
    assert_fails(model.decide(never), ErrorKind::ImpossibleEvidence, "cannot hold together");
    assert_fails(load("?::a.").decide([]), ErrorKind::Program, "no utilities");
    assert_fails(load("?::a. utility(a, much).").decide([]), ErrorKind::Type, "utility of `a`");
    Ok(())
}
