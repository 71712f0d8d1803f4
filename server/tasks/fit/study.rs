//! What a modeller's own tables say: the experiments, and what was measured in each.

use bcsl_base::phrases::{excerpt, grouped, quoted, rounded};
use bcsl_equations::design::{Design, Measurement};
use bcsl_import::Refusal;
use bcsl_import::petab::Fault;
use bcsl_import::table::{Heading, Hints, Remedy, Row, Table};
use bcsl_model::Model;
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::Reader;
use super::doses::{Dose, MOST_DOSES, WrittenTimes, put_in_order};
use super::labels::Labels;
use super::misreadings::{Settings, Witness, by_bits, check_rows_above};
use super::readouts::{self, FACTOR, MOST_READOUTS, OFFSET, Sharing};
use super::records::{Measured, Record, Records};
use super::roles::{Ignored, Role};
use crate::error::Error;
use crate::options::{Key, Options};
use crate::values::Noise;
use crate::wording::{Spelling, shell_word};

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

/// All that a row says of its experiment, apart from the group.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Treatment {
    pub scenario: Option<String>,
    pub settings: Settings,
    /// The cell of each column of the option `per`.
    pub per: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Identity {
    Group(String),
    /// With its file if that has doses, since those are not given to the rows of another.
    Treated(Treatment, Option<usize>),
}

pub struct Trial {
    pub name: String,
    pub treatment: Treatment,
    pub doses: Vec<Dose>,
}

#[derive(Default)]
pub struct Study {
    /// With the files, the observables and the measurements. Each experiment is one of the trials.
    pub design: Design,
    pub trials: Vec<Trial>,
    pub sharing: Sharing,
    pub notes: Vec<String>,
    pub written_times: WrittenTimes,
    places: FxHashMap<Identity, usize>,
    observables: FxHashMap<String, usize>,
    doses: FxHashMap<Identity, Vec<Dose>>,
    /// By experiment, species and time: the row of a dose.
    dosed: FxHashMap<(Identity, String, u64), usize>,
    /// What each row that has only a dose says of its group, which may be a part of it.
    said_with_doses: Vec<(Identity, Treatment, (usize, usize))>,
    /// The first row of this table that has a dose and a measurement of 0.
    zero_with_dose: Option<usize>,
    /// Without groups: the last time of each experiment that may have doses.
    last_times: FxHashMap<Identity, f64>,
}

fn spell(remedy: Remedy, value: &str, spelling: Spelling) -> String {
    let key = match remedy {
        Remedy::Column => Key::Column,
        Remedy::At => Key::At,
        Remedy::Sheet => Key::Sheet,
        Remedy::Ignore => Key::Ignore,
        Remedy::Group => Key::Group,
        Remedy::Relative => Key::Relative,
    };
    spelling(key, &shell_word(value))
}

/// Such a column may have no name yet, and so gets its number for one. A number that is a header of some table means that.
fn ignored_by_number(files: &[TableFile], options: &Options, hints: &Hints) -> Vec<(String, String)> {
    let ignored = options.ignore.iter().flat_map(|list| list.split(','));
    let mut numbers = ignored.filter(|name| name.parse::<usize>().is_ok()).map(String::from).collect_vec();
    if files.len() > 1 && !numbers.is_empty() {
        for table in files.iter().filter_map(|file| Table::read(file.bytes.clone(), hints).ok()) {
            numbers.retain(|number| !table.written.contains(number));
        }
    }
    numbers.into_iter().map(|number| (number.clone(), number)).collect()
}

impl Treatment {
    pub fn values(&self) -> impl Iterator<Item = (Name, f64)> {
        self.settings.iter().map(|&(name, bits)| (name, f64::from_bits(bits)))
    }

    fn name(&self, group: Option<&str>, options: &Options) -> String {
        let group = options.group.as_ref().zip(group).map(|(column, cell)| format!("{column} {cell}"));
        let values = self.values().map(|(name, value)| format!("{name} = {}", rounded(value, 12)));
        group.into_iter().chain(self.scenario.clone()).chain(self.per.iter().cloned()).chain(values).join(", ")
    }
}

impl Study {
    pub fn read(model: &Model, files: &[TableFile], options: &Options, spelling: Spelling) -> Result<Study, Error> {
        let mut study = Study::default();
        let mut reader = Reader::new(model);
        let known = Reader::new(model);
        let mut unmatched = options.column.iter().map(|(name, _)| name).collect_vec();
        let hints = Hints {
            sheet: options.sheet.as_deref(),
            names: &options.column,
            has_time: options.at.is_some(),
            is_known: &|heading| known.knows(heading),
            spell: &|remedy, value| spell(remedy, value, spelling),
        };
        let names = [ignored_by_number(files, options, &hints), options.column.clone()].concat();
        let hints = Hints { names: &names, ..hints };
        let ignored = Ignored::new(&options.ignore);
        let mut lacks_time = false;
        study.design.holds_clock = true;
        for file in files {
            let located = |refusal: Refusal| Error::from(Fault::of(&file.name, refusal));
            let table = Table::read(file.bytes.clone(), &hints).map_err(located)?;
            let cells = || table.written.iter().chain(table.rows.iter().flat_map(|row| &row.cells));
            unmatched
                .retain(|name| !cells().any(|cell| cell == *name || Heading::new(cell).without_unit().text() == *name));
            let whole = if files.len() > 1 { &file.name } else { "all" };
            let labels = Labels::new(&table, whole, options, spelling).map_err(located)?;
            let columns = reader.columns(&table, &file.name, &ignored, &labels.places(), &hints)?;
            let of_rows_above = check_rows_above(&table, &columns, model).map_err(located)?;
            lacks_time |= columns.iter().all(|column| column.role != Role::Time);
            let has_doses = columns.iter().any(|column| matches!(column.role, Role::Dose(_)));
            let before = study.design.measurements.len();
            let mut witness = Witness::default();
            let mut records = Records {
                model,
                reader: &mut reader,
                table: &table,
                file: &file.name,
                hints: &hints,
                ignored: &ignored,
                labels: &labels,
                is_log: options.noise == Noise::Log,
            };
            let take = |row: &Row, record: Record| {
                witness.see(row.number, &record);
                study.add(row, record, has_doses, options, &hints)
            };
            records.read(&columns, options.at, take).map_err(located)?;
            if study.design.measurements.len() == before {
                return Err(located(table.header.refusal("the table has no measurement of any observable".into())));
            }
            let name = file.name.replace(char::is_control, " ");
            if let Some(row) = study.zero_with_dose.take() {
                study.notes.push(format!(
                    "{name}: row {row} has a dose and a measurement of 0, which is fitted; if nothing was measured there, write `.`"
                ));
            }
            study.notes.extend(
                table
                    .notes
                    .into_iter()
                    .chain(of_rows_above)
                    .chain(witness.notes())
                    .map(|note| format!("{name}: {note}")),
            );
            study.design.files.push(file.name.clone());
        }
        if options.at.is_some() && !lacks_time {
            study.notes.push(format!("`{}` has no effect on a table that has times", spelling(Key::At, "")));
        }
        if !unmatched.is_empty() {
            let option = spelling(Key::Column, "");
            study.notes.push(format!("`{option}` has no effect for {}, which no table has", quoted(unmatched)));
        }
        study.notes.extend(reader.notes);
        study.check_rows_of_doses()?;
        study.hand_out_doses();
        Ok(study)
    }

    fn add(
        &mut self,
        row: &Row,
        record: Record,
        has_doses: bool,
        options: &Options,
        hints: &Hints,
    ) -> Result<(), Refusal> {
        let Record { time, settings, scenario, labels, measured, doses } = record;
        if measured.is_empty() && doses.is_empty() {
            return Ok(());
        }
        let origin = (self.design.files.len(), row.number);
        let treatment = Treatment { scenario, settings: by_bits(&settings), per: labels.per };
        let identity = match &labels.group {
            Some(group) => Identity::Group(group.clone()),
            None => Identity::Treated(treatment.clone(), has_doses.then_some(origin.0)),
        };
        if has_doses
            && labels.group.is_none()
            && self.last_times.insert(identity.clone(), time).is_some_and(|last| last > time)
        {
            let option = (hints.spell)(Remedy::Group, "ID");
            return Err(row.refusal(format!(
                "the time goes back here, so it is not clear which doses this row has had; name the column that tells the experiments apart, as with `{option}`"
            )));
        }
        if !doses.is_empty() && measured.iter().any(|it| it.value == 0.0) {
            self.zero_with_dose.get_or_insert(row.number);
        }
        for (species, amount) in doses {
            if let Some(earlier) = self.dosed.insert((identity.clone(), species.clone(), time.to_bits()), row.number) {
                let option = (hints.spell)(Remedy::Group, "ID");
                return Err(row.refusal(format!(
                    "row {earlier} gives this experiment a dose of `{}` at the same time; write each dose once, or tell the experiments apart, as with `{option}`",
                    excerpt(&species)
                )));
            }
            let given = self.doses.entry(identity.clone()).or_default();
            if !time.is_finite() {
                return Err(row.refusal("a dose needs a finite time".into()));
            } else if given.len() == MOST_DOSES {
                return Err(row.refusal(format!("an experiment may have {} doses at most", grouped(MOST_DOSES))));
            }
            given.push(Dose { species, time, amount, origin });
        }
        if measured.is_empty() {
            self.said_with_doses.push((identity, treatment, origin));
            return Ok(());
        }
        let experiment = *self.places.entry(identity).or_insert(self.trials.len());
        if experiment == self.trials.len() {
            self.trials.push(Trial {
                name: treatment.name(labels.group.as_deref(), options),
                treatment,
                doses: Vec::new(),
            });
        } else if self.trials[experiment].treatment != treatment {
            let [before, now] = [&self.trials[experiment].treatment, &treatment].map(|it| it.name(None, options));
            let [before, now] = [excerpt(&before), excerpt(&now)];
            return Err(row.refusal(format!(
                "a group is one experiment, but this row has `{now}`, and an earlier one of its group `{before}`"
            )));
        }
        let is_relative = options.is_relative();
        for Measured { observable, value, is_limit, deviation } in measured {
            let observable = self.observable(&observable, is_relative, options.noise == Noise::Log);
            for (kind, label) in [(FACTOR, &labels.factor), (OFFSET, &labels.offset)] {
                if let Some(label) = label {
                    self.sharing.add(kind, observable, label, self.design.measurements.len());
                }
            }
            let placeholders = readouts::placeholders(deviation, is_relative);
            self.design.measurements.push(Measurement {
                observable,
                experiment,
                time,
                value,
                is_limit,
                placeholders,
                origin,
            });
        }
        if self.sharing.count() > MOST_READOUTS {
            return Err(row.refusal(format!("a fit may have {} factors and offsets at most", grouped(MOST_READOUTS))));
        }
        Ok(())
    }

    fn observable(&mut self, name: &String, is_relative: bool, is_log: bool) -> usize {
        let Design { series, observables, .. } = &mut self.design;
        if let Some(&known) = self.observables.get(name) {
            return known;
        }
        observables.push(readouts::observable(name, series.len(), is_relative, is_log));
        self.observables.insert(name.clone(), series.len());
        series.push(name.clone());
        series.len() - 1
    }

    fn check_rows_of_doses(&self) -> Result<(), Error> {
        for (identity, said, (file, row)) in &self.said_with_doses {
            let Some(&place) = self.places.get(identity) else { continue };
            let Trial { name, treatment, .. } = &self.trials[place];
            let agrees = said.settings.iter().all(|setting| treatment.settings.contains(setting))
                && (said.scenario.is_none() || said.scenario == treatment.scenario)
                && said.per.iter().zip(&treatment.per).all(|(said, own)| said.is_empty() || said == own);
            if !agrees {
                let message =
                    format!("a group is one experiment, but this dose has other values than `{}`", excerpt(name));
                return Err(Error::Data {
                    file: self.design.files[*file].clone(),
                    row: Some(*row),
                    message,
                    column: None,
                });
            }
        }
        Ok(())
    }

    fn hand_out_doses(&mut self) {
        let mut measurements = self.design.measurements.iter_mut().into_group_map_by(|it| it.experiment);
        let mut unused = Vec::new();
        for (identity, mut doses) in self.doses.drain() {
            let Some(&experiment) = self.places.get(&identity) else {
                unused.push(doses[0].origin);
                continue;
            };
            self.written_times.extend(put_in_order(&mut doses, measurements.entry(experiment).or_default()));
            self.trials[experiment].doses = doses;
        }
        if let Some(&(file, row)) = unused.iter().min() {
            let file = self.design.files[file].replace(char::is_control, " ");
            self.notes.push(format!(
                "{file}: the dose in row {row} has no effect, since nothing is measured in its experiment"
            ));
        }
    }
}
