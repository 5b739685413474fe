//! The probability that two nodes of an unreliable network are connected.
//!
//! ```text
//! cargo run --release --example network -- edges.tsv FROM TO
//! ```

use std::collections::{BTreeSet, HashMap};
use std::error::Error;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use pita::{Circuit, Csv, ErrorKind, Param, Term};

pita::lpad! {
    mod net;

    :- input(edge/2).

    arc(X, Y) :- edge(X, Y).
    arc(X, Y) :- edge(Y, X).

    path(X, X).
    path(X, Y) :- path(X, Z), arc(Z, Y).
}

const USAGE: &str = "\
usage: network [OPTIONS] [FILE FROM TO]

FILE is a CSV or TSV table of undirected edges: from, to, probability.
Without it, a small built-in network is used.

  --seconds N       the time for an exact answer, after which it is approximated (default 30)
  --header yes|no   Csv::header: whether the table has a header
  --skip N          Csv::skip: how many lines to pass over first
  --separator C     Csv::separator: the character between cells";

const POWER_LINES: &str = "\
from,to,probability
plant,north,0.95
plant,south,0.9
north,south,0.7
north,ridge,0.8
north,mill,0.85
south,mill,0.75
south,harbour,0.9
ridge,mill,0.6
mill,harbour,0.65
ridge,town,0.8
mill,town,0.7
harbour,town,0.85
";

/// How many edges a what-if scenario changes.
const VARIED: usize = 16;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Arguments {
    csv: Csv<2>,
    time: Duration,
    /// FILE, FROM and TO, or nothing.
    words: Vec<String>,
}

fn main() -> ExitCode {
    if let Err(error) = arguments().and_then(|arguments| run(&arguments)) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn arguments() -> Result<Arguments> {
    let mut parser = pico_args::Arguments::from_env();
    if parser.contains(["-h", "--help"]) {
        println!("{USAGE}");
        std::process::exit(0);
    }
    // Node names are atoms even where they look like numbers, as they are on the command line.
    let mut csv = Csv::new(["from", "to"]).probability("probability").atoms("from").atoms("to");
    let yes_or_no = |word: &str| match word {
        "yes" | "no" => Ok(word == "yes"),
        _ => Err("--header takes yes or no"),
    };
    if let Some(present) = parser.opt_value_from_fn("--header", yes_or_no)? {
        csv = csv.header(present);
    }
    if let Some(separator) = parser.opt_value_from_str("--separator")? {
        csv = csv.separator(separator);
    }
    csv = csv.skip(parser.opt_value_from_str("--skip")?.unwrap_or(0));
    let seconds = parser.opt_value_from_str("--seconds")?.unwrap_or(30.0);
    let time =
        Duration::try_from_secs_f64(seconds).map_err(|error| format!("--seconds: {error}"))?;
    let words = parser.finish().iter().map(|word| word.to_string_lossy().into_owned()).collect();
    Ok(Arguments { csv, time, words })
}

fn run(Arguments { csv, time, words }: &Arguments) -> Result<()> {
    let mut model = net::Model::new();
    let mut nodes = BTreeSet::new();
    let edge = |ends: [Term; 2]| {
        nodes.extend(ends.iter().filter_map(Term::name).map(str::to_owned));
        let [from, to] = ends;
        net::edge(from, to)
    };
    let (edges, from, to) = match &words[..] {
        [] => (model.load_from(csv, "power lines", POWER_LINES.as_bytes(), edge)?, "plant", "town"),
        [file, from, to] => (model.load(csv, file, edge)?, from.as_str(), to.as_str()),
        _ => {
            return Err(
                format!("expected FILE FROM TO, but got {}\n\n{USAGE}", words.join(" ")).into()
            );
        }
    };
    warn_of_lookalikes(&nodes);
    if let Some(name) = [from, to].into_iter().find(|&name| !nodes.contains(name)) {
        return Err(format!("none of the {} edges has a node named {name:?}", edges.len()).into());
    }
    println!("{} nodes, {} edges", nodes.len(), edges.len());

    let goal = net::path(from, to);
    let bar = show_progress(&mut model)?;
    let limits = model.limits();
    let start = Instant::now();
    model.set_limits(limits.with_time(*time));
    let exact = match model.prepare(goal.clone()) {
        Ok(circuit) => {
            bar.finish_and_clear();
            println!("prepared in {:.1?}", start.elapsed());
            Ok(what_if(&circuit, &edges)?)
        }
        // One answer needs less memory than a circuit for all probabilities.
        Err(error) if error.kind() == ErrorKind::Limit && start.elapsed() < *time => {
            bar.suspend(|| println!("no what-if scenarios: the circuit is too large"));
            model.set_limits(limits.with_time(time.saturating_sub(start.elapsed())));
            model.prob(goal.clone())
        }
        Err(error) => Err(error),
    };
    let report = match exact {
        Ok(p) => format!("the probability of a path from {from} to {to} is {p}"),
        Err(error) if error.kind() == ErrorKind::Limit => {
            bar.suspend(|| println!("NO EXACT ANSWER (--seconds allows more time): {error}"));
            model.set_limits(limits);
            approximate(&mut model, &goal, *time / 3)?
        }
        Err(error) => return Err(error.into()),
    };
    bar.finish_and_clear();
    println!("{report}");
    Ok(())
}

/// Two spellings of one name would silently cut the network there.
fn warn_of_lookalikes(nodes: &BTreeSet<String>) {
    let mut seen = HashMap::new();
    let lookalikes = nodes.iter().filter_map(|name| {
        let plain = name.trim_start_matches('0').trim_end_matches('.').to_lowercase();
        Some((seen.insert(plain, name)?, name))
    });
    for (a, b) in lookalikes.take(5) {
        eprintln!("warning: {a:?} and {b:?} are different nodes");
    }
}

/// The bar draws itself only on a terminal, and only once a query has run for a while.
fn show_progress(model: &mut net::Model) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {msg:9} {bar:40} {elapsed}")?;
    let bar = ProgressBar::new(1000).with_style(style);
    let shown = bar.clone();
    model.on_progress(move |progress| {
        shown.set_message(format!("{:?}", progress.phase));
        shown.set_position((progress.fraction.unwrap_or(0.0) * 1000.0) as u64);
    });
    Ok(bar)
}

/// Times scenarios that change the edges that matter most, and returns the unchanged probability.
fn what_if(circuit: &Circuit, edges: &[Param]) -> Result<f64> {
    let mut evaluator = circuit.evaluator();
    let mut slopes = vec![0.0; edges.len()];
    let start = Instant::now();
    let p = evaluator.gradient(edges, &mut slopes)?;
    // A large circuit gets a small batch, so that the measurement stays short.
    let rows = if start.elapsed() < Duration::from_millis(1) { 1024 } else { 16 };

    let mut ranked: Vec<usize> = (0..edges.len()).collect();
    ranked.sort_by(|&a, &b| slopes[b].total_cmp(&slopes[a]));
    let varied: Vec<Param> = ranked.iter().take(VARIED).map(|&edge| edges[edge]).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    let scenarios: Vec<f64> = (0..rows * varied.len()).map(|_| rng.f64()).collect();
    let mut answers = vec![0.0; rows];

    let (start, mut done) = (Instant::now(), 0);
    while start.elapsed() < Duration::from_millis(200) {
        evaluator.prob_batch(&varied, black_box(&scenarios), &mut answers)?;
        done += rows;
    }
    let rate = done as f64 / start.elapsed().as_secs_f64();
    println!(
        "{rate:.0} what-if scenarios a second, each with new probabilities for {} edges",
        varied.len()
    );
    Ok(p)
}

fn approximate(model: &mut net::Model, goal: &net::Goal, time: Duration) -> Result<String> {
    let bounds = model.bounds(goal.clone(), time)?;
    let estimate = model.estimate(goal.clone(), 100_000, 1)?;
    Ok(format!(
        "bounds: {goal} has a probability between {} and {} (guaranteed)\n\
         estimate: {:.5}, with a standard error of {:.5} from {} samples (approximate)",
        bounds.lower, bounds.upper, estimate.mean, estimate.std_error, estimate.samples
    ))
}
