//! What a model says beyond a number: choices, drawings, and why a question has no answer.

use pita::{ErrorKind, Term};

pita::lpad! {
    mod house;
    :- input(noise/1).
    0.35::weather(sun) ; 0.25::weather(rain) ; 0.4::weather(wind).
    0.6::alarm :- noise(Source).
    alarm :- weather(wind), not calm.
    0.2::calm.
    outdoors :- weather(sun) ; weather(rain).
}

fn heads(explanation: &pita::Explanation) -> Vec<String> {
    explanation
        .choices
        .iter()
        .map(|choice| choice.head.as_ref().map_or("none".into(), Term::to_string))
        .collect()
}

#[test]
fn the_best_world_takes_one_value_of_a_choice_and_not_a_sum_of_them() {
    let mut model = house::Model::new();
    // Sun or rain is likelier than wind, but neither is alone.
    assert_eq!(heads(&model.mpe([!house::alarm()]).unwrap()), ["weather(sun)", "none"]);
    model.add(house::noise("cat"), 0.9).unwrap();
    let world = model.mpe([house::alarm()]).unwrap();
    assert_eq!(heads(&world), ["weather(wind)", "alarm", "none", "noise(cat)"]);
    assert!((world.probability - 0.4 * 0.6 * 0.8 * 0.9).abs() < 1e-15);
}

#[test]
fn explanations_come_best_first_and_print_their_clauses() {
    let mut model = house::Model::new();
    model.add(house::noise("cat"), 0.9).unwrap();
    let best = model.explain(house::alarm(), 5).unwrap();
    assert_eq!(
        best.iter().map(heads).collect::<Vec<_>>(),
        [["alarm", "noise(cat)"], ["weather(wind)", "none"]]
    );
    assert_eq!(
        best[0].to_string(),
        "probability 0.54\n  \
         alarm (0.6) by `0.6::alarm :- noise(Source).` (tests/reasons.rs:9) with Source = cat\n  \
         noise(cat) (0.9) by `0.9::noise(cat).` (added)"
    );
}

#[test]
fn drawings_escape_what_users_wrote() {
    let mut model = house::Model::new();
    model.add(house::noise("a \"b\" \\ &lt; \n}"), 0.5).unwrap();
    for drawing in
        [model.bdd_dot(house::alarm()).unwrap(), model.derivation_dot(house::alarm()).unwrap()]
    {
        assert!(drawing.contains(r#"0.5::noise('a \"b\" \\\\ &amp;lt; \\n}')"#), "{drawing}");
        assert!(
            drawing.contains("0.4::weather(wind)") && drawing.contains("label=\"alarm\""),
            "{drawing}"
        );
        assert!(
            drawing.lines().skip(1).all(|line| line.ends_with(';') || line == "}"),
            "{drawing}"
        );
    }
}

#[test]
fn impossible_evidence_names_only_the_observations_that_conflict() {
    let query =
        house::alarm().given(house::outdoors()).given(house::calm()).given(house::weather("wind"));
    let error = house::Model::new().prob(query).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::ImpossibleEvidence);
    assert_eq!(
        error.to_string(),
        "the evidence is impossible: `outdoors` and `weather(wind)` cannot hold together"
    );
}

pita::lpad! {
    mod game;
    :- input(step/2).
    wins(X) :- step(X, Y), not wins(Y).
}

#[test]
fn an_unsound_query_shows_its_cycle_while_that_has_positive_probability() {
    let mut model = game::Model::new();
    model.add_certain(game::step("a", "b")).unwrap();
    let back = model.add(game::step("b", "a"), 0.5).unwrap();
    let error = model.prob(game::wins("a")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsound);
    let cycles = [r"wins(a) -> \+ wins(b) -> \+ wins(a)", r"wins(b) -> \+ wins(a) -> \+ wins(b)"];
    assert!(cycles.iter().any(|cycle| error.to_string().ends_with(cycle)), "{error}");
    model.set(back, 0.0).unwrap();
    assert_eq!(model.prob(game::wins("a")).unwrap(), 1.0);
}
