//! ProbLog's reading of a program: choosing it, its library, and the clauses that it rewrites.
//!
//! ProbLog checks little until a query gets there. [`super::deferred`] does the same.

use super::names::Shelf;
use super::program::Dialect;
use super::{Checker, Result, Scope, refused};
use crate::read::{Sentence, read_library};
use crate::term::{Kind, Symbol, Term, Var};

/// The most arguments of ProbLog's `call`, `write` and the like.
pub(super) const MAX_ARITY: usize = 9;

/// The built-ins that print their arguments, and here just succeed.
const OUTPUT: [&str; 4] = ["write", "writeln", "writenl", "debugprint"];

/// What the reader makes of `avg<X>`.
const AGGREGATED: &str = "$<>";

/// The clauses that ProbLog's dialect adds to the library.
pub(super) fn library() -> String {
    let mut text =
        [include_str!("library/problog.pl"), include_str!("library/problog_libraries.pl")].concat();
    for arity in 1..=MAX_ARITY {
        let variables: Vec<String> = (1..=arity).map(|n| format!("A{n}")).collect();
        let (all, extra) = (variables.join(", "), variables[1..].join(", "));
        for output in OUTPUT {
            text += &format!("{output}({all}).\n");
        }
        text += &format!("error({all}) :- '$user_error'([{all}]).\n");
        text += &format!("call_nc({all}) :- call({all}).\n");
        text += &format!("try_call({all}) :- '$try_call'(A1, [{extra}]).\n");
    }
    text
}

/// How many arguments one of ProbLog's predicates adds to its first one before it calls it.
pub(super) fn closure(name: &str, arity: usize) -> Option<usize> {
    match (name, arity) {
        ("scanl" | "call_nc", 1..) | ("possible", 1) => Some(arity - 1),
        ("foldl_noinit", 3) => Some(3),
        ("partition" | "aggregate", 5) => Some(2),
        ("cut", 1 | 2) => Some(1),
        _ => None,
    }
}

/// Whether one of ProbLog's predicates calls a goal that [`closure`] does not describe.
pub(super) fn calls_any_goal(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("try_call", 1..) | ("aggregate", 5) | ("all" | "all_or_none", 3))
}

/// The runtime's predicate that only ProbLog's library calls.
pub(super) fn native(name: &str, arity: usize) -> Option<&'static str> {
    (name == "$possible" && arity == 1).then_some("$possible")
}

/// Whether a directive of this name may be a goal that the dialect runs.
pub(super) fn can_run(name: &str) -> bool {
    name == "nl" || OUTPUT.contains(&name) || refused::goal(name).is_none()
}

impl Checker<'_> {
    pub(super) fn is_problog(&self) -> bool {
        self.dialect == Dialect::Problog
    }

    /// Follows each `:- dialect(...)`, wherever it stands, and returns the other directives.
    pub(super) fn choose_dialect(&mut self, mut directives: Vec<Sentence>) -> Vec<Sentence> {
        let mut chosen = None;
        directives.retain(|directive| match self.text.terms.parts(directive.term) {
            Some(("dialect", _)) => {
                let _ = self.name_dialect(directive.term, &mut chosen);
                false
            }
            _ => true,
        });
        self.dialect = chosen.unwrap_or(self.dialect);
        directives
    }

    fn name_dialect(&mut self, directive: Term, chosen: &mut Option<Dialect>) -> Result<()> {
        let terms = &self.text.terms;
        let &[name] = terms.args(directive) else {
            return self.fail(directive, "a dialect is chosen as in `:- dialect(problog).`");
        };
        let dialect = match terms.text(name) {
            Some("problog") => Dialect::Problog,
            Some("pita") => Dialect::Pita,
            _ => return self.fail(name, "the dialect is `problog`, or `pita`, the default"),
        };
        if *chosen.get_or_insert(dialect) != dialect {
            return self.fail(name, "a program has one dialect, and another is already chosen");
        }
        Ok(())
    }

    pub(super) fn problog_shelf(&mut self) -> Shelf {
        let sentences = read_library(self.text, &library());
        self.shelve(sentences, Scope::Library)
    }

    /// ProbLog runs a directive for its errors, and ignores whether it succeeds. So does this
    /// clause, which every question calls: `evidence(true, none) :- Goal, fail.`
    pub(super) fn run_directive(&mut self, goals: &[Sentence]) -> Sentence {
        let (terms, span) = (&mut self.text.terms, goals[0].span);
        let [goal, none, fail] = ["true", "none", "fail"].map(|name| terms.named(name, &[], span));
        let head = terms.named("evidence", &[goal, none], span);
        let body = goals
            .iter()
            .rfold(fail, |rest, goal| terms.apply(Symbol::COMMA, &[goal.term, rest], span));
        let mut variables = 0;
        terms.each_var(body, &mut |var, _| variables = variables.max(var.index() + 1));
        let names = vec![Symbol::ANONYMOUS; variables].into();
        Sentence { term: terms.apply(Symbol::NECK, &[head, body], span), names, span }
    }

    /// Rewrites `h(Keys..., f<X>) :- Body` as a clause that applies `f/2` to the values of `X`, for
    /// each value of the keys. Any other clause comes back as it is.
    pub(super) fn aggregate_head(
        &mut self,
        head: Term,
        body: Option<Term>,
        names: &mut Vec<Symbol>,
    ) -> Result<(Term, Option<Term>)> {
        let Some(marked) = self.aggregated_argument(head) else { return Ok((head, body)) };
        if !self.is_problog() {
            let message = "an aggregate in a head is ProbLog's; write `:- dialect(problog).`, or \
                call aggregate_all/3 in the body";
            return self.fail(marked, message);
        }
        let terms = &mut self.text.terms;
        let (Some(body), Some((name, _)), [keys @ .., last], &[function, value]) =
            (body, terms.functor(head), terms.args(head), terms.args(marked))
        else {
            return self.fail(marked, AGGREGATE_FORM);
        };
        if *last != marked {
            return self.fail(marked, AGGREGATE_FORM);
        }
        let (keys, span) = (keys.to_vec(), terms.span(marked));
        let [pairs, values, result] = [(); 3].map(|()| {
            names.push(Symbol::ANONYMOUS);
            terms.leaf(Kind::Var(Var(names.len() as u32 - 1)), span)
        });
        let key = terms.list(&keys, None, span);
        let pair = terms.apply(Symbol::MINUS, &[key, value], span);
        let collect = terms.named("$all", &[pair, body, pairs], span);
        let group = terms.named("$group", &[pairs, key, values], span);
        let apply = terms.named("call", &[function, values, result], span);
        let rest = terms.apply(Symbol::COMMA, &[group, apply], span);
        let body = terms.apply(Symbol::COMMA, &[collect, rest], span);
        Ok((terms.apply(name, &[keys, vec![result]].concat(), terms.span(head)), Some(body)))
    }

    /// The first `f<X>` anywhere in a head.
    fn aggregated_argument(&self, head: Term) -> Option<Term> {
        let terms = &self.text.terms;
        let mut parts = if terms.is_ground(head) { Vec::new() } else { vec![head] };
        while let Some(part) = parts.pop() {
            if let Some((AGGREGATED, [_, _])) = terms.parts(part) {
                return Some(part);
            }
            parts.extend(terms.args(part).iter().rev().filter(|&&arg| !terms.is_ground(arg)));
        }
        None
    }
}

const AGGREGATE_FORM: &str = "an aggregate is the last argument of the head of a certain rule, as \
    in `total(Shop, sum<Price>) :- sells(Shop, _, Price).`";
