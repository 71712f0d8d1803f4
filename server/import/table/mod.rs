//! A table of measurements, as people save one.

mod aligned;
mod clock;
mod heading;
mod hints;
mod layout;
mod margins;
mod numbers;
mod second_header;
mod sheet;
mod surroundings;
mod text;

use bcsl_base::phrases::{counted, excerpt};
pub use heading::Heading;
pub use hints::{Hints, Remedy};
use itertools::Itertools;
use layout::Layout;
pub use numbers::is_gap;
pub use text::{Rows, rows_of};

use super::refusal::Refusal;

pub const MAX_TABLE_BYTES: usize = 64 << 20;
/// A column that a call names by its number is at most the last one of a spreadsheet.
const MOST_COLUMNS: usize = 16_384;

#[derive(Clone)]
pub struct Row {
    /// From 1, as a spreadsheet shows it.
    pub number: usize,
    /// Without the spaces around each, and without the empty ones at the end. There is at least one.
    pub cells: Vec<String>,
}

impl Row {
    fn new(number: usize, cells: impl Iterator<Item = impl AsRef<str>>) -> Option<Row> {
        let mut cells = cells.map(|cell| cell.as_ref().trim().to_string()).collect_vec();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { number, cells })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn refusal(&self, message: String) -> Refusal {
        Refusal { line: Some(self.number), ..Refusal::new(message) }
    }
}

pub struct Table {
    /// Titles and settings, which are passed over.
    pub above: Vec<Row>,
    /// The number of the first row after those: the header, or the units above it.
    pub first_row: usize,
    /// With the names that the call gives, and the units of a row below it.
    pub header: Row,
    /// The header's cells as the file has them.
    pub written: Vec<String>,
    pub rows: Vec<Row>,
    /// What was passed over, or read in a way of its own.
    pub notes: Vec<String>,
    /// None for a workbook.
    separator: Option<u8>,
}

impl Table {
    pub fn read(bytes: Vec<u8>, hints: &Hints) -> Result<Table, Refusal> {
        if bytes.len() > MAX_TABLE_BYTES {
            return Err(Refusal::new(format!("the table is over the limit of {} MB", MAX_TABLE_BYTES >> 20)));
        }
        let Layout { above, mut header, rows, comments, separator } = layout::find(bytes, hints)?;
        for cell in &mut header.cells {
            // A spreadsheet wraps a long header within its cell.
            *cell = cell.lines().map(str::trim).join(" ");
        }
        let written = header.cells.clone();
        let mut table = Table { above, first_row: header.number, written, header, rows, notes: Vec::new(), separator };
        if comments > 0 {
            table.notes.push(format!("passed over as comments: {} with `#` at the start", counted(comments, "row")));
        }
        table.rename_columns(hints);
        table.heed_rows_above()?;
        table.drop_rows_below(hints)?;
        table.take_second_header(hints)?;
        table.take_units()?;
        table.drop_row_numbers();
        table.drop_remarks(hints)?;
        Ok(table)
    }

    fn rename_columns(&mut self, hints: &Hints) {
        for cell in &mut self.header.cells {
            *cell = hints.renamed(cell).unwrap_or(std::mem::take(cell));
        }
        let widest = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0).min(MOST_COLUMNS);
        for (name, new) in hints.names.iter().filter(|(name, _)| !self.written.contains(name)).collect_vec() {
            let Some(number) = name.parse::<usize>().ok().filter(|number| (1..=widest).contains(number)) else {
                continue;
            };
            let columns = self.header.cells.len().max(number);
            self.header.cells.resize(columns, String::new());
            self.written.resize(columns, String::new());
            self.header.cells[number - 1] = Heading::new(self.header.cell(number - 1)).lend_unit(new);
            self.written[number - 1] = name.clone();
        }
    }

    /// The name by which a modeller knows the column.
    pub fn name(&self, column: usize) -> &str {
        self.written.get(column).map_or("", String::as_str)
    }

    /// For what is wrong with one cell.
    pub fn refuse(&self, row: &Row, column: usize, what: &str) -> Refusal {
        row.refusal(format!("row {}, column `{}`: {what}", row.number, excerpt(self.name(column))))
    }
}
