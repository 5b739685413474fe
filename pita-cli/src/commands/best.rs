//! `pita map`, `pita abduce` and `pita decide`: the best values of some choices.

use pita::{Assignment, Choice, Term};
use serde_json::{Value, json};

use super::explain::choice_json;
use super::texts;
use crate::arguments::ModelArguments;
use crate::failure::Result;
use crate::message::Message;
use crate::output::{Cell, Table};
use crate::session::Session;

pub fn map(arguments: &ModelArguments) -> Result<()> {
    let mut session = Session::load(arguments)?;
    session.advise_no_approximation();
    let best = session.ask(|model| model.map([], []))?;
    warn_of_misuse(&mut session, arguments, &best);
    will_print(&mut session, &best.choices, &best.atoms)?;
    let rows = rows(vec![Cell::probability(best.probability, best.log_probability)], &best.atoms);
    session.finish(
        || assignment_json(&best),
        || Table::new(&["probability", "true"], rows).grouped_by(1).print(),
    )
}

/// The goal of cplint's `map(Goal, P, Choices)` is evidence, which is easily given as a query here.
fn warn_of_misuse(session: &mut Session<'_>, arguments: &ModelArguments, best: &Assignment) {
    let text = if !arguments.query.is_empty() && !best.choices.is_empty() {
        "the `map_query` clauses are assigned, and `--query` need not hold under them"
    } else if !session.has_queries() && !session.has_evidence() && best.choices.is_empty() {
        "the program has no query and no evidence, so there is nothing to assign"
    } else {
        return;
    };
    session.warn(Message::warning(text).with_help("give what must hold with `--evidence GOAL`"));
}

pub fn abduce(arguments: &ModelArguments) -> Result<()> {
    let mut session = Session::load(arguments)?;
    session.advise_no_approximation();
    let goals = session.goals()?;
    let found = session.answer_each(&goals, |session, goal, _| {
        let best = session.ask(|model| model.abduce(goal))?;
        best.iter().try_for_each(|best| will_print(session, &best.choices, &best.atoms))?;
        Ok(best)
    })?;
    let object = |(goal, best): &(String, Option<Assignment>)| {
        let mut object =
            best.as_ref().map_or_else(|| json!({"true": [], "probability": 0.0}), assignment_json);
        object["goal"] = goal.as_str().into();
        object
    };
    let rows = found.iter().flat_map(|(goal, best)| match best {
        Some(best) => rows(
            vec![Cell::text(goal), Cell::probability(best.probability, best.log_probability)],
            &best.atoms,
        ),
        None => rows(vec![Cell::text(goal), Cell::Number(0.0)], &[]),
    });
    session.finish(
        || super::answers(found.iter().map(object)),
        || Table::new(&["goal", "probability", "true"], rows).grouped_by(2).print(),
    )
}

pub fn decide(arguments: &ModelArguments) -> Result<()> {
    let mut session = Session::load(arguments)?;
    session.advise_no_approximation();
    let best = session.ask(|model| model.decide([]))?;
    will_print(&mut session, &best.choices, &best.chosen)?;
    let rows = rows(vec![Cell::Number(best.utility)], &best.chosen);
    session.finish(
        || json!({"chosen": texts(&best.chosen), "utility": best.utility}),
        || Table::new(&["utility", "chosen"], rows).grouped_by(1).print(),
    )
}

fn will_print(session: &mut Session<'_>, choices: &[Choice], atoms: &[Term]) -> Result<()> {
    let bindings = choices.iter().flat_map(|choice| choice.bindings.iter().map(|own| &own.1));
    atoms.iter().chain(bindings).try_for_each(|term| session.will_print(term))
}

/// A row for each atom, or one with an empty cell, after the cells that are about them all.
fn rows(start: Vec<Cell>, atoms: &[Term]) -> std::vec::IntoIter<Vec<Cell>> {
    let cells = atoms.iter().map(Cell::text).chain(atoms.is_empty().then(|| Cell::text("")));
    Vec::from_iter(cells.map(|cell| [&start[..], &[cell]].concat())).into_iter()
}

fn assignment_json(best: &Assignment) -> Value {
    json!({
        "true": texts(&best.atoms),
        "probability": best.probability,
        "log_probability": best.log_probability,
        "choices": best.choices.iter().map(choice_json).collect::<Vec<_>>(),
    })
}
