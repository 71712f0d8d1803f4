//! The rows of a table whose columns are aligned by spaces, as R, BioNetGen and NumPy write them.

use itertools::Itertools;

use super::Row;

/// Spaces part the cells, except within quotes and brackets. A unit in brackets belongs to the name before it.
fn cells(line: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut word = String::new();
    let mut is_quoted = false;
    let mut depth = 0usize;
    for sign in line.chars().chain([' ']) {
        match sign {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => word.push(sign),
            _ if sign.is_whitespace() && depth == 0 => words.extend((!word.is_empty()).then(|| word.split_off(0))),
            _ => {
                depth = (depth + usize::from("([".contains(sign))).saturating_sub(usize::from(")]".contains(sign)));
                word.push(sign);
            }
        }
    }
    words.extend((!word.is_empty()).then_some(word));
    words
}

/// The ways to cut a header, the plainest first.
fn header_cells(line: &str) -> [Vec<String>; 3] {
    let line = line.trim_start().trim_start_matches('#');
    let words = cells(line);
    let mut with_units: Vec<String> = Vec::new();
    for word in &words {
        match with_units.last_mut() {
            Some(name) if word.starts_with(['(', '[']) => *name += &format!(" {word}"),
            _ => with_units.push(word.clone()),
        }
    }
    let wide_gaps = line.replace('\t', "  ");
    let far_apart = wide_gaps.split("  ").map(str::trim).filter(|name| !name.is_empty());
    [words, with_units, far_apart.map(String::from).collect()]
}

pub fn rows_of(text: &str) -> Vec<Row> {
    text.lines().zip(1..).filter_map(|(line, number)| Row::new(number, cells(line).iter())).collect()
}

/// The header as so many cells, if it can be cut so.
pub fn header(line: &str, columns: usize) -> Option<Vec<String>> {
    header_cells(line).into_iter().find(|cells| cells.len() == columns)
}

/// Whether the first cell of a row stands to the left of all the header, as a row's number does in print.
pub fn is_outdented(row: &str, header: &str) -> bool {
    let indent = |line: &str| line.chars().take_while(|sign| *sign == ' ').count();
    let first = row.split_whitespace().next().unwrap_or_default();
    indent(row) + first.chars().count() <= indent(header)
}

/// A gap cannot be seen among spaces, so all rows must have as many cells.
pub fn columns(rows: &[Row]) -> Result<usize, &Row> {
    let counts = rows.iter().map(|row| row.cells.len()).collect_vec();
    let most = counts.iter().copied().max().unwrap_or(0);
    match counts.iter().position(|&count| count != most) {
        Some(short) => Err(&rows[short]),
        None => Ok(most),
    }
}
