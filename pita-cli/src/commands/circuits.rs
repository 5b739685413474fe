//! `pita compile`, `pita score` and `pita emit`: a circuit goes to a file, and is used from there.

use std::error::Error as _;
use std::io::{self, IsTerminal};
use std::path::Path;

use pita::{Circuit, Error, ErrorKind, Prepare, Scoring};
use serde_json::json;

use crate::arguments::{CompileArguments, EmitArguments, ScoreArguments};
use crate::failure::{Failure, Result};
use crate::message::{self, Message};
use crate::session::Session;
use crate::{input, output, stop, wording};

pub fn compile(arguments: &CompileArguments) -> Result<()> {
    let is_piped = input::is_standard(&arguments.output);
    if is_piped && (arguments.model.json || io::stdout().is_terminal()) {
        return Err(Failure::Usage("a circuit is not text; name a file with `-o`".to_owned()));
    }
    arguments.model.check_output(&arguments.output, &[])?;
    let observe = |loader| arguments.observe.iter().fold(loader, pita::Loader::observe);
    let mut session = Session::load_with(&arguments.model, observe)?;
    session.advise_no_approximation();
    let observables = session.ask(pita::Model::observables)?;
    // With nothing to ask, the likelihood of what is observed is still worth having.
    let goals = match observables.is_empty() || session.has_queries() {
        true => session.goals()?,
        false => Vec::new(),
    };
    if observables.is_empty() && !arguments.observe.is_empty() {
        session.warn(Message::warning("no instance of an `--observe` goal can hold"));
    }
    let wanted = Prepare::new(goals).observe(observables);
    // A table of requests may set any fact, whether or not it turns out to matter.
    let circuit = session.ask(|model| model.prepare_with(wanted.params(model.params())))?;
    if is_piped {
        output::print(|out| out.write_all(&circuit.to_bytes()))?;
    } else {
        stop::enter(stop::Stage::Writing);
        circuit.save(&arguments.output).map_err(|error| mistake(&error))?;
    }
    let summary = || {
        json!({
            "params": circuit.param_names(),
            "initial": circuit.initial(),
            "observables": circuit.observable_names(),
            "goals": circuit.goal_names(),
            "nodes": circuit.nodes(),
        })
    };
    session.finish(summary, || {
        if io::stderr().is_terminal() {
            let (params, observables) = (circuit.params().len(), circuit.observables());
            let (goals, nodes) = (circuit.goals(), circuit.nodes());
            message::note(&format!(
                "goals: {goals}, parameters: {params}, observables: {observables}, nodes: {nodes}"
            ));
        }
        Ok(())
    })
}

pub fn score(arguments: &ScoreArguments) -> Result<()> {
    if input::is_standard(&arguments.circuit) && input::is_standard(&arguments.requests) {
        return Err(Failure::Usage("standard input can be read only once".to_owned()));
    }
    let circuit = load(&arguments.circuit)?;
    let mut scoring = arguments.keep.iter().fold(Scoring::new(), Scoring::keep);
    scoring = if arguments.logs { scoring.logs() } else { scoring };
    scoring = if arguments.likelihood { scoring.likelihood() } else { scoring };
    let (name, requests) = (input::name(&arguments.requests), input::open(&arguments.requests)?);
    let mut faulty = 0_u64;
    // That an observation is impossible is something to find out, and no mistake in the table.
    let report = |error: Error| match error.kind() {
        ErrorKind::ImpossibleEvidence => Message::warning(error.to_string()).show(),
        _ => {
            faulty += 1;
            Message::error(error.to_string()).show();
        }
    };
    let scored = circuit.score(&scoring, &name, requests, io::stdout().lock(), report);
    let rows =
        scored.map_err(|error| match error.source().and_then(|cause| cause.downcast_ref()) {
            Some(cause) if io::Error::kind(cause) == io::ErrorKind::BrokenPipe => {
                Failure::ClosedPipe
            }
            _ => mistake(&error),
        })?;
    match faulty {
        0 => Ok(()),
        _ => {
            Err(Failure::mistake(format!("faulty rows, with NaN for answers: {faulty} of {rows}")))
        }
    }
}

pub fn emit(arguments: &EmitArguments) -> Result<()> {
    let circuit = load(&arguments.circuit)?;
    match arguments.output.as_deref().filter(|path| !input::is_standard(path)) {
        Some(path) if input::identity(path) == input::identity(&arguments.circuit) => Err(
            Failure::Usage("the source would replace the circuit; name another file".to_owned()),
        ),
        Some(path) => circuit.emit(path).map_err(|error| mistake(&error)),
        None => output::print(|out| out.write_all(circuit.to_rust().as_bytes())),
    }
}

fn load(path: &Path) -> Result<Circuit> {
    let name = input::name(path);
    Circuit::from_reader(input::open(path)?).map_err(|error| {
        let is_model = path.extension().is_some_and(|ending| ending == "pl" || ending == "bif");
        let message = Message::error(format!("{name}: {error}"));
        let advice = format!("make a circuit of it with `pita compile {name} -o CIRCUIT`");
        Failure::Mistake(vec![if is_model { message.with_help(advice) } else { message }])
    })
}

pub(super) fn mistake(error: &Error) -> Failure {
    Failure::mistake(wording::with_options(&error.to_string()))
}
