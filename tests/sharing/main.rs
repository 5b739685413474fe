//! What lets a model's work be shared with other programs and processes: frames, changes and shards.

mod changes;
mod frames;
mod shards;

use std::fmt::Debug;

use pita::{ErrorKind, Loaded, Loader, Model, Result};

#[track_caller]
fn load(text: &str) -> Model<Loaded> {
    Loader::new().text("test.pl", text).load().unwrap()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, margin: f64) {
    assert!((found - wanted).abs() <= margin, "found {found}, wanted {wanted}");
}

#[track_caller]
fn assert_fails<T: Debug>(outcome: Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}
