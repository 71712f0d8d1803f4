//! Whether a new text has the equations of the old model, as it is written and under each scenario.

use std::sync::Arc;

use bcsl_model::{Complex, Model, RateOptions};
use itertools::Itertools;

use super::scenarios::settings_of_each;
use crate::compare::{CompareOptions, Verdict, compare};

/// What a new text claims.
pub struct Claim {
    pub rates: RateOptions,
    /// Not if constants were merged by their values.
    pub for_any_values: bool,
    /// Each old species, and what it has become.
    pub species: Vec<(Complex, Complex)>,
    /// Whether the reactions that cannot occur with the present inits are kept too.
    pub covers_all_species: bool,
}

pub fn as_inits<'c>(species: impl Iterator<Item = &'c Complex>) -> String {
    format!("\n#! inits\n{}", species.map(|species| format!("1 {species}\n")).join(""))
}

impl Claim {
    fn holds_between(&self, old: &Model, new: &Model) -> bool {
        let options = CompareOptions { rates: self.rates, for_any_values: self.for_any_values, species: &self.species };
        new.is_whole() && compare(old, new, options).is_ok_and(|found| found.verdict == Verdict::Same)
    }

    fn holds_under_scenarios(&self, old: &Model, new: &Model) -> bool {
        if old.scenarios().next().is_none() {
            return true;
        }
        let [old, new] = [old, new].map(|model| Arc::new(model.clone()));
        for (before, after) in settings_of_each(&old).zip(settings_of_each(&new)) {
            let is_shown = self.for_any_values && before.iter().all(|setting| setting.parameter().is_some());
            if !is_shown && !self.holds_between(&old.with_settings(&before), &new.with_settings(&after)) {
                return false;
            }
        }
        true
    }

    pub fn holds(&self, old: &Model, text: &str) -> bool {
        let new = Model::parse(text);
        if !self.holds_between(old, &new) || !self.holds_under_scenarios(old, &new) {
            return false;
        }
        let occurring =
            || bcsl_analysis::Network::new(old, bcsl_model::Purpose::Odes).map_or(0, |network| network.table.len());
        if !self.covers_all_species || occurring() == self.species.len() {
            return true;
        }
        let old = Model::parse(&(old.text() + &as_inits(self.species.iter().map(|(old, _)| old))));
        let new = Model::parse(&(text.to_string() + &as_inits(self.species.iter().map(|(_, new)| new))));
        self.holds_between(&old, &new)
    }
}
