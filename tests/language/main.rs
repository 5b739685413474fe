//! The language, construct by construct, through the real macro.

mod forms;
mod functions;
mod lints;
mod sizes;

use pita::{ErrorKind, Term};

pita::lpad! { mod certain; include "tests/language/certain.pl"; }
pita::lpad! { mod uncertain; include "tests/language/uncertain.pl"; }
pita::lpad! { mod faults; include "tests/language/faults.pl"; }

fn is_close(actual: f64, expected: f64) -> bool {
    (actual - expected).abs() <= 1e-10 * expected
}

#[track_caller]
fn assert_close(actual: pita::Result<f64>, expected: f64) {
    assert!(actual.as_ref().is_ok_and(|&p| is_close(p, expected)), "{actual:?}, not {expected}");
}

#[test]
fn certain_goals_behave_as_in_prolog() {
    let cases = include_str!("certain.pl").lines().filter_map(|line| line.strip_prefix("case("));
    let mut model = certain::Model::new();
    let mut wrong = Vec::new();
    for (name, _) in cases.filter_map(|case| case.split_once(',')) {
        match model.answers(certain::case(name, Term::any(), Term::any())).as_deref() {
            Ok([one]) if one.probability == 1.0 && one.goal.args()[1] == one.goal.args()[2] => {}
            other => wrong.push(format!("{name}: {other:?}")),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn uncertain_goals_have_their_probabilities() -> pita::Result<()> {
    let mut model = uncertain::Model::new();
    let expectations = model.answers(uncertain::expect(Term::any(), Term::any()))?;
    assert_eq!(expectations.len(), include_str!("uncertain.pl").matches("expect(").count() - 1);
    let mut wrong = Vec::new();
    for expectation in expectations {
        match model.prob(uncertain::holds_for(expectation.arg::<Term>(0)?)) {
            Ok(actual) if is_close(actual, expectation.arg(1)?) => {}
            other => wrong.push(format!("{}: {other:?}", expectation.goal)),
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    Ok(())
}

#[test]
fn run_time_errors_name_their_cause_and_clause() {
    let mut model = faults::Model::new();
    for (name, kind, cause) in [
        ("divide", ErrorKind::Arithmetic, "division by zero"),
        ("ground_divide", ErrorKind::Arithmetic, "division by zero"),
        ("overflow", ErrorKind::Arithmetic, "overflow"),
        ("undefined", ErrorKind::Arithmetic, "undefined"),
        ("not_a_number", ErrorKind::Type, "`a` is not a number"),
        ("unbound_sum", ErrorKind::Unbound, "`Total` is unbound"),
        ("unbound_negation", ErrorKind::Unbound, "`Who` is unbound"),
        ("unbound_choice", ErrorKind::Unbound, "`Thing` is unbound"),
        ("unbound_branch", ErrorKind::Unbound, "`Right` is unbound"),
        ("range", ErrorKind::Probability, "1.5"),
        ("sum", ErrorKind::Probability, "sum to 1.2"),
        ("unbound_list", ErrorKind::Unbound, "`Rest` is unbound"),
        ("unbound_goal", ErrorKind::Unbound, "the goal to call is unbound"),
        ("unknown_goal", ErrorKind::Program, "`missing/1`"),
        ("in_library", ErrorKind::Type, "`a` is not a number"),
        ("in_native", ErrorKind::Unbound, "`length/2`"),
        ("groups", ErrorKind::Unbound, "setof/3"),
        ("recursive_findall", ErrorKind::Program, "recursion through findall"),
    ] {
        let is_its_clause = |line: &str| {
            [format!("fault({name})"), format!("[{name}|")].iter().any(|text| line.contains(text))
        };
        let line = 1 + include_str!("faults.pl").lines().position(is_its_clause).unwrap();
        let error = model.prob(faults::fault(name)).expect_err(name);
        let (message, place) = (error.to_string(), format!("tests/language/faults.pl:{line}: "));
        assert!(message.starts_with(&place) && message.contains(cause), "{name}: {message}");
        assert_eq!(error.kind(), kind, "{name}");
    }
}
