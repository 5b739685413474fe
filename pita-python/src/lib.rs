//! `pita._native`: the `pita` crate, for the classes in `python/pita`.
//!
//! Those have the documentation and take arguments in Python's many forms. This half takes each in one
//! form, which `_native.pyi` states, and does the work without the GIL.
#![cfg(feature = "extension")]
// The registry behind several `#[pymethods]` blocks names a system that older compilers do not know.
#![allow(unexpected_cfgs)]

mod batch;
mod circuit;
mod error;
mod facts;
mod frame;
mod goals;
mod host;
mod learning;
mod loader;
mod model;
mod questions;
mod request;
mod results;
mod term;
mod wire;

/// The native half of pita. Nothing here is public but what `pita` exports.
#[pyo3::pymodule(name = "_native")]
mod native {
    #[pymodule_export]
    use crate::{
        circuit::Circuit, facts::Param, frame::Frame, learning::Examples, learning::Shard,
        loader::load, model::Model, term::Term,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
