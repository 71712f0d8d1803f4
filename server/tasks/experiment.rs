//! A model prepared for one request, and for each value of its scan.

use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::error::{Error, Purpose};
use super::notes::about_rules;
use super::options::Options;
use super::overrides::{overridden, setting, target};
use super::query::parse_observed;
use super::values::Scan;
use crate::model::{Model, Note, Obstacle, Target};
use crate::simulation::{Method, Prepared, Report, Values};

/// What was scanned, and its value in one result.
#[derive(Clone, Debug, Serialize)]
pub struct Scanned {
    pub name: String,
    pub value: f64,
}

pub struct Preparation {
    pub prepared: Prepared,
    pub notes: Vec<Note>,
}

pub struct Experiment {
    scan: Option<(String, Target, Vec<f64>)>,
    /// One, or for a scanned init up to two: without it, fewer species can occur. Each says whether it is without.
    preparations: Vec<(bool, Result<Preparation, Obstacle>)>,
}

fn is_absent(target: &Target, value: f64) -> bool {
    matches!(target, Target::Init(_)) && value == 0.0
}

impl Experiment {
    pub fn new(model: &Arc<Model>, options: &Options) -> Result<Experiment, Error> {
        let model = overridden(model, options)?;
        let mut report = Report { observed: Vec::new(), species: options.species, fluxes: options.fluxes };
        for text in options.observe.iter().unique() {
            report.observed.push(parse_observed(&model, text).map_err(|reason| reason.of(Purpose::Observe, text))?);
        }
        let prepare = |model: &Arc<Model>| {
            let prepared = Prepared::new(model, options.method.unwrap_or_default(), options.rate_options(), &report)?;
            Ok(Preparation { notes: about_rules(model, &prepared.dead, options.method.unwrap_or_default()), prepared })
        };
        let Some(scan) = &options.scan else {
            return Ok(Experiment { scan: None, preparations: vec![(false, prepare(&model))] });
        };
        let misread = |reason: super::error::Misreading| reason.of(Purpose::Set, &scan.name);
        let target = target(&model, &scan.name).map_err(misread)?;
        let is_count =
            matches!(target, Target::Init(_)) && options.method == Some(Method::Ssa) && options.scale.is_none();
        // Evenly spaced counts are rounded, but concentrations must not turn into 0 and 1.
        let is_count = is_count && scan.values.iter().all(|&value| value == 0.0 || value >= 1.0);
        let values = scan.values.iter().map(|&value| if is_count { value.round() } else { value }).collect_vec();
        let mut preparations = Vec::new();
        for &value in &values {
            let (setting, is_absent) =
                (setting(target.clone(), &value.to_string()).map_err(misread)?, is_absent(&target, value));
            if preparations.iter().all(|(known, _)| *known != is_absent) {
                preparations.push((is_absent, prepare(&model.with_settings(&[setting]))));
            }
        }
        Ok(Experiment { scan: Some((scan.name.clone(), target, values)), preparations })
    }

    /// How many results there will be.
    pub fn len(&self) -> usize {
        self.scan.as_ref().map_or(1, |(.., values)| values.len())
    }

    pub fn target(&self) -> Option<&Target> {
        self.scan.as_ref().map(|(_, target, _)| target)
    }

    pub fn scan(&self) -> Option<Scan> {
        self.scan.as_ref().map(|(name, _, values)| Scan { name: name.clone(), values: values.clone() })
    }

    pub fn scanned(&self, index: usize) -> Option<Scanned> {
        self.scan.as_ref().map(|(name, _, values)| Scanned { name: name.clone(), value: values[index] })
    }

    /// What to run for one result, and with which values.
    pub fn case(&self, index: usize) -> Result<(&Preparation, Values), Obstacle> {
        let scanned = self.scan.as_ref().map(|(_, target, values)| (target, values[index]));
        let wanted = scanned.is_some_and(|(target, value)| is_absent(target, value));
        let place = self.preparations.iter().position(|(is_absent, _)| *is_absent == wanted).unwrap_or(0);
        let preparation = self.preparations[place].1.as_ref().map_err(Obstacle::clone)?;
        let mut values = preparation.prepared.values();
        if let Some((target, value)) = scanned
            && let Some(slot) = preparation.prepared.slot(target)
        {
            values.set(slot, value);
        }
        Ok((preparation, values))
    }
}
