//! The functions of one rule: one that starts it, and one that resumes it after each call.
//!
//! ```text
//! // 0.5::p(X, f(Y)) :- q(X, Z), Y is Z + 1.
//! fn p_rule_0(cx: &mut Engine, call: Call, head: u32) -> Result<()> {
//!     let Some((mut at, row)) = cx.enter::<2>(call, 9, head) else { return Ok(()) };
//!     let mut v = unbound::<3>();
//!     if at.plain(&row) {
//!         if !bind(&mut v[0], row[0]) { return Ok(()); }
//!         let Some(t1) = cx.split::<1>(row[1], Id(17)) else { return Ok(()) };
//!         if !bind(&mut v[1], t1[0]) { return Ok(()); }
//!     } else if !cx.unify_row(&mut at, &mut v, &[Id(4), Id(6)], &row) { return Ok(()); }
//!     cx.call(&at, &v, 1, &[v[0], v[2]], p_rule_0_1)?;
//!     Ok(())
//! }
//! fn p_rule_0_1(cx: &mut Engine, from: &At, saved: &[Id], rows: &mut Rows) -> Result<()> {
//!     while let Some((mut at, row)) = cx.next::<2>(from, rows) {
//!         let mut v = restore::<3>(saved);
//!         if at.plain(&row) { bind(&mut v[0], row[0]); bind(&mut v[2], row[1]); }
//!         else if !cx.unify_row(&mut at, &mut v, &[Id(4), Id(20)], &row) { continue; }
//!         let t2 = cx.number(&at, v[2], "Z")?;
//!         let t3 = cx.add(&at, t2, Number::Int(1))?;
//!         let t4 = cx.value(t3);
//!         let t5 = v[1];
//!         if !cx.unify(&mut at, &mut v, t5, t4) { continue; }
//!         if !cx.choose(&mut at, &[v[0], v[1], v[2]], &[])? { continue; }
//!         let mut t6 = cx.given(&at, 1);
//!         if t6 == Id::ANY { t6 = cx.compound(Id(17), &[v[1]]); }
//!         cx.answer(&at, &[v[0], t6])?;
//!     }
//!     Ok(())
//! }
//! ```

use std::cmp::Ordering;

use pita_compiler::check::Outcome;
use pita_compiler::lower::code::{Call, Head, Lookahead, Match, Rule, Search, Step, Test};
use pita_syntax::image::PredicateId;
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::values::{Writer, id, ids, number, slot};

/// A clause with more heads than this looks them up in a table instead of branching on them.
const MOST_BRANCHES: usize = 32;

/// `is_hot` tells whether the loop over a predicate's rows is worth inlining.
pub(super) fn functions(
    name: &Ident,
    rule: &Rule,
    is_hot: &dyn Fn(PredicateId) -> bool,
) -> TokenStream {
    let (code, fail) = (TokenStream::new(), quote!(return Ok(())));
    let writer = Writer { names: &rule.names, code, fail, temporaries: 0 };
    let items = TokenStream::new();
    let mut code =
        RuleCode { name, rule, is_hot, writer, open: name.clone(), resumes: None, items };
    code.enter();
    for (position, step) in (1..).zip(&rule.steps) {
        code.step(step, position);
    }
    code.answer();
    code.close();
    code.items
}

struct RuleCode<'a> {
    name: &'a Ident,
    rule: &'a Rule,
    is_hot: &'a dyn Fn(PredicateId) -> bool,
    writer: Writer<'a>,
    /// The function being written, and the call after which it resumes the rule.
    open: Ident,
    resumes: Option<&'a Call>,
    items: TokenStream,
}

impl<'a> RuleCode<'a> {
    /// Makes a function of the statements so far.
    fn close(&mut self) {
        let (name, code) = (&self.open, std::mem::take(&mut self.writer.code));
        let Some(call) = self.resumes else {
            return self.items.extend(quote! {
                fn #name(cx: &mut Engine, call: Call, head: u32) -> Result<()> { #code Ok(()) }
            });
        };
        let arity = number(call.args.len());
        let next = if (self.is_hot)(call.predicate) { quote!(next) } else { quote!(fetch) };
        self.items.extend(quote! {
            fn #name(cx: &mut Engine, from: &At, saved: &[Id], rows: &mut Rows) -> Result<()> {
                while let Some((mut at, row)) = cx.#next::<#arity>(from, rows) { #code }
                Ok(())
            }
        });
    }

    fn table_of_heads(&self) -> Option<Ident> {
        let name = self.name.to_string().to_uppercase();
        (self.rule.heads.len() > MOST_BRANCHES).then(|| format_ident!("{name}_HEADS"))
    }

    fn enter(&mut self) {
        let (size, clause) = (number(self.rule.names.len()), number(self.rule.clause.0 as usize));
        self.writer.add(quote!(let mut v = unbound::<#size>();));
        if let Some(table) = self.table_of_heads() {
            let heads = self.rule.heads.iter().map(|head| ids(&head.call.terms));
            self.items.extend(quote!(static #table: &[&[Id]] = &[#(#heads),*];));
            return self.writer.add(quote! {
                let Some(mut at) = cx.enter_by(call, ClauseId(#clause), head, &mut v, #table) else {
                    return Ok(());
                };
            });
        }
        let arms = self.for_each_head(|writer, head| {
            let arity = number(head.args.len());
            writer.add(quote! {
                let Some((mut at, row)) = cx.enter::<#arity>(call, ClauseId(#clause), head) else {
                    return Ok(());
                };
            });
            match_row(writer, &head.call);
        });
        match &arms[..] {
            [only] => self.writer.add(only.clone()),
            _ => {
                let cases = cases(arms.len());
                self.writer.add(quote!(let mut at = match head { #(#cases => { #arms at })* };));
            }
        }
    }

    fn for_each_head(&mut self, write: impl Fn(&mut Writer, &Head)) -> Vec<TokenStream> {
        self.rule.heads.iter().map(|head| self.writer.block(|writer| write(writer, head))).collect()
    }

    fn grounding(&self) -> TokenStream {
        let slots = (0..self.rule.grounding).map(slot);
        quote!(&[#(#slots),*])
    }

    fn answer(&mut self) {
        if let Some(table) = self.table_of_heads() {
            return self.writer.add(quote!(cx.answer_with(&at, &v, #table[at.head as usize])?;));
        }
        let arms = self.for_each_head(|writer, head| {
            let args = writer.answer(&head.args);
            writer.add(quote!(cx.answer(&at, #args)?;));
        });
        match &arms[..] {
            [only] => self.writer.add(only.clone()),
            _ => {
                let cases = cases(arms.len());
                self.writer.add(quote!(match at.head { #(#cases => { #arms })* }));
            }
        }
    }

    /// Ends the open function with the call, and opens the one that joins its answers.
    fn call(&mut self, call: &'a Call, position: usize) {
        let next = format_ident!("{}_{position}", self.name);
        let (predicate, args) = (number(call.predicate.index()), self.writer.values(&call.args));
        let plain = quote!(cx.call(&at, &v, PredicateId(#predicate), #args, #next)?;);
        let code = match (call.descends.map(number), &call.lookahead) {
            (Some(column), _) => {
                let walk = walk(&column, call.searches.as_deref().copied());
                quote!(cx.descend(&at, &v, PredicateId(#predicate), #args, &#walk, #next)?;)
            }
            (None, Some(later)) => {
                let (shared, keys) = (slot(later.shared), later.keys.iter().copied().map(slot));
                let later = lookahead(&mut self.writer, later);
                quote! {
                    if #shared.is_open() && (#(!#keys.is_open())||*) {
                        cx.call_before(&at, &v, (PredicateId(#predicate), #args), &#later, #next)?;
                    } else { #plain }
                }
            }
            (None, None) => plain,
        };
        self.writer.add(code);
        self.close();

        (self.open, self.resumes) = (next, Some(call));
        self.writer.fail = quote!(continue);
        let size = number(self.rule.names.len());
        self.writer.add(quote!(let mut v = restore::<#size>(saved);));
        if let Some(answer) = &call.answer {
            match_row(&mut self.writer, answer);
        }
    }

    fn step(&mut self, step: &'a Step, position: usize) {
        let writer = &mut self.writer;
        match step {
            Step::Call(call) => self.call(call, position),
            Step::Not(predicate, args) => {
                let (predicate, args) = (number(predicate.index()), writer.values(args));
                writer.require(&quote!(cx.none(&mut at, PredicateId(#predicate), #args)?));
            }
            Step::NoneOf(run, slots) => {
                let (run, values) = (number(*run as usize), slots.iter().copied().map(slot));
                writer.require(&quote! {
                    cx.none_of(&mut at, #run, &[#(#values),*], &|run| NEGATIONS[run as usize])?
                });
            }
            Step::RequireGround(variable) => {
                let (slot, name) = (slot(*variable), &self.rule.names[*variable]);
                writer.add(quote!(cx.require_ground(&at, #slot, #name)?;));
            }
            Step::AsWritten(true) => writer.require(&quote!(cx.as_written(&at))),
            Step::AsWritten(false) => writer.refuse(&quote!(cx.as_written(&at))),
            Step::Inspect(variable) => {
                let slot = slot(*variable);
                writer.add(quote!(cx.inspect(&at, #slot)?;));
            }
            Step::NameChoice(variable) => {
                let (slot, grounding) = (slot(*variable), self.grounding());
                self.writer.add(quote!(#slot = cx.name_choice(&at, #grounding)?;));
            }
            Step::Unify { left, right, plain } => {
                let general = writer.block(|writer| {
                    let (left, right) = (writer.detached(left), writer.detached(right));
                    writer.require(&quote!(cx.unify(&mut at, &mut v, #left, #right)));
                });
                let Some((variable, pattern)) = plain else { return writer.add(general) };
                let slot = slot(*variable);
                let plain = writer.block(|writer| writer.take_apart(pattern, &slot));
                writer.add(quote!(if at.plain(&[#slot]) { #plain } else { #general }));
            }
            Step::Assign(variable, expression) => {
                let (slot, number) = (slot(*variable), writer.evaluate(expression));
                writer.add(quote!(#slot = cx.value(#number);));
            }
            Step::Is(target, expression) => {
                let number = writer.evaluate(expression);
                let value = writer.keep(&quote!(cx.value(#number)));
                let target = writer.detached(target);
                writer.require(&quote!(cx.unify(&mut at, &mut v, #target, #value)));
            }
            Step::Test(test, wanted) => match condition(writer, test) {
                (condition, holds_at) if holds_at == *wanted => writer.require(&condition),
                (condition, _) => writer.refuse(&condition),
            },
            Step::Choose(computed) => {
                let (computed, grounding) = (writer.evaluate_all(computed), self.grounding());
                self.writer.require(&quote!(cx.choose(&mut at, #grounding, #computed)?));
            }
        }
    }
}

fn walk(column: &Literal, search: Option<Search>) -> TokenStream {
    let none = || quote!(::core::option::Option::None);
    let cell = search.map_or_else(none, |Search { name, arity, rest, .. }| {
        let (name, arity, rest) = (id(name), number(arity), number(rest));
        quote!(Some((#name, #arity, #rest)))
    });
    let stop = search.and_then(|search| search.stop);
    let stop = stop.map_or_else(none, |[column, part]| quote!(Some([#column, #part])));
    quote!(Walk { column: #column, cell: #cell, stop: #stop })
}

fn lookahead(writer: &mut Writer, later: &Lookahead) -> TokenStream {
    let (predicate, args) = (number(later.predicate.index()), writer.values(&later.args));
    let (columns, skips_loops) = (later.columns.map(usize::from).map(number), later.skips_loops);
    quote! {
        Lookahead {
            predicate: PredicateId(#predicate),
            args: #args,
            columns: [#(#columns),*],
            skips_loops: #skips_loops,
        }
    }
}

/// A Boolean expression, and its value when the test holds.
fn condition(writer: &mut Writer, test: &Test) -> (TokenStream, bool) {
    match test {
        Test::Differ(left, right) => {
            let (left, right) = (writer.value(left), writer.value(right));
            (quote!(cx.differ(#left, #right)?), true)
        }
        Test::IsNot(target, expression) => {
            let number = writer.evaluate(expression);
            let value = writer.keep(&quote!(cx.value(#number)));
            let target = writer.value(target);
            (quote!(cx.differ(#target, #value)?), true)
        }
        Test::Identical(left, right) => {
            let (left, right) = (writer.value(left), writer.value(right));
            (quote!(cx.identical(#left, #right)?), true)
        }
        Test::Compare(left, outcome, right) => {
            let (left, right) = (writer.evaluate(left), writer.evaluate(right));
            has_outcome(&quote!(#left.compare(#right)), *outcome)
        }
        Test::Order(left, outcome, right) => {
            let (left, right) = (writer.value(left), writer.value(right));
            has_outcome(&quote!(cx.order(#left, #right)?), *outcome)
        }
        Test::Type(term, test) => {
            let (term, test) = (writer.value(term), format_ident!("{}", format!("{test:?}")));
            (quote!(cx.has_type(#term, Type::#test)?), true)
        }
    }
}

/// A test on an `Ordering`, and the result at which the comparison holds.
fn has_outcome(ordering: &TokenStream, outcome: Outcome) -> (TokenStream, bool) {
    let (Outcome::Is(wanted) | Outcome::IsNot(wanted)) = outcome;
    let test = match wanted {
        Ordering::Less => quote!(#ordering.is_lt()),
        Ordering::Equal => quote!(#ordering.is_eq()),
        Ordering::Greater => quote!(#ordering.is_gt()),
    };
    (test, matches!(outcome, Outcome::Is(_)))
}

fn cases(count: usize) -> Vec<TokenStream> {
    (0..count - 1).map(number).map(|head| quote!(#head)).chain([quote!(_)]).collect()
}

/// Unifies terms with `row`, in straight-line code where both are plain.
fn match_row(writer: &mut Writer, Match { terms, plain }: &Match) {
    if terms.is_empty() {
        return;
    }
    let terms = ids(terms);
    let general = writer.block(|w| w.require(&quote!(cx.unify_row(&mut at, &mut v, #terms, &row))));
    let Some(patterns) = plain else { return writer.add(general) };
    let plain = writer.block(|writer| writer.take_columns(patterns, &quote!(row)));
    writer.add(quote!(if at.plain(&row) { #plain } else #general));
}
