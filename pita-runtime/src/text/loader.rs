//! The builder that reads a program at run time.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pita_compiler::check::{self, Role};
use pita_compiler::lower::{check_size, lower};
use pita_compiler::plan::plan;
use pita_compiler::read::{MAX_DEPTH, Options, Reader, Text, clean, decode};
use pita_compiler::term::Symbol;
use pita_compiler::text::{self, Sources};
use pita_syntax::Dialect;
use pita_syntax::image::PredicateId;
use pita_syntax::natives::INTERVENTION;

use super::{Diagnostic, Includes, Loaded, Reading, Severity, TextError, with_stack_for};
use crate::error::{Error, ErrorKind};
use crate::interpret::{Closure, Executable, Function};
use crate::model::Model;
use crate::term::Term;

type BoxedError = Box<dyn std::error::Error + Send + Sync>;

/// Reads a program at run time, from any number of files and texts, and gives its [`Model`].
///
/// ```
/// # use pita_runtime as pita;
/// let mut model = pita::Loader::new().text("coins.pl", "0.5::heads(1). 0.5::heads(2).").load()?;
/// assert_eq!(model.prob(model.goal("heads(_)")?)?, 0.75);
/// # Ok::<(), pita::Error>(())
/// ```
///
/// Nothing is read before [`load`](Self::load), which reports every mistake. The package's
/// `docs/text.md` has more examples, and says what to set for text from strangers.
#[derive(Clone, Default)]
#[must_use]
pub struct Loader {
    sources: Vec<Source>,
    options: Options,
    dialect: Option<Dialect>,
    inputs: Vec<(String, usize)>,
    named_inputs: Vec<String>,
    functions: Vec<Provided>,
    queries: Vec<String>,
    evidence: Vec<String>,
    observables: Vec<String>,
    goals: Vec<String>,
    interventions: Vec<String>,
    learns_networks: bool,
}

#[derive(Clone)]
enum Source {
    File(PathBuf),
    Text { name: String, text: String },
    Bytes { name: String, bytes: Vec<u8> },
    Fetched { path: PathBuf, bytes: Vec<u8> },
}

/// A closure, as the caller gave it.
#[derive(Clone)]
struct Provided {
    signature: String,
    is_test: bool,
    closure: Closure,
}

/// The name and the arity of a closure's predicate, if its signature could be read.
type Functor = Option<(Symbol, usize)>;

impl Loader {
    /// A loader with no text yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file to the program. A file that is named twice, here or by a directive, is read once.
    ///
    /// A file or a text may be a Bayesian network in BIF, as `docs/networks.md` describes.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.push(Source::File(path.as_ref().to_owned()));
        self
    }

    /// Adds text to the program. Messages show `name` as its file.
    ///
    /// Its directives name files from the current folder, or from that of [`Includes::Within`].
    pub fn text(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        self.sources.push(Source::Text { name: name.into(), text: text.into() });
        self
    }

    /// As [`text`](Self::text), in any encoding that a file may have.
    pub fn bytes(mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        self.sources.push(Source::Bytes { name: name.into(), bytes: bytes.into() });
        self
    }

    /// As [`file`](Self::file), with contents that the caller has read, and perhaps unpacked. Its
    /// directives name files from the folder of `path`.
    pub fn file_with(mut self, path: impl AsRef<Path>, contents: impl Into<Vec<u8>>) -> Self {
        self.sources
            .push(Source::Fetched { path: path.as_ref().to_owned(), bytes: contents.into() });
        self
    }

    /// Chooses the dialect, in place of any that the program names.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// Declares that facts of a predicate arrive at run time, as `:- input(name/arity).` does.
    pub fn input(mut self, name: impl Into<String>, arity: usize) -> Self {
        self.inputs.push((name.into(), arity));
        self
    }

    /// As [`input`](Self::input), with the arity that the program declares or uses. Where it uses
    /// several, that is the one without clauses, and loading fails unless there is just one.
    pub fn input_named(mut self, name: impl Into<String>) -> Self {
        self.named_inputs.push(name.into());
        self
    }

    /// Adds a query for [`Model::run`]. With any of these, the program's own `query/1` is dropped.
    pub fn query(mut self, goal: impl Into<String>) -> Self {
        self.queries.push(goal.into());
        self
    }

    /// Adds an observation, such as `wet` or `\+ rain`, to the program's own evidence.
    pub fn evidence(mut self, goal: impl Into<String>) -> Self {
        self.evidence.push(goal.into());
        self
    }

    /// Adds an intervention, such as `drug` or `\+ drug`, as `evidence(do(Goal)).` does. See
    /// [`Goal::forced`](crate::Goal::forced).
    pub fn force(mut self, goal: impl Into<String>) -> Self {
        self.interventions.push(goal.into());
        self
    }

    /// Makes the tables of the Bayesian networks learnable, unless the program has other annotations
    /// that are named or learnable. An entry of 0 or 1 stays.
    pub fn learnable_networks(mut self) -> Self {
        self.learns_networks = true;
        self
    }

    /// Adds a goal to [`Model::observables`], as `evidence(Goal, observable).` does. A network's
    /// variable stands for each of its states.
    pub fn observe(mut self, goal: impl Into<String>) -> Self {
        self.observables.push(goal.into());
        self
    }

    /// Checks a goal that the model will be asked, and brings in what it needs of the library.
    ///
    /// A goal of one of the program's own predicates, or its negation, needs no such notice. One
    /// such as `a, \+ b` or `between(1, 3, X)` does. The goal `_` stands for any goal that is made of
    /// the program's predicates, the control constructs, unification, comparison, arithmetic, type
    /// tests, and the other built-ins that the program mentions.
    pub fn goal(mut self, goal: impl Into<String>) -> Self {
        self.goals.push(goal.into());
        self
    }

    /// Makes a closure a predicate. A signature such as `distance(+, +, -)` has a `+` for each argument
    /// that the closure takes, and one `-` for its result. With `None`, the goal fails.
    ///
    /// The closure stands in for a `:- rust(...)` of the same signature, if the program has one. A model
    /// keeps its results, so they must depend on the arguments alone. A predicate takes one closure.
    pub fn function<T: Into<Term>>(
        self,
        signature: impl Into<String>,
        function: impl Fn(&[Term]) -> Result<Option<T>, BoxedError> + Send + Sync + 'static,
    ) -> Self {
        let closure = move |args: &[Term]| Ok(function(args).map_err(failure)?.map(Into::into));
        self.provide(Provided {
            signature: signature.into(),
            is_test: false,
            closure: Arc::new(closure),
        })
    }

    /// As [`function`](Self::function), for a closure that only tests its arguments: `near(+, +)`.
    pub fn test(
        self,
        signature: impl Into<String>,
        test: impl Fn(&[Term]) -> Result<bool, BoxedError> + Send + Sync + 'static,
    ) -> Self {
        let closure = move |args: &[Term]| Ok(test(args).map_err(failure)?.then(|| 0.into()));
        self.provide(Provided {
            signature: signature.into(),
            is_test: true,
            closure: Arc::new(closure),
        })
    }

    fn provide(mut self, function: Provided) -> Self {
        self.functions.push(function);
        self
    }

    /// Sets which files the program's directives may read. At first they may read any.
    pub fn includes(mut self, includes: Includes) -> Self {
        self.options.includes = includes;
        self
    }

    /// Lowers the limit on the bytes of all text together, included files too, from 1 GiB.
    pub fn max_bytes(mut self, bytes: usize) -> Self {
        self.options.max_bytes = bytes.min(Sources::CAPACITY);
        self
    }

    /// Sets the limit on the memory that loading may take, which is estimated from the text before
    /// it is taken. At first it is 2 GiB.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.options.max_memory = bytes;
        self
    }

    /// Lowers the limit on how deep a term may nest, from 500. A list, a conjunction or a disjunction
    /// of any length is one level.
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.options.max_depth = levels.min(MAX_DEPTH as usize) as u32;
        self
    }

    /// Reads and checks the program, and gives a model with the program's own facts.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, the text is beyond a limit, or the program has mistakes.
    pub fn load(&self) -> Result<Model<Loaded>, TextError> {
        with_stack_for(usize::MAX, || self.compile(false)).map(Model::from_executable)
    }

    fn compile(&self, has_learnable_networks: bool) -> Result<Executable, TextError> {
        let mut reader = self.read_sources();
        if has_learnable_networks {
            reader.declare_variables("learnable");
        }
        let functors = self.amend(&mut reader);
        let (notation, variables) = (reader.notation(), reader.variables().clone());
        let needed_inputs = reader.needed_inputs();
        let mut read = reader.finish();
        let program = check::check_in(&mut read, self.dialect.unwrap_or_default());
        if self.learns_networks
            && !has_learnable_networks
            && program.params.is_empty()
            && !variables.is_empty()
        {
            drop((read, program));
            return self.compile(true);
        }
        let plan = plan(program, &mut read.text);
        check_size(&plan, &mut read.text);
        let functions = self.bind(&plan.program, &functors, &mut read.text);
        if read.text.diagnostics.has_errors() {
            return Err(TextError::take(&mut read.text));
        }
        let code = lower(&plan, &read.text, &read.operators);
        let warnings = Diagnostic::take(&mut read.text, Severity::Warning);
        let reading = Reading {
            notation,
            variables,
            needed_inputs,
            max_depth: self.options.max_depth,
            warnings,
        };
        Ok(Executable::new(code, functions, reading))
    }

    fn read_sources(&self) -> Reader {
        let root = match &self.options.includes {
            Includes::Within(folder) => folder.canonicalize().unwrap_or_else(|_| folder.clone()),
            _ => PathBuf::new(),
        };
        let mut reader = Reader::new(&root, self.options.clone());
        for source in &self.sources {
            match source {
                Source::File(path) => reader.open(path),
                Source::Fetched { path, bytes } => reader.open_as(path, bytes),
                Source::Text { name, text } => reader.named_text(name, clean(text.clone())),
                Source::Bytes { name, bytes } => reader.named_text(name, decode(bytes)),
            }
        }
        reader
    }

    /// Adds what the caller says from outside, and gives the functor of each closure.
    fn amend(&self, reader: &mut Reader) -> Vec<Functor> {
        if self.dialect.is_some() {
            reader.forget_dialect();
        }
        for (name, arity) in &self.inputs {
            reader.declare_input(name, *arity);
        }
        if !self.queries.is_empty() {
            reader.forget_queries();
        }
        self.queries.iter().for_each(|goal| reader.state("<query>", goal, "query", None));
        self.evidence.iter().for_each(|goal| reader.state("<evidence>", goal, "evidence", None));
        self.interventions.iter().for_each(|goal| reader.state("<do>", goal, INTERVENTION, None));
        for goal in &self.observables {
            reader.state("<observe>", goal, "evidence", Some("observable"));
        }
        // The checker treats this as any other evidence, and a model skips it.
        self.goals.iter().for_each(|goal| reader.state("<goal>", goal, "evidence", Some("none")));
        self.inputs.iter().for_each(|(name, arity)| reader.warn_if_unused(name, *arity));
        self.named_inputs.iter().for_each(|name| reader.declare_input_named(name));
        self.functions.iter().map(|each| reader.declare_function(&each.signature)).collect()
    }

    /// Finds the closure of each predicate that is declared to be a Rust function.
    fn bind(
        &self,
        program: &check::Program,
        functors: &[Functor],
        text: &mut Text,
    ) -> Vec<Function> {
        let mut functions = Vec::new();
        for (predicate, number) in program.predicates.iter().zip(0..) {
            let Role::Function(check::Function { span, output, .. }) = predicate.role else {
                continue;
            };
            let functor = Some((predicate.name, predicate.arity));
            let provided = functors.iter().position(|&other| other == functor);
            let message = match provided.map(|position| &self.functions[position]) {
                Some(provided) if provided.is_test == output.is_none() => {
                    let closure = Arc::clone(&provided.closure);
                    functions.push(Function { predicate: PredicateId(number), output, closure });
                    continue;
                }
                Some(Provided { is_test: true, .. }) => "a test has no result, and so no `-`",
                Some(_) => "a function needs a `-` for its result",
                None => {
                    "this Rust function was not given to the loader; load the program from Rust with \
                     a closure for it, or define the predicate by clauses or facts"
                }
            };
            text.diagnostics.push(text::Diagnostic::error(span, message));
        }
        functions
    }
}

/// An argument of the wrong type keeps its kind of error, as it does under `lpad!`.
fn failure(error: BoxedError) -> Error {
    match error.downcast::<Error>() {
        Ok(error) if error.kind() == ErrorKind::Type => *error,
        Ok(error) => Error::of_function(error.to_string(), error),
        Err(error) => Error::of_function(error.to_string(), error),
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader")
            .field("includes", &self.options.includes)
            .field("max_bytes", &self.options.max_bytes)
            .field("max_memory", &self.options.max_memory)
            .field("max_depth", &self.options.max_depth)
            .finish_non_exhaustive()
    }
}
