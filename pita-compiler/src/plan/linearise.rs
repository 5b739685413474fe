//! Makes a doubly recursive closure linear.
//!
//! `p(X,Y) :- p(X,Z), p(Z,Y)` says that `p` is the transitive closure of its other clauses. So does
//! `p(X,Y) :- p(X,Z), step(Z,Y)` once those clauses define `step`. Its ground program has a rule
//! for each step rather than for each pair of paths, and is a reachability problem.
//!
//! The closure of a symmetric relation is symmetric, so `p(X,Y) :- p(Y,X)` beside that clause only
//! has to turn the steps round.
//!
//! Other arguments may be *carried*: the same term in all literals, as in `t(X,sub,Y)`. Each value of
//! those is a relation of its own, which in each world a rule either closes or leaves alone, so all
//! of this holds for each value in turn. A *guard* such as `transitive(L)` may tell which, and the
//! ends may lie within terms, as in `holds(sub(X,Y))`. A guard such as `up(Z)` on the place where two
//! paths meet holds of every inner vertex, however the path is put together.
//!
//! The answers are the same, but Prolog would meet them in another order before it loops. So the
//! clauses that it gets to are kept as they were written, for the goals that want a first solution.

use std::collections::HashSet;

use super::composition::{Composition, Join, Pattern, distinct};
use super::rule::{Rule, Step};
use crate::check::{Call, Clause, Pred, Predicate, Role};
use crate::term::{Kind, Symbol, Terms, Var};

/// A predicate that some of its rules close transitively.
struct Closure {
    /// How all of those rules join paths, and the carried terms of each that has no guard.
    composition: Composition,
    closed: HashSet<Pattern>,
    /// The clause of the first, and a head in its variables that matches any call.
    clause: usize,
    head: Call,
    step: Pred,
    /// The steps in their written direction, if some rule reverses them.
    arc: Option<Pred>,
    /// The clauses as written, up to a rule that loops whatever the call is.
    written: Vec<Written>,
    always_loops: bool,
    /// The other heads after that rule.
    unreached: Vec<Head>,
}

/// The number of a rule, and the position of a head in it.
type Head = (usize, usize);

enum Written {
    /// A rule that closes or reverses. Prolog gets past it only if its head or a guard fails.
    Looping(Rule),
    Others(Vec<Head>),
}

pub(super) fn linearise(
    rules: &mut Vec<Rule>,
    predicates: &mut Vec<Predicate>,
    clauses: &mut [Clause],
    terms: &mut Terms,
) {
    let mut closures = find_closures(rules, predicates, clauses, terms);
    if closures.iter().all(Option::is_none) {
        return;
    }
    for (number, rule) in rules.iter_mut().enumerate() {
        if let Some(closure) = &mut closures[rule.heads[0].pred.index()]
            && closure.rewrite(rule, predicates, terms)
        {
            continue;
        }
        for (position, head) in rule.heads.iter().enumerate() {
            if let Some(closure) = &mut closures[head.pred.index()] {
                closure.add_other((number, position));
            }
        }
    }
    let mut added = Vec::new();
    for closure in closures.into_iter().flatten() {
        added.extend(closure.finish(rules, predicates, terms));
    }
    rules.splice(0..0, added);
}

fn find_closures(
    rules: &[Rule],
    predicates: &mut Vec<Predicate>,
    clauses: &mut [Clause],
    terms: &mut Terms,
) -> Vec<Option<Closure>> {
    let mut closures: Vec<Option<Closure>> = predicates.iter().map(|_| None).collect();
    for rule in rules {
        let head = rule.heads[0];
        // Facts that arrive at run time would be no steps.
        if !predicates[head.pred.index()].input
            && let Some(Join { composition, .. }) = Join::of(rule, terms)
        {
            let closure = closures[head.pred.index()].get_or_insert_with(|| Closure {
                composition: composition.clone(),
                closed: HashSet::new(),
                clause: rule.clause,
                head: most_general(head, &mut clauses[rule.clause], terms),
                step: companion(head.pred, "step", predicates, terms),
                arc: None,
                written: Vec::new(),
                always_loops: false,
                unreached: Vec::new(),
            });
            if closure.composition == composition && !is_guarded(rule) {
                closure.closed.extend(composition.carried(head, terms));
            }
        }
    }
    closures
}

impl Closure {
    /// Has a rule work on steps if it closes or reverses, and tells whether it does.
    fn rewrite(
        &mut self,
        rule: &mut Rule,
        predicates: &mut Vec<Predicate>,
        terms: &mut Terms,
    ) -> bool {
        let join = Join::of(rule, terms).filter(|own| own.composition == self.composition);
        if join.is_none() && !self.reverses(rule, terms) {
            return false;
        }
        if !self.always_loops {
            self.always_loops = !is_guarded(rule) && distinct(terms, rule.heads[0]).is_some();
            self.written.push(Written::Looping(rule.clone()));
        }
        if let Some(Join { second, .. }) = join {
            rule.steps[second] = calling(rule.steps[second], self.step);
            rule.steps.insert(0, Step::AsWritten(false));
        } else {
            let pred = self.head.pred;
            let arc = *self.arc.get_or_insert_with(|| companion(pred, "arc", predicates, terms));
            rule.heads[0].pred = self.step;
            rule.steps[0] = calling(rule.steps[0], arc);
        }
        true
    }

    /// Whether a rule says that paths can be reversed, and only where they are closed. Elsewhere it
    /// is the one cycle of calls, on which the order of solutions depends.
    fn reverses(&self, rule: &Rule, terms: &Terms) -> bool {
        let is_closed = |head| {
            self.composition.carried(head, terms).is_some_and(|own| self.closed.contains(&own))
        };
        self.composition.is_reversed_by(rule, terms)
            && (is_closed(rule.heads[0]) || is_closed(self.head))
    }

    fn add_other(&mut self, head: Head) {
        match self.written.last_mut() {
            _ if self.always_loops => self.unreached.push(head),
            Some(Written::Others(heads)) => heads.push(head),
            _ => self.written.push(Written::Others(vec![head])),
        }
    }

    /// Makes steps of the other clauses, and returns the rules that lead to them.
    fn finish(
        self,
        rules: &mut [Rule],
        predicates: &mut Vec<Predicate>,
        terms: &mut Terms,
    ) -> Vec<Rule> {
        let Self { clause, head, step, .. } = self;
        predicates[head.pred.index()].linearised = true;
        let copy = |to: Pred, from: Pred| {
            let steps = vec![Step::Call(Call { pred: from, ..head })];
            Rule { clause, heads: vec![Call { pred: to, ..head }], steps, key: None }
        };
        let mut move_to = |pred: Pred, heads: &[Head]| {
            heads.iter().for_each(|&(rule, position)| rules[rule].heads[position].pred = pred);
        };
        let base = self.arc.unwrap_or(step);
        move_to(base, &self.unreached);
        let mut added: Vec<Rule> = self.arc.map(|arc| copy(step, arc)).into_iter().collect();
        let mut own = vec![only_if(false, copy(head.pred, step))];
        let groups = self.written.iter().filter(|part| matches!(part, Written::Others(_))).count();
        for part in self.written {
            let rule = match part {
                Written::Looping(rule) => rule,
                Written::Others(heads) => {
                    let mut home = base;
                    if groups > 1 || !self.unreached.is_empty() {
                        home = companion(head.pred, "first steps", predicates, terms);
                        added.push(copy(base, home));
                    }
                    move_to(home, &heads);
                    copy(head.pred, home)
                }
            };
            own.push(only_if(true, rule));
        }
        added.extend(own);
        added
    }
}

/// Whether a rule that closes or reverses has further steps.
fn is_guarded(rule: &Rule) -> bool {
    rule.steps.len() > 2
}

/// The head with a new variable of its clause for each argument that is not a variable of its own.
fn most_general(head: Call, clause: &mut Clause, terms: &mut Terms) -> Call {
    let (mut args, mut seen) = (terms.args(head.term).to_vec(), HashSet::new());
    for arg in &mut args {
        if !terms.var(*arg).is_some_and(|var| seen.insert(var)) {
            *arg = terms.leaf(Kind::Var(Var(clause.names.len() as u32)), clause.span);
            clause.names.push(Symbol::ANONYMOUS);
        }
    }
    let (name, _) = terms.functor(head.term).expect("a head has a name");
    Call { term: terms.apply(name, &args, terms.span(head.term)), ..head }
}

/// The same call, of another predicate.
fn calling(step: Step, pred: Pred) -> Step {
    let Step::Call(call) = step else { unreachable!("the rules of a closure only call") };
    Step::Call(Call { pred, ..call })
}

fn only_if(as_written: bool, mut rule: Rule) -> Rule {
    rule.steps.insert(0, Step::AsWritten(as_written));
    rule
}

fn companion(of: Pred, word: &str, predicates: &mut Vec<Predicate>, terms: &mut Terms) -> Pred {
    let Predicate { name, arity, .. } = predicates[of.index()];
    let name = terms.symbols.intern(&format!("{} ({word})", terms.symbols.text(name)));
    predicates.push(Predicate::new(name, arity, Role::Auxiliary));
    Pred(predicates.len() as u32 - 1)
}
