//! One solution of the equations, followed step by step, and the reason if it cannot be followed further.

use itertools::Itertools;

use super::bumps::Lookout;
use super::equations::Equations;
use super::prepared::Ode;
use super::stepper::{Stepper, Stuck};
use super::tolerance::{Scale, Tolerance};
use crate::model::{Cause, Obstacle};
use crate::rewriting::{SpeciesId, species_text};
use crate::simulation::common::{Common, Values};
use crate::simulation::options::Options;
use crate::simulation::program::TIME;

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

pub struct Solution<'p> {
    common: &'p Common,
    ode: &'p Ode,
    stepper: Stepper<'p>,
    lookout: Lookout<'p>,
    until: f64,
    scale: Scale,
    /// When the stepper was last started; none if it is to be started before the next step.
    started: Option<f64>,
    steps: usize,
    /// How many in a row have hardly moved the clock.
    steps_in_place: usize,
    batch_start: f64,
    /// The seeds that have fallen below the numbers, each with the logarithm of the amount that it would have.
    lost: Vec<(usize, f64)>,
    /// For reports, which must not disturb the equations' own.
    registers: Vec<f64>,
    totals: Vec<f64>,
    amounts: Vec<f64>,
}

/// The sizes of the amounts, and of what flows into an empty species in one long step.
fn scale_of(equations: &mut Equations, amounts: &[f64], longest: f64) -> Scale {
    let mut inflows = vec![0.0; amounts.len()];
    equations.evaluate(0.0, amounts, &mut inflows);
    for (inflow, amount) in inflows.iter_mut().zip(amounts) {
        *inflow *= if *amount == 0.0 { longest } else { 0.0 };
    }
    Scale::of(amounts, &inflows).unwrap_or(Scale::ONE)
}

impl<'p> Solution<'p> {
    pub fn new(common: &'p Common, ode: &'p Ode, values: &Values, options: &Options) -> Solution<'p> {
        let (system, registers) = (&ode.system, common.registers(values));
        let unit = options.volume.map_or(1.0, |litres| 1.0 / (litres * AVOGADRO));
        let mut amounts = vec![0.0; system.species];
        for &(species, amount) in &ode.inits {
            amounts[species as usize] += unit * registers[amount as usize];
        }
        let longest = options.until / options.steps.max(LEAST_STEPS) as f64;
        let mut equations = Equations::new(system, registers.clone());
        let scale = scale_of(&mut equations, &amounts, longest);
        equations.epsilon = scale.epsilon(ode.rates.sharing);
        let tolerance =
            Tolerance::new(system, &ode.traits, &amounts, scale, options.rtol, options.atol.map(|atol| atol * unit));
        Solution {
            common,
            ode,
            stepper: Stepper::new(equations, tolerance, &amounts, longest),
            lookout: Lookout::new(&ode.bumps, system.members.len()),
            until: options.until,
            scale,
            started: None,
            steps: 0,
            steps_in_place: 0,
            batch_start: 0.0,
            lost: Vec::new(),
            registers,
            totals: vec![0.0; system.members.len()],
            amounts,
        }
    }

    /// The end of the last step.
    pub fn time(&self) -> f64 {
        self.stepper.time.into()
    }

    /// The value of each series at a time within the last step.
    pub fn report_at(&mut self, time: f64, row: &mut Vec<f64>) {
        self.stepper.interpolate(time, &mut self.amounts);
        self.report(time, row);
    }

    pub fn report_now(&mut self, row: &mut Vec<f64>) {
        self.amounts.copy_from_slice(self.stepper.amounts());
        self.report(self.time(), row);
    }

    fn report(&mut self, time: f64, row: &mut Vec<f64>) {
        let Ode { quantities, system, counted, .. } = self.ode;
        for total in quantities.program.totals() {
            self.totals[total] = system.total(total, &self.amounts);
        }
        self.registers[TIME as usize] = time;
        quantities.evaluate(&self.totals, &mut self.registers, row);
        for species in 0..counted.len() {
            for &series in &counted[species] {
                row[series] += self.amounts[species];
            }
        }
        if quantities.species {
            row.extend(&self.amounts);
        }
    }

    /// Takes one step.
    pub fn advance(&mut self) -> Result<(), Obstacle> {
        let start = self.time();
        if self.started.is_none() {
            self.stepper.restart().map_err(|Stuck| self.why_stuck())?;
        }
        let started = *self.started.get_or_insert(start);
        self.stepper.tolerance.is_early = start - started < EARLY * self.stepper.longest;
        let lookout = &mut self.lookout;
        let stepped =
            self.stepper.advance(self.until, &mut |equations, times, amounts| lookout.find(equations, times, amounts));
        self.steps_in_place = if self.time() - start <= 1e-14 * start { self.steps_in_place + 1 } else { 0 };
        if stepped.is_err()
            || self.steps_in_place > MOST_STEPS_IN_PLACE
            || self.stepper.amounts().iter().any(|amount| amount.abs() > LARGEST)
        {
            return Err(self.why_stuck());
        }
        self.follow_lost_seeds(self.time() - start)?;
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
        let Equations { system, fluxes, registers, totals, .. } = &self.stepper.equations;
        let amounts = self.stepper.amounts();
        let largest = amounts.iter().position_max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0);
        let is_huge = amounts.get(largest).is_some_and(|amount| amount.abs() > HUGE * self.scale.typical.max(1e-3));
        let broken =
            system.groups.iter().find(|group| fluxes[group.reactions.clone()].iter().any(|flux| !flux.is_finite()));
        match broken {
            Some(group) if !is_huge || self.steps == 0 => {
                let rate = model.rules().nth(group.rule).and_then(|at| model.known_rate(at, self.ode.rates).ok());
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
