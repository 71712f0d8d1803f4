//! The rows of a modeller's table, each with its time, its settings and its measurements in the model's units.

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Hints, Remedy, Row, Table, is_gap};
use bcsl_model::units::Unconvertible;
use bcsl_model::{BASE, Model};
use bcsl_syntax::unit::Unit;
use bcsl_syntax::{Name, closest};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::Reader;
use super::header_units;
use super::labels::{Labelled, Labels};
use super::roles::{Column, Ignored, Role};
use crate::given_units;

pub struct Measured {
    pub observable: String,
    pub value: f64,
    /// Whether the value is the limit of detection.
    pub is_limit: bool,
    pub deviation: Option<f64>,
}

/// All else is there for certain only if something was measured or given.
pub struct Record {
    pub time: f64,
    pub settings: Vec<(Name, f64)>,
    pub scenario: Option<String>,
    pub labels: Labelled,
    pub measured: Vec<Measured>,
    /// Each species with its amount.
    pub doses: Vec<(String, f64)>,
}

/// Where the numbers of one replicate stand.
#[derive(Clone)]
struct Source {
    observable: String,
    value: Column,
    deviation: Option<Column>,
}

enum Time {
    Given(f64),
    Numbers(Column),
    /// With the unit that the seconds are converted to, if the model has none of its own.
    Clock(usize, Option<Unit>),
}

pub struct Records<'a, 'm> {
    pub model: &'m Model,
    pub reader: &'a mut Reader<'m>,
    pub table: &'a Table,
    pub file: &'a str,
    pub hints: &'a Hints<'a>,
    pub ignored: &'a Ignored<'a>,
    pub labels: &'a Labels,
    /// Whether the errors are normal in the logarithm. A deviation is then that of the logarithm, and has no unit.
    pub is_log: bool,
}

impl Records<'_, '_> {
    /// Calls `take` with each row. `at` is the time of a table that has none.
    pub fn read(
        &mut self,
        columns: &[Column],
        at: Option<f64>,
        mut take: impl FnMut(&Row, Record) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let find = |role: Role| columns.iter().find(|column| column.role == role);
        let time = match find(Role::Time) {
            Some(column) => self.time_in(column)?,
            None => Time::Given(at.unwrap_or_default()),
        };
        let unmeasured = find(Role::Unmeasured);
        if let Some(column) = unmeasured {
            let name = excerpt(self.table.name(column.place));
            self.reader.notes.push(format!("a row with 1 under `{name}` is taken to have no measurement"));
        }
        let wide = self.sources(columns)?;
        let long = find(Role::Subject).zip(find(Role::Value));
        let scenarios = find(Role::Scenario);
        let mut subjects = FxHashMap::default();
        for row in &self.table.rows {
            let is_unmeasured = unmeasured.map_or(Ok(false), |it| self.is_unmeasured(row, it.place))?;
            let mut measured = Vec::new();
            for source in wide.iter().filter(|_| !is_unmeasured) {
                measured.extend(self.measured(row, source)?);
            }
            if let Some((subject, value)) = long.filter(|(_, value)| !is_unmeasured && !is_gap(row.cell(value.place))) {
                let cell = row.cell(subject.place);
                if !subjects.contains_key(cell) {
                    subjects.insert(cell, self.source_of(row, subject, value, find(Role::ValueDeviation))?);
                }
                if let Some(source) = &subjects[cell] {
                    measured.extend(self.measured(row, source)?);
                }
            }
            let doses = self.doses(row, columns)?;
            let is_measured = !measured.is_empty();
            let is_used = is_measured || !doses.is_empty();
            let labels = if is_used { self.labels.of(self.table, row, is_measured)? } else { Labelled::default() };
            // A dose finds its experiment by its group, if there is one.
            let is_needed = is_measured || (is_used && labels.group.is_none());
            let settings = self.settings(row, columns, is_needed)?;
            let scenario = scenarios
                .filter(|it| is_needed || (is_used && !row.cell(it.place).is_empty()))
                .map(|it| self.scenario(row, it.place))
                .transpose()?;
            take(
                row,
                Record { time: self.time_of(row, &time, is_used)?, settings, scenario, labels, measured, doses },
            )?;
        }
        let numeric = columns.iter().filter(|column| column.role.has_numbers());
        self.table.check_decimal_signs(&numeric.map(|column| column.place).collect_vec())
    }

    fn is_unmeasured(&self, row: &Row, place: usize) -> Result<bool, Refusal> {
        match self.table.number(row, place)? {
            None | Some(0.0) => Ok(false),
            Some(1.0) => Ok(true),
            Some(_) => Err(self.table.refuse(row, place, "this is 1 for a row without a measurement, and else 0")),
        }
    }

    fn time_in(&mut self, column: &Column) -> Result<Time, Refusal> {
        let place = column.place;
        let Some(row) = self.table.first_clock_time(place) else { return Ok(Time::Numbers(column.clone())) };
        self.table.seconds(row, place)?;
        let of_header = Heading::new(self.table.header.cell(place)).usual_unit();
        let unit =
            of_header.filter(|unit| Heading::is_unit_of_time(unit)).and_then(|unit| given_units::read(&unit).ok());
        let time = Time::Clock(place, unit.filter(|_| self.model.units().is_none()));
        let cell = excerpt(row.cell(place));
        if self.model.units().is_none() && unit.is_none() {
            let option = (self.hints.spell)(Remedy::Column, &format!("{}=time (min)", excerpt(self.table.name(place))));
            let what = format!(
                "`{cell}` is a clock time, and the model does not say what its unit of time is; give it `#! units`, or name the unit, as with `{option}`"
            );
            return Err(self.table.refuse(row, place, &what));
        }
        let last = self.table.rows.iter().rfind(|row| row.cell(place).contains(':')).unwrap_or(row);
        let value = rounded(self.time_of(last, &time, true)?, 6);
        let cell = excerpt(last.cell(place));
        self.reader.notes.push(format!("a clock time is read as the time since the start, so `{cell}` is {value}"));
        Ok(time)
    }

    fn time_of(&self, row: &Row, time: &Time, is_needed: bool) -> Result<f64, Refusal> {
        let (place, time) = match *time {
            Time::Given(time) => return Ok(time),
            Time::Numbers(ref column) => (column.place, self.converted(row, column)?),
            Time::Clock(place, unit) => {
                let seconds = self.table.seconds(row, place)?;
                (place, seconds.and_then(|seconds| header_units::of_seconds(self.model, seconds, unit)))
            }
        };
        match time {
            Some(time) if time >= 0.0 => Ok(time + 0.0),
            _ if !is_needed => Ok(0.0),
            _ => Err(self.table.refuse(row, place, "a time is a number from 0 up, or `inf` for the steady state")),
        }
    }

    /// Each replicate has its own column of deviations, or all of an observable share one.
    fn sources(&self, columns: &[Column]) -> Result<Vec<Source>, Refusal> {
        let by_role = columns.iter().into_group_map_by(|column| &column.role);
        let of = |role: Role| by_role.get(&role).map_or(&[][..], Vec::as_slice);
        let mut sources = Vec::new();
        for column in columns {
            let name = excerpt(self.table.name(column.place));
            match &column.role {
                Role::Deviation(of_what) if of(Role::Observable(of_what.clone())).is_empty() => {
                    let option = (self.hints.spell)(Remedy::Ignore, &name);
                    let message = format!(
                        "there is a column `{name}`, but none for `{of_what}` itself. To pass over it, give `{option}`"
                    );
                    return Err(self.table.header.refusal(message));
                }
                Role::Observable(observable) => {
                    let replicates = of(column.role.clone());
                    let deviations = of(Role::Deviation(observable.clone()));
                    if deviations.len() > 1 && deviations.len() != replicates.len() {
                        let message = format!(
                            "`{name}` has {} columns of deviations; give it one, or one for each of its replicates",
                            deviations.len()
                        );
                        return Err(self.table.header.refusal(message));
                    }
                    let turn = replicates.partition_point(|earlier| earlier.place < column.place);
                    let deviation = deviations.get(turn).or(deviations.first());
                    // A deviation without a unit is in that of its measurement.
                    let deviation = deviation.map(|&own| Column { unit: own.unit.or(column.unit), ..own.clone() });
                    sources.push(Source { observable: observable.clone(), value: column.clone(), deviation });
                }
                _ => {}
            }
        }
        Ok(sources)
    }

    /// For a row of a long table. None if its observable is ignored.
    fn source_of(
        &mut self,
        row: &Row,
        subject: &Column,
        value: &Column,
        deviation: Option<&Column>,
    ) -> Result<Option<Source>, Refusal> {
        let table = self.table;
        let cell = row.cell(subject.place);
        if self.ignored.has(cell) {
            return Ok(None);
        } else if cell.is_empty() {
            return Err(table.refuse(row, subject.place, "each measurement needs the name of its observable"));
        }
        let headers =
            [Some(value), deviation].map(|column| column.map_or("", |column| table.header.cell(column.place)));
        let renamed = self.hints.renamed(cell);
        let refuse = |why: String| {
            let option = (self.hints.spell)(Remedy::Ignore, &excerpt(cell));
            table.refuse(row, subject.place, &format!("{why} (`{option}` passes over its rows)"))
        };
        let (observable, units) =
            self.reader.subject(renamed.as_deref().unwrap_or(cell), headers, self.file).map_err(refuse)?;
        let value = Column { unit: units[0], ..value.clone() };
        let deviation = deviation.map(|column| Column { unit: units[1], ..column.clone() });
        Ok(Some(Source { observable, value, deviation }))
    }

    fn converted(&self, row: &Row, column: &Column) -> Result<Option<f64>, Refusal> {
        self.table.number(row, column.place)?.map(|number| self.convert(row, column, number)).transpose()
    }

    fn convert(&self, row: &Row, column: &Column, number: f64) -> Result<f64, Refusal> {
        if !number.is_finite() && column.role != Role::Time {
            return Err(self.table.refuse(row, column.place, "only a time can be infinite"));
        }
        let too_large = || self.table.refuse(row, column.place, Unconvertible::OutOfRange.message());
        header_units::of_cell(self.model, number, column.unit).ok_or_else(too_large)
    }

    fn measured(&self, row: &Row, source: &Source) -> Result<Option<Measured>, Refusal> {
        let place = source.value.place;
        let limit = self.table.limit(row, place);
        let number = if limit.is_some() { limit } else { self.table.number(row, place)? };
        let Some(number) = number else { return Ok(None) };
        let value = self.convert(row, &source.value, number)?;
        if self.is_log && value <= 0.0 {
            let what = "errors in the logarithm need measurements above 0; for one that was too low to see, write its limit, as in `<0.05`, and for none `.`";
            return Err(self.table.refuse(row, place, what));
        }
        let mut deviation = None;
        if let Some(column) = &source.deviation {
            deviation =
                self.converted(row, &Column { unit: column.unit.filter(|_| !self.is_log), ..column.clone() })?;
            if deviation.is_some_and(|deviation| deviation <= 0.0) {
                let what = "a deviation must be above 0; leave the cell empty to have one estimated";
                return Err(self.table.refuse(row, column.place, what));
            }
        }
        Ok(Some(Measured { observable: source.observable.clone(), value, is_limit: limit.is_some(), deviation }))
    }

    /// A dose of 0 is none, since many tables have that in each row of a measurement.
    fn doses(&self, row: &Row, columns: &[Column]) -> Result<Vec<(String, f64)>, Refusal> {
        let mut doses = Vec::new();
        for column in columns {
            let Role::Dose(species) = &column.role else { continue };
            match self.converted(row, column)? {
                Some(..0.0) => return Err(self.table.refuse(row, column.place, "a dose cannot be negative")),
                Some(amount) if amount > 0.0 => doses.push((species.clone(), amount)),
                _ => {}
            }
        }
        Ok(doses)
    }

    fn scenario(&self, row: &Row, place: usize) -> Result<String, Refusal> {
        let cell = row.cell(place);
        let own = || self.model.scenarios().map(|(_, scenario)| scenario.name.name.as_str());
        if cell == BASE || own().contains(&cell) {
            return Ok(cell.into());
        }
        let advice = match closest(cell, own().chain([BASE])) {
            Some(guess) => format!("did you mean `{guess}`?"),
            None if cell.is_empty() => format!("for the model as it is written, say `{BASE}`"),
            None => {
                let ignore = (self.hints.spell)(Remedy::Ignore, self.table.name(place));
                format!("name it under `#! scenarios`, or pass over the column with `{ignore}`")
            }
        };
        Err(self.table.refuse(row, place, &format!("the model has no scenario `{}`; {advice}", excerpt(cell))))
    }

    /// In the order of their names.
    fn settings(&self, row: &Row, columns: &[Column], is_needed: bool) -> Result<Vec<(Name, f64)>, Refusal> {
        let mut settings = Vec::new();
        for column in columns {
            let Role::Parameter(name) = column.role else { continue };
            match self.converted(row, column)? {
                Some(value) => settings.push((name, value + 0.0)),
                None if is_needed => {
                    return Err(self.table.refuse(row, column.place, "each row needs the value of this parameter"));
                }
                None => {}
            }
        }
        settings.sort_by_key(|(name, _)| name.as_str());
        Ok(settings)
    }
}
