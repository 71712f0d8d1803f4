//! How an answer is to be drawn.

use std::cmp::Reverse;

use bcsl_base::phrases::excerpt;
use bcsl_export::{Axes, Measured};
use bcsl_model::{BASE, Target};
use bcsl_syntax::Name;
use bcsl_syntax::unit::Dimension;
use itertools::Itertools;

use super::context::{Context, Task};
use super::error::{Error, Purpose};
use super::experiment::Experiment;
use super::fit::{Fit, FitExperiment, Fitted};
use super::model::Model;
use super::options::{Key, Options};
use super::overrides::{assignment, of_scenario, setting};
use super::query::check_member;
use super::values::number;

#[derive(Clone, Debug, Default)]
pub struct Figure {
    /// Whether the series were asked for by name, so that a plot shows them all.
    is_chosen: bool,
    shown: Vec<String>,
    is_log: bool,
    is_scaled: bool,
    pub measured: Vec<Measured>,
    pub time_unit: Option<String>,
    pub scan_unit: Option<String>,
}

impl Figure {
    pub fn new(options: &Options, model: &bcsl_model::Model, experiment: &Experiment) -> Figure {
        Figure {
            time_unit: model.shown_unit(Dimension::TIME),
            scan_unit: experiment.unit_of_scan(model),
            is_chosen: !options.observe.is_empty(),
            shown: options.show.clone(),
            is_log: options.log,
            is_scaled: options.own_peak,
            measured: Vec::new(),
        }
    }

    pub fn axes<'a>(&'a self, up: &'a str) -> Axes<'a> {
        Axes {
            shows_all: self.is_chosen,
            shown: &self.shown,
            is_log_up: self.is_log,
            is_scaled: self.is_scaled,
            measured: &self.measured,
            unit_across: self.time_unit.as_deref(),
            unit_scanned: self.scan_unit.as_deref(),
            ..Axes::over_time(up)
        }
    }

    pub fn shows(&self, name: &str) -> bool {
        self.shown.is_empty() || self.shown.iter().any(|shown| shown == name)
    }

    /// Refuses to show a series that the answer does not have. One that has none has been cut short.
    pub fn check<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Result<(), Error> {
        let is_known = |shown: &&String| names.clone().any(|name| name == *shown);
        match self.shown.iter().find(|shown| !is_known(shown)) {
            Some(unknown) if names.clone().next().is_some() => {
                check_member(Name::new(unknown), names.map(Name::new).collect(), "a series")
                    .map_err(|reason| reason.of(Purpose::Show, unknown))
            }
            _ => Ok(()),
        }
    }
}

/// How many of an experiment's values the options set, and how many are the model's own. None if the run has others.
fn agreement(experiment: &FitExperiment, model: &Model, options: &Options) -> Option<(usize, usize)> {
    let is_under = |scenario: &String| options.scenario.first().map_or(BASE, String::as_str) == scenario;
    if experiment.doses > 0 || !experiment.scenario.as_ref().is_none_or(is_under) {
        return None;
    }
    let values = model.inner().values_under(&of_scenario(model.inner(), options).ok()?);
    let mut set = 0;
    for (name, value) in experiment.set.iter().filter_map(|setting| setting.split_once('=')) {
        let read = |given: &str| {
            let setting = setting(model.inner(), Target::Parameter(Name::new(name)), given).ok()?;
            assignment(&setting).map(|(_, value)| value)
        };
        let given = options.set.iter().rfind(|(given, _)| given == name).map(|(_, given)| read(given));
        let own = || values.get(&Name::new(name)).copied();
        if given.unwrap_or_else(own) != number(value) {
            return None;
        }
        set += usize::from(given.is_some());
    }
    Some((set, experiment.set.len() - set))
}

/// The places of those that the options name most closely. One that sets nothing agrees with any run.
fn simulated(experiments: &[FitExperiment], model: &Model, options: &Options) -> Vec<usize> {
    let closeness = |experiment| agreement(experiment, model, options).map(|(set, own)| (set, Reverse(own)));
    let closest = experiments.iter().filter_map(closeness).max();
    experiments.iter().positions(|experiment| closest.is_some() && closeness(experiment) == closest).collect()
}

/// The points of the tables, for the experiment that these options simulate. That of a steady state has no finite time.
pub fn measurements(model: &Model, options: &Options, context: &mut Context) -> Result<Vec<Measured>, Error> {
    let usual = &model.settings.fit;
    let of_fit = Options {
        evaluate: true,
        ignore: if options.ignore.is_empty() { &usual.ignore } else { &options.ignore }.clone(),
        column: [&usual.column[..], &options.column].concat(),
        at: options.at.or(usual.at),
        sheet: options.sheet.clone().or(usual.sheet.clone()),
        group: usual.group.clone(),
        ..options.for_odes()
    };
    let Fitted { experiments, points, .. } = Fit::new(of_fit).answer(model, context)?;
    let simulated = simulated(&experiments, model, options);
    if let (true, Some(first)) = (simulated.is_empty(), experiments.first()) {
        let scenario = first.scenario.iter().map(|name| (context.spelling)(Key::Scenario, name));
        let example = scenario.chain(first.set.iter().map(|setting| (context.spelling)(Key::Set, setting))).join(" ");
        let message = if first.doses > 0 {
            "a simulation does not give the doses of a table; a fit that only evaluates draws them".into()
        } else {
            format!("no experiment has the values of this run; choose one, as with `{}`", excerpt(&example))
        };
        return Err(Error::Data { file: options.data.join(", "), row: None, message, column: None });
    }
    let mut measured = Vec::new();
    for point in points.into_iter().filter(|point| simulated.contains(&point.experiment)) {
        let ends = [point.measured - point.sd, point.measured + point.sd];
        let ends = if point.is_below_limit { [point.measured.min(0.0), point.measured] } else { ends };
        measured.push(Measured { series: point.observable, time: point.time, value: point.measured, ends });
    }
    Ok(measured)
}

/// The options with a curve for each of the points, and an end if they name none.
pub fn covering(measured: &[Measured], model: &Model, options: &Options) -> Options {
    let last = measured.iter().map(|point| point.time).filter(|time| time.is_finite() && *time > 0.0).reduce(f64::max);
    let mut options = Options { until: options.until.or(last), ..options.clone() };
    let mut observed = options.observe.clone();
    if observed.is_empty() && !options.species {
        observed.extend(model.inner().observables().map(|(_, name, _)| name.to_string()));
    }
    if measured.iter().any(|point| !observed.contains(&point.series)) {
        let measured = measured.iter().map(|point| point.series.clone());
        options.observe = observed.into_iter().chain(measured).unique().collect();
    }
    options
}
