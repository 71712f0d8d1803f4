//! What both kinds of plot show.

use std::ops::Range;

use bcsl_base::phrases::{counted, excerpt, grouped, rounded};
use bcsl_model::course::{Course, Series};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Okabe and Ito's colours, which stay apart for colour-blind readers, without their yellow and black.
const COLOURS: [[u8; 3]; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [136, 136, 136]];

/// With more series than this, a plot shows only as many as there are colours.
pub const MOST_READABLE: usize = 12;
/// The height of each plot in a terminal, where there are several.
pub const STACKED_ROWS: usize = 14;
/// A range beyond this cannot be divided into ticks.
const LARGEST: f64 = 1e300;
/// A value that is below zero by less than this share of the highest is taken for a solver's rounding error.
const ROUNDING_ERROR: f64 = 1e-6;
/// A log axis shows this much of the range below the largest value. Further down is a solver's noise.
const LOG_RANGE: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Axes<'a> {
    pub across: &'a str,
    pub up: &'a str,
    pub unit_across: Option<&'a str>,
    /// That of what was scanned, for the legend.
    pub unit_scanned: Option<&'a str>,
    /// Of the axis across.
    pub is_log: bool,
    /// Whether it shows every series, however many they are.
    pub shows_all: bool,
    /// If there are any, only the series of these names are drawn.
    pub shown: &'a [String],
    pub is_log_up: bool,
    /// Whether each curve is divided by its own peak.
    pub is_scaled: bool,
    /// Whether each series is followed by its way back.
    pub is_sweep: bool,
    pub measured: &'a [Measured],
}

/// A point that is drawn over the curve of a series.
#[derive(Clone, Debug)]
pub struct Measured {
    pub series: String,
    pub time: f64,
    pub value: f64,
    /// Of its error bar.
    pub ends: [f64; 2],
}

/// `time [min]`. A pure number has nothing after it.
pub fn with_unit(name: &str, unit: Option<&str>) -> String {
    match unit {
        None | Some("1") => name.into(),
        Some(unit) => format!("{name} [{unit}]"),
    }
}

impl<'a> Axes<'a> {
    pub const fn over_time(up: &'a str) -> Axes<'a> {
        Axes {
            across: "time",
            up,
            unit_across: None,
            unit_scanned: None,
            is_log: false,
            shows_all: false,
            shown: &[],
            is_log_up: false,
            is_scaled: false,
            is_sweep: false,
            measured: &[],
        }
    }

    pub fn title_across(&self) -> String {
        with_unit(self.across, self.unit_across)
    }

    /// With the unit, if all that is drawn has the same.
    pub fn title_up(&self, view: &View) -> String {
        if self.is_scaled {
            return format!("{}, as a share of its peak", self.up);
        }
        let mut units = view.curves.iter().map(|curve| curve.series.unit.as_deref());
        with_unit(self.up, units.all_equal_value().ok().flatten())
    }

    /// At a height on the axis up.
    pub fn label_up(&self, height: f64) -> String {
        if self.is_log_up { rounded(10f64.powf(height), 3) } else { rounded(height, 6) }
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

/// Where values lie on the axis up. A log axis holds their exponents.
#[derive(Clone, Copy)]
struct Heights {
    unit: f64,
    /// Of a log axis: what is no larger is not drawn.
    least: Option<f64>,
}

impl Heights {
    fn of(self, value: f64) -> f64 {
        let scaled = value / self.unit;
        match self.least {
            Some(least) if scaled > least => scaled.log10(),
            Some(_) => f64::NAN,
            None => scaled,
        }
    }

    /// The end of a band or an error bar stays on the axis, however low it is.
    fn of_end(self, value: f64) -> f64 {
        self.least.map_or(value / self.unit, |least| (value / self.unit).max(least).log10())
    }
}

pub struct Curve<'a> {
    /// Its entry in the legend. The runs of one series share it.
    pub entry: usize,
    /// The place of each value on the axis across.
    pub times: Vec<f64>,
    pub series: &'a Series,
    heights: Heights,
}

pub struct Entry {
    pub name: String,
    /// The number of its colour and dashes. A series keeps it while others are hidden, and a way back shares it.
    pub look: usize,
    pub is_way_back: bool,
}

/// A measurement, in the units of the axes.
pub struct Dot {
    pub entry: usize,
    pub time: f64,
    pub height: f64,
    pub ends: [f64; 2],
}

pub struct View<'a> {
    pub curves: Vec<Curve<'a>>,
    pub legend: Vec<Entry>,
    pub dots: Vec<Dot>,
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

/// Each series, with the one that it is the way back of, or else with itself.
fn with_origins<'a>(
    course: &'a Course,
    axes: Axes,
) -> impl Iterator<Item = (&'a Series, &'a Series)> + Clone + use<'a> {
    let ways = if axes.is_sweep { 2 } else { 1 };
    course.series.chunks(ways).flat_map(|ways| ways.iter().map(|way| (way, &ways[0])))
}

fn peak(series: &Series) -> f64 {
    series.values.iter().filter(|value| value.is_finite()).fold(0.0, |peak, value| value.abs().max(peak))
}

fn movement(series: &Series) -> f64 {
    let range = series.values.iter().filter(|value| value.is_finite()).minmax().into_option();
    range.map_or(0.0, |(low, high)| high - low)
}

/// The look of each name that is drawn, and how many are left out unasked.
fn choose<'a>(results: &[Scanned<'a>], axes: Axes<'a>) -> (FxHashMap<&'a str, usize>, usize) {
    let all = results.iter().flat_map(|result| with_origins(result.course, axes)).map(|(_, origin)| origin);
    let name = |series: &'a Series| series.name.as_str();
    let names = all.clone().map(name).unique().collect_vec();
    let is_wanted = |(name, _): &(&str, usize)| axes.shown.is_empty() || axes.shown.iter().any(|shown| shown == name);
    if names.len() <= MOST_READABLE || (axes.shows_all && axes.shown.is_empty()) {
        return (names.into_iter().zip(0..).filter(is_wanted).collect(), 0);
    } else if !axes.shown.is_empty() {
        return (axes.shown.iter().map(String::as_str).zip(0..).collect(), 0);
    }
    let moving = all.map(|series| (movement(series), name(series))).sorted_by(|(a, _), (b, _)| b.total_cmp(a));
    let most_moving = moving.map(|(_, name)| name).unique().take(COLOURS.len());
    (most_moving.zip(0..).collect(), names.len() - COLOURS.len())
}

/// Has 0 in it, and is never empty.
fn range_of_values(curves: &[Curve], dots: &[Dot]) -> Range<f64> {
    // A band takes the axis below zero only as far as its middle goes.
    let values = curves
        .iter()
        .flat_map(|curve| curve.band().flat_map(|(_, low, high)| [low.max(0f64.min(low + (high - low) / 2.0)), high]));
    let (low, high) = values
        .chain(dots.iter().flat_map(|dot| [dot.height, dot.ends[1]]))
        .filter(|value| value.abs() < LARGEST)
        .fold((0.0, 0.0), |(low, high), value| (value.min(low), value.max(high)));
    let low = if low > -ROUNDING_ERROR * high { 0.0 } else { low };
    low..if high - low > 1.0 / LARGEST { high } else { 1.0 }
}

/// From one whole power of ten to another.
fn range_of_exponents(curves: &[Curve], dots: &[Dot]) -> Range<f64> {
    let middles = curves.iter().flat_map(|curve| curve.series.values.iter().map(|&value| curve.heights.of(value)));
    let tops = curves.iter().filter(|curve| curve.series.sd.is_some()).flat_map(Curve::band).map(|(.., high)| high);
    let heights = middles.chain(dots.iter().map(|dot| dot.height)).filter(|height| height.is_finite());
    let (low, high) = heights.minmax().into_option().unwrap_or_default();
    let high = tops.chain(dots.iter().map(|dot| dot.ends[1])).fold(high, f64::max);
    low.floor()..high.ceil().max(low.floor() + 1.0)
}

impl<'a> View<'a> {
    pub fn new(results: &[Scanned<'a>], axes: Axes<'a>) -> View<'a> {
        let (looks, left_out) = choose(results, axes);
        let drawn = |course| with_origins(course, axes).filter(|(_, origin)| looks.contains_key(origin.name.as_str()));
        let peaks = results.iter().flat_map(|result| drawn(result.course)).map(|(series, _)| peak(series));
        let largest = if axes.is_scaled { 1.0 } else { peaks.fold(1.0 / LARGEST, f64::max) };
        let least = axes.is_log_up.then_some(LOG_RANGE * largest);
        let place = |time: &f64| if axes.is_log { time.log10() } else { *time };
        let mut curves = Vec::new();
        let mut legend = Vec::new();
        let mut entries = FxHashMap::default();
        for Scanned { setting, course } in results {
            let spell = |(name, value)| format!(" ({name} = {})", with_unit(&rounded(value, 6), axes.unit_scanned));
            let suffix = setting.map(spell).unwrap_or_default();
            for (series, origin) in drawn(course) {
                let entry = *entries.entry((&series.name, suffix.clone())).or_insert_with(|| {
                    let unit = series.unit.as_deref().filter(|_| !axes.is_scaled);
                    let name = with_unit(&excerpt(&series.name), unit) + &suffix;
                    let look = if setting.is_some() { legend.len() } else { looks[origin.name.as_str()] };
                    legend.push(Entry { name, look, is_way_back: !std::ptr::eq(series, origin) });
                    legend.len() - 1
                });
                let unit = Some(peak(origin)).filter(|&peak| axes.is_scaled && peak > 0.0).unwrap_or(1.0);
                let times = course.times.iter().map(place).collect();
                curves.push(Curve { entry, times, series, heights: Heights { unit, least } });
            }
        }
        let places = results.iter().flat_map(|result| &result.course.times).map(place);
        let (start, end) = places.minmax().into_option().unwrap_or_default();
        let dots = axes.measured.iter().filter_map(|point| Dot::over(&curves, point)).collect_vec();
        View {
            values: if axes.is_log_up { range_of_exponents(&curves, &dots) } else { range_of_values(&curves, &dots) },
            curves,
            dots,
            legend,
            hidden: (left_out > 0).then(|| format!("{} that move less", counted(left_out, "other"))),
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

impl Dot {
    /// None if its series is not drawn, or the axis has no place for it.
    fn over(curves: &[Curve], point: &Measured) -> Option<Dot> {
        let Curve { entry, heights, .. } = *curves.iter().find(|curve| curve.series.name == point.series)?;
        let ends = point.ends.map(|end| heights.of_end(end));
        let height = heights.of(point.value);
        height.is_finite().then_some(Dot { entry, time: point.time, height, ends })
    }
}

impl Curve<'_> {
    /// The pieces between the values that are missing, which no line may bridge. A list of scanned values may be in any
    /// order.
    pub fn pieces(&self) -> Vec<Vec<(f64, f64)>> {
        let points = self.times.iter().copied().zip(self.series.values.iter().map(|&value| self.heights.of(value)));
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
            .filter(|((_, value), _)| value.is_finite())
            .map(|((time, value), sd)| (*time, self.heights.of_end(value - sd), self.heights.of_end(value + sd)));
        band.filter(|(_, low, high)| low.is_finite() && high.is_finite())
    }
}
