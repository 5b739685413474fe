//! The printer: terms as SWI-Prolog's `writeq` prints them, in text that reads back as the same term.
//!
//! It keeps its own stack, so a term may be of any depth.

use std::borrow::Cow;
use std::fmt::Write;

use crate::escapes::{in_quotes, push_quoted};
use crate::letters::{is_symbol_char, is_word_char, starts_atom, starts_variable};
use crate::number::write_float;
use crate::operators::{self, Fixity, Operator};

/// The highest priority of an argument or a list's item, just below that of the comma.
const ARGUMENT: u16 = 999;
const CLAUSE: u16 = 1200;

/// The top level of a term.
#[allow(missing_docs)]
pub enum Node<'a> {
    Var(Cow<'a, str>),
    /// Text that is printed as it is, in the place of a term.
    StandIn(String),
    Int(i128),
    Float(f64),
    Atom(&'a str),
    String(&'a str),
    /// A name and an arity, which is at least 1.
    Compound(&'a str, usize),
}

/// A term in any representation.
pub trait Printable<'a>: Copy {
    /// Its top level.
    fn node(self) -> Node<'a>;

    /// An argument of a compound, counted from 0.
    fn arg(self, index: usize) -> Self;

    /// The operator that this atom or compound, whose name is given, is printed with.
    fn operator(self, name: &str, fixity: Fixity) -> Option<Operator> {
        operators::printed(name, fixity)
    }
}

/// How much layout a printed term has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spacing {
    /// Only what keeps tokens apart: `a:-b,c`.
    Tight,
    /// That of a clause in a program: `a :- b, c`.
    Clause,
}

/// Prints a term. Printing may stop once the text is longer than `room`.
pub fn write<'a>(term: impl Printable<'a>, spacing: Spacing, room: usize) -> String {
    let mut printer =
        Printer { text: String::new(), tasks: Vec::new(), spacing, after_prefix: None };
    printer.term(term, CLAUSE, false);
    while printer.text.len() <= room
        && let Some(task) = printer.tasks.pop()
    {
        printer.run(task);
    }
    printer.text
}

/// A name, in quotes if it needs them.
pub fn atom(name: &str) -> Cow<'_, str> {
    let is_letter = |c: char| c == '_' || (c.is_alphanumeric() && is_word_char(c));
    let is_word = name.starts_with(starts_atom) && name.chars().all(is_letter);
    // The reader takes `/*` for a comment, and the `?` of `?::a` for a name of its own.
    let is_symbols = || {
        name.chars().all(is_symbol_char)
            && !matches!(name, "" | ".")
            && !name.contains("/*")
            && !name.starts_with("?:")
    };
    if is_word || is_symbols() || matches!(name, "[]" | "{}" | "!" | ";") {
        Cow::Borrowed(name)
    } else {
        Cow::Owned(in_quotes(name, '\''))
    }
}

/// A variable that a host program names may have any name. One that would not read as a variable
/// gets a prefix, and codes for its odd characters.
fn variable(name: &str) -> Cow<'_, str> {
    if name.starts_with(starts_variable) && name.chars().all(is_word_char) {
        return Cow::Borrowed(name);
    }
    let mut text = String::from("_V_");
    for c in name.chars() {
        if c.is_ascii_alphanumeric() {
            text.push(c);
        } else {
            _ = write!(text, "_{:x}_", u32::from(c));
        }
    }
    Cow::Owned(text)
}

/// What is left to print.
enum Task<'a, T> {
    Close(char),
    /// An infix operator and its right operand.
    Infix(&'a str, Operator, T),
    /// The operand of an operator, and the highest priority that it may have.
    Operand(T, u16),
    /// The arguments of `compound` from `next` on.
    Arguments {
        compound: T,
        next: usize,
        arity: usize,
    },
    Item(T, u16),
    /// What follows an item of a list.
    Tail(T),
}

struct Printer<'a, T> {
    text: String,
    tasks: Vec<Task<'a, T>>,
    spacing: Spacing,
    /// The last token, if it is a prefix operator.
    after_prefix: Option<&'a str>,
}

impl<'a, T: Printable<'a>> Printer<'a, T> {
    fn run(&mut self, task: Task<'a, T>) {
        match task {
            Task::Close(bracket) => self.text.push(bracket),
            Task::Operand(term, max) => self.term(term, max, true),
            Task::Item(term, max) => self.term(term, max, false),
            Task::Infix(name, operator, right) => {
                self.infix(name, operator);
                self.term(right, operator.right, true);
            }
            Task::Arguments { next, arity, .. } if next == arity => self.text.push(')'),
            Task::Arguments { compound, next, arity } => {
                self.text.push(if next == 0 { '(' } else { ',' });
                self.tasks.push(Task::Arguments { compound, next: next + 1, arity });
                self.term(compound.arg(next), ARGUMENT, false);
            }
            Task::Tail(tail) => match tail.node() {
                Node::Atom("[]") => self.text.push(']'),
                Node::Compound("[|]", 2) => self.cell(",", tail),
                _ => {
                    self.text.push('|');
                    self.tasks.push(Task::Close(']'));
                    self.term(tail, ARGUMENT, false);
                }
            },
        }
    }

    /// Writes a token, after a space if it would otherwise join the one before.
    fn token(&mut self, token: &str) {
        let prefix = self.after_prefix.take();
        if let (Some(last), Some(next)) = (self.text.chars().next_back(), token.chars().next()) {
            let joins = (is_symbol_char(last) && is_symbol_char(next))
                || (is_word_char(last) && is_word_char(next));
            // `-(a+b)*c` would read as a call of `-`, and `-1` as a number.
            let is_call = prefix.is_some() && next == '(' && last != ' ';
            let is_signed = matches!(prefix, Some("-" | "+")) && next.is_ascii_digit();
            if joins || is_call || is_signed {
                self.text.push(' ');
            }
        }
        self.text.push_str(token);
    }

    /// Prints the start of a term, and leaves tasks for the rest.
    fn term(&mut self, term: T, max: u16, is_operand: bool) {
        match term.node() {
            Node::Var(name) => self.token(&variable(&name)),
            Node::StandIn(text) => self.token(&text),
            Node::Int(n) => self.token(&n.to_string()),
            Node::Float(x) => self.token(&write_float(x)),
            Node::String(text) => {
                self.after_prefix = None;
                push_quoted(&mut self.text, text, '"');
            }
            Node::Atom(name) => {
                self.open_if(is_operand && self.is_taken_for_operator(term, name));
                self.token(&atom(name));
            }
            Node::Compound(name, arity) => self.compound(term, name, arity, max),
        }
    }

    /// Whether an atom needs brackets to be an operand.
    fn is_taken_for_operator(&self, term: T, name: &str) -> bool {
        let is = |fixity| term.operator(name, fixity).is_some();
        let reads_as_infix = || operators::read_only(name, Fixity::Infix).is_some();
        name != ","
            && (is(Fixity::Prefix)
                || is(Fixity::Infix)
                || is(Fixity::Postfix)
                || (self.after_prefix.is_some() && reads_as_infix()))
    }

    fn compound(&mut self, term: T, name: &'a str, arity: usize, max: u16) {
        let operator = match (name, arity) {
            ("[|]", 2) => return self.cell("[", term),
            ("{}", 1) => {
                self.token("{");
                return self.tasks.extend([Task::Close('}'), Task::Item(term.arg(0), CLAUSE)]);
            }
            // A name in quotes is never read as an operator.
            (_, 1 | 2) if name != "," && matches!(atom(name), Cow::Owned(_)) => None,
            // Of the prefix operators, a clause keeps only negation.
            (_, 1) if self.spacing == Spacing::Clause && (name != "\\+" || max < 900) => None,
            (_, 1) => term.operator(name, Fixity::Prefix),
            (_, 2) => term.operator(name, Fixity::Infix),
            _ => None,
        };
        let Some(operator) = operator else {
            self.token(&atom(name));
            return self.tasks.push(Task::Arguments { compound: term, next: 0, arity });
        };
        self.open_if(operator.priority > max);
        if operator.fixity == Fixity::Infix {
            self.tasks.push(Task::Infix(name, operator, term.arg(1)));
            self.tasks.push(Task::Operand(term.arg(0), operator.left));
        } else {
            self.token(name);
            if self.spacing == Spacing::Clause {
                self.text.push(' ');
            }
            self.after_prefix = Some(name);
            self.tasks.push(Task::Operand(term.arg(0), operator.right));
        }
    }

    fn infix(&mut self, name: &str, operator: Operator) {
        let is_clause = self.spacing == Spacing::Clause;
        if name == "," {
            self.text.push_str(if is_clause { ", " } else { "," });
        } else if name.starts_with(is_word_char)
            || (is_clause && operator.priority >= 700 && name != "::")
        {
            self.text.extend([" ", name, " "]);
        } else {
            self.token(name);
        }
    }

    fn cell(&mut self, before: &str, cell: T) {
        self.token(before);
        self.tasks.extend([Task::Tail(cell.arg(1)), Task::Item(cell.arg(0), ARGUMENT)]);
    }

    fn open_if(&mut self, needed: bool) {
        if needed {
            self.token("(");
            self.tasks.push(Task::Close(')'));
        }
    }
}
