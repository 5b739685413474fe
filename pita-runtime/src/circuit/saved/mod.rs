//! Circuits as bytes. `docs/circuits.md` gives the format, which every later release must still read.
//!
//! This file has the envelope, whose layout is the same in all versions, and [`body`] what it holds.

mod body;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::Circuit;
use super::plan::Plan;
use crate::error::{Error, ErrorKind, Result};
use crate::files::write_atomically;
use crate::limits::Budget;

/// As in PNG, it does not survive being handled as text.
const MAGIC: &[u8; 8] = b"\x89PITA\r\n\x1a";
const VERSION: u32 = 1;
/// The magic, the version and the length of the body.
const HEADER: usize = 20;
const CHECKSUM: usize = 4;
/// No circuit has a longer body, since its slots are numbered in 30 bits.
const LONGEST: u64 = 1 << 35;

impl Circuit {
    /// The circuit as bytes, which are the same on every platform, and which every later release of
    /// this crate reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes(), &[0; 8]].concat();
        body::write(&self.0, &mut bytes);
        let length = (bytes.len() - HEADER) as u64;
        bytes[HEADER - 8..HEADER].copy_from_slice(&length.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. The circuit gives the same answers, to the bit.
    /// It belongs to no model, so take its [`params`](Self::params) from it.
    ///
    /// # Errors
    ///
    /// Of kind [`ErrorKind::Load`], if the bytes are no circuit, are damaged, cut short or too long,
    /// or come from a later release with a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (expected, found) = (declared_size(bytes)?, bytes.len() as u64);
        if found < expected {
            return Err(cut_short(&format!("it has {found} of its {expected} bytes")));
        }
        if found > expected {
            return Err(too_long(expected));
        }
        let (content, checksum) = bytes.split_at(bytes.len() - CHECKSUM);
        if crc32fast::hash(content).to_le_bytes() != checksum {
            return Err(damaged("its checksum does not match"));
        }
        let (arithmetic, signature) = body::read(&content[HEADER..])?;
        Ok(Self(Arc::new(Plan::new(arithmetic, signature, &Budget::default())?)))
    }

    /// [`from_bytes`](Self::from_bytes) for all that a reader gives. It stops at the first byte that
    /// shows the rest to be no part of a circuit.
    ///
    /// # Errors
    ///
    /// As for `from_bytes`, or if reading fails.
    pub fn from_reader(mut reader: impl Read) -> Result<Self> {
        let mut bytes = Vec::new();
        reader.by_ref().take(HEADER as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        let left = declared_size(&bytes)? - HEADER as u64;
        reader.take(left + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Self::from_bytes(&bytes)
    }

    /// Writes [`to_bytes`](Self::to_bytes) to a file. Whoever reads that file meanwhile, or after a
    /// crash, finds either what it held before or the whole circuit.
    ///
    /// # Errors
    ///
    /// Of kind [`ErrorKind::Save`], if the file cannot be written. It is then as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_atomically(path.as_ref(), &self.to_bytes())
    }

    /// Reads what [`save`](Self::save) wrote.
    ///
    /// # Errors
    ///
    /// As for [`from_reader`](Self::from_reader). The message names the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let read = |file: File| {
            // A header that is wrong by gigabytes is found out without reading them.
            let mut header = Vec::new();
            (&file).take(HEADER as u64).read_to_end(&mut header).map_err(unreadable)?;
            let expected = declared_size(&header)?;
            match file.metadata().ok().filter(|data| data.is_file()).map(|data| data.len()) {
                Some(found) if found > expected => Err(too_long(expected)),
                Some(found) if found < expected => {
                    Err(cut_short(&format!("it has {found} of its {expected} bytes")))
                }
                _ => Self::from_reader(header.chain(file)),
            }
        };
        let circuit = File::open(&path).map_err(unreadable).and_then(read);
        circuit.map_err(|error| error.at(|| path.as_ref().display().to_string()))
    }
}

/// The size of the whole file that starts with these bytes.
fn declared_size(bytes: &[u8]) -> Result<u64> {
    if bytes.is_empty() {
        return Err(Error::new(ErrorKind::Load, "this is empty, and so no saved circuit"));
    }
    if !MAGIC.starts_with(&bytes[..bytes.len().min(MAGIC.len())]) {
        let start = &bytes[..bytes.len().min(HEADER)];
        return Err(match start.windows(4).any(|word| word == b"PITA") {
            true => damaged("its first bytes are changed, as by handling it as text"),
            false => Error::new(ErrorKind::Load, "this is not a saved circuit"),
        });
    }
    let version = bytes.get(MAGIC.len()..).and_then(<[u8]>::split_first_chunk);
    let Some((version, Some(length))) = version.map(|(own, rest)| (own, rest.first_chunk())) else {
        return Err(cut_short("it ends within its header"));
    };
    match (u32::from_le_bytes(*version), u64::from_le_bytes(*length)) {
        (0, _) => Err(damaged("there is no version 0 of the format")),
        (version, _) if version > VERSION => {
            let message = format!(
                "the circuit has version {version} of the format, which is newer than the {VERSION} \
                 that this release of pita reads; upgrade pita, or compile the model again"
            );
            Err(Error::new(ErrorKind::Load, message))
        }
        (_, length) if length > LONGEST => {
            Err(damaged(&format!("it claims {length} bytes, which is more than any circuit has")))
        }
        (_, length) => Ok(length + (HEADER + CHECKSUM) as u64),
    }
}

fn damaged(how: &str) -> Error {
    Error::new(ErrorKind::Load, format!("the circuit is damaged: {how}"))
}

fn cut_short(how: &str) -> Error {
    Error::new(ErrorKind::Load, format!("the circuit is cut short: {how}"))
}

fn too_long(expected: u64) -> Error {
    Error::new(
        ErrorKind::Load,
        format!("the circuit is too long: it should end at {expected} bytes"),
    )
}

fn unreadable(cause: io::Error) -> Error {
    Error::new(ErrorKind::Load, format!("cannot be read: {cause}")).caused_by(cause.into())
}
