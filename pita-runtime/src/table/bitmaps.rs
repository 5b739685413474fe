//! The certain rows of a dense relation, as one bit each.
//!
//! Atoms and small integers are numbered consecutively, so the rows of a closure differ mostly in the
//! low bits of their last term. Sixty-four such rows share an entry here, and a million stay in the
//! cache, where the hashed index waits for memory at each.

use rustc_hash::FxHashMap;

/// The bits of a key that pick a row within its entry: the lowest above those of the term's kind.
const SHIFT: u32 = 3;
const WITHIN: u64 = 63 << SHIFT;

/// A relation may start sparse, and gets this many entries to become dense.
const ENTRIES_ON_TRUST: usize = 3 << 14;
/// Growing beyond these would hold up the query's limits.
const MOST_ENTRIES: usize = 3 << 18;

#[derive(Default)]
pub(super) struct Bitmaps {
    entries: FxHashMap<u64, u64>,
    len: usize,
}

/// What has become of a key that was offered.
pub(super) enum Offer {
    Known,
    Taken,
    Declined,
}

#[inline]
fn split(key: u64) -> (u64, u64) {
    (key & !WITHIN, 1 << ((key & WITHIN) >> SHIFT))
}

impl Bitmaps {
    #[inline]
    pub fn has(&self, key: u64) -> bool {
        let (entry, bit) = split(key);
        self.len > 0 && self.entries.get(&entry).is_some_and(|bits| bits & bit != 0)
    }

    /// Takes a new key, unless the relation has turned out to be sparse or huge.
    #[inline]
    pub fn offer(&mut self, key: u64) -> Offer {
        let ((entry, bit), count) = (split(key), self.entries.len());
        match self.entries.get_mut(&entry) {
            Some(bits) if *bits & bit != 0 => return Offer::Known,
            Some(bits) => *bits |= bit,
            None if count >= MOST_ENTRIES.min(ENTRIES_ON_TRUST.max(self.len / 2)) => {
                return Offer::Declined;
            }
            None => _ = self.entries.insert(entry, bit),
        }
        self.len += 1;
        Offer::Taken
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        if self.entries.capacity() > ENTRIES_ON_TRUST {
            *self = Self::default();
        } else if std::mem::take(&mut self.len) > 0 {
            self.entries.clear();
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.entries.capacity() * 20
    }
}
