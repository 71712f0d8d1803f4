//! What each column of a modeller's table is.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Table};
use bcsl_model::{Model, Target, Token};
use bcsl_simulation::Measure;
use bcsl_syntax::{Name, closest};
use itertools::Itertools;

use crate::error::Error;
use crate::overrides::constant;
use crate::query::parse_observed;

#[derive(Clone, PartialEq)]
pub enum Role {
    Time,
    Parameter(Name),
    /// As `simulate` is asked for it.
    Observable(String),
    /// Of that observable.
    Deviation(String),
}

pub struct Reader<'a> {
    model: &'a Model,
    observables: Vec<String>,
    parameters: Vec<String>,
    pub notes: Vec<String>,
}

impl<'a> Reader<'a> {
    pub fn new(model: &'a Model) -> Reader<'a> {
        let observables = model.observables().map(|(_, name, _)| name.to_string()).collect();
        let parameters = model.parameters().unique().map(|name| name.to_string()).sorted().collect();
        Reader { model, observables, parameters, notes: Vec::new() }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.observables.iter().chain(&self.parameters).map(String::as_str)
    }

    fn named(&self, name: &str) -> Option<Role> {
        if self.observables.iter().any(|observable| observable == name) {
            return Some(Role::Observable(name.into()));
        }
        match constant(self.model, name) {
            Ok(Target::Parameter(parameter)) => Some(Role::Parameter(parameter)),
            _ => None,
        }
    }

    /// A name, as it stands or in other capitals, or else any expression.
    fn quantity(&mut self, heading: Heading) -> Option<Role> {
        let texts = [heading.text(), heading.without_unit().text()];
        if let Some(role) = texts.iter().find_map(|text| self.named(text)) {
            return Some(role);
        }
        let is_read = |text: &&str| {
            parse_observed(self.model, text).is_ok_and(|observed| match observed.measure {
                Measure::Formula(formula) => formula.0.iter().any(|token| !matches!(token, Token::Number(_))),
                Measure::Flux(_) => true,
            })
        };
        let expression = texts.into_iter().find(is_read);
        let without_unit = heading.without_unit().text();
        let in_other_capitals =
            self.names().filter(|name| name.eq_ignore_ascii_case(without_unit)).unique().collect_vec();
        match (&in_other_capitals[..], expression) {
            ([], expression) => expression.map(|text| Role::Observable(text.into())),
            ([name], None) => {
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
        let guess = self.names().find(|known| known.eq_ignore_ascii_case(name)).or_else(|| closest(name, self.names()));
        let advice = match guess {
            Some(guess) if ending.is_empty() || guess != name => format!("did you mean `{guess}{ending}`?"),
            _ if self.observables.is_empty() => {
                "the model has no observables; name some under `#! observables`.".into()
            }
            _ => format!("the observables are {}.", quoted(&self.observables)),
        };
        format!("the column `{}` is no observable, deviation of one, or parameter; {advice}", excerpt(heading.text()))
    }

    /// The place and the role of each column that is not ignored.
    pub fn roles(&mut self, table: &Table, file: &str, ignored: &[String]) -> Result<Vec<(usize, Role)>, Error> {
        let refuse = |message: String, column: Option<&String>| {
            let Refusal { message, line, .. } = table.header.refusal(message);
            Error::Data { file: file.into(), row: line, message, column: column.cloned() }
        };
        let is_ignored = |cell: &str| {
            let names = [cell, Heading::new(cell).without_unit().text()];
            ignored.iter().any(|given| {
                [given.as_str()].into_iter().chain(given.split(',')).any(|name| names.contains(&name.trim()))
            })
        };
        let cells = &table.header.cells;
        let mut roles: Vec<(usize, Role)> = Vec::new();
        let has_time = cells.iter().any(|cell| Heading::new(cell).is_time() && !is_ignored(cell));
        for (column, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty() && !is_ignored(cell)) {
            let heading = Heading::new(cell);
            let role = self.role(heading, has_time).ok_or_else(|| refuse(self.why_unknown(heading), Some(cell)))?;
            if let Some((other, _)) = roles.iter().find(|(_, other)| *other == role) {
                let one = excerpt(&cells[*other]);
                let two = excerpt(cell);
                let message = format!(
                    "the columns `{one}` and `{two}` stand for the same thing; replicates go in rows of their own"
                );
                return Err(refuse(message, None));
            }
            roles.push((column, role));
        }
        let has = |wanted: Role| roles.iter().any(|(_, role)| *role == wanted);
        for (column, role) in &roles {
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
        if roles.iter().any(|(column, _)| Heading::new(&cells[*column]).unit().is_some_and(|unit| unit != "sd")) {
            self.notes.push("units in a header are not converted, so they must be those of the model".into());
        }
        Ok(roles)
    }
}
