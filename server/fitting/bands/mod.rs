//! How far each curve can move while the cost stays within 1.92 of the best.
//!
//! A made-up measurement *pulls* the curve up or down at one time, and the parameters are fitted anew. Each such fit is the
//! cheapest way to that height, so the pull is moved until the cost of the real data has risen to its limit (Kreutz, Raue and
//! Timmer 2012). That is done at a few *anchor* times. The band is the outline of the whole curves of all those fits.
//!
//! A pull gets nowhere on a plateau, where the curve has no slope. So `scouts.rs` finds other fits within the limit, and where one
//! of those lies outside the band, the pull is made again from there.

mod pull;
mod scouts;

use bcsl_base::threads::{Monitor, in_order};
use bcsl_equations::design::{Design, Input, Measurement};
use itertools::{Itertools, iproduct};
use pull::{HEIGHT_TOLERANCE, Pull};
use rustc_hash::FxHashMap;
use scouts::{at_bounds, scouts};

use super::likelihood::Evaluation;
use super::protocols::treatments;
use super::search::NOTABLE_COST;
use super::space::Space;
use super::valleys::other_valleys;

const MOST_ANCHORS: usize = 12;
/// The first pull, as a share of the curve's peak.
const FIRST_STEP: f64 = 0.05;

/// What a measurement like this one would be at each of these times, which ascend.
pub struct Course {
    pub like: Measurement,
    pub times: Vec<f64>,
}

#[derive(Clone)]
pub struct Band {
    /// The curve of the best fit.
    pub best: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

#[derive(Default)]
pub struct Bands {
    /// One for each course.
    pub bands: Vec<Band>,
    /// Whether an edge could not be followed to the limit.
    pub is_short: bool,
    /// Whether a pull came upon a better fit than the best.
    pub found_better: bool,
    /// The parameters that fit at an end of their range.
    pub unbounded: Vec<usize>,
}

/// Their places, evenly among so many times, with both ends and the second: a curve often moves fastest at its start.
fn anchors(times: usize) -> Vec<usize> {
    let count = times.min(MOST_ANCHORS);
    let even = (0..count).map(|place| place * (times - 1) / (count - 1).max(1));
    even.chain([1.min(times - 1)]).sorted().dedup().collect()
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
    fn widen(&mut self, curve: &[f64]) {
        for (at, &level) in curve.iter().enumerate() {
            self.low[at] = self.low[at].min(level);
            self.high[at] = self.high[at].max(level);
        }
    }
}

/// One pull that is to be made.
struct Job<'v> {
    /// By its place among the courses.
    course: usize,
    time: f64,
    from: &'v [f64],
    step: f64,
}

fn first_step(curve: &[f64]) -> f64 {
    let peak = curve.iter().filter(|level| level.is_finite()).fold(0.0, |peak, level| level.abs().max(peak));
    if peak > 0.0 { FIRST_STEP * peak } else { FIRST_STEP }
}

/// The bands as far as they are known.
struct Outline<'a> {
    space: &'a Space<'a>,
    least_cost: f64,
    courses: Vec<&'a Course>,
    found: Bands,
}

impl Outline<'_> {
    fn curve(&self, course: usize, values: &[f64]) -> Vec<f64> {
        self.space.problem.curve(values, &self.courses[course].like, &self.courses[course].times)
    }

    /// From the floor of each valley, both ways at each anchor.
    fn first_jobs<'v>(&self, floors: &'v [Evaluation]) -> Vec<Job<'v>> {
        let mut jobs = Vec::new();
        for (course, Course { times, .. }) in self.courses.iter().enumerate() {
            let size = first_step(&self.found.bands[course].best);
            for (anchor, floor, step) in iproduct!(anchors(times.len()), floors, [-size, size]) {
                jobs.push(Job { course, time: times[anchor], from: &floor.values, step });
            }
        }
        jobs
    }

    /// Takes the scouts into the band. Gives a pull from the furthest, wherever that lay outside it.
    fn take_scouts<'v>(&mut self, course: usize, scouts: &'v [Vec<f64>]) -> Vec<Job<'v>> {
        let times = &self.courses[course].times;
        let curves = scouts.iter().map(|values| self.curve(course, values)).collect_vec();
        let band = &mut self.found.bands[course];
        let mut jobs = Vec::new();
        for anchor in anchors(times.len()) {
            let margin = HEIGHT_TOLERANCE * (band.high[anchor] - band.low[anchor]);
            for (way, edge) in [(-1.0, band.low[anchor]), (1.0, band.high[anchor])] {
                let excess = |scout: usize| way * (curves[scout][anchor] - edge);
                let outside = (0..scouts.len()).filter(|&scout| excess(scout) > margin);
                if let Some(scout) = outside.max_by(|&one, &other| excess(one).total_cmp(&excess(other))) {
                    let step = way * first_step(&curves[scout]);
                    jobs.push(Job { course, time: times[anchor], from: &scouts[scout], step });
                }
            }
        }
        for curve in &curves {
            band.widen(curve);
        }
        jobs
    }

    /// None if cancelled.
    fn pull(&mut self, jobs: &[Job], threads: usize, monitor: &mut Monitor) -> Option<()> {
        let work = |job: u64, monitor: &mut Monitor| {
            let Job { course, time, from, step } = jobs[job as usize];
            let mut pull = Pull::new(self.space, self.least_cost, &self.courses[course].like, time);
            let first = pull.stop_of(from.to_vec(), monitor).ok().filter(|first| first.level.is_finite())?;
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
        for (job, edge) in jobs.iter().zip(edges) {
            self.found.is_short |= !matches!(edge, Some((_, true)));
            let Some((stop, _)) = edge else { continue };
            self.found.found_better |= stop.rise < -NOTABLE_COST;
            let curve = self.curve(job.course, &stop.values);
            self.found.bands[job.course].widen(&curve);
        }
        Some(())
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
    let mut floors = other_valleys(space, best, ends, &mut |_| monitor(0));
    floors.insert(0, best.clone());
    let scouts = scouts(space, best, ends, &mut |_| monitor(0));
    let (courses, places) = distinct(&space.problem.design, courses);
    let mut found = Bands { unbounded: at_bounds(space, &scouts), ..Bands::default() };
    for Course { like, times } in &courses {
        let curve = space.problem.curve(&best.values, like, times);
        found.bands.push(Band { low: curve.clone(), high: curve.clone(), best: curve });
    }
    let mut outline = Outline { space, least_cost: best.cost, courses, found };
    outline.pull(&outline.first_jobs(&floors), threads, monitor)?;
    let mut jobs = Vec::new();
    for course in 0..outline.courses.len() {
        jobs.extend(outline.take_scouts(course, &scouts));
    }
    outline.pull(&jobs, threads, &mut |_| monitor(100))?;
    let bands = places.into_iter().map(|place| outline.found.bands[place].clone()).collect();
    Some(Bands { bands, ..outline.found })
}
