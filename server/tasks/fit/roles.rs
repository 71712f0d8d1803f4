//! What a column of a modeller's table can be.

use bcsl_import::table::Heading;
use bcsl_syntax::Name;
use bcsl_syntax::unit::Unit;
use rustc_hash::FxHashSet;

/// The headers of a long table.
pub const SUBJECT: &str = "observable";
pub const VALUE: &str = "value";

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Role {
    Time,
    Parameter(Name),
    /// As `simulate` is asked for it.
    Observable(String),
    /// Of that observable.
    Deviation(String),
    /// A long table has a measurement in each row. These hold its observable, its number and its deviation.
    Subject,
    Value,
    ValueDeviation,
    Scenario,
    /// Of that species.
    Dose(String),
    /// It has 1 in a row whose numbers are no measurements, and else 0.
    Unmeasured,
    /// A column that only tells gels, patients or cell lines apart, by its place.
    Label(usize),
}

impl Role {
    pub fn in_long_table(heading: Heading) -> Option<Role> {
        match heading.without_unit().text().to_lowercase().as_str() {
            SUBJECT => Some(Role::Subject),
            VALUE if heading.deviation_of().is_none() => Some(Role::Value),
            "sd" => Some(Role::ValueDeviation),
            _ => heading
                .deviation_of()
                .filter(|of| of.without_unit().text().eq_ignore_ascii_case(VALUE))
                .map(|_| Role::ValueDeviation),
        }
    }

    /// Whether its header's unit says what its numbers are in.
    pub fn has_own_unit(&self) -> bool {
        matches!(self, Role::Time | Role::Parameter(_) | Role::Observable(_) | Role::Deviation(_) | Role::Dose(_))
    }

    pub fn has_numbers(&self) -> bool {
        !matches!(self, Role::Subject | Role::Scenario | Role::Label(_))
    }
}

#[derive(Clone)]
pub struct Column {
    pub place: usize,
    pub role: Role,
    /// What its numbers are to be converted from.
    pub unit: Option<Unit>,
}

/// The columns that a call passes over.
pub struct Ignored<'a>(FxHashSet<&'a str>);

impl<'a> Ignored<'a> {
    pub fn new(given: &'a [String]) -> Ignored<'a> {
        let listed = given.iter().flat_map(|given| [given.as_str()].into_iter().chain(given.split(',')));
        Ignored(listed.map(str::trim).collect())
    }

    pub fn has(&self, header: &str) -> bool {
        self.0.contains(header) || self.0.contains(Heading::new(header).without_unit().text())
    }
}
