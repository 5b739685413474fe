//! What a circuit lists, and what `Prepare` makes of it.

use pita::{ErrorKind, Prepare, Result};

use crate::{assert_fails, goals, model};

const NET: &str = ":- input(edge/2).
    param(power, 0.5)::powered.
    param(unused, 0.1)::idle.
    path(X, X) :- powered.
    path(X, Y) :- path(X, Z), edge(Z, Y).";

#[test]
fn a_circuit_lists_the_named_annotations_and_the_facts_that_matter() -> Result<()> {
    let mut model = model(NET);
    let edges = goals(&["edge(b, 'New York')", "edge(x, y)", "edge(a, b)", "edge(a, b)"]);
    let params = edges.into_iter().map(|edge| model.add(edge, 0.25)).collect::<Result<Vec<_>>>()?;
    let circuit = model.prepare_all(goals(&["path(a, 'New York')"]), goals(&["\\+ powered"]))?;

    let names = ["power", "unused", "edge(b,'New York')", "edge(a,b)", "edge(a,b)#2"];
    assert_eq!(circuit.param_names(), names);
    assert_eq!(circuit.initial(), [0.5, 0.1, 0.25, 0.25, 0.25]);
    assert_eq!(circuit.params()[2..], [params[0], params[2], params[3]]);
    assert_eq!(circuit.param("edge(a, b) #2"), Some(params[3]));
    assert_eq!((circuit.param("edge(x,y)"), circuit.param("edge(b,'NewYork')")), (None, None));
    assert_eq!(circuit.goal("path(a, 'New York')"), Some(0));
    assert_eq!(circuit.observable_names(), ["\\+powered"]);
    assert_eq!((circuit.observable("\\+ powered"), circuit.observable("powered")), (Some(0), None));
    circuit.evaluator().set(params[1], 0.5)
}

#[test]
fn parameters_that_are_left_out_become_constants() -> Result<()> {
    let mut model = model(NET);
    let heads = goals(&["edge(a, b)", "edge(a, c)"]).into_iter().zip([0.25, 0.5]);
    let [ab, ac] = model.add_choice(heads)?[..] else { unreachable!() };
    let idle = model.add(model.goal("edge(x, y)")?, 0.5)?;
    let wanted = Prepare::new(goals(&["path(a, b)"])).given(goals(&["\\+ edge(a, c)"]));

    let circuit = model.prepare_with(wanted.clone().params([idle, ab]))?;
    assert_eq!(circuit.param_names(), ["edge(x,y)", "edge(a,b)"]);
    let mut evaluator = circuit.evaluator();
    evaluator.set(ab, 0.125)?;
    assert_eq!(evaluator.prob()?, 0.125);
    assert_fails(evaluator.set(ac, 0.1), ErrorKind::Argument, "constant of the circuit");
    evaluator.set(ab, 0.75)?;
    assert_fails(evaluator.prob(), ErrorKind::Probability, "the choice of `edge(a,b)`");

    // A later circuit has the constants of its own time.
    model.set(model.named_param("power").unwrap(), 1.0)?;
    let constant = model.prepare_with(wanted.clone().params([]))?;
    assert_eq!((constant.nodes(), constant.evaluator().prob()?), (0, 0.5));
    assert_eq!(model.prepare_with(wanted.clone().params(model.params()))?.params().len(), 5);
    assert_fails(model.prepare_with(wanted.params([ab, ab])), ErrorKind::Argument, "twice");
    Ok(())
}
