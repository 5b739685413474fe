//! The table of each predicate: its entries and its rules, in the order of the source.
//!
//! ```text
//! // p(a). p(b). p(X) :- q(X).
//! struct PTable0;
//! impl Table for PTable0 {
//!     fn solve(cx: &mut Engine, call: Call) -> Result<()> {
//!         cx.entries(call, 0, 2)?;
//!         p_rule_2(cx, call, 0)?;
//!         Ok(())
//!     }
//! }
//! ```

use std::ops::Range;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::data::Data;
use super::names::{ascii_snake, function_name};
use super::rule::functions;
use super::terms::Slots;
use super::values::number;
use crate::check::{Clause, Predicate, Role};
use crate::plan::{Plan, Rule};
use crate::read::Text;
use crate::term::Operators;

/// Facts that hold variables are code, which is faster, unless a predicate has more than this.
const MOST_FACTS_AS_CODE: usize = 64;

/// Consecutive clauses of one predicate.
enum Run {
    Entries(Range<usize>),
    /// A rule's function, and the heads to call it for.
    Heads(Ident, Vec<usize>),
}

/// The private module that holds the program's data and code.
pub(super) fn module(plan: &Plan, text: &Text, operators: &Operators) -> TokenStream {
    let (program, terms) = (&plan.program, &text.terms);
    let mut data = Data::new(plan, text, operators);
    let mut runs: Vec<Vec<Run>> = program.predicates.iter().map(|_| Vec::new()).collect();
    let mut entries = vec![0; program.predicates.len()];
    let mut items = TokenStream::new();
    let mut open_facts = vec![0; program.predicates.len()];
    for rule in plan.rules.iter().filter(|rule| rule.steps.is_empty()) {
        for head in rule.heads.iter().filter(|head| !terms.is_ground(head.term)) {
            open_facts[head.pred.index()] += 1;
        }
    }

    for (index, rule) in plan.rules.iter().enumerate() {
        let clause = &program.clauses[rule.clause];
        let frame = rule.frame(clause, terms);
        let slots = Slots::new(&frame);
        let is_one_of_many = || {
            rule.steps.is_empty()
                && rule.heads.iter().any(|head| open_facts[head.pred.index()] > MOST_FACTS_AS_CODE)
        };
        if (frame.is_empty() || is_one_of_many()) && only_calls(rule, clause) {
            data.entries(rule, &slots);
            for head in &rule.heads {
                let count = &mut entries[head.pred.index()];
                *count += 1;
                match runs[head.pred.index()].last_mut() {
                    Some(Run::Entries(range)) => range.end = *count,
                    _ => runs[head.pred.index()].push(Run::Entries(*count - 1..*count)),
                }
            }
            continue;
        }
        let first = terms.symbols.text(program.predicates[rule.heads[0].pred.index()].name);
        let name = format_ident!("{}_rule_{index}", ascii_snake(first));
        let offset = data.clause(rule, &slots, false);
        items.extend(functions(&name, (rule, clause, offset), &slots, terms, &mut data.interner));
        for (number, head) in rule.heads.iter().enumerate() {
            match runs[head.pred.index()].last_mut() {
                Some(Run::Heads(function, heads)) if *function == name => heads.push(number),
                _ => runs[head.pred.index()].push(Run::Heads(name.clone(), vec![number])),
            }
        }
    }

    let (mut solvers, mut solver_numbers) = (Vec::new(), Vec::new());
    for (index, predicate) in program.predicates.iter().enumerate() {
        let Some(body) = solve(index, predicate, &runs[index], entries[index]) else {
            solver_numbers.push(0);
            continue;
        };
        let words = ascii_snake(terms.symbols.text(predicate.name));
        let camel = words.split('_').flat_map(|word| {
            word.char_indices().map(|(at, c)| if at == 0 { c.to_ascii_uppercase() } else { c })
        });
        let table = format_ident!("{}Table{index}", camel.collect::<String>());
        items.extend(quote! {
            struct #table;
            impl Table for #table {
                fn solve(cx: &mut Engine, call: Call) -> Result<()> { #body Ok(()) }
            }
        });
        solvers.push(table);
        solver_numbers.push(solvers.len() as u32);
    }

    let image = data.finish(&solver_numbers);
    let (text, bytes) = (Literal::string(&image.text), Literal::byte_string(&image.bytes));
    let first_clause = image.first_clause;
    quote! {
        mod rules {
            use ::core::{option::Option::Some, result::Result::Ok};
            use ::pita::__private::{At, Call, Code, Engine, Id, Number, Result, Rows, Table, Type};
            use ::pita::__private::{bind, restore, unbound};

            impl ::pita::__private::Program for super::Program {
                const CODE: Code = Code { text: #text, data: #bytes, solvers: &[#(#solvers::solve),*] };
            }
            const CLAUSES: u32 = #first_clause;
            #items
        }
    }
}

/// Whether the rule needs no code: its body is calls and negated calls, and it computes nothing.
fn only_calls(rule: &Rule, clause: &Clause) -> bool {
    rule.steps.iter().all(|step| step.literal().is_some()) && rule.computed(clause).is_empty()
}

/// The statements that derive a call's answers, unless the runtime needs none.
fn solve(index: usize, predicate: &Predicate, runs: &[Run], entries: usize) -> Option<TokenStream> {
    if let Role::Function(_) = predicate.role {
        let function = function_name(index);
        return Some(quote!(super::Program::#function(cx, call)?;));
    }
    if let [] | [Run::Entries(_)] = runs {
        return None;
    }
    let mut body = TokenStream::new();
    for run in runs {
        body.extend(match run {
            Run::Entries(range) => {
                let (from, to) = (number(range.start), number(range.end));
                quote!(cx.entries(call, #from, #to)?;)
            }
            Run::Heads(function, heads) => {
                let heads: Vec<_> = heads.iter().copied().map(number).collect();
                match &heads[..] {
                    [only] => quote!(#function(cx, call, #only)?;),
                    _ => quote!(for &head in &[#(#heads),*] { #function(cx, call, head)?; }),
                }
            }
        });
    }
    if predicate.input {
        let from = number(entries);
        body.extend(quote!(cx.entries(call, #from, usize::MAX)?;));
    }
    Some(body)
}
