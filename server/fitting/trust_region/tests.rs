//! Problems with known answers.

use nalgebra::{DMatrix, DVector};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::descent::Minimum;
use super::step::{Parabola, Proposal};
use super::{Bounds, Derivatives, Fault, Objective, Stopping, minimise};

type Point = DVector<f64>;
type Outcome<T> = Result<T, Fault<&'static str>>;
/// With their Jacobian.
type Residuals = Outcome<(Point, DMatrix<f64>)>;

const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
const PATIENT: Stopping = Stopping { least_gain: 1e-14, within_steps: 3, most_trials: 200 };

fn vector<const N: usize>(numbers: [f64; N]) -> Point {
    Point::from_row_slice(&numbers)
}

fn matrix<const ROWS: usize, const COLUMNS: usize>(rows: [[f64; COLUMNS]; ROWS]) -> DMatrix<f64> {
    DMatrix::from_row_slice(ROWS, COLUMNS, rows.as_flattened())
}

#[track_caller]
fn assert_near(found: &Point, right: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(right).all(|(found, right)| (found - right).abs() <= tolerance);
    assert!(is_near, "{:?} is not {right:?}", found.as_slice());
}

/// From the origin.
fn propose(gradient: Point, hessian: DMatrix<f64>, bounds: [[f64; 2]; 2], radius: f64) -> Option<Proposal> {
    Parabola::new(&Point::zeros(2), &Derivatives { gradient, hessian }, &Bounds(bounds.into()))?.propose(radius)
}

#[test]
fn a_step_with_room_is_newton_s() {
    let proposal = propose(vector([-4.0, -5.0]), matrix([[2.0, 1.0], [1.0, 2.0]]), [OPEN; 2], 10.0).unwrap();
    assert_near(&proposal.point, &[1.0, 2.0], 1e-12);
    assert!((proposal.predicted_gain - 7.0).abs() < 1e-12);
}

#[test]
fn a_step_without_room_is_the_lowest_point_on_the_radius() {
    // A damping of 1 gives (6/2, 40/10), whose length is 5.
    let proposal = propose(vector([-6.0, -40.0]), matrix([[1.0, 0.0], [0.0, 9.0]]), [OPEN; 2], 5.0).unwrap();
    assert_near(&proposal.point, &[3.0, 4.0], 0.05);
    assert!((proposal.length - 5.0).abs() < 1e-12);
}

#[test]
fn a_step_is_the_same_in_any_unit_of_cost() {
    let point = |unit: f64| {
        let hessian = matrix([[1.0, 0.0], [0.0, 9.0]]) * unit;
        propose(vector([-6.0, -40.0]) * unit, hessian, [OPEN; 2], 5.0).unwrap().point
    };
    assert_near(&point(1e250), point(1.0).as_slice(), 1e-12);
}

#[test]
fn a_step_that_crosses_a_bound_near_its_end_is_cut_short() {
    // With the bound's curvature, Newton's step is (1.2, 1.1). Its reflection leads uphill.
    let hessian = matrix([[1.0, -1.0], [-1.0, 1.0]]);
    let point = propose(vector([-0.1, -1.0]), hessian, [OPEN, [-1.0, 1.0]], 1.7).unwrap().point;
    assert_near(&point, &[0.995 * 1.2 / 1.1, 0.995], 1e-12);
}

/// The second coordinate heads up, but the first drags it down to its bound, so that Newton's step is (2, −1).
fn dragged_to(bound: f64) -> Point {
    let bounds = [OPEN, [bound, f64::INFINITY]];
    propose(vector([-3.0, -1.0]), matrix([[2.0, 1.0], [1.0, 1.0]]), bounds, 10.0).unwrap().point
}

#[test]
fn a_step_that_crosses_a_bound_halfway_is_reflected() {
    // From (1, −0.5) along (2, 1), the slope is −3.5 and the curvature 13.
    assert_near(&dragged_to(-0.5), &[1.0 + 7.0 / 13.0, -0.5 + 3.5 / 13.0], 1e-12);
}

#[test]
fn a_step_that_crosses_a_bound_at_once_gives_way_to_the_steepest_descent() {
    // Along (3, 1), the slope is −10 and the curvature 25.
    assert_near(&dragged_to(-1e-6), &[1.2, 0.4], 1e-12);
}

#[test]
fn a_hessian_that_rounding_left_indefinite_still_gives_a_step() {
    let hessian = matrix([[1.0, 1.0 + 1e-12], [1.0 + 1e-12, 1.0]]);
    let point = propose(vector([-1.0, -1.0]), hessian, [OPEN; 2], 10.0).unwrap().point;
    assert_near(&point, &[0.5, 0.5], 1e-4);
}

#[test]
fn there_is_no_step_from_a_minimum() {
    assert!(propose(vector([1e-12, 0.0]), DMatrix::identity(2, 2), [OPEN; 2], 1.0).is_none());
}

#[test]
fn every_step_gains_and_stays_within_the_radius_and_the_bounds() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut normal = || -> f64 { StandardNormal.sample(&mut random) };
    for case in 0..500 {
        // Often fewer residuals than coordinates, and sizes that are many decades apart.
        let rows = 1 + case % 5;
        let sizes = Point::from_fn(4, |_, _| (4.0 * normal()).exp());
        let jacobian = DMatrix::from_fn(rows, 4, |_, column| normal() * sizes[column]);
        let derivatives = gauss_newton(&Point::from_fn(rows, |_, _| normal()), &jacobian);
        let bounds = Bounds((0..4).map(|_| [-(3.0 * normal()).exp(), (3.0 * normal()).exp()]).collect());
        let radius = (2.0 * normal()).exp();
        let proposal = Parabola::new(&Point::zeros(4), &derivatives, &bounds).unwrap().propose(radius).unwrap();
        assert!(proposal.length <= radius * (1.0 + 1e-12), "{case}");
        assert!(proposal.point.iter().zip(&bounds.0).all(|(value, [low, high])| low < value && value < high), "{case}");
        let step = &proposal.point;
        let gain = -derivatives.gradient.dot(step) - step.dot(&(&derivatives.hessian * step)) / 2.0;
        assert!(gain >= 0.999 * proposal.predicted_gain, "{case}");
    }
}

fn gauss_newton(residuals: &Point, jacobian: &DMatrix<f64>) -> Derivatives {
    Derivatives { gradient: jacobian.tr_mul(residuals), hessian: jacobian.tr_mul(jacobian) }
}

/// Half the sum of the squares of some residuals.
struct Squares<F> {
    residuals: F,
    tried: Vec<Point>,
}

impl<F: FnMut(&Point) -> Residuals> Objective for Squares<F> {
    type Detail = Point;
    type Error = &'static str;

    fn cost(&mut self, point: &Point, _: usize) -> Outcome<f64> {
        self.tried.push(point.clone());
        let (residuals, _) = (self.residuals)(point)?;
        Ok(residuals.norm_squared() / 2.0)
    }

    fn derivatives(&mut self, point: &Point, _: usize) -> Outcome<(Derivatives, Point)> {
        let (residuals, jacobian) = (self.residuals)(point)?;
        Ok((gauss_newton(&residuals, &jacobian), point.clone()))
    }
}

struct Run {
    outcome: Outcome<Minimum<Point>>,
    tried: Vec<Point>,
}

impl Run {
    fn new(residuals: impl FnMut(&Point) -> Residuals, start: &[f64], bounds: &[[f64; 2]], stopping: Stopping) -> Run {
        let mut squares = Squares { residuals, tried: Vec::new() };
        let outcome = minimise(&mut squares, Point::from_row_slice(start), &Bounds(bounds.into()), stopping);
        for point in &squares.tried {
            assert!(point.iter().zip(bounds).all(|(value, [low, high])| low < value && value < high), "{point}");
        }
        Run { outcome, tried: squares.tried }
    }

    fn best(&self) -> &Point {
        &self.outcome.as_ref().unwrap().detail
    }

    fn is_cut_short(&self) -> bool {
        self.outcome.as_ref().unwrap().is_cut_short
    }
}

fn towards_two(point: &Point) -> Residuals {
    Ok((vector([point[0] - 2.0]), matrix([[1.0]])))
}

fn rosenbrock(point: &Point) -> Residuals {
    let residuals = vector([10.0 * (point[1] - point[0] * point[0]), 1.0 - point[0]]);
    Ok((residuals, matrix([[-20.0 * point[0], 10.0], [-1.0, 0.0]])))
}

#[test]
fn the_worked_example_takes_its_steps() {
    let run = Run::new(towards_two, &[0.5], &[[0.0, 1.0]], PATIENT);
    for (at, right) in [0.5, 0.875, 0.9875, 0.99985].into_iter().enumerate() {
        assert_near(&run.tried[at], &[right], 1e-5);
    }
    assert_near(run.best(), &[1.0], 1e-9);
}

#[test]
fn at_an_active_bound_the_other_coordinate_makes_up_for_it() {
    // The minimum without bounds is (2, 1). With x at 1, (y − 2)² + (y − 1)² is left.
    let residuals =
        |point: &Point| Ok((vector([point[0] + point[1] - 3.0, point[1] - 1.0]), matrix([[1.0, 1.0], [0.0, 1.0]])));
    assert_near(Run::new(residuals, &[0.0, 0.0], &[[-1.0, 1.0], OPEN], PATIENT).best(), &[1.0, 1.5], 1e-8);
}

#[test]
fn rosenbrock_s_valley_is_followed_to_its_end_or_to_the_bound() {
    for (bounds, right) in [(OPEN, [1.0, 1.0]), ([-2.0, 2.0], [1.0, 1.0]), ([-2.0, 0.5], [0.5, 0.25])] {
        let run = Run::new(rosenbrock, &[-1.2, 1.0], &[bounds, [-2.0, 2.0]], PATIENT);
        assert_near(run.best(), &right, 1e-7);
        assert!(run.tried.len() < 40 && !run.is_cut_short(), "{}", run.tried.len());
    }
}

#[test]
fn the_radius_grows_to_reach_a_far_minimum() {
    let run = Run::new(towards_two, &[-1000.0], &[OPEN], PATIENT);
    assert_near(run.best(), &[2.0], 1e-9);
    assert_eq!(run.tried.len(), 11);
}

#[test]
fn a_singular_hessian_moves_only_what_matters() {
    // Only the sum of the first two coordinates has an effect.
    let residuals = |point: &Point| Ok((vector([point[0] + point[1] - 3.0]), matrix([[1.0, 1.0, 0.0]])));
    let run = Run::new(residuals, &[0.0, 0.0, 7.0], &[OPEN; 3], PATIENT);
    assert_near(run.best(), &[1.5, 1.5, 7.0], 0.05);
    assert!((run.best().sum() - 10.0).abs() < 1e-9);
}

#[test]
fn a_start_on_a_bound_leaves_it_only_to_gain() {
    for start in [0.0, 5.0] {
        assert_near(Run::new(towards_two, &[start], &[[0.0, 5.0]], PATIENT).best(), &[2.0], 1e-8);
    }
    assert_near(Run::new(towards_two, &[1.0], &[[0.0, 1.0]], PATIENT).best(), &[1.0], 1e-9);
    assert_near(Run::new(towards_two, &[0.0], &[[0.0, 1e-12]], PATIENT).best(), &[0.0], 1e-12);
}

#[test]
fn a_region_without_a_cost_or_without_derivatives_is_stepped_around() {
    let faults: [fn() -> Residuals; 3] = [
        || Err(Fault::Failed("no solution")),
        || Ok((vector([f64::NAN]), matrix([[1.0]]))),
        || Ok((vector([0.0]), matrix([[f64::INFINITY]]))),
    ];
    for fault in faults {
        let residuals = |point: &Point| if (0.9..1.1).contains(&point[0]) { fault() } else { towards_two(point) };
        let run = Run::new(residuals, &[0.0], &[OPEN], PATIENT);
        assert_near(&run.tried[1], &[1.0], 1e-12);
        assert_near(run.best(), &[2.0], 1e-9);
    }
}

#[test]
fn a_start_that_fails_is_the_error() {
    let fault = |outcome: fn(&Point) -> Outcome<_>| Run::new(outcome, &[0.0], &[OPEN], PATIENT).outcome.err();
    assert_eq!(fault(|_| Err(Fault::Failed("no solution"))), Some(Fault::Failed("no solution")));
    assert_eq!(fault(|_| Ok((vector([f64::NAN]), matrix([[1.0]])))), Some(Fault::NotFinite));
    assert_eq!(fault(|_| Err(Fault::Cancelled)), Some(Fault::Cancelled));
}

#[test]
fn cancelling_keeps_the_best_point_and_tries_no_other() {
    let residuals = |point: &Point| if point[0] > -5.0 { Err(Fault::Cancelled) } else { towards_two(point) };
    let run = Run::new(residuals, &[-10.0], &[OPEN], PATIENT);
    assert_near(run.best(), &[-7.0], 1e-12);
    assert_eq!(run.tried.len(), 4);
    assert!(!run.is_cut_short());
}

#[test]
fn a_descent_ends_when_its_trials_or_its_gains_run_out() {
    let run = |stopping| Run::new(rosenbrock, &[-1.2, 1.0], &[OPEN; 2], stopping);
    let hurried = run(Stopping { most_trials: 5, ..PATIENT });
    assert!(hurried.is_cut_short() && hurried.tried.len() == 5);
    // The whole cost is 12.1, so the first step cannot gain enough.
    let demanding = run(Stopping { least_gain: 20.0, within_steps: 1, ..PATIENT });
    assert!(!demanding.is_cut_short() && demanding.tried.len() == 2);
}
