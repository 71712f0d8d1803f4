//! A problem in PEtab, version 1: an SBML model, and tables of its conditions, observables, measurements and parameters.

mod conditions;
mod files;
mod formulas;
mod handles;
mod measurements;
mod parameters;
mod sheet;
mod tables;

use std::path::{Path, PathBuf};

use bcsl_equations::design::{Design, Parameter, Source};
use bcsl_syntax::closest;
use files::Files;
use handles::Handles;
use parameters::Listed;
use rustc_hash::FxHashMap;
pub use sheet::{Fault, ReadFile};
use tables::Sheets;

use super::{Imported, sbml};

pub struct Petab {
    /// The model in BCSL.
    pub text: String,
    pub notes: Vec<String>,
    /// All that were read.
    pub paths: Vec<PathBuf>,
    parameters: Vec<Listed>,
    sheets: Sheets,
    handles: Handles,
}

impl Petab {
    /// From its YAML file.
    pub fn read(path: &Path, read_file: ReadFile) -> Result<Petab, Fault> {
        let files = Files::read(path, read_file)?;
        let sheets = Sheets::read(&files, read_file)?;
        let parameters = parameters::read(&sheets.parameters)?;
        let usage = sheets.usage()?;
        let mut handles = Handles::default();
        let mut checked = Ok(());
        let mut has_events = false;
        let amend = |model: &mut sbml::Model| {
            checked = sheets.check(&usage, model);
            if checked.is_ok() {
                handles = Handles::give(model, &usage);
            }
            has_events = !model.events.is_empty();
        };
        let imported = super::import_amended(read_file(&files.model)?, None, amend);
        checked?;
        let Imported { text, mut notes } =
            imported.map_err(|refusal| Fault::of(&files.model.display().to_string(), refusal))?;
        if has_events && usage.is_preequilibrated {
            notes.push("events play no part in the preequilibration".into());
        }
        Ok(Petab { text, notes, paths: files.all(path), parameters, sheets, handles })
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
        let conditions = conditions::read(&self.sheets.conditions, &self.handles, &sources, &mut design)?;
        let observables = formulas::read(&self.sheets.observables, &self.handles, &sources, &mut design)?;
        measurements::read(&self.sheets.measurements, &sources, &self.handles, &conditions, &observables, &mut design)?;
        Ok(design)
    }
}
