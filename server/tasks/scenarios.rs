//! The scenarios that a call names.

use bcsl_model::{ALL_SCENARIOS, BASE};
use itertools::Itertools;

use super::error::Error;
use super::model::Model;
use super::options::Options;
use super::overrides::unknown_scenario;

impl Options {
    /// Where these name several scenarios, or `all`: the name of each, with the options for it alone.
    pub fn for_each_scenario(&self, model: &Model) -> Result<Option<Vec<(String, Options)>>, Error> {
        if self.scenario.len() < 2 && self.scenario.iter().all(|name| name != ALL_SCENARIOS) {
            return Ok(None);
        }
        let own = model.inner().scenarios().map(|(_, scenario)| scenario.name.name.as_str());
        let all = [BASE].into_iter().chain(own).collect_vec();
        let mut names = Vec::new();
        for name in &self.scenario {
            match all.iter().find(|known| **known == bcsl_syntax::Name::new(name).as_str()) {
                Some(known) => names.push(*known),
                None if name == ALL_SCENARIOS => names.extend(&all),
                None => return Err(unknown_scenario(model.inner(), name)),
            }
        }
        let alone = |name: &str| (name.into(), Options { scenario: vec![name.into()], ..self.clone() });
        Ok(Some(names.into_iter().unique().map(alone).collect()))
    }
}
