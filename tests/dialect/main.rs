//! `:- dialect(problog).`, through the real macro.

use std::collections::BTreeMap;

use pita::{Answer, ErrorKind, LimitKind, Limits, Phase, Term};

pita::lpad! { mod builtins; :- dialect(problog). include "tests/dialect/builtins.pl"; }
pita::lpad! { mod libraries; include "tests/dialect/libraries.pl"; :- dialect(problog). }
pita::lpad! { mod collecting; :- dialect(problog). include "tests/dialect/collecting.pl"; }
pita::lpad! { mod faults; :- dialect(problog). include "tests/dialect/faults.pl"; }

/// Compares answers with the `%= GOAL PROBABILITY` lines of their program.
#[track_caller]
fn assert_as_stated(answers: pita::Result<Vec<Answer>>, program: &str) {
    let stated = program.lines().filter_map(|line| line.strip_prefix("%= ")?.split_once(' '));
    let mut stated: BTreeMap<&str, f64> =
        stated.map(|(goal, probability)| (goal, probability.parse().unwrap())).collect();
    let mut wrong = Vec::new();
    for Answer { goal, probability, .. } in answers.unwrap() {
        let goal = goal.to_string().replace(' ', "");
        match stated.remove(goal.as_str()) {
            Some(expected) if (probability - expected).abs() < 1e-10 => {}
            expected => wrong.push(format!("{goal}: {probability}, not {expected:?}")),
        }
    }
    assert!(wrong.is_empty() && stated.is_empty(), "wrong: {wrong:#?}\nmissing: {stated:#?}");
}

#[test]
fn built_ins_answer_as_in_problog() {
    assert_as_stated(builtins::Model::new().run(), include_str!("builtins.pl"));
}

#[test]
fn libraries_answer_as_in_problog() {
    assert_as_stated(libraries::Model::new().run(), include_str!("libraries.pl"));
}

#[test]
fn solutions_are_collected_as_in_problog() {
    assert_as_stated(collecting::Model::new().run(), include_str!("collecting.pl"));
}

#[test]
fn what_problog_documents_but_lacks_or_gets_wrong_follows_its_manual() {
    pita::lpad! { mod documented; :- dialect(problog). include "tests/dialect/documented.pl"; }
    assert_as_stated(documented::Model::new().run(), include_str!("documented.pl"));
}

#[test]
fn a_query_that_reaches_a_mistake_gets_its_message_and_place() {
    let mut model = faults::Model::new();
    for (name, kind, cause) in [
        ("unknown", ErrorKind::Program, "unknown predicate `rian/0`; did you mean `rain/0`?"),
        ("in_closure", ErrorKind::Program, "unknown predicate `wett/1`"),
        ("refused", ErrorKind::Program, "`assertz/1` is not supported"),
        ("failing_loop", ErrorKind::Program, "`assertz/1` is not supported"),
        ("cut", ErrorKind::Program, "a cut (`!`) has no meaning"),
        ("function", ErrorKind::Type, "did you mean `sqrt/1`?"),
        ("reflected", ErrorKind::Program, "`clause` shows only"),
        ("raised", ErrorKind::Program, "[no,way]"),
        ("range", ErrorKind::Probability, "1.5 is not between 0 and 1"),
        ("sum", ErrorKind::Probability, "sum to 1.4"),
        ("continuous", ErrorKind::Probability, "continuous"),
        ("groups", ErrorKind::Unbound, "setof/3"),
    ] {
        let is_its_clause = |line: &str| line.contains(&format!("fault({name})"));
        let line = 1 + include_str!("faults.pl").lines().position(is_its_clause).unwrap();
        let error = model.prob(faults::fault(name)).expect_err(name);
        let (message, place) = (error.to_string(), format!("tests/dialect/faults.pl:{line}: "));
        assert!(message.starts_with(&place) && message.contains(cause), "{name}: {message}");
        assert_eq!(error.kind(), kind, "{name}");
    }
    assert_eq!(model.answers(faults::spared(Term::any())).unwrap().len(), 2);
}

#[test]
fn a_directive_cannot_hide_a_side_effect() {
    pita::lpad! {
        mod loading;
        :- dialect(problog).
        :- setup.
        setup :- assertz(rain).
        0.5::rain.
    }
    let error = loading::Model::new().prob(loading::rain()).unwrap_err();
    assert!(error.to_string().contains("`assertz/1` is not supported"), "{error}");
}

#[test]
fn unknown_predicates_fail_only_where_problog_would_not_find_them() -> pita::Result<()> {
    pita::lpad! {
        mod lenient;
        :- dialect(problog).
        :- unknown(fail).
        :- use_module(library(lists)).
        0.5::rain.
        wet :- rain, last([a], a), not sum([], _), not open(umbrella), not roof.
        nested :- seq(_).
    }
    pita::lpad! {
        mod importing;
        :- dialect(problog).
        :- unknown(fail).
        :- use_module(library(string)).
        joined :- concat([a, b], _).
    }
    let mut model = lenient::Model::new();
    assert_eq!(model.prob(lenient::wet())?, 0.5);
    assert!(model.prob(lenient::nested()).is_err_and(|e| e.to_string().contains("`seq/1`")));
    let error = importing::Model::new().prob(importing::joined()).unwrap_err();
    assert!(error.to_string().contains("`library(string)`"), "{error}");
    Ok(())
}

#[test]
fn negation_takes_several_goals_in_the_default_reading_too() -> pita::Result<()> {
    pita::lpad! {
        mod several;
        r"0.5::a. 0.4::b. bid(x, 1). 0.3::bid(y, 2).
          case(1) :- \+(a, b).
          case(2) :- not(a, b, a).
          case(3) :- Goal = not(a, b), Goal.
          case(4) :- Goal = \+(a, b), Goal.
          case(5) :- Goal =.. [\+, a, b], Goal.
          best(X) :- bid(X, N), \+(bid(_, M), M > N)."
    }
    pita::lpad! { mod own; r"not(a, b). holds :- not(a, b)." }
    let mut model = several::Model::new();
    for case in 1..=5 {
        assert!((model.prob(several::case(case))? - 0.8).abs() < 1e-12, "{case}");
    }
    assert!((model.prob(several::best("x"))? - 0.7).abs() < 1e-12);
    assert_eq!(own::Model::new().prob(own::holds())?, 1.0);
    Ok(())
}

#[test]
fn a_goal_built_at_run_time_names_the_dialect_that_has_it() {
    pita::lpad! {
        mod plain;
        whole :- G = writeln(x), call(G).
        closure :- G = make_list, call(G, 2, x, _).
    }
    for goal in [plain::whole(), plain::closure()] {
        let error = plain::Model::new().prob(goal).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Program);
        assert!(error.message().contains("`:- dialect(problog).`"), "{error}");
    }
}

#[test]
fn a_limit_names_the_programs_predicate_and_no_helper_of_the_library() {
    pita::lpad! {
        mod long;
        :- dialect(problog).
        filled :- make_list(1000000, x, L), L = [].
        taken :- numlist(1, 2000, L), nth1(2000, L, _, Rest), Rest = [].
    }
    for (goal, start) in [
        (long::filled(), "`filled/0` keeps growing in `make_list/3`, with"),
        (long::taken(), "`taken/0` keeps growing, with"),
    ] {
        let mut model = long::Model::new();
        model.set_limits(Limits::default().with_rows(5000));
        let error = model.prob(goal).unwrap_err();
        assert!(error.message().starts_with(start), "{error}");
        assert_eq!((error.limit(), error.phase()), (Some(LimitKind::Rows), Some(Phase::Deriving)));
        assert!(error.to_string().ends_with("`Limits::with_rows`"), "{error}");
    }
}
