//! A method for stiff equations: backward differentiation formulas (BDF) of the orders 1 to 5.
//!
//! The history's polynomial predicts the amounts one step ahead. Newton's method corrects them until the polynomial's
//! slope there is what the equations say, and the size of that correction measures the error. For y' = −y at order 1,
//! with y = 1 and a step of 0.1, the prediction is 0.9, and the corrected amount 0.908.
//!
//! It is our own, and no library's, because a step must also be refused for what only we know: that it took an amount
//! below zero where the equations do not (`trial.rs`), or over a pulse (`bumps.rs`). The tolerances change as the
//! amounts do (`tolerance.rs`), and the clock has twice the digits.

mod formula;
mod history;
mod newton;
mod staggered;
mod tuning;

use formula::{Coefficients, error_constant};
use history::{HIGHEST_ORDER, History};
use newton::{Matrix, Newton};
use staggered::Staggered;
use tuning::STEP;
use twofloat::TwoFloat;

use super::integrator::{Integrator, Limits, Span, Stuck, Veto, aim, lift_dips};
use super::problem::OdeProblem;
use super::system::System;
use super::tolerance::Tolerance;
use super::trial::{Norm, Rejection, Trial, norm};
use crate::tangents::Tangents;

#[derive(Clone, Copy)]
struct Plan {
    order: usize,
    step: f64,
}

/// Of an amount: by so much, rounding may make the polynomial miss it at the start of its step.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The polynomial is anchored at the step's end. An amount that starts on a threshold and leaves it could else seem to
/// begin on the other side, and would again after each restart.
fn keep_start(amounts: &mut [f64], before: &[f64]) {
    for (amount, &start) in amounts.iter_mut().zip(before) {
        if (*amount - start).abs() <= ROUNDING * start.abs() {
            *amount = start;
        }
    }
}

pub struct Bdf<'s> {
    time: TwoFloat,
    history: History,
    /// None unless there are directions to follow.
    staggered: Option<Staggered>,
    /// For the next step; none after a restart. The history is changed only then, since the last step may still be read.
    next: Option<Plan>,
    /// How many steps in a row have had this length and order.
    equal_steps: usize,
    trial: Trial,
    newton: Newton,
    matrix: Matrix<'s>,
}

impl Integrator for Bdf<'_> {
    fn restart(&mut self, time: f64, amounts: &[f64], tangents: &[f64]) {
        self.time = time.into();
        self.history.newest().copy_from_slice(amounts);
        if let Some(staggered) = &mut self.staggered {
            staggered.history.newest().copy_from_slice(tangents);
        }
        self.next = None;
    }

    fn step(&mut self, problem: &mut OdeProblem, limits: Limits, veto: &mut Veto) -> Result<(), Stuck> {
        self.trial.before.copy_from_slice(self.history.row(0));
        let plan = match self.next {
            Some(plan) => plan,
            None => self.plan_first_step(problem, limits)?,
        };
        self.set_order(plan.order);
        let mut step = plan.step;
        for rejections in 0..STEP.most_rejections {
            let (aimed, end) = aim(self.time, step.min(limits.longest), limits.stop);
            self.set_step(aimed);
            let rejection = match self.attempt(problem, end.into(), limits, veto) {
                Ok(error) => {
                    self.accept(problem, end, error);
                    return Ok(());
                }
                Err(rejection) => rejection,
            };
            problem.statistics.rejections += 1;
            let share = match rejection {
                // The same step gets another try, with a new matrix.
                Rejection::NoConvergence if !self.matrix.is_fresh() => {
                    cov_mark::hit!(old_jacobian_gets_the_blame);
                    1.0
                }
                Rejection::NoConvergence | Rejection::NotFinite => STEP.share_without_solution(rejections),
                Rejection::TooLong(share) => share,
            };
            step = self.history.step * share;
            self.matrix.discard();
            if step < STEP.shortest {
                cov_mark::hit!(steps_run_out_of_numbers);
                return Err(Stuck);
            }
            if (rejections + 1).is_multiple_of(STEP.rejections_per_restart) {
                cov_mark::hit!(sharp_turn_ends_the_history);
                self.evaluate_start(problem)?;
                self.forget_history(problem, step);
            }
        }
        Err(Stuck)
    }

    fn interpolate(&self, time: f64, amounts: &mut [f64]) {
        let Some(offset) = self.offset(time) else { return amounts.copy_from_slice(self.amounts()) };
        self.history.interpolate(offset, amounts);
        keep_start(amounts, &self.trial.before);
        lift_dips(amounts, [&self.trial.before, self.amounts()]);
    }

    fn interpolate_tangents(&self, time: f64, tangents: &mut [f64]) {
        let Some(staggered) = &self.staggered else { return };
        match self.offset(time) {
            Some(offset) => staggered.history.interpolate(offset, tangents),
            None => tangents.copy_from_slice(self.tangents()),
        }
    }

    fn time(&self) -> TwoFloat {
        self.time
    }

    fn amounts(&self) -> &[f64] {
        self.history.row(0)
    }

    fn tangents(&self) -> &[f64] {
        self.staggered.as_ref().map_or(&[], |staggered| staggered.history.row(0))
    }

    fn last_changes(&self) -> &[f64] {
        self.history.row(1)
    }

    fn limiting_species(&self) -> usize {
        self.trial.limiting
    }

    fn pieces(&self) -> usize {
        1
    }
}

impl<'s> Bdf<'s> {
    /// At time 0.
    pub fn new(system: &'s System, amounts: &[f64], tangents: &Tangents) -> Bdf<'s> {
        Bdf {
            time: 0.0.into(),
            history: History::new(amounts),
            staggered: (tangents.width > 0).then(|| Staggered::new(tangents)),
            next: None,
            equal_steps: 0,
            trial: Trial::new(amounts),
            newton: Newton::new(amounts.len()),
            matrix: Matrix::new(&system.pattern, amounts.len()),
        }
    }

    /// The last step, as a multiple of the time in which the fastest species turns over.
    pub fn stiffness(&self) -> f64 {
        self.matrix.linear.stiffness
    }

    /// Carries a small change of the amounts over the last step, roughly. False if it would grow too fast to tell.
    pub fn carry(&mut self, change: &mut [f64]) -> bool {
        self.matrix.linear.solve(change, &[]) && !self.matrix.linear.overshoots_growth()
    }

    /// By species: how much was added in all, to lift it from just below zero.
    pub fn lifted(&self) -> &[f64] {
        &self.trial.lifted
    }

    /// Goes on where another method has stopped. The last `stretch` of its last step serves as a history, which spares
    /// the many short steps of a start.
    pub fn take_over(&mut self, other: &impl Integrator, stretch: f64) {
        let end = other.time();
        self.restart(0.0, other.amounts(), &[]);
        self.time = end;
        let step = stretch / HIGHEST_ORDER as f64;
        if step > STEP.least_inherited * end.hi() {
            self.history.sample(step, |offset, amounts| other.interpolate(end.hi() + offset, amounts));
            self.equal_steps = 0;
            self.matrix.discard();
            self.next = Some(Plan { order: HIGHEST_ORDER, step });
        }
    }

    /// From the end of the last step back to a time within it. None for the end itself, and while there is no such step.
    fn offset(&self, time: f64) -> Option<f64> {
        let is_within = self.next.is_some() && time < f64::from(self.time);
        is_within.then(|| ((time - self.time.hi()) - self.time.lo()).clamp(-self.history.step, 0.0))
    }

    fn plan_first_step(&mut self, problem: &mut OdeProblem, limits: Limits) -> Result<Plan, Stuck> {
        self.evaluate_start(problem)?;
        let tolerance = &problem.tolerance;
        let mut step = STEP.first_share * limits.longest;
        for (species, (amount, speed)) in self.trial.before.iter().zip(&self.trial.speeds).enumerate() {
            let allowed = tolerance.allowed(species, amount.abs()).max(tolerance.absolute(species));
            step = step.min(STEP.first_change * allowed / speed.abs());
        }
        let step = step.max(STEP.shortest);
        self.forget_history(problem, step);
        self.matrix.discard();
        Ok(Plan { order: 1, step })
    }

    /// Gives the trial the speeds at the start of its step.
    fn evaluate_start(&mut self, problem: &mut OdeProblem) -> Result<(), Stuck> {
        let is_finite = problem.evaluate(self.time.into(), &self.trial.before, &mut self.trial.speeds);
        if is_finite { Ok(()) } else { Err(Stuck) }
    }

    /// Goes on in a straight line, at the speeds that `evaluate_start` has just found.
    fn forget_history(&mut self, problem: &mut OdeProblem, step: f64) {
        self.history.restart(&self.trial.speeds, step);
        if let (Some(staggered), Some(fluxes)) = (&mut self.staggered, &mut problem.flux_tangents) {
            staggered.forget_history(&mut problem.evaluator, fluxes, step);
        }
        self.equal_steps = 0;
    }

    fn histories(&mut self) -> impl Iterator<Item = &mut History> {
        let of_tangents = self.staggered.as_mut().map(|staggered| &mut staggered.history);
        std::iter::once(&mut self.history).chain(of_tangents)
    }

    fn set_order(&mut self, order: usize) {
        if order == self.history.order {
            return;
        }
        for history in self.histories() {
            history.order = order;
        }
        self.equal_steps = 0;
    }

    fn set_step(&mut self, step: f64) {
        if step == self.history.step {
            return;
        }
        for history in self.histories() {
            history.set_step(step);
        }
        self.equal_steps = 0;
    }

    /// Tries the step that ends at this time, and gives its error as a share of what is allowed.
    fn attempt(
        &mut self,
        problem: &mut OdeProblem,
        end: f64,
        limits: Limits,
        veto: &mut Veto,
    ) -> Result<f64, Rejection> {
        let formula = Coefficients::new(self.history.order, self.history.step);
        let is_crawling = self.history.step < limits.crawl;
        self.newton.start(&self.history, &formula, &mut self.trial);
        self.trial.weigh(&mut problem.tolerance);
        if !self.newton.solve(problem, &mut self.matrix, &formula, &mut self.trial, end)? {
            // A rate such as `1 + x - 1` is flat where its derivative is not, so a tiny amount that it feeds never settles.
            if self.matrix.is_fresh() && is_crawling {
                cov_mark::hit!(noise_keeps_newton_from_converging);
                self.blame_limiting_species(&mut problem.tolerance, is_crawling);
            }
            return Err(Rejection::NoConvergence);
        }
        let correction = norm(self.newton.correction(), &self.trial.weights);
        let error = self.judge(correction, &mut problem.tolerance, is_crawling)?;
        if self.trial.has_crossing() {
            self.trial.check_crossings(problem, end, self.history.step, self.matrix.linear.overshoots_growth())?;
        }
        let amounts = [&self.trial.before[..], &self.trial.amounts];
        let span = Span { times: [self.time.into(), end], amounts, pieces: self.pieces() };
        if let Some(share) = veto(&mut problem.evaluator, span) {
            cov_mark::hit!(step_is_vetoed);
            return Err(Rejection::TooLong(share));
        }
        let Some(correction) = self.correct_tangents(problem, end, &formula)? else { return Ok(error) };
        Ok(error.max(self.judge(correction, &mut problem.tolerance, is_crawling)?))
    }

    /// The error of a step with this correction, if that is within the tolerance.
    fn judge(&mut self, correction: Norm, tolerance: &mut Tolerance, is_crawling: bool) -> Result<f64, Rejection> {
        let error = error_constant(self.history.order) * correction.size;
        self.trial.limiting = correction.species;
        if error > 1.0 {
            self.blame_limiting_species(tolerance, is_crawling);
            return Err(Rejection::TooLong(STEP.share_after_error(error, self.history.order)));
        }
        Ok(error)
    }

    fn blame_limiting_species(&self, tolerance: &mut Tolerance, is_crawling: bool) {
        let species = self.trial.limiting;
        tolerance.blame(species, self.trial.before[species].abs(), is_crawling);
    }

    /// Gives their correction, if there are any. The matrix that it takes also serves the next step.
    fn correct_tangents(
        &mut self,
        problem: &mut OdeProblem,
        end: f64,
        formula: &Coefficients,
    ) -> Result<Option<Norm>, Rejection> {
        let Some(staggered) = &mut self.staggered else { return Ok(None) };
        if !problem.find_fluxes(end, &self.trial.amounts) {
            return Err(Rejection::NotFinite);
        }
        self.matrix.renew(problem, formula.scaled_step, &self.trial.amounts)?;
        if !staggered.correct(problem, &mut self.matrix.linear, formula, &self.trial.weights) {
            return Err(Rejection::NoConvergence);
        }
        Ok(Some(staggered.norm_of_correction(&problem.tolerance)))
    }

    fn accept(&mut self, problem: &mut OdeProblem, end: TwoFloat, error: f64) {
        self.history.push(self.newton.correction());
        // A dip below zero may have been mended since the correction was found.
        self.history.newest().copy_from_slice(&self.trial.amounts);
        if let Some(staggered) = &mut self.staggered {
            staggered.accept();
        }
        self.time = end;
        self.equal_steps += 1;
        self.matrix.grow_older();
        self.trial.accept(problem);
        self.next = Some(self.plan_next_step(error, &problem.tolerance));
    }

    /// Of this order and its two neighbours, takes the one that allows the longest step.
    fn plan_next_step(&self, error: f64, tolerance: &Tolerance) -> Plan {
        let last = Plan { order: self.history.order, step: self.history.step };
        // The errors of the other orders are known only after so many equal steps.
        if self.equal_steps <= last.order {
            return last;
        }
        let mut best_order = last.order;
        let mut best_growth = STEP.growth(error, last.order);
        for order in [last.order - 1, last.order + 1] {
            if !(1..=HIGHEST_ORDER).contains(&order) {
                continue;
            }
            let growth = STEP.growth(self.error_at(order, tolerance), order);
            if growth > best_growth {
                best_order = order;
                best_growth = growth;
            }
        }
        if STEP.not_worth_changing.contains(&best_growth) {
            cov_mark::hit!(small_gain_keeps_the_step);
            return last;
        }
        Plan { order: best_order, step: last.step * STEP.limit_growth(best_growth, best_order) }
    }

    /// What the error of the last step would have been at another order.
    fn error_at(&self, order: usize, tolerance: &Tolerance) -> f64 {
        let mut size = norm(self.history.row(order + 1), &self.trial.weights).size;
        if let Some(staggered) = &self.staggered {
            size = size.max(staggered.norm_of_row(order + 1, tolerance).size);
        }
        error_constant(order) * size
    }
}
