//! A plot in characters: Braille dots in colour, and else a sign of its own for each series.

use std::ops::Range;

use anstyle::Ansi256Color;
use itertools::Itertools;

use super::ticks;
use super::view::{Axes, Entry, Scanned, View, colour, lap};

const SIGNS: [char; 14] = ['*', 'o', '+', 'x', '#', '%', '@', '&', '=', '~', '^', 'v', 's', 'z'];
/// The bit of each dot of a Braille character, by row and column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// In the place of a character's dots.
const MEASURED: u32 = 0x100;
/// The four in the middle, which stand for a curve in the legend.
const SAMPLE_DOTS: u32 = 0x36;
const MOST_ENTRIES: usize = 30;
const COLUMNS_PER_TICK: usize = 12;

/// One character of the plot.
#[derive(Clone, Copy, Default)]
struct Cell {
    dots: u32,
    /// The entry of the legend that drew here last.
    entry: usize,
}

struct Canvas {
    rows: usize,
    columns: usize,
    cells: Vec<Cell>,
    times: Range<f64>,
    values: Range<f64>,
}

impl Canvas {
    /// In dots, from the left.
    fn x_of(&self, time: f64) -> f64 {
        let Range { start, end } = self.times;
        ((time - start) / (end - start)).clamp(0.0, 1.0) * (2 * self.columns - 1) as f64
    }

    /// In dots, from the top.
    fn y_of(&self, value: f64) -> f64 {
        let Range { start: low, end: high } = self.values;
        2.0 + ((high - value) / (high - low)).clamp(0.0, 1.0) * (4 * (self.rows - 1)) as f64
    }

    /// Between two places in dots.
    fn line(&mut self, (from_x, from_y): (f64, f64), (to_x, to_y): (f64, f64), entry: usize) {
        let steps = (to_x - from_x).abs().max((to_y - from_y).abs()).ceil().max(1.0);
        for share in (0..=steps as usize).map(|step| step as f64 / steps) {
            let x = (from_x + (to_x - from_x) * share).round() as usize;
            let y = (from_y + (to_y - from_y) * share).round() as usize;
            if let Some(cell) = self.cells.get_mut(y / 4 * self.columns + x / 2) {
                cell.dots |= DOTS[y % 4][x % 2];
                cell.entry = entry;
            }
        }
    }

    fn draw(&mut self, view: &View) {
        for curve in view.curves.iter().rev() {
            for piece in curve.pieces() {
                // The first point stands twice, so that a lone one is drawn too.
                let points = piece[..1].iter().chain(&piece);
                let places = points.map(|&(time, value)| (self.x_of(time), self.y_of(value))).collect_vec();
                for (from, to) in places.into_iter().tuple_windows() {
                    self.line(from, to, curve.entry);
                }
            }
        }
        for dot in &view.dots {
            let x = self.x_of(dot.time).round() as usize;
            let y = self.y_of(dot.height).round() as usize;
            self.cells[y / 4 * self.columns + x / 2] = Cell { dots: MEASURED, entry: dot.entry };
        }
    }
}

fn mark(entry: usize, dots: u32, in_colour: bool) -> String {
    let sign = SIGNS[entry % SIGNS.len()];
    if !in_colour {
        return if dots == MEASURED { '●' } else { sign }.into();
    }
    let [red, green, blue] = colour(entry);
    // The nearest of the 216 colours that all terminals have.
    let level = |part: u8| part.saturating_sub(35) / 40;
    let style = Ansi256Color(16 + 36 * level(red) + 6 * level(green) + level(blue)).on_default();
    let shown = if dots == MEASURED {
        '●'
    } else if lap(entry) == 0 {
        char::from_u32(0x2800 + dots).unwrap_or(sign)
    } else {
        sign
    };
    format!("{style}{shown}{style:#}")
}

/// The size is in characters, the legend aside.
pub fn to_terminal(results: &[Scanned], axes: Axes, (width, height): (usize, usize), in_colour: bool) -> String {
    let view = View::new(results, axes);
    let room = height.clamp(8, 200) - 3;
    let mut most_ticks = (room / 3).min(8);
    if axes.is_log_up {
        most_ticks = most_ticks.min((view.values.end - view.values.start) as usize);
    }
    let marks = ticks::covering(view.values.clone(), most_ticks);
    let rows_a_tick = ((room - 1) / (marks.len() - 1).max(1)).max(1);
    let labels = marks.iter().rev().map(|&height| axes.label_up(height)).collect_vec();
    let margin = labels.iter().map(String::len).max().unwrap_or(0);
    let rows = rows_a_tick * (marks.len() - 1) + 1;
    let columns = width.clamp(40, 500) - margin - 3;
    let mut canvas = Canvas {
        rows,
        columns,
        cells: vec![Cell::default(); rows * columns],
        times: view.times.clone(),
        values: marks[0]..marks[marks.len() - 1],
    };
    canvas.draw(&view);

    let mut text = String::new();
    for (row, cells) in canvas.cells.chunks(columns).enumerate() {
        let (label, axis) =
            if row % rows_a_tick == 0 { (labels[row / rows_a_tick].as_str(), '┤') } else { ("", '│') };
        let cells: String = cells
            .iter()
            .map(|&Cell { dots, entry }| if dots == 0 { " ".into() } else { mark(entry, dots, in_colour) })
            .collect();
        text += &format!("{label:>margin$} {axis}{}\n", cells.trim_end());
    }
    text + &axis_across(&canvas, axes, margin) + &legend(&view, width, in_colour)
}

/// Three lines: the axis, the labels of its ticks, and its name. `margin` is the width of the labels to the left.
fn axis_across(canvas: &Canvas, axes: Axes, margin: usize) -> String {
    let columns = canvas.columns;
    let mut axis = vec!['─'; columns];
    let mut labels = String::new();
    for time in ticks::within(canvas.times.clone(), columns / COLUMNS_PER_TICK, axes.is_log) {
        let column = canvas.x_of(time).round() as usize / 2;
        let label = axes.label(time);
        axis[column] = '┬';
        let indent = (margin + 2 + column).saturating_sub(label.len() / 2).min(margin + 2 + columns - label.len());
        labels = format!("{labels:<indent$}{label}");
    }
    let title = axes.title_across();
    format!(
        "{:margin$} └{}\n{labels}\n{:>centre$}\n",
        "",
        String::from_iter(axis),
        title.replace(char::is_control, " "),
        centre = margin + 2 + (columns + title.chars().count()) / 2
    )
}

fn legend(view: &View, width: usize, in_colour: bool) -> String {
    let entries = view.legend.iter().take(MOST_ENTRIES).enumerate().map(|(entry, Entry { name, .. })| {
        (mark(entry, SAMPLE_DOTS, in_colour).repeat(2), name.replace(char::is_control, " "))
    });
    let remarks = view.remarks(MOST_ENTRIES).into_iter().map(|remark| ("  ".into(), remark));
    let mut text = String::new();
    let mut used = 0;
    for (mark, name) in entries.chain(remarks) {
        let length = name.chars().count() + 5;
        if used > 0 && used + length > width {
            text.push('\n');
            used = 0;
        }
        text += &format!("  {mark} {name}");
        used += length;
    }
    text + "\n"
}
