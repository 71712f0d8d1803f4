//! CSV: a row for each time, of each run and each scanned value.

use std::io;

use bcsl_model::course::Series;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::view::Scanned;

/// A spreadsheet would take a cell that starts with one of these for a formula.
pub fn as_text(name: &str) -> String {
    format!("{}{name}", if name.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" })
}

/// An observable may be called `time`. The columns of the time, the run and the scan keep their names, so it gives way.
fn distinct(keys: Vec<String>, others: Vec<String>) -> Vec<String> {
    let written: FxHashSet<String> = others.iter().cloned().collect();
    let mut taken = FxHashSet::default();
    let mut header = Vec::new();
    for name in keys.into_iter().chain(others) {
        let mut free = name.clone();
        while taken.contains(&free) || (free != name && written.contains(&free)) {
            free.push('_');
        }
        taken.insert(free.clone());
        header.push(free);
    }
    header
}

pub fn number(value: f64) -> String {
    if value.is_finite() { format!("{value:?}").trim_end_matches(".0").into() } else { String::new() }
}

/// As it came, so that a closed pipe is still known for one.
fn plain(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

pub fn write_rows(header: &[&str], rows: impl Iterator<Item = Vec<String>>, out: impl io::Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header).map_err(plain)?;
    for row in rows {
        writer.write_record(row).map_err(plain)?;
    }
    writer.flush()
}

/// `across` names the column of the times, if there is to be one.
pub fn write_csv(results: &[Scanned], across: Option<&str>, out: impl io::Write) -> io::Result<()> {
    let all = || results.iter().flat_map(|result| &result.course.series);
    let has_runs = all().any(|series| series.run.is_some());
    let has_spread = all().any(|series| series.sd.is_some());
    let names = all().map(|series| series.name.as_str()).unique().collect_vec();
    let mut keys = Vec::from_iter(across.map(as_text));
    if has_runs {
        keys.push("run".into());
    }
    if let Some((name, _)) = results.first().and_then(|result| result.setting) {
        keys.push(as_text(name));
    }
    let key_count = keys.len();
    let mut columns = Vec::new();
    for name in &names {
        columns.push(as_text(name));
        if has_spread {
            columns.push(format!("{} sd", as_text(name)));
        }
    }
    let mut header = distinct(keys, columns);
    header[..key_count].reverse();

    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header).map_err(plain)?;
    for Scanned { setting, course } in results {
        for run in course.series.chunk_by(|a, b| a.run == b.run).pad_using(1, |_| &[]) {
            let by_name: FxHashMap<&str, &Series> = run.iter().map(|series| (series.name.as_str(), series)).collect();
            let columns = names.iter().map(|name| by_name.get(name)).collect_vec();
            for (point, &time) in course.times.iter().enumerate() {
                let mut row = Vec::from_iter(setting.map(|(_, value)| number(value)));
                row.extend(run.first().and_then(|series| series.run).map(|run| run.to_string()));
                row.extend(across.map(|_| number(time)));
                // A species that a run never met is 0 there.
                for series in &columns {
                    row.push(number(series.map_or(0.0, |series| series.values[point])));
                    if has_spread {
                        row.push(number(series.and_then(|series| series.sd.as_ref()).map_or(0.0, |sd| sd[point])));
                    }
                }
                writer.write_record(row).map_err(plain)?;
            }
        }
    }
    writer.flush()
}

/// Our own tables one below the other, with a first column for the name of each. A species that one lacks is 0 there.
pub fn join_csv(key: &str, tables: &[(String, String)], out: impl io::Write) -> io::Result<()> {
    let mut readers = tables.iter().map(|(_, text)| csv::Reader::from_reader(text.as_bytes())).collect_vec();
    let mut headers = Vec::new();
    for reader in &mut readers {
        headers.push(reader.headers().map_err(plain)?.iter().map(String::from).collect_vec());
    }
    let columns = headers.iter().flatten().unique().cloned().collect_vec();
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(distinct(vec![key.into()], columns.clone())).map_err(plain)?;
    for (((name, _), reader), header) in tables.iter().zip(&mut readers).zip(&headers) {
        let places: FxHashMap<&String, usize> = header.iter().zip(0..).collect();
        let places = columns.iter().map(|column| places.get(column)).collect_vec();
        for row in reader.records() {
            let row = row.map_err(plain)?;
            let cells = places.iter().map(|place| place.map_or("0", |&place| &row[place]));
            writer.write_record([name.as_str()].into_iter().chain(cells)).map_err(plain)?;
        }
    }
    writer.flush()
}
