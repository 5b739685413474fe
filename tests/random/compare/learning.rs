//! Learning: the likelihood never falls, is the oracle's, and is that of the program that is written.

use fastrand::Rng;
use pita::{Example, Learning, Loader};
use pita_oracle::{Program, Term, Worlds};

use crate::case::{listed, require, same, unexpected};
use crate::report::{History, Outcome};
use crate::subject::{goal, goals};
use crate::tasks::{Variant, literal};

pub fn compare(text: &str, rng: &mut Rng, history: &mut History) -> Outcome {
    // Named parameters are learned too, and the oracle finds heads by their lines.
    if !Program::read(text).named().is_empty() {
        return Ok(());
    }
    let variant = Variant::new(text, rng, |clause, heads| {
        clause.annotations.iter().all(Term::is_ground).then_some(())?;
        let learnable = clause
            .heads
            .iter()
            .zip(clause.probabilities())
            .map(|(head, p)| format!("t({p:?})::{head}"));
        Some([learnable.collect::<Vec<_>>().join("; "), heads.to_owned()])
    });
    let Some(mut case) = variant.case(rng, history)? else { return Ok(()) };
    let atoms: Vec<Term> = (0..4).map(|_| literal(&case.worlds, rng)).collect();
    let mut examples = Vec::new();
    for _ in 0..rng.usize(1..30) {
        let seen =
            |atom: &Term| [Some(atom.clone()), Some(atom.negation()), None][rng.usize(..3)].clone();
        let seen: Vec<Term> = atoms.iter().filter_map(seen).collect();
        let expected = case.expect(&case.worlds, &[], &seen);
        if !seen.is_empty() && !expected.unsound && expected.likelihood > 1e-8 {
            examples.push((seen, f64::from(rng.u8(1..4))));
        }
    }
    if examples.is_empty() || variant.lines.is_empty() {
        return Ok(());
    }
    examples
        .iter()
        .for_each(|(seen, weight)| case.note(format_args!("example [{}], {weight}", listed(seen))));
    let posed: Vec<_> =
        examples.iter().map(|(seen, weight)| Example::new(goals(seen)).weight(*weight)).collect();
    let learned = match case.model.model.learn_with(&posed, &Learning::new().iterations(12)) {
        // A head of probability 0 is in worlds that the oracle does not list.
        Err(error) if error.kind() == pita::ErrorKind::Unsound => return Ok(()),
        Err(error) if error.kind() == pita::ErrorKind::Limit && case.is_forced() => return Ok(()),
        outcome => outcome.map_err(unexpected)?,
    };
    require(
        learned.history.is_sorted(),
        format_args!("the likelihood falls: {:?}", learned.history),
    )?;

    let log_likelihood = |program: &Program| {
        let worlds = Worlds::new(program)?;
        let log = |seen: &Vec<Term>| {
            worlds.probability(&worlds.all(&[&seen[..], &program.evidence].concat())).ln()
        };
        Some(examples.iter().map(|(seen, weight)| weight * log(seen)).sum::<f64>())
    };
    let is_close = |found: f64, truth: Option<f64>| {
        let is_close = truth.is_none_or(|truth| (found - truth).abs() < 1e-6);
        require(
            is_close,
            format_args!("the log-likelihood is {found}, but the oracle has {truth:?}"),
        )
    };
    is_close(learned.history[0], log_likelihood(&case.program))?;
    for clause in &mut case.program.clauses {
        let place = format!("program.pl:{}", clause.line);
        let values = learned.parameters.iter().filter(|own| own.place == place);
        values.enumerate().for_each(|(head, own)| clause.set(head, own.value));
    }
    is_close(learned.log_likelihood, log_likelihood(&case.program))?;

    let written = case.model.model.program_text().map_err(unexpected)?;
    let reread = Loader::new()
        .text("learned.pl", &written)
        .load()
        .map_err(|error| format!("{error} in\n{written}"))?;
    case.force(0);
    let asked = goal(&examples[0].0[0]);
    let [own, other] =
        [case.model.model, reread.__untyped()].map(|mut model| model.prob(asked.clone()));
    same("the written program's answer", other.map_err(unexpected)?, own.map_err(unexpected)?)
}
