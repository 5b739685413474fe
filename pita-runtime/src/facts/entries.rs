//! Facts and ground clauses: data that a call looks up by its bound arguments.

use std::ops::Range;

use hashbrown::HashTable;

use crate::lineage::Lineage;
use crate::program::ClauseId;
use crate::reserve::bytes_of;
use crate::term::{Id, hash_row};

/// Where an entry comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Certain,
    Clause {
        clause: ClauseId,
        head: u32,
    },
    /// A fact added with the parameter of this serial number.
    Added(u64),
    Removed,
}

impl Source {
    /// Set in the first word of an added fact's source. No clause lies that far into an image.
    const ADDED: u32 = 1 << 31;

    /// The words that follow an entry's arguments: two of its source, and its lineage.
    #[inline]
    fn words(self) -> [Id; TAIL] {
        let words = match self {
            Self::Certain => [0, 0, Lineage::TRUE.0],
            Self::Removed => [0, 1, Lineage::FALSE.0],
            Self::Clause { clause, head } => [clause.0, head, UNKNOWN],
            Self::Added(serial) => [Self::ADDED | (serial >> 32) as u32, serial as u32, UNKNOWN],
        };
        words.map(Id)
    }

    #[inline]
    fn from_words([first, second]: [u32; 2]) -> Self {
        match (first, second) {
            (0, 0) => Self::Certain,
            (0, _) => Self::Removed,
            (..Self::ADDED, head) => Self::Clause { clause: ClauseId(first), head },
            _ => Self::Added(u64::from(first - Self::ADDED) << 32 | u64::from(second)),
        }
    }
}

/// The words of an entry that are not its arguments.
const TAIL: usize = 3;
/// In the place of a lineage that no call has needed yet.
const UNKNOWN: u32 = u32::MAX;

/// One fact, or one head of a ground clause.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub args: &'a [Id],
    tail: &'a [Id; TAIL],
}

impl Entry<'_> {
    #[inline]
    pub fn source(self) -> Source {
        Source::from_words([self.tail[0].0, self.tail[1].0])
    }

    /// The worlds in which it holds, if it is a ground fact and that has been worked out.
    #[inline]
    pub fn lineage(self) -> Option<Lineage> {
        Some(Lineage(self.tail[2].0)).filter(|lineage| lineage.0 != UNKNOWN)
    }
}

/// Which of a call's first 64 arguments are ground.
pub(super) type Mask = u64;

#[inline]
pub(super) fn mask_of(key: &[Id]) -> Mask {
    key.iter().take(64).enumerate().fold(0, |mask, (i, id)| mask | Mask::from(id.is_ground()) << i)
}

pub(super) fn in_mask(mask: Mask, column: usize) -> bool {
    column < 64 && mask >> column & 1 == 1
}

#[inline]
fn columns(mut mask: Mask) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let column = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(column)
    })
}

#[inline]
fn hash_of(row: &[Id], mask: Mask) -> u64 {
    hash_row(0, columns(mask).map(|column| row[column]))
}

#[inline]
fn same_key(a: &[Id], b: &[Id], mask: Mask) -> bool {
    columns(mask).all(|column| a[column] == b[column])
}

/// Entries, one after another. All of one lies together, since a call reads them in no order.
struct List {
    arity: usize,
    words: Vec<Id>,
    len: usize,
}

impl List {
    #[inline]
    fn start(&self, entry: u32) -> usize {
        entry as usize * (self.arity + TAIL)
    }

    #[inline]
    fn get(&self, entry: u32) -> Entry<'_> {
        let words = &self.words[self.start(entry)..][..self.arity + TAIL];
        let (args, tail) = words.split_last_chunk().expect("each entry has a tail");
        Entry { args, tail }
    }

    #[inline]
    fn tail(&mut self, entry: u32) -> &mut [Id] {
        let start = self.start(entry) + self.arity;
        &mut self.words[start..start + TAIL]
    }
}

/// The entries that agree on some columns, as a ring in the order of their numbers.
struct Index {
    mask: Mask,
    firsts: HashTable<u32>,
    /// Each entry's previous and next one. An index is built in steps, so it may lack the newest.
    links: Vec<[u32; 2]>,
}

/// The ground entries of one predicate: the program's, then those added at run time.
pub(crate) struct Entries {
    list: List,
    /// The columns in which no entry holds a variable. Only these are indexed.
    ground_columns: Mask,
    /// One for each pattern of bound arguments that a call has had.
    indices: Vec<Index>,
}

impl Index {
    /// Adds the next entry.
    #[inline]
    fn push(&mut self, list: &List) {
        let (mask, entry) = (self.mask, self.links.len() as u32);
        self.links.push([entry; 2]);
        let own = list.get(entry);
        if own.source() == Source::Removed {
            return;
        }
        let has_key = |other: Entry<'_>| same_key(other.args, own.args, mask);
        // Data often comes grouped by its key, and then the end of the ring is at hand.
        let before = entry.checked_sub(1).map(|before| list.get(before));
        let first = if before.is_some_and(|it| has_key(it) && it.source() != Source::Removed) {
            self.links[entry as usize - 1][1]
        } else {
            let rehash = |&first: &u32| hash_of(list.get(first).args, mask);
            let found =
                self.firsts.entry(hash_of(own.args, mask), |&it| has_key(list.get(it)), rehash);
            *found.or_insert(entry).get()
        };
        let last = std::mem::replace(&mut self.links[first as usize][0], entry);
        self.links[last as usize][1] = entry;
        self.links[entry as usize] = [last, first];
    }

    fn remove(&mut self, row: &[Id], entry: u32) {
        let [previous, next] = self.links[entry as usize];
        self.links[previous as usize][1] = next;
        self.links[next as usize][0] = previous;
        if let Ok(mut first) =
            self.firsts.find_entry(hash_of(row, self.mask), |&first| first == entry)
        {
            *first.get_mut() = next;
            if next == entry {
                first.remove();
            }
        }
    }
}

impl Entries {
    /// No entries yet, and room for so many.
    pub fn new(arity: usize, room: usize) -> Self {
        let list = List { arity, words: Vec::with_capacity(room * (arity + TAIL)), len: 0 };
        Self { list, ground_columns: Mask::MAX, indices: Vec::new() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.list.len
    }

    pub fn bytes(&self) -> usize {
        let index = |index: &Index| index.firsts.allocation_size() + bytes_of(&index.links);
        bytes_of(&self.list.words) + self.indices.iter().map(index).sum::<usize>()
    }

    #[inline]
    pub fn get(&self, entry: u32) -> Entry<'_> {
        self.list.get(entry)
    }

    #[inline]
    pub fn set_lineage(&mut self, entry: u32, lineage: Lineage) {
        self.list.tail(entry)[2] = Id(lineage.0);
    }

    pub fn forget_lineage(&mut self, entry: u32) {
        self.list.tail(entry)[2] = Id(UNKNOWN);
    }

    /// Only the program's own entries, which come before any index, may hold variables.
    #[inline]
    pub fn push(&mut self, args: impl Iterator<Item = Id>, source: Source) -> u32 {
        let (entry, start) = (self.list.len as u32, self.list.words.len());
        self.list.words.extend(args);
        let args = &self.list.words[start..];
        debug_assert_eq!(args.len(), self.list.arity);
        if Id::any_open(args) {
            debug_assert!(self.indices.is_empty());
            self.ground_columns &= mask_of(args);
        }
        self.list.words.extend(source.words());
        self.list.len += 1;
        for index in self.indices.iter_mut().filter(|index| index.links.len() == entry as usize) {
            index.push(&self.list);
        }
        entry
    }

    pub fn remove(&mut self, entry: u32) {
        self.list.tail(entry).copy_from_slice(&Source::Removed.words());
        for index in self.indices.iter_mut().filter(|index| index.links.len() > entry as usize) {
            index.remove(self.list.get(entry).args, entry);
        }
    }

    /// Appends the entries within `range` that agree with the ground arguments of `key`.
    /// Fewer than `scanned` are not worth an index. Returns the bytes that a new index has taken.
    pub fn matching(
        &mut self,
        key: &[Id],
        range: Range<usize>,
        scanned: usize,
        found: &mut Vec<u32>,
    ) -> usize {
        let range = range.start as u32..range.end.min(self.len()) as u32;
        let bound = mask_of(key);
        let mask = bound & self.ground_columns;
        let agrees = |entry: Entry<'_>| {
            let mut pairs = key.iter().zip(entry.args);
            pairs.all(|(&wanted, &id)| wanted == id || !wanted.is_ground() || id.is_open())
        };
        if mask == 0 || range.len() < scanned {
            let is_wanted = |entry: Entry<'_>| agrees(entry) && entry.source() != Source::Removed;
            found.extend(range.filter(|&entry| is_wanted(self.get(entry))));
            return 0;
        }
        let is_ready = |index: &Index| index.mask == mask && index.links.len() == self.len();
        let (position, taken) = match self.indices.iter().position(is_ready) {
            Some(position) => (position, 0),
            None => {
                let before = self.bytes();
                (self.build_index(mask, usize::MAX).0, self.bytes() - before)
            }
        };
        let index = &self.indices[position];
        let first =
            index.firsts.find(hash_of(key, mask), |&it| same_key(self.get(it).args, key, mask));
        let ring = std::iter::successors(first.copied(), |&entry| {
            Some(index.links[entry as usize][1]).filter(|&next| next > entry)
        });
        let indexed = key.len() <= 64 && mask == bound;
        for entry in ring {
            if range.contains(&entry) && (indexed || agrees(self.get(entry))) {
                found.push(entry);
            }
        }
        taken
    }

    /// Whether [`Self::matching`] has the index that it needs for this key.
    #[inline]
    pub fn is_prepared(&self, key: &[Id]) -> bool {
        let mask = mask_of(key) & self.ground_columns;
        mask == 0 || self.indices.iter().any(|it| it.mask == mask && it.links.len() == self.len())
    }

    /// Indexes up to `most` more entries for [`Self::matching`] with this key, and tells if that was
    /// all. It lets the caller check its limits while millions are indexed.
    pub fn prepare(&mut self, key: &[Id], most: usize) -> bool {
        let mask = mask_of(key) & self.ground_columns;
        mask == 0 || self.build_index(mask, most).1
    }

    /// The position of the index on these columns, and whether it is whole after `most` more entries.
    fn build_index(&mut self, mask: Mask, most: usize) -> (usize, bool) {
        let count = self.len();
        let known = self.indices.iter().position(|index| index.mask == mask);
        let position = known.unwrap_or_else(|| {
            // A table that never has to grow is never rehashed, which could not be interrupted.
            let (firsts, links) = (HashTable::with_capacity(count), Vec::with_capacity(count));
            self.indices.push(Index { mask, firsts, links });
            self.indices.len() - 1
        });
        let index = &mut self.indices[position];
        (index.links.len()..count).take(most).for_each(|_| index.push(&self.list));
        (position, index.links.len() == count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_index_finds_what_a_scan_finds_in_the_same_order() {
        let pair = |entry: u32| [Id((entry % 3) << 3), Id((entry % 5) << 3)];
        let mut entries = Entries::new(2, 0);
        (0..30).for_each(|entry| _ = entries.push(pair(entry).into_iter(), Source::Certain));
        let find = |entries: &mut Entries, key: [Id; 2]| {
            [0, usize::MAX].map(|scanned| {
                let mut found = Vec::new();
                entries.matching(&key, 0..usize::MAX, scanned, &mut found);
                found
            })
        };
        assert_eq!(find(&mut entries, pair(7)), [[7, 22], [7, 22]]);
        // This index is left half built while the entries change.
        assert!(!entries.prepare(&[Id::ANY, Id(0)], 10));
        entries.remove(7);
        entries.push(pair(7).into_iter(), Source::Added(0));
        assert_eq!(find(&mut entries, pair(7)), [[22, 30], [22, 30]]);
        let [indexed, scanned] = find(&mut entries, [Id::ANY, Id(2 << 3)]);
        assert_eq!((&indexed[..], &scanned), (&[2, 12, 17, 22, 27, 30][..], &indexed));
    }

    #[test]
    fn neighbours_with_one_key_share_a_ring_though_some_are_removed() {
        let (mut entries, key) = (Entries::new(1, 0), [Id(8)]);
        let mut found = Vec::new();
        for entry in 0..6 {
            entries.push(key.into_iter(), Source::Added(1 << 40));
            entries.matching(&key, 0..0, 0, &mut found);
            if entry % 3 == 0 {
                entries.remove(entry);
            }
        }
        entries.matching(&key, 0..usize::MAX, 0, &mut found);
        assert_eq!((found, entries.get(5).source()), (vec![1, 2, 4, 5], Source::Added(1 << 40)));
    }
}
