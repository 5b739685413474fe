//! Prepared circuits, against closed forms, the model's own answers and finite differences.

use fastrand::Rng;
use pita::{Circuit, ErrorKind, Evaluator, Param, Result};

pita::lpad! {
    pub mod net;

    :- input(edge/2).
    path(X, X).
    path(X, Y) :- path(X, Z), edge(Z, Y).
}

pita::lpad! {
    pub mod chain;

    :- input(start/1).
    state(0, S) :- start(S).
    param(stay, 0.5)::state(T, S); param(leave, 0.3)::state(T, N); 0.1::state(T, stuck) :-
        T > 0, P is T - 1, state(P, S), next(S, N).
    next(a, b).
    next(b, c).
    next(c, a).
    param(hit, 0.8)::beep(T) :- state(T, a).
    param(noise, 0.001)::beep(T) :- T >= 0.
    both(T) :- state(T, a), state(T, b).
}

#[track_caller]
fn assert_close(got: f64, expected: f64) {
    assert!((got - expected).abs() <= 1e-10 * expected.abs(), "{got:e} should be {expected:e}");
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.map(drop).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

/// A cyclic graph on seven nodes.
fn graph(rng: &mut Rng) -> Result<(net::Model, Vec<Param>)> {
    let mut model = net::Model::new();
    let pairs = (0..7).flat_map(|a| [(a, (a + 1) % 7), (a, (a + 3) % 7), (a, (a + 5) % 7)]);
    let params = pairs.map(|(a, b)| model.add(net::edge(a, b), 0.1 + 0.8 * rng.f64_inclusive()));
    let params = params.collect::<Result<_>>()?;
    Ok((model, params))
}

/// The parameters are `stay`, `leave`, `hit`, `noise`, and the two heads of one added choice.
fn chain() -> Result<(chain::Model, Vec<Param>)> {
    use chain::param::{hit, leave, noise, stay};
    let mut model = chain::Model::new();
    let mut params = [stay, leave, hit, noise].map(|name| model.param(name)).to_vec();
    params.extend(model.add_choice([(chain::start("a"), 0.6), (chain::start("b"), 0.3)])?);
    Ok((model, params))
}

const CHAIN_VALUES: [f64; 6] = [0.5, 0.3, 0.8, 0.001, 0.6, 0.3];

/// Compares `slopes` with central differences of `value`.
fn assert_slopes(
    evaluator: &Evaluator,
    (params, values): (&[Param], &[f64]),
    slopes: &[f64],
    value: impl Fn(&mut Evaluator) -> Result<f64>,
) -> Result<()> {
    for ((&param, &p), &slope) in params.iter().zip(values).zip(slopes) {
        let (mut probe, step) = (evaluator.clone(), 1e-5 * p);
        let mut at = |p| probe.set(param, p).and_then(|()| value(&mut probe));
        let difference = (at(p + step)? - at(p - step)?) / (2.0 * step);
        assert!((slope - difference).abs() < 1e-6 * (1.0 + slope.abs()), "{slope} {difference}");
    }
    assert!(slopes.iter().any(|slope| slope.abs() > 1e-3));
    Ok(())
}

#[test]
fn a_circuit_is_a_snapshot_that_outlives_its_model() -> Result<()> {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<Circuit>();
    shareable::<Evaluator>();

    let mut model = net::Model::new();
    let ab = model.add(net::edge("a", "b"), 0.9)?;
    let bc = model.add(net::edge("b", "c"), 0.5)?;
    let elsewhere = model.add(net::edge("x", "y"), 0.5)?;
    let circuit = model.prepare(net::path("a", "c"))?;
    model.set(bc, 0.1)?;
    drop(model);

    let mut evaluator = circuit.evaluator();
    evaluator.set_all(&[ab, elsewhere], &[0.2, 0.0])?;
    let (mut out, mut slopes) = ([0.0; 3], [9.0; 3]);
    assert_eq!(evaluator.prob_batch(&[ab], &[0.0, 0.5, 1.0], &mut out)?, 0);
    assert_eq!(out, [0.0, 0.25, 0.5]);
    assert_eq!(evaluator.gradient(&[ab, bc, elsewhere], &mut slopes)?, 0.1);
    assert_eq!(slopes, [0.5, 0.2, 0.0]);
    assert_eq!(circuit.evaluator().prob()?, 0.45);
    Ok(())
}

#[test]
fn parameters_prepared_at_0_or_1_can_still_change() -> Result<()> {
    let mut model = net::Model::new();
    let params = [model.add(net::edge(1, 2), 0.0)?, model.add(net::edge(2, 3), 1.0)?];
    assert_eq!(model.prob(net::path(1, 3))?, 0.0);
    let mut evaluator = model.prepare(net::path(1, 3))?.evaluator();
    evaluator.set_all(&params, &[0.5, 0.25])?;
    assert_eq!(evaluator.prob()?, 0.125);
    Ok(())
}

#[test]
fn certain_and_impossible_goals_have_circuits() -> Result<()> {
    let mut model = net::Model::new();
    let circuit = model.prepare_all([net::path(1, 1), net::path(1, 2)], [net::path(2, 2)])?;
    let mut out = [0.5; 4];
    assert_eq!(circuit.evaluator().observe_batch(&[Some(true), Some(false)], &mut out)?, 1);
    assert!(out[..2] == [1.0, 0.0] && out[2..].iter().all(|p| p.is_nan()));
    Ok(())
}

#[test]
fn batches_single_requests_and_the_model_agree() -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let (mut model, params) = graph(&mut rng)?;
    let query = net::path(0, 4).given(!net::path(2, 6));
    let mut evaluator = model.prepare(query.clone())?.evaluator();
    let rows: Vec<f64> = (0..37 * params.len()).map(|_| rng.f64_inclusive()).collect();
    let mut out = [0.0; 37];
    evaluator.prob_batch(&params, &rows, &mut out)?;
    for (row, batched) in rows.chunks(params.len()).zip(out) {
        evaluator.set_all(&params, row)?;
        model.set_all(&params, row)?;
        assert_eq!(evaluator.prob()?, batched);
        assert_close(batched, model.prob(query.clone())?);
    }
    Ok(())
}

#[test]
fn every_pattern_of_observations_gives_the_models_posteriors() -> Result<()> {
    let (mut model, _) = chain()?;
    let goals = [chain::state(1, "a"), chain::state(3, "c"), !chain::beep(1), chain::both(2)];
    let observables = [chain::beep(1), chain::beep(3), chain::state(2, "b"), chain::state(0, "c")];
    let mut evaluator = model.prepare_all(goals.clone(), observables.clone())?.evaluator();
    let marks = [None, Some(true), Some(false)];
    let rows: Vec<_> = (0..81).map(|n| [1, 3, 9, 27].map(|unit| marks[n / unit % 3])).collect();
    let mut batch = vec![[0.0; 4]; rows.len()];
    assert_eq!(evaluator.observe_batch(rows.as_flattened(), batch.as_flattened_mut())?, 27);

    for (row, batched) in rows.iter().zip(batch) {
        let mut single = [0.0; 4];
        evaluator.observe(row)?;
        if row[3] == Some(true) {
            assert_fails(evaluator.probs(&mut single), ErrorKind::ImpossibleEvidence, "3 is true");
            assert!(batched.iter().all(|p| p.is_nan()) && evaluator.likelihood()? == 0.0);
            continue;
        }
        evaluator.probs(&mut single)?;
        assert_eq!(single, batched);
        let seen = observables
            .iter()
            .cloned()
            .zip(row)
            .filter_map(|(atom, mark)| mark.map(|holds| if holds { atom } else { !atom }));
        for (goal, posterior) in goals.iter().zip(single) {
            let query = seen.clone().fold(goal.clone().into(), pita::Query::given);
            assert_close(posterior, model.prob(query)?);
        }
    }
    Ok(())
}

#[test]
fn gradients_match_finite_differences_on_a_cyclic_graph() -> Result<()> {
    let (mut model, params) = graph(&mut Rng::with_seed(2))?;
    let values = params.iter().map(|&param| model.get(param)).collect::<Result<Vec<_>>>()?;
    for query in [net::path(0, 4).into(), net::path(0, 4).given(!net::path(5, 1))] {
        let mut evaluator = model.prepare(query)?.evaluator();
        let mut slopes = vec![0.0; params.len()];
        assert_eq!(evaluator.gradient(&params, &mut slopes)?, evaluator.prob()?);
        assert_slopes(&evaluator, (&params, &values), &slopes, Evaluator::prob)?;
    }
    Ok(())
}

#[test]
fn gradients_match_finite_differences_for_shared_parameters_and_choices() -> Result<()> {
    let (mut model, params) = chain()?;
    let mut evaluator =
        model.prepare_all([chain::state(3, "b")], (0..6).map(chain::beep))?.evaluator();
    let mut slopes = [0.0; 6];
    for row in [[None; 6], [Some(true), None, Some(false), None, Some(false), Some(true)]] {
        evaluator.observe(&row)?;
        evaluator.gradient(&params, &mut slopes)?;
        assert_slopes(&evaluator, (&params, &CHAIN_VALUES), &slopes, Evaluator::prob)?;
    }
    evaluator.log_likelihood_gradient(&params, &mut slopes)?;
    assert_slopes(&evaluator, (&params, &CHAIN_VALUES), &slopes, Evaluator::log_likelihood)
}

#[test]
fn heads_that_leave_no_remainder_have_their_slopes() -> Result<()> {
    let mut model = net::Model::new();
    let heads = model.add_choice([(net::edge(1, 2), 0.25), (net::edge(1, 3), 0.75)])?;
    let mut evaluator = model.prepare(!net::path(1, 2))?.evaluator();
    let mut slopes = [0.0; 2];
    assert_eq!(evaluator.gradient(&heads, &mut slopes)?, 0.75);
    assert_eq!(slopes, [-1.0, 0.0]);
    evaluator.set(heads[1], 0.0)?;
    assert_eq!(evaluator.prob()?, 0.75);
    Ok(())
}

/// 200 observed edges of probability 0.001 are evidence of 1e-600, and bear on the goal through one.
fn unlikely() -> Result<(Evaluator, Vec<Param>)> {
    let mut model = net::Model::new();
    let params = (0..201).map(|i| model.add(net::edge(i, i + 1), 0.001)).collect::<Result<_>>()?;
    let seen = (0..200).map(|i| net::edge(i, i + 1));
    Ok((model.prepare_all([net::path(199, 201)], seen)?.evaluator(), params))
}

#[test]
fn evidence_below_the_range_of_f64_keeps_its_accuracy() -> Result<()> {
    let (mut evaluator, params) = unlikely()?;
    let mut out = [0.0; 2];
    evaluator.observe_batch(&[[Some(true); 200], [None; 200]].concat(), &mut out)?;
    assert_close(out[0], 1e-3);
    assert_close(out[1], 1e-6);

    evaluator.observe(&[Some(true); 200])?;
    assert_close(evaluator.log_likelihood()?, 200.0 * 1e-3_f64.ln());
    assert_close(evaluator.gradient(&params[199..], &mut out)?, 1e-3);
    assert!(out[0].abs() < 1e-12 && (out[1] - 1.0).abs() < 1e-12, "{out:?}");
    evaluator.log_likelihood_gradient(&params[..2], &mut out)?;
    assert_close(out[0], 1000.0);

    evaluator.observe(&[None; 200])?;
    evaluator.set_all(&params[199..], &[1e-300, 1e-300])?;
    assert_eq!(evaluator.prob()?, 0.0);
    assert_close(evaluator.log_prob()?, 2.0 * 1e-300_f64.ln());
    Ok(())
}

#[test]
fn no_call_allocates_even_for_unlikely_or_impossible_evidence() -> Result<()> {
    let (mut evaluator, params) = unlikely()?;
    let (mut model, heads) = chain()?;
    let mut choices = model.prepare(chain::beep(4))?.evaluator();
    let mut out = [0.0; 3];
    let mut calls = || -> Result<()> {
        for row in [[None; 200], [Some(true); 200]] {
            evaluator.observe(&row)?;
            evaluator.set(params[7], 0.5)?;
            evaluator.prob().and(evaluator.log_prob()).and(evaluator.log_likelihood())?;
            evaluator.probs(&mut out[..1])?;
            evaluator.gradient(&params[..3], &mut out)?;
            evaluator.log_likelihood_gradient(&params[..3], &mut out)?;
            evaluator.observe_batch(&row, &mut out[..1])?;
            let failures = evaluator.prob_batch(&params[..1], &[0.0, 0.1, 0.2], &mut out)?;
            assert_eq!(failures, usize::from(row[0].is_some()));

            choices.set_all(&heads, &CHAIN_VALUES)?;
            choices.prob_batch(&heads[..1], &[0.1, 0.2, 0.3], &mut out)?;
            choices.gradient(&heads[..3], &mut out)?;
        }
        Ok(())
    };
    assert_eq!(allocation_counter::measure(|| calls().unwrap()).count_total, 0);
    Ok(())
}

#[test]
fn bad_arguments_are_errors_that_change_nothing() -> Result<()> {
    use ErrorKind::{Argument, Probability};
    let (mut model, params) = chain()?;
    let mut e = model.prepare_all([chain::beep(2)], [chain::beep(1)])?.evaluator();
    let (before, foreign) = (e.prob()?, chain()?.1[0]);
    let late = model.add(chain::start("c"), 0.5)?;
    let (hit, two) = (params[2], &params[2..4]);
    let mut out = [7.0; 2];

    for bad in [f64::NAN, -0.1, 1.1, f64::INFINITY] {
        assert_fails(e.set(hit, bad), Probability, "between 0 and 1");
        assert_fails(e.set_all(two, &[0.1, bad]), Probability, "position 1");
        let rows = [0.1, 0.1, bad, 0.1];
        assert_fails(e.prob_batch(two, &rows, &mut out), Probability, "row 1, column 0");
    }
    for (bad, words) in [(foreign, "another model"), (late, "after the circuit was prepared")] {
        assert_fails(e.set(bad, 0.1), Argument, words);
        assert_fails(e.set_all(&[hit, bad], &[0.1, 0.1]), Argument, words);
        assert_fails(e.prob_batch(&[bad], &[0.1, 0.1], &mut out), Argument, words);
        assert_fails(e.gradient(&[hit, bad], &mut out), Argument, words);
    }
    assert_fails(e.set_all(two, &[0.1]), Argument, "`probabilities` has length 1");
    assert_fails(e.observe(&[Some(true); 2]), Argument, "`observations` has length 2");
    assert_fails(e.probs(&mut out), Argument, "`out` has length 2");
    assert_fails(e.gradient(&[hit], &mut out), Argument, "`slopes` has length 2");
    assert_fails(e.prob_batch(two, &[0.1; 5], &mut out), Argument, "`rows` has length 5");
    assert_fails(e.prob_batch(two, &[0.1; 6], &mut out), Argument, "`out` has length 2");
    assert_fails(e.prob_batch(&[], &[0.1], &mut out), Argument, "`rows` has length 1");
    assert_fails(e.observe_batch(&[None], &mut out), Argument, "`out` has length 2");
    assert_fails(e.prob_batch(&params[..1], &[0.1, 0.7], &mut out), Probability, "row 1");
    assert_eq!((e.prob()?, out), (before, [7.0; 2]));

    let mut several = model.prepare_all([chain::beep(1), chain::beep(2)], [])?.evaluator();
    assert_fails(several.prob(), Argument, "use `probs`");
    Ok(())
}

#[test]
fn the_sum_of_a_choice_is_checked_when_asking() -> Result<()> {
    let (mut model, params) = chain()?;
    // The goal depends on the first head alone, but the other still takes its share.
    let mut evaluator = model.prepare(chain::start("a"))?.evaluator();
    evaluator.set(params[4], 0.9)?;
    assert_fails(evaluator.prob(), ErrorKind::Probability, "more than 1");
    let mut out = [0.0];
    assert_fails(evaluator.prob_batch(&[], &[], &mut out), ErrorKind::Probability, "more than 1");
    evaluator.prob_batch(&params[5..], &[0.05], &mut out)?;
    evaluator.set(params[5], 0.05)?;
    assert_close(out[0], 0.9);
    assert_close(evaluator.prob()?, 0.9);
    Ok(())
}

#[cfg(feature = "rayon")]
#[test]
fn parallel_batches_equal_those_of_one_thread() -> Result<()> {
    const ROWS: usize = 10_001;
    let mut rng = Rng::with_seed(3);
    let (mut model, params) = chain()?;
    let goals = [chain::state(3, "a"), chain::state(4, "b")];
    let circuit = model.prepare_all(goals, [chain::beep(5), chain::both(1)])?;
    let mut evaluator = circuit.evaluator();
    let (mut alone, mut shared) = (vec![0.0; 2 * ROWS], vec![0.0; 2 * ROWS]);

    let mut rows: Vec<f64> = (0..2 * ROWS).map(|_| 0.45 * rng.f64_inclusive()).collect();
    evaluator.prob_batch(&params[..2], &rows, &mut alone)?;
    evaluator.par_prob_batch(&params[..2], &rows, &mut shared)?;
    assert_eq!(alone, shared);
    (rows[2 * 7000], rows[2 * 9000]) = (f64::NAN, 2.0);
    let refused = evaluator.par_prob_batch(&params[..2], &rows, &mut shared);
    assert_fails(refused, ErrorKind::Probability, "row 7000");

    let rows: Vec<_> = (0..2 * ROWS).map(|_| rng.bool().then_some(rng.bool())).collect();
    let failures = evaluator.observe_batch(&rows, &mut alone)?;
    assert!(failures > 0 && evaluator.par_observe_batch(&rows, &mut shared)? == failures);
    assert!(alone.iter().zip(shared).all(|(a, b)| a.to_bits() == b.to_bits()));
    Ok(())
}

pita::lpad! {
    mod paradox;

    param(rain, 0.3)::wet.
    0.5::seen.
    liar :- wet, not liar.
    liar :- not wet, not liar.
}

#[test]
fn a_goal_that_is_undefined_in_every_world_is_not_blamed_on_the_evidence() {
    let circuit = paradox::Model::new().prepare(paradox::liar().given(paradox::seen()));
    let outcome = circuit.and_then(|circuit| circuit.evaluator().prob());
    assert_eq!(outcome.unwrap_err().kind(), pita::ErrorKind::Unsound);
}
