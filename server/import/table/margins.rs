//! What stands around the measurements: row numbers, a row of units, and remarks. A note tells of each.

use bcsl_base::phrases::excerpt;
use itertools::Itertools;

use super::heading::Heading;
use super::hints::{Hints, Remedy};
use super::{Row, Table, numbers, sheet};
use crate::refusal::Refusal;

/// What pandas and R call the row numbers of a table that they have read and saved again.
const NAMES_OF_ROW_NUMBERS: [&str; 4] = ["", "#", "Unnamed: 0", "...1"];
const NO_UNIT: [&str; 3] = ["", "-", "–"];

fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether their first cells are 1, 2, 3 and so on.
pub(super) fn counts_rows(rows: &[Row]) -> bool {
    rows.iter().zip(1usize..).all(|(row, number)| row.cell(0).parse() == Ok(number))
}

pub(super) fn unbracketed(unit: &str) -> &str {
    let within = |(open, close): (char, char)| unit.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('[', ']')].into_iter().find_map(within).unwrap_or(unit).trim()
}

impl Table {
    pub(super) fn is_row_of_units(&self, row: &Row) -> bool {
        let is_text = |cell: &String| !numbers::is_value(cell) && !numbers::is_gap(cell);
        let fits = |(column, cell): (usize, &String)| match Heading::new(self.header.cell(column)) {
            _ if NO_UNIT.contains(&cell.as_str()) => true,
            heading if heading.may_be_time() => Heading::is_unit_of_time(unbracketed(cell)),
            heading => is_text(cell) && !heading.text().is_empty() && cell != sheet::NO_STORED_VALUE,
        };
        let has_unit = row.cells.iter().any(|cell| !cell.is_empty() && Heading::is_unit(unbracketed(cell)));
        let has_only_dashes = row.cells.iter().all(|cell| NO_UNIT.contains(&cell.as_str()));
        (has_unit || has_only_dashes) && row.cells.iter().enumerate().all(fits)
    }

    pub(super) fn take_units(&mut self) -> Result<(), Refusal> {
        if self.rows.len() < 2 || !self.is_row_of_units(&self.rows[0]) {
            return Ok(());
        }
        let units = self.rows.remove(0);
        self.join_units(&units)
    }

    /// Each unit joins its header.
    pub(super) fn join_units(&mut self, units: &Row) -> Result<(), Refusal> {
        for (column, unit) in units.cells.iter().enumerate().filter(|(_, unit)| !NO_UNIT.contains(&unit.as_str())) {
            let header = Heading::new(self.header.cell(column));
            let joined = format!("{} [{}]", header.text(), unbracketed(unit));
            if !header.has_plain_unit() {
                self.header.cells[column] = joined;
            } else if header.usual_unit() != Heading::new(&joined).usual_unit() {
                return Err(self.refuse(units, column, &format!("`{}` is not the header's unit", excerpt(unit))));
            }
        }
        self.notes.push(format!("row {} is read as the units of the columns", units.number));
        Ok(())
    }

    /// Doses or times would repeat, or not be whole.
    fn has_row_numbers(&self, column: usize) -> bool {
        let cells = || self.rows.iter().map(|row| row.cell(column));
        let are_numbers = cells().all(is_digits) && cells().tuple_windows().all(|(one, next)| one != next);
        are_numbers && !self.rows.is_empty() && NAMES_OF_ROW_NUMBERS.contains(&self.header.cell(column))
    }

    pub(super) fn drop_row_numbers(&mut self) {
        let first_filled = |row: &Row| row.cells.iter().position(|cell| !cell.is_empty());
        let Some(column) = self.rows.iter().chain([&self.header]).filter_map(first_filled).min() else { return };
        if !self.has_row_numbers(column) {
            return;
        }
        // A table that pandas has read and saved again has its old numbers beside the new ones.
        let has_old_ones = !self.header.cell(column + 1).is_empty() && self.has_row_numbers(column + 1);
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            row.cells[column..=column + usize::from(has_old_ones)].fill(String::new());
        }
        self.notes.push("the first column has no name, and is passed over as row numbers".into());
    }

    /// In `1,2,5,Ann` under `time,y,who`, a decimal comma has pushed the name out.
    fn may_be_pushed_out(&self, row: &Row, ends_in_numbers: bool) -> bool {
        let has_two_halves = row.cells.iter().tuple_windows().any(|(one, next)| is_digits(one) && is_digits(next));
        self.separator == Some(b',') && has_two_halves && !ends_in_numbers
    }

    /// Passes over text beside the last column, and refuses any other cell that stands under no name.
    pub(super) fn drop_remarks(&mut self, hints: &Hints) -> Result<(), Refusal> {
        let columns = self.header.cells.len();
        let ends_in_number = |row: &Row| row.cells.len() == columns && numbers::could_be(row.cell(columns - 1));
        let last = self.header.cell(columns - 1);
        let ends_in_numbers = hints.names_anything(last) || self.rows.iter().any(ends_in_number);
        let mut first_remark = None;
        for row in &self.rows {
            let is_filled = |column: usize| !["", sheet::NO_STORED_VALUE].contains(&row.cell(column));
            for column in
                (0..row.cells.len()).filter(|&column| is_filled(column) && self.header.cell(column).is_empty())
            {
                let is_remark = column >= columns && !numbers::could_be(row.cell(column));
                if !is_remark || self.may_be_pushed_out(row, ends_in_numbers) {
                    return Err(row.refusal(self.why_stray(row, column, hints)));
                }
                first_remark.get_or_insert((row.number, row.cell(column)));
            }
        }
        if let Some((row, remark)) = first_remark {
            let note = format!(
                "what stands beside the last column is passed over, such as `{}` in row {row}",
                excerpt(remark)
            );
            self.notes.push(note);
        }
        Ok(())
    }

    fn why_stray(&self, row: &Row, column: usize, hints: &Hints) -> String {
        let columns = self.header.cells.len();
        let name_it = (hints.spell)(Remedy::Column, &format!("{}=NAME", column + 1));
        if column >= columns && self.may_be_pushed_out(row, false) {
            return format!(
                "this row has {} cells, and the header has {columns}; if the numbers have decimal commas, separate the columns by semicolons, and else name the column with `{name_it}`",
                row.cells.len(),
            );
        }
        if self.separator.is_some()
            && counts_rows(&self.rows)
            && self.rows.iter().all(|row| row.cells.len() == columns + 1)
        {
            let ignore = (hints.spell)(Remedy::Ignore, "1");
            return format!(
                "each row has one more cell than the header; if the first is its number, as R writes it, give `{ignore}`, and else name the last column with `{name_it}`"
            );
        }
        let named = (0..column).rfind(|&other| !self.header.cell(other).is_empty());
        let as_replicate = named.filter(|&other| hints.names_anything(self.header.cell(other))).map(|other| {
            let option = (hints.spell)(Remedy::Column, &format!("{}={}", column + 1, excerpt(self.header.cell(other))));
            format!(", or if it is another replicate, `{option}`")
        });
        // A workbook's number has no decimal sign here.
        let number = row.cell(column).parse::<f64>().ok().filter(|_| self.separator.is_none());
        format!(
            "column {} has `{}` here, but no name in row {}; give it one with `{name_it}`{}",
            column + 1,
            number.map_or(excerpt(row.cell(column)), |number| number.to_string().into()),
            self.header.number,
            as_replicate.unwrap_or_default()
        )
    }
}
