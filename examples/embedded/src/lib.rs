//! Diagnoses a pump with no `std`, no allocation and no dependency, so that it can run on the pump.
#![no_std]
#![forbid(unsafe_code)]

include!(concat!(env!("OUT_DIR"), "/pump.rs"));

/// The likelier fault and its probability, given the readings of those [`OBSERVABLES`] that work.
pub fn diagnose(sensors: [Option<bool>; 3]) -> Option<(&'static str, f64)> {
    let posteriors = evaluate(&INITIAL, &sensors)?;
    GOALS.into_iter().zip(posteriors).max_by(|a, b| a.1.total_cmp(&b.1))
}

#[test]
fn noise_points_to_wear() {
    let (fault, probability) = diagnose([None, None, Some(true)]).unwrap();
    let with_wear = 0.1 * (1.0 - 0.2 * 0.99);
    assert_eq!(fault, "worn");
    assert!((probability - with_wear / (with_wear + 0.9 * 0.01)).abs() < 1e-12);
}
