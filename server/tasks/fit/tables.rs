//! A modeller's own tables as a design.

use std::sync::Arc;

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_equations::design::{
    Condition, Design, Distribution, Experiment, Expression, Input, Measurement, Observable, Parameter, Scale, Source,
};
use bcsl_import::Refusal;
use bcsl_import::petab::Fault;
use bcsl_import::table::{Hints, Remedy, Row, Table};
use bcsl_model::{Model, Setting, Target};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::{Ignored, Reader, Role};
use super::misreadings::{Settings, Witness, by_bits};
use super::records::{Measured, Record, Records};
use crate::error::{Error, Misreading, Purpose};
use crate::options::{Key, Options};
use crate::overrides::{basic_parameters, constant};
use crate::values::Free;
use crate::wording::{Spelling, shell_word};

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
    experiments: FxHashMap<Settings, usize>,
    observables: FxHashMap<String, usize>,
    /// For each parameter, how many conditions set it.
    times_set: FxHashMap<Name, usize>,
}

fn spell(remedy: Remedy, value: &str, spelling: Spelling) -> String {
    let key = match remedy {
        Remedy::Column => Key::Column,
        Remedy::At => Key::At,
        Remedy::Sheet => Key::Sheet,
        Remedy::Ignore => Key::Ignore,
    };
    spelling(key, &shell_word(value))
}

impl Tables {
    pub fn read(model: &Model, files: &[TableFile], options: &Options, spelling: Spelling) -> Result<Tables, Error> {
        let mut tables = Tables::default();
        let mut reader = Reader::new(model);
        let known = Reader::new(model);
        let hints = Hints {
            sheet: options.sheet.as_deref(),
            names: &options.column,
            has_time: options.at.is_some(),
            is_known: &|heading| known.knows(heading),
            spell: &|remedy, value| spell(remedy, value, spelling),
        };
        let ignored = Ignored::new(&options.ignore);
        let mut lacks_time = false;
        tables.design.holds_clock = true;
        for file in files {
            let located = |refusal: Refusal| Error::from(Fault::of(&file.name, refusal));
            let table = Table::read(file.bytes.clone(), &hints).map_err(located)?;
            let columns = reader.columns(&table, &file.name, &ignored, &hints)?;
            lacks_time |= columns.iter().all(|column| column.role != Role::Time);
            let before = tables.design.measurements.len();
            let mut witness = Witness::default();
            let mut records = Records {
                model,
                reader: &mut reader,
                table: &table,
                file: &file.name,
                hints: &hints,
                ignored: &ignored,
            };
            let take = |row: &Row, record: Record| {
                witness.see(row.number, &record);
                tables.add(row, record, options);
            };
            records.read(&columns, options.at, take).map_err(located)?;
            if tables.design.measurements.len() == before {
                return Err(located(table.header.refusal("the table has no measurement of any observable".into())));
            }
            let name = file.name.replace(char::is_control, " ");
            tables.notes.extend(table.notes.into_iter().chain(witness.notes()).map(|note| format!("{name}: {note}")));
            tables.design.files.push(file.name.clone());
        }
        if options.at.is_some() && !lacks_time {
            tables.notes.push(format!("`{}` has no effect on a table that has times", spelling(Key::At, "")));
        }
        tables.notes.extend(reader.notes);
        tables.add_free(model, options)?;
        tables.add_deviations();
        Ok(tables)
    }

    fn add(&mut self, row: &Row, Record { time, settings, measured }: Record, options: &Options) {
        if measured.is_empty() {
            return;
        }
        let experiment = self.experiment(&settings, options.from_steady);
        for Measured { observable, value, deviation } in measured {
            let observable = self.observable(&observable);
            let origin = (self.design.files.len(), row.number);
            let placeholders = deviation.map(Source::Number).into_iter().collect();
            self.design.measurements.push(Measurement { observable, experiment, time, value, placeholders, origin });
        }
    }

    fn experiment(&mut self, settings: &[(Name, f64)], is_preequilibrated: bool) -> usize {
        let key = by_bits(settings);
        if let Some(&known) = self.experiments.get(&key) {
            return known;
        }
        // Each experiment has one condition, so the two have the same index.
        let condition = self.design.conditions.len();
        let name = settings.iter().map(|(name, value)| format!("{name} = {}", rounded(*value, 12))).join(", ");
        for (name, _) in settings {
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
