//! Printing terms as SWI-Prolog's `writeq` does.

use std::fmt::{self, Write};

use super::owned::{Shape, Term};
use crate::stack::descend;

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Printer::print(self, usize::MAX))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Term {
    /// The start of the printed term, short enough for a message or a label.
    pub(crate) fn brief(&self) -> String {
        const ROOM: usize = 120;
        let text = Printer::print(self, ROOM * 4);
        match text.char_indices().nth(ROOM) {
            Some((end, _)) => format!("{}...", &text[..end]),
            None => text,
        }
    }
}

/// The priority of an infix operator, and the highest priorities of its two operands.
fn infix(name: &str) -> Option<(u16, u16, u16)> {
    let (priority, left, right) = match name {
        ":-" | "-->" | "=>" => (1200, 1, 1),
        ";" | "|" => (1100, 1, 0),
        "->" | "*->" => (1050, 1, 0),
        "," => (1000, 1, 0),
        "=" | "\\=" | "==" | "\\==" | "@<" | "@>" | "@=<" | "@>=" | "=.." | "is" | "=:="
        | "=\\=" | "<" | ">" | "=<" | ">=" | "=@=" | "\\=@=" | "as" => (700, 1, 1),
        "+" | "-" | "/\\" | "\\/" | "xor" => (500, 0, 1),
        "*" | "/" | "//" | "mod" | "rem" | "div" | "rdiv" | "<<" | ">>" => (400, 0, 1),
        "**" => (200, 1, 1),
        "^" => (200, 1, 0),
        ":" => (600, 1, 0),
        _ => return None,
    };
    Some((priority, priority - left, priority - right))
}

/// The priority of a prefix operator, and the highest priority of its operand.
fn prefix(name: &str) -> Option<(u16, u16)> {
    match name {
        ":-" | "?-" => Some((1200, 1199)),
        "\\+" => Some((900, 900)),
        "-" | "+" | "\\" => Some((200, 200)),
        _ => None,
    }
}

fn is_symbol(c: char) -> bool {
    "+-*/\\^<>=~:.?@#&$".contains(c)
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

struct Printer {
    text: String,
    /// The length at which printing may stop.
    room: usize,
}

impl Printer {
    fn print(term: &Term, room: usize) -> String {
        let mut printer = Self { text: String::new(), room };
        printer.term(term, 1200, 0);
        printer.text
    }

    /// Writes a token, after a space if it would otherwise join the one before.
    fn token(&mut self, token: &str) {
        if let (Some(last), Some(next)) = (self.text.chars().next_back(), token.chars().next())
            && (is_symbol(last) && is_symbol(next) || is_word(last) && is_word(next))
        {
            self.text.push(' ');
        }
        self.text.push_str(token);
    }

    fn atom(&mut self, name: &str) {
        let word = name.starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase())
            && name.chars().all(is_word);
        let symbols = !name.is_empty() && name != "." && name.chars().all(is_symbol);
        if word || symbols || matches!(name, "[]" | "{}" | "!" | ";") {
            self.token(name);
        } else {
            self.quoted(name, '\'');
        }
    }

    fn quoted(&mut self, text: &str, quote: char) {
        self.text.push(quote);
        for c in text.chars() {
            match c {
                '\n' => self.text.push_str("\\n"),
                '\t' => self.text.push_str("\\t"),
                '\r' => self.text.push_str("\\r"),
                _ if c == '\\' || c == quote => self.text.extend(['\\', c]),
                _ if c.is_control() => drop(write!(self.text, "\\{:o}\\", u32::from(c))),
                _ => self.text.push(c),
            }
        }
        self.text.push(quote);
    }

    fn float(&mut self, x: f64) {
        let scientific = format!("{x:e}");
        let text = match scientific
            .split_once('e')
            .map(|(digits, e)| (digits, e.parse::<i32>().unwrap_or(0)))
        {
            None => scientific.to_lowercase(),
            Some((_, -4..15)) => format!("{x:?}"),
            Some((digits, e)) => {
                format!("{digits}{}e{e:+}", if digits.contains('.') { "" } else { ".0" })
            }
        };
        self.token(&text);
    }

    fn term(&mut self, term: &Term, highest: u16, depth: u32) {
        if self.text.len() > self.room {
            return;
        }
        match &term.0 {
            Shape::Int(n) => self.token(&n.to_string()),
            Shape::Float(x) => self.float(*x),
            Shape::Var(name) => self.token(name),
            Shape::String(text) => self.quoted(text, '"'),
            Shape::Atom(name) => {
                let operator = infix(name).is_some() || prefix(name).is_some();
                self.bracketed(operator && highest < 999 && &**name != ",", |out| out.atom(name));
            }
            Shape::Compound(compound) => {
                descend(depth, || self.compound(term, &compound.name, highest, depth + 1))
            }
        }
    }

    fn compound(&mut self, term: &Term, name: &str, highest: u16, depth: u32) {
        match (name, term.args(), infix(name), prefix(name)) {
            ("[|]", [_, _], ..) => {
                let (items, tail) = term.elements();
                self.sequence('[', items, depth);
                if !tail.is_nil() {
                    self.text.push('|');
                    self.term(tail, 999, depth);
                }
                self.text.push(']');
            }
            ("{}", [inner], ..) => {
                self.text.push('{');
                self.term(inner, 1200, depth);
                self.text.push('}');
            }
            (_, [a, b], Some((priority, left, right)), _) => {
                self.bracketed(priority > highest, |out| {
                    out.term(a, left, depth);
                    if name.starts_with(is_word) {
                        out.text.extend([" ", name, " "]);
                    } else {
                        out.token(name);
                    }
                    out.term(b, right, depth);
                })
            }
            (_, [a], _, Some((priority, inner))) => self.bracketed(priority > highest, |out| {
                out.token(name);
                let start = out.text.len();
                out.term(a, inner, depth);
                // `-1` would read as a number, and `-(a+b)*c` as a call of `-`.
                let operand = &out.text[start..];
                if operand.starts_with('(')
                    || matches!(name, "-" | "+")
                        && operand.starts_with(|c: char| c.is_ascii_digit())
                {
                    out.text.insert(start, ' ');
                }
            }),
            (_, args, ..) => {
                self.atom(name);
                self.sequence('(', args, depth);
                self.text.push(')');
            }
        }
    }

    fn sequence<'a>(&mut self, open: char, items: impl IntoIterator<Item = &'a Term>, depth: u32) {
        for (i, item) in items.into_iter().enumerate() {
            self.text.push(if i == 0 { open } else { ',' });
            self.term(item, 999, depth);
        }
    }

    fn bracketed(&mut self, needed: bool, inside: impl FnOnce(&mut Self)) {
        self.text.extend(needed.then_some('('));
        inside(self);
        self.text.extend(needed.then_some(')'));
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
    fn deep_terms_print_compare_and_drop() {
        let deep = || (0..200_000).fold(Term::from(0), |inner, _| Term::compound("s", [inner]));
        assert_eq!(deep().to_string().len(), 600_001);
        assert!(deep() == deep());
        assert!(deep().brief().len() < 130);
    }
}
