//! Writes the [listing](pita_syntax::image::listing), from which a model writes itself once it has
//! learned. It is one text under the standard operators, whatever files and notations were read.

use pita_syntax::image::listing::Hole;

use super::Checker;
use super::program::Annotation;
use crate::read::Sentence;
use crate::term::{Kind, Operators, Symbol, Term, Var};

impl Checker<'_> {
    /// The listing, which is empty if nothing can be learned or one text cannot say it all.
    pub(super) fn listing(
        &mut self,
        declarations: &[Sentence],
        clauses: &[Sentence],
        outside: &[Sentence],
    ) -> String {
        if self.params.is_empty()
            || self.modules.keep_any_apart()
            || self.text.diagnostics.has_errors()
        {
            return String::new();
        }
        let operators = Operators::standard(&mut self.text.terms.symbols);
        let mut lines = Vec::from_iter(self.is_problog().then(|| ":- dialect(problog)".to_owned()));
        for Sentence { term, names, .. } in declarations {
            let terms = &self.text.terms;
            if !matches!(terms.parts(*term), Some(("module" | "learnable", _))) {
                lines.push(format!(":- {}", terms.write(*term, &operators, names)));
            }
        }
        for clause in outside {
            self.list(clause, &operators, &mut lines);
        }
        lines.extend((!outside.is_empty()).then(|| ":- begin_lpad".to_owned()));
        for clause in clauses {
            self.list(clause, &operators, &mut lines);
        }
        lines.extend((!outside.is_empty()).then(|| ":- end_lpad".to_owned()));
        // A full stop would become part of a name that is made of symbols.
        let is_symbol = |c: char| "+-*/\\^<>=~:.?@#&$".contains(c);
        lines
            .iter()
            .flat_map(|line| {
                [line.as_str(), if line.ends_with(is_symbol) { " .\n" } else { ".\n" }]
            })
            .collect()
    }

    fn list(&mut self, clause: &Sentence, operators: &Operators, lines: &mut Vec<String>) {
        // It says nothing, and is how a loader has a goal checked.
        if let Some(("evidence", &[_, value])) = self.text.terms.parts(clause.term)
            && matches!(self.text.terms.parts(value), Some(("none", [])))
        {
            return;
        }
        let keyed = self.key_of(clause.term);
        let (terms, names) = (&self.text.terms, &clause.names);
        let arguments: Vec<Var> = match keyed {
            Some((_, key)) => terms.args(key).iter().filter_map(|&arg| terms.var(arg)).collect(),
            None => Vec::new(),
        };
        let hole = |term: Term| match (self.param_terms.get(&term), terms.var(term)) {
            (Some(&Annotation::Named(index)), _) => Some(Hole::Param(index)),
            (Some(&Annotation::Keyed(index, _)), _) => Some(Hole::Keyed(index)),
            (_, var) => arguments.iter().position(|&own| Some(own) == var).map(Hole::Argument),
        };
        let stand_in = |term| hole(term).map(Hole::stand_in);
        lines.push(terms.write_with(clause.term, operators, names, &stand_in));

        // The keys that no example has met keep the value that they started with.
        let Some((param, key)) = keyed else { return };
        let list = self.text.terms.leaf(Kind::Var(Var(names.len() as u32)), clause.span);
        let others = self.unless_among(clause.term, key, list);
        let stand_in = |term: Term| match self.param_terms.get(&term) {
            Some(&(Annotation::Named(index) | Annotation::Keyed(index, _))) => {
                Some(Hole::Param(index).stand_in())
            }
            _ => (term == list).then(|| Hole::Keys(param).stand_in()),
        };
        lines.push(self.text.terms.write_with(others, operators, names, &stand_in));
    }

    /// The first parameter of a clause that has a key, and that key.
    fn key_of(&self, clause: Term) -> Option<(usize, Term)> {
        let (terms, mut parts) = (&self.text.terms, vec![clause]);
        while let Some(part) = parts.pop() {
            match self.param_terms.get(&part) {
                Some(&Annotation::Keyed(param, key)) => return Some((param, key)),
                _ => parts.extend(terms.args(part).iter().filter(|&&arg| !terms.is_ground(arg))),
            }
        }
        None
    }

    /// The clause, for the keys that are not in the list.
    fn unless_among(&mut self, clause: Term, key: Term, list: Term) -> Term {
        let (unmarked, span) = (self.unmarked(clause).0, self.text.terms.span(clause));
        let terms = &mut self.text.terms;
        let is_listed = terms.named("memberchk", &[key, list], span);
        let test = terms.apply(Symbol::NEGATION, &[is_listed], span);
        let parts = terms.binary(unmarked, Symbol::NECK).or(terms.binary(unmarked, Symbol::ARROW));
        let (head, body) = match parts {
            Some((head, body)) => (head, terms.apply(Symbol::COMMA, &[body, test], span)),
            None => (unmarked, test),
        };
        let rule = terms.apply(Symbol::NECK, &[head, body], span);
        match terms.functor(clause) {
            Some((word, _)) if unmarked != clause => terms.apply(word, &[rule], span),
            _ => rule,
        }
    }
}
