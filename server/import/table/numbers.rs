//! The numbers in a table's cells, with decimal points or decimal commas.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::plain;

use super::sheet::NO_STORED_VALUE;
use super::{Row, Table};
use crate::refusal::Refusal;

const MISSING: [&str; 5] = ["", "na", "n/a", "#n/a", "nan"];

fn parse(cell: &str) -> Option<f64> {
    let number: f64 = plain(cell).replace('∞', "inf").replacen(',', ".", 1).parse().ok()?;
    // 1e999 is a slip, and no way to write `inf`.
    (number.is_finite() || !cell.contains(|sign: char| sign.is_ascii_digit())).then_some(number)
}

pub fn could_be(cell: &str) -> bool {
    parse(cell).is_some()
}

/// Such as `1,250`, but not `0,250` or `1,25`.
fn may_be_thousands(cell: &str) -> bool {
    let Some((before, after)) = cell.trim_start_matches(['-', '+']).split_once([',', '.']) else { return false };
    let is_digits = after.bytes().all(|byte| byte.is_ascii_digit());
    after.len() == 3 && is_digits && (1..=3).contains(&before.len()) && !before.starts_with('0')
}

impl Table {
    /// For each row, the number in each of these columns, or none where nothing was measured.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<Vec<Option<f64>>>, Refusal> {
        let mut all = Vec::new();
        for row in &self.rows {
            let number = |&column: &usize| match row.cell(column) {
                cell if MISSING.contains(&cell.to_lowercase().as_str()) => Ok(None),
                NO_STORED_VALUE => {
                    let what = "this is a formula without a stored value; open the workbook in a spreadsheet program, and save it";
                    Err(self.refuse(row, column, what))
                }
                cell => match parse(cell) {
                    Some(number) => Ok(Some(number)),
                    None => Err(self.refuse(row, column, &format!("`{}` is not a number", excerpt(cell)))),
                },
            };
            all.push(columns.iter().map(number).collect::<Result<_, _>>()?);
        }
        self.check_decimal_signs(columns)?;
        Ok(all)
    }

    fn check_decimal_signs(&self, columns: &[usize]) -> Result<(), Refusal> {
        let with = |sign: char| {
            let cells = self.rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, column)));
            cells.filter(move |(row, column): &(&Row, usize)| row.cell(*column).contains(sign))
        };
        let Some((row, column)) = with(',').next() else { return Ok(()) };
        let cell = row.cell(column);
        if let Some((other, at)) = with('.').next() {
            let what = format!(
                "`{cell}` has a comma, and `{}` in row {} has a point, so one of them might separate thousands; use one decimal sign",
                other.cell(at),
                other.number
            );
            return Err(self.refuse(row, column, &what));
        } else if self.separator != Some(b';') && with(',').all(|(row, column)| may_be_thousands(row.cell(column))) {
            let what = format!(
                "`{cell}` could be {} or {}; write it as one of these",
                cell.replace(',', "."),
                cell.replace(',', "")
            );
            return Err(self.refuse(row, column, &what));
        }
        Ok(())
    }
}
