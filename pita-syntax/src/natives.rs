//! The predicates that the runtime implements. The compiler gives them no clauses.

use crate::functors::functors;

functors! {
    /// A predicate that is written in Rust, and whose answers follow from its arguments alone.
    Native;

    /// `'$error'(Kind, Message, Term)`, by which the library raises an error.
    Error: "$error", 3;

    Between: "between", 3;
    Succ: "succ", 2;
    Plus: "plus", 3;
    Numlist: "numlist", 3;
    SumList: "sum_list" | "sumlist", 2;
    MaxList: "max_list", 2;
    MinList: "min_list", 2;

    Functor: "functor", 3;
    Arg: "arg", 3;
    Univ: "=..", 2;
    CopyTerm: "copy_term", 2;
    TermVariables: "term_variables", 2;

    Compare: "compare", 3;
    Sort: "sort", 2;
    SortByKey: "sort", 4;
    Msort: "msort", 2;
    Keysort: "keysort", 2;

    /// `'$cells'(List, Count, Tail)`: how many cells start a term, and what follows them.
    Cells: "$cells", 3;
    /// `'$member'(Index, List, Item)`, counting from 1.
    Member: "$member", 3;
    Length: "length", 2;
    Memberchk: "memberchk", 2;
    Selectchk: "selectchk", 3;
    Append: "append", 3;
    Last: "last", 2;
    Reverse: "reverse", 2;
    Flatten: "flatten", 2;

    ListToSet: "list_to_set", 2;
    OrdMemberchk: "ord_memberchk", 2;
    OrdIntersection: "ord_intersection", 3;
    OrdSubtract: "ord_subtract", 3;

    AtomLength: "atom_length", 2;
    AtomChars: "atom_chars", 2;
    AtomCodes: "atom_codes", 2;
    CharCode: "char_code", 2;
    AtomNumber: "atom_number", 2;
    NumberCodes: "number_codes", 2;
    AtomString: "atom_string", 2;
    AtomConcat: "atom_concat", 3;
    Join: "atomic_list_concat", 2;
    JoinWithSeparator: "atomic_list_concat", 3;
    SubAtom: "sub_atom", 5;
}

functors! {
    /// A predicate that is written in Rust, and that calls goals or makes choices.
    Control;

    /// It takes more arguments too, which it adds to its goal.
    Call: "call", 1;
    /// The first solution of a goal.
    Once: "$once", 1;
    /// The instances of a goal that hold in some world.
    Possible: "$possible", 1;
    /// `'$subquery'(Goal, Probability, Evidence)`, whose evidence is a list of goals.
    Subquery: "$subquery", 3;
    /// `'$aggregate'(Spec, Goal, Result)`.
    Aggregate: "$aggregate", 3;
    /// `'$discrete'(Key, [Value:Probability, ...], Value)`.
    Discrete: "$discrete", 3;
    /// `'$uniform'(Key, [Value, ...], Value)`.
    Uniform: "$uniform", 3;
}

impl Control {
    /// [`Self::named`], which also knows `call` with more arguments.
    pub fn find(name: &str, arity: usize) -> Option<Self> {
        Self::named(name, arity).or((name == Self::Call.name() && arity > 1).then_some(Self::Call))
    }
}

/// The predicate whose facts are the program's own interventions, each an atom or its negation.
pub const INTERVENTION: &str = "$do";
/// The predicate that holds where a constraint of an abductive program is violated.
pub const VIOLATION: &str = "$violated";
