//! Compares the engine with the oracles. `docs/testing.md` says what is compared, and how to set it.

mod approximate;
mod best;
mod case;
mod changes;
mod circuits;
mod exact;
mod explanations;
mod learning;
mod orders;
mod prolog;
mod report;
mod sampling;
mod settings;
mod subject;
mod tasks;
mod well_founded;

mod programs {
    include!(concat!(env!("OUT_DIR"), "/programs.rs"));
}

mod rule_sets {
    include!(concat!(env!("OUT_DIR"), "/rule_sets.rs"));
}

use fastrand::Rng;
use pita_oracle::generate::{RULE_SETS, RUN_AS_PROLOG};

use case::require;
use report::{History, Outcome, compare_each};
use settings::Settings;
use subject::{Factory, Fresh, interpret};

#[test]
fn interpreted_programs() {
    let settings = Settings::from_environment();
    compare_each(settings.seeds(settings.programs), |seed| {
        let (source, text) = settings.program(seed);
        History::new(source, seed, &text)
            .judge(|history| compare(&interpret(&text)?, &text, seed, history))
    });
}

#[test]
fn compiled_programs() {
    compare_each(0..programs::ALL.len() as u64, |index| {
        let program = &programs::ALL[index as usize];
        History::new(program.source, program.seed, program.text).judge(|history| {
            compare(&program.model, program.text, program.seed, history)?;
            history.note("run, under each back end");
            compare_back_ends((program.model)(), interpret(program.text)?())
        })
    });
}

/// The tasks besides inference, on the programs of the well-founded oracle.
#[test]
fn tasks() {
    let settings = Settings::from_environment();
    compare_each(settings.seeds(settings.programs), |seed| {
        let (source, text) = settings.program(seed);
        History::new(source, seed, &text).judge(|history| match text.starts_with(RUN_AS_PROLOG) {
            true => Ok(()),
            false => tasks::compare(&text, Rng::with_seed(seed), history),
        })
    });
}

/// Each rule set is compiled for the even seeds, and interpreted for the odd ones.
#[test]
fn changing_facts() {
    let settings = Settings::from_environment();
    let (seeds, count) = (settings.seeds(settings.fact_sets), RULE_SETS.len() as u64);
    compare_each(seeds.start * count..seeds.end * count, |number| {
        let (seed, index) = (number / count, (number % count) as usize);
        let rules = &rule_sets::ALL[index];
        History::new(rules.source, seed, rules.text).judge(|history| {
            let fresh = if seed % 2 == 0 { (rules.model)() } else { interpret(rules.text)?() };
            well_founded::compare_changes(fresh, &RULE_SETS[index], Rng::with_seed(seed), history)
        })
    });
}

fn compare(factory: Factory, text: &str, seed: u64, history: &mut History) -> Outcome {
    let mut rng = Rng::with_seed(seed);
    if text.starts_with(RUN_AS_PROLOG) {
        prolog::compare(factory, text, &mut rng, history)
    } else {
        well_founded::compare(factory, text, rng, history)
    }
}

/// Both run one plan, so even the order of the answers and the last bit of each must be the same.
fn compare_back_ends(compiled: Fresh, interpreted: Fresh) -> Outcome {
    let [compiled, interpreted] = [compiled, interpreted].map(|Fresh { mut model, .. }| {
        let answers = model.run().map_err(|error| error.kind()).map(|answers| {
            Vec::from_iter(answers.into_iter().map(|answer| (answer.goal, answer.probability)))
        });
        (answers, model.warnings().len())
    });
    require(
        compiled == interpreted,
        format_args!("the macro gives {compiled:?}, the interpreter {interpreted:?}"),
    )
}
