//! `prepare` and `prepare_all`, under other probabilities and observations, and saved.

use fastrand::Rng;
use pita::{Batch, Circuit, Param};
use pita_oracle::{Term, Worlds, generate};

use crate::case::{Case, Expected, listed, require, same, unexpected};
use crate::report::Outcome;

impl Case<'_> {
    pub fn compare_circuit(&mut self) -> Outcome {
        if self.rng.bool() { self.compare_prepare() } else { self.compare_prepare_all() }
    }

    fn compare_prepare(&mut self) -> Outcome {
        let question = self.question();
        let expected = self.ask("prepare", &question);
        let Some(circuit) = prepared(self.model.prepare(&question), &expected)? else {
            return Ok(());
        };
        let mut evaluator = circuit.evaluator();
        expected.compare(evaluator.prob().map(|p| vec![p]))?;

        let (program, params, values) = self.new_probabilities(4);
        let Some(worlds) = Worlds::new(&program).filter(|_| !params.is_empty()) else {
            return Ok(());
        };
        let expected = self.expect(&worlds, &[question.goal], &question.given);
        let mut batch = [0.0; 3];
        let failed = evaluator.prob_batch(&params, &values.repeat(3), &mut batch);
        compare_batch(failed, &batch, &expected)?;
        evaluator.set_all(&params, &values).map_err(unexpected)?;
        expected.compare(evaluator.prob().map(|p| vec![p]))
    }

    fn compare_prepare_all(&mut self) -> Outcome {
        let mut draw = |term: fn(&Worlds, &mut fastrand::Rng) -> Term| -> Vec<Term> {
            (0..self.rng.usize(1..=4)).map(|_| term(&self.worlds, &mut self.rng)).collect()
        };
        let (goals, observables) = (draw(generate::goal), draw(generate::atom));
        self.note(format_args!(
            "prepare_all [{}] observing [{}]",
            listed(&goals),
            listed(&observables)
        ));
        let all = [&goals[..], &observables].concat();
        let expected = self.expect(&self.worlds, &all, &[]);
        let Some(circuit) = prepared(self.model.prepare_all(&goals, &observables), &expected)?
        else {
            return Ok(());
        };
        let mut evaluator = circuit.evaluator();
        let (program, params, values) = self.new_probabilities(2);
        let Some(worlds) = Worlds::new(&program) else { return Ok(()) };
        evaluator.set_all(&params, &values).map_err(unexpected)?;
        let unsound = self.expect(&worlds, &all, &[]).unsound;
        for _ in 0..3 {
            let seen: Vec<Option<bool>> =
                observables.iter().map(|_| self.rng.bool().then(|| self.rng.bool())).collect();
            self.note(format_args!("observe {seen:?}"));
            let literal = |(atom, seen): (&Term, &Option<bool>)| {
                seen.map(|holds| if holds { atom.clone() } else { atom.negation() })
            };
            let given: Vec<Term> = observables.iter().zip(&seen).filter_map(literal).collect();
            let expected = Expected { unsound, ..self.expect(&worlds, &goals, &given) };

            let mut out = vec![0.0; goals.len()];
            evaluator.observe(&seen).map_err(unexpected)?;
            expected.compare(evaluator.probs(&mut out).map(|()| out))?;
            if !unsound {
                same(
                    "the likelihood",
                    evaluator.likelihood().map_err(unexpected)?,
                    expected.likelihood,
                )?;
            }
            let mut batch = vec![0.0; 3 * goals.len()];
            let failed = evaluator.observe_batch(&seen.repeat(3), &mut batch);
            compare_batch(failed, &batch, &expected)?;
            compare_saved(&circuit, (&params, &values), &seen)?;
            if !expected.is_error() {
                compare_gradients(&circuit, (&params, &values), &seen, &mut self.rng)?;
            }
        }
        Ok(())
    }
}

/// An error that is due may come now, or when the circuit is evaluated.
fn prepared(circuit: pita::Result<Circuit>, expected: &Expected) -> Outcome<Option<Circuit>> {
    match circuit {
        Ok(circuit) => Ok(Some(circuit)),
        Err(error) => expected.settle::<()>(Err(error)).map(|_| None),
    }
}

/// Compares a batch of three equal requests.
fn compare_batch(failed: pita::Result<usize>, batch: &[f64], expected: &Expected) -> Outcome {
    let failed = failed.map_err(unexpected)?;
    if expected.is_error() {
        let refused = failed == 3 && batch.iter().all(|p| p.is_nan());
        return require(refused, format_args!("a batch gives {batch:?}, the oracle {expected:?}"));
    }
    require(failed == 0, "a request of a batch failed")?;
    batch.chunks(batch.len() / 3).try_for_each(|row| expected.compare(Ok(row.to_vec())))
}

type Changes<'a> = (&'a [Param], &'a [f64]);

/// The value of each of the circuit's own parameters after these changes.
fn values_after(circuit: &Circuit, (params, values): Changes<'_>) -> Vec<f64> {
    let value = |(param, &first): (&Param, &f64)| {
        params.iter().rposition(|own| own == param).map_or(first, |position| values[position])
    };
    circuit.params().iter().zip(circuit.initial()).map(value).collect()
}

/// A circuit that has been through bytes gives the same bytes, answers and errors.
fn compare_saved(circuit: &Circuit, changes: Changes<'_>, seen: &[Option<bool>]) -> Outcome {
    let (bytes, values) = (circuit.to_bytes(), values_after(circuit, changes));
    let loaded = Circuit::from_bytes(&bytes).map_err(unexpected)?;
    require(loaded.to_bytes() == bytes, "a loaded circuit is saved differently")?;
    let [own, other] = [circuit, &loaded].map(|circuit| {
        let (mut evaluator, mut out) = (circuit.evaluator(), vec![0.0; circuit.goals()]);
        evaluator.set_all(circuit.params(), &values)?;
        evaluator.observe(seen)?;
        evaluator.probs(&mut out)?;
        out.push(evaluator.log_likelihood()?);
        Ok::<_, pita::Error>(out.into_iter().map(f64::to_bits).collect::<Vec<_>>())
    });
    require(own == other, format_args!("a circuit gives {own:?}, and once loaded {other:?}"))
}

/// The gradient of a random loss, for a request that has an answer, against finite differences.
fn compare_gradients(
    circuit: &Circuit,
    changes: Changes<'_>,
    seen: &[Option<bool>],
    rng: &mut Rng,
) -> Outcome {
    let (params, values, logs) = (circuit.params(), values_after(circuit, changes), rng.bool());
    let (mut evaluator, width) = (circuit.evaluator(), circuit.goals() + 1);
    let batch = |values| {
        let batch = Batch::new(1).set(params, values).observe(seen).likelihood();
        if logs { batch.logs() } else { batch }
    };
    let (mut out, mut gradients) = (vec![0.0; width], vec![0.0; params.len()]);
    evaluator.evaluate_batch(batch(&values), &mut out).map_err(unexpected)?;
    let weight =
        |result: &f64| if result.is_finite() { 2.0 * rng.f64_inclusive() - 1.0 } else { 0.0 };
    let weights: Vec<f64> = out.iter().map(weight).collect();
    let failed =
        evaluator.gradient_batch(batch(&values), &weights, params, &mut out, &mut gradients);
    require(failed == Ok(0), format_args!("the gradients of a batch give {failed:?}"))?;

    // Backwards, since a choice may have nothing left to give a head. Three points make the error
    // of second order.
    let inner = (0..params.len()).filter(|&i| 1e-3 < values[i] && values[i] < 1.0 - 1e-3);
    let Some(by) = rng.choice(inner.collect::<Vec<_>>()) else { return Ok(()) };
    let step = 1e-7;
    let points = [0.0, 1.0, 2.0].map(|steps| {
        let mut moved = values.clone();
        moved[by] -= steps * step;
        moved
    });
    let mut losses = Vec::new();
    for point in &points {
        evaluator.evaluate_batch(batch(point), &mut out).map_err(unexpected)?;
        let terms = out.iter().zip(&weights).filter(|(_, weight)| **weight != 0.0);
        losses.push(terms.map(|(result, weight)| result * weight).sum::<f64>());
    }
    let [near, far] = [losses[0] - losses[1], losses[1] - losses[2]].map(|change| change / step);
    let (difference, found) = (near + (near - far) / 2.0, gradients[by]);
    // Where the step makes undefined worlds possible, the differences are NaN and tell nothing.
    let is_off = (found - difference).abs() > 1e-5 * (1.0 + found.abs()) + (near - far).abs();
    require(!is_off, format_args!("gradient {by} is {found}, but differences give {difference}"))
}
