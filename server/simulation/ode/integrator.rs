//! What stands between a method of integration and its users.
//!
//! An integrator knows only its own recent past. The equations and the tolerance are lent to it for each step, so its
//! users can read and change those without knowing the method, and another method could take over at any restart.
//!
//! ```text
//! integrator.restart(0.0, &inits, &[]);
//! while f64::from(integrator.time()) < limits.stop {
//!     integrator.step(&mut problem, limits, &mut veto)?;
//!     integrator.interpolate(some_time_in_that_step, &mut amounts);
//! }
//! ```

use twofloat::TwoFloat;

use super::evaluator::Evaluator;
use super::problem::OdeProblem;

/// A step that would fall short of the stop by this share is stretched, so that no sliver is left.
const STRETCH: f64 = 1e-9;

pub trait Integrator {
    /// Goes on from these amounts and their tangents, and forgets how it came there, as it must after any jump.
    fn restart(&mut self, time: f64, amounts: &[f64], tangents: &[f64]);

    /// Takes one step that is within the tolerance.
    fn step(&mut self, problem: &mut OdeProblem, limits: Limits, veto: &mut Veto) -> Result<(), Stuck>;

    /// At a time within the last step.
    fn interpolate(&self, time: f64, amounts: &mut [f64]);

    fn interpolate_tangents(&self, time: f64, tangents: &mut [f64]);

    /// The end of the last step. It has twice the digits, since a substrate may run out within 1e-20 of the time so far.
    fn time(&self) -> TwoFloat;

    /// At that time.
    fn amounts(&self) -> &[f64];

    /// Of those amounts. Empty unless there are directions to follow.
    fn tangents(&self) -> &[f64];

    /// By how much the last step changed each amount.
    fn last_changes(&self) -> &[f64];

    /// The species whose error decided the last step.
    fn limiting_species(&self) -> usize;

    /// Into how many pieces the last step must be cut, for each to be nearly straight.
    fn pieces(&self) -> usize;
}

/// The step, or what is left until the stop if that is less, with the time at its end.
#[inline]
pub fn aim(time: TwoFloat, step: f64, stop: f64) -> (f64, TwoFloat) {
    let left = (stop - time.hi()) - time.lo();
    if step * (1.0 + STRETCH) >= left { (left, stop.into()) } else { (step, time + step) }
}

/// Between two amounts that are not negative, a dip of an interpolation is within the tolerance.
#[inline]
pub fn lift_dips(amounts: &mut [f64], [before, after]: [&[f64]; 2]) {
    for (species, amount) in amounts.iter_mut().enumerate() {
        if *amount < 0.0 && before[species] >= 0.0 && after[species] >= 0.0 {
            cov_mark::hit!(dip_between_steps_is_zero);
            *amount = 0.0;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Limits {
    /// The step ends at this time at the latest.
    pub stop: f64,
    pub longest: f64,
    /// Steps shorter than this would take too long to reach the end.
    pub crawl: f64,
}

/// No step could be found.
pub struct Stuck;

/// A step that is about to be taken, by its two ends.
pub struct Span<'a> {
    pub times: [f64; 2],
    pub amounts: [&'a [f64]; 2],
    /// The rates have been worked out in each of so many pieces of it.
    pub pieces: usize,
}

/// Is shown a step before it is taken. It may answer with a share of the step to try instead.
pub type Veto<'a> = dyn FnMut(&mut Evaluator, Span) -> Option<f64> + 'a;
