//! The compiler behind `pita::lpad!`.
