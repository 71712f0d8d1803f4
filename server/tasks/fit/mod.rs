//! `fit`: how well the model agrees with measurements, and the values under which it agrees best.

mod advice;
mod answer;
mod columns;
mod comparison;
mod curves;
mod doses;
mod header_units;
mod labels;
mod misreadings;
mod optimise;
mod pictures;
mod readouts;
mod records;
mod report;
mod rivals;
mod roles;
mod study;
mod tables;
#[cfg(test)]
mod tests;
mod writing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use answer::{Deviation, Estimate, FitExperiment, Fitted, Point, Readout};
use bcsl_base::phrases::{excerpt, quoted, rounded};
use bcsl_equations::design::{Design, Scale};
use bcsl_fitting::{Failure, Problem, Space, Wanted, settle_readout};
use bcsl_import::petab;
use bcsl_simulation::{Method, Observed, Prepared, Report};
use bcsl_syntax::Name;
pub use comparison::Ranked;
pub use curves::Band;
use doses::WrittenTimes;
use itertools::Itertools;
use pictures::Painter;
use readouts::Extra;
use study::Study;
pub use study::TableFile;
use tables::{Plan, Tables};
pub use writing::Write;
use writing::Writing;

use super::context::{Context, Task};
use super::error::{Error, Misreading, Purpose};
use super::files::{Disk, Files, read_data};
use super::model::Model;
use super::notes::{about_rules, keep_idle_under};
use super::observer::Observer;
use super::obstacle::Obstacle;
use super::options::{Key, Options};
use super::overrides::{check_volume, of_scenario, own_settings, with_settings};
use super::query::check_member;
use super::scenarios::spelt_out;
use super::values::{Noise, number};
use super::wording::{Spelling, note_text};

/// A problem in PEtab, the standard for fits in systems biology. It brings its own model.
#[derive(Clone)]
pub struct Petab {
    problem: Arc<petab::Petab>,
    model: Model,
}

impl Petab {
    /// From its YAML file.
    pub fn read(path: &Path) -> Result<Petab, Error> {
        Petab::read_from(&Disk, path)
    }

    fn read_from(files: &dyn Files, path: &Path) -> Result<Petab, Error> {
        let problem = petab::Petab::read(path, &|path| read_data(files, path))?;
        let petab = Petab { model: Model::parse(&problem.text), problem: problem.into() };
        petab
            .model
            .require_sound()
            .map_err(|error| petab.blame(&error, "BCSL cannot hold this model: ", Key::as_setting))?;
        Ok(petab)
    }

    /// What to run the fit on.
    pub fn model(&self) -> &Model {
        &self.model
    }

    #[doc(hidden)]
    pub fn paths(&self) -> &[PathBuf] {
        &self.problem.paths
    }

    /// Nobody has seen the lines of its model, so the line is quoted.
    fn blame(&self, error: &Error, start: &str, spelling: Spelling) -> Error {
        let line = error.line().and_then(|line| self.problem.text.lines().nth(line - 1));
        let quoted = line.map(|line| format!(", in `{}`", excerpt(line))).unwrap_or_default();
        let file = self.paths()[0].display().to_string();
        let message = format!("{start}{}{quoted}", error.message(spelling));
        Error::Data { file, row: None, message, column: None }
    }
}

#[non_exhaustive]
pub struct Fit {
    pub options: Options,
    /// Without these and without a PEtab problem, the files of the option `data` are read.
    pub tables: Vec<TableFile>,
    pub petab: Option<Petab>,
    /// Whether the answer is to have curves, for a plot.
    pub has_curves: bool,
}

/// A problem, with what the modeller should know about it.
struct Posed {
    problem: Problem,
    /// Its last parameters, which are not the modeller's.
    extras: Vec<Extra>,
    experiments: Vec<FitExperiment>,
    /// The parameters that are to have intervals.
    profiled: Vec<usize>,
    /// Those that no measurement rests on.
    unmeasured: Vec<usize>,
    notes: Vec<String>,
    written_times: WrittenTimes,
    /// Those of the design's series.
    units: Vec<Option<String>>,
}

impl Posed {
    /// So many of the parameters are the modeller's.
    fn listed(&self) -> usize {
        self.problem.design.parameters.len() - self.extras.len()
    }

    /// Those of the modeller's parameters that no experiment has a use for.
    fn unused(&self) -> Vec<String> {
        let parameters = self.problem.design.parameters[..self.listed()].iter().zip(&self.problem.enters_model);
        parameters.filter(|(_, is_used)| !**is_used).map(|(parameter, _)| parameter.name.clone()).collect()
    }

    /// So many of the experiments are not only predicted.
    fn measured(&self) -> usize {
        self.experiments.iter().filter(|experiment| !experiment.is_predicted).count()
    }
}

/// `k` names each of `k[HeLa]` and `k[MCF7]` too.
fn profiled(names: &[&str], options: &Options) -> Result<Vec<usize>, Error> {
    if options.profile_of.is_empty() {
        return Ok((0..names.len()).filter(|_| options.profile).collect());
    }
    let is_named = |name: &str, wanted: &String| name == wanted || answer::parameter_of(name) == wanted;
    // A rival may not have it.
    for wanted in options.profile_of.iter().filter(|_| options.compare.is_empty()) {
        if !names.iter().any(|name| is_named(name, wanted)) {
            check_member(Name::new(wanted), names.iter().copied().map(Name::new).collect(), "a free parameter")
                .map_err(|reason| reason.of(Purpose::Vary, wanted))?;
        }
    }
    Ok(names.iter().positions(|name| options.profile_of.iter().any(|wanted| is_named(name, wanted))).collect())
}

impl Fit {
    pub fn new(options: Options) -> Fit {
        Fit { options, tables: Vec::new(), petab: None, has_curves: false }
    }

    fn petab_design(&self, petab: &petab::Petab) -> Result<Design, Error> {
        let Options { free, ignore, column, at, sheet, scenario, from_steady, set, .. } = &self.options;
        let excluded = [
            (Key::Free, !free.is_empty()),
            (Key::Ignore, !ignore.is_empty()),
            (Key::Column, !column.is_empty()),
            (Key::At, at.is_some()),
            (Key::Sheet, sheet.is_some()),
            (Key::Scenario, !scenario.is_empty()),
            (Key::FromSteady, *from_steady),
            (Key::Group, self.options.group.is_some()),
            (Key::Relative, self.options.relative.is_some()),
            (Key::Background, self.options.background.is_some()),
            (Key::Per, !self.options.per.is_empty()),
            (Key::Noise, self.options.noise != Noise::Normal),
            (Key::Compare, !self.options.compare.is_empty()),
            (Key::Predict, !self.options.predict.is_empty()),
        ];
        if let Some(&(option, _)) = excluded.iter().find(|(_, is_given)| *is_given) {
            return Err(Error::Excludes { option, other: None });
        }
        let mut given = Vec::new();
        for (name, value) in set {
            let unknown = |guess: Option<&str>| {
                let role = "a parameter of the table".into();
                let guess = guess.map(String::from);
                Misreading::UnknownName { name: name.clone(), role, guess, known: Vec::new() }
            };
            let value = number(value).ok_or_else(|| Misreading::NotANumber { value: value.clone() });
            let read = petab.check_parameter(name).map_err(unknown).and(value);
            given.push((name.clone(), read.map_err(|reason| reason.of(Purpose::Set, name))?));
        }
        let design = petab.design(&given)?;
        match design.parameters.iter().find(|parameter| parameter.value.is_nan() && self.options.evaluate) {
            Some(lacking) => {
                Err(Misreading::FreeParameter { name: lacking.name.clone() }.of(Purpose::Estimate, &lacking.name))
            }
            None => Ok(design),
        }
    }

    fn read_study(&self, model: &bcsl_model::Model, context: &Context) -> Result<Study, Error> {
        if !self.tables.is_empty() {
            return Study::read(model, &self.tables, &self.options, context.spelling);
        } else if self.options.data.is_empty() {
            return Err(Error::NoData);
        }
        let mut tables = Vec::new();
        for file in &self.options.data {
            tables.push(TableFile::new(file, read_data(context.files, Path::new(file))?));
        }
        Study::read(model, &tables, &self.options, context.spelling)
    }

    fn pose(&self, tables: Tables, options: &Options, spelling: Spelling) -> Result<Posed, Error> {
        let Tables { design, extras, variants, experiments, mut notes, written_times } = tables;
        let least_sizes = design.least_sizes();
        let mut units = Vec::new();
        let mut all = Vec::new();
        for model in &variants {
            let mut report = if design.series.is_empty() { Report::nothing() } else { Report::default() };
            let observer = Observer::new(model);
            for (text, &least) in design.series.iter().zip(&least_sizes) {
                let observed = observer.parse(text).map_err(|reason| reason.of(Purpose::Observe, text))?;
                report.observed.push(Observed { least, ..observed });
            }
            units = report.observed.iter().map(|observed| model.shown_unit(observed.dimension)).collect();
            let prepared = Prepared::new(model, Method::Ode, options.rate_options(), &report);
            let prepared = prepared.map_err(|obstacle| self.blame(obstacle.into(), "", spelling))?;
            all.push(Arc::new(prepared));
        }
        if self.petab.is_none() {
            // A rule that fires under any of the scenarios is not worth a note.
            let mut never = all[0].dead.clone();
            for (other, prepared) in variants.iter().zip(&all).skip(1) {
                keep_idle_under(&mut never, &variants[0], other, &prepared.dead);
            }
            notes.extend(about_rules(&variants[0], &never, Method::Ode).iter().map(|note| note_text(note, spelling)));
        }
        let names = design.parameters.iter().map(|parameter| parameter.name.as_str()).collect_vec();
        let profiled = profiled(&names[..names.len() - extras.len()], options)?;
        let problem = Problem::new(design, all, options.for_solver());
        // PEtab's factors and offsets are among the modeller's parameters.
        let own = if self.petab.is_some() { 0 } else { problem.design.parameters.len() - extras.len() };
        let unmeasured = problem.enters_measured_curves()[..own].iter().positions(|enters| !enters).collect_vec();
        if !unmeasured.is_empty() {
            let names = quoted(unmeasured.iter().map(|&at| &problem.design.parameters[at].name));
            notes.push(format!("no measurement rests on these, so they keep their values: {names}"));
        }
        Ok(Posed { problem, extras, experiments, profiled, unmeasured, notes, written_times, units })
    }

    fn solve(&self, posed: &Posed, options: &Options, model: &Model, context: &mut Context) -> Result<Fitted, Error> {
        let spelling = context.spelling;
        let problem = &posed.problem;
        let mut fitted = Fitted {
            notes: posed.notes.clone(),
            experiments: posed.experiments.clone(),
            has_log_noise: options.noise == Noise::Log,
            ..Fitted::default()
        };
        fitted.notes.extend(options.notes_on(Key::Free));
        let why = |failure: Failure| self.why(failure, posed, spelling);
        let mut values = problem.design.parameters.iter().map(|parameter| parameter.value).collect_vec();
        if !options.evaluate {
            values = optimise::best_values(posed, options, &mut fitted, context).map_err(why)?;
        } else if problem.is_width[posed.listed()..].contains(&false) {
            let mut space = Space::new(problem);
            space.varies[..posed.listed()].fill(false);
            values = settle_readout(&space, &values, &mut context.monitor).map_err(why)?;
        }
        let varies = (0..values.len()).filter(|_| options.slopes).map(|at| at < posed.listed()).collect_vec();
        let settles = (0..values.len()).map(|at| at >= posed.listed()).collect_vec();
        let wanted = Wanted { varies: &varies, settles: &settles, solver: &problem.solver };
        let evaluation = problem.evaluate(&values, wanted, &mut |share| !options.evaluate || (context.monitor)(share));
        let evaluation = evaluation.map_err(why)?;
        fitted.fill(problem, &posed.extras, &evaluation, options);
        for (point, measurement) in fitted.points.iter_mut().zip(&problem.design.measurements) {
            point.time = posed.written_times.get(&measurement.origin).copied().unwrap_or(point.time);
        }
        if self.petab.is_none() {
            let set = own_settings(model.inner(), options)?;
            if !options.makes_molar() {
                fitted.add_units(model.inner(), problem.design.series.iter().zip(&posed.units));
            }
            fitted.writing =
                Writing::new(model.inner(), problem, &fitted.parameters, &evaluation, set, options.evaluate);
            fitted.writing.caveats = writing::caveats(&fitted.parameters, options, model, spelling);
        }
        if self.has_curves {
            let is_relative = options.is_relative();
            let Fitted { bands, units, .. } = &fitted;
            fitted.pictures =
                Painter { problem, values: &values, points: &evaluation.points, bands, units, is_relative }.draw();
        }
        fitted.notes = fitted.notes.into_iter().unique().collect();
        Ok(fitted)
    }

    /// What the settings ask for is passed over by a call that only evaluates. What the call itself asks for is refused.
    fn check_evaluation(&self, usual: &Options) -> Result<(), Error> {
        let options = &self.options;
        let is_own = |given: &[String], usual: &[String]| !given.is_empty() && given != usual;
        let asked = [
            (Key::Profile, options.profile && !usual.profile),
            (Key::ProfileOf, is_own(&options.profile_of, &usual.profile_of)),
            (Key::Band, options.band && !usual.band),
            (Key::Predict, is_own(&options.predict, &usual.predict)),
            (Key::Compare, is_own(&options.compare, &usual.compare)),
        ];
        match asked.into_iter().find(|(_, is_asked)| *is_asked) {
            Some((option, _)) => Err(Error::Excludes { option, other: Some(Key::Evaluate) }),
            None => Ok(()),
        }
    }

    fn blame(&self, error: Error, start: &str, spelling: Spelling) -> Error {
        match &self.petab {
            Some(petab) => petab.blame(&error, start, spelling),
            None => error,
        }
    }

    fn why(&self, failure: Failure, posed: &Posed, spelling: Spelling) -> Error {
        let design = &posed.problem.design;
        match failure {
            Failure::Solver { experiment, obstacle } => {
                let FitExperiment { name, set, scenario, .. } = &posed.experiments[experiment];
                let first = set.first().filter(|_| self.petab.is_none()).and_then(|setting| setting.split_once('='));
                let setting = first.and_then(|(name, value)| Some((name.to_string(), number(value)?)));
                let error = Error::from(Obstacle { setting, ..obstacle.into() });
                match scenario.clone() {
                    Some(scenario) => Error::InScenario { scenario, error: error.into() },
                    None => self.blame(error, &format!("under the condition {}, ", excerpt(name)), spelling),
                }
            }
            Failure::Measurement { measurement, simulated, width } => {
                let measurement = &design.measurements[measurement];
                let name = &design.observables[measurement.observable].name;
                let is_off_scale =
                    design.observables[measurement.observable].scale != Scale::Linear && simulated <= 0.0;
                let reason = if is_off_scale && self.petab.is_none() && self.options.background.is_none() {
                    let background = spelling(Key::Background, "all");
                    format!("which has no logarithm; leave the row out, or allow for an offset with `{background}`")
                } else if is_off_scale {
                    "which has no logarithm".into()
                } else {
                    format!("with a deviation of {}", rounded(width, 6))
                };
                let (file, row) = measurement.origin;
                let message = format!(
                    "this measurement has no likelihood: the model gives {} for `{}`, {reason}",
                    rounded(simulated, 6),
                    excerpt(name)
                );
                Error::Data { file: design.files[file].clone(), row: Some(row), message, column: None }
            }
            Failure::NoSlopes => {
                let message = "at each start, the misfit has an infinite slope or none, so no search can begin".into();
                Error::Data { file: design.files[0].clone(), row: None, message, column: None }
            }
            Failure::Cancelled => Error::Cancelled,
        }
    }
}

impl Task for Fit {
    type Answer = Fitted;
    const OPTIONS: &[Key] = {
        use Key::*;
        &[
            Data,
            Free,
            Ignore,
            Column,
            At,
            Sheet,
            Group,
            Relative,
            Background,
            Per,
            Noise,
            Compare,
            Band,
            Predict,
            Until,
            Steps,
            ProfileOf,
            FromSteady,
            Starts,
            Seed,
            FirstStart,
            Profile,
            Evaluate,
            Slopes,
            Scenario,
            Set,
            Method,
            DefaultRate,
            Rates,
            Volume,
            Rtol,
            Atol,
            Solver,
        ]
    };

    fn defaults(model: &Model) -> Options {
        let Options { set, set_by_settings, default_rate, rates, volume, rtol, atol, solver, from_steady, .. } =
            model.defaults().clone();
        Options {
            set,
            set_by_settings,
            default_rate,
            rates,
            volume,
            rtol,
            atol,
            solver,
            from_steady,
            ..model.settings.fit.clone()
        }
    }

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Fitted, Error> {
        let mut options = self.options.clone();
        if options.method == Some(Method::Ssa) {
            return Err(Error::NotStochastic { option: None });
        } else if options.evaluate {
            self.check_evaluation(&model.settings.fit)?;
            options = Options { profile_of: Vec::new(), predict: Vec::new(), compare: Vec::new(), ..options };
        }
        if self.petab.is_none() {
            options.predict = spelt_out(&options.predict, model)?;
            options.compare = spelt_out(&options.compare, model)?;
        }
        let options = &options;
        if let Some(Petab { problem, model }) = &self.petab {
            let design = self.petab_design(problem)?;
            let experiments = FitExperiment::all_of(&design);
            let variants = vec![model.inner().clone()];
            let tables = Tables { design, variants, experiments, notes: problem.notes.clone(), ..Tables::default() };
            return self.solve(&self.pose(tables, options, context.spelling)?, options, model, context);
        }
        check_volume(model.inner(), options)?;
        of_scenario(model.inner(), options)?;
        let study =
            self.read_study(&*with_settings(model.inner(), &own_settings(model.inner(), options)?)?, context)?;
        let scenarios = options.scenario.iter().map(String::as_str).collect_vec();
        let plan =
            Plan { model: model.inner(), study: &study, options, scenarios: &scenarios, rival: None, unused: &[] };
        if !options.compare.is_empty() {
            return rivals::compare(self, plan, model, context);
        }
        self.solve(&self.pose(plan.tables()?, options, context.spelling)?, options, model, context)
    }
}
