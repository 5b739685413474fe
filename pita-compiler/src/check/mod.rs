//! Stage 2: terms become a program whose names are resolved and whose constants are in range.

mod aggregates;
mod annotations;
mod arithmetic;
mod body;
mod builtins;
mod columns;
mod declarations;
mod deferred;
mod dialect;
mod grammar;
mod heads;
mod imports;
mod learnable;
mod lints;
mod listing;
mod modules;
mod names;
mod program;
mod purposes;
mod questions;
mod reflection;
mod refused;
mod remainder;
pub(crate) mod suggest;
#[cfg(test)]
mod tests;
mod unknown;

use std::collections::{HashMap, HashSet, VecDeque};

pub use builtins::{Builtin, Outcome};
pub use columns::column_types;
pub use deferred::DEFERRED;
pub use program::{
    Aggregate, Annotation, Call, Case, Choice, Chooses, Clause, Control, Dialect, Function, Goal,
    Param, Pred, Predicate, Program, Purpose, Reach, Role, Spelling,
};

use crate::read::{Read, Sentence, Text};
use crate::term::{BySymbol, Symbol, Term};
use crate::text::Diagnostic;
use body::Body;
use declarations::Directive;
use heads::Headed;
use names::{ByFunctor, Shelf};

/// Whose clause is being checked.
#[derive(Clone, Copy)]
enum Scope {
    Program,
    Library,
}

/// Why the check of a construct is given up.
enum Stop {
    /// An error has been recorded.
    Reported,
    /// A query that reaches the construct must get an error with this message.
    Deferred(String),
}

type Result<T> = std::result::Result<T, Stop>;

struct Checker<'a> {
    text: &'a mut Text,
    predicates: Vec<Predicate>,
    clauses: Vec<Clause>,
    params: Vec<Param>,
    param_numbers: BySymbol<Option<usize>>,
    /// The parameter that each of these terms, as it is written, is or holds the value of.
    param_terms: HashMap<Term, Annotation>,
    /// How many learnable annotations have had a head that prints so.
    learnable_heads: HashMap<String, usize>,
    /// Whether a directive that declares nothing is a constraint.
    has_abducibles: bool,
    has_decisions: bool,
    /// The predicates that a directive says more of than that they exist, and where.
    described: Vec<(Pred, Term)>,
    own: ByFunctor<Pred>,
    provided: ByFunctor<Pred>,
    outside: Shelf,
    library: Option<Shelf>,
    /// What ProbLog's dialect adds to the library, or replaces in it.
    problog_library: Option<Shelf>,
    /// Clauses taken from a shelf and not checked yet.
    waiting: VecDeque<(Sentence, Scope)>,
    /// Each predicate with a negated head, its blocker, and the first such head.
    blocked: Vec<(Pred, Pred, Term)>,
    groupings: Vec<aggregates::Grouping>,
    /// Names that an earlier mistake may have kept from being defined.
    excused: HashSet<Symbol>,
    incomplete: bool,
    dialect: Dialect,
    /// Whether ProbLog would object to a mistake at this point only when a query gets there.
    can_wait: bool,
    /// The predicates that only raise the error that nothing defines them.
    missing: HashSet<(Symbol, usize)>,
    imports: imports::Imports,
    modules: modules::Modules,
    unknown_fails: bool,
    /// Whether the program calls a goal that is only known at run time.
    any_goal: bool,
    /// Whether the body being checked has a mistake.
    broken: bool,
}

/// Checks all that was read. Clauses with mistakes are left out of the result.
pub fn check(read: &mut Read) -> Program {
    check_in(read, Dialect::default())
}

/// Like [`check`], in this dialect unless the program names its own.
pub fn check_in(read: &mut Read, dialect: Dialect) -> Program {
    let mut checker = Checker {
        text: &mut read.text,
        predicates: Vec::new(),
        clauses: Vec::new(),
        params: Vec::new(),
        param_numbers: BySymbol::default(),
        param_terms: HashMap::new(),
        learnable_heads: HashMap::new(),
        has_abducibles: false,
        has_decisions: false,
        described: Vec::new(),
        own: ByFunctor::default(),
        provided: ByFunctor::default(),
        outside: Shelf::default(),
        library: None,
        problog_library: None,
        waiting: VecDeque::new(),
        blocked: Vec::new(),
        groupings: Vec::new(),
        excused: read.guessed.iter().map(|&(name, _)| name).collect(),
        incomplete: read.incomplete,
        dialect,
        can_wait: false,
        missing: HashSet::new(),
        imports: imports::Imports::default(),
        modules: modules::Modules::default(),
        unknown_fails: false,
        any_goal: false,
        broken: false,
    };
    checker.outside = checker.shelve(read.outside.clone(), Scope::Program);
    let directives = checker.choose_dialect(std::mem::take(&mut read.directives));
    checker.has_abducibles = read.clauses.iter().any(|clause| checker.is_abducible(clause.term));
    let (mut declarations, mut goals) = (Vec::new(), Vec::new());
    for directive in directives {
        match checker.directive(directive.term) {
            Ok(Directive::Goal) => goals.push(directive),
            _ => declarations.push(directive),
        }
    }
    // The reader splits `:- A, B.` in two, which have one span and may share variables.
    let goals = goals.chunk_by(|a, b| a.span == b.span).map(|parts| match checker.has_abducibles {
        true => checker.constraint(parts),
        false => checker.run_directive(parts),
    });
    let mut sentences = std::mem::take(&mut read.clauses);
    sentences.extend(goals);
    checker.split_interventions(&mut sentences);
    let mut headed: Vec<_> =
        sentences.iter().map(|sentence| checker.headed(sentence.clone(), Scope::Program)).collect();
    for (name, arity) in checker.own.keys().to_vec() {
        checker.own_predicate(name, arity);
    }
    checker.separate_modules(&mut headed);
    checker.extend_aggregate_library();
    headed.into_iter().for_each(|headed| checker.clause(headed, Scope::Program));
    checker.check_waiting();
    let listing = checker.listing(&declarations, &sentences, &read.outside);
    drop(sentences);
    if checker.any_goal {
        checker.provide_for_any_goal();
        checker.check_waiting();
    }
    if checker.text.diagnostics.has_errors() {
        checker.define_guessed(&read.guessed);
    }
    checker.warn_of_idle_declarations();
    checker.describe_program();
    checker.define_blocked();
    checker.rename_replaced();
    let control =
        Control { once: checker.native("$once", 1), aggregate: checker.native("$aggregate", 3) };
    let Checker { predicates, clauses, params, dialect, .. } = checker;
    Program { dialect, predicates, clauses, params, control, listing }
}

impl Checker<'_> {
    fn fail<T>(&mut self, at: Term, message: impl Into<String>) -> Result<T> {
        self.report(Diagnostic::error(self.text.terms.span(at), message))
    }

    /// Records something that is allowed, but probably not what was meant.
    fn warn(&mut self, at: Term, message: impl Into<String>) {
        self.text.diagnostics.push(Diagnostic::warning(self.text.terms.span(at), message));
    }

    fn check_waiting(&mut self) {
        while let Some((sentence, scope)) = self.waiting.pop_front() {
            let headed = self.headed(sentence, scope);
            self.clause(headed, scope);
        }
    }

    fn clause(&mut self, Headed { mut clause, body, objection }: Headed, scope: Scope) {
        self.broken = clause.heads.is_empty();
        // A query certainly reaches the goal of a `query` fact, so only a rule's mistakes can wait.
        self.can_wait = body.is_some() && matches!(scope, Scope::Program);
        if self.can_wait {
            self.warn_of_misspelt_variables(&clause);
        }
        let mut checker = Body {
            checker: self,
            scope,
            names: &mut clause.names,
            counted: false,
            alternations: 0,
        };
        if let Some(body) = body {
            clause.body = checker.goal(body);
            checker.refuse_groupings(clause.heads.iter().map(|head| head.term), body);
        }
        let mut observes_nothing = false;
        for head in &clause.heads {
            observes_nothing |= checker.is_ignored_evidence(head.term, body.is_none());
            let _ = checker.question(head.term);
        }
        self.can_wait = false;
        let _ = self.set_intervention_apart(&mut clause, body);
        if let Some(objection) = objection {
            clause.body = Goal::And(vec![clause.body, objection]);
        }
        if !self.broken && !observes_nothing {
            self.clauses.push(clause);
        }
    }
}
