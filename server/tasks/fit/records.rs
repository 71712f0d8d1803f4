//! The rows of a modeller's table, each with its time, its settings and its measurements in the model's units.

use bcsl_base::phrases::{excerpt, rounded};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Hints, Remedy, Row, Table, is_gap};
use bcsl_model::Model;
use bcsl_model::units::Unconvertible;
use bcsl_syntax::Name;
use bcsl_syntax::unit::Unit;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::columns::{Column, Ignored, Reader, Role};
use super::header_units;
use crate::given_units;

pub struct Measured {
    pub observable: String,
    pub value: f64,
    pub deviation: Option<f64>,
}

/// The time and the settings are there for certain only if something was measured.
pub struct Record {
    pub time: f64,
    pub settings: Vec<(Name, f64)>,
    pub measured: Vec<Measured>,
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
}

impl Records<'_, '_> {
    /// Calls `take` with each row. `at` is the time of a table that has none.
    pub fn read(
        &mut self,
        columns: &[Column],
        at: Option<f64>,
        mut take: impl FnMut(&Row, Record),
    ) -> Result<(), Refusal> {
        let find = |role: Role| columns.iter().find(|column| column.role == role);
        let time = match find(Role::Time) {
            Some(column) => self.time_in(column)?,
            None => Time::Given(at.unwrap_or_default()),
        };
        let wide = self.sources(columns)?;
        let long = find(Role::Subject).zip(find(Role::Value));
        let mut subjects = FxHashMap::default();
        for row in &self.table.rows {
            let mut measured = Vec::new();
            for source in &wide {
                measured.extend(self.measured(row, source)?);
            }
            if let Some((subject, value)) = long.filter(|(_, value)| !is_gap(row.cell(value.place))) {
                let cell = row.cell(subject.place);
                if !subjects.contains_key(cell) {
                    subjects.insert(cell, self.source_of(row, subject, value, find(Role::ValueDeviation))?);
                }
                if let Some(source) = &subjects[cell] {
                    measured.extend(self.measured(row, source)?);
                }
            }
            let is_needed = !measured.is_empty();
            let settings = self.settings(row, columns, is_needed)?;
            take(row, Record { time: self.time_of(row, &time, is_needed)?, settings, measured });
        }
        let numeric = columns.iter().filter(|column| column.role != Role::Subject);
        self.table.check_decimal_signs(&numeric.map(|column| column.place).collect_vec())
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
        let Some(number) = self.table.number(row, column.place)? else { return Ok(None) };
        if !number.is_finite() && column.role != Role::Time {
            return Err(self.table.refuse(row, column.place, "only a time can be infinite"));
        }
        let too_large = || self.table.refuse(row, column.place, Unconvertible::OutOfRange.message());
        header_units::of_cell(self.model, number, column.unit).ok_or_else(too_large).map(Some)
    }

    fn measured(&self, row: &Row, source: &Source) -> Result<Option<Measured>, Refusal> {
        let Some(value) = self.converted(row, &source.value)? else { return Ok(None) };
        let mut deviation = None;
        if let Some(column) = &source.deviation {
            deviation = self.converted(row, column)?;
            if deviation.is_some_and(|deviation| deviation <= 0.0) {
                let what = "a deviation must be above 0; leave the cell empty to have one estimated";
                return Err(self.table.refuse(row, column.place, what));
            }
        }
        Ok(Some(Measured { observable: source.observable.clone(), value, deviation }))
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
