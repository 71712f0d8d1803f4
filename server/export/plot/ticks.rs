//! The round numbers on an axis.

use std::ops::Range;

/// A rounding error of this share neither adds a tick to an axis nor takes one away.
const TOLERANCE: f64 = 1e-9;
/// A log axis that spans fewer powers of ten has ticks between them too.
const FEW_DECADES: f64 = 2.5;

/// Those that divide the range into `most` parts or fewer. The first and the last may lie beyond it.
pub fn covering(range: Range<f64>, most: usize) -> Vec<f64> {
    let least = (range.end - range.start) / most.max(1) as f64;
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * 10f64.powf(least.log10().floor()))
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(least);
    ((range.start / step).floor() as i64..=(range.end / step - TOLERANCE).ceil() as i64)
        .map(|index| index as f64 * step)
        .collect()
}

/// Those that lie within it. On a log axis, both are exponents.
pub fn within(Range { start, end }: Range<f64>, most: usize, is_log: bool) -> Vec<f64> {
    let span = end - start;
    let mut ticks = if !is_log {
        covering(start..end, most)
    } else if span >= FEW_DECADES {
        covering(start..end, most.min(span.ceil() as usize))
    } else if span < 1.0 {
        covering(10f64.powf(start)..10f64.powf(end), most).into_iter().map(f64::log10).collect()
    } else {
        let powers = start.floor() as i32..=end.floor() as i32;
        powers.flat_map(|power| [1.0, 2.0, 5.0].map(|digit: f64| f64::from(power) + digit.log10())).collect()
    };
    ticks.retain(|tick| (start - TOLERANCE * span..=end + TOLERANCE * span).contains(tick));
    ticks
}
