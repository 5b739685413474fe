//! What a prepared circuit costs: against a plain loop over the same nodes, in batches, with its
//! gradient, on several threads, from a file, and as emitted Rust. Each ratio compares two timings of one run.

mod shipping;
#[path = "../timing/mod.rs"]
mod timing;
mod training;

use std::hint::black_box;
use std::thread;

use pita::{Circuit, Param, Result};
use timing::seconds_per_call;

pita::lpad! {
    pub mod net;

    :- input(link/2).
    joined(X, Y) :- link(X, Y).
    joined(X, Y) :- link(Y, X).
    path(X, X).
    path(X, Y) :- path(X, Z), joined(Z, Y).
}

/// Nodes times rows in a batch for one thread, and in one that is worth sharing out.
const SMALL_BATCH: usize = 1 << 19;
const LARGE_BATCH: usize = 1 << 24;

/// Whether opposite corners of a square grid are connected, with every link as a parameter.
struct Grid {
    side: u32,
    circuit: Circuit,
    params: Vec<Param>,
}

impl Grid {
    fn new(side: u32) -> Result<Self> {
        let (mut model, mut params) = (net::Model::new(), Vec::new());
        for node in 0..side * side {
            let right = (node % side + 1 < side).then_some(node + 1);
            let down = (node / side + 1 < side).then_some(node + side);
            for next in right.into_iter().chain(down) {
                params.push(model.add(net::link(node, next), 0.7)?);
            }
        }
        Ok(Self { side, circuit: model.prepare(net::path(0, side * side - 1))?, params })
    }

    /// Random rows that take about this much work, and room for their answers.
    fn requests(&self, work: usize) -> (Vec<f64>, Vec<f64>) {
        let count = (work / self.circuit.nodes()).max(1).next_multiple_of(64);
        let mut rng = fastrand::Rng::with_seed(1);
        let rows = (0..count * self.params.len()).map(|_| 0.05 + 0.9 * rng.f64_inclusive());
        (rows.collect(), vec![0.0; count])
    }

    fn label(&self) -> String {
        format!("grid-{} | {}", self.side, self.circuit.nodes())
    }

    fn plain_loop(&self) -> Result<f64> {
        let (mut slots, nodes, goals) = self.circuit.listing()?;
        let leaves = slots.len();
        slots.resize(leaves + nodes.len(), 0.0);
        let mut pass = || {
            let slots = black_box(&mut slots[..]);
            for (i, &[a, b, c, d]) in nodes.iter().enumerate() {
                slots[leaves + i] =
                    slots[a as usize] * slots[b as usize] + slots[c as usize] * slots[d as usize];
            }
            Ok(slots[goals[0] as usize])
        };
        assert_eq!(pass(), self.circuit.evaluator().prob());
        seconds_per_call(pass)
    }

    fn one_thread(&self) -> Result<()> {
        let mut evaluator = self.circuit.evaluator();
        let plain = self.plain_loop()?;
        let single = seconds_per_call(|| black_box(&mut evaluator).prob())?;
        let (rows, mut out) = self.requests(SMALL_BATCH);
        let batch = seconds_per_call(|| evaluator.prob_batch(&self.params, &rows, &mut out))?;
        let mut slopes = vec![0.0; self.params.len()];
        let gradient = seconds_per_call(|| evaluator.gradient(&self.params, &mut slopes))?;
        println!(
            "| {} | {:.2} ns | {:.2} | {:.1} | {:.1} |",
            self.label(),
            single * 1e9 / self.circuit.nodes() as f64,
            single / plain,
            single / (batch / out.len() as f64),
            gradient / single,
        );
        Ok(())
    }

    fn several_threads(&self) -> Result<()> {
        let (params, (rows, mut out)) = (&self.params, self.requests(LARGE_BATCH));
        let [mut first, mut second] = [(); 2].map(|()| self.circuit.evaluator());
        let one = seconds_per_call(|| first.prob_batch(params, &rows, &mut out))?;
        let two = seconds_per_call(|| {
            let (rows, out) = (rows.split_at(rows.len() / 2), split_in_half(&mut out));
            thread::scope(|scope| {
                let other = scope.spawn(|| second.prob_batch(params, rows.1, out.1));
                first.prob_batch(params, rows.0, out.0)?;
                other.join().expect("evaluation does not panic")
            })
        })?;
        #[cfg(feature = "rayon")]
        let pool = seconds_per_call(|| first.par_prob_batch(params, &rows, &mut out))
            .map(|pool| format!("{:.2}", one / pool))?;
        #[cfg(not(feature = "rayon"))]
        let pool = "needs `--features rayon`";
        let (rate, most) = (out.len() as f64 / one, gain_of_two_cores()?);
        println!("| {} | {rate:.0} | {:.2} | {pool} | {most:.2} |", self.label(), one / two);
        Ok(())
    }
}

/// What a second thread gains on vector arithmetic that touches no memory. Two cores of a virtual
/// machine may be the two threads of one real core, and then share its vector units.
fn gain_of_two_cores() -> Result<f64> {
    let work = |rounds: u32| {
        let mut values = black_box([1.0_f64; 24]);
        (0..rounds).for_each(|_| values.iter_mut().for_each(|x| *x = *x * 0.999 + 0.001));
        black_box(values)
    };
    let one = seconds_per_call(|| Ok(work(1 << 20)))?;
    let two = seconds_per_call(|| {
        Ok(thread::scope(|scope| (scope.spawn(|| work(1 << 19)), work(1 << 19)).1))
    })?;
    Ok(one / two)
}

fn split_in_half(out: &mut [f64]) -> (&mut [f64], &mut [f64]) {
    out.split_at_mut(out.len() / 2)
}

fn print_titles(titles: &[&str]) {
    println!("| {} |\n|{}", titles.join(" | "), " --- |".repeat(titles.len()));
}

fn single(grids: &[Grid]) -> Result<()> {
    print_titles(&[
        "circuit",
        "nodes",
        "`prob` per node",
        "its time over a plain loop's",
        "rate of `prob_batch` over `prob`'s",
        "time of `gradient` over `prob`'s",
    ]);
    grids.iter().try_for_each(Grid::one_thread)
}

fn threads(grids: &[Grid]) -> Result<()> {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    print_titles(&[
        "circuit",
        "nodes",
        "rows a second on one thread",
        "rate of two evaluators over one's",
        &format!("rate of `par_prob_batch` on {cores} cores over one's"),
        "rate of two threads of bare arithmetic over one's",
    ]);
    grids.iter().try_for_each(Grid::several_threads)
}

type Part = fn(&[Grid]) -> Result<()>;

/// Arguments name the parts to run. With none, all do.
fn main() -> Result<()> {
    let parts: [(&str, Part); 7] = [
        ("single", single),
        ("threads", threads),
        ("gradients", training::gradients),
        ("observations", training::observations),
        ("exhaustive", training::exhaustive),
        ("saved", shipping::saved),
        ("emitted", shipping::emitted),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let grids = [4, 5, 6, 7].map(Grid::new).into_iter().collect::<Result<Vec<_>>>()?;
    for (name, part) in parts {
        if wanted.is_empty() || wanted.iter().any(|own| own == name) {
            part(&grids)?;
            println!();
        }
    }
    Ok(())
}
