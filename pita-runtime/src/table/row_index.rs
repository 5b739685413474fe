//! The index that tells whether an active table has a row.
//!
//! A fixpoint over a large table spends its time waiting for this memory. So the index is one plain
//! array, in which a row costs one cache miss and [`RowIndex::touch`] can start many at once.

use crate::term::{Id, hash_row};

/// A row of up to two arguments is its own key, and a longer one has its hash for a key.
type Key = [u32; 2];

/// A key and 1 more than its row's number, or all zeros.
type Slot = [u32; 3];

const CERTAIN: u32 = 1 << 31;

#[derive(Default)]
pub(super) struct RowIndex {
    /// A power of two of them, at most three quarters full.
    slots: Vec<Slot>,
    len: usize,
}

#[inline]
fn key_of(args: &[Id]) -> Key {
    match *args {
        [only] => [0, only.0],
        [first, second] => [first.0, second.0],
        _ => {
            let hash = hash_row(0, args.iter().copied());
            [(hash >> 32) as u32, hash as u32]
        }
    }
}

impl RowIndex {
    /// Where the search for a key starts. Taking the top bits keeps the order when the index grows.
    #[inline]
    fn home(&self, [high, low]: Key) -> usize {
        let mixed = (u64::from(high) << 32 | u64::from(low)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        ((u128::from(mixed) * self.slots.len() as u128) >> 64) as usize
    }

    /// The row's number, and whether it held in every world when it was added. `is_it` compares.
    #[inline]
    pub fn find(&self, args: &[Id], is_it: impl Fn(u32) -> bool) -> Option<(u32, bool)> {
        let key = key_of(args);
        let mut position = self.home(key);
        loop {
            let &[high, low, row] = self.slots.get(position)?;
            let number = (row & !CERTAIN).checked_sub(1)?;
            if [high, low] == key && (args.len() <= 2 || is_it(number)) {
                return Some((number, row & CERTAIN != 0));
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// Brings the slots of these rows into the cache.
    pub fn touch<'a>(&self, rows: impl Iterator<Item = &'a [Id]>) {
        let slots = rows.filter_map(|args| self.slots.get(self.home(key_of(args))));
        std::hint::black_box(slots.fold(0, |bits, slot| bits | slot[0] | slot[2]));
    }

    /// Adds the next row.
    #[inline]
    pub fn push(&mut self, args: &[Id], certain: bool) {
        if self.len * 4 >= self.slots.len() * 3 {
            self.grow();
        }
        self.len += 1;
        let [high, low] = key_of(args);
        self.place([high, low, self.len as u32 | if certain { CERTAIN } else { 0 }]);
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![[0; 3]; (self.slots.len() * 2).max(64)];
        std::mem::replace(&mut self.slots, larger)
            .into_iter()
            .filter(|slot| slot[2] != 0)
            .for_each(|slot| self.place(slot));
    }

    #[inline]
    fn place(&mut self, slot: Slot) {
        let mut position = self.home([slot[0], slot[1]]);
        while self.slots[position][2] != 0 {
            position = (position + 1) & (self.slots.len() - 1);
        }
        self.slots[position] = slot;
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.len) > 0 {
            self.slots.fill([0; 3]);
        }
    }

    #[inline]
    pub fn bytes(&self) -> usize {
        self.slots.len() * size_of::<Slot>()
    }
}
