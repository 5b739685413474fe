//! The types that an input may declare for its columns.

/// The terms that a column takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Column {
    Atom,
    String,
    Integer,
    Float,
    Number,
    /// Any term.
    Term,
}

impl Column {
    /// The type that a declaration calls so.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "atom" => Self::Atom,
            "string" => Self::String,
            "integer" => Self::Integer,
            "float" => Self::Float,
            "number" => Self::Number,
            "term" => Self::Term,
            _ => return None,
        })
    }

    /// Whether it takes a value whose narrowest type is `own`.
    pub fn takes(self, own: Self) -> bool {
        self == own
            || self == Self::Term
            || self == Self::Number && matches!(own, Self::Integer | Self::Float)
    }

    /// Why a value whose narrowest type is `own` cannot stand at this position, from 0.
    pub fn refusal(self, own: Self, value: &str, position: usize, predicate: &str) -> String {
        format!(
            "argument {} of `{predicate}` is declared to be {}, but `{value}` is {}",
            position + 1,
            self.with_article(),
            own.with_article()
        )
    }

    fn with_article(self) -> &'static str {
        match self {
            Self::Atom => "an atom",
            Self::String => "a string",
            Self::Integer => "an integer",
            Self::Float => "a float",
            Self::Number => "a number",
            Self::Term => "a compound",
        }
    }
}
