//! PEtab's table of measurements.

use bcsl_base::phrases::counted;
use bcsl_model::design::{Design, Experiment, Measurement, Scale, Source};
use rustc_hash::FxHashMap;

use super::formulas::{Defined, Placeholder};
use super::sheet::{Entry, Fault, Sheet, Sources};

const BEFORE: &str = "preequilibrationConditionId";
const DURING: &str = "simulationConditionId";
const OVERRIDES: [&str; 2] = ["observableParameters", "noiseParameters"];

pub fn has_preequilibration(sheet: &Sheet) -> bool {
    sheet.entries(&[]).is_ok_and(|mut entries| entries.any(|entry| !entry.text(BEFORE).is_empty()))
}

fn fill(entry: Entry, Placeholder { kind, number }: Placeholder, sources: &Sources) -> Result<Source, Fault> {
    let column = OVERRIDES[kind];
    match entry.text(column).split(';').map(str::trim).nth(number).filter(|text| !text.is_empty()) {
        Some(text) => entry.source(column, text, sources),
        None => Err(entry
            .fault(column, format!("the observable's formulas need at least {} here", counted(number + 1, "value")))),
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
        for entry in sheet.entries(&["observableId", DURING, "time", "measurement"])? {
            let (observable, placeholders) =
                entry.look_up("observableId", entry.text("observableId"), observables, "observable")?;
            let condition = |column: &str| entry.look_up(column, entry.text(column), conditions, "condition").copied();
            let preequilibration = if entry.text(BEFORE).is_empty() { None } else { Some(condition(BEFORE)?) };
            let condition = condition(DURING)?;
            let time = entry.number("time")?;
            let value = entry.number("measurement")?;
            if time.is_nan() || time < 0.0 {
                return Err(entry.fault("time", "a time is a number from 0 up, or `inf`"));
            } else if !value.is_finite() {
                return Err(entry.fault("measurement", "a measurement is a finite number"));
            } else if value <= 0.0 && design.observables[*observable].scale != Scale::Linear {
                return Err(entry.fault("measurement", "its observable is on a log scale, so it must be above 0"));
            }
            let experiment = *experiments.entry((preequilibration, condition)).or_insert_with(|| {
                let after = preequilibration.map(|_| format!(" after {}", entry.text(BEFORE))).unwrap_or_default();
                let name = format!("{}{after}", entry.text(DURING));
                design.experiments.push(Experiment { name, rest: preequilibration, condition });
                design.experiments.len() - 1
            });
            let placeholders = placeholders.iter().map(|&placeholder| fill(entry, placeholder, sources));
            design.measurements.push(Measurement {
                observable: *observable,
                experiment,
                time: time + 0.0,
                value,
                placeholders: placeholders.collect::<Result<_, _>>()?,
                origin: (file, entry.line()),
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
