//! Compile errors as a user sees them. `TRYBUILD=overwrite` records new expectations.
//!
//! The tests of `pita-macros` cover every message; these cover where each kind of message points.

#[test]
fn mistakes_are_reported_at_their_place() {
    trybuild::TestCases::new().compile_fail("tests/diagnostics/*.rs");
}
