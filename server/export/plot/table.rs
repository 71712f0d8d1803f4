//! CSV: a row for each time, of each run and each scanned value.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::view::Scanned;
use crate::simulation::Series;

/// A spreadsheet would take a cell that starts with one of these for a formula.
fn as_text(name: &str) -> String {
    format!("{}{name}", if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" })
}

pub fn to_csv(results: &[Scanned]) -> Result<Vec<u8>, csv::Error> {
    let all = || results.iter().flat_map(|result| &result.course.series);
    let (has_runs, has_spread) = (all().any(|series| series.run.is_some()), all().any(|series| series.sd.is_some()));
    let names = all().map(|series| series.name.as_str()).unique().collect_vec();
    let scanned = results.first().and_then(|result| result.setting).map(|(name, _)| name);
    let keys = scanned.into_iter().chain(has_runs.then_some("run")).chain(["time"]).map(String::from);
    let columns =
        names.iter().flat_map(|name| [Some(name.to_string()), has_spread.then(|| format!("{name} sd"))]).flatten();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(keys.chain(columns).map(|name| as_text(&name)))?;
    let number =
        |value: f64| if value.is_finite() { format!("{value:?}").trim_end_matches(".0").into() } else { String::new() };
    for Scanned { setting, course } in results {
        for run in course.series.chunk_by(|a, b| a.run == b.run).pad_using(1, |_| &[]) {
            let by_name: FxHashMap<&str, &Series> = run.iter().map(|series| (series.name.as_str(), series)).collect();
            let columns = names.iter().map(|name| by_name.get(name)).collect_vec();
            for (point, &time) in course.times.iter().enumerate() {
                let keys = [
                    setting.map(|(_, value)| number(value)),
                    run.first().and_then(|series| Some(series.run?.to_string())),
                    Some(number(time)),
                ];
                // A species that a run never met is 0 there.
                let cells = columns.iter().flat_map(|series| {
                    let spread = series.and_then(|series| series.sd.as_ref()).map_or(0.0, |sd| sd[point]);
                    [Some(series.map_or(0.0, |series| series.values[point])), has_spread.then_some(spread)]
                });
                writer.write_record(keys.into_iter().flatten().chain(cells.flatten().map(number)))?;
            }
        }
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}
