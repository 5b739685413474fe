//! One rule, over the slots of its frame and the ids of the image.

use pita_syntax::functions::Function;
use pita_syntax::image::{ClauseId, PredicateId};

use super::code::{self, Expression, MOST_SPELT_OUT, Match, Pattern, Step, Test, Value};
use super::interner::{Interner, Slots};
use crate::check::{Builtin, Call, Chooses, Clause};
use crate::plan;
use crate::term::{Kind, Term, Terms, Var};

/// The first and the last step that use a variable, from 1. A head is before and after all.
#[derive(Clone, Copy)]
struct Life {
    first: usize,
    last: usize,
}

/// What is known of the row that a pattern matches.
#[derive(Clone, Copy)]
enum Row {
    Any,
    /// It answers the call at this step, and so is an instance of it.
    Answer {
        position: usize,
    },
}

pub(super) struct Lowering<'a, 'b> {
    terms: &'a Terms,
    interner: &'b mut Interner<'a>,
    slots: &'b Slots,
    lives: Vec<Life>,
    traits: &'b [plan::Traits],
}

impl<'a, 'b> Lowering<'a, 'b> {
    pub fn new(
        rule: &plan::Rule,
        traits: &'b [plan::Traits],
        slots: &'b Slots,
        interner: &'b mut Interner<'a>,
    ) -> Self {
        let terms = interner.terms;
        let mut lives = vec![Life { first: usize::MAX, last: 0 }; slots.frame().len()];
        for (position, step) in (1..).zip(&rule.steps) {
            step.each_var(terms, &mut |var| {
                let life = &mut lives[slots.of(var)];
                *life = Life { first: life.first.min(position), last: position };
            });
        }
        let whole = Life { first: 0, last: usize::MAX };
        for head in &rule.heads {
            terms.each_var(head.term, &mut |var, _| lives[slots.of(var)] = whole);
        }
        rule.key.iter().flatten().for_each(|&var| lives[slots.of(var)].last = usize::MAX);
        Self { terms, interner, slots, lives, traits }
    }

    /// The calls are yet to be numbered.
    pub fn rule(mut self, rule: &plan::Rule, clause: &Clause, id: ClauseId) -> code::Rule {
        let key = rule.key.as_deref().unwrap_or_default();
        debug_assert!(self.slots.frame().starts_with(key));
        let heads = rule.heads.iter().map(|&head| self.head(head)).collect();
        let mut steps = Vec::with_capacity(rule.steps.len() + 1);
        for index in 0..rule.steps.len() {
            steps.push(self.step(rule, index + 1));
        }
        if let Some(Chooses::Head { .. }) = rule.chooses(clause) {
            let computed = rule.computed(clause).into_iter().map(|term| self.expression(term));
            steps.push(Step::Choose(computed.collect()));
        }
        let name = |var: &Var| self.terms.symbols.text(clause.names[var.index()]).to_owned();
        let names = self.slots.frame().iter().map(name).collect();
        code::Rule { clause: id, names, grounding: key.len(), heads, steps }
    }

    fn head(&mut self, Call { pred, term }: Call) -> code::Head {
        let call = self.matching(term, Row::Any);
        code::Head { predicate: PredicateId(pred.0), call, args: self.args(term) }
    }

    fn step(&mut self, rule: &plan::Rule, position: usize) -> Step {
        match rule.steps[position - 1] {
            plan::Step::Call(call) | plan::Step::Meta { call, .. } => Step::Call(code::Call {
                number: 0,
                predicate: PredicateId(call.pred.0),
                args: self.args(call.term),
                answer: (!self.terms.is_ground(call.term))
                    .then(|| self.matching(call.term, Row::Answer { position })),
                descends: self.traits[rule.heads[0].pred.index()].descends,
                searches: self.traits[rule.heads[0].pred.index()].searches.map(|own| {
                    let (name, arity, rest) = (self.interner.atom(own.name), own.arity, own.rest);
                    Box::new(code::Search { name, arity, rest, stop: own.stop })
                }),
                lookahead: self.lookahead(&rule.steps[position - 1..], position).map(Box::new),
            }),
            plan::Step::Not(call) => Step::Not(PredicateId(call.pred.0), self.args(call.term)),
            plan::Step::RequireGround(var) => Step::RequireGround(self.slots.of(var)),
            plan::Step::Inspect(var) => Step::Inspect(self.slots.of(var)),
            plan::Step::AsWritten(wanted) => Step::AsWritten(wanted),
            plan::Step::NameChoice(var) => Step::NameChoice(self.slots.of(var)),
            plan::Step::Builtin { builtin, term, negated } => {
                self.builtin(builtin, self.terms.args(term), negated, position)
            }
        }
    }

    /// The lookahead of the first of these steps, which is at this position.
    fn lookahead(&mut self, steps: &[plan::Step], position: usize) -> Option<code::Lookahead> {
        let is_met = |var| self.lives[self.slots.of(var)].first < position;
        let found = plan::Lookahead::find(steps, &is_met, self.traits, self.terms)?;
        Some(code::Lookahead {
            predicate: PredicateId(found.call.pred.0),
            args: self.args(found.call.term),
            shared: self.slots.of(found.shared),
            columns: found.columns,
            keys: found.keys.iter().map(|&key| self.slots.of(key)).collect(),
            skips_loops: found.skips_loops,
        })
    }

    fn builtin(&mut self, builtin: Builtin, args: &[Term], negated: bool, position: usize) -> Step {
        let (left, right) = (args[0], args[args.len() - 1]);
        let (test, passes) = match builtin {
            Builtin::Unify if !negated => return self.unify(left, right),
            Builtin::Is if !negated => {
                let expression = self.expression(right);
                return match self.value(left) {
                    Value::Slot(slot) if self.lives[slot].first == position => {
                        Step::Assign(slot, expression)
                    }
                    target => Step::Is(target, expression),
                };
            }
            Builtin::Unify => (Test::Differ(self.value(left), self.value(right)), false),
            Builtin::Differ => (Test::Differ(self.value(left), self.value(right)), true),
            Builtin::Is => (Test::IsNot(self.value(left), self.expression(right)), false),
            Builtin::Compare(outcome) => {
                (Test::Compare(self.expression(left), outcome, self.expression(right)), true)
            }
            Builtin::Order(outcome) => {
                (Test::Order(self.value(left), outcome, self.value(right)), true)
            }
            Builtin::Identical(identical) => {
                (Test::Identical(self.value(left), self.value(right)), identical)
            }
            Builtin::Type(test) => (Test::Type(self.value(left), test), true),
        };
        Step::Test(test, passes != negated)
    }

    fn unify(&mut self, left: Term, right: Term) -> Step {
        let terms = self.terms;
        let (var, other) = if terms.var(left).is_some() { (left, right) } else { (right, left) };
        let takes_apart =
            !terms.is_ground(other) && terms.var(other).is_none() && self.is_small(other, false);
        let plain = terms.var(var).filter(|_| takes_apart).map(|var| self.slots.of(var));
        let plain = plain.map(|slot| (slot, self.pattern(other, Row::Any)));
        Step::Unify { left: self.value(left), right: self.value(right), plain }
    }

    /// `whole` counts the parts of ground subterms too.
    fn is_small(&self, term: Term, whole: bool) -> bool {
        let mut parts = vec![term];
        for _ in 0..MOST_SPELT_OUT {
            match parts.pop() {
                Some(part) if whole || !self.terms.is_ground(part) => {
                    parts.extend(self.terms.args(part));
                }
                Some(_) => {}
                None => return true,
            }
        }
        false
    }

    fn value(&mut self, term: Term) -> Value {
        match self.terms.kind(term) {
            Kind::Var(var) => Value::Slot(self.slots.of(var)),
            _ if self.terms.is_ground(term) => Value::Constant(self.interner.id(term, self.slots)),
            Kind::Compound(name) if self.is_small(term, false) => {
                Value::Compound(self.interner.atom(name), self.args(term))
            }
            _ => Value::Template(self.interner.id(term, self.slots)),
        }
    }

    fn args(&mut self, term: Term) -> Vec<Value> {
        self.terms.args(term).iter().map(|&arg| self.value(arg)).collect()
    }

    /// Matches the arguments of `term` with a row.
    fn matching(&mut self, term: Term, row: Row) -> Match {
        let args = self.terms.args(term);
        let terms = args.iter().map(|&arg| self.interner.id(arg, self.slots)).collect();
        let is_small = args.iter().all(|&arg| self.is_small(arg, false));
        Match { terms, plain: is_small.then(|| self.patterns(args, row)) }
    }

    fn patterns(&mut self, args: &[Term], row: Row) -> Vec<(usize, Pattern)> {
        let mut patterns = Vec::new();
        for (column, &arg) in args.iter().enumerate() {
            if self.matters(arg, row) {
                patterns.push((column, self.pattern(arg, row)));
            }
        }
        patterns
    }

    /// An answer needs no checks, so only its variables that later steps use matter.
    fn matters(&self, term: Term, row: Row) -> bool {
        let Row::Answer { position } = row else { return true };
        let mut is_needed = false;
        self.terms.each_var(term, &mut |var, _| {
            is_needed |= self.lives[self.slots.of(var)].last > position;
        });
        is_needed
    }

    fn pattern(&mut self, term: Term, row: Row) -> Pattern {
        match (self.terms.kind(term), row) {
            (Kind::Var(var), Row::Any) => Pattern::Unify(self.slots.of(var)),
            (Kind::Var(var), Row::Answer { .. }) => Pattern::Bind(self.slots.of(var)),
            (Kind::Compound(name), _) if !self.terms.is_ground(term) => {
                let args = self.terms.args(term);
                let name = self.interner.atom(name);
                Pattern::Compound { name, arity: args.len(), args: self.patterns(args, row) }
            }
            _ => Pattern::Constant(self.interner.id(term, self.slots)),
        }
    }

    fn expression(&mut self, term: Term) -> Expression {
        let terms = self.terms;
        match terms.kind(term) {
            Kind::Int(value) => Expression::Int(value),
            Kind::Float(value) => Expression::Float(value),
            Kind::Var(var) => Expression::Slot(self.slots.of(var)),
            Kind::Atom(name) | Kind::Compound(name) if self.is_small(term, true) => {
                let args = terms.args(term);
                match (Function::named(terms.symbols.text(name), args.len()), args) {
                    (Some(Function::Add), &[x, y]) => Expression::Add(self.operands(x, y)),
                    (Some(Function::Subtract), &[x, y]) => {
                        Expression::Subtract(self.operands(x, y))
                    }
                    (Some(Function::Multiply), &[x, y]) => {
                        Expression::Multiply(self.operands(x, y))
                    }
                    (Some(function), _) => {
                        let args = args.iter().map(|&arg| self.expression(arg)).collect();
                        Expression::Apply(function, args)
                    }
                    (None, _) => Expression::Term(self.value(term)),
                }
            }
            _ => Expression::Term(self.value(term)),
        }
    }

    fn operands(&mut self, x: Term, y: Term) -> Box<[Expression; 2]> {
        Box::new([self.expression(x), self.expression(y)])
    }
}
