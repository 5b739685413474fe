//! Which passes and methods may run. Small programs all take the cheapest, so tests switch methods
//! off to compare each of the others with the oracle.

use crate::bdd::{self, Method};
use crate::formula::WIDE;

/// How many strategies there are. Strategy 0 is the one that users get.
#[cfg(feature = "testing")]
pub const STRATEGIES: u32 = 17;

/// How an elimination multiplies its factors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Joins {
    Cheapest,
    Dense,
    Sparse,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Strategy {
    /// Whether evidence is propagated, and independent parts are solved apart.
    pub split: bool,
    pub collapse: bool,
    pub linear: bool,
    pub sums: bool,
    /// Without `network`, sweeps also take regions that have no cycle.
    pub sweep: bool,
    pub network: bool,
    /// Whether a network may be eliminated straight from the lineages.
    pub direct: bool,
    pub joins: Joins,
    pub search: bool,
    pub separately: bool,
    /// BDDs get only what the other methods give up, and every threshold of size is at its least.
    pub forced: bool,
    bdd: Option<Method>,
    /// The most values of a variable that is not treated as wide.
    pub wide: usize,
    /// Whether `bounds` and `estimates` try for a circuit, which in a small program hides their own
    /// methods.
    pub exact_bounds: bool,
}

impl Strategy {
    pub fn numbered(number: u32) -> Self {
        let none = Self {
            split: false,
            collapse: false,
            linear: false,
            sums: false,
            sweep: false,
            network: false,
            direct: false,
            joins: Joins::Cheapest,
            search: false,
            separately: false,
            forced: true,
            bdd: None,
            wide: WIDE,
            exact_bounds: false,
        };
        let bdd = |method| Self { bdd: Some(method), ..none };
        let acyclic = Self { linear: true, ..none };
        let simplified = Self { split: true, collapse: true, ..acyclic };
        match number {
            1 => Self { network: true, joins: Joins::Dense, wide: 2, ..acyclic },
            2 => Self { sweep: true, ..simplified },
            3 => Self { sweep: true, wide: 2, ..acyclic },
            4 => bdd(Method::Forward),
            5 => Self { linear: true, ..bdd(Method::Backward) },
            6 => Self { split: true, collapse: true, wide: 2, ..bdd(Method::Reversed) },
            7 => Self { wide: 2, ..bdd(Method::Sifting(0)) },
            8 => Self { network: true, joins: Joins::Sparse, ..acyclic },
            9 => Self { network: true, ..simplified },
            10 => Self { search: true, ..acyclic },
            11 => Self { search: true, wide: 2, ..simplified },
            12 => Self { sums: true, ..acyclic },
            13 => Self { sums: true, separately: true, wide: 2, ..simplified },
            14 => Self { split: true, collapse: true, linear: true, ..bdd(Method::Weighted) },
            15 => none,
            16 => Self { direct: true, network: true, ..simplified },
            _ => Self {
                sums: true,
                sweep: true,
                network: true,
                direct: true,
                search: true,
                separately: true,
                forced: false,
                exact_bounds: true,
                ..simplified
            },
        }
    }

    pub fn bdd(self) -> bdd::Options {
        bdd::Options { only: self.bdd, wide: self.wide, short_turns: self.forced }
    }
}
