//! The whole compiler on files and on damaged text.

use std::path::{Path, PathBuf};

use crate::testing::{Random, messages, plan_forms, raw};

/// A folder of files that is removed when the test ends.
struct Folder(PathBuf);

impl Folder {
    fn new(test: &str, files: &[(&str, &str)]) -> Self {
        let root = std::env::temp_dir().join(format!("pita-{test}-{}", std::process::id()));
        for (name, text) in files {
            std::fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            std::fs::write(root.join(name), text).unwrap();
        }
        Self(root)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

#[test]
fn each_file_is_read_once_from_the_folder_of_its_includer() {
    let folder = Folder::new(
        "once",
        &[
            ("models/main.pl", ":- consult(parts/coin), ['parts/die.pl']. both :- coin, die."),
            ("models/parts/coin.pl", "0.5::coin. :- include(die). :- ensure_loaded('../main')."),
            ("models/parts/die.pl", ":- use_module('coin.pl'). 0.1::die."),
        ],
    );
    let forms = r#"include "models/main.pl"; include "./models/parts/coin.pl";"#;
    let (plan, read) = plan_forms(forms, &folder.0);
    assert_eq!((plan.rules.len(), read.files.len()), (3, 3));
    assert_eq!(messages(read), [""; 0]);
}

#[test]
fn a_mistake_in_a_file_shows_its_line() {
    let folder = Folder::new("place", &[("m/a.pl", "ok.\r\n\tzürich :- ok, oky.\r\n")]);
    let expected = "m/a.pl:2:16: unknown predicate `oky/0`; did you mean `ok/0`?\n    \
        zürich :- ok, oky.\n                  ^^^";
    assert_eq!(messages(plan_forms(r#"include "m/a.pl";"#, &folder.0).1), [expected]);
}

#[test]
fn a_missing_file_is_the_only_mistake() {
    let folder = Folder::new("missing", &[("a.pl", ":- consult(b).\np :- defined_in_b.")]);
    let messages = messages(plan_forms(r#"include "a.pl";"#, &folder.0).1);
    assert!(
        messages.len() == 1 && messages[0].starts_with("a.pl:1:12: cannot read `b`"),
        "{messages:?}"
    );
}

const SAMPLE: &str = r#"
    :- input(edge/2). :- op(700, xfx, ~>). :- rust(near(+, -), "geo::near").
    0.3::a(X); param(b, 1/3)::b(X, 'it''s') :- edge(X, _), \+ (a(f(X)), X @< "s").
    c(Y):1-P :- a(P), ( P > 0.5e0 -> Y is P mod 0'a ; near(P, Y) *-> true ; Y = [P|_] ).
    d(X):discrete(X, [1:0.5]) :- forall(a(Z), Z ~> Z), findall(Z, member(Z, [1]), _).
    0.5::\+a(1) <- not c(_), setof(X, Y^edge(X, Y), L), maplist(a, L), G = a(1), call(G).
    X ~> Y :- X ~> Z, Z ~> Y. /* é */ s --> [a], {true}, s, "b". % end
    query(c(_)). evidence(a(1), false) :- phrase(s, [a]), aggregate_all(max(X), d(X), 1).
"#;

#[test]
fn damaged_text_never_panics() {
    let pieces: Vec<&str> = SAMPLE.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let mut random = Random(2011);
    let (mut accepted, mut refused) = (0, 0);
    for round in 0..400 {
        let mut damaged = pieces.clone();
        for _ in 0..round % 4 {
            let (at, other) = (random.below(damaged.len()), random.pick(&pieces));
            match random.below(4) {
                0 => _ = damaged.remove(at),
                1 => damaged.insert(at, other),
                2 => damaged[at] = other,
                _ => {
                    damaged[at] = random.pick(&["\0", "\\", "`", "!", "\u{fffd}", "1e", "0x", "_"])
                }
            }
        }
        let text = damaged.concat();
        let bare = text.replace("\\+", "not ").replace("'it''s'", "\"it\"");
        let forms = if round % 3 == 2 { bare } else { raw(&text) };
        // Rust's own lexer refuses some bare text before a macro sees it.
        let Ok(tokens) = format!("pub mod m; {forms}").parse() else { continue };
        let code = crate::expand(tokens, Path::new("")).unwrap().to_string();
        *(if code.contains("compile_error") { &mut refused } else { &mut accepted }) += 1;
    }
    assert!(accepted > 60 && refused > 60, "{accepted} accepted, {refused} refused");
}
