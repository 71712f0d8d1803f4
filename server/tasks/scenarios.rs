//! The scenarios that a call names.

use bcsl_model::{ALL_SCENARIOS, BASE};
use bcsl_syntax::Name;
use itertools::Itertools;
use serde_json::Value;

use super::error::{Error, Purpose};
use super::model::Model;
use super::options::Options;
use super::overrides::check_scenario;

impl Options {
    /// Where these name several scenarios, or `all`: the name of each, with the options for it alone.
    pub fn for_each_scenario(&self, model: &Model) -> Result<Option<Vec<(String, Options)>>, Error> {
        if !self.has_several_scenarios() {
            return Ok(None);
        }
        // Or its error would be laid to the first of them.
        model.require_sound()?;
        let alone = |name: String| (name.clone(), Options { scenario: vec![name], ..self.clone() });
        Ok(Some(spelt_out(&self.scenario, model)?.into_iter().map(alone).collect()))
    }
}

/// Each once, with those of the model in the place of `all`.
pub fn spelt_out(given: &[String], model: &Model) -> Result<Vec<String>, Error> {
    let mut names = Vec::new();
    for name in given {
        if name == ALL_SCENARIOS {
            names.push(BASE);
            names.extend(model.inner().scenarios().map(|(_, scenario)| scenario.name.name.as_str()));
        } else {
            check_scenario(model.inner(), name)?;
            names.push(Name::new(name).as_str());
        }
    }
    Ok(names.into_iter().unique().map(String::from).collect())
}

/// What the result of one scenario adds to the list of several. One that is a list itself adds each of its members.
#[doc(hidden)]
pub fn tagged(scenario: &str, result: Value) -> Vec<Value> {
    let mut members = match result {
        Value::Array(members) => members,
        whole => vec![whole],
    };
    for member in &mut members {
        member["scenario"] = scenario.into();
    }
    members
}

impl Error {
    /// Names the scenario, unless the error would be the same under any.
    #[doc(hidden)]
    pub fn in_scenario(self, scenario: &str) -> Error {
        match self {
            Error::Obstacle(_) | Error::ModelError { .. } | Error::Misread { purpose: Purpose::Observe, .. } => {
                Error::InScenario { scenario: scenario.into(), error: self.into() }
            }
            of_call => of_call,
        }
    }
}
