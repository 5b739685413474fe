//! `pita explain` and `pita mpe`: the most probable explanations or world, or a graph.

use pita::{Choice, Explanation};
use serde_json::{Map, Value, json};

use crate::arguments::{ExplainArguments, Graph, ModelArguments};
use crate::failure::Result;
use crate::message::Message;
use crate::output::{self, Cell, Table};
use crate::session::Session;

const TITLES: &[&str] = &["goal", "rank", "probability", "choice", "chance", "place", "bindings"];
/// The columns that are about a whole explanation.
const OF_EXPLANATION: usize = 3;

pub fn explain(arguments: &ExplainArguments) -> Result<()> {
    let mut session = Session::load(&arguments.model)?;
    session.advise_no_approximation();
    if session.has_evidence() {
        let help = "to explain both, ask for their conjunction, as in `--query 'wet, cold'`";
        session.warn(Message::warning("evidence plays no part in explanations").with_help(help));
    }
    match arguments.dot {
        Some(graph) => draw(session, graph),
        None => list(session, arguments),
    }
}

pub fn mpe(arguments: &ModelArguments) -> Result<()> {
    let mut session = Session::load(arguments)?;
    session.advise_no_approximation();
    let world = session.ask(|model| model.mpe([]))?;
    will_print(&mut session, &world)?;
    if !session.has_queries() && !session.has_evidence() {
        let text = "the program has no query and no evidence, so no choice matters";
        session
            .warn(Message::warning(text).with_help("give what must hold with `--evidence GOAL`"));
    }
    // A world has no goal and no rank.
    let rows = rows("", std::slice::from_ref(&world)).into_iter().map(|row| row[2..].to_vec());
    session.finish(
        || explanation_json(&world),
        || Table::new(&TITLES[2..], rows).grouped_by(1).print(),
    )
}

fn will_print(session: &mut Session<'_>, explanation: &Explanation) -> Result<()> {
    explanation.choices.iter().try_for_each(|choice| {
        let mut terms = choice.head.iter().chain(choice.bindings.iter().map(|(_, value)| value));
        terms.try_for_each(|term| session.will_print(term))
    })
}

fn draw(mut session: Session<'_>, graph: Graph) -> Result<()> {
    let goals = session.goals()?;
    let found = session.answer_each(&goals, |session, goal, _| {
        session.ask(|model| match graph {
            Graph::Bdd => model.bdd_dot(goal),
            Graph::Derivations => model.derivation_dot(goal),
        })
    })?;
    session.finish(
        || super::answers(found.iter().map(|(goal, dot)| json!({"goal": goal, "dot": dot}))),
        || {
            output::print(|out| {
                found.iter().try_for_each(|(_, dot)| writeln!(out, "{}", dot.trim_end()))
            })
        },
    )
}

fn list(mut session: Session<'_>, arguments: &ExplainArguments) -> Result<()> {
    let goals = session.goals()?;
    let found = session.answer_each(&goals, |session, goal, _| {
        let explanations = session.ask(|model| match arguments.proof {
            true => model.best_proof(goal).map(Vec::from_iter),
            false => model.explain(goal, arguments.best.get()),
        })?;
        explanations.iter().try_for_each(|explanation| will_print(session, explanation))?;
        Ok(explanations)
    })?;
    let object = |(goal, explanations): &(String, Vec<Explanation>)| {
        let explanations: Vec<Value> = explanations.iter().map(explanation_json).collect();
        json!({"goal": goal, "explanations": explanations})
    };
    let rows = found.iter().flat_map(|(goal, explanations)| rows(goal, explanations));
    session.finish(
        || super::answers(found.iter().map(object)),
        || Table::new(TITLES, rows).grouped_by(OF_EXPLANATION).print(),
    )
}

/// A row for each choice of each explanation.
fn rows(goal: &str, explanations: &[Explanation]) -> Vec<Vec<Cell>> {
    let remark = |text| [text, "", "", ""].map(Cell::text);
    let mut rows = Vec::new();
    if explanations.is_empty() {
        let start = [Cell::text(goal), Cell::text(""), Cell::Number(0.0)];
        rows.push([&start[..], &remark("(never holds)")].concat());
    }
    for (explanation, rank) in explanations.iter().zip(1..) {
        let probability = Cell::probability(explanation.probability, explanation.log_probability);
        let start = [Cell::text(goal), Cell::text(rank), probability];
        if explanation.choices.is_empty() {
            rows.push([&start[..], &remark("(always holds)")].concat());
        }
        rows.extend(explanation.choices.iter().map(|choice| [&start[..], &cells(choice)].concat()));
    }
    rows
}

fn cells(choice: &Choice) -> [Cell; 4] {
    let picked = match &choice.head {
        Some(head) => head.to_string(),
        None => format!("no head of {}", choice.clause),
    };
    let bindings: Vec<String> =
        choice.bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    [
        Cell::Text(picked),
        Cell::Number(choice.probability),
        Cell::text(&choice.place),
        Cell::Text(bindings.join(", ")),
    ]
}

fn explanation_json(explanation: &Explanation) -> Value {
    json!({
        "probability": explanation.probability,
        "log_probability": explanation.log_probability,
        "choices": explanation.choices.iter().map(choice_json).collect::<Vec<_>>(),
    })
}

pub(super) fn choice_json(choice: &Choice) -> Value {
    let bindings = choice.bindings.iter();
    let bindings = bindings.map(|(name, value)| (name.clone(), value.to_string().into()));
    json!({
        "head": choice.head.as_ref().map(ToString::to_string),
        "probability": choice.probability,
        "clause": choice.clause,
        "place": choice.place,
        "bindings": bindings.collect::<Map<String, Value>>(),
    })
}
