//! Finds the table in a file: its sheet or its separator, and the row that names its columns.

use bcsl_base::phrases::{excerpt, quoted};
use bcsl_syntax::encoding::decode;
use itertools::Itertools;

use super::hints::{Hints, Remedy};
use super::margins::counts_rows;
use super::numbers::is_value;
use super::text::{Rows, rows_of};
use super::{Row, aligned, sheet};
use crate::refusal::Refusal;

/// Titles and remarks may stand above the header, in so many rows.
const MOST_ROWS_ABOVE: usize = 200;
const MOST_CELLS_QUOTED: usize = 8;

/// The header, and what is above and below it.
pub struct Layout {
    pub above: Vec<Row>,
    pub header: Row,
    pub rows: Vec<Row>,
    /// How many rows were left out as such.
    pub comments: usize,
    /// None for a workbook.
    pub separator: Option<u8>,
}

/// One way to find rows in a file: a sheet of a workbook, or a text with one of the separators.
struct Reading {
    /// Of the sheet or the separator.
    name: String,
    separator: Option<u8>,
    rows: Vec<Row>,
    doubt: Option<Refusal>,
}

/// The place of the row that names the columns. A title, or the `Time, 10:32` of a preamble, might seem to be it.
fn find_header(rows: &[Row], hints: &Hints) -> Option<usize> {
    let top = || rows.iter().take(MOST_ROWS_ABOVE).enumerate();
    let time_in = |row: &Row| row.cells.iter().position(|cell| hints.names_time(cell)).filter(|_| row.cells.len() > 1);
    let candidates = top().filter_map(|(at, row)| Some((at, time_in(row)?))).collect_vec();
    let has_names = |at: usize| rows[at].cells.iter().any(|cell| !hints.names_time(cell) && hints.names_anything(cell));
    // A row of units may come between, and the cell `#` or the lack of one for row numbers shifts the columns.
    let has_values = |at: usize, time: usize| {
        let near = time.saturating_sub(1)..=time + 1;
        rows.iter().skip(at + 1).take(2).any(|row| near.clone().any(|column| is_value(row.cell(column))))
    };
    let rank = |&(at, time): &(usize, usize)| {
        let has_value_itself = rows[at].cells.iter().any(|cell| is_value(cell));
        let has_time_below = rows.get(at + 1).is_some_and(|row| is_value(row.cell(time)));
        (!(has_names(at) && has_values(at, time)), has_value_itself, !has_time_below)
    };
    let timed = candidates.iter().min_by_key(|candidate| rank(candidate)).map(|&(at, _)| at);
    if timed.is_some_and(has_names) || !(hints.has_time || hints.names.iter().any(|(_, new)| hints.names_time(new))) {
        return timed;
    }
    let is_above_values = |at: usize| rows.iter().skip(at + 1).take(2).flat_map(|row| &row.cells).any(|c| is_value(c));
    let has_no_values = |at: usize| !rows[at].cells.iter().any(|cell| is_value(cell));
    let untimed = || top().map(|(at, _)| at).filter(|&at| has_no_values(at) && is_above_values(at));
    untimed().find(|&at| has_names(at)).or(timed).or(untimed().find(|&at| rows[at].cells.len() > 1))
}

impl Reading {
    /// Under the wrong separator, a row falls into pieces of another number than the header does.
    fn fits(&self, header: usize) -> bool {
        let columns = self.rows[header].cells.len();
        self.separator.is_none() || self.rows[header + 1..].iter().any(|row| (2..=columns).contains(&row.cells.len()))
    }

    fn into_layout(mut self, header: usize) -> Result<Layout, Refusal> {
        if let Some(doubt) = self.doubt {
            return Err(doubt);
        }
        let mut rows = self.rows.split_off(header);
        Ok(Layout { above: self.rows, header: rows.remove(0), rows, comments: 0, separator: self.separator })
    }
}

/// The place of the one reading that gives a table, and that of the header among its rows.
fn choose(readings: &[Reading], hints: &Hints) -> Result<Option<(usize, usize)>, Refusal> {
    let header_of = |(at, reading): (usize, &Reading)| Some((at, find_header(&reading.rows, hints)?));
    let with_header = readings.iter().enumerate().filter_map(header_of).collect_vec();
    let fitting = with_header.iter().filter(|&&(at, header)| readings[at].fits(header)).collect_vec();
    if fitting.len() < 2 {
        let widest = with_header.iter().rev().max_by_key(|&&(at, header)| readings[at].rows[header].cells.len());
        return Ok(fitting.first().copied().or(widest).copied());
    }
    let names = fitting.iter().map(|&&(at, _)| &readings[at].name).collect_vec();
    Err(Refusal::new(match readings[0].separator {
        None => {
            let option = (hints.spell)(Remedy::Sheet, &excerpt(names[0]));
            format!("the sheets {} each have a table; choose one, as with `{option}`", quoted(names))
        }
        Some(_) => format!("the columns could be separated by {}; use one of these alone", names.iter().format(" or ")),
    }))
}

fn lacks_time(readings: &[Reading], hints: &Hints) -> Refusal {
    if let Some(doubt) = readings.iter().find_map(|reading| reading.doubt.clone()) {
        return doubt;
    }
    let top = || readings.iter().flat_map(|reading| reading.rows.iter().take(MOST_ROWS_ABOVE));
    let named = top().filter(|row| row.cells.iter().any(|cell| hints.names_anything(cell)));
    let wide = top().filter(|row| row.cells.len() > 1);
    let Some(row) = named.min_by_key(|row| row.number).or(wide.min_by_key(|row| row.number)) else {
        return Refusal::new("this is no table: no row has commas, semicolons, tabs or spaces between its cells");
    };
    let found = quoted(row.cells.iter().take(MOST_CELLS_QUOTED).map(|cell| excerpt(cell)));
    let unknown = row.cells.iter().find(|cell| !cell.is_empty() && !hints.names_anything(cell) && !is_value(cell));
    let column = unknown.map(|cell| excerpt(cell)).or(row.cell(0).is_empty().then(|| "1".into()));
    let name_it = column.map(|column| (hints.spell)(Remedy::Column, &format!("{column}=time")));
    let name_it = name_it.map(|option| format!("Say which it is, as with `{option}`. ")).unwrap_or_default();
    let [at_time, at_rest] = ["10", "rest"].map(|value| (hints.spell)(Remedy::At, value));
    row.refusal(format!(
        "no column is called `time`; this row has {found}. {name_it}If all was measured at one time, give `{at_time}`, or `{at_rest}` for a steady state"
    ))
}

fn of_workbook(bytes: Vec<u8>, hints: &Hints) -> Result<Layout, Refusal> {
    let mut sheets = sheet::sheets(bytes)?;
    if let Some(wanted) = hints.sheet {
        if sheets.iter().all(|(name, _)| name.trim() != wanted.trim()) {
            let names = quoted(sheets.iter().map(|(name, _)| name));
            return Err(Refusal::new(format!("there is no sheet `{}`; the sheets are {names}", excerpt(wanted))));
        }
        sheets.retain(|(name, _)| name.trim() == wanted.trim());
    }
    let mut readings =
        sheets.into_iter().map(|(name, rows)| Reading { name, separator: None, rows, doubt: None }).collect_vec();
    let (at, header) = choose(&readings, hints)?.ok_or_else(|| lacks_time(&readings, hints))?;
    readings.swap_remove(at).into_layout(header)
}

fn line<'t>(text: &'t str, row: &Row) -> &'t str {
    text.lines().nth(row.number - 1).unwrap_or_default()
}

impl Layout {
    /// `# time` is a comment to the program that wrote it, and so is any later line that starts so. `#2` may be a sample.
    fn uncomment(&mut self) {
        if !self.header.cells[0].starts_with('#') {
            return;
        }
        self.comments = self.rows.extract_if(.., |row| row.cells[0] == "#" || row.cells[0].starts_with("# ")).count();
        // Else `#` is the name of a column.
        if self.header.cells[0] == "#" && self.rows.iter().all(|row| row.cells.len() < self.header.cells.len()) {
            self.header.cells.remove(0);
        }
    }

    /// R gives its row names no header, and mostly puts them in quotes. Without those, the last header might be what lacks.
    fn has_row_names(&self, text: &str, hints: &Hints) -> bool {
        let is_one_longer = |row: &Row| row.cells.len() == self.header.cells.len() + 1;
        let last_sign = line(text, &self.header).trim_end_matches(['"', ' ']).bytes().last();
        let Some(first) = self.rows.first().filter(|_| last_sign != self.separator) else { return false };
        let is_quoted = line(text, first).starts_with('"');
        let is_ignored = hints.names.iter().any(|(number, name)| number == "1" && name == "1");
        (is_quoted || (counts_rows(&self.rows) && is_ignored)) && self.rows.iter().all(is_one_longer)
    }

    fn has_strays(&self) -> bool {
        let is_stray = |(column, cell): (usize, &String)| is_value(cell) && self.header.cell(column).is_empty();
        self.rows.iter().any(|row| row.cells.iter().enumerate().skip(1).any(is_stray))
    }
}

fn of_separated(reading: Reading, header: usize, text: &str, hints: &Hints) -> Result<Layout, Refusal> {
    let mut layout = reading.into_layout(header)?;
    layout.uncomment();
    if layout.has_row_names(text, hints) {
        layout.header.cells.insert(0, String::new());
    }
    Ok(layout)
}

/// None if spaces give no header.
fn of_aligned(text: &str, hints: &Hints) -> Option<Result<Layout, Refusal>> {
    let mut above = aligned::rows_of(text);
    let mut rows = above.split_off(find_header(&above, hints)?);
    let mut header = rows.remove(0);
    let comments = rows.extract_if(.., |row| row.cells[0] == "#").count();
    let columns = match aligned::columns(&rows) {
        Ok(columns) => columns,
        Err(short) => {
            let message =
                "this row has fewer cells than others, and spaces do not show which is empty; write `NA` in a gap";
            return Some(Err(short.refusal(message.into())));
        }
    };
    let names = line(text, &header);
    let first = line(text, rows.first()?);
    let has_row_names = first.starts_with('"') || aligned::is_outdented(first, names);
    let after_row_names = || Some([vec![String::new()], aligned::header(names, columns - 1)?].concat());
    let Some(cells) = aligned::header(names, columns).or_else(|| after_row_names().filter(|_| has_row_names)) else {
        let message = format!(
            "the rows have {columns} cells between their spaces, and this header has another number; separate the columns by commas or tabs"
        );
        return Some(Err(header.refusal(message)));
    };
    header.cells = cells;
    Some(Ok(Layout { above, header, rows, comments, separator: Some(b' ') }))
}

fn of_text(text: &str, hints: &Hints) -> Result<Layout, Refusal> {
    let text = &text.replace("\r\n", "\n").replace('\r', "\n");
    let reading = |(name, sign): (&str, u8)| {
        let Rows { rows, doubt } = rows_of(text, sign);
        Reading { name: name.into(), separator: Some(sign), rows, doubt }
    };
    let mut readings = Vec::from([("tabs", b'\t'), ("semicolons", b';'), ("commas", b',')].map(reading));
    let Some((at, header)) = choose(&readings, hints)? else {
        if let Some(layout) = of_aligned(text, hints) {
            return layout;
        }
        let is_separated = readings.iter().flat_map(|reading| &reading.rows).any(|row| row.cells.len() > 1);
        if !is_separated {
            let rows = aligned::rows_of(text);
            readings = vec![Reading { name: "spaces".into(), separator: None, rows, doubt: None }];
        }
        return Err(lacks_time(&readings, hints));
    };
    let fits = readings[at].fits(header);
    let layout = of_separated(readings.swap_remove(at), header, text, hints)?;
    drop(readings);
    // Tabs may only pad, or stand among spaces.
    let is_read = |&column: &usize| {
        hints.names_time(layout.header.cell(column)) || hints.names_anything(layout.header.cell(column))
    };
    let read = (0..layout.header.cells.len()).filter(is_read).collect_vec();
    let is_spaced = |cell: &str| cell.contains(' ') && cell.split_whitespace().all(is_value);
    let has_spaced_numbers = |row: &Row| read.iter().any(|&column| is_spaced(row.cell(column)));
    if layout.separator == Some(b'\t')
        && (!fits || layout.has_strays() || layout.rows.iter().any(has_spaced_numbers))
        && let Some(Ok(aligned)) = of_aligned(text, hints)
    {
        return Ok(aligned);
    }
    Ok(layout)
}

pub fn find(bytes: Vec<u8>, hints: &Hints) -> Result<Layout, Refusal> {
    match bytes[..] {
        [b'P', b'K', 3, 4, ..] => of_workbook(bytes, hints),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            Err(Refusal::new("this is an old `.xls` workbook, or one with a password; save it as `.xlsx` or CSV"))
        }
        _ => {
            let (text, _) = decode(bytes).map_err(|why| Refusal::new(why.to_string().replace("model", "table")))?;
            of_text(&text, hints)
        }
    }
}
