//! What has no meaning under the distribution semantics, and what to write instead.

/// Names, at any arity, and the rest of the message. A name that ends in `*` is a prefix.
const GOALS: &[(&str, &str)] = &[
    (
        "assert asserta assertz retract retractall abolish recorda recordz recorded flag \
         nb_setval nb_getval b_setval b_getval setarg nb_setarg",
        "a query cannot change the program; declare `:- input(name/arity).` and add facts from \
         Rust, or pass the value in an argument",
    ),
    (
        "write writeln writenl writeq write_canonical write_term print print_message nl tab \
         format debugprint put_char get_char read read_term open close see seen tell told halt \
         portray_clause listing",
        "a model has no input or output; ask for the value with query/1 and print it from Rust",
    ),
    (
        "msw set_sw",
        "PRISM's switches draw anew at each call; write an annotated disjunction with an \
         argument for the trial, as in `toss(N,h):0.5 ; toss(N,t):0.5.`",
    ),
    (
        "mc_* abd_prob dt_solve kbest viterbi prob_meta",
        "this is a question for the model or the command; a body can only ask for a probability, \
         with `subquery(Goal, P)`",
    ),
    (
        "do",
        "an intervention is an observation of a whole question; write `evidence(do(a)).` or \
         `evidence(do(\\+ a)).`",
    ),
    (
        "random random_* maybe",
        "chance comes from annotations alone; write `0.5::name.` or `name(X):uniform(X, List).`",
    ),
    ("catch throw try_call", "an error ends the query; handle its `Result` in Rust"),
    (
        "dif freeze when #= #\\= #< #> #=< #>= {}",
        "there are no constraints; bind the variables first, then test them with `\\==` or `<`",
    ),
    (
        "seq set_state reset_state check_state print_state erase instance current_key",
        "a query has no state; pass the value in an argument",
    ),
    (
        "create_scope find_scope call_in_scope subquery_in_scope",
        "there are no scopes; give the predicates an argument that names the theory",
    ),
    (
        "sqlite_load sqlite_csv csv_load",
        "a program opens no tables; declare `:- input(name/arity).` and load the facts into it",
    ),
    ("clause current_predicate", "clauses are compiled away; describe them with facts of your own"),
    ("cut", "there is no soft cut over rule numbers; write `( Test -> Then ; Else )`"),
    ("repeat", "a goal's answers are a set; count with between/3"),
    (">>", "there are no lambda expressions; define a predicate and pass its name"),
    (
        ":: ~ ~=",
        "a probability belongs in the head of a clause; define `0.3::name.` and call `name` here",
    ),
    (":- <- -->", "a clause cannot be part of a body; is a full stop missing before it?"),
    ("[|]", "a list is not a goal; join goals with commas"),
];

const CONTINUOUS: &str = "gaussian normal beta gamma dirichlet exponential lognormal uniform \
    uniform_dens multivariate_normal";
const UNBOUNDED: &str = "poisson geometric binomial multinomial negative_binomial pascal val user";

/// The built-ins of ProbLog that its dialect lacks.
const PROBLOGS: &str = "subquery_in_scope seq set_state reset_state check_state print_state \
    create_scope find_scope call_in_scope condition probabilityX sample_uniform1 dbg_printdb \
    consult use_module module unknown [|]";

pub(super) const CUT: &str = "a cut (`!`) has no meaning here, where every clause holds whatever \
    the others do; write `( Test -> Then ; Else )`, or negate the test in the later clauses";

fn lists(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|listed| match listed.strip_suffix('*') {
        Some(prefix) => name.starts_with(prefix),
        None => listed == name,
    })
}

pub(super) fn is_problogs(name: &str) -> bool {
    lists(PROBLOGS, name)
}

pub(super) fn goal(name: &str) -> Option<&'static str> {
    GOALS.iter().find(|(names, _)| lists(names, name)).map(|&(_, why)| why)
}

/// Why a clause with this head, or with this as its principal functor, is refused.
pub(super) fn head(name: &str, arity: usize) -> Option<&'static str> {
    Some(match (name, arity) {
        ("abducible" | "map_query", 1) => "this word stands once, before all of a clause's heads",
        ("~" | ":=" | "~=", 2) => {
            "distributional clauses are not supported; write an annotated disjunction, or \
             `name(X):discrete(X, [a:0.3, b:0.7])`"
        }
        ("=>", 2) => "`=>` gives a goal a utility, which is a number; a rule is written with `:-`",
        ("->" | "*->", 2) => "a head cannot be an if-then-else; a rule is written `head :- body`",
        (",", 2) => "a head is one atom, or annotated atoms between `;`; is this `,` a full stop?",
        _ => return None,
    })
}

/// Why this term cannot be an annotation.
pub(super) fn annotation(name: &str, arity: usize) -> Option<String> {
    Some(match (name, arity) {
        ("?", 0) => "the heads of a decision all have `?`, and none has a probability".to_owned(),
        ("uniform", 2) => return None,
        (_, 2..) if lists(CONTINUOUS, name) => format!(
            "`{name}` is a continuous distribution, and only finite choices are supported; cut \
             its range into intervals, and write `discrete(X, [low:0.3, high:0.7])`"
        ),
        (_, 2..) if lists(UNBOUNDED, name) => format!(
            "the distribution `{name}` is not supported; list its values, as in \
             `discrete(X, [0:0.3, 1:0.7])`"
        ),
        _ => return None,
    })
}
