//! A circuit away from its model: loaded from a file, and as emitted Rust.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use pita::{Circuit, Result};

use crate::timing::seconds_per_call;
use crate::{Grid, print_titles};

/// Prints the answer at the first values, and the median of the seconds that a call takes.
const HARNESS: &str = r#"
mod circuit;
use std::{hint::black_box, time::Instant};

fn main() {
    let call = || black_box(circuit::evaluate(black_box(&circuit::INITIAL), &[]));
    let mut means = [0.0; 9];
    for mean in &mut means {
        let (start, mut calls) = (Instant::now(), 0.0);
        while start.elapsed().as_millis() < 50 {
            (0..16).for_each(|_| drop(call()));
            calls += 16.0;
        }
        *mean = start.elapsed().as_secs_f64() / calls;
    }
    means.sort_by(f64::total_cmp);
    println!("{} {}", call().unwrap()[0], means[4]);
}
"#;

pub fn saved(_: &[Grid]) -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("grid.circuit");
    print_titles(&["circuit", "nodes", "bytes", "loading", "its speed over preparing"]);
    for side in [4, 8] {
        let grid = Grid::new(side)?;
        grid.circuit.save(&path)?;
        let (load, prepare) =
            (seconds_per_call(|| Circuit::load(&path))?, seconds_per_call(|| Grid::new(side))?);
        let bytes = grid.circuit.to_bytes().len();
        println!("| {} | {bytes} | {:.0} µs | {:.0} |", grid.label(), load * 1e6, prepare / load);
    }
    Ok(())
}

pub fn emitted(grids: &[Grid]) -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    print_titles(&[
        "circuit",
        "nodes",
        "emitted `evaluate`",
        "its rate over `set_all` and `prob`",
        "rustc",
    ]);
    for grid in grids.iter().chain([&Grid::new(10)?]) {
        let (circuit, mut evaluator) = (&grid.circuit, grid.circuit.evaluator());
        circuit.emit(folder.path().join("circuit.rs"))?;
        let (building, [answer, own]) = build_and_run(folder.path());
        assert_eq!(answer, evaluator.prob()?);
        let request = || {
            evaluator.set_all(circuit.params(), black_box(circuit.initial()))?;
            evaluator.prob()
        };
        let ratio = seconds_per_call(request)? / own;
        println!("| {} | {:.0} ns | {ratio:.1} | {building:.1} s |", grid.label(), own * 1e9);
    }
    Ok(())
}

/// The seconds that rustc takes, and what the harness prints.
fn build_and_run(folder: &Path) -> (f64, [f64; 2]) {
    std::fs::write(folder.join("main.rs"), HARNESS).expect("the harness is written");
    let (mut rustc, start) = (Command::new("rustc"), Instant::now());
    rustc.current_dir(folder).args(["--edition=2021", "-Copt-level=3", "-Awarnings", "main.rs"]);
    assert!(rustc.status().expect("rustc runs").success());
    let building = start.elapsed().as_secs_f64();
    let output = Command::new(folder.join("main")).output().expect("the harness runs").stdout;
    let text = String::from_utf8_lossy(&output);
    let (answer, seconds) = text.trim().split_once(' ').expect("two numbers");
    (building, [answer, seconds].map(|number| number.parse().expect("a number")))
}
