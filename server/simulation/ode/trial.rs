//! A step that is being tried, and what any method must check before it takes one.
//!
//! Beside its error, that is its signs. With `A::c => @ mass(k)`, a long step may end at A = −1e-13, or at −5. The
//! first is set to 0, and the second is tried again with a shorter step. But under `flux(-1)` the equations go on
//! lowering A at 0, and then it may cross.

use super::problem::OdeProblem;
use super::tolerance::Tolerance;

/// A dip below zero of less than this share of the tolerance is not worth an evaluation at zero.
const SHALLOW_DIP: f64 = 0.01;
/// The equations account for a negative amount if their slope at zero reaches it within so many steps.
const STEPS_TO_ACCOUNT_FOR: f64 = 4.0;
/// A step that ends below zero is cut to this share of its way there, so that the next one starts just above.
const SHARE_OF_WAY_TO_ZERO: f64 = 0.99;
/// That way is judged by a straight line, which is not trusted for a smaller share than this.
const LEAST_SHARE_TO_ZERO: f64 = 0.02;
/// Nothing tells by how much a step has overshot an explosion, so it is cut boldly.
const SHARE_AFTER_OVERSHOOT: f64 = 0.1;

/// Why a step is not taken.
pub enum Rejection {
    NotFinite,
    NoConvergence,
    /// With the share of it to try next.
    TooLong(f64),
}

/// The largest of some errors, as a share of what is allowed, and whose it is.
#[derive(Clone, Copy)]
pub struct Norm {
    pub size: f64,
    pub species: usize,
}

/// What is no number counts as infinite.
#[inline]
pub fn norm(errors: &[f64], weights: &[f64]) -> Norm {
    let mut largest = Norm { size: 0.0, species: 0 };
    for (species, (error, weight)) in errors.iter().zip(weights).enumerate() {
        let size = (error * weight).abs();
        if size <= largest.size {
            continue;
        } else if size.is_nan() {
            return Norm { size: f64::INFINITY, species };
        }
        largest = Norm { size, species };
    }
    largest
}

/// All lists are by species.
pub struct Trial {
    /// The amounts at the start of the step, and at its end.
    pub before: Vec<f64>,
    pub amounts: Vec<f64>,
    /// The inverse of each allowed error.
    pub weights: Vec<f64>,
    /// As of the last evaluation. A method may use them up.
    pub speeds: Vec<f64>,
    /// What dips below zero have been raised by, in the steps that were taken, and in this one.
    pub lifted: Vec<f64>,
    lifts: Vec<(usize, f64)>,
    /// The species that was last in the way.
    pub limiting: usize,
}

impl Trial {
    pub fn new(amounts: &[f64]) -> Trial {
        let zeros = || vec![0.0; amounts.len()];
        Trial {
            before: amounts.to_vec(),
            amounts: zeros(),
            weights: zeros(),
            speeds: zeros(),
            lifted: zeros(),
            lifts: Vec::new(),
            limiting: 0,
        }
    }

    /// Sets the weights, once the amounts hold a first guess.
    #[inline]
    pub fn weigh(&mut self, tolerance: &mut Tolerance) {
        self.lifts.clear();
        tolerance.weigh([&self.before, &self.amounts], &mut self.weights);
    }

    /// The step is taken.
    #[inline]
    pub fn accept(&mut self, problem: &mut OdeProblem) {
        for &(species, lift) in &self.lifts {
            self.lifted[species] += lift;
        }
        problem.tolerance.follow(&self.amounts);
        problem.statistics.steps += 1;
    }

    /// Works out the speeds at the end of the step.
    pub fn evaluate(&mut self, problem: &mut OdeProblem, time: f64) -> Result<(), Rejection> {
        if problem.evaluate(time, &self.amounts, &mut self.speeds) {
            return Ok(());
        }
        // An amount may be just below zero, where its root or its logarithm is no number. It then counts as 0.
        let raised = self.without_crossings();
        if problem.evaluate(time, &raised, &mut self.speeds) {
            cov_mark::hit!(root_of_a_dip_is_taken_at_zero);
            return Ok(());
        }
        problem.note_undefined(time, raised);
        Err(Rejection::NotFinite)
    }

    fn crosses(&self, species: usize) -> bool {
        self.amounts[species] < 0.0 && self.before[species] >= 0.0
    }

    /// How far below zero an amount is, as a share of its tolerance.
    fn depth(&self, species: usize) -> f64 {
        -self.amounts[species] * self.weights[species]
    }

    fn without_crossings(&self) -> Vec<f64> {
        let raised = |(after, before): (&f64, &f64)| if *before >= 0.0 { after.max(0.0) } else { *after };
        self.amounts.iter().zip(&self.before).map(raised).collect()
    }

    pub fn has_crossing(&self) -> bool {
        self.amounts.iter().zip(&self.before).any(|(after, before)| *after < 0.0 && *before >= 0.0)
    }

    /// An amount may cross zero only if the equations go on lowering it there. `overshoots_growth` tells that the step
    /// is longer than something takes to multiply by e.
    pub fn check_crossings(
        &mut self,
        problem: &mut OdeProblem,
        time: f64,
        step: f64,
        overshoots_growth: bool,
    ) -> Result<(), Rejection> {
        self.find_speeds_at_zero(problem, time)?;
        let mut share = 1f64;
        for species in 0..self.amounts.len() {
            if !self.crosses(species) {
                continue;
            }
            let before = self.before[species];
            let after = self.amounts[species];
            if STEPS_TO_ACCOUNT_FOR * step * self.speeds[species] <= after {
                cov_mark::hit!(equations_lead_below_zero);
                problem.tolerance.allow_negative(species);
            } else if overshoots_growth && problem.tolerance.may_multiply(species, before) {
                cov_mark::hit!(explosion_is_overshot);
                // An implicit step turns an explosion into a tiny negative amount, which would pass for 0.
                problem.tolerance.follow_as_autocatalytic(species);
                share = share.min(SHARE_AFTER_OVERSHOOT);
                self.limiting = species;
            } else if self.depth(species) <= 1.0 {
                cov_mark::hit!(dip_within_tolerance_is_zero);
                self.lifts.push((species, -after));
                self.amounts[species] = 0.0;
            } else {
                cov_mark::hit!(step_below_zero_is_cut);
                let way_to_zero = before / (before - after);
                share =
                    share.min((SHARE_OF_WAY_TO_ZERO * way_to_zero).clamp(LEAST_SHARE_TO_ZERO, SHARE_OF_WAY_TO_ZERO));
                self.limiting = species;
            }
        }
        if share < 1.0 { Err(Rejection::TooLong(share)) } else { Ok(()) }
    }

    /// With each amount that has crossed put back to zero.
    fn find_speeds_at_zero(&mut self, problem: &mut OdeProblem, time: f64) -> Result<(), Rejection> {
        let is_deep = |species: usize| self.crosses(species) && self.depth(species) > SHALLOW_DIP;
        if !(0..self.amounts.len()).any(is_deep) {
            cov_mark::hit!(shallow_dip_is_not_evaluated);
            self.speeds.fill(0.0);
            return Ok(());
        }
        if problem.evaluate(time, &self.without_crossings(), &mut self.speeds) {
            return Ok(());
        }
        // A voltage passes through `v/(exp(v) - 1)`, which is no number at 0 alone.
        if problem.evaluate(time, &self.amounts, &mut self.speeds) {
            cov_mark::hit!(rate_is_undefined_at_zero_alone);
            return Ok(());
        }
        Err(Rejection::NotFinite)
    }
}
