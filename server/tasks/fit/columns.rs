//! Finds what each column of a modeller's table is, from its header.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Hints, Remedy, Table};
use bcsl_model::spelling::spell_complex;
use bcsl_model::{Model, Target, Token};
use bcsl_simulation::Measure;
use bcsl_syntax::unit::{Dimension, Unit};
use bcsl_syntax::{Name, closest};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::advice::{advice_on_labels, why_not_ignored};
use super::header_units::{self, FirstUnits};
use super::roles::{Column, Ignored, Role, SUBJECT, VALUE};
use crate::error::Error;
use crate::observer::Observer;
use crate::overrides::target;

const SCENARIO: [&str; 2] = ["scenario", "condition"];
/// "Missing dependent variable", as pharmacologists head it.
const UNMEASURED: &str = "MDV";

/// What a header may name: `[a] (nM)` itself, `[a]` or `a`.
fn forms(heading: Heading<'_>) -> [&str; 3] {
    [heading, heading.without_unit(), heading.without_unit().without_brackets()].map(Heading::text)
}

pub struct Reader<'a> {
    model: &'a Model,
    observer: Observer<'a>,
    observables: Vec<&'static str>,
    parameters: FxHashSet<Name>,
    /// The observables and the parameters, by their names in small letters.
    by_small_letters: FxHashMap<String, Vec<&'static str>>,
    first_units: FirstUnits,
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
            first_units: FirstUnits::default(),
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

    fn exactly(&self, heading: Heading) -> Option<Role> {
        forms(heading).into_iter().find_map(|form| self.named(form))
    }

    /// Whether the header is that of an observable or a parameter, in any capitals.
    pub fn knows(&self, heading: Heading) -> bool {
        let name = heading.without_unit().without_brackets().text();
        self.exactly(heading).is_some()
            || !self.in_any_capitals(name).is_empty()
            || name.contains("::")
            || name == VALUE
    }

    /// A name, as it stands or in other capitals, or else any expression.
    fn quantity(&mut self, heading: Heading) -> Option<Role> {
        if let Some(role) = self.exactly(heading) {
            return Some(role);
        }
        let is_read = |text: &&str| {
            self.observer.parse(text).is_ok_and(|observed| match observed.measure {
                Measure::Formula(formula) => formula.0.iter().any(|token| !matches!(token, Token::Number(_))),
                Measure::Flux(_) => true,
            })
        };
        let expression = forms(heading).into_iter().find(is_read);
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

    /// `as_label` is the advice for a column whose name is like none of the model.
    fn why_unknown(&self, heading: Heading, as_label: &str) -> String {
        let (name, ending) = heading.deviation_of().map_or((heading, ""), |name| (name, " sd"));
        let name = name.without_unit().without_brackets().text();
        let guess = self.in_any_capitals(name).first().copied().or_else(|| closest(name, self.names()));
        let advice = match guess {
            Some(guess) if ending.is_empty() || guess != name => format!("did you mean `{guess}{ending}`?"),
            _ if self.observables.is_empty() => {
                format!("the model has no observables; name some under `#! observables`.{as_label}")
            }
            _ => format!("the observables are {}.{as_label}", quoted(&self.observables)),
        };
        format!("the column `{}` is no observable, deviation of one, or parameter; {advice}", excerpt(heading.text()))
    }

    fn unit_to_convert(&mut self, role: &Role, header: &str) -> Result<Option<Unit>, String> {
        let needed = match role {
            _ if self.model.units().is_none() => return Ok(None),
            Role::Subject | Role::Value | Role::ValueDeviation => return Ok(None),
            Role::Scenario | Role::Unmeasured | Role::Label(_) => return Ok(None),
            Role::Dose(_) => self.model.amount_dimension(),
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

    fn unit_of(&mut self, role: &Role, header: &str, file: &str) -> Result<Option<Unit>, String> {
        let unit = self.unit_to_convert(role, header)?;
        if unit.is_none() {
            self.first_units.check(role, header, file)?;
        }
        Ok(unit)
    }

    /// `a_1` and `a_2`, or `a` and `a.1`, by their places. With other numbers, they might be doses.
    fn numbered_replicates(&mut self, cells: &[(usize, &String)]) -> FxHashMap<usize, Role> {
        let mut by_name: FxHashMap<String, Vec<(usize, Option<usize>)>> = FxHashMap::default();
        for &(place, cell) in cells {
            let heading = Heading::new(cell);
            let numbered = heading.as_replicate().filter(|_| !self.knows(heading));
            let (stem, number) = numbered.map_or((heading, None), |(stem, number)| (stem, Some(number)));
            if let Some(Role::Observable(name)) = self.exactly(stem) {
                by_name.entry(name).or_default().push((place, number));
            }
        }
        let mut roles = FxHashMap::default();
        for (name, columns) in by_name.into_iter().sorted() {
            let numbers = columns.iter().filter_map(|(_, number)| *number).collect_vec();
            let counts_up = numbers.iter().tuple_windows().all(|(one, next)| one.checked_add(1) == Some(*next));
            if columns.len() > 1 && counts_up && numbers.first().is_some_and(|&first| first <= 2) {
                let count = columns.len();
                self.notes.push(format!("{count} numbered columns are read as replicates of `{}`", excerpt(&name)));
                roles.extend(columns.iter().map(|&(place, _)| (place, Role::Observable(name.clone()))));
            }
        }
        roles
    }

    /// That of a header which names nothing of the model, if it has one. `is_label` says that an option names it.
    fn further_role(&self, heading: Heading, place: usize, is_label: bool) -> Result<Option<Role>, String> {
        let name = heading.without_unit().text();
        let names_scenarios = SCENARIO.iter().any(|word| word.eq_ignore_ascii_case(name));
        if let Some(species) = name.strip_prefix('+') {
            let refuse =
                |why: String| format!("the column `{}` is no dose of a species: {why}.", excerpt(heading.text()));
            return match target(self.model, Heading::new(species).without_brackets().text()) {
                Ok(Target::Init(species)) => Ok(Some(Role::Dose(spell_complex(self.model, &species)))),
                Ok(Target::Parameter(_)) => Err(refuse("it names a parameter".into())),
                Err(reason) => Err(refuse(reason.to_string())),
            };
        } else if names_scenarios && (!is_label || self.model.scenarios().next().is_some()) {
            return Ok(Some(Role::Scenario));
        } else if name.eq_ignore_ascii_case(UNMEASURED) && !is_label {
            return Ok(Some(Role::Unmeasured));
        }
        Ok(is_label.then_some(Role::Label(place)))
    }

    /// What is wrong with a column that we do not know, if the table seems to be a long one.
    fn why_not_long(&self, table: &Table, place: usize, hints: &Hints) -> Option<String> {
        let names_observable = |place: usize| {
            let first = table.rows.first().map(|row| Heading::new(row.cell(place)));
            first.is_some_and(|first| matches!(self.exactly(first), Some(Role::Observable(_))))
        };
        let subject = (0..table.header.cells.len()).find(|&place| names_observable(place))?;
        let spell =
            |place: usize, role: &str| (hints.spell)(Remedy::Column, &format!("{}={role}", excerpt(table.name(place))));
        let has_value =
            table.header.cells.iter().any(|cell| Role::in_long_table(Heading::new(cell)) == Some(Role::Value));
        let option = if !table.header.cell(subject).eq_ignore_ascii_case(SUBJECT) {
            format!("`{}`", spell(subject, SUBJECT))
        } else if !has_value {
            let has_numbers = |place: &usize| matches!(table.number(&table.rows[0], *place), Ok(Some(_)));
            let is_unknown = |place: &usize| {
                let heading = Heading::new(table.header.cell(*place));
                !heading.may_be_time() && !self.knows(heading)
            };
            let values = (0..table.header.cells.len()).filter(is_unknown).find(has_numbers).unwrap_or(place);
            format!("`{}`", spell(values, VALUE))
        } else {
            return None;
        };
        let subject = excerpt(table.name(subject));
        Some(format!(
            "the column `{subject}` names observables, so this is a long table, which needs the columns `{SUBJECT}` and `{VALUE}`; give {option}"
        ))
    }

    /// What a row of a long table measures, with the unit of its value and that of its deviation.
    pub fn subject(
        &mut self,
        cell: &str,
        headers: [&str; 2],
        file: &str,
    ) -> Result<(String, [Option<Unit>; 2]), String> {
        let heading = Heading::new(cell);
        let Some(Role::Observable(name)) = self.quantity(heading) else {
            let guess = closest(heading.without_unit().text(), self.observables.iter().copied());
            let advice = guess.map(|guess| format!("; did you mean `{guess}`?")).unwrap_or_default();
            return Err(format!("`{}` is no observable{advice}", excerpt(cell)));
        };
        let [of_value, of_deviation] = headers.map(|header| Heading::new(header).unit());
        let of_cell = heading.unit().filter(|_| heading.text() != name);
        let with = |unit: Option<&str>| unit.map_or(name.clone(), |unit| format!("{name} [{unit}]"));
        if of_cell.is_some() && of_value.is_some() && heading.usual_unit() != Heading::new(headers[0]).usual_unit() {
            return Err(format!("`{}` has another unit than the column `{}`", excerpt(cell), excerpt(headers[0])));
        }
        let header = with(of_cell.or(of_value));
        let unit = self.unit_of(&Role::Observable(name.clone()), &header, file)?;
        let deviation = self.unit_of(&Role::Deviation(name.clone()), &with(of_deviation), file)?;
        if unit.is_none() && of_cell.or(of_value).is_some() {
            self.note_unconverted(&[&header]);
        }
        Ok((name, [unit, deviation.or(unit)]))
    }

    fn note_unconverted(&mut self, headers: &[&String]) {
        self.notes.push(match self.model.units() {
            Some(_) => format!("not converted, so taken in the model's units: {}", quoted(headers)),
            None => "units in a header are not converted without `#! units`, so they must be those of the model".into(),
        });
    }

    /// Those that are not ignored.
    pub fn columns(
        &mut self,
        table: &Table,
        file: &str,
        ignored: &Ignored,
        labels: &[usize],
        hints: &Hints,
    ) -> Result<Vec<Column>, Error> {
        let refuse = |message: String, place: Option<usize>| {
            let Refusal { message, line, .. } = table.header.refusal(message);
            Error::Data { file: file.into(), row: line, message, column: place.map(|place| table.name(place).into()) }
        };
        let is_read = |&(place, cell): &(usize, &String)| {
            !cell.is_empty() && !ignored.has(table.name(place)) && !ignored.has(cell)
        };
        let cells = table.header.cells.iter().enumerate().filter(is_read).collect_vec();
        let has_time = cells.iter().any(|(_, cell)| Heading::new(cell).is_time());
        let has_long =
            |role: Role| cells.iter().any(|(_, cell)| Role::in_long_table(Heading::new(cell)) == Some(role.clone()));
        let is_long = has_long(Role::Subject) && has_long(Role::Value) && self.named(SUBJECT).is_none();
        let replicates = self.numbered_replicates(&cells);
        let mut columns: Vec<Column> = Vec::new();
        let mut firsts = FxHashMap::default();
        for &(place, cell) in &cells {
            let heading = Heading::new(cell);
            let special = replicates.get(&place).cloned().or(Role::in_long_table(heading).filter(|_| is_long));
            let mut role = special.or_else(|| self.role(heading, has_time));
            if role.is_none() {
                role = self
                    .further_role(heading, place, labels.contains(&place))
                    .map_err(|why| refuse(why, Some(place)))?;
            }
            let Some(role) = role else {
                return Err(match why_not_ignored(table, place).or_else(|| self.why_not_long(table, place, hints)) {
                    Some(message) => refuse(message, None),
                    None => refuse(self.why_unknown(heading, &advice_on_labels(table, place, hints)), Some(place)),
                });
            };
            let first = *firsts.entry(role.clone()).or_insert(place);
            if first != place && !matches!(role, Role::Observable(_) | Role::Deviation(_)) {
                let [one, two] = [first, place].map(|place| excerpt(table.name(place)));
                if one == two && role == Role::Time {
                    return Err(refuse(
                        format!("there are two columns `{one}`; save each with its measurements as a table of its own"),
                        None,
                    ));
                }
                return Err(refuse(format!("the columns `{one}` and `{two}` stand for the same thing."), Some(place)));
            }
            let unit = self.unit_of(&role, cell, file).map_err(|message| refuse(message, None))?;
            // The unit may be part of the name, as in `time_min`.
            if let Some(own) = self.model.shown_unit(Dimension::TIME).filter(|_| role == Role::Time && unit.is_none())
                && !Heading::new(table.name(place)).may_be_time()
                && table.first_clock_time(place).is_none()
            {
                let name = excerpt(table.name(place));
                let option = (hints.spell)(Remedy::Column, &format!("{name}=time [UNIT]"));
                self.notes.push(format!("the times of `{name}` are taken in {own}; if they are not, give `{option}`"));
            }
            columns.push(Column { place, role, unit });
        }
        if !firsts.contains_key(&Role::Time) && !hints.has_time {
            let option = (hints.spell)(Remedy::At, "10");
            return Err(refuse(
                format!("no column is called `time`; if all was measured at one time, give `{option}`"),
                None,
            ));
        }
        let is_unconverted = |column: &&Column| {
            column.role.has_own_unit()
                && column.unit.is_none()
                && Heading::new(table.header.cell(column.place)).unit().is_some()
        };
        let unconverted =
            columns.iter().filter(is_unconverted).map(|column| &table.header.cells[column.place]).collect_vec();
        if !unconverted.is_empty() {
            self.note_unconverted(&unconverted);
        }
        Ok(columns)
    }
}
