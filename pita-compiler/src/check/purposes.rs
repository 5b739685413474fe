//! Clauses that serve one task: `map_query`, `abducible` and its constraints, decisions and their
//! utilities, and interventions.

use pita_syntax::natives::{INTERVENTION, VIOLATION};

use super::arithmetic::constant;
use super::program::{Annotation, Chooses, Clause, Pred, Purpose, Role};
use super::{Checker, Result};
use crate::read::Sentence;
use crate::term::{Kind, Symbol, Term};

impl Checker<'_> {
    /// A clause or its heads without the word in front of them, and what that word says.
    pub(super) fn unmarked(&self, term: Term) -> (Term, Purpose) {
        let terms = &self.text.terms;
        let is_clause =
            |term| matches!(terms.parts(term), Some(("::" | ":" | ";" | ":-" | "<-", [_, _])));
        // ProbLog's programs may have predicates of these names.
        match terms.parts(term) {
            Some(("map_query", &[own])) if !self.is_problog() || is_clause(own) => {
                (own, Purpose::MapQuery)
            }
            Some(("abducible", &[own])) if !self.is_problog() => (own, Purpose::Abducible),
            _ => (term, Purpose::Chance),
        }
    }

    pub(super) fn is_abducible(&self, clause: Term) -> bool {
        let head = self.text.terms.binary(clause, Symbol::NECK).map_or(clause, |(head, _)| head);
        self.unmarked(head).1 == Purpose::Abducible
    }

    /// The clause for the constraint `:- A, B.`, whose goals these are.
    pub(super) fn constraint(&mut self, goals: &[Sentence]) -> Sentence {
        let (terms, span) = (&mut self.text.terms, goals[0].span);
        let last = goals[goals.len() - 1].term;
        let earlier = goals[..goals.len() - 1].iter();
        let body =
            earlier.rfold(last, |rest, own| terms.apply(Symbol::COMMA, &[own.term, rest], span));
        let head = terms.named(VIOLATION, &[], span);
        self.hidden_predicate(VIOLATION, 0);
        let term = self.text.terms.apply(Symbol::NECK, &[head, body], span);
        Sentence { term, ..goals[0].clone() }
    }

    /// One that the runtime finds by name, and that gets no constructor.
    fn hidden_predicate(&mut self, name: &str, arity: usize) -> Pred {
        let name = self.text.terms.symbols.intern(name);
        let known = self.own.get(name, arity).copied();
        let pred = known.unwrap_or_else(|| self.add_predicate(name, arity, Role::Auxiliary));
        *self.own.entry(name, arity, || pred)
    }

    /// `utility(Goal, 5)` for `Goal => 5`, and an annotated head for the `0.1` of a constraint that
    /// holds only that often. Any other head comes back as it is.
    pub(super) fn spelt_out(&mut self, head: Term, has_body: bool) -> Term {
        let (terms, span) = (&self.text.terms, self.text.terms.span(head));
        if let Some(("=>", &[goal, utility])) = terms.parts(head) {
            let may_be_number = match terms.parts(utility) {
                Some(("+" | "-" | "*" | "/", [_, ..])) => true,
                _ => matches!(terms.kind(utility), Kind::Var(_)),
            };
            if constant(terms, utility).is_some() || may_be_number && !self.is_problog() {
                return self.text.terms.named("utility", &[goal, utility], span);
            }
        }
        if self.has_abducibles && has_body && constant(&self.text.terms, head).is_some() {
            self.hidden_predicate(VIOLATION, 0);
            let violated = self.text.terms.named(VIOLATION, &[], span);
            return self.text.terms.apply(Symbol::COLONS, &[head, violated], span);
        }
        head
    }

    pub(super) fn is_decision(&self, annotations: &[Term]) -> bool {
        let is_open = |&own: &Term| matches!(self.text.terms.parts(own), Some(("?", [])));
        annotations.iter().all(is_open)
    }

    /// Gives each intervention in a conjunction a fact of its own, as for cplint's `(do(drug), female)`.
    pub(super) fn split_interventions(&mut self, sentences: &mut Vec<Sentence>) {
        let mut more = Vec::new();
        for sentence in sentences.iter_mut() {
            let Some((name, goals)) = self.separate_goals(sentence.term) else { continue };
            let fact = |goal| self.text.terms.named(name, &[goal], sentence.span);
            let facts: Vec<Term> = goals.into_iter().map(fact).collect();
            sentence.term = facts[0];
            more.extend(facts[1..].iter().map(|&term| Sentence { term, ..sentence.clone() }));
        }
        sentences.extend(more);
    }

    /// The predicate and the goals of the facts that this one stands for, if it has interventions.
    fn separate_goals(&mut self, fact: Term) -> Option<(&'static str, Vec<Term>)> {
        let (terms, span) = (&self.text.terms, self.text.terms.span(fact));
        if let (INTERVENTION, &[goal]) = terms.parts(fact)? {
            return Some((INTERVENTION, terms.operands(goal, Symbol::COMMA)));
        }
        let is_forced =
            |&goal: &Term| matches!(terms.parts(goal), Some(("do", [_]))) && terms.is_ground(goal);
        let (mut goals, seen): (Vec<Term>, Vec<Term>) =
            terms.operands(self.observed(fact)?, Symbol::COMMA).into_iter().partition(is_forced);
        if goals.is_empty() {
            return None;
        }
        // The others stay together, since they may share variables.
        let join = |rest, own| self.text.terms.apply(Symbol::COMMA, &[own, rest], span);
        goals.extend(seen.into_iter().rev().reduce(join));
        Some(("evidence", goals))
    }

    /// The goal that this head observes to be true.
    fn observed(&self, head: Term) -> Option<Term> {
        let terms = &self.text.terms;
        match terms.parts(head)? {
            ("evidence", &[observed]) => Some(observed),
            ("evidence", &[observed, value]) if terms.text(value) == Some("true") => Some(observed),
            _ => None,
        }
    }

    /// The interventions `evidence(do(Goal))` are known before anything is derived, so they become
    /// facts of a predicate of their own.
    pub(super) fn set_intervention_apart(
        &mut self,
        clause: &mut Clause,
        body: Option<Term>,
    ) -> Result<()> {
        let [head] = &mut clause.heads[..] else { return Ok(()) };
        let Some(goal) = self.intervention(head.term) else { return Ok(()) };
        if body.is_some() || clause.choice.is_some() {
            return self.fail(goal, "an intervention is a fact, with no body and no probability");
        }
        head.term = self.text.terms.named(INTERVENTION, &[goal], self.text.terms.span(goal));
        head.pred = self.hidden_predicate(INTERVENTION, 1);
        Ok(())
    }

    /// The goal of `evidence(do(Goal))`, unless the program has a `do/1` of its own.
    pub(super) fn intervention(&self, head: Term) -> Option<Term> {
        let (terms, observed) = (&self.text.terms, self.observed(head)?);
        let (("do", &[goal]), (name, _)) = (terms.parts(observed)?, terms.functor(observed)?)
        else {
            return None;
        };
        (self.own.get(name, 1).is_none() && self.outside.get(name, 1).is_none()).then_some(goal)
    }
}

/// What a decision or an assumption with so many heads chooses: one head of several, or a lone head
/// or not.
pub(super) fn open_choice(heads: usize) -> Chooses {
    let share = Annotation::Constant(1.0 / heads.max(2) as f64);
    Chooses::Head { annotations: vec![share; heads], rest: None }
}
