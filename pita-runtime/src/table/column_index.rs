//! The index that finds a table's rows by their term in one column.

use std::ops::Range;

use crate::footprint::footprint;
use crate::index::Index;
use crate::term::{Id, hash_row};

const END: u32 = u32::MAX;

/// It covers the table's first rows, and is extended as the table grows.
#[derive(Default)]
pub(crate) struct ColumnIndex {
    /// The first row with each term.
    firsts: Index,
    /// A first row links to the newest with its term, and each of the others to the one before it.
    links: Vec<u32>,
    /// Some row holds a variable in the column, and so matches terms that it is not listed under.
    pub has_open_row: bool,
}

impl ColumnIndex {
    /// How many rows it covers.
    pub fn len(&self) -> u32 {
        self.links.len() as u32
    }

    /// Covers the rows before `end`. Here and below, `term_of` gives the term of a row.
    pub fn extend(&mut self, end: u32, term_of: impl Fn(u32) -> Id) {
        for row in self.len()..end {
            let term = term_of(row);
            self.has_open_row |= !term.is_ground();
            let link = match self.first(term, &term_of) {
                Some(first) => std::mem::replace(&mut self.links[first as usize], row),
                None => {
                    self.firsts.insert(hash_row(0, [term]), row);
                    END
                }
            };
            self.links.push(link);
        }
    }

    fn first(&self, term: Id, term_of: impl Fn(u32) -> Id) -> Option<u32> {
        self.firsts.find(hash_row(0, [term]), |row| term_of(row) == term)
    }

    /// Appends the rows within `range` that have this term, in no order.
    pub fn find(
        &self,
        term: Id,
        range: &Range<u32>,
        term_of: impl Fn(u32) -> Id,
        found: &mut Vec<u32>,
    ) {
        let Some(first) = self.first(term, term_of) else { return };
        let next = |&row: &u32| Some(self.links[row as usize]).filter(|&next| next != END);
        let later = std::iter::successors(next(&first), next).take_while(|&row| row >= range.start);
        found.extend(later.chain([first]).filter(|row| range.contains(row)));
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.firsts.bytes() + footprint(&self.links)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_rows_of_a_range_as_the_table_grows() {
        let term_of = |row: u32| Id((row % 3) << 3);
        let mut index = ColumnIndex::default();
        for (range, wanted) in [(0..5, vec![1, 4]), (5..12, vec![7, 10]), (1..8, vec![1, 4, 7])] {
            let mut found = Vec::new();
            index.extend(range.end, term_of);
            index.find(term_of(1), &range, term_of, &mut found);
            found.sort_unstable();
            assert_eq!(found, wanted);
        }
    }
}
