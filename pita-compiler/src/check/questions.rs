//! Goals that the runtime calls by name: those of `query/1`, `evidence/1,2`, `utility/2` and subqueries.

use pita_syntax::natives::INTERVENTION;

use super::Result;
use super::body::Body;
use crate::term::Term;

impl Body<'_, '_> {
    /// Whether this is evidence with a value that ProbLog passes over. The default reading refuses it.
    pub(super) fn is_ignored_evidence(&mut self, head: Term, is_fact: bool) -> bool {
        let terms = &self.checker.text.terms;
        let Some(("evidence", &[_, value])) = terms.parts(head) else { return false };
        // A rule may bind it, and the default reading leaves an unbound one to the runtime.
        let may_be_bound = !(is_fact && self.checker.is_problog());
        if (terms.var(value).is_some() && may_be_bound)
            || matches!(terms.text(value), Some("true" | "false" | "none" | "observable"))
        {
            return false;
        }
        let problem = "evidence is either `true` or `false`";
        if self.checker.is_problog() {
            self.checker.warn(value, format!("{problem}, so this observes nothing"));
        } else {
            let message = format!("{problem} (`:- dialect(problog).` ignores any other)");
            let _ = self.checker.deferring(false, |checker| checker.fail::<()>(value, message));
        }
        true
    }

    /// Checks the evidence of a call, if that is one of `subquery/3` or `prob/3`.
    pub(super) fn evidence_of_subquery(&mut self, call: Term) -> Result<()> {
        let terms = &self.checker.text.terms;
        let goals = match terms.parts(call) {
            Some(("prob", &[_, evidence, _])) => vec![evidence],
            Some(("subquery", &[_, _, list])) => {
                let (mut goals, tail) = terms.cells(list);
                if terms.var(tail).is_some() {
                    goals.push(tail);
                } else if terms.items(tail).is_none() {
                    return self
                        .checker
                        .fail(list, "the evidence of a subquery is a list of goals");
                }
                goals
            }
            _ => return Ok(()),
        };
        goals.into_iter().try_for_each(|goal| self.closure(goal, 0))
    }

    pub(super) fn question(&mut self, head: Term) -> Result<()> {
        let terms = &self.checker.text.terms;
        let mut goal = match terms.parts(head) {
            Some(("query" | "evidence" | INTERVENTION, &[goal]) | ("evidence", &[goal, _])) => {
                self.checker.intervention(head).unwrap_or(goal)
            }
            // Without decisions it is a predicate like any other.
            Some(("utility", &[goal, _])) if self.checker.has_decisions => goal,
            _ => return Ok(()),
        };
        let is_forced = self.checker.intervention(head).is_some()
            || terms.parts(head).is_some_and(|(name, _)| name == INTERVENTION);
        if is_forced && !terms.is_ground(goal) {
            return self.checker.fail(goal, "an intervention names one atom, with no variable");
        }
        while let Some(("\\+" | "not", &[negated])) = terms.parts(goal) {
            goal = negated;
        }
        // What checking the goal adds to the clause's variables is of no use to the clause.
        let variables = self.names.len();
        let checked = self.closure(goal, 0);
        self.names.truncate(variables);
        self.checker.groupings.clear();
        checked
    }
}
