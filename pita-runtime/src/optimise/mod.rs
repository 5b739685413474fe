//! Finding the best values of some variables, while the others are summed out.
//!
//! The circuit has an input for each value of those variables. With 1 for one value of each and 0 for
//! the others it gives that assignment's exact score, and with several values allowed it gives bounds.
//! [`map`] and [`strategy`] search by those. Loosely coupled decisions need no search, but
//! [`elimination`], and nor does the most probable [`proof`].

mod coverage;
mod elimination;
mod exclusion;
mod factors;
mod groups;
mod growth;
mod map;
mod proof;
mod rails;
mod relaxation;
mod scopes;
mod space;
mod strategy;
mod terms;
mod tree;

pub(crate) use coverage::{Shapes, private_conditions};
pub(crate) use elimination::{Options, eliminate};
pub(crate) use groups::{Group, Groups};
pub(crate) use map::most_probable;
pub(crate) use proof::Proofs;
pub(crate) use rails::Rails;
pub(crate) use scopes::Scopes;
pub(crate) use space::Space;
pub(crate) use strategy::best_strategy;
pub(crate) use terms::Terms;

/// Scores that differ by less than this share of their size are equal, and the first one found wins.
const TIE: f64 = 1e-12;
