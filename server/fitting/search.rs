//! From one start to the nearest best values, by the trust-region reflective method within the bounds.
//!
//! That method lowers a sum of squares |r|²/2, and a likelihood with logarithms and priors is none. But all that it asks
//! of r and of its Jacobian J is the cost, the slopes Jᵀr and the curvature JᵀJ. So it gets one residual that holds the
//! whole cost, and below it a row of zeros for each parameter, whose Jacobian is a root of the rest of the curvature.

use std::cell::RefCell;

use basin::{BoxBounds, ConstraintSet, CostFunction, DenseMatrix, Executor, Jacobian, Residual, TrustRegionReflective};
use bcsl_base::threads::Monitor;
use bcsl_simulation as simulation;
use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::likelihood::{Evaluation, Failure, Wanted};
use super::space::{MOST_SOLVER_STEPS, Space};

/// No measurement and no prior can lower the cost by more. Adding it for each keeps the cost above 0.
const DEEPEST: f64 = 1_000.0;

/// When a search ends.
#[derive(Clone, Copy)]
pub struct Patience {
    /// The solver's tolerance is no tighter than this.
    rtol: f64,
    /// The cost must fall by so much within so many steps.
    gain: f64,
    within: usize,
}

impl Patience {
    pub const ROUGH: Patience = Patience { rtol: 1e-5, gain: 3e-3, within: 6 };
    pub const CAREFUL: Patience = Patience { rtol: 0.0, gain: 1e-4, within: 3 };
    pub const FINE: Patience = Patience { rtol: 0.0, gain: 1e-7, within: 3 };
}

#[derive(Clone)]
pub struct Found {
    pub evaluation: Evaluation,
    /// Whether the search was still gaining when it had used up its steps.
    pub is_cut_short: bool,
}

/// The best that it has seen, also if the monitor cancels. An error is that of the start itspace.
pub fn search(space: &Space, start: &[f64], patience: Patience, monitor: &mut Monitor) -> Result<Found, Failure> {
    let free = space.varies.iter().positions(|&varies| varies).collect_vec();
    let places = |value: &dyn Fn(usize) -> f64| free.iter().map(|&at| space.place(at, value(at))).collect_vec();
    let (lower, upper) = (places(&|at| space.bounds[at][0]), places(&|at| space.bounds[at][1]));
    let first = places(&|at| start[at].clamp(space.bounds[at][0], space.bounds[at][1]));
    if free.is_empty() || first.iter().any(|place| !place.is_finite()) {
        return space.judge(start, monitor).map(|evaluation| Found { evaluation, is_cut_short: false });
    }
    let rtol = space.problem.solver.rtol.max(patience.rtol);
    let solver = simulation::Options { rtol, most_steps: MOST_SOLVER_STEPS, ..space.problem.solver.clone() };
    let trail = RefCell::new(Trail { monitor, best: None, costs: Vec::new(), trials: 0, failure: None });
    let most_trials = 400 + 20 * free.len();
    let descent = Descent { space, start, free, lower, upper, solver, patience, most_trials, trail: &trail };
    let method = TrustRegionReflective::new().with_initial_radius(1.0).with_absolute_scaled_gradient_tolerance(1e-9);
    // However it ends, the trail has the best point.
    drop(Executor::from_start(descent, method, first).max_iter(most_trials as u64).run());
    match trail.into_inner() {
        Trail { best: Some(best), trials, .. } => {
            Ok(Found { evaluation: best.evaluation, is_cut_short: trials >= most_trials })
        }
        Trail { failure, .. } => Err(failure.unwrap_or(Failure::Cancelled)),
    }
}

/// The best point so far.
struct Best {
    places: Vec<f64>,
    /// With derivatives.
    evaluation: Evaluation,
    /// As the method was told it, which is without. The solver's steps differ between the two.
    cost: f64,
    slopes: DVector<f64>,
    curvature: DMatrix<f64>,
}

struct Trail<'m, 'f> {
    monitor: &'m mut Monitor<'f>,
    best: Option<Best>,
    /// After each step that was taken.
    costs: Vec<f64>,
    trials: usize,
    failure: Option<Failure>,
}

struct Descent<'a, 'm, 'f> {
    space: &'a Space<'a>,
    start: &'a [f64],
    free: Vec<usize>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    solver: simulation::Options,
    patience: Patience,
    most_trials: usize,
    trail: &'a RefCell<Trail<'m, 'f>>,
}

/// Ends the method.
#[derive(Debug)]
struct Enough;

impl Descent<'_, '_, '_> {
    fn residual_of(&self, cost: f64) -> f64 {
        let design = &self.space.problem.design;
        (2.0 * (cost + DEEPEST * (design.measurements.len() + design.parameters.len()) as f64)).sqrt()
    }

    /// The cost there. If that is the lowest so far, the derivatives are worked out too.
    fn visit(&self, places: &[f64], trail: &mut Trail) -> Result<f64, Failure> {
        let (problem, mut values) = (self.space.problem, self.start.to_vec());
        self.free.iter().zip(places).for_each(|(&at, &place)| values[at] = self.space.value(at, place));
        let (wanted, share) = (
            Wanted { varies: &[], settles: &self.space.settles, solver: &self.solver },
            100 * trail.trials / self.most_trials,
        );
        let monitor = &mut |_| (trail.monitor)(share);
        let cost = problem.evaluate(&values, wanted, monitor)?.cost;
        if !cost.is_finite() || trail.best.as_ref().is_some_and(|best| cost >= best.cost) {
            return Ok(cost);
        }
        let evaluation = problem.evaluate(&values, Wanted { varies: &self.space.varies, ..wanted }, monitor)?;
        let own = |at: usize| (&problem.design.parameters[self.free[at]], self.free[at]);
        let slopes = DVector::from_fn(self.free.len(), |at, _| {
            let (parameter, at) = own(at);
            (evaluation.slopes[at] + parameter.penalty(values[at])[1]) * parameter.unit()
        });
        let curvature = DMatrix::from_fn(self.free.len(), self.free.len(), |row, column| {
            let ((one, row), (other, column)) = (own(row), own(column));
            let of_prior = if row == column { one.penalty(values[row])[2] } else { 0.0 };
            (evaluation.curvature[(row, column)] + of_prior) * one.unit() * other.unit()
        });
        if !slopes.iter().chain(&curvature).all(|number| number.is_finite()) {
            return Ok(f64::NAN);
        }
        trail.best = Some(Best { places: places.to_vec(), evaluation, cost, slopes, curvature });
        trail.costs.push(cost);
        Ok(cost)
    }

    fn has_had_enough(&self, places: &[f64], trail: &Trail) -> bool {
        let Patience { gain, within, .. } = self.patience;
        let Some(best) = &trail.best else { return trail.trials > 0 };
        let hope: f64 =
            itertools::izip!(&best.slopes, &best.places, places).map(|(slope, old, new)| slope * (old - new)).sum();
        let has_stalled = trail.costs.iter().rev().nth(within).is_some_and(|earlier| earlier - best.cost < gain);
        has_stalled || hope < 1e-3 * gain || trail.trials >= self.most_trials
    }
}

impl basin::Constraints for Descent<'_, '_, '_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as basin::ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(&self.lower), Some(&self.upper)))
    }
}

impl CostFunction for Descent<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Enough;

    fn cost(&self, places: &Vec<f64>) -> Result<f64, Enough> {
        Ok(self.residual(places)?[0].powi(2) / 2.0)
    }
}

impl Residual for Descent<'_, '_, '_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Error = Enough;

    /// Where the solver fails it is no number, which the method takes for a bad step.
    fn residual(&self, places: &Vec<f64>) -> Result<Vec<f64>, Enough> {
        let trail = &mut *self.trail.borrow_mut();
        if self.has_had_enough(places, trail) {
            return Err(Enough);
        }
        trail.trials += 1;
        let mut residuals = vec![0.0; 1 + places.len()];
        residuals[0] = match self.visit(places, trail) {
            Ok(cost) => self.residual_of(cost),
            Err(Failure::Cancelled) => return Err(Enough),
            Err(failure) => {
                trail.failure = Some(failure);
                f64::NAN
            }
        };
        Ok(residuals)
    }
}

impl Jacobian for Descent<'_, '_, '_> {
    type Jacobian = DenseMatrix;

    fn jacobian(&self, places: &Vec<f64>) -> Result<DenseMatrix, Enough> {
        let trail = self.trail.borrow();
        let best = trail.best.as_ref().filter(|best| best.places == *places).ok_or(Enough)?;
        let first = &best.slopes / self.residual_of(best.cost);
        let rest = &best.curvature - &first * first.transpose();
        // Where the data cannot tell two parameters apart, rounding may leave the curvature just below 0.
        let firmed =
            |share: f64| &rest + DMatrix::from_diagonal(&best.curvature.diagonal().map(|own| share * own + 1e-30));
        let root =
            [1e-14, 1e-11, 1e-8, 1e-4, 1.0].into_iter().find_map(|share| firmed(share).cholesky()).ok_or(Enough)?;
        let rows = first.iter().chain(&root.unpack()).copied().collect_vec();
        Ok(DenseMatrix::from_row_slice(1 + places.len(), places.len(), &rows))
    }
}
