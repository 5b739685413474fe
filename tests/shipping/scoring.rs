//! Tables of requests.

use std::io::{self, Read};

use pita::{Circuit, ErrorKind, Result, Scoring};

use crate::{assert_fails, circuit};

const LAWN: &str = "param(cloudy, 0.5)::rain. param('on(a,b)', 0.5)::sprinkler.
    wet :- rain. wet :- sprinkler.
    sky('very grey') :- rain. sky(blue) :- \\+ rain.";

fn lawn() -> Circuit {
    circuit(LAWN, &["rain"], &["wet", "sprinkler", "sky('very grey')", "sky(blue)"])
}

/// The answers, and the messages about rows.
fn scored(circuit: &Circuit, scoring: &Scoring, table: &[u8]) -> Result<(String, Vec<String>)> {
    let (mut out, mut failures) = (Vec::new(), Vec::new());
    circuit.score(scoring, "t", table, &mut out, |error| failures.push(error.to_string()))?;
    Ok((String::from_utf8(out).unwrap(), failures))
}

#[test]
fn a_table_means_the_same_however_it_was_saved() -> Result<()> {
    let plain = "cloudy,wet,\"on(a,b)\"\n0.25,true,\n,,\n0.25,1,0\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        plain,
        &plain.replace('\n', "\r"),
        &plain.replace('\n', "\r\r\n"),
        "\u{feff}cloudy, wet, on(a, b)\r\n0.25, TRUE,\r\n\r\n,NA,\r\n\"0.25\", yes, 0.0",
        "sep=;\nMy lawn\n\ncloudy;wet;on(a,b);;\n0,25;true;;;\n;;;;\n25%;T;0;;\n",
        "\tcloudy\twet\ton(a,b)\n0\t0.25\tTrue\t\n1\t\t\t\n2\t2.5e-1\t1.0\t0\n",
    ];
    for table in texts.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        assert_eq!(
            scored(&lawn(), &Scoring::new(), table)?,
            ("rain\n0.4\n0.5\n1\n".into(), vec![])
        );
    }
    let alone = scored(&lawn(), &Scoring::new(), b"sky\nvery grey\n\nBlue\n")?;
    assert_eq!(alone.0, "rain\n1\n0.5\n0\n");
    Ok(())
}

#[test]
fn each_row_without_an_answer_is_named_and_keeps_its_place() -> Result<()> {
    let table = b"id,cloudy,wet,sky\na,0,,very grey\nb,1.5,,\n\"c,d\",,true,\ne,,maybe,\nf,,\n\
        g,,,green\nh,\"0.5,,\n\xe9,,,\n";
    let (out, failures) = scored(&lawn(), &Scoring::new().keep("id").likelihood(), table)?;
    let expected = "id,rain,likelihood\na,NaN,NaN\nb,NaN,NaN\n\"c,d\",0.6666666666666666,0.75\n";
    assert!(out.starts_with(expected) && out.lines().count() == 9, "{out}");
    assert!(out.contains("\nf,NaN") && out.contains("\nh,NaN"), "{out}");
    let causes = [
        "row 2: the evidence is impossible",
        "row 3: \"1.5\" in column \"cloudy\" is not between 0 and 1",
        "row 5: \"maybe\" in column \"wet\" is not true",
        "row 6: \"f,,\" has 3 cells for 4 columns",
        "row 7: \"green\" in column \"sky\" is none of the values \"very grey\", \"blue\"",
        "row 8: a cell starts with a quote",
        "row 9: the byte 0xe9",
    ];
    assert_eq!(failures.len(), causes.len());
    failures
        .iter()
        .zip(causes)
        .for_each(|(found, cause)| assert!(found.contains(cause), "{found}"));

    let (out, _) = scored(&lawn(), &Scoring::new().keep("id"), b"id,wet\n\"a\nb\",true\n")?;
    assert_eq!(out, "id,rain\n,NaN\n,NaN\n");

    let choice = circuit("param(a, 0.5)::a; param(b, 0.5)::b.", &["b"], &["a"]);
    let (out, failures) =
        scored(&choice, &Scoring::new(), b"a,b\n0.75,\nfalse,0.25\n1,0\n0.0,\n1E-3,\n")?;
    assert_eq!(out, "b\nNaN\n0.5\nNaN\nNaN\n0.5\n");
    assert!(failures[0].starts_with("t, row 2: the probabilities of one choice sum to 1.25"));
    assert!(failures[1].contains("may be a probability or an observation"));
    Ok(())
}

#[test]
fn a_faulty_header_gives_no_answers() {
    for (table, words) in [
        ("", "has no header"),
        ("0.5,true\n0.5,true\n", "\"0.5\" is no parameter"),
        ("cloudy,Wet\n", "is \"wet\" meant?"),
        ("wet,cloudy,wet\n", "two columns set \"wet\""),
        ("sky,sky(blue)\n", "two columns set"),
        ("Sky\nblue\nwet\ntrue\n", "is \"sky\" meant?"),
    ] {
        assert_fails(scored(&lawn(), &Scoring::new(), table.as_bytes()), ErrorKind::Load, words);
    }
    assert_fails(scored(&lawn(), &Scoring::new().keep("id"), b"wet\n"), ErrorKind::Load, "to keep");
}

#[test]
fn memory_does_not_grow_with_the_table() {
    let circuit = lawn();
    let peak = |rows: u64| {
        let table = b"wet\n".chain(io::repeat(b'\n').take(rows));
        let score = || circuit.score(&Scoring::new(), "t", table, io::sink(), |_| unreachable!());
        allocation_counter::measure(|| assert_eq!(score(), Ok(rows))).bytes_max
    };
    assert!(peak(400_000) <= peak(40_000) * 5 / 4);
}
