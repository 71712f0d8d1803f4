//! What each column of a modeller's table is.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Table};
use bcsl_model::{Model, Token};
use bcsl_simulation::Measure;
use bcsl_syntax::unit::{Dimension, Unit};
use bcsl_syntax::{Name, closest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::header_units;
use crate::error::Error;
use crate::observer::Observer;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Role {
    Time,
    Parameter(Name),
    /// As `simulate` is asked for it.
    Observable(String),
    /// Of that observable.
    Deviation(String),
}

pub struct Column {
    pub place: usize,
    pub role: Role,
    /// What its numbers are to be converted from.
    pub unit: Option<Unit>,
}

pub struct Reader<'a> {
    model: &'a Model,
    observer: Observer<'a>,
    observables: Vec<&'static str>,
    parameters: FxHashSet<Name>,
    /// The observables and the parameters, by their names in small letters.
    by_small_letters: FxHashMap<String, Vec<&'static str>>,
    /// Of each thing: the first header that gave it a unit, and the file of that.
    units: FxHashMap<Role, (String, String)>,
    pub notes: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(model: &'a Model) -> Reader<'a> {
        let mut reader = Reader {
            model,
            observer: Observer::new(model),
            observables: model.observables().map(|(_, name, _)| name.as_str()).collect(),
            parameters: model.parameters().collect(),
            by_small_letters: FxHashMap::default(),
            units: FxHashMap::default(),
            notes: Vec::new(),
        };
        for name in reader.names().into_iter().unique() {
            reader.by_small_letters.entry(name.to_ascii_lowercase()).or_default().push(name);
        }
        reader
    }

    fn names(&self) -> Vec<&'static str> {
        self.observables.iter().copied().chain(self.parameters.iter().map(|name| name.as_str()).sorted()).collect()
    }

    fn in_any_capitals(&self, name: &str) -> &[&'static str] {
        self.by_small_letters.get(&name.to_ascii_lowercase()).map_or(&[], Vec::as_slice)
    }

    fn named(&self, name: &str) -> Option<Role> {
        if self.observer.is_observable(name) {
            return Some(Role::Observable(name.into()));
        }
        self.parameters.get(&Name::new(name)).copied().map(Role::Parameter)
    }

    /// A name, as it stands or in other capitals, or else any expression.
    fn quantity(&mut self, heading: Heading) -> Option<Role> {
        let texts = [heading.text(), heading.without_unit().text()];
        if let Some(role) = texts.iter().find_map(|text| self.named(text)) {
            return Some(role);
        }
        let is_read = |text: &&str| {
            self.observer.parse(text).is_ok_and(|observed| match observed.measure {
                Measure::Formula(formula) => formula.0.iter().any(|token| !matches!(token, Token::Number(_))),
                Measure::Flux(_) => true,
            })
        };
        let expression = texts.into_iter().find(is_read);
        match (self.in_any_capitals(heading.without_unit().text()), expression) {
            ([], expression) => expression.map(|text| Role::Observable(text.into())),
            (&[name], None) => {
                let role = self.named(name);
                let note = format!("the column `{}` is read as `{name}`", excerpt(heading.text()));
                self.notes.push(note);
                role
            }
            _ => None,
        }
    }

    fn role(&mut self, heading: Heading, has_time: bool) -> Option<Role> {
        if heading.is_time() || (heading.may_be_time() && !has_time && self.named("t").is_none()) {
            return Some(Role::Time);
        }
        let is_named = self.named(heading.text()).is_some();
        match heading.deviation_of().filter(|_| !is_named).and_then(|other| self.quantity(other)) {
            Some(Role::Observable(name)) => Some(Role::Deviation(name)),
            Some(_) => None,
            None => self.quantity(heading),
        }
    }

    fn why_unknown(&self, heading: Heading) -> String {
        let (name, ending) = heading.deviation_of().map_or((heading, ""), |name| (name, " sd"));
        let name = name.without_unit().text();
        let guess = self.in_any_capitals(name).first().copied().or_else(|| closest(name, self.names()));
        let advice = match guess {
            Some(guess) if ending.is_empty() || guess != name => format!("did you mean `{guess}{ending}`?"),
            _ if self.observables.is_empty() => {
                "the model has no observables; name some under `#! observables`.".into()
            }
            _ => format!("the observables are {}.", quoted(&self.observables)),
        };
        format!("the column `{}` is no observable, deviation of one, or parameter; {advice}", excerpt(heading.text()))
    }

    fn unit_to_convert(&mut self, role: &Role, header: &str) -> Result<Option<Unit>, String> {
        let needed = match role {
            _ if self.model.units().is_none() => return Ok(None),
            Role::Time => Some(Dimension::TIME),
            Role::Parameter(name) => self.model.dimension_of(*name),
            // In `total(M)`, the brackets hold no unit.
            Role::Observable(name) | Role::Deviation(name)
                if Heading::new(name).unit() == Heading::new(header).unit() =>
            {
                return Ok(None);
            }
            Role::Observable(name) | Role::Deviation(name) => {
                self.observer.parse(name).ok().and_then(|one| one.dimension)
            }
        };
        let unit = header_units::of_header(self.model, header, needed)?;
        if let Some(own) = self.model.shown_unit(unit.map(|unit| unit.dimension)).filter(|_| needed.is_none()) {
            self.notes.push(format!(
                "the column `{}` is converted to {own}, but the model does not say that it is in that unit",
                excerpt(header)
            ));
        }
        Ok(unit)
    }

    /// Numbers in two units cannot be pooled, nor a measurement be in another unit than its deviation.
    fn check_unit(&mut self, role: &Role, header: &str, file: &str) -> Result<(), String> {
        let Some(unit) = Heading::new(header).usual_unit() else { return Ok(()) };
        let thing = match role {
            Role::Deviation(name) => Role::Observable(name.clone()),
            other => other.clone(),
        };
        if matches!(role, Role::Deviation(_)) && unit == "%" && !self.units.contains_key(&thing) {
            return Err(format!(
                "the column `{}` is in percent; give the deviations in the measurements' unit",
                excerpt(header)
            ));
        }
        // In `total(A)`, the brackets hold no unit.
        if matches!(&thing, Role::Observable(name) if Heading::new(name).usual_unit().as_ref() == Some(&unit)) {
            return Ok(());
        }
        let (first, first_file) = self.units.entry(thing).or_insert_with(|| (header.into(), file.into()));
        if Heading::new(first).usual_unit() == Some(unit) {
            return Ok(());
        }
        let place = if first_file == file { String::new() } else { format!(" in {first_file}") };
        Err(format!(
            "the column `{}` has another unit than `{}`{place}, and units are not converted; write both in the model's unit",
            excerpt(header),
            excerpt(first)
        ))
    }

    /// Those that are not ignored.
    pub fn columns(&mut self, table: &Table, file: &str, ignored: &[String]) -> Result<Vec<Column>, Error> {
        let refuse = |message: String, column: Option<&String>| {
            let Refusal { message, line, .. } = table.header.refusal(message);
            Error::Data { file: file.into(), row: line, message, column: column.cloned() }
        };
        let listed = ignored.iter().flat_map(|given| [given.as_str()].into_iter().chain(given.split(',')));
        let ignored: FxHashSet<&str> = listed.map(str::trim).collect();
        let is_ignored =
            |cell: &str| ignored.contains(cell) || ignored.contains(Heading::new(cell).without_unit().text());
        let cells = &table.header.cells;
        let mut roles: Vec<Column> = Vec::new();
        let mut columns = FxHashMap::default();
        let has_time = cells.iter().any(|cell| Heading::new(cell).is_time() && !is_ignored(cell));
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty() && !is_ignored(cell)) {
            let heading = Heading::new(cell);
            let role = self.role(heading, has_time).ok_or_else(|| refuse(self.why_unknown(heading), Some(cell)))?;
            if let Some(other) = columns.insert(role.clone(), column) {
                let one = excerpt(&cells[other]);
                let two = excerpt(cell);
                let message = format!(
                    "the columns `{one}` and `{two}` stand for the same thing; replicates go in rows of their own"
                );
                return Err(refuse(message, None));
            }
            let unit = self.unit_to_convert(&role, cell).map_err(|message| refuse(message, None))?;
            if unit.is_none() {
                self.check_unit(&role, cell, file).map_err(|message| refuse(message, None))?;
            }
            roles.push(Column { place: column, role, unit });
        }
        let has = |wanted: Role| columns.contains_key(&wanted);
        for Column { place: column, role, .. } in &roles {
            if let Role::Deviation(name) = role
                && !has(Role::Observable(name.clone()))
            {
                let message =
                    format!("there is a column `{}`, but none for `{name}` itself.", excerpt(&cells[*column]));
                return Err(refuse(message, Some(&cells[*column])));
            }
        }
        if !has(Role::Time) {
            return Err(refuse("no column is called `time`".into(), None));
        }
        let has_unit = |column: &&Column| Heading::new(&cells[column.place]).unit().is_some();
        let unconverted = roles.iter().filter(has_unit).filter(|column| column.unit.is_none()).collect_vec();
        if !unconverted.is_empty() {
            self.notes.push(match self.model.units() {
                Some(_) => format!(
                    "not converted, so taken in the model's units: {}",
                    quoted(unconverted.iter().map(|column| &cells[column.place]))
                ),
                None => {
                    "units in a header are not converted without `#! units`, so they must be those of the model".into()
                }
            });
        }
        share_units_with_deviations(&mut roles);
        Ok(roles)
    }
}

/// A deviation without a unit is in that of its measurement.
fn share_units_with_deviations(columns: &mut [Column]) {
    let of_measurement = |column: &Column| match &column.role {
        Role::Observable(name) => Some((name.clone(), column.unit?)),
        _ => None,
    };
    let units: FxHashMap<String, Unit> = columns.iter().filter_map(of_measurement).collect();
    for column in columns {
        if let Role::Deviation(name) = &column.role {
            column.unit = column.unit.or(units.get(name).copied());
        }
    }
}
