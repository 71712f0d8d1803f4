//! What both kinds of plot show.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::phrases::{excerpt, rounded};
use crate::simulation::{Course, Series};

/// Okabe and Ito's colours, which stay apart for colour-blind readers, without their yellow and black.
const COLOURS: [[u8; 3]; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [136, 136, 136]];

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
    pub times: &'a [f64],
    pub series: &'a Series,
}

pub struct View<'a> {
    pub curves: Vec<Curve<'a>>,
    pub legend: Vec<String>,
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

impl<'a> View<'a> {
    pub fn new(results: &[Scanned<'a>]) -> View<'a> {
        /// A range beyond this cannot be divided into ticks.
        const LARGEST: f64 = 1e300;
        let (mut curves, mut legend, mut entries) = (Vec::new(), Vec::new(), FxHashMap::default());
        for Scanned { setting, course } in results {
            let suffix = setting.map(|(name, value)| format!(" ({name} = {})", rounded(value, 6))).unwrap_or_default();
            for series in &course.series {
                let entry = *entries.entry(excerpt(&series.name).into_owned() + &suffix).or_insert_with_key(|name| {
                    legend.push(name.clone());
                    legend.len() - 1
                });
                curves.push(Curve { entry, times: &course.times, series });
            }
        }
        let start = results.iter().find_map(|result| result.course.times.first()).copied().unwrap_or(0.0);
        let end = results.iter().filter_map(|result| result.course.times.last()).fold(0.0, |end, &time| time.max(end));
        let values = curves.iter().flat_map(|curve| {
            curve.band().flat_map(|(_, low, high)| [low.max(0f64.min(low + (high - low) / 2.0)), high])
        });
        let (low, high) = values
            .filter(|value| value.abs() < LARGEST)
            .fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
        // A solver's rounding error below zero is not worth a part of the axis.
        let low = if low > -1e-6 * high { 0.0 } else { low };
        View {
            curves,
            legend,
            times: start..if end > start + 1.0 / LARGEST { end.min(LARGEST) } else { 2.0 * start + 1.0 },
            values: low..if high - low > 1.0 / LARGEST { high } else { 1.0 },
        }
    }
}

impl Curve<'_> {
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.times.iter().copied().zip(self.series.values.iter().copied()).filter(|(_, value)| value.is_finite())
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
