//! The index that tells whether an active table has a row.
//!
//! A fixpoint over a large table spends its time waiting for this memory. So the index is made of
//! plain arrays, in which a row costs one cache miss and [`RowIndex::touch`] can start many at once.
//! In front of those stand [`Bitmaps`], which take every row until the first that does not suit them.

use super::bitmaps::{Bitmaps, Offer};
use crate::term::{Id, hash_row};

/// How many rows are looked up together.
pub(super) const BATCH: usize = 128;

/// Marks a row that held in every world when it was added.
const CERTAIN: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Found {
    Nothing,
    /// A row that holds in every world, and so takes no further derivation.
    Certain,
    Row(u32),
}

/// From this many rows on the index is split into shards, which each grow on their own. Growing one
/// array of millions would hold up the query's limits, and briefly take three times its memory.
const SHARDED_FROM: usize = 3 << 15;
const SHARD_BITS: u32 = 6;

#[derive(Default)]
struct Shard {
    /// A power of two of slots, at most three quarters of them taken. An empty one is 0.
    keys: Vec<u64>,
    /// The row in each slot. It is left empty while every row is certain and is its own key.
    rows: Vec<u32>,
    len: usize,
}

#[derive(Default)]
pub(super) struct RowIndex {
    bitmaps: Bitmaps,
    /// Holds the other rows until there are shards.
    whole: Shard,
    shards: Vec<Shard>,
    /// The rows that are hashed.
    len: usize,
    slots: usize,
}

#[inline]
fn is_own_key(args: &[Id]) -> bool {
    matches!(args.len(), 1 | 2)
}

/// The row itself, made nonzero by bits that no term's kind has, or else its hash.
#[inline]
fn key_of(args: &[Id]) -> u64 {
    match *args {
        [only] => u64::from(only.0) ^ 7,
        [first, second] => (u64::from(first.0) << 32 | u64::from(second.0)) ^ 7,
        _ => hash_row(0, args.iter().copied()).max(1),
    }
}

#[inline]
fn mix(key: u64) -> u64 {
    let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

#[inline]
fn shard_of(mixed: u64) -> usize {
    (mixed >> (u64::BITS - SHARD_BITS)) as usize
}

impl Shard {
    /// Where the search for a key starts. Taking high bits keeps the order when the shard grows.
    #[inline]
    fn home(&self, mixed: u64) -> usize {
        ((u128::from(mixed << SHARD_BITS) * self.keys.len() as u128) >> 64) as usize
    }

    /// Makes room for one more key, and returns by how many slots that has grown the shard.
    #[inline]
    fn reserve(&mut self) -> usize {
        if self.len * 4 >= self.keys.len() * 3 { self.grow() } else { 0 }
    }

    /// Takes an empty slot.
    #[inline]
    fn fill(&mut self, slot: usize, key: u64, row: u32, needs_row: bool) {
        if needs_row && self.rows.is_empty() {
            self.rows.resize(self.keys.len(), CERTAIN);
        }
        self.keys[slot] = key;
        if let Some(place) = self.rows.get_mut(slot) {
            *place = row;
        }
        self.len += 1;
    }

    fn entries(&self) -> impl Iterator<Item = (u64, u32)> {
        let taken = self.keys.iter().enumerate().filter(|(_, key)| **key != 0);
        taken.map(|(slot, &key)| (key, self.rows.get(slot).copied().unwrap_or(CERTAIN)))
    }

    #[cold]
    fn grow(&mut self) -> usize {
        let keys = vec![0; (self.keys.len() * 2).max(64)];
        let old = std::mem::replace(self, Self { keys, ..Self::default() });
        old.entries().for_each(|(key, row)| self.place(key, row, !old.rows.is_empty()));
        self.keys.len() - old.keys.len()
    }

    /// Adds a key that is new.
    #[inline]
    fn place(&mut self, key: u64, row: u32, needs_row: bool) {
        let mut slot = self.home(mix(key));
        while self.keys[slot] != 0 {
            slot = (slot + 1) & (self.keys.len() - 1);
        }
        self.fill(slot, key, row, needs_row);
    }
}

impl RowIndex {
    /// Finds the row with these arguments, or else adds them as the next. `is_it` compares them with
    /// those of a row.
    #[inline(always)]
    pub fn find_or_add(
        &mut self,
        args: &[Id],
        certain: bool,
        is_it: impl Fn(u32) -> bool,
    ) -> Found {
        let (key, needs_row) = (key_of(args), !(certain && is_own_key(args)));
        if self.len == 0 && !needs_row {
            match self.bitmaps.offer(key) {
                Offer::Known => return Found::Certain,
                Offer::Taken => return Found::Nothing,
                Offer::Declined => {}
            }
        } else if self.bitmaps.has(key) {
            return Found::Certain;
        }
        if self.len == SHARDED_FROM && self.shards.is_empty() {
            self.split();
        }
        let mixed = mix(key);
        let shard = self.shards.get_mut(shard_of(mixed)).unwrap_or(&mut self.whole);
        let mut slot = shard.home(mixed);
        while let Some(&found @ 1..) = shard.keys.get(slot) {
            if found == key {
                let row = shard.rows.get(slot).copied().unwrap_or(CERTAIN);
                if is_own_key(args) || is_it(row & !CERTAIN) {
                    return if row & CERTAIN == 0 { Found::Row(row) } else { Found::Certain };
                }
            }
            slot = (slot + 1) & (shard.keys.len() - 1);
        }
        let row = (self.bitmaps.len() + self.len) as u32 | if certain { CERTAIN } else { 0 };
        match shard.reserve() {
            0 => shard.fill(slot, key, row, needs_row),
            grown => {
                self.slots += grown;
                shard.place(key, row, needs_row);
            }
        }
        self.len += 1;
        Found::Nothing
    }

    /// Brings the slots of these rows into the cache.
    #[inline(always)]
    pub fn touch<'a>(&self, rows: impl Iterator<Item = &'a [Id]>) {
        // The loads follow one another closely only if the hashing is out of their way.
        let mut homes = [(&[][..], &[][..]); BATCH];
        for (home, args) in homes.iter_mut().zip(rows) {
            let mixed = mix(key_of(args));
            let shard = self.shards.get(shard_of(mixed)).unwrap_or(&self.whole);
            let slot = shard.home(mixed);
            *home = (&shard.keys[slot..], shard.rows.get(slot..).unwrap_or_default());
        }
        let mut bits = 0;
        for (keys, rows) in &homes {
            bits |= keys.first_chunk::<4>().map_or(0, |keys| keys[0] | keys[3]);
            bits |= rows.first().map_or(0, |&row| u64::from(row));
        }
        std::hint::black_box(bits);
    }

    #[cold]
    fn split(&mut self) {
        let whole = std::mem::take(&mut self.whole);
        let slots = (2 * whole.keys.len()) >> SHARD_BITS;
        let shard = || Shard { keys: vec![0; slots], ..Shard::default() };
        self.shards = std::iter::repeat_with(shard).take(1 << SHARD_BITS).collect();
        self.slots = slots << SHARD_BITS;
        for (key, row) in whole.entries() {
            let shard = &mut self.shards[shard_of(mix(key))];
            self.slots += shard.reserve();
            shard.place(key, row, !whole.rows.is_empty());
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len + self.bitmaps.len() == 0
    }

    /// How many rows may each cost a cache miss.
    #[inline]
    pub fn hashed(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.bitmaps.clear();
        if !self.shards.is_empty() {
            *self = Self::default();
        } else if std::mem::take(&mut self.len) > 0 {
            self.whole.keys.fill(0);
            self.whole.rows.clear();
            self.whole.len = 0;
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.slots * 12 + self.bitmaps.bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_found_before_and_after_the_split() {
        let args = |row: u32| [Id((row % 1000) << 3), Id((row / 1000) << 3)];
        let expected = |row: u32| if row % 7 == 3 { Found::Row(row) } else { Found::Certain };
        let mut index = RowIndex::default();
        for row in 0..2 * SHARDED_FROM as u32 + 1000 {
            let certain = expected(row) == Found::Certain;
            assert_eq!(index.find_or_add(&args(row), certain, |_| true), Found::Nothing);
            assert_eq!(index.find_or_add(&args(row / 3), false, |_| true), expected(row / 3));
        }
        assert_eq!(index.shards.len(), 1 << SHARD_BITS);
    }

    #[test]
    fn certain_rows_are_bits_until_they_turn_out_sparse() {
        for (stride, is_dense) in [(1, true), (64, false)] {
            let args = |row: u32| [Id((row / 1000) << 3), Id((row % 1000 * stride) << 3)];
            let (mut index, rows) = (RowIndex::default(), 100_000);
            for row in 0..rows {
                assert_eq!(index.find_or_add(&args(row), true, |_| true), Found::Nothing);
                assert_eq!(index.find_or_add(&args(row / 3), true, |_| true), Found::Certain);
            }
            assert_eq!(index.hashed() == 0, is_dense);
            assert_eq!(index.find_or_add(&args(rows), false, |_| true), Found::Nothing);
            assert_eq!(index.find_or_add(&args(rows), true, |_| true), Found::Row(rows));
            assert_eq!(index.find_or_add(&args(7), false, |_| true), Found::Certain);
        }
    }
}
