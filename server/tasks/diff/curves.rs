//! The simulations of both models, side by side.

use std::io;

use bcsl_equations::compare::Renamed;
use bcsl_export::{self as export, Axes, Scanned};
use bcsl_model::course::{Course, Series};
use bcsl_syntax::unit::Dimension;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::of_old;
use crate::context::{Context, Task};
use crate::error::Error;
use crate::model::Model;
use crate::options::Options;
use crate::simulate::Simulate;

/// Curves that are no further apart than so many times the solver's tolerance, as a share of their peak, are one.
const NOISE: f64 = 1e3;
/// A curve that stays below this share of the highest is held to that height, since it is mostly the solver's noise.
const LEAST_PEAK: f64 = 1e-9;
const MOST_DRAWN: usize = 6;

/// Where two curves of one name are furthest apart, as a share of their peak.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Largest {
    pub name: String,
    pub time: f64,
    pub old: f64,
    pub new: f64,
}

#[derive(Debug)]
struct Pair {
    old: Series,
    new: Series,
    /// The share by which they differ at most, and the place of that time.
    gap: (f64, usize),
}

#[derive(Debug)]
pub struct Curves {
    times: Vec<f64>,
    time_unit: Option<String>,
    /// Those that differ most come first.
    pairs: Vec<Pair>,
    least_gap: f64,
    /// "observable" or "species".
    pub noun: &'static str,
}

fn peak(series: &Series) -> f64 {
    series.values.iter().filter(|value| value.is_finite()).fold(0.0, |peak, value| value.abs().max(peak))
}

/// As `simulate` would run it, with the values that the new model's settings give.
fn run(model: &Model, new: &Model, mut options: Options, context: &mut Context) -> Result<Course, Error> {
    let of_settings = new.defaults().set.iter().filter(|(name, _)| model.can_set(name));
    options.set_by_settings = of_settings.cloned().collect();
    options.set.splice(0..0, options.set_by_settings.clone());
    let mut simulation = Simulate::new(options).answer(model, context)?;
    match (simulation.error, simulation.results.pop()) {
        (Some(error), _) => Err(error),
        (None, Some(result)) if !simulation.is_cancelled => Ok(result.course),
        (None, _) => Err(Error::Cancelled),
    }
}

impl Curves {
    /// Of what the call asks for, or else the observables that both have, or else the species that both have.
    pub fn new(
        [old, new]: [&Model; 2],
        [of_old_model, mut options]: [Options; 2],
        renamed: &[Renamed],
        context: &mut Context,
    ) -> Result<Curves, Error> {
        if options.observe.is_empty() {
            let shared =
                new.inner().observables().map(|(_, name, _)| name).filter(|&name| old.inner().names_observable(name));
            options.observe = shared.unique().map(|name| name.to_string()).collect();
            options.species = options.observe.is_empty();
        }
        let time_unit = new.inner().shown_unit(Dimension::TIME);
        let after = run(new, new, options.clone(), context)?;
        let of_old_model = Options { observe: options.observe.clone(), species: options.species, ..of_old_model };
        let before = run(old, new, of_old_model, context).map_err(of_old)?;

        let bare = |name: &str| name.replace("()", "");
        let new_names: FxHashMap<String, String> =
            renamed.iter().map(|pair| (bare(&pair.old), bare(&pair.new))).collect();
        let new_name = |series: &Series| {
            new_names
                .get(&bare(&series.name))
                .filter(|_| options.species)
                .cloned()
                .unwrap_or_else(|| bare(&series.name))
        };
        let floor = LEAST_PEAK * before.series.iter().chain(&after.series).map(peak).fold(f64::MIN_POSITIVE, f64::max);
        let mut by_name: FxHashMap<String, Series> =
            before.series.into_iter().map(|series| (new_name(&series), series)).collect();
        let mut pairs = Vec::new();
        for mut new in after.series {
            new.name = bare(&new.name);
            let Some(mut old) = by_name.remove(&new.name) else { continue };
            old.name = format!("{} (old)", new.name);
            let height = peak(&old).max(peak(&new)).max(if options.species { floor } else { f64::MIN_POSITIVE });
            let gap_at = |(old, new): (&f64, &f64)| match (old.is_finite(), new.is_finite()) {
                (true, true) => (old - new).abs() / height,
                (old, new) => f64::from(u8::from(old != new)),
            };
            let gaps = old.values.iter().zip(&new.values).map(gap_at).zip(0..);
            let gap = gaps.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
            pairs.push(Pair { old, new, gap });
        }
        pairs.sort_by(|one, other| other.gap.0.total_cmp(&one.gap.0));
        let noun = if options.species { "species" } else { "observable" };
        Ok(Curves { times: after.times, time_unit, pairs, least_gap: NOISE * options.for_solver().rtol, noun })
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn largest(&self) -> Option<Largest> {
        let Pair { old, new, gap: (_, place) } = self.pairs.first().filter(|pair| pair.gap.0 > self.least_gap)?;
        Some(Largest {
            name: new.name.clone(),
            time: self.times[*place],
            old: old.values[*place],
            new: new.values[*place],
        })
    }

    /// Each new curve, followed by its old one.
    fn course(&self, most: usize) -> Course {
        let series = self.pairs.iter().take(most).flat_map(|pair| [pair.new.clone(), pair.old.clone()]).collect();
        Course { times: self.times.clone(), series, marks: Vec::new() }
    }

    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        export::write_csv(&[Scanned { setting: None, course: &self.course(usize::MAX) }], Some("time"), out)
    }

    /// Of those that differ most. The old curves are dashed.
    pub fn to_svg(&self) -> io::Result<String> {
        let unit_across = self.time_unit.as_deref();
        let axes = Axes { unit_across, is_sweep: true, shows_all: true, ..Axes::over_time("amount") };
        export::to_svg(&[Scanned { setting: None, course: &self.course(MOST_DRAWN) }], axes)
    }
}
