//! A model that changes between queries answers like a fresh one, and redoes little.

use fastrand::Rng;
use pita::{ErrorKind, Param, Result, Term};
use pita_runtime::CuddAudit;

pita::lpad! {
    pub mod town;

    :- input(road/2).
    :- input(closed/1).
    :- input(shop/2).
    reach(X, X) :- not closed(X).
    reach(X, Y) :- reach(X, Z), road(Z, Y), not closed(Y).
    linked(X, Y) :- road(X, Y).
    linked(X, Y) :- linked(X, Z), linked(Z, Y).
    param(stocked, 0.9)::buys(X, Item) :- reach(X, Y), shop(Y, Item).
    cut_off(X) :- between(0, 4, X), not reach(0, X).
    exits(X, N) :- findall(Y, road(X, Y), Ys), length(Ys, N).
    cycle(X) :- road(X, X).
    sold(Item) :- shop(_, Item).
}

/// The facts of one choice, as a fresh model has to be told them.
enum Added {
    Certain(town::Goal),
    Choice(Vec<(town::Goal, f64, Param)>),
}

/// A model, next to a plain record of what it should hold.
struct Ledger {
    model: town::Model,
    facts: Vec<Added>,
    stocked: f64,
}

fn random_fact(rng: &mut Rng) -> town::Goal {
    match rng.u8(..6) {
        0 => town::closed(rng.u8(..5)),
        1 => town::shop(rng.u8(..5), ["tea", "ink"][rng.usize(..2)]),
        _ => town::road(rng.u8(..5), rng.u8(..5)),
    }
}

fn random_query(rng: &mut Rng) -> pita::Query<town::Program> {
    let (a, b) = (rng.u8(..5), rng.u8(..5));
    match rng.u8(..9) {
        0 => town::reach(a, b).into(),
        1 => town::reach(a, Term::any()).into(),
        2 => town::linked(Term::any(), b).into(),
        3 => town::buys(a, Term::any()).given(!town::closed(b)),
        4 => town::cut_off(Term::any()).into(),
        5 => town::exits(a, Term::any()).into(),
        6 => town::cycle(Term::any()).into(),
        7 => town::road(Term::var("X"), Term::var("X")).into(),
        _ => (!town::linked(a, b)).given(town::reach(b, a)),
    }
}

impl Ledger {
    /// Keeps only the facts that pass, and says whether any went.
    fn retain(&mut self, keep: impl Fn(&town::Goal, Option<Param>) -> bool) -> bool {
        let mut dropped = false;
        let mut keep = |goal: &town::Goal, param| {
            dropped |= !keep(goal, param);
            keep(goal, param)
        };
        self.facts.retain_mut(|added| match added {
            Added::Certain(goal) => keep(goal, None),
            Added::Choice(heads) => {
                heads.retain(|(goal, _, param)| keep(goal, Some(*param)));
                !heads.is_empty()
            }
        });
        dropped
    }

    fn change(&mut self, rng: &mut Rng) -> Result<()> {
        let p = [0.0, 0.3, 0.3 * rng.f64_inclusive(), 0.3 * rng.f64_inclusive()][rng.usize(..4)];
        let (goal, crowded) = (random_fact(rng), self.facts.len() > 10);
        let picked = rng.usize(..self.facts.len().max(1));
        match (rng.u8(..8), self.facts.get_mut(picked)) {
            (0, _) if !crowded => {
                self.model.add_certain(goal.clone())?;
                self.facts.push(Added::Certain(goal));
            }
            (1 | 2, _) if !crowded => {
                let param = self.model.add(goal.clone(), 3.0 * p)?;
                self.facts.push(Added::Choice(vec![(goal, 3.0 * p, param)]));
            }
            (3, _) if !crowded => {
                let heads = [(goal, p), (random_fact(rng), 0.3), (random_fact(rng), 0.25)];
                let params = self.model.add_choice(heads.clone())?;
                let heads =
                    heads.into_iter().zip(params).map(|((goal, p), param)| (goal, p, param));
                self.facts.push(Added::Choice(heads.collect()));
            }
            (4, _) => {
                self.stocked = 3.0 * p;
                self.model.set(self.model.param(town::param::stocked), self.stocked)?;
            }
            (5, Some(Added::Choice(heads))) => {
                heads[0].1 = p;
                self.model.set(heads[0].2, p)?;
            }
            (6, Some(Added::Choice(heads))) => {
                let param = heads[rng.usize(..heads.len())].2;
                self.model.remove_param(param)?;
                self.retain(|_, other| other != Some(param));
            }
            _ => assert_eq!(self.model.remove(goal.clone())?, self.retain(|fact, _| *fact != goal)),
        }
        Ok(())
    }

    fn fresh(&self) -> Result<town::Model> {
        let mut model = town::Model::new();
        model.set(model.param(town::param::stocked), self.stocked)?;
        for added in &self.facts {
            match added {
                Added::Certain(goal) => model.add_certain(goal.clone())?,
                Added::Choice(heads) => {
                    model.add_choice(heads.iter().map(|(goal, p, _)| (goal.clone(), *p)))?;
                }
            }
        }
        Ok(model)
    }
}

#[test]
fn random_changes_leave_the_answers_of_a_fresh_model() -> Result<()> {
    let mut uncertain = 0;
    for seed in 0..12 {
        let mut rng = Rng::with_seed(seed);
        let mut ledger = Ledger { model: town::Model::new(), facts: Vec::new(), stocked: 0.9 };
        // Few queries, so that each is asked again after changes.
        let queries = [(); 5].map(|()| random_query(&mut rng));
        for step in 0..100 {
            ledger.change(&mut rng)?;
            let query = &queries[rng.usize(..queries.len())];
            let case = format!("seed {seed}, step {step}, {query:?}");
            match (ledger.model.answers(query.clone()), ledger.fresh()?.answers(query.clone())) {
                (Ok(living), Ok(fresh)) => {
                    assert_eq!(living.len(), fresh.len(), "{case}");
                    for (a, b) in living.iter().zip(&fresh) {
                        let close = (a.probability - b.probability).abs() < 1e-12;
                        assert!(a.goal == b.goal && close, "{case}: {a:?} {b:?}");
                        uncertain += usize::from(0.0 < a.probability && a.probability < 1.0);
                    }
                }
                (living, fresh) => {
                    let kinds = [living, fresh].map(|outcome| outcome.err().map(|e| e.kind()));
                    assert_eq!(kinds, [Some(ErrorKind::ImpossibleEvidence); 2], "{case}");
                }
            }
        }
    }
    assert!(uncertain > 400, "{uncertain}");
    Ok(())
}

/// Every road among five places, both ways.
fn dense() -> Result<(town::Model, Vec<Param>)> {
    let mut model = town::Model::new();
    let roads =
        (0..25).filter(|i| i / 5 != i % 5).map(|i| model.add(town::road(i / 5, i % 5), 0.3));
    let params = roads.collect::<Result<_>>()?;
    Ok((model, params))
}

#[test]
fn a_changed_probability_derives_and_compiles_nothing() -> Result<()> {
    let (mut model, params) = dense()?;
    let query = town::linked(0, 4).given(!town::reach(1, 2));
    let before = model.prob(query.clone())?;
    assert!(model.stats().rows > 0);

    let audit = CuddAudit::of_this_thread();
    model.set(params[3], 0.9)?;
    assert!(model.prob(query)? > before);
    let stats = model.stats();
    assert_eq!((stats.calls, stats.rows, stats.bdd_nodes), (0, 0, 0));
    assert_eq!(CuddAudit::of_this_thread(), audit);
    Ok(())
}

#[test]
fn a_changed_fact_redoes_only_what_depends_on_it() -> Result<()> {
    let (mut model, _) = dense()?;
    let reach = model.prob(town::reach(0, 4))?;
    let whole = model.stats().calls;

    model.add(town::shop(4, "tea"), 0.5)?;
    model.add(town::road(7, 8), 0.5)?;
    assert_eq!(model.prob(town::reach(0, 4))?, reach);
    let stats = model.stats();
    assert_eq!((stats.calls, stats.rows, stats.bdd_nodes), (0, 0, 0));

    model.add(town::road(4, 7), 0.5)?;
    assert!((model.prob(town::reach(0, 4))? - reach).abs() < 1e-12);
    assert!((1..whole).contains(&model.stats().calls), "{} of {whole}", model.stats().calls);
    Ok(())
}

#[test]
fn a_refused_change_changes_nothing() -> Result<()> {
    let mut model = town::Model::new();
    let heads = model.add_choice([(town::road(0, 1), 0.5), (town::road(0, 2), 0.4)])?;
    let gone = model.add(town::road(1, 2), 0.5)?;
    model.remove_param(gone)?;
    let foreign = town::Model::new().add(town::road(0, 1), 0.5)?;

    let refusals = [
        (model.add(town::road(0, 1), f64::NAN).map(drop), ErrorKind::Probability),
        (model.add(town::road(0, 1), 1.5).map(drop), ErrorKind::Probability),
        (model.add(town::reach(0, 1), 0.5).map(drop), ErrorKind::Argument),
        (model.add(!town::road(0, 1), 0.5).map(drop), ErrorKind::Argument),
        (model.add_certain(town::road(0, Term::any())), ErrorKind::Unbound),
        (
            model.add_choice([0.6, 0.6].map(|p| (town::road(0, 1), p))).map(drop),
            ErrorKind::Probability,
        ),
        (
            model.add_choice([(town::road(0, 1), 0.5), (town::sold(1), 0.1)]).map(drop),
            ErrorKind::Argument,
        ),
        (model.set(heads[0], 0.7), ErrorKind::Probability),
        (model.set_all(&heads, &[0.1, -0.1]), ErrorKind::Probability),
        (model.set_all(&heads, &[0.1]), ErrorKind::Argument),
        (model.set_all(&[heads[0], foreign], &[0.1, 0.1]), ErrorKind::Argument),
        (model.set(gone, 0.1), ErrorKind::Argument),
        (model.remove_param(gone), ErrorKind::Argument),
        (model.remove_param(foreign), ErrorKind::Argument),
    ];
    for (i, (outcome, kind)) in refusals.into_iter().enumerate() {
        assert_eq!(outcome.map_err(|error| error.kind()), Err(kind), "refusal {i}");
    }
    assert_eq!((model.prob(town::reach(0, 1))?, model.prob(town::reach(0, 2))?), (0.5, 0.4));
    model.set_all(&heads, &[0.7, 0.2])?;
    assert_eq!(model.prob(town::reach(0, 1))?, 0.7);
    Ok(())
}
