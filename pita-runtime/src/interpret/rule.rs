//! Running one rule: its start, the steps up to a call, and the join with that call's answers.

use std::cmp::Ordering;

use pita_compiler::check::Outcome;
use pita_compiler::lower::code::{
    self, MOST_NEGATED_VARIABLES, Match, Pattern, Rule, Step, StepId, Test, Value,
};
use pita_syntax::image::PredicateId;

use super::buffer::{Buffer, INLINE, copy};
use super::values::{build, build_all, evaluate};
use super::with_executable;
use crate::engine::{At, Call, Engine, Lookahead, Rows, Walk, bind};
use crate::error::Result;
use crate::term::{Id, Number, Terms};

/// Runs a rule for one of its heads.
pub(super) fn start(cx: &mut Engine, rule: &Rule, call: Call, head: u32) -> Result<()> {
    let Some((mut at, args)) = cx.enter_any(call, rule.clause, head) else { return Ok(()) };
    let (mut frame, mut row) = (Buffer::new(), Buffer::new());
    let (frame, row) = (frame.first(rule.names.len()), row.first(args.len()));
    copy(row, args);
    if matches(cx, &mut at, frame, &rule.heads[head as usize].call, row) {
        run(cx, rule, &rule.steps, &mut at, frame)?;
    }
    Ok(())
}

/// Goes on with a rule after the call that [`At::step`] names, for each of these rows.
fn resume(cx: &mut Engine, from: &At, saved: &[Id], rows: &mut Rows) -> Result<()> {
    if saved.len() <= INLINE {
        return join(cx, from, saved, rows);
    }
    // Each call of a long rule keeps a copy of the frame, which generated code has on its stack.
    cx.spend(saved.len())?;
    cx.holding(size_of_val(saved), |cx| join(cx, from, saved, rows))
}

fn join(cx: &mut Engine, from: &At, saved: &[Id], rows: &mut Rows) -> Result<()> {
    with_executable(cx, |cx, executable| {
        let StepId { rule, step } = executable.code.calls[from.step as usize];
        let rule = &executable.code.rules[rule];
        let [Step::Call(call), rest @ ..] = &rule.steps[step..] else {
            unreachable!("only a call suspends a rule");
        };
        let (mut frame, mut row) = (Buffer::new(), Buffer::new());
        let (frame, row) = (frame.first(saved.len()), row.first(call.args.len()));
        while let Some((mut at, answer)) = cx.next_any(from, rows, row.len()) {
            copy(row, answer);
            copy(frame, saved);
            if call.answer.as_ref().is_none_or(|answer| matches(cx, &mut at, frame, answer, row)) {
                run(cx, rule, rest, &mut at, frame)?;
            }
        }
        Ok(())
    })
}

#[inline(always)]
fn matches(cx: &mut Engine, at: &mut At, frame: &mut [Id], with: &Match, row: &[Id]) -> bool {
    match &with.plain {
        Some(patterns) if at.plain(row) => take_columns(&cx.terms, frame, patterns, row),
        _ => row.is_empty() || cx.unify_row(at, frame, &with.terms, row),
    }
}

#[inline(always)]
fn take_columns(
    terms: &Terms,
    frame: &mut [Id],
    patterns: &[(usize, Pattern)],
    row: &[Id],
) -> bool {
    for (column, pattern) in patterns {
        if !take_apart(terms, frame, pattern, row[*column]) {
            return false;
        }
    }
    true
}

/// Matches a pattern with `term`, which is ground or any, in a plain frame.
#[inline(always)]
fn take_apart(terms: &Terms, frame: &mut [Id], pattern: &Pattern, term: Id) -> bool {
    match pattern {
        Pattern::Bind(slot) => {
            bind(&mut frame[*slot], term);
            true
        }
        Pattern::Unify(slot) => bind(&mut frame[*slot], term),
        Pattern::Constant(constant) => term.admits(*constant),
        Pattern::Compound { name, arity, args } => split(terms, frame, (*name, *arity), args, term),
    }
}

fn split(
    terms: &Terms,
    frame: &mut [Id],
    functor: (Id, usize),
    patterns: &[(usize, Pattern)],
    term: Id,
) -> bool {
    let (name, args) = terms.functor(term);
    term == Id::ANY || ((name, args.len()) == functor && take_columns(terms, frame, patterns, args))
}

/// Runs steps up to the first that fails or calls. If there is none, the rule has an answer.
#[inline(always)]
fn run(cx: &mut Engine, rule: &Rule, steps: &[Step], at: &mut At, frame: &mut [Id]) -> Result<()> {
    for step in steps {
        let goes_on = match step {
            Step::Call(call) => {
                at.step = call.number;
                let mut args = Buffer::new();
                let args = build_all(cx, frame, &call.args, &mut args);
                return match (call.descends, &call.lookahead) {
                    (Some(column), _) => {
                        let search = call.searches.as_deref();
                        let cell = search.map(|own| (own.name, own.arity, own.rest));
                        let walk = Walk { column, cell, stop: search.and_then(|own| own.stop) };
                        cx.descend(at, frame, call.predicate, args, &walk, resume)
                    }
                    (None, Some(later)) if is_selective(later, frame) => {
                        call_before(cx, at, frame, (call.predicate, args), later)
                    }
                    (None, _) => cx.call(at, frame, call.predicate, args, resume),
                };
            }
            Step::Test(Test::Compare(left, outcome, right), wanted) => {
                let left = evaluate(cx, at, rule, frame, left)?;
                let right = evaluate(cx, at, rule, frame, right)?;
                has_outcome(left.compare(right), *outcome) == *wanted
            }
            Step::Inspect(slot) => {
                cx.inspect(at, frame[*slot])?;
                true
            }
            Step::Assign(slot, expression) => {
                let number = evaluate(cx, at, rule, frame, expression)?;
                frame[*slot] = cx.value(number);
                true
            }
            _ => rarer_step(cx, rule, step, at, frame)?,
        };
        if !goes_on {
            return Ok(());
        }
    }
    let (values, mut args) = (&rule.heads[at.head as usize].args, Buffer::new());
    let args = args.first(values.len());
    for (column, (arg, value)) in args.iter_mut().zip(values).enumerate() {
        let given = if value.is_built() { cx.given(at, column) } else { Id::ANY };
        *arg = if given == Id::ANY { build(cx, frame, value) } else { given };
    }
    cx.answer(at, args)
}

#[inline(always)]
fn is_selective(later: &code::Lookahead, frame: &[Id]) -> bool {
    frame[later.shared].is_open() && later.keys.iter().any(|&key| !frame[key].is_open())
}

#[inline(never)]
fn call_before(
    cx: &mut Engine,
    at: &At,
    frame: &[Id],
    call: (PredicateId, &[Id]),
    later: &code::Lookahead,
) -> Result<()> {
    let &code::Lookahead { predicate, columns, skips_loops, .. } = later;
    let mut args = Buffer::new();
    let args = build_all(cx, frame, &later.args, &mut args);
    cx.call_before(at, frame, call, &Lookahead { predicate, args, columns, skips_loops }, resume)
}

/// Runs a step that [`run`] leaves out of its loop, and tells if the rule goes on.
#[inline(never)]
fn rarer_step(
    cx: &mut Engine,
    rule: &Rule,
    step: &Step,
    at: &mut At,
    frame: &mut [Id],
) -> Result<bool> {
    Ok(match step {
        Step::Not(predicate, args) => {
            let mut buffer = Buffer::new();
            let args = build_all(cx, frame, args, &mut buffer);
            cx.none(at, *predicate, args)?
        }
        Step::NoneOf(run, slots) => {
            let values: [Id; MOST_NEGATED_VARIABLES] =
                std::array::from_fn(|i| slots.get(i).map_or(Id::ANY, |&slot| frame[slot]));
            with_executable(cx, |cx, executable| {
                cx.none_of(at, *run, &values, &|run| {
                    let own = &executable.code.negations[run as usize];
                    (own.before, own.predicate, &own.args)
                })
            })?
        }
        Step::RequireGround(slot) => {
            cx.require_ground(at, frame[*slot], &rule.names[*slot])?;
            true
        }
        Step::NameChoice(slot) => {
            frame[*slot] = cx.name_choice(at, &frame[..rule.grounding])?;
            true
        }
        Step::Unify { plain: Some((slot, pattern)), .. } if at.plain(&[frame[*slot]]) => {
            take_apart(&cx.terms, frame, pattern, frame[*slot])
        }
        Step::Unify { left, right, .. } => {
            let [left, right] = both(cx, frame, left, right);
            cx.unify(at, frame, left, right)
        }
        Step::Is(target, expression) => {
            let number = evaluate(cx, at, rule, frame, expression)?;
            let (value, target) = (cx.value(number), build(cx, frame, target));
            cx.unify(at, frame, target, value)
        }
        Step::Test(test, wanted) => holds(cx, rule, test, at, frame)? == *wanted,
        Step::Choose(computed) => {
            let (mut few, mut many) = ([Number::Int(0); 8], Vec::new());
            let values = few.get_mut(..computed.len()).unwrap_or_else(|| {
                many.resize(computed.len(), Number::Int(0));
                &mut many
            });
            for (value, expression) in values.iter_mut().zip(computed) {
                *value = evaluate(cx, at, rule, frame, expression)?;
            }
            cx.choose(at, &frame[..rule.grounding], values)?
        }
        Step::AsWritten(wanted) => cx.as_written(at) == *wanted,
        Step::Call(_) | Step::Inspect(_) | Step::Assign(..) => {
            unreachable!("`run` takes these steps itself")
        }
    })
}

#[inline(always)]
fn holds(cx: &mut Engine, rule: &Rule, test: &Test, at: &At, frame: &[Id]) -> Result<bool> {
    match test {
        Test::Differ(left, right) => {
            let [left, right] = both(cx, frame, left, right);
            cx.differ(left, right)
        }
        Test::IsNot(target, expression) => {
            let number = evaluate(cx, at, rule, frame, expression)?;
            let (value, target) = (cx.value(number), build(cx, frame, target));
            cx.differ(target, value)
        }
        Test::Identical(left, right) => {
            let [left, right] = both(cx, frame, left, right);
            cx.identical(left, right)
        }
        Test::Order(left, outcome, right) => {
            let [left, right] = both(cx, frame, left, right);
            Ok(has_outcome(cx.order(left, right)?, *outcome))
        }
        Test::Type(term, test) => {
            let term = build(cx, frame, term);
            cx.has_type(term, *test)
        }
        Test::Compare(..) => unreachable!("`run` takes this step itself"),
    }
}

#[inline(always)]
fn both(cx: &mut Engine, frame: &[Id], left: &Value, right: &Value) -> [Id; 2] {
    [build(cx, frame, left), build(cx, frame, right)]
}

#[inline(always)]
fn has_outcome(ordering: Ordering, outcome: Outcome) -> bool {
    match outcome {
        Outcome::Is(wanted) => ordering == wanted,
        Outcome::IsNot(unwanted) => ordering != unwanted,
    }
}
