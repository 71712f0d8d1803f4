//! Pulls a curve up or down at one time, until the cost of the real data has risen to its limit.

use bcsl_base::threads::Monitor;
use bcsl_equations::design::{Distribution, Expression, Input, Measurement, Observable, Scale, Source};

use crate::likelihood::{Evaluation, Failure};
use crate::problem::Problem;
use crate::search::{Patience, search};
use crate::space::Space;
use crate::valleys::{HEIGHT_AT_LIMIT, RISE_AT_LIMIT, height, share_to_limit};

/// Of the root of twice the rise, which is 1.96 at the limit. So an edge is right to a quarter percent of the band's width.
pub const HEIGHT_TOLERANCE: f64 = 0.01;
/// A pull lies so many of its own deviations away, which outweighs any rise up to the limit.
const STRENGTH: f64 = 50.0;
/// A curve that follows a pull by less than this share has come as far as it can.
const LEAST_PROGRESS: f64 = 1e-3;
const MOST_GROWTH: f64 = 10.0;
const MOST_PULLS: usize = 40;
/// False position alone may creep up on the limit from one side.
const BISECT_EVERY: usize = 4;

#[derive(Clone)]
pub struct Stop {
    pub values: Vec<f64>,
    /// Of the curve at the anchor.
    pub level: f64,
    pub rise: f64,
}

/// One edge of one band, at one anchor.
pub struct Pull<'a> {
    space: &'a Space<'a>,
    least_cost: f64,
    /// With the made-up measurement last.
    pulled: Problem,
    like: &'a Measurement,
    time: f64,
}

impl<'a> Pull<'a> {
    pub fn new(space: &'a Space, least_cost: f64, like: &'a Measurement, time: f64) -> Pull<'a> {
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

    pub fn stop_of(&self, values: Vec<f64>, monitor: &mut Monitor) -> Result<Stop, Failure> {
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
    pub fn follow(&mut self, mut inside: Stop, mut step: f64, monitor: &mut Monitor) -> (Stop, bool) {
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
