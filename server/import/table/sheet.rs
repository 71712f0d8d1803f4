//! The rows of the sheets of an `.xlsx` workbook.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::{Row, clock};
use crate::refusal::Refusal;

const MOST_UNPACKED: u64 = 256 << 20;
/// With the empty ones to the left of any that is filled.
const MOST_CELLS: usize = 10_000_000;
/// In days. A workbook stores a date as the days since 1900, and a duration as its own.
const LONGEST_DURATION: f64 = 366.0;

/// The text of a cell whose formula was written by a program, and never worked out.
pub const NO_STORED_VALUE: &str = "a formula without a stored value";

pub const DATE: &str = "a date";

fn unreadable(reason: impl std::fmt::Display) -> Refusal {
    Refusal::new(format!("this cannot be read as an `.xlsx` workbook: {reason}"))
}

/// By unpacking it, since the sizes that an archive states need not be true.
fn check_size(bytes: &[u8]) -> Result<(), Refusal> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = MOST_UNPACKED;
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(unreadable)?;
        left -= io::copy(&mut entry.take(left), &mut io::sink()).map_err(unreadable)?;
        if left == 0 {
            return Err(unreadable(format!("it unpacks to more than {} MB", MOST_UNPACKED >> 20)));
        }
    }
    Ok(())
}

fn text_of(cell: &DataRef) -> String {
    match cell {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        // In a form that has no decimal sign, so that it agrees with the numbers that were typed as text.
        DataRef::Float(number) => {
            let written = format!("{number:e}");
            let (digits, exponent) = written.split_once('e').unwrap_or((&written, "0"));
            let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len() as i32);
            match exponent.parse::<i32>() {
                Ok(exponent) if number.fract() != 0.0 => format!("{}e{}", digits.replace('.', ""), exponent - decimals),
                _ => number.to_string(),
            }
        }
        DataRef::String(text) => text.clone(),
        DataRef::SharedString(text) => text.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) if (0.0..LONGEST_DURATION).contains(&time.as_f64()) => clock::of_days(time.as_f64()),
        _ => DATE.into(),
    }
}

/// Each with its name.
pub fn sheets(bytes: Vec<u8>) -> Result<Vec<(String, Vec<Row>)>, Refusal> {
    check_size(&bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut sheets = Vec::new();
    let mut count = 0;
    for name in workbook.sheet_names() {
        let mut reader = match workbook.worksheet_cells_reader(&name) {
            Err(XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(unreadable)?,
        };
        let mut rows: BTreeMap<u32, Vec<String>> = BTreeMap::new();
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
            let (row, column) = cell.pos;
            let lacks_value = cell.formula.is_some() && cell.value == DataRef::Empty;
            let text = if lacks_value { NO_STORED_VALUE.into() } else { text_of(&cell.value) };
            if text.is_empty() {
                continue;
            }
            let cells = rows.entry(row).or_default();
            count += (column as usize + 1).saturating_sub(cells.len());
            if count > MOST_CELLS {
                return Err(unreadable("it has more than 10 million cells"));
            }
            cells.resize(cells.len().max(column as usize + 1), String::new());
            cells[column as usize] = text;
        }
        sheets.push((
            name,
            rows.into_iter().filter_map(|(row, cells)| Row::new(row as usize + 1, cells.iter())).collect(),
        ));
    }
    Ok(sheets)
}
