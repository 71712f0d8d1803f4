//! Numbers and lists in sentences.

use std::borrow::Cow;

use itertools::Itertools;

/// `1,234,567`
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).join(",")
}

/// `1 state`, `2 states`
pub fn counted(number: impl ToString, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// `a`, `a and b`, `a, b and c`; of a long list, the start and how many more.
pub fn listed(items: impl IntoIterator<Item = String>) -> String {
    const LONGEST: usize = 8;
    let mut items = items.into_iter();
    let mut shown = items.by_ref().take(LONGEST).collect_vec();
    let more = items.count();
    if more > 0 {
        shown.push(format!("{} more", grouped(more)));
    }
    match shown.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => shown.concat(),
    }
}

pub fn quoted(names: impl IntoIterator<Item = impl ToString>) -> String {
    listed(names.into_iter().map(|name| format!("`{}`", excerpt(&name.to_string()))))
}

/// `line 3`, `lines 3 and 7`, `lines 3 to 6, 9 to 12 and 30 more`, from sorted indexes.
pub fn line_list(lines: &[usize]) -> String {
    let runs = lines.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(if run.len() > 2 { run.len() } else { 1 }));
    let runs = runs.collect_vec();
    let spell = |run: &&[usize]| match run {
        [first, .., last] => format!("{} to {}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    };
    let is_long = runs.len() > 8 || (runs.len() > 3 && lines.len() > 12);
    let (shown, rest) = runs.split_at(if is_long { 2 } else { runs.len() });
    let more = is_long.then(|| format!("{} more", grouped(rest.concat().len())));
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, listed(shown.iter().map(spell).chain(more)))
}

/// The start of a text, short enough to quote in a message.
pub fn excerpt(text: &str) -> Cow<'_, str> {
    const LONGEST: usize = 100;
    text.char_indices().nth(LONGEST).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]).into())
}

/// To so many digits, without the noise of binary fractions: 0.1 + 0.2 shows as 0.3.
pub fn rounded(value: f64, digits: usize) -> String {
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    let is_plain = value == 0.0 || (1e-6..10f64.powi(digits.max(6) as i32)).contains(&value.abs());
    if is_plain { value.to_string() } else { format!("{value:e}") }
}
