//! The runs of the model that a design needs.
//!
//! A study often repeats one treatment on many gels, and its tables then name an experiment for each. Those follow one
//! *protocol*, and the model is run once for them all.

use bcsl_equations::design::{Design, Experiment, Source};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub struct Protocol {
    /// The one that lasts longest, and so meets any obstacle that the run does.
    pub experiment: usize,
    /// When anything is measured, in ascending order.
    pub times: Vec<f64>,
}

/// Where the simulated value of a measurement is found.
#[derive(Clone, Copy)]
pub struct Sample {
    pub protocol: usize,
    /// Its place among that one's times.
    pub moment: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum Setting {
    /// By its bits.
    Number(Name, u64),
    Parameter(Name, usize),
    Renewed(Name),
}

/// By condition: the first that is the same.
fn first_equal_conditions(design: &Design) -> Vec<usize> {
    let mut known = FxHashMap::default();
    let mut firsts = Vec::new();
    for (at, condition) in design.conditions.iter().enumerate() {
        let settings = condition.settings.iter().map(|&(name, source)| match source {
            Source::Number(number) => Setting::Number(name, number.to_bits()),
            Source::Parameter(parameter) => Setting::Parameter(name, parameter),
        });
        let renewed = condition.renewed.iter().map(|&agent| Setting::Renewed(agent));
        firsts.push(*known.entry((condition.variant, settings.chain(renewed).collect_vec())).or_insert(at));
    }
    firsts
}

/// By experiment: what is equal for those that have the same curves.
pub fn treatments(design: &Design) -> Vec<(Option<usize>, usize)> {
    let firsts = first_equal_conditions(design);
    let treatment = |it: &Experiment| (it.preequilibration.map(|condition| firsts[condition]), firsts[it.condition]);
    design.experiments.iter().map(treatment).collect()
}

/// With the sample of each measurement.
pub fn protocols(design: &Design) -> (Vec<Protocol>, Vec<Sample>) {
    let mut starts = vec![f64::INFINITY; design.experiments.len()];
    let mut ends = vec![0f64; design.experiments.len()];
    for measurement in &design.measurements {
        starts[measurement.experiment] = starts[measurement.experiment].min(measurement.time);
        ends[measurement.experiment] = ends[measurement.experiment].max(measurement.time);
    }
    let mut protocols: Vec<Protocol> = Vec::new();
    let mut known = FxHashMap::default();
    let mut by_experiment = Vec::new();
    for (at, treatment) in treatments(design).into_iter().enumerate() {
        // One that is only predicted has no measurement, and is not run.
        if starts[at] > ends[at] {
            by_experiment.push(usize::MAX);
            continue;
        }
        // A run to the steady state takes other steps, and a shortcut if nothing is measured before it.
        let key = (treatment, starts[at].is_finite(), ends[at].is_finite());
        let place = *known.entry(key).or_insert(protocols.len());
        match protocols.get_mut(place) {
            None => protocols.push(Protocol { experiment: at, times: Vec::new() }),
            Some(protocol) if ends[at] > ends[protocol.experiment] => protocol.experiment = at,
            Some(_) => {}
        }
        by_experiment.push(place);
    }
    for measurement in &design.measurements {
        protocols[by_experiment[measurement.experiment]].times.push(measurement.time);
    }
    for Protocol { times, .. } in &mut protocols {
        times.sort_by(f64::total_cmp);
        times.dedup();
    }
    let mut samples = Vec::new();
    for measurement in &design.measurements {
        let protocol = by_experiment[measurement.experiment];
        let moment = protocols[protocol].times.partition_point(|&time| time < measurement.time);
        samples.push(Sample { protocol, moment });
    }
    (protocols, samples)
}
