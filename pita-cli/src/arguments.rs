//! The command line. The doc comments here are the text of `--help`.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use pita::{Loaded, Sampling};

use crate::facts::{CsvOption, Facts};
use crate::failure::Failure;
use crate::{input, units};

const EXAMPLES: &str = "\
Examples:
  pita infer model.pl
  pita infer paths.pl --facts edge=edges.csv --query 'path(a, X)'
  pita infer asia.bif --query lung --evidence smoke=yes
  pita learn asia.bif --examples patients.csv -o learned.pl
  pita compile asia.bif --query lung --observe smoke -o lung.circuit
  pita score lung.circuit patients.csv

Status: 0, or 1 for a mistake in a model or data, 2 for wrong usage, 3 at a limit.";

/// Answers questions about probabilistic logic programs and Bayesian networks
#[derive(Parser)]
#[command(name = "pita", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Give the exact probability of each query
    #[command(visible_alias = "run")]
    Infer(ModelArguments),
    /// Report mistakes and warnings, with no inference
    Check(ModelArguments),
    /// Give the most probable explanations of each query, or draw it
    Explain(ExplainArguments),
    /// Give guaranteed bounds on each query, as tight as --time allows (10 s without it)
    Bounds(ModelArguments),
    /// Estimate each query from sampled worlds
    Estimate(EstimateArguments),
    /// Draw worlds, and give the instances of the queries that hold in each
    Sample(SampleArguments),
    /// Give the most probable world in which the evidence holds
    Mpe(ModelArguments),
    /// Give the most probable values of the `map_query` clauses, or else of the queries
    Map(ModelArguments),
    /// Give the `abducible` atoms that make each query most probable
    Abduce(ModelArguments),
    /// Give the decisions with the greatest expected utility
    Decide(ModelArguments),
    /// Fit the learnable probabilities to examples
    Learn(LearnArguments),
    /// Save the queries as a circuit, which needs no model to answer requests
    #[command(visible_alias = "prepare")]
    Compile(CompileArguments),
    /// Answer each row of a table of requests from a saved circuit, as CSV
    Score(ScoreArguments),
    /// Write a saved circuit as Rust source with no dependency
    Emit(EmitArguments),
}

/// What every command that reads a model takes.
#[derive(Args)]
pub struct ModelArguments {
    /// Programs (.pl) and Bayesian networks (.bif) that together are the model; - is standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,

    /// Ask this in place of the program's queries; of a network, also NAME or NAME=STATE
    #[arg(short, long, value_name = "GOAL")]
    pub query: Vec<String>,

    /// Observe this besides the program's evidence; of a network, also NAME=STATE
    #[arg(short, long, visible_alias = "given", value_name = "GOAL")]
    pub evidence: Vec<String>,

    /// Make this atom true, or with \+ false, whatever its causes; of a network, also NAME=STATE
    #[arg(long = "do", value_name = "GOAL")]
    pub interventions: Vec<String>,

    /// Add a fact for each row of a CSV or TSV table
    ///
    /// A column more than the predicate has arguments holds the probabilities. NAME may give the
    /// arity, as in edge/2, or columns of the header, as in 'weight::edge(from,to)'.
    #[arg(long, value_name = "NAME=TABLE", value_parser = Facts::parse)]
    pub facts: Vec<Facts>,

    /// Say how to read the tables, where they leave doubt
    ///
    /// The options are header=yes or no, skip=LINES, separator=CHARACTER, decimal=CHARACTER,
    /// atoms=COLUMN and numbers=COLUMN. One written as edge:header=no is for that predicate alone.
    #[arg(long, value_name = "OPTION=VALUE", value_parser = CsvOption::parse)]
    pub csv: Vec<CsvOption>,

    /// Read the program in this dialect, whichever it names
    #[arg(long)]
    pub dialect: Option<Dialect>,

    /// Write the results as one JSON object
    #[arg(long)]
    pub json: bool,

    /// Report the work and the time that each stage took
    #[arg(long)]
    pub stats: bool,

    /// Limit the whole run: seconds, or with a unit, as in 500ms, 2m or 1h
    #[arg(long, value_parser = units::time, help_heading = "Limits")]
    pub time: Option<Duration>,

    /// Limit loading, tables, BDDs, circuits and results: bytes, or with a unit, as in 500M or 8G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = units::bytes, help_heading = "Limits")]
    pub memory: Option<usize>,

    /// Limit the calls, answers and terms derived, as in 50000 or 100M [default: 20M]
    #[arg(long, value_name = "COUNT", value_parser = units::count::<NonZeroUsize>)]
    #[arg(help_heading = "Limits")]
    pub rows: Option<NonZeroUsize>,
}

impl ModelArguments {
    /// Refuses arguments that make no sense together.
    pub fn check(&self) -> Result<(), String> {
        if self.uses_of_standard_input() > 1 {
            return Err("standard input can be read only once".to_owned());
        }
        if !self.csv.iter().all(|option| self.facts.iter().any(|facts| option.is_for(facts))) {
            return Err("a `--csv` option has no `--facts` to apply to".to_owned());
        }
        Ok(())
    }

    /// Refuses to write over a file that the run reads: one of the model's, or of these others.
    pub fn check_output(&self, output: &Path, others: &[PathBuf]) -> Result<(), Failure> {
        let is_output = |path: &PathBuf| input::identity(path) == input::identity(output);
        match self.paths().chain(others).find(|path| !input::is_standard(path) && is_output(path)) {
            Some(path) => Err(Failure::Usage(format!("`-o` would replace `{}`", path.display()))),
            None => Ok(()),
        }
    }

    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(self.facts.iter().map(|facts| &facts.path))
    }

    pub fn uses_of_standard_input(&self) -> usize {
        self.paths().filter(|path| input::is_standard(path)).count()
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Pita,
    Problog,
}

#[derive(Args)]
pub struct ExplainArguments {
    /// How many explanations to give of each query
    #[arg(short = 'k', long, value_name = "COUNT", default_value = "3")]
    #[arg(value_parser = units::count::<NonZeroUsize>)]
    pub best: NonZeroUsize,

    /// Give the most probable proof of each query, which needs no BDD
    #[arg(long, conflicts_with_all = ["best", "dot"])]
    pub proof: bool,

    /// Write a graph of each query in Graphviz's language instead
    #[arg(long, value_name = "GRAPH", conflicts_with = "best")]
    pub dot: Option<Graph>,

    #[command(flatten)]
    pub model: ModelArguments,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Graph {
    Bdd,
    #[value(alias = "derivation")]
    Derivations,
}

#[derive(Args)]
pub struct EstimateArguments {
    /// How many worlds to sample, as in 5000 or 10M
    #[arg(short = 'n', long, value_name = "COUNT", default_value = "100k")]
    #[arg(value_parser = units::count::<NonZeroU64>)]
    pub samples: NonZeroU64,

    #[command(flatten)]
    pub draws: DrawArguments,
}

#[derive(Args)]
pub struct SampleArguments {
    /// How many worlds to draw, as in 5000 or 10M
    #[arg(short = 'n', long, value_name = "COUNT", default_value = "1")]
    #[arg(value_parser = units::count::<NonZeroU64>)]
    pub samples: NonZeroU64,

    #[command(flatten)]
    pub draws: DrawArguments,
}

/// What the commands that draw worlds take.
#[derive(Args)]
pub struct DrawArguments {
    /// The same seed gives the same worlds
    #[arg(long, default_value_t = 0)]
    pub seed: u64,

    /// Run the program once for each world, without first trying to derive all its answers
    #[arg(long)]
    pub lazily: bool,

    #[command(flatten)]
    pub model: ModelArguments,
}

impl DrawArguments {
    pub fn sampling(&self, worlds: NonZeroU64) -> Sampling<Loaded> {
        let sampling = Sampling::new(worlds.get()).seed(self.seed);
        if self.lazily { sampling.lazily() } else { sampling }
    }
}

#[derive(Args)]
pub struct LearnArguments {
    /// A table with a column for each atom or variable, or evidence between lines of dashes
    #[arg(long, value_name = "EXAMPLES", required = true)]
    pub examples: Vec<PathBuf>,

    /// Write the learned program to this file; - is standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Count each outcome as seen so often before the examples [default: 0]
    #[arg(long, value_name = "COUNT", value_parser = units::amount)]
    pub prior: Option<f64>,

    /// Add so many runs from random values, and keep the best
    #[arg(long, value_name = "COUNT", default_value_t = 0)]
    pub restarts: u32,

    /// The same seed gives the same random values
    #[arg(long, default_value_t = 0)]
    pub seed: u64,

    /// Stop when two iterations raise the log-likelihood by at most this share of it [default: 1e-8]
    #[arg(long, value_name = "SHARE", value_parser = units::amount)]
    pub tolerance: Option<f64>,

    /// Stop a run after so many passes over the examples [default: 1000]
    #[arg(long, value_name = "COUNT")]
    pub iterations: Option<u32>,

    /// Use so many threads, with the same result [default: one for each core]
    #[arg(long, value_name = "COUNT")]
    pub threads: Option<NonZeroUsize>,

    #[command(flatten)]
    pub model: ModelArguments,
}

#[derive(Args)]
pub struct CompileArguments {
    /// Let each request say whether this holds; one with variables stands for each of its instances
    #[arg(long, value_name = "GOAL")]
    pub observe: Vec<String>,

    /// The file to write; - is standard output
    #[arg(short, long, value_name = "CIRCUIT")]
    pub output: PathBuf,

    #[command(flatten)]
    pub model: ModelArguments,
}

#[derive(Args)]
pub struct ScoreArguments {
    /// What `pita compile` has written
    pub circuit: PathBuf,

    /// A CSV or TSV table whose columns are titled with parameters and observables; - is standard input
    ///
    /// An empty cell leaves a parameter at its first value, and an observable unknown.
    pub requests: PathBuf,

    /// Copy this column, such as an identifier, in front of the answers
    #[arg(long, value_name = "COLUMN")]
    pub keep: Vec<String>,

    /// Give natural logarithms
    #[arg(long, alias = "log")]
    pub logs: bool,

    /// Add a column with the probability of the evidence and the observations
    #[arg(long)]
    pub likelihood: bool,
}

#[derive(Args)]
pub struct EmitArguments {
    /// What `pita compile` has written; - is standard input
    pub circuit: PathBuf,

    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}
