//! The second back end: it walks the code that the compiler has lowered, where `lpad!` spells that
//! code out in Rust. Both drive the engine through the same calls in the same order, so they give the
//! same answers and the same errors.

mod buffer;
mod rule;
mod values;

use std::sync::Arc;

use pita_compiler::lower::code::{Lowered, Run, Solver};
use pita_syntax::image::PredicateId;

use crate::engine::{Call, Engine, Heads};
use crate::error::Result;
use crate::term::Term;
use crate::text::Reading;

/// A closure of the host program. A test gives any term if it holds.
pub(crate) type Closure = Arc<dyn Fn(&[Term]) -> Result<Option<Term>> + Send + Sync>;

/// A predicate that a closure answers.
pub(crate) struct Function {
    pub predicate: PredicateId,
    /// The argument that the closure returns rather than takes.
    pub output: Option<usize>,
    pub closure: Closure,
}

/// How the answers of a predicate are derived.
enum Procedure {
    /// The engine needs no help with it.
    None,
    /// The position of its solver in the code.
    Clauses(usize),
    Function(Function),
}

/// A program that was loaded at run time. All its models share it.
pub(crate) struct Executable {
    pub code: Lowered,
    pub reading: Reading,
    procedures: Vec<Procedure>,
}

impl Executable {
    pub fn new(code: Lowered, functions: Vec<Function>, reading: Reading) -> Self {
        let mut procedures = Vec::new();
        for (position, solver) in code.solvers.iter().enumerate() {
            debug_assert!(procedures.len() <= solver.predicate.index());
            procedures.resize_with(solver.predicate.index(), || Procedure::None);
            procedures.push(Procedure::Clauses(position));
        }
        for function in functions {
            let index = function.predicate.index();
            procedures[index] = Procedure::Function(function);
        }
        Self { code, reading, procedures }
    }
}

/// One engine's hold on an executable.
///
/// A running rule reads the code while it changes the engine, so it needs a reference of its own.
/// Those that rules give back are kept for the next, since counting references would cost two atomic
/// operations a call, on memory that the models of other threads share.
pub(crate) struct Handle {
    pub executable: Arc<Executable>,
    spare: Vec<Arc<Executable>>,
}

impl Handle {
    pub fn new(executable: Arc<Executable>) -> Self {
        Self { executable, spare: Vec::new() }
    }
}

impl Clone for Handle {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.executable))
    }
}

#[inline(always)]
fn with_executable<T>(
    cx: &mut Engine,
    work: impl FnOnce(&mut Engine, &Executable) -> Result<T>,
) -> Result<T> {
    let handle = cx.image.handle();
    let executable = handle.spare.pop().unwrap_or_else(|| Arc::clone(&handle.executable));
    let outcome = work(cx, &executable);
    cx.image.handle().spare.push(executable);
    outcome
}

/// The solver of every loaded predicate that is not only data.
pub(crate) fn solve(cx: &mut Engine, call: Call) -> Result<()> {
    with_executable(cx, |cx, Executable { code, procedures, .. }| {
        let Solver { key: column, runs, .. } = match &procedures[cx.predicate_of(call).index()] {
            Procedure::Clauses(solver) => &code.solvers[*solver],
            Procedure::Function(function) => {
                return cx.function(call, function.output, &*function.closure);
            }
            Procedure::None => unreachable!("the image gives this predicate no solver"),
        };
        let key = cx.key(call, *column);
        for run in runs {
            match run {
                Run::Entries(range) => cx.entries(call, range.start, range.end)?,
                Run::Heads { rule, labels, alike } => {
                    let rule = &code.rules[*rule];
                    if let [(head, label)] = labels[..] {
                        if Heads::admits(key, label) {
                            rule::start(cx, rule, call, head)?;
                        }
                    } else {
                        let heads = Heads { column: *column, labels, alike: *alike };
                        cx.heads(call, &heads, &|cx, call, head| {
                            rule::start(cx, rule, call, head)
                        })?;
                    }
                }
            }
        }
        Ok(())
    })
}
