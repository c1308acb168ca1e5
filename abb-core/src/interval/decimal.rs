//! Decimal text that is rounded in a chosen direction, and round numbers.

use super::Interval;

/// The multiple of the highest power of ten in a range, as a person would have typed it.
pub fn roundest(range: Interval) -> f64 {
    if range.contains(0.0) || !range.is_bounded() {
        return range.project(0.0);
    }
    let (size, top) = (range.abs(), range.magnitude().log10().ceil() as i32);
    let inside = |exponent: i32| {
        let count = (size.lo / 10f64.powi(exponent)).floor();
        [count, count + 1.0]
            .into_iter()
            .flat_map(|count| format!("{count}e{exponent}").parse())
            .find(|&x| size.contains(x))
    };
    (top - 16..=top).rev().find_map(inside).unwrap_or(size.lo).copysign(range.lo)
}

/// A decimal of at most `digits` significant digits that is not above `x`.
pub fn down(x: f64, digits: usize) -> String {
    rounded(x, digits, x < 0.0)
}

/// A decimal of at most `digits` significant digits that is not below `x`.
pub fn up(x: f64, digits: usize) -> String {
    rounded(x, digits, x > 0.0)
}

fn rounded(x: f64, digits: usize, away_from_zero: bool) -> String {
    if x == 0.0 || !x.is_finite() {
        return format!("{}", x + 0.0);
    }
    // No float has more than 767 significant digits, so this expansion is exact.
    let exact = format!("{:.770e}", x.abs()).replace('.', "");
    let (significand, exponent) = exact.split_once('e').expect("scientific notation has an exponent");
    let (kept, cut) = significand.split_at(digits.clamp(1, 36));
    let step = u128::from(away_from_zero && cut.bytes().any(|digit| digit != b'0'));
    let text = (kept.parse::<u128>().expect("at most 36 digits") + step).to_string();
    let exponent = exponent.parse::<i32>().expect("an exponent") + (text.len() - kept.len()) as i32;

    let text = text.trim_end_matches('0');
    let with_point = |at: usize| match text.split_at_checked(at) {
        Some((whole, fraction)) if !fraction.is_empty() => format!("{whole}.{fraction}"),
        _ => format!("{text:0<at$}"),
    };
    let body = match exponent {
        0..15 => with_point(exponent as usize + 1),
        -4..0 => format!("0.{}{text}", "0".repeat((-exponent - 1) as usize)),
        _ => format!("{}e{exponent}", with_point(1)),
    };
    if x < 0.0 { format!("-{body}") } else { body }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_roundest_number() {
        for (lo, hi, roundest) in
            [(0.75, 1.0, 1.0), (-0.31, -0.29, -0.3), (0.04267, 0.042675, 0.04267), (-1.0, 3.0, 0.0)]
        {
            assert_eq!(super::roundest(Interval::new(lo, hi)), roundest);
        }
    }

    #[test]
    fn rounds_each_way() {
        for (x, below, above) in [
            (1.0 / 3.0, "0.333", "0.334"),
            (-2.0 / 3.0, "-0.667", "-0.666"),
            (0.1, "0.1", "0.101"),
            (0.25, "0.25", "0.25"),
            (999.5, "999", "1000"),
            (-0.0, "0", "0"),
            (1.5e-300, "1.5e-300", "1.51e-300"),
            (0.001953125, "0.00195", "0.00196"),
            (f64::NEG_INFINITY, "-inf", "-inf"),
        ] {
            assert_eq!((down(x, 3).as_str(), up(x, 3).as_str()), (below, above));
        }
    }
}
