//! Evidence that the amounts never come to rest: they return to where they have been, or rise without end.

use bcsl_rewriting::{SpeciesId, species_text};

use crate::obstacle::Cause;
use crate::ode::solution::Solution;

/// A cycle is closed if it ends this near to its start, as a share of its width. One that is damped by less is no
/// different from one that is not, since the solver's errors are as large.
const CLOSED: f64 = 1e-5;
const CYCLES: usize = 3;
const FIRST_MARK: usize = 64;
/// What has grown by this factor beyond the typical amount is taken to go on.
const VAST: f64 = 1e40;
/// So is what has not slowed down while the time doubled this often, once the time is this late, or nothing else ends it.
const DOUBLINGS: usize = 10;
const LATE: f64 = 1e20;

/// A point of the path, and the plane across the path there.
struct Mark {
    time: f64,
    amounts: Vec<f64>,
    normal: Vec<f64>,
    /// How far each amount has been from it since.
    widths: Vec<f64>,
    /// On which side of the plane the last step ended.
    side: f64,
    cycles: usize,
}

pub struct Motion {
    /// By species. One that no rate reads only counts what has happened, and may grow beside a cycle.
    is_read: Vec<bool>,
    mark: Option<Mark>,
    next_mark: usize,
    /// The time at which the time had last doubled, and for each species its size, its gain, and how often that has held.
    doubled: f64,
    /// The last such time at which any amount had changed noticeably.
    pub last_moved: f64,
    rises: Vec<(f64, f64, usize)>,
}

fn name(solution: &Solution, species: usize) -> String {
    species_text(&solution.ode.table.complex(species as SpeciesId))
}

impl Mark {
    fn side_of(&self, amounts: &[f64]) -> f64 {
        itertools::izip!(&self.normal, amounts, &self.amounts).map(|(normal, new, old)| normal * (new - old)).sum()
    }
}

impl Motion {
    pub fn new(solution: &Solution) -> Motion {
        let system = &solution.ode.system;
        let mut is_read = vec![false; system.species];
        let of_totals = system.inputs.iter().copied().chain(solution.watches.thresholds.program.totals());
        let of_totals = of_totals.flat_map(|total| &system.members[total]).map(|(species, _)| *species);
        let reactants = (0..system.weights.len()).flat_map(|reaction| &system.factors[reaction]);
        for species in reactants.map(|factor| factor.species).chain(of_totals) {
            is_read[species as usize] = true;
        }
        let rises = vec![(0.0, 0.0, 0); system.species];
        Motion { is_read, mark: None, next_mark: solution.steps + FIRST_MARK, doubled: 0.0, last_moved: 0.0, rises }
    }

    fn size(solution: &Solution, species: usize, amount: f64) -> f64 {
        let tolerance = &solution.stepper.tolerance;
        amount.abs() + 1e-3 * tolerance.peak(species) + 1e4 * tolerance.absolute(species)
    }

    /// Looks at the last step, which began at `start`.
    pub fn cycle(&mut self, solution: &Solution, start: f64) -> Option<Cause> {
        let (stepper, amounts) = (&solution.stepper, solution.stepper.amounts());
        if solution.steps >= self.next_mark && solution.jump.is_none() {
            let lean = |(at, change): (usize, &f64)| match self.is_read[at] {
                true => change / Motion::size(solution, at, amounts[at]).powi(2),
                false => 0.0,
            };
            let (normal, widths) =
                (stepper.history.row(1).iter().enumerate().map(lean).collect(), vec![0.0; amounts.len()]);
            self.mark =
                Some(Mark { time: solution.time(), amounts: amounts.to_vec(), normal, widths, side: 0.0, cycles: 0 });
            self.next_mark = solution.steps + solution.steps / 2;
            return None;
        }
        let mark = self.mark.as_mut()?;
        for (width, new, old) in itertools::izip!(&mut mark.widths, amounts, &mark.amounts) {
            *width = width.max((new - old).abs());
        }
        let side = mark.side_of(amounts);
        if std::mem::replace(&mut mark.side, side) >= 0.0 || side < 0.0 {
            return None;
        }
        let (mut between, mut there) = ([start, f64::from(stepper.time)], amounts.to_vec());
        for _ in 0..40 {
            let middle = between[0].midpoint(between[1]);
            stepper.interpolate(middle, &mut there);
            between[usize::from(mark.side_of(&there) >= 0.0)] = middle;
        }
        let (mut gap, mut widest) = (0f64, (0.0, 0));
        for at in (0..there.len()).filter(|&at| self.is_read[at]) {
            let (own, size) = ((there[at] - mark.amounts[at]).abs(), Motion::size(solution, at, there[at]));
            // A fuel that runs out slowly will end the cycle in time.
            if own > 0.9 * mark.widths[at] && own > 1e-12 * size {
                return None;
            }
            gap = gap.max(own / size);
            if mark.widths[at] / size > widest.0 {
                widest = (mark.widths[at] / size, at);
            }
        }
        if gap > CLOSED * widest.0 * (mark.cycles + 1) as f64 || widest.0 < 1e-5 {
            return None;
        }
        mark.cycles += 1;
        let period = (between[1] - mark.time) / mark.cycles as f64;
        (mark.cycles >= CYCLES).then(|| Cause::Oscillates { species: name(solution, widest.1), period })
    }

    /// `is_last` tells that the solution can be followed no further.
    pub fn growth(&mut self, solution: &Solution, is_last: bool) -> Option<Cause> {
        let (time, amounts) = (solution.time(), solution.stepper.amounts());
        let vast = VAST * solution.scale.map_or(1.0, |scale| scale.typical.max(1e-10));
        let mut grown = amounts.iter().position(|amount| amount.abs() > vast);
        if time > 2.0 * self.doubled {
            for ((size, gain, count), amount) in self.rises.iter_mut().zip(amounts) {
                let new_gain = (amount.abs() - *size) / (time / self.doubled).ln();
                *count = if new_gain > 1e-3 * amount.abs() && new_gain >= 0.99 * *gain { *count + 1 } else { 0 };
                if (amount.abs() - *size).abs() > 1e-6 * *size {
                    self.last_moved = time;
                }
                (*size, *gain) = (amount.abs(), new_gain);
            }
            self.doubled = time;
        }
        if is_last || time > LATE {
            grown = grown.or(self.rises.iter().position(|(.., count)| *count >= DOUBLINGS));
        }
        grown.map(|species| Cause::Grows { species: name(solution, species) })
    }
}
