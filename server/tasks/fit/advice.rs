//! What to do about a column that names nothing of the model, where passing over it may be the wrong thing.

use bcsl_base::phrases::excerpt;
use bcsl_import::table::{Heading, Hints, Remedy, Table};
use itertools::Itertools;

/// NONMEM's further doses, their interval, an infusion, and doses at a steady state.
const OF_DOSES: [&str; 4] = ["ADDL", "II", "RATE", "SS"];

/// Where the other columns would mean something else without this one.
pub fn why_not_ignored(table: &Table, place: usize) -> Option<String> {
    let name = Heading::new(table.header.cell(place)).text();
    let has_units = || table.rows.iter().any(|row| Heading::is_unit(row.cell(place)));
    let advice = if OF_DOSES.contains(&name) {
        "is not read; give each dose a row of its own, write an infusion as events of the model, and take the column out"
    } else if ["unit", "units"].contains(&name.to_lowercase().as_str()) && has_units() {
        "is not read; put each unit beside its name, as in `value [nM]` or in a cell `plasma [nM]`, and take the column out"
    } else if name.parse::<f64>().is_ok_and(f64::is_finite) {
        "has a number for its name. If the times run across, turn the table so that they run down; if these are doses, put their columns below each other, with a column for the dose"
    } else {
        return None;
    };
    Some(format!("the column `{}` {advice}", excerpt(name)))
}

/// Empty unless each cell of the column stands in several rows, as the name of a patient or a gel does.
pub fn advice_on_labels(table: &Table, place: usize, hints: &Hints) -> String {
    let counts = table.rows.iter().map(|row| row.cell(place)).counts();
    if counts.len() < 2 || counts.contains_key("") || counts.values().contains(&1) {
        return String::new();
    }
    let [group, relative] = [Remedy::Group, Remedy::Relative].map(|remedy| (hints.spell)(remedy, table.name(place)));
    format!(" If it tells experiments apart, give `{group}`, and for gels `{relative}`.")
}
