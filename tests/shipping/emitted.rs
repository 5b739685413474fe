//! Emitted Rust, built by rustc and held against the evaluator.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use pita::Circuit;

use crate::{answers, circuit, grid, model, sample};

/// The first values, some of them replaced by ordinary, extreme or bad ones.
fn request(circuit: &Circuit, rng: &mut Rng) -> (Vec<f64>, Vec<Option<bool>>) {
    let mut values = circuit.initial().to_vec();
    for _ in 0..rng.usize(..=values.len().min(4)) {
        let changed = rng.usize(..values.len());
        values[changed] = match rng.usize(..14) {
            kind @ 0..8 => [0.0, -0.0, 1.0, 1e-170, 1e-170, 5e-324, 1.5, f64::NAN][kind],
            8 | 9 => values[changed] * 0.9995,
            _ => rng.f64_inclusive(),
        };
    }
    (values, (0..circuit.observables()).map(|_| rng.bool().then(|| rng.bool())).collect())
}

/// What the evaluator gives, unless an answer is above 0 and too small for `f64`.
fn expected(circuit: &Circuit, values: &[f64], seen: &[Option<bool>]) -> Option<Vec<f64>> {
    let found = answers(circuit, values, seen).ok()?;
    let (batch, mut logs) = (pita::Batch::new(1).set(circuit.params(), values), found.clone());
    circuit.evaluator().evaluate_batch(batch.observe(seen).logs(), &mut logs).unwrap();
    let fits = |(p, log): (&f64, &f64)| *p >= f64::MIN_POSITIVE || log.is_infinite();
    found.iter().zip(&logs).all(fits).then_some(found)
}

fn rustc(folder: &Path, arguments: &str) {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    let output = rustc.current_dir(folder).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn emitted_code_answers_as_the_evaluator_does_to_the_bit() {
    let coins = r#"param(p, 0.5)::a. param('"q\\', 0.5)::b. c :- a, b. d :- a, \+ a."#;
    let circuits = [
        sample(),
        circuit(coins, &["a", "c", "d"], &["b", "c"]),
        circuit(coins, &[], &["c"]),
        circuit("0.25::a.", &["a", "\\+ a"], &[]),
        grid(4),
        grid(7),
    ];
    let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let mut library = "//! .\n#![no_std]\n#![forbid(unsafe_code, missing_docs)]\n".to_owned();
    let (mut calls, mut lines) = (String::new(), String::new());
    for (i, circuit) in circuits.iter().enumerate() {
        circuit.emit(folder.path().join(format!("c{i}.rs"))).unwrap();
        writeln!(library, "/// .\npub mod c{i} {{ include!(\"c{i}.rs\"); }}").unwrap();
        writeln!(calls, "show((c{i}::PARAMS, c{i}::INITIAL, c{i}::OBSERVABLES, c{i}::GOALS));")
            .unwrap();
        let names = (circuit.param_names(), circuit.observable_names(), circuit.goal_names());
        writeln!(lines, "{:?}", (names.0, circuit.initial(), names.1, names.2)).unwrap();
        for _ in 0..80 {
            let (values, seen) = request(circuit, &mut rng);
            let literal = format!("{values:?}").replace("NaN", "f64::NAN");
            writeln!(calls, "show(c{i}::evaluate(&{literal}, &{seen:?}));").unwrap();
            writeln!(lines, "{:?}", expected(circuit, &values, &seen)).unwrap();
        }
    }
    let show = "fn show(x: impl std::fmt::Debug) { println!(\"{x:?}\") }";
    fs::write(folder.path().join("circuits.rs"), library).unwrap();
    fs::write(
        folder.path().join("main.rs"),
        format!("use circuits::*; {show} fn main() {{ {calls} }}"),
    )
    .unwrap();
    rustc(folder.path(), "--edition=2018 -O -Dwarnings --crate-type=lib circuits.rs");
    rustc(folder.path(), "--edition=2024 --extern circuits=libcircuits.rlib main.rs");

    let printed = Command::new(folder.path().join("main")).output().unwrap().stdout;
    let printed = String::from_utf8(printed).unwrap();
    for ((found, expected), call) in printed.lines().zip(lines.lines()).zip(calls.lines()) {
        assert_eq!(found, expected, "{call}");
    }
    assert_eq!(printed.lines().count(), lines.lines().count());
    assert!(lines.matches("Some").count() > 250 && lines.matches("None").count() > 50);
}

#[test]
fn the_longest_straight_line_builds_with_debug_information() {
    let (circuit, folder) = (grid(6), tempfile::tempdir().unwrap());
    let source = circuit.to_rust();
    assert!(source.lines().count() > 4000);
    let main = "fn main() { print!(\"{}\", evaluate(&INITIAL, &[]).unwrap()[0]) }";
    fs::write(folder.path().join("main.rs"), source + main).unwrap();
    rustc(folder.path(), "--edition=2024 -g main.rs");
    let printed = Command::new(folder.path().join("main")).output().unwrap().stdout;
    assert_eq!(printed, circuit.evaluator().prob().unwrap().to_string().as_bytes());
}

#[test]
fn a_call_needs_no_more_stack_than_the_source_says() {
    let text = "param(p, 0.5)::a(X) :- between(1, 20000, X). param(q, 0.5)::b. c(X) :- a(X), b.";
    let mut model = model(text);
    let many = model.instances(model.goal("c(_)").unwrap()).unwrap();
    for circuit in [model.prepare_all(many, []).unwrap(), grid(7)] {
        let (source, folder) = (circuit.to_rust(), tempfile::tempdir().unwrap());
        let (_, stack) = source.split_once(" bytes of stack").unwrap().0.rsplit_once(' ').unwrap();
        // The second request underflows, and so takes the pass with wide floats too.
        let main = format!(
            "#[inline(never)]
            fn ask(p: f64) -> bool {{ std::hint::black_box(&evaluate(&INITIAL.map(|_| p), &[])).is_some() }}
            fn main() {{
                let thread = std::thread::Builder::new().stack_size({stack} + 16384);
                print!(\"{{:?}}\", thread.spawn(|| (ask(0.5), ask(1e-200))).unwrap().join().unwrap());
            }}"
        );
        fs::write(folder.path().join("main.rs"), source + &main).unwrap();
        rustc(folder.path(), "--edition=2024 -O main.rs");
        assert_eq!(
            Command::new(folder.path().join("main")).output().unwrap().stdout,
            b"(true, false)"
        );
    }
}
