//! A model inside a larger program: limits, cancellation, threads and memory.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use fastrand::Rng;
use pita::{ErrorKind, Limits, Phase, Result};
use pita_runtime::CuddAudit;

pita::lpad! {
    pub mod host;

    :- input(edge/2).
    :- input(friend/2).
    path(X, X).
    path(X, Y) :- path(X, Z), edge(Z, Y).

    // A cycle that needs two of its own atoms at once has no shortcut around BDDs.
    0.3::keen(X) :- friend(X, _).
    joins(X) :- keen(X).
    joins(X) :- friend(X, Y), joins(Y), friend(X, Z), Y < Z, joins(Z).

    count(0).
    count(N) :- count(M), N is M + 1.
    endless :- count(N), N < 0.
}

/// A short path, whose probability is 0.25, and a random web of friends.
fn model(people: u32, seed: u64) -> Result<host::Model> {
    let mut model = host::Model::new();
    let mut rng = Rng::with_seed(seed);
    model.add(host::edge("a", "b"), 0.5)?;
    model.add(host::edge("b", "c"), 0.5)?;
    for person in 0..people {
        for _ in 0..3 {
            model.add(host::friend(person, rng.u32(..people)), 0.8)?;
        }
    }
    Ok(model)
}

/// Queries that never end: one in the fixpoint, and one in CUDD.
fn hopeless() -> [(host::Goal, Phase); 2] {
    [(host::endless(), Phase::Deriving), (host::joins(0), Phase::Compiling)]
}

fn assert_still_answers(model: &mut host::Model) -> Result<()> {
    assert_eq!(model.prob(host::path("a", "c"))?, 0.25);
    let audit = CuddAudit::of_this_thread();
    assert_eq!((audit.closed, audit.leaked), (audit.opened, 0));
    Ok(())
}

#[test]
fn limits_stop_both_the_fixpoint_and_cudd() -> Result<()> {
    let mut model = model(400, 1)?;
    let limits = [
        (Limits::default().with_time(Duration::from_millis(500)), "with_time"),
        (Limits::default().with_memory(8 << 20), "with_memory"),
    ];
    for (limits, advice) in limits {
        for (goal, _) in hopeless() {
            model.set_limits(limits);
            let error = model.prob(goal).unwrap_err();
            assert!(
                error.kind() == ErrorKind::Limit && error.to_string().contains(advice),
                "{error}"
            );
            model.set_limits(limits.with_time(Duration::MAX));
            assert_still_answers(&mut model)?;
        }
    }
    assert!(CuddAudit::of_this_thread().opened > 0);
    Ok(())
}

#[test]
fn a_query_that_met_the_row_limit_succeeds_once_it_is_raised() -> Result<()> {
    let mut model = model(0, 0)?;
    for node in 0..1000 {
        model.add(host::edge(node, node + 1), 0.999)?;
    }
    model.set_limits(Limits::default().with_rows(500));
    let error = model.prob(host::path(0, 1000)).unwrap_err();
    assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("with_rows"), "{error}");
    assert_still_answers(&mut model)?;
    model.set_limits(Limits::default());
    assert!((model.prob(host::path(0, 1000))? - 0.999_f64.powi(1000)).abs() < 1e-12);
    Ok(())
}

#[test]
fn another_thread_cancels_both_the_fixpoint_and_cudd() -> Result<()> {
    let mut model = model(400, 1)?;
    for (goal, phase) in hopeless() {
        let (sender, reports) = mpsc::channel();
        model.on_progress(move |progress| sender.send(progress.phase).unwrap_or(()));
        let canceller = model.canceller();
        let watcher = thread::spawn(move || {
            assert!(reports.iter().any(|reported| reported == phase));
            canceller.cancel();
        });
        assert_eq!(model.prob(goal).unwrap_err().kind(), ErrorKind::Cancelled);
        watcher.join().unwrap();
        assert_still_answers(&mut model)?;
    }
    Ok(())
}

#[test]
fn models_on_eight_threads_give_the_answers_of_one() -> Result<()> {
    /// The strategy that reorders from the first node on, as others do only on large BDDs.
    const ALWAYS_SIFT: u32 = 7;
    let models = || (0..8).map(|seed| model(9, seed)).collect::<Result<Vec<_>>>();
    let answer = |mut model: host::Model| {
        model.__force(ALWAYS_SIFT);
        let p = model.prob(host::joins(0)).unwrap();
        drop(model);
        let audit = CuddAudit::of_this_thread();
        assert_eq!((audit.closed, audit.leaked), (audit.opened, 0));
        (p, audit.siftings)
    };
    let threads: Vec<_> = models()?.into_iter().map(|m| thread::spawn(move || answer(m))).collect();
    let together: Vec<_> = threads.into_iter().map(|thread| thread.join().unwrap()).collect();
    for (model, (p, _)) in models()?.into_iter().zip(&together) {
        assert!((answer(model).0 - p).abs() < 1e-12);
    }
    assert!(together.iter().filter(|(_, siftings)| *siftings > 0).count() > 1, "{together:?}");
    Ok(())
}

/// The most bytes in use at once over this many rounds, each with new facts and a new query.
fn peak_bytes(rounds: u32, limits: Limits) -> u64 {
    let serve = || -> Result<()> {
        let mut model = model(0, 0)?;
        model.set_limits(limits);
        for round in 0..rounds {
            let name = format!("node {round}");
            let param = model.add(host::edge("c", &name), 0.5)?;
            assert_eq!(model.prob(host::path("a", &name))?, 0.125);
            model.remove_param(param)?;
        }
        Ok(())
    };
    let usage = allocation_counter::measure(|| serve().unwrap());
    assert!(usage.bytes_current < 4096, "{} bytes outlive the model", usage.bytes_current);
    usage.bytes_max
}

#[test]
fn memory_stays_bounded_over_many_queries_and_changes() {
    // An unoptimized build takes minutes for a million. Under a low limit, a model lets go sooner.
    let (rounds, limits) = if cfg!(debug_assertions) {
        (6000, Limits::default().with_memory(1 << 20))
    } else {
        (1_000_000, Limits::default())
    };
    let (early, late) = (peak_bytes(rounds / 4, limits), peak_bytes(rounds, limits));
    assert!(late < early + early / 2, "{early} bytes, and then {late}");
}
