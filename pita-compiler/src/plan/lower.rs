//! Clauses to flat rules. Each nested goal becomes an auxiliary predicate.
//!
//! Which arguments of a call are bound is only known at run time. What is known here is whether
//! anything *may* have bound a variable, and whether the rest of the clause uses it.

use std::cell::RefCell;

use super::rule::{Rule, Step};
use crate::check::{Aggregate, Annotation, Builtin, Call, Chooses, Clause, Control, Goal};
use crate::check::{DEFERRED, Dialect, Pred, Predicate, Reach, Role};
use crate::read::Text;
use crate::term::{Kind, Term, Var};
use crate::text::Diagnostic;

/// How many ground literals in a row are worth a predicate of their own.
const SHORTEST_GROUND_RUN: usize = 8;

/// How many characters of a name go into the names of its auxiliary predicates.
const LONGEST_STEM: usize = 64;

/// What the rest of the clause wants of a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Wanted {
    /// Its occurrences in the head and in the goals still to come.
    pub later: i32,
    /// Those of them that are under no negation or aggregate.
    pub later_bindable: i32,
    /// Its value tells solutions apart, even if no later goal reads it.
    pub distinguishes: bool,
    /// It is part of the key of the clause's choice.
    pub keyed: bool,
}

impl Wanted {
    pub fn at_all(self) -> bool {
        self.later > 0 || self.distinguishes
    }
}

/// The steps of a body. It has none once a goal in it can only fail.
pub(super) type Steps = Option<Vec<Step>>;

pub(super) fn push(steps: &mut Steps, step: Step) {
    if let Some(steps) = steps {
        steps.push(step);
    }
}

pub(super) struct Lowering<'a> {
    pub text: &'a mut Text,
    pub predicates: &'a mut Vec<Predicate>,
    pub rules: &'a mut Vec<Rule>,
    pub control: Control,
    pub dialect: Dialect,
    pub clause: &'a Clause,
    pub number: usize,
    /// For each variable, whether the head or an earlier goal may have bound it.
    pub seen: Vec<bool>,
    pub wanted: Vec<Wanted>,
    /// Room for [`Self::variables`], so that a goal costs the same however long its clause is.
    pub positions: RefCell<Vec<usize>>,
}

impl Lowering<'_> {
    /// `spare` is a variable that the clause does not use, if it chooses a value.
    pub fn clause(mut self, spare: Var) {
        let clause = self.clause;
        self.seen = vec![false; clause.names.len()];
        self.wanted = vec![Wanted::default(); clause.names.len()];
        self.positions = vec![0; clause.names.len()].into();
        let annotated = self.annotation_terms();
        for head in &clause.heads {
            self.want(head.term);
            self.see(head.term);
        }
        annotated.iter().for_each(|&term| self.want(term));
        let key = clause.choice.as_ref().map(|choice| self.key(&choice.chooses));

        let mut steps = Some(Vec::new());
        self.goal(&clause.body, &mut steps);
        for &term in &annotated {
            self.require_seen(term, "in this probability; bind it in the body");
        }
        if let Some(&Chooses::Value { native, list, value }) =
            clause.choice.as_ref().map(|c| &c.chooses)
        {
            let args = [self.var_term(spare), list, self.var_term(value)];
            push(&mut steps, Step::NameChoice(spare));
            push(&mut steps, Step::Call(self.call(native, &args)));
        }
        if let Some(steps) = steps {
            let steps = self.set_ground_runs_apart(steps);
            self.rules.push(Rule { clause: self.number, heads: clause.heads.clone(), steps, key });
        }
    }

    /// Each call in a rule with variables costs a function, while a ground clause is only data.
    fn set_ground_runs_apart(&mut self, steps: Vec<Step>) -> Vec<Step> {
        if self.seen.is_empty() || steps.len() < SHORTEST_GROUND_RUN {
            return steps;
        }
        let terms = &self.text.terms;
        let is_ground =
            |step: &Step| step.literal().is_some_and(|(call, _)| terms.is_ground(call.term));
        let runs: Vec<&[Step]> = steps.chunk_by(|a, b| is_ground(a) && is_ground(b)).collect();
        let mut shorter = Vec::new();
        for run in runs {
            if run.len() < SHORTEST_GROUND_RUN {
                shorter.extend_from_slice(run);
            } else {
                let head = self.auxiliary("conjunction", &[]);
                self.define(head, Some(run.to_vec()));
                shorter.push(Step::Call(head));
            }
        }
        shorter
    }

    fn annotation_terms(&self) -> Vec<Term> {
        match self.clause.choice.as_ref().map(|choice| &choice.chooses) {
            None => Vec::new(),
            Some(Chooses::Value { list, .. }) => vec![*list],
            Some(Chooses::Head { annotations, .. }) => annotations
                .iter()
                .filter_map(|annotation| match *annotation {
                    Annotation::Computed(term) | Annotation::Keyed(_, term) => Some(term),
                    _ => None,
                })
                .collect(),
        }
    }

    /// A choice is keyed on every variable that can take several values in one world.
    fn key(&mut self, chooses: &Chooses) -> Vec<Var> {
        if self.wanted.is_empty() {
            return Vec::new();
        }
        let wanted = &mut self.wanted;
        wanted.iter_mut().for_each(|wanted| wanted.keyed = wanted.later > 0);
        self.clause.body.each_var(&self.text.terms, Reach::Open, &mut |var, _, reach| {
            wanted[var.index()].keyed |= reach == Reach::Open;
        });
        if let Chooses::Value { value, .. } = chooses {
            wanted[value.index()].keyed = false;
        }
        wanted.iter_mut().for_each(|wanted| wanted.distinguishes = wanted.keyed);
        (0..wanted.len() as u32).map(Var).filter(|var| wanted[var.index()].keyed).collect()
    }

    fn see(&mut self, term: Term) {
        self.text.terms.each_var(term, &mut |var, _| self.seen[var.index()] = true);
    }

    fn want(&mut self, term: Term) {
        self.text.terms.each_var(term, &mut |var, _| {
            self.wanted[var.index()].later += 1;
            self.wanted[var.index()].later_bindable += 1;
        });
    }

    /// Counts a goal as still to come (1), or as no longer so (-1).
    pub fn expect(&mut self, goal: &Goal, change: i32) {
        if !self.wanted.is_empty() {
            goal.each_var(&self.text.terms, Reach::Open, &mut |var, _, reach| {
                let wanted = &mut self.wanted[var.index()];
                wanted.later += change;
                wanted.later_bindable += if reach > Reach::Local { change } else { 0 };
            });
        }
    }

    /// The distinct variables of a goal, each with its first occurrence and its widest reach.
    pub fn variables(&self, goal: &Goal) -> Vec<(Var, Term, Reach)> {
        let mut found: Vec<(Var, Term, Reach)> = Vec::new();
        if self.wanted.is_empty() {
            return found;
        }
        // A position counts only if it agrees with `found`, so none has to be cleared.
        let mut positions = self.positions.borrow_mut();
        goal.each_var(&self.text.terms, Reach::Open, &mut |var, at, reach| match found
            .get_mut(positions[var.index()])
            .filter(|known| known.0 == var)
        {
            Some(known) => known.2 = known.2.max(reach),
            None => {
                positions[var.index()] = found.len();
                found.push((var, at, reach));
            }
        });
        found
    }

    /// Runs `lower`, and then forgets which variables of these goals it may have bound.
    pub fn unseen_after<T>(&mut self, goals: &[&Goal], lower: impl FnOnce(&mut Self) -> T) -> T {
        let variables = goals.iter().flat_map(|goal| self.variables(goal));
        let unseen: Vec<Var> =
            variables.map(|(var, ..)| var).filter(|var| !self.seen[var.index()]).collect();
        let outcome = lower(self);
        unseen.iter().for_each(|var| self.seen[var.index()] = false);
        outcome
    }

    /// Runs `lower` with `change` made to what is wanted of these variables.
    pub fn wanting<T>(
        &mut self,
        variables: impl IntoIterator<Item = Var>,
        change: impl Fn(Wanted) -> Wanted,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut outer = Vec::new();
        for var in variables {
            let wanted = &mut self.wanted[var.index()];
            outer.push((var, std::mem::replace(wanted, change(*wanted))));
        }
        let outcome = lower(self);
        outer.into_iter().rev().for_each(|(var, wanted)| self.wanted[var.index()] = wanted);
        outcome
    }

    /// The variables that a goal shares with the rest of its clause.
    pub fn shared(&self, goal: &Goal) -> Vec<Term> {
        let shared = self.variables(goal).into_iter().filter(|&(var, _, reach)| {
            self.seen[var.index()] || (reach > Reach::Local && self.wanted[var.index()].at_all())
        });
        shared.map(|(_, at, _)| at).collect()
    }

    fn unbound(&mut self, var: Var, at: Term, problem: &str) {
        let name = self.text.terms.symbols.text(self.clause.names[var.index()]);
        let message = format!("`{name}` is unbound {problem}");
        self.text.diagnostics.push(Diagnostic::error(self.text.terms.span(at), message));
        // One message is enough.
        self.seen[var.index()] = true;
    }

    fn require_seen(&mut self, term: Term, problem: &str) {
        // ProbLog objects only when a query gets there, as the runtime will.
        if self.dialect == Dialect::Problog {
            return;
        }
        let mut occurrences = Vec::new();
        self.text.terms.each_var(term, &mut |var, at| occurrences.push((var, at)));
        for (var, at) in occurrences {
            if !self.seen[var.index()] {
                self.unbound(var, at, &format!("{problem}{DEFERRED}"));
            }
        }
    }

    pub fn var_term(&mut self, var: Var) -> Term {
        self.text.terms.leaf(Kind::Var(var), self.clause.span)
    }

    pub fn call(&mut self, pred: Pred, args: &[Term]) -> Call {
        let name = self.predicates[pred.index()].name;
        Call { pred, term: self.text.terms.apply(name, args, self.clause.span) }
    }

    /// A call to a new predicate. Its name may reach a user, in a message about a limit.
    pub fn auxiliary(&mut self, what: &str, args: &[Term]) -> Call {
        let symbols = &mut self.text.terms.symbols;
        let parent = symbols.text(self.predicates[self.clause.heads[0].pred.index()].name);
        let parent =
            parent.char_indices().nth(LONGEST_STEM).map_or(parent, |(end, _)| &parent[..end]);
        let pred = Pred(self.predicates.len() as u32);
        let name = symbols.intern(&format!("{parent} ({what} {})", pred.0));
        self.predicates.push(Predicate::new(name, args.len(), Role::Auxiliary));
        self.call(pred, args)
    }

    pub fn define(&mut self, head: Call, steps: Steps) {
        if let Some(steps) = steps {
            self.rules.push(Rule { clause: self.number, heads: vec![head], steps, key: None });
        }
    }

    /// The steps of a goal that runs apart from what follows, which sees none of its bindings.
    pub fn apart(&mut self, goal: &Goal) -> Steps {
        let mut steps = Some(Vec::new());
        self.unseen_after(&[goal], |this| this.goal(goal, &mut steps));
        steps
    }

    pub fn goal(&mut self, goal: &Goal, steps: &mut Steps) {
        match goal {
            Goal::Call(call) => self.step(Step::Call(*call), steps),
            &Goal::Builtin(builtin, term) => {
                let expressions = builtin.expressions(self.text.terms.args(term)).to_vec();
                for expression in expressions {
                    self.require_seen(expression, "in arithmetic; bind it in an earlier goal");
                }
                self.step(Step::Builtin { builtin, term, negated: false }, steps);
            }
            Goal::And(goals) => {
                self.expect(goal, 1);
                for goal in goals {
                    self.expect(goal, -1);
                    self.goal(goal, steps);
                }
            }
            Goal::Or(branches) if branches.is_empty() => *steps = None,
            Goal::Or(branches) => {
                let head = self.auxiliary("disjunction", &self.shared(goal));
                for branch in branches {
                    let body = self.apart(branch);
                    self.define(head, body);
                }
                self.step(Step::Call(head), steps);
            }
            Goal::Not(goal) => self.negation(goal, |wanted| wanted.later > 0, steps),
            // Two uses of `forall` may well give their own variables the same names.
            Goal::NoException(goal) => {
                self.negation(goal, |wanted| wanted.later_bindable > 0, steps)
            }
            Goal::Cases(cases, otherwise) => self.cases(goal, cases, otherwise, steps),
            Goal::Aggregate(aggregate) => self.aggregate(aggregate, steps),
        }
    }

    /// Adds a step, and notes what it may bind.
    pub fn step(&mut self, step: Step, steps: &mut Steps) {
        match step {
            Step::Call(call) | Step::Meta { call, aggregate: None, .. } => self.see(call.term),
            Step::Builtin { builtin, term, negated: false } => {
                let terms = &self.text.terms;
                for &output in builtin.outputs(terms.args(term)) {
                    terms.each_var(output, &mut |var, _| self.seen[var.index()] = true);
                }
            }
            _ => {}
        }
        push(steps, step);
    }

    fn negation(&mut self, goal: &Goal, is_used_later: fn(Wanted) -> bool, steps: &mut Steps) {
        // A test binds nothing, so Prolog and logic agree on its negation.
        let binds = |builtin| matches!(builtin, Builtin::Unify | Builtin::Is);
        let is_test = matches!(*goal, Goal::Builtin(builtin, _) if !binds(builtin));
        if !is_test && !self.clause.in_library && self.dialect == Dialect::Pita {
            for (var, at, _) in self.variables(goal) {
                if !is_used_later(self.wanted[var.index()]) {
                    continue;
                }
                if !self.seen[var.index()] {
                    let problem = "under this negation and used again later; bind it in an \
                        earlier goal, rename it here to mean \"there is none\", or write \
                        `:- dialect(problog).` to read it so";
                    self.unbound(var, at, problem);
                }
                push(steps, Step::RequireGround(var));
            }
        }
        if let Goal::Call(call) = goal {
            return push(steps, Step::Not(*call));
        }
        let variables = self.variables(goal).into_iter().map(|(var, ..)| var);
        let lower = |this: &mut Self| (this.shared(goal), this.apart(goal));
        let (shared, body) = self.wanting(variables, |_| Wanted::default(), lower);
        let step = self.single_step("negation", &shared, body);
        push(steps, negate(step));
    }

    /// A call or a built-in that does what these steps do.
    pub fn single_step(&mut self, what: &str, args: &[Term], body: Steps) -> Step {
        match body.as_deref() {
            // Negating this again would not give the built-in back: `\+ \+ X = 1` binds nothing.
            Some([Step::Builtin { builtin: Builtin::Unify | Builtin::Is, negated: true, .. }]) => {}
            Some(&[step @ (Step::Call(_) | Step::Builtin { .. })]) => return step,
            _ => {}
        }
        let head = self.auxiliary(what, args);
        self.define(head, body);
        Step::Call(head)
    }

    /// The goal term by which the runtime finds this call.
    pub fn by_name(&mut self, call: Call) -> Term {
        let args = self.text.terms.args(call.term).to_vec();
        self.call(call.pred, &args).term
    }

    fn aggregate(&mut self, aggregate: &Aggregate, steps: &mut Steps) {
        let &Aggregate { spec, ref goal, result, written } = aggregate;
        let target = if let Goal::Call(call) = goal {
            *call
        } else {
            let variables = self.variables(goal);
            let mut own: Vec<Var> = variables.iter().map(|&(var, ..)| var).collect();
            self.text.terms.each_var(spec, &mut |var, _| own.push(var));
            let lower = |this: &mut Self| {
                this.want(spec);
                for (var, _, reach) in variables {
                    this.wanted[var.index()].distinguishes = reach == Reach::Open;
                }
                let head = this.auxiliary("aggregate", &this.shared(goal));
                let body = this.apart(goal);
                this.define(head, body);
                head
            };
            self.wanting(own, |_| Wanted::default(), lower)
        };
        let args = [spec, self.by_name(target), result];
        let call = self.call(self.control.aggregate, &args);
        push(steps, Step::Meta { call, target: target.pred, aggregate: Some(written) });
        self.see(result);
    }

    pub fn builtin(&mut self, builtin: Builtin, name: &str, args: &[Term], negated: bool) -> Step {
        let term = self.text.terms.named(name, args, self.clause.span);
        Step::Builtin { builtin, term, negated }
    }
}

/// The negation of what [`Lowering::single_step`] returns.
pub(super) fn negate(step: Step) -> Step {
    match step {
        Step::Builtin { builtin, term, negated } => {
            Step::Builtin { builtin, term, negated: !negated }
        }
        Step::Call(call) => Step::Not(call),
        _ => unreachable!("a single step is a call or a built-in"),
    }
}
