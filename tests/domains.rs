//! The six domains of Riguzzi and Swift's experiments, each against a direct computation.

#[track_caller]
fn assert_close(got: f64, wanted: f64) {
    assert!((got - wanted).abs() <= 1e-12 * wanted, "got {got:e}, wanted {wanted:e}");
}

/// The probability that independent events turn out as the bits of `outcome` say.
fn weight(probabilities: &[f64], outcome: usize) -> f64 {
    let factor = |(bit, &p): (usize, &f64)| if outcome >> bit & 1 == 1 { p } else { 1.0 - p };
    probabilities.iter().enumerate().map(factor).product()
}

pita::lpad! {
    pub mod machine;

    state(0, good):0.8 ; state(0, worn):0.2.
    state(T, good):0.7 ; state(T, worn):0.25 ; state(T, broken):0.05 :- was(T, good).
    state(T, good):0.1 ; state(T, worn):0.6 ; state(T, broken):0.3 :- was(T, worn).
    was(T, S) :- T > 0, Before is T - 1, state(Before, S), not state(Before, broken).

    rattles(T):0.1 :- state(T, good).
    rattles(T):0.75 :- state(T, worn).
}

#[test]
fn hidden_markov_model_follows_the_forward_recurrence() -> pita::Result<()> {
    let mut model = machine::Model::new();
    let (mut good, mut worn) = (0.8, 0.2);
    for time in 0..40 {
        let rattles = 0.1 * good + 0.75 * worn;
        let diagnosis = machine::state(time, "worn").given(machine::rattles(time));
        assert_close(model.prob(machine::state(time, "good"))?, good);
        assert_close(model.prob(machine::rattles(time))?, rattles);
        assert_close(model.prob(diagnosis)?, 0.75 * worn / rattles);
        assert_close(model.prob(machine::state(time + 1, "broken"))?, 0.05 * good + 0.3 * worn);
        (good, worn) = (0.7 * good + 0.1 * worn, 0.25 * good + 0.6 * worn);
    }
    Ok(())
}

pita::lpad! {
    pub mod genes;

    :- input(link/2).
    step(A, B) :- link(A, B).
    step(A, B) :- link(B, A).

    related(A, A).
    related(A, C) :- related(A, B), step(B, C).

    related_by_trail(A, B) :- trail(A, B, [A]).
    trail(A, A, _).
    trail(A, C, Seen) :- step(A, B), not member(B, Seen), trail(B, C, [B|Seen]).
}

#[test]
fn biological_network_matches_the_sum_over_its_subgraphs() -> pita::Result<()> {
    let links = [(0, 1), (0, 2), (1, 2), (1, 3), (4, 2), (3, 4), (3, 5), (5, 4), (2, 3), (5, 6)];
    let odds = [0.9, 0.35, 0.5, 0.62, 0.8, 0.15, 0.7, 0.44, 0.27, 0.95];
    let mut model = genes::Model::new();
    for ((a, b), p) in links.into_iter().zip(odds) {
        model.add(genes::link(a, b), p)?;
    }
    let reached = |subgraph: usize| {
        let present = links.iter().enumerate().filter(|(bit, _)| subgraph >> bit & 1 == 1);
        let ends: Vec<u32> = present.map(|(_, (a, b))| 1 << a | 1 << b).collect();
        let sweep = |nodes| ends.iter().fold(nodes, |n, e| if n & e == 0 { n } else { n | e });
        ends.iter().fold(1, |nodes, _| sweep(nodes))
    };
    for gene in 0..7 {
        let subgraphs = (0..1 << links.len()).filter(|&s| reached(s) >> gene & 1 == 1);
        let wanted = subgraphs.map(|subgraph| weight(&odds, subgraph)).sum();
        assert_close(model.prob(genes::related(0, gene))?, wanted);
        assert_close(model.prob(genes::related_by_trail(0, gene))?, wanted);
    }
    Ok(())
}

pita::lpad! {
    pub mod blood;

    founder(grandmother). founder(grandfather). founder(father).
    parent(mother, left, grandmother). parent(mother, right, grandfather).
    parent(child, left, mother). parent(child, right, father).
    parent(sibling, left, mother). parent(sibling, right, father).
    side(left). side(right).

    allele(P, S, a):0.28 ; allele(P, S, b):0.07 ; allele(P, S, o):0.65 :- founder(P), side(S).
    copies(P, S, left):0.5 ; copies(P, S, right):0.5 :- parent(P, S, _).
    allele(P, S, A) :- parent(P, S, Parent), copies(P, S, From), allele(Parent, From, A).

    carries(P, A) :- allele(P, _, A).
    group(P, ab) :- carries(P, a), carries(P, b).
    group(P, a) :- carries(P, a), not carries(P, b).
    group(P, b) :- carries(P, b), not carries(P, a).
    group(P, o) :- allele(P, left, o), allele(P, right, o).
}

#[test]
fn blood_types_keep_the_hardy_weinberg_proportions() -> pita::Result<()> {
    let (a, b, o) = (0.28, 0.07, 0.65);
    let mut model = blood::Model::new();
    let groups =
        [("a", a * (a + 2.0 * o)), ("b", b * (b + 2.0 * o)), ("ab", 2.0 * a * b), ("o", o * o)];
    for (group, wanted) in groups {
        assert_close(model.prob(blood::group("child", group))?, wanted);
    }
    // From each parent, a sibling gets either the same copy or an unrelated one.
    let alike = blood::group("sibling", "o").given(blood::group("child", "o"));
    assert_close(model.prob(alike)?, (0.5 + 0.5 * o) * (0.5 + 0.5 * o));
    Ok(())
}

pita::lpad! {
    pub mod heads;

    on(1):0.1. on(2):0.2. on(3):0.3. on(4):0.4.
    on(0):0.9 :- on(1).
    on(0):0.3 ; on(1):0.6 :- on(2).
    on(0):0.2 ; on(1):0.3 ; on(2):0.5 :- on(3).
    on(0):0.1 ; on(1):0.15 ; on(2):0.25 ; on(3):0.35 :- on(4).
}

#[test]
fn growing_heads_match_a_walk_over_their_choices() -> pita::Result<()> {
    const EFFECTS: [&[f64]; 5] =
        [&[], &[0.9], &[0.3, 0.6], &[0.2, 0.3, 0.5], &[0.1, 0.15, 0.25, 0.35]];
    /// The probability that atom 0 ends up on, when the atoms up to `atom` have yet to choose.
    fn lights_zero(atom: usize, on: usize) -> f64 {
        if atom == 0 {
            return (on & 1) as f64;
        }
        let effects = if on >> atom & 1 == 1 { EFFECTS[atom] } else { &[] };
        let caused =
            effects.iter().enumerate().map(|(e, p)| p * lights_zero(atom - 1, on | 1 << e));
        caused.sum::<f64>() + (1.0 - effects.iter().sum::<f64>()) * lights_zero(atom - 1, on)
    }
    let starts = (0..32).map(|on| weight(&[0.0, 0.1, 0.2, 0.3, 0.4], on) * lights_zero(4, on));
    assert_close(heads::Model::new().prob(heads::on(0))?, starts.sum());
    Ok(())
}

pita::lpad! {
    pub mod bodies;

    on(4):0.9.
    on(3):0.7 :- on(4).
    on(2):0.7 :- on(3).
    on(2):0.4 :- not on(3), on(4).
    on(1):0.7 :- on(2).
    on(1):0.4 :- not on(2), on(3).
    on(1):0.2 :- not on(2), not on(3), on(4).
    on(0):0.7 :- on(1).
    on(0):0.4 :- not on(1), on(2).
    on(0):0.2 :- not on(1), not on(2), on(3).
    on(0):0.1 :- not on(1), not on(2), not on(3), on(4).
}

#[test]
fn growing_bodies_follow_the_distance_to_the_nearest_cause() -> pita::Result<()> {
    let strength = [0.7, 0.4, 0.2, 0.1];
    let mut model = bodies::Model::new();
    // For each distance, the probability that the nearest atom that is on lies so far above.
    let mut nearest = vec![0.9];
    for atom in (0..4).rev() {
        let on = nearest.iter().zip(strength).map(|(p, s)| p * s).sum();
        assert_close(model.prob(bodies::on(atom))?, on);
        nearest.iter_mut().zip(strength).for_each(|(p, s)| *p *= 1.0 - s);
        nearest.insert(0, on);
    }
    Ok(())
}

pita::lpad! {
    pub mod university;

    :- input(student/1).
    professor(prof).
    course(logic).

    rank(P, senior):0.6 ; rank(P, junior):0.4 :- professor(P).
    level(C, basic):0.3 ; level(C, advanced):0.7 :- course(C).
    advises(P, S):0.2 :- rank(P, senior), student(S).
    advises(P, S):0.05 :- rank(P, junior), student(S).
    assists(S, C):0.25 :- level(C, basic), student(S).
    assists(S, C):0.1 :- level(C, advanced), student(S).

    connected(P, C) :- advises(P, S), assists(S, C).
    teaches(P, C):0.8 :- connected(P, C).
    teaches(P, C):0.15 :- professor(P), course(C), not connected(P, C).
}

#[test]
fn university_students_are_independent_given_rank_and_level() -> pita::Result<()> {
    let mut model = university::Model::new();
    for students in 1..=12 {
        model.add_certain(university::student(students))?;
        let mut wanted = 0.0;
        for (rank, advises) in [(0.6, 0.2), (0.4, 0.05)] {
            for (level, assists) in [(0.3, 0.25), (0.7, 0.1)] {
                let apart = f64::powi(1.0 - advises * assists, students);
                wanted += rank * level * (0.8 * (1.0 - apart) + 0.15 * apart);
            }
        }
        assert_close(model.prob(university::teaches("prof", "logic"))?, wanted);
    }
    Ok(())
}
