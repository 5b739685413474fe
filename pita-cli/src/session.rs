//! One run over one model: loading it, asking it within the limits, and what is said on the side.

use std::collections::HashMap;
use std::io::{self, IsTerminal};
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use pita::{Error, ErrorKind, Goal, LimitKind, Limits, Loaded, Loader, Model, Phase};
use pita::{Stats, Term, TextError};
use serde_json::{Value, json};

use crate::arguments::{Dialect, ModelArguments};
use crate::failure::{Failure, Result};
use crate::input::{self, Sources};
use crate::message::{self, Message};
use crate::stop::{self, Stage};
use crate::{output, progress, units, wording};

/// How many copies of the results' text there may be on the way to standard output.
const COPIES: usize = 4;

pub struct Session<'a> {
    arguments: &'a ModelArguments,
    /// The process ends with the session, and freeing a large model piece by piece takes long.
    model: ManuallyDrop<Model<Loaded>>,
    sources: Sources,
    start: Instant,
    /// By how much a question may overrun `--time`.
    slack: Duration,
    load_time: Duration,
    /// The work of all questions together.
    stats: Stats,
    /// The name and the arity of each predicate that a table was given for.
    filled: Vec<(Term, usize)>,
    warnings: Vec<Message>,
    /// How many of the model's warnings at run time are among those.
    noticed: usize,
    /// About the bytes of the terms that will be printed.
    printed: usize,
    /// Whether `bounds` and `estimate` answer what this run asks.
    can_approximate: bool,
}

impl<'a> Session<'a> {
    pub fn load(arguments: &'a ModelArguments) -> Result<Self> {
        Self::load_with(arguments, |loader| loader)
    }

    /// `amend` adds to the program what only one command takes.
    pub fn load_with(
        arguments: &'a ModelArguments,
        amend: impl FnOnce(Loader) -> Loader,
    ) -> Result<Self> {
        let mut session = Self::load_for_examples(arguments, amend)?;
        session.warn_of_empty_inputs();
        Ok(session)
    }

    /// [`Self::load_with`], where an input may get its facts from examples.
    pub fn load_for_examples(
        arguments: &'a ModelArguments,
        amend: impl FnOnce(Loader) -> Loader,
    ) -> Result<Self> {
        let start = Instant::now();
        arguments.check().map_err(Failure::Usage)?;
        stop::on_interrupt();
        arguments.time.inspect(|&time| stop::after(time));
        progress::start(start);
        // The line would write over what the user types.
        if arguments.uses_of_standard_input() == 0 || !io::stdin().is_terminal() {
            progress::begin("loading");
        }

        let mut sources = Sources::default();
        let memory = arguments.memory.unwrap_or(Limits::default().memory);
        let loaded = amend(loader(arguments, &mut sources, memory)?).load();
        let mut model = loaded.map_err(|error| unloadable(&error, memory))?;
        let mut limits = model.limits();
        limits.memory = memory;
        limits.rows = arguments.rows.map_or(limits.rows, usize::from);
        model.set_limits(limits);
        model.on_progress(progress::report);

        let diagnostics: Vec<Message> = model.diagnostics().iter().map(Message::from).collect();
        let mut session = Self {
            arguments,
            model: ManuallyDrop::new(model),
            sources,
            start,
            slack: Duration::ZERO,
            load_time: Duration::ZERO,
            stats: Stats::default(),
            filled: Vec::new(),
            warnings: Vec::new(),
            noticed: 0,
            printed: 0,
            can_approximate: true,
        };
        diagnostics.into_iter().for_each(|warning| session.warn(warning));
        session.load_tables()?;
        session.load_time = start.elapsed();
        stop::enter(Stage::Asking(session.model.canceller()));
        Ok(session)
    }

    fn load_tables(&mut self) -> Result<()> {
        let mut given = HashMap::new();
        for facts in &self.arguments.facts {
            let (table, name) = (facts.table(&self.arguments.csv), input::name(&facts.path));
            let loaded = self.model.load_table(&table, &name, input::open(&facts.path)?);
            let report = loaded.map_err(|error| self.table_failure(&error))?;
            // Other columns of one file are other facts, as in `edge(from,to)` and `edge(to,from)`.
            let columns = (report.columns().to_vec(), report.probability_column());
            let source = (&facts.name, input::identity(&facts.path), columns);
            if let Some(earlier) = given.insert(source, &facts.text) {
                return Err(Failure::Usage(format!(
                    "`--facts {earlier}` is given twice, the second time as `{}`, which would add \
                     each fact twice",
                    facts.text
                )));
            }
            for text in report.warnings() {
                self.warn(Message::warning(wording::with_options(text)));
            }
            if report.rows() == 0 {
                self.warn(Message::warning(format!("{name} has no rows, so it adds no facts")));
            }
            self.filled.push((Term::atom(&facts.name), report.columns().len()));
        }
        Ok(())
    }

    fn warn_of_empty_inputs(&mut self) {
        let is_empty =
            |&(name, arity): &(&str, usize)| !self.filled.contains(&(Term::atom(name), arity));
        let warning = |(name, arity)| {
            Message::warning(format!("the input `{name}/{arity}` has no facts, so it never holds"))
                .with_help(format!("give them with `--facts {name}=TABLE`"))
        };
        let warnings: Vec<Message> =
            self.model.needed_inputs().filter(is_empty).map(warning).collect();
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    /// What is left of `--time`.
    pub fn time_left(&self) -> Option<Duration> {
        self.arguments.time.map(|time| time.saturating_sub(self.start.elapsed()))
    }

    /// For work that plans to use up the time, and must not be lost for ending a moment late.
    pub fn allow_overrun(&mut self) {
        self.slack = stop::GRACE / 2;
    }

    /// For a question that has no approximate answer, so that a limit's error advises none.
    pub fn advise_no_approximation(&mut self) {
        self.can_approximate = false;
    }

    pub fn model(&self) -> &Model<Loaded> {
        &self.model
    }

    pub fn has_queries(&self) -> bool {
        self.model.has_queries()
    }

    pub fn has_evidence(&self) -> bool {
        self.model.has_evidence()
    }

    /// Counts the text of a term that will be printed against `--memory`.
    pub fn will_print(&mut self, term: &Term) -> Result<()> {
        self.printed = self.printed.saturating_add(term.text_len());
        let memory = self.model.limits().memory;
        if self.printed <= memory / COPIES {
            return Ok(());
        }
        let message = Message::error("the text of the results would pass the memory limit");
        Err(Failure::Limit(vec![message.with_help(more_memory(memory))]))
    }

    /// Puts one question to the model.
    pub fn ask<T>(
        &mut self,
        question: impl FnOnce(&mut Model<Loaded>) -> pita::Result<T>,
    ) -> Result<T> {
        let mut limits = self.model.limits();
        let allowed = self.arguments.time.map(|time| time + self.slack);
        limits.time = allowed.map(|time| time.saturating_sub(self.start.elapsed()));
        self.model.set_limits(limits);
        progress::begin("working");
        let outcome = question(&mut self.model);
        add(&mut self.stats, self.model.stats());
        while let Some(warning) = self.model.warnings().get(self.noticed) {
            let message = Message::warning(warning.message()).at(warning.place(), &self.sources);
            self.noticed += 1;
            self.warn(message);
        }
        outcome.map_err(|error| {
            self.show_stats();
            self.failure(&error)
        })
    }

    /// Each instance of each query.
    pub fn goals(&mut self) -> Result<Vec<Goal<Loaded>>> {
        let goals = self.ask(Model::queries)?;
        if goals.is_empty() {
            self.warn_of_no_answer();
        }
        goals.iter().try_for_each(|goal| self.will_print(&goal.clone().into()))?;
        Ok(goals)
    }

    /// Each goal's text, with what `answer` makes of it and of the number of goals that are not done.
    pub fn answer_each<T>(
        &mut self,
        goals: &[Goal<Loaded>],
        mut answer: impl FnMut(&mut Self, Goal<Loaded>, usize) -> Result<T>,
    ) -> Result<Vec<(String, T)>> {
        let numbered = |(done, goal): (usize, &Goal<Loaded>)| {
            progress::at_goal(done + 1, goals.len());
            Ok((goal.to_string(), answer(self, goal.clone(), goals.len() - done)?))
        };
        goals.iter().enumerate().map(numbered).collect()
    }

    pub fn warn_of_no_answer(&mut self) {
        self.warn(if self.model.has_queries() {
            Message::warning("no instance of a query can hold, so there is nothing to list")
        } else {
            Message::warning("the program has no query, so there is nothing to answer")
                .with_help("give one with `--query GOAL`, or write `query(GOAL).` in the program")
        });
    }

    pub fn warn(&mut self, warning: Message) {
        warning.show();
        self.warnings.push(warning);
    }

    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    fn table_failure(&self, error: &Error) -> Failure {
        let placed = |text: &str| Message::error(text).at(error.place(), &self.sources);
        if error.limit().is_none() {
            return Failure::Mistake(vec![placed(&wording::with_options(error.message()))]);
        }
        let help = more_memory(self.model.limits().memory);
        Failure::Limit(vec![placed("the table exceeds the memory limit").with_help(help)])
    }

    fn failure(&self, error: &Error) -> Failure {
        let text = match (error.limit(), self.arguments.time) {
            // The model knows only the time that was left for it.
            (Some(LimitKind::Time), Some(time)) => {
                format!("the query reached the time limit of {time:?}")
            }
            _ => wording::with_options(error.message()),
        };
        let message = Message::error(text).at(error.place(), &self.sources);
        match (error.kind(), self.remedy(error)) {
            (ErrorKind::Cancelled, _) => Failure::Interrupted,
            (_, Some(help)) => Failure::Limit(vec![message.with_help(help)]),
            (ErrorKind::Limit, None) => Failure::Limit(vec![message]),
            _ => Failure::Mistake(vec![message]),
        }
    }

    /// What to try after a question has reached a limit.
    fn remedy(&self, error: &Error) -> Option<String> {
        let mut help = match error.limit()? {
            LimitKind::Time => "raise it with `--time`".to_owned(),
            LimitKind::Memory => more_memory(self.model.limits().memory),
            LimitKind::Rows => "raise it with `--rows`".to_owned(),
            _ => return None,
        };
        if self.can_approximate && error.phase() == Some(Phase::Compiling) {
            help += ", or approximate with `pita bounds` or `pita estimate`";
        }
        Some(help)
    }

    /// Ends the run with `results`, which is a JSON object, under `--json`, and otherwise with `print`.
    pub fn finish(
        self,
        results: impl FnOnce() -> Value,
        print: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        progress::clear();
        if !self.arguments.json {
            print()?;
            self.show_stats();
            return Ok(());
        }
        let mut object = results();
        object["warnings"] = self.warnings.iter().map(Message::to_string).collect();
        if self.arguments.stats {
            object["stats"] = self.stats_json();
        }
        output::print_json(&object)
    }

    fn show_stats(&self) {
        if self.arguments.stats {
            message::note(&format!("loaded in {:.1?}; {}", self.load_time, self.stats));
        }
    }

    fn stats_json(&self) -> Value {
        json!({
            "calls": self.stats.calls,
            "rows": self.stats.rows,
            "choices": self.stats.choices,
            "bdd_nodes": self.stats.bdd_nodes,
            "circuit_nodes": self.stats.circuit_nodes,
            "load_seconds": self.load_time.as_secs_f64(),
            "derive_seconds": self.stats.derive_time.as_secs_f64(),
            "compile_seconds": self.stats.compile_time.as_secs_f64(),
            "method": self.stats.method.map(|method| method.to_string()),
            "lost_seconds": self.stats.lost_time.as_secs_f64(),
            "evaluate_seconds": self.stats.evaluate_time.as_secs_f64(),
        })
    }
}

fn more_memory(limit: usize) -> String {
    format!("raise the memory limit of {} with `--memory`", units::show_bytes(limit))
}

/// A program that is too large for `memory` is no mistake.
fn unloadable(error: &TextError, memory: usize) -> Failure {
    let mut messages: Vec<Message> = error.diagnostics().iter().map(Message::from).collect();
    if error.limit().is_none() {
        return Failure::Mistake(messages);
    }
    messages.retain(Message::is_error);
    let last = messages.pop().map(|last| last.with_help(more_memory(memory)));
    messages.extend(last);
    Failure::Limit(messages)
}

fn loader(arguments: &ModelArguments, sources: &mut Sources, memory: usize) -> Result<Loader> {
    let mut loader = match arguments.dialect {
        Some(Dialect::Pita) => Loader::new().dialect(pita::Dialect::Pita),
        Some(Dialect::Problog) => Loader::new().dialect(pita::Dialect::Problog),
        None => Loader::new(),
    };
    loader = loader.max_memory(memory);
    for path in &arguments.files {
        loader = sources.add(loader, path, memory)?;
    }
    loader = arguments.facts.iter().fold(loader, |loader, facts| facts.declare(loader));
    loader = arguments.query.iter().fold(loader, Loader::query);
    loader = arguments.interventions.iter().fold(loader, Loader::force);
    Ok(arguments.evidence.iter().fold(loader, Loader::evidence))
}

fn add(total: &mut Stats, more: Stats) {
    total.calls += more.calls;
    total.rows += more.rows;
    total.choices += more.choices;
    total.bdd_nodes = total.bdd_nodes.max(more.bdd_nodes);
    total.circuit_nodes += more.circuit_nodes;
    total.derive_time += more.derive_time;
    total.compile_time += more.compile_time;
    total.method = more.method.or(total.method);
    total.lost_time += more.lost_time;
    total.evaluate_time += more.evaluate_time;
}
