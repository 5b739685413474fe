//! A model's changes make another model of its program equal to it.

use pita::{ErrorKind, Example, Result};

use crate::{assert_fails, assert_near, load};

#[test]
fn facts_keep_their_order_and_their_choices() -> Result<()> {
    let mut model = load(
        ":- input(a/1). :- input(b/1).
         param(lit, 0.5)::lamp.
         listed(L) :- lamp, findall(X, (a(X) ; b(X)), L).",
    );
    let goal = |text: &str| text.parse().unwrap();
    model.add_certain(goal("b(9)"))?;
    model.add(goal("a(gone)"), 0.5)?;
    model.add_certain(goal("a(8)"))?;
    model.add_choice([(goal("b(7)"), 0.25), (goal("a(6)"), 0.5), (goal("a(gone)"), 0.25)])?;
    model.add_certain(goal("a(5)"))?;
    model.add_exhaustive([(goal("a(4)"), 0.5), (goal("a(3)"), 0.5)])?;
    model.add_certain(goal("b(2)"))?;
    model.remove(goal("a(gone)"))?;
    model.set(model.named_param("lit").unwrap(), 0.75)?;

    let mut copy = model.fresh();
    copy.apply(&model.changes())?;
    assert_eq!(copy.changes(), model.changes());
    assert_eq!(copy.answers(goal("listed(_)"))?, model.answers(goal("listed(_)"))?);
    assert_near(copy.prob(goal("listed([8, 6, 5, 4, 9, 2])"))?, 0.75 * 0.5 * 0.5, 1e-12);
    let names: Result<Vec<String>> = copy.params().map(|own| copy.param_name(own)).collect();
    assert_eq!(names?, ["lit", "b(7)", "a(6)", "a(4)", "a(3)"]);
    let head = copy.params_of(goal("a(4)"))?;
    assert_fails(copy.remove_param(head[0]), ErrorKind::Argument, "exhaustive");
    assert!(copy.params_of(goal("a(5)"))?.is_empty());
    Ok(())
}

#[test]
fn learned_keys_replace_what_was_derived() -> Result<()> {
    let mut model = load("t(_, X)::late(X) :- member(X, [ada, bo]).");
    let (late, mut copy) = (model.goal("late(ada)")?, model.fresh());
    assert_eq!(copy.prob(late.clone())?, 0.5);
    model.learn(&[Example::new([late.clone()]), Example::new([!late.clone()]).weight(3.0)])?;
    copy.apply(&model.changes())?;
    assert_near(copy.prob(late)?, 0.25, 1e-12);
    Ok(())
}

#[test]
fn changes_of_another_program_change_nothing() -> Result<()> {
    let mut model = load(":- input(a/0). :- input(b/0). param(p, 0.5)::c.");
    model.set(model.named_param("p").unwrap(), 0.25)?;
    model.add(model.goal("a")?, 0.5)?;
    model.add(model.goal("b")?, 0.5)?;
    for (text, words) in
        [(":- input(a/0). param(p, 0.5)::c.", "b/0"), ("param(q, 0.5)::c.", "other named")]
    {
        let mut other = load(text);
        let before = other.changes();
        assert!(other.apply(&model.changes()).unwrap_err().to_string().contains(words));
        assert_eq!(other.changes(), before);
    }
    Ok(())
}

#[test]
fn a_cancel_that_came_too_late_can_be_withdrawn() -> Result<()> {
    let mut model = load("0.5::rain.");
    let canceller = model.canceller();
    canceller.cancel();
    assert!(canceller.withdraw() && !canceller.withdraw());
    assert_eq!(model.prob(model.goal("rain")?)?, 0.5);
    Ok(())
}
