//! A problem in PEtab, version 1: an SBML model, and tables of its conditions, observables, measurements and parameters.

mod conditions;
mod files;
mod formulas;
mod handles;
mod measurements;
mod parameters;
mod sheet;

use std::path::{Path, PathBuf};

use bcsl_equations::design::{Design, Parameter, Source};
use bcsl_syntax::closest;
use files::Files;
use handles::Handles;
use parameters::Listed;
use rustc_hash::FxHashMap;
use sheet::Sheet;
pub use sheet::{Fault, ReadFile};

use super::sbml;

pub struct Petab {
    /// The model in BCSL.
    pub text: String,
    pub notes: Vec<String>,
    /// All that were read.
    pub paths: Vec<PathBuf>,
    parameters: Vec<Listed>,
    conditions: Vec<Sheet>,
    observables: Vec<Sheet>,
    measurements: Vec<Sheet>,
    handles: Handles,
}

impl Petab {
    /// From its YAML file.
    pub fn read(path: &Path, read_file: ReadFile) -> Result<Petab, Fault> {
        let files = Files::read(path, read_file)?;
        let sheets =
            |paths: &[PathBuf]| paths.iter().map(|path| Sheet::read(path, read_file)).collect::<Result<Vec<_>, _>>();
        let parameters = parameters::read(&sheets(&files.parameters)?)?;
        let conditions = sheets(&files.conditions)?;
        let mut handles = Handles::default();
        let mut has_events = false;
        let amend = |model: &mut sbml::Model| {
            let listed: Vec<&str> = parameters.iter().map(|listed| listed.parameter.name.as_str()).collect();
            handles = Handles::give(model, &listed, &conditions.iter().flat_map(conditions::ids).collect::<Vec<_>>());
            has_events = !model.events.is_empty();
        };
        let name = files.model.display().to_string();
        let imported = super::import_amended(read_file(&files.model)?, None, amend);
        let mut imported = imported.map_err(|refusal| Fault::of(&name, refusal))?;
        let is_ruled = |listed: &&Listed| {
            let id = &listed.parameter.name;
            handles.names.contains_key(id) && !handles.set.contains_key(id)
        };
        if let Some(Listed { parameter, .. }) = parameters.iter().find(is_ruled) {
            return Err(Fault::new(
                name,
                format!("`{}` is in the parameter table, but a rule gives it its value", parameter.name),
            ));
        }
        let measurements = sheets(&files.measurements)?;
        if has_events && measurements.iter().any(measurements::has_preequilibration) {
            imported.notes.push("events play no part in the preequilibration".into());
        }
        Ok(Petab {
            text: imported.text,
            notes: imported.notes,
            observables: sheets(&files.observables)?,
            paths: files.all(path),
            parameters,
            conditions,
            measurements,
            handles,
        })
    }

    /// For an id that is not in the parameter table, the nearest that is.
    pub fn check_parameter(&self, id: &str) -> Result<(), Option<&str>> {
        let ids = || self.parameters.iter().map(|listed| listed.parameter.name.as_str());
        if ids().any(|known| known == id) { Ok(()) } else { Err(closest(id, ids())) }
    }

    /// `given` has values in the place of the nominal ones.
    pub fn design(&self, given: &[(String, f64)]) -> Result<Design, Fault> {
        let mut design = Design::default();
        let mut sources = FxHashMap::default();
        for Listed { parameter, is_estimated, lacks_value } in &self.parameters {
            let value =
                given.iter().rfind(|(id, _)| *id == parameter.name).map_or(parameter.value, |(_, value)| *value);
            let source = if *is_estimated { Source::Parameter(design.parameters.len()) } else { Source::Number(value) };
            if *is_estimated {
                design.parameters.push(Parameter { value, ..parameter.clone() });
            } else if value.is_nan() {
                return Err(lacks_value.clone());
            }
            if let Some(handle) = self.handles.set.get(&parameter.name) {
                design.settings.push((handle.parameter, source));
            }
            sources.insert(parameter.name.as_str(), source);
        }
        let conditions = conditions::read(&self.conditions, &self.handles, &sources, &mut design)?;
        let observables = formulas::read(&self.observables, &self.handles, &sources, &mut design)?;
        measurements::read(&self.measurements, &sources, &conditions, &observables, &mut design)?;
        Ok(design)
    }
}
