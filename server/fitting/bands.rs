//! How far each curve can move while the cost stays within 1.92 of the best.
//!
//! A made-up measurement *pulls* the curve up or down at one time, and the parameters are fitted anew. Each such fit is the
//! cheapest way to that height, so the pull is moved until the cost of the real data has risen to its limit (Kreutz, Raue and
//! Timmer 2012). That is done at a few *anchor* times. The band is the outline of the whole curves of all those fits.

use bcsl_base::threads::{Monitor, in_order};
use bcsl_equations::design::{Design, Distribution, Expression, Input, Measurement, Observable, Scale, Source};
use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::likelihood::{Evaluation, Failure};
use super::problem::Problem;
use super::protocols::treatments;
use super::search::{NOTABLE_COST, Patience, search};
use super::space::Space;
use super::valleys::{HEIGHT_AT_LIMIT, RISE_AT_LIMIT, height, other_valleys, share_to_limit};

const MOST_ANCHORS: usize = 12;
/// Of the root of twice the rise, which is 1.96 at the limit. So an edge is right to a quarter percent of the band's width.
const HEIGHT_TOLERANCE: f64 = 0.01;
/// The first pull, as a share of the curve's peak.
const FIRST_STEP: f64 = 0.05;
/// A pull lies so many of its own deviations away, which outweighs any rise up to the limit.
const STRENGTH: f64 = 50.0;
/// A curve that follows a pull by less than this share has come as far as it can.
const LEAST_PROGRESS: f64 = 1e-3;
const MOST_GROWTH: f64 = 10.0;
const MOST_PULLS: usize = 40;
/// False position alone may creep up on the limit from one side.
const BISECT_EVERY: usize = 4;

/// What a measurement like this one would be at each of these times, which ascend.
pub struct Course {
    pub like: Measurement,
    pub times: Vec<f64>,
}

#[derive(Clone)]
pub struct Band {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

pub struct Bands {
    /// One for each course.
    pub bands: Vec<Band>,
    /// Whether an edge could not be followed to the limit.
    pub is_short: bool,
    /// Whether a pull came upon a better fit than the best.
    pub found_better: bool,
}

#[derive(Clone)]
struct Stop {
    values: Vec<f64>,
    /// Of the curve at the anchor.
    level: f64,
    rise: f64,
}

/// One edge of one band, at one anchor.
struct Pull<'a> {
    space: &'a Space<'a>,
    least_cost: f64,
    /// With the made-up measurement last.
    pulled: Problem,
    like: &'a Measurement,
    time: f64,
}

impl<'a> Pull<'a> {
    fn new(space: &'a Space, least_cost: f64, like: &'a Measurement, time: f64) -> Pull<'a> {
        let problem = space.problem;
        let mut design = problem.design.clone();
        let noise = Expression::of(Input::Placeholder(like.placeholders.len()));
        let plain = design.observables[like.observable].clone();
        design.observables.push(Observable {
            noise,
            scale: Scale::Linear,
            distribution: Distribution::Normal,
            ..plain
        });
        let placeholders = [&like.placeholders[..], &[Source::Number(1.0)]].concat();
        let observable = design.observables.len() - 1;
        design.measurements.push(Measurement { observable, time, is_limit: false, placeholders, ..like.clone() });
        Pull {
            space,
            least_cost,
            pulled: Problem::new(design, problem.variants.clone(), problem.solver.clone()),
            like,
            time,
        }
    }

    fn stop_of(&self, values: Vec<f64>, monitor: &mut Monitor) -> Result<Stop, Failure> {
        let Evaluation { values, cost, .. } = self.space.judge(&values, monitor)?;
        Ok(Stop {
            level: self.space.problem.curve(&values, self.like, &[self.time])[0],
            rise: cost - self.least_cost,
            values,
        })
    }

    fn pull(&mut self, from: &Stop, step: f64, monitor: &mut Monitor) -> Result<Stop, Failure> {
        if let Some(made_up) = self.pulled.design.measurements.last_mut() {
            made_up.value = from.level + step;
            made_up.placeholders[self.like.placeholders.len()] = Source::Number(step.abs() / STRENGTH);
        }
        let found = search(&Space::new(&self.pulled), &from.values, Patience::CAREFUL, monitor)?;
        self.stop_of(found.evaluation.values, monitor)
    }

    /// The furthest fit within the limit, and whether that is known to be the edge. `step` gives the way.
    fn follow(&mut self, mut inside: Stop, mut step: f64, monitor: &mut Monitor) -> (Stop, bool) {
        let mut outside: Option<Stop> = None;
        for round in 1..=MOST_PULLS {
            let next = match self.pull(&inside, step, monitor) {
                Ok(next) if next.level.is_finite() => next,
                Err(Failure::Cancelled) => break,
                _ => {
                    step /= MOST_GROWTH;
                    continue;
                }
            };
            let progress = (next.level - inside.level) / step;
            if (height(next.rise) - HEIGHT_AT_LIMIT).abs() < HEIGHT_TOLERANCE && progress > 0.0 {
                return (next, true);
            } else if next.rise > RISE_AT_LIMIT {
                outside = Some(next);
            } else if progress < LEAST_PROGRESS {
                return (if progress > 0.0 { next } else { inside }, true);
            } else {
                let gained = (height(next.rise) - height(inside.rise)).max(0.0);
                step *= progress * ((HEIGHT_AT_LIMIT - height(next.rise)) / gained).min(MOST_GROWTH);
                inside = next;
            }
            if let Some(outside) = &outside {
                let by_height = share_to_limit(inside.rise, outside.rise);
                let gap = outside.level - inside.level;
                if gap * step <= 0.0 {
                    return (inside, true);
                }
                step = gap * if round % BISECT_EVERY == 0 { 0.5 } else { by_height };
            }
        }
        (inside, outside.is_some())
    }
}

/// Evenly among the times, with both ends and the second: a curve often moves fastest at its start.
fn anchors(times: &[f64]) -> Vec<f64> {
    let count = times.len().min(MOST_ANCHORS);
    let even = (0..count).map(|place| place * (times.len() - 1) / (count - 1).max(1));
    even.chain([1.min(times.len() - 1)]).sorted().dedup().map(|place| times[place]).collect()
}

/// The courses that differ, and for each of all its place among those. Patients with the same doses have the same curve.
fn distinct<'c>(design: &Design, courses: &'c [Course]) -> (Vec<&'c Course>, Vec<usize>) {
    let treatments = treatments(design);
    let mut known: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    let mut distinct: Vec<&Course> = Vec::new();
    let mut places = Vec::new();
    for course @ Course { like, times } in courses {
        let reads_alike = |other: &Measurement| {
            design.observables[like.observable].value.inputs().all(|input| match input {
                Input::Placeholder(at) => like.placeholders[at] == other.placeholders[at],
                _ => true,
            })
        };
        let times = times.iter().map(|time| time.to_bits()).collect_vec();
        let alike = known.entry((treatments[like.experiment], like.observable, times)).or_default();
        let equal = alike.iter().copied().find(|&place| reads_alike(&distinct[place].like));
        places.push(equal.unwrap_or(distinct.len()));
        if equal.is_none() {
            alike.push(distinct.len());
            distinct.push(course);
        }
    }
    (distinct, places)
}

impl Band {
    fn widen(&mut self, curve: Vec<f64>) {
        for (at, level) in curve.into_iter().enumerate() {
            self.low[at] = self.low[at].min(level);
            self.high[at] = self.high[at].max(level);
        }
    }
}

/// None if cancelled. `ends` are where the starts ended, the best first.
pub fn bands(
    space: &Space,
    best: &Evaluation,
    ends: &[&Evaluation],
    courses: &[Course],
    threads: usize,
    monitor: &mut Monitor,
) -> Option<Bands> {
    let problem = space.problem;
    let mut floors = other_valleys(space, best, ends, &mut |_| monitor(0));
    floors.retain(|floor| floor.cost < best.cost + RISE_AT_LIMIT);
    floors.insert(0, best.clone());
    let (courses, places) = distinct(&problem.design, courses);
    let mut bands = Vec::new();
    let mut jobs = Vec::new();
    for (place, course) in courses.iter().enumerate() {
        let curve = problem.curve(&best.values, &course.like, &course.times);
        let peak = curve.iter().filter(|level| level.is_finite()).fold(0.0, |peak, level| level.abs().max(peak));
        let step = if peak > 0.0 { FIRST_STEP * peak } else { FIRST_STEP };
        jobs.extend(iproduct!([place], anchors(&course.times), &floors, [-step, step]));
        bands.push(Band { low: curve.clone(), high: curve });
    }
    let work = |job: u64, monitor: &mut Monitor| {
        let (place, time, floor, step) = jobs[job as usize];
        let mut pull = Pull::new(space, best.cost, &courses[place].like, time);
        let first = pull.stop_of(floor.values.clone(), monitor).ok().filter(|first| first.level.is_finite())?;
        Some(pull.follow(first, step, monitor))
    };
    let mut edges = Vec::new();
    let take = |edge| {
        edges.push(edge);
        true
    };
    in_order(jobs.len() as u64, threads, work, take, monitor);
    if edges.len() < jobs.len() || !monitor(100) {
        return None;
    }
    for (&(place, ..), edge) in jobs.iter().zip(&edges) {
        if let Some((stop, _)) = edge {
            bands[place].widen(problem.curve(&stop.values, &courses[place].like, &courses[place].times));
        }
    }
    Some(Bands {
        bands: places.into_iter().map(|place| bands[place].clone()).collect(),
        is_short: edges.iter().any(|edge| !matches!(edge, Some((_, true)))),
        found_better: edges.iter().flatten().any(|(stop, _)| stop.rise < -NOTABLE_COST),
    })
}
