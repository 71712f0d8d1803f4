//! One solution of the equations, followed step by step.

use itertools::Itertools;

use super::bdf::{Stepper, Stuck};
use super::bumps::Lookout;
use super::evaluator::Equations;
use super::moment::Moment;
use super::prepared::{Ode, Watches};
use super::sensitivity::{FluxTangents, Sensitivity};
use super::setup::{Setup, Start};
use super::shifts::Shifts;
use super::tolerance::{Scale, Tolerance};
use crate::agenda::{Agenda, State, is_by};
use crate::clock::TIME;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::options::Options;
use crate::tangents::Tangents;
use crate::watch::{Search, Watch};
use bcsl_equations::Register;

/// However still the amounts are, the solver looks at least this often.
const LEAST_STEPS: f64 = 50.0;
/// Of the longest step: this soon after a start, what rises from 0 has yet to find its scale.
const EARLY: f64 = 1e-3;
/// Progress is judged after each batch of so many steps, and is too slow if so many more batches would be needed.
const BATCH: usize = 200_000;
const MOST_BATCHES: f64 = 5_000.0;
/// A step can be too short to move the clock and still move the amounts, but not for ever.
const MOST_STEPS_IN_PLACE: usize = 30_000;
/// Where a run ends that has no end.
pub const END_OF_TIME: f64 = 1e30;
/// In such a run, steps shorter than this share of the time so far get nowhere.
const CRAWL: f64 = 1e-8;
const LARGEST: f64 = 1e300;
/// How often a search for a switch may look in vain. One on the clock looks far ahead, and is made once for each switch.
const PATIENCE_WITH_CLOCK: usize = 100_000;
const PATIENCE_WITH_AMOUNTS: usize = 12;
const CROSSINGS_PER_BATCH: usize = 2_000;
const MOST_CROSSING_BATCHES: f64 = 500.0;
const MOST_TIMER_BATCHES: f64 = 5_000.0;

pub struct Solution<'p> {
    pub(super) common: &'p Common,
    pub(super) ode: &'p Ode,
    pub(super) stepper: Stepper<'p>,
    lookout: Lookout<'p>,
    pub(super) watches: &'p Watches,
    /// None unless there are directions to follow.
    shifts: Option<Shifts<'p>>,
    pub directions: Vec<usize>,
    until: f64,
    /// None while there is nothing.
    pub(super) scale: Option<Scale>,
    /// When the stepper was last started; none if it is to be started before the next step.
    started: Option<f64>,
    pub steps: usize,
    /// How many in a row have hardly moved the clock.
    steps_in_place: usize,
    batch_start: f64,
    /// The seeds that have fallen below the numbers, each with the logarithm of the amount that it would have.
    pub(super) lost: Vec<(usize, f64)>,
    moment: Moment<'p>,
    pub agenda: Agenda<'p>,
    search: Search,
    /// When a switch that rests on the clock alone comes next, or else the end.
    next_timer: f64,
    /// The time within the last step at which something switches or fires, until that is done.
    pub jump: Option<f64>,
    /// How many thresholds have been crossed since a time.
    crossings: (usize, f64),
    options: &'p Options,
}

/// The sizes of the `given` amounts, and of what flows into an empty species in one long step.
fn scale_of(equations: &mut Equations, time: f64, amounts: &[f64], given: &[f64], longest: f64) -> Option<Scale> {
    let mut inflows = vec![0.0; amounts.len()];
    equations.evaluate(time, amounts, &mut inflows);
    for (inflow, amount) in inflows.iter_mut().zip(amounts) {
        *inflow *= if *amount == 0.0 { longest } else { 0.0 };
    }
    Scale::of(given, &inflows)
}

/// How long the fastest thing takes that happens at the start. The inflow of a species that has none is not known yet.
fn shortest_time_scale(equations: &mut Equations, amounts: &[f64]) -> f64 {
    let mut speeds = vec![0.0; amounts.len()];
    equations.evaluate(0.0, amounts, &mut speeds);
    let rates = amounts.iter().zip(&speeds).map(|(amount, speed)| (speed / amount).abs());
    let fastest = rates.filter(|rate| rate.is_finite()).fold(0.0, f64::max);
    (1.0 / fastest).clamp(1e-12, 1.0)
}

fn tolerance<'p>(ode: &'p Ode, amounts: &[f64], scale: Scale, options: &Options) -> Tolerance<'p> {
    Tolerance::new(
        &ode.system,
        &ode.traits,
        amounts,
        scale,
        options.rtol,
        options.atol.map(|atol| atol * options.unit()),
    )
}

impl<'p> Solution<'p> {
    /// It starts with a jump, at 0.
    pub fn new(
        common: &'p Common,
        ode: &'p Ode,
        setup: &Setup,
        options: &'p Options,
    ) -> Result<Solution<'p>, Obstacle> {
        let (system, registers) = (&ode.system, common.registers(setup.values));
        let (directions, until) = (setup.directions(), setup.until.min(END_OF_TIME));
        let shifts = (!directions.is_empty()).then(|| Shifts::new(common, setup, &directions, &registers));
        let Start { amounts, tangents, .. } =
            setup.start(common, ode, &registers, shifts.as_ref().map(|shifts| &shifts.registers), options)?;
        let mut equations = Equations::new(system, registers.clone());
        equations.clock = setup.clock;
        let longest = match until {
            END_OF_TIME => shortest_time_scale(&mut equations, &amounts),
            _ => until / LEAST_STEPS,
        };
        let mut stepper = Stepper::new(equations, tolerance(ode, &amounts, Scale::ONE, options), &amounts, longest);
        if let Some(shifts) = &shifts {
            let fluxes = FluxTangents::new(&stepper.equations, &shifts.registers);
            stepper.sensitivity = Some(Sensitivity::new(fluxes, &tangents));
        }
        let agenda = match setup.has_events {
            true => Agenda::new(common, setup.values, &registers, until)?,
            false => Agenda::idle(common),
        };
        let mut search = Search::default();
        search.clock = setup.clock;
        Ok(Solution {
            common,
            ode,
            stepper,
            lookout: Lookout::new(&ode.bumps, system.members.len()),
            watches: if setup.has_events { &ode.with_events } else { &ode.without_events },
            shifts,
            directions,
            until,
            scale: None,
            started: None,
            steps: 0,
            steps_in_place: 0,
            batch_start: 0.0,
            lost: Vec::new(),
            agenda,
            moment: Moment {
                ode,
                registers,
                totals: vec![0.0; system.members.len()],
                amounts,
                tangents,
                changed: Vec::new(),
            },
            search,
            next_timer: 0.0,
            jump: Some(0.0),
            crossings: (0, 0.0),
            options,
        })
    }

    /// Goes on past the end, with steps that may grow as time does.
    pub fn lift_end(&mut self) {
        self.until = END_OF_TIME;
        self.jump = Some(self.time());
    }

    /// How far it is to the end. A run without one must be able to go as far again as it has come.
    fn time_left(&self, time: f64) -> f64 {
        if self.until == END_OF_TIME { time } else { self.until - time }
    }

    /// When the clock next makes anything switch or fire.
    pub fn next_jump(&self) -> f64 {
        self.next_timer.min(self.agenda.next_time())
    }

    /// The end of the last step, as far as that holds.
    pub fn time(&self) -> f64 {
        self.jump.unwrap_or(self.stepper.time.into())
    }

    fn go_to(&mut self, time: f64) {
        let is_newest = time >= f64::from(self.stepper.time) || self.started.is_none();
        if is_newest {
            self.moment.amounts.copy_from_slice(self.stepper.amounts());
        } else {
            self.stepper.interpolate(time, &mut self.moment.amounts);
        }
        self.moment.registers[TIME as usize] = self.search.clock.reading(time);
    }

    fn go_to_with_tangents(&mut self, time: f64) {
        self.go_to(time);
        let time = if self.started.is_none() { self.stepper.time.into() } else { time };
        self.stepper.interpolate_tangents(time, &mut self.moment.tangents.values);
    }

    /// The value of each series at a time within the last step.
    pub fn report_at(&mut self, time: f64, row: &mut Vec<f64>) {
        self.go_to(time);
        self.moment.report(row);
        if !self.ode.quantities.fluxes.is_empty() {
            self.stepper.equations.find_fluxes(time, &self.moment.amounts);
            self.ode.add_fluxes(&self.stepper.equations.fluxes, row);
        }
    }

    /// The same, with the tangent of each series.
    pub fn report_tangents_at(&mut self, time: f64, row: &mut Vec<f64>) -> Tangents {
        self.go_to_with_tangents(time);
        self.moment.report(row);
        self.shifts.as_mut().map(|shifts| self.moment.report_tangents(&mut shifts.registers)).unwrap_or_default()
    }

    /// Replaces the newest amounts and their tangents by better ones, which need no further step.
    pub fn settle_at(&mut self, start: &Start) {
        self.stepper.move_to(self.time(), &start.amounts);
        if let Some(sensitivity) = &mut self.stepper.sensitivity {
            sensitivity.history.newest().copy_from_slice(&start.tangents.values);
        }
        self.started = None;
    }

    /// Whether any threshold would be on its other side with these amounts.
    pub fn is_across_threshold(&mut self, amounts: &[f64]) -> bool {
        let Watch { program, .. } = &self.watches.thresholds;
        self.go_to(self.time());
        self.moment.amounts.copy_from_slice(amounts);
        self.moment.evaluate(program);
        self.watches.thresholds.differing(&self.moment.registers, &self.stepper.equations.registers).is_some()
    }

    /// Cuts the last step short at its jump, fires the events, and sets the switches. Tells whether any event fired.
    pub fn take_jump(&mut self) -> Result<bool, Obstacle> {
        let (time, Watches { timers, .. }) = (self.time(), self.watches);
        self.go_to_with_tangents(time);
        let before = self.shifts.is_some().then(|| self.moment.clone());
        let has_fired = self.agenda.fire(time, &mut self.moment)?;
        self.moment.set_switches(self.watches);
        if let (Some(shifts), Some(before), Some(sensitivity)) =
            (&mut self.shifts, before, &mut self.stepper.sensitivity)
        {
            let equations = &mut self.stepper.equations;
            let tangents = shifts.cross(before, &self.moment, &self.agenda.fired, self.watches, equations)?;
            sensitivity.history.newest().copy_from_slice(&tangents.values);
            if has_fired {
                sensitivity.fluxes = FluxTangents::new(equations, &shifts.registers);
            }
        }
        self.stepper.equations.registers.copy_from_slice(&self.moment.registers);
        self.stepper.move_to(time, &self.moment.amounts);
        (self.jump, self.started) = (None, None);
        self.lookout.forget();
        self.rescale(time);
        self.search.load(&self.moment.registers, self.moment.totals.len());
        let ahead = [time, self.until.min(self.agenda.next_time()).max(time)];
        let timer =
            self.search.first_change(timers, &self.moment.registers, ahead, PATIENCE_WITH_CLOCK, &mut |_, _| {});
        self.next_timer = timer.map_or(f64::INFINITY, |(time, _)| time);
        match timer {
            Some((_, switch)) => self.count_crossing(time, switch, MOST_TIMER_BATCHES).map(|()| has_fired),
            None => Ok(has_fired),
        }
    }

    /// The tolerances follow the first amounts that there are, and then whatever smaller ones come.
    fn rescale(&mut self, time: f64) {
        let (Moment { amounts, changed, .. }, stepper) = (&mut self.moment, &mut self.stepper);
        for &index in changed.iter().filter(|&&index| amounts[index] == 0.0) {
            stepper.tolerance.forget(index);
        }
        let given =
            if self.scale.is_none() { amounts.clone() } else { changed.iter().map(|&index| amounts[index]).collect() };
        if self.scale.is_none() {
            stepper.equations.epsilon = f64::MIN_POSITIVE;
        }
        match (self.scale, scale_of(&mut stepper.equations, time, amounts, &given, stepper.longest)) {
            (None, Some(first)) => {
                (self.scale, stepper.tolerance) = (Some(first), tolerance(self.ode, amounts, first, self.options))
            }
            (Some(old), Some(new)) => {
                stepper.tolerance.adopt(new, amounts, changed);
                self.scale = Some(Scale {
                    least: old.least.min(new.least),
                    least_amount: old.least_amount.min(new.least_amount),
                    ..old
                });
            }
            (_, None) => {}
        }
        stepper.equations.epsilon = self.scale.unwrap_or(Scale::ONE).epsilon(self.ode.rates.sharing);
        changed.clear();
    }

    /// Looks for a threshold that the last step has crossed. It looks in parts, since an amount may turn within a step.
    fn find_crossing(&mut self, start: f64) -> Option<(f64, Register)> {
        let (system, thresholds) = (&self.ode.system, &self.watches.thresholds);
        let Solution { stepper, search, moment, .. } = self;
        if thresholds.switches.is_empty() {
            return None;
        }
        let end = f64::from(stepper.time);
        let mut totals_at = |time: f64, totals: &mut [f64]| {
            if time < end {
                stepper.interpolate(time, &mut moment.amounts);
            }
            for total in thresholds.program.totals() {
                totals[total] = system.total(total, if time < end { &moment.amounts } else { stepper.amounts() });
            }
        };
        let times = [0.0, 0.25, 0.5, 0.75].map(|share| start + share * (end - start)).into_iter().chain([end]);
        times.tuple_windows().find_map(|(from, to)| {
            search.first_change(
                thresholds,
                &stepper.equations.registers,
                [from, to],
                PATIENCE_WITH_AMOUNTS,
                &mut totals_at,
            )
        })
    }

    /// Gives up on switches that come so fast that the end would never be reached.
    fn count_crossing(&mut self, time: f64, switch: Register, most_batches: f64) -> Result<(), Obstacle> {
        self.crossings.0 += 1;
        if self.crossings.0 < CROSSINGS_PER_BATCH {
            return Ok(());
        }
        let (_, since) = std::mem::replace(&mut self.crossings, (0, time));
        if (time - since) * most_batches >= self.time_left(time) {
            return Ok(());
        }
        let Common { tape, events, .. } = self.common;
        let of_rules = self.ode.system.groups.iter().map(|group| (group.line, group.scale));
        let mut all =
            of_rules.chain(events.conditional.iter().map(|&(index, condition)| (events.list[index].line, condition)));
        let line = all.find(|&(_, register)| tape.switches([register]).contains(&switch)).map(|(line, _)| line);
        Err(Obstacle::new(line, Cause::Chatters { time }))
    }

    /// Takes one step. If that ends in a jump, `take_jump` must come next.
    pub fn advance(&mut self) -> Result<(), Obstacle> {
        let start = self.time();
        if self.until == END_OF_TIME {
            self.stepper.longest = self.stepper.longest.max(start);
            self.stepper.crawl = CRAWL * self.stepper.longest;
        }
        if self.started.is_none() {
            self.stepper.restart().map_err(|Stuck| self.why_stuck())?;
        }
        let started = *self.started.get_or_insert(start);
        self.stepper.tolerance.is_early = start - started < EARLY * self.stepper.longest;
        let (next_jump, lookout) = (self.next_jump(), &mut self.lookout);
        let stepped = self.stepper.advance(self.until.min(next_jump), &mut |equations, times, amounts| {
            lookout.find(equations, times, amounts)
        });
        self.steps_in_place = if self.time() - start <= 1e-14 * start { self.steps_in_place + 1 } else { 0 };
        if stepped.is_err()
            || self.steps_in_place > MOST_STEPS_IN_PLACE
            || self.stepper.amounts().iter().any(|amount| amount.abs() > LARGEST)
        {
            return Err(self.why_stuck());
        }
        self.follow_lost_seeds(self.time() - start)?;
        if let Some((time, switch)) = self.find_crossing(start) {
            self.count_crossing(time, switch, MOST_CROSSING_BATCHES)?;
            self.jump = Some(time);
        } else if self.time() >= next_jump || (self.time() >= self.until && is_by(self.agenda.next_time(), self.until))
        {
            self.jump = Some(self.time());
        }
        self.steps += 1;
        if self.steps.is_multiple_of(BATCH) {
            let progress = self.time() - std::mem::replace(&mut self.batch_start, self.stepper.time.into());
            if progress * MOST_BATCHES < self.time_left(self.time()) {
                let (line, species) = self.culprit(self.stepper.limiting);
                let (time, step) = (self.time(), progress / BATCH as f64);
                return Err(Obstacle::new(line, Cause::TooManySteps { species, time, step }));
            }
        }
        Ok(())
    }
}
