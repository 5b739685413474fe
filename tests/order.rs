//! The order and the number of solutions, which each world has for itself.

use pita::{ErrorKind, Limits, Model, Term, WarningKind};

pita::lpad! { mod plain; include "tests/order.pl"; }
pita::lpad! { mod problog; :- dialect(problog). include "tests/order.pl"; }

/// Asks on a model as shipped and on one whose thresholds are least, and expects these values of
/// the goal's last argument.
#[track_caller]
fn assert_values<P>(new: fn() -> Model<P>, name: &str, args: &[Term], expected: &[(&str, f64)]) {
    for least in [false, true] {
        let mut model = new();
        model.set_limits(Limits::default().with_rows(300_000));
        if least {
            model.__use_least_thresholds();
        }
        let goal = Term::compound(name, args.iter().cloned().chain([Term::any()]));
        let answers = model.answers(pita::Goal::try_from(goal).unwrap()).unwrap();
        let value = |answer: &pita::Answer| answer.goal.args()[args.len()].to_string();
        let mut found: Vec<_> = answers.iter().map(|one| (value(one), one.probability)).collect();
        let mut expected = expected.to_vec();
        found.sort_by(|a, b| a.0.cmp(&b.0));
        expected.sort_by_key(|value| value.0);
        let agrees =
            |(a, b): (&(String, f64), &(&str, f64))| a.0 == b.0 && (a.1 - b.1).abs() < 1e-12;
        let all_agree = found.len() == expected.len() && found.iter().zip(&expected).all(agrees);
        assert!(all_agree, "{name} gives {found:?}, with least thresholds: {least}");
    }
}

#[track_caller]
fn assert_plain(name: &str, expected: &[(&str, f64)]) {
    assert_values(plain::Model::new, name, &[], expected);
}

#[track_caller]
fn assert_problog(name: &str, expected: &[(&str, f64)]) {
    assert_values(problog::Model::new, name, &[], expected);
}

#[test]
fn an_answer_stands_where_its_first_proof_in_that_world_does() {
    assert_plain("first_route", &[("road", 0.5 + 0.5 * 0.75), ("rail", 0.5 * 0.25)]);
    assert_plain("routes", &[("[road]", 0.75), ("[road,rail]", 0.125), ("[rail,road]", 0.125)]);
    assert_plain("cheapest", &[("min(1,road)", 0.875), ("min(1,rail)", 0.125)]);
}

#[test]
fn that_order_passes_through_callers_and_their_filters() {
    let expected =
        [("[]", 0.75), ("[road-rail,rail-road]", 0.125), ("[rail-road,road-rail]", 0.125)];
    assert_plain("changes", &expected);
    assert_plain("first_open", &[("road", 0.875), ("rail", 0.125)]);
}

#[test]
fn nested_orders_take_polynomial_work() {
    // Each level keeps or swaps the order of two answers, so the top has 2^40 proofs.
    let kept = (1.0 + 0.5_f64.powi(40)) / 2.0;
    assert_values(plain::Model::new, "first_side", &[40.into()], &[("l", kept), ("r", 1.0 - kept)]);
}

#[test]
fn a_cycle_changes_the_order_only_in_the_worlds_that_have_it() {
    assert_plain("reached", &[("[z,b,a]", 0.75), ("[a,b,z]", 0.25)]);
    assert_plain("first_reached", &[("z", 1.0)]);
    assert_plain("first_of_left_recursion", &[("a", 1.0)]);
    assert_plain("first_deep_in_left_recursion", &[("b", 1.0)]);
    assert_plain("not_reached", &[("[y,x]", 0.75), ("[x,y]", 0.25)]);
}

#[test]
fn a_closure_that_is_made_linear_keeps_its_order() {
    assert_plain("first_far", &[("u", 1.0)]);
    assert_plain("first_away", &[("v", 1.0), ("u", 1.0)]);
    // A step proves these ground goals, and Prolog gets to it only if its clause comes first.
    assert_plain("first_next_door", &[("y", 1.0)]);
    assert_plain("next_door", &[("[y,x]", 1.0)]);
    assert_plain("first_away_next_door", &[("x", 1.0)]);
    assert_plain("away_next_door", &[("[x,y]", 1.0)]);
}

#[test]
fn a_ground_goal_tries_no_further_clause_in_a_world_that_has_proved_it() {
    assert_plain("past_settled", &[("[y,x]", 0.5), ("[x,y]", 0.5)]);
    assert_plain("past_refuted", &[("[y,x]", 1.0)]);
    assert_plain("past_climb", &[("[y,x]", 1.0)]);
    // Where each proof counts, every clause is tried.
    assert_problog("past_settled", &[("[x,y]", 1.0)]);
    assert_problog("past_refuted", &[("[x,y]", 1.0)]);
}

#[test]
fn a_condition_that_has_a_solution_counts_as_ending() {
    assert_plain("past_once", &[("[y,x]", 1.0)]);
    assert_problog("past_once", &[("[y,x]", 1.0)]);
}

#[test]
fn many_proofs_over_few_choices_have_few_counts() -> pita::Result<()> {
    // Partial sums would take tens of megabytes.
    let mut model = problog::Model::new();
    model.set_limits(Limits::default().with_memory(8 << 20));
    for (faces, worlds) in [1, 6, 15, 20, 15, 6, 1].into_iter().enumerate() {
        let probability = model.prob(problog::many_ways(faces.pow(4) as i64))?;
        assert!((probability - f64::from(worlds) / 64.0).abs() < 1e-12, "{faces}: {probability}");
    }
    Ok(())
}

#[test]
fn a_search_that_surely_loops_is_not_traced() -> pita::Result<()> {
    // This leaves room for the 45,000 answers and their list, and not for a trace as well.
    let mut model = plain::Model::new();
    model.set_limits(Limits::default().with_memory(8 << 20));
    assert_eq!(model.prob(plain::pairs_in_line(300, 300 * 299 / 2))?, 1.0);
    Ok(())
}

#[test]
fn abstraction_keeps_the_order() {
    for steps in [3, 100] {
        let args = [steps.into()];
        assert_values(plain::Model::new, "outcome", &args, &[("win", 0.5), ("lose", 0.5)]);
    }
    // Prolog ends here, though the general call loops.
    assert_plain("first_after_long_log", &[("z", 1.0)]);
    // And here it does not.
    assert_plain("unwrapped", &[("[a,b,f(a)]", 1.0)]);
}

#[test]
fn the_dialect_lists_each_proof() {
    assert_plain("fares", &[("[]", 0.375), ("[5]", 0.625)]);
    assert_problog("fares", &[("[]", 0.375), ("[5]", 0.5), ("[5,5]", 0.125)]);
    assert_problog(
        "routes",
        &[
            ("[road]", 0.375),
            ("[road,road]", 0.375),
            ("[rail,road]", 0.125),
            ("[road,rail,road]", 0.125),
        ],
    );
    // The second proof of a goal that is certain already counts too, but not within a condition.
    assert_plain("ways", &[("1", 1.0)]);
    assert_problog("ways", &[("4", 1.0)]);
    assert_problog("ways_if", &[("1", 1.0)]);
    assert_problog("reached", &[("[z,b,a]", 0.75), ("[a,b,z]", 0.25)]);
}

#[test]
fn merged_proofs_are_reported_once_with_their_place() -> pita::Result<()> {
    let mut model = plain::Model::new();
    model.prob(plain::exclusive_fares(Term::any()))?;
    model.prob(plain::first_route(Term::any()))?;
    model.prob(plain::checked_spots(Term::any()))?;
    assert_eq!(model.warnings(), []);
    model.prob(plain::fares(Term::any()))?;
    model.prob(plain::fares([5]))?;
    model.prob(plain::ways(1))?;
    let line = |start| include_str!("order.pl").lines().position(|line| line.starts_with(start));
    for (warning, start) in model.warnings().iter().zip(["fares(", "ways("]) {
        let (text, place) =
            (warning.to_string(), format!("tests/order.pl:{}: ", line(start).unwrap() + 1));
        assert!(text.starts_with(&place) && text.contains("dialect(problog)"), "{text}");
        assert_eq!(text, format!("{}: {}", warning.place().unwrap(), warning.message()));
        assert_eq!(warning.kind(), WarningKind::MergedProofs);
    }
    assert_eq!(model.warnings().len(), 2);

    let mut model = problog::Model::new();
    model.prob(problog::fares(Term::any()))?;
    assert_eq!(model.warnings(), []);
    Ok(())
}

#[test]
fn a_new_fact_reaches_a_clause_that_only_counting_runs() -> pita::Result<()> {
    let mut model = problog::Model::new();
    assert_eq!(model.prob(problog::permits(1))?, 1.0);
    model.add(problog::permit(), 0.25)?;
    assert_eq!(model.prob(problog::permits(2))?, 0.25);
    Ok(())
}

#[test]
fn an_aggregate_may_read_earlier_steps_of_its_own_predicate() {
    assert_values(plain::Model::new, "heads_before", &[3.into()], &[("1", 0.5), ("2", 0.5)]);
    let error = plain::Model::new().prob(plain::own_count(Term::any())).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Program);
}

#[test]
fn the_order_of_undefined_answers_is_not_searched_for_ever() {
    pita::lpad! {
        mod undefined;
        r"0.18::a(0). param(w, 0.0)::a(1).
          p(X) :- a(X), \+ p(X), (true -> a(X) ; fail).
          n(N) :- findall(x, p(_), L), length(L, N)."
    }
    let error = undefined::Model::new().prob(undefined::n(0)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsound);
}
