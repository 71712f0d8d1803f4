//! Notes for a table that can be read, but probably not as it is meant.

use bcsl_base::phrases::{excerpt, quoted, rounded};
use bcsl_import::Refusal;
use bcsl_import::table::Table;
use bcsl_model::Model;
use bcsl_syntax::Name;
use itertools::{Itertools, iproduct};
use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::Labelled;
use super::records::Record;
use super::roles::{Column, Role};

/// With fewer rows, a parameter that differs in each is as likely to be a series of doses.
const FEWEST_ROWS: usize = 3;
const ADVICE: &str = "a parameter holds from the start of its experiment, so if these are doses, head their column with the species, as in `+Drug::gut`";

pub type Settings = Vec<(Name, u64)>;

pub fn by_bits(settings: &[(Name, f64)]) -> Settings {
    settings.iter().map(|(name, value)| (*name, value.to_bits())).collect()
}

/// Is shown the rows of one table.
#[derive(Default)]
pub struct Witness {
    /// The settings of rows without a measurement, each with the number of its first row.
    idle: FxHashMap<Settings, usize>,
    /// By experiment: its time, unless it has several.
    times: FxHashMap<Settings, Option<u64>>,
    /// The last row with a measurement.
    last: Option<Seen>,
    /// The first that starts its experiment's times anew after an empty row.
    restart: Option<usize>,
}

struct Seen {
    row: usize,
    time: f64,
    experiment: (Settings, Option<String>, Labelled),
}

impl Witness {
    pub fn see(&mut self, row: usize, record: &Record) {
        let settings = by_bits(&record.settings);
        if record.measured.is_empty() {
            if record.doses.is_empty() {
                self.idle.entry(settings).or_insert(row);
            }
            return;
        }
        let experiment = (settings.clone(), record.scenario.clone(), record.labels.clone());
        let restarts = |last: &Seen| last.row + 1 < row && last.time > record.time && last.experiment == experiment;
        if self.last.as_ref().is_some_and(restarts) {
            self.restart.get_or_insert(row);
        }
        self.last = Some(Seen { row, time: record.time, experiment });
        let time = Some(record.time.to_bits());
        let known = self.times.entry(settings).or_insert(time);
        *known = known.filter(|_| *known == time);
    }

    pub fn notes(&self) -> Vec<String> {
        let restart = self.restart.map(|row| {
            format!("the time starts anew in row {row}, which is taken as a repeat of the same experiment; if it is another, add a column for what differs")
        });
        [self.idle_row(), self.changing_parameters(), restart].into_iter().flatten().collect()
    }

    fn idle_row(&self) -> Option<String> {
        let measured: FxHashSet<&(Name, u64)> = self.times.keys().flatten().collect();
        let is_whole = |settings: &Settings| self.times.keys().next().is_some_and(|any| any.len() == settings.len());
        let is_own = |settings: &Settings| {
            settings.iter().any(|one| !measured.contains(one))
                || (is_whole(settings) && !self.times.contains_key(settings))
        };
        let (settings, row) = self.idle.iter().filter(|(settings, _)| is_own(settings)).min_by_key(|(_, row)| **row)?;
        let values = settings.iter().map(|(name, bits)| format!("{name} = {}", rounded(f64::from_bits(*bits), 12)));
        Some(format!("row {row} has {} and no measurement, so it has no effect; {ADVICE}", quoted(values)))
    }

    /// Each experiment has one time, and no other has that.
    fn changing_parameters(&self) -> Option<String> {
        let times = self.times.values();
        if times.len() < FEWEST_ROWS || times.clone().any(Option::is_none) || !times.clone().all_unique() {
            return None;
        }
        let values = self.times.keys().flatten().unique().counts_by(|(name, _)| *name);
        let changing = values.into_iter().filter(|(_, count)| *count > 1).map(|(name, _)| name).sorted();
        Some(format!(
            "the value of {} changes with each time, so each row is an experiment of its own, and no time course; {ADVICE}",
            quoted(changing)
        ))
    }
}

/// Columns of one observable are pooled as replicates, which they are not if each has its dose or its scenario above it.
/// Gives a note where other words stand there, such as the names of wells.
pub fn check_rows_above(table: &Table, columns: &[Column], model: &Model) -> Result<Option<String>, Refusal> {
    let measured = columns.iter().filter(|column| matches!(column.role, Role::Observable(_)));
    let groups = measured.into_group_map_by(|column| &column.role).into_values().sorted_by_key(|group| group[0].place);
    let is_condition = |cell: &str| {
        let word = cell.split_whitespace().next().unwrap_or_default();
        word.replace(',', ".").parse::<f64>().is_ok() || model.scenario(cell).is_some()
    };
    let mut note = None;
    for (group, row) in iproduct!(groups, table.above.iter().filter(|row| !row.cell(0).starts_with('#'))) {
        let cells = group.iter().map(|column| row.cell(column.place)).filter(|cell| !cell.is_empty());
        let Some((one, other)) = cells.dedup().next_tuple() else { continue };
        let pooled = format!(
            "`{}` and `{}` in row {} stand above columns that are pooled as replicates",
            excerpt(one),
            excerpt(other),
            row.number
        );
        let is_next = row.number + 1 == table.first_row;
        let names_parameter = row.cells.iter().any(|cell| model.parameters().any(|name| name.as_str() == cell));
        if (is_next || names_parameter) && is_condition(one) && is_condition(other) {
            return Err(row.refusal(format!(
                "{pooled}; if they are that, take this row out, and else put them below each other, with a column for the parameter or the `condition` that differs"
            )));
        } else if is_next {
            note.get_or_insert(pooled);
        }
    }
    Ok(note)
}
