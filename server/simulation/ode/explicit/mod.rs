//! A method for equations that are not stiff: an explicit Runge–Kutta method of order 8 (Dormand and Prince).
//!
//! It works out the speeds at twelve *stages* within a step, and mixes them so that the error falls with the ninth power
//! of the step. It needs no matrix, and its steps are several times as long as those of `bdf/`. But it cannot take a step
//! that is much longer than the fastest reaction takes, and it knows none of the ways to get past a sharp turn. So it
//! gives up early, with nothing lost, and `methods.rs` goes on with the other.

mod stages;
mod tableau;
mod tuning;

use itertools::izip;
use stages::{Padded, Polynomial, Stages};
use tableau::{END, ERRORS, STAGES, TIMES, WAYS};
use tuning::*;
use twofloat::TwoFloat;

use super::integrator::{Integrator, Limits, Span, Stuck, Veto, aim, lift_dips};
use super::problem::OdeProblem;
use super::trial::{Rejection, Trial, norm};

pub struct Explicit {
    /// How many steps of the implicit method cost as much as one of this.
    pub relative_cost: f64,
    time: TwoFloat,
    /// The last step, and 0 after a restart.
    step: f64,
    /// What to try next. Infinite before the first step.
    next_step: f64,
    /// The amounts at the end of the last step, and at a stage.
    newest: Padded,
    staged: Padded,
    /// Those at the last stage before the end, which lies at the same time.
    near_end: Padded,
    scratch: Padded,
    stages: Stages,
    polynomial: Polynomial,
    trial: Trial,
    changes: Vec<f64>,
    /// How many steps of late the other method would have taken at less cost.
    stiff_steps: usize,
}

impl Integrator for Explicit {
    fn restart(&mut self, time: f64, amounts: &[f64], _: &[f64]) {
        self.time = time.into();
        self.newest.values_mut().copy_from_slice(amounts);
        self.step = 0.0;
        self.stiff_steps = 0;
    }

    fn step(&mut self, problem: &mut OdeProblem, limits: Limits, veto: &mut Veto) -> Result<(), Stuck> {
        if self.stiff_steps >= MOST_STIFF_STEPS && limits.stop - self.time.hi() > FEW_STEPS_LEFT * self.step {
            cov_mark::hit!(stiffness_ends_the_explicit_method);
            return Err(Stuck);
        }
        let is_first = self.step == 0.0;
        self.trial.before.copy_from_slice(self.newest.values());
        if is_first {
            self.next_step = self.next_step.min(self.first_step(problem, limits)?);
        } else {
            self.stages.go_on();
        }
        let longest = LOOKS * limits.longest;
        let mut wanted = self.next_step.min(longest);
        for rejections in 0..if is_first { MOST_FIRST_REJECTIONS } else { MOST_REJECTIONS } {
            let (step, end) = aim(self.time, wanted, limits.stop);
            let share = match self.attempt(problem, step, end.into(), veto) {
                Ok(error) => {
                    self.accept(problem, step, end);
                    let growth = growth(error).min(if rejections > 0 { 1.0 } else { MOST_GROWTH });
                    // A step that was cut short at the stop tells nothing of the next.
                    self.next_step = if step < wanted { wanted } else { step * growth };
                    let is_held_back = growth < STILL_GROWING && step < longest;
                    let is_stiff = (rejections > 0 && !is_first)
                        || (is_held_back && (self.is_smooth() || self.is_nearly_unstable()));
                    self.stiff_steps = self.stiff_steps.saturating_add_signed(if is_stiff { 1 } else { -1 });
                    return Ok(());
                }
                Err(Rejection::TooLong(share)) if !is_first || rejections == 0 => share,
                Err(_) => LEAST_SHARE,
            };
            problem.statistics.rejections += 1;
            wanted = step * share;
        }
        cov_mark::hit!(sharp_turn_ends_the_explicit_method);
        self.next_step = f64::INFINITY;
        Err(Stuck)
    }

    fn interpolate(&self, time: f64, amounts: &mut [f64]) {
        if self.step == 0.0 || time >= f64::from(self.time) {
            return amounts.copy_from_slice(self.amounts());
        }
        let offset = (time - self.time.hi()) - self.time.lo();
        self.polynomial.evaluate((1.0 + offset / self.step).clamp(0.0, 1.0), amounts);
        lift_dips(amounts, [&self.trial.before, self.amounts()]);
    }

    fn interpolate_tangents(&self, _: f64, _: &mut [f64]) {}

    fn time(&self) -> TwoFloat {
        self.time
    }

    fn amounts(&self) -> &[f64] {
        self.newest.values()
    }

    fn tangents(&self) -> &[f64] {
        &[]
    }

    fn last_changes(&self) -> &[f64] {
        &self.changes
    }

    fn limiting_species(&self) -> usize {
        self.trial.limiting
    }

    fn pieces(&self) -> usize {
        PIECES
    }
}

impl Explicit {
    /// At time 0.
    pub fn new(amounts: &[f64], relative_cost: f64) -> Explicit {
        let species = amounts.len();
        let mut explicit = Explicit {
            relative_cost,
            time: 0.0.into(),
            step: 0.0,
            next_step: f64::INFINITY,
            newest: Padded::new(species),
            staged: Padded::new(species),
            near_end: Padded::new(species),
            scratch: Padded::new(species),
            stages: Stages::new(species),
            polynomial: Polynomial::new(species),
            trial: Trial::new(amounts),
            changes: vec![0.0; species],
            stiff_steps: 0,
        };
        explicit.restart(0.0, amounts, &[]);
        explicit
    }

    /// Goes on where another method has stopped.
    pub fn take_over(&mut self, other: &impl Integrator) {
        self.restart(0.0, other.amounts(), &[]);
        self.time = other.time();
        self.next_step = f64::INFINITY;
    }

    /// 0 after a restart.
    pub fn last_step(&self) -> f64 {
        self.step
    }

    /// Works out the speeds at the start, and gives a step in which no amount changes by much.
    fn first_step(&mut self, problem: &mut OdeProblem, limits: Limits) -> Result<f64, Stuck> {
        if !problem.evaluate(self.time.into(), self.newest.values(), self.scratch.values_mut()) {
            return Err(Stuck);
        }
        self.stages.set(0, &self.scratch);
        let mut step = FIRST_CRAWLS * limits.crawl;
        for (amount, speed) in izip!(self.newest.values(), self.scratch.values()) {
            if amount * speed < 0.0 {
                step = step.min(FIRST_FALL * (amount / speed).abs());
            }
        }
        Ok(step)
    }

    #[inline]
    fn evaluate_stage(&mut self, problem: &mut OdeProblem, stage: usize, step: f64) -> Result<(), Rejection> {
        self.stages.lead(&self.newest, WAYS[stage], step, &mut self.staged);
        let time = self.time.hi() + TIMES[stage] * step;
        if !problem.evaluate(time, self.staged.values(), self.scratch.values_mut()) {
            return Err(Rejection::NotFinite);
        }
        self.stages.set(stage, &self.scratch);
        Ok(())
    }

    /// Gives the step's error as a share of what is allowed. The trial then has its end.
    fn attempt(&mut self, problem: &mut OdeProblem, step: f64, end: f64, veto: &mut Veto) -> Result<f64, Rejection> {
        for stage in 1..END {
            self.evaluate_stage(problem, stage, step)?;
        }
        std::mem::swap(&mut self.staged, &mut self.near_end);
        self.stages.lead(&self.newest, WAYS[END], step, &mut self.staged);
        self.trial.amounts.copy_from_slice(self.staged.values());
        self.trial.weigh(&mut problem.tolerance);
        let error = self.error(step);
        if error > 1.0 {
            return Err(Rejection::TooLong(growth(error).max(LEAST_SHARE)));
        }
        if self.trial.has_crossing() {
            self.trial.check_crossings(problem, end, step, false)?;
        }
        if !problem.evaluate(end, &self.trial.amounts, self.scratch.values_mut()) {
            return Err(Rejection::NotFinite);
        }
        self.stages.set(END, &self.scratch);
        let amounts = [&self.trial.before[..], &self.trial.amounts];
        let span = Span { times: [self.time.into(), end], amounts, pieces: self.pieces() };
        if let Some(share) = veto(&mut problem.evaluator, span) {
            return Err(Rejection::TooLong(share));
        }
        for stage in END + 1..STAGES {
            self.evaluate_stage(problem, stage, step)?;
        }
        Ok(error)
    }

    /// From the errors of the orders 5 and 3, that of order 8 is guessed.
    fn error(&mut self, step: f64) -> f64 {
        let [fifth, third] = ERRORS.map(|weights| {
            self.stages.change(weights, step, &mut self.scratch);
            norm(self.scratch.values(), &self.trial.weights)
        });
        self.trial.limiting = fifth.species;
        if fifth.size == 0.0 || fifth.size == f64::INFINITY {
            return fifth.size;
        }
        fifth.size / (1.0 + (tuning::WEIGHT_OF_THIRD * third.size / fifth.size).powi(2)).sqrt()
    }

    fn accept(&mut self, problem: &mut OdeProblem, step: f64, end: TwoFloat) {
        self.staged.values_mut().copy_from_slice(&self.trial.amounts);
        self.polynomial.fit(&self.stages, [&self.newest, &self.staged], step);
        std::mem::swap(&mut self.newest, &mut self.staged);
        for (change, before, after) in izip!(&mut self.changes, &self.trial.before, &self.trial.amounts) {
            *change = after - before;
        }
        self.time = end;
        self.step = step;
        self.trial.accept(problem);
        problem.statistics.explicit_steps += 1;
    }

    /// Whether the last step was about as long as the fastest reaction allows. Two stages lie at its end, and the slope
    /// of the speeds between them tells how fast that is.
    fn is_nearly_unstable(&mut self) -> bool {
        self.stages.change(&[(END, 1.0), (END - 1, -1.0)], self.step, &mut self.scratch);
        let rise = norm(self.scratch.values(), &self.trial.weights).size;
        for (near, end) in self.near_end.values_mut().iter_mut().zip(self.newest.values()) {
            *near -= end;
        }
        rise > NEARLY_UNSTABLE * norm(self.near_end.values(), &self.trial.weights).size
    }

    /// Whether the amounts bend so little in the last step that the implicit method would have taken it at less cost.
    /// Its error is their sixth derivative. Rounding and stiff species spoil that term here, so it is guessed from the third.
    fn is_smooth(&self) -> bool {
        let [second, third] = [2, 3].map(|degree| self.polynomial.size_of_term(degree, &self.trial.weights));
        // A wave that turns by this angle in the step has such terms, and each further derivative gains that factor.
        let angle = (3.0 * third / second).min(1.0);
        third * angle.powi(3) < ERROR_OF_IMPLICIT * self.relative_cost.powi(6)
    }
}
