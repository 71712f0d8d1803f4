//! The whole number before a complex.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::{Code, Line, Problem, Span, plain};

/// The count, 1 if there is none, and `u128::MAX` for any beyond that. Exact: `f64` would round above 2^53.
pub fn read_count(line: &Line, count: Option<Span>) -> Result<u128, Problem> {
    let Some(span) = count else { return Ok(1) };
    let text = line.slice(span);
    let bad = |why| Problem::new(Code::BadCount, span, format!("a count {why}, but this is `{}`", excerpt(text)));
    if text.starts_with('-') {
        return Err(bad("cannot be negative"));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    let exponent: f64 = plain(exponent).parse().unwrap_or(f64::MAX);
    let zeros = exponent + whole.len() as f64 - significant.len() as f64;
    if zeros < 0.0 {
        return Err(bad("is a whole number"));
    }
    let scaled = significant.parse::<u128>().ok().zip(10u128.checked_pow(zeros as u32));
    Ok(scaled.and_then(|(digits, scale)| digits.checked_mul(scale)).unwrap_or(u128::MAX))
}
