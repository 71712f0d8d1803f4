//! A modeller's own tables as a design.

use std::sync::Arc;

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_equations::design::{
    Condition, Design, Distribution, Experiment, Expression, Input, Measurement, Observable, Parameter, Scale, Source,
};
use bcsl_import::Refusal;
use bcsl_import::petab::Fault;
use bcsl_import::table::{Row, Table};
use bcsl_model::units::Unconvertible;
use bcsl_model::{Model, Setting, Target};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::{Column, Reader, Role};
use super::header_units;
use crate::error::{Error, Misreading, Purpose};
use crate::options::Options;
use crate::overrides::{basic_parameters, constant};
use crate::values::Free;

/// How far from its value a parameter is looked for, as a factor, unless it has a range.
const REACH: f64 = 1e3;
/// Of the largest measurement. Data that the model fits exactly would else have no deviation, and no finite likelihood.
const LEAST_DEVIATION: f64 = 1e-6;

/// A table of measurements, as CSV or as an `.xlsx` workbook.
#[derive(Clone)]
#[non_exhaustive]
pub struct TableFile {
    /// For messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl TableFile {
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> TableFile {
        TableFile { name: name.into(), bytes }
    }
}

#[derive(Default)]
pub struct Tables {
    /// The deviations that are estimated come after the free parameters.
    pub design: Design,
    pub free: usize,
    pub notes: Vec<String>,
    experiments: FxHashMap<Vec<(Name, u64)>, usize>,
    observables: FxHashMap<String, usize>,
    /// For each parameter, how many conditions set it.
    times_set: FxHashMap<Name, usize>,
}

impl Tables {
    pub fn read(model: &Model, files: &[TableFile], options: &Options) -> Result<Tables, Error> {
        let mut tables = Tables::default();
        let mut reader = Reader::new(model);
        tables.design.holds_clock = true;
        for file in files {
            let located = |refusal: Refusal| Error::from(Fault::of(&file.name, refusal));
            let table = Table::read(file.bytes.clone()).map_err(located)?;
            let columns = reader.columns(&table, &file.name, &options.ignore)?;
            let before = tables.design.measurements.len();
            let numbers = table.numbers(&columns.iter().map(|column| column.place).collect_vec()).map_err(located)?;
            for (row, numbers) in table.rows.iter().zip(numbers) {
                let mut cells = columns.iter().zip(numbers).collect_vec();
                for (column, number) in &mut cells {
                    let Some(number) = number else { continue };
                    let too_large = || located(table.refuse(row, column.place, Unconvertible::OutOfRange.message()));
                    *number = header_units::of_cell(model, *number, column.unit).ok_or_else(too_large)?;
                }
                tables.add_row(&table, row, &cells, options).map_err(located)?;
            }
            if tables.design.measurements.len() == before {
                return Err(located(table.header.refusal("the table has no measurement of any observable".into())));
            }
            tables.design.files.push(file.name.clone());
        }
        tables.notes = reader.notes;
        tables.add_free(model, options)?;
        tables.add_deviations();
        Ok(tables)
    }

    fn add_row(
        &mut self,
        table: &Table,
        row: &Row,
        cells: &[(&Column, Option<f64>)],
        options: &Options,
    ) -> Result<(), Refusal> {
        let measured = cells.iter().filter_map(|&(column, number)| match &column.role {
            Role::Observable(name) => Some((column.place, name, number?)),
            _ => None,
        });
        if measured.clone().next().is_none() {
            return Ok(());
        }
        let mut time = 0.0;
        let mut settings = Vec::new();
        let mut deviations = FxHashMap::default();
        for &(Column { place: column, role, .. }, number) in cells {
            match (role, number) {
                (Role::Time, Some(number)) if number >= 0.0 => time = number + 0.0,
                (Role::Time, _) => {
                    return Err(table.refuse(
                        row,
                        *column,
                        "a time is a number from 0 up, or `inf` for the steady state",
                    ));
                }
                (Role::Parameter(_), None) => {
                    return Err(table.refuse(row, *column, "each row needs the value of this parameter"));
                }
                (_, Some(number)) if !number.is_finite() => {
                    return Err(table.refuse(row, *column, "only a time can be infinite"));
                }
                (Role::Parameter(name), Some(number)) => settings.push((*name, number + 0.0)),
                (Role::Deviation(name), Some(width)) => _ = deviations.insert(name, (*column, width)),
                _ => {}
            }
        }
        let experiment = self.experiment(settings, options.from_steady);
        for (_, name, value) in measured {
            let width = match deviations.get(name) {
                Some(&(column, width)) if width <= 0.0 => {
                    let what = "a deviation must be above 0; leave the cell empty to have one estimated";
                    return Err(table.refuse(row, column, what));
                }
                Some(&(_, width)) => vec![Source::Number(width)],
                None => Vec::new(),
            };
            let observable = self.observable(name);
            let origin = (self.design.files.len(), row.number);
            self.design.measurements.push(Measurement {
                observable,
                experiment,
                time,
                value,
                placeholders: width,
                origin,
            });
        }
        Ok(())
    }

    fn experiment(&mut self, mut settings: Vec<(Name, f64)>, is_preequilibrated: bool) -> usize {
        settings.sort_by_key(|(name, _)| name.as_str());
        let key = settings.iter().map(|(name, value)| (*name, value.to_bits())).collect_vec();
        if let Some(&known) = self.experiments.get(&key) {
            return known;
        }
        // Each experiment has one condition, so the two have the same index.
        let condition = self.design.conditions.len();
        let name = settings.iter().map(|(name, value)| format!("{name} = {}", rounded(*value, 12))).join(", ");
        for (name, _) in &settings {
            *self.times_set.entry(*name).or_default() += 1;
        }
        let settings = settings.iter().map(|&(name, value)| (name, Source::Number(value))).collect();
        self.design.conditions.push(Condition { settings, renewed: Vec::new() });
        self.design.experiments.push(Experiment {
            name,
            preequilibration: is_preequilibrated.then_some(condition),
            condition,
        });
        self.experiments.insert(key, condition);
        condition
    }

    fn observable(&mut self, name: &String) -> usize {
        let Design { series, observables, .. } = &mut self.design;
        if let Some(&known) = self.observables.get(name) {
            return known;
        }
        observables.push(Observable {
            name: name.clone(),
            value: Expression::of(Input::Series(series.len())),
            noise: Expression::of(Input::Placeholder(0)),
            scale: Scale::Linear,
            distribution: Distribution::Normal,
        });
        self.observables.insert(name.clone(), series.len());
        series.push(name.clone());
        series.len() - 1
    }

    fn is_set_everywhere(&self, name: Name) -> bool {
        self.times_set.get(&name) == Some(&self.design.conditions.len())
    }

    fn is_set_anywhere(&self, name: Name) -> bool {
        self.times_set.contains_key(&name)
    }

    /// Those that the call names, or else those that neither the model nor a table gives a value.
    fn to_estimate(&self, model: &Model, options: &Options) -> Result<Vec<Free>, Error> {
        if !options.free.is_empty() || options.evaluate {
            return Ok(options.free.clone());
        }
        let lacking = model.free_parameters(model.parameters()).into_iter().filter(|&name| !self.is_set_anywhere(name));
        let names = lacking.map(|name| name.to_string()).sorted().dedup();
        let free = names.map(|name| Free { name, range: None }).collect_vec();
        if free.is_empty() {
            let candidates = basic_parameters(model).filter(|&name| !self.is_set_anywhere(name));
            return Err(Error::NothingFree { candidates: candidates.map(|name| name.to_string()).collect() });
        }
        Ok(free)
    }

    fn estimable(&self, model: &Model, name: &str) -> Result<Name, Misreading> {
        match constant(model, name)? {
            Target::Parameter(parameter) if self.is_set_everywhere(parameter) => Err(Misreading::SetByTable),
            Target::Parameter(parameter) => Ok(parameter),
            Target::Init(_) => {
                Err(Misreading::Invalid { message: "give the init's amount a name, and estimate that".into() })
            }
        }
    }

    fn add_free(&mut self, model: &Model, options: &Options) -> Result<(), Error> {
        for Free { name, range } in self.to_estimate(model, options)?.into_iter().unique_by(|free| free.name.clone()) {
            let name = &name;
            let parameter = self.estimable(model, name).map_err(|reason| reason.of(Purpose::Estimate, name))?;
            let given = model.definitions.values.get(&parameter).copied().filter(|value| value.is_finite());
            if given.is_none() && options.evaluate {
                return Err(Misreading::FreeParameter { name: name.clone() }.of(Purpose::Estimate, name));
            }
            let value = given.unwrap_or(match range {
                Some([low, high]) if low > 0.0 => low.sqrt() * high.sqrt(),
                Some([low, high]) => low.midpoint(high),
                None => 1.0,
            });
            let usual = if value > 0.0 {
                [value / REACH, value * REACH]
            } else {
                [-REACH, REACH].map(|end| end * value.abs().max(1.0))
            };
            let bounds = range.unwrap_or(usual);
            self.design.settings.push((parameter, Source::Parameter(self.design.parameters.len())));
            self.design.parameters.push(Parameter {
                name: name.clone(),
                scale: if bounds[0] > 0.0 { Scale::Log10 } else { Scale::Linear },
                bounds,
                has_given_bounds: range.is_some(),
                value,
                prior: None,
                starts_from: None,
            });
        }
        self.free = self.design.parameters.len();
        Ok(())
    }

    /// One for each observable that has measurements without one.
    fn add_deviations(&mut self) {
        let Design { observables, measurements, parameters, .. } = &mut self.design;
        let mut groups = measurements.iter_mut().into_group_map_by(|measurement| measurement.observable);
        for (at, Observable { name, .. }) in observables.iter().enumerate() {
            let of_observable = groups.remove(&at).unwrap_or_default().into_iter();
            let (lacking, having): (Vec<_>, Vec<_>) =
                of_observable.partition(|measurement| measurement.placeholders.is_empty());
            if lacking.is_empty() {
                continue;
            }
            if !having.is_empty() {
                self.notes.push(format!(
                    "some measurements of `{}` have no deviation, so one is estimated for those",
                    excerpt(name)
                ));
            }
            let largest = lacking.iter().chain(&having).map(|measurement| measurement.value.abs()).fold(0.0, f64::max);
            let size = if largest > 0.0 { largest } else { 1.0 };
            for measurement in lacking {
                measurement.placeholders.push(Source::Parameter(parameters.len()));
            }
            parameters.push(Parameter {
                name: name.clone(),
                scale: Scale::Log10,
                bounds: [LEAST_DEVIATION * size, f64::INFINITY],
                has_given_bounds: true,
                value: size,
                prior: None,
                starts_from: None,
            });
        }
    }

    /// The model with some value for all that each run will give one.
    pub fn filled(&self, model: &Arc<Model>) -> Arc<Model> {
        let of_first = self.design.conditions.iter().take(1).flat_map(|condition| &condition.settings);
        let of_tables = of_first.filter(|(name, _)| self.is_set_everywhere(*name));
        let values = self.design.parameters.iter().map(|parameter| parameter.value).collect_vec();
        let all = of_tables
            .chain(&self.design.settings)
            .map(|(name, source)| Setting::Parameter(*name, source.value(&values)));
        model.with_settings(&all.collect_vec())
    }
}
