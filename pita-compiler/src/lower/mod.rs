//! Stage 4: the plan becomes an image and [`code`], which either back end can run.

mod clauses;
pub mod code;
mod image;
mod interner;
mod negations;
mod rule;
mod size;

use pita_syntax::image::{Flags, PredicateId};

use crate::check::{Clause, Predicate, Role};
use crate::plan::{Plan, Rule, Traits};
use crate::read::Text;
use crate::term::Operators;
use clauses::Clauses;
use code::{Lowered, Solver, Step, StepId};
use image::ImageWriter;
use interner::Slots;
use negations::Negations;
pub use size::check_size;

/// Facts that hold variables are code, which is faster, unless a predicate has more than this.
const MOST_FACTS_AS_CODE: usize = 64;

/// Lowers the plan of a program that has no errors.
pub fn lower(plan: &Plan, text: &Text, operators: &Operators) -> Lowered {
    debug_assert!(!text.diagnostics.has_errors());
    let predicates = &plan.program.predicates;
    let mut image = ImageWriter::new(plan, text, operators);
    let mut clauses: Vec<Clauses> = predicates.iter().map(|_| Clauses::default()).collect();
    let (mut rules, mut calls, mut negations) = (Vec::new(), Vec::new(), Negations::default());
    let open_facts = count_open_facts(plan);
    for rule in &plan.rules {
        let clause = &plan.program.clauses[rule.clause];
        let slots = &Slots::new(rule.frame(clause, &text.terms));
        let is_one_of_many = || {
            rule.steps.is_empty()
                && rule.heads.iter().any(|head| open_facts[head.pred.index()] > MOST_FACTS_AS_CODE)
        };
        if (slots.frame().is_empty() || is_one_of_many()) && only_calls(rule, clause) {
            image.entries(rule, slots);
            rule.heads.iter().for_each(|head| clauses[head.pred.index()].add_entry(rule, slots));
            continue;
        }
        for (position, head) in (0..).zip(&rule.heads) {
            clauses[head.pred.index()].add_head(rules.len(), position);
        }
        let id = image.clause(rule, slots, &[]);
        for head in &rule.heads {
            let mut calls = rule.steps.iter().filter_map(|step| step.literal());
            let is_recursive = calls.any(|(call, _)| call.pred == head.pred);
            clauses[head.pred.index()].note_rule(id, is_recursive);
        }
        let lowering = rule::Lowering::new(rule, &plan.traits, slots, &mut image.interner);
        let mut lowered = lowering.rule(rule, clause, id);
        lowered.steps = negations.share(lowered.steps);
        for (step, own) in lowered.steps.iter_mut().enumerate() {
            if let Step::Call(call) = own {
                call.number = calls.len() as u32;
                calls.push(StepId { rule: rules.len(), step });
            }
        }
        rules.push(lowered);
    }

    let mut solvers = Vec::new();
    for (index, (predicate, clauses)) in predicates.iter().zip(clauses).enumerate() {
        let id = PredicateId(index as u32);
        let key = clauses.key(predicate.arity, &rules);
        let flags = flags(predicate, plan.traits[index]) | clauses.flags(predicate, key, &rules);
        let rule = clauses.suspect();
        let solver = clauses.into_runs(predicate, key, &rules).map(|runs| {
            solvers.push(Solver { predicate: id, key, runs });
            solvers.len() as u32 - 1
        });
        image.predicate(id, flags, key, solver, rule);
    }
    let (text, data) = image.finish();
    Lowered { text, data, solvers, rules, calls, negations: negations.list }
}

fn flags(predicate: &Predicate, traits: Traits) -> Flags {
    let mut flags = Flags::empty();
    flags.set(Flags::UNCERTAIN, traits.uncertain);
    flags.set(Flags::GROWS, traits.grows);
    flags.set(Flags::GUARDED, traits.guarded);
    flags.set(Flags::UNCONDITIONAL, traits.unconditional);
    flags.set(Flags::INPUT, predicate.input);
    flags.set(Flags::EXHAUSTIVE, predicate.exhaustive);
    flags.set(Flags::VARIABLE, predicate.variable);
    flags.set(Flags::LINEARISED, predicate.linearised);
    flags.set(Flags::HIDDEN, !matches!(predicate.role, Role::Own | Role::Function(_)));
    flags.set(Flags::NATIVE, matches!(predicate.role, Role::Native(_)));
    flags.set(Flags::ONE_PROOF, matches!(predicate.role, Role::Condition));
    flags
}

/// For each predicate, how many of its facts hold variables.
fn count_open_facts(plan: &Plan) -> Vec<usize> {
    let mut counts = vec![0; plan.program.predicates.len()];
    for rule in &plan.rules {
        if rule.steps.is_empty() && !plan.program.clauses[rule.clause].names.is_empty() {
            rule.heads.iter().for_each(|head| counts[head.pred.index()] += 1);
        }
    }
    counts
}

/// Whether the rule needs no code: its body is calls and negated calls, and it computes nothing.
fn only_calls(rule: &Rule, clause: &Clause) -> bool {
    rule.steps.iter().all(|step| step.literal().is_some()) && rule.computed(clause).is_empty()
}
