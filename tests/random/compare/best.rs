//! MAP, abduction and decisions, against every assignment.

use fastrand::Rng;
use pita_oracle::{Clause, Event, Pick, Term, Worlds, generate};

use crate::case::{Case, listed, require, same};
use crate::report::{History, Outcome};
use crate::subject::{convert, goal, goals};
use crate::tasks::{Variant, literal, without_evidence};

const MOST_ASSIGNMENTS: usize = 256;

/// Every way for the choices on these lines to pick, unless there are too many.
fn assignments(worlds: &Worlds, lines: &[usize]) -> Option<Vec<Vec<Pick>>> {
    let mut all = vec![Vec::new()];
    for (index, choice) in
        worlds.choices().iter().enumerate().filter(|own| lines.contains(&own.1.line))
    {
        let picks = (0..choice.weights.len()).filter(|&pick| choice.weights[pick] > 0.0);
        all = picks
            .flat_map(|pick| all.iter().map(move |made| [made, &[(index, pick)][..]].concat()))
            .collect();
        if all.len() > MOST_ASSIGNMENTS {
            return None;
        }
    }
    (all.len() > 1).then_some(all)
}

fn greatest(scores: impl Iterator<Item = f64>) -> f64 {
    scores.fold(f64::NEG_INFINITY, f64::max)
}

/// The heads of a clause that always picks one of several, or may pick its only one.
fn evenly(clause: &Clause, annotation: &str) -> [String; 2] {
    let even = format!("1/{}", clause.heads.len().max(2));
    [annotation, &even].map(|own| {
        Vec::from_iter(clause.heads.iter().map(|head| format!("{own}::{head}"))).join("; ")
    })
}

impl Case<'_> {
    fn evidence_with(&self, given: &[Term]) -> Event {
        self.worlds.all(&[given, &self.program.evidence].concat())
    }

    pub fn compare_map_of_atoms(&mut self) -> Outcome {
        let atoms: Vec<Term> = (0..self.rng.usize(1..=5))
            .map(|_| generate::atom(&self.worlds, &mut self.rng))
            .collect();
        let given = self.observations();
        self.note(format_args!("map of [{}] given [{}]", listed(&atoms), listed(&given)));
        let expected = self.expect(&self.worlds, &atoms, &given);
        let Some(best) = expected.settle(self.model.model.map(goals(&atoms), goals(&given)))?
        else {
            return Ok(());
        };
        let joint = |holds: &dyn Fn(usize) -> bool| {
            let literal =
                |(i, atom): (usize, &Term)| if holds(i) { atom.clone() } else { atom.negation() };
            let literals: Vec<Term> = atoms.iter().enumerate().map(literal).collect();
            self.worlds.probability(&self.worlds.all(&literals).and(&self.evidence_with(&given)))
        };
        same(
            "the assignment",
            best.probability,
            joint(&|i| best.atoms.contains(&convert(&atoms[i]))),
        )?;
        let all = (0..1 << atoms.len()).map(|set: usize| joint(&|i| set >> i & 1 == 1));
        same("the best assignment", best.probability, greatest(all))
    }
}

pub fn compare_map_query(text: &str, rng: &mut Rng, history: &mut History) -> Outcome {
    let variant =
        Variant::new(text, rng, |_, heads| Some([format!("map_query {heads}"), heads.to_owned()]));
    let Some(mut case) = variant.case(rng, history)? else { return Ok(()) };
    let Some(all) = assignments(&case.worlds, &variant.lines) else { return Ok(()) };
    let given = case.observations();
    case.note(format_args!("map given [{}]", listed(&given)));
    let expected = case.expect(&case.worlds, &[], &given);
    let Some(best) = expected.settle(case.model.model.map([], goals(&given)))? else {
        return Ok(());
    };
    let (worlds, evidence) = (&case.worlds, case.evidence_with(&given));
    let joint = |picks: &Vec<Pick>| worlds.probability(&worlds.picking(picks).and(&evidence));
    // The choices that the engine leaves out must not matter.
    let judge = |picks: &Vec<Pick>| {
        same("the assignment", best.probability, joint(picks))?;
        let extended = all.iter().filter(|own| picks.iter().all(|pick| own.contains(pick)));
        same("the best assignment", greatest(extended.map(joint)), greatest(all.iter().map(joint)))
    };
    // A ground clause whose body never holds is no choice to the oracle.
    let Ok(readings) = case.picks_of(&best.choices, true) else { return Ok(()) };
    readings.iter().map(judge).reduce(Result::or).unwrap()
}

pub fn compare_abduction(text: &str, rng: &mut Rng, history: &mut History) -> Outcome {
    let mut variant = Variant::new(text, rng, |clause, _| match &clause.heads[..] {
        [head] => Some([format!("abducible {head}"), format!("0.5::{head}")]),
        _ => None,
    });
    let Some(worlds) = variant.worlds().filter(|_| !text.contains("dialect(problog)")) else {
        return Ok(());
    };
    let Some(all) = assignments(&worlds, &variant.lines) else { return Ok(()) };
    let (asked, forbidden) =
        (literal(&worlds, rng), [(); 2].map(|()| generate::atom(&worlds, rng)));
    variant.marked += &format!(":- {}.\n", listed(&forbidden));
    let Some(mut case) = variant.case(rng, history)? else { return Ok(()) };
    case.note(format_args!("abduce {asked}"));
    let mut expected =
        case.expect(&worlds, &[&forbidden[..], std::slice::from_ref(&asked)].concat(), &[]);
    expected.likelihood = 1.0;
    let found = case.model.model.abduce(goal(&asked));
    // One of the constraint's atoms may hide that the other is undefined.
    if expected.unsound {
        return Ok(());
    }
    let Some(found) = expected.settle(found)? else { return Ok(()) };
    let wanted = case.evidence_with(&[asked]).and(&worlds.all(&forbidden).not());
    let score = |picks: &Vec<Pick>| {
        worlds.probability(&worlds.picking(picks).and(&wanted)) / worlds.weight(picks)
    };
    let best = greatest(all.iter().map(score));
    same("the best set", found.as_ref().map_or(0.0, |own| own.probability), best)?;
    let Some(found) = found else { return Ok(()) };
    let assumed = |picks: &Vec<Pick>| picks.iter().filter(|pick| pick.1 == 0).count();
    let fewest = all.iter().filter(|own| score(own) > best * (1.0 - 1e-13)).map(assumed).min();
    let made: Vec<_> = found.choices.into_iter().filter(|own| own.head.is_some()).collect();
    require(Some(made.len()) <= fewest, format_args!("{made:?} are more than {fewest:?}"))?;
    let is_made = |picks: &&Vec<Pick>| {
        let taken: Vec<Pick> = picks.iter().copied().filter(|pick| pick.1 == 0).collect();
        case.picks_of(&made, false).is_ok_and(|readings| readings.contains(&taken))
    };
    same("the set", found.probability, greatest(all.iter().filter(is_made).map(score)))
}

pub fn compare_decisions(text: &str, rng: &mut Rng, history: &mut History) -> Outcome {
    let text = if rng.bool() { without_evidence(text) } else { text.to_owned() };
    let mut variant = Variant::new(&text, rng, |clause, _| Some(evenly(clause, "?")));
    let Some(worlds) = variant.worlds() else { return Ok(()) };
    let Some(all) = assignments(&worlds, &variant.lines) else { return Ok(()) };
    // Equal facts would be one.
    let worth = |i: i32, rng: &mut Rng| f64::from(rng.i32(-9..=9) * 8 + i);
    let utilities: Vec<(Term, f64)> =
        (0..rng.i32(1..8)).map(|i| (literal(&worlds, rng), worth(i, rng))).collect();
    variant
        .marked
        .extend(utilities.iter().map(|(goal, worth)| format!("utility({goal}, {worth}).\n")));
    let Some(mut case) = variant.case(rng, history)? else { return Ok(()) };
    let given = if rng.usize(..3) == 0 { case.observations() } else { Vec::new() };
    case.note(format_args!("decide given [{}]", listed(&given)));
    let valued: Vec<Term> = utilities.iter().map(|own| own.0.clone()).collect();
    let expected = case.expect(&worlds, &valued, &given);
    let Some(found) = expected.settle(case.model.model.decide(goals(&given)))? else {
        return Ok(());
    };
    let evidence = case.evidence_with(&given);
    let utility = |picks: &Vec<Pick>| {
        let within = worlds.picking(picks).and(&evidence);
        let term = |(goal, worth): &(Term, f64)| {
            worth * worlds.probability(&within.and(&worlds.event(goal)))
        };
        utilities.iter().map(term).sum::<f64>() / worlds.probability(&within)
    };
    let is_close = |other: f64| (found.utility - other).abs() < 1e-8;
    let best = greatest(all.iter().map(utility));
    require(is_close(best), format_args!("{found}, but the best has {best}"))?;
    let Ok(readings) = case.picks_of(&found.choices, false) else { return Ok(()) };
    require(readings.iter().map(utility).any(is_close), format_args!("{found} has another utility"))
}
