//! A table a line at a time, in memory that does not grow with its length.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};

use super::Fault;
use super::rows::{is_padding, quoted_length};

/// A longer line is taken for a file that is no table.
const LONGEST: usize = 1 << 26;

/// The lines of a text in UTF-8 or UTF-16, with any kind of line end.
pub(super) struct Lines<'r> {
    reader: BufReader<Box<dyn Read + 'r>>,
    line: Vec<u8>,
    /// That of the last line, from 1.
    pub number: usize,
    /// The last line ended in `\r`, so a `\n` may still belong to it.
    follows_return: bool,
}

impl<'r> Lines<'r> {
    pub fn new(mut reader: impl Read + 'r) -> Result<Self, Fault> {
        let mut start = Vec::new();
        reader
            .by_ref()
            .take(2)
            .read_to_end(&mut start)
            .map_err(|cause| Fault::unreadable(&cause))?;
        let unit: Option<fn([u8; 2]) -> u16> = match start[..] {
            [0xff, 0xfe] | [1..=0xff, 0] => Some(u16::from_le_bytes),
            [0xfe, 0xff] | [0, 1..=0xff] => Some(u16::from_be_bytes),
            _ => None,
        };
        let bytes = io::Cursor::new(start).chain(reader);
        let text: Box<dyn Read> = match unit {
            Some(unit) => Box::new(Utf16 { bytes: BufReader::new(bytes), unit }),
            None => Box::new(bytes),
        };
        let reader = BufReader::with_capacity(1 << 16, text);
        Ok(Self { reader, line: Vec::new(), number: 0, follows_return: false })
    }

    /// Whether the next line may have to be waited for.
    pub fn is_drained(&self) -> bool {
        let left = self.reader.buffer();
        !left.iter().skip(usize::from(self.follows_return)).any(|byte| b"\r\n".contains(byte))
    }

    /// Reads a line, and tells if there was one.
    pub fn advance(&mut self) -> Result<bool, Fault> {
        self.line.clear();
        self.number += 1;
        loop {
            let bytes = match self.reader.fill_buf() {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => {
                    return Err(Fault::at(self.number, format!("cannot be read: {cause}")));
                }
                // DOS programs end a file with Ctrl-Z.
                Ok([]) => return Ok(!matches!(self.line[..], [] | [0x1a])),
                Ok(bytes) => bytes,
            };
            if std::mem::take(&mut self.follows_return) && bytes[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            // `\r\r\n` is what a text-mode writer on Windows makes of `\r\n`.
            let end = bytes.iter().position(|byte| b"\r\n".contains(byte));
            let doubled = end.is_some_and(|end| bytes[end..].starts_with(b"\r\r\n"));
            let taken = end.map_or(bytes.len(), |end| end + 1 + usize::from(doubled));
            self.line.extend(&bytes[..end.unwrap_or(taken)]);
            self.follows_return = end.is_some_and(|end| bytes[end] == b'\r');
            self.reader.consume(taken);
            if self.line.len() > LONGEST {
                return Err(Fault::at(
                    self.number,
                    "this line is over 64 MiB long; is this a table?",
                ));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// [`Self::text`], with a stand-in for what is not UTF-8.
    pub fn lossy_text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.line)
    }

    /// The line that was read last.
    pub fn text(&self) -> Result<&str, Fault> {
        let text = str::from_utf8(&self.line).map_err(|error| {
            let byte = self.line[error.valid_up_to()];
            Fault::at(
                self.number,
                format!("the byte {byte:#04x} is not UTF-8; save the file as UTF-8"),
            )
        })?;
        Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}'))
    }
}

/// The trimmed cells of a line. With `nested`, a separator between brackets parts nothing, since a
/// title such as `edge(a,b)` is often written without its quotes.
pub(super) fn cells(
    line: &str,
    separator: Option<char>,
    nested: bool,
) -> impl Iterator<Item = Result<Cow<'_, str>, &'static str>> {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let text = rest?.trim_start_matches(|c| is_padding(c) && Some(c) != separator);
        let (quoted, mut depth) = (quoted_length(text).unwrap_or(0), 0_usize);
        let end = text[quoted..].find(|c| {
            depth = match c {
                '(' | '[' if nested => depth + 1,
                ')' | ']' => depth.saturating_sub(1),
                _ => depth,
            };
            depth == 0 && Some(c) == separator
        });
        rest = end.map(|end| &text[quoted + end + 1..]);
        let cell = text[..end.map_or(text.len(), |end| quoted + end)].trim_end_matches(is_padding);
        Some(match cell.strip_prefix('"') {
            None if cell.ends_with('"') && cell.matches('"').count() % 2 == 1 => {
                Err("a cell ends with a quote and does not start with one on its line")
            }
            None => Ok(cell.into()),
            Some(inside) if cell.len() == quoted => {
                Ok(inside[..quoted - 2].trim_matches(is_padding).replace("\"\"", "\"").into())
            }
            Some(_) => Err("a cell starts with a quote and does not end with one on its line"),
        })
    })
}

/// Gives UTF-16 as UTF-8.
struct Utf16<R> {
    bytes: BufReader<R>,
    unit: fn([u8; 2]) -> u16,
}

impl<R: Read> Read for Utf16<R> {
    /// Its one reader always has room for many characters.
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written + 4 <= out.len() && !self.bytes.fill_buf()?.is_empty() {
            let mut next = || {
                let mut pair = [0; 2];
                self.bytes.read_exact(&mut pair).ok().map(|()| (self.unit)(pair))
            };
            let first = next();
            let second = first.filter(|unit| (0xd800..0xdc00).contains(unit)).and_then(|_| next());
            let Some(Ok(c)) = char::decode_utf16(first.into_iter().chain(second)).next() else {
                return Err(io::Error::new(io::ErrorKind::InvalidData, "this is not valid UTF-16"));
            };
            written += c.encode_utf8(&mut out[written..]).len();
        }
        Ok(written)
    }
}
