//! One number of each series for each scanned value: a steady state, or the end, peak or area of a curve.

use bcsl_export::{self as export, Axes, Bars};
use bcsl_model::course::{Course, Series};
use bcsl_simulation::{Response, Statistics};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::error::Error;
use super::figure::Figure;
use super::options::Options;
use super::simulate::{Simulation, Stopped};
use super::values::Scan;
use super::wording::Spelling;

/// One series against the scanned values. A value that there is not is no number, and null in JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Curve {
    #[serde(flatten)]
    pub series: Series,
    /// Of a sweep's way back, in the scan's order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub back: Option<Vec<f64>>,
}

#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Responses {
    /// As far as it came. Without one, each series has one value.
    pub scan: Option<Scan>,
    /// That of the scanned values.
    #[serde(rename = "scanUnit", skip_serializing_if = "Option::is_none")]
    pub scan_unit: Option<String>,
    pub series: Vec<Curve>,
    /// For steady states: whether each small push dies away. None where that is not known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stable: Option<Vec<Option<bool>>>,
    #[serde(rename = "stableBack", skip_serializing_if = "Option::is_none")]
    pub stable_back: Option<Vec<Option<bool>>>,
    /// None for steady states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub response: Option<Response>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// Of all scanned values together, if the option of that name asks for them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub statistics: Option<Statistics>,
    pub notes: Vec<String>,
    /// Why the scan ends early.
    #[serde(skip)]
    pub error: Option<Error>,
    #[serde(rename = "error")]
    pub(super) stopped: Option<Stopped>,
    #[serde(skip)]
    pub is_cancelled: bool,
    #[serde(skip)]
    pub(super) figure: Figure,
}

/// Collects the values for one scanned value after another. A species that does not occur at one is 0 there.
#[derive(Default)]
pub(super) struct Collector {
    pub series: Vec<Series>,
    places: FxHashMap<(String, Option<u64>), usize>,
    /// For each scanned value so far, what a series has that is not there.
    blanks: Vec<f64>,
}

impl Collector {
    /// Each series has one value, or none if there is no answer.
    pub fn push(&mut self, column: impl IntoIterator<Item = Series>, has_answer: bool) {
        let point = self.blanks.len();
        let blank = if has_answer { 0.0 } else { f64::NAN };
        self.blanks.push(blank);
        for series in &mut self.series {
            series.values.push(blank);
            if let Some(sd) = &mut series.sd {
                sd.push(blank);
            }
        }
        for one in column {
            let place = *self.places.entry((one.name.clone(), one.run)).or_insert_with(|| {
                let sd = one.sd.as_ref().map(|_| self.blanks.clone());
                self.series.push(one.with_values(self.blanks.clone()).with_sd(sd));
                self.series.len() - 1
            });
            let series = &mut self.series[place];
            series.values[point] = one.values.first().map_or(blank, |value| value + 0.0);
            if let (Some(all), Some(sd)) = (&mut series.sd, one.sd) {
                all[point] = sd[0];
            }
        }
    }
}

impl Simulation {
    /// Of a simulation that was asked for a response.
    pub fn into_responses(self, options: &Options, spelling: Spelling) -> Responses {
        let notes = self.notes(false).into_iter().cloned().collect();
        let mut collector = Collector::default();
        let scanned = self.results.iter().filter_map(|result| result.scan.as_ref()).map(|scan| scan.value).collect();
        let seed = self.results.first().and_then(|result| result.seed);
        for result in self.results {
            collector.push(result.course.series, true);
        }
        let mut responses = Responses {
            scan: options.scan.as_ref().map(|scan| Scan { name: scan.name.clone(), values: scanned }),
            series: collector.series.into_iter().map(|series| Curve { series, back: None }).collect(),
            scan_unit: self.figure.scan_unit.clone(),
            response: options.response,
            seed,
            statistics: self.statistics,
            notes,
            is_cancelled: self.is_cancelled,
            figure: self.figure,
            ..Responses::default()
        };
        responses.stop(self.error, spelling);
        responses
    }
}

impl Responses {
    pub(super) fn stop(&mut self, error: Option<Error>, spelling: Spelling) {
        if let Some(Error::Obstacle(obstacle)) = &error {
            self.stopped = Some(Stopped::new(obstacle.clone(), spelling));
        }
        self.error = error;
    }

    fn quantity(&self) -> &'static str {
        self.response.map_or("steady state", Response::label)
    }

    /// With the scanned values for times, and each way back as a series of its own.
    fn as_course(&self) -> Course {
        let mut course =
            Course { times: self.scan.as_ref().map_or(vec![0.0], |scan| scan.values.clone()), ..Course::default() };
        for Curve { series, back } in &self.series {
            course.series.push(series.clone());
            let name = format!("{} back", series.name);
            if let Some(values) = back {
                let mut way_back = series.with_values(values.clone());
                way_back.name = name;
                course.series.push(way_back);
            }
        }
        course
    }

    pub fn write_csv(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let mut course = self.as_course();
        for (name, stable) in [("stable", &self.stable), ("stable back", &self.stable_back)] {
            let Some(stable) = stable else { continue };
            let values = stable.iter().map(|is_stable| is_stable.map_or(f64::NAN, f64::from)).collect_vec();
            course.series.push(Series::named(name.into()).with_values(values));
        }
        let across = self.scan.as_ref().map(|scan| scan.name.as_str());
        export::write_csv(&[export::Scanned { setting: None, course: &course }], across, out)
    }

    /// None for a single value, which is drawn as bars.
    fn axes(&self) -> Option<Axes<'_>> {
        let scan = self.scan.as_ref().filter(|scan| scan.values.len() > 1)?;
        let is_sweep = self.series.iter().all(|curve| curve.back.is_some());
        let unit_across = self.scan_unit.as_deref();
        Some(Axes {
            across: &scan.name,
            unit_across,
            is_log: scan.is_log(),
            is_sweep,
            ..self.figure.axes(self.quantity())
        })
    }

    fn bars(&self) -> Bars {
        let bar = |Curve { series, .. }: &Curve| {
            Some((export::with_unit(&series.name, series.unit.as_deref()), *series.values.first()?))
        };
        let shown = self.series.iter().filter(|curve| self.figure.shows(&curve.series.name));
        Bars { title: self.quantity().into(), bars: shown.filter_map(bar).collect() }
    }

    pub fn to_svg(&self) -> std::io::Result<String> {
        match self.axes() {
            Some(axes) => export::to_svg(&[export::Scanned { setting: None, course: &self.as_course() }], axes),
            None => export::bars_to_svg(&[self.bars()]),
        }
    }

    /// A plot in characters. The size is in columns and rows, the legend aside.
    pub fn to_terminal(&self, size: (usize, usize), in_colour: bool) -> String {
        let Some(axes) = self.axes() else { return export::bars_to_terminal(&[self.bars()], size.0) };
        export::to_terminal(&[export::Scanned { setting: None, course: &self.as_course() }], axes, size, in_colour)
    }
}
