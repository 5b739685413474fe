//! Binary decision diagrams: the general method of inference.

pub(crate) mod cudd;
