//! The generated fixpoint against Ascent's, on programs with no probabilities.
//!
//! Both sides are timed from an empty program, through adding the edges, to the end of the
//! fixpoint. pita derives only what a query needs, so it is asked for a row that does not exist.

use std::time::{Duration, Instant};

pita::lpad! {
    pub mod graph;

    :- input(edge/2).

    reach(A, B) :- edge(A, B).
    reach(A, C) :- reach(A, B), edge(B, C).
    reach_has_negative :- reach(A, B), A + B < 0.
    reach_rows(N) :- aggregate_all(count, reach(_, _), N).

    peer(A, B) :- edge(P, A), edge(P, B).
    peer(A, B) :- edge(P, A), peer(P, Q), edge(Q, B).
    peer_has_negative :- peer(A, B), A + B < 0.
    peer_rows(N) :- aggregate_all(count, peer(_, _), N).
}

mod datalog {
    use super::Edge;

    ascent::ascent! {
        struct Closure;
        relation edge(i32, i32);
        relation reach(i32, i32);
        reach(a, b) <-- edge(a, b);
        reach(a, c) <-- reach(a, b), edge(b, c);
    }

    ascent::ascent! {
        struct Generation;
        relation edge(i32, i32);
        relation peer(i32, i32);
        peer(a, b) <-- edge(p, a), edge(p, b);
        peer(a, b) <-- edge(p, a), peer(p, q), edge(q, b);
    }

    pub fn closure(edges: &[Edge]) -> (usize, impl Sized + use<>) {
        let mut program = Closure { edge: edges.to_vec(), ..Closure::default() };
        program.run();
        (program.reach.len(), program)
    }

    pub fn generation(edges: &[Edge]) -> (usize, impl Sized + use<>) {
        let mut program = Generation { edge: edges.to_vec(), ..Generation::default() };
        program.run();
        (program.peer.len(), program)
    }
}

type Edge = (i32, i32);

const RUNS: usize = 5;

/// The median time of `work`, less the dropping of its result, and the last result.
fn timed<T>(mut work: impl FnMut() -> T) -> (Duration, T) {
    let mut times = Vec::new();
    loop {
        let start = Instant::now();
        let result = work();
        times.push(start.elapsed());
        if times.len() == RUNS {
            times.sort();
            return (times[RUNS / 2], result);
        }
    }
}

fn compare<Program>(
    name: &str,
    edges: &[Edge],
    [absent, count]: [graph::Goal; 2],
    ascent: impl Fn(&[Edge]) -> (usize, Program),
) -> pita::Result<()> {
    let (theirs, (rows, _)) = timed(|| ascent(edges));
    let (ours, outcome) = timed(|| -> pita::Result<_> {
        let mut model = graph::Model::new();
        for &(from, to) in edges {
            model.add_certain(graph::edge(from, to))?;
        }
        Ok((model.prob(absent.clone())?, model))
    });
    let (probability, mut model) = outcome?;
    assert_eq!(probability, 0.0, "{name}");
    assert_eq!(model.answers(count)?[0].arg::<i64>(0)?, rows as i64, "{name}: rows derived");
    let [ours, theirs] = [ours, theirs].map(|time| time.as_secs_f64() * 1e3);
    println!("| {name} | {rows} | {ours:.0} ms | {theirs:.0} ms | {:.2} |", ours / theirs);
    Ok(())
}

fn main() -> pita::Result<()> {
    let chain: Vec<Edge> = (0..1414).map(|node| (node, node + 1)).collect();
    let successors = |node| [node + 1, 7 * node + 3, node * node + 11].map(|to| (node, to % 1000));
    let cyclic: Vec<Edge> = (0..1000).flat_map(successors).collect();
    let scattered: Vec<Edge> = chain.iter().map(|&(from, to)| (from * 1009, to * 1009)).collect();
    let tree: Vec<Edge> = (2..2048).map(|node| (node / 2, node)).collect();
    let reach = [graph::reach_has_negative(), graph::reach_rows(pita::Term::any())];
    let peer = [graph::peer_has_negative(), graph::peer_rows(pita::Term::any())];

    println!("| program | rows | pita | Ascent | time over Ascent's |");
    println!("| --- | --- | --- | --- | --- |");
    compare("transitive closure of a chain", &chain, reach.clone(), datalog::closure)?;
    compare(
        "the same, with nodes far apart in number",
        &scattered,
        reach.clone(),
        datalog::closure,
    )?;
    compare("transitive closure of a cyclic graph", &cyclic, reach, datalog::closure)?;
    compare("same generation in a binary tree", &tree, peer, datalog::generation)
}
