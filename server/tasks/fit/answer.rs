//! What a fit gives.

use std::collections::BTreeMap;
use std::io;

use bcsl_base::phrases::{counted, excerpt, quoted};
use bcsl_equations::design::{Design, Experiment, Scale, Source};
use bcsl_fitting::{Evaluation, Problem, Profile, Space};
use bcsl_ide::{Edit, apply_edits};
use bcsl_syntax::Name;
use bcsl_syntax::unit::Dimension;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::comparison::Ranked;
use super::curves::Band;
use super::pictures::Pictures;
use super::readouts::{self, DEVIATION, Extra, FACTOR};
use super::writing::Writing;
use crate::model::Model;
use crate::options::Options;

/// A range that is less than this share of the value's size needs more digits than usual.
const NARROW: f64 = 0.01;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    pub name: String,
    pub value: f64,
    /// The model's own for it, which all these numbers are in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// Of `nllh`, on the parameter's scale. None unless it was asked for.
    pub slope: Option<f64>,
    /// The outer ends of the 95% interval. None without a profile, and where the data set no limit within the bounds.
    pub low: Option<f64>,
    pub high: Option<f64>,
    /// The pieces of the interval, each with its two ends. There are several if several valleys are deep enough.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub intervals: Vec<[Option<f64>; 2]>,
    /// Whether the data set both limits. None where that is not known.
    pub identifiable: Option<bool>,
    pub scale: Scale,
    pub bounds: [f64; 2],
    #[serde(rename = "atBound")]
    pub is_at_bound: bool,
    /// Each value that was tried, and by how much `nllh` is higher there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub profile: Vec<[f64; 2]>,
}

/// The standard deviation that was estimated for the measurements of an observable that have none.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Deviation {
    pub observable: String,
    pub value: f64,
}

/// The factor or the offset that was estimated for an observable on one gel.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Readout {
    pub observable: String,
    /// The cell that its rows share.
    pub label: String,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    pub observable: String,
    /// By its place among the experiments.
    pub experiment: usize,
    /// Infinite for a steady state, and then null in JSON.
    pub time: f64,
    pub measured: f64,
    pub simulated: f64,
    pub sd: f64,
    /// Whether `measured` is the limit of detection.
    #[serde(rename = "belowLimit", skip_serializing_if = "is_default")]
    pub is_below_limit: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FitExperiment {
    pub name: String,
    /// The numbers that it gives to parameters, as the option `set` takes them.
    pub set: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// How many the table gives it.
    #[serde(skip_serializing_if = "is_default")]
    pub doses: usize,
    #[serde(rename = "predicted", skip_serializing_if = "is_default")]
    pub is_predicted: bool,
}

impl FitExperiment {
    pub(super) fn all_of(design: &Design) -> Vec<FitExperiment> {
        let one = |experiment: &Experiment| {
            let settings = design.conditions[experiment.condition].settings.iter();
            let numbers = settings.filter(|(_, source)| matches!(source, Source::Number(_)));
            let set = numbers.map(|(name, source)| format!("{name}={}", source.value(&[]))).collect();
            FitExperiment { name: experiment.name.clone(), set, scenario: None, doses: 0, is_predicted: false }
        };
        design.experiments.iter().map(one).collect()
    }
}

#[derive(Default, Serialize)]
#[non_exhaustive]
pub struct Fitted {
    /// The negative logarithm of the likelihood, without priors.
    pub nllh: f64,
    /// The sum of the squared distances, each in its deviations.
    pub chi2: f64,
    pub parameters: Vec<Estimate>,
    pub deviations: Vec<Deviation>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub factors: Vec<Readout>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offsets: Vec<Readout>,
    pub experiments: Vec<FitExperiment>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bands: Vec<Band>,
    /// The best first. All else is that of its fit.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub comparison: Vec<Ranked>,
    /// Whether the deviations are those of the logarithms.
    #[serde(rename = "logNoise", skip_serializing_if = "is_default")]
    pub has_log_noise: bool,
    /// In the order of the measurements.
    pub points: Vec<Point>,
    /// The `nllh` that each start reached, or none if it failed.
    pub starts: Vec<Option<f64>>,
    /// How many of them reached the best value. None if nothing was searched for, as is the seed.
    pub reached: Option<usize>,
    pub seed: Option<u64>,
    /// That of the times, if `#! units` gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    /// By observable, that of its measurements and deviations.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub units: BTreeMap<String, String>,
    pub notes: Vec<String>,
    #[serde(rename = "interrupted")]
    pub is_cancelled: bool,
    #[serde(skip)]
    pub(super) profiles: FxHashMap<usize, Profile>,
    #[serde(skip)]
    pub(super) pictures: Pictures,
    #[serde(skip)]
    pub(super) writing: Writing,
}

impl Fitted {
    /// The parameters before the `extras` are the modeller's.
    pub(super) fn fill(&mut self, problem: &Problem, extras: &[Extra], evaluation: &Evaluation, options: &Options) {
        self.nllh = evaluation.nllh;
        self.chi2 = evaluation.chi2;
        self.add_estimates(problem, extras, evaluation);
        self.add_caveats(&problem.design, options);
        self.add_points(&problem.design, evaluation);
        self.notes.extend(readouts::notes_on_flat_curves(&problem.design, extras, &evaluation.points));
    }

    /// `observables` has the name and the unit of each.
    pub(super) fn add_units<'a>(
        &mut self,
        model: &bcsl_model::Model,
        observables: impl Iterator<Item = (&'a String, &'a Option<String>)>,
    ) {
        self.unit = model.shown_unit(Dimension::TIME);
        self.units = observables.filter_map(|(name, unit)| Some((name.clone(), unit.clone()?))).collect();
        for estimate in &mut self.parameters {
            estimate.unit = model.shown_unit(model.dimension_of(estimate.parameter()));
        }
    }

    fn add_estimates(&mut self, problem: &Problem, extras: &[Extra], evaluation: &Evaluation) {
        let space = Space::new(problem);
        let listed = problem.design.parameters.len() - extras.len();
        for (at, (parameter, &value)) in problem.design.parameters.iter().zip(&evaluation.values).enumerate() {
            let name = parameter.name.clone();
            let is_at_bound = space.bound_at(at, value).is_some();
            if at >= listed {
                self.add_extra(&extras[at - listed], value, is_at_bound);
                continue;
            }
            let profile = self.profiles.remove(&at);
            let identifiable = profile
                .as_ref()
                .filter(|profile| !profile.is_broken)
                .map(|profile| profile.limits().iter().all(Option::is_some));
            if profile.is_some() && identifiable.is_none() {
                self.notes
                    .push(format!("the profile of `{name}` could not be followed to its end, so a limit is not known"));
            }
            let profile = profile.unwrap_or_default();
            let [low, high] = profile.limits();
            self.parameters.push(Estimate {
                name,
                value,
                unit: None,
                slope: evaluation.slopes.get(at).copied(),
                low,
                high,
                intervals: profile.pieces,
                identifiable,
                scale: parameter.scale,
                bounds: parameter.bounds,
                is_at_bound,
                profile: profile.points,
            });
        }
    }

    fn add_extra(&mut self, Extra { kind, observable, label }: &Extra, value: f64, is_at_bound: bool) {
        let name = excerpt(observable);
        if *kind == DEVIATION {
            if is_at_bound {
                self.notes.push(format!(
                    "the model fits `{name}` exactly, so its deviation is only the least that we allow, and says nothing"
                ));
            }
            return self.deviations.push(Deviation { observable: observable.clone(), value });
        }
        let readouts = if *kind == FACTOR { &mut self.factors } else { &mut self.offsets };
        readouts.push(Readout { observable: observable.clone(), label: label.clone(), value });
    }

    /// Where the estimates say less than they seem to.
    fn add_caveats(&mut self, design: &Design, options: &Options) {
        let names = |is_it: fn(&Estimate) -> bool| {
            self.parameters.iter().filter(|estimate| is_it(estimate)).map(|estimate| &estimate.name).collect_vec()
        };
        let bounded = names(|estimate| estimate.is_at_bound);
        let loose = names(|estimate| estimate.identifiable == Some(false));
        let parted = names(|estimate| estimate.intervals.len() > 1);
        let mut notes = Vec::new();
        if !bounded.is_empty() && !options.evaluate {
            notes.push(format!("at a bound, so the best value may lie beyond it: {}", quoted(bounded)));
        }
        if !loose.is_empty() {
            notes.push(format!("the data cannot determine {}", quoted(loose)));
        }
        if !parted.is_empty() {
            let names = quoted(parted);
            notes.push(format!("several valleys fit about equally well, so these have an interval in pieces: {names}"));
        }
        if design.measurements.len() <= design.parameters.len() && !options.evaluate {
            let few = counted(design.measurements.len(), "measurement");
            let many = counted(design.parameters.len(), "value");
            notes.push(format!("with {few} for {many}, deviations included, a good fit shows nothing"));
        }
        self.notes.extend(notes);
    }

    fn add_points(&mut self, design: &Design, evaluation: &Evaluation) {
        for (measurement, &[simulated, sd]) in design.measurements.iter().zip(&evaluation.points) {
            self.points.push(Point {
                observable: design.observables[measurement.observable].name.clone(),
                experiment: measurement.experiment,
                time: measurement.time,
                measured: measurement.value,
                simulated,
                sd,
                is_below_limit: measurement.is_limit,
            });
        }
    }

    /// Puts the estimates and what was set into the model, in the order of the text.
    #[doc(hidden)]
    pub fn edits(&self, model: &Model) -> Vec<Edit> {
        self.writing.edits(model.inner())
    }

    /// The estimates as the option `set` takes them, with the digits that they need.
    #[doc(hidden)]
    pub fn written(&self) -> Vec<String> {
        self.writing.estimates()
    }

    /// What to say on writing the fit into the model, if there is more to that than the estimated values.
    pub fn writing_note(&self, model: &Model) -> Option<String> {
        self.writing.note(model.inner())
    }

    /// The model's text with the estimated values and those of the option `set`, and nothing else changed.
    pub fn written_into(&self, model: &Model) -> String {
        apply_edits(model.inner(), &self.edits(model))
    }

    pub fn to_svg(&self) -> io::Result<String> {
        self.pictures.to_svg(self.unit.as_deref())
    }
}

/// `k` for `k[HeLa]`.
pub fn parameter_of(estimate: &str) -> &str {
    estimate.split('[').next().unwrap_or_default()
}

impl Estimate {
    pub(super) fn parameter(&self) -> Name {
        Name::new(parameter_of(&self.name))
    }

    /// `usual`, or more where the bounds or the interval lie so close to the value that these would not tell them apart.
    pub(super) fn digits(&self, usual: usize) -> usize {
        let pieces = self.intervals.iter().filter_map(|&[low, high]| Some(high? - low?));
        let widths = pieces.chain([self.bounds[1] - self.bounds[0]]).filter(|&width| width > 0.0);
        let narrowest = widths.fold(f64::INFINITY, f64::min);
        let more = (NARROW * self.value.abs() / narrowest).log10().ceil();
        usual + more.clamp(0.0, f64::DIGITS.into()) as usize
    }
}
