//! Fitting parameters to examples by expectation maximisation (Dempster, Laird and Rubin, 1977).
//!
//! All that is learned is one vector of *cells*: a parameter, or what a choice leaves to no head. The
//! [`Likelihood`] gives each cell's expected count, [`Rows`] turns counts into better values, and
//! [`fit()`] repeats the two.

mod fit;
mod likelihood;
mod rows;

pub(crate) use fit::{Expectation, Fit, Settings, Start, fit};
pub(crate) use likelihood::{Case, Likelihood};
pub(crate) use rows::{Row, Rows};
