//! The body of a clause: control constructs, built-ins and calls.

use super::builtins::{self, Builtin};
use super::grammar::Grammar;
use super::names::Resolved;
use super::program::{Call, Case, Goal};
use super::{Checker, Result, Scope, Stop, dialect, refused};
use crate::term::{Kind, Symbol, Term, Var};

/// The most arguments that `call` takes, the goal included.
const MAX_CALL_ARITY: usize = 8;

/// Each alternation nests the branches after it one level deeper.
const MAX_ALTERNATIONS: usize = 200;

/// Checks the body of one clause.
pub(super) struct Body<'a, 'b> {
    pub checker: &'a mut Checker<'b>,
    pub scope: Scope,
    pub names: &'a mut Vec<Symbol>,
    /// Whether an aggregate counts the solutions of the present goal.
    pub counted: bool,
    /// How often a branch without a condition has come before one with a condition.
    pub alternations: usize,
}

impl Body<'_, '_> {
    /// After a mistake the goal is a stand-in, so that the rest of the clause is still checked.
    pub fn goal(&mut self, term: Term) -> Goal {
        match self.try_goal(term) {
            Ok(goal) => goal,
            Err(Stop::Deferred(message)) => self.checker.raise("program", &message, term),
            Err(Stop::Reported) => {
                self.checker.broken = true;
                Goal::TRUE
            }
        }
    }

    pub(super) fn with_counting(&mut self, counted: bool, term: Term) -> Goal {
        let outer = std::mem::replace(&mut self.counted, counted);
        let goal = self.goal(term);
        self.counted = outer;
        goal
    }

    pub(super) fn fresh(&mut self, near: Term) -> Term {
        self.names.push(Symbol::ANONYMOUS);
        let terms = &mut self.checker.text.terms;
        terms.leaf(Kind::Var(Var(self.names.len() as u32 - 1)), terms.span(near))
    }

    fn try_goal(&mut self, term: Term) -> Result<Goal> {
        let terms = &mut self.checker.text.terms;
        let Some((name, arity)) = terms.functor(term) else {
            return self.meta_call(term, &[], term);
        };
        match (name, terms.args(term)) {
            (Symbol::COMMA, [_, _]) => {
                let operands = terms.operands(term, Symbol::COMMA);
                let mut goals = Vec::with_capacity(operands.len());
                for operand in operands {
                    match self.goal(operand) {
                        Goal::And(inner) => goals.extend(inner),
                        goal => goals.push(goal),
                    }
                }
                return Ok(Goal::And(goals));
            }
            (Symbol::SEMICOLON | Symbol::IF | Symbol::SOFT_IF, [_, _]) => {
                return Ok(self.branches(term));
            }
            (Symbol::NEGATION | Symbol::NOT, &[negated]) => {
                return Ok(Goal::Not(Box::new(self.with_counting(false, negated))));
            }
            _ => {}
        }
        if let Scope::Program = self.scope
            && let Some(pred) = self.checker.own_predicate(name, arity)
        {
            let call = Call { pred: self.checker.as_seen_from(term, pred), term };
            return self.checker.check_columns(call).map(|()| Goal::Call(call));
        }
        match self.control(term)? {
            Some(goal) => Ok(goal),
            None => self.call(term, name, arity),
        }
    }

    /// A chain of `;` whose branches may have conditions. As in Prolog, a condition rules out all
    /// the branches after it.
    fn branches(&mut self, mut rest: Term) -> Goal {
        let mut written = Vec::new();
        while let Some((branch, others)) = self.checker.text.terms.binary(rest, Symbol::SEMICOLON) {
            written.push(self.branch(branch));
            rest = others;
        }
        written.push(self.branch(rest));
        // Built from the right, so each run of like branches is collected in reverse.
        let (mut plain, mut cases) = (Vec::new(), Vec::new());
        for branch in written.into_iter().rev() {
            match branch {
                Branch::Case(case) => cases.push(case),
                Branch::Plain(goal) => {
                    if !cases.is_empty() {
                        plain = vec![close(std::mem::take(&mut cases), plain)];
                        self.alternations += 1;
                    }
                    plain.push(goal);
                }
            }
            if self.alternations > MAX_ALTERNATIONS {
                let message = "too many branches with and without a condition alternate here";
                let _ = self.checker.deferring(false, |checker| checker.fail::<()>(rest, message));
                self.checker.broken = true;
                return Goal::TRUE;
            }
        }
        close(cases, plain)
    }

    fn branch(&mut self, term: Term) -> Branch {
        let terms = &self.checker.text.terms;
        match (terms.kind(term), terms.args(term)) {
            (Kind::Compound(arrow @ (Symbol::IF | Symbol::SOFT_IF)), &[condition, then]) => {
                let commits = arrow == Symbol::IF;
                let condition = self.with_counting(self.counted && !commits, condition);
                Branch::Case(Case { condition, commits, then: self.goal(then) })
            }
            _ => Branch::Plain(self.goal(term)),
        }
    }

    /// The goals that take other goals, and that a program may define otherwise.
    fn control(&mut self, term: Term) -> Result<Option<Goal>> {
        let is_problogs = self.checker.is_problog() && matches!(self.scope, Scope::Program);
        let terms = &mut self.checker.text.terms;
        let span = terms.span(term);
        let Some((name, args)) = terms.parts(term) else { return Ok(None) };
        let args = args.to_vec();
        Ok(Some(match (name, &args[..]) {
            ("true" | "otherwise", []) => Goal::TRUE,
            // A rule that can only fail is dropped, and with it the errors that it would reach.
            ("fail" | "false", []) if !is_problogs => Goal::FAIL,
            ("!", []) => return self.checker.fail(term, refused::CUT),
            ("call", &[goal, ref extra @ ..]) => self.meta_call(goal, extra, term)?,
            // cplint marks a goal of the surrounding Prolog, and `^` only matters to setof/3.
            ("db", &[goal]) | ("^", &[_, goal]) => self.goal(goal),
            ("tnot", &[goal]) => Goal::Not(Box::new(self.with_counting(false, goal))),
            (":", &[module, goal]) => match terms.text(module) {
                Some("user" | "system" | "lists" | "apply" | "pairs") => self.goal(goal),
                _ => {
                    let message = "a goal takes no module, scope or probability; a probability \
                        belongs in the head of a clause";
                    return self.checker.fail(term, message);
                }
            },
            ("not" | "\\+", [_, _, ..]) => Goal::Not(Box::new(self.negated_conjunction(&args))),
            ("once", &[goal]) if is_problogs => self.goal(goal),
            (name @ ("once" | "ignore"), &[goal]) => {
                let otherwise = if name == "once" { Goal::FAIL } else { Goal::TRUE };
                let condition = self.with_counting(false, goal);
                let case = Case { condition, commits: true, then: Goal::TRUE };
                Goal::Cases(vec![case], Box::new(otherwise))
            }
            ("forall", &[condition, action]) => {
                let condition = self.with_counting(false, condition);
                let fails = Goal::Not(Box::new(self.with_counting(false, action)));
                Goal::NoException(Box::new(Goal::And(vec![condition, fails])))
            }
            ("phrase", &[body, input, ref rest @ ..])
                if rest.len() < 2 && terms.var(body).is_none() =>
            {
                let rest = rest.first().copied().unwrap_or_else(|| terms.list(&[], None, span));
                match (Grammar { terms, names: self.names }).body(body, input, rest) {
                    Ok(goal) => self.goal(goal),
                    Err(diagnostic) => return self.checker.report(diagnostic),
                }
            }
            _ => return self.aggregate(term),
        }))
    }

    /// The arguments of `not(A, B, ...)`.
    fn negated_conjunction(&mut self, goals: &[Term]) -> Goal {
        Goal::And(goals.iter().map(|&goal| self.with_counting(false, goal)).collect())
    }

    fn meta_call(&mut self, goal: Term, extra: &[Term], written: Term) -> Result<Goal> {
        let most = if self.checker.is_problog() { dialect::MAX_ARITY } else { MAX_CALL_ARITY };
        let terms = &mut self.checker.text.terms;
        match terms.kind(goal) {
            _ if extra.len() >= most => {
                let message = format!(
                    "`call` takes at most {MAX_CALL_ARITY} arguments, or {} under \
                     `:- dialect(problog).`",
                    dialect::MAX_ARITY
                );
                let can_wait = self.checker.can_wait && most > MAX_CALL_ARITY;
                self.checker.deferring(can_wait, |checker| checker.fail(written, message))
            }
            Kind::Atom(name) | Kind::Compound(name) => {
                let args = [terms.args(goal), extra].concat();
                let term = terms.apply(name, &args, terms.span(goal));
                self.try_goal(term)
            }
            Kind::Var(_) => {
                let term = terms.named("call", &[&[goal], extra].concat(), terms.span(written));
                self.checker.any_goal |= matches!(self.scope, Scope::Program);
                Ok(Goal::Call(Call { pred: self.checker.native("call", extra.len() + 1), term }))
            }
            Kind::String(_) => {
                self.checker.fail(goal, "a string is not a goal; quote a name with `'`")
            }
            _ => {
                self.checker.fail(goal, "a number is not a goal; is a full stop or a `::` missing?")
            }
        }
    }

    fn call(&mut self, mut term: Term, mut name: Symbol, mut arity: usize) -> Result<Goal> {
        if self.counted
            && let Some(("member", &[item, list])) = self.checker.text.terms.parts(term)
        {
            // Each distinct solution counts once, so equal items need an index to tell them apart.
            let index = self.fresh(term);
            let terms = &mut self.checker.text.terms;
            (name, arity) = (terms.symbols.intern("$member"), 3);
            term = terms.apply(name, &[index, list, item], terms.span(term));
        }
        let pred = match self.checker.resolve(self.scope, name, arity) {
            Some(Resolved::Builtin(builtin)) => return self.builtin(builtin, term, name),
            Some(Resolved::Pred(pred)) => pred,
            None => self.checker.unknown_predicate(name, arity, term)?,
        };
        if matches!(self.scope, Scope::Program) && self.checker.is_provided(name, arity) {
            let text = self.checker.text.terms.symbols.text(name);
            self.checker.any_goal |= dialect::calls_any_goal(text, arity);
            if let Some(extra) = dialect::closure(text, arity).or(builtins::closure(text, arity)) {
                self.closure(self.checker.text.terms.args(term)[0], extra)?;
            }
            self.evidence_of_subquery(term)?;
        }
        Ok(Goal::Call(Call { pred, term }))
    }

    fn builtin(&mut self, builtin: Builtin, term: Term, name: Symbol) -> Result<Goal> {
        let args = self.checker.text.terms.args(term).to_vec();
        for &expression in builtin.expressions(&args) {
            match self.checker.expression(expression) {
                Err(Stop::Deferred(message)) => {
                    return Ok(self.checker.raise("type", &message, term));
                }
                checked => checked?,
            }
        }
        // A call keeps a clause without variables plain data.
        if self.names.is_empty()
            && let Some(pred) = self.checker.provided_predicate(name, args.len())
        {
            return Ok(Goal::Call(Call { pred, term }));
        }
        Ok(Goal::Builtin(builtin, term))
    }

    /// Makes sure that the runtime will find a goal by name, once it has so many more arguments.
    pub fn closure(&mut self, closure: Term, extra: usize) -> Result<()> {
        let terms = &self.checker.text.terms;
        let Some((name, arity)) = terms.functor(closure) else {
            if terms.var(closure).is_none() {
                return self.checker.fail(closure, "expected a goal, or the name of a predicate");
            }
            self.checker.any_goal = true;
            return Ok(());
        };
        let arity = arity + extra;
        if self.checker.own_predicate(name, arity).is_some() {
            return Ok(());
        }
        let text = self.checker.text.terms.symbols.text(name);
        self.checker.any_goal |= builtins::takes_goals(text, arity)
            || (text == "not" && arity > 0)
            || dialect::calls_any_goal(text, arity)
            || dialect::closure(text, arity).is_some();
        if extra == 0 {
            self.try_goal(closure)?;
        }
        if self.checker.provided_predicate(name, arity).is_none() {
            self.checker.unknown_predicate(name, arity, closure)?;
        }
        Ok(())
    }
}

enum Branch {
    Plain(Goal),
    Case(Case),
}

/// The goal for some cases followed by some plain branches, both given in reverse.
fn close(mut cases: Vec<Case>, mut plain: Vec<Goal>) -> Goal {
    cases.reverse();
    plain.reverse();
    let otherwise = if plain.len() == 1 { plain.remove(0) } else { Goal::Or(plain) };
    if cases.is_empty() { otherwise } else { Goal::Cases(cases, Box::new(otherwise)) }
}
