//! Problems that neighbouring fields have solvers of their own for, against direct computations.
//! Each is beyond the oracle, and beyond the limits unless the method that suits it is found.

use pita::{Limits, Method, Model, Program, Term};

fn model<P: Program>() -> Model<P> {
    let mut model = Model::new();
    model.set_limits(Limits::default().with_memory(64 << 20));
    model
}

#[track_caller]
fn assert_close(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-9 * wanted.abs(), "found {found}, wanted {wanted}");
}

#[track_caller]
fn assert_won<P: Program>(model: &Model<P>, method: Method) {
    let stats = model.stats();
    assert_eq!(stats.method, Some(method), "{stats}");
    assert!(stats.lost_time <= stats.compile_time, "{stats}");
}

pita::lpad! {
    mod grammar;
    :- input(word/2).

    0.4::split(At) ; 0.6::leaf(At).
    tree(Depth, I, J) :- J =:= I + 1, leaf(at(I, Depth)).
    tree(Depth, I, J) :-
        J > I + 1, split(at(I, Depth)), Next is Depth + 1, First is I + 1, Last is J - 1,
        between(First, Last, M), tree(Next, I, M), tree(0, M, J).

    0.3::rule(s, At, [s, t]) ; 0.2::rule(s, At, [t, t]) ; 0.4::rule(s, At, a) ; 0.1::rule(s, At, b).
    0.1::rule(t, At, [s, s]) ; 0.3::rule(t, At, [t, s]) ; 0.1::rule(t, At, a) ; 0.5::rule(t, At, b).
    parse(A, Depth, I, J) :- J =:= I + 1, word(I, W), rule(A, at(I, Depth), W).
    parse(A, Depth, I, J) :-
        J > I + 1, rule(A, at(I, Depth), [B, C]), Next is Depth + 1, First is I + 1, Last is J - 1,
        between(First, Last, M), parse(B, Next, I, M), parse(C, 0, M, J).
    rejected(Length) :- not parse(s, 0, 0, Length).
    starts_with_s :- rule(s, at(0, 0), [s, t]).
}

#[test]
fn the_binary_trees_with_so_many_leaves_add_up() {
    let (mut model, catalan) = (model::<grammar::Program>(), 742_900.0);
    let wanted = catalan * 0.4_f64.powi(13) * 0.6_f64.powi(14);
    assert_close(model.prob(grammar::tree(0, 0, 14)).unwrap(), wanted);
    assert_won(&model, Method::SumsOfProducts);
}

/// The inside probabilities of `s` and `t`.
fn inside(words: &[&str]) -> [f64; 2] {
    if let [word] = words {
        return if *word == "a" { [0.4, 0.1] } else { [0.1, 0.5] };
    }
    (1..words.len()).fold([0.0; 2], |[s, t], middle| {
        let (left, right) = (inside(&words[..middle]), inside(&words[middle..]));
        [
            s + (0.3 * left[0] + 0.2 * left[1]) * right[1],
            t + (0.1 * left[0] + 0.3 * left[1]) * right[0],
        ]
    })
}

#[test]
fn a_sentence_has_its_inside_probability() {
    let words = ["a", "a", "b", "a", "b", "b", "b", "a", "b", "a", "a", "b"];
    let mut model = model::<grammar::Program>();
    for (word, position) in words.iter().zip(0..) {
        model.add_certain(grammar::word(position, *word)).unwrap();
    }
    let (sentence, wanted) = (grammar::parse("s", 0, 0, 12), inside(&words)[0]);
    assert_close(model.prob(sentence.clone()).unwrap(), wanted);
    assert_won(&model, Method::SumsOfProducts);
    assert_close(model.prob(grammar::rejected(12)).unwrap(), 1.0 - wanted);

    let halves = (1..12).map(|middle| inside(&words[..middle])[0] * inside(&words[middle..])[1]);
    let posterior = model.prob(grammar::starts_with_s().given(sentence)).unwrap();
    assert_close(posterior, 0.3 * halves.sum::<f64>() / wanted);
}

pita::lpad! {
    mod queens;
    :- input(queen/2).

    attacked :-
        queen(Row, Column), queen(Later, Other), Later > Row,
        (Other =:= Column ; abs(Other - Column) =:= Later - Row).
    placed(Row) :- queen(Row, _).
    peaceful :- not attacked, forall(between(1, 9, Row), placed(Row)).
}

#[test]
fn a_search_counts_the_ways_to_place_nine_queens() {
    let (mut model, mut squares) = (model::<queens::Program>(), Vec::new());
    for row in 1..=9 {
        let heads = (1..=9).map(|column| (queens::queen(row, column), 0.1));
        squares.push(model.add_choice(heads).unwrap());
    }
    let circuit = model.prepare(queens::peaceful()).unwrap();
    assert_won(&model, Method::Search);
    let mut evaluator = circuit.evaluator();
    assert_close(evaluator.prob().unwrap(), 352e-9);
    // 28 of the solutions have a queen in a given corner.
    evaluator.set(squares[0][0], 0.0).unwrap();
    assert_close(evaluator.prob().unwrap(), 324e-9);
}

pita::lpad! {
    mod register;

    0.5::bit(T, 0) ; 0.5::bit(T, 1).
    value(0, 0).
    value(T, V) :- T > 0, S is T - 1, value(S, U), bit(T, B), V is (2 * U + B) mod 101.
    0.9::reads(T, low) ; 0.1::reads(T, high) :- value(T, V), V < 50.
    0.2::reads(T, low) ; 0.8::reads(T, high) :- value(T, V), V >= 50.
    always_low(Steps) :- forall(between(1, Steps, T), reads(T, low)).
}

#[test]
fn a_deterministic_variable_with_many_values_is_eliminated() {
    let mut weights = vec![0.0; 101];
    weights[0] = 1.0;
    for _ in 0..60 {
        let mut next = vec![0.0; 101];
        for (old, bit) in (0..101).flat_map(|old| [(old, 0), (old, 1)]) {
            let new = (2 * old + bit) % 101;
            next[new] += weights[old] * 0.5 * if new < 50 { 0.9 } else { 0.2 };
        }
        weights = next;
    }
    let mut model = model::<register::Program>();
    let query = register::value(60, Term::any()).given(register::always_low(60));
    let answers = model.answers(query).unwrap();
    assert_eq!(answers.len(), 101);
    for answer in answers {
        let value = answer.arg::<u32>(1).unwrap() as usize;
        assert_close(answer.probability, weights[value] / weights.iter().sum::<f64>());
    }
    assert_won(&model, Method::Elimination);
}

pita::lpad! {
    mod society;

    person(X) :- between(1, 30, X).
    0.3::smokes(X) :- person(X).
    0.5::knows(X, Y) :- person(X), person(Y), X != Y.
    exposed(X) :- knows(X, Y), smokes(Y).
    is_next(X, Y) :- Y =:= X mod 30 + 1.
    as_observed(X, Y) :- is_next(X, Y), knows(X, Y).
    as_observed(X, Y) :- not is_next(X, Y), not knows(X, Y).
    ring :- forall((person(X), person(Y), X != Y), as_observed(X, Y)).
    everyone_exposed :- forall(person(X), exposed(X)).
}

#[test]
fn observed_facts_leave_the_formula() {
    let mut model = model::<society::Program>();
    let probability = model.prob(society::everyone_exposed().given(society::ring())).unwrap();
    assert_close(probability, 0.3_f64.powi(30));
}

pita::lpad! {
    mod triples;
    :- input(stated/3).

    holds(X, Label, Y) :- stated(X, Label, Y).
    holds(X, Label, Y) :- holds(X, Label, Z), holds(Z, Label, Y).
}

#[test]
fn a_closure_that_carries_a_label_is_linear() {
    let mut model = model::<triples::Program>();
    for node in 0..200 {
        model.add(triples::stated(node, "within", node + 1), 0.99).unwrap();
        model.add(triples::stated(node, "beside", node + 2), 0.5).unwrap();
    }
    assert_close(model.prob(triples::holds(0, "within", 200)).unwrap(), 0.99_f64.powi(200));
    assert!(model.stats().rows < 2000, "{}", model.stats());
}

pita::lpad! {
    mod dice;

    0.6::thrown(I) :- between(1, 40, I).
    0.2::shows(I, 1) ; 0.3::shows(I, 2) ; 0.1::shows(I, 5) :- thrown(I).
    total(Sum) :- aggregate_all(sum(V), shows(_, V), Sum).
}

#[test]
fn a_sum_over_the_heads_of_choices_is_a_convolution() {
    let mut weights = vec![0.0; 201];
    weights[0] = 1.0;
    for _ in 0..40 {
        let faces = [(0, 0.64), (1, 0.12), (2, 0.18), (5, 0.06)];
        let reaching = |sum: usize| {
            faces.iter().filter_map(|(face, p)| Some(p * weights[sum.checked_sub(*face)?])).sum()
        };
        weights = (0..weights.len()).map(reaching).collect();
    }
    let answers = model::<dice::Program>().answers(dice::total(Term::any())).unwrap();
    assert_eq!(answers.len(), weights.iter().filter(|&&weight| weight > 0.0).count());
    for answer in answers {
        assert_close(answer.probability, weights[answer.arg::<u32>(0).unwrap() as usize]);
    }
}

pita::lpad! {
    mod wide_dice;
    :- input(shows/2).
    total(Sum) :- aggregate_all(sum(V), shows(_, V), Sum).
}

#[test]
fn a_choice_may_have_more_heads_than_a_word_has_bits() {
    let mut model: wide_dice::Model = model();
    for die in 0..5 {
        model.add_choice((1..=100).map(|face| (wide_dice::shows(die, face), 0.01))).unwrap();
    }
    // No die exceeds 100 where the sum is 104, so the ways are those to cut 104 into 5 parts.
    let ways = 103.0 * 102.0 * 101.0 * 100.0 / 24.0;
    assert_close(model.prob(wide_dice::total(104)).unwrap(), ways / 1e10);
}

pita::lpad! {
    mod suspects;
    0.0001::guilty(I) :- between(1, 10000, I).
    crime :- guilty(_).
}

#[test]
fn many_goals_under_one_observation_share_their_work() {
    let mut model: suspects::Model = model();
    let answers = model.answers(suspects::guilty(Term::any()).given(suspects::crime())).unwrap();
    assert_eq!(answers.len(), 10_000);
    assert!(model.stats().circuit_nodes < 200_000, "{}", model.stats());
    for answer in answers {
        assert_close(answer.probability, 0.0001 / (1.0 - 0.9999_f64.powi(10_000)));
    }
}

pita::lpad! {
    mod switches;

    0.3::switch(At, Number).
    rule(At, split) :- switch(At, 0).
    rule(At, a) :- not switch(At, 0), switch(At, 1).
    rule(At, b) :- not switch(At, 0), not switch(At, 1), switch(At, 2).
    leaf(I, At) :- I mod 2 =:= 0, rule(At, a).
    leaf(I, At) :- I mod 2 =:= 1, rule(At, b).
    tree(Depth, I, J) :- J =:= I + 1, leaf(I, at(I, Depth)).
    tree(Depth, I, J) :-
        J > I + 1, rule(at(I, Depth), split), Next is Depth + 1, First is I + 1, Last is J - 1,
        between(First, Last, M), tree(Next, I, M), tree(0, M, J).
}

#[test]
fn a_chain_of_switches_is_one_choice() {
    let (mut model, catalan) = (model::<switches::Program>(), 742_900.0);
    let wanted = catalan * 0.3_f64.powi(13) * (0.7 * 0.3 * 0.7 * 0.7 * 0.3_f64).powi(7);
    assert_close(model.prob(switches::tree(0, 0, 14)).unwrap(), wanted);
    assert_won(&model, Method::SumsOfProducts);
}

pita::lpad! {
    mod parity;
    :- input(flips/1).

    odd(T) :- T > 0, S is T - 1, (odd(S), not flips(T) ; not odd(S), flips(T)).
}

#[test]
fn a_large_question_gets_a_circuit_once_it_is_repeated() {
    let mut model = model::<parity::Program>();
    let flips: Vec<_> = (1..=3000).map(|t| model.add(parity::flips(t), 0.0001).unwrap()).collect();
    let mut circuits = Vec::new();
    for step in 0..8 {
        let first = f64::from(step) / 8.0;
        model.set(flips[0], first).unwrap();
        let wanted = (1.0 - (1.0 - 2.0 * first) * 0.9998_f64.powi(2999)) / 2.0;
        assert_close(model.prob(parity::odd(3000)).unwrap(), wanted);
        circuits.push((model.stats().method.is_some(), model.stats().circuit_nodes > 0));
    }
    assert_eq!(circuits[0], (true, false));
    assert_eq!(circuits.iter().filter(|(_, has_nodes)| *has_nodes).count(), 1);
    assert_eq!(circuits[7], (false, false));
}

pita::lpad! {
    mod shop;

    0.9::buyer(B) :- between(0, 999, B).
    0.8::placed(Order, B) :- between(0, 4999, Order), B is Order div 5.
    0.5::late(Order, Line) :- Last is Order mod 3, between(0, Last, Line).
    delayed(Order) :- placed(Order, B), buyer(B), late(Order, _).

    0.9999::holds(Step).
    lasts(0).
    lasts(Step) :- Step > 0, Before is Step - 1, lasts(Before), holds(Step).
    lasting(Step) :- between(1, 5000, Step), lasts(Step).
}

#[test]
fn very_many_answers_are_right_whether_they_share_little_or_much() {
    let mut model = model::<shop::Program>();
    let answers = model.answers(shop::delayed(Term::any())).unwrap();
    assert_won(&model, Method::SumsOfProducts);
    assert_eq!(answers.len(), 5000);
    for answer in answers {
        let lines = answer.arg::<i32>(0).unwrap() % 3 + 1;
        assert_close(answer.probability, 0.72 * (1.0 - 0.5_f64.powi(lines)));
    }
    let answers = model.answers(shop::lasting(Term::any())).unwrap();
    assert_eq!(answers.len(), 5000);
    for answer in answers {
        assert_close(answer.probability, 0.9999_f64.powi(answer.arg(0).unwrap()));
    }
}

pita::lpad! {
    mod markov;

    0.5::state(0, 0) ; 0.3::state(0, 1) ; 0.1::state(0, 2) ; 0.05::state(0, 3) ; 0.05::state(0, 4).
    0.5::state(T, 0) ; 0.25::state(T, 1) ; 0.125::state(T, 2) ; 0.0625::state(T, 3) ; 0.0625::state(T, 4) :-
        T > 0, S is T - 1, state(S, From), From < 2.
    0.1::state(T, 0) ; 0.18::state(T, 1) ; 0.216::state(T, 2) ; 0.2016::state(T, 3) ; 0.3024::state(T, 4) :-
        T > 0, S is T - 1, state(S, From), From >= 2.
    param(hit, 0.75)::rings(T) :- state(T, X), X mod 2 =:= 0.
    0.125::rings(T) :- state(T, X), X mod 2 =:= 1.

    // The same chain, with each choice written as switches.
    P::switch(From, K, T) :- (From < 2 -> P = 0.5 ; P is (K + 1) / 10).
    before(T, From) :- T > 0, S is T - 1, switched(S, From).
    switched(0, X) :- state(0, X).
    switched(T, 0) :- before(T, F), switch(F, 0, T).
    switched(T, 1) :- before(T, F), not switch(F, 0, T), switch(F, 1, T).
    switched(T, 2) :- before(T, F), not switch(F, 0, T), not switch(F, 1, T), switch(F, 2, T).
    switched(T, 3) :-
        before(T, F), not switch(F, 0, T), not switch(F, 1, T), not switch(F, 2, T), switch(F, 3, T).
    switched(T, 4) :-
        before(T, F), not switch(F, 0, T), not switch(F, 1, T), not switch(F, 2, T), not switch(F, 3, T).
    param(hit, 0.75)::buzzes(T) :- switched(T, X), X mod 2 =:= 0.
    0.125::buzzes(T) :- switched(T, X), X mod 2 =:= 1.
}

/// The distribution of the last state, given that the bell rings at every step but each third.
fn filtered(steps: usize, hit: f64) -> [f64; 5] {
    let rows = [[0.5, 0.25, 0.125, 0.0625, 0.0625], [0.1, 0.18, 0.216, 0.2016, 0.3024]];
    let mut belief = [0.5, 0.3, 0.1, 0.05, 0.05];
    for step in 1..=steps {
        belief = std::array::from_fn(|to| {
            let rings = if to % 2 == 0 { hit } else { 0.125 };
            let prior: f64 =
                (0..5).map(|from| belief[from] * rows[usize::from(from >= 2)][to]).sum();
            prior * if step % 3 == 0 { 1.0 - rings } else { rings }
        });
        let total: f64 = belief.iter().sum();
        belief = belief.map(|p| p / total);
    }
    belief
}

#[test]
fn a_long_markov_chain_is_eliminated_without_a_formula() {
    type Wording = (fn(i32, Term) -> markov::Goal, fn(i32) -> markov::Goal);
    let wordings: [Wording; 2] =
        [(markov::state, markov::rings), (markov::switched, markov::buzzes)];
    for (state, bell) in wordings {
        // Only a long chain is read so, unless that is forced.
        for (steps, strategy) in [(4, 16), (1200, 0)] {
            let mut model = model::<markov::Program>();
            model.__force(strategy);
            model.set_limits(Limits::default().with_memory(40 << 20));
            let seen = |step| if step % 3 == 0 { !bell(step) } else { bell(step) };
            let query = (2..=steps)
                .fold(state(steps, Term::any()).given(seen(1)), |query, step| {
                    query.given(seen(step))
                });
            for hit in [0.75, 0.25] {
                model.set(model.param(markov::param::hit), hit).unwrap();
                let (answers, wanted) =
                    (model.answers(query.clone()).unwrap(), filtered(steps as usize, hit));
                assert_eq!(answers.len(), 5);
                for answer in answers {
                    assert_close(answer.probability, wanted[answer.arg::<usize>(1).unwrap()]);
                }
            }
        }
    }
}
