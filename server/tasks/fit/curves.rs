//! The curves of a fit: one for each observable in each experiment that measures it, or is predicted.

use bcsl_equations::design::{Design, Measurement, Source};
use bcsl_fitting::Course;
use itertools::Itertools;
use serde::Serialize;

use super::readouts::{FACTOR, OFFSET};
use crate::options::Options;

const USUAL_STEPS: u64 = 100;
/// A band takes a run of the model for each fit on its edge.
const MOST_STEPS: u64 = 10_000;

/// The range of a curve over all values that fit. It is on the model's scale, without any factor or offset.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Band {
    /// By its place among the experiments.
    pub experiment: usize,
    pub observable: String,
    /// Infinite for a steady state, and then null in JSON.
    pub times: Vec<f64>,
    /// The curve of the best fit.
    pub best: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

/// A measurement like this one, but without its factor and its offset.
pub fn on_scale_of_model(measurement: &Measurement, is_relative: bool) -> Measurement {
    let mut plain = measurement.clone();
    if is_relative {
        plain.placeholders[FACTOR] = Source::Number(1.0);
        plain.placeholders[OFFSET] = Source::Number(0.0);
    }
    plain
}

/// Those that are to have a band. The experiments from `measured` on are the predicted ones.
pub fn with_bands(design: &Design, measured: usize, options: &Options) -> Vec<Course> {
    let is_relative = options.is_relative();
    let steps = options.steps.unwrap_or(USUAL_STEPS).min(MOST_STEPS);
    let course = |experiment: usize, all: &[&Measurement]| {
        let last = all.iter().map(|it| it.time).filter(|time| time.is_finite()).reduce(f64::max);
        let times = match options.until.or(last) {
            Some(0.0) => vec![0.0],
            Some(end) => (0..=steps).map(|step| end * step as f64 / steps as f64).collect(),
            None => vec![f64::INFINITY],
        };
        Course { like: Measurement { experiment, ..on_scale_of_model(all[0], is_relative) }, times }
    };
    let mut courses = Vec::new();
    if options.band {
        let curves = design.measurements.iter().into_group_map_by(|it| (it.experiment, it.observable));
        courses.extend(
            curves.into_iter().sorted_by_key(|(key, _)| *key).map(|((experiment, _), all)| course(experiment, &all)),
        );
    }
    let by_observable = design.measurements.iter().into_group_map_by(|it| it.observable);
    for experiment in measured..design.experiments.len() {
        courses.extend(by_observable.iter().sorted_by_key(|(key, _)| **key).map(|(_, all)| course(experiment, all)));
    }
    courses
}
