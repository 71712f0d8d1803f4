//! How exact the scarce amounts must be, for the uses that are made of them.
//!
//! An error of 1e-12 is nothing to an amount that started at 1, but once that has fallen to 1e-20, it is all of its
//! logarithm. So each formula that may magnify an error is differentiated as the solution goes on. What its value may
//! be off by, over its slope, is what the amount may be off by. That then holds for all that feeds the amount too.

use bcsl_equations::{Instruction, Program, Register};
use bcsl_syntax::Operator;
use itertools::Itertools;

use super::system::System;
use super::tolerance::{REPORTED_SLACK, Tolerance};
use crate::events::Events;
use crate::quantity::Quantities;
use crate::tape::{Node, Switches, Tape};

/// A need is heeded only if it is below this share of what the tolerance gives anyway.
const NOTABLE: f64 = 0.1;
/// What feeds an amount may be far scarcer than it, if it turns over slowly, and so gets this share of its tolerance.
const UPSTREAM_SHARE: f64 = 1e-6;

/// A value is still to bend if an amount accounts for so many times more of it than its slope shows.
const BEND_AHEAD: f64 = 10.0;

/// The size below which a value needs no more digits.
#[derive(Clone, Copy)]
enum Least {
    Peak,
    Number(f64),
    /// That of the constant which it is compared with.
    Threshold(Register),
}

struct Use {
    value: Register,
    program: Program,
    least: Least,
}

#[derive(Default)]
pub struct Uses {
    list: Vec<Use>,
    /// The species in the reactions whose fluxes are measured, and in their rates. They need all their digits.
    in_measured_fluxes: Vec<usize>,
}

/// Whether an error that is small beside an operand's peak may be large beside that of the result.
fn magnifies(tape: &Tape, instruction: &Instruction) -> bool {
    let [first, second, _] = instruction.from.map(|from| tape.varies(from));
    match instruction.operator {
        Operator::Ln | Operator::Log10 | Operator::Log2 | Operator::Sqrt | Operator::Hill => first.with_amounts,
        Operator::Power => first.with_amounts && tape.as_number(instruction.from[1]).is_none_or(|power| power < 1.0),
        Operator::Divide => second.with_amounts || (first.with_amounts && second.with_clock),
        Operator::Multiply => (first.with_amounts && second.with_clock) || (first.with_clock && second.with_amounts),
        _ => false,
    }
}

fn is_logarithm(instruction: &Instruction) -> bool {
    matches!(instruction.operator, Operator::Ln | Operator::Log10 | Operator::Log2)
}

impl Uses {
    pub fn new(system: &System, quantities: &Quantities, events: &Events, tape: &Tape) -> Uses {
        let mut uses = Uses::default();
        for (&formula, least) in quantities.formulas.iter().zip(&quantities.least) {
            uses.add(tape, formula, least.map_or(Least::Peak, Least::Number));
        }
        for assignment in events.list.iter().flat_map(|event| &event.assignments) {
            // Only its value at the event counts, however large it was before.
            uses.add(tape, assignment.value, Least::Number(0.0));
        }
        // Other rates are bounded near 0, and most models have them, so they get only the three digits of any bend.
        for group in system.groups.iter().filter(|group| group.program.instructions.iter().any(is_logarithm)) {
            uses.add(tape, group.scale, Least::Peak);
        }
        let reported = tape.switches(quantities.formulas.iter().copied());
        uses.add_thresholds(tape, [&system.switches[..], events.conditions.switches(), &reported].concat());
        for group in &system.groups {
            let mut series = quantities.fluxes.get(group.rule).into_iter().flatten();
            if series.any(|(series, _)| quantities.least.get(*series).is_some_and(Option::is_some)) {
                let reactants = group.reactions.clone().flat_map(|reaction| &system.factors[reaction]);
                let read = group.inputs.iter().flat_map(|&total| &system.members[total]).map(|(species, _)| *species);
                uses.in_measured_fluxes
                    .extend(reactants.map(|factor| factor.species).chain(read).map(|at| at as usize));
            }
        }
        uses
    }

    fn add(&mut self, tape: &Tape, value: Register, least: Least) {
        if !tape.varies(value).with_amounts {
            return;
        }
        let program = tape.program([value], Switches::Live);
        if !matches!(least, Least::Peak) || program.instructions.iter().any(|step| magnifies(tape, step)) {
            self.list.push(Use { value, program, least });
        }
    }

    /// Of many thresholds on one level, the lowest number stands for all numbers.
    fn add_thresholds(&mut self, tape: &Tape, switches: Vec<Register>) {
        let mut thresholds = Vec::new();
        for switch in switches {
            let Node::Apply(_, [left, right, _]) = tape.nodes[switch as usize] else { continue };
            let (level, height) = if tape.is_constant(right) { (left, right) } else { (right, left) };
            if tape.is_constant(height) && tape.as_number(height) != Some(0.0) {
                thresholds.push((level, tape.as_number(height).map(f64::abs), height));
            }
        }
        thresholds.sort_by(|(_, one, _), (_, other, _)| one.unwrap_or(0.0).total_cmp(&other.unwrap_or(0.0)));
        let distinct =
            thresholds.into_iter().unique_by(|&(level, size, height)| (level, size.is_none().then_some(height)));
        for (level, _, height) in distinct {
            self.add(tape, level, Least::Threshold(height));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.in_measured_fluxes.is_empty()
    }

    /// By species: whether it is used so, or has any bearing on one that is.
    pub fn upstream(&self, system: &System) -> Vec<bool> {
        let mut is_upstream = vec![false; system.species];
        let mut is_total_seen = vec![false; system.members.len()];
        let mut pending = self.in_measured_fluxes.clone();
        let mut add_total = |total: usize, pending: &mut Vec<usize>| {
            if !std::mem::replace(&mut is_total_seen[total], true) {
                pending.extend(system.members[total].iter().map(|(species, _)| *species as usize));
            }
        };
        for total in self.list.iter().flat_map(|used| used.program.totals()) {
            add_total(total, &mut pending);
        }
        while let Some(species) = pending.pop() {
            if std::mem::replace(&mut is_upstream[species], true) {
                continue;
            }
            for reaction in system.causes[species].iter().map(|(reaction, _)| *reaction as usize) {
                pending.extend(system.factors[reaction].iter().map(|factor| factor.species as usize));
                for &total in &system.group_of(reaction).inputs {
                    add_total(total, &mut pending);
                }
            }
        }
        is_upstream
    }
}

/// The uses in one run.
pub struct Needs<'u> {
    uses: &'u Uses,
    system: &'u System,
    /// By use: its largest size while any of its amounts was scarce.
    peaks: Vec<f64>,
    /// Scratch space, by total and by register.
    totals: Vec<f64>,
    slopes: Vec<f64>,
}

impl<'u> Needs<'u> {
    pub fn new(uses: &'u Uses, system: &'u System) -> Needs<'u> {
        Needs { uses, system, peaks: vec![0.0; uses.list.len()], totals: Vec::new(), slopes: Vec::new() }
    }

    /// Tells the tolerance what is needed at these amounts. The registers have the constants and the clock.
    pub fn follow(&mut self, amounts: &[f64], registers: &mut [f64], tolerance: &mut Tolerance) {
        self.totals.resize(self.system.members.len(), 0.0);
        self.slopes.resize(registers.len(), 0.0);
        let mut finest = f64::INFINITY;
        for index in 0..self.uses.list.len() {
            finest = finest.min(self.need_of(index, amounts, registers, tolerance));
        }
        for &species in &self.uses.in_measured_fluxes {
            let need = tolerance.rtol() * amounts[species].abs();
            if need < NOTABLE * tolerance.slack_while_scarce(species, amounts[species]) {
                finest = finest.min(need);
            }
        }
        tolerance.set_finest(UPSTREAM_SHARE * finest);
    }

    /// The least error that a use allows any of its amounts. It is infinite if the tolerance is enough as it is.
    fn need_of(&mut self, index: usize, amounts: &[f64], registers: &mut [f64], tolerance: &Tolerance) -> f64 {
        let Use { value, ref program, least } = self.uses.list[index];
        let system = self.system;
        let slack = |total: usize| {
            let members = system.members[total].iter().map(|(species, _)| *species as usize);
            members.map(|species| tolerance.slack_while_scarce(species, amounts[species])).fold(0.0, f64::max)
        };
        if program.totals().all(|total| slack(total) == 0.0) {
            return f64::INFINITY;
        }
        for total in program.totals() {
            self.totals[total] = system.total(total, amounts);
        }
        program.run(&self.totals, registers);
        let present = registers[value as usize];
        let size = present.abs();
        if !size.is_finite() {
            return f64::INFINITY;
        }
        self.peaks[index] = self.peaks[index].max(size);
        let least = match least {
            Least::Peak => REPORTED_SLACK * self.peaks[index],
            Least::Number(least) => least,
            Least::Threshold(height) if registers[height as usize] == 0.0 => return f64::INFINITY,
            Least::Threshold(height) => registers[height as usize].abs(),
        };
        let allowed = tolerance.rtol() * size.max(least);
        program.differentiate(value, registers, &mut self.slopes);
        let mut finest = f64::INFINITY;
        for &(total, register) in &program.loads {
            let slope = std::mem::take(&mut self.slopes[register as usize]).abs();
            let amount = self.totals[total];
            // No use gets more digits than the total itself would have.
            let all_digits = tolerance.rtol() * amount.abs();
            let mut need = all_digits.max(allowed / slope);
            if need >= NOTABLE * slack(total) && all_digits < NOTABLE * slack(total) {
                // `A/(1e-22 + A)` is flat at A = 1e-12, but the digits that are lost there are missed at its bend.
                self.totals[total] = 0.0;
                program.run(&self.totals, registers);
                self.totals[total] = amount;
                if (registers[value as usize] - present).abs() > allowed.max(BEND_AHEAD * slope * amount.abs()) {
                    cov_mark::hit!(bend_ahead_needs_all_digits);
                    need = all_digits;
                }
            }
            if need < NOTABLE * slack(total) {
                cov_mark::hit!(use_needs_more_digits);
                finest = finest.min(need);
            }
        }
        finest
    }
}
