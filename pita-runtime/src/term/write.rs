//! Printing terms as SWI-Prolog's `writeq` does.

use std::fmt;

use pita_syntax::write::{Node, Printable, Spacing, write};
use rustc_hash::FxHashMap;

use super::owned::{Shape, Term};

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&write(self, Spacing::Tight, usize::MAX))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Term {
    /// About the bytes that the term prints as, found without printing it. The text of a term that
    /// shares its parts can be exponentially longer than the term is in memory.
    pub fn text_len(&self) -> usize {
        if self.args().iter().all(|arg| arg.args().is_empty()) {
            return self.own_len() + self.args().iter().map(Self::own_len).sum::<usize>();
        }
        // Clones of a compound have their arguments at one address.
        let mut known: FxHashMap<*const Self, usize> = FxHashMap::default();
        let mut stack = vec![self];
        while let Some(&top) = stack.last() {
            let len = |arg: &Self| match arg.args() {
                [] => Some(arg.own_len()),
                args => known.get(&args.as_ptr()).copied(),
            };
            let waiting = stack.len();
            stack.extend(top.args().iter().filter(|arg| len(arg).is_none()));
            if stack.len() == waiting {
                let lens = top.args().iter().filter_map(len);
                let total = lens.fold(top.own_len(), usize::saturating_add);
                known.insert(top.args().as_ptr(), total);
                stack.pop();
            }
        }
        known[&self.args().as_ptr()]
    }

    /// The bytes of its text, less those of its arguments.
    fn own_len(&self) -> usize {
        match (&self.0, self.name()) {
            (_, Some("[|]")) => 1,
            (_, Some(name)) => name.len() + self.args().len(),
            (Shape::Int(n), _) => n.unsigned_abs().checked_ilog10().unwrap_or(0) as usize + 1,
            _ => self.to_string().len(),
        }
    }

    /// The start of the printed term, short enough for a message or a label.
    pub(crate) fn brief(&self) -> String {
        const ROOM: usize = 120;
        let text = write(self, Spacing::Tight, ROOM * 4);
        match text.char_indices().nth(ROOM) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text,
        }
    }
}

impl<'a> Printable<'a> for &'a Term {
    fn node(self) -> Node<'a> {
        match &self.0 {
            Shape::Int(n) => Node::Int(*n),
            Shape::Float(x) => Node::Float(*x),
            Shape::Atom(name) => Node::Atom(name),
            Shape::String(text) => Node::String(text),
            Shape::Var(name) => Node::Var((&**name).into()),
            Shape::Compound(compound) => Node::Compound(&compound.name, compound.args.len()),
        }
    }

    fn arg(self, index: usize) -> Self {
        &self.args()[index]
    }
}

#[cfg(test)]
mod tests {
    use super::Term;

    fn op(name: &str, a: impl Into<Term>, b: impl Into<Term>) -> Term {
        Term::compound(name, [a.into(), b.into()])
    }

    #[test]
    fn terms_print_as_writeq_does() {
        let cases = [
            (op("-", 1, op("-", 2, -3)), "1-(2- -3)"),
            (op("*", op("+", "a", "B"), 2.0), "(a+'B')*2.0"),
            (op("f", op(",", "a", "b"), Term::string("x\"")), r#"f((a,b),"x\"")"#),
            (op("[|]", "it's", Term::var("T")), r"['it\'s'|T]"),
            (op("mod", 1e22, 1.5e-7), "1.0e+22 mod 1.5e-7"),
            (Term::compound("\\+", ["zürich"]), "\\+zürich"),
            (Term::compound("-", [1]), "- 1"),
            (Term::from(vec!["[]", "", "+"]), "[[],'',+]"),
        ];
        for (term, text) in cases {
            assert_eq!(term.to_string(), text);
        }
    }

    #[test]
    fn the_length_of_a_text_is_found_without_writing_it() {
        let doubled = |times| (0..times).fold(Term::from(10), |own, _| op("f", own.clone(), own));
        assert_eq!(doubled(0).text_len(), 2);
        assert_eq!(doubled(40).text_len(), (5 << 40) - 3);
        assert_eq!(doubled(200).text_len(), usize::MAX);
    }

    #[test]
    fn deep_terms_print_compare_and_drop() {
        let deep = || (0..200_000).fold(Term::from(0), |inner, _| Term::compound("s", [inner]));
        assert_eq!(deep().to_string().len(), 600_001);
        assert!(deep() == deep());
        assert!(deep().brief().len() < 130);
    }
}
