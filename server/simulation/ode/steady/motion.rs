//! Evidence that there is no steady state: the amounts return to where they have been, or rise without end.

use itertools::{Itertools, izip};

use crate::obstacle::Cause;
use crate::ode::integrator::Integrator;
use crate::ode::solution::Solution;

/// A cycle is closed if each amount ends this near to its start, as a share of its own swing. One that is damped by less
/// is no different from one that is not, since the solver's errors are as large.
const CLOSED: f64 = 1e-5;
/// Those errors may add so many tolerances in a cycle, and so many at the very worst.
const USUAL_ERRORS: f64 = 10.0;
const WORST_ERRORS: f64 = 300.0;
/// An amount bears witness to a cycle if it swings by so many tolerances, which leaves its errors far below `CLOSED`.
const LEAST_SWING_OF_WITNESS: f64 = 1e7;
/// A path has turned back if some amount ends within this share of its swing.
const TURNED_BACK: f64 = 0.5;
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
    amounts: Vec<f64>,
    normal: Vec<f64>,
    /// How far each amount has been from it since.
    widths: Vec<f64>,
    /// On which side of the plane the last step ended.
    side: f64,
    cycles: usize,
    /// The widths since the last of them was closed, and when that was.
    recent_widths: Vec<f64>,
    closed_at: f64,
    /// The shortest time between two closures. A longer one may be that of two cycles.
    period: f64,
}

/// What a return to a section shows.
enum Return {
    Open,
    /// With the species that swings most, and whether an amount that swings little has yet to settle.
    Closed(usize, bool),
    /// The swing is too small for the tolerance to tell.
    Unclear,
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
    /// The way through a section pins one amount, so a second must close a cycle, unless a switch or the clock drives it.
    least_witnesses: usize,
    section: Option<Section>,
    next_section: usize,
    has_seen_cycle: bool,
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

fn is_witness(solution: &Solution, species: usize, amount: f64, width: f64) -> bool {
    width >= LEAST_SWING_OF_WITNESS * solution.problem.tolerance.allowed(species, amount.abs() + width)
}

impl Section {
    /// Through the newest amounts. Those that have swung widely since the last one get a like share in its slant, so
    /// that it pins none of them. The others get none, since their drift would move the place of each return.
    fn new(solution: &Solution, is_read: &[bool], last: Option<&Section>) -> Section {
        let amounts = solution.integrator.amounts().to_vec();
        let read = is_read.iter().positions(|&is_read| is_read);
        let swing = |species: usize| Some((species, last?.widths[species]));
        let is_wide = |&(species, width): &(usize, f64)| is_witness(solution, species, amounts[species], width);
        let mut measures = read.clone().filter_map(swing).filter(is_wide).collect_vec();
        if measures.len() < 2 {
            measures = read.map(|species| (species, size(solution, species, amounts[species]))).collect();
        }
        let mut normal = vec![0.0; amounts.len()];
        for (species, measure) in measures {
            normal[species] = solution.integrator.last_changes()[species] / measure / measure;
        }
        let widths = vec![0.0; amounts.len()];
        let recent_widths = widths.clone();
        Section {
            widths,
            recent_widths,
            amounts,
            normal,
            side: 0.0,
            cycles: 0,
            closed_at: f64::NEG_INFINITY,
            period: f64::INFINITY,
        }
    }

    fn side_of(&self, amounts: &[f64]) -> f64 {
        izip!(&self.normal, amounts, &self.amounts).map(|(normal, new, old)| normal * (new - old)).sum()
    }

    /// Takes in a step, and tells whether it has passed the plane in the same direction as at first.
    fn is_passed(&mut self, amounts: &[f64]) -> bool {
        for (width, recent, new, old) in izip!(&mut self.widths, &mut self.recent_widths, amounts, &self.amounts) {
            *recent = recent.max((new - old).abs());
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

    fn judge(&self, solution: &Solution, amounts: &[f64], is_read: &[bool], least_witnesses: usize) -> Return {
        let rounds = (self.cycles + 1) as f64;
        let mut is_closed = true;
        let mut is_drifting = false;
        let mut has_turned_back = false;
        let mut witnesses = 0;
        let mut largest_swing = 0.0;
        let mut widest = 0;
        for species in (0..amounts.len()).filter(|&species| is_read[species]) {
            let width = self.widths[species];
            let gap = (amounts[species] - self.amounts[species]).abs();
            let size = size(solution, species, amounts[species]);
            let allowed = solution.problem.tolerance.allowed(species, amounts[species].abs() + width);
            // A fuel that runs out slowly will end the cycle in time.
            let goes_one_way = gap > ONE_WAY * width && gap > ROUNDING * size;
            let is_witness = is_witness(solution, species, amounts[species], width);
            let leeway = CLOSED * if is_witness { width } else { width.max(amounts[species].abs()) };
            if goes_one_way || gap > rounds * (leeway + WORST_ERRORS * allowed) {
                return Return::Open;
            }
            is_closed &= gap <= rounds * (leeway + USUAL_ERRORS * allowed);
            is_drifting |= gap > rounds * (CLOSED * width + USUAL_ERRORS * allowed);
            has_turned_back |= gap < TURNED_BACK * width && width > USUAL_ERRORS * allowed;
            witnesses += usize::from(is_witness);
            if width / size > largest_swing {
                largest_swing = width / size;
                widest = species;
            }
        }
        match (witnesses >= least_witnesses, is_closed) {
            (true, true) => Return::Closed(widest, is_drifting),
            (false, _) if has_turned_back => Return::Unclear,
            _ => Return::Open,
        }
    }
}

impl Motion {
    pub fn new(solution: &Solution, reads_clock: bool) -> Motion {
        let system = &solution.ode.system;
        let mut is_read = vec![false; system.species];
        let totals = system.inputs.iter().copied().chain(solution.watches.thresholds.all.program.totals());
        let in_totals = totals.flat_map(|total| &system.members[total]).map(|(species, _)| *species);
        let reactants = system.factors.iter().flatten().map(|factor| factor.species);
        for species in reactants.chain(in_totals) {
            is_read[species as usize] = true;
        }
        let is_driven =
            reads_clock || !solution.watches.thresholds.all.switches.is_empty() || !solution.agenda.is_empty();
        Motion {
            is_read,
            least_witnesses: if is_driven { 1 } else { 2 },
            section: None,
            has_seen_cycle: false,
            next_section: solution.steps() + FIRST_SECTION,
            doubled: 0.0,
            last_moved: 0.0,
            rises: vec![Rise::default(); system.species],
        }
    }

    /// Looks at the last step, which began at `start`.
    pub fn cycle(&mut self, solution: &mut Solution, start: f64) -> Option<Cause> {
        if solution.steps() >= self.next_section && solution.jump.is_none() {
            self.section = Some(Section::new(solution, &self.is_read, self.section.as_ref()));
            self.next_section = solution.steps() + solution.steps() / STEPS_PER_SECTION_STEP;
            return None;
        }
        let section = self.section.as_mut()?;
        if !section.is_passed(solution.integrator.amounts()) {
            return None;
        }
        let (time, amounts) = section.passage(solution, start);
        match section.judge(solution, &amounts, &self.is_read, self.least_witnesses) {
            Return::Open => None,
            Return::Unclear => {
                if solution.problem.tolerance.refine() {
                    cov_mark::hit!(small_swing_refines_the_tolerance);
                    self.next_section = solution.steps() + FIRST_SECTION;
                }
                None
            }
            // A path that lingers near a saddle may pass the section there again without having gone round.
            Return::Closed(widest, _) if section.recent_widths[widest] < TURNED_BACK * section.widths[widest] => None,
            Return::Closed(widest, is_drifting) => {
                section.recent_widths.fill(0.0);
                section.cycles += 1;
                section.period = section.period.min(time - section.closed_at);
                section.closed_at = time;
                if section.cycles < CYCLES {
                    return None;
                }
                // A small amount that drifts may be all that shows of a damping, if the section lies badly for the others.
                if is_drifting && !std::mem::replace(&mut self.has_seen_cycle, true) {
                    cov_mark::hit!(drifting_cycle_needs_a_second_section);
                    self.next_section = solution.steps() + FIRST_SECTION;
                    section.cycles = 0;
                    return None;
                }
                Some(Cause::Oscillates { species: solution.ode.species_name(widest), period: section.period })
            }
        }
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
