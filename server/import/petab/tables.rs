//! All tables of a problem: which ids they use in which way, and whether the model and the other tables allow that.

use std::path::PathBuf;

use bcsl_base::phrases::excerpt;
use bcsl_syntax::closest;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::files::Files;
use super::handles::Usage;
use super::sheet::{Fault, ReadFile, Sheet};
use super::{conditions, formulas, measurements, parameters};
use crate::sbml::{Kind, Model, split_generated_id};

pub struct Sheets {
    pub parameters: Vec<Sheet>,
    pub conditions: Vec<Sheet>,
    pub observables: Vec<Sheet>,
    pub measurements: Vec<Sheet>,
}

fn advice<'a>(id: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    closest(id, known).map(|guess| format!("; did you mean `{guess}`?")).unwrap_or_default()
}

/// A parameter, a species or a compartment.
fn is_settable(model: &Model, id: &str) -> bool {
    model.quantity(id).is_some_and(|found| !matches!(found.kind, Kind::Stoichiometry))
        && split_generated_id(id).is_none()
}

impl Sheets {
    pub fn read(files: &Files, read_file: ReadFile) -> Result<Sheets, Fault> {
        let read = |paths: &[PathBuf], columns: &[&str]| -> Result<Vec<Sheet>, Fault> {
            paths.iter().map(|path| Sheet::read(path, columns, read_file)).collect()
        };
        Ok(Sheets {
            parameters: read(&files.parameters, parameters::COLUMNS)?,
            conditions: read(&files.conditions, conditions::COLUMNS)?,
            observables: read(&files.observables, formulas::COLUMNS)?,
            measurements: read(&files.measurements, measurements::COLUMNS)?,
        })
    }

    pub fn usage(&self) -> Result<Usage<'_>, Fault> {
        let with_values = |column| {
            let values = self.conditions.iter().flat_map(|sheet| conditions::named_values(sheet, column));
            (column, values.unique().collect())
        };
        Ok(Usage {
            listed: self.parameters.iter().flat_map(Sheet::rows).map(|row| row.text("parameterId")).collect(),
            columns: self.conditions.iter().flat_map(conditions::ids).unique().map(with_values).collect(),
            read: formulas::names_read(&self.observables)?,
            is_preequilibrated: self.measurements.iter().any(measurements::has_preequilibration),
        })
    }

    /// What is misspelt would else be passed over in silence.
    pub fn check(&self, usage: &Usage, model: &Model) -> Result<(), Fault> {
        let outputs: FxHashSet<&str> =
            usage.read.iter().map(String::as_str).filter(|id| !model.symbols.contains_key(*id)).collect();
        self.check_columns(model, &outputs)?;
        self.check_listed(usage, model, &outputs)?;
        for row in self.observables.iter().flat_map(Sheet::rows) {
            let id = row.text("observableId");
            if model.symbols.contains_key(id) {
                let what = format!("`{}` is also an id in the model; call the observable `obs_{0}`", excerpt(id));
                return Err(row.fault("observableId", what));
            }
        }
        Ok(())
    }

    fn check_columns(&self, model: &Model, outputs: &FxHashSet<&str>) -> Result<(), Fault> {
        for sheet in &self.conditions {
            let Some(id) = conditions::ids(sheet).find(|id| !is_settable(model, id) && !outputs.contains(id)) else {
                continue;
            };
            let ids = model.quantities.iter().map(|quantity| quantity.id.as_str()).filter(|id| is_settable(model, id));
            return Err(sheet.fault(format!(
                "the column `{}` is no parameter, species or compartment of the model, and no formula reads it{}",
                excerpt(id),
                advice(id, ids.chain(outputs.iter().copied()))
            )));
        }
        Ok(())
    }

    fn check_listed(&self, usage: &Usage, model: &Model, outputs: &FxHashSet<&str>) -> Result<(), Fault> {
        let columns: FxHashSet<&str> = usage.columns.iter().map(|(id, _)| *id).collect();
        let mut used = outputs.clone();
        used.extend(usage.columns.iter().flat_map(|(_, values)| values));
        used.extend(self.measurements.iter().flat_map(measurements::overrides));
        for row in self.parameters.iter().flat_map(Sheet::rows) {
            let id = row.text("parameterId");
            let cause = match model.quantity(id) {
                _ if columns.contains(id) => "is also a column of the condition table; leave it out of one".into(),
                Some(quantity) if quantity.rule.is_some() => "is given its value by a rule of the model".into(),
                Some(quantity) if matches!(quantity.kind, Kind::Parameter) => continue,
                _ if model.symbols.contains_key(id) => {
                    "is no parameter; to estimate where a species or a size starts, name a parameter for it in the condition table".into()
                }
                _ if used.contains(id) => continue,
                _ => {
                    let ids = model.quantities.iter().map(|quantity| quantity.id.as_str());
                    let known = ids.filter(|id| is_settable(model, id)).chain(used.iter().copied());
                    format!("is not in the model, and no other table uses it{}", advice(id, known))
                }
            };
            return Err(row.fault("parameterId", format!("`{}` {cause}", excerpt(id))));
        }
        Ok(())
    }
}
