//! Facts, requests and examples from values in memory.

use pita::{ErrorKind, Frame, Result, Table, Term};

use crate::{assert_fails, assert_near, load};

fn terms<T: Into<Term>, const N: usize>(values: [T; N]) -> [Option<Term>; N] {
    values.map(|value| Some(value.into()))
}

#[test]
fn facts_keep_their_types_and_are_found_by_title() -> Result<()> {
    let mut model = load(":- input(edge/2).");
    let edges = Frame::new("edges")
        .numbers("Probability", [Some(0.5), Some(0.0), Some(1.0)])
        .terms("to", terms([1, 2, 3]))
        .terms("from", terms(["007", "1", "New York"]));
    let report = model.load_frame(&Table::new("edge").columns(["from", "to"]), &edges)?;
    assert_eq!((report.columns(), report.probability_column()), (&[2, 1][..], Some(0)));
    assert_eq!(model.prob(model.goal("edge('007', 1)")?)?, 0.5);
    assert_eq!(model.prob(model.goal("edge('New York', 3)")?)?, 1.0);

    model.load_frame(&Table::new("edge").atoms("to"), &edges)?;
    assert_eq!(model.prob(model.goal("edge('1', '007')")?)?, 0.5);
    Ok(())
}

#[test]
fn a_faulty_frame_adds_nothing() {
    let mut model = load(":- input(fit/1).");
    let names = || Frame::new("crew").terms("name", terms(["ada", "bo"]));
    let cases = [
        (names().numbers("p", [Some(0.5), None]), "crew, row 1: the null in column \"p\""),
        (
            names().numbers("p", [Some(0.5), Some(f64::NAN)]),
            "\"NaN\" in column \"p\" is not a prob",
        ),
        (names().numbers("p", [Some(0.5), Some(1.5)]), "is not between 0 and 1"),
        (names().numbers("p", [Some(0.5)]), "has 1 values for 2 rows"),
        (names().numbers("age", [Some(30.0), Some(40.0)]), "crew: there is a column more"),
        (Frame::new("crew").terms("name", [Some("ada".into()), None]), "cannot be an argument"),
        (Frame::new("crew"), "there are 0 columns for 1 arguments"),
    ];
    for (frame, words) in cases {
        assert_fails(model.load_frame(&Table::new("fit"), &frame), ErrorKind::Load, words);
    }
    assert_eq!(model.prob(model.goal("fit(_)").unwrap()).unwrap(), 0.0);
}

#[test]
fn requests_are_read_as_in_a_file() -> Result<()> {
    let mut model = load(
        "param(cloudy, 0.5)::rain. 0.5::sky(grey); 0.5::sky(blue).
         wet :- rain ; sky(grey).",
    );
    let observed = ["wet", "sky(grey)", "sky(blue)"].map(|goal| model.goal(goal).unwrap());
    let circuit = model.prepare_all([model.goal("rain")?], observed)?;
    let days = Frame::new("days")
        .numbers("cloudy", [Some(0.25), None, Some(1.0), Some(0.25)])
        .numbers("wet", [Some(1.0), Some(f64::NAN), None, Some(1.0)])
        .terms("sky", [None, None, None, Some("blue".into())]);
    let mut rain = [0.0; 4];
    circuit.evaluator().evaluate_batch(circuit.requests(&days)?.batch(), &mut rain)?;
    assert_eq!(rain, [0.4, 0.5, 1.0, 1.0]);
    assert!(circuit.takes_column("sky") && !circuit.takes_column("day"));

    let one = || Frame::new("days");
    for (frame, words) in [
        (one().numbers("cloudy", [Some(f64::NAN)]), "days, row 0: \"NaN\" in column \"cloudy\""),
        (one().numbers("wet", [Some(0.5)]), "is not true, false or empty"),
        (one().terms("sky", terms(["red"])), "is none of the values"),
        (one().truths("Wet", [Some(true)]), "is \"wet\" meant?"),
        (one().truths("wet", [None]).truths("wet", [None]), "two columns set"),
    ] {
        assert_fails(circuit.requests(&frame), ErrorKind::Load, words);
    }
    Ok(())
}

#[test]
fn numbers_in_a_file_may_be_spelt_as_numpy_saves_them() -> Result<()> {
    let mut model = load("t(_)::rain. t(_)::level(1); t(_)::level(2.5).");
    let table = "rain;level\n1.000000000000000000e+00;2,5\n0E+00;2.5\n0,0;1\n0;1.0\n";
    let examples = model.read_examples("days.csv", table.as_bytes())?;
    let learned = model.learn(&examples)?;
    assert_near(learned.parameters[0].value, 0.25, 1e-9);
    assert_near(learned.parameters[2].value, 0.5, 1e-9);
    let options = pita::Learning::new().prior(1e308);
    assert_fails(model.learn_with(&examples, &options), ErrorKind::Argument, "from 0 to 1e100");
    Ok(())
}

#[test]
fn examples_have_gaps_and_weights() -> Result<()> {
    let mut model = load("t(_)::rain. t(_)::level(1); t(_)::level(2).");
    let days = Frame::new("days")
        .truths("rain", [Some(true), Some(false), None])
        .numbers("level", [Some(1.0), None, Some(2.0)])
        .terms("weight", terms([1, 3, 4]));
    let examples = model.frame_examples(&days)?;
    let learned = model.learn(&examples)?;
    for (parameter, value) in learned.parameters.iter().zip([0.25, 0.2, 0.8]) {
        assert_near(parameter.value, value, 1e-6);
    }
    let faulty = Frame::new("days").terms("level", terms([1, 3]));
    assert_fails(model.frame_examples(&faulty), ErrorKind::Load, "days, row 1: \"3\" in column");
    Ok(())
}

#[test]
fn the_facts_of_examples_and_the_states_of_requests_keep_their_types() -> Result<()> {
    let mut model =
        load(":- input(zip/1). t(0.5)::sick :- zip('10115'). t(0.5)::sick :- zip(10115).");
    let zips = [Some("10115".into()), Some(10115.into())];
    let people =
        Frame::new("people").terms("zip", zips.clone()).truths("sick", [Some(true), Some(false)]);
    let examples = model.frame_examples(&people)?;
    let values: Vec<f64> = model.learn(&examples)?.parameters.iter().map(|own| own.value).collect();
    assert_eq!(values, [1.0, 0.0]);

    let mut model = load("0.25::zip('10115'); 0.75::zip(10115).");
    let states = model.instances(model.goal("zip(_)")?)?;
    let circuit = model.prepare_all([], states)?;
    let (requests, mut out) =
        (circuit.requests(&Frame::new("people").terms("zip", zips))?, [0.0; 2]);
    circuit.evaluator().evaluate_batch(requests.batch().likelihood(), &mut out)?;
    assert_eq!(out, [0.25, 0.75]);
    assert_eq!(model.observation("zip", &10115.into())?.unwrap().to_string(), "zip(10115)");
    Ok(())
}

#[test]
fn whole_floats_are_doubted_and_a_cancelled_table_adds_nothing() -> Result<()> {
    let mut model = load(":- input(day/1).");
    let days = Frame::new("days").numbers("day", (0..10_000).map(|day| Some(day.into())));
    model.canceller().cancel();
    assert_fails(model.load_frame(&Table::new("day"), &days), ErrorKind::Cancelled, "cancelled");
    assert_eq!(model.prob(model.goal("day(_)")?)?, 0.0);
    let report = model.load_frame(&Table::new("day"), &days)?;
    assert!(report.warnings().any(|own| own.contains("1.0 is not the integer 1")));
    Ok(())
}
