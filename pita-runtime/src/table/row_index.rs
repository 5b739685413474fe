//! The index that tells whether an active table has a row.

use hashbrown::HashTable;

use crate::term::{Id, hash_row};

/// A row of up to two arguments is its own key, and a longer one has its hash for a key. Neither
/// growing the index nor meeting a short row again then touches the rows, which would miss the cache.
type Key = [Id; 2];

const CERTAIN: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct RowIndex(HashTable<(Key, u32)>);

#[inline]
fn key_of(args: &[Id]) -> Key {
    match *args {
        [only] => [Id(0), only],
        [first, second] => [first, second],
        _ => {
            let hash = hash_row(0, args.iter().copied());
            [Id((hash >> 32) as u32), Id((hash as u32) << 3)]
        }
    }
}

impl RowIndex {
    /// The row's number, and whether it held in every world when it was added. `is_it` compares.
    #[inline]
    pub fn find(&self, args: &[Id], is_it: impl Fn(u32) -> bool) -> Option<(u32, bool)> {
        let key = key_of(args);
        let found = self.0.find(hash_row(0, key), |&(other, row)| {
            other == key && (args.len() <= 2 || is_it(row & !CERTAIN))
        });
        found.map(|&(_, row)| (row & !CERTAIN, row & CERTAIN != 0))
    }

    #[inline]
    pub fn insert(&mut self, args: &[Id], row: u32, certain: bool) {
        let entry = (key_of(args), if certain { row | CERTAIN } else { row });
        self.0.insert_unique(hash_row(0, entry.0), entry, |entry| hash_row(0, entry.0));
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.0.capacity() * 15
    }
}
