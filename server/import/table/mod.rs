//! A table of measurements, as people save one.

mod heading;
mod numbers;
mod sheet;
mod text;

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_syntax::encoding::decode;
pub use heading::Heading;
use itertools::Itertools;
pub use text::{Rows, rows_of};

use super::refusal::Refusal;

pub const MAX_TABLE_BYTES: usize = 64 << 20;
/// Titles and remarks may stand above the header, in so many rows.
const MOST_ROWS_ABOVE: usize = 200;
const MOST_CELLS_QUOTED: usize = 8;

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
    pub header: Row,
    pub rows: Vec<Row>,
    /// None for a workbook.
    separator: Option<u8>,
}

/// The place of the row that names the columns. It has one for the time, which a title might seem to have too.
fn find_header(rows: &[Row]) -> Option<usize> {
    let time_in =
        |row: &Row| row.cells.iter().position(|cell| Heading::new(cell).may_be_time()).filter(|_| row.cells.len() > 1);
    let candidates = rows.iter().take(MOST_ROWS_ABOVE).enumerate().filter_map(|(at, row)| Some((at, time_in(row)?)));
    let has_numbers =
        |&(at, time): &(usize, usize)| rows.get(at + 1).is_some_and(|row| numbers::could_be(row.cell(time)));
    candidates.clone().find(has_numbers).or(candidates.clone().next()).map(|(at, _)| at)
}

/// One way to find rows in a file: a sheet of a workbook, or a text with one of the separators.
struct Reading {
    /// Of the sheet or the separator.
    name: String,
    /// None for a workbook.
    separator: Option<u8>,
    rows: Vec<Row>,
    doubt: Option<Refusal>,
}

impl Reading {
    /// Under the wrong separator, a row falls into pieces of another number than the header does.
    fn fits(&self, header: usize) -> bool {
        let columns = self.rows[header].cells.len();
        self.separator.is_none() || self.rows[header + 1..].iter().any(|row| (2..=columns).contains(&row.cells.len()))
    }
}

fn readings(bytes: Vec<u8>) -> Result<Vec<Reading>, Refusal> {
    match bytes[..] {
        [b'P', b'K', 3, 4, ..] => {
            let sheets = sheet::sheets(bytes)?;
            Ok(sheets.into_iter().map(|(name, rows)| Reading { name, separator: None, rows, doubt: None }).collect())
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(Refusal::new("this is an old `.xls` workbook, or one with a password; save it as `.xlsx` or CSV"))
        }
        _ => {
            let (text, _) = decode(bytes).map_err(|why| Refusal::new(why.to_string().replace("model", "table")))?;
            let separators = [("tabs", b'\t'), ("semicolons", b';'), ("commas", b',')];
            let reading = |(name, sign): (&str, u8)| {
                let Rows { rows, doubt } = rows_of(&text, sign);
                Reading { name: name.into(), separator: Some(sign), rows, doubt }
            };
            Ok(separators.into_iter().map(reading).collect())
        }
    }
}

/// The place of the one reading that gives a table, and that of the header among its rows.
fn choose(readings: &[Reading]) -> Result<(usize, usize), Refusal> {
    let with_header =
        readings.iter().enumerate().filter_map(|(at, reading)| Some((at, find_header(&reading.rows)?))).collect_vec();
    let Some(&first) = with_header.first() else { return Err(lacks_time(readings)) };
    let fitting = with_header.into_iter().filter(|&(at, header)| readings[at].fits(header)).collect_vec();
    match fitting[..] {
        [] => Ok(first),
        [only] => Ok(only),
        _ => {
            let names = fitting.iter().map(|&(at, _)| &readings[at].name);
            Err(Refusal::new(match readings[0].separator {
                None => format!("the sheets {} each have a table; save each as a file of its own", quoted(names)),
                Some(_) => {
                    format!("the columns could be separated by {}; use one of these alone", names.format(" or "))
                }
            }))
        }
    }
}

fn lacks_time(readings: &[Reading]) -> Refusal {
    if let Some(doubt) = readings.iter().find_map(|reading| reading.doubt.clone()) {
        return doubt;
    }
    let firsts = readings.iter().filter_map(|reading| reading.rows.iter().find(|row| row.cells.len() > 1));
    let Some(row) = firsts.min_by_key(|row| row.number) else {
        return Refusal::new("this is no table: no row has commas, semicolons or tabs between its cells");
    };
    let found = quoted(row.cells.iter().take(MOST_CELLS_QUOTED).map(|cell| excerpt(cell)));
    row.refusal(format!("no column is called `time`; this row has {found}. For steady states, the time is `inf`"))
}

impl Table {
    pub fn read(bytes: Vec<u8>) -> Result<Table, Refusal> {
        if bytes.len() > MAX_TABLE_BYTES {
            return Err(Refusal::new(format!("the table is over the limit of {} MB", MAX_TABLE_BYTES >> 20)));
        }
        let mut readings = readings(bytes)?;
        let (at, header) = choose(&readings)?;
        let mut reading = readings.swap_remove(at);
        if let Some(doubt) = reading.doubt {
            return Err(doubt);
        }
        let mut rows = reading.rows.split_off(header);
        Table { header: rows.remove(0), rows, separator: reading.separator }.without_strays()
    }

    /// Refuses a cell that stands under no name.
    fn without_strays(self) -> Result<Table, Refusal> {
        for row in &self.rows {
            let is_filled = |column: usize| !["", sheet::NO_STORED_VALUE].contains(&row.cell(column));
            let is_stray = |&column: &usize| is_filled(column) && self.header.cell(column).is_empty();
            let Some(column) = (0..row.cells.len()).find(is_stray) else { continue };
            let message = if column >= self.header.cells.len() && self.separator == Some(b',') {
                format!(
                    "this row has {} cells, and the header has {}; if the numbers have decimal commas, separate the columns by semicolons",
                    row.cells.len(),
                    self.header.cells.len()
                )
            } else {
                format!(
                    "column {} has `{}` here, but no name in row {}",
                    column + 1,
                    excerpt(row.cell(column)),
                    self.header.number
                )
            };
            return Err(row.refusal(message));
        }
        Ok(self)
    }

    /// For what is wrong with one cell.
    pub fn refuse(&self, row: &Row, column: usize, what: &str) -> Refusal {
        row.refusal(format!("row {}, column `{}`: {what}", row.number, excerpt(self.header.cell(column))))
    }
}
