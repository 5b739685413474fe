//! Running the predicates that the runtime implements.

use pita_syntax::natives::{Control, Native};

use super::Engine;
use super::abstraction::too_coarse;
use super::cursor::{At, Call};
use crate::builtin::{Builtin, Definition};
use crate::error::{Error, ErrorKind, Result};
use crate::program::Solver;
use crate::table::Mode;
use crate::term::Id;

/// The solver of a predicate that the runtime implements.
pub(crate) fn solver(name: &str, arity: usize) -> Solver {
    match Control::find(name.trim_start_matches("library:"), arity) {
        Some(Control::Call) => Engine::meta_call,
        Some(Control::Once) => Engine::once,
        Some(Control::Possible) => Engine::possible,
        Some(Control::Subquery) => Engine::subquery,
        Some(Control::Aggregate) => Engine::aggregate,
        Some(Control::Discrete) => |engine, call| engine.distribution(call, false),
        Some(Control::Uniform) => |engine, call| engine.distribution(call, true),
        None => Engine::builtin,
    }
}

impl Engine {
    fn builtin(&mut self, call: Call) -> Result<()> {
        let predicate = *self.image.predicate(self.predicate_of(call));
        // The compiler qualifies a name that the program has taken for a predicate of its own.
        let name = self.terms.name(predicate.name).trim_start_matches("library:");
        let Some(native) = Native::named(name, predicate.arity) else {
            return Err(Error::new(ErrorKind::Program, format!("there is no built-in `{name}`")));
        };
        // The name of one of the library's helpers would tell the user nothing.
        let (definition, quiet) = (Definition::of(native), name.starts_with('$'));
        let (args, fresh) = self.own_subgoal(call);
        if self.stack[call.0].activation.mode == Mode::General {
            let is_result = |position: &usize| definition.results.contains(position);
            if (0..args.len()).any(|position| !is_result(&position) && args[position].is_open()) {
                return Err(too_coarse());
            }
        }
        let limits = self.budget.limits();
        let mut it = Builtin {
            spare_rows: limits.rows.saturating_sub(self.rows()).saturating_add(self.terms.count()),
            spare_bytes: limits.memory.saturating_sub(self.bytes() - self.terms.bytes()).into(),
            terms: &mut self.terms,
            landmarks: &mut self.landmarks,
            args,
            fresh,
            answers: Vec::new(),
            count: 0,
            budget: &self.budget,
        };
        let outcome = (definition.run)(&mut it);
        let Builtin { answers, count, .. } = it;
        if let Err(error) = outcome {
            if quiet || matches!(error.kind(), ErrorKind::Limit | ErrorKind::Cancelled) {
                return Err(error);
            }
            let name = self.indicator(self.predicate_of(call));
            return Err(Error::new(error.kind(), format!("in `{name}`: {error}")));
        }
        let arity = predicate.arity;
        self.holding(answers.capacity() * size_of::<Id>(), |engine| {
            (0..count)
                .try_for_each(|i| engine.answer(&At::new(call), &answers[i * arity..][..arity]))
        })
    }
}
