//! A first model: two illnesses, each of which may make a patient sneeze.
//!
//! Run it with `cargo run --example sneezing`.

use pita::Term;

pita::lpad! {
    pub mod clinic;

    // What a patient has is told at run time.
    :- input(has/2).

    // For each patient, each clause picks one of its heads, or none.
    0.3::sneezes(P, hard) ; 0.5::sneezes(P, mildly) :- has(P, flu).
    0.2::sneezes(P, hard) ; 0.6::sneezes(P, mildly) :- has(P, hay_fever).
}

fn main() -> pita::Result<()> {
    let mut model = clinic::Model::new();
    model.add(clinic::has("ada", "flu"), 0.1)?;
    model.add_certain(clinic::has("ada", "hay_fever"))?;

    for answer in model.answers(clinic::sneezes("ada", Term::var("How")))? {
        println!("{}: {:.3}", answer.goal, answer.probability);
    }

    let flu = clinic::has("ada", "flu").given(clinic::sneezes("ada", "hard"));
    println!("flu, given hard sneezing: {:.3}", model.prob(flu)?);
    Ok(())
}
