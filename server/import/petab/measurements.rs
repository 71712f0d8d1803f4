//! PEtab's table of measurements.

use bcsl_base::phrases::counted;
use bcsl_equations::design::{Design, Experiment, Measurement, Scale, Source};
use rustc_hash::FxHashMap;

use super::formulas::{Defined, Placeholder};
use super::sheet::{Fault, Sheet, SheetRow, Sources};

const BEFORE: &str = "preequilibrationConditionId";
const DURING: &str = "simulationConditionId";
const OVERRIDES: [&str; 2] = ["observableParameters", "noiseParameters"];

pub fn has_preequilibration(sheet: &Sheet) -> bool {
    sheet.rows_with(&[]).is_ok_and(|mut rows| rows.any(|row| !row.text(BEFORE).is_empty()))
}

fn fill(row: SheetRow, Placeholder { kind, number }: Placeholder, sources: &Sources) -> Result<Source, Fault> {
    let column = OVERRIDES[kind];
    match row.text(column).split(';').map(str::trim).nth(number).filter(|text| !text.is_empty()) {
        Some(text) => row.source(column, text, sources),
        None => Err(
            row.fault(column, format!("the observable's formulas need at least {} here", counted(number + 1, "value")))
        ),
    }
}

/// Adds them to the design, with their experiments.
pub fn read(
    sheets: &[Sheet],
    sources: &Sources,
    conditions: &FxHashMap<&str, usize>,
    observables: &FxHashMap<&str, Defined>,
    design: &mut Design,
) -> Result<(), Fault> {
    let mut experiments = FxHashMap::default();
    for (file, sheet) in sheets.iter().enumerate() {
        design.files.push(sheet.file.clone());
        for row in sheet.rows_with(&["observableId", DURING, "time", "measurement"])? {
            let (observable, placeholders) =
                row.look_up("observableId", row.text("observableId"), observables, "observable")?;
            let condition = |column: &str| row.look_up(column, row.text(column), conditions, "condition").copied();
            let preequilibration = if row.text(BEFORE).is_empty() { None } else { Some(condition(BEFORE)?) };
            let condition = condition(DURING)?;
            let time = row.number("time")?;
            let value = row.number("measurement")?;
            if time.is_nan() || time < 0.0 {
                return Err(row.fault("time", "a time is a number from 0 up, or `inf`"));
            } else if !value.is_finite() {
                return Err(row.fault("measurement", "a measurement is a finite number"));
            } else if value <= 0.0 && design.observables[*observable].scale != Scale::Linear {
                return Err(row.fault("measurement", "its observable is on a log scale, so it must be above 0"));
            }
            let experiment = *experiments.entry((preequilibration, condition)).or_insert_with(|| {
                let after = preequilibration.map(|_| format!(" after {}", row.text(BEFORE))).unwrap_or_default();
                let name = format!("{}{after}", row.text(DURING));
                design.experiments.push(Experiment { name, preequilibration, condition });
                design.experiments.len() - 1
            });
            let placeholders = placeholders.iter().map(|&placeholder| fill(row, placeholder, sources));
            design.measurements.push(Measurement {
                observable: *observable,
                experiment,
                time: time + 0.0,
                value,
                placeholders: placeholders.collect::<Result<_, _>>()?,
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
