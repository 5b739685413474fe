//! Each method of inference on a problem too large for the oracle, against a direct computation.
//! The limits are far below what any other method would need, so a shape that is missed fails.

use pita::{Limits, Model, Program, Term};

fn model<P: Program>() -> Model<P> {
    let mut model = Model::new();
    model.set_limits(Limits::default().with_memory(64 << 20));
    model
}

#[track_caller]
fn assert_close(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-9 * wanted.abs(), "found {found}, wanted {wanted}");
}

pita::lpad! {
    mod net;
    :- input(edge/2).
    :- input(link/2).

    arc(X, Y) :- edge(X, Y) ; edge(Y, X).
    left(X, X).
    left(X, Y) :- left(X, Z), arc(Z, Y).
    right(X, X).
    right(X, Y) :- arc(X, Z), right(Z, Y).
    double(X, Y) :- arc(X, Y).
    double(X, Y) :- double(X, Z), double(Z, Y).
    directed(X, X).
    directed(X, Y) :- directed(X, Z), edge(Z, Y).

    tie(X, Y) :- edge(X, Y).
    tie(X, Y) :- tie(Y, X).
    tied(X, X).
    tied(X, Y) :- tied(X, Z), tie(Z, Y).

    0.25::storm.
    0.5::kind(X, Y, old) ; 0.5::kind(X, Y, new) :- link(X, Y).
    0.6::up(X, Y) :- kind(X, Y, old), not storm.
    0.8::up(X, Y) :- kind(X, Y, new), not storm.
    0.4::up(X, Y) :- link(X, Y), storm.
    served(X, X).
    served(X, Y) :- served(X, Z), (up(Z, Y) ; up(Y, Z)).
}

fn clique(size: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..size).flat_map(|b| (0..b).map(move |a| (a, b)))
}

fn choose(n: u32, k: u32) -> f64 {
    (0..k).map(|i| f64::from(n - i) / f64::from(i + 1)).product()
}

/// That two vertices of a random complete graph are connected, by Gilbert's recurrence.
fn connected_in_clique(size: u32, p: f64) -> f64 {
    let apart = |n: u32, k: u32| (1.0 - p).powi((k * (n - k)) as i32);
    let mut whole = vec![0.0, 1.0];
    for n in 2..=size {
        whole.push(
            1.0 - (1..n)
                .map(|k| choose(n - 1, k - 1) * whole[k as usize] * apart(n, k))
                .sum::<f64>(),
        );
    }
    (2..=size).map(|k| choose(size - 2, k - 2) * whole[k as usize] * apart(size, k)).sum()
}

#[test]
fn every_way_to_write_reachability_needs_no_bdd() {
    let mut model: net::Model = model();
    for (a, b) in clique(9) {
        model.add(net::edge(a, b), 0.3).unwrap();
    }
    for goal in [net::left(0, 8), net::right(0, 8), net::double(0, 8), net::tied(0, 8)] {
        assert_close(model.prob(goal).unwrap(), connected_in_clique(9, 0.3));
        assert_eq!(model.stats().bdd_nodes, 0);
    }
}

#[test]
fn a_shared_cause_and_labels_with_choices_of_their_own_are_taken_apart() {
    let mut model: net::Model = model();
    for (a, b) in clique(9) {
        model.add_certain(net::link(a, b)).unwrap();
    }
    let (calm, stormy) = (connected_in_clique(9, 0.7), connected_in_clique(9, 0.4));
    assert_close(model.prob(net::served(0, 8)).unwrap(), 0.75 * calm + 0.25 * stormy);
    let posterior = model.prob(net::storm().given(net::served(0, 8))).unwrap();
    assert_close(posterior, 0.25 * stormy / (0.75 * calm + 0.25 * stormy));
}

#[test]
fn what_certain_edges_connect_is_one_vertex() {
    let mut model: net::Model = model();
    for (a, b) in clique(40) {
        model.add_certain(net::edge(a, b)).unwrap();
        model.add(net::edge("from", a), 0.001).unwrap();
    }
    model.add(net::edge(7, "to"), 0.25).unwrap();
    let entered = 1.0 - 0.999_f64.powi(780);
    assert_close(model.prob(net::left("from", 20)).unwrap(), entered);
    assert_close(model.prob(net::left("from", "to").given(net::left("from", 3))).unwrap(), 0.25);
    assert_eq!(model.stats().bdd_nodes, 0);
}

#[test]
fn a_tangle_that_hangs_off_the_way_costs_nothing() {
    let mut model: net::Model = model();
    for (a, b) in clique(40) {
        model.add(net::edge(a, b), 0.5).unwrap();
    }
    model.add(net::edge("from", 0), 0.5).unwrap();
    model.add(net::edge(0, "to"), 0.25).unwrap();
    assert_close(model.prob(net::left("from", "to")).unwrap(), 0.125);
}

pita::lpad! {
    mod uneven;
    0.5::arc(X, Y) :- between(0, 4, X), between(0, 4, Y), X < Y.
    0.125::arc(X, Y) :- between(0, 4, X), between(0, 4, Y), X > Y.
    reach(X, X).
    reach(X, Y) :- reach(X, Z), arc(Z, Y).
}

#[test]
fn opposite_arcs_give_the_same_answers_coupled_as_apart() {
    // Constants are coupled, and parameters cannot be.
    let (mut coupled, mut apart): (uneven::Model, net::Model) = (model(), model());
    for (a, b) in clique(5) {
        apart.add(net::edge(a, b), 0.5).unwrap();
        apart.add(net::edge(b, a), 0.125).unwrap();
    }
    assert_close(
        coupled.prob(uneven::reach(2, 0).given(!uneven::reach(2, 3))).unwrap(),
        apart.prob(net::directed(2, 0).given(!net::directed(2, 3))).unwrap(),
    );
}

pita::lpad! {
    mod totals;
    0.3::coin(I) :- between(1, 150, I).
    heads(N) :- aggregate_all(count, coin(_), N).

    1/3::die(I, 1) ; 1/3::die(I, 2) ; 1/3::die(I, 3).
    sum(0, 0).
    sum(I, S) :- I > 0, J is I - 1, sum(J, R), die(I, V), S is R + V.
    die_first(0, 0).
    die_first(I, S) :- I > 0, J is I - 1, die(I, V), die_first(J, R), S is R + V.
}

#[test]
fn counts_and_sums_take_polynomial_time() {
    let mut model: totals::Model = model();
    let counts = model.answers(totals::heads(Term::any())).unwrap();
    assert_eq!(counts.len(), 151);
    for answer in counts {
        let k: u32 = answer.arg(0).unwrap();
        assert_close(
            answer.probability,
            choose(150, k) * 0.3_f64.powi(k as i32) * 0.7_f64.powi(150 - k as i32),
        );
    }
    let mut sums = vec![1.0];
    for _ in 0..50 {
        let earlier = |sum: usize| {
            (1..=3).filter_map(|face| sums.get(sum.checked_sub(face)?)).sum::<f64>() / 3.0
        };
        sums = (0..sums.len() + 3).map(earlier).collect();
    }
    for goal in [totals::sum(50, Term::any()), totals::die_first(50, Term::any())] {
        let answers = model.answers(goal).unwrap();
        assert_eq!((answers.len(), model.stats().bdd_nodes), (101, 0));
        for answer in answers {
            assert_close(answer.probability, sums[answer.arg::<usize>(1).unwrap()]);
        }
    }
}

pita::lpad! {
    mod weather;
    0.5::sky(0, wet) ; 0.5::sky(0, dry).
    0.7::sky(T, wet) ; 0.3::sky(T, dry) :- T > 0, U is T - 1, sky(U, wet).
    0.2::sky(T, wet) ; 0.8::sky(T, dry) :- T > 0, U is T - 1, sky(U, dry).
    0.9::umbrella(T) :- sky(T, wet).
    0.2::umbrella(T) :- sky(T, dry).
    evidence(umbrella(T), true) :- between(0, 2000, T), T mod 3 =:= 0.
    evidence(umbrella(T), false) :- between(0, 2000, T), T mod 3 > 0.
}

#[test]
fn a_long_observed_chain_is_filtered_and_decoded() {
    let seen = |day: usize| if day.is_multiple_of(3) { [0.9, 0.2] } else { [0.1, 0.8] };
    let mut belief = [0.5 * 0.9, 0.5 * 0.2];
    for day in 1..=2000 {
        let total = belief[0] + belief[1];
        let wet = (0.7 * belief[0] + 0.2 * belief[1]) / total;
        belief = [wet * seen(day)[0], (1.0 - wet) * seen(day)[1]];
    }
    let mut model: weather::Model = model();
    assert_close(
        model.prob(weather::sky(2000, "wet")).unwrap(),
        belief[0] / (belief[0] + belief[1]),
    );

    // The choice of the state that does not hold takes its most probable value.
    let step = [[0.7 * 0.8, 0.3 * 0.8], [0.2 * 0.7, 0.8 * 0.7]];
    let shown = |day: usize, state: usize| (seen(day)[state] * [0.8_f64, 0.9][state]).ln();
    let mut best = [0, 1].map(|state| 0.5_f64.ln() + shown(0, state));
    for day in 1..=2000 {
        best = [0, 1].map(|to| {
            (best[0] + f64::ln(step[0][to])).max(best[1] + f64::ln(step[1][to])) + shown(day, to)
        });
    }
    assert_close(model.mpe([]).unwrap().log_probability, best[0].max(best[1]));
}

pita::lpad! {
    mod kin;

    0.96::edge(2, 11). 0.91::edge(0, 5). 0.43::edge(5, 3). 0.22::edge(5, 3). 0.9::edge(6, 3).
    0.49::edge(1, 1). 0.55::edge(6, 1). 0.13::edge(5, 6). 0.39::edge(5, 6). 0.28::edge(2, 1).
    0.55::edge(2, 5). 0.68::link(0, 11). 0.7::link(4, 5). 0.25::link(1, 10).

    arc(X, Y) :- edge(X, Y).
    arc(X, Y) :- edge(Y, X).
    arc(X, Y) :- link(X, Y).
    peer(X, X) :- member(X, [0, 1, 2, 3, 4, 5, 6, 10, 11]).
    peer(X, Y) :- arc(A, X), peer(A, B), arc(B, Y).
}

#[test]
fn an_elimination_far_costlier_than_its_estimate_gives_way() {
    let goals = [kin::arc(Term::any(), 2), kin::edge(Term::any(), 5)];
    let circuit = model().prepare_all(goals, [kin::peer(5, 10), kin::peer(6, 3)]).unwrap();
    let mut found = [0.0; 2];
    circuit.evaluator().probs(&mut found).unwrap();
    assert_close(found[0], 1.0 - 0.04 * 0.72 * 0.45);
    assert_close(found[1], 1.0 - 0.09 * 0.45);
}

pita::lpad! {
    mod ladder;
    step(X, Y) :- between(0, 198, X), Y is X + 1, X mod 7 =:= 0.
    0.99::step(X, Y) :- between(0, 198, X), Y is X + 1.
    0.5::step(X, Y) :- between(0, 197, X), Y is X + 2.
    reach(X, Y) :- step(X, Y).
    reach(X, Y) :- reach(X, Z), step(Z, Y).
    among_all(A, B) :- reach(X, Y), X == A, Y == B.
}

#[test]
fn a_table_large_enough_for_batches_keeps_every_derivation() {
    let mut model: ladder::Model = model();
    for (from, to) in [(0, 199), (3, 198), (20, 23)] {
        let alone = model.prob(ladder::reach(from, to)).unwrap();
        assert!(0.0 < alone && alone < 1.0);
        assert_close(model.prob(ladder::among_all(from, to)).unwrap(), alone);
    }
}

pita::lpad! {
    mod tangle;
    :- dialect(problog).
    0.5::up(X) :- between(1, 4, X).
    often(X) :- up(X), up(_), up(_), up(_).
    proofs(N) :- aggregate_all(count, often(_), N).
}

#[test]
fn many_gates_over_few_choices_stay_cheap() {
    let mut model: tangle::Model = model();
    let answers = model.answers(tangle::proofs(Term::var("N"))).unwrap();
    assert_eq!(answers.len(), 5);
    for (ups, worlds) in [(0_i32, 1.0), (1, 4.0), (2, 6.0), (3, 4.0), (4, 1.0)] {
        let goal = Term::from(tangle::proofs(ups.pow(4)));
        let answer = answers.iter().find(|answer| answer.goal == goal).unwrap();
        assert_close(answer.probability, worlds / 16.0);
    }
}

pita::lpad! {
    mod campus;
    :- input(attends/2).

    0.5::course(C) :- between(0, 1999, C).
    0.25::listed(X) :- between(0, 1999, X).
    takes(X, C) :- attends(X, C).
    student(X) :- course(C), takes(X, C).
    student_at_last(X) :- listed(X), student(X).
    courses(X, Cs) :- findall(C, (course(C), takes(X, C)), Cs).

    // `enrolled/1` is recursive, but Prolog meets no loop in it.
    enrolled(X) :- listed(X).
    enrolled(X) :- attends(-1, X), enrolled(X).
    timetable(X, Day) :- course(C), enrolled(X), takes(X, C), Day is -C.

    // Both ends of `attends` are called first, and one of them is still being derived.
    known(X) :- listed(X).
    known(X) :- course(C), known(Y), attends(Y, C), X is Y + 2000, X < 4000.
}

#[test]
fn a_body_in_a_poor_order_is_no_product() {
    let mut model = model::<campus::Program>();
    model.set_limits(Limits::default().with_rows(100_000));
    for x in 0..2000 {
        model.add_certain(campus::attends(x, (x * 7 + 1) % 2000)).unwrap();
        model.add_certain(campus::attends(x, (x * 7) % 2000)).unwrap();
    }
    let answers = model.answers(campus::student_at_last(Term::any())).unwrap();
    assert_eq!(answers.len(), 2000);
    answers.iter().for_each(|answer| assert_close(answer.probability, 0.25 * 0.75));
    let answers = model.answers(campus::known(Term::any())).unwrap();
    assert_eq!(answers.len(), 4000);
    for answer in answers {
        let is_derived = answer.arg::<i32>(0).unwrap() >= 2000;
        assert_close(answer.probability, if is_derived { 0.25 * 0.75 } else { 0.25 });
    }
    // Solutions come in the order of the courses, not of the facts.
    assert_close(model.prob(campus::courses(1, Term::list([7, 8]))).unwrap(), 0.25);
    let days = model.answers(campus::timetable(1, Term::any())).unwrap();
    assert_eq!(days.iter().map(|day| day.arg(1).unwrap()).collect::<Vec<i32>>(), [-7, -8]);
    model.add_certain(campus::attends(1, 0)).unwrap();
    assert_close(model.prob(campus::student(1)).unwrap(), 0.875);
}

pita::lpad! {
    mod decisions;
    :- input(closed/2).

    0.5::open(K, Day) :- not closed(K, Day).
    0.5::lucky(K, Day).
    door(Day, 3) :- not open(0, Day), not open(1, Day), not open(2, Day), open(3, Day).
    door(Day, 4) :- not open(0, Day), not open(1, Day), not open(2, Day), not open(3, Day).
    draw(Day, 4) :- not lucky(0, Day), not lucky(1, Day), not lucky(2, Day), not lucky(3, Day).
    draw(Day, 3) :- not lucky(0, Day), not lucky(1, Day), not lucky(2, Day), lucky(3, Day).
    twice :- draw(1, _), draw(2, _), draw(1, 3).
}

#[test]
fn runs_of_negations_that_start_alike_keep_their_own_arguments_and_inputs() {
    let mut model = model::<decisions::Program>();
    assert_close(model.prob(decisions::twice()).unwrap(), 1.0 / 128.0);
    assert_close(model.prob(decisions::door(1, Term::any())).unwrap(), 0.125);
    assert_close(model.prob(decisions::door(1, 4)).unwrap(), 0.0625);
    model.add_certain(decisions::closed(1, 1)).unwrap();
    assert_close(model.prob(decisions::door(1, Term::any())).unwrap(), 0.25);
    assert_close(model.prob(decisions::door(1, 4)).unwrap(), 0.125);
}

pita::lpad! {
    mod walks;

    has(cell(Rest, _), X) :- has(Rest, X).
    has(cell(_, X), X).
    has(end(X), X).
    ends(cell(Rest, _)) :- ends(Rest).
    ends(end(_)).
    either(X, _, [X|_]).
    either(_, Y, [Y|_]).
    either(X, Y, [_|Rest]) :- either(X, Y, Rest).
}

#[test]
fn a_walk_passes_over_just_the_cells_that_no_clause_matches() {
    let mut model = model::<walks::Program>();
    let end = Term::compound("end", [0]);
    let cells = (1..50).fold(end, |rest, x| Term::compound("cell", [rest, Term::from(x)]));
    assert_eq!(model.prob(walks::ends(cells.clone())).unwrap(), 1.0);
    for x in -1..52 {
        let wanted = f64::from((0..50).contains(&x));
        assert_eq!(model.prob(walks::has(cells.clone(), x)).unwrap(), wanted);
        assert_eq!(model.prob(walks::either(x, 99, Term::list(0..50))).unwrap(), wanted);
        assert_eq!(model.prob(walks::either(99, x, Term::list(0..50))).unwrap(), wanted);
    }
}

pita::lpad! {
    mod wildcards;

    colour(C) :- between(1, 30, C).
    colour(_).
    owner(ada). paints(ada, 99). paints(bo, _).
    shade(C) :- between(1, 30, C).
    uses_any(X) :- owner(X), colour(C), paints(X, C).
    uses_shade(X, C) :- X = bo, shade(C), paints(X, C).
}

#[test]
fn a_row_that_is_a_variable_passes_every_filter() {
    let mut model = model::<wildcards::Program>();
    assert_eq!(model.prob(wildcards::uses_any("ada")).unwrap(), 1.0);
    assert_eq!(model.answers(wildcards::uses_shade("bo", Term::any())).unwrap().len(), 30);
}
