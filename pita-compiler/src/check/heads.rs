//! The heads of a clause, in either notation, and what they choose.

use super::grammar::Grammar;
use super::program::{Annotation, Call, Choice, Chooses, Clause, Goal, Pred, Purpose, Role};
use super::purposes::open_choice;
use super::{Checker, Result, Scope, Stop, builtins, refused};
use crate::read::Sentence;
use crate::term::{Kind, Symbol, Term};

/// A clause whose heads are checked. Its body has to wait until every head is known.
pub(super) struct Headed {
    pub clause: Clause,
    pub body: Option<Term>,
    /// The goal that raises a deferred mistake in the annotations, once the body holds.
    pub objection: Option<Goal>,
}

/// One head as it is written.
struct Head {
    atom: Term,
    annotation: Option<Term>,
    negated: bool,
}

impl Checker<'_> {
    /// A clause with a mistake in its head keeps its body, which may hold more.
    pub(super) fn headed(&mut self, sentence: Sentence, scope: Scope) -> Headed {
        let (term, mut names, span) = (sentence.term, sentence.names.to_vec(), sentence.span);
        let (unmarked, outer) = self.unmarked(term);
        let terms = &mut self.text.terms;
        let (head, body) = match (terms.kind(unmarked), terms.args(unmarked)) {
            (Kind::Compound(Symbol::NECK | Symbol::ARROW), &[head, body]) => {
                (Some(head), Some(body))
            }
            (Kind::Compound(Symbol::GRAMMAR), &[head, body]) => {
                match (Grammar { terms, names: &mut names }).rule(head, body) {
                    Ok((head, body)) => (Some(head), Some(body)),
                    Err(diagnostic) => {
                        self.text.diagnostics.push(diagnostic);
                        self.excuse_all(head);
                        (None, None)
                    }
                }
            }
            _ => (Some(unmarked), None),
        };
        let in_library = matches!(scope, Scope::Library);
        let mut clause = Clause {
            heads: Vec::new(),
            choice: None,
            body: Goal::TRUE,
            names,
            written: term,
            span,
            in_library,
        };
        let Some(written) = head else { return Headed { clause, body, objection: None } };
        let (written, purpose) = match outer {
            Purpose::Chance => self.unmarked(written),
            _ => (written, outer),
        };
        let written = self.spelt_out(written, body.is_some());
        let checked = self
            .aggregate_head(written, body, &mut clause.names)
            .and_then(|(head, body)| Ok((body, self.heads(head, scope, purpose, &mut clause)?)));
        let (body, objection) = checked.unwrap_or_else(|_| {
            self.excuse_all(written);
            (clause.heads, clause.choice) = (Vec::new(), None);
            (body, None)
        });
        Headed { clause, body, objection }
    }

    /// Calls to anything named in a broken head are no further mistake.
    fn excuse_all(&mut self, head: Term) {
        let mut parts = vec![head];
        while let Some(part) = parts.pop() {
            self.excused.extend(self.text.terms.functor(part).map(|(name, _)| name));
            parts.extend(self.text.terms.args(part));
        }
    }

    /// Returns the goal that raises a deferred mistake, if there is one.
    fn heads(
        &mut self,
        head: Term,
        scope: Scope,
        purpose: Purpose,
        clause: &mut Clause,
    ) -> Result<Option<Goal>> {
        // The library defines the control constructs themselves.
        if clause.in_library && self.text.terms.binary(head, Symbol::COLON).is_none() {
            clause.heads.push(self.defined(head, scope)?);
            return Ok(None);
        }
        let written = self.text.terms.operands(head, Symbol::SEMICOLON);
        let (mut annotations, mut shown) = (Vec::new(), Vec::new());
        for &term in &written {
            let Head { atom, annotation, negated } = self.split(term);
            if purpose == Purpose::Abducible
                && self.text.terms.parts(atom).is_some_and(|own| matches!(own, ("/", [_, _])))
            {
                let message = "`abducible` marks an atom, as in `abducible leak(Pipe).`, and not a \
                    name with an arity";
                return self.fail(atom, message);
            }
            let call = self.defined(atom, scope)?;
            self.check_columns(call)?;
            let pred = if negated { self.blocker(call)? } else { call.pred };
            clause.heads.push(Call { pred, ..call });
            match annotation {
                Some(annotation) => annotations.push(annotation),
                None if written.len() == 1 && purpose == Purpose::Chance => return Ok(None),
                None if written.len() == 1 && purpose == Purpose::MapQuery => {
                    let message = "`map_query` marks a clause with probabilities, as in \
                        `map_query 0.3::rain.`; without any such, MAP asks for the atoms of `query/1`";
                    return self.fail(atom, message);
                }
                None if written.len() == 1 => {}
                None => {
                    let message =
                        "each head of a disjunction needs a probability, as in `0.3::a; 0.7::b`";
                    return self.fail(atom, message);
                }
            }
            shown.push(if negated { self.negation_of(call) } else { call });
        }
        if self.is_decision(&annotations) {
            let purpose = match purpose {
                Purpose::Chance => Purpose::Decision,
                _ if annotations.is_empty() => Purpose::Assumption,
                _ => return self.fail(head, "a decision cannot be `map_query` or `abducible` too"),
            };
            self.has_decisions |= purpose == Purpose::Decision;
            clause.choice = Some(Choice { chooses: open_choice(shown.len()), shown, purpose });
            return Ok(None);
        }
        self.add_learnable(&annotations, &shown, clause)?;
        let chooses = match self.distribution(&annotations)? {
            Some(chooses) => Ok(chooses),
            None if shown.iter().any(|head| self.predicates[head.pred.index()].exhaustive) => {
                self.exhaustive(&annotations)
            }
            None => self.deferring(!clause.in_library, |checker| checker.annotations(&annotations)),
        };
        let (chooses, objection) = match chooses {
            Ok(chooses) => (chooses, None),
            Err(Stop::Deferred(message)) => {
                // The error comes before the choice, so these probabilities are never used.
                let unused = Annotation::Constant(0.5 / annotations.len() as f64);
                let chooses =
                    Chooses::Head { annotations: vec![unused; written.len()], rest: None };
                (chooses, Some(self.raise("probability", &message, written[0])))
            }
            Err(reported) => return Err(reported),
        };
        clause.choice = Some(Choice { chooses, shown, purpose });
        Ok(objection)
    }

    fn negation_of(&mut self, call: Call) -> Call {
        let span = self.text.terms.span(call.term);
        let term = self.text.terms.apply(Symbol::NEGATION, &[call.term], span);
        self.provided_predicate(Symbol::NEGATION, 1).map_or(call, |pred| Call { pred, term })
    }

    fn split(&self, mut atom: Term) -> Head {
        let terms = &self.text.terms;
        let (mut annotation, mut negated) = (None, false);
        loop {
            match (terms.kind(atom), terms.args(atom)) {
                (Kind::Compound(Symbol::COLONS), &[probability, inner])
                | (Kind::Compound(Symbol::COLON), &[inner, probability])
                    if annotation.is_none() =>
                {
                    (atom, annotation) = (inner, Some(probability));
                }
                (Kind::Compound(Symbol::NEGATION | Symbol::NOT), &[inner]) if !negated => {
                    (atom, negated) = (inner, true);
                }
                _ => return Head { atom, annotation, negated },
            }
        }
    }

    fn defined(&mut self, atom: Term, scope: Scope) -> Result<Call> {
        let Some((name, arity)) = self.text.terms.functor(atom) else {
            let message = match self.text.terms.kind(atom) {
                Kind::Var(_) => "a head cannot be a variable; a name starts with a small letter",
                Kind::String(_) => "a head cannot be a string; quote a name with `'`",
                _ => "a head cannot be a number; write `0.3::name` or `name:0.3`",
            };
            return self.fail(atom, message);
        };
        let text = self.text.terms.symbols.text(name);
        if let (Scope::Program, None) = (scope, self.own.get(name, arity))
            && let Some(why) = refused::head(text, arity)
        {
            if builtins::is_reserved(text, arity) {
                return self.fail(atom, why);
            }
            if !self.is_problog() {
                let lifted = "`:- dialect(problog).` reads it as an ordinary predicate";
                return self.fail(atom, format!("{why} ({lifted})"));
            }
        }
        Ok(Call { pred: self.define(scope, name, arity, atom)?, term: atom })
    }

    /// cplint's `discrete(X, [a:0.3, b:0.7])` and `uniform(X, [a, b])`.
    fn distribution(&mut self, annotations: &[Term]) -> Result<Option<Chooses>> {
        let &[annotation] = annotations else { return Ok(None) };
        let (native, value, list) = match self.text.terms.parts(annotation) {
            Some(("discrete" | "finite", &[value, list])) => ("$discrete", value, list),
            Some(("uniform", &[value, list])) => ("$uniform", value, list),
            _ => return Ok(None),
        };
        let Some(value) = self.text.terms.var(value) else {
            let message = "expected the variable of the head that takes the value, as in \
                `die(X):uniform(X, [1, 2, 3])`; there are no continuous distributions";
            return self.fail(value, message);
        };
        Ok(Some(Chooses::Value { native: self.native(native, 3), list, value }))
    }

    /// The predicate that holds where a negated head blocks this one.
    fn blocker(&mut self, Call { pred, term }: Call) -> Result<Pred> {
        if self.predicates[pred.index()].input {
            let message = "an input predicate cannot have a negated head; copy its facts into \
                another predicate with a rule, and negate that";
            return self.fail(term, message);
        }
        if let Some(&(_, blocker, _)) = self.blocked.iter().find(|blocked| blocked.0 == pred) {
            return Ok(blocker);
        }
        let blocker = self.companion(pred, "blocked");
        self.blocked.push((pred, blocker, term));
        Ok(blocker)
    }

    fn companion(&mut self, pred: Pred, word: &str) -> Pred {
        let (name, arity) =
            (self.predicates[pred.index()].name, self.predicates[pred.index()].arity);
        let symbols = &mut self.text.terms.symbols;
        let name = symbols.intern(&format!("{} ({word})", symbols.text(name)));
        self.add_predicate(name, arity, Role::Auxiliary)
    }

    /// An atom with a negated head holds where some clause causes it and none blocks it.
    pub(super) fn define_blocked(&mut self) {
        let blocked = std::mem::take(&mut self.blocked);
        let mut moved: Vec<Option<Pred>> = vec![None; self.predicates.len()];
        let written = self.clauses.len();
        for &(pred, blocker, at) in &blocked {
            let caused = self.companion(pred, "caused");
            moved[pred.index()] = Some(caused);
            let (predicate, span) = (&self.predicates[pred.index()], self.text.terms.span(at));
            let term = self.most_general(predicate.name, predicate.arity, span);
            let unblocked = Goal::Not(Box::new(Goal::Call(Call { pred: blocker, term })));
            let body = Goal::And(vec![Goal::Call(Call { pred: caused, term }), unblocked]);
            self.define_by(Call { pred, term }, body, false);
        }
        if !blocked.is_empty() {
            for head in self.clauses[..written].iter_mut().flat_map(|clause| &mut clause.heads) {
                head.pred = moved[head.pred.index()].unwrap_or(head.pred);
            }
        }
    }
}
