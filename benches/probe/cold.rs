//! Times a program from `Model::new` to its answers, for `benches/compare`.

use std::process::ExitCode;
use std::time::Instant;

pita::lpad! { pub mod program; include "benches/probe/model.pl"; }

/// A size in bytes from Linux's account of this process. The peak that a parent is told would
/// include the parent's own memory from before `exec`.
fn memory(field: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}

fn main() -> ExitCode {
    println!("loaded");
    let before = memory("VmRSS:");
    let start = Instant::now();
    let mut model = program::Model::new();
    let answers = model.run();
    println!("seconds\t{}", start.elapsed().as_secs_f64());
    if let Some((before, peak)) = before.zip(memory("VmHWM:")) {
        println!("peak\t{peak}\ngrowth\t{}", peak.saturating_sub(before));
    }
    match answers {
        Ok(answers) => {
            for answer in answers {
                println!("P {}\t{:e}", answer.goal, answer.probability);
                println!("logP {}\t{:e}", answer.goal, answer.log_probability);
            }
            eprintln!("{}", model.stats());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{}", error.to_string().replace('\n', " "));
            ExitCode::FAILURE
        }
    }
}
