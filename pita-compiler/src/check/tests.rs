//! Each mistake gives one message, which names its cause.

use crate::testing::{messages, plan_text};
use crate::text::Severity;

#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let messages = messages(plan_text(text).1);
        assert!(messages.len() == 1 && messages[0].contains(expected), "{text}\n{messages:#?}");
    }
}

#[test]
fn unknown_names_get_the_nearest() {
    assert_refused(&[
        ("smokes(a). p :- smoks(a), smoks(b).", "`smoks/1`; did you mean `smokes/1`?"),
        ("edge(a, b). p :- edge(a).", "`edge/1`; did you mean `edge/2`?"),
        ("p :- lenght([], _).", "did you mean `length/2`?"),
        ("p :- sumlists([], _).", "did you mean `sumlist/2`?"),
        ("p :- q.", "`:- input(q/0).`"),
        ("rain. query(rian).", "did you mean `rain/0`?"),
        ("rain. evidence(\\+ rian).", "did you mean `rain/0`?"),
        ("rain. query((rain, snow)).", "`snow/0`"),
        ("double(1, 2). p :- maplist(double, [1]).", "`double/1`; did you mean `double/2`?"),
        ("p(X) :- X is sqr(2).", "did you mean `sqrt/1`?"),
        ("p(X) :- X is count + 1.", "`count` is not a number"),
        ("p(X) :- X is [1, 2].", "a list is not a number"),
    ]);
}

#[test]
fn annotations_are_checked() {
    assert_refused(&[
        ("1.5::a. b :- a.", "1.5 is not between 0 and 1"),
        ("1.00000001::a.", "1.00000001 is not between 0 and 1"),
        ("a: -0.1.", "-0.1 is not between 0 and 1"),
        ("1/0::a.", "undefined"),
        ("0.7::a; 0.6::b.", "sum to 1.3"),
        ("0.50002::a; 0.5::b.", "sum to 1.00002"),
        ("param(x, 0.7)::a; param(x, 0.7)::b.", "sum to 1.4"),
        ("param(x, 0.7)::a. param(x, 0.2)::b.", "`x` already has the probability 0.7"),
        ("param(x, P)::a(P).", "an atom and a constant"),
        ("0.5::a; b. c :- b.", "each head of a disjunction"),
        ("high::a.", "`high` is not a number"),
        ("P::a.", "`P` is unbound in this probability"),
        ("a(1):uniform(1, [1]).", "the variable of the head"),
        ("a(X):uniform(X, [1]) ; b:0.1.", "the only head"),
        (":- input(a/0). \\+ a.", "cannot have a negated head"),
    ]);
}

#[test]
fn what_has_no_meaning_is_refused_by_name() {
    assert_refused(&[
        ("a :- !.", "cut"),
        ("a --> [x], !.", "cut"),
        ("a :- assertz(b).", "`assertz/1` is not supported"),
        ("a :- write(b).", "no input or output"),
        ("a :- msw(coin, _).", "annotated disjunction"),
        ("a :- mc_prob(a, _).", "`mc_prob/2` is not supported"),
        ("a :- subquery(a, _, b). b.", "a list of goals"),
        ("a :- prob(a, missing, _).", "unknown predicate `missing/0`"),
        ("a(X) :- X is random(3).", "chance comes from annotations"),
        ("a :- maplist([X]>>atom(X), []).", "no lambda expressions"),
        ("a(X):gaussian(X, 0, 1).", "`gaussian` is a continuous distribution"),
        ("a(X):poisson(X, 3).", "`poisson` is not supported"),
        ("?::a; 0.5::b.", "all have `?`"),
        ("?::a. utility(b, 1).", "unknown predicate `b/0`"),
        ("t(half)::a.", "starts from a number"),
        ("t(0.7)::a; t(0.7)::b.", "sum to 1.4"),
        ("t(_, X)::a(X); t(_)::b(X).", "the same variables"),
        ("abducible ?::a.", "a decision cannot be"),
        ("map_query a.", "marks a clause with probabilities"),
        ("a => b.", "a rule is written with `:-`"),
        ("a(1). evidence(do(a(_))).", "one atom"),
        ("a. evidence(do(a)) :- a.", "an intervention is a fact"),
        ("a ~ finite([1:x]).", "distributional clauses"),
        (":- set_pita(single_var, true).", "`single_var`"),
        (":- set_pita(depth_bound, true).", "`depth_bound`"),
        (":- table p(_, min).", "tabling with modes"),
        (":- initialization(main).", "`initialization/1` is not a directive"),
        (":- begin_lpad. a. :- end_lpad. 0.5::b.", "belongs between"),
    ]);
}

#[test]
fn malformed_clauses_are_explained() {
    assert_refused(&[
        ("X :- true.", "cannot be a variable"),
        ("0.5.", "cannot be a number"),
        ("a, b. c :- a, b.", "is this `,` a full stop"),
        ("a = b.", "`=/2` is built in"),
        ("a :- 1.", "a number is not a goal"),
        ("a :- 0.5::a.", "belongs in the head"),
        ("a :- a:0.5.", "belongs in the head"),
        ("a. evidence(a, yes).", "`true` or `false`"),
        (":- input(edge). a :- edge(_, _).", "a name and an arity"),
        (":- rust(f(+, x), f). a :- f(1, 2).", "`+` for an argument"),
        (":- rust(f(-, -), f).", "one result"),
        (":- rust(f(+), 1 + 1).", "the path of a Rust function"),
        (":- rust(f(+), f). f(1).", "is a Rust function"),
        ("a :- aggregate_all(mean(X), member(X, [1]), _).", "expected `count`"),
        ("p(1, 2). a(L) :- setof(X, p(X, Y), L).", "`Y^Goal`"),
        (":- if(true). a.", "no `:- endif.`"),
        (":- else.", "no `:- if(...)`"),
        (":- op(1300, xfx, a).", "from 0 to 1200"),
        (":- dialect(cplint).", "`problog`, or `pita`"),
        (":- dialect(problog, 2).", "as in `:- dialect(problog).`"),
        (":- dialect(problog). :- dialect(pita).", "one dialect"),
        (":- dialect(problog). query(rain).", "unknown predicate `rain/0`"),
        (":- dialect(problog). :- assertz(a).", "not a directive"),
        (":- dialect(problog). param(1, 2)::a.", "an atom and a constant"),
        (":- dialect(problog). s(sum<X>, 1) :- X = 1.", "the last argument"),
        (":- dialect(problog). 0.5::s(sum<X>) :- X = 1.", "a certain rule"),
        ("broken(a b). c :- broken(_).", "expected an operator"),
    ]);
}

#[test]
fn variables_that_nothing_binds_are_named() {
    assert_refused(&[
        ("p :- X > 3, X < 5.", "`X` is unbound in arithmetic"),
        ("q(1). p :- \\+ q(X), q(X).", "`X` is unbound under this negation"),
        ("q(1). p :- \\+ q(X), \\+ q(X).", "`X` is unbound under this negation"),
        ("q(1). p :- ( q(X) ; Y is X ), Y > 0.", "`X` is unbound in arithmetic"),
        ("q(1). p(N) :- findall(X, q(X), _), N is X.", "`X` is unbound in arithmetic"),
        ("q(1). p(N) :- ( q(X) -> N = X ; N is X ).", "`X` is unbound in arithmetic"),
    ]);
}

#[test]
fn what_only_looks_wrong_is_accepted() {
    for text in [
        "0.500001::a; 0.5::b.",
        "0.1 / (0.3 - 0.2)::a. 0.3 - 0.1 - 0.2::b. param(p, 1.0000000000000002)::c.",
        "write(essay). p :- write(_).",
        "q(1). p :- ( \\+ q(X) ; \\+ q(X), true ).",
        "q(1). p :- forall(q(X), X > 0), forall(q(X), X < 2).",
        "q(1, 2). p(Y, L) :- setof(X, (q(X, Y), \\+ q(_, X)), L).",
        ":- unknown(fail). p :- q.",
        ":- dynamic q/0, r/1. :- table p/0. :- discontiguous p/0. p :- q, r(_).",
        "draw :- write(x), !. :- begin_lpad. a:0.5 :- helper. :- end_lpad. helper.",
    ] {
        assert_eq!(messages(plan_text(text).1), [""; 0], "{text}");
    }
}

fn warnings(text: &str) -> Vec<String> {
    let mut read = plan_text(text).1;
    let warnings = read.text.diagnostics.take(Severity::Warning);
    assert_eq!(messages(read), [""; 0], "{text}");
    warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn a_refusal_names_the_dialect_if_that_lifts_it() {
    for (text, warned) in [
        ("p :- q.", true),
        ("p :- assertz(q).", true),
        ("p :- !.", true),
        ("p :- 3.", true),
        ("p :- a:b.", true),
        ("p :- maplist(q, []).", true),
        ("p(X) :- X is f(1).", true),
        ("p(1, 2). a(L) :- setof(X, p(X, Y), L).", true),
        ("1.5::p.", true),
        ("gaussian(0, 1)::p.", true),
        ("0.7::p; 0.7::q.", true),
        ("p. evidence(p, yes).", true),
        ("p :- write(a).", false),
        ("p :- writenl(a, b).", false),
        ("p(L) :- all(X, X = 1, L).", false),
        ("r(1). p :- cut(r).", false),
        ("p(S) :- sum([1], S).", false),
        ("p(G) :- call(G, 1, 2, 3, 4, 5, 6, 7, 8).", false),
        ("s(sum<X>) :- X = 1.", false),
        ("a ~ b.", false),
        ("p(1). :- p(X).", false),
        (":- writenl(hello).", false),
    ] {
        assert_refused(&[(text, "`:- dialect(problog).`")]);
        let warnings = warnings(&format!("{text} :- dialect(problog)."));
        assert_eq!(warnings.len(), usize::from(warned), "{text}: {warnings:?}");
    }
    assert_eq!(warnings(":- dialect(problog). p. evidence(p, True).").len(), 1);
    for text in ["query(q).", "a = b.", "0.5::a; b.", ":- assertz(a).", "a, b."] {
        let messages = messages(plan_text(text).1);
        assert!(messages.len() == 1 && !messages[0].contains("dialect"), "{text}: {messages:?}");
    }
}

#[test]
fn an_unknown_library_is_named() {
    let warnings = warnings(":- use_module(library(lists)), use_module(library(clp/bounds)). p.");
    assert!(warnings.len() == 1 && warnings[0].contains("`library(clp/bounds)`"), "{warnings:?}");
    assert_refused(&[
        (":- use_module(library(string)). p :- join(a, [], _).", "unsupported `library(string)`"),
        (":- dialect(problog). :- use_module(library(lists), [f/1 as g]).", "has no `f/1`"),
    ]);
}

#[test]
fn a_lone_variable_is_only_suspect_beside_a_like_one() {
    for (text, expected) in [
        ("q(1). p(Person) :- q(Persn), q(Person).", "`Persn` occurs only once"),
        ("q(1). p(Weight) :- q(Weihgt), q(Weight).", "did you mean `Weight`?"),
        ("q(1). p(MaxSize) :- q(Maxsize), q(MaxSize).", "did you mean `MaxSize`?"),
    ] {
        let warnings = warnings(text);
        assert!(warnings.len() == 1 && warnings[0].contains(expected), "{text}: {warnings:?}");
    }
    let meant = "q(1). 0.5::p(Coin). 0.5::a :- q(Sensor). \
        r(Time1, Item, XPos, Left, List) :- q(Time2), q(Items), q(YPos), q(LeftX), q(Last).";
    assert_eq!(warnings(meant), [""; 0]);
}

#[test]
fn the_whole_library_checks() {
    assert_all_checks(super::names::LIBRARY, "");
    let both = super::dialect::library() + super::names::LIBRARY;
    assert_all_checks(&both, ":- dialect(problog).");
}

fn assert_all_checks(library: &str, directive: &str) {
    let names: Vec<&str> =
        library.lines().filter_map(|line| line.split_once('(')).map(|(name, _)| name).collect();
    let words = names.iter().filter(|name| name.starts_with(|c: char| c.is_ascii_lowercase()));
    let mut mentions: Vec<&str> = words.copied().collect();
    mentions.dedup();
    let text = format!("{directive} p(G) :- G, G = f({}, =@=).", mentions.join(", "));
    let (plan, read) = plan_text(&text);
    assert!(plan.program.predicates.len() > mentions.len());
    assert_eq!(messages(read), [""; 0]);
}
