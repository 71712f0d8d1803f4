//! What stands above the header and below the measurements, as a plate reader's settings do. A note tells of each.

use bcsl_base::phrases::{counted, excerpt};
use itertools::Itertools;

use super::heading::Heading;
use super::hints::Hints;
use super::margins::unbracketed;
use super::second_header::number_of_replicate;
use super::{Row, Table, clock, numbers};
use crate::refusal::Refusal;

impl Table {
    fn column_of_time(&self) -> Option<usize> {
        self.header.cells.iter().position(|cell| Heading::new(cell).may_be_time())
    }

    fn has_only_units(&self, row: &Row) -> bool {
        let mut filled = row.cells.iter().filter(|cell| !cell.is_empty());
        let has_unit_of_time = self.column_of_time().is_some_and(|time| !row.cell(time).is_empty());
        let are_units = filled.clone().count() > 1 && filled.all(|cell| Heading::is_unit(unbracketed(cell)));
        has_unit_of_time && are_units && self.is_row_of_units(row)
    }

    /// Columns with one header are pooled as replicates, which they are not if each has its dose above it.
    fn check_equal_headers(&self, above: &Row, hints: &Hints) -> Result<(), Refusal> {
        let is_telling = |column: &usize| {
            let cell = above.cell(*column);
            !cell.is_empty() && number_of_replicate(cell).is_none() && hints.names_anything(self.header.cell(*column))
        };
        let by_header = (0..above.cells.len()).filter(is_telling).into_group_map_by(|&column| self.header.cell(column));
        for columns in by_header.into_values().sorted() {
            if let Err(Some((one, other))) = columns.iter().map(|&column| above.cell(column)).all_equal_value() {
                let [one, other, name] = [one, other, self.name(columns[0])].map(excerpt);
                return Err(above.refusal(format!(
                    "`{one}` and `{other}` stand above two columns `{name}`, which would be pooled as replicates; put those below each other, with a column for the parameter or the `condition` that differs"
                )));
            }
        }
        Ok(())
    }

    pub(super) fn heed_rows_above(&mut self, mut above: &[Row], hints: &Hints) -> Result<(), Refusal> {
        if let Some((last, others)) = above.split_last().filter(|(last, _)| last.number + 1 == self.header.number) {
            if self.has_only_units(last) {
                self.join_units(last)?;
                above = others;
            } else if self.separator != Some(b' ') {
                self.check_equal_headers(last, hints)?;
            }
        }
        if !above.is_empty() {
            let rows = counted(above.len(), "row");
            self.notes.push(format!("passed over: {rows} above the header in row {}", self.header.number));
        }
        Ok(())
    }

    /// They follow an empty row, start with a word, and have no time.
    pub(super) fn drop_rows_below(&mut self, hints: &Hints) {
        let Some(time) = self.column_of_time() else { return };
        let is_value = |cell: &str| numbers::could_be(cell) || clock::looks_like_one(cell);
        let Some(last_timed) = self.rows.iter().rposition(|row| is_value(row.cell(time))) else { return };
        let Some(next) = self.rows.get(last_timed + 1) else { return };
        let Some(first) = next.cells.iter().find(|cell| !cell.is_empty()) else { return };
        let is_word = !is_value(first) && !numbers::is_gap(first) && !hints.names_anything(first);
        let has_measurement = next.cells.iter().any(|cell| numbers::could_be(cell));
        if is_word && !has_measurement && next.number > self.rows[last_timed].number + 1 {
            self.notes.push(format!("passed over: all from `{}` in row {} on", excerpt(first), next.number));
            self.rows.truncate(last_timed + 1);
        }
    }
}
