//! Bare clauses, strings, and the names that a block gives to Rust.

use pita::Term;

use crate::assert_close;

pita::lpad! {
    /// A block with every form in it.
    pub(crate) mod mixed;

    0.5::rain. // a comment
    0.25::"Odd name"("São Paulo", 'A').
    dry :- not rain.
    positive(X) :- X > 0.
    halved(N, H) :- H is N div 2.
    towards_zero(N, H) :- H is "//"(N, 2).
    differ(X, Y) :- X != Y, X !== Y, X =!= Y.
    either(X) :-
        ( X = -1 // the base case
        ; X = 0'a ).

    r#"
        quoted('it''s', "text").  % as in any Prolog file
        wet :- \+ dry.
    "#
    "plain(1). plain(2)."

    param(risk, 0.1)::fails(X) :- plain(X).
    stalls:param(risk, 0.1); crawls:param(type, 0.5).

    match(self). self. pair(1). pair(1, 2).
    broken(X) :- plain(N), X is N / 0.
}
const BROKEN_LINE: u32 = line!() - 2;

#[test]
fn bare_clauses_have_a_spelling_for_everything() {
    let mut model = mixed::Model::new();
    assert_close(model.prob(mixed::dry()), 0.5);
    assert_close(model.prob(mixed::odd_name("São Paulo", "A")), 0.25);
    assert_close(model.prob(mixed::positive(1)), 1.0);
    assert_close(model.prob(mixed::halved(-7, -4)), 1.0);
    assert_close(model.prob(mixed::towards_zero(-7, -3)), 1.0);
    assert_close(model.prob(mixed::differ(1, 2)), 1.0);
    assert_close(model.prob(mixed::differ(1, 1.0)), 0.0);
    assert_close(model.prob(mixed::either(-1)), 1.0);
    assert_close(model.prob(mixed::either(97)), 1.0);
}

#[test]
fn strings_are_prolog_text() {
    let mut model = mixed::Model::new();
    assert_close(model.prob(mixed::quoted("it's", Term::string("text"))), 1.0);
    assert_close(model.prob(mixed::wet()), 0.5);
    assert_close(model.prob(mixed::plain(2)), 1.0);
}

#[test]
fn awkward_names_have_constructors() {
    let goals = [mixed::r#match("self"), mixed::self_(), mixed::pair_1(1), mixed::pair_2(1, 2)];
    assert_eq!(goals.map(|goal| goal.to_string()), ["match(self)", "self", "pair(1)", "pair(1,2)"]);
}

#[test]
fn a_named_annotation_is_shared() -> pita::Result<()> {
    let mut model = mixed::Model::new();
    assert_close(model.get(model.param(mixed::param::r#type)), 0.5);
    model.set(model.param(mixed::param::risk), 0.3)?;
    assert_close(model.prob(mixed::fails(Term::any())), 0.51);
    assert_close(model.prob(mixed::stalls()), 0.3);
    Ok(())
}

#[test]
fn an_error_names_the_line_of_a_bare_clause() {
    let error = mixed::Model::new().prob(mixed::broken(1)).unwrap_err();
    assert_eq!(error.to_string(), format!("{}:{BROKEN_LINE}: division by zero", file!()));
}

#[test]
fn another_macro_can_write_a_block() {
    macro_rules! coin {
        ($module:ident, $p:expr, $($clauses:tt)*) => {
            pita::lpad! { mod $module; $p::heads(coin). $($clauses)* }
        };
    }
    coin!(biased, 0.75, tails(C) :- C = coin, not heads(C), -1 < 0.);
    assert_close(biased::Model::new().prob(biased::tails("coin")), 0.25);
}

#[test]
fn input_facts_follow_the_clauses() -> pita::Result<()> {
    pita::lpad! {
        mod shop;
        :- input(stock/1).
        stock(nails).
        stock(X) :- X = screws.
        all(L) :- findall(X, stock(X), L).
    }
    let mut model = shop::Model::new();
    model.add(shop::stock("glue"), 0.5)?;
    assert_close(model.prob(shop::all(["nails", "screws", "glue"])), 0.5);
    Ok(())
}
