//! The curves over the points: a plot for each observable, with a curve for each experiment.

use std::io;

use bcsl_base::phrases::{counted, excerpt};
use bcsl_export::{self as export, Axes, Bars, Measured, Scanned};
use bcsl_fitting::Problem;
use bcsl_model::course::{Course, Series};
use bcsl_model::design::Measurement;
use itertools::Itertools;

const MOST_PLOTS: usize = 8;
const MOST_CURVES: usize = 7;
const STEPS: usize = 300;

pub enum Picture {
    Curves {
        title: String,
        course: Course,
        measured: Vec<Measured>,
    },
    /// For measurements at rest, which have no place on a time axis.
    Rests(Bars),
    Remark(String),
}

/// `points` has the simulated value and the deviation of each measurement.
pub fn draw(problem: &Problem, values: &[f64], points: &[[f64; 2]]) -> Vec<Picture> {
    let design = &problem.design;
    let groups = design.measurements.iter().zip(points).into_group_map_by(|(own, _)| own.observable);
    let name = |own: &Measurement| match design.experiments[own.experiment].name.as_str() {
        "" => design.observables[own.observable].name.clone(),
        name => name.into(),
    };
    let mut pictures = Vec::new();
    for (&observable, all) in groups.iter().sorted_by_key(|(observable, _)| **observable).take(MOST_PLOTS) {
        let observable = &design.observables[observable];
        let (timed, rests): (Vec<_>, Vec<_>) = all.iter().copied().partition(|(own, _)| own.time.is_finite());
        let firsts = timed.iter().map(|(own, _)| *own).unique_by(|own| own.experiment).collect_vec();
        let shown = &firsts[..firsts.len().min(MOST_CURVES)];
        let timed = timed.iter().filter(|(own, _)| shown.iter().any(|first| first.experiment == own.experiment));
        if let Some(end) = timed.clone().map(|(own, _)| own.time).reduce(f64::max) {
            let times = (0..=STEPS).map(|step| end * step as f64 / STEPS as f64).collect_vec();
            let curve = |own: &&Measurement| Series::named(name(own)).with_values(problem.curve(values, own, &times));
            let dot = |&(own, &[_, sd]): &(&Measurement, &[f64; 2])| {
                let scale = observable.scale;
                let ends = [-sd, sd].map(|off| scale.value(scale.place(own.value) + off));
                Measured { series: name(own), time: own.time, value: own.value, ends }
            };
            let course = Course { series: shown.iter().map(curve).collect(), times, marks: Vec::new() };
            pictures.push(Picture::Curves {
                title: excerpt(&observable.name).into(),
                course,
                measured: timed.map(dot).collect(),
            });
        }
        if firsts.len() > shown.len() {
            pictures.push(Picture::Remark(format!(
                "not shown: {}",
                counted(firsts.len() - shown.len(), "more experiment")
            )));
        }
        let pair = |&(own, &[simulated, _]): &(&Measurement, &[f64; 2])| {
            [(format!("{}, measured", name(own)), own.value), (format!("{}, simulated", name(own)), simulated)]
        };
        let bars = Bars {
            title: format!("{} at rest", excerpt(&observable.name)),
            bars: rests.iter().flat_map(pair).collect(),
        };
        pictures.extend((!rests.is_empty()).then_some(Picture::Rests(bars)));
    }
    let more = groups.len().saturating_sub(MOST_PLOTS);
    pictures.extend((more > 0).then(|| Picture::Remark(format!("not shown: {}", counted(more, "more observable")))));
    pictures
}

fn axes<'a>(title: &'a str, measured: &'a [Measured]) -> Axes<'a> {
    Axes { measured, shows_all: true, ..Axes::over_time(title) }
}

pub fn to_terminal(pictures: &[Picture], (width, height): (usize, usize), in_colour: bool) -> String {
    let size = (width, if pictures.len() > 1 { height.min(14) } else { height });
    let one = |picture: &Picture| match picture {
        Picture::Curves { title, course, measured } => {
            let plot =
                export::to_terminal(&[Scanned { setting: None, course }], axes(title, measured), size, in_colour);
            format!("{}\n{plot}\n", title.replace(char::is_control, " "))
        }
        Picture::Rests(bars) => export::bars_to_terminal(std::slice::from_ref(bars), width) + "\n",
        Picture::Remark(remark) => format!("{remark}\n\n"),
    };
    pictures.iter().map(one).collect()
}

pub fn to_svg(pictures: &[Picture]) -> io::Result<String> {
    let one = |picture: &Picture| match picture {
        Picture::Curves { title, course, measured } => {
            export::to_svg(&[Scanned { setting: None, course }], axes(title, measured))
        }
        Picture::Rests(bars) => export::bars_to_svg(std::slice::from_ref(bars)),
        Picture::Remark(remark) => export::bars_to_svg(&[Bars { title: remark.clone(), bars: Vec::new() }]),
    };
    Ok(export::stacked(&pictures.iter().map(one).collect::<io::Result<Vec<_>>>()?))
}
