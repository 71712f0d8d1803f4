//! The curves over the points: a plot for each observable, with a curve for each experiment.

use std::collections::BTreeMap;
use std::io;

use bcsl_base::phrases::{counted, excerpt};
use bcsl_equations::design::{Design, Measurement};
use bcsl_export::{self as export, Axes, Bars, Measured, Scanned};
use bcsl_fitting::Problem;
use bcsl_model::course::{Course, Series};
use itertools::Itertools;

const MOST_PLOTS: usize = 8;
const MOST_CURVES: usize = 7;
const STEPS: usize = 300;
/// The height of each plot in a terminal, where there are several.
const STACKED_ROWS: usize = 14;

pub enum Picture {
    Curves {
        title: String,
        course: Course,
        measured: Vec<Measured>,
    },
    /// For measurements of a steady state, which have no place on a time axis.
    SteadyStates(Bars),
    Remark(String),
}

/// A measurement, and what the model gives for it.
#[derive(Clone, Copy)]
struct Compared<'a> {
    measurement: &'a Measurement,
    simulated: f64,
    sd: f64,
}

/// `points` has the simulated value and the deviation of each measurement.
pub fn draw(problem: &Problem, values: &[f64], points: &[[f64; 2]], units: &BTreeMap<String, String>) -> Vec<Picture> {
    let design = &problem.design;
    let compared = design.measurements.iter().zip(points);
    let compared = compared.map(|(measurement, &[simulated, sd])| Compared { measurement, simulated, sd });
    let groups = compared.into_group_map_by(|point| point.measurement.observable);
    let mut pictures = Vec::new();
    for (&observable, all) in groups.iter().sorted_by_key(|(observable, _)| **observable).take(MOST_PLOTS) {
        let (timed, steady): (Vec<Compared>, Vec<Compared>) =
            all.iter().partition(|point| point.measurement.time.is_finite());
        let name = &design.observables[observable].name;
        let title = export::with_unit(&excerpt(name), units.get(name).map(String::as_str));
        if !timed.is_empty() {
            pictures.extend(curves(problem, values, observable, &title, &timed));
        }
        if !steady.is_empty() {
            pictures.push(steady_states(design, &title, &steady));
        }
    }
    if groups.len() > MOST_PLOTS {
        pictures.push(not_shown(groups.len() - MOST_PLOTS, "more observable"));
    }
    pictures
}

/// That of its experiment, or else of its observable.
fn label(design: &Design, measurement: &Measurement) -> String {
    match design.experiments[measurement.experiment].name.as_str() {
        "" => design.observables[measurement.observable].name.clone(),
        name => name.into(),
    }
}

fn not_shown(count: usize, noun: &str) -> Picture {
    Picture::Remark(format!("not shown: {}", counted(count, noun)))
}

/// The plot of one observable, and a remark if it has no room for all experiments.
fn curves(problem: &Problem, values: &[f64], observable: usize, title: &str, points: &[Compared]) -> Vec<Picture> {
    let design = &problem.design;
    let observable = &design.observables[observable];
    let firsts = points.iter().map(|point| point.measurement).unique_by(|first| first.experiment).collect_vec();
    let shown = &firsts[..firsts.len().min(MOST_CURVES)];
    let mut measured = Vec::new();
    for &Compared { measurement, sd, .. } in points {
        if shown.iter().any(|first| first.experiment == measurement.experiment) {
            let scale = observable.scale;
            let ends = [-sd, sd].map(|off| scale.value(scale.place(measurement.value) + off));
            let series = label(design, measurement);
            measured.push(Measured { series, time: measurement.time, value: measurement.value, ends });
        }
    }
    let end = measured.iter().map(|dot| dot.time).fold(f64::NEG_INFINITY, f64::max);
    let times = (0..=STEPS).map(|step| end * step as f64 / STEPS as f64).collect_vec();
    let curve =
        |first: &&Measurement| Series::named(label(design, first)).with_values(problem.curve(values, first, &times));
    let course = Course { series: shown.iter().map(curve).collect(), times, marks: Vec::new() };
    let mut pictures = vec![Picture::Curves { title: title.into(), course, measured }];
    if firsts.len() > shown.len() {
        pictures.push(not_shown(firsts.len() - shown.len(), "more experiment"));
    }
    pictures
}

fn steady_states(design: &Design, title: &str, points: &[Compared]) -> Picture {
    let mut bars = Vec::new();
    for point in points {
        let label = label(design, point.measurement);
        bars.push((format!("{label}, measured"), point.measurement.value));
        bars.push((format!("{label}, simulated"), point.simulated));
    }
    Picture::SteadyStates(Bars { title: format!("{title} at rest"), bars })
}

fn axes<'a>(title: &'a str, measured: &'a [Measured], time_unit: Option<&'a str>) -> Axes<'a> {
    Axes { measured, unit_across: time_unit, shows_all: true, ..Axes::over_time(title) }
}

pub fn to_terminal(
    pictures: &[Picture],
    time_unit: Option<&str>,
    (width, height): (usize, usize),
    in_colour: bool,
) -> String {
    let size = (width, if pictures.len() > 1 { height.min(STACKED_ROWS) } else { height });
    let one = |picture: &Picture| match picture {
        Picture::Curves { title, course, measured } => {
            let plot = export::to_terminal(
                &[Scanned { setting: None, course }],
                axes(title, measured, time_unit),
                size,
                in_colour,
            );
            format!("{}\n{plot}\n", title.replace(char::is_control, " "))
        }
        Picture::SteadyStates(bars) => export::bars_to_terminal(std::slice::from_ref(bars), width) + "\n",
        Picture::Remark(remark) => format!("{remark}\n\n"),
    };
    pictures.iter().map(one).collect()
}

pub fn to_svg(pictures: &[Picture], time_unit: Option<&str>) -> io::Result<String> {
    let one = |picture: &Picture| match picture {
        Picture::Curves { title, course, measured } => {
            export::to_svg(&[Scanned { setting: None, course }], axes(title, measured, time_unit))
        }
        Picture::SteadyStates(bars) => export::bars_to_svg(std::slice::from_ref(bars)),
        Picture::Remark(remark) => export::bars_to_svg(&[Bars { title: remark.clone(), bars: Vec::new() }]),
    };
    Ok(export::stacked(&pictures.iter().map(one).collect::<io::Result<Vec<_>>>()?))
}
