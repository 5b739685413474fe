//! What a prepared circuit costs: against a plain loop over the same nodes, in batches, with its
//! gradient, and on several threads. Each ratio compares two timings of one run.

mod timing;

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
        let rate = out.len() as f64 / one;
        println!("| {} | {rate:.0} | {:.2} | {pool} |", self.label(), one / two);
        Ok(())
    }
}

fn split_in_half(out: &mut [f64]) -> (&mut [f64], &mut [f64]) {
    out.split_at_mut(out.len() / 2)
}

fn main() -> Result<()> {
    let grids = [4, 5, 6, 7].map(Grid::new).into_iter().collect::<Result<Vec<_>>>()?;
    println!(
        "| circuit | nodes | `prob` per node | its time over a plain loop's \
         | rate of `prob_batch` over `prob`'s | time of `gradient` over `prob`'s |"
    );
    println!("|{}", " --- |".repeat(6));
    grids.iter().try_for_each(Grid::one_thread)?;

    let cores = thread::available_parallelism().map_or(1, usize::from);
    println!(
        "\n| circuit | nodes | rows a second on one thread | rate of two evaluators over one's \
         | rate of `par_prob_batch` on {cores} cores over one's |"
    );
    println!("|{}", " --- |".repeat(5));
    grids.iter().try_for_each(Grid::several_threads)
}
