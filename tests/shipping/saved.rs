//! Circuits as bytes and files.

use std::error::Error;
use std::{fs, io};

use pita::{Circuit, ErrorKind, Result};

use crate::{answers, assert_close, assert_fails, sample};

/// Version 1 of the format. Users have such files, so this one must never be written again.
const VERSION_1: &[u8] = include_bytes!("version-1.circuit");

#[test]
fn a_file_of_version_1_opens_whole() -> Result<()> {
    let circuit = Circuit::from_bytes(VERSION_1)?;
    assert_eq!(circuit.param_names(), ["clear", "grey", "drizzle", "sprinkler", "paradox"]);
    assert_eq!(circuit.initial(), [0.5, 0.25, 0.25, 0.5, 0.0]);
    assert_eq!(circuit.observable_names(), ["wet", "sprinkler"]);
    assert_eq!(circuit.goal_names(), ["rain(heavy)", "été"]);

    let (values, seen) = ([0.3, 0.45, 0.1, 0.2, 0.0], [Some(true), None]);
    let (found, wet) = (answers(&circuit, &values, &seen)?, 1.0 - 0.8 * (1.0 - 0.7 * 0.6));
    assert_close(found[0], 0.7 * 0.5 / wet);
    assert_close(found[1], 0.3 * 0.2 / wet);
    let log_likelihood = circuit.evaluator().log_likelihood()?;
    assert_close(log_likelihood, 120.0 * 0.001_f64.ln());
    // No platform may differ in the last bit.
    assert_eq!(
        [found[0], found[1], log_likelihood],
        [0.6529850746268656, 0.11194029850746269, -828.9306334778564]
    );

    let unsound = answers(&circuit, &[0.5, 0.25, 0.25, 0.5, 0.1], &seen);
    assert_fails(unsound, ErrorKind::Unsound, "été");
    let partial = answers(&circuit, &[0.4, 0.25, 0.25, 0.5, 0.0], &seen);
    assert_fails(partial, ErrorKind::Probability, "exhaustive");
    Ok(())
}

#[test]
fn a_loaded_circuit_has_parameters_of_its_own() -> Result<()> {
    let circuit = sample();
    let loaded = Circuit::from_reader(&circuit.to_bytes()[..])?;
    assert_eq!(loaded.to_bytes(), circuit.to_bytes());
    let foreign = loaded.evaluator().set(circuit.params()[0], 0.5);
    assert_fails(foreign, ErrorKind::Argument, "another model");
    Ok(())
}

#[test]
fn every_cut_and_every_flipped_bit_is_found() {
    let refused =
        |bytes: &[u8], words| assert_fails(Circuit::from_bytes(bytes), ErrorKind::Load, words);
    refused(&[], "empty");
    (1..VERSION_1.len()).for_each(|length| refused(&VERSION_1[..length], "cut short"));
    for bit in 0..VERSION_1.len() * 8 {
        let mut bytes = VERSION_1.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        refused(&bytes, if bit / 8 < 20 { "circuit" } else { "checksum" });
    }
    refused(&[VERSION_1, b"\n"].concat(), "too long");
    refused(b"0.5::rain.\nquery(rain).\n", "not a saved circuit");
    refused(String::from_utf8_lossy(VERSION_1).as_bytes(), "as text");
    refused(&[&VERSION_1[..8], &[2], &VERSION_1[9..]].concat(), "upgrade pita");
    refused(&[&VERSION_1[..12], &[0xff; 8], &VERSION_1[20..]].concat(), "more than any circuit");
    let endless = io::Read::chain(VERSION_1, io::repeat(0));
    assert_fails(Circuit::from_reader(endless), ErrorKind::Load, "too long");
}

#[test]
fn saving_replaces_a_file_whole_or_not_at_all() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let (circuit, path) = (sample(), folder.path().join("model.circuit"));
    fs::write(&path, "old").unwrap();
    let reader = fs::File::open(&path).unwrap();
    circuit.save(&path)?;
    assert_eq!(io::read_to_string(reader).unwrap(), "old");
    assert_eq!(Circuit::load(&path)?.to_bytes(), circuit.to_bytes());

    assert_fails(circuit.save(folder.path()), ErrorKind::Save, "cannot be written");
    let missing = folder.path().join("none/model.circuit");
    assert_fails(circuit.save(&missing), ErrorKind::Save, "none/model.circuit");
    let error = Circuit::load(&missing).unwrap_err();
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>());
    assert_eq!(cause.map(io::Error::kind), Some(io::ErrorKind::NotFound));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    Ok(())
}
