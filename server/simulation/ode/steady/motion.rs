//! Evidence that there is no steady state: the amounts return to where they have been, or rise without end.

use itertools::izip;

use crate::obstacle::Cause;
use crate::ode::solution::Solution;

/// A cycle is closed if it ends this near to its start, as a share of its width. One that is damped by less is no
/// different from one that is not, since the solver's errors are as large.
const CLOSED: f64 = 1e-5;
/// A narrower one, as a share of the amounts, may be made of those errors.
const LEAST_WIDTH: f64 = 1e-5;
const CYCLES: usize = 3;
/// The first section is laid after so many steps. Each gets one step for so many before it, so that a cycle of any length
/// comes to fit.
const FIRST_SECTION: usize = 64;
const STEPS_PER_SECTION_STEP: usize = 2;
/// They find the time of a return to twelve digits of a step.
const BISECTIONS: usize = 40;
/// An amount that ends this share of its width from its start has not come back, unless that is only rounding.
const ONE_WAY: f64 = 0.9;
const ROUNDING: f64 = 1e-12;
/// An amount near zero is measured by this share of its peak, and by so many absolute tolerances.
const PEAK_SHARE: f64 = 1e-3;
const LEAST_SIZE: f64 = 1e4;
/// What has grown by this factor beyond the typical amount is taken to go on.
const VAST: f64 = 1e40;
const LEAST_TYPICAL: f64 = 1e-10;
/// So is what has not slowed down while the time doubled this often, once the time is this late, or nothing else ends it.
const DOUBLINGS: usize = 10;
const LATE: f64 = 1e20;
/// It has not slowed down if it gains this share of itself, and this share of what it gained before.
const LEAST_GAIN: f64 = 1e-3;
const KEPT_GAIN: f64 = 0.99;
/// A change by this share is a move.
const NOTICEABLE: f64 = 1e-6;

/// A Poincaré section: a point of the path, and the plane across the path there.
struct Section {
    time: f64,
    amounts: Vec<f64>,
    normal: Vec<f64>,
    /// How far each amount has been from it since.
    widths: Vec<f64>,
    /// On which side of the plane the last step ended.
    side: f64,
    cycles: usize,
}

/// How one amount has grown, as of the last time that the time had doubled.
#[derive(Clone, Default)]
struct Rise {
    size: f64,
    /// For each factor e of the time.
    gain: f64,
    /// How often in a row it has not slowed down.
    doublings: usize,
}

pub struct Motion {
    /// By species. One that no rate reads only counts what has happened, and may grow beside a cycle.
    is_read: Vec<bool>,
    section: Option<Section>,
    next_section: usize,
    /// The time at which the time had last doubled.
    doubled: f64,
    /// The last such time at which any amount had changed noticeably.
    pub last_moved: f64,
    rises: Vec<Rise>,
}

fn size(solution: &Solution, species: usize, amount: f64) -> f64 {
    let tolerance = &solution.problem.tolerance;
    amount.abs() + PEAK_SHARE * tolerance.peak(species) + LEAST_SIZE * tolerance.absolute(species)
}

impl Section {
    /// Through the newest amounts.
    fn new(solution: &Solution, is_read: &[bool]) -> Section {
        let amounts = solution.integrator.amounts().to_vec();
        let mut normal = vec![0.0; amounts.len()];
        for (species, change) in solution.integrator.last_changes().iter().enumerate() {
            if is_read[species] {
                normal[species] = change / size(solution, species, amounts[species]).powi(2);
            }
        }
        Section { time: solution.time(), widths: vec![0.0; amounts.len()], amounts, normal, side: 0.0, cycles: 0 }
    }

    fn side_of(&self, amounts: &[f64]) -> f64 {
        izip!(&self.normal, amounts, &self.amounts).map(|(normal, new, old)| normal * (new - old)).sum()
    }

    /// Takes in a step, and tells whether it has passed the plane in the same direction as at first.
    fn is_passed(&mut self, amounts: &[f64]) -> bool {
        for (width, new, old) in izip!(&mut self.widths, amounts, &self.amounts) {
            *width = width.max((new - old).abs());
        }
        let side_before = self.side;
        self.side = self.side_of(amounts);
        side_before < 0.0 && self.side >= 0.0
    }

    /// The time and the amounts at which the last step, which began at `start`, has passed it.
    fn passage(&self, solution: &Solution, start: f64) -> (f64, Vec<f64>) {
        let mut before = start;
        let mut after = f64::from(solution.integrator.time());
        let mut amounts = vec![0.0; self.amounts.len()];
        for _ in 0..BISECTIONS {
            let middle = before.midpoint(after);
            solution.integrator.interpolate(middle, &mut amounts);
            if self.side_of(&amounts) >= 0.0 { after = middle } else { before = middle }
        }
        (after, amounts)
    }

    /// If these amounts close a cycle, the species that swings most in it.
    fn closed_by(&self, solution: &Solution, amounts: &[f64], is_read: &[bool]) -> Option<usize> {
        let mut largest_gap = 0f64;
        let mut largest_width = 0.0;
        let mut widest = 0;
        for species in (0..amounts.len()).filter(|&species| is_read[species]) {
            let gap = (amounts[species] - self.amounts[species]).abs();
            let size = size(solution, species, amounts[species]);
            // A fuel that runs out slowly will end the cycle in time.
            if gap > ONE_WAY * self.widths[species] && gap > ROUNDING * size {
                return None;
            }
            largest_gap = largest_gap.max(gap / size);
            if self.widths[species] / size > largest_width {
                largest_width = self.widths[species] / size;
                widest = species;
            }
        }
        let is_closed = largest_gap <= CLOSED * largest_width * (self.cycles + 1) as f64;
        (is_closed && largest_width >= LEAST_WIDTH).then_some(widest)
    }
}

impl Motion {
    pub fn new(solution: &Solution) -> Motion {
        let system = &solution.ode.system;
        let mut is_read = vec![false; system.species];
        let totals = system.inputs.iter().copied().chain(solution.watches.thresholds.all.program.totals());
        let in_totals = totals.flat_map(|total| &system.members[total]).map(|(species, _)| *species);
        let reactants = system.factors.iter().flatten().map(|factor| factor.species);
        for species in reactants.chain(in_totals) {
            is_read[species as usize] = true;
        }
        Motion {
            is_read,
            section: None,
            next_section: solution.steps() + FIRST_SECTION,
            doubled: 0.0,
            last_moved: 0.0,
            rises: vec![Rise::default(); system.species],
        }
    }

    /// Looks at the last step, which began at `start`.
    pub fn cycle(&mut self, solution: &Solution, start: f64) -> Option<Cause> {
        if solution.steps() >= self.next_section && solution.jump.is_none() {
            self.section = Some(Section::new(solution, &self.is_read));
            self.next_section = solution.steps() + solution.steps() / STEPS_PER_SECTION_STEP;
            return None;
        }
        let section = self.section.as_mut()?;
        if !section.is_passed(solution.integrator.amounts()) {
            return None;
        }
        let (time, amounts) = section.passage(solution, start);
        let widest = section.closed_by(solution, &amounts, &self.is_read)?;
        section.cycles += 1;
        let period = (time - section.time) / section.cycles as f64;
        (section.cycles >= CYCLES).then(|| Cause::Oscillates { species: solution.ode.species_name(widest), period })
    }

    /// `is_last` tells that the solution can be followed no further.
    #[inline]
    pub fn growth(&mut self, solution: &Solution, is_last: bool) -> Option<Cause> {
        let time = solution.time();
        let amounts = solution.integrator.amounts();
        if time > 2.0 * self.doubled {
            self.note_doubling(time, amounts);
        }
        let vast = VAST * solution.scale.map_or(1.0, |scale| scale.typical.max(LEAST_TYPICAL));
        let mut grown = amounts.iter().position(|amount| amount.abs() > vast);
        if grown.is_none() && (is_last || time > LATE) {
            grown = self.rises.iter().position(|rise| rise.doublings >= DOUBLINGS);
        }
        grown.map(|species| Cause::Grows { species: solution.ode.species_name(species) })
    }

    fn note_doubling(&mut self, time: f64, amounts: &[f64]) {
        for (rise, amount) in self.rises.iter_mut().zip(amounts) {
            let size = amount.abs();
            let gain = (size - rise.size) / (time / self.doubled).ln();
            if (size - rise.size).abs() > NOTICEABLE * rise.size {
                self.last_moved = time;
            }
            let has_kept_on = gain > LEAST_GAIN * size && gain >= KEPT_GAIN * rise.gain;
            *rise = Rise { size, gain, doublings: if has_kept_on { rise.doublings + 1 } else { 0 } };
        }
        self.doubled = time;
    }
}
