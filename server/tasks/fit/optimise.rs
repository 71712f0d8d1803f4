//! The search for the best values and their intervals, and what is to be said of how it went.

use bcsl_base::phrases::{counted, excerpt, listed, quoted, rounded};
use bcsl_equations::design::Parameter;
use bcsl_fitting::{self as fitting, Bands, Course, Evaluation, Failure, Space};
use itertools::Itertools;

use super::curves::{self, Band};
use super::{Fitted, Posed};
use crate::context::Context;
use crate::options::{Key, Options};
use crate::wording::Spelling;

const USUAL_STARTS: u64 = 20;
const USUAL_SEED: u64 = 1;
/// Where only one start reached the best value, we advise so many times as many.
const MORE_STARTS: u64 = 5;
/// A start whose cost is this near to the best one has reached it.
const AS_GOOD: f64 = 0.05;
/// Of the values of a rival fit, so many are named.
const MOST_NAMED: usize = 3;

/// Fills in the starts and the intervals.
pub fn best_values(
    posed: &Posed,
    options: &Options,
    fitted: &mut Fitted,
    context: &mut Context,
) -> Result<Vec<f64>, Failure> {
    let space = Space::new(&posed.problem);
    let threads = context.threads;
    let spelling = context.spelling;
    let asked = options.starts.unwrap_or(USUAL_STARTS);
    let seed = options.seed.unwrap_or(USUAL_SEED);
    let courses = curves::with_bands(&posed.problem.design, posed.measured(), options);
    let has_profiles = !posed.profiled.is_empty();
    let stages = 1 + usize::from(has_profiles) + usize::from(!courses.is_empty());
    let mut is_cancelled = false;
    let mut monitor = |stage: usize, share: usize| {
        is_cancelled = is_cancelled || !(context.monitor)((100 * stage + share) / stages);
        !is_cancelled
    };
    let starts = options.first_start..options.first_start + asked;
    let mut results = fitting::search_from_starts(&space, starts, seed, threads, &mut |share| monitor(0, share));
    results.retain(|result| !matches!(result, Err(Failure::Cancelled)));
    let Some((place, best)) = fitting::best_of(&results) else {
        return Err(results.into_iter().next().and_then(Result::err).unwrap_or(Failure::Cancelled));
    };
    fitted.starts = results.iter().map(|result| result.as_ref().ok().map(|found| found.evaluation.nllh)).collect();
    let mut ends = results.iter().flatten().map(|found| &found.evaluation).collect_vec();
    let last_ends = ends.clone();
    ends.extend(results.iter().flatten().flat_map(|found| &found.earlier_ends));
    ends.sort_by(|one, other| one.cost.total_cmp(&other.cost));

    let mut values = best.evaluation.values.clone();
    let mut cost = best.evaluation.cost;
    let mut rival = None;
    if !has_profiles {
        rival = fitting::rival(&space, &ends, &mut |_| monitor(0, 100));
    } else if monitor(1, 0) {
        let (better, profiles) =
            fitting::profiles(&space, &ends, &posed.profiled, threads, &mut |share| monitor(1, share))?;
        values = better;
        fitted.profiles = posed.profiled.iter().copied().zip(profiles.into_iter().flatten()).collect();
    }
    if values != best.evaluation.values {
        let better = space.judge(&values, &mut |_| true)?;
        cost = better.cost;
        fitted.starts[place] = Some(better.nllh);
        fitted.notes.push("a profile came upon a better fit than any start, and this is that fit".into());
    }
    // A random start has left them anywhere.
    for &at in &posed.unmeasured {
        let Parameter { value, bounds: [low, high], .. } = posed.problem.design.parameters[at];
        values[at] = value.clamp(low, high);
    }
    if !courses.is_empty() && monitor(stages - 1, 0) {
        let floor = space.judge(&values, &mut |_| true)?;
        let found = fitting::bands(&space, &floor, &ends, &courses, threads, &mut |share| monitor(stages - 1, share));
        if let Some(found) = found {
            add_bands(posed, courses, found, fitted);
        }
    }

    let reached = last_ends.iter().filter(|end| end.cost <= cost + AS_GOOD).count().max(1);
    fitted.seed = Some(seed);
    fitted.reached = Some(reached);
    fitted.is_cancelled = is_cancelled;
    let tally = Tally { asked, done: results.len(), reached, failed: results.len() - last_ends.len() };
    fitted.notes.extend(tally.notes(is_cancelled, spelling));
    if best.is_cut_short {
        fitted.notes.push("the best start was still improving when it had used up its steps".into());
    }
    if let Some(rival) = rival {
        let values = furthest_values(&space, posed.listed(), &best.evaluation, rival);
        let profile = spelling(Key::Profile, "");
        fitted.notes.push(format!(
            "several sets of values fit about equally well: another start ended with {values}; `{profile}` gives the range of each"
        ));
    }
    Ok(values)
}

fn add_bands(posed: &Posed, courses: Vec<Course>, found: Bands, fitted: &mut Fitted) {
    for (Course { like, times }, band) in courses.into_iter().zip(found.bands) {
        let observable = posed.problem.design.observables[like.observable].name.clone();
        fitted.bands.push(Band {
            experiment: like.experiment,
            observable,
            times,
            best: band.best,
            low: band.low,
            high: band.high,
        });
    }
    if found.is_short {
        fitted.notes.push("the model could not be followed to the edge of each band, so some may be too narrow".into());
    }
    if !found.unbounded.is_empty() {
        let names = quoted(found.unbounded.iter().map(|&at| &posed.problem.design.parameters[at].name));
        fitted
            .notes
            .push(format!("these fit at an end of their range, so a band may end only because that does: {names}"));
    }
    if found.found_better {
        fitted.notes.push("a band came upon a better fit than this one, so ask for more starts".into());
    }
}

/// Those of the rival's first `count` values that differ most from the best ones.
fn furthest_values(space: &Space, count: usize, best: &Evaluation, rival: &Evaluation) -> String {
    let distance = |at: usize| (space.place(at, rival.values[at]) - space.place(at, best.values[at])).abs();
    let mut all = (0..count).collect_vec();
    all.sort_by(|&one, &other| distance(other).total_cmp(&distance(one)));
    all.truncate(MOST_NAMED);
    all.sort_unstable();
    let name = |at: usize| excerpt(&space.problem.design.parameters[at].name);
    listed(all.into_iter().map(|at| format!("`{} = {}`", name(at), rounded(rival.values[at], 4))))
}

/// How the starts of a search fared.
struct Tally {
    asked: u64,
    done: usize,
    /// How many of them reached the best value.
    reached: usize,
    failed: usize,
}

impl Tally {
    fn notes(self, is_cancelled: bool, spelling: Spelling) -> Vec<String> {
        let Tally { asked, done, reached, failed } = self;
        let summary = if is_cancelled {
            let asked = counted(asked, "start");
            format!("the fit was interrupted, so this is only the best so far, after {done} of {asked}")
        } else if reached == 1 {
            let more = spelling(Key::Starts, &(MORE_STARTS * asked).max(USUAL_STARTS).to_string());
            format!(
                "1 of {} reached the best value, so there may be a better one; try `{more}`",
                counted(done, "start")
            )
        } else {
            format!("{reached} of {} reached the best value", counted(done, "start"))
        };
        let mut notes = vec![summary];
        if failed > 0 {
            notes.push(format!("{} failed, since the model could not be solved there", counted(failed, "start")));
        }
        notes
    }
}
