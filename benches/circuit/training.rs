//! What a training loop needs: gradients in batches, many observations, and exhaustive choices.

use std::process::Command;

use pita::{Batch, Result};

use crate::timing::seconds_per_call;
use crate::{Grid, SMALL_BATCH, print_titles};

pita::lpad! {
    pub mod chain;

    0.5::state(0, a); 0.5::state(0, b).
    param(stay, 0.8)::state(T, S); 0.2::state(T, N) :- T > 0, P is T - 1, state(P, S), other(S, N).
    other(a, b).
    other(b, a).
    param(hit, 0.02)::beep(T) :- state(T, a).
    0.001::beep(T) :- state(T, b).
}

/// A 4×4 sudoku, whose cells are written with constants or added with parameters.
macro_rules! sudoku {
    ($name:ident: $cells:tt) => {
        pita::lpad! {
            pub mod $name;

            $cells
            r"
            peers(A, B) :- between(0, 15, A), between(0, 15, B), A < B, together(A, B).
            together(A, B) :- A div 4 =:= B div 4.
            together(A, B) :- A mod 4 =:= B mod 4.
            together(A, B) :- A div 8 =:= B div 8, (A mod 4) div 2 =:= (B mod 4) div 2.
            clash :- peers(A, B), cell(A, D), cell(B, D).
            valid :- \+ clash.
            "
        }
    };
}
sudoku!(written: r"0.1::cell(C, 1); 0.2::cell(C, 2); 0.3::cell(C, 3); 0.4::cell(C, 4) :- between(0, 15, C).");
sudoku!(added: r":- input(cell/2).");

/// KLay's seconds for a row's value and gradient, if the Python in `PYTHON` has it.
fn klay(side: u32) -> Option<f64> {
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    python.current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = python.args(["-m", "benches.field.klay_grid", &side.to_string()]).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

pub fn gradients(grids: &[Grid]) -> Result<()> {
    print_titles(&[
        "circuit",
        "nodes",
        "a row's value and gradient",
        "its time over the value's alone",
        "its rate over KLay's",
    ]);
    for grid in grids {
        let (mut evaluator, (rows, mut out)) =
            (grid.circuit.evaluator(), grid.requests(SMALL_BATCH));
        let batch = Batch::new(out.len()).set(&grid.params, &rows);
        let (weights, mut gradients) = (vec![1.0; out.len()], vec![0.0; rows.len()]);
        let value = seconds_per_call(|| evaluator.evaluate_batch(batch, &mut out))?;
        let both = seconds_per_call(|| {
            evaluator.gradient_batch(batch, &weights, &grid.params, &mut out, &mut gradients)
        })?;
        let row = both / out.len() as f64;
        // Larger grids take its compiler minutes.
        let peer = (grid.side == 4).then(|| klay(grid.side)).flatten();
        let peer = peer.map_or("not run".to_owned(), |seconds| format!("{:.0}", seconds / row));
        println!("| {} | {:.0} ns | {:.1} | {peer} |", grid.label(), row * 1e9, both / value);
    }
    Ok(())
}

/// A hidden Markov model, whose likelihood leaves the range of `f64` if enough of it is observed.
pub fn observations(_: &[Grid]) -> Result<()> {
    const STEPS: usize = 500;
    const ROWS: usize = 64;
    let circuit = chain::Model::new().prepare_all([], (0..STEPS).map(chain::beep))?;
    let (mut evaluator, params) = (circuit.evaluator(), circuit.params());
    let (mut out, mut gradients) = ([0.0; ROWS], vec![0.0; ROWS * params.len()]);
    print_titles(&[
        "observations",
        "log-likelihood",
        "a row's value and gradient",
        "its rate over single calls'",
    ]);
    for observed in [50, STEPS] {
        let seen: Vec<_> = (0..STEPS).map(|step| (step < observed).then_some(true)).collect();
        let rows = seen.repeat(ROWS);
        let batch = Batch::new(ROWS).observe(&rows).likelihood().logs();
        let row = seconds_per_call(|| {
            evaluator.gradient_batch(batch, &[1.0; ROWS], params, &mut out, &mut gradients)
        })? / ROWS as f64;
        evaluator.observe(&seen)?;
        let own = &mut gradients[..params.len()];
        let single = seconds_per_call(|| evaluator.log_likelihood_gradient(params, own))?;
        println!("| {observed} | {:.0} | {:.1} µs | {:.1} |", out[0], row * 1e6, single / row);
    }
    Ok(())
}

pub fn exhaustive(_: &[Grid]) -> Result<()> {
    let with_parameters = || {
        let mut model = added::Model::new();
        for cell in 0..16 {
            model.add_exhaustive(
                (1..=4).map(|digit| (added::cell(cell, digit), f64::from(digit) / 10.0)),
            )?;
        }
        model.prepare(added::valid())
    };
    let with_constants = || written::Model::new().prepare(written::valid());
    let (found, expected) =
        (with_parameters()?.evaluator().prob()?, with_constants()?.evaluator().prob()?);
    assert!((found / expected - 1.0).abs() < 1e-9, "{found} should be {expected}");
    let (parameters, constants) =
        (seconds_per_call(with_parameters)?, seconds_per_call(with_constants)?);
    print_titles(&[
        "program",
        "nodes",
        "preparing with exhaustive choices",
        "its time over that with constants",
    ]);
    let nodes = with_parameters()?.nodes();
    println!(
        "| 4×4 sudoku | {nodes} | {:.1} ms | {:.2} |",
        parameters * 1e3,
        parameters / constants
    );
    Ok(())
}
