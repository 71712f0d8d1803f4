//! One solution of the equations, followed step by step, and the reason if it cannot be followed further.

use itertools::Itertools;

use super::bumps::Lookout;
use super::equations::Equations;
use super::moment::Moment;
use super::prepared::Ode;
use super::stepper::{Stepper, Stuck};
use super::tolerance::{Scale, Tolerance};
use crate::model::{Cause, Obstacle};
use crate::rewriting::{SpeciesId, species_text};
use crate::simulation::agenda::{Agenda, State, is_by};
use crate::simulation::common::{Common, Values};
use crate::simulation::options::Options;
use crate::simulation::program::{Register, TIME};
use crate::simulation::watch::Search;

/// As eBCSgen has it.
const AVOGADRO: f64 = 6.022e23;
/// However few results are asked for, the solver looks at least this often.
const LEAST_STEPS: usize = 50;
/// Of the longest step: this soon after a start, what rises from 0 has yet to find its scale.
const EARLY: f64 = 1e-3;
/// Progress is judged after each batch of so many steps, and is too slow if so many more batches would be needed.
const BATCH: usize = 200_000;
const MOST_BATCHES: f64 = 5_000.0;
/// A step can be too short to move the clock and still move the amounts, but not for ever.
const MOST_STEPS_IN_PLACE: usize = 30_000;
const LARGEST: f64 = 1e300;
/// A species that has grown so far beyond the typical amount, when the solver gets stuck, is said to blow up.
const HUGE: f64 = 1e20;
const MOST_LOST: usize = 4;
/// How often a search for a switch may look in vain. One on the clock looks far ahead, and is made once for each switch.
const PATIENCE_WITH_CLOCK: usize = 100_000;
const PATIENCE_WITH_AMOUNTS: usize = 12;
const CROSSINGS_PER_BATCH: usize = 2_000;
const MOST_CROSSING_BATCHES: f64 = 500.0;
const MOST_TIMER_BATCHES: f64 = 5_000.0;

pub struct Solution<'p> {
    common: &'p Common,
    ode: &'p Ode,
    stepper: Stepper<'p>,
    lookout: Lookout<'p>,
    until: f64,
    /// None while there is nothing.
    scale: Option<Scale>,
    /// When the stepper was last started; none if it is to be started before the next step.
    started: Option<f64>,
    steps: usize,
    /// How many in a row have hardly moved the clock.
    steps_in_place: usize,
    batch_start: f64,
    /// The seeds that have fallen below the numbers, each with the logarithm of the amount that it would have.
    lost: Vec<(usize, f64)>,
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

/// Of the amounts, in that of the inits.
fn unit(options: &Options) -> f64 {
    options.volume.map_or(1.0, |litres| 1.0 / (litres * AVOGADRO))
}

fn tolerance<'p>(ode: &'p Ode, amounts: &[f64], scale: Scale, options: &Options) -> Tolerance<'p> {
    Tolerance::new(
        &ode.system,
        &ode.traits,
        amounts,
        scale,
        options.rtol,
        options.atol.map(|atol| atol * unit(options)),
    )
}

impl<'p> Solution<'p> {
    /// It starts with a jump, at 0.
    pub fn new(
        common: &'p Common,
        ode: &'p Ode,
        values: &Values,
        options: &'p Options,
    ) -> Result<Solution<'p>, Obstacle> {
        let (system, registers) = (&ode.system, common.registers(values));
        let mut amounts = vec![0.0; system.species];
        for (init, &species) in common.inits.iter().zip(&ode.inits) {
            amounts[species as usize] += unit(options) * registers[init.amount as usize];
            if !amounts[species as usize].is_finite() {
                return Err(Obstacle::new(init.line, Cause::InitNotFinite { species: species_text(&init.species) }));
            }
        }
        let longest = options.until / options.steps.max(LEAST_STEPS) as f64;
        let (equations, tolerance) =
            (Equations::new(system, registers.clone()), tolerance(ode, &amounts, Scale::ONE, options));
        Ok(Solution {
            common,
            ode,
            stepper: Stepper::new(equations, tolerance, &amounts, longest),
            lookout: Lookout::new(&ode.bumps, system.members.len()),
            until: options.until,
            scale: None,
            started: None,
            steps: 0,
            steps_in_place: 0,
            batch_start: 0.0,
            lost: Vec::new(),
            agenda: Agenda::new(common, values, &registers, options.until)?,
            moment: Moment { ode, registers, totals: vec![0.0; system.members.len()], amounts, changed: Vec::new() },
            search: Search::default(),
            next_timer: 0.0,
            jump: Some(0.0),
            crossings: (0, 0.0),
            options,
        })
    }

    /// The end of the last step, as far as that holds.
    pub fn time(&self) -> f64 {
        self.jump.unwrap_or(self.stepper.time.into())
    }

    fn go_to(&mut self, time: f64) {
        if time >= f64::from(self.stepper.time) || self.started.is_none() {
            self.moment.amounts.copy_from_slice(self.stepper.amounts());
        } else {
            self.stepper.interpolate(time, &mut self.moment.amounts);
        }
        self.moment.registers[TIME as usize] = time;
    }

    /// The value of each series at a time within the last step.
    pub fn report_at(&mut self, time: f64, row: &mut Vec<f64>) {
        self.go_to(time);
        self.moment.report(row);
    }

    /// Cuts the last step short at its jump, fires the events, and sets the switches. Tells whether any event fired.
    pub fn take_jump(&mut self) -> Result<bool, Obstacle> {
        let (time, Ode { timers, thresholds, .. }) = (self.time(), self.ode);
        self.go_to(time);
        let has_fired = self.agenda.fire(time, &mut self.moment)?;
        self.moment.evaluate(&timers.program);
        self.moment.evaluate(&thresholds.program);
        self.stepper.equations.registers.copy_from_slice(&self.moment.registers);
        self.stepper.move_to(time, &self.moment.amounts);
        (self.jump, self.started) = (None, None);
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
        let Ode { system, thresholds, .. } = self.ode;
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
        if (time - since) * most_batches >= self.until - time {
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
        if self.started.is_none() {
            self.stepper.restart().map_err(|Stuck| self.why_stuck())?;
        }
        let started = *self.started.get_or_insert(start);
        self.stepper.tolerance.is_early = start - started < EARLY * self.stepper.longest;
        let lookout = &mut self.lookout;
        let next_jump = self.next_timer.min(self.agenda.next_time());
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
            if progress * MOST_BATCHES < self.until - self.time() {
                let (line, species) = self.culprit(self.stepper.limiting);
                let (time, step) = (self.time(), progress / BATCH as f64);
                return Err(Obstacle::new(line, Cause::TooManySteps { species, time, step }));
            }
        }
        Ok(())
    }

    /// A seed below 1e-290 is 0 to the solver, and stays so. That is right unless it would have grown back, which its
    /// own rate of growth tells.
    fn follow_lost_seeds(&mut self, step: f64) -> Result<(), Obstacle> {
        const TRACE: f64 = 1e-250;
        let Solution { stepper, lost, ode, .. } = self;
        for (index, &amount) in stepper.amounts().iter().enumerate() {
            if ode.traits.may_be_seed[index]
                && stepper.tolerance.is_lost(index, amount)
                && lost.len() < MOST_LOST
                && lost.iter().all(|(known, _)| *known != index)
            {
                lost.push((index, amount.max(f64::MIN_POSITIVE).ln()));
            }
        }
        lost.retain(|&(index, _)| stepper.tolerance.is_lost(index, stepper.amounts()[index]));
        for (index, level) in lost {
            let (mut amounts, mut speeds) = (stepper.amounts().to_vec(), [0; 2].map(|_| vec![0.0; ode.system.species]));
            for (trace, speeds) in [0.0, TRACE].into_iter().zip(&mut speeds) {
                amounts[*index] = trace;
                stepper.equations.evaluate(stepper.time.into(), &amounts, speeds);
            }
            *level += step * (speeds[1][*index] - speeds[0][*index]) / TRACE;
            if *level > stepper.tolerance.absolute(*index).ln() {
                let species = species_text(&ode.table.complex(*index as SpeciesId));
                return Err(Cause::Vanished { species, time: stepper.time.into() }.into());
            }
        }
        Ok(())
    }

    /// The line of the rule that changes a species fastest, and the species' name.
    fn culprit(&self, species: usize) -> (Option<usize>, String) {
        let Equations { system, fluxes, .. } = &self.stepper.equations;
        let reactions =
            system.groups.iter().flat_map(|group| group.reactions.clone().map(|reaction| (group.line, reaction)));
        let changing = reactions
            .filter(|&(_, reaction)| system.changes[reaction].iter().any(|change| change.0 as usize == species));
        let fastest = changing.max_by(|a, b| fluxes[a.1].abs().total_cmp(&fluxes[b.1].abs()));
        (fastest.map(|(line, _)| line), species_text(&self.ode.table.complex(species as SpeciesId)))
    }

    fn why_stuck(&mut self) -> Obstacle {
        self.stepper.revisit_flaw();
        let (Common { model, tape, .. }, time) = (self.common, self.time());
        let Equations { system, fluxes, registers, amounts: last, .. } = &self.stepper.equations;
        let totals = &(0..system.members.len()).map(|total| system.total(total, last)).collect_vec();
        let amounts = self.stepper.amounts();
        let largest = amounts.iter().position_max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0);
        let is_huge = amounts
            .get(largest)
            .is_some_and(|amount| amount.abs() > HUGE * self.scale.unwrap_or(Scale::ONE).typical.max(1e-3));
        let broken =
            system.groups.iter().find(|group| fluxes[group.reactions.clone()].iter().any(|flux| !flux.is_finite()));
        match broken {
            Some(group) if !is_huge || self.steps == 0 => {
                let rate = model.rules().nth(group.rule).and_then(|at| model.known_rate(at, self.ode.rates).ok());
                let rate = rate.and_then(|rate| model.written_out(rate));
                let flaw = rate.and_then(|rate| rate.examine(tape.leaves(model, registers, totals)).err());
                Obstacle::new(group.line, Cause::RateNotFinite { flaw, time: Some(time) })
            }
            _ if is_huge => {
                let (line, species) = self.culprit(largest);
                Obstacle::new(line, Cause::BlowsUp { species, time })
            }
            _ => {
                let (line, species) = self.culprit(self.stepper.limiting);
                Obstacle::new(line, Cause::TooSteep { species, time })
            }
        }
    }
}
