//! Searches from many starts, since a likelihood has many valleys.

use std::ops::Range;

use bcsl_base::threads::Monitor;
use bcsl_equations::design::{Prior, Shape};
use bcsl_model::mix;
use rand_distr::{Distribution, Exp1, StandardNormal, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::likelihood::{Evaluation, Failure};
use super::search::{Found, NOTABLE_COST, Patience, search};
use super::space::Space;
use super::valleys::{RISE_AT_LIMIT, ROUGH_END};

/// A start at which the model cannot be solved is drawn anew, so often at most.
const MOST_DRAWS: usize = 20;
/// How far a start may lie from the present value where there is no bound, in the parameter's unit.
const REACH: f64 = 3.0;
/// Below this curvature a parameter is idle: a change by its unit, such as a decade, costs less than one point that is
/// one deviation off.
const IDLE_CURVATURE: f64 = 1.0;
/// A search is renewed so often at most, and only for as long as that gains so much.
const MOST_RENEWALS: usize = 3;
const LEAST_GAIN_OF_RENEWAL: f64 = 0.1;

/// Evenly on the parameter's scale, where `share` is between 0 and 1.
fn between_bounds(space: &Space, at: usize, share: f64) -> f64 {
    let [low, high] = space.places_of_bounds(at);
    let present = space.place(at, space.problem.design.parameters[at].value);
    let centre = [present, low, high].into_iter().find(|place| place.is_finite()).unwrap_or(0.0);
    let low = if low.is_finite() { low } else { centre - REACH };
    let high = if high.is_finite() { high } else { centre + REACH };
    space.value(at, low + share * (high - low))
}

fn draw(space: &Space, at: usize, random: &mut Xoshiro256PlusPlus) -> f64 {
    let parameter = &space.problem.design.parameters[at];
    let share: f64 = StandardUniform.sample(random);
    let Some(Prior { shape, scale, numbers: [first, second], .. }) = parameter.starts_from else {
        return between_bounds(space, at, share);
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
    if (evaluation.cost - rough.evaluation.cost).abs() > NOTABLE_COST
        && let Ok(finer) = search(space, &evaluation.values, Patience::CAREFUL, monitor)
    {
        return Ok(finer);
    }
    Ok(Found { evaluation, ..rough })
}

/// Whether a parameter of the model has next to no effect at the end of a search, or none that a scale cannot undo.
fn is_idle(space: &Space, end: &Evaluation, at: usize) -> bool {
    let parameter = &space.problem.design.parameters[at];
    let Some(curvature) = end.curvature.get((at, at)) else { return false };
    let [_, _, prior_curvature] = parameter.penalty(end.values[at]);
    let is_flat = (curvature + prior_curvature) * parameter.unit().powi(2) < IDLE_CURVATURE;
    space.varies[at] && space.problem.enters_model[at] && is_flat
}

/// Most searches that end too high have made a reaction too slow or too fast to matter, and no slope leads back from
/// there. So the idle parameters are drawn anew, and the search goes on with the others as they are. Each end
/// is better than the one before.
fn renew(space: &Space, first: Found, random: &mut Xoshiro256PlusPlus, monitor: &mut Monitor) -> Vec<Found> {
    let mut ends = vec![first];
    for renewal in 0..MOST_RENEWALS {
        let last = &ends[renewal].evaluation;
        let mut start = last.values.clone();
        for at in (0..start.len()).filter(|&at| is_idle(space, last, at)) {
            start[at] = draw(space, at, random);
        }
        if start == last.values {
            break;
        }
        match search(space, &start, Patience::ROUGH, monitor) {
            Ok(better) if better.evaluation.cost < last.cost - LEAST_GAIN_OF_RENEWAL => ends.push(better),
            _ => break,
        }
    }
    ends
}

/// The best of one start's rough ends at the solver's full precision, with those that fit almost as well.
fn best_end(space: &Space, ends: Vec<Found>, monitor: &mut Monitor) -> Result<Found, Failure> {
    let mut exact: Vec<Found> = Vec::new();
    let mut failure = Failure::Cancelled;
    for rough in ends.into_iter().rev() {
        let is_far_better = |found: &Found| found.evaluation.cost + RISE_AT_LIMIT + ROUGH_END < rough.evaluation.cost;
        if exact.iter().any(is_far_better) {
            break;
        }
        match make_exact(space, rough, monitor) {
            Ok(found) => exact.push(found),
            Err(reason) => failure = reason,
        }
    }
    exact.sort_by(|one, other| one.evaluation.cost.total_cmp(&other.evaluation.cost));
    let mut exact = exact.into_iter();
    let best = exact.next().ok_or(failure)?;
    Ok(Found { earlier_ends: exact.map(|found| found.evaluation).collect(), ..best })
}

/// Start 0 is at the present values, and is not renewed. Each other one depends on the seed and its number alone.
fn search_from(space: &Space, number: u64, seed: u64, monitor: &mut Monitor) -> Result<Found, Failure> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed).wrapping_add(number)));
    let mut first_failure = None;
    for attempt in 0..MOST_DRAWS {
        let is_at_present = number == 0 && attempt == 0;
        let mut start = Vec::new();
        for (at, parameter) in space.problem.design.parameters.iter().enumerate() {
            if is_at_present && !parameter.value.is_nan() {
                start.push(space.clamp(at, parameter.value));
            } else {
                start.push(draw(space, at, &mut random));
            }
        }
        match search(space, &start, Patience::ROUGH, monitor) {
            Ok(rough) if is_at_present => return make_exact(space, rough, monitor),
            Ok(rough) => return best_end(space, renew(space, rough, &mut random, monitor), monitor),
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            Err(failure) => first_failure = first_failure.or(Some(failure)),
        }
    }
    Err(first_failure.unwrap_or(Failure::Cancelled))
}

/// The place of the best among the results.
pub fn best_of(results: &[Result<Found, Failure>]) -> Option<(usize, &Found)> {
    let found = results.iter().enumerate().filter_map(|(at, result)| Some((at, result.as_ref().ok()?)));
    found.min_by(|(_, one), (_, other)| one.evaluation.cost.total_cmp(&other.evaluation.cost))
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
        if let Ok(found) = &mut result {
            for end in found.earlier_ends.iter_mut().chain([&mut found.evaluation]) {
                end.points = Vec::new();
            }
        }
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
        let is_cut_short = fine.is_cut_short && rough.is_cut_short;
        results[at] = Ok(Found { evaluation: fine.evaluation, is_cut_short, earlier_ends: rough.earlier_ends.clone() });
    }
    results
}
