//! Serves a stream of observations from several threads.
//!
//! A model of a coffee machine is compiled once. Each request says which symptoms were seen, which
//! were ruled out and which nobody checked, and gets the probability of every fault.
//!
//!     cargo run --release --example diagnose

use std::error::Error;
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Instant;

use pita::Circuit;

pita::lpad! {
    pub mod machine;

    0.08::fault(scale).
    0.03::fault(heater).
    0.02::fault(pump).
    0.05::fault(gasket).
    0.01::fault(fuse).

    powered :- not fault(fuse).
    0.9::low_pressure :- fault(pump).
    0.5::low_pressure :- fault(scale).
    0.6::low_pressure :- fault(gasket).

    seen(dark_display) :- not powered.
    seen(cold_coffee) :- not powered.
    0.95::seen(cold_coffee) :- fault(heater).
    0.3::seen(cold_coffee) :- fault(scale).
    0.02::seen(cold_coffee).
    0.9::seen(slow_flow) :- powered, low_pressure.
    0.05::seen(slow_flow) :- powered.
    0.7::seen(rattle) :- powered, fault(pump).
    0.2::seen(rattle) :- powered, fault(scale).
    0.8::seen(puddle) :- fault(gasket).
    0.01::seen(puddle).
}

const FAULTS: [&str; 5] = ["scale", "heater", "pump", "gasket", "fuse"];
const SYMPTOMS: [&str; 5] = ["dark_display", "cold_coffee", "slow_flow", "rattle", "puddle"];
const WORKERS: usize = 4;
const BATCH: usize = 4096;
const BATCHES: usize = 250;

type Request = [Option<bool>; SYMPTOMS.len()];

/// How often each fault was the likeliest, and how many requests contradicted the model.
#[derive(Default)]
struct Tally {
    likeliest: [usize; FAULTS.len()],
    impossible: usize,
}

fn main() -> Result<(), Box<dyn Error>> {
    let circuit = machine::Model::new()
        .prepare_all(FAULTS.map(machine::fault), SYMPTOMS.map(machine::seen))?;

    let mut evaluator = circuit.evaluator();
    let mut posteriors = [0.0; FAULTS.len()];
    evaluator.observe(&[Some(false), Some(true), Some(true), None, Some(false)])?;
    evaluator.probs(&mut posteriors)?;
    println!("Cold coffee and a slow flow, with the display on and no puddle:");
    for (fault, p) in FAULTS.iter().zip(posteriors) {
        println!("  {fault:8}{p:.4}");
    }

    let start = Instant::now();
    let tallies = serve_random_requests(&circuit)?;
    let rate = (BATCH * BATCHES) as f64 / start.elapsed().as_secs_f64();
    println!("{} random requests on {WORKERS} threads, {rate:.0} a second:", BATCH * BATCHES);
    for (i, fault) in FAULTS.iter().enumerate() {
        let count: usize = tallies.iter().map(|tally| tally.likeliest[i]).sum();
        println!("  {fault:8}is the likeliest fault in {count}");
    }
    let impossible: usize = tallies.iter().map(|tally| tally.impossible).sum();
    println!("  {impossible} report what cannot happen, such as a rattle with a dark display");
    Ok(())
}

/// Feeds batches of requests through a queue to the workers.
fn serve_random_requests(circuit: &Circuit) -> pita::Result<Vec<Tally>> {
    let (sender, receiver) = mpsc::channel();
    let queue = Mutex::new(receiver);
    thread::scope(|scope| {
        let workers = [(); WORKERS].map(|()| scope.spawn(|| work(circuit, &queue)));
        let mut rng = fastrand::Rng::with_seed(1);
        let mut symptom = |_| [None, Some(false), Some(false), Some(true)][rng.usize(..4)];
        for _ in 0..BATCHES {
            let batch = (0..BATCH).map(|_| std::array::from_fn(&mut symptom)).collect();
            sender.send(batch).expect("the queue outlives its sender");
        }
        drop(sender);
        workers.into_iter().map(|worker| worker.join().expect("workers do not panic")).collect()
    })
}

/// Answers batches until the queue closes. The circuit is shared, and the evaluator is its own.
fn work(circuit: &Circuit, queue: &Mutex<mpsc::Receiver<Vec<Request>>>) -> pita::Result<Tally> {
    let mut evaluator = circuit.evaluator();
    let mut answers = Vec::new();
    let mut tally = Tally::default();
    let next = || queue.lock().ok()?.recv().ok();
    while let Some(batch) = next() {
        answers.resize(batch.len(), [0.0; FAULTS.len()]);
        tally.impossible +=
            evaluator.observe_batch(batch.as_flattened(), answers.as_flattened_mut())?;
        for row in answers.iter().filter(|row| !row[0].is_nan()) {
            let best = (0..row.len()).fold(0, |best, i| if row[i] > row[best] { i } else { best });
            tally.likeliest[best] += 1;
        }
    }
    Ok(tally)
}
