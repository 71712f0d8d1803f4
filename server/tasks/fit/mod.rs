//! `fit`: how well the model agrees with measurements, and the values under which it agrees best.

mod answer;
mod columns;
mod header_units;
mod misreadings;
mod optimise;
mod pictures;
mod records;
mod tables;
#[cfg(test)]
mod tests;
mod writing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use answer::{Deviation, Estimate, FitExperiment, Fitted, Point};
use bcsl_base::phrases::{excerpt, rounded};
use bcsl_equations::design::Design;
use bcsl_fitting::{Failure, Problem, Wanted};
use bcsl_import::petab;
use bcsl_simulation::{Method, Observed, Prepared, Report};
use itertools::Itertools;
pub use tables::TableFile;
use tables::Tables;
pub use writing::Write;
use writing::Writing;

use super::context::{Context, Task};
use super::error::{Error, Misreading, Purpose};
use super::files::{Disk, Files, read_data};
use super::model::Model;
use super::notes::about_rules;
use super::observer::Observer;
use super::obstacle::Obstacle;
use super::options::{Key, Options};
use super::overrides::{check_volume, overridden, settings};
use super::values::number;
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
    /// So many of its parameters are the modeller's. The others are deviations that we estimate.
    listed: usize,
    notes: Vec<String>,
    /// Those of the design's series.
    units: Vec<Option<String>>,
}

impl Fit {
    pub fn new(options: Options) -> Fit {
        Fit { options, tables: Vec::new(), petab: None, has_curves: false }
    }

    fn petab_design(&self, petab: &petab::Petab) -> Result<Design, Error> {
        let Options { free, ignore, column, at, sheet, from_steady, set, .. } = &self.options;
        let excluded = [
            (Key::Free, !free.is_empty()),
            (Key::Ignore, !ignore.is_empty()),
            (Key::Column, !column.is_empty()),
            (Key::At, at.is_some()),
            (Key::Sheet, sheet.is_some()),
            (Key::FromSteady, *from_steady),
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

    fn read_tables(&self, model: &bcsl_model::Model, context: &Context) -> Result<Tables, Error> {
        if !self.tables.is_empty() {
            return Tables::read(model, &self.tables, &self.options, context.spelling);
        } else if self.options.data.is_empty() {
            return Err(Error::NoData);
        }
        let mut tables = Vec::new();
        for file in &self.options.data {
            tables.push(TableFile::new(file, read_data(context.files, Path::new(file))?));
        }
        Tables::read(model, &tables, &self.options, context.spelling)
    }

    fn pose(&self, model: &Model, context: &Context) -> Result<Posed, Error> {
        let spelling = context.spelling;
        let (model, listed, design, mut notes) = match &self.petab {
            Some(Petab { problem, model }) => {
                let design = self.petab_design(problem)?;
                (model.inner().clone(), design.parameters.len(), design, problem.notes.clone())
            }
            None => {
                check_volume(model.inner(), &self.options)?;
                let model = overridden(model.inner(), &self.options)?;
                let tables = self.read_tables(&model, context)?;
                (tables.filled(&model), tables.free, tables.design, tables.notes)
            }
        };
        let mut report = Report::default();
        let observer = Observer::new(&model);
        for (text, least) in design.series.iter().zip(design.least_sizes()) {
            let observed = observer.parse(text).map_err(|reason| reason.of(Purpose::Observe, text))?;
            report.observed.push(Observed { least, ..observed });
        }
        let units = report.observed.iter().map(|observed| model.shown_unit(observed.dimension)).collect();
        if design.series.is_empty() {
            report = Report::nothing();
        }
        let prepared = Prepared::new(&model, Method::Ode, self.options.rate_options(), &report);
        let prepared = prepared.map_err(|obstacle| self.blame(obstacle.into(), "", spelling))?;
        if self.petab.is_none() {
            notes.extend(about_rules(&model, &prepared.dead, Method::Ode).iter().map(|note| note_text(note, spelling)));
        }
        Ok(Posed { problem: Problem::new(design, prepared, self.options.for_solver()), listed, notes, units })
    }

    fn blame(&self, error: Error, start: &str, spelling: Spelling) -> Error {
        match &self.petab {
            Some(petab) => petab.blame(&error, start, spelling),
            None => error,
        }
    }

    fn why(&self, failure: Failure, design: &Design, spelling: Spelling) -> Error {
        match failure {
            Failure::Solver { experiment, obstacle } => {
                let experiment = &design.experiments[experiment];
                let first = design.conditions[experiment.condition].settings.first().filter(|_| self.petab.is_none());
                let setting = first.map(|(name, source)| (name.to_string(), source.value(&[])));
                let obstacle = Obstacle { setting, ..obstacle.into() };
                self.blame(obstacle.into(), &format!("under the condition {}, ", excerpt(&experiment.name)), spelling)
            }
            Failure::Measurement { measurement, simulated, width } => {
                let measurement = &design.measurements[measurement];
                let name = &design.observables[measurement.observable].name;
                let simulated = rounded(simulated, 6);
                let width = rounded(width, 6);
                let (file, row) = measurement.origin;
                let message = format!(
                    "this measurement has no likelihood: the model gives {simulated} for `{}`, with a deviation of {width}",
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
            FromSteady,
            Starts,
            Seed,
            FirstStart,
            Profile,
            Evaluate,
            Slopes,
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
        let Options { data, free, ignore, column, at, sheet, starts, seed, profile, remarks, .. } =
            model.settings.fit.clone();
        Options { data, free, ignore, column, at, sheet, starts, seed, profile, remarks, ..model.defaults().for_odes() }
    }

    fn answer(&self, model: &Model, context: &mut Context) -> Result<Fitted, Error> {
        let options = &self.options;
        let spelling = context.spelling;
        if options.method == Some(Method::Ssa) {
            return Err(Error::NotStochastic { option: None });
        } else if options.evaluate && options.profile && !model.settings.fit.profile {
            return Err(Error::Excludes { option: Key::Profile, other: Some(Key::Evaluate) });
        }
        let posed = self.pose(model, context)?;
        let problem = &posed.problem;
        let mut fitted = Fitted { notes: posed.notes.clone(), ..Fitted::default() };
        fitted.notes.extend(options.notes_on(Key::Free));
        let why = |failure: Failure| self.why(failure, &problem.design, spelling);
        let values = if options.evaluate {
            problem.design.parameters.iter().map(|parameter| parameter.value).collect()
        } else {
            optimise::best_values(&posed, options, &mut fitted, context).map_err(why)?
        };
        let varies = (0..values.len()).filter(|_| options.slopes).map(|at| at < posed.listed).collect_vec();
        let settles = (0..values.len()).map(|at| at >= posed.listed).collect_vec();
        let wanted = Wanted { varies: &varies, settles: &settles, solver: &problem.solver };
        let evaluation = problem.evaluate(&values, wanted, &mut |share| !options.evaluate || (context.monitor)(share));
        let evaluation = evaluation.map_err(why)?;
        fitted.fill(problem, posed.listed, &evaluation, options);
        if self.petab.is_none() {
            let set = settings(model.inner(), options)?;
            if !options.makes_molar() {
                fitted.add_units(model.inner(), problem.design.series.iter().zip(&posed.units));
            }
            fitted.writing =
                Writing::new(model.inner(), problem, &fitted.parameters, &evaluation, set, options.evaluate);
            fitted.writing.caveats = writing::caveats(&fitted.parameters, options, model.defaults(), spelling);
        }
        if self.has_curves {
            fitted.pictures = pictures::draw(problem, &values, &evaluation.points, &fitted.units);
        }
        fitted.notes = fitted.notes.into_iter().unique().collect();
        Ok(fitted)
    }
}
