//! The rows of a table in text.

use itertools::Itertools;

use super::{Row, numbers};
use crate::refusal::Refusal;

/// A last row of our own. It is lost in a cell whose quote is never closed.
const END: &str = "\n\u{1}";

pub struct Rows {
    /// Those that are not empty.
    pub rows: Vec<Row>,
    /// The first quote that seems to have swallowed other cells.
    pub doubt: Option<Refusal>,
}

/// Whether a later line has a time and a measurement, if quotes count for nothing.
fn are_rows(lines: &str, separator: char) -> bool {
    let numbers = |line: &str| line.split(separator).positions(|cell| numbers::could_be(cell.trim())).collect_vec();
    let mut lines = lines.lines().map(numbers);
    let first = lines.next().unwrap_or_default();
    lines.any(|columns| columns.len() > 1 && columns.iter().any(|column| first.contains(column)))
}

/// A cell in quotes may hold separators and line breaks. But so does all from one ditto mark to the next.
fn swallows(record: &csv::StringRecord, written: &str, separator: char) -> bool {
    let holds_cells = |cell: &str| {
        let is_open = cell.strip_suffix(END).is_some_and(|rest| rest.contains(separator) || rest.trim().is_empty());
        let is_between_dittos = cell.starts_with(separator) && cell.ends_with(separator);
        let has_rows = cell.contains('\n') && (cell.contains('\t') || are_rows(written, separator));
        is_open || is_between_dittos || has_rows
    };
    written.contains('"') && record.iter().any(holds_cells)
}

pub fn rows_of(text: &str, separator: u8) -> Rows {
    let text = text.replace("\r\n", "\n").replace('\r', "\n") + END;
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut read = Rows { rows: Vec::new(), doubt: None };
    let mut record = csv::StringRecord::new();
    let mut line = 1;
    // The line ends before this byte are in `line`.
    let mut counted = 0;
    while let Ok(true) = reader.read_record(&mut record) {
        // The reader's place is before the empty lines that it has passed over.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..start]).count();
        counted = start;
        let written = &text[start..reader.position().byte() as usize];
        if read.doubt.is_none() && swallows(&record, written, separator.into()) {
            let message = "a quotation mark in this row opens a cell that takes in the cells or rows after it; close \
                the quote, and write out what a ditto mark stands for";
            read.doubt = Some(Refusal { line: Some(line), ..Refusal::new(message) });
        }
        read.rows.extend(Row::new(line, record.iter().map(|cell| cell.trim_end_matches('\u{1}'))));
    }
    read
}
