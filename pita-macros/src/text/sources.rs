//! Every piece of text in a block, and the way back from an offset to a line or a Rust token.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use proc_macro2::Span;

/// A range of bytes in the concatenation of all sources.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub start: u32,
    pub end: u32,
}

impl Place {
    pub fn to(self, last: Place) -> Place {
        Place { start: self.start, end: last.end }
    }
}

/// Where a source came from. Each span is what rustc underlines for a mistake in it.
pub(crate) enum Origin {
    /// Bare clauses, with the offset at which each token was written.
    Tokens(Vec<(u32, Span)>),
    /// A string literal, whose text starts `indent` characters into the literal.
    Literal { span: Span, indent: usize },
    /// A file, by the name that messages show and the `include` that led to it.
    File { name: String, span: Span },
    /// The predicates that come with the language.
    Library,
}

pub(crate) struct Source {
    pub text: String,
    pub base: u32,
    pub origin: Origin,
    line_starts: OnceCell<Vec<usize>>,
}

impl Source {
    /// The line that holds a place: its number from 0, its text, and the offset in it.
    pub fn line(&self, place: Place) -> (usize, &str, usize) {
        let offset = ((place.start - self.base) as usize).min(self.text.len());
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        });
        let number = starts.partition_point(|&start| start <= offset) - 1;
        let end = starts.get(number + 1).map_or(self.text.len(), |next| next - 1);
        (number, &self.text[starts[number]..end], offset - starts[number])
    }

    pub fn span(&self, place: Place) -> Span {
        match &self.origin {
            Origin::Tokens(tokens) => {
                let after = tokens.partition_point(|&(at, _)| at + self.base <= place.start);
                tokens.get(after.saturating_sub(1)).map_or_else(Span::call_site, |token| token.1)
            }
            Origin::Literal { span, .. } | Origin::File { span, .. } => *span,
            Origin::Library => Span::call_site(),
        }
    }

    pub fn file(&self, place: Place) -> Cow<'_, str> {
        match &self.origin {
            Origin::File { name, .. } => name.into(),
            Origin::Library => "library".into(),
            Origin::Tokens(_) | Origin::Literal { .. } => self.span(place).file().into(),
        }
    }

    /// The line of the file, from 1.
    pub fn line_number(&self, place: Place) -> usize {
        match &self.origin {
            Origin::Tokens(_) => self.span(place).start().line,
            Origin::Literal { span, .. } => span.start().line + self.line(place).0,
            Origin::File { .. } | Origin::Library => 1 + self.line(place).0,
        }
    }

    /// The column of the file, in characters from 1.
    pub fn column(&self, place: Place) -> usize {
        let (line, text, offset) = self.line(place);
        let before = text[..offset].chars().count();
        1 + match &self.origin {
            Origin::Tokens(_) => self.span(place).start().column,
            Origin::Literal { span, indent } if line == 0 => span.start().column + indent + before,
            _ => before,
        }
    }
}

#[derive(Default)]
pub(crate) struct Sources {
    list: Vec<Rc<Source>>,
}

impl Sources {
    /// The most text that one block can hold, so that every place fits its integers.
    pub const CAPACITY: usize = 1 << 30;

    pub fn len(&self) -> usize {
        // The gap gives the end of each source a place of its own.
        self.list.last().map_or(0, |last| last.base as usize + last.text.len() + 1)
    }

    pub fn add(&mut self, text: String, origin: Origin) -> Rc<Source> {
        let base = self.len() as u32;
        let source = Rc::new(Source { text, base, origin, line_starts: OnceCell::new() });
        self.list.push(Rc::clone(&source));
        source
    }

    pub fn of(&self, place: Place) -> &Source {
        &self.list[self.list.partition_point(|source| source.base <= place.start) - 1]
    }

    pub fn text(&self, place: Place) -> &str {
        let source = self.of(place);
        let range = (place.start - source.base) as usize..(place.end - source.base) as usize;
        source.text.get(range).unwrap_or_default()
    }
}
