//! What a model conserves, as a modeller would write it.

use bcsl_analysis::Moiety;
use bcsl_model::{Makeup, Model};
use itertools::Itertools;

/// `total(E) + 2*total(EE)`
pub fn spell_moiety(model: &Model, moiety: &Moiety) -> String {
    let term = |(&type_, &factor): (_, &i64)| {
        let total = format!("total({})", model.scope().spell_types([type_].into_iter()));
        if factor == 1 { total } else { format!("{factor}*{total}") }
    };
    moiety.iter().map(term).join(" + ")
}

/// In the model's own unit. None if an init has no value.
pub fn initial_total(model: &Model, moiety: &Moiety) -> Option<f64> {
    let mut total = 0.0;
    for (line, init) in model.present_inits() {
        let makeup = Makeup::of_agents(&init.term.complex.agents);
        let copies: f64 = moiety.iter().map(|(&type_, &factor)| factor as f64 * makeup.count(type_) as f64).sum();
        if copies > 0.0 {
            total += copies * model.initial_amount(line, init).ok()?;
        }
    }
    Some(total)
}
