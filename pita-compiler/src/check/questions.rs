//! The heads `query/1` and `evidence/1,2`, whose argument is a goal that the runtime calls by name.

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

    pub(super) fn question(&mut self, head: Term) -> Result<()> {
        let terms = &self.checker.text.terms;
        let (Some(("query" | "evidence", &[mut goal])) | Some(("evidence", &[mut goal, _]))) =
            terms.parts(head)
        else {
            return Ok(());
        };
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
