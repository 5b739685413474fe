//! Exhaustive choices, and batches with their gradients.

use pita::{Batch, ErrorKind, Loader, Param, Result};

use crate::{assert_close, assert_fails, circuit, goals, grid, model};

const DIGITS: &str = ":- input(digit/2). sum(S) :- digit(a, A), digit(b, B), S is A + B.";

fn heads(image: &str, probabilities: [f64; 3]) -> Vec<(pita::Goal<pita::Loaded>, f64)> {
    (0..3).map(|d| format!("digit({image}, {d})").parse().unwrap()).zip(probabilities).collect()
}

#[test]
fn an_exhaustive_choice_always_picks_a_head() -> Result<()> {
    let mut model = model(DIGITS);
    let a = model.add_exhaustive(heads("a", [0.5, 0.25, 0.2495]))?;
    assert_eq!(model.prob(model.goal("\\+ digit(a, _)")?)?, 0.0);
    assert_close(model.prob(model.goal("digit(a, 0)")?)?, 0.5 / 0.9995);
    assert_close(model.mpe(goals(&["\\+ digit(a, 2)"]))?.probability, 0.5 / 0.9995);

    let not_one = "an exhaustive choice sum to 0.75";
    assert_fails(model.add_exhaustive(heads("b", [0.25; 3])), ErrorKind::Probability, not_one);
    assert_fails(model.add_exhaustive([]), ErrorKind::Probability, "sum to 0");
    assert_fails(model.set(a[0], 0.25), ErrorKind::Probability, "and not to 1");
    assert_fails(model.remove_param(a[0]), ErrorKind::Argument, "remove_choice");
    assert_fails(model.remove(model.goal("digit(a, 1)")?), ErrorKind::Argument, "remove_choice");
    model.set_all(&a, &[0.0, 0.0, 1.0])?;
    assert_eq!(model.prob(model.goal("digit(a, 2)")?)?, 1.0);
    model.remove_choice(a[1])?;
    assert_eq!((model.prob(model.goal("digit(a, _)")?)?, model.params().count()), (0.0, 0));
    Ok(())
}

#[test]
fn a_declaration_makes_every_choice_of_a_predicate_exhaustive() -> Result<()> {
    let mut model = model(
        ":- input(d/1). :- exhaustive(d/1).
        0.3333::d(1); 0.3333::d(2); 0.3333::d(3).
        P::d(4); P::d(5) :- P is 0.4.
        d(X):discrete(X, [6:0.2499, 7:0.75]).",
    );
    assert_close(model.prob(model.goal("d(1)")?)?, 1.0 / 3.0);
    assert_close(model.prob(model.goal("d(7)")?)?, 0.75 / 0.9999);
    assert_fails(model.prob(model.goal("d(4)")?), ErrorKind::Probability, "model.pl:3");
    assert_fails(model.add(model.goal("d(8)")?, 0.5), ErrorKind::Probability, "exhaustive");

    let error = Loader::new().text("m", ":- exhaustive(a/0). 0.5::a; 0.4::b.").load().unwrap_err();
    assert!(error.to_string().contains("sum to 0.9, but a head is declared"), "{error}");
    Ok(())
}

#[test]
fn the_gradients_of_all_goals_agree_with_differences() -> Result<()> {
    let mut model = model(DIGITS);
    let mut params = model.add_exhaustive(heads("a", [0.2, 0.3, 0.5]))?;
    params.extend(model.add_choice(heads("b", [0.2, 0.3, 0.1]))?);
    let sums = goals(&["sum(0)", "sum(2)", "sum(3)"]);
    let mut evaluator = model.prepare_all(sums, goals(&["digit(b, 2)"]))?.evaluator();
    let mut rng = fastrand::Rng::with_seed(2);
    const ROWS: usize = 37;
    let rows = [(); ROWS].map(|()| {
        let [p, q, r] = [(); 3].map(|()| 0.05 + 0.25 * rng.f64_inclusive());
        [p, q, 1.0 - p - q, r, p, q]
    });
    let seen = [(); ROWS].map(|()| rng.bool().then_some(false));
    let weights = [(); ROWS].map(|()| [(); 4].map(|()| rng.f64_inclusive() - 0.5));
    let batch = |rows, logs| {
        let batch = Batch::new(ROWS).set(&params, rows).observe(&seen).likelihood();
        if logs { batch.logs() } else { batch }
    };
    let moved = |by: usize, step: f64| {
        let mut rows = rows;
        rows.iter_mut().for_each(|row| row[by] += step);
        rows
    };
    let points: Vec<_> = (0..6).map(|by| [moved(by, 1e-6), moved(by, -1e-6)]).collect();
    for logs in [false, true] {
        let (mut out, mut gradients) = ([0.0; 4 * ROWS], [[0.0; 6]; ROWS]);
        let (all, flat) = (batch(rows.as_flattened(), logs), gradients.as_flattened_mut());
        assert_eq!(
            evaluator.gradient_batch(all, weights.as_flattened(), &params, &mut out, flat)?,
            0
        );
        for (by, points) in points.iter().enumerate() {
            let [up, down] = points.each_ref().map(|rows| {
                evaluator.evaluate_batch(batch(rows.as_flattened(), logs), &mut out).unwrap();
                out
            });
            for row in 0..ROWS {
                let change =
                    (0..4).map(|i| weights[row][i] * (up[4 * row + i] - down[4 * row + i]));
                assert!((gradients[row][by] - change.sum::<f64>() / 2e-6).abs() < 1e-7);
            }
        }
    }
    Ok(())
}

#[test]
fn a_single_gradient_takes_the_scale_of_an_exhaustive_choice_into_account() -> Result<()> {
    let text = ":- exhaustive(a/0). param(a, 0.25)::a; param(b, 0.75)::b.";
    let (circuit, mut slopes) = (circuit(text, &["a"], &[]), [0.0; 2]);
    circuit.evaluator().gradient(circuit.params(), &mut slopes)?;
    assert_eq!(slopes, [0.75, -0.25]);
    Ok(())
}

#[test]
fn thousands_of_observations_do_not_underflow() -> Result<()> {
    let text = "param(p, 0.5)::sick. param(q, 0.01)::sign(N) :- sick, N >= 0. 0.01::sign(N) :- \\+ sick, N >= 0.";
    let signs: Vec<String> = (0..3000).map(|n| format!("sign({n})")).collect();
    let circuit = circuit(text, &["sick"], &signs.iter().map(String::as_str).collect::<Vec<_>>());
    let seen = [vec![Some(true); 3000], vec![None; 3000]].concat();
    let batch = Batch::new(2).set(&circuit.params()[..1], &[0.25, 0.75]).observe(&seen);
    let (mut out, mut gradients, by) = ([0.0; 4], [0.0; 4], circuit.params());
    let weights = [1.0, 0.0, 0.0, 1.0];
    circuit.evaluator().gradient_batch(
        batch.likelihood().logs(),
        &weights,
        by,
        &mut out,
        &mut gradients,
    )?;
    assert_close(out[0], 0.25_f64.ln());
    assert_close(out[1], 3000.0 * 0.01_f64.ln());
    assert_close(out[2], 0.75_f64.ln());
    assert_close(gradients[0], 4.0);
    assert_close(gradients[1], 0.75 * 3000.0 / 0.01);
    assert!(gradients[2].abs() < 1e-9 && gradients[3].abs() < 1e-9);
    Ok(())
}

#[test]
fn a_row_without_a_gradient_fails_alone() -> Result<()> {
    let circuit = circuit("param(p, 0.5)::a. b :- a.", &["b"], &["a"]);
    let (mut evaluator, params): (_, &[Param]) = (circuit.evaluator(), circuit.params());
    let seen = [Some(true), None, None, None, None];
    let batch = Batch::new(5).set(params, &[0.0, 0.0, 0.0, 0.5, 0.5]).observe(&seen).logs();
    let (weights, mut out, mut gradients) = ([1.0, 1.0, 0.0, f64::NAN, 1.0], [0.0; 5], [0.0; 5]);
    assert_eq!(evaluator.gradient_batch(batch, &weights, params, &mut out, &mut gradients)?, 3);
    assert_eq!(
        format!("{:?} {gradients:?}", &out[..3]),
        "[NaN, -inf, -inf] [NaN, NaN, 0.0, NaN, 2.0]"
    );

    let short = evaluator.gradient_batch(batch, &weights[1..], params, &mut out, &mut gradients);
    assert_fails(short, ErrorKind::Argument, "`weights` has length 4");
    let unseen = evaluator.evaluate_batch(batch.observe(&[]), &mut out);
    assert_fails(unseen, ErrorKind::Argument, "`observations` has length 0");
    Ok(())
}

#[cfg(feature = "rayon")]
#[test]
fn threads_give_the_same_gradients() -> Result<()> {
    let circuit = circuit("param(p, 0.5)::a. param(q, 0.5)::b. c :- a ; b.", &["a"], &["c"]);
    let (params, count) = (circuit.params(), 100_003);
    let rows: Vec<f64> = (0..2 * count).map(|i| (i % 11 * (i % 7)) as f64 / 60.0).collect();
    let (seen, weights) = (vec![Some(true); count], vec![0.5; count]);
    let batch = Batch::new(count).set(params, &rows).observe(&seen);
    let [one, many] = [batch, batch.parallel()].map(|batch| {
        let (mut out, mut gradients) = (vec![0.0; count], vec![0.0; 2 * count]);
        let failed =
            circuit.evaluator().gradient_batch(batch, &weights, params, &mut out, &mut gradients);
        (failed, out.into_iter().chain(gradients).map(f64::to_bits).collect::<Vec<_>>())
    });
    assert!(one == many && one.0? > 0);
    Ok(())
}

#[test]
fn a_second_table_of_probabilities_is_refused() {
    let circuit = crate::circuit("param(a, 0.5)::a. param(b, 0.5)::b. c :- a, b.", &["c"], &[]);
    let (first, second) = circuit.params().split_at(1);
    let batch = pita::Batch::new(1).set(first, &[0.1]).set(second, &[0.2]);
    let outcome = circuit.evaluator().evaluate_batch(batch, &mut [0.0]);
    crate::assert_fails(outcome, pita::ErrorKind::Argument, "twice");
}

#[test]
fn wide_tables_in_any_order_of_columns_agree_with_single_calls() -> Result<()> {
    const ROWS: usize = 37;
    let (circuit, mut rng) = (grid(5), fastrand::Rng::with_seed(3));
    let (mut batched, mut single) = (circuit.evaluator(), circuit.evaluator());
    for width in [7, 8, 21, 40, 50] {
        let mut params = circuit.params().to_vec();
        rng.shuffle(&mut params);
        // Beyond the circuit's 40, columns repeat a parameter, and the last one counts.
        params.resize_with(width, || circuit.params()[rng.usize(..40)]);
        let rows: Vec<f64> = (0..ROWS * width).map(|_| 0.1 + 0.8 * rng.f64_inclusive()).collect();
        let (mut out, mut gradients) = ([0.0; ROWS], vec![0.0; rows.len()]);
        let batch = Batch::new(ROWS).set(&params, &rows);
        batched.gradient_batch(batch, &[1.0; ROWS], &params, &mut out, &mut gradients)?;
        for ((row, found), out) in rows.chunks(width).zip(gradients.chunks(width)).zip(out) {
            let mut expected = vec![0.0; width];
            single.set_all(circuit.params(), circuit.initial())?;
            single.set_all(&params, row)?;
            assert_eq!(out, single.gradient(&params, &mut expected)?);
            found.iter().zip(expected).for_each(|(&found, expected)| assert_close(found, expected));
        }
    }
    Ok(())
}
