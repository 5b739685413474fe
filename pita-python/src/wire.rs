//! Values as bytes, for `pickle`. postcard's format is stable, and sets no limit on nesting.

use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use crate::error::{Failure, Result};

/// The first byte. Users store terms and models, so a new layout needs a new version, and a reader
/// for each old one.
const VERSION: u8 = 1;

pub fn to_bytes(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_extend(value, vec![VERSION])
        .map_err(|cause| Failure::data(format!("this cannot be pickled: {cause}")))
}

pub fn from_bytes<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let Some(body) = bytes.strip_prefix(&[VERSION]) else {
        return Err(Failure::data("this pickle is damaged, or comes from a later release of pita"));
    };
    postcard::from_bytes(body)
        .map_err(|cause| Failure::data(format!("this pickle is damaged: {cause}")))
}
