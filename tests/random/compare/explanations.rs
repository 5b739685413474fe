//! `mpe` and `explain`.

use std::fmt::Display;

use pita::Explanation;
use pita_oracle::{Pick, generate};

use crate::case::{Case, Expected, listed, require, same};
use crate::report::Outcome;
use crate::subject::convert;

impl Case<'_> {
    pub fn compare_mpe(&mut self) -> Outcome {
        let given = self.observations();
        self.note(format_args!("mpe given [{}]", listed(&given)));
        let expected = self.expect(&self.worlds, &[], &given);
        let Some(world) = expected.settle(self.model.mpe(&given))? else { return Ok(()) };
        let worlds = &self.worlds;
        let evidence = worlds.all(&[given, self.program.evidence.clone()].concat());
        let judge = |picks: &Vec<Pick>| {
            let picked = worlds.picking(picks);
            let decides = |event: &_| worlds.probability(&picked.and(event)) == 0.0;
            require(decides(&evidence.not()), "the evidence may fail")?;
            for goal in &self.program.queries {
                let event = worlds.event(goal);
                require(
                    decides(&event) || decides(&event.not()),
                    format_args!("{goal} is left open"),
                )?;
            }
            same("the best world that agrees", worlds.best(&picked), worlds.best(&evidence))
        };
        let verdicts = self.readings(&world)?.iter().map(judge).reduce(Result::or).unwrap();
        verdicts.map_err(|mismatch| format!("{mismatch} in\n{world}"))
    }

    pub fn compare_explain(&mut self) -> Outcome {
        let (goal, count) = (generate::goal(&self.worlds, &mut self.rng), self.rng.usize(1..=8));
        let event = self.worlds.event(&goal);
        let Some(primes) = self.worlds.prime_implicants(&event) else { return Ok(()) };
        self.note(format_args!("explain {goal}, {count}"));
        let mut probabilities: Vec<f64> =
            primes.iter().map(|picks| self.worlds.weight(picks)).collect();
        probabilities.sort_by(|a, b| b.total_cmp(a));
        probabilities.truncate(count);
        let expected = Expected {
            probabilities,
            likelihood: 1.0,
            unsound: self.worlds.undefined(&event) > 0.0,
            forced: self.is_forced(),
        };
        let Some(found) = expected.settle(self.model.explain(&goal, count))? else { return Ok(()) };
        let weights: Vec<f64> = found.iter().map(|explanation| explanation.probability).collect();
        require(
            weights.len() == expected.probabilities.len(),
            format_args!("{found:?}, not {expected:?}"),
        )?;
        expected.compare(Ok(weights))?;
        let mut left = primes;
        for explanation in &found {
            let readings = self.readings(explanation)?;
            let index = left.iter().position(|prime| readings.contains(prime));
            left.swap_remove(
                index.ok_or_else(|| format!("repeated or not minimal:\n{explanation}"))?,
            );
        }
        Ok(())
    }

    /// The oracle's picks for an explanation. There are several where choices print alike.
    pub fn readings(&self, explanation: &Explanation) -> Outcome<Vec<Vec<Pick>>> {
        let product = explanation.choices.iter().map(|choice| choice.probability).product();
        same("the product", explanation.probability, product)?;
        self.picks_of(&explanation.choices, true)
    }

    /// The same for any choices. Decisions and assumptions have no probabilities to compare.
    pub fn picks_of(&self, choices: &[pita::Choice], are_random: bool) -> Outcome<Vec<Vec<Pick>>> {
        let mut readings = vec![Vec::<Pick>::new()];
        for choice in choices {
            let picks = self.picks_like(choice, are_random);
            let extended = |&pick: &Pick| {
                let free = readings.iter().filter(move |made| made.iter().all(|p| p.0 != pick.0));
                free.map(move |made| [made, &[pick][..]].concat())
            };
            readings = picks.iter().flat_map(extended).collect();
            readings.iter_mut().for_each(|picks| picks.sort_unstable());
            readings.sort();
            readings.dedup();
            require(!readings.is_empty(), format_args!("the oracle has no choice {choice:?}"))?;
        }
        Ok(readings)
    }

    fn picks_like(&self, found: &pita::Choice, is_random: bool) -> Vec<Pick> {
        let line = found
            .place
            .split_once(".pl:")
            .and_then(|(_, rest)| rest.split(':').next()?.parse().ok());
        let bindings = written(found.bindings.iter().map(|(name, value)| (name, value)));
        let mut picks = Vec::new();
        for (index, choice) in self.worlds.choices().iter().enumerate() {
            if line.map_or(choice.line > self.lines, |line: usize| line == choice.line)
                && written(choice.bindings.iter()) == bindings
            {
                let fits = |&pick: &usize| {
                    choice.heads.get(pick).map(convert) == found.head
                        && (!is_random || same("", found.probability, choice.weights[pick]).is_ok())
                };
                picks.extend((0..choice.weights.len()).filter(fits).map(|pick| (index, pick)));
            }
        }
        picks
    }
}

/// Bindings as sorted text, in which all anonymous variables are `_`.
fn written<'a>(bindings: impl Iterator<Item = (&'a String, impl Display)>) -> Vec<String> {
    let name = |name: &'a String| if name.starts_with('_') { "_" } else { name.as_str() };
    let mut all: Vec<_> = bindings.map(|(own, value)| format!("{} = {value}", name(own))).collect();
    all.sort();
    all
}
