//! The fixed cost of a query: a small model from `Model::new` to its answer and its drop, against
//! creating and freeing a minimal CUDD manager.

mod timing;

use timing::seconds_per_call;

pita::lpad! {
    pub mod clinic;

    sneezes(P, hard):0.3 ; sneezes(P, mildly):0.5 :- has(P, flu).
    sneezes(P, hard):0.2 ; sneezes(P, mildly):0.6 :- has(P, hay_fever).
    has(ada, flu).
    has(ada, hay_fever).
}

fn main() -> pita::Result<()> {
    let answer = || clinic::Model::new().prob(clinic::sneezes("ada", "hard"));
    assert!((answer()? - (1.0 - 0.7 * 0.8)).abs() < 1e-12);
    let model = seconds_per_call(answer)?;
    let manager = seconds_per_call(|| {
        pita_runtime::cycle_minimal_manager();
        Ok(())
    })?;
    println!("| sneezing model | minimal CUDD manager | time over the manager's |");
    println!("| --- | --- | --- |");
    println!("| {:.1} µs | {:.1} µs | {:.2} |", model * 1e6, manager * 1e6, model / manager);
    Ok(())
}
