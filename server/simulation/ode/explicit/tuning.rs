//! The numbers that steer the method. A *share* is of the tolerance, or of the step that was last tried.

/// Steps are sized for this share of the tolerance, since aiming at all of it would have every other one rejected.
const AIMED_ERROR: f64 = 0.4;
/// The estimate of the error is not trusted for a step that is much longer or shorter.
pub const MOST_GROWTH: f64 = 6.0;
pub const LEAST_SHARE: f64 = 0.1;
/// A first step is at most so many crawling ones, and uses up no more than this share of any amount.
pub const FIRST_CRAWLS: f64 = 1e3;
pub const FIRST_FALL: f64 = 0.3;
/// So many rejections in a row show a sharp turn. A first step is only a guess, and gets more.
pub const MOST_REJECTIONS: usize = 3;
pub const MOST_FIRST_REJECTIONS: usize = 10;
/// A step is as good as so many of the implicit method's, to whoever looks for something within it.
pub const PIECES: usize = 6;
/// Its stages lie so close that it may be so many times as long as a step must be that looks only at its end.
pub const LOOKS: f64 = 4.0;
/// A step that could grow by this factor is not yet as long as it can be, and tells nothing of stiffness.
pub const STILL_GROWING: f64 = 1.5;
/// A step can be about six times as long as the fastest reaction takes, and is held back by that from here on.
pub const NEARLY_UNSTABLE: f64 = 4.0;
/// It gives up once so many more of its last steps were stiff than were not, unless no more than so many are left.
pub const MOST_STIFF_STEPS: usize = 3;
pub const FEW_STEPS_LEFT: f64 = 6.0;
/// What the error of order 3 counts beside that of order 5, as Hairer, Nørsett and Wanner have it.
pub const WEIGHT_OF_THIRD: f64 = 0.1;
/// The share of the tolerance that the implicit method aims at.
pub const ERROR_OF_IMPLICIT: f64 = 0.25;

/// By how much a step with this error may be lengthened: by the eighth root.
pub fn growth(error: f64) -> f64 {
    (AIMED_ERROR / error).sqrt().sqrt().sqrt()
}
