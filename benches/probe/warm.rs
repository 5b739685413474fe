//! Times repeated and approximate queries, for `benches/compare`. The arguments are one of:
//!
//! - `probabilities GOAL FACTS REQUESTS`: a request has a probability for each fact;
//! - `evidence GOAL VARIABLES REQUESTS`: a variable is a line with an atom for each state, and a
//!   request has the number of a state for each variable;
//! - `estimate GOAL SAMPLES`;
//! - `bounds GOAL SECONDS`.

#[path = "../timing/mod.rs"]
mod timing;

use std::hint::black_box;
use std::time::{Duration, Instant};

use pita::{Evaluator, Term};
use program::{Goal, Model};
use timing::seconds_per_call;

pita::lpad! { pub mod program; include "benches/probe/model.pl"; }

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Reads a goal whose arguments are plain atoms and integers.
fn goal(text: &str) -> Result<Goal> {
    let mut words = text.split_terminator(['(', ',', ')']);
    let name = words.next().unwrap_or_default();
    let constant = |word: &str| word.parse::<i64>().map_or_else(|_| Term::atom(word), Term::from);
    Ok(Goal::try_from(Term::compound(name, words.map(constant)))?)
}

fn table<T>(file: &str, cell: impl Fn(&str) -> Result<T>) -> Result<Vec<Vec<T>>> {
    let text = std::fs::read_to_string(file)?;
    text.lines().map(|line| line.split(' ').map(&cell).collect()).collect()
}

/// Times the same requests one by one and as a batch, and prints their answers.
fn serve<T: Copy>(
    mut evaluator: Evaluator,
    requests: &[Vec<T>],
    apply: impl Fn(&mut Evaluator, &[T]) -> pita::Result<()>,
    batch: impl Fn(&mut Evaluator, &[T], &mut [f64]) -> pita::Result<usize>,
) -> Result<()> {
    let (mut singly, mut together) = (vec![0.0; requests.len()], vec![0.0; requests.len()]);
    let seconds = seconds_per_call(|| {
        for (request, answer) in requests.iter().zip(&mut singly) {
            apply(&mut evaluator, black_box(request))?;
            *answer = evaluator.prob()?;
        }
        Ok(())
    })?;
    println!("seconds\t{:e}", seconds / requests.len() as f64);
    let rows = requests.concat();
    let seconds = seconds_per_call(|| batch(&mut evaluator, black_box(&rows), &mut together))?;
    println!("batch\t{:e}", seconds / requests.len() as f64);
    for (number, (p, q)) in singly.into_iter().zip(together).enumerate() {
        assert!((p - q).abs() <= 1e-9 * p, "request {number} gives {p}, but {q} in a batch");
        println!("P {number}\t{p:e}");
    }
    Ok(())
}

fn probabilities(asked: Goal, facts: &str, requests: &str) -> Result<()> {
    let mut model = Model::new();
    let facts = table(facts, goal)?.concat();
    let params = facts.into_iter().map(|f| model.add(f, 0.5)).collect::<pita::Result<Vec<_>>>()?;
    serve(
        model.prepare(asked)?.evaluator(),
        &table(requests, |cell| Ok(cell.parse()?))?,
        |evaluator, request| evaluator.set_all(&params, request),
        |evaluator, rows, out| evaluator.prob_batch(&params, rows, out),
    )
}

fn evidence(asked: Goal, variables: &str, requests: &str) -> Result<()> {
    let variables = table(variables, goal)?;
    let observations = |states: &Vec<usize>| -> Vec<_> {
        let marks = |(atoms, &seen): (&Vec<Goal>, &usize)| {
            (0..atoms.len()).map(move |state| (state == seen).then_some(true))
        };
        variables.iter().zip(states).flat_map(marks).collect()
    };
    let requests = table(requests, |cell| Ok(cell.parse()?))?;
    serve(
        Model::new().prepare_all([asked], variables.concat())?.evaluator(),
        &requests.iter().map(observations).collect::<Vec<_>>(),
        |evaluator, request| evaluator.observe(request),
        |evaluator, rows, out| evaluator.observe_batch(rows, out),
    )
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    println!("loaded");
    let start = Instant::now();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["probabilities", asked, facts, rows] => return probabilities(goal(asked)?, facts, rows),
        ["evidence", asked, variables, rows] => return evidence(goal(asked)?, variables, rows),
        ["estimate", asked, samples] => {
            let estimate = Model::new().estimate(goal(asked)?, samples.parse()?, 0)?;
            println!("mean\t{}\nerror\t{}", estimate.mean, estimate.std_error);
        }
        ["bounds", asked, seconds] => {
            let budget = Duration::try_from_secs_f64(seconds.parse()?)?;
            let bounds = Model::new().bounds(goal(asked)?, budget)?;
            println!("lower\t{}\nupper\t{}", bounds.lower, bounds.upper);
        }
        _ => return Err("this probe is started by `python3 benches/compare`".into()),
    }
    println!("seconds\t{}", start.elapsed().as_secs_f64());
    Ok(())
}
