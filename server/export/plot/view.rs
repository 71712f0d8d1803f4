//! What both kinds of plot show.

use std::ops::Range;

use bcsl_base::phrases::{counted, excerpt, grouped, rounded};
use bcsl_model::course::{Course, Series};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

/// Okabe and Ito's colours, which stay apart for colour-blind readers, without their yellow and black.
const COLOURS: [[u8; 3]; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [136, 136, 136]];

/// With more series than this, a plot shows only as many as there are colours.
const MOST_READABLE: usize = 12;
/// A range beyond this cannot be divided into ticks.
const LARGEST: f64 = 1e300;
/// A value that is below zero by less than this share of the highest is taken for a solver's rounding error.
const ROUNDING_ERROR: f64 = 1e-6;

#[derive(Clone, Copy)]
pub struct Axes<'a> {
    pub across: &'a str,
    pub up: &'a str,
    /// Of the axis across.
    pub is_log: bool,
    /// Whether it shows every series, however many they are.
    pub shows_all: bool,
    pub measured: &'a [Measured],
}

/// A point that is drawn over the curve of a series.
pub struct Measured {
    pub series: String,
    pub time: f64,
    pub value: f64,
    /// Of its error bar.
    pub ends: [f64; 2],
}

impl<'a> Axes<'a> {
    pub const fn over_time(up: &'a str) -> Axes<'a> {
        Axes { across: "time", up, is_log: false, shows_all: false, measured: &[] }
    }

    /// At a place on the axis across.
    pub fn label(&self, place: f64) -> String {
        if self.is_log { rounded(10f64.powf(place), 3) } else { rounded(place, 6) }
    }
}

/// One result of a command.
#[derive(Clone, Copy)]
pub struct Scanned<'a> {
    /// What was scanned, and its value here.
    pub setting: Option<(&'a str, f64)>,
    pub course: &'a Course,
}

pub struct Curve<'a> {
    /// Its entry in the legend. The runs of one series share it.
    pub entry: usize,
    /// The place of each value on the axis across.
    pub times: Vec<f64>,
    pub series: &'a Series,
}

pub struct View<'a> {
    pub curves: Vec<Curve<'a>>,
    pub legend: Vec<String>,
    /// Each with its entry in the legend.
    pub measured: Vec<(usize, &'a Measured)>,
    /// Says how many series are not shown, if any.
    hidden: Option<String>,
    /// Never empty.
    pub times: Range<f64>,
    /// Never empty.
    pub values: Range<f64>,
}

pub fn colour(entry: usize) -> [u8; 3] {
    COLOURS[entry % COLOURS.len()]
}

/// How often the colours have been used up before this entry.
pub fn lap(entry: usize) -> usize {
    entry / COLOURS.len()
}

/// The names of all but the few series that move most.
fn hidden_names<'a>(results: &[Scanned<'a>]) -> FxHashSet<&'a str> {
    let all = results.iter().flat_map(|result| &result.course.series);
    let movement = |series: &Series| {
        let range = series.values.iter().filter(|value| value.is_finite()).minmax().into_option();
        range.map_or(0.0, |(low, high)| high - low)
    };
    let by_movement =
        all.map(|series| (movement(series), series.name.as_str())).sorted_by(|(a, _), (b, _)| b.total_cmp(a));
    let names = by_movement.map(|(_, name)| name).unique().collect_vec();
    if names.len() > MOST_READABLE { names[COLOURS.len()..].iter().copied().collect() } else { FxHashSet::default() }
}

/// Has 0 in it, and is never empty.
fn range_of_values(curves: &[Curve], measured: &[Measured]) -> Range<f64> {
    // A band takes the axis below zero only as far as its middle goes.
    let values = curves
        .iter()
        .flat_map(|curve| curve.band().flat_map(|(_, low, high)| [low.max(0f64.min(low + (high - low) / 2.0)), high]));
    let (low, high) = values
        .chain(measured.iter().flat_map(|point| [point.value, point.ends[1]]))
        .filter(|value| value.abs() < LARGEST)
        .fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
    let low = if low > -ROUNDING_ERROR * high { 0.0 } else { low };
    low..if high - low > 1.0 / LARGEST { high } else { 1.0 }
}

impl<'a> View<'a> {
    pub fn new(results: &[Scanned<'a>], axes: Axes<'a>) -> View<'a> {
        let mut curves = Vec::new();
        let mut legend = Vec::new();
        let mut entries = FxHashMap::default();
        let hidden = if axes.shows_all { FxHashSet::default() } else { hidden_names(results) };
        let place = |time: &f64| if axes.is_log { time.log10() } else { *time };
        for Scanned { setting, course } in results {
            let suffix = setting.map(|(name, value)| format!(" ({name} = {})", rounded(value, 6))).unwrap_or_default();
            for series in course.series.iter().filter(|series| !hidden.contains(series.name.as_str())) {
                let entry = *entries.entry(excerpt(&series.name).into_owned() + &suffix).or_insert_with_key(|name| {
                    legend.push(name.clone());
                    legend.len() - 1
                });
                curves.push(Curve { entry, times: course.times.iter().map(place).collect(), series });
            }
        }
        let places = results.iter().flat_map(|result| &result.course.times).map(place);
        let (start, end) = places.minmax().into_option().unwrap_or_default();
        let measured = axes.measured.iter().filter_map(|point| Some((*entries.get(&*excerpt(&point.series))?, point)));
        View {
            values: range_of_values(&curves, axes.measured),
            curves,
            measured: measured.collect(),
            legend,
            hidden: (!hidden.is_empty()).then(|| format!("{} that move less", counted(hidden.len(), "other"))),
            times: start..if end > start + 1.0 / LARGEST { end.min(LARGEST) } else { start + start.abs() + 1.0 },
        }
    }

    /// What ends a legend that has room for so many entries.
    pub fn remarks(&self, most_entries: usize) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.legend.len() > most_entries {
            remarks.push(format!("and {} more", grouped(self.legend.len() - most_entries)));
        }
        if let Some(hidden) = &self.hidden {
            remarks.push(format!("not shown: {hidden}"));
        }
        remarks
    }
}

impl Curve<'_> {
    /// The pieces between the values that are missing, which no line may bridge. A list of scanned values may be in any
    /// order.
    pub fn pieces(&self) -> Vec<Vec<(f64, f64)>> {
        let points = self.times.iter().copied().zip(self.series.values.iter().copied());
        let points = points.sorted_by(|(a, _), (b, _)| a.total_cmp(b)).collect_vec();
        points.split(|(_, value)| !value.is_finite()).filter(|piece| !piece.is_empty()).map(<[_]>::to_vec).collect()
    }

    /// Each time, with the value less and plus one deviation.
    pub fn band(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let spreads = self.series.sd.iter().flatten().chain(std::iter::repeat(&0.0));
        let band = self
            .times
            .iter()
            .zip(&self.series.values)
            .zip(spreads)
            .map(|((time, value), sd)| (*time, value - sd, value + sd));
        band.filter(|(_, low, high)| low.is_finite() && high.is_finite())
    }
}
