//! What a simulation gives.

use super::statistics::Statistics;
use bcsl_model::course::Course;

use super::obstacle::Obstacle;

#[derive(Debug, Default)]
pub struct Outcome {
    /// As far as it came.
    pub course: Course,
    /// The same with times of its own, chosen so that a plot of it is true. None unless it was asked for.
    pub picture: Option<Course>,
    /// A series that rises and falls between two of the course's times, and how many steps would show that.
    pub unresolved: Option<(String, usize)>,
    /// Whether it started from a steady state that the slightest push would end.
    pub starts_unstable: bool,
    pub obstacle: Option<Obstacle>,
    pub is_cancelled: bool,
    /// How many stochastic runs the course stands for, and their firings.
    pub runs: u64,
    pub events: u64,
    /// Of ODEs, with the way to the steady state that they start from.
    pub statistics: Statistics,
}

impl From<Obstacle> for Outcome {
    fn from(obstacle: Obstacle) -> Outcome {
        Outcome { obstacle: Some(obstacle), ..Outcome::default() }
    }
}
