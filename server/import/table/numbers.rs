//! The numbers in a table's cells, with decimal points or decimal commas.

use bcsl_base::phrases::excerpt;
use bcsl_syntax::plain;

use super::sheet::{DATE, NO_STORED_VALUE};
use super::{Row, Table, clock};
use crate::refusal::Refusal;

const GAPS: [&str; 6] = ["", ".", "na", "n/a", "#n/a", "nan"];

/// "Below the limit of quantification", or of detection.
const BELOW_LIMIT: [&str; 5] = ["BLQ", "BQL", "BLOQ", "BLD", "BDL"];

pub fn is_gap(cell: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

fn parse(cell: &str) -> Option<f64> {
    let number: f64 = plain(cell).replace('∞', "inf").replacen(',', ".", 1).parse().ok()?;
    // 1e999 is a slip, and no way to write `inf`.
    (number.is_finite() || !cell.contains(|sign: char| sign.is_ascii_digit())).then_some(number)
}

pub fn could_be(cell: &str) -> bool {
    parse(without_sign_of_limit(cell)).is_some()
}

/// A number, a limit of detection or a clock time.
pub fn is_value(cell: &str) -> bool {
    could_be(cell) || clock::looks_like_one(cell)
}

fn without_sign_of_limit(cell: &str) -> &str {
    cell.strip_prefix(['<', '≤']).map_or(cell, str::trim_start)
}

/// Such as `1,250`, but not `0,250` or `1,25`.
fn may_be_thousands(cell: &str) -> bool {
    let Some((before, after)) = without_sign_of_limit(cell).trim_start_matches(['-', '+']).split_once([',', '.'])
    else {
        return false;
    };
    let is_digits = after.bytes().all(|byte| byte.is_ascii_digit());
    after.len() == 3 && is_digits && (1..=3).contains(&before.len()) && !before.starts_with('0')
}

impl Table {
    /// None where nothing was measured.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, Refusal> {
        let what = match row.cell(column) {
            cell if is_gap(cell) => return Ok(None),
            cell if let Some(number) = parse(cell) => return Ok(Some(number)),
            DATE => "this is a date, where a number is needed; a time counts from the start of its experiment".into(),
            NO_STORED_VALUE => {
                "this is a formula without a stored value; open the workbook in a spreadsheet program, and save it"
                    .into()
            }
            cell if (cell.starts_with('<') && !could_be(cell)) || BELOW_LIMIT.contains(&cell) => {
                format!("`{}` needs the limit of detection as a number, as in `<0.05`", excerpt(cell))
            }
            cell => format!("`{}` is not a number", excerpt(cell)),
        };
        Err(self.refuse(row, column, &what))
    }

    /// The limit of detection in a cell such as `<0.05`.
    pub fn limit(&self, row: &Row, column: usize) -> Option<f64> {
        let cell = row.cell(column);
        parse(without_sign_of_limit(cell)).filter(|_| parse(cell).is_none())
    }

    /// The first row that has a time such as `1:30:00` in this column.
    pub fn first_clock_time(&self, column: usize) -> Option<&Row> {
        self.rows.iter().find(|row| clock::looks_like_one(row.cell(column)))
    }

    /// Of a cell in a column of such times.
    pub fn seconds(&self, row: &Row, column: usize) -> Result<Option<f64>, Refusal> {
        let cell = row.cell(column);
        let what = match (clock::seconds(cell), parse(cell)) {
            _ if is_gap(cell) => return Ok(None),
            (Some(seconds), _) => return Ok(Some(seconds)),
            (_, Some(same_in_any_unit @ (0.0 | f64::INFINITY))) => return Ok(Some(same_in_any_unit)),
            _ if clock::seconds(&format!("{cell}:00")).is_some() => {
                "could be hours and minutes, or minutes and seconds; write it as h:mm:ss"
            }
            _ => "is not written as h:mm:ss, which is how this column gives the time since the start",
        };
        Err(self.refuse(row, column, &format!("`{}` {what}", excerpt(cell))))
    }

    /// Refuses numbers in these columns whose comma or point might separate thousands.
    pub fn check_decimal_signs(&self, columns: &[usize]) -> Result<(), Refusal> {
        let with = |sign: char| {
            let cells = self.rows.iter().flat_map(|row| columns.iter().map(move |&column| (row, column)));
            cells.filter(move |(row, column): &(&Row, usize)| {
                row.cell(*column).contains(sign) && could_be(row.cell(*column))
            })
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
