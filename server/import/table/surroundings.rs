//! What stands above the header and below the measurements, as a plate reader's settings do. A note tells of all but a title.

use bcsl_base::phrases::{counted, excerpt};
use itertools::Itertools;

use super::heading::Heading;
use super::hints::Hints;
use super::margins::unbracketed;
use super::numbers::{self, is_value};
use super::{Row, Table};
use crate::refusal::Refusal;

impl Table {
    fn column_of_time(&self) -> Option<usize> {
        self.header.cells.iter().position(|cell| Heading::new(cell).may_be_time())
    }

    /// The row just above the header, if it has the unit of the time.
    fn units_above(&self) -> Option<Row> {
        let mut row = self.above.last().filter(|row| row.number + 1 == self.header.number)?.clone();
        row.cells[0] = Heading::new(row.cell(0)).text().into();
        let has_unit_of_time = Heading::is_unit_of_time(unbracketed(row.cell(self.column_of_time()?)));
        (has_unit_of_time && self.is_row_of_units(&row)).then_some(row)
    }

    pub(super) fn heed_rows_above(&mut self) -> Result<(), Refusal> {
        if let Some(units) = self.units_above() {
            self.join_units(&units)?;
            self.above.pop();
            self.first_row = units.number;
        }
        let is_title = |row: &Row| row.cells.len() == 1 || row.cell(0).starts_with('#');
        if !self.above.iter().all(is_title) {
            let rows = counted(self.above.len(), "row");
            self.notes.push(format!("passed over: {rows} above the header in row {}", self.header.number));
        }
        Ok(())
    }

    /// They follow an empty row, start with a word, and have no time. With numbers under a known header, they may be data.
    pub(super) fn drop_rows_below(&mut self, hints: &Hints) -> Result<(), Refusal> {
        let Some(time) = self.column_of_time() else { return Ok(()) };
        let Some(last_timed) = self.rows.iter().rposition(|row| is_value(row.cell(time))) else { return Ok(()) };
        let below = &self.rows[last_timed + 1..];
        let Some(next) = below.first().filter(|next| next.number > self.rows[last_timed].number + 1) else {
            return Ok(());
        };
        let first = next.cells.iter().find(|cell| !cell.is_empty()).map_or("", String::as_str);
        if is_value(first) || numbers::is_gap(first) || hints.names_anything(first) {
            return Ok(());
        }
        let known = self.header.cells.iter().positions(|cell| hints.names_anything(cell)).collect_vec();
        let first = excerpt(first);
        if below.iter().any(|row| known.iter().any(|&column| numbers::could_be(row.cell(column)))) {
            return Err(next.refusal(format!(
                "from `{first}` on, there are numbers without a time; give them times, or take these rows out"
            )));
        }
        self.notes.push(format!("passed over: all from `{first}` in row {} on", next.number));
        self.rows.truncate(last_timed + 1);
        Ok(())
    }
}
