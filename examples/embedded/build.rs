//! Compiles the model, on the machine that builds, into Rust source for whatever the target is.

use std::path::PathBuf;

pita::lpad! {
    mod pump;
    include "pump.pl";
}

fn main() -> pita::Result<()> {
    let faults = [pump::blocked(), pump::worn()];
    let sensors = [pump::low_flow(), pump::hot(), pump::noisy()];
    let circuit = pump::Model::new().prepare_all(faults, sensors)?;
    let folder = PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo sets it"));
    circuit.emit(folder.join("pump.rs"))
}
