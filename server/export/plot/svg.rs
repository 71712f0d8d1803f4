//! A plot as an SVG image.

use bcsl_base::phrases::{grouped, rounded};
use itertools::Itertools;
use plotters::prelude::*;

use super::view::{Axes, Scanned, View, colour, lap};

const MOST_ENTRIES: usize = 21;
const MOST_MARKS: usize = 2_000;
const PLOT_SIZE: (u32, u32) = (760, 440);
const ENTRY_HEIGHT: u32 = 19;
const LETTER_WIDTH: u32 = 8;

fn draw(svg: &mut String, view: &View, axes: Axes, marks: &[f64]) -> Result<(), Box<dyn std::error::Error>> {
    let more = view.legend.len().saturating_sub(MOST_ENTRIES);
    let entries = view.legend.iter().take(MOST_ENTRIES).map(|name| name.replace(char::is_control, " "));
    let entries = entries.chain((more > 0).then(|| format!("and {} more", grouped(more))));
    let entries = entries.chain(view.hidden.as_ref().map(|hidden| format!("not shown: {hidden}"))).collect_vec();
    let legend_width = 50 + LETTER_WIDTH * entries.iter().map(|name| name.chars().count() as u32).max().unwrap_or(0);
    let image = SVGBackend::with_string(svg, (PLOT_SIZE.0 + legend_width, PLOT_SIZE.1)).into_drawing_area();
    image.fill(&WHITE)?;
    let (plot, legend) = image.split_horizontally(PLOT_SIZE.0);
    let (font, values) =
        (("sans-serif", 16), view.values.start..view.values.end + (view.values.end - view.values.start) / 30.0);
    let mut chart = ChartBuilder::on(&plot)
        .margin(16)
        .x_label_area_size(42)
        .y_label_area_size(70)
        .build_cartesian_2d(view.times.clone(), values)?;
    let (across, label) = (|place: &f64| axes.label(*place), |value: &f64| rounded(*value, 6));
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(font)
        .x_label_formatter(&across)
        .y_label_formatter(&label);
    if axes.is_log {
        // Few enough that they fall on whole powers of ten.
        mesh.x_labels(((view.times.end - view.times.start) as usize + 2).clamp(3, 11));
    }
    mesh.x_desc(axes.across.replace(char::is_control, " ")).y_desc(axes.up.replace(char::is_control, " ")).draw()?;
    // Each event is a tick on the time axis.
    let (foot, height) = (view.values.start, (view.values.end - view.values.start) / 30.0);
    let ticks = marks.iter().filter(|time| (view.times.start..=view.times.end).contains(*time));
    chart.draw_series(
        ticks.map(|&time| PathElement::new([(time, foot), (time, foot + height)], BLACK.stroke_width(3))),
    )?;
    let ink = |entry: usize| {
        let [red, green, blue] = colour(entry);
        RGBColor(red, green, blue)
    };
    let dash = |entry: usize| [None, Some(8), Some(2)][lap(entry) % 3];
    for curve in &view.curves {
        let style = ink(curve.entry).stroke_width(if curve.series.run.is_some() { 1 } else { 2 });
        if curve.series.sd.is_some() {
            let (lows, highs): (Vec<_>, Vec<_>) =
                curve.band().map(|(time, low, high)| ((time, low), (time, high))).unzip();
            chart.draw_series([Polygon::new(
                highs.into_iter().chain(lows.into_iter().rev()).collect_vec(),
                ink(curve.entry).mix(0.15),
            )])?;
        }
        for piece in curve.pieces() {
            match dash(curve.entry) {
                _ if piece.len() == 1 => chart.draw_series([Circle::new(piece[0], 2, style.filled())])?,
                None => chart.draw_series(LineSeries::new(piece, style))?,
                Some(length) => chart.draw_series(DashedLineSeries::new(piece, length, 4, style))?,
            };
        }
    }
    for &(entry, point) in &view.measured {
        let bar = point.ends.map(|end| (point.time, end.max(view.values.start)));
        chart.draw_series([PathElement::new(bar, ink(entry))])?;
        chart.draw_series([Circle::new((point.time, point.value), 3, ink(entry).filled())])?;
    }
    for (entry, name) in entries.iter().enumerate() {
        let y = (20 + ENTRY_HEIGHT * entry as u32) as i32;
        let length = dash(entry).unwrap_or(24);
        for x in (0..24).step_by(length as usize + 4).filter(|_| entry < view.legend.len().min(MOST_ENTRIES)) {
            legend.draw(&PathElement::new([(x, y + 6), (x + length, y + 6)], ink(entry).stroke_width(3)))?;
        }
        legend.draw(&Text::new(name.as_str(), (32, y), font))?;
    }
    Ok(image.present()?)
}

pub fn to_svg(results: &[Scanned], axes: Axes) -> std::io::Result<String> {
    let mut svg = String::new();
    let marks = results.iter().flat_map(|result| &result.course.marks).map(|mark| mark.time);
    draw(
        &mut svg,
        &View::new(results, axes),
        axes,
        &marks.unique_by(|time| time.to_bits()).take(MOST_MARKS).collect_vec(),
    )
    .map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(svg)
}

/// Our own images, one below the other.
pub fn stacked(images: &[String]) -> String {
    let size = |image: &str, name: &str| {
        let value = image.split_once(&format!(" {name}=\"")).and_then(|(_, rest)| rest.split_once('"'));
        value.and_then(|(number, _)| number.parse::<u32>().ok()).unwrap_or(0)
    };
    let (mut body, mut width, mut height) = (String::new(), 0, 0);
    for image in images {
        body += &image.replacen("<svg ", &format!("<svg y=\"{height}\" "), 1);
        (width, height) = (width.max(size(image, "width")), height + size(image, "height"));
    }
    let sizes = format!("width=\"{width}\" height=\"{height}\"");
    format!("<svg {sizes} xmlns=\"http://www.w3.org/2000/svg\">\n<rect {sizes} fill=\"#FFFFFF\"/>\n{body}</svg>\n")
}
