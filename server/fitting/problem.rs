//! A design with its model, ready to be run with any values of the parameters.

use std::sync::Arc;

use bcsl_base::threads::Monitor;
use bcsl_equations::design::{Condition, Design, Distribution, Source};
use bcsl_model::Target;
use bcsl_simulation::{Options, Prepared, Readings, Seed, Setup, Slot, Start, Values};
use itertools::Itertools;

use super::protocols::{Protocol, Sample, protocols};

/// A condition, in the model's slots.
struct Placed {
    settings: Vec<(Slot, Source)>,
    renewed: Vec<Slot>,
}

pub struct Problem {
    pub design: Design,
    pub solver: Options,
    /// The models that the conditions run.
    pub(super) variants: Vec<Arc<Prepared>>,
    conditions: Vec<Placed>,
    pub(super) protocols: Vec<Protocol>,
    /// By measurement.
    pub(super) samples: Vec<Sample>,
    /// By measurement: the parameter that is its noise's whole width, if that is all that this parameter ever is. Its
    /// best value then follows from the residuals, and needs no search.
    pub(super) widths: Vec<Option<usize>>,
    /// By parameter.
    pub is_width: Vec<bool>,
    /// By parameter: whether the model's curves may depend on it.
    pub enters_model: Vec<bool>,
}

/// By measurement: the parameter that is the whole width of its noise, and has no other use.
fn widths(design: &Design) -> Vec<Option<usize>> {
    let mut has_other_use = design.parameters.iter().map(|parameter| parameter.prior.is_some()).collect_vec();
    for (_, source) in design.conditions.iter().flat_map(|condition| &condition.settings).chain(&design.settings) {
        if let Source::Parameter(parameter) = source {
            has_other_use[*parameter] = true;
        }
    }
    let mut widths = Vec::new();
    let mut distributions = vec![None::<Distribution>; design.parameters.len()];
    for measurement in &design.measurements {
        let observable = &design.observables[measurement.observable];
        let of_noise = || observable.noise.inputs().filter_map(|input| measurement.parameter(input));
        let of_value = observable.value.inputs().filter_map(|input| measurement.parameter(input));
        for parameter in of_value.chain(of_noise().filter(|_| !observable.noise.is_bare() || measurement.is_limit)) {
            has_other_use[parameter] = true;
        }
        for parameter in of_noise() {
            // Widths under the two distributions have different best values.
            let first_distribution = *distributions[parameter].get_or_insert(observable.distribution);
            has_other_use[parameter] |= first_distribution != observable.distribution;
        }
        widths.push(of_noise().next());
    }
    widths.into_iter().map(|width| width.filter(|&parameter| !has_other_use[parameter])).collect()
}

/// For each of so many parameters: whether one of the conditions gives its value to the model.
fn set_by<'p>(conditions: impl Iterator<Item = &'p Placed>, parameters: usize) -> Vec<bool> {
    let mut is_set = vec![false; parameters];
    for (_, source) in conditions.flat_map(|condition| &condition.settings) {
        if let Source::Parameter(parameter) = source {
            is_set[*parameter] = true;
        }
    }
    is_set
}

impl Problem {
    /// Each model reports the design's series.
    pub fn new(design: Design, variants: Vec<Arc<Prepared>>, solver: Options) -> Problem {
        let place = |condition: &Condition| {
            let prepared = &variants[condition.variant];
            let common = design.settings.iter().filter(|(name, _)| !condition.kept.contains(name));
            let settings = condition.settings.iter().chain(common).unique_by(|(name, _)| *name);
            let slot = |&(name, source)| Some((prepared.slot(&Target::Parameter(name))?, source));
            Placed {
                settings: settings.filter_map(slot).collect(),
                renewed: condition.renewed.iter().flat_map(|&agent| prepared.inits_of(agent)).collect(),
            }
        };
        let (protocols, samples) = protocols(&design);
        let widths = widths(&design);
        let mut is_width = vec![false; design.parameters.len()];
        for &parameter in widths.iter().flatten() {
            is_width[parameter] = true;
        }
        let conditions: Vec<Placed> = design.conditions.iter().map(place).collect();
        let enters_model = set_by(conditions.iter(), design.parameters.len());
        Problem { conditions, enters_model, protocols, samples, widths, is_width, design, solver, variants }
    }

    /// By parameter: whether the curves of an experiment with measurements may depend on it.
    pub fn enters_measured_curves(&self) -> Vec<bool> {
        let experiments = self.protocols.iter().map(|protocol| &self.design.experiments[protocol.experiment]);
        let conditions = experiments.flat_map(|it| it.preequilibration.into_iter().chain([it.condition]));
        set_by(conditions.map(|condition| &self.conditions[condition]), self.design.parameters.len())
    }

    /// Each parameter that `varies` is a direction, on its own scale.
    fn under(&self, condition: usize, values: &[f64], varies: &[bool]) -> (Values, Vec<Seed>) {
        let mut given = self.variants[self.design.conditions[condition].variant].values();
        let mut seeds = Vec::new();
        for &(slot, source) in &self.conditions[condition].settings {
            given.set(slot, source.value(values));
            if let Source::Parameter(direction) = source
                && varies.get(direction) == Some(&true)
            {
                let rate = self.design.parameters[direction].scale.stretch(values[direction]);
                seeds.push(Seed { slot, direction, rate });
            }
        }
        (given, seeds)
    }
}

/// The experiments with one set of values. Those with the same preequilibration share its steady state.
pub struct Runs<'a> {
    problem: &'a Problem,
    values: &'a [f64],
    /// By parameter: whether derivatives by it are wanted. It may be empty.
    varies: &'a [bool],
    solver: &'a Options,
    /// By condition, once it is needed.
    steady_states: Vec<Option<Start>>,
}

impl<'a> Runs<'a> {
    pub fn new(problem: &'a Problem, values: &'a [f64], varies: &'a [bool], solver: &'a Options) -> Runs<'a> {
        Runs { problem, values, varies, solver, steady_states: vec![None; problem.conditions.len()] }
    }

    pub fn read(&mut self, experiment: usize, times: &[f64], monitor: &mut Monitor) -> Readings {
        let Problem { design, variants, conditions, .. } = self.problem;
        let experiment = &design.experiments[experiment];
        let prepared = &variants[design.conditions[experiment.condition].variant];
        if let Some(condition) = experiment.preequilibration
            && self.steady_states[condition].is_none()
        {
            let (given, seeds) = self.problem.under(condition, self.values, self.varies);
            let setup = Setup { seeds: &seeds, ..Setup::to_steady_state(&given) };
            let setup = if design.holds_clock { setup.before_start() } else { setup };
            let mut before = prepared.read(&setup, &[f64::INFINITY], self.solver, monitor);
            let Some(steady_state) = before.steady_state.take() else { return before };
            self.steady_states[condition] = Some(steady_state.start);
        }
        let (given, seeds) = self.problem.under(experiment.condition, self.values, self.varies);
        let start = experiment.preequilibration.and_then(|condition| self.steady_states[condition].as_ref());
        let renewed = &conditions[experiment.condition].renewed;
        let setup = Setup { seeds: &seeds, start, renewed, ..Setup::until(f64::INFINITY, &given) };
        prepared.read(&setup, times, self.solver, monitor)
    }
}
