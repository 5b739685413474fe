//! The commands that learn, sample, and find the best of something.

use serde_json::json;

use crate::{Folder, LAWN, pipe};

#[test]
fn map_assigns_the_marked_clauses_or_the_queries() {
    let best = pipe(LAWN, "map - -q rain -q sprinkler -e wet --json").json();
    assert_eq!((&best["true"], &best["probability"]), (&json!(["rain"]), &json!(0.375)));
    pipe(&format!("map_query {LAWN}"), "map - -e wet").prints("0.5\train\n");
    pipe(LAWN, "map - -e \\+wet").prints("0.375\t\n");
    pipe(LAWN, "explain - --proof").prints("wet\t1\t0.5\train\t0.5\t<stdin>:1\t\n");
}

#[test]
fn the_methods_of_a_model_are_commands_by_the_same_names() {
    let text = "0.75::rain. 0.25::hose. wet :- rain ; hose.";
    let world =
        "0.5625\train\t0.75\t<stdin>:1\t\n0.5625\tno head of 0.25::hose.\t0.75\t<stdin>:1\t\n";
    pipe(text, "mpe - --given wet").prints(world);
    assert_eq!(pipe(text, "mpe - -e wet --json").json()["choices"][0]["head"], "rain");
    pipe(text, "run - -q hose").prints("hose\t0.25\n");
}

#[test]
fn abduce_and_decide_list_what_to_take() {
    let house =
        "abducible leak. 0.5::wet :- leak. never :- leak, \\+ leak. query(wet). query(never).";
    pipe(house, "abduce -").prints("wet\t0.5\tleak\nnever\t0\t\n");
    let walk = "0.25::rain. ?::umbrella. wet :- rain, \\+ umbrella. wet => -8. umbrella => -1.";
    let best = pipe(walk, "decide - --json").json();
    assert_eq!((&best["chosen"], &best["utility"]), (&json!(["umbrella"]), &json!(-1.0)));
    pipe(walk, "infer - -q wet").fails(1, &["<stdin>:1", "use `decide`"]);
    pipe(walk, "infer - -q wet --do \\+umbrella").prints("wet\t0.25\n");
}

#[test]
fn sample_gives_a_line_for_each_world() {
    let arguments = "sample - -q rain -q sprinkler -e wet -n 50 --seed 3";
    let (plain, json) = (pipe(LAWN, arguments), pipe(LAWN, &format!("{arguments} --json")).json());
    let worlds: Vec<Vec<&str>> = plain.out.lines().map(|line| line.split('\t').collect()).collect();
    assert_eq!((worlds.len(), &json["samples"]), (50, &json!(worlds)));
    assert!(worlds.contains(&vec!["sprinkler"]) && !worlds.contains(&vec![""]));
}

#[test]
fn learn_reports_its_parameters_and_writes_its_program() {
    let folder = Folder::with(&[
        ("coin.pl", "t(_)::heads. query(heads)."),
        ("tosses.csv", "heads,weight\ntrue,1\nfalse,3\n"),
        ("odd.pl", "evidence(heads).\n---\nevidence(heads). evidence(heads, false)."),
    ]);
    let learned = folder.run("learn coin.pl --examples tosses.csv -o learned.pl --json").json();
    let parameter = &learned["parameters"][0];
    assert_eq!((&parameter["head"], &parameter["value"]), (&json!("heads"), &json!(0.25)));
    assert!((learned["log_likelihood"].as_f64().unwrap() - f64::ln(27.0 / 256.0)).abs() < 1e-12);
    folder.run("infer learned.pl").prints("heads\t0.25\n");
    let piped = folder.run("learn coin.pl --examples tosses.csv --prior 2 -o -");
    assert_eq!(piped.out, "0.375::heads.\nquery(heads).\n");
    folder.run("learn coin.pl --examples odd.pl").fails(1, &["odd.pl:3", "impossible"]);
    folder.run("learn coin.pl --examples tosses.csv -o tosses.csv").fails(2, &["would replace"]);
}

#[test]
fn map_warns_of_a_query_that_is_meant_as_evidence() {
    let warnings = |text: &str, arguments| pipe(text, arguments).json()["warnings"].to_string();
    let marked = format!("map_query {LAWN}");
    assert!(warnings(&marked, "map - -q wet --json").contains("need not hold"));
    assert!(warnings("0.75::rain.", "map - --json").contains("nothing to assign"));
    assert_eq!(warnings(&marked, "map - -e wet --json"), "[]");
}
