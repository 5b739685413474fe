//! Stage 3: clauses become flat rules, and each predicate learns what it needs of the runtime.

mod conditions;
mod dependencies;
mod linearise;
mod lower;
mod rule;
#[cfg(test)]
mod tests;

pub(crate) use dependencies::Traits;
pub(crate) use rule::{Rule, Step};

use crate::check::{Choice, Chooses, Program};
use crate::read::Text;
use crate::term::{Symbol, Var};
use lower::Lowering;

pub(crate) struct Plan {
    /// The checked program, with the auxiliary predicates added.
    pub program: Program,
    /// The rules of each predicate are in the order of the source.
    pub rules: Vec<Rule>,
    pub traits: Vec<Traits>,
}

pub(crate) fn plan(mut program: Program, text: &mut Text) -> Plan {
    let mut rules = Vec::new();
    let Program { predicates, clauses, control, .. } = &mut program;
    for (number, clause) in clauses.iter_mut().enumerate() {
        let spare = Var(clause.names.len() as u32);
        if let Some(Choice { chooses: Chooses::Value { .. }, .. }) = clause.choice {
            clause.names.push(Symbol::ANONYMOUS);
        }
        let (rules, control, seen, wanted) = (&mut rules, *control, Vec::new(), Vec::new());
        Lowering { text, predicates, rules, control, clause, number, seen, wanted }.clause(spare);
    }
    linearise::linearise(&mut rules, predicates, &mut text.terms);
    let traits = dependencies::analyse(&rules, predicates, text);
    Plan { program, rules, traits }
}
