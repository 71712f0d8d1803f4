//! Hands the equations to diffsol's BDF method, which copes with stiff ones.

use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::{
    ConstantOp, FaerContext, FaerSparseMat, FaerVec, Matrix, NonLinearOp, NonLinearOpJacobian, OdeBuilder,
    OdeEquations, OdeEquationsRef, OdeSolverMethod, OdeSolverStopReason, Op, UnitCallable, Vector, VectorCommon,
};

use super::linear::Linear;
use super::system::System;
use crate::analysis::Monitor;
use crate::simulation::options::Options;

type Sparse = FaerSparseMat<f64>;
type Unknowns = FaerVec<f64>;

/// Beyond this the solver's own norms overflow.
const LARGEST: f64 = 1e100;
/// Where a reactant runs out, the solver's history misleads it, and it gets on by forgetting that.
const MOST_RESTARTS_IN_PLACE: usize = 8;
/// A step can be too short to move the clock and still move the amounts, but not for ever.
const MOST_STEPS_IN_PLACE: usize = 20_000;
/// After so many steps in which nothing runs dry, one Jacobian serves many steps again.
const STEPS_TO_RECOVER: usize = 100;

pub enum Stop {
    Cancelled,
    Stuck { time: f64, amounts: Vec<f64> },
}

struct Jacobian {
    sparsity: <Sparse as Matrix>::Sparsity,
    /// For each term, in the system's order, its place among the matrix's values.
    places: Vec<u32>,
}

impl Jacobian {
    fn new(system: &System, x: &[f64]) -> Option<Jacobian> {
        let mut rows: Vec<Vec<u32>> = (0..system.size as u32).map(|diagonal| vec![diagonal]).collect();
        system.jacobian(x, |row, column, _| rows[column as usize].push(row));
        let (mut entries, mut starts) = (Vec::new(), Vec::new());
        for (column, rows) in rows.iter_mut().enumerate() {
            rows.sort_unstable();
            rows.dedup();
            starts.push(entries.len());
            entries.extend(rows.iter().map(|&row| (row as usize, column)));
        }
        let mut places = Vec::new();
        system.jacobian(x, |row, column, _| {
            places.push((starts[column as usize] + rows[column as usize].partition_point(|&other| other < row)) as u32)
        });
        Some(Jacobian {
            sparsity: MatrixSparsity::<Sparse>::try_from_indices(system.size, system.size, entries).ok()?,
            places,
        })
    }
}

#[derive(Clone, Copy)]
struct Equations<'a> {
    system: &'a System,
    jacobian: &'a Jacobian,
    start: &'a [f64],
    context: FaerContext,
}

fn slice(vector: &Unknowns) -> &[f64] {
    vector.inner().col_as_slice(0)
}

impl Op for Equations<'_> {
    type T = f64;
    type V = Unknowns;
    type M = Sparse;
    type C = FaerContext;

    fn context(&self) -> &FaerContext {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.system.size
    }

    fn nout(&self) -> usize {
        self.system.size
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl NonLinearOp for Equations<'_> {
    fn call_inplace(&self, x: &Unknowns, _: f64, slopes: &mut Unknowns) {
        self.system.derivative(slice(x), slopes.inner_mut().col_as_slice_mut(0));
    }
}

impl NonLinearOpJacobian for Equations<'_> {
    fn jac_mul_inplace(&self, x: &Unknowns, _: f64, direction: &Unknowns, product: &mut Unknowns) {
        let (direction, product) = (slice(direction), product.inner_mut().col_as_slice_mut(0));
        product.fill(0.0);
        self.system
            .jacobian(slice(x), |row, column, value| product[row as usize] += value * direction[column as usize]);
    }

    fn jacobian_inplace(&self, x: &Unknowns, _: f64, matrix: &mut Sparse) {
        let (values, mut places) = (matrix.inner_mut()[0].val_mut(), self.jacobian.places.iter());
        values.fill(0.0);
        self.system.jacobian(slice(x), |_, _, value| {
            places.next().into_iter().for_each(|&place| values[place as usize] += value)
        });
    }

    fn jacobian_sparsity(&self) -> Option<<Sparse as Matrix>::Sparsity> {
        Some(self.jacobian.sparsity.clone())
    }
}

impl ConstantOp for Equations<'_> {
    fn call_inplace(&self, _: f64, start: &mut Unknowns) {
        start.inner_mut().col_as_slice_mut(0).copy_from_slice(self.start);
    }
}

impl<'a> OdeEquationsRef<'_> for Equations<'a> {
    type Rhs = Equations<'a>;
    type Init = Equations<'a>;
    type Mass = UnitCallable<Sparse>;
    type Root = UnitCallable<Sparse>;
    type Out = UnitCallable<Sparse>;
    type Reset = UnitCallable<Sparse>;
}

impl<'a> OdeEquations for Equations<'a> {
    fn rhs(&self) -> Equations<'a> {
        *self
    }

    fn init(&self) -> Equations<'a> {
        *self
    }

    fn mass(&self) -> Option<UnitCallable<Sparse>> {
        None
    }

    fn set_params(&mut self, _: &Unknowns) {}

    fn get_params(&self, _: &mut Unknowns) {}
}

/// Calls `record` with the unknowns at each of the options' times.
pub fn integrate(
    system: &System,
    mut x: Vec<f64>,
    options: &Options,
    atol: f64,
    monitor: &mut Monitor,
    record: &mut dyn FnMut(&[f64]),
) -> Result<(), Stop> {
    let mut times = options.times().into_iter().peekable();
    std::iter::from_fn(|| times.next_if(|&time| time == 0.0 || system.size == 0)).for_each(|_| record(&x));
    let jacobian = (system.size > 0).then(|| Jacobian::new(system, &x)).flatten();
    let (mut now, mut restarts) = (0.0, 0);
    while times.peek().is_some() {
        let mut slopes = vec![0.0; system.size];
        system.derivative(&x, &mut slopes);
        let can_go_on =
            restarts <= MOST_RESTARTS_IN_PLACE && slopes.iter().chain(&x).all(|value| value.abs() < LARGEST);
        let Some(jacobian) = jacobian.as_ref().filter(|_| can_go_on) else {
            return Err(Stop::Stuck { time: now, amounts: x });
        };
        // The equations do not depend on the time, so the clock starts anew, with all its precision.
        let (start, origin) = (x.clone(), now);
        let equations = Equations { system, jacobian, start: &start, context: FaerContext::default() };
        // How a rate is shared among the last traces of its reactants is decided below ε.
        let is_dry = system.runs_dry(&x, options.until);
        let atol = if is_dry { atol.min(system.epsilon / 1e4) } else { atol };
        let problem = OdeBuilder::<Sparse>::new().rtol(options.rtol).atol([atol]).build_from_eqn(equations);
        let Ok(mut problem) = problem else { return Err(Stop::Stuck { time: now, amounts: x }) };
        problem.ode_options.max_number_timesteps = usize::MAX;
        problem.ode_options.min_timestep = f64::MIN_POSITIVE;
        problem.ode_options.max_nonlinear_solver_failures = 100;
        // With an outdated Jacobian that is far too large, Newton's corrections are tiny, which it takes for convergence.
        if is_dry {
            problem.ode_options.update_jacobian_after_steps = 1;
            problem.ode_options.update_rhs_jacobian_after_steps = 1;
        }
        let mut wet_steps = 0;
        let Ok(mut solver) = problem.bdf::<Linear>() else { return Err(Stop::Stuck { time: now, amounts: x }) };
        let _ = solver.set_stop_time(options.until - origin);
        let (mut between, mut in_place) = (Unknowns::zeros(system.size, FaerContext::default()), 0);
        while let Ok(reason) = solver.step() {
            let state = solver.state();
            let is_end = matches!(reason, OdeSolverStopReason::TstopReached) || origin + state.t >= options.until;
            in_place = if origin + state.t > now { 0 } else { in_place + 1 };
            if slice(state.y).iter().any(|value| value.is_nan()) {
                break;
            }
            now = origin + state.t;
            x.copy_from_slice(slice(state.y));
            if in_place > MOST_STEPS_IN_PLACE || x.iter().any(|value| value.abs() >= LARGEST) {
                return Err(Stop::Stuck { time: now, amounts: x });
            }
            while let Some(time) = times.next_if(|&time| time <= now || is_end) {
                let is_between = time < now && solver.interpolate_inplace(time - origin, &mut between).is_ok();
                record(if is_between { slice(&between) } else { &x });
            }
            if is_end {
                return Ok(());
            }
            monitor((100.0 * now / options.until) as usize).then_some(()).ok_or(Stop::Cancelled)?;
            wet_steps = if system.runs_dry(&x, options.until) { 0 } else { wet_steps + 1 };
            if if is_dry { wet_steps > STEPS_TO_RECOVER } else { wet_steps == 0 } {
                break;
            }
        }
        restarts = if now - origin > 1e-9 * now { 0 } else { restarts + 1 };
    }
    Ok(())
}
