//! The `pita` command: a thin layer over the `pita` crate. `docs/command.md` is its manual.

mod arguments;
mod commands;
mod facts;
mod failure;
mod input;
mod message;
mod output;
mod progress;
mod session;
mod stop;
mod units;
mod wording;

use clap::Parser;

use arguments::{Arguments, Command};

fn main() {
    let outcome = match Arguments::parse().command {
        Command::Infer(model) => commands::infer(&model),
        Command::Check(model) => commands::check(&model),
        Command::Explain(arguments) => commands::explain(&arguments),
        Command::Bounds(model) => commands::bounds(&model),
        Command::Estimate(arguments) => commands::estimate(&arguments),
        Command::Sample(arguments) => commands::sample(&arguments),
        Command::Mpe(model) => commands::mpe(&model),
        Command::Map(model) => commands::map(&model),
        Command::Abduce(model) => commands::abduce(&model),
        Command::Decide(model) => commands::decide(&model),
        Command::Learn(arguments) => commands::learn(&arguments),
        Command::Compile(arguments) => commands::compile(&arguments),
        Command::Score(arguments) => commands::score(&arguments),
        Command::Emit(arguments) => commands::emit(&arguments),
    };
    stop::exit(outcome)
}
