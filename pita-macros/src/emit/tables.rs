//! The table of each predicate: its entries and its rules, in the order of the source.
//!
//! ```text
//! // p(a). p(b). p(X) :- q(X). p(c) :- q(_).
//! struct PTable0;
//! impl Table for PTable0 {
//!     fn solve(cx: &mut Engine, call: Call) -> Result<()> {
//!         let key = cx.key(call, 0);
//!         cx.entries(call, 0, 2)?;
//!         p_rule_0(cx, call, 0)?;
//!         if key.admits(Id(33)) { p_rule_1(cx, call, 0)?; }
//!         Ok(())
//!     }
//! }
//! ```

use pita_compiler::check::Role;
use pita_compiler::lower::code::{Lowered, Negation, Run, Solver};
use pita_compiler::lower::lower;
use pita_compiler::plan::{Plan, Step};
use pita_compiler::read::Text;
use pita_compiler::term::Operators;
use pita_syntax::image::{Id, PredicateId};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::names::{ascii_camel, ascii_snake, function_name};
use super::rule::functions;
use super::values::{id, ids, number};

/// Beyond this many calls in a program's rules, build time counts for more than a call a row.
const MOST_INLINED_CALLS: usize = 200;

/// The private module that holds the program's data and code.
pub(super) fn module(plan: &Plan, text: &Text, operators: &Operators) -> TokenStream {
    let Lowered { text: image_text, data, solvers, rules, negations, .. } =
        lower(plan, text, operators);
    let predicates = &plan.program.predicates;
    let name_of = |id: PredicateId| text.terms.symbols.text(predicates[id.index()].name);
    let open_calls = count_open_calls(plan);
    // Joining a lineage costs far more than the call that inlining saves, but a predicate that
    // may be uncertain often has certain rows, as an input does.
    let is_hot = |id: PredicateId| {
        open_calls <= MOST_INLINED_CALLS / if plan.traits[id.index()].uncertain { 5 } else { 1 }
    };

    let (mut items, mut rule_names, mut tables) = (TokenStream::new(), Vec::new(), Vec::new());
    for (index, rule) in rules.iter().enumerate() {
        let name = format_ident!("{}_rule_{index}", ascii_snake(name_of(rule.heads[0].predicate)));
        items.extend(functions(&name, rule, &is_hot));
        rule_names.push(name);
    }
    for Solver { predicate, key, runs } in &solvers {
        let index = predicate.index();
        let body = if let Role::Function(_) = predicates[index].role {
            let function = function_name(index);
            quote!(super::Program::#function(cx, call)?;)
        } else {
            statements(runs, *key, &rule_names)
        };
        let name = format_ident!("{}Table{index}", ascii_camel(name_of(*predicate)));
        items.extend(quote! {
            struct #name;
            impl Table for #name {
                fn solve(cx: &mut Engine, call: Call) -> Result<()> { #body Ok(()) }
            }
        });
        tables.push(name);
    }

    items.extend(table_of_negations(&negations));
    let (text, data) = (Literal::string(&image_text), Literal::byte_string(&data));
    quote! {
        mod rules {
            use ::core::{option::Option::Some, result::Result::Ok};
            use ::pita::__private::{At, Call, ClauseId, Code, Engine, Heads, Id, Number, PredicateId};
            use ::pita::__private::{Lookahead, Negation, Result, Rows, Table, Type, Walk};
            use ::pita::__private::{bind, restore, unbound};

            impl ::pita::__private::Program for super::Program {
                const CODE: Code = Code::new(#text, #data, &[#(#tables::solve),*]);
            }
            #items
        }
    }
}

fn table_of_negations(negations: &[Negation]) -> Option<TokenStream> {
    let rows = negations.iter().map(|Negation { before, predicate, args }| {
        let before = match before {
            Some(before) => quote!(Some(#before)),
            None => quote!(::core::option::Option::None),
        };
        let (predicate, args) = (number(predicate.index()), ids(args));
        quote!((#before, PredicateId(#predicate), #args))
    });
    (!negations.is_empty()).then(|| quote!(static NEGATIONS: &[Negation<'static>] = &[#(#rows),*];))
}

/// The calls in rules that have variables.
fn count_open_calls(plan: &Plan) -> usize {
    let open = plan.rules.iter().filter(|rule| !plan.program.clauses[rule.clause].names.is_empty());
    open.flat_map(|rule| &rule.steps).filter(|step| matches!(step, Step::Call(_))).count()
}

fn statements(runs: &[Run], column: usize, rule_names: &[Ident]) -> TokenStream {
    let compares_key = |run: &Run| matches!(run, Run::Heads { labels, .. } if matches!(labels[..], [(_, label)] if label != Id::ANY));
    let column = number(column);
    let key = runs.iter().any(compares_key).then(|| quote!(let key = cx.key(call, #column);));
    let runs = runs.iter().map(|run| statement(run, &column, rule_names));
    quote!(#key #(#runs)*)
}

fn statement(run: &Run, column: &Literal, rule_names: &[Ident]) -> TokenStream {
    match run {
        Run::Entries(range) => {
            let (from, to) = (number(range.start), number(range.end));
            // The target's `usize` may be narrower than this machine's.
            let to = if range.end == usize::MAX { quote!(usize::MAX) } else { quote!(#to) };
            quote!(cx.entries(call, #from, #to)?;)
        }
        Run::Heads { rule, labels, alike } => {
            let function = &rule_names[*rule];
            let heads = labels.iter().map(|&(head, label)| (number(head as usize), id(label)));
            match &heads.collect::<Vec<_>>()[..] {
                [(head, _)] if labels[0].1 == Id::ANY => quote!(#function(cx, call, #head)?;),
                [(head, label)] => quote!(if key.admits(#label) { #function(cx, call, #head)?; }),
                heads => {
                    let labels = heads.iter().map(|(head, label)| quote!((#head, #label)));
                    let heads =
                        quote!(Heads { column: #column, labels: &[#(#labels),*], alike: #alike });
                    quote!(cx.heads(call, &#heads, &#function)?;)
                }
            }
        }
    }
}
