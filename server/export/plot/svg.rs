//! A plot as an SVG image.

use std::ops::Range;

use itertools::Itertools;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::ticks;
use super::view::{Axes, Curve, Entry, Scanned, View, colour, lap};

const MOST_ENTRIES: usize = 21;
const MOST_TICKS: usize = 10;
const MOST_MARKS: usize = 2_000;
const PLOT_WIDTH: u32 = 760;
const PLOT_HEIGHT: u32 = 440;
const PANEL_WIDTH: u32 = 330;
const PANEL_HEIGHT: u32 = 250;
const PANELS_IN_A_ROW: usize = 4;
const MOST_TICKS_IN_PANEL: usize = 5;
const MOST_LETTERS_IN_TITLE: usize = 36;
const ENTRY_HEIGHT: u32 = 19;
const LETTER_WIDTH: u32 = 8;
const FONT: (&str, i32) = ("sans-serif", 16);
/// The room above the highest value, and the tick of an event, are each this part of the range of values.
const PARTS_OF_RANGE: f64 = 30.0;
/// Of the line that stands for a curve in the legend.
const SAMPLE_LENGTH: i32 = 24;
const DASH_GAP: i32 = 4;

type Drawn = Result<(), Box<dyn std::error::Error>>;
type Chart<'a, 'svg> = ChartContext<'a, SVGBackend<'svg>, Cartesian2d<Ruler, Ruler>>;

/// An axis with our own ticks, which are round on a log scale too.
struct Ruler {
    range: Range<f64>,
    is_log: bool,
    most_ticks: usize,
}

impl Ranged for Ruler {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limits: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limits)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.max_num_points() == 0 { Vec::new() } else { ticks::within(self.range(), self.most_ticks, self.is_log) }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

fn ink(entry: &Entry) -> RGBColor {
    let [red, green, blue] = colour(entry.look);
    RGBColor(red, green, blue)
}

/// The length of the dashes that tell an entry from an earlier one of its colour. None for a solid line.
fn dash(entry: &Entry) -> Option<i32> {
    if entry.is_way_back { Some(DASH_GAP) } else { [None, Some(8), Some(2)][lap(entry.look) % 3] }
}

fn draw(svg: &mut String, view: &View, axes: Axes, marks: &[f64]) -> Drawn {
    let names = view.legend.iter().take(MOST_ENTRIES).map(|entry| entry.name.replace(char::is_control, " "));
    let entries = names.chain(view.remarks(MOST_ENTRIES)).collect_vec();
    let legend_width = 50 + LETTER_WIDTH * entries.iter().map(|name| name.chars().count() as u32).max().unwrap_or(0);
    let image = SVGBackend::with_string(svg, (PLOT_WIDTH + legend_width, PLOT_HEIGHT)).into_drawing_area();
    image.fill(&WHITE)?;
    let (plot, legend) = image.split_horizontally(PLOT_WIDTH);
    let foot = view.values.start;
    let part = (view.values.end - foot) / PARTS_OF_RANGE;
    let across = Ruler { range: view.times.clone(), is_log: axes.is_log, most_ticks: MOST_TICKS };
    let up = Ruler { range: foot..view.values.end + part, is_log: axes.is_log_up, most_ticks: MOST_TICKS };
    let mut chart = ChartBuilder::on(&plot)
        .margin(16)
        .x_label_area_size(42)
        .y_label_area_size(70)
        .build_cartesian_2d(across, up)?;
    draw_axes(&mut chart, view, axes)?;
    // Each event is a tick on the time axis.
    let ticks = marks.iter().filter(|time| (view.times.start..=view.times.end).contains(*time));
    chart
        .draw_series(ticks.map(|&time| PathElement::new([(time, foot), (time, foot + part)], BLACK.stroke_width(3))))?;
    for curve in &view.curves {
        draw_curve(&mut chart, curve, &view.legend[curve.entry])?;
    }
    draw_dots(&mut chart, view, foot)?;
    draw_legend(&legend, &entries, &view.legend[..view.legend.len().min(MOST_ENTRIES)])?;
    Ok(image.present()?)
}

fn draw_dots<'a, 'svg: 'a>(chart: &mut Chart<'a, 'svg>, view: &View, foot: f64) -> Drawn {
    for dot in &view.dots {
        let ink = ink(&view.legend[dot.entry]);
        chart.draw_series([PathElement::new(dot.ends.map(|end| (dot.time, end.max(foot))), ink)])?;
        chart.draw_series([Circle::new((dot.time, dot.height), 3, ink.filled())])?;
    }
    Ok(())
}

fn draw_panels(svg: &mut String, panels: &[(Scanned, Axes)]) -> Drawn {
    let views = panels.iter().map(|(result, axes)| View::new(&[*result], *axes)).collect_vec();
    let foot = views.iter().map(|view| view.values.start).fold(0.0, f64::min);
    let top = views.iter().map(|view| view.values.end).fold(foot, f64::max);
    let columns = panels.len().clamp(1, PANELS_IN_A_ROW);
    let rows = panels.len().div_ceil(columns).max(1);
    let image =
        SVGBackend::with_string(svg, (PANEL_WIDTH * columns as u32, PANEL_HEIGHT * rows as u32)).into_drawing_area();
    image.fill(&WHITE)?;
    for ((view, (_, axes)), area) in views.iter().zip(panels).zip(image.split_evenly((rows, columns))) {
        let Some((curve, edges)) = view.curves.split_first() else { continue };
        let entry = &view.legend[curve.entry];
        let ruler = |range: Range<f64>| Ruler { range, is_log: false, most_ticks: MOST_TICKS_IN_PANEL };
        let title: String = entry.name.replace(char::is_control, " ").chars().take(MOST_LETTERS_IN_TITLE).collect();
        let mut chart = ChartBuilder::on(&area)
            .caption(title, FONT)
            .margin(12)
            .x_label_area_size(38)
            .y_label_area_size(62)
            .build_cartesian_2d(ruler(view.times.clone()), ruler(foot..top + (top - foot) / PARTS_OF_RANGE))?;
        draw_axes(&mut chart, view, *axes)?;
        if let [low, high] = edges {
            let outline = high.pieces().concat().into_iter().chain(low.pieces().concat().into_iter().rev());
            chart.draw_series([Polygon::new(outline.collect_vec(), ink(entry).mix(0.2))])?;
        }
        draw_curve(&mut chart, curve, entry)?;
        draw_dots(&mut chart, view, foot)?;
    }
    Ok(image.present()?)
}

/// Small plots with one axis up. Each has one curve, which gives it its title, and then perhaps the two edges of a band.
pub fn panels_to_svg(panels: &[(Scanned, Axes)]) -> std::io::Result<String> {
    let mut svg = String::new();
    draw_panels(&mut svg, panels).map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(svg)
}

fn draw_axes<'a, 'svg: 'a>(chart: &mut Chart<'a, 'svg>, view: &View, axes: Axes) -> Drawn {
    let label_across = |place: &f64| axes.label(*place);
    let label_up = |height: &f64| axes.label_up(*height);
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(FONT)
        .x_label_formatter(&label_across)
        .y_label_formatter(&label_up);
    let plain = |title: &str| title.replace(char::is_control, " ");
    mesh.x_desc(plain(&axes.title_across())).y_desc(plain(&axes.title_up(view))).draw()?;
    Ok(())
}

fn draw_curve<'a, 'svg: 'a>(chart: &mut Chart<'a, 'svg>, curve: &Curve, entry: &Entry) -> Drawn {
    let style = ink(entry).stroke_width(if curve.series.run.is_some() { 1 } else { 2 });
    if curve.series.sd.is_some() {
        let (lows, highs): (Vec<_>, Vec<_>) = curve.band().map(|(time, low, high)| ((time, low), (time, high))).unzip();
        let outline = highs.into_iter().chain(lows.into_iter().rev()).collect_vec();
        chart.draw_series([Polygon::new(outline, ink(entry).mix(0.15))])?;
    }
    for piece in curve.pieces() {
        if let [point] = piece[..] {
            chart.draw_series([Circle::new(point, 2, style.filled())])?;
        } else if let Some(length) = dash(entry) {
            chart.draw_series(DashedLineSeries::new(piece, length, DASH_GAP, style))?;
        } else {
            chart.draw_series(LineSeries::new(piece, style))?;
        }
    }
    Ok(())
}

/// The first rows are those of the entries, and get a sample of their line. The others are remarks.
fn draw_legend(area: &DrawingArea<SVGBackend, Shift>, rows: &[String], entries: &[Entry]) -> Drawn {
    for (row, name) in rows.iter().enumerate() {
        let y = (20 + ENTRY_HEIGHT * row as u32) as i32;
        if let Some(entry) = entries.get(row) {
            let length = dash(entry).unwrap_or(SAMPLE_LENGTH);
            for x in (0..SAMPLE_LENGTH).step_by((length + DASH_GAP) as usize) {
                area.draw(&PathElement::new([(x, y + 6), (x + length, y + 6)], ink(entry).stroke_width(3)))?;
            }
        }
        area.draw(&Text::new(name.as_str(), (32, y), FONT))?;
    }
    Ok(())
}

pub fn to_svg(results: &[Scanned], axes: Axes) -> std::io::Result<String> {
    let mut svg = String::new();
    let marks = results.iter().flat_map(|result| &result.course.marks).map(|mark| mark.time);
    let marks = marks.unique_by(|time| time.to_bits()).take(MOST_MARKS).collect_vec();
    draw(&mut svg, &View::new(results, axes), axes, &marks)
        .map_err(|error| std::io::Error::other(error.to_string()))?;
    Ok(svg)
}

/// Our own images, one below the other.
pub fn stacked(images: &[String]) -> String {
    let size = |image: &str, name: &str| {
        let value = image.split_once(&format!(" {name}=\"")).and_then(|(_, rest)| rest.split_once('"'));
        value.and_then(|(number, _)| number.parse::<u32>().ok()).unwrap_or(0)
    };
    let mut body = String::new();
    let mut width = 0;
    let mut height = 0;
    for image in images {
        body += &image.replacen("<svg ", &format!("<svg y=\"{height}\" "), 1);
        width = width.max(size(image, "width"));
        height += size(image, "height");
    }
    let sizes = format!("width=\"{width}\" height=\"{height}\"");
    format!("<svg {sizes} xmlns=\"http://www.w3.org/2000/svg\">\n<rect {sizes} fill=\"#FFFFFF\"/>\n{body}</svg>\n")
}
