//! The curves over the points: a small panel for each observable in each experiment.

use std::collections::BTreeMap;
use std::io;

use bcsl_base::phrases::{counted, excerpt};
use bcsl_equations::design::{Design, Measurement};
use bcsl_export::{self as export, Axes, Bars, Measured, Scanned};
use bcsl_fitting::Problem;
use bcsl_model::course::{Course, Series};
use itertools::Itertools;

use super::curves::{Band, on_scale_of_model};
use super::readouts::{FACTOR, OFFSET};

const MOST_PANELS: usize = 120;
/// A terminal has no room for small panels, so so many experiments share a plot, and it shows so many plots.
const CURVES_IN_A_PLOT: usize = 7;
const MOST_PLOTS: usize = 24;
const STEPS: usize = 300;

#[derive(Default)]
pub struct Pictures {
    /// By observable, and then by experiment.
    panels: Vec<Panel>,
    /// For measurements of a steady state, which have no place on a time axis.
    steady_states: Vec<Bars>,
    left_out: usize,
}

struct Panel {
    /// The observable, with its unit.
    quantity: String,
    /// The curve is named for its experiment. The two edges of its band may follow it.
    course: Course,
    measured: Vec<Measured>,
}

/// A measurement on the model's scale, and what the model gives for it.
struct Compared<'a> {
    measurement: &'a Measurement,
    value: f64,
    ends: [f64; 2],
    simulated: f64,
}

pub struct Painter<'a> {
    pub problem: &'a Problem,
    pub values: &'a [f64],
    /// The simulated value and the deviation of each measurement.
    pub points: &'a [[f64; 2]],
    pub bands: &'a [Band],
    pub units: &'a BTreeMap<String, String>,
    pub is_relative: bool,
}

/// That of the experiment, or else of the observable.
fn label(design: &Design, experiment: usize, observable: &str) -> String {
    match design.experiments[experiment].name.as_str() {
        "" => observable.into(),
        name => name.into(),
    }
}

impl<'a> Painter<'a> {
    fn compared(&self, measurement: &'a Measurement, [simulated, sd]: [f64; 2]) -> Compared<'a> {
        let scale = self.problem.design.observables[measurement.observable].scale;
        let [factor, offset] = if self.is_relative {
            [FACTOR, OFFSET].map(|kind| measurement.placeholders[kind].value(self.values))
        } else {
            [1.0, 0.0]
        };
        let unscaled = |value: f64| (value - offset) / factor;
        let value = unscaled(measurement.value);
        let ends = [-sd, sd].map(|off| unscaled(scale.value(scale.place(measurement.value) + off)));
        // All below a limit of detection fits it equally well.
        let ends = if measurement.is_limit { [value.min(0.0), value] } else { ends };
        Compared { measurement, value, ends, simulated: unscaled(simulated) }
    }

    pub fn draw(&self) -> Pictures {
        let design = &self.problem.design;
        let compared = design.measurements.iter().zip(self.points).map(|(it, point)| self.compared(it, *point));
        let mut groups = compared.into_group_map_by(|point| point.measurement.observable);
        let mut pictures = Pictures::default();
        for (place, observable) in design.observables.iter().enumerate() {
            let name = &observable.name;
            let quantity = export::with_unit(&excerpt(name), self.units.get(name).map(String::as_str));
            let all = groups.remove(&place).unwrap_or_default().into_iter();
            let (timed, steady): (Vec<Compared>, Vec<Compared>) = all.partition(|it| it.measurement.time.is_finite());
            let bands = self.bands.iter().filter(|band| band.observable == *name);
            let (over_time, at_rest): (Vec<&Band>, Vec<&Band>) = bands.partition(|band| band.times[0].is_finite());
            let end = timed.iter().map(|point| point.measurement.time).fold(0.0, f64::max);
            let timed = timed.iter().into_group_map_by(|point| point.measurement.experiment);
            for experiment in timed.keys().copied().chain(over_time.iter().map(|band| band.experiment)).sorted().dedup()
            {
                if pictures.panels.len() == MOST_PANELS {
                    pictures.left_out += 1;
                    continue;
                }
                let points = timed.get(&experiment).map_or(&[][..], Vec::as_slice);
                let band = over_time.iter().copied().find(|band| band.experiment == experiment);
                pictures.panels.push(self.panel(quantity.clone(), label(design, experiment, name), points, band, end));
            }
            if !steady.is_empty() {
                pictures.steady_states.push(steady_states(design, name, &quantity, &steady, &at_rest));
            }
        }
        pictures
    }

    /// It has points, a band or both.
    fn panel(&self, quantity: String, label: String, points: &[&Compared], band: Option<&Band>, end: f64) -> Panel {
        let series = |name: &str, values: Vec<f64>| Series::named(name.into()).with_values(values);
        let (times, series) = match band {
            Some(Band { times, best, low, high, .. }) => {
                let curves = [(label.as_str(), best), ("95%, low", low), ("95%, high", high)];
                (times.clone(), curves.map(|(name, values)| series(name, values.clone())).into())
            }
            None => {
                let times = (0..=STEPS).map(|step| end * step as f64 / STEPS as f64).collect_vec();
                let like = on_scale_of_model(points[0].measurement, self.is_relative);
                let curve = self.problem.curve(self.values, &like, &times);
                (times, vec![series(&label, curve)])
            }
        };
        let dot = |point: &&Compared| Measured {
            series: label.clone(),
            time: point.measurement.time,
            value: point.value,
            ends: point.ends,
        };
        let measured = points.iter().map(dot).filter(|dot| Some(&dot.time) <= times.last()).collect();
        Panel { quantity, course: Course { series, times, marks: Vec::new() }, measured }
    }
}

fn steady_states(design: &Design, name: &str, quantity: &str, points: &[Compared], bands: &[&Band]) -> Bars {
    let mut bars = Vec::new();
    for point in points {
        let label = label(design, point.measurement.experiment, name);
        bars.push((format!("{label}, measured"), point.value));
        bars.push((format!("{label}, simulated"), point.simulated));
    }
    for band in bands {
        let label = label(design, band.experiment, name);
        bars.push((format!("{label}, at least"), band.low[0]));
        bars.push((format!("{label}, at most"), band.high[0]));
    }
    Bars { title: format!("{quantity} at rest"), bars }
}

fn axes<'a>(title: &'a str, measured: &'a [Measured], time_unit: Option<&'a str>) -> Axes<'a> {
    Axes { measured, unit_across: time_unit, shows_all: true, ..Axes::over_time(title) }
}

impl Panel {
    fn has_band(&self) -> bool {
        self.course.series.len() > 1
    }

    fn scanned(&self) -> Scanned<'_> {
        Scanned { setting: None, course: &self.course }
    }
}

fn not_shown(count: usize) -> String {
    format!("not shown: {}", counted(count, "more curve"))
}

impl Pictures {
    pub fn to_terminal(&self, time_unit: Option<&str>, (width, height): (usize, usize), in_colour: bool) -> String {
        let alike =
            self.panels.chunk_by(|one, next| one.quantity == next.quantity && !one.has_band() && !next.has_band());
        let plots = alike.flat_map(|panels| panels.chunks(CURVES_IN_A_PLOT)).collect_vec();
        let is_alone = plots.len() + self.steady_states.len() == 1;
        let size = (width, if is_alone { height } else { height.min(export::STACKED_ROWS) });
        let mut text = String::new();
        for panels in plots.iter().take(MOST_PLOTS) {
            let title = &panels[0].quantity;
            let measured = panels.iter().flat_map(|panel| panel.measured.clone()).collect_vec();
            let curves = panels.iter().map(Panel::scanned).collect_vec();
            let plot = export::to_terminal(&curves, axes(title, &measured, time_unit), size, in_colour);
            text += &format!("{}\n{plot}\n", title.replace(char::is_control, " "));
        }
        for bars in &self.steady_states {
            text += &(export::bars_to_terminal(std::slice::from_ref(bars), width) + "\n");
        }
        let left_out = self.left_out + plots.iter().skip(MOST_PLOTS).map(|panels| panels.len()).sum::<usize>();
        if left_out > 0 {
            text += &format!("{}\n\n", not_shown(left_out));
        }
        text
    }

    pub fn to_svg(&self, time_unit: Option<&str>) -> io::Result<String> {
        let mut images = Vec::new();
        for alike in self.panels.chunk_by(|one, next| one.quantity == next.quantity) {
            let panels = alike.iter().map(|panel| (panel.scanned(), axes(&panel.quantity, &panel.measured, time_unit)));
            images.push(export::panels_to_svg(&panels.collect_vec())?);
        }
        for bars in &self.steady_states {
            images.push(export::bars_to_svg(std::slice::from_ref(bars))?);
        }
        if self.left_out > 0 {
            images.push(export::bars_to_svg(&[Bars { title: not_shown(self.left_out), bars: Vec::new() }])?);
        }
        Ok(export::stacked(&images))
    }
}
