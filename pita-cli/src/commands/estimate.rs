//! `pita estimate`: probabilities from sampled worlds.

use pita::{Estimate, Term};
use serde_json::json;

use crate::arguments::EstimateArguments;
use crate::failure::Result;
use crate::output::{Cell, Table};
use crate::session::Session;

const TITLES: &[&str] = &["goal", "estimate", "std error", "95% from", "95% to", "samples"];
/// More than any feasible number of samples makes sure of.
const DIGITS: usize = 6;

pub fn estimate(arguments: &EstimateArguments) -> Result<()> {
    let mut session = Session::load(&arguments.draws.model)?;
    session.advise_no_approximation();
    let found =
        session.ask(|model| model.estimates(arguments.draws.sampling(arguments.samples)))?;
    if found.is_empty() {
        session.warn_of_no_answer();
    }
    found.iter().try_for_each(|(goal, _)| session.will_print(goal))?;
    let object = |(goal, estimate): &(Term, Estimate)| {
        json!({
            "goal": goal.to_string(),
            "probability": estimate.mean,
            "std_error": estimate.std_error,
            "lower": estimate.lower,
            "upper": estimate.upper,
            "samples": estimate.samples,
        })
    };
    let row = |(goal, estimate): &(Term, Estimate)| {
        let Estimate { mean, std_error, lower, upper, samples, .. } = *estimate;
        let mut row = vec![Cell::text(goal)];
        row.extend([mean, std_error, lower, upper].map(Cell::Number));
        row.push(Cell::text(samples));
        row
    };
    session.finish(
        || super::answers(found.iter().map(object)),
        || Table::new(TITLES, found.iter().map(row)).rounded_to(DIGITS).print(),
    )
}
