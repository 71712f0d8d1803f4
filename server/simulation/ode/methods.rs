//! Which method takes a step.
//!
//! After each jump the explicit one tries first. The implicit one takes over when that gives up, and hands back when its
//! steps have long been as short as an explicit method needs them. The choice rests on this run alone, so that no result
//! depends on what was run before it.

use twofloat::TwoFloat;

use super::bdf::Bdf;
use super::explicit::Explicit;
use super::integrator::{Integrator, Limits, Stuck, Veto};
use super::problem::OdeProblem;
use super::system::System;
use crate::tangents::Tangents;

/// The explicit method is tried again after so many easy steps in a row. The number grows by half with each try.
const FIRST_PATIENCE: usize = 20;
/// Noise can hide stiffness from it, so the implicit one gets a turn after so many of its steps. This number doubles.
const FIRST_TURN: usize = 500;
/// A step is easy if so many of them as cost one explicit step last less than this multiple of the fastest turnover.
const EASY_STIFFNESS: f64 = 0.6;

pub struct Methods<'s> {
    system: &'s System,
    /// None if it may not be used.
    explicit: Option<Explicit>,
    /// Made when it is first needed.
    implicit: Option<Bdf<'s>>,
    is_explicit: bool,
    easy_steps: usize,
    patience: usize,
    /// How many steps in a row were explicit, and how many may be.
    explicit_steps: usize,
    turn: usize,
}

macro_rules! with_present {
    ($methods:expr, $method:ident => $work:expr) => {
        match (&$methods.explicit, &$methods.implicit) {
            (Some($method), _) if $methods.is_explicit => $work,
            (_, Some($method)) => $work,
            _ => unreachable!("the present method has been made"),
        }
    };
}

/// Costs in simple operations, roughly: of starting an evaluation, of starting an
/// implicit step, and of each method's bookkeeping for one species.
const EVALUATION_OVERHEAD: usize = 15;
const IMPLICIT_OVERHEAD: usize = 100;
const EXPLICIT_PER_SPECIES: usize = 50;
const IMPLICIT_PER_SPECIES: usize = 18;
/// In one step.
const EXPLICIT_EVALUATIONS: usize = 15;
const IMPLICIT_EVALUATIONS: usize = 2;

/// About how many implicit steps cost as much as one explicit step. A reaction and an entry of the matrix each take a
/// product and a sum.
fn relative_cost(system: &System) -> f64 {
    let of_reactions = 2 * system.weights.len() + system.terms.len();
    let evaluation = EVALUATION_OVERHEAD + system.program.instructions.len() + of_reactions;
    let explicit = EXPLICIT_EVALUATIONS * evaluation + EXPLICIT_PER_SPECIES * system.species;
    let algebra = IMPLICIT_OVERHEAD + IMPLICIT_PER_SPECIES * system.species + 2 * system.pattern.entries();
    let implicit = IMPLICIT_EVALUATIONS * evaluation + algebra;
    explicit as f64 / implicit as f64
}

impl<'s> Methods<'s> {
    /// At time 0.
    pub fn new(system: &'s System, amounts: &[f64], tangents: &Tangents, may_be_explicit: bool) -> Methods<'s> {
        // Tangents would need the slopes of all rates at each stage, which costs more than the longer steps save.
        let is_explicit = may_be_explicit && tangents.width == 0;
        Methods {
            system,
            explicit: is_explicit.then(|| Explicit::new(amounts, relative_cost(system))),
            implicit: (!is_explicit).then(|| Bdf::new(system, amounts, tangents)),
            is_explicit,
            easy_steps: 0,
            patience: FIRST_PATIENCE,
            explicit_steps: 0,
            turn: FIRST_TURN,
        }
    }

    /// Between two steps, when nobody reads the last one any more.
    pub fn stay_implicit(&mut self) {
        self.hand_over();
        self.explicit = None;
    }

    fn hand_over(&mut self) {
        let Some(explicit) = self.explicit.as_ref().filter(|_| self.is_explicit) else { return };
        let fresh = || Bdf::new(self.system, explicit.amounts(), &Tangents::default());
        self.implicit.get_or_insert_with(fresh).take_over(explicit, explicit.last_step());
        self.is_explicit = false;
        self.easy_steps = 0;
        self.explicit_steps = 0;
    }

    fn hand_back_if_easy(&mut self) {
        let (Some(explicit), Some(implicit)) = (&mut self.explicit, &self.implicit) else { return };
        let is_easy = implicit.stiffness() * explicit.relative_cost < EASY_STIFFNESS;
        self.easy_steps = if is_easy { self.easy_steps + 1 } else { 0 };
        if self.easy_steps > self.patience {
            cov_mark::hit!(explicit_method_is_tried_again);
            self.patience += self.patience / 2;
            explicit.take_over(implicit);
            self.is_explicit = true;
        }
    }
}

impl Integrator for Methods<'_> {
    fn restart(&mut self, time: f64, amounts: &[f64], tangents: &[f64]) {
        self.is_explicit = self.explicit.is_some();
        self.explicit_steps = 0;
        if let Some(explicit) = &mut self.explicit {
            explicit.restart(time, amounts, tangents);
        } else if let Some(implicit) = &mut self.implicit {
            implicit.restart(time, amounts, tangents);
        }
    }

    fn step(&mut self, problem: &mut OdeProblem, limits: Limits, veto: &mut Veto) -> Result<(), Stuck> {
        if !self.is_explicit {
            self.hand_back_if_easy();
        }
        if let Some(explicit) = self.explicit.as_mut().filter(|_| self.is_explicit) {
            if self.explicit_steps >= self.turn {
                cov_mark::hit!(implicit_method_gets_a_turn);
                self.turn *= 2;
            } else if explicit.step(problem, limits, veto).is_ok() {
                self.explicit_steps += 1;
                return Ok(());
            }
            self.hand_over();
        }
        self.implicit.as_mut().ok_or(Stuck)?.step(problem, limits, veto)
    }

    #[inline]
    fn interpolate(&self, time: f64, amounts: &mut [f64]) {
        with_present!(self, method => method.interpolate(time, amounts));
    }

    fn interpolate_tangents(&self, time: f64, tangents: &mut [f64]) {
        with_present!(self, method => method.interpolate_tangents(time, tangents));
    }

    #[inline]
    fn time(&self) -> TwoFloat {
        with_present!(self, method => method.time())
    }

    #[inline]
    fn amounts(&self) -> &[f64] {
        with_present!(self, method => method.amounts())
    }

    fn tangents(&self) -> &[f64] {
        with_present!(self, method => method.tangents())
    }

    fn last_changes(&self) -> &[f64] {
        with_present!(self, method => method.last_changes())
    }

    fn limiting_species(&self) -> usize {
        with_present!(self, method => method.limiting_species())
    }

    fn pieces(&self) -> usize {
        with_present!(self, method => method.pieces())
    }
}
