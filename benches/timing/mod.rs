//! Times an operation that is too short for one reading of the clock.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 9;
const ROUND: Duration = Duration::from_millis(50);
const CALLS_PER_READING: u32 = 16;

/// The seconds that one call takes: the median over several rounds of the mean in each.
pub fn seconds_per_call<T>(mut call: impl FnMut() -> pita::Result<T>) -> pita::Result<f64> {
    let mut means = [0.0; ROUNDS];
    for mean in &mut means {
        let (start, mut calls) = (Instant::now(), 0);
        while start.elapsed() < ROUND {
            for _ in 0..CALLS_PER_READING {
                black_box(call()?);
            }
            calls += CALLS_PER_READING;
        }
        *mean = start.elapsed().as_secs_f64() / f64::from(calls);
    }
    means.sort_by(f64::total_cmp);
    Ok(means[ROUNDS / 2])
}
