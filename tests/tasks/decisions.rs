//! Strategies, against a list of them all, and where there are too many to list.

use std::time::Duration;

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
    model.set_limits(Limits::default().with_time(Duration::from_secs(100)));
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

#[test]
fn independent_decisions_are_made_apart() -> Result<()> {
    let mut model = load(
        "site(X) :- between(1, 300, X).
        ?::drill(X); ?::dig(X); ?::wait(X) :- site(X). ?::ship(X) :- site(X).
        0.5::deep(_). ore(X) :- drill(X), deep(X). 0.9::ore(X) :- dig(X), \\+ deep(X).
        sold(X) :- ore(X), ship(X).
        utility(sold(X), X) :- site(X). utility(ship(X), -50) :- site(X).",
    );
    model.set_limits(Limits::default().with_time(Duration::from_secs(100)));
    let best = model.decide([])?;
    assert_close(best.utility, (101..=300).map(|site| 0.5 * f64::from(site) - 50.0).sum());
    assert_eq!(best.chosen.iter().filter(|own| own.name() == Some("ship")).count(), 200);
    Ok(())
}

#[test]
fn a_chain_of_decisions_agrees_with_dynamic_programming() -> Result<()> {
    let mut model = load(
        "?::on(X) :- between(0, 1000, X). step(X, Y) :- between(1, 1000, X), Y is X - 1.
        0.5::lit(X) :- step(X, _), on(X). 0.3::lit(X) :- step(X, Y), \\+ on(Y).
        utility(lit(X), X mod 7 - 2). utility(on(_), -0.6).",
    );
    model.set_limits(Limits::default().with_time(Duration::from_secs(100)));
    let mut best = [0.0, -0.6];
    for step in 1..=1000 {
        let gain = |before: f64, now: f64| {
            (1.0 - (1.0 - 0.5 * now) * (0.7 + 0.3 * before)) * f64::from(step % 7 - 2) - 0.6 * now
        };
        best = [0.0, 1.0].map(|now| f64::max(best[0] + gain(0.0, now), best[1] + gain(1.0, now)));
    }
    assert_close(model.decide([])?.utility, best[0].max(best[1]));
    Ok(())
}

/// Evidence on a decision makes the whole problem one search, which the other methods must agree with.
#[test]
fn groups_of_any_width_agree_with_one_search() -> Result<()> {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut text = "?::idle. 0.5::x(_). seen :- x(0) ; x(1). evidence(seen). ".to_owned();
        let heads: Vec<usize> =
            (0..rng.usize(2..9)).map(|_| [1, 1, 1, 2, 3][rng.usize(..5)]).collect();
        for (decision, &count) in heads.iter().enumerate() {
            let all: Vec<String> =
                (0..count).map(|head| format!("?::d({decision}, {head})")).collect();
            text += &format!("{}. ", all.join("; "));
        }
        let width = rng.usize(1..9);
        for goal in 0..rng.usize(1..12) {
            let first = rng.usize(..heads.len());
            for _ in 0..rng.usize(1..4) {
                let literals = [(); 2].map(|()| {
                    let decision = (first + rng.usize(..width)) % heads.len();
                    let sign = ["", "\\+ "][rng.usize(..2)];
                    format!("{sign}d({decision}, {})", rng.usize(..heads[decision]))
                });
                text += &format!("g({goal}) :- x({}), {}. ", rng.usize(..4), literals.join(", "));
            }
            text += &format!("utility(g({goal}), {}). ", rng.i32(-9..9));
        }
        let mut model = load(&text);
        let (best, searched) = (model.decide([])?, model.decide([!model.goal("idle")?])?);
        assert_near(best.utility, searched.utility, 1e-9);
        let mut strategy = model.instances(model.goal("d(_, _)")?)?;
        strategy
            .iter_mut()
            .filter(|own| !best.chosen.contains(&(**own).clone().into()))
            .for_each(|own| *own = !own.clone());
        assert_near(model.decide(strategy)?.utility, best.utility, 1e-9);
    }
    Ok(())
}

#[test]
fn a_goal_may_bind_its_worth() -> Result<()> {
    let rules = "?::stock(1); ?::stock(4). 0.5::sold(N) :- stock(N).";
    let best =
        load(&format!("{rules} sold(N) => 3 * N. utility(stock(N), -N). utility(stock(N), N)."))
            .decide([])?;
    assert_eq!((listed(&best.chosen), best.utility), ("stock(4)".to_owned(), 6.0));
    let unbound = load(&format!("{rules} utility(sold(_), Price).")).decide([]);
    assert_fails(unbound, ErrorKind::Unbound, "utility of `sold(1)`: its worth has a variable");
    Ok(())
}

/// Where most people buy in the end, many strategies are nearly as good as the best.
#[test]
fn a_contagious_market_is_searched_from_a_good_strategy() -> Result<()> {
    let mut model = load(
        "person(P) :- between(0, 21, P). ?::marketed(P) :- person(P).
        tie(P, Q) :- person(P), member(Other, [P // 3, P mod 3]), Q is Other, Q < P.
        0.3::buys(P) :- marketed(P). 0.5::buys(P) :- (tie(P, Q) ; tie(Q, P)), buys(Q).
        utility(buys(_), 5). utility(marketed(P), -2) :- person(P).",
    );
    model.set_limits(Limits::default().with_time(Duration::from_secs(100)));
    assert_close(model.decide([])?.utility, 62.230188364676536);
    Ok(())
}
