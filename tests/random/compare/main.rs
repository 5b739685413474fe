//! Compares the engine with the oracle, under each of the engine's strategies.
//!
//! `docs/testing.md` lists the settings.

mod approximate;
mod case;
mod changes;
mod circuits;
mod exact;
mod explanations;
mod subject;

mod programs {
    include!(concat!(env!("OUT_DIR"), "/programs.rs"));
}

mod rule_sets {
    include!(concat!(env!("OUT_DIR"), "/rule_sets.rs"));
}

use pita::__private::STRATEGIES;
use pita_oracle::generate::RULE_SETS;

use case::{Case, Outcome};
use subject::Loaded;

/// How many changes follow each set of facts.
const CHANGES: usize = 6;

fn program(model: &dyn Fn() -> Loaded, text: &str, seed: u64) {
    Case::new(model(), text, seed).report(|case| {
        case.compare_all()?;
        case.change_probability()?;
        case.compare_run()?;
        case.compare_query()
    });
}

fn rule_set(model: &dyn Fn() -> Loaded, text: &str, index: usize) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first: u64 = setting("PITA_SEED", 0);
    for seed in first..first + setting("PITA_FACT_SETS", 10) {
        Case::new(model(), text, seed).report(|case| {
            let rules = &RULE_SETS[index];
            let (facts, mut spare) = (rules.facts(&mut case.rng), rules.facts(&mut case.rng));
            case.add_all(facts)?;
            case.compare_all()?;
            // The same questions before and after a change catch answers that are kept too long.
            let question = case.question();
            for _ in 0..CHANGES {
                case.compare_question(&question)?;
                case.change(&mut spare)?;
                case.compare_query()?;
            }
            case.compare_question(&question)
        });
    }
}

impl Case {
    fn compare_all(&mut self) -> Outcome {
        if self.worlds.atoms().next().is_none() {
            return Ok(());
        }
        let question = self.question();
        for strategy in 0..STRATEGIES {
            self.force(strategy);
            self.compare_run()?;
            self.compare_question(&question)?;
            self.compare_query()?;
            self.compare_circuit()?;
        }
        for compare in
            [Self::compare_bounds, Self::compare_estimate, Self::compare_mpe, Self::compare_explain]
        {
            let strategy = self.rng.u32(..STRATEGIES);
            self.force(strategy);
            compare(self)?;
        }
        Ok(())
    }
}
