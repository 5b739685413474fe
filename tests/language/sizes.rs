//! Clauses and lists that are large enough to take another path through the compiler.

use pita::Term;

use crate::assert_close;

pita::lpad! { mod large; include "tests/language/sizes.pl"; }

#[test]
fn a_clause_with_many_heads_makes_one_choice() {
    let mut model = large::Model::new();
    assert_close(model.prob(large::face("red", 39)), 0.025);
    assert_close(model.prob(large::face("red", Term::any())), 0.975);
    assert_close(model.prob(large::lost(Term::any())), 1.0 - 0.975 * 0.975);
    assert_close(model.prob(large::lost("red").given(!large::face("red", Term::any()))), 1.0);
}

#[test]
fn many_facts_with_variables_unify_like_a_few() {
    let mut model = large::Model::new();
    let f = |args: &[&str]| Term::compound("f", args.iter().copied());
    assert_close(model.prob(large::tag(68, f(&["a", "a"]))), 1.0);
    assert_close(model.prob(large::tag(68, f(&["a", "b"]))), 0.0);
    assert_close(model.prob(large::tag(69, f(&["a"])).given(large::tag(69, f(&["b"])))), 0.5);
    assert_close(model.prob(large::tag(99, "default")), 1.0);
    assert_eq!(model.answers(large::tag(70, Term::any())).unwrap().len(), 2);
    assert_eq!(
        model.prob(large::tag(69, Term::any())).unwrap_err().kind(),
        pita::ErrorKind::Unbound
    );
}

#[test]
fn large_terms_match_and_evaluate() {
    let mut model = large::Model::new();
    let row = |last| [&["a", "b"][..], &["x"; 28], &[last, "z"]].concat();
    assert_close(model.prob(large::row(row("a"), "a", "b", ["z"])), 1.0);
    assert_close(model.prob(large::row(row("b"), Term::any(), "b", ["z"])), 0.0);
    assert_close(model.prob(large::sum(2, 60)), 1.0);
}

#[test]
fn the_library_handles_long_lists() {
    for name in ["member", "nth", "append", "reverse", "numbers", "sets", "apply"] {
        assert_eq!(large::Model::new().prob(large::works(name)), Ok(1.0), "{name}");
    }
}
