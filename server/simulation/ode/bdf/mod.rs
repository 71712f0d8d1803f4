//! One step after another of a method for stiff equations: the numerical differentiation formulas of Shampine and
//! Reichelt (1997), of the orders 1 to 5.
//!
//! The history's polynomial predicts the amounts one step ahead. Newton's method corrects them until the polynomial's
//! slope there is what the equations say, and the size of that correction measures the error.
//!
//! It is our own, and no library's, because a step must also be refused for what only we know: that it took an amount
//! below zero where the equations do not. The tolerances change as the amounts do (`tolerance.rs`). And the clock has
//! twice the digits, since a substrate may run out within 1e-20 of the time so far.

pub mod history;

use twofloat::TwoFloat;

use super::evaluator::Equations;
use super::linear::Linear;
use super::sensitivity::Sensitivity;
use super::tolerance::Tolerance;
use history::{HIGHEST_ORDER, History};

/// By order: 1 + 1/2 + … + 1/order, and how far the formula departs from plain backward differentiation.
const HARMONIC: [f64; HIGHEST_ORDER + 1] = [0.0, 1.0, 1.5, 11.0 / 6.0, 25.0 / 12.0, 137.0 / 60.0];
const KAPPA: [f64; HIGHEST_ORDER + 1] = [0.0, -0.185, -1.0 / 9.0, -0.0823, -0.0415, 0.0];
const MOST_ITERATIONS: usize = 4;
/// Of the error that is allowed: what Newton's method may leave, and what the next step is sized for.
const NEWTON_SHARE: f64 = 0.1;
const AIMED_SHARE: f64 = 0.25;
const MOST_FAILURES: usize = 300;
const STEPS_PER_JACOBIAN: usize = 30;
const SHORTEST_STEP: f64 = 1e-300;

fn error_constant(order: usize) -> f64 {
    KAPPA[order] * HARMONIC[order] + 1.0 / (order + 1) as f64
}

/// By how much a step with this error may be lengthened.
fn growth(error: f64, order: usize) -> f64 {
    (AIMED_SHARE / error).powf(1.0 / (order + 1) as f64)
}

/// No step could be found. If a flux was no number, the equations are left as they were evaluated then.
pub struct Stuck;

enum Failure {
    NotFinite,
    NoConvergence,
    /// With the share of the step to try next.
    TooInexact(f64),
    BelowZero(f64),
    Vetoed(f64),
}

/// Is shown a step before it is taken: the times and the amounts at its ends. It may answer with a share of the step
/// to try instead.
pub type Veto<'a> = dyn FnMut(&mut Equations, [f64; 2], [&[f64]; 2]) -> Option<f64> + 'a;

/// The matrix that Newton's method has been working with.
struct Linearisation {
    step: f64,
    age: usize,
    amounts: Vec<f64>,
    /// By how much one iteration shrinks the error, as far as is known.
    contraction: f64,
}

pub struct Stepper<'s> {
    pub equations: Equations<'s>,
    pub tolerance: Tolerance<'s>,
    pub history: History,
    /// Its history keeps the same order and step.
    pub sensitivity: Option<Sensitivity>,
    pub time: TwoFloat,
    pub longest: f64,
    /// Steps shorter than this would take too long to reach the end.
    pub crawl: f64,
    /// The species whose error decided the last step.
    pub limiting: usize,
    linear: Linear<'s>,
    linearisation: Linearisation,
    equal_steps: usize,
    /// The time and the amounts at which a flux was last no number.
    flaw: Option<(f64, Vec<f64>)>,
    /// The order and the length of the next step, which wait until the last one is no longer needed.
    next: (usize, f64),
    /// The amounts before the last step.
    before: Vec<f64>,
    trial: Vec<f64>,
    /// The part of the formula that the history gives.
    known: Vec<f64>,
    correction: Vec<f64>,
    change: Vec<f64>,
    /// The inverse of each allowed error.
    weights: Vec<f64>,
}

/// The largest of the weighted values, and its place. What is no number counts as infinite.
fn norm(values: &[f64], weights: &[f64]) -> (f64, usize) {
    let mut largest = (0.0, 0);
    for (index, (value, weight)) in values.iter().zip(weights).enumerate() {
        let size = (value * weight).abs();
        if size.is_nan() {
            return (f64::INFINITY, index);
        } else if size > largest.0 {
            largest = (size, index);
        }
    }
    largest
}

impl<'s> Stepper<'s> {
    pub fn new(equations: Equations<'s>, tolerance: Tolerance<'s>, amounts: &[f64], longest: f64) -> Stepper<'s> {
        let zeros = || vec![0.0; amounts.len()];
        Stepper {
            linear: Linear::new(&equations.system.pattern),
            equations,
            tolerance,
            history: History::new(amounts),
            sensitivity: None,
            time: 0.0.into(),
            longest,
            crawl: 1e-4 * longest,
            limiting: 0,
            linearisation: Linearisation { step: 0.0, age: 0, amounts: zeros(), contraction: 1.0 },
            equal_steps: 0,
            flaw: None,
            next: (1, longest),
            before: amounts.to_vec(),
            trial: zeros(),
            known: zeros(),
            correction: zeros(),
            change: zeros(),
            weights: zeros(),
        }
    }

    pub fn amounts(&self) -> &[f64] {
        self.history.row(0)
    }

    /// At a time within the last step.
    pub fn interpolate(&self, time: f64, amounts: &mut [f64]) {
        let offset = f64::from(time - self.time).clamp(-self.history.step, 0.0);
        self.history.interpolate(offset, amounts);
        for (amount, before, after) in itertools::izip!(amounts, &self.before, self.amounts()) {
            // Between two amounts that are not negative, a dip of the polynomial is within the tolerance.
            if *amount < 0.0 && *before >= 0.0 && *after >= 0.0 {
                *amount = 0.0;
            }
        }
    }

    /// The tangents of the amounts, at a time within the last step.
    pub fn interpolate_tangents(&self, time: f64, tangents: &mut [f64]) {
        if let Some(Sensitivity { history, .. }) = &self.sensitivity {
            match f64::from(time - self.time) {
                offset if time < f64::from(self.time) => {
                    history.interpolate(offset.clamp(-history.step, 0.0), tangents)
                }
                _ => tangents.copy_from_slice(history.row(0)),
            }
        }
    }

    /// Goes back to a time within the last step, with these amounts. A restart must follow.
    pub fn move_to(&mut self, time: f64, amounts: &[f64]) {
        self.time = time.into();
        self.history.newest().copy_from_slice(amounts);
        self.before.copy_from_slice(amounts);
    }

    /// Starts afresh from the newest amounts, as it must after anything has jumped.
    pub fn restart(&mut self) -> Result<(), Stuck> {
        self.before.copy_from_slice(self.history.row(0));
        if !self.equations.evaluate(self.time.into(), &self.before, &mut self.known) {
            return Err(Stuck);
        }
        // So short that no amount changes by much more than it may be off. From there, steps grow quickly.
        let mut step = 1e-3 * self.longest;
        for (index, (amount, speed)) in self.before.iter().zip(&self.known).enumerate() {
            let allowed = self.tolerance.allowed(index, amount.abs()).max(self.tolerance.absolute(index));
            step = step.min(1e3 * allowed / speed.abs());
        }
        self.forget_history(step.max(SHORTEST_STEP));
        (self.next, self.linearisation.step) = ((1, self.history.step), 0.0);
        Ok(())
    }

    /// The equations have just been evaluated at the newest amounts, into `known`.
    fn forget_history(&mut self, step: f64) {
        self.history.restart(&self.known, step);
        if let Some(sensitivity) = &mut self.sensitivity {
            sensitivity.restart(&mut self.equations, step);
        }
        self.equal_steps = 0;
    }

    fn histories(&mut self) -> impl Iterator<Item = &mut History> {
        [&mut self.history].into_iter().chain(self.sensitivity.as_mut().map(|sensitivity| &mut sensitivity.history))
    }

    fn set_step(&mut self, step: f64) {
        if step != self.history.step {
            self.histories().for_each(|history| history.set_step(step));
            self.equal_steps = 0;
        }
    }

    /// Takes one step, which ends at `stop` at the latest.
    pub fn advance(&mut self, stop: f64, veto: &mut Veto) -> Result<(), Stuck> {
        let (order, mut step) = self.next;
        if order != self.history.order {
            self.histories().for_each(|history| history.order = order);
            self.equal_steps = 0;
        }
        self.before.copy_from_slice(self.history.row(0));
        let left = f64::from(stop - self.time);
        for failures in 0..MOST_FAILURES {
            step = step.min(self.longest);
            let arrives = step * (1.0 + 1e-9) >= left;
            self.set_step(if arrives { left } else { step });
            let end = if arrives { stop.into() } else { self.time + step };
            let failure = match self.attempt(end.into(), veto) {
                Ok(error) => {
                    self.accept(end, error);
                    return Ok(());
                }
                Err(failure) => failure,
            };
            step = self.history.step;
            step *= match failure {
                Failure::NoConvergence if self.linearisation.age > 0 => 1.0,
                Failure::NoConvergence | Failure::NotFinite => {
                    if failures < 5 {
                        0.25
                    } else {
                        0.05
                    }
                }
                Failure::TooInexact(share) | Failure::BelowZero(share) | Failure::Vetoed(share) => share,
            };
            self.linearisation.step = 0.0;
            if step < SHORTEST_STEP {
                break;
            }
            // After a sharp turn, the history misleads.
            if failures % 3 == 2 && !matches!(failure, Failure::Vetoed(_)) {
                if !self.equations.evaluate(self.time.into(), &self.before, &mut self.known) {
                    break;
                }
                self.forget_history(step);
            }
        }
        Err(Stuck)
    }

    /// Gives the error, as a share of what is allowed.
    fn attempt(&mut self, time: f64, veto: &mut Veto) -> Result<f64, Failure> {
        let order = self.history.order;
        let leading = (1.0 - KAPPA[order]) * HARMONIC[order];
        let known = HARMONIC.map(|harmonic| harmonic / leading);
        self.history.predict(&mut self.trial);
        self.history.combine(&known, &mut self.known);
        for (index, (weight, before, predicted)) in
            itertools::izip!(&mut self.weights, &self.before, &self.trial).enumerate()
        {
            // A wild prediction must not widen its own tolerance.
            let size = before.abs().max(predicted.abs().min(1e3 * before.abs()));
            *weight = 1.0 / self.tolerance.allowed(index, if *before == 0.0 { predicted.abs() } else { size });
        }
        self.correct(time, self.history.step / leading)?;
        let error = self.judge(norm(&self.correction, &self.weights))?;
        self.check_signs(time)?;
        if let Some(share) = veto(&mut self.equations, [self.time.into(), time], [&self.before, &self.trial]) {
            return Err(Failure::Vetoed(share));
        }
        Ok(error.max(self.correct_tangents(time, self.history.step / leading, &known)?))
    }

    /// The error of a correction of this size, which is that of one species.
    fn judge(&mut self, (size, limiting): (f64, usize)) -> Result<f64, Failure> {
        let order = self.history.order;
        let error = error_constant(order) * size;
        self.limiting = limiting;
        if error > 1.0 {
            self.tolerance.blame(limiting, self.before[limiting].abs(), self.history.step < self.crawl);
            return Err(Failure::TooInexact(growth(error, order).clamp(if error > 1e6 { 0.01 } else { 0.1 }, 0.9)));
        }
        Ok(error)
    }

    /// Gives their error. The matrix that it takes also serves the next step.
    fn correct_tangents(&mut self, time: f64, step: f64, known: &[f64]) -> Result<f64, Failure> {
        let Stepper { sensitivity: Some(sensitivity), equations, linear, linearisation, .. } = self else {
            return Ok(0.0);
        };
        if !equations.find_fluxes(time, &self.trial) {
            return Err(Failure::NotFinite);
        }
        (linearisation.step, linearisation.age) = (step, 0);
        linearisation.amounts.copy_from_slice(&self.trial);
        if !linear.factorise(equations, step) || !sensitivity.correct(equations, linear, step, known, &self.weights) {
            return Err(Failure::NoConvergence);
        }
        let size = sensitivity.size_of_correction(&self.tolerance);
        self.judge(size)
    }

    /// A trial amount may be just below zero, where a root or a logarithm of it is no number. It then counts as 0.
    fn evaluate_trial(&mut self, time: f64) -> Result<(), Failure> {
        if self.equations.evaluate(time, &self.trial, &mut self.change) {
            return Ok(());
        }
        let raised = self.trial_without_crossings();
        if self.equations.evaluate(time, &raised, &mut self.change) {
            return Ok(());
        }
        self.flaw = Some((time, raised));
        Err(Failure::NotFinite)
    }

    /// Evaluates the equations again where a flux was last no number, if that was just now.
    pub fn revisit_flaw(&mut self) {
        if let Some((time, amounts)) = &self.flaw
            && (time - f64::from(self.time)).abs() <= 1e-6 * time
        {
            self.equations.find_fluxes(*time, amounts);
        }
    }

    fn trial_without_crossings(&self) -> Vec<f64> {
        self.trial
            .iter()
            .zip(&self.before)
            .map(|(trial, before)| if *before >= 0.0 { trial.max(0.0) } else { *trial })
            .collect()
    }

    /// With a Jacobian that is far too large, Newton's corrections are tiny, which looks like convergence. So it is
    /// renewed whenever an amount that it may depend on has changed severalfold.
    fn is_linearisation_stale(&self, step: f64) -> bool {
        let old = &self.linearisation;
        if old.age >= STEPS_PER_JACOBIAN || !(0.75 * old.step..=1.3 * old.step).contains(&step) {
            return true;
        }
        itertools::izip!(&old.amounts, &self.trial, &self.weights).enumerate().any(|(index, (old, new, weight))| {
            let (old, new) = (old.abs(), new.abs());
            (old > 4.0 * new && old * weight > 1.0)
                || (new > 2.0 * old && new * weight > 1.0 && self.tolerance.is_sharp(index))
        })
    }

    /// Newton's method on `step × speeds(trial) = known + correction`.
    fn correct(&mut self, time: f64, step: f64) -> Result<(), Failure> {
        self.correction.fill(0.0);
        let (enough, mut last) = (NEWTON_SHARE / error_constant(self.history.order), 0.0);
        for iteration in 0..MOST_ITERATIONS {
            self.evaluate_trial(time)?;
            if iteration == 0 && self.is_linearisation_stale(step) {
                let Linearisation { step: own, age, amounts, contraction } = &mut self.linearisation;
                (*own, *age, *contraction) = (step, 0, 1.0);
                amounts.copy_from_slice(&self.trial);
                if !self.linear.factorise(&mut self.equations, step) {
                    return Err(Failure::NoConvergence);
                }
            }
            // This makes up for a matrix that was made for another step: halfway between slow and stiff species.
            let mismatch = 2.0 / (1.0 + step / self.linearisation.step);
            for (change, known, correction) in itertools::izip!(&mut self.change, &self.known, &self.correction) {
                *change = mismatch * (step * *change - known - correction);
            }
            let is_solved = self.linear.solve(&mut self.change, &self.weights);
            let (size, limiting) = norm(&self.change, &self.weights);
            if !is_solved || size == f64::INFINITY || (iteration > 0 && size > 2.0 * last) {
                self.limiting = limiting;
                break;
            }
            for (trial, correction, change) in itertools::izip!(&mut self.trial, &mut self.correction, &self.change) {
                *trial += change;
                *correction += change;
            }
            let contraction = &mut self.linearisation.contraction;
            if iteration > 0 {
                *contraction = (size / last).max(0.2 * *contraction);
            }
            if size * contraction.max((mismatch - 1.0).abs()).min(1.0) <= enough {
                return Ok(());
            }
            (last, self.limiting) = (size, limiting);
        }
        // A rate such as `1 + x - 1` is flat where its derivative is not, so a tiny amount that it feeds never settles.
        if self.linearisation.age == 0 && self.history.step < self.crawl {
            self.tolerance.blame(self.limiting, self.before[self.limiting].abs(), true);
        }
        Err(Failure::NoConvergence)
    }

    /// An amount may cross zero only if the equations go on lowering it there, as they do under a negative rate.
    fn check_signs(&mut self, time: f64) -> Result<(), Failure> {
        let crosses = |stepper: &Stepper, index: usize| stepper.trial[index] < 0.0 && stepper.before[index] >= 0.0;
        let depth = |stepper: &Stepper, index: usize| -stepper.trial[index] * stepper.weights[index];
        if !(0..self.trial.len()).any(|index| crosses(self, index)) {
            return Ok(());
        }
        self.change.fill(0.0);
        if (0..self.trial.len()).any(|index| crosses(self, index) && depth(self, index) > 0.01) {
            let at_zero = self.trial_without_crossings();
            // A voltage passes through `v/(exp(v) - 1)`, which is no number at 0 alone.
            if !self.equations.evaluate(time, &at_zero, &mut self.change)
                && !self.equations.evaluate(time, &self.trial, &mut self.change)
            {
                return Err(Failure::NotFinite);
            }
        }
        let (mut share, overtakes_growth) = (1f64, self.linear.overtakes_growth());
        for index in 0..self.trial.len() {
            if !crosses(self, index) {
                continue;
            } else if 4.0 * self.history.step * self.change[index] <= self.trial[index] {
                self.tolerance.allow_negative(index);
            } else if overtakes_growth && self.tolerance.suspect_of_breeding(index, self.before[index]) {
                // Such a step turns an explosion into a tiny negative amount, which would pass for 0.
                (share, self.limiting) = (share.min(0.1), index);
            } else if depth(self, index) <= 1.0 {
                self.trial[index] = 0.0;
            } else {
                let until_zero = self.before[index] / (self.before[index] - self.trial[index]);
                (share, self.limiting) = (share.min((0.99 * until_zero).clamp(0.02, 0.99)), index);
            }
        }
        if share < 1.0 { Err(Failure::BelowZero(share)) } else { Ok(()) }
    }

    /// Takes the step, and chooses the next.
    fn accept(&mut self, end: TwoFloat, error: f64) {
        self.history.push(&self.correction);
        self.history.newest().copy_from_slice(&self.trial);
        if let Some(sensitivity) = &mut self.sensitivity {
            sensitivity.accept();
        }
        self.tolerance.follow(&self.trial);
        (self.time, self.equal_steps) = (end, self.equal_steps + 1);
        self.linearisation.age += 1;
        let (order, step) = (self.history.order, self.history.step);
        self.next = (order, step);
        // The errors of the other orders are known only after so many equal steps.
        if self.equal_steps <= order {
            return;
        }
        let mut best = (order, growth(error, order));
        for other in [order - 1, order + 1].into_iter().filter(|other| (1..=HIGHEST_ORDER).contains(other)) {
            let of_tangents = self.sensitivity.as_ref().map_or(0.0, |own| own.size_of_row(other + 1, &self.tolerance));
            let size = norm(self.history.row(other + 1), &self.weights).0.max(of_tangents);
            let factor = growth(error_constant(other) * size, other);
            if factor > best.1 {
                best = (other, factor);
            }
        }
        // A small gain is not worth a new matrix.
        if !(0.9..1.15).contains(&best.1) {
            self.next = (best.0, step * best.1.clamp(0.5, if best.0 <= 2 { 100.0 } else { 10.0 }));
        }
    }
}
