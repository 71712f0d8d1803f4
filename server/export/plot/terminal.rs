//! A plot in characters: Braille dots in colour, and else a sign of its own for each series.

use std::ops::Range;

use anstyle::Ansi256Color;
use bcsl_base::phrases::{grouped, rounded};
use itertools::Itertools;

use super::view::{Axes, Scanned, View, colour, lap};

const SIGNS: [char; 14] = ['*', 'o', '+', 'x', '#', '%', '@', '&', '=', '~', '^', 'v', 's', 'z'];
/// The bit of each dot of a Braille character, by row and column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// In the place of a character's dots.
const MEASURED: u32 = 0x100;
const MOST_ENTRIES: usize = 30;

/// Round numbers that divide the range into `most` parts or fewer.
fn ticks(range: Range<f64>, most: usize) -> Vec<f64> {
    let least = (range.end - range.start) / most.max(1) as f64;
    let step = [1.0, 2.0, 5.0, 10.0]
        .map(|factor| factor * 10f64.powf(least.log10().floor()))
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(least);
    ((range.start / step).floor() as i64..=(range.end / step - 1e-9).ceil() as i64)
        .map(|index| index as f64 * step)
        .collect()
}

struct Canvas {
    columns: usize,
    /// The dots of each character, and the entry that drew there last.
    cells: Vec<(u32, usize)>,
}

impl Canvas {
    /// Between two places in dots, from the top left.
    fn line(&mut self, from: (f64, f64), to: (f64, f64), entry: usize) {
        let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).ceil().max(1.0);
        for share in (0..=steps as usize).map(|step| step as f64 / steps) {
            let [x, y] = [from.0 + (to.0 - from.0) * share, from.1 + (to.1 - from.1) * share]
                .map(|place| place.round() as usize);
            if let Some(cell) = self.cells.get_mut(y / 4 * self.columns + x / 2) {
                *cell = (cell.0 | DOTS[y % 4][x % 2], entry);
            }
        }
    }
}

fn mark(entry: usize, dots: u32, in_colour: bool) -> String {
    let ([red, green, blue], sign) = (colour(entry), SIGNS[entry % SIGNS.len()]);
    // The nearest of the 216 colours that all terminals have.
    let level = |part: u8| part.saturating_sub(35) / 40;
    let style = Ansi256Color(16 + 36 * level(red) + 6 * level(green) + level(blue)).on_default();
    match char::from_u32(0x2800 + dots).filter(|_| lap(entry) == 0) {
        _ if dots == MEASURED && in_colour => format!("{style}●{style:#}"),
        _ if dots == MEASURED => "●".into(),
        _ if !in_colour => sign.into(),
        dots => format!("{style}{}{style:#}", dots.unwrap_or(sign)),
    }
}

/// The size is in characters, the legend aside.
pub fn to_terminal(results: &[Scanned], axes: Axes, (width, height): (usize, usize), in_colour: bool) -> String {
    let view = View::new(results, axes);
    let room = height.clamp(8, 200) - 3;
    let marks = ticks(view.values.clone(), (room / 3).min(8));
    let (rows_a_tick, low, high) = (((room - 1) / (marks.len() - 1).max(1)).max(1), marks[0], marks[marks.len() - 1]);
    let labels = marks.iter().rev().map(|&value| rounded(value, 6)).collect_vec();
    let (rows, margin) = (rows_a_tick * (marks.len() - 1) + 1, labels.iter().map(String::len).max().unwrap_or(0));
    let columns = width.clamp(40, 500) - margin - 3;
    let mut canvas = Canvas { columns, cells: vec![(0, 0); rows * columns] };
    let x_of = |time: f64| {
        ((time - view.times.start) / (view.times.end - view.times.start)).clamp(0.0, 1.0) * (2 * columns - 1) as f64
    };
    let y_of = |value: f64| 2.0 + ((high - value) / (high - low)).clamp(0.0, 1.0) * (4 * (rows - 1)) as f64;
    for curve in view.curves.iter().rev() {
        for piece in curve.pieces() {
            let places = piece[..1].iter().chain(&piece).map(|&(time, value)| (x_of(time), y_of(value)));
            places.tuple_windows().for_each(|(from, to)| canvas.line(from, to, curve.entry));
        }
    }

    for &(entry, point) in &view.measured {
        let [x, y] = [x_of(point.time), y_of(point.value)].map(|place| place.round() as usize);
        canvas.cells[y / 4 * columns + x / 2] = (MEASURED, entry);
    }

    let mut text = String::new();
    for (row, cells) in canvas.cells.chunks(columns).enumerate() {
        let (label, axis) =
            if row % rows_a_tick == 0 { (labels[row / rows_a_tick].as_str(), '┤') } else { ("", '│') };
        let cells: String = cells
            .iter()
            .map(|&(dots, entry)| if dots == 0 { " ".into() } else { mark(entry, dots, in_colour) })
            .collect();
        text += &format!("{label:>margin$} {axis}{}\n", cells.trim_end());
    }
    let span = view.times.end - view.times.start;
    let is_shown = |time: &f64| (view.times.start - 1e-9 * span..=view.times.end + 1e-9 * span).contains(time);
    // On a log axis, few enough that they fall on whole powers of ten.
    let most_ticks = if axes.is_log { (columns / 12).min(span.ceil() as usize) } else { columns / 12 };
    let (mut axis, mut times) = (vec!['─'; columns], String::new());
    for time in ticks(view.times.clone(), most_ticks).into_iter().filter(is_shown) {
        let (column, label) = (x_of(time).round() as usize / 2, axes.label(time));
        axis[column] = '┬';
        let start = (margin + 2 + column).saturating_sub(label.len() / 2).min(margin + 2 + columns - label.len());
        times = format!("{times:<start$}{label}");
    }
    text += &format!(
        "{:margin$} └{}\n{times}\n{:>centre$}\n",
        "",
        String::from_iter(axis),
        axes.across.replace(char::is_control, " "),
        centre = margin + 2 + (columns + axes.across.chars().count()) / 2
    );
    let more = view.legend.len().saturating_sub(MOST_ENTRIES);
    let entries = view
        .legend
        .iter()
        .take(MOST_ENTRIES)
        .enumerate()
        .map(|(entry, name)| (mark(entry, 0x36, in_colour).repeat(2), name.replace(char::is_control, " ")));
    let mut used = 0;
    let more = (more > 0).then(|| format!("and {} more", grouped(more)));
    let remarks = more.into_iter().chain(view.hidden.as_ref().map(|hidden| format!("not shown: {hidden}")));
    for (mark, name) in entries.chain(remarks.map(|remark| ("  ".into(), remark))) {
        let length = name.chars().count() + 5;
        if used > 0 && used + length > width {
            (text, used) = (text + "\n", 0);
        }
        (text, used) = (text + &format!("  {mark} {name}"), used + length);
    }
    text + "\n"
}
