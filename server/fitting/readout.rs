//! Finds the best values of the parameters that only turn curves into measurements, such as the scale of a gel.
//!
//! They need no run of the model, so they are settled anew at each point that a search tries. The search then moves
//! fewer parameters, and judges the shape of a curve even while its size is far off (Loos, Krause and Hasenauer 2018).

use bcsl_base::threads::Monitor;
use bcsl_equations::design::Scale;
use bcsl_simulation::Readings;
use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::likelihood::{Evaluation, Failure, Wanted};
use super::space::Space;

/// With more, the algebra would take longer than the runs of the model that it spares.
const MOST_PARAMETERS: usize = 200;
/// One step is exact for a factor or an offset. Under a logarithm, each mends a factor of about ten.
const MOST_STEPS: usize = 30;
/// A step that promises less is not taken.
const LEAST_GAIN: f64 = 1e-4;
/// The shares of a step that are tried in turn.
const SHARES: [f64; 4] = [1.0, 0.3, 0.1, 0.01];
/// A step leaves at least this share of a value on a log scale, where it might otherwise cross zero.
const LEAST_SHARE_LEFT: f64 = 0.05;
/// The curvature of each parameter grows by this share, since two of them may have the same effect.
const RIDGE: f64 = 1e-9;

pub struct Readout<'a> {
    space: &'a Space<'a>,
    /// By parameter: whether it is one of them.
    pub members: Vec<bool>,
}

fn members(space: &Space) -> Vec<bool> {
    let problem = space.problem;
    let parameters = problem.design.parameters.iter().enumerate();
    parameters
        .map(|(at, parameter)| space.varies[at] && !problem.enters_model[at] && parameter.prior.is_none())
        .collect()
}

impl<'a> Readout<'a> {
    /// None if it has nothing to settle, or would leave nothing to search.
    pub fn new(space: &'a Space<'a>) -> Option<Readout<'a>> {
        let members = members(space);
        let count = members.iter().filter(|&&is_member| is_member).count();
        let leaves_any = space.varies != members;
        (leaves_any && (1..=MOST_PARAMETERS).contains(&count)).then_some(Readout { space, members })
    }

    /// The method of Gauss and Newton, in the values themselves and not in their logarithms.
    pub fn settle(&self, all: &[Readings], values: &[f64]) -> Result<Evaluation, Failure> {
        let problem = self.space.problem;
        let wanted = Wanted { varies: &self.members, settles: &self.space.settles, solver: &problem.solver };
        let mut best = problem.assess(all, values, wanted)?;
        for _ in 0..MOST_STEPS {
            let loose = self.loose(&best);
            let slopes = DMatrix::from_fn(loose.len(), 1, |row, _| best.slopes[loose[row]]);
            let Some(rise) = divide_by_curvature(&best, &loose, &slopes) else { break };
            if slopes.dot(&rise) / 2.0 < LEAST_GAIN {
                break;
            }
            let better = SHARES.iter().find_map(|share| {
                let mut values = best.values.clone();
                for (&parameter, rise) in loose.iter().zip(&rise) {
                    values[parameter] = self.moved(parameter, values[parameter], -share * rise);
                }
                problem.assess(all, &values, wanted).ok().filter(|tried| tried.cost < best.cost)
            });
            let Some(better) = better else { break };
            best = better;
        }
        Ok(best)
    }

    /// Gives the slopes and the curvature of the parameters `free` as they are if ours follow their every move.
    pub fn follow(&self, free: &[usize], evaluation: &mut Evaluation) {
        let loose = self.loose(evaluation);
        let coupling = evaluation.curvature.select_rows(&loose).select_columns(free);
        let Some(moves) = divide_by_curvature(evaluation, &loose, &coupling) else { return };
        let slopes = DVector::from_fn(loose.len(), |row, _| evaluation.slopes[loose[row]]);
        let spared_slopes = moves.tr_mul(&slopes);
        let spared_curvature = moves.tr_mul(&coupling);
        for (row, &one) in free.iter().enumerate() {
            evaluation.slopes[one] -= spared_slopes[row];
            for (column, &other) in free.iter().enumerate() {
                evaluation.curvature[(one, other)] -= spared_curvature[(row, column)];
            }
        }
    }

    /// Those that have an effect, and do not press against a bound.
    fn loose(&self, evaluation: &Evaluation) -> Vec<usize> {
        let is_loose = |&at: &usize| {
            let [low, high] = self.space.bounds[at];
            let value = evaluation.values[at];
            let is_held = if evaluation.slopes[at] > 0.0 { value <= low } else { value >= high };
            !is_held && evaluation.curvature[(at, at)].is_normal()
        };
        self.members.iter().positions(|&is_member| is_member).filter(is_loose).collect()
    }

    /// `step` is on the parameter's scale, and is taken along the tangent of that.
    fn moved(&self, parameter: usize, value: f64, step: f64) -> f64 {
        let scale = self.space.problem.design.parameters[parameter].scale;
        let mut moved = value + scale.stretch(value) * step;
        if scale != Scale::Linear {
            moved = moved.max(LEAST_SHARE_LEFT * value);
        }
        self.space.clamp(parameter, moved)
    }
}

/// By the curvature among these parameters. None if rounding has spoilt it.
fn divide_by_curvature(evaluation: &Evaluation, parameters: &[usize], sides: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let mut curvature = evaluation.curvature.select_rows(parameters).select_columns(parameters);
    curvature.set_diagonal(&(curvature.diagonal() * (1.0 + RIDGE)));
    let quotient = curvature.cholesky()?.solve(sides);
    quotient.iter().all(|number| number.is_finite()).then_some(quotient)
}

/// The values with the best factors, offsets and deviations, while those of the model stay.
pub fn settle_readout(space: &Space, values: &[f64], monitor: &mut Monitor) -> Result<Vec<f64>, Failure> {
    let problem = space.problem;
    let wanted = Wanted { varies: &[], settles: &space.settles, solver: &problem.solver };
    let all = problem.run_experiments(values, wanted, monitor)?;
    Ok(Readout { space, members: members(space) }.settle(&all, values)?.values)
}
