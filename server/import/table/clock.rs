//! Times that are written as a clock shows them.

const SIXTY: f64 = 60.0;
const HOURS_A_DAY: f64 = 24.0;

fn digits(text: &str) -> Option<f64> {
    text.parse().ok().filter(|_| text.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The days of `2 days 01:30:00`, as pandas writes a duration, and the rest.
fn without_days(cell: &str) -> (f64, &str) {
    let split = cell.split_once(" days ").or(cell.split_once(" day "));
    split.and_then(|(days, rest)| Some((digits(days)?, rest))).unwrap_or((0.0, cell))
}

/// Of `1:02:30` or `36:00:00.5`.
pub fn seconds(cell: &str) -> Option<f64> {
    let (days, cell) = without_days(cell);
    let (hours, rest) = cell.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':')?;
    let whole_seconds = seconds.split(['.', ',']).next()?;
    if digits(minutes)? >= SIXTY || digits(whole_seconds)? >= SIXTY || seconds.contains(['e', 'E']) {
        return None;
    }
    let seconds: f64 = seconds.replacen(',', ".", 1).parse().ok()?;
    Some(((days * HOURS_A_DAY + digits(hours)?) * SIXTY + digits(minutes)?) * SIXTY + seconds)
        .filter(|total| total.is_finite())
}

/// Also `12:30` and `9:15:00 AM`, which we refuse.
pub fn looks_like_one(cell: &str) -> bool {
    let (_, cell) = without_days(cell);
    cell.split_once(':')
        .is_some_and(|(hours, rest)| digits(hours).is_some() && rest.starts_with(|sign: char| sign.is_ascii_digit()))
}

/// A workbook stores a duration in days.
pub fn of_days(days: f64) -> String {
    let milliseconds = (days * HOURS_A_DAY * SIXTY * SIXTY * 1e3).round() as u64;
    let seconds = milliseconds / 1000;
    let whole = format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if milliseconds.is_multiple_of(1000) { whole } else { format!("{whole}.{:03}", milliseconds % 1000) }
}
