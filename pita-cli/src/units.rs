//! Times, sizes and counts as people write them.

use std::str::FromStr;
use std::time::Duration;

/// Longer than any process lives, and short enough to add to an `Instant`.
const LONGEST: f64 = 1e9;

/// A positive number and the letters after it.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let number = text.trim().trim_end_matches(|c: char| c.is_alphabetic());
    let unit = &text.trim()[number.len()..];
    let number: f64 = number.trim_end().replace('_', "").parse().ok()?;
    (number > 0.0 && number.is_finite()).then_some((number, unit))
}

pub fn time(text: &str) -> Result<Duration, &'static str> {
    const EXPECTED: &str = "expected a time above zero, such as 30, 2.5s, 500ms, 2m or 1h";
    let (number, unit) = quantity(text).ok_or(EXPECTED)?;
    let seconds = match unit {
        "ms" => number / 1000.0,
        "" | "s" | "sec" => number,
        "m" | "min" => number * 60.0,
        "h" => number * 3600.0,
        _ => return Err(EXPECTED),
    };
    Ok(Duration::from_secs_f64(seconds.min(LONGEST)))
}

/// Every unit is a power of 1024, as it is for other tools' limits on memory.
pub fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size above zero, such as 1000000, 500M or 1.5G";
    let (number, unit) = quantity(text).ok_or(EXPECTED)?;
    let power = match unit.to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    Ok(((number * 1024_f64.powi(power)).ceil() as usize).min(isize::MAX as usize))
}

pub fn count<T: FromStr>(text: &str) -> Result<T, &'static str> {
    const EXPECTED: &str = "expected a whole number above zero, such as 5000, 100k, 20M or 1e9";
    let (number, unit) = quantity(text).ok_or(EXPECTED)?;
    let scale = match unit {
        "" => 1.0,
        "k" | "K" => 1e3,
        "m" | "M" => 1e6,
        "g" | "G" => 1e9,
        _ => return Err(EXPECTED),
    };
    // Three decimals show a true fraction, and hide the rounding of a product such as 1.1 * 1e6.
    let digits = format!("{:.3}", number * scale);
    digits.strip_suffix(".000").and_then(|whole| whole.parse().ok()).ok_or(EXPECTED)
}

pub fn show_bytes(bytes: usize) -> String {
    const UNITS: [&str; 5] = ["bytes", "KiB", "MiB", "GiB", "TiB"];
    let power = (bytes.max(1).ilog(1024) as usize).min(UNITS.len() - 1);
    let number = bytes as f64 / 1024_f64.powi(power as i32);
    format!("{} {}", (number * 100.0).round() / 100.0, UNITS[power])
}

/// A finite number from 0 up.
pub fn amount(text: &str) -> Result<f64, String> {
    let amount = text.trim().parse().ok().filter(|&own: &f64| own >= 0.0 && own.is_finite());
    amount.ok_or_else(|| "expected a number from 0 up, as in 1 or 1e-6".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_scale_their_numbers() {
        assert_eq!(time("2"), Ok(Duration::from_secs(2)));
        assert_eq!(time("500ms"), Ok(Duration::from_millis(500)));
        assert_eq!(time("1.5 m"), Ok(Duration::from_secs(90)));
        assert_eq!(time("1e300"), Ok(Duration::from_secs(1_000_000_000)));
        assert_eq!(bytes("1.5G"), Ok(3 << 29));
        assert_eq!(bytes("64kB"), Ok(65_536));
        assert_eq!(count("1.1M"), Ok(1_100_000_u64));
        assert_eq!(count("1e6"), Ok(1_000_000_u64));
        assert_eq!(show_bytes(3 << 29), "1.5 GiB");
        assert_eq!(show_bytes(100), "100 bytes");
    }

    #[test]
    fn what_is_no_positive_quantity_is_refused() {
        for text in ["", "0", "-1", "nan", "inf", "s", "2 weeks", "1,5", "1m30s"] {
            assert!(time(text).is_err() && bytes(text).is_err(), "{text}");
            assert!(count::<u64>(text).is_err(), "{text}");
        }
        assert!(count::<u64>("2.5").is_err() && count::<u64>("1e30").is_err());
    }
}
