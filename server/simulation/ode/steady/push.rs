//! Pushes the amounts off a steady state, and follows the equations to see whether they come back.
//!
//! A push lets each reaction run a little, forwards or backwards, so it keeps the totals. A reaction runs only on what
//! is there, so no amount goes below 0.

use bcsl_analysis::Monitor;
use itertools::{Itertools, izip};

use super::newton::irregular_factor;
use super::root::Reach;
use super::search::find_steady_state;
use crate::clock::Clock;
use crate::obstacle::Obstacle;
use crate::ode::autocatalysis::autocatalytic;
use crate::ode::integrator::Integrator;
use crate::ode::problem::OdeProblem;
use crate::ode::setup::{Setup, Stability, Start};
use crate::ode::solution::{END_OF_TIME, Solution};
use crate::tangents::Tangents;

/// Below so many ε, an amount is one that has run out.
const LEAST_PRESENT: f64 = 1e6;
/// An amount that has fallen far is pushed by a share of this much of its peak.
const PEAK_SHARE: f64 = 1e-3;
const SHARE_IN_LARGE_MODEL: f64 = 0.03;
/// One reaction takes no more than this share of an amount.
const MOST_TAKEN: f64 = 0.3;
/// What one pass over the reactions makes, the next can use.
const MOST_PASSES: usize = 50;
/// Each pattern of ways is tried, and so is its opposite.
const PATTERNS: usize = 2;
/// A smaller part of a direction is the rounding of the others.
const LEAST_PART: f64 = 1e-9;
/// As shares of the push: it has died away below the first, has stayed above the second, and has grown above the third.
const DIED_AWAY: f64 = 0.03;
const STAYED: f64 = 0.1;
const GROWN: f64 = 100.0;
/// An amount that the push hardly moved is judged as if it had been moved by this share of the most.
const LEAST_MOVE: f64 = 0.1;
const SMALLER: f64 = 0.1;
/// Two solutions may end so many tolerances apart at the same steady state.
const SLACK: f64 = 10.0;
const MOST_STEPS: usize = 20_000;

pub fn least_present(problem: &OdeProblem) -> f64 {
    LEAST_PRESENT * problem.evaluator.epsilon
}

/// Whether a push can only raise it.
pub fn is_absent(problem: &OdeProblem, species: usize, amount: f64) -> bool {
    !problem.tolerance.is_signed(species) && amount < least_present(problem)
}

/// All lists are by species.
pub struct Pushes<'a, 'p> {
    solution: &'a Solution<'p>,
    setup: &'a Setup<'a>,
    root: &'a [f64],
    sizes: Vec<f64>,
    /// A push is this share of the sizes: far above the solver's errors, and far below the amounts.
    share: f64,
}

impl<'a, 'p> Pushes<'a, 'p> {
    pub fn new(solution: &'a Solution<'p>, setup: &'a Setup<'a>, root: &'a [f64]) -> Pushes<'a, 'p> {
        let problem = &solution.problem;
        let typical = solution.scale.map_or(1.0, |scale| scale.typical);
        let size = |(species, amount): (usize, &f64)| {
            let peak = problem.tolerance.peak(species);
            let has_been_there = peak >= least_present(problem);
            amount.abs().max(PEAK_SHARE * if has_been_there { peak } else { typical })
        };
        let sizes = root.iter().enumerate().map(size).collect();
        Pushes { solution, setup, root, sizes, share: solution.options.rtol.sqrt() }
    }

    /// For a model too large for its totals to be kept to all digits. None if the monitor cancels.
    pub fn try_one(mut self, monitor: &mut Monitor) -> Option<Stability> {
        self.share = self.share.max(SHARE_IN_LARGE_MODEL);
        self.follow(&self.by_reactions(0, 1.0), monitor)
    }

    /// `lasting` is a direction in which the slopes undo nothing. None if the monitor cancels.
    pub fn try_all(&self, lasting: Option<Vec<f64>>, monitor: &mut Monitor) -> Option<Stability> {
        let ways = [1.0, -1.0];
        let along = lasting.iter().cartesian_product(ways).filter_map(|(direction, way)| self.along(direction, way));
        let others = (0..PATTERNS).cartesian_product(ways).map(|(pattern, way)| self.by_reactions(pattern, way));
        let mut verdict = Stability::Stable;
        // Where most reactions can run only one way, several pushes are the same.
        for pushed in along.chain(others).dedup() {
            match self.follow(&pushed, monitor)? {
                Stability::Stable => {}
                found @ (Stability::Unstable | Stability::Neutral) => return Some(found),
                unclear => verdict = unclear,
            }
        }
        Some(verdict)
    }

    /// None if that would take an amount below 0.
    fn along(&self, direction: &[f64], way: f64) -> Option<Vec<f64>> {
        let largest = direction.iter().fold(0.0, |largest, part| part.abs().max(largest));
        let parts = direction.iter().map(|&part| if part.abs() < LEAST_PART * largest { 0.0 } else { way * part });
        let length = parts.clone().zip(&self.sizes).fold(0.0, |length, (part, size)| (part.abs() / size).max(length));
        let pushed = parts.zip(self.root).map(|(part, amount)| amount + self.share * part / length).collect_vec();
        let tolerance = &self.solution.problem.tolerance;
        (0..pushed.len()).all(|species| pushed[species] >= 0.0 || tolerance.is_signed(species)).then_some(pushed)
    }

    /// The amounts after each reaction has run once, its own way if it can and else the other.
    fn by_reactions(&self, pattern: usize, way: f64) -> Vec<f64> {
        let changes = &self.solution.ode.system.changes;
        let mut amounts = self.root.to_vec();
        let mut waiting = (0..changes.len()).collect_vec();
        for _ in 0..MOST_PASSES {
            let before = waiting.len();
            waiting.retain(|&reaction| {
                let own = way * irregular_factor(reaction + pattern * changes.len());
                !self.run(reaction, own, &mut amounts) && !self.run(reaction, -own, &mut amounts)
            });
            if waiting.len() == before {
                break;
            }
        }
        amounts
    }

    /// The factor gives the way, and keeps two reactions from undoing each other. False if a reactant is absent.
    fn run(&self, reaction: usize, factor: f64, amounts: &mut [f64]) -> bool {
        let Solution { ode, problem, .. } = self.solution;
        let changes = ode.system.changes[reaction].iter().map(|&(species, by)| (species as usize, factor * by));
        let mut extent = f64::INFINITY;
        for (species, by) in changes.clone() {
            let mut room = self.share * self.sizes[species] / ode.system.causes[species].len() as f64;
            if by < 0.0 && is_absent(problem, species, amounts[species]) {
                return false;
            } else if by < 0.0 && !problem.tolerance.is_signed(species) {
                room = room.min(MOST_TAKEN * amounts[species]);
            }
            extent = extent.min(room / by.abs() * factor.abs().min(2.0) / 2.0);
        }
        for (species, by) in changes {
            amounts[species] += by * extent;
        }
        true
    }

    /// With `A => 2 B` and `B => A` and none of either, no one reaction can run, but a push of both could grow.
    pub fn may_have_missed_growth(&self) -> bool {
        let Solution { ode, problem, .. } = self.solution;
        let pushed = self.by_reactions(0, 1.0).into_iter().enumerate();
        let is_unreached = pushed.map(|(species, amount)| is_absent(problem, species, amount)).collect_vec();
        let multiplies = autocatalytic(&ode.system, &ode.traits.may_reverse, &is_unreached);
        multiplies.into_iter().zip(is_unreached).any(|(multiplies, is_unreached)| multiplies && is_unreached)
    }

    /// Where the equations lead from there, and whether that is their end. None if the monitor cancels.
    fn end_of(&self, pushed: &[f64], monitor: &mut Monitor) -> Result<Option<(Vec<f64>, bool)>, Obstacle> {
        let Solution { common, ode, options, problem, .. } = self.solution;
        let start = Start { amounts: pushed.to_vec(), tangents: Tangents::default(), directions: Vec::new() };
        let clock = Clock::Held(problem.evaluator.clock.reading(self.solution.time()));
        let setup = Setup { start: Some(&start), clock, ..Setup::to_steady_state(self.setup.values) };
        let mut solution = Solution::new(common, ode, &setup, options)?;
        solution.keep_scale_of(self.solution);
        Ok(match find_steady_state(&mut solution, Reach::Short, MOST_STEPS, &mut |_| monitor(100)) {
            Ok(root) => root.map(|root| (root.start.amounts, true)),
            Err(_) => Some((solution.integrator.amounts().to_vec(), solution.time() >= END_OF_TIME)),
        })
    }

    /// A push may also end far away because the model amplifies it. A smaller one then ends nearer.
    fn follow(&self, pushed: &[f64], monitor: &mut Monitor) -> Option<Stability> {
        let (verdict, left) = self.measure(pushed, monitor)?;
        if verdict != Stability::Unstable {
            return Some(verdict);
        }
        let smaller = izip!(self.root, pushed).map(|(root, pushed)| root + SMALLER * (pushed - root)).collect_vec();
        Some(match self.measure(&smaller, monitor)? {
            (Stability::Unstable, less) if less < SMALLER.sqrt() * left => {
                cov_mark::hit!(amplified_push_has_not_grown);
                Stability::Neutral
            }
            (verdict, _) => verdict,
        })
    }

    /// With how far from the root it has ended, as a share of the sizes.
    fn measure(&self, pushed: &[f64], monitor: &mut Monitor) -> Option<(Stability, f64)> {
        let Ok(end) = self.end_of(pushed, monitor) else { return Some((Stability::Unclear, 0.0)) };
        let (end, is_steady) = end?;
        let tolerance = &self.solution.problem.tolerance;
        let moves = izip!(self.root, pushed, &self.sizes).map(|(root, pushed, size)| (pushed - root).abs() / size);
        let push = moves.clone().fold(0.0, f64::max);
        let mut left = 0f64;
        let mut has_died_away = true;
        for (species, (root, moved, end, size)) in izip!(self.root, moves, &end, &self.sizes).enumerate() {
            let slack = SLACK * tolerance.allowed_at_steady_state(species, *size);
            let distance = ((end - root).abs() - slack) / size;
            has_died_away &= distance <= DIED_AWAY * moved.max(LEAST_MOVE * push);
            left = left.max(distance);
        }
        let verdict = if has_died_away {
            Stability::Stable
        } else if left > GROWN * push {
            Stability::Unstable
        } else if is_steady && left > STAYED * push {
            Stability::Neutral
        } else {
            Stability::Unclear
        };
        // What never comes to rest has ended nowhere.
        Some((verdict, if is_steady { left } else { f64::INFINITY }))
    }
}
