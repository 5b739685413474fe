//! What a back end runs: the macro spells it out in Rust, and the interpreter walks it.
//!
//! A rule keeps its variables in a *frame*. A frame or a row is *plain* while each of its terms is
//! ground or a variable of its own. A [`Pattern`] matches plain things by a few comparisons, and all
//! else goes through unification.
//!
//! No tree here has more than [`MOST_SPELT_OUT`] inner nodes, so a walk over one may recurse.

use std::ops::Range;

use pita_syntax::Type;
use pita_syntax::functions::Function;
use pita_syntax::image::{ClauseId, Id, PredicateId};

use crate::check::Outcome;

/// A term with more parts than this goes to the runtime whole, to keep the code small.
pub const MOST_SPELT_OUT: usize = 48;

/// The most arguments that an [`Expression::Apply`] has.
pub const MOST_OPERANDS: usize = 3;

/// The most variables that a [`Step::NoneOf`] has.
pub const MOST_NEGATED_VARIABLES: usize = 4;

/// A position in a rule's frame. In an interned term, variable `i` stands for slot `i`.
pub type Slot = usize;

/// A whole program. It borrows nothing from the stages before.
pub struct Lowered {
    /// The text of the [image](pita_syntax::image).
    pub text: String,
    /// Its words.
    pub data: Vec<u8>,
    /// One for each predicate that needs code, in the order in which the image counts them.
    pub solvers: Vec<Solver>,
    pub rules: Vec<Rule>,
    /// Each [`Step::Call`] of the program, by its [`Call::number`].
    pub calls: Vec<StepId>,
    /// The runs that [`Step::NoneOf`] names.
    pub negations: Vec<Negation>,
}

/// A run of negated literals: an earlier run or none, and one more. See `lower/negations.rs`.
pub struct Negation {
    pub before: Option<u32>,
    pub predicate: PredicateId,
    /// Constants, and variables that are numbered as the run meets them.
    pub args: Vec<Id>,
}

#[derive(Clone, Copy)]
pub struct StepId {
    pub rule: usize,
    pub step: usize,
}

/// How the answers of a predicate are derived.
pub struct Solver {
    pub predicate: PredicateId,
    /// The column whose constants best tell its rules apart.
    pub key: usize,
    /// Its clauses in the order of the source. There are none for a function of the host program.
    pub runs: Vec<Run>,
}

/// Consecutive clauses of one predicate.
pub enum Run {
    /// Those of an input go on to `usize::MAX`, to take in the facts that are added later.
    Entries(Range<usize>),
    /// A rule, and those of its heads to run it for.
    Heads {
        rule: usize,
        /// The position of each head, and its term in the key column: [`Id::ANY`] unless ground.
        labels: Vec<(u32, Id)>,
        /// There are several, all have ground labels, and they differ in nothing else.
        alike: bool,
    },
}

pub struct Rule {
    pub clause: ClauseId,
    /// The name of the variable in each slot, for messages.
    pub names: Vec<String>,
    /// How many of the first slots tell the clause's choices apart.
    pub grounding: usize,
    pub heads: Vec<Head>,
    pub steps: Vec<Step>,
}

pub struct Head {
    pub predicate: PredicateId,
    /// Matches the call's arguments.
    pub call: Match,
    /// The arguments of an answer.
    pub args: Vec<Value>,
}

/// Unifies some terms of a rule with a row.
pub struct Match {
    pub terms: Vec<Id>,
    /// For a plain frame and row: the columns that matter. Very large terms have no patterns.
    pub plain: Option<Vec<(usize, Pattern)>>,
}

/// Matches a term of a plain row.
pub enum Pattern {
    /// Binds a variable that cannot disagree, since an answer is an instance of its call.
    Bind(Slot),
    /// Binds a variable or compares with its value.
    Unify(Slot),
    Constant(Id),
    /// A compound, and those of its arguments that matter.
    Compound {
        name: Id,
        arity: usize,
        args: Vec<(usize, Pattern)>,
    },
}

/// A term to build from the frame.
pub enum Value {
    Slot(Slot),
    Constant(Id),
    Compound(Id, Vec<Value>),
    /// An interned term, in which the frame's values replace the variables.
    Template(Id),
}

impl Value {
    /// Whether it takes a search among the terms.
    #[inline]
    pub fn is_built(&self) -> bool {
        matches!(self, Self::Compound(..) | Self::Template(_))
    }
}

/// An arithmetic expression.
pub enum Expression {
    Int(i64),
    Float(f64),
    Slot(Slot),
    Add(Box<[Expression; 2]>),
    Subtract(Box<[Expression; 2]>),
    Multiply(Box<[Expression; 2]>),
    /// Any other function or constant.
    Apply(Function, Vec<Expression>),
    /// A term for the runtime to evaluate.
    Term(Value),
}

pub struct Call {
    pub number: u32,
    pub predicate: PredicateId,
    pub args: Vec<Value>,
    /// Matches each answer, unless the call is ground as it is written.
    pub answer: Option<Match>,
    /// The column down which it walks, if it needs no table of its own. See `plan/walks.rs`.
    pub descends: Option<usize>,
    /// These are rare, and boxed to keep the steps that the interpreter walks small.
    pub searches: Option<Box<Search>>,
    pub lookahead: Option<Box<Lookahead>>,
}

/// How a walk passes over the cells that no other clause matches. See `plan/walks.rs`.
#[derive(Clone, Copy)]
pub struct Search {
    /// The name and the arity of the cells, and the argument that leads to the next.
    pub name: Id,
    pub arity: usize,
    pub rest: usize,
    /// It stops at a cell where this column of the call is this argument.
    pub stop: Option<[usize; 2]>,
}

/// A later call that tells which answers of a call are worth joining, if `shared` is still unbound
/// and one of `keys` is ground. See `plan/lookahead.rs`.
pub struct Lookahead {
    pub predicate: PredicateId,
    /// Variables and constants.
    pub args: Vec<Value>,
    /// A variable of both calls, and its column in the earlier and in the later.
    pub shared: Slot,
    pub columns: [u16; 2],
    /// The variables that only the later call has, and that may be bound already.
    pub keys: Vec<Slot>,
    /// A call between the two may be recursive. No step up to that reads the earlier call's row.
    pub skips_loops: bool,
}

pub enum Step {
    /// The steps that follow run for each answer.
    Call(Call),
    Not(PredicateId, Vec<Value>),
    /// A run of negations, and the slots of its variables.
    NoneOf(u32, Vec<Slot>),
    /// Stops with an error unless the variable is ground.
    RequireGround(Slot),
    /// The next step does more with this variable than unify it.
    Inspect(Slot),
    /// Holds if this says whether the order of the clauses as they were written is being asked for.
    AsWritten(bool),
    /// Binds the variable to a term that names this grounding of the clause.
    NameChoice(Slot),
    /// `left = right`. With `plain`, a ground `List = [Head|Tail]` builds no term.
    Unify {
        left: Value,
        right: Value,
        plain: Option<(Slot, Pattern)>,
    },
    /// `is`, with a variable that nothing has touched yet.
    Assign(Slot, Expression),
    Is(Value, Expression),
    /// Goes on if the test gives this result.
    Test(Test, bool),
    /// Makes the clause's choice, with the annotations that it computes. Nothing comes after it.
    Choose(Vec<Expression>),
}

/// A goal that binds nothing.
pub enum Test {
    Differ(Value, Value),
    /// The term does not unify with the expression's value.
    IsNot(Value, Expression),
    Identical(Value, Value),
    Compare(Expression, Outcome, Expression),
    Order(Value, Outcome, Value),
    Type(Value, Type),
}
