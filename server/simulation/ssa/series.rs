//! From what runs have recorded to the series of a result.

use bcsl_analysis::Network;
use bcsl_model::Purpose;
use bcsl_model::course::{Course, Series};
use bcsl_rewriting::{SpeciesId, SpeciesTable, species_text};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::engine::Engine;
use super::summary::{Key, Moments, Summary};
use crate::common::Common;
use crate::envelope::Sampler;
use crate::options::Options;
use crate::quantity::MOST_READABLE;

fn names(table: &SpeciesTable) -> impl Iterator<Item = String> {
    (0..table.len() as SpeciesId).map(|species| species_text(&table.complex(species)))
}

/// Where the species are few, those that no run met are there too, so that each has the column and the colour that it
/// has under ODEs.
pub fn into_series(common: &Common, engine: &Engine, summary: Summary, run: Option<u64>) -> Vec<Series> {
    let Summary { runs, points, .. } = summary;
    let finish = |blank: Series, Moments { mut means, mut squares }: Moments| {
        means.resize(points, 0.0);
        let mut sd = None;
        if runs > 1 {
            squares.resize(points, 0.0);
            sd = Some(squares.iter().map(|square| (square / (runs - 1) as f64).sqrt()).collect());
        }
        let mut series = blank.with_values(means).with_sd(sd);
        series.run = run;
        series
    };
    let mut series = Vec::new();
    for (key, moments) in summary.series {
        let blank = match key {
            Key::Known(at) => engine.quantities.series[at].clone(),
            Key::Species(frame, molecule) => {
                Series::named(species_text(&engine.frames[frame].unpack(&common.model.signature, &molecule)))
            }
        };
        series.push(finish(blank, moments));
    }
    if engine.quantities.species && engine.closure.species().is_some_and(|species| species <= MOST_READABLE) {
        let met: FxHashSet<&String> =
            series[engine.quantities.series.len().min(series.len())..].iter().map(|series| &series.name).collect();
        let unmet = names(engine.closure.listed()).filter(|name| !met.contains(name)).collect_vec();
        series.extend(unmet.into_iter().map(|name| finish(Series::named(name), Moments::default())));
    }
    series
}

/// Within each run, the species come in the order in which the network lists them.
pub fn put_in_order(common: &Common, engine: &Engine, series: &mut [Series]) {
    if !engine.quantities.species {
        return;
    }
    let known = engine.quantities.series.len();
    let ranks_in = |table: &SpeciesTable| names(table).zip(0..).collect::<FxHashMap<String, usize>>();
    let mut ranks = ranks_in(engine.closure.listed());
    let has_unlisted = series
        .chunk_by(|a, b| a.run == b.run)
        .flat_map(|run| run.iter().skip(known))
        .any(|species| !ranks.contains_key(&species.name));
    if has_unlisted && let Ok(network) = Network::new(&common.model, Purpose::Odes) {
        ranks = ranks_in(&network.table);
    }
    for run in series.chunk_by_mut(|a, b| a.run == b.run) {
        let first = known.min(run.len());
        run[first..].sort_by_cached_key(|species| ranks.get(&species.name).copied().unwrap_or(usize::MAX));
    }
}

/// The result and its picture, from a course that has so many looks for each step of the result.
pub fn thin_out(fine: Course, looks: usize, options: &Options) -> (Course, Option<Course>) {
    let Some(width) = options.picture else { return (fine, None) };
    if looks == 1 {
        return (fine, None);
    }
    let thin = |values: &Vec<f64>| values.iter().copied().step_by(looks).collect_vec();
    let thinned = |series: &Series| series.with_values(thin(&series.values)).with_sd(series.sd.as_ref().map(thin));
    let mut course = Course {
        times: options.grid(options.steps),
        series: fine.series.iter().map(thinned).collect(),
        marks: Vec::new(),
    };
    course.times.truncate(fine.times.len().div_ceil(looks));
    if fine.series.iter().any(|series| series.sd.is_some()) {
        return (course, Some(fine));
    }
    let per_point = (looks * options.steps / width).max(1);
    let is_sample = |look: usize| look.is_multiple_of(per_point) || look + 1 == fine.times.len();
    let times = (0..fine.times.len()).filter(|&look| is_sample(look)).map(|look| fine.times[look]).collect();
    let mut sampler =
        Sampler::new(fine.series.iter().map(|series| series.with_values(Vec::new())).collect(), times, true);
    for (look, &time) in fine.times.iter().enumerate() {
        let row = fine.series.iter().map(|series| series.values[look]).collect_vec();
        if is_sample(look) {
            sampler.sample(&row);
        } else {
            sampler.pass(time, &row);
        }
    }
    (course, Some(sampler.course))
}
