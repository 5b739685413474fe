//! The standard order of terms.

use std::cmp::Ordering;

use super::id::Id;
use super::number::Number;
use super::store::{Terms, View};

impl Terms {
    /// Variables, then numbers, atoms, strings and compounds, as in SWI-Prolog.
    pub fn compare(&self, mut a: Id, mut b: Id) -> Ordering {
        // Equal terms share a handle, so the first pair of arguments that differ decides.
        while a != b {
            self.spend(1);
            match (self.view(a), self.view(b)) {
                (View::Var, View::Var) => return a.cmp(&b),
                (View::Number(x), View::Number(y)) => return x.compare(y).then(tie(x, y)),
                (View::Atom(x), View::Atom(y)) | (View::String(x), View::String(y)) => {
                    return x.cmp(y);
                }
                (View::Compound(f, xs), View::Compound(g, ys)) => {
                    match (
                        (xs.len(), f).cmp(&(ys.len(), g)),
                        xs.iter().zip(ys).find(|(x, y)| x != y),
                    ) {
                        (Ordering::Equal, Some((&x, &y))) => (a, b) = (x, y),
                        (order, _) => return order,
                    }
                }
                (x, y) => return rank(&x).cmp(&rank(&y)),
            }
        }
        Ordering::Equal
    }

    pub fn compare_rows(&self, a: &[Id], b: &[Id]) -> Ordering {
        a.iter().zip(b).find(|(x, y)| x != y).map_or(Ordering::Equal, |(&x, &y)| self.compare(x, y))
    }
}

/// Of two numbers with the same value the float comes first, and `-0.0` before `0.0`.
fn tie(x: Number, y: Number) -> Ordering {
    match (x, y) {
        (Number::Float(x), Number::Float(y)) => x.total_cmp(&y),
        (Number::Float(_), Number::Int(_)) => Ordering::Less,
        (Number::Int(_), Number::Float(_)) => Ordering::Greater,
        (Number::Int(_), Number::Int(_)) => Ordering::Equal,
    }
}

fn rank(term: &View<'_>) -> u8 {
    match term {
        View::Var => 0,
        View::Number(_) => 1,
        View::Atom(_) => 2,
        View::String(_) => 3,
        View::Compound(..) => 4,
    }
}
