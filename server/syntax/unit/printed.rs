//! A number as papers print it, such as `3 × 10^6`. A unit after that would belong to the exponent alone.

use super::read::on_the_line;
use crate::{Span, is_space, is_word, plain};

fn without_sign<'t>(text: &'t str, signs: &[&str]) -> Option<&'t str> {
    let text = text.trim_end_matches(is_space);
    let start_of = |sign: &str| text.char_indices().nth_back(sign.len() - 1).map(|(start, _)| start);
    let start = signs.iter().find_map(|sign| start_of(sign).filter(|&start| plain(&text[start..]) == *sign))?;
    Some(text[..start].trim_end_matches(is_space))
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || c == '.'
}

/// If a power of ten ends at `end`: where it stands with its factor, and the same as one number, such as `3e6`.
pub fn power_of_ten(text: &str, end: usize) -> Option<(Span, String)> {
    let whole = &text[..end];
    let raised = whole.trim_end_matches(|c| on_the_line(c).is_some());
    let (base, exponent) = if raised.len() < end {
        (raised, whole[raised.len()..].chars().filter_map(on_the_line).collect())
    } else {
        let unsigned = whole.trim_end_matches(|c: char| c.is_ascii_digit());
        let negated = without_sign(unsigned, &["-"]);
        let sign = if negated.is_some() { "-" } else { "" };
        (without_sign(negated.unwrap_or(unsigned), &["**", "^"])?, format!("{sign}{}", &whole[unsigned.len()..]))
    };
    let before = base.strip_suffix("10").filter(|before| !before.ends_with(|c| is_word(c) || c == '.'))?;
    exponent.parse::<i32>().ok()?;
    let with_factor = without_sign(before, &["*"]).and_then(|factor| {
        let start = factor.trim_end_matches(is_digit);
        let is_bound = start.ends_with(is_word) || without_sign(start, &["/", "**", "^", "e-", "e+"]).is_some();
        (start.len() < factor.len() && !is_bound).then(|| (start.len(), &factor[start.len()..]))
    });
    let (start, factor) = with_factor.unwrap_or((before.len(), "1"));
    Some((Span::new(start, end), format!("{factor}e{exponent}")))
}
