//! Mistakes in a program, and how they are shown.

use super::{Origin, Place, Sources};

/// More messages than this would bury the first, which is usually the cause of the rest.
const MOST_SHOWN: usize = 20;
/// How many characters of a long line are shown on each side of the caret.
const CONTEXT: usize = 60;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mistake {
    pub place: Place,
    pub message: String,
}

impl Mistake {
    pub fn new(place: Place, message: impl Into<String>) -> Self {
        Self { place, message: message.into() }
    }

    /// rustc can underline a token, but no part of a file or a literal: those get an excerpt.
    fn show(&self, sources: &Sources) -> syn::Error {
        let source = sources.of(self.place);
        let span = source.span(self.place);
        if let Origin::Tokens(_) = source.origin {
            return syn::Error::new(span, &self.message);
        }
        let (file, number) = (source.file(self.place), source.line_number(self.place));
        let (_, line, offset) = source.line(self.place);
        let (before, after) = line.split_at(offset);
        let before = match before.char_indices().rev().nth(CONTEXT) {
            Some((cut, _)) => format!("...{}", &before[cut..]),
            None => before.trim_start().to_owned(),
        };
        let length = (self.place.end - self.place.start) as usize;
        let marked = after.char_indices().take(CONTEXT).take_while(|&(at, _)| at < length).count();
        let after = match after.char_indices().nth(CONTEXT) {
            Some((cut, _)) => format!("{}...", &after[..cut]),
            None => after.trim_end().to_owned(),
        };
        let indent = " ".repeat(before.chars().count());
        let line = (before + &after).replace(char::is_control, " ");
        let carets = "^".repeat(marked.max(1));
        let text = format!(
            "{file}:{number}:{}: {}\n    {line}\n    {indent}{carets}",
            source.column(self.place),
            self.message
        );
        syn::Error::new(span, text)
    }
}

/// Everything found wrong so far. Each stage goes on after a mistake, so one build shows many.
#[derive(Default)]
pub(crate) struct Mistakes {
    list: Vec<Mistake>,
    at_tokens: Vec<syn::Error>,
}

impl Mistakes {
    pub fn push(&mut self, mistake: Mistake) {
        self.list.push(mistake);
    }

    /// Adds a mistake that lies in no source, such as the name of a missing file.
    pub fn push_at_token(&mut self, error: syn::Error) {
        self.at_tokens.push(error);
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.at_tokens.is_empty()
    }

    pub fn are_too_many_to_show(&self) -> bool {
        self.list.len() > MOST_SHOWN
    }

    /// The messages, in the order of the text.
    pub fn show(mut self, sources: &Sources) -> Vec<syn::Error> {
        self.list.sort();
        self.list.dedup_by_key(|mistake| mistake.place);
        let mut shown = self.at_tokens;
        shown.extend(self.list.iter().take(MOST_SHOWN).map(|mistake| mistake.show(sources)));
        if let Some(next) = self.list.get(MOST_SHOWN) {
            let message = format!("{} more mistakes are not shown", self.list.len() - MOST_SHOWN);
            shown.push(syn::Error::new(sources.of(next.place).span(next.place), message));
        }
        shown
    }
}
