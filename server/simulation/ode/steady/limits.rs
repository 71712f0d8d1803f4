//! What a series that reads the clock comes to, once the amounts are steady.
//!
//! `1 - exp(-time/1000)` comes to 1, however early the amounts were done, and `2*time` and `sin(time)` come to nothing.
//! So each is worked out at ever later times, and has a limit if the last of those agree.

use itertools::Itertools;

use crate::clock::{Clock, TIME};
use crate::ode::integrator::Integrator;
use crate::ode::solution::{END_OF_TIME, Solution};
use crate::tangents::Tangents;
use crate::watch::{Search, Watch};

/// From one time to the next. It is no round number, so that the times do not keep step with a wave.
const GROWTH: f64 = 1.37;
/// So many of the last values must agree, which span nine powers of ten of the time.
const LAST_VALUES: usize = 64;
/// `exp(time)/(1 + exp(time))` overflows long before that, and is judged by so many.
const LAST_VALUES_BEFORE_OVERFLOW: usize = 4;
/// As shares of the size of a series: how well they must agree, and how far the errors of the amounts may move them.
const AGREEMENT: f64 = 1e-9;
const MOST_ERROR: f64 = 1e-5;
/// A switch that still goes over after this time is taken to do so for ever. Far later, `mod` has no digits left.
const LATE: f64 = 1e12;
const PATIENCE: usize = 1_000;

/// Whether a series has a switch that never comes to rest, such as one on `mod(time, 24)`.
fn switches_for_ever(solution: &Solution, series: usize) -> bool {
    let Solution { common, ode, problem, integrator, .. } = solution;
    let Some(&formula) = ode.quantities.formulas.get(series) else { return false };
    let watch = Watch::new(&common.tape, common.tape.switches([formula]));
    let totals = (0..ode.system.members.len()).map(|total| ode.system.total(total, integrator.amounts())).collect_vec();
    let mut registers = problem.evaluator.registers.clone();
    registers[TIME as usize] = LATE;
    watch.program.run(&totals, &mut registers);
    let mut search = Search::default();
    search.load(&registers, totals.len());
    let mut totals_at = |_, given: &mut [f64]| given.copy_from_slice(&totals);
    search.first_change(&watch, &registers, [LATE, END_OF_TIME], PATIENCE, &mut totals_at).is_some()
}

/// The place of the last of the values, if they have come to a limit. `size` is what the series may be as a rule.
fn last_of_limit(values: &[f64], size: f64) -> Option<usize> {
    let last = values.iter().rposition(|value| value.is_finite())?;
    let count = if last + 1 == values.len() { LAST_VALUES } else { LAST_VALUES_BEFORE_OVERFLOW };
    let allowed = AGREEMENT * size.max(values[last].abs());
    let late = &values[(last + 1).saturating_sub(count)..=last];
    late.iter().all(|value| (value - values[last]).abs() <= allowed).then_some(last)
}

/// Puts the limits in the place of the values at the steady state, and gives the series that have none.
pub fn take_limits(solution: &mut Solution, values: &mut [f64], tangents: &mut Tangents) -> Vec<usize> {
    let timed = &solution.ode.timed_series;
    if timed.is_empty() || solution.problem.evaluator.clock != Clock::Running {
        return Vec::new();
    }
    let amounts = solution.integrator.amounts().to_vec();
    let tolerance = &solution.problem.tolerance;
    let peaks = (0..amounts.len()).map(|species| tolerance.peak(species)).collect_vec();
    let erred = |(species, amount): (usize, &f64)| amount + tolerance.allowed_at_steady_state(species, amount.abs());
    let erred = amounts.iter().enumerate().map(erred).collect_vec();
    let later = |time: &f64| Some(GROWTH * time).filter(|&later| later < END_OF_TIME);
    let times = std::iter::successors(Some(1.0), later).collect_vec();
    let mut rows = Vec::new();
    for &time in &times {
        let row = solution.report_as_if(time, &amounts);
        rows.push(timed.iter().map(|&series| row[series]).collect_vec());
    }
    let usual = [0.0, solution.time().min(1.0)].map(|time| solution.report_as_if(time, &peaks));

    let mut limitless = Vec::new();
    for (place, &series) in timed.iter().enumerate() {
        let sizes = usual.iter().map(|row| row[series].abs()).filter(|size| size.is_finite());
        let size = sizes.fold(0.0, f64::max);
        let course = rows.iter().map(|row| row[place]).collect_vec();
        let last = last_of_limit(&course, size).filter(|&last| {
            // `time*[A::c]` may come to anything while A comes to 0.
            let error = solution.report_as_if(times[last], &erred)[series] - course[last];
            error.abs() <= MOST_ERROR * size.max(course[last].abs()) && !switches_for_ever(solution, series)
        });
        let Some(last) = last else {
            values[series] = f64::NAN;
            limitless.push(series);
            continue;
        };
        values[series] = if course[last].abs() <= AGREEMENT * AGREEMENT * size { 0.0 } else { course[last] };
        if tangents.width > 0 {
            let late = solution.report_tangents_at(times[last].max(solution.time()), &mut Vec::new());
            tangents.row_mut(series).copy_from_slice(late.row(series));
        }
    }
    limitless
}
