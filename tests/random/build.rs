//! Writes the programs to compare, and for each a test that compiles it.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use pita_oracle::Program;
use pita_oracle::generate::{RULE_SETS, program};

fn main() -> Result<(), Box<dyn Error>> {
    let first = setting("PITA_SEED")?.map_or(Ok(0), |text| text.parse())?;
    let count = setting("PITA_PROGRAMS")?.map_or(Ok(200), |text| text.parse::<u64>())?;
    let mut programs = String::new();
    for seed in first..first + count {
        let name = format!("seed_{seed}");
        programs += &test(&name, &program(seed), &format!("program(model, text, {seed})"))?;
    }
    if let Some(file) = setting("PITA_PROGRAM_FILE")? {
        println!("cargo::rerun-if-changed={file}");
        let check = format!("program(model, text, {first})");
        programs = test("file", &fs::read_to_string(file)?, &check)?;
    }
    fs::write(out("programs.rs")?, programs)?;

    let mut rule_sets = String::new();
    for (index, rules) in RULE_SETS.iter().enumerate() {
        rule_sets += &test(rules.name, &rules.text(), &format!("rule_set(model, text, {index})"))?;
    }
    Ok(fs::write(out("rule_sets.rs")?, rule_sets)?)
}

fn setting(name: &str) -> Result<Option<String>, env::VarError> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var_os(name).map(|_| env::var(name)).transpose()
}

fn out(file: &str) -> Result<PathBuf, env::VarError> {
    Ok(PathBuf::from(env::var("OUT_DIR")?).join(file))
}

fn test(name: &str, text: &str, check: &str) -> Result<String, Box<dyn Error>> {
    let path = out(&format!("{name}.pl"))?;
    fs::write(&path, text)?;
    let named = Program::read(text).named();
    let named: String =
        named.iter().map(|(param, ..)| format!("{name}::param::{param}, ")).collect();
    Ok(format!(
        "pita::lpad! {{ mod {name}; include {path:?}; }}
         #[test]
         fn {name}() {{
             let text = include_str!({path:?});
             let model = &|| crate::subject::load({name}::Model::new(), &[{named}]);
             crate::{check};
         }}\n"
    ))
}
