//! MAP, abduction and proofs.

use pita::{ErrorKind, Limits, Result};

use crate::{assert_close, assert_fails, listed, load};

#[test]
fn map_sums_out_what_mpe_maximises() -> Result<()> {
    let rules = "0.2::a; 0.2::b; 0.25::c; 0.35::d. low :- a ; b ; c. high :- d.";
    let mut model = load(rules);
    let best = model.map([model.goal("low")?], [])?;
    assert_eq!(listed(&best.atoms), "low");
    assert_close(best.probability, 0.65);
    let mut model = load(&format!("{rules} any :- low ; high. evidence(any)."));
    assert_eq!(listed(&model.map([], [])?.atoms), "d");
    Ok(())
}

#[test]
fn a_ground_map_query_is_assigned_even_if_nothing_depends_on_it() -> Result<()> {
    let best =
        load("map_query 0.75::a. map_query(0.25::b) :- a. 0.5::c. evidence(c).").map([], [])?;
    assert_eq!((listed(&best.atoms), best.choices.len()), ("a".to_owned(), 2));
    assert_close(best.probability, 0.75 * 0.75 * 0.5);
    Ok(())
}

#[test]
fn independent_parts_are_maximised_apart() -> Result<()> {
    let mut model = load(
        "map_query 0.3::ill(P) :- between(1, 2000, P). 0.5::tired(_).
        0.9::pale(P) :- ill(P), tired(P). 0.2::pale(P) :- tired(P).
        0.8::slow(P) :- ill(P). 0.3::slow(P) :- tired(P).
        evidence(pale(P)) :- between(1, 2000, P). evidence(slow(P)) :- between(1, 2000, P).",
    );
    let best = model.map([], [])?;
    assert_eq!(best.atoms.len(), 2000);
    assert_close(best.log_probability, 2000.0 * f64::ln(0.3 * 0.5 * 0.92 * 0.86));
    Ok(())
}

pita::lpad! {
    mod house;
    abducible leak.
    abducible spill.
    abducible 0.25::flood.
    abducible unrelated.
    0.5::wet :- leak.
    0.5::wet :- spill.
    0.75::wet :- flood.
    0.5 :- leak, spill.
    mould :- wet, not leak, not spill.
    :- mould, not flood.
    dry_leak :- leak, not leak.
}

#[test]
fn abduction_weighs_constraints_and_priors() -> Result<()> {
    let mut model = house::Model::new();
    let best = model.abduce(house::wet())?.unwrap();
    assert_eq!(best.atoms.len(), 1);
    assert_close(best.probability, 0.75 * 0.5);
    assert_eq!(listed(&model.abduce(house::mould())?.unwrap().atoms), "flood");
    assert_eq!(model.abduce(house::dry_leak())?, None);
    assert_fails(model.prob(house::wet()), ErrorKind::Program, "has no probability; use `abduce`");
    let mut plain = load("0.5::a.");
    assert_fails(plain.abduce(plain.goal("a")?), ErrorKind::Program, "nothing to assume");
    Ok(())
}

const MOVES: [[f64; 2]; 2] = [[0.7, 0.3], [0.4, 0.6]];
const SIGNS: [[f64; 2]; 2] = [[0.9, 0.1], [0.2, 0.8]];

#[test]
fn the_best_proof_of_a_hidden_markov_model_is_viterbis_path() -> Result<()> {
    let signs: Vec<usize> = (0..1500_usize).map(|step| step * step / 7 % 2).collect();
    let mut logs = [0.0, f64::NEG_INFINITY];
    for &sign in &signs {
        let best = |to: usize| f64::max(logs[0] + MOVES[0][to].ln(), logs[1] + MOVES[1][to].ln());
        logs = [0, 1].map(|to| best(to) + SIGNS[to][sign].ln());
    }
    let facts: String =
        signs.iter().zip(1..).map(|(sign, step)| format!("sign({step}, {sign}). ")).collect();
    let as_a_path = "0.7::go(T, 0, 0); 0.3::go(T, 0, 1). 0.4::go(T, 1, 0); 0.6::go(T, 1, 1).
        0.9::out(T, 0, 0); 0.1::out(T, 0, 1). 0.2::out(T, 1, 0); 0.8::out(T, 1, 1).
        at(0, 0). at(T, S) :- sign(T, O), U is T - 1, at(U, R), go(T, R, S), out(T, S, O).
        seen :- at(1500, _).";
    let as_a_conjunction = "at(0, 0).
        0.7::at(T, 0); 0.3::at(T, 1) :- T > 0, U is T - 1, at(U, 0).
        0.4::at(T, 0); 0.6::at(T, 1) :- T > 0, U is T - 1, at(U, 1).
        0.9::out(T, 0); 0.1::out(T, 1) :- at(T, 0). 0.2::out(T, 0); 0.8::out(T, 1) :- at(T, 1).
        seen :- forall(sign(T, O), out(T, O)).";
    for rules in [as_a_path, as_a_conjunction] {
        let mut model = load(&format!("{rules} {facts}"));
        model.set_limits(Limits::default().with_memory(64 << 20));
        let proof = model.best_proof(model.goal("seen")?)?.unwrap();
        assert_eq!(proof.choices.len(), 3000);
        assert_close(proof.log_probability, logs[0].max(logs[1]));
    }
    Ok(())
}

#[test]
fn proofs_explain_a_grid_that_has_no_bdd() -> Result<()> {
    let mut model = load(
        "P::edge(X-Y, Z-Y) :- between(1, 24, X), between(1, 25, Y), Z is X + 1, (Y =:= 1 -> P = 0.9 ; P = 0.5).
        P::edge(X-Y, X-Z) :- between(1, 25, X), between(1, 24, Y), Z is Y + 1, (X =:= 25 -> P = 0.9 ; P = 0.5).
        arc(A, B) :- edge(A, B) ; edge(B, A).
        path(A, B) :- arc(A, B).
        path(A, C) :- path(A, B), arc(B, C).",
    );
    model.set_limits(Limits::default().with_memory(16 << 20));
    let best = model.explain(model.goal("path(1-1, 25-25)")?, 2)?;
    assert_close(best[0].probability, 0.9_f64.powi(48));
    assert_close(best[1].probability, 0.9_f64.powi(46) * 0.25);
    Ok(())
}

#[test]
fn a_proof_pays_once_for_a_choice_that_it_uses_twice() -> Result<()> {
    let mut model =
        load("0.5::s. 0.6::x. 0.6::y. a :- x ; s. b :- y ; s. both :- a, b. none :- s, \\+ a.");
    assert_close(model.best_proof(model.goal("both")?)?.unwrap().probability, 0.5);
    assert_close(model.best_proof(!model.goal("both")?)?.unwrap().probability, 0.2);
    assert_eq!(model.best_proof(model.goal("none")?)?, None);
    Ok(())
}

#[test]
fn an_abducible_is_no_name_with_an_arity() {
    let error = pita::Loader::new().text("test.pl", "abducible leak/1.").load().unwrap_err();
    assert!(error.to_string().contains("as in `abducible leak(Pipe).`"), "{error}");
}

#[test]
fn the_most_probable_world_pays_for_choices_that_the_best_proof_does_not_use() -> Result<()> {
    let mut model =
        load("0.6::start(a); 0.4::start(b). 0.5::beep :- start(a). 0.9::beep :- start(b).");
    let beep = model.goal("beep")?;
    assert_close(model.mpe([beep.clone()])?.probability, 0.6 * 0.5 * 0.9);
    assert_close(model.best_proof(beep.clone())?.unwrap().probability, 0.4 * 0.9);
    assert_eq!(listed(&model.map([model.goal("start(_)")?], [beep])?.atoms), "start(b)");
    Ok(())
}
