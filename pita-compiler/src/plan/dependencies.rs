//! What each predicate inherits from those that it calls.

use pita_syntax::components::Components;
use pita_syntax::natives::Control;

use super::lookahead;
use super::rule::{Rule, Step};
use super::walks::Search;
use crate::check::{Builtin, Clause, Predicate, Role};
use crate::term::Terms;

#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Its answers differ between worlds, or may be undefined, so its rows carry lineages.
    pub uncertain: bool,
    /// It is recursive and can build new terms or numbers.
    pub grows: bool,
    /// A call of it may hold variables that stand for terms which were cut off.
    pub guarded: bool,
    /// Whenever one of its rules starts with a call that may loop, its head matches anything. So
    /// every instance of a call of it would make that call too.
    pub unconditional: bool,
    /// It is recursive, or calls a predicate that is.
    pub may_loop: bool,
    /// The column whose term it walks down, if that is all it does.
    pub descends: Option<usize>,
    pub searches: Option<Search>,
    /// It is more than safe Datalog, so some call of it may raise an error or never end.
    pub may_fault: bool,
    /// It may have far more answers than there are facts: one of its rules joins calls, or it has many.
    pub multiplies: bool,
    builds: bool,
    calls_any_goal: bool,
}

impl Traits {
    fn inherit(&mut self, callee: Traits) {
        self.uncertain |= callee.uncertain;
        self.may_loop |= callee.may_loop;
        self.may_fault |= callee.may_fault;
        self.multiplies |= callee.multiplies;
        self.builds |= callee.builds;
        self.calls_any_goal |= callee.calls_any_goal;
    }
}

/// Works out the traits of each predicate.
///
/// The graph has a vertex for each predicate and then for each rule, which keeps it linear in the
/// size of a clause that has many heads and a long body.
pub(super) fn analyse(
    rules: &[Rule],
    predicates: &[Predicate],
    clauses: &[Clause],
    terms: &Terms,
) -> Vec<Traits> {
    let mut traits: Vec<Traits> = predicates.iter().map(own_traits).collect();
    let mut edges: Vec<Vec<usize>> = vec![Vec::new(); predicates.len()];
    let (mut with_bodies, mut general_heads) = (Vec::new(), vec![0; traits.len()]);
    for rule in rules {
        let (clause, builds) = (&clauses[rule.clause], builds(rule, terms));
        let own = Traits {
            uncertain: rule.key.is_some(),
            may_fault: builds || !lookahead::is_safe(rule, clause, terms),
            multiplies: !clause.names.is_empty() && lookahead::joins(rule, terms),
            builds,
            ..Traits::default()
        };
        for head in &rule.heads {
            general_heads[head.pred.index()] += usize::from(!clause.names.is_empty());
            let has_many = general_heads[head.pred.index()] > lookahead::MOST_RULES;
            traits[head.pred.index()]
                .inherit(Traits { multiplies: own.multiplies || has_many, ..own });
            if !rule.steps.is_empty() {
                let vertex = edges.len();
                edges[head.pred.index()].push(vertex);
            }
        }
        if !rule.steps.is_empty() {
            edges.push(rule.steps.iter().filter_map(callee).collect());
            traits.push(Traits::default());
            with_bodies.push(rule);
        }
    }

    let successor = |vertex: u32, i: usize| edges[vertex as usize].get(i).map(|&next| next as u32);
    let components = Components::find(edges.len(), 0..edges.len() as u32, successor);
    let mut component_of = vec![0; edges.len()];
    for (component, members) in components.iter().enumerate() {
        members.iter().for_each(|&member| component_of[member as usize] = component);
    }
    for (vertex, rule) in (predicates.len()..).zip(with_bodies) {
        for step in &rule.steps {
            if matches!(step, Step::Call(_))
                || callee(step).is_none_or(|callee| component_of[callee] != component_of[vertex])
            {
                continue;
            }
            traits[vertex].uncertain = true;
        }
    }
    for members in components.iter() {
        let mut shared = Traits::default();
        for &member in members {
            shared.inherit(traits[member as usize]);
            edges[member as usize].iter().for_each(|&callee| shared.inherit(traits[callee]));
        }
        let is_recursive = members.len() > 1 || shared.calls_any_goal;
        shared.grows = shared.builds && is_recursive;
        shared.may_loop |= is_recursive;
        members.iter().for_each(|&member| traits[member as usize] = shared);
    }
    traits.truncate(predicates.len());
    traits
}

fn callee(step: &Step) -> Option<usize> {
    match step {
        Step::Call(call) | Step::Not(call) => Some(call.pred.index()),
        Step::Meta { target, .. } => Some(target.index()),
        _ => None,
    }
}

/// Which of the built-ins that call goals or make choices this is, if any.
pub(super) fn control(predicate: &Predicate) -> Option<Control> {
    let Role::Native(name) = predicate.role else { return None };
    Control::find(name, predicate.arity)
}

fn own_traits(predicate: &Predicate) -> Traits {
    let control = control(predicate);
    Traits {
        uncertain: predicate.input
            || control.is_some_and(|it| !matches!(it, Control::Possible | Control::Subquery)),
        may_fault: !matches!(predicate.role, Role::Own | Role::Auxiliary),
        builds: matches!(predicate.role, Role::Native(_) | Role::Function(_)),
        calls_any_goal: matches!(
            control,
            Some(Control::Call | Control::Possible | Control::Subquery)
        ),
        ..Traits::default()
    }
}

fn builds(rule: &Rule, terms: &Terms) -> bool {
    let has_pattern = |term| {
        !terms.is_ground(term)
            && terms.args(term).iter().any(|&arg| !terms.is_ground(arg) && terms.var(arg).is_none())
    };
    rule.heads.iter().any(|head| has_pattern(head.term))
        || rule.steps.iter().any(|step| match *step {
            Step::Call(call) => has_pattern(call.term),
            Step::Builtin { builtin: Builtin::Unify, term, .. } => has_pattern(term),
            Step::Builtin { builtin: Builtin::Is, .. } | Step::Meta { .. } => true,
            _ => false,
        })
}
