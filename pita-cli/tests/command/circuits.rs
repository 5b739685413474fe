//! `compile`, `score` and `emit`.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use crate::Folder;

const NET: &str = "param(power, 0.5)::on. path(X, X) :- on. path(X, Y) :- path(X, Z), edge(Z, Y).
    query(path(a, _)).";

fn compiled() -> Folder {
    let edges = "from,to,p\na,b,0.5\nb,c,0.5\nx,y,0.5\n";
    let folder = Folder::with(&[("net.pl", NET), ("edges.csv", edges)]);
    let summary =
        folder.run("compile net.pl --facts edge=edges.csv --observe on -o net --json").json();
    assert_eq!(summary["params"], json!(["power", "edge(a,b)", "edge(b,c)", "edge(x,y)"]));
    assert_eq!(summary["observables"], json!(["on"]));
    folder
}

#[test]
fn a_compiled_circuit_scores_a_table() {
    let (folder, titles) = (compiled(), "\"path(a,a)\",\"path(a,b)\",\"path(a,c)\"");
    let table = "id,on,\"edge(a, b)\",edge(x,y)\nfirst,true,0.25,1\nsecond,,,\n";
    let expected = format!("id,{titles}\nfirst,1,0.25,0.125\nsecond,0.5,0.25,0.125\n");
    folder.pipe(table, "score net - --keep id").prints(&expected);
    folder.pipe(table, "score net -").fails(1, &["<stdin>, row 1", "\"id\"", "--keep"]);

    let impossible = folder.pipe("power,on\n0,true\n1,\n", "score net -");
    impossible.warns(&format!("{titles}\nNaN,NaN,NaN\n1,0.5,0.25\n"), "row 2: the evidence is");
    let faulty = folder.pipe("power\n2\n1\n", "score net -");
    assert_eq!((faulty.status, &faulty.out), (Some(1), &impossible.out));
    assert!(faulty.err.contains("row 2") && faulty.err.contains("1 of 2"), "{}", faulty.err);
}

#[test]
fn each_answer_comes_before_the_next_request() {
    let folder = compiled();
    let mut child = folder.start("score net -");
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().skip(1);
    for (request, answer) in [("on\r\ntrue\r\n", "1,0.5,0.25"), ("false\n", "0,0,0")] {
        input.write_all(request.as_bytes()).unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), answer);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_variable_of_a_network_has_one_column() {
    let network = "variable Rain { type discrete [ 2 ] { yes, no }; }
        variable wet { type discrete [ 2 ] { 0, >0 }; }
        probability ( Rain ) { table 0.5, 0.5; }
        probability ( wet | Rain ) { (yes) 0.25, 0.75; (no) 0.75, 0.25; }";
    let folder = Folder::with(&[("lawn.bif", network)]);
    folder.run("compile lawn.bif --query Rain=yes --observe wet -o lawn").prints("");
    let scored = folder.pipe("wet\n0\n>0\n?\n", "score lawn - --likelihood");
    scored.prints("'Rain'(yes),likelihood\n0.25,0.5\n0.75,0.5\n0.5,1\n");
}

#[test]
fn emit_writes_source_and_mistakes_lose_nothing() {
    let folder = compiled();
    assert!(folder.run("emit net").out.contains("pub const OBSERVABLES: [&str; 1] = [\"on\"];"));
    folder.run("emit net.pl").fails(1, &["not a saved circuit", "pita compile"]);
    folder.run("emit net -o ./net").fails(2, &["would replace"]);
    folder.run("compile net.pl -o net.pl").fails(2, &["would replace"]);
    folder.run("compile net.pl --observe nothing -o net").fails(1, &["nothing"]);
    folder.run("emit net -o net.rs").prints("");
}
