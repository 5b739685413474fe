//! Errors, terms, clones and typed inputs, as a program that embeds a model meets them.

use std::error::Error as _;
use std::fmt;
use std::num::ParseIntError;

use pita::{ErrorKind, LimitKind, Limits, Result, Term};

#[derive(Debug, PartialEq)]
struct Odd(i64);

#[derive(Debug)]
struct Borrowed<'a>(&'a str);

impl fmt::Display for Odd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is odd", self.0)
    }
}

impl fmt::Display for Borrowed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no {}", self.0)
    }
}

impl std::error::Error for Odd {}
impl std::error::Error for Borrowed<'_> {}

fn half(n: i64) -> Result<i64, Odd> {
    if n % 2 == 0 { Ok(n / 2) } else { Err(Odd(n)) }
}

fn parse(text: &str) -> Result<i64, ParseIntError> {
    text.parse()
}

fn known(name: &str) -> Result<bool, Borrowed<'_>> {
    Err(Borrowed(name))
}

fn local(name: String) -> Result<bool, std::rc::Rc<str>> {
    Err(name.into())
}

pita::lpad! {
    pub mod calls;

    :- rust(half(+, -), "half").
    :- rust(parse(+, -), "parse").
    :- rust(known(+), "known").
    :- rust(local(+), "local").
    quarter(N, Q) :- half(N, H), half(H, Q).
    count(N) :- count(M), N is M + 1.
    count(N) :- N = 0.
}

pita::lpad! {
    pub mod roads;

    :- input(road(atom, integer, float), sign(string, number, term)).
    :- input(open/1).
    long(R) :- road(R, _, Km), Km > 10.
}

#[test]
fn the_error_of_a_rust_function_is_the_source() {
    let mut model = calls::Model::new();
    let error = model.prob(calls::quarter(6, Term::any())).unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&Odd(3)));
    assert_eq!((error.kind(), error.predicate()), (ErrorKind::Function, Some("half/2")));
    assert!(error.file().unwrap().ends_with("interface.rs") && error.line().is_some());

    let error = model.prob(calls::parse("x", 1)).unwrap_err();
    assert!(error.source().unwrap().is::<ParseIntError>());
    for (goal, text) in [(calls::known("ada"), "no ada"), (calls::local("bob"), "bob")] {
        assert_eq!(model.prob(goal).unwrap_err().source().unwrap().to_string(), text);
    }
    fn is_unwind_safe(_: &(impl std::panic::UnwindSafe + std::panic::RefUnwindSafe + Send + Sync)) {
    }
    is_unwind_safe(&error);
}

#[test]
fn a_limit_names_the_rule_that_keeps_growing() {
    let source = include_str!("interface.rs").lines().position(|line| line.contains("count(M)"));
    let short = std::time::Duration::from_millis(30);
    for (limits, kind) in [
        (Limits::default().with_rows(5000), LimitKind::Rows),
        (Limits::default().with_memory(1 << 20), LimitKind::Memory),
        (Limits::default().with_time(short), LimitKind::Time),
    ] {
        let mut model = calls::Model::new();
        model.set_limits(limits);
        let error = model.answers(calls::count(Term::any())).unwrap_err();
        assert_eq!((error.limit(), error.predicate()), (Some(kind), Some("count/1")));
        assert_eq!(error.line(), source.map(|line| line + 1));
    }
}

#[test]
fn terms_sort_in_the_standard_order() {
    let large = (1_i64 << 53) + 1;
    let sorted = [
        Term::var("X"),
        f64::NEG_INFINITY.into(),
        (-0.0).into(),
        0.0.into(),
        0.into(),
        0.5.into(),
        (large as f64).into(),
        large.into(),
        f64::INFINITY.into(),
        Term::string("z"),
        Term::list([0; 0]),
        "A".into(),
        Term::compound("z", [9]),
        Term::list(0..100_000),
        Term::list(0..100_001),
        Term::compound("a", [1, 2]),
        Term::compound("a", [2, 1]),
    ];
    for (i, a) in sorted.iter().enumerate() {
        sorted.iter().enumerate().for_each(|(j, b)| assert_eq!(a.cmp(b), i.cmp(&j), "{i} {j}"));
    }
}

#[test]
fn a_clone_shares_the_parameters_so_far_and_no_later_ones() -> Result<()> {
    let mut model = roads::Model::new();
    model.set_limits(Limits::default().with_rows(999));
    let old = model.add(roads::open(1), 0.5)?;
    let mut clone = model.clone();
    clone.set(old, 0.25)?;
    let [own, other] = [model.add(roads::open(2), 0.5)?, clone.add(roads::open(3), 0.5)?];
    model.canceller().cancel();
    assert_eq!((clone.prob(roads::open(Term::any()))?, model.get(old)?), (0.625, 0.5));
    assert_eq!(clone.limits().rows, 999);

    let mut evaluator = clone.clone().prepare(roads::open(Term::any()))?.evaluator();
    evaluator.set_all(&[old, other], &[0.0, 0.75])?;
    assert_eq!(evaluator.prob()?, 0.75);
    for refused in [evaluator.set(own, 0.5), clone.set(own, 0.5), model.set(other, 0.5)] {
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Argument);
    }
    Ok(())
}

#[test]
fn a_typed_input_takes_only_its_types() -> Result<()> {
    let mut model = roads::Model::new();
    model.add(roads::road("1", 2_u8, 12.5), 0.5)?;
    model.add_certain(roads::sign("Stop", 1, [1, 2]))?;
    assert_eq!(model.prob(roads::road(String::from("1"), Term::any(), Term::var("Km")))?, 0.5);
    assert_eq!(model.prob(roads::sign(Term::string("Stop"), 1, Term::any()))?, 1.0);

    let mistyped = roads::road(Term::from(1), 2, 12.5);
    let message = "argument 1 of `road/3` is declared to be an atom, but `1` is an integer";
    assert_eq!(model.add(mistyped.clone(), 0.5).unwrap_err().message(), message);
    assert_eq!(model.prob(mistyped).unwrap_err().kind(), ErrorKind::Type);
    Ok(())
}

#[cfg(feature = "csv")]
#[test]
fn a_table_is_read_as_the_types_declare() -> Result<()> {
    let mut model = roads::Model::new();
    let table = pita::Table::new("road").header(false);
    model.load_table(&table, "roads", "007,02,11\n".as_bytes())?;
    let csv = pita::Csv::new(["name", "lanes", "km"]).header(false);
    model.load_from(&csv, "roads", "66,4,3940\n".as_bytes(), |[a, b, c]| roads::road(a, b, c))?;
    assert_eq!(model.prob(roads::road("007", 2, 11.0).given(roads::road("66", 4, 3940.0)))?, 1.0);

    let error = model.load_table(&table, "roads", "a,1,1\nb,1.5,1\n".as_bytes()).unwrap_err();
    assert!(error.to_string().starts_with("roads, row 2: argument 2 of `road/3`"), "{error}");
    assert_eq!(model.prob(roads::road("a", 1, 1.0))?, 0.0);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn answers_and_terms_come_back_from_json() -> Result<()> {
    let mut model = roads::Model::new();
    let term = Term::compound("f", [Term::string("s"), Term::list(0..1000), Term::from(0.1)]);
    model.add(roads::open(term), 0.5)?;
    let mut answers = model.answers(roads::open(Term::var("X")))?;
    answers.extend(model.answers(roads::open("none"))?);
    let text = serde_json::to_string(&answers).unwrap();
    assert_eq!(serde_json::from_str::<Vec<pita::Answer>>(&text).unwrap(), answers);

    let text = r#"{"compound":{"name":"open","args":[{"list":[{"int":1},{"atom":"1"}]}]}}"#;
    let goal = roads::open([Term::from(1), Term::from("1")]);
    assert_eq!(serde_json::to_string(&goal).unwrap(), text);
    assert_eq!(serde_json::from_str::<roads::Goal>(text).unwrap(), goal);
    assert!(serde_json::from_str::<roads::Goal>(r#"{"int":1}"#).is_err());
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn floats_that_json_lacks_come_back_too() {
    let term = Term::list([f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 2.0]);
    let text = r#"{"list":[{"float":"inf"},{"float":"-inf"},{"float":"NaN"},{"float":2.0}]}"#;
    assert_eq!(serde_json::to_string(&term).unwrap(), text);
    assert_eq!(serde_json::from_str::<Term>(text).unwrap(), term);
    assert_eq!(serde_json::from_str::<Term>(r#"{"float":2}"#).unwrap(), Term::from(2.0));
    assert!(serde_json::from_str::<Term>(r#"{"float":"2"}"#).is_err());
}
