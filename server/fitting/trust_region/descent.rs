//! Step after step: which are taken, how the radius follows, and when to stop.

use nalgebra::DVector;

use super::bounds::Bounds;
use super::step::{Derivatives, Parabola, Proposal};

/// The caller's coordinates are such that 1 makes a real difference, as a decade of a rate does.
const FIRST_RADIUS: f64 = 1.0;
/// A step that gains less than this share of what was predicted went further than the parabola holds.
const POOR_AGREEMENT: f64 = 0.25;
/// The radius then becomes this share of that step, so that the next trial differs even if the radius was slack.
const SHRINKING: f64 = 0.25;
/// A step that gains more than this share of what was predicted might have gone further.
const GOOD_AGREEMENT: f64 = 0.75;
/// It was the radius that held it back only if it used this share of it.
const FULL_STEP: f64 = 0.95;
/// The radius then grows by this factor. It grows more slowly than it shrinks, since a bad step wastes a trial.
const GROWTH: f64 = 2.0;
/// A step is not worth a trial if even the tangent promises less than this share of `Stopping::least_gain`.
const NEGLIGIBLE_GAIN: f64 = 1e-3;

/// What is to be lowered. `progress` is the share of the allowed trials that is used up, in hundredths.
pub trait Objective {
    /// What the caller wants to know of the best point.
    type Detail;
    type Error;

    fn cost(&mut self, point: &DVector<f64>, progress: usize) -> Result<f64, Fault<Self::Error>>;

    /// These are dear, so they are asked for only where the cost is the lowest so far, and right after that cost.
    fn derivatives(
        &mut self,
        point: &DVector<f64>,
        progress: usize,
    ) -> Result<(Derivatives, Self::Detail), Fault<Self::Error>>;
}

/// Why a point is of no use. Unless it is cancelled, the descent tries a shorter step.
#[derive(Debug, PartialEq)]
pub enum Fault<E> {
    Failed(E),
    /// The cost or one of its derivatives is infinite, or no number.
    NotFinite,
    Cancelled,
}

#[derive(Clone, Copy)]
pub struct Stopping {
    /// The cost must fall by so much within so many steps that are taken.
    pub least_gain: f64,
    pub within_steps: usize,
    /// Of points, with the start and with those that are refused.
    pub most_trials: usize,
}

pub struct Minimum<D> {
    pub detail: D,
    /// Whether the trials were used up.
    pub is_cut_short: bool,
}

/// A point that the descent has moved to.
struct Iterate<D> {
    point: DVector<f64>,
    cost: f64,
    derivatives: Derivatives,
    detail: D,
}

struct Descent<'a, O> {
    objective: &'a mut O,
    stopping: Stopping,
    radius: f64,
    trials: usize,
    /// At the start, and after each step that was taken.
    costs: Vec<f64>,
}

/// The best point that it has seen, also if it is cancelled. An error is that of the start itself.
pub fn minimise<O: Objective>(
    objective: &mut O,
    start: DVector<f64>,
    bounds: &Bounds,
    stopping: Stopping,
) -> Result<Minimum<O::Detail>, Fault<O::Error>> {
    let mut descent = Descent { objective, stopping, radius: FIRST_RADIUS, trials: 0, costs: Vec::new() };
    let start = bounds.start_inside(start);
    let cost = descent.try_point(&start)?;
    let mut best = descent.move_to(start, cost)?;
    while !descent.has_stalled()
        && let Some(better) = descent.improve_on(&best, bounds)
    {
        best = better;
    }
    Ok(Minimum { detail: best.detail, is_cut_short: descent.is_out_of_trials() })
}

impl<O: Objective> Descent<'_, O> {
    /// Tries ever shorter steps until one lowers the cost. None if the descent is over.
    fn improve_on(&mut self, best: &Iterate<O::Detail>, bounds: &Bounds) -> Option<Iterate<O::Detail>> {
        let parabola = Parabola::new(&best.point, &best.derivatives, bounds)?;
        while !self.is_out_of_trials() {
            let Proposal { point, length, predicted_gain } = parabola.propose(self.radius)?;
            let gain_on_tangent = best.derivatives.gradient.dot(&(&best.point - &point));
            if gain_on_tangent < NEGLIGIBLE_GAIN * self.stopping.least_gain {
                return None;
            }
            match self.move_if_below(point, best.cost) {
                Ok(Some(better)) => {
                    self.adapt_radius(length, (best.cost - better.cost) / predicted_gain);
                    return Some(better);
                }
                Ok(None) | Err(Fault::Failed(_) | Fault::NotFinite) => self.radius = SHRINKING * length,
                Err(Fault::Cancelled) => return None,
            }
        }
        None
    }

    /// `agreement` is the gain of a step that was taken, as a share of the predicted one.
    fn adapt_radius(&mut self, length: f64, agreement: f64) {
        if agreement < POOR_AGREEMENT {
            self.radius = SHRINKING * length;
        } else if agreement > GOOD_AGREEMENT && length > FULL_STEP * self.radius {
            self.radius *= GROWTH;
        }
    }

    fn move_if_below(
        &mut self,
        point: DVector<f64>,
        best_cost: f64,
    ) -> Result<Option<Iterate<O::Detail>>, Fault<O::Error>> {
        let cost = self.try_point(&point)?;
        if cost >= best_cost {
            return Ok(None);
        }
        self.move_to(point, cost).map(Some)
    }

    fn try_point(&mut self, point: &DVector<f64>) -> Result<f64, Fault<O::Error>> {
        self.trials += 1;
        let cost = self.objective.cost(point, self.progress())?;
        if cost.is_finite() { Ok(cost) } else { Err(Fault::NotFinite) }
    }

    fn move_to(&mut self, point: DVector<f64>, cost: f64) -> Result<Iterate<O::Detail>, Fault<O::Error>> {
        let (derivatives, detail) = self.objective.derivatives(&point, self.progress())?;
        if !derivatives.gradient.iter().chain(&derivatives.hessian).all(|number| number.is_finite()) {
            return Err(Fault::NotFinite);
        }
        self.costs.push(cost);
        Ok(Iterate { point, cost, derivatives, detail })
    }

    fn has_stalled(&self) -> bool {
        let Stopping { least_gain, within_steps, .. } = self.stopping;
        let latest = self.costs.len() - 1;
        latest >= within_steps && self.costs[latest - within_steps] - self.costs[latest] < least_gain
    }

    fn is_out_of_trials(&self) -> bool {
        self.trials >= self.stopping.most_trials
    }

    fn progress(&self) -> usize {
        100 * self.trials / self.stopping.most_trials
    }
}
