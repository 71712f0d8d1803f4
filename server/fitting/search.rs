//! From one start to the nearest best values: the likelihood as a cost for `trust_region/` to lower.

use bcsl_base::threads::Monitor;
use bcsl_simulation::Options;
use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::likelihood::{Evaluation, Failure, Wanted};
use super::readout::Readout;
use super::space::{MOST_SOLVER_STEPS, Space};
use super::trust_region::{Bounds, Derivatives, Fault, Objective, Stopping, minimise};

/// A search may try this many points, and more for each parameter. That is to end only one that crawls along a valley.
const BASE_TRIALS: usize = 400;
const TRIALS_PER_PARAMETER: usize = 20;

/// A difference of the cost that matters.
pub const NOTABLE_COST: f64 = 0.01;

/// When a search ends.
#[derive(Clone, Copy)]
pub struct Patience {
    /// The solver's tolerance is no tighter than this.
    rtol: f64,
    /// The cost must fall by so much within so many steps.
    least_gain: f64,
    within_steps: usize,
    /// Whether scales and offsets are settled at each point, and not searched for.
    settles_readout: bool,
}

impl Patience {
    /// For each of many starts, which need only find their valley. It waits longer, since they cross plateaus.
    pub const ROUGH: Patience = Patience { rtol: 1e-4, least_gain: 3e-3, within_steps: 6, settles_readout: true };
    /// For the points of a profile, whose costs place the limits of an interval.
    pub const CAREFUL: Patience = Patience { rtol: 0.0, least_gain: 1e-4, within_steps: 3, settles_readout: false };
    /// For the one best fit, whose values are printed.
    pub const FINE: Patience = Patience { rtol: 0.0, least_gain: 1e-7, within_steps: 3, settles_readout: false };
}

#[derive(Clone)]
pub struct Found {
    pub evaluation: Evaluation,
    /// Whether the search was still gaining when it had used up its steps.
    pub is_cut_short: bool,
    /// Where the same start had ended before it found this, if that fits almost as well. They may be other valleys.
    pub earlier_ends: Vec<Evaluation>,
}

impl Found {
    fn new(evaluation: Evaluation, is_cut_short: bool) -> Found {
        Found { evaluation, is_cut_short, earlier_ends: Vec::new() }
    }
}

/// The best that it has seen, also if the monitor cancels. An error is that of the start itself.
pub fn search(space: &Space, start: &[f64], patience: Patience, monitor: &mut Monitor) -> Result<Found, Failure> {
    let readout = Readout::new(space).filter(|_| patience.settles_readout);
    let mut free = space.varies.iter().positions(|&varies| varies).collect_vec();
    if let Some(readout) = &readout {
        free.retain(|&parameter| !readout.members[parameter]);
    }
    let first_place = |&parameter: &usize| space.place(parameter, space.clamp(parameter, start[parameter]));
    let first_point = DVector::from_vec(free.iter().map(first_place).collect());
    if free.is_empty() || first_point.iter().any(|place| !place.is_finite()) {
        return Ok(Found::new(space.judge(start, monitor)?, false));
    }
    let bounds = Bounds(free.iter().map(|&parameter| space.places_of_bounds(parameter)).collect());
    let Patience { rtol, least_gain, within_steps, .. } = patience;
    let stopping = Stopping { least_gain, within_steps, most_trials: BASE_TRIALS + TRIALS_PER_PARAMETER * free.len() };
    let asked = &space.problem.solver;
    let solver = Options { rtol: asked.rtol.max(rtol), most_steps: MOST_SOLVER_STEPS, ..asked.clone() };
    let mut misfit =
        Misfit { space, values: start.to_vec(), last_tried: start.to_vec(), free, readout, solver, monitor };
    match minimise(&mut misfit, first_point, &bounds, stopping) {
        Ok(minimum) => Ok(Found::new(minimum.detail, minimum.is_cut_short)),
        Err(Fault::Failed(failure)) => Err(failure),
        Err(Fault::NotFinite) => Err(Failure::NoSlopes),
        Err(Fault::Cancelled) => Err(Failure::Cancelled),
    }
}

/// The cost with its priors, as a function of the places of the parameters that vary.
struct Misfit<'a, 'm> {
    space: &'a Space<'a>,
    /// Of the best point so far. They give the values of the other parameters.
    values: Vec<f64>,
    /// The values whose cost was asked for last, with the readout settled.
    last_tried: Vec<f64>,
    /// By coordinate: its parameter.
    free: Vec<usize>,
    readout: Option<Readout<'a>>,
    solver: Options,
    monitor: &'a mut Monitor<'m>,
}

fn fault(failure: Failure) -> Fault<Failure> {
    match failure {
        Failure::Cancelled => Fault::Cancelled,
        failure => Fault::Failed(failure),
    }
}

impl Objective for Misfit<'_, '_> {
    type Detail = Evaluation;
    type Error = Failure;

    /// The solver takes other steps with derivatives than without, so only costs from here are compared.
    fn cost(&mut self, point: &DVector<f64>, progress: usize) -> Result<f64, Fault<Failure>> {
        let space = self.space;
        let mut values = self.values.clone();
        for (&parameter, &place) in self.free.iter().zip(point) {
            values[parameter] = space.value(parameter, place);
        }
        let wanted = Wanted { varies: &[], settles: &space.settles, solver: &self.solver };
        let all = space.problem.run_experiments(&values, wanted, &mut |_| (self.monitor)(progress)).map_err(fault)?;
        let evaluation = match &self.readout {
            Some(readout) => readout.settle(&all, &values),
            None => space.problem.assess(&all, &values, wanted),
        };
        let Evaluation { values, cost, .. } = evaluation.map_err(fault)?;
        self.last_tried = values;
        Ok(cost)
    }

    /// The point is the one that was tried last.
    fn derivatives(
        &mut self,
        point: &DVector<f64>,
        progress: usize,
    ) -> Result<(Derivatives, Evaluation), Fault<Failure>> {
        let space = self.space;
        let wanted = Wanted { varies: &space.varies, settles: &space.settles, solver: &self.solver };
        let evaluated = space.problem.evaluate(&self.last_tried, wanted, &mut |_| (self.monitor)(progress));
        let mut evaluation = evaluated.map_err(fault)?;
        if let Some(readout) = &self.readout {
            readout.follow(&self.free, &mut evaluation);
        }
        self.values.clone_from(&self.last_tried);
        let parameters = &space.problem.design.parameters;
        let mut gradient = DVector::zeros(point.len());
        let mut hessian = DMatrix::zeros(point.len(), point.len());
        for (row, &one) in self.free.iter().enumerate() {
            let [_, prior_slope, prior_curvature] = parameters[one].penalty(evaluation.values[one]);
            gradient[row] = (evaluation.slopes[one] + prior_slope) * parameters[one].unit();
            for (column, &other) in self.free.iter().enumerate() {
                let curvature = evaluation.curvature[(one, other)] + if one == other { prior_curvature } else { 0.0 };
                hessian[(row, column)] = curvature * parameters[one].unit() * parameters[other].unit();
            }
        }
        Ok((Derivatives { gradient, hessian }, evaluation))
    }
}
