//! Random tapes, against a plain evaluation that carries one derivative forwards.

use std::sync::{Arc, LazyLock};

use fastrand::Rng;
use fearless_simd::Level;

use super::plan::{Arithmetic, Plan};
use super::tape::{Heads, Input, Tape};
use super::{Batch, Circuit, Evaluator, Handles, Names, Signature};
use crate::error::{Error, ErrorKind};
use crate::limits::Budget;
use crate::param::{Issuers, Param, remainder};
use crate::wide::Wide;

const SERIALS: [u64; 5] = [0, 1 << 40, 3, 4, 9];
static ISSUERS: LazyLock<Issuers> = LazyLock::new(Issuers::new);
static PARAMS: LazyLock<[Param; 5]> = LazyLock::new(|| SERIALS.map(|serial| ISSUERS.param(serial)));

fn plan(tape: &Tape, initial: &[f64]) -> Plan {
    let names = |count| Names::of_texts((0..count).map(|i| format!("n{i}")).collect());
    let signature = Signature {
        handles: Handles::new(&tape.params, ISSUERS.clone(), 1 << 41, false),
        initial: initial.into(),
        params: names(initial.len()),
        observables: names(tape.observables),
        goals: names(tape.goals.len()),
    };
    let arithmetic = Arithmetic::of(tape, &signature.handles, &Budget::default()).unwrap();
    Plan::new(arithmetic, signature, &Budget::default()).unwrap()
}

/// Decisions on three coins, two choices that share a head, and two observables, all times `scale`.
fn random_tape(rng: &mut Rng, goals: usize, scale: Wide) -> Tape {
    let rest = |params: &[u32], fixed: &[f64]| {
        Input::Closing(Heads { params: params.into(), fixed: fixed.into(), is_exhaustive: false })
    };
    let allows = |observable, value| Input::Allows { observable, value };
    let inputs = [
        [Input::Param(0), rest(&[0], &[])],
        [Input::Param(1), rest(&[1], &[])],
        [Input::Param(2), rest(&[2], &[])],
        [Input::Param(3), rest(&[3, 4], &[])],
        [Input::Param(4), rest(&[4, 4], &[0.25])],
        [allows(0, true), allows(0, false)],
        [allows(1, false), allows(1, true)],
    ];
    let mut made = vec![0, 2, 2];
    let mut nodes = Vec::new();
    let mut add = |node| {
        nodes.push(node);
        16 + nodes.len() as u32
    };
    for _ in 0..rng.usize(..400) {
        let test = 3 + 2 * rng.u32(..7);
        let [high, low] =
            [(); 2].map(|()| made[rng.usize(made.len().saturating_sub(20)..made.len())]);
        made.push(add([test, high, test + 1, low]));
    }
    // The evidence is impossible when observable 0 is false.
    let goals: Vec<_> =
        (0..goals).map(|_| add([13, made[rng.usize(..made.len())], 0, 0])).collect();
    let other = add([13, made[made.len() - 1], 0, 0]);
    let evidence = goals.iter().fold(other, |sum, &goal| add([1, sum, 1, goal]));
    Tape {
        constants: vec![Wide::ZERO, Wide::ONE, scale],
        inputs: inputs.concat(),
        nodes,
        params: SERIALS.into(),
        observables: 2,
        evidence: Some(evidence),
        goals,
        undefined: None,
    }
}

fn random_values(rng: &mut Rng) -> [f64; 5] {
    [1.0, 1.0, 1.0, 0.625, 0.375].map(|most| match rng.u8(..12) {
        0 => 0.0,
        1 => most,
        2 => 1e-200,
        _ => most * rng.f64_inclusive(),
    })
}

fn random_observations(rng: &mut Rng) -> [Option<bool>; 2] {
    [(); 2].map(|()| [None, None, Some(true), Some(true), Some(false)][rng.usize(..5)])
}

/// Every slot's value, and its derivative by parameter `by`.
fn reference(tape: &Tape, values: &[f64], seen: &[Option<bool>], by: u32) -> Vec<(Wide, Wide)> {
    let mut slots: Vec<_> = tape.constants.iter().map(|&x| (x, Wide::ZERO)).collect();
    for input in &tape.inputs {
        let (value, slope) = match input {
            Input::Param(i) => (values[*i as usize], f64::from(*i == by)),
            Input::Closing(Heads { params, fixed, .. }) => (
                remainder(params.iter().map(|&i| values[i as usize]).chain(fixed.clone())).unwrap(),
                -(params.iter().filter(|&&i| i == by).count() as f64),
            ),
            Input::Allows { observable, value } => {
                (f64::from(seen[*observable as usize] != Some(!value)), 0.0)
            }
        };
        slots.push((value.into(), slope.into()));
    }
    for node in &tape.nodes {
        let [(a, da), (b, db), (c, dc), (d, dd)] = node.map(|slot| slots[slot as usize]);
        slots.push((a * b + c * d, da * b + a * db + dc * d + c * dd));
    }
    slots
}

#[track_caller]
fn assert_close(got: f64, expected: f64, slack: f64) {
    let close = got == expected || (got - expected).abs() <= 1e-10 * expected.abs() + slack;
    assert!(close, "{got:e} should be {expected:e}");
}

/// Calls `check` with tapes whose values are ordinary, near the end of `f64`, and far below it.
fn for_random_tapes(goals: usize, mut check: impl FnMut(&mut Rng, &Tape, Evaluator)) {
    for seed in 0..90 {
        let mut rng = Rng::with_seed(seed);
        let scale = [Wide::ONE, Wide::from(1e-279), Wide::new(0.3, -20)][seed as usize % 3];
        let tape = random_tape(&mut rng, goals, scale);
        let mut plan = plan(&tape, &[0.25; 5]);
        if seed % 2 == 0 {
            plan.level = Level::baseline();
        }
        check(&mut rng, &tape, Evaluator::new(Arc::new(plan)));
    }
}

#[test]
fn single_answers_and_slopes_agree_with_the_reference() {
    let mut possible = 0;
    for_random_tapes(1, |rng, tape, mut evaluator| {
        for _ in 0..10 {
            let (values, seen, by) = (random_values(rng), random_observations(rng), rng.usize(..5));
            evaluator.set_all(&*PARAMS, &values).unwrap();
            evaluator.observe(&seen).unwrap();
            let slots = reference(tape, &values, &seen, by as u32);
            let [(joint, d_joint), (evidence, d_evidence)] =
                [tape.goals[0], tape.evidence.unwrap()].map(|slot| slots[slot as usize]);
            assert_close(evaluator.log_likelihood().unwrap(), evidence.ln().min(0.0), 1e-12);
            assert_close(evaluator.likelihood().unwrap(), evidence.to_f64().min(1.0), 1e-310);
            if evidence.is_zero() {
                assert_eq!(evaluator.prob().unwrap_err().kind(), ErrorKind::ImpossibleEvidence);
                continue;
            }
            possible += 1;
            let q = joint / evidence;
            assert_close(evaluator.prob().unwrap(), q.to_f64(), 1e-309);
            assert_close(evaluator.clone().log_prob().unwrap(), q.ln(), 1e-12);

            let mut slopes = [0.0; 5];
            let (gain, loss) = ((d_joint / evidence).to_f64(), (d_evidence / evidence).to_f64());
            // Slopes are differences, so their error is relative to the terms.
            let slack = 1e-10 * (1.0 + gain.abs() + loss.abs());
            assert_close(evaluator.gradient(&*PARAMS, &mut slopes).unwrap(), q.to_f64(), 1e-309);
            assert_close(slopes[by], gain - q.to_f64() * loss, slack);
            evaluator.log_likelihood_gradient(&*PARAMS, &mut slopes).unwrap();
            assert_close(slopes[by], loss, slack);
        }
    });
    assert!(possible > 500, "{possible}");
}

#[test]
fn one_evaluation_agrees_with_the_reference() {
    for_random_tapes(3, |rng, tape, _| {
        let values = random_values(rng);
        let slots = reference(tape, &values, &[None; 2], 0);
        let evidence = slots[tape.evidence.unwrap() as usize].0;
        match tape.evaluate(&values, &Budget::default()) {
            Ok(answers) => answers.iter().zip(&tape.goals).for_each(|(answer, &goal)| {
                assert_close(answer.ln(), (slots[goal as usize].0 / evidence).ln(), 1e-12);
            }),
            Err(error) => assert!(evidence.is_zero(), "{error}"),
        }
    });
}

/// What `probs` gives after each `change`, as a batch reports it.
fn singly<T>(
    evaluator: &Evaluator,
    rows: &[T],
    change: impl Fn(&mut Evaluator, &T),
) -> (usize, Vec<u64>) {
    let mut evaluator = evaluator.clone();
    let (mut failures, mut all) = (0, Vec::new());
    for row in rows {
        change(&mut evaluator, row);
        let mut out = vec![f64::NAN; evaluator.plan.outputs.goals.len()];
        failures += usize::from(evaluator.probs(&mut out).is_err());
        all.extend(out.into_iter().map(f64::to_bits));
    }
    (failures, all)
}

#[test]
fn batches_equal_single_requests_to_the_bit() {
    for goals in [0, 1, 3] {
        for_random_tapes(goals, |rng, _, mut evaluator| {
            let count = rng.usize(..50);
            let mut out = vec![0.0; count * goals];
            let bits = |out: &[f64]| out.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
            evaluator.set_all(&*PARAMS, &random_values(rng)).unwrap();

            let columns: Vec<_> = (0..rng.usize(1..7)).map(|_| rng.usize(..5)).collect();
            let params: Vec<_> = columns.iter().map(|&i| PARAMS[i]).collect();
            let mut row = || columns.iter().map(|&i| random_values(rng)[i]).collect::<Vec<_>>();
            let rows: Vec<_> = (0..count).map(|_| row()).collect();
            let failures = evaluator.prob_batch(&params, &rows.concat(), &mut out).unwrap();
            let expected = singly(&evaluator, &rows, |e, row| e.set_all(&params, row).unwrap());
            assert_eq!((failures, bits(&out)), expected);

            let rows: Vec<_> = (0..count).map(|_| random_observations(rng)).collect();
            let failures = evaluator.observe_batch(rows.as_flattened(), &mut out).unwrap();
            let expected = singly(&evaluator, &rows, |e, row| e.observe(row).unwrap());
            assert_eq!((failures, bits(&out)), expected);
        });
    }
}

#[test]
fn the_gradients_of_a_batch_agree_with_the_reference() {
    let mut compared = 0;
    for_random_tapes(3, |rng, tape, mut evaluator| {
        let (count, logs, by) = (rng.usize(..40), rng.bool(), rng.usize(..5));
        let values: Vec<_> = (0..count).map(|_| random_values(rng)).collect();
        let seen: Vec<_> = (0..count).map(|_| random_observations(rng)).collect();
        let weights: Vec<_> = (0..count).map(|_| [(); 4].map(|()| rng.i8(-2..3).into())).collect();
        let batch = Batch::new(count).set(&*PARAMS, values.as_flattened());
        let batch = batch.observe(seen.as_flattened()).likelihood();
        let batch = if logs { batch.logs() } else { batch };
        let (mut out, mut gradients) = (vec![[0.0; 4]; count], vec![0.0; count]);
        let (all, by_one) = (weights.as_flattened(), [PARAMS[by]]);
        let failures =
            evaluator.gradient_batch(batch, all, &by_one, out.as_flattened_mut(), &mut gradients);
        assert_eq!(failures, Ok(gradients.iter().filter(|x| x.is_nan()).count()));

        for row in 0..count {
            let slots = reference(tape, &values[row], &seen[row], by as u32);
            let (evidence, d_evidence) = slots[tape.evidence.unwrap() as usize];
            let goals = tape.goals.iter().map(|&goal| slots[goal as usize]);
            let ratios =
                goals.map(|(joint, d)| (joint / evidence, [d, -joint / evidence * d_evidence]));
            let results = ratios.chain([(evidence, [d_evidence * evidence, Wide::ZERO])]);
            let (mut expected, mut size, mut fails) = (0.0, 1.0, evidence.is_zero());
            for (column, (result, terms)) in results.enumerate().filter(|_| !evidence.is_zero()) {
                let shown = if logs { result.ln().min(0.0) } else { result.to_f64().min(1.0) };
                assert_close(out[row][column], shown, if logs { 1e-12 } else { 1e-309 });
                let weight = weights[row][column];
                fails |= logs && weight != 0.0 && result.is_zero();
                for term in terms.into_iter().filter(|_| weight != 0.0) {
                    let term = (term / evidence / if logs { result } else { Wide::ONE }).to_f64();
                    (expected, size) = (expected + weight * term, size + term.abs());
                }
            }
            assert_eq!(gradients[row].is_nan(), fails);
            if !fails && size.is_finite() {
                assert_close(gradients[row], expected, 1e-10 * size);
                compared += 1;
            }
        }
    });
    assert!(compared > 500, "{compared}");
}

/// A right checksum must not be enough to get a bad index to the kernel.
#[test]
fn no_change_to_a_saved_circuit_makes_it_panic() {
    let (mut opened, mut refused) = (0, 0);
    for_random_tapes(2, |rng, _, evaluator| {
        let saved = Circuit(evaluator.plan).to_bytes();
        for _ in 0..40 {
            let mut bytes = saved[..saved.len() - 4].to_vec();
            let near_ends = [rng.usize(20..250), bytes.len() - rng.usize(1..40)];
            let place =
                rng.choice([near_ends[0], near_ends[1], rng.clone().usize(20..bytes.len())]);
            let byte = [0, 1, 0x7f, 0xff, rng.u8(..)][rng.usize(..5)];
            let last = bytes.len() - 1;
            bytes[place.unwrap().min(last)] = byte;
            bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
            let Ok(circuit) = Circuit::from_bytes(&bytes) else {
                refused += 1;
                continue;
            };
            opened += 1;
            let (params, mut evaluator) = (circuit.params(), circuit.evaluator());
            let [weights, mut out] = [(); 2].map(|()| vec![1.0; circuit.goals()]);
            let mut gradients = vec![0.0; params.len()];
            let _ = evaluator.probs(&mut out);
            let _ =
                evaluator.gradient_batch(Batch::new(1), &weights, params, &mut out, &mut gradients);
        }
    });
    assert!(opened > 500 && refused > 500, "{opened} {refused}");
}

#[test]
fn undefined_worlds_are_an_error_only_while_they_have_some_probability() {
    let tape = Tape {
        constants: vec![Wide::ZERO, Wide::ONE],
        inputs: vec![Input::Param(0)],
        nodes: vec![[2, 2, 0, 0]],
        params: vec![SERIALS[0]],
        observables: 0,
        evidence: None,
        goals: vec![1],
        undefined: Some((3, Error::new(ErrorKind::Unsound, "unsound"))),
    };
    assert_eq!(tape.evaluate(&[0.0], &Budget::default()).unwrap(), [Wide::ONE]);
    assert_eq!(
        tape.evaluate(&[1e-200], &Budget::default()).unwrap_err().kind(),
        ErrorKind::Unsound
    );

    let mut evaluator = Circuit(Arc::new(plan(&tape, &[1e-200]))).evaluator();
    assert_eq!(evaluator.prob().unwrap_err().kind(), ErrorKind::Unsound);
    let mut out = [0.0; 2];
    assert_eq!(evaluator.prob_batch(&PARAMS[..1], &[0.0, 1e-200], &mut out), Ok(1));
    assert!(out[0] == 1.0 && out[1].is_nan());
}
