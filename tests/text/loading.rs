//! What a loaded model can do, and what a loader's caller can say from outside.

use std::sync::Arc;

use pita::{
    Csv, Dialect, ErrorKind, Goal, LimitKind, Limits, Loaded, Loader, Model, Severity, Table, Term,
};

use crate::{answers, assert_prob, only_error, text};

const COINS: &str = "0.5::a. 0.25::b. c :- a. c :- b. n(1). n(2). query(c).";

#[test]
fn several_texts_are_one_program() {
    let utf16: Vec<u8> = "\u{feff}c :- é ~> x.".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let loader = text(":- op(700, xfx, ~>). 0.5::é ~> x. query(c).").bytes("-", utf16);
    assert_eq!(answers(&loader), "c 0.5");
}

#[test]
fn queries_are_replaced_and_evidence_is_added() {
    assert_eq!(answers(&text(COINS)), "c 0.625");
    assert_eq!(answers(&text(COINS).query("a").query("n(X).")), "a 0.5; n(1) 1; n(2) 1");
    assert_eq!(answers(&text("a. b. query(X) :- X = b. query(a) <- b.").query("a")), "a 1");
    assert_eq!(answers(&text(COINS).evidence("\\+ a")), "c 0.25");
    assert_eq!(answers(&text(COINS).text("e", "evidence(c).").evidence("not b").query("a")), "a 1");
}

#[test]
fn compound_goals_and_built_ins_can_be_asked_and_observed() {
    assert_eq!(answers(&text(COINS).query("a, \\+ b")), "a,\\+b 0.375");
    assert_eq!(answers(&text(COINS).query("1 < 2").query("succ(1, X)")), "1<2 1; succ(1,2) 1");
    assert_eq!(answers(&text(COINS).evidence("a ; b").evidence("member(1, [1])")), "c 1");
    let mut model = text(COINS).goal("last([1], 1)").goal("_").load().unwrap();
    assert_prob(&mut model, "last([1, 2], 2)", 1.0);
    assert_prob(&mut model, "n(X), X > 1, (a -> b ; true)", 0.625);
    assert_eq!(model.run().unwrap().len(), 1);
}

#[test]
fn the_dialect_can_be_chosen_from_outside() {
    let twice = "p(1). p(1). n(N) :- findall(X, p(X), L), length(L, N). query(n(_)).";
    assert_eq!(answers(&text(twice)), "n(1) 1");
    assert_eq!(answers(&text(twice).dialect(Dialect::Problog)), "n(2) 1");
    assert_eq!(
        answers(&text(":- dialect(problog).").text("t", twice).dialect(Dialect::Pita)),
        "n(1) 1"
    );
}

#[test]
fn facts_tables_parameters_and_circuits_work() -> pita::Result<()> {
    let program = "param(open, 0.5)::path(X, Y) :- edge(X, Y).";
    let mut model = text(program).input("edge", 2).load()?;
    let edge = |[x, y]: [Term; 2]| Goal::try_from(Term::compound("edge", [x, y])).unwrap();
    let csv = Csv::new(["from", "to"]).probability("p");
    model.load_from(&csv, "edges", "from,to,p\na,b,0.5\n".as_bytes(), edge)?;
    model.add("edge(a, c)".parse()?, 0.25)?;
    assert_prob(&mut model, "path(a, c)", 0.125);

    let open = model.named_param("open").unwrap();
    assert_eq!(model.named_params().collect::<Vec<_>>(), [("open", open)]);
    assert_eq!(model.named_param("shut"), None);
    let circuit = model.prepare(model.goal("path(a, b)")?)?;
    let mut evaluator = circuit.evaluator();
    evaluator.set(open, 0.25)?;
    assert_eq!(evaluator.prob()?, 0.125);
    model.set(open, 1.0)?;
    assert_prob(&mut model, "path(a, b)", 0.5);
    assert_prob(&mut model.fresh(), "path(a, _)", 0.0);
    Ok(())
}

#[test]
fn closures_are_predicates() {
    let program = r#":- rust(half(-, +), "maths::half"). p(X) :- half(H, X), small(H)."#;
    let most = 3;
    let loader = text(program)
        .function("half(-, +)", |args| match args[0].get::<i64>()? {
            0 => Err("nothing to halve".into()),
            n => Ok((n % 2 == 0).then_some(n / 2)),
        })
        .test("small(+)", move |args| Ok(args[0].get::<i64>()? <= most));
    let mut model = loader.load().unwrap();
    for (goal, expected) in [("p(6)", 1.0), ("p(8)", 0.0), ("p(5)", 0.0)] {
        assert_prob(&mut model, goal, expected);
    }
    for (goal, kind) in [("p(0)", ErrorKind::Function), ("p(a)", ErrorKind::Type)] {
        assert_eq!(model.prob(model.goal(goal).unwrap()).unwrap_err().kind(), kind);
    }

    let missing = text(program).test("small(+)", |_| Ok(true));
    assert!(only_error(&missing).message().contains("not given to the loader"));
    for (signature, cause) in
        [("f(-)", "no result"), ("f(x)", "`+` for"), ("f(", "expected a term")]
    {
        let error = only_error(&Loader::new().test(signature, |_| Ok(true)));
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_model_is_sent_between_threads_and_frees_its_program() {
    let token = Arc::new(());
    let held = Arc::clone(&token);
    let loader = text("nat(0). nat(N) :- nat(M), ok(M), N is M + 1.");
    let mut model = loader.test("ok(+)", move |_| Ok(Arc::strong_count(&held) > 0)).load().unwrap();
    let mut limits = Limits::default();
    limits.rows = 1000;
    model.set_limits(limits);
    let ask = |mut model: Model<Loaded>| model.answers(model.goal("nat(_)").unwrap()).unwrap_err();
    assert_eq!(std::thread::spawn(move || ask(model)).join().unwrap().kind(), ErrorKind::Limit);
    assert_eq!(Arc::strong_count(&token), 1);

    let run = || drop(answers(&text(COINS).query("findall(X, n(X), _)")));
    run();
    assert_eq!(allocation_counter::measure(run).bytes_current, 0);
}

#[test]
fn goals_are_read_under_the_programs_operators() {
    let program =
        ":- op(700, xfx, ~>), op(0, xfx, ~), set_prolog_flag(double_quotes, atom). a ~> b.";
    let mut model = text(program).load().unwrap();
    assert_prob(&mut model, "a ~> \"b\"", 1.0);
    assert!(model.term("a ~ b").is_err() && "a ~> b".parse::<Term>().is_err());
    for (goal, cause) in [("1", "not a goal"), ("", "expected a term"), ("a. b", "end of the text")]
    {
        let error = model.goal(goal).unwrap_err();
        assert!(error.diagnostics()[0].message().contains(cause), "{error}");
    }
}

#[test]
fn diagnostics_are_data() {
    let error = only_error(&text("ok.\r\nzürich :- ok, oky.\r\n"));
    assert_eq!((error.severity(), error.file()), (Severity::Error, "test.pl"));
    assert_eq!(
        (error.line(), error.column(), &error.source()[error.span()]),
        (Some(2), Some(15), "oky")
    );
    assert!(error.message().starts_with("unknown predicate `oky/0`; did you mean `ok/0`?"));

    let model = text(":- use_module(library(unheard_of)). a.").load().unwrap();
    assert!(matches!(model.diagnostics(), [only] if only.severity() == Severity::Warning));

    let error = only_error(&text(COINS).query("a, bb"));
    assert_eq!((error.file(), error.column()), ("<query>", Some(4)));
    let error = only_error(&Loader::new().file("no/such/file.pl"));
    assert_eq!((error.file(), error.line(), error.source()), ("no/such/file.pl", None, ""));
    let error = pita::Error::from(text("a :- .").load().unwrap_err());
    assert!(error.to_string().starts_with("test.pl:1:6: expected a term"), "{error}");
}

#[test]
fn the_limits_on_text_can_be_lowered() {
    assert!(text(COINS).max_bytes(COINS.len()).load().is_ok());
    let error = only_error(&text(COINS).text("more", "d.").max_bytes(COINS.len() + 1));
    assert!(error.file() == "more" && error.message().contains("which is the limit"), "{error}");

    let model = text("p(f(x)) :- maplist(=(a), [a]).").max_depth(5).load().unwrap();
    assert!(model.term("f(f(f(f(x))))").is_ok() && model.term("f(f(f(f(f(x)))))").is_err());
    assert!(only_error(&text("p(f(x)).").max_depth(2)).message().contains("more than 2 levels"));
}

#[test]
fn a_goal_that_would_not_mean_what_it_says_is_refused() {
    let network = "variable Rain { type discrete [2] { yes, no }; }
        probability (Rain) { table 0.25, 0.75; }";
    let loader = || text(COINS).text("rain.bif", network);
    assert!(only_error(&loader().goal("Rain=yes")).message().contains("write `'Rain'(yes)`"));
    let model = loader().load().unwrap();
    assert_eq!(model.goal("Rain != yes").unwrap().to_string(), "\\+'Rain'(yes)");
    let misspelt = pita::Term::compound("\\+", [pita::Term::compound("Rain", ["ys"])]);
    assert!(model.goal_of(misspelt).unwrap_err().message().contains("has no state `ys`"));
    let mut model = loader().goal("_").load().unwrap();
    for (goal, cause) in [
        ("Rain=yse", "`Rain` has no state `yse`"),
        ("a, \\+ Rain=no", "write `'Rain'(no)`"),
        ("'Rain'(yse)", "`Rain` has no state `yse`"),
        ("a=true", "write `a` or"),
    ] {
        let error = model.goal(goal).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_prob(&mut model, "'Rain'(X), X = yes", 0.25);
    let error = text(COINS).load().unwrap().goal("a, b").unwrap_err();
    assert!(error.to_string().contains("`Loader::goal`"), "{error}");
}

#[test]
fn a_predicate_takes_one_closure() {
    let loader = text("a :- f(1).").test("f(+)", |_| Ok(true)).test("f( + )", |_| Ok(false));
    assert!(only_error(&loader).message().contains("`f/1` is given a second closure"));
}

#[test]
fn a_fresh_model_keeps_the_limits() {
    let mut model = text(COINS).load().unwrap();
    model.set_limits(Limits::default().with_rows(7));
    assert_eq!(model.fresh().limits().rows, 7);
}

#[test]
fn an_error_tells_its_place_and_its_limit() {
    let program = "n(0). n(Y) :- n(X), Y is X + 1.";
    let mut model = text(program).input("e", 1).load().unwrap();
    let defaults = Limits::default();
    for (limits, kind) in [
        (defaults.with_rows(100), LimitKind::Rows),
        (defaults.with_time(std::time::Duration::ZERO), LimitKind::Time),
        (defaults.with_memory(1000), LimitKind::Memory),
    ] {
        model.set_limits(limits);
        assert_eq!(model.answers(model.goal("n(_)").unwrap()).unwrap_err().limit(), Some(kind));
    }
    let error = model.load_table(&Table::new("e"), "e.csv", std::io::repeat(b'a')).unwrap_err();
    assert_eq!((error.kind(), error.limit()), (ErrorKind::Load, Some(LimitKind::Memory)));

    let mut model = text("z(0).\nbad(Y) :- z(X), Y is 1 / X.").load().unwrap();
    let error = model.prob(model.goal("bad(_)").unwrap()).unwrap_err();
    assert_eq!((error.place(), error.limit()), (Some("test.pl:2"), None));
    assert_eq!(error.to_string(), format!("test.pl:2: {}", error.message()));
}
