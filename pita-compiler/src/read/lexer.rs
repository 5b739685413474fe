//! Prolog text to tokens.
//!
//! Users build a procedural macro without optimisation, so the loops here index bytes and leave
//! `char`s to the rare text that needs them.

use std::ops::Range;

use pita_syntax::letters::{is_symbol_char, is_word_char, starts_atom, starts_variable};
use pita_syntax::number::Magnitude;

use crate::term::{Symbol, Symbols};
use crate::text::{Diagnostic, Source, Span};

pub(super) const NOT_UTF8: &str = "this text is not UTF-8, and may be in a legacy code page, \
    which a file does not name; save it as UTF-8";

#[derive(Clone, Copy, Debug)]
pub(super) enum Lexeme {
    Name(Symbol),
    /// A name in quotes, which is never an operator.
    Quoted(Symbol),
    Var(Symbol),
    Number(Magnitude),
    String(Symbol),
    /// Text in back quotes.
    Codes(Symbol),
    /// A bracket, a comma or a bar.
    Mark(u8),
    FullStop,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub lexeme: Lexeme,
    pub span: Span,
}

pub(super) struct Lexer<'a> {
    pub(super) text: &'a str,
    bytes: &'a [u8],
    base: u32,
    pub(super) at: usize,
    /// For `'`, `"` and the back quote, the text that the last unclosed one spoilt.
    pub(super) unclosed: [Range<usize>; 3],
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a Source) -> Self {
        let text = &source.text;
        let at = if text.starts_with("#!") { text.find('\n').unwrap_or(text.len()) } else { 0 };
        Self { text, bytes: text.as_bytes(), base: source.base, at, unclosed: Default::default() }
    }

    /// The byte so far ahead, or zero past the end.
    pub fn byte(&self, ahead: usize) -> u8 {
        let at = self.at + ahead;
        if at < self.bytes.len() { self.bytes[at] } else { 0 }
    }

    pub(super) fn char(&self) -> Option<char> {
        self.text[self.at..].chars().next()
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    /// Goes back, so that the next token starts at this offset.
    pub fn rewind(&mut self, offset: u32) {
        self.at = (offset - self.base) as usize;
    }

    pub(super) fn since(&self, start: usize) -> Span {
        Span { start: self.base + start as u32, end: self.base + self.at as u32 }
    }

    pub(super) fn error(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.since(start), message)
    }

    /// The next token. A mistake consumes some text, so reading can go on after it.
    pub fn next(&mut self, symbols: &mut Symbols) -> Result<Token, Diagnostic> {
        self.skip_layout()?;
        let start = self.at;
        let lexeme = match self.byte(0) {
            b'a'..=b'z' => Lexeme::Name(self.word(symbols)?),
            b'A'..=b'Z' | b'_' => Lexeme::Var(self.word(symbols)?),
            b'0'..=b'9' => self.number()?,
            mark @ (b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b'|') => {
                self.at += 1;
                Lexeme::Mark(mark)
            }
            b'\'' => Lexeme::Quoted(symbols.intern(&self.quoted('\'')?)),
            b'"' => Lexeme::String(symbols.intern(&self.quoted('"')?)),
            b'`' => Lexeme::Codes(symbols.intern(&self.quoted('`')?)),
            b'.' if self.byte(1).is_ascii_digit() && !self.follows_operand() => self.number()?,
            b'.' if self.at_full_stop() => {
                self.at += 1;
                Lexeme::FullStop
            }
            // The `?` of a decision, `?::a`.
            b'?' if self.byte(1) == b':' => self.single(symbols),
            b'!' | b';' => self.single(symbols),
            byte if is_symbol_char(byte as char) => {
                while is_symbol_char(self.byte(0) as char) && !self.at_block_comment() {
                    self.at += 1;
                }
                Lexeme::Name(symbols.intern(&self.text[start..self.at]))
            }
            _ => match self.char() {
                None => Lexeme::End,
                Some(c) if starts_variable(c) => Lexeme::Var(self.word(symbols)?),
                Some(c) if starts_atom(c) => Lexeme::Name(self.word(symbols)?),
                Some(c) => return Err(self.stray(c)),
            },
        };
        Ok(Token { lexeme, span: self.since(start) })
    }

    /// The next tokens, without consuming them. An error is left for [`Self::next`] to find.
    pub fn peek<const N: usize>(&mut self, symbols: &mut Symbols) -> [Lexeme; N] {
        let start = self.at;
        let next = |_| self.next(symbols).map_or(Lexeme::End, |token| token.lexeme);
        let lexemes = std::array::from_fn(next);
        self.at = start;
        lexemes
    }

    fn single(&mut self, symbols: &mut Symbols) -> Lexeme {
        self.at += 1;
        Lexeme::Name(symbols.intern(&self.text[self.at - 1..self.at]))
    }

    fn at_block_comment(&self) -> bool {
        self.byte(0) == b'/' && self.byte(1) == b'*'
    }

    /// Whether a term ends directly before this point, so that no number can start at it.
    fn follows_operand(&self) -> bool {
        self.text[..self.at].ends_with(|c| is_word_char(c) || ")]}'\"`".contains(c))
    }

    fn at_full_stop(&self) -> bool {
        match self.byte(1) {
            0..=b' ' | b'%' => true,
            b'/' => self.byte(2) == b'*',
            0x80.. => self.text[self.at + 1..].starts_with(is_wide_layout),
            _ => false,
        }
    }

    fn skip_layout(&mut self) -> Result<(), Diagnostic> {
        loop {
            match self.byte(0) {
                // 0x1a is the mark that DOS editors leave at the end of a file.
                b' ' | b'\t'..=b'\r' | 0x1a => self.at += 1,
                b'%' => {
                    let rest = &self.text[self.at..];
                    self.at += rest.find('\n').unwrap_or(rest.len());
                }
                b'/' if self.at_block_comment() => {
                    let start = self.at;
                    self.at += 2;
                    let Some(length) = self.text[self.at..].find("*/") else {
                        let diagnostic = self.error(start, "this comment has no closing `*/`");
                        self.at = self.text.len();
                        return Err(diagnostic);
                    };
                    self.at += length + 2;
                }
                0x80.. => match self.char() {
                    Some(c) if is_wide_layout(c) => self.at += c.len_utf8(),
                    _ => return Ok(()),
                },
                _ => return Ok(()),
            }
        }
    }

    fn word(&mut self, symbols: &mut Symbols) -> Result<Symbol, Diagnostic> {
        let start = self.at;
        loop {
            match self.byte(0) {
                b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' => self.at += 1,
                0x80.. => match self.char() {
                    Some(c) if is_word_char(c) => self.at += c.len_utf8(),
                    Some(c @ char::REPLACEMENT_CHARACTER) => return Err(self.stray(c)),
                    _ => break,
                },
                _ => break,
            }
        }
        Ok(symbols.intern(&self.text[start..self.at]))
    }

    /// Consumes a character that starts no token, and says why.
    pub(super) fn stray(&mut self, c: char) -> Diagnostic {
        let start = self.at;
        self.at += c.len_utf8();
        let message = match c {
            char::REPLACEMENT_CHARACTER => NOT_UTF8.to_owned(),
            '‘' | '’' | '“' | '”' | '„' | '´' => {
                format!("`{c}` is a typographic quote; write `'` or `\"`")
            }
            '−' | '–' | '—' => format!("`{c}` is a typographic dash; write `-`"),
            _ => format!(
                "unexpected character `{}` (U+{:04X}); put it in quotes to use it in a name",
                c.escape_debug(),
                u32::from(c)
            ),
        };
        self.error(start, message)
    }
}

/// Joining two files leaves the second one's byte-order mark in the middle.
fn is_wide_layout(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}
