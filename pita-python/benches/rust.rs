//! Times a saved circuit in Rust, for `overhead.py`.
//!
//! Its arguments are the circuit, a file of probabilities and one of observations, both row after row.
//! For each line of input, which names a task, it prints the seconds and the sum of the results.

use std::error::Error;
use std::time::Instant;
use std::{env, fs, io};

use pita::{Batch, Circuit};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<String> = env::args().skip(1).filter(|own| own != "--bench").collect();
    let [circuit, probabilities, observations] = &paths[..] else {
        return Err("give a circuit, its probabilities and its observations".into());
    };
    let circuit = Circuit::load(circuit)?;
    let bytes = fs::read(probabilities)?;
    let probabilities: Vec<f64> =
        bytes.as_chunks().0.iter().map(|&own| f64::from_ne_bytes(own)).collect();
    let observations: Vec<_> = fs::read(observations)?.iter().map(|&own| Some(own != 0)).collect();
    let (params, observables) = (circuit.params(), circuit.observables());
    let rows = (probabilities.len() + observations.len()) / (params.len() + observables);

    let mut evaluator = circuit.evaluator();
    let (mut out, weights) = (vec![0.0; rows], vec![1.0; rows]);
    let mut gradients = vec![0.0; probabilities.len()];
    let batch = Batch::new(rows).set(params, &probabilities).observe(&observations);
    for task in io::stdin().lines() {
        let (task, start) = (task?, Instant::now());
        match task.as_str() {
            "batch" => _ = evaluator.evaluate_batch(batch, &mut out)?,
            "gradients" => {
                _ = evaluator.gradient_batch(batch, &weights, params, &mut out, &mut gradients)?
            }
            _ => {
                for (row, result) in out.iter_mut().enumerate() {
                    evaluator
                        .set_all(params, &probabilities[row * params.len()..][..params.len()])?;
                    evaluator.observe(&observations[row * observables..][..observables])?;
                    *result = evaluator.prob()?;
                }
            }
        }
        println!("{} {}", start.elapsed().as_secs_f64(), out.iter().sum::<f64>());
    }
    Ok(())
}
