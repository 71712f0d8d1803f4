//! What a fit gives.

use std::io;

use bcsl_base::phrases::{counted, excerpt, quoted, rounded};
use bcsl_equations::design::{Design, Scale, Source};
use bcsl_export::{as_text, number, write_rows};
use bcsl_fitting::{Evaluation, Problem, Profile, Space};
use bcsl_ide::{Edit, apply_edits};
use bcsl_syntax::{Name, Section};
use itertools::Itertools;
use serde::Serialize;

use super::pictures::{self, Picture};
use crate::model::Model;
use crate::options::Options;

/// Of a value that is written into a model.
const DIGITS: usize = 7;

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    pub name: String,
    pub value: f64,
    /// Of `nllh`, on the parameter's scale. None unless it was asked for.
    pub slope: Option<f64>,
    /// The ends of the 95% interval. None without a profile, and where the data set no limit within the bounds.
    pub low: Option<f64>,
    pub high: Option<f64>,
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
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FitExperiment {
    pub name: String,
    /// The numbers that it gives to parameters, as the option `set` takes them.
    pub set: Vec<String>,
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
    pub experiments: Vec<FitExperiment>,
    /// In the order of the measurements.
    pub points: Vec<Point>,
    /// The `nllh` that each start reached, or none if it failed.
    pub starts: Vec<Option<f64>>,
    /// How many of them reached the best value. None if nothing was searched for, as is the seed.
    pub reached: Option<usize>,
    pub seed: Option<u64>,
    pub notes: Vec<String>,
    #[serde(rename = "interrupted")]
    pub is_cancelled: bool,
    #[serde(skip)]
    pub(super) profiles: Option<Vec<Profile>>,
    #[serde(skip)]
    pub(super) pictures: Vec<Picture>,
}

impl Fitted {
    /// The first `listed` parameters are the modeller's.
    pub(super) fn fill(&mut self, problem: &Problem, listed: usize, evaluation: &Evaluation, options: &Options) {
        self.nllh = evaluation.nllh;
        self.chi2 = evaluation.chi2;
        self.add_estimates(problem, listed, evaluation);
        self.add_caveats(&problem.design, options);
        self.add_experiments(&problem.design);
        self.add_points(&problem.design, evaluation);
    }

    fn add_estimates(&mut self, problem: &Problem, listed: usize, evaluation: &Evaluation) {
        let space = Space::new(problem);
        let mut profiles = self.profiles.take().into_iter().flatten();
        for (at, (parameter, &value)) in problem.design.parameters.iter().zip(&evaluation.values).enumerate() {
            let name = parameter.name.clone();
            let is_at_bound = space.bound_at(at, value).is_some();
            if at >= listed {
                if is_at_bound {
                    let name = excerpt(&name);
                    self.notes.push(format!("the model fits `{name}` exactly, so its deviation is only the least that we allow, and says nothing"));
                }
                self.deviations.push(Deviation { observable: name, value });
                continue;
            }
            let profile = profiles.next();
            let identifiable = profile
                .as_ref()
                .filter(|profile| !profile.is_broken)
                .map(|profile| profile.limits.iter().all(Option::is_some));
            if profile.is_some() && identifiable.is_none() {
                self.notes
                    .push(format!("the profile of `{name}` could not be followed to its end, so a limit is not known"));
            }
            let Profile { limits: [low, high], points: profile, .. } = profile.unwrap_or_default();
            self.parameters.push(Estimate {
                name,
                value,
                slope: evaluation.slopes.get(at).copied(),
                low,
                high,
                identifiable,
                scale: parameter.scale,
                bounds: parameter.bounds,
                is_at_bound,
                profile,
            });
        }
    }

    /// Where the estimates say less than they seem to.
    fn add_caveats(&mut self, design: &Design, options: &Options) {
        let names = |is_it: fn(&Estimate) -> bool| {
            self.parameters.iter().filter(|estimate| is_it(estimate)).map(|estimate| &estimate.name).collect_vec()
        };
        let bounded = names(|estimate| estimate.is_at_bound);
        let loose = names(|estimate| estimate.identifiable == Some(false));
        let mut notes = Vec::new();
        if !bounded.is_empty() && !options.evaluate {
            notes.push(format!("at a bound, so the best value may lie beyond it: {}", quoted(bounded)));
        }
        if !loose.is_empty() {
            notes.push(format!("the data cannot determine {}", quoted(loose)));
        }
        if design.measurements.len() <= design.parameters.len() && !options.evaluate {
            let few = counted(design.measurements.len(), "measurement");
            let many = counted(design.parameters.len(), "value");
            notes.push(format!("with {few} for {many}, deviations included, a good fit shows nothing"));
        }
        self.notes.extend(notes);
    }

    fn add_experiments(&mut self, design: &Design) {
        for experiment in &design.experiments {
            let settings = design.conditions[experiment.condition].settings.iter();
            let numbers = settings.filter(|(_, source)| matches!(source, Source::Number(_)));
            let set = numbers.map(|(name, source)| format!("{name}={}", source.value(&[]))).collect();
            self.experiments.push(FitExperiment { name: experiment.name.clone(), set });
        }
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
            });
        }
    }

    /// Puts the values into the definitions, in the order of the text.
    #[doc(hidden)]
    pub fn edits(&self, model: &Model) -> Vec<Edit> {
        let model = model.inner();
        let mut edits = Vec::new();
        let mut added = Vec::new();
        for Estimate { name, value, .. } in &self.parameters {
            let line = model.definitions.parameter_lines.get(&Name::new(name));
            let value = rounded(*value, DIGITS);
            match line.and_then(|&line| Some((line, model.lines[line].item.as_definition()?.value.span))) {
                Some((line, span)) => edits.push(Edit::replace(line, span, value)),
                None => added.push(format!("{name} = {value}")),
            }
        }
        if !added.is_empty() {
            edits.push(Edit::append(model, Section::Definitions, &added));
        }
        edits.into_iter().sorted_by_key(|edit| edit.start).collect()
    }

    /// The model's text with the estimated values in its definitions, and nothing else changed.
    pub fn written_into(&self, model: &Model) -> String {
        apply_edits(model.inner(), &self.edits(model))
    }

    /// A row for each parameter. Where nothing was estimated, it has a row for each measurement.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        if self.starts.is_empty() && self.parameters.iter().all(|estimate| estimate.slope.is_none()) {
            self.write_points(out)
        } else {
            self.write_estimates(out)
        }
    }

    fn write_points(&self, out: impl io::Write) -> io::Result<()> {
        let row = |point: &Point| {
            let time = if point.time.is_finite() { number(point.time) } else { "inf".into() };
            let mut cells = vec![as_text(&self.experiments[point.experiment].name), as_text(&point.observable), time];
            cells.extend([point.measured, point.simulated, point.sd].map(number));
            cells
        };
        let header = ["experiment", "observable", "time", "measured", "simulated", "sd"];
        write_rows(&header, self.points.iter().map(row), out)
    }

    fn write_estimates(&self, out: impl io::Write) -> io::Result<()> {
        let row = |estimate: &Estimate| {
            let Estimate { value, low, high, identifiable, slope, .. } = *estimate;
            let numbers = [Some(value), low, high, identifiable.map(f64::from), slope, Some(self.nllh)];
            let mut cells = vec![as_text(&estimate.name)];
            cells.extend(numbers.map(|value| number(value.unwrap_or(f64::NAN))));
            cells
        };
        let header = ["parameter", "value", "low", "high", "identifiable", "slope", "nllh"];
        write_rows(&header, self.parameters.iter().map(row), out)
    }

    pub fn to_svg(&self) -> io::Result<String> {
        pictures::to_svg(&self.pictures)
    }

    /// The curves over the points, and then the values. The size of each plot is in columns and rows.
    pub fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        let mut rows = Vec::new();
        for estimate in &self.parameters {
            rows.push((estimate.name.clone(), estimate.value, estimate.remark()));
        }
        for deviation in &self.deviations {
            rows.push((format!("{} sd", excerpt(&deviation.observable)), deviation.value, String::new()));
        }
        let width = rows.iter().map(|(name, ..)| name.chars().count()).max().unwrap_or(0);
        let mut text = pictures::to_terminal(&self.pictures, size, in_colour);
        for (name, value, remark) in rows {
            text +=
                format!("{name:width$} = {:12} {remark}", rounded(value, 6)).replace(char::is_control, " ").trim_end();
            text.push('\n');
        }
        let nllh = rounded(self.nllh, 7);
        let chi2 = rounded(self.chi2, 6);
        let count = counted(self.points.len(), "measurement");
        text + &format!("misfit (nllh) {nllh}, χ² {chi2}, from {count}\n")
    }
}

impl Estimate {
    fn remark(&self) -> String {
        let interval = match (self.low.map(|low| rounded(low, 4)), self.high.map(|high| rounded(high, 4))) {
            _ if self.profile.is_empty() => None,
            (Some(low), Some(high)) => Some(format!("95%: {low} to {high}")),
            _ if self.identifiable.is_none() => Some("its interval is not known".into()),
            (Some(low), None) => Some(format!("95%: above {low}, with no upper limit")),
            (None, Some(high)) => Some(format!("95%: below {high}, with no lower limit")),
            (None, None) => Some("the data set no limit".into()),
        };
        let slope = self.slope.map(|slope| format!("slope {}", rounded(slope, 4)));
        [interval, self.is_at_bound.then(|| "at a bound".into()), slope].into_iter().flatten().join("; ")
    }
}
