//! PEtab's table of measurements.

use std::collections::hash_map::Entry;

use bcsl_base::phrases::counted;
use bcsl_equations::design::{Design, Experiment, Measurement, Scale, Source};
use rustc_hash::FxHashMap;

use super::conditions::{self, Conditions, Listed};
use super::formulas::{Defined, Placeholder};
use super::handles::Handles;
use super::sheet::{Fault, Sheet, SheetRow, Sources};

pub const COLUMNS: &[&str] = &["observableId", DURING, "time", "measurement"];
const BEFORE: &str = "preequilibrationConditionId";
const DURING: &str = "simulationConditionId";
const OVERRIDES: [&str; 2] = ["observableParameters", "noiseParameters"];

pub fn has_preequilibration(sheet: &Sheet) -> bool {
    sheet.rows().any(|row| !row.text(BEFORE).is_empty())
}

fn values<'p>(row: SheetRow<'p>, column: &str) -> impl Iterator<Item = &'p str> + use<'p> {
    row.text(column).split_terminator(';').map(str::trim)
}

/// All that the rows give to placeholders.
pub fn overrides(sheet: &Sheet) -> impl Iterator<Item = &str> {
    sheet.rows().flat_map(|row| OVERRIDES.into_iter().flat_map(move |column| values(row, column)))
}

/// The value for each placeholder. One may also be a column of the `condition`.
fn fill(
    row: SheetRow,
    placeholders: &[Placeholder],
    condition: SheetRow,
    sources: &Sources,
) -> Result<Vec<Source>, Fault> {
    let given = OVERRIDES.map(|column| values(row, column).collect::<Vec<_>>());
    for (kind, given) in given.iter().enumerate() {
        let needed = placeholders.iter().filter(|placeholder| placeholder.kind == kind).count();
        if given.len() != needed {
            let what = format!("the observable's formulas take {} here, not {}", counted(needed, "value"), given.len());
            return Err(row.fault(OVERRIDES[kind], what));
        }
    }
    let source = |&Placeholder { kind, number }: &Placeholder| {
        let text = given[kind][number];
        let text = if condition.text(text).is_empty() { text } else { condition.text(text) };
        row.source(OVERRIDES[kind], text, sources)
    };
    placeholders.iter().map(source).collect()
}

/// Gives its place in the design.
fn add_experiment(
    row: SheetRow,
    before: Option<Listed>,
    during: Listed,
    handles: &Handles,
    design: &mut Design,
) -> Result<usize, Fault> {
    let mut experiment = Experiment { name: row.text(DURING).into(), preequilibration: None, condition: during.place };
    if let Some(before) = before {
        conditions::check_complete(before.row, handles, false)?;
        experiment.name += &format!(" after {}", row.text(BEFORE));
        experiment.preequilibration = Some(before.place);
        experiment.condition = conditions::after(before, during, handles, design);
    }
    conditions::check_complete(during.row, handles, before.is_some())?;
    design.experiments.push(experiment);
    Ok(design.experiments.len() - 1)
}

/// Adds them to the design, with their experiments.
pub fn read(
    sheets: &[Sheet],
    sources: &Sources,
    handles: &Handles,
    conditions: &Conditions,
    observables: &FxHashMap<&str, Defined>,
    design: &mut Design,
) -> Result<(), Fault> {
    let mut experiments = FxHashMap::default();
    for (file, sheet) in sheets.iter().enumerate() {
        design.files.push(sheet.file.clone());
        for row in sheet.rows() {
            let (observable, placeholders) =
                row.look_up("observableId", row.text("observableId"), observables, "observable")?;
            let condition = |column: &str| row.look_up(column, row.text(column), conditions, "condition").copied();
            let before = if row.text(BEFORE).is_empty() { None } else { Some(condition(BEFORE)?) };
            let during = condition(DURING)?;
            let time = row.number("time")?;
            let value = row.number("measurement")?;
            if time.is_nan() || time < 0.0 {
                return Err(row.fault("time", "a time is a number from 0 up, or `inf`"));
            } else if !value.is_finite() {
                return Err(row.fault("measurement", "a measurement is a finite number"));
            } else if value <= 0.0 && design.observables[*observable].scale != Scale::Linear {
                return Err(row.fault("measurement", "its observable is on a log scale, so it must be above 0"));
            }
            let experiment = match experiments.entry((before.map(|before| before.place), during.place)) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => *new.insert(add_experiment(row, before, during, handles, design)?),
            };
            design.measurements.push(Measurement {
                is_limit: false,
                observable: *observable,
                experiment,
                time: time + 0.0,
                value,
                placeholders: fill(row, placeholders, during.row, sources)?,
                origin: (file, row.line()),
            });
        }
    }
    if design.measurements.is_empty()
        && let Some(sheet) = sheets.first()
    {
        return Err(Fault::new(sheet.file.clone(), "the table has no measurements".into()));
    }
    Ok(())
}
