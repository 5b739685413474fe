//! Sampled worlds and estimates from them, by each way of drawing.

use pita::{Estimate, Sampling};
use pita_oracle::Term;

use crate::case::{Case, listed, require};
use crate::report::Outcome;
use crate::subject::{convert, goals};
use crate::tasks::literal;

impl Case<'_> {
    pub fn compare_sampling(&mut self) -> Outcome {
        let asked = [(); 2].map(|()| literal(&self.worlds, &mut self.rng));
        let (given, seed) = (self.observations(), self.rng.u64(..));
        self.note(format_args!(
            "sample [{}] given [{}], seed {seed}",
            listed(&asked),
            listed(&given)
        ));
        let expected = self.expect(&self.worlds, &asked, &given);
        // Samples may miss an undefined world, and only a circuit proves that evidence is impossible.
        if expected.is_error() {
            return Ok(());
        }
        let both = self.worlds.all(&[&asked[..], &given, &self.program.evidence].concat());
        let both = self.worlds.probability(&both) / expected.likelihood;
        let sampling =
            |worlds| Sampling::new(worlds).seed(seed).goals(goals(&asked)).given(goals(&given));
        let lazy = (expected.likelihood > 0.1).then(|| (100, sampling(100).lazily()));
        for (count, sampling) in lazy.into_iter().chain([(1000, sampling(1000))]) {
            let Some(worlds) = expected.settle(self.model.model.sample(sampling.clone()))? else {
                continue;
            };
            require(worlds.len() == count, "the number of worlds is wrong")?;
            let share = |wanted: &[Term]| {
                let holds = |world: &&pita::World| {
                    wanted.iter().all(|own| world.atoms.contains(&convert(own)))
                };
                worlds.iter().filter(holds).count() as f64 / count as f64
            };
            near(share(&asked[..1]), expected.probabilities[0], count as f64)?;
            near(share(&asked), both, count as f64)?;
            let again = expected.settle(self.model.model.sample(sampling))?;
            require(again.is_none_or(|again| again == worlds), "the same seed gives other worlds")?;
        }
        // Weights do not help where the evidence is rare for its early causes.
        if self.is_forced() && expected.likelihood < 0.01 {
            return Ok(());
        }
        let found =
            expected.settle(self.model.model.estimates(sampling(2000)))?.unwrap_or_default();
        let judge = |((_, own), &truth): (&(_, Estimate), &f64)| {
            near(own.mean, truth, own.samples as f64 / 2.0)
        };
        found.iter().zip(&expected.probabilities).try_for_each(judge)?;
        if expected.likelihood < 0.05 || asked[0] == asked[1] {
            return Ok(());
        }
        let found = expected.settle(self.model.model.estimates(sampling(400).lazily()))?;
        found.iter().flatten().zip(&expected.probabilities).try_for_each(judge)
    }
}

fn near(share: f64, truth: f64, samples: f64) -> Outcome {
    let margin = 6.0 * (truth * (1.0 - truth) / samples).abs().sqrt() + 6.0 / samples;
    let is_possible = truth > 0.0 || share == 0.0;
    require(
        is_possible && (share - truth).abs() <= margin,
        format_args!("a share is {share}, but the oracle has {truth}"),
    )
}
