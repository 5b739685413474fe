//! The listing: a program as text, a clause to a line, with holes for what learning changes.
//!
//! A printed term has no control character, so two of those enclose a hole.

const OPEN: char = '\u{1}';
const CLOSE: char = '\u{2}';

/// What is to be written at one place of a listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hole {
    /// The value of the parameter at this position.
    Param(usize),
    /// The same, for the key that its line is written for. Such a line is written for each key that
    /// has a value of its own.
    Keyed(usize),
    /// This argument of that key.
    Argument(usize),
    /// The list of all keys that have a value of their own for this parameter.
    Keys(usize),
}

/// A stretch of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'a> {
    /// It stands as it is.
    Text(&'a str),
    /// It is to be filled in.
    Hole(Hole),
}

impl Hole {
    /// The text that stands for this hole while a clause is printed. It has letters at its
    /// ends, so that the printer keeps it apart from its neighbours.
    pub fn stand_in(self) -> String {
        let (tag, number) = match self {
            Self::Param(number) => ('p', number),
            Self::Keyed(number) => ('k', number),
            Self::Argument(number) => ('a', number),
            Self::Keys(number) => ('l', number),
        };
        format!("V{OPEN}{tag}{number}{CLOSE}V")
    }

    fn read(text: &str) -> Option<Self> {
        let (tag, number) = text.split_at_checked(1)?;
        let number = number.parse().ok()?;
        Some(match tag {
            "p" => Self::Param(number),
            "k" => Self::Keyed(number),
            "a" => Self::Argument(number),
            _ => Self::Keys(number),
        })
    }
}

/// The pieces of a line that was printed with [stand-ins](Hole::stand_in).
pub fn pieces(mut line: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some((before, rest)) = line.split_once(OPEN)
        && let Some((hole, after)) = rest.split_once(CLOSE)
    {
        pieces.push(Piece::Text(before.strip_suffix('V').unwrap_or(before)));
        pieces.extend(Hole::read(hole).map(Piece::Hole));
        line = after.strip_prefix('V').unwrap_or(after);
    }
    pieces.push(Piece::Text(line));
    pieces
}
