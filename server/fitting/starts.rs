//! Searches from many starts, since a likelihood has many valleys.
//!
//! Each start is blind, so that those which agree are evidence for each other. But a deep valley often lies beside a good
//! one. So the starts 0 to 9 are a *family*, as are 10 to 19, and the last of each also *hops* about the best end of them
//! all. It reports that only if it finds a better one. So what a start finds does not depend on which others were asked
//! for, except that the best of a call is polished.

use std::ops::Range;

use bcsl_base::threads::{Monitor, in_order};
use itertools::Itertools;

use super::draws::{Random, draw, is_idle, nudge, redraw, seeded};
use super::likelihood::Failure;
use super::search::{Found, NOTABLE_COST, Patience, search};
use super::space::Space;
use super::valleys::{RISE_AT_LIMIT, ROUGH_END};

/// A start at which the model cannot be solved is drawn anew, so often at most.
const MOST_DRAWS: usize = 20;
/// A search is renewed so often at most, and only for as long as that gains so much.
const MOST_RENEWALS: usize = 3;
const LEAST_GAIN: f64 = 0.1;
const FAMILY: u64 = 10;
/// Hopping ends after so many hops in a row have gained less than that, or after so many in all.
const MOST_HOPS_IN_VAIN: usize = 6;
const MOST_HOPS: usize = 24;
/// About so much of the time goes by before the hops.
const BLIND_PERCENT: usize = 75;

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

/// Most searches that end too high have made a reaction too slow or too fast to matter, and no slope leads back from
/// there. So the idle parameters are drawn anew, and the search goes on with the others as they are. Each end
/// is better than the one before.
fn renew(space: &Space, first: Found, random: &mut Random, monitor: &mut Monitor) -> Vec<Found> {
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
            Ok(better) if better.evaluation.cost < last.cost - LEAST_GAIN => ends.push(better),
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
    let mut random = seeded(seed, number);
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

/// A better end than any of a family has, if hops from its best one lead to such.
fn hop(space: &Space, family: &[&Found], random: &mut Random, monitor: &mut Monitor) -> Option<Found> {
    let lowest = family.iter().map(|found| &found.evaluation).min_by(|one, other| one.cost.total_cmp(&other.cost))?;
    let agreeing = family.iter().filter(|found| found.evaluation.cost < lowest.cost + LEAST_GAIN).count();
    if 2 * agreeing > FAMILY as usize {
        return None;
    }
    // Rough costs are compared with their like, and only a search tells what is idle.
    let mut best = search(space, &lowest.values, Patience::ROUGH, monitor).ok()?;
    let mut in_vain = 0;
    for hop in 0..MOST_HOPS {
        let from = &best.evaluation;
        let start = if hop % 2 == 0 { redraw(space, from, random) } else { nudge(space, from, random) };
        in_vain += 1;
        match search(space, &start, Patience::ROUGH, monitor) {
            Ok(found) if found.evaluation.cost < from.cost => {
                if found.evaluation.cost < from.cost - LEAST_GAIN {
                    in_vain = 0;
                }
                best = found;
            }
            Err(Failure::Cancelled) => break,
            _ => {}
        }
        if in_vain == MOST_HOPS_IN_VAIN {
            break;
        }
    }
    make_exact(space, best, monitor).ok().filter(|found| found.evaluation.cost < lowest.cost - LEAST_GAIN)
}

/// The place of the best among the results.
pub fn best_of(results: &[Result<Found, Failure>]) -> Option<(usize, &Found)> {
    let found = results.iter().enumerate().filter_map(|(at, result)| Some((at, result.as_ref().ok()?)));
    found.min_by(|(_, one), (_, other)| one.evaluation.cost.total_cmp(&other.evaluation.cost))
}

/// Only the best one's are needed, and thousands of starts would fill the memory.
fn without_points(mut found: Found) -> Found {
    for end in found.earlier_ends.iter_mut().chain([&mut found.evaluation]) {
        end.points = Vec::new();
    }
    found
}

/// Gives the last start of each whole family what its hops find. `results` begin with the start `first`.
fn learn(
    space: &Space,
    results: &mut [Result<Found, Failure>],
    [first, seed]: [u64; 2],
    threads: usize,
    monitor: &mut Monitor,
) {
    let before_families = (first.next_multiple_of(FAMILY) - first) as usize;
    let Some(in_families) = results.get_mut(before_families..) else { return };
    let families = in_families.as_chunks_mut::<{ FAMILY as usize }>().0;
    let work = |job: u64, monitor: &mut Monitor| {
        let mut random = seeded(!seed, first.div_ceil(FAMILY) + job);
        let family = families[job as usize].iter().flatten().collect_vec();
        hop(space, &family, &mut random, monitor).map(without_points)
    };
    let mut gains = Vec::new();
    let take = |gain| {
        gains.push(gain);
        true
    };
    in_order(families.len() as u64, threads, work, take, monitor);
    for ([.., last], gain) in families.iter_mut().zip(gains) {
        let Some(mut better) = gain else { continue };
        if let Ok(own) = last {
            better.earlier_ends.append(&mut own.earlier_ends);
            better.earlier_ends.push(own.evaluation.clone());
        }
        *last = Ok(better);
    }
}

/// A result for each start, as far as the monitor lets it come. The best is then searched from again, more exactly.
pub fn search_from_starts(
    space: &Space,
    starts: Range<u64>,
    seed: u64,
    threads: usize,
    monitor: &mut Monitor,
) -> Vec<Result<Found, Failure>> {
    // The last of a family needs the ends of the others, also if they were not asked for.
    let first_of_family = starts.start - starts.start % FAMILY;
    let first = if starts.end - first_of_family >= FAMILY { first_of_family } else { starts.start };
    let mut results = Vec::new();
    let work = |job: u64, monitor: &mut Monitor| search_from(space, first + job, seed, monitor).map(without_points);
    let take = |result| {
        results.push(result);
        true
    };
    in_order(starts.end - first, threads, work, take, &mut |share| monitor(share * BLIND_PERCENT / 100));
    if monitor(BLIND_PERCENT) {
        let monitor = &mut |share| monitor(BLIND_PERCENT + share * (100 - BLIND_PERCENT) / 100);
        learn(space, &mut results, [first, seed], threads, monitor);
    }
    results.drain(..results.len().min((starts.start - first) as usize));
    if let Some((at, rough)) = best_of(&results)
        && let Ok(fine) = search(space, &rough.evaluation.values, Patience::FINE, &mut |_| monitor(100))
        && fine.evaluation.cost < rough.evaluation.cost
    {
        let is_cut_short = fine.is_cut_short && rough.is_cut_short;
        results[at] = Ok(Found { evaluation: fine.evaluation, is_cut_short, earlier_ends: rough.earlier_ends.clone() });
    }
    results
}
