//! Arithmetic circuits: what a prepared query runs on.

pub(crate) mod tape;
