//! Probabilistic logic programming compiled into Rust.
