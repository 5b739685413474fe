//! `pita learn`: probabilities from examples.

use std::num::NonZeroUsize;
use std::thread;

use pita::{Learned, Learning, Loader, Parameter};
use serde_json::{Value, json};

use crate::arguments::LearnArguments;
use crate::failure::{Failure, Result};
use crate::message::{self, Message};
use crate::output::{Cell, Table};
use crate::session::Session;
use crate::{input, output, stop};

pub fn learn(arguments: &LearnArguments) -> Result<()> {
    let is_piped = arguments.output.as_deref().is_some_and(input::is_standard);
    check(arguments, is_piped)?;
    let mut session = Session::load_for_examples(&arguments.model, Loader::learnable_networks)?;
    session.advise_no_approximation();
    let mut examples = Vec::new();
    for path in &arguments.examples {
        let (name, reader) = (input::name(path), input::open(path)?);
        examples.extend(session.ask(|model| model.read_examples(&name, reader))?);
    }
    let learned = session.ask(|model| model.learn_with(&examples, &options(arguments)))?;
    learned.parameters.iter().try_for_each(|parameter| session.will_print(&parameter.head))?;
    let Learned { log_likelihood, iterations, .. } = learned;
    if !learned.converged {
        let message =
            Message::warning(format!("learning has not converged in {iterations} iterations"));
        session.warn(message.with_help("raise `--iterations` or `--tolerance`"));
    }
    match &arguments.output {
        Some(_) if is_piped => {
            let text =
                session.model().program_text().map_err(|error| super::circuits::mistake(&error))?;
            output::print(|out| out.write_all(text.as_bytes()))?;
        }
        Some(path) => {
            stop::enter(stop::Stage::Writing);
            session.model().save_program(path).map_err(|error| super::circuits::mistake(&error))?;
        }
        None => {}
    }
    let row = |own: &Parameter| {
        vec![Cell::text(&own.head), Cell::Number(own.value), Cell::text(&own.place)]
    };
    session.finish(
        || learned_json(&learned),
        || {
            if !is_piped {
                Table::new(&["head", "value", "place"], learned.parameters.iter().map(row))
                    .print()?;
            }
            let count = examples.len();
            message::note(&format!(
                "log-likelihood {log_likelihood}; examples: {count}, iterations: {iterations}"
            ));
            Ok(())
        },
    )
}

fn check(arguments: &LearnArguments, is_piped: bool) -> Result<()> {
    let piped_examples = arguments.examples.iter().filter(|path| input::is_standard(path)).count();
    if piped_examples + arguments.model.uses_of_standard_input() > 1 {
        return Err(Failure::Usage("standard input can be read only once".to_owned()));
    }
    if is_piped && arguments.model.json {
        return Err(Failure::Usage("`--json` and `-o -` both need standard output".to_owned()));
    }
    let mut output = arguments.output.iter();
    output.try_for_each(|output| arguments.model.check_output(output, &arguments.examples))
}

fn options(arguments: &LearnArguments) -> Learning {
    let threads = arguments.threads.or_else(|| thread::available_parallelism().ok());
    let mut options = Learning::new().restarts(arguments.restarts).seed(arguments.seed);
    options = arguments.prior.into_iter().fold(options, Learning::prior);
    options = arguments.tolerance.into_iter().fold(options, Learning::tolerance);
    options = arguments.iterations.into_iter().fold(options, Learning::iterations);
    options.threads(threads.map_or(1, NonZeroUsize::get))
}

fn learned_json(learned: &Learned) -> Value {
    let object = |own: &Parameter| {
        let Parameter { head, value, name, clause, place, .. } = own;
        json!({"head": head.to_string(), "value": value, "name": name, "clause": clause, "place": place})
    };
    json!({
        "parameters": learned.parameters.iter().map(object).collect::<Vec<_>>(),
        "log_likelihood": learned.log_likelihood,
        "converged": learned.converged,
        "iterations": learned.iterations,
        "history": learned.history,
    })
}
