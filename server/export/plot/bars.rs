//! Named numbers as bars, in characters or as an SVG image.

use bcsl_base::phrases::{excerpt, grouped, rounded};
use itertools::Itertools;
use plotters::prelude::*;

use super::view::colour;

const MOST_CHARTS: usize = 12;
const MOST_BARS: usize = 40;
const ROW_HEIGHT: i32 = 20;
const LETTER_WIDTH: i32 = 8;
const BAR_WIDTH: f64 = 400.0;

pub struct Bars {
    pub title: String,
    pub bars: Vec<(String, f64)>,
}

enum Row {
    Text(String),
    /// With the two ends of the bar, as shares of the room for all.
    Bar {
        name: String,
        value: f64,
        ends: [f64; 2],
    },
}

fn rows(charts: &[Bars]) -> Vec<Row> {
    let plain = |text: &str| excerpt(text).replace(char::is_control, " ");
    let mut rows = Vec::new();
    for Bars { title, bars } in charts.iter().take(MOST_CHARTS) {
        let shown = &bars[..bars.len().min(MOST_BARS)];
        let values = shown.iter().map(|(_, value)| *value).filter(|value| value.is_finite());
        let (low, high) = values.fold((0f64, 0f64), |(low, high), value| (low.min(value), high.max(value)));
        let share = |value: f64| if high > low && value.is_finite() { (value - low) / (high - low) } else { 0.0 };
        if !rows.is_empty() {
            rows.push(Row::Text(String::new()));
        }
        rows.push(Row::Text(title.replace(char::is_control, " ")));
        for &(ref name, value) in shown {
            rows.push(Row::Bar { name: plain(name), value, ends: [share(value.min(0.0)), share(value.max(0.0))] });
        }
        if bars.len() > MOST_BARS {
            rows.push(Row::Text(format!("and {} more", grouped(bars.len() - MOST_BARS))));
        }
    }
    if charts.len() > MOST_CHARTS {
        rows.push(Row::Text(format!("and {} more such lists", grouped(charts.len() - MOST_CHARTS))));
    }
    rows
}

fn number(value: f64) -> String {
    if value.is_finite() { rounded(value, 6) } else { "none".into() }
}

/// Of the names and of the numbers, in characters.
fn widths(rows: &[Row]) -> (usize, usize) {
    let bars = rows.iter().filter_map(|row| match row {
        Row::Bar { name, value, .. } => Some((name.chars().count(), number(*value).len())),
        Row::Text(_) => None,
    });
    bars.fold((0, 0), |(names, numbers), (name, number)| (names.max(name), numbers.max(number)))
}

pub fn bars_to_terminal(charts: &[Bars], width: usize) -> String {
    let rows = rows(charts);
    let (names, numbers) = widths(&rows);
    let room = width.saturating_sub(names + numbers + 7).clamp(10, 50) as f64;
    let line = |row: &Row| match row {
        Row::Text(text) => text.clone(),
        Row::Bar { name, value, ends } => {
            let [from, to] = ends.map(|end| (end * room).round() as usize);
            let line = format!("  {name:names$}  {:>numbers$}  {:from$}{}", number(*value), "", "█".repeat(to - from));
            line.trim_end().into()
        }
    };
    rows.iter().map(line).join("\n") + "\n"
}

fn draw(svg: &mut String, rows: &[Row]) -> Result<(), Box<dyn std::error::Error>> {
    let (names, numbers) = widths(rows);
    let number_start = 32 + LETTER_WIDTH * names as i32;
    let bar_start = number_start + 16 + LETTER_WIDTH * numbers as i32;
    let size = ((bar_start + 16 + BAR_WIDTH as i32) as u32, (24 + ROW_HEIGHT * rows.len() as i32) as u32);
    let image = SVGBackend::with_string(svg, size).into_drawing_area();
    let font = ("sans-serif", 16);
    image.fill(&WHITE)?;
    for (row, top) in rows.iter().zip((12..).step_by(ROW_HEIGHT as usize)) {
        match row {
            Row::Text(text) => image.draw(&Text::new(text.as_str(), (8, top), font))?,
            Row::Bar { name, value, ends } => {
                let [from, to] = ends.map(|end| bar_start + (end * BAR_WIDTH) as i32);
                let [red, green, blue] = colour(usize::from(*value < 0.0));
                image.draw(&Text::new(name.as_str(), (16, top), font))?;
                image.draw(&Text::new(number(*value), (number_start, top), font))?;
                image.draw(&Rectangle::new(
                    [(from, top), (to, top + ROW_HEIGHT - 6)],
                    RGBColor(red, green, blue).filled(),
                ))?;
            }
        }
    }
    Ok(image.present()?)
}

pub fn bars_to_svg(charts: &[Bars]) -> std::io::Result<String> {
    let mut svg = String::new();
    draw(&mut svg, &rows(charts)).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(svg)
}
