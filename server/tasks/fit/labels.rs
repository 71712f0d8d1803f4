//! The columns that options name, to tell patients, gels or cell lines apart.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_import::Refusal;
use bcsl_import::table::{Heading, Row, Table};
use itertools::Itertools;

use crate::options::{Key, Options};
use crate::wording::Spelling;

/// In the place of a column: the whole table.
const ALL: &str = "all";
/// In the place of a gel: the row has no factor or offset, so that absolute measurements can stand among others.
const ABSOLUTE: &str = "-";

/// In these capitals only, since `Na` may be sodium.
const GAPS: [&str; 5] = ["", ".", "NA", "NaN", "#N/A"];

#[derive(Clone)]
enum Label {
    Column(usize),
    /// The same for each row.
    Fixed(String),
}

/// Those of one table.
pub struct Labels {
    group: Option<Label>,
    factor: Option<Label>,
    offset: Option<Label>,
    per: Vec<Label>,
}

/// Those of one row.
#[derive(Clone, Default, PartialEq)]
pub struct Labelled {
    pub group: Option<String>,
    pub factor: Option<String>,
    pub offset: Option<String>,
    /// In the order of the option.
    pub per: Vec<String>,
}

/// Other capitals will do where only one column has them.
fn place_of(table: &Table, name: &str) -> Option<usize> {
    let places = |is_same: fn(&str, &str) -> bool| {
        let is_named =
            move |header: &str| is_same(header, name) || is_same(Heading::new(header).without_unit().text(), name);
        (0..table.header.cells.len()).filter(move |&at| is_named(table.name(at)) || is_named(table.header.cell(at)))
    };
    let in_any_capitals = || places(str::eq_ignore_ascii_case).exactly_one().ok().filter(|_| name != ALL);
    places(|one, other| one == other).next().or_else(in_any_capitals)
}

impl Labels {
    /// `whole` is the label of `all` in this table.
    pub fn new(table: &Table, whole: &str, options: &Options, spelling: Spelling) -> Result<Labels, Refusal> {
        let find = |key: Key, name: &String| {
            let place = place_of(table, name);
            if place.is_none() && name == ALL && key != Key::Per {
                return Ok(Label::Fixed(whole.into()));
            }
            place.map(Label::Column).ok_or_else(|| {
                let known = quoted(table.written.iter().filter(|header| !header.is_empty()));
                let option = spelling(key, "");
                table
                    .header
                    .refusal(format!("`{option}` names the column `{}`, but this table has {known}", excerpt(name)))
            })
        };
        let optional = |key: Key, name: &Option<String>| name.as_ref().map(|name| find(key, name)).transpose();
        Ok(Labels {
            group: optional(Key::Group, &options.group)?,
            factor: optional(Key::Relative, &options.relative)?,
            offset: optional(Key::Background, &options.background)?,
            per: options.per.iter().map(|(column, _)| find(Key::Per, column)).collect::<Result<_, _>>()?,
        })
    }

    pub fn places(&self) -> Vec<usize> {
        let all = [&self.group, &self.factor, &self.offset].into_iter().flatten().chain(&self.per);
        all.filter_map(|label| if let Label::Column(place) = label { Some(*place) } else { None }).collect()
    }

    /// Of a row with a measurement or a dose.
    pub fn of(&self, table: &Table, row: &Row, is_measured: bool) -> Result<Labelled, Refusal> {
        let cell = |label: &Label, is_needed: bool| match label {
            Label::Column(place) if is_needed && GAPS.contains(&row.cell(*place)) => {
                Err(table.refuse(row, *place, "each row needs a name in this column, and no gap such as `NA`"))
            }
            Label::Column(place) if GAPS.contains(&row.cell(*place)) => Ok(String::new()),
            Label::Column(place) => Ok(row.cell(*place).to_string()),
            Label::Fixed(text) => Ok(text.clone()),
        };
        let of_readout = |label: &Option<Label>| {
            let Some(label) = label else { return Ok(None) };
            cell(label, is_measured).map(|text| Some(text).filter(|text| text != ABSOLUTE))
        };
        Ok(Labelled {
            group: self.group.as_ref().map(|label| cell(label, true)).transpose()?,
            factor: of_readout(&self.factor)?,
            offset: of_readout(&self.offset)?,
            per: self
                .per
                .iter()
                .map(|label| cell(label, is_measured || self.group.is_none()))
                .collect::<Result<_, _>>()?,
        })
    }
}
