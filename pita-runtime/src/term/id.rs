//! The one-word handle of an interned term.

/// An interned term: an index above a three-bit kind. Equal terms have equal handles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// The low bits of an [`Id`]. Those with bit 2 set are *open*: they hold a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An integer of 29 bits, held in the index itself.
    Int = 0,
    Atom = 1,
    Compound = 2,
    /// A float, a string or a larger integer.
    Boxed = 3,
    Var = 4,
    OpenCompound = 6,
}

const OPEN: u32 = 4;

impl Id {
    /// In a call or an answer, an argument that is a variable which occurs nowhere else.
    pub const ANY: Self = Self(!OPEN);
    pub(crate) const MAX_INDEX: usize = (1 << 29) - 2;

    #[inline]
    pub(crate) const fn new(kind: Kind, index: usize) -> Self {
        Self((index as u32) << 3 | kind as u32)
    }

    #[inline]
    pub(crate) const fn var(index: usize) -> Self {
        Self::new(Kind::Var, index)
    }

    #[inline]
    pub(crate) fn small_int(n: i64) -> Option<Self> {
        (-(1 << 28)..1 << 28).contains(&n).then_some(Self((n as u32) << 3))
    }

    #[inline]
    pub(crate) fn as_small_int(self) -> Option<i64> {
        (self.0 & 7 == 0).then_some(i64::from(self.0 as i32 >> 3))
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        match self.0 & 7 {
            0 => Kind::Int,
            1 => Kind::Atom,
            2 => Kind::Compound,
            3 => Kind::Boxed,
            4 => Kind::Var,
            _ => Kind::OpenCompound,
        }
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0 >> 3) as usize
    }

    #[inline]
    pub(crate) fn is_open(self) -> bool {
        self.0 & OPEN != 0
    }

    #[inline]
    pub(crate) fn is_ground(self) -> bool {
        !self.is_open() && self != Self::ANY
    }

    #[inline]
    pub(crate) fn is_var(self) -> bool {
        self.0 & 7 == Kind::Var as u32
    }

    #[inline]
    pub(crate) fn is_compound(self) -> bool {
        self.0 & 3 == Kind::Compound as u32
    }

    #[inline]
    pub(crate) fn any_open(row: &[Self]) -> bool {
        row.iter().fold(0, |bits, id| bits | id.0) & OPEN != 0
    }
}

/// Hashes a few handles with one multiplication each.
///
/// Handles are given out in sequence and often used so. Rows that differ only in the low bits of
/// their last index therefore go to neighbouring slots, which saves most cache misses on them.
#[inline]
pub(crate) fn hash_row(seed: u32, row: impl IntoIterator<Item = Id>) -> u64 {
    const ODD: u64 = 0xf135_7aea_2e62_a9c5;
    const NEAR: u32 = 7 << 3;
    let mix = |hash: u64, word: u32| hash.wrapping_add(u64::from(word)).wrapping_mul(ODD);
    let (hash, last) =
        row.into_iter().fold((ODD, seed), |(hash, word), id| (mix(hash, word), id.0));
    // An index takes its slot from the low bits, while a product's best bits are the high ones.
    mix(hash, last & !NEAR).rotate_left(26).wrapping_add(u64::from(last & NEAR) >> 3)
}
