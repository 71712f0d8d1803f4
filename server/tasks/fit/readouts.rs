//! What is estimated beside the model: the factors and offsets of relative measurements, and the deviations that a table lacks.

use std::collections::BTreeMap;

use bcsl_base::phrases::excerpt;
use bcsl_equations::design::{
    Design, Distribution, Expression, Input, Measurement, Observable, Parameter, Prior, Scale, Shape, Source,
};
use bcsl_syntax::Operator;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// The places of a measurement's placeholders.
pub const DEVIATION: usize = 0;
pub const FACTOR: usize = 1;
pub const OFFSET: usize = 2;

/// The curvature of the misfit has a number for each pair of them.
pub const MOST_READOUTS: usize = 1_000;
/// Of the largest measurement. Data that the model fits exactly would else have no deviation, and no finite likelihood.
const LEAST_DEVIATION: f64 = 1e-6;
/// A deviation that is searched for, and an offset, stay within so many times the largest measurement.
const REACH: f64 = 1e3;
/// The model's amounts may be so many times above or below 1.
const REACH_OF_FACTOR: f64 = 1e25;
/// Of the largest measurement. The search takes the size of its steps from where an offset starts.
const FIRST_OFFSET: f64 = 0.05;

/// A curve that moves by less than this share of what its measurements do explains none of them.
const FLAT: f64 = 1e-3;

/// What one of the parameters after the model's own is.
#[derive(Clone)]
pub struct Extra {
    /// The place of its placeholder.
    pub kind: usize,
    pub observable: String,
    /// Its cell in the column of gels.
    pub label: String,
}

pub fn observable(name: &str, series: usize, is_relative: bool, is_log: bool) -> Observable {
    let mut value = Expression::of(Input::Series(series));
    if is_relative {
        let factor = value.read(Input::Placeholder(FACTOR));
        let product = value.apply(Operator::Multiply, &[0, factor]);
        let offset = value.read(Input::Placeholder(OFFSET));
        value.apply(Operator::Add, &[product, offset]);
    }
    Observable {
        name: name.into(),
        value,
        noise: Expression::of(Input::Placeholder(DEVIATION)),
        scale: if is_log { Scale::Log } else { Scale::Linear },
        distribution: Distribution::Normal,
    }
}

/// Those of a measurement that is on the model's own scale. No number stands for a deviation that is to be estimated.
pub fn placeholders(deviation: Option<f64>, is_relative: bool) -> Vec<Source> {
    let all = [deviation.unwrap_or(f64::NAN), 1.0, 0.0].map(Source::Number);
    all[..if is_relative { all.len() } else { 1 }].to_vec()
}

fn size_of<'m>(measurements: impl Iterator<Item = &'m Measurement>) -> f64 {
    let largest = measurements.map(|measurement| measurement.value.abs()).fold(0.0, f64::max);
    if largest > 0.0 { largest } else { 1.0 }
}

fn parameter(name: &str, scale: Scale, bounds: [f64; 2], value: f64) -> Parameter {
    Parameter { name: name.into(), scale, bounds, has_given_bounds: true, value, prior: None, starts_from: None }
}

/// Each start finds their best values at once, so it need not begin far off.
fn starting_within(ends: [f64; 2], parameter: Parameter) -> Parameter {
    let scale = parameter.scale;
    let numbers = ends.map(|end| scale.place(end));
    Parameter { starts_from: Some(Prior { shape: Shape::Uniform, scale, numbers, is_per_value: false }), ..parameter }
}

/// The measurements that share a factor or an offset, in the order in which each first occurs.
#[derive(Default)]
pub struct Sharing {
    places: FxHashMap<(usize, usize, String), usize>,
    groups: Vec<(usize, String, Vec<usize>)>,
}

impl Sharing {
    pub fn add(&mut self, kind: usize, observable: usize, label: &str, measurement: usize) {
        let place = *self.places.entry((kind, observable, label.into())).or_insert(self.groups.len());
        if place == self.groups.len() {
            self.groups.push((kind, label.into(), Vec::new()));
        }
        self.groups[place].2.push(measurement);
    }

    pub fn count(&self) -> usize {
        self.groups.len()
    }

    pub fn add_parameters(&self, design: &mut Design, extras: &mut Vec<Extra>) {
        for (kind, label, members) in &self.groups {
            let size = size_of(members.iter().map(|&member| &design.measurements[member]));
            let name = &design.observables[design.measurements[members[0]].observable].name;
            for &member in members {
                design.measurements[member].placeholders[*kind] = Source::Parameter(design.parameters.len());
            }
            design.parameters.push(if *kind == FACTOR {
                let bounds = [size / REACH_OF_FACTOR, size * REACH_OF_FACTOR];
                starting_within([size / 2.0, size], parameter(name, Scale::Log10, bounds, size))
            } else {
                let first = FIRST_OFFSET * size;
                starting_within(
                    [first / 2.0, first],
                    parameter(name, Scale::Linear, [-REACH * size, REACH * size], first),
                )
            });
            extras.push(Extra { kind: *kind, observable: name.clone(), label: label.clone() });
        }
    }
}

/// One for each observable that has measurements without one. Gives the notes.
pub fn add_deviations(design: &mut Design, extras: &mut Vec<Extra>) -> Vec<String> {
    let Design { observables, measurements, parameters, .. } = design;
    let mut notes = Vec::new();
    let mut groups = measurements.iter_mut().into_group_map_by(|measurement| measurement.observable);
    for (at, Observable { name, scale, .. }) in observables.iter().enumerate() {
        let lacks_one = |measurement: &&mut Measurement| measurement.placeholders[DEVIATION].value(&[]).is_nan();
        let (lacking, having): (Vec<_>, Vec<_>) =
            groups.remove(&at).unwrap_or_default().into_iter().partition(lacks_one);
        if !having.is_empty() && *scale == Scale::Log {
            notes.push(format!(
                "the deviations of `{}` are taken as those of its logarithm, so 0.1 is about 10%",
                excerpt(name)
            ));
        }
        if lacking.is_empty() {
            continue;
        } else if !having.is_empty() {
            notes.push(format!(
                "some measurements of `{}` have no deviation, so one is estimated for those",
                excerpt(name)
            ));
        }
        let size = if *scale == Scale::Log { 1.0 } else { size_of(lacking.iter().chain(&having).map(|it| &**it)) };
        // With a limit of detection, it does not follow from the residuals.
        let is_searched = lacking.iter().any(|measurement| measurement.is_limit);
        for measurement in lacking {
            measurement.placeholders[DEVIATION] = Source::Parameter(parameters.len());
        }
        let most = if is_searched { REACH * size } else { f64::INFINITY };
        let deviation = parameter(name, Scale::Log10, [LEAST_DEVIATION * size, most], size);
        parameters.push(if is_searched { starting_within([size / 10.0, size], deviation) } else { deviation });
        extras.push(Extra { kind: DEVIATION, observable: name.clone(), label: String::new() });
    }
    notes
}

/// A factor falls to nothing where the measurements go against the curve. `points` have the simulated values first.
pub fn notes_on_flat_curves(design: &Design, extras: &[Extra], points: &[[f64; 2]]) -> Vec<String> {
    let mut by_factor: BTreeMap<usize, Vec<[f64; 2]>> = BTreeMap::new();
    let first = design.parameters.len() - extras.len();
    for (measurement, &[simulated, _]) in design.measurements.iter().zip(points).filter(|_| !extras.is_empty()) {
        if let Some(&Source::Parameter(factor)) = measurement.placeholders.get(FACTOR) {
            by_factor.entry(factor).or_default().push([simulated, measurement.value]);
        }
    }
    let note = |(factor, pairs): (usize, Vec<[f64; 2]>)| {
        let spread = |side: usize| {
            pairs.iter().map(|pair| pair[side]).minmax().into_option().map_or(0.0, |(low, high)| high - low)
        };
        let [name, label] =
            [&extras[factor - first].observable, &extras[factor - first].label].map(|text| excerpt(text));
        (spread(0) < FLAT * spread(1)).then(|| {
            format!("the fitted curve of `{name}` in `{label}` is flat, so those measurements say nothing about the parameters")
        })
    };
    by_factor.into_iter().filter_map(note).collect()
}
