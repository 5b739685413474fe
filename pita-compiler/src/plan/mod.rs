//! Stage 3: clauses become flat rules, and each predicate learns what it needs of the runtime.

mod composition;
mod conditions;
mod dependencies;
mod guards;
mod linearise;
mod lookahead;
mod lower;
mod rule;
#[cfg(test)]
mod tests;
mod walks;

pub use dependencies::Traits;
pub use lookahead::Lookahead;
pub use rule::{Rule, Step};

use crate::check::{Choice, Chooses, Program};
use crate::read::Text;
use crate::term::{Symbol, Var};
use lower::Lowering;

pub struct Plan {
    /// The checked program, with the auxiliary predicates added.
    pub program: Program,
    /// The rules of each predicate are in the order of the source.
    pub rules: Vec<Rule>,
    pub traits: Vec<Traits>,
}

pub fn plan(mut program: Program, text: &mut Text) -> Plan {
    let mut rules = Vec::new();
    let Program { predicates, clauses, control, dialect, .. } = &mut program;
    for (number, clause) in clauses.iter_mut().enumerate() {
        let spare = Var(clause.names.len() as u32);
        if let Some(Choice { chooses: Chooses::Value { .. }, .. }) = clause.choice {
            clause.names.push(Symbol::ANONYMOUS);
        }
        let lowering = Lowering {
            text,
            predicates,
            rules: &mut rules,
            control: *control,
            dialect: *dialect,
            clause,
            number,
            seen: Vec::new(),
            wanted: Vec::new(),
            positions: Default::default(),
        };
        lowering.clause(spare);
    }
    linearise::linearise(&mut rules, predicates, clauses, &mut text.terms);
    let mut traits = dependencies::analyse(&rules, predicates, clauses, &text.terms);
    walks::mark(&rules, &mut traits, &text.terms);
    guards::add(&mut rules, predicates, &mut traits, &text.terms);
    Plan { program, rules, traits }
}
