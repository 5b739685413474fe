//! A checked program: every name resolved, every control construct recognised.

pub use pita_syntax::Dialect;
pub use pita_syntax::image::Purpose;

use super::builtins::Builtin;
use crate::term::{Symbol, Term, Terms, Var};
use crate::text::Span;

/// A predicate, by its index in [`Program::predicates`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pred(pub u32);

impl Pred {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub enum Role {
    /// Defined or declared by the program.
    Own,
    /// Written in the language, in `library/`.
    Library,
    /// Made by the compiler, and called by no name that a program can write.
    Auxiliary,
    /// An auxiliary predicate for the condition of `->`, whose proofs of an answer count as one.
    Condition,
    /// Implemented by the runtime, which knows it by this name.
    Native(&'static str),
    /// Implemented by a function of the host program.
    Function(Function),
}

pub struct Function {
    /// As it was written. The back end says what it may be.
    pub path: String,
    /// Where a wrong path or signature is reported.
    pub span: Span,
    /// The argument that the function returns rather than takes. A test has none.
    pub output: Option<usize>,
}

impl Function {
    pub const EXPECTED_PATH: &str = "expected the path of a Rust function, as in \"geo::distance\"";
}

pub struct Predicate {
    pub name: Symbol,
    pub arity: usize,
    pub role: Role,
    /// Whether facts can be added at run time.
    pub input: bool,
    /// The declaration of an input's types, as in `edge(atom, integer)`.
    pub columns: Option<Term>,
    /// Whether a choice with one of its atoms for a head always picks a head.
    pub exhaustive: bool,
    /// Whether the constant annotations of its clauses are only where learning starts.
    pub learnable: bool,
    /// Whether its atoms that differ only in their last argument are the states of one variable.
    pub variable: bool,
    /// Whether its double recursion has been made linear.
    pub linearised: bool,
}

impl Predicate {
    /// One of which nothing is declared.
    pub fn new(name: Symbol, arity: usize, role: Role) -> Self {
        Self {
            name,
            arity,
            role,
            input: false,
            columns: None,
            exhaustive: false,
            learnable: false,
            variable: false,
            linearised: false,
        }
    }
}

/// A predicate applied to the arguments of `term`, whose own name no longer matters.
#[derive(Clone, Copy)]
pub struct Call {
    pub pred: Pred,
    pub term: Term,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Annotation {
    Constant(f64),
    /// An index into [`Program::params`].
    Named(usize),
    /// The same index, and a term whose every instance learns a value of its own.
    Keyed(usize, Term),
    /// An expression, evaluated for each grounding.
    Computed(Term),
}

/// What a clause chooses for each of its groundings.
pub struct Choice {
    pub chooses: Chooses,
    /// The heads as a printed choice shows them, whichever predicates come to derive them.
    pub shown: Vec<Call>,
    pub purpose: Purpose,
}

pub enum Chooses {
    /// One of the heads, or none. There is an annotation for each head.
    /// `rest` is the probability of none, where subtracting floats would lose its digits.
    Head { annotations: Vec<Annotation>, rest: Option<f64> },
    /// The value of a variable of the only head, from a list that a native predicate takes.
    Value { native: Pred, list: Term, value: Var },
}

pub enum Goal {
    Call(Call),
    Builtin(Builtin, Term),
    And(Vec<Goal>),
    Or(Vec<Goal>),
    Not(Box<Goal>),
    /// `forall/2`, as the goal that finds an exception.
    NoException(Box<Goal>),
    /// A chain of if-then-else, and its last branch.
    Cases(Vec<Case>, Box<Goal>),
    Aggregate(Box<Aggregate>),
}

pub struct Case {
    pub condition: Goal,
    /// Whether only the first solution of the condition counts, as with `->` and not with `*->`.
    pub commits: bool,
    pub then: Goal,
}

pub struct Aggregate {
    /// What to collect, such as `bag(X)` or `count`.
    pub spec: Term,
    pub goal: Goal,
    pub result: Term,
    /// The goal as it was written, for messages.
    pub written: Term,
}

pub struct Clause {
    pub heads: Vec<Call>,
    pub choice: Option<Choice>,
    pub body: Goal,
    /// The name of each variable.
    pub names: Vec<Symbol>,
    pub written: Term,
    pub span: Span,
    /// Library clauses follow Prolog: negating a goal with unbound variables is no error there.
    pub in_library: bool,
}

/// An annotation that can change: one with a name, which every clause that uses the name shares, or
/// a learnable one, which is named after its head.
pub struct Param {
    pub name: Symbol,
    pub value: f64,
    pub spelling: Spelling,
}

/// How a parameter is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// `param(name, 0.3)`.
    Named,
    /// `t(0.3)`, or a constant of a learnable predicate.
    Start,
    /// `t(_)`.
    Unknown,
}

/// The runtime's predicates that control constructs are lowered to.
#[derive(Clone, Copy)]
pub struct Control {
    pub once: Pred,
    pub aggregate: Pred,
}

pub struct Program {
    pub dialect: Dialect,
    pub predicates: Vec<Predicate>,
    pub clauses: Vec<Clause>,
    pub params: Vec<Param>,
    pub control: Control,
    /// See [`pita_syntax::image::listing`]. It is empty if there is nothing to learn.
    pub listing: String,
}

/// How far the binding of a variable at one occurrence can reach.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// Under a negation or an aggregate: no binding leaves it.
    Local,
    /// In a condition that commits: each world has at most one binding.
    Committed,
    Open,
}

impl Goal {
    pub const TRUE: Goal = Goal::And(Vec::new());
    pub const FAIL: Goal = Goal::Or(Vec::new());

    /// Visits each occurrence of a variable, from left to right.
    pub fn each_var(&self, terms: &Terms, reach: Reach, visit: &mut dyn FnMut(Var, Term, Reach)) {
        match self {
            Goal::Call(Call { term, .. }) | Goal::Builtin(_, term) => {
                terms.each_var(*term, &mut |var, at| visit(var, at, reach));
            }
            Goal::And(goals) | Goal::Or(goals) => {
                goals.iter().for_each(|goal| goal.each_var(terms, reach, visit));
            }
            Goal::Not(goal) | Goal::NoException(goal) => {
                goal.each_var(terms, Reach::Local, visit);
            }
            Goal::Cases(cases, otherwise) => {
                cases.iter().for_each(|case| case.each_var(terms, reach, visit));
                otherwise.each_var(terms, reach, visit);
            }
            Goal::Aggregate(aggregate) => {
                terms.each_var(aggregate.spec, &mut |var, at| visit(var, at, Reach::Local));
                aggregate.goal.each_var(terms, Reach::Local, visit);
                terms.each_var(aggregate.result, &mut |var, at| visit(var, at, reach));
            }
        }
    }
}

impl Case {
    pub fn each_var(&self, terms: &Terms, reach: Reach, visit: &mut dyn FnMut(Var, Term, Reach)) {
        let in_condition = if self.commits { reach.min(Reach::Committed) } else { reach };
        self.condition.each_var(terms, in_condition, visit);
        self.then.each_var(terms, reach, visit);
    }
}
