//! The numbers that steer the method. The snapshots in `tests/statistics.rs` show what a change to one of them costs.

use std::ops::{Range, RangeInclusive};

/// How long the next step is. A *share* is of the tolerance, or of the step that was last tried.
pub struct StepControl {
    /// A first step is at most this share of the longest. Steps grow quickly, and one too long is paid for many times.
    pub first_share: f64,
    /// Nor does it change any amount by more than so many tolerances. A straight line is then about exact enough.
    pub first_change: f64,
    /// Steps are sized for this share of the tolerance, since aiming at all of it would have every other one rejected.
    pub aimed_error: f64,
    /// A step that could change by such a factor stays as it is, since any change costs a new matrix.
    pub not_worth_changing: Range<f64>,
    /// A step that was taken was within the tolerance, so there is no call for a much shorter one.
    pub least_growth: f64,
    /// The history's polynomial is not trusted much beyond the time that it was made from.
    pub most_growth: f64,
    /// A line or a parabola can be stretched further, which brings a run out of its tiny first steps sooner.
    pub most_growth_if_low: f64,
    pub highest_low_order: usize,
    /// After too large an error. The upper end makes sure of progress; the lower one distrusts a poor estimate.
    pub shares_if_inexact: RangeInclusive<f64>,
    /// Without a solution there is no error to judge by. A quarter is the custom.
    pub share_if_unsolved: f64,
    /// After so many rejections in a row, the step that will do may be many orders of magnitude away.
    pub patient_rejections: usize,
    pub share_if_impatient: f64,
    /// So many rejections in a row suggest a sharp turn, after which the history misleads.
    pub rejections_per_restart: usize,
    /// Enough to come down from the longest step to the shortest.
    pub most_rejections: usize,
    /// Another method's points serve as a history if they lie this share of the time apart, so that its digits tell them.
    pub least_inherited: f64,
    /// Numbers end at 1e-308.
    pub shortest: f64,
}

pub const STEP: StepControl = StepControl {
    first_share: 1e-3,
    first_change: 1e3,
    aimed_error: 0.25,
    not_worth_changing: 0.9..1.15,
    least_growth: 0.5,
    most_growth: 10.0,
    most_growth_if_low: 100.0,
    highest_low_order: 2,
    shares_if_inexact: 0.1..=0.9,
    share_if_unsolved: 0.25,
    patient_rejections: 5,
    share_if_impatient: 0.05,
    rejections_per_restart: 3,
    most_rejections: 300,
    least_inherited: 1e-8,
    shortest: 1e-300,
};

/// When Newton's method has done enough, and when it needs a new matrix.
pub struct NewtonControl {
    /// A method that needs more is better served by a new matrix or a shorter step.
    pub most_iterations: usize,
    /// It may leave this share of the tolerance, which is too little to disturb the estimate of the error.
    pub error_left: f64,
    /// The estimate of its contraction falls by no more than this at a time, so that one lucky iteration is not trusted.
    pub contraction_memory: f64,
    /// A matrix serves for so many steps at most, since the Jacobian drifts even where no amount changes severalfold.
    pub most_age: usize,
    /// And for steps of such multiples of the one that it was made for. Beyond, it slows the convergence too much.
    pub step_ratios: RangeInclusive<f64>,
    /// And until an amount has fallen by this factor, since the slopes of its reactions fall with it.
    pub stale_fall: f64,
    /// Or has risen by this one, if it stands in a nonlinear rate, whose slope falls as the rate saturates.
    pub stale_rise: f64,
}

pub const NEWTON: NewtonControl = NewtonControl {
    most_iterations: 4,
    error_left: 0.1,
    contraction_memory: 0.2,
    most_age: 30,
    step_ratios: 0.75..=1.3,
    stale_fall: 4.0,
    stale_rise: 2.0,
};

impl StepControl {
    /// By how much a step with this error may be lengthened.
    pub fn growth(&self, error: f64, order: usize) -> f64 {
        (self.aimed_error / error).powf(1.0 / (order + 1) as f64)
    }

    /// After a step that was taken.
    pub fn limit_growth(&self, growth: f64, order: usize) -> f64 {
        if growth > self.most_growth && order <= self.highest_low_order {
            cov_mark::hit!(low_order_grows_faster);
            return growth.min(self.most_growth_if_low);
        }
        growth.clamp(self.least_growth, self.most_growth)
    }

    pub fn share_after_error(&self, error: f64, order: usize) -> f64 {
        self.growth(error, order).clamp(*self.shares_if_inexact.start(), *self.shares_if_inexact.end())
    }

    /// After so many earlier rejections of this step.
    pub fn share_without_solution(&self, rejections: usize) -> f64 {
        if rejections >= self.patient_rejections {
            cov_mark::hit!(many_rejections_cut_deeper);
            return self.share_if_impatient;
        }
        self.share_if_unsolved
    }
}
