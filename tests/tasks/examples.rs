//! Examples from files.

use pita::{ErrorKind, Learned, Loader, Result};

use crate::{assert_close, assert_fails};

const PROGRAM: &str = ":- input(windy/0). t(_)::sky(grey); t(_)::sky('None'); t(_)::sky(7).
    t(_)::wet(lawn). wet(lawn) :- windy.";

fn learned(contents: impl AsRef<[u8]>) -> Result<Learned> {
    let mut model = Loader::new().text("lawn.pl", PROGRAM).load()?;
    let examples = model.read_examples("seen", contents.as_ref())?;
    model.learn(&examples)
}

#[test]
fn all_forms_of_the_same_examples_agree() -> Result<()> {
    let evidence = "% The first.\nevidence(sky(grey), true).\nevidence(wet(lawn)).\n:- weight(2).\n-----\n\n-----\n\
        evidence(sky('None')). evidence(wet(lawn), false).\n  ---- next\nwindy.\nevidence(sky(7)). evidence(wet(lawn)).\n";
    let table =
        "sky,wet(lawn),windy,weight\ngrey,true,no,2\nNone,false,no,1\n7,true,yes,1\n,?,no,1\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{evidence}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        evidence,
        &evidence.replace('\n', "\r"),
        &evidence.replace("-----\nevidence", "----- evidence"),
        table,
        "My lawn\r\n\r\n;Weight;sky;\"wet( lawn )\";windy\r\n0;2,0;Grey;1.0;0\r\n1;1;None;0.0;0\r\n2;1;7.0;1;1\r\n",
    ];
    for contents in texts.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        let found = learned(contents)?.parameters;
        found
            .iter()
            .zip([0.5, 0.25, 0.25, 2.0 / 3.0])
            .for_each(|(own, wanted)| assert_close(own.value, wanted));
    }
    Ok(())
}

#[test]
fn a_fault_is_named_with_its_place() {
    for (contents, kind, words) in [
        ("sky,rain\ngrey,1\n", ErrorKind::Load, "row 1: the column \"rain\" is no atom"),
        ("sky,sky\ngrey,grey\n", ErrorKind::Load, "two columns"),
        ("sky\ngrey\nblue\n", ErrorKind::Load, "row 3: \"blue\" in column \"sky\" is none of"),
        ("wet(lawn),windy\nmaybe,1\n", ErrorKind::Load, "is not true, false or empty"),
        ("wet(lawn),windy\n1,\n", ErrorKind::Load, "is a gap"),
        ("sky;weight\ngrey;1,000\n", ErrorKind::Load, "not a plain number"),
        ("wet(lawn),windy\n1,1\n0,1\n", ErrorKind::ImpossibleEvidence, "seen, row 3"),
        ("evidence(sky(grey), maybe).", ErrorKind::Program, "either `true` or `false`"),
        ("evidence(windy).\n---\nevidence(windy) :- true.", ErrorKind::Program, "seen:3"),
        (
            "evidence(sky(7)).\n---\nevidence(rain).",
            ErrorKind::Program,
            "seen:3: the program has no predicate `rain/0`",
        ),
        ("evidence(windy). :- weight(2). :- weight(3).", ErrorKind::Program, "a weight already"),
        ("evidence(windy). :- weight(-1).", ErrorKind::Program, "a plain number from 0 up"),
        ("", ErrorKind::Load, "has no header"),
    ] {
        assert_fails(learned(contents), kind, words);
    }
}

#[test]
fn a_network_learns_its_tables_unless_the_program_has_something_else_to_learn() -> Result<()> {
    let network = "variable Rain { type discrete [ 2 ] { TRUE, FALSE }; } probability ( Rain ) { table 0.5, 0.5; }";
    let loader = Loader::new().text("rain.bif", network).learnable_networks();
    let mut model = loader.load()?;
    let examples = model.read_examples("seen", &b"Rain\nTrue\nFalse\nFALSE\n\nfalse\n"[..])?;
    assert_eq!(model.learn(&examples)?.parameters[0].value, 0.25);
    assert!(model.program_text()?.contains("0.25::'Rain'('TRUE')"), "{:?}", model.program_text());
    assert_eq!(
        loader.text("more.pl", "t(_)::wet :- 'Rain'('TRUE').").load()?.named_params().count(),
        1
    );
    Ok(())
}

#[test]
fn a_start_that_the_clause_binds_gets_a_warning() -> Result<()> {
    let warnings = |text: &str| {
        Ok::<_, pita::Error>(format!(
            "{:?}",
            Loader::new().text("lawn.pl", text).load()?.diagnostics()
        ))
    };
    assert!(
        warnings("t(P)::wet(X) :- rate(X, P). rate(lawn, 0.2).")?.contains("so this is as `t(_)`")
    );
    assert_eq!(warnings("t(_)::wet(X); t(_)::dry(X) :- rate(X, _). rate(lawn, 0.2).")?, "[]");
    Ok(())
}
