//! A name may span several columns, with a word for each below it. `rep 1` and `rep 2` say that they are replicates.

use bcsl_base::phrases::excerpt;
use itertools::Itertools;

use super::heading::Heading;
use super::hints::Hints;
use super::{Row, Table, numbers};
use crate::refusal::Refusal;

/// Of `rep 2` or `Y2`.
fn number_of_replicate(cell: &str) -> Option<usize> {
    let header = format!("name:{cell}");
    let (stem, number) = Heading::new(&header).as_replicate()?;
    (stem.text() == "name").then_some(number)
}

fn filled(row: &Row) -> Vec<usize> {
    row.cells.iter().positions(|cell| !cell.is_empty()).collect()
}

impl Table {
    /// It has only words, and some stand under an observable. Were it a row of measurements, no name would span two.
    fn is_second_header(&self, row: &Row, hints: &Hints) -> bool {
        let columns = filled(row);
        let is_word = |&column: &usize| !numbers::could_be(row.cell(column)) && !numbers::is_gap(row.cell(column));
        let is_below_name = |&column: &usize| hints.names_anything(self.header.cell(column));
        let is_spanned = |&column: &usize| {
            let name = self.header.cell(column);
            name.is_empty() || (column > 0 && name == self.header.cell(column - 1))
        };
        columns.iter().all(is_word) && columns.iter().any(is_below_name) && columns.iter().any(is_spanned)
    }

    pub(super) fn take_second_header(&mut self, hints: &Hints) -> Result<(), Refusal> {
        if !self.rows.first().is_some_and(|row| self.is_second_header(row, hints) && !self.is_row_of_units(row)) {
            return Ok(());
        }
        let row = self.rows.remove(0);
        let width = self.header.cells.len().max(row.cells.len());
        self.header.cells.resize(width, String::new());
        self.written.resize(width, String::new());
        for column in filled(&row) {
            let cell = excerpt(row.cell(column));
            let Some(number) = number_of_replicate(row.cell(column)) else {
                return Err(row.refusal(format!(
                    "this is a second row of headers, with `{cell}`; give each column one header, such as `a` for a mean and `a sd` for its standard error"
                )));
            };
            if !self.header.cells[column].is_empty() {
                continue;
            }
            let before = column.checked_sub(1).and_then(|before| number_of_replicate(row.cell(before)));
            if before.is_none() || before != number.checked_sub(1) {
                return Err(row.refusal(format!(
                    "column {} has no name, and `{cell}` does not count on from its left; write each name over the first of its replicates",
                    column + 1
                )));
            }
            self.header.cells[column] = self.header.cells[column - 1].clone();
            self.written[column] = self.written[column - 1].clone();
        }
        self.notes.push(format!("row {} is read as the numbers of replicates", row.number));
        Ok(())
    }
}
