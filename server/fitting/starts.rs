//! Searches from many starts, since a likelihood has many valleys.

use std::ops::Range;

use bcsl_base::threads::Monitor;
use bcsl_model::design::{Prior, Shape};
use bcsl_model::mix;
use rand_distr::{Distribution, Exp1, StandardNormal, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::likelihood::Failure;
use super::search::{Found, Patience, search};
use super::space::Space;

/// A start at which the model cannot be solved is drawn anew, so often at most.
const MOST_DRAWS: usize = 20;
/// A difference of the cost that matters.
const BLUR: f64 = 0.01;
/// How far a start may lie from the present value where there is no bound, in the parameter's unit.
const REACH: f64 = 3.0;

fn draw(space: &Space, at: usize, random: &mut Xoshiro256PlusPlus) -> f64 {
    let (parameter, share): (_, f64) = (&space.problem.design.parameters[at], StandardUniform.sample(random));
    let Some(Prior { shape, scale, numbers: [first, second], .. }) = parameter.starts_from else {
        let [low, high] = parameter.bounds.map(|bound| space.place(at, bound));
        let centre =
            [space.place(at, parameter.value), low, high].into_iter().find(|place| place.is_finite()).unwrap_or(0.0);
        let [low, high] =
            [(low, -REACH), (high, REACH)].map(|(end, reach)| if end.is_finite() { end } else { centre + reach });
        return space.value(at, low + share * (high - low));
    };
    let place = match shape {
        Shape::Uniform => first + share * (second - first),
        Shape::Normal => first + second * Distribution::<f64>::sample(&StandardNormal, random),
        Shape::Laplace => first + second * Distribution::<f64>::sample(&Exp1, random).copysign(share - 0.5),
    };
    scale.value(place).clamp(parameter.bounds[0], parameter.bounds[1])
}

/// Judges the end of a rough search at the solver's full precision. Where the data are so exact that this makes a
/// difference, the search goes on at that precision.
fn make_exact(space: &Space, rough: Found, monitor: &mut Monitor) -> Result<Found, Failure> {
    let evaluation = match space.judge(&rough.evaluation.values, monitor) {
        Err(Failure::Cancelled) => return Ok(rough),
        judged => judged?,
    };
    let is_blurred = (evaluation.cost - rough.evaluation.cost).abs() > BLUR;
    let finer = is_blurred.then(|| search(space, &evaluation.values, Patience::CAREFUL, monitor));
    Ok(finer.and_then(Result::ok).unwrap_or(Found { evaluation, ..rough }))
}

/// Start 0 is at the present values. Each other one rests on the seed and its number alone.
fn search_from(space: &Space, number: u64, seed: u64, monitor: &mut Monitor) -> Result<Found, Failure> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed).wrapping_add(number)));
    let mut first_failure = None;
    for attempt in 0..MOST_DRAWS {
        let value = |(at, present): (usize, f64)| match (number, attempt) {
            (0, 0) if !present.is_nan() => present.clamp(space.bounds[at][0], space.bounds[at][1]),
            _ => draw(space, at, &mut random),
        };
        let start: Vec<f64> =
            space.problem.design.parameters.iter().map(|own| own.value).enumerate().map(value).collect();
        match search(space, &start, Patience::ROUGH, monitor) {
            Ok(rough) => return make_exact(space, rough, monitor),
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            Err(failure) => drop(first_failure.get_or_insert(failure)),
        }
    }
    Err(first_failure.unwrap_or(Failure::Cancelled))
}

/// The place of the best among the results.
pub fn best_of(results: &[Result<Found, Failure>]) -> Option<(usize, &Found)> {
    let found = results.iter().enumerate().filter_map(|(at, result)| Some((at, result.as_ref().ok()?)));
    found.min_by(|a, b| a.1.evaluation.cost.total_cmp(&b.1.evaluation.cost))
}

/// A result for each start, as far as the monitor lets it come. The best is then searched from again, more exactly.
pub fn search_from_starts(
    space: &Space,
    starts: Range<u64>,
    seed: u64,
    threads: usize,
    monitor: &mut Monitor,
) -> Vec<Result<Found, Failure>> {
    let mut results = Vec::new();
    let work = |job: u64, monitor: &mut Monitor| {
        let mut result = search_from(space, starts.start + job, seed, monitor);
        // Only the best one's are needed, and thousands of starts would fill the memory.
        result.iter_mut().for_each(|found| found.evaluation.points = Vec::new());
        result
    };
    let take = |result| {
        results.push(result);
        true
    };
    bcsl_base::threads::in_order(starts.end - starts.start, threads, work, take, monitor);
    if let Some((at, rough)) = best_of(&results)
        && let Ok(fine) = search(space, &rough.evaluation.values, Patience::FINE, &mut |_| monitor(100))
        && fine.evaluation.cost < rough.evaluation.cost
    {
        results[at] = Ok(Found { is_cut_short: fine.is_cut_short && rough.is_cut_short, ..fine });
    }
    results
}
