//! Finishes the way to rest by Newton's method.
//!
//! Conserved totals make the Jacobian J singular, so Newton's step −J⁻¹f does not exist. But one implicit Euler step
//! of an immense length H, which is (I − HJ)⁻¹·H·f, is that same step within the totals, and keeps them exactly. It also
//! tells slow from still: a drift that would matter within H shows as a long way to go.

use twofloat::TwoFloat;

use super::Rest;
use super::stability::{is_dominated_by_decay, is_stable};
use crate::obstacle::{Cause, Obstacle};
use crate::ode::bdf::Stepper;
use crate::ode::evaluator::Equations;
use crate::ode::linear::Linear;
use crate::ode::setup::Start;
use crate::ode::solution::Solution;
use crate::tangents::Tangents;

/// H is this long, unless rounding errors would then add up to more than the tolerance.
const HORIZON: f64 = 1e18;
/// Newton's method may go this share of an amount. With tangents it is less, as their error is of the first order.
const NEAR: f64 = 1e-4;
const NEAR_WITH_TANGENTS: f64 = 1e-6;
/// Its second step must be this much shorter than its first, which shows that there is no other root nearby.
const CONTRACTION: f64 = 0.01;
const MOST_ITERATIONS: usize = 6;

fn near(stepper: &Stepper, species: usize) -> f64 {
    let (tolerance, size) = (&stepper.tolerance, stepper.amounts()[species].abs());
    let share = if stepper.sensitivity.is_some() { NEAR_WITH_TANGENTS } else { NEAR };
    share * (size + 0.01 * tolerance.peak(species)) + tolerance.allowed_at_rest(species, size)
}

pub fn hardly_moves(solution: &Solution) -> bool {
    let stepper = &solution.stepper;
    let mut changes = stepper.history.row(1).iter().enumerate();
    changes.all(|(species, change)| change.abs() <= near(stepper, species) + stepper.tolerance.absolute(species))
}

struct Newton<'s> {
    linear: Linear<'s>,
    horizon: f64,
    /// A horizon that is not well beyond the time that the amounts have taken so far would show nothing.
    shortest: f64,
    sums: Vec<TwoFloat>,
}

impl Newton<'_> {
    /// How far the amounts have to go under these fluxes.
    fn way(&mut self, equations: &Equations, fluxes: &[f64]) -> Vec<f64> {
        equations.system.sum_long(fluxes, &mut self.sums);
        self.linear.solve_long(&self.sums).into_iter().map(|speed| self.horizon * speed).collect()
    }

    /// By species: what even twice the digits leave uncertain of that way.
    fn own_errors(&self, equations: &Equations, fluxes: &[f64]) -> Vec<f64> {
        let mut errors = vec![0.0; equations.system.species];
        for (reaction, flux) in fluxes.iter().enumerate() {
            for &(species, by) in &equations.system.changes[reaction] {
                errors[species as usize] += f64::EPSILON * f64::EPSILON * self.horizon * (by * flux).abs();
            }
        }
        errors
    }

    /// Factorises for the longest horizon that numbers allow, and gives how far rounding may move each amount then.
    fn prepare(&mut self, stepper: &mut Stepper) -> Option<Vec<f64>> {
        let Stepper { equations, tolerance, .. } = stepper;
        while self.horizon >= self.shortest {
            if self.linear.factorise(equations, self.horizon) {
                let mut blur = self.way(equations, &rounding_errors(equations));
                for (blur, own) in blur.iter_mut().zip(self.own_errors(equations, &equations.fluxes)) {
                    *blur = blur.abs() + own;
                }
                let allowed = |species: usize| {
                    let size = equations.amounts[species].abs();
                    tolerance.allowed_at_rest(species, size) + 1e3 * tolerance.absolute(species)
                };
                if blur.iter().enumerate().all(|(species, blur)| blur.abs() <= allowed(species)) {
                    return Some(blur);
                }
            }
            self.horizon /= 100.0;
        }
        None
    }
}

/// For each flux, an error such as rounding may have left in it, with signs that follow no pattern.
fn rounding_errors(equations: &Equations) -> Vec<f64> {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let system = equations.system;
    let error = |(reaction, flux): (usize, &f64)| {
        let terms = system.unknowns[reaction].iter().zip(equations.partials_of(reaction));
        let terms = terms.filter(|(unknown, _)| (**unknown as usize) < system.species);
        let gross: f64 = terms.map(|(&unknown, partial)| (partial * equations.amounts[unknown as usize]).abs()).sum();
        let share = (GOLDEN_RATIO * ((reaction + 1) * (reaction + 2)) as f64).fract();
        (2.0 * share - 1.0 + (share - 0.5).signum()) * f64::EPSILON * (flux.abs() + gross)
    };
    equations.fluxes.iter().enumerate().map(error).collect()
}

/// The rest that the newest amounts are about to reach, if they are.
pub fn find(solution: &mut Solution, last_moved: f64) -> Result<Option<Rest>, Obstacle> {
    let (time, ode) = (solution.time(), solution.ode);
    let mut newton = Newton {
        linear: Linear::new(&ode.system.pattern),
        horizon: HORIZON.max(1e6 * time),
        shortest: 10.0 * if last_moved > 0.0 { last_moved } else { time },
        sums: vec![0.0.into(); ode.system.species],
    };
    newton.linear.demand_long_digits();
    let Some((amounts, is_there)) = approach(&mut solution.stepper, &mut newton, time, &ode.traits.may_be_seed) else {
        return Ok(None);
    };
    // A rest on a threshold itself is one that the amounts are already at.
    if !is_there && solution.is_across_threshold(&amounts) {
        return Ok(None);
    }
    let stepper = &mut solution.stepper;
    stepper.equations.find_fluxes(time, &amounts);
    let sizes: Vec<f64> =
        (0..amounts.len()).map(|species| amounts[species].abs() + 1e4 * stepper.tolerance.absolute(species)).collect();
    let is_stable = is_stable(&mut stepper.equations, &sizes, newton.horizon);
    // On the way past a saddle, the amounts are slow too.
    if is_stable == Some(false) && !is_there {
        return Ok(None);
    }
    let tangents = settle_tangents(stepper, &mut newton, time, solution.directions.len())?;
    Ok(Some(Rest { start: Start { amounts, tangents, directions: solution.directions.clone() }, is_stable }))
}

/// The root next to the newest amounts, and whether they are at it already, with even the scarcest seed.
fn approach(stepper: &mut Stepper, newton: &mut Newton, time: f64, may_be_seed: &[bool]) -> Option<(Vec<f64>, bool)> {
    let start = stepper.amounts().to_vec();
    if !stepper.equations.find_fluxes(time, &start) {
        return None;
    }
    let blur = newton.prepare(stepper)?;
    let slack: Vec<f64> = (0..start.len())
        .map(|species| stepper.tolerance.allowed_at_rest(species, start[species].abs()) + 10.0 * blur[species].abs())
        .collect();
    let first = newton.way(&stepper.equations, &stepper.equations.fluxes);
    let all = |holds: &dyn Fn(usize) -> bool| (0..start.len()).all(holds);
    let stays_positive = |at: usize| {
        stepper.tolerance.is_signed(at) || start[at] + first[at] >= -slack[at] - CONTRACTION * first[at].abs()
    };
    if !all(&|at| first[at].abs() <= near(stepper, at) + slack[at] && stays_positive(at)) {
        return None;
    }
    // Solving once more leaves of the way only what goes on for as long as H lasts. Where two rules compete for the last
    // of a species, the linear equations have one of them run backwards and feed the other for ever.
    let mut drift = first.clone();
    newton.linear.solve(&mut drift, &[]);
    if !all(&|at| drift[at].abs() <= slack[at]) {
        return None;
    }
    let is_there = all(&|at| match may_be_seed[at] && !stepper.tolerance.is_lost(at, start[at]) {
        true => first[at].abs() <= stepper.tolerance.rtol * start[at].abs() + 10.0 * blur[at].abs(),
        false => first[at].abs() <= slack[at],
    });
    let (mut amounts, mut way) = (start.clone(), first.clone());
    for iteration in 0..MOST_ITERATIONS {
        for (at, amount) in amounts.iter_mut().enumerate() {
            *amount += way[at];
            *amount = if stepper.tolerance.is_signed(at) { *amount } else { amount.max(0.0) };
        }
        let has_arrived = all(&|at| way[at].abs() <= 1e-13 * amounts[at].abs() + 10.0 * blur[at].abs());
        if has_arrived || !stepper.equations.find_fluxes(time, &amounts) {
            break;
        }
        way = newton.way(&stepper.equations, &stepper.equations.fluxes);
        let reach = if iteration == 0 { CONTRACTION } else { 1e-3 };
        if !all(&|at| way[at].abs() <= reach * (first[at].abs() + 1e-3 * near(stepper, at)) + slack[at]) {
            return None;
        }
    }
    // What is still falling fast, below the tolerance, is on its way to nothing.
    for (at, amount) in amounts.iter_mut().enumerate() {
        let is_trace = amount.abs() <= slack[at] + 1e-5 * near(stepper, at);
        if is_trace && way[at].abs() + 10.0 * blur[at].abs() > 1e-3 * amount.abs() {
            *amount = 0.0;
        }
    }
    Some((amounts, is_there))
}

/// The sensitivity equations are linear, so the same step takes them to their rest. The equations are at the root.
fn settle_tangents(
    stepper: &mut Stepper,
    newton: &mut Newton,
    time: f64,
    directions: usize,
) -> Result<Tangents, Obstacle> {
    let Stepper { sensitivity: Some(sensitivity), equations, tolerance, .. } = stepper else {
        return Ok(Tangents::default());
    };
    let mut tangents = Tangents::new(equations.system.species, directions);
    tangents.values.copy_from_slice(sensitivity.history.row(0));
    let (mut fluxes, longest) = (vec![vec![0.0; equations.fluxes.len()]; directions], newton.horizon);
    let mut factorised = None;
    for iteration in 0..MOST_ITERATIONS {
        sensitivity.fluxes.each(equations, &tangents.values, |reaction, flux| {
            fluxes.iter_mut().zip(flux).for_each(|(of_direction, &flux)| of_direction[reaction] = flux);
        });
        // Where something has only just run out, the tangents change immensely fast. A short step ends that first.
        newton.horizon = longest;
        let is_blurred = |fluxes: &Vec<f64>| {
            let mut errors = newton.own_errors(equations, fluxes).into_iter().enumerate();
            errors.any(|(species, error)| error > tolerance.allowed_in_tangent(species, 0.0))
        };
        if iteration < 2 && fluxes.iter().any(is_blurred) {
            newton.horizon = time;
        }
        if factorised.replace(newton.horizon) != Some(newton.horizon)
            && !newton.linear.factorise(equations, newton.horizon)
        {
            break;
        }
        let mut has_arrived = newton.horizon == longest;
        for (direction, fluxes) in fluxes.iter().enumerate() {
            for (species, way) in newton.way(equations, fluxes).into_iter().enumerate() {
                let tangent = &mut tangents.row_mut(species)[direction];
                *tangent += way;
                has_arrived &= way.abs() <= 10.0 * tolerance.allowed_in_tangent(species, tangent.abs());
            }
        }
        if has_arrived {
            return Ok(tangents);
        }
    }
    Err(Cause::NoSensitivity { time: None }.into())
}

/// For a model so large that the factors are incomplete, and Newton's step would not keep the totals: it is at rest
/// when nothing has changed while the time grew tenfold, and even its slowest reaction has had time to act.
#[derive(Default)]
pub struct Plateau {
    since: f64,
    amounts: Vec<f64>,
    tangents: Vec<f64>,
}

impl Plateau {
    const LONGEST_WAIT: f64 = 1e12;

    pub fn look(&mut self, solution: &mut Solution) -> Option<Rest> {
        let (time, stepper) = (solution.time(), &mut solution.stepper);
        let (amounts, tolerance) = (stepper.history.row(0), &stepper.tolerance);
        let mut tangents = Tangents::new(amounts.len(), solution.directions.len());
        stepper.interpolate_tangents(time, &mut tangents.values);
        let is_kept = |old: &[f64], new: &[f64], width: usize| {
            let is_close = |(at, (old, new)): (usize, (&f64, &f64))| {
                (old - new).abs() <= 10.0 * tolerance.allowed_in_tangent(at / width, new.abs())
            };
            old.len() == new.len() && old.iter().zip(new).enumerate().all(is_close)
        };
        if !is_kept(&self.amounts, amounts, 1) || !is_kept(&self.tangents, &tangents.values, tangents.width) {
            *self = Plateau { since: time, amounts: amounts.to_vec(), tangents: tangents.values };
            return None;
        } else if time < 10.0 * self.since {
            return None;
        }
        let (equations, amounts) = (&mut stepper.equations, amounts.to_vec());
        equations.find_fluxes(time, &amounts);
        equations.differentiate(time);
        let turnover = |reaction: usize| {
            let changed = equations.system.changes[reaction].iter();
            let scarcest =
                changed.map(|&(at, _)| amounts[at as usize].abs() + tolerance.allowed_in_tangent(at as usize, 0.0));
            equations.fluxes[reaction].abs() / scarcest.fold(f64::INFINITY, f64::min)
        };
        let slowest =
            (0..equations.fluxes.len()).map(turnover).filter(|&rate| rate > 0.0).fold(f64::INFINITY, f64::min);
        if time < (10.0 / slowest).min(Plateau::LONGEST_WAIT) {
            return None;
        }
        let is_stable = is_dominated_by_decay(equations).then_some(true);
        Some(Rest { start: Start { amounts, tangents, directions: solution.directions.clone() }, is_stable })
    }
}
