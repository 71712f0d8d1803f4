//! A table of measurements, as people save one.

mod heading;
mod numbers;
mod sheet;
mod text;

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_syntax::encoding::decode;
pub use heading::Heading;
use itertools::Itertools;
pub use text::rows_of;

use super::refusal::Refusal;

pub const MAX_TABLE_BYTES: usize = 64 << 20;
/// Titles and remarks may stand above the header, in so many rows.
const MOST_ROWS_ABOVE: usize = 200;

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

fn lacks_time(readings: &[Vec<Row>]) -> Refusal {
    let firsts = readings.iter().filter_map(|rows| rows.iter().find(|row| row.cells.len() > 1));
    let Some(row) = firsts.min_by_key(|row| row.number) else {
        return Refusal::new("this is no table: no row has commas, semicolons or tabs between its cells");
    };
    let found = quoted(row.cells.iter().take(8).map(|cell| excerpt(cell)));
    row.refusal(format!("no column is called `time`; this row has {found}. For steady states, the time is `inf`"))
}

impl Table {
    pub fn read(bytes: Vec<u8>) -> Result<Table, Refusal> {
        if bytes.len() > MAX_TABLE_BYTES {
            return Err(Refusal::new(format!("the table is over the limit of {} MB", MAX_TABLE_BYTES >> 20)));
        }
        let (names, mut readings): (Vec<_>, Vec<_>) = match bytes[..] {
            [b'P', b'K', 3, 4, ..] => {
                sheet::sheets(bytes)?.into_iter().map(|(name, rows)| ((name, None), rows)).unzip()
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Refusal::new(
                    "this is an old `.xls` workbook, or one with a password; save it as `.xlsx` or CSV",
                ));
            }
            _ => {
                let (text, _) = decode(bytes).map_err(|why| Refusal::new(why.to_string().replace("model", "table")))?;
                let separators = [("tabs", b'\t'), ("semicolons", b';'), ("commas", b',')];
                separators.into_iter().map(|(name, sign)| ((name.into(), Some(sign)), rows_of(&text, sign))).unzip()
            }
        };
        let headers = readings.iter().enumerate().filter_map(|(at, rows)| Some((at, find_header(rows)?))).collect_vec();
        // Under the wrong separator, a row falls into pieces of another number than the header does.
        let fits = |&(at, header): &(usize, usize)| {
            let (rows, columns) = (&readings[at][header + 1..], readings[at][header].cells.len());
            names[at].1.is_none() || rows.iter().any(|row| (2..=columns).contains(&row.cells.len()))
        };
        let (at, header) = match (&headers[..], &headers.iter().copied().filter(fits).collect_vec()[..]) {
            ([], _) => return Err(lacks_time(&readings)),
            (_, [only]) | ([only, ..], []) => *only,
            (_, several) => {
                let all = several.iter().map(|(at, _)| &names[*at].0);
                return Err(Refusal::new(match names[0].1 {
                    None => format!("the sheets {} each have a table; save each as a file of its own", quoted(all)),
                    Some(_) => {
                        format!("the columns could be separated by {}; use one of these alone", all.format(" or "))
                    }
                }));
            }
        };
        let mut rows = readings.swap_remove(at).split_off(header);
        Ok(Table { header: rows.remove(0), rows, separator: names[at].1 }).and_then(Table::without_strays)
    }

    /// Refuses a cell that stands under no name.
    fn without_strays(self) -> Result<Table, Refusal> {
        for row in &self.rows {
            let is_stray = |&column: &usize| !row.cell(column).is_empty() && self.header.cell(column).is_empty();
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
