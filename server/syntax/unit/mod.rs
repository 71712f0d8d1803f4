//! Units, as they stand in square brackets: `1/M/s` is a volume per substance and time, of a certain size.

mod dimension;
mod names;
mod printed;
mod read;
mod size;
#[cfg(test)]
mod tests;

pub use dimension::{Base, Dimension};
pub use names::Named;
pub use printed::power_of_ten;
pub use read::{Factor, Misread, read};
pub use size::{Decimal, Size};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// In seconds, moles, grams and metres.
    pub size: Size,
}

impl Unit {
    pub fn of(factors: &[Factor]) -> Unit {
        let mut product = Unit::default();
        for Factor { named, power } in factors {
            product.dimension = product.dimension.times(named.unit.dimension, *power);
            product.size = product.size.times(named.unit.size, *power);
        }
        product
    }
}

/// As a model has it between its brackets: `1/nM/min`.
pub fn spell(factors: &[Factor]) -> String {
    let raised = |symbol: &str, power: f64| match power {
        1.0 => symbol.to_string(),
        _ => format!("{symbol}**{}", spell_power(power)),
    };
    let (above, below) = above_and_below(factors, raised);
    let top = if above.is_empty() { "1".into() } else { above.join("*") };
    [vec![top], below].concat().join("/")
}

/// As a paper prints it: `1/(nM·min)`. That is read too.
pub fn show(factors: &[Factor]) -> String {
    let raised = |symbol: &str, power: f64| match power {
        1.0 => symbol.to_string(),
        _ if power.fract() == 0.0 => format!("{symbol}{}", read::superscript(power as u64)),
        _ => format!("{symbol}^{}", spell_power(power)),
    };
    let (above, below) = above_and_below(factors, raised);
    let top = if above.is_empty() { "1".into() } else { above.join("·") };
    match &below[..] {
        [] => top,
        [only] => format!("{top}/{only}"),
        several => format!("{top}/({})", several.join("·")),
    }
}

fn above_and_below(factors: &[Factor], raised: impl Fn(&str, f64) -> String) -> (Vec<String>, Vec<String>) {
    let mut above = Vec::new();
    let mut below = Vec::new();
    for &Factor { named, power } in factors {
        let symbol = &named.symbol();
        let power = dimension::as_whole(power).unwrap_or(power);
        if power > 0.0 {
            above.push(raised(symbol, power));
        } else if power < 0.0 {
            below.push(raised(symbol, -power));
        }
    }
    (above, below)
}

/// A third has no exact decimal, so it stays a fraction.
fn spell_power(power: f64) -> String {
    match dimension::as_whole(3.0 * power) {
        Some(thirds) if power.fract() != 0.0 => format!("({thirds}/3)"),
        _ => bcsl_base::phrases::rounded(power, 12),
    }
}
