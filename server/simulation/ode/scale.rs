//! The sizes of a model's amounts. Tolerances and ε are shares of them, so that no answer depends on their unit.

use bcsl_model::Sharing;

/// Near the end of the numbers.
pub const TINIEST: f64 = 1e-290;
/// ε is this share of the least amount, which puts its effect far below any tolerance.
const EPSILON_SHARE: f64 = 1e-24;
/// Where each reaction has the whole rate, a form is often made exactly as fast as it is used, and its amount is then
/// of the order of √ε. Results in that reading are compared with other tools', which cannot follow a tiny ε.
const EPSILON_SHARE_FOR_EACH: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Scale {
    /// The median.
    pub typical: f64,
    pub least: f64,
    /// The same without the inflows, unless there are no amounts.
    least_amount: f64,
}

/// Without what is 0, or no number.
fn sorted_sizes(values: &[f64]) -> Vec<f64> {
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|size| size.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes
}

impl Scale {
    pub const ONE: Scale = Scale { typical: 1.0, least: 1.0, least_amount: 1.0 };

    /// From the amounts at the start, and from what flows into the species that have none. None if all are 0.
    pub fn of(amounts: &[f64], inflows: &[f64]) -> Option<Scale> {
        let amounts = sorted_sizes(amounts);
        let inflows = sorted_sizes(inflows);
        let sizes = if amounts.is_empty() { &inflows } else { &amounts };
        let typical = *sizes.get(sizes.len().saturating_sub(1) / 2)?;
        let least = inflows.first().map_or(sizes[0], |inflow| inflow.min(sizes[0]));
        Some(Scale { typical, least, least_amount: sizes[0] })
    }

    /// With whatever is smaller in a later one. What is typical stays.
    pub fn extended_to(self, later: Scale) -> Scale {
        Scale { least: self.least.min(later.least), least_amount: self.least_amount.min(later.least_amount), ..self }
    }

    pub fn epsilon(self, sharing: Sharing) -> f64 {
        let epsilon = match sharing {
            Sharing::Shared => EPSILON_SHARE * self.least,
            Sharing::Each => EPSILON_SHARE_FOR_EACH * self.least_amount.min(1.0),
        };
        epsilon.max(TINIEST)
    }
}
