//! One solution of the equations, followed step by step and across its jumps.
//!
//! A *jump* is a moment at which an event fires or a switch in a rate goes over. The integrator never steps across
//! one: it stops at those that the clock sets, and is taken back to those that an amount has crossed.

use bcsl_equations::Register;
use itertools::Itertools;

use super::bumps::Lookout;
use super::evaluator::Evaluator;
use super::extinction::Extinctions;
use super::headway::{Headway, MOST_CROSSING_BATCHES, MOST_TIMER_BATCHES};
use super::integrator::{Integrator, Limits, Span};
use super::methods::Methods;
use super::moment::Moment;
use super::prepared::{Ode, Watches};
use super::problem::OdeProblem;
use super::scale::Scale;
use super::sensitivity::FluxTangents;
use super::setup::{Setup, Start};
use super::shifts::Shifts;
use super::tolerance::Tolerance;
use super::trouble::Trouble;
use super::uses::Needs;
use crate::agenda::{Agenda, is_before_jump, is_by};
use crate::clock::TIME;
use crate::common::Common;
use crate::obstacle::{Cause, Obstacle};
use crate::options::{Options, Solver};
use crate::state::State;
use crate::switchboard::Follower;
use crate::tangents::Tangents;
use crate::watch::{Crossing, PATIENCE_AHEAD, PATIENCE_AT_CREST, Search};

/// Where a run ends that has no end.
pub const END_OF_TIME: f64 = 1e30;
/// Where the clock or a pulse may stir them, the solver looks at least this often, however still the amounts are.
const LEAST_STEPS: f64 = 50.0;
/// A run without an end starts with steps as long as its fastest change takes, but within these.
const FIRST_LONGEST_STEPS: [f64; 2] = [1e-12, 1.0];
/// Of the longest step, or of the time to the first result: this soon after a start, what rises from 0 has yet to find its scale.
const EARLY: f64 = 1e-3;
/// Of the longest step: shorter ones get nowhere. Without an end, the longest is the whole time so far.
const CRAWL: f64 = 1e-4;
const CRAWL_WITHOUT_END: f64 = 1e-8;
/// With incomplete factors, very long steps do not see an error in a conserved total, and carry on whatever drift their
/// history has. So that is forgotten each time that the time has grown by this factor.
const DRIFT_FACTOR: f64 = 30.0;
/// Numbers end at 1e308.
const LARGEST: f64 = 1e300;
/// After so many steps in a row were searched in vain, two sides of a comparison run close together, and get fewer looks.
const STEPS_OF_TIE: usize = 8;
const PATIENCE_WITH_TIE: usize = 12;
/// Each piece of a step is searched for thresholds in so many parts, since an amount may turn within it.
const PARTS_OF_PIECE: usize = 4;

pub struct Solution<'p> {
    pub common: &'p Common,
    pub ode: &'p Ode,
    pub options: &'p Options,
    pub problem: OdeProblem<'p>,
    pub integrator: Methods<'p>,
    lookout: Lookout<'p>,
    pub extinctions: Extinctions,
    needs: Needs<'p>,
    /// None while there is nothing.
    pub scale: Option<Scale>,
    /// None unless there are directions to follow.
    shifts: Option<Shifts<'p>>,
    pub directions: Vec<usize>,
    moment: Moment<'p>,

    until: f64,
    longest_step: f64,
    /// When the first result after 0 is due.
    first_result: f64,
    /// Whether the series are searched for their peaks or areas. They may have pulses that no amount shows.
    pub is_gauged: bool,
    /// When the integrator was last restarted.
    started: f64,
    last_drift_restart: f64,
    headway: Headway,

    pub agenda: Agenda<'p>,
    pub watches: &'p Watches,
    timers: Follower<'p>,
    thresholds: Follower<'p>,
    search: Search,
    /// How many steps in a row were searched for a threshold in vain.
    steps_in_doubt: usize,
    /// When a switch that depends on the clock alone comes next.
    next_timer: Option<Crossing>,
    /// The time within the last step at which something switches or fires, until that is done.
    pub jump: Option<f64>,
    /// Whether that is the number just after a moment at which nothing has happened yet.
    is_jump_just_after: bool,
}

/// The sizes of the `given` amounts, and of what flows into an empty species in one long step.
fn scale_of(evaluator: &mut Evaluator, time: f64, amounts: &[f64], given: &[f64], longest: f64) -> Option<Scale> {
    let mut inflows = vec![0.0; amounts.len()];
    evaluator.evaluate(time, amounts, &mut inflows);
    for (inflow, amount) in inflows.iter_mut().zip(amounts) {
        *inflow *= if *amount == 0.0 { longest } else { 0.0 };
    }
    Scale::of(given, &inflows)
}

/// How long the fastest thing takes that happens at the start. The inflow of a species that has none is not known yet.
fn shortest_time_scale(evaluator: &mut Evaluator, amounts: &[f64]) -> f64 {
    let mut speeds = vec![0.0; amounts.len()];
    evaluator.evaluate(0.0, amounts, &mut speeds);
    let rates = amounts.iter().zip(&speeds).map(|(amount, speed)| (speed / amount).abs());
    let fastest = rates.filter(|rate| rate.is_finite()).fold(0.0, f64::max);
    let [least, most] = FIRST_LONGEST_STEPS;
    (1.0 / fastest).clamp(least, most)
}

fn tolerance<'p>(ode: &'p Ode, amounts: &[f64], scale: Scale, options: &Options) -> Tolerance<'p> {
    let atol = options.atol.map(|atol| atol * options.unit());
    Tolerance::new(&ode.system, &ode.traits, amounts, scale, options.rtol, atol)
}

impl<'p> Solution<'p> {
    /// It starts with a jump, at 0.
    pub fn new(
        common: &'p Common,
        ode: &'p Ode,
        setup: &Setup,
        options: &'p Options,
    ) -> Result<Solution<'p>, Obstacle> {
        let system = &ode.system;
        let registers = common.registers(setup.values);
        let directions = setup.directions();
        let shifts = (!directions.is_empty()).then(|| Shifts::new(common, setup, &directions, &registers));
        let constant_tangents = shifts.as_ref().map(|shifts| &shifts.registers);
        let Start { amounts, tangents, .. } = setup.start(common, ode, &registers, constant_tangents, options)?;

        let mut evaluator = Evaluator::new(system, registers.clone());
        evaluator.clock = setup.clock;
        let until = setup.until.min(END_OF_TIME);
        let longest_step =
            if until == END_OF_TIME { shortest_time_scale(&mut evaluator, &amounts) } else { until / LEAST_STEPS };
        let flux_tangents = constant_tangents.map(|constants| FluxTangents::new(system, constants));
        let problem = OdeProblem::new(evaluator, tolerance(ode, &amounts, Scale::ONE, options), flux_tangents);
        let may_be_explicit = options.solver == Solver::Auto && until < END_OF_TIME && !ode.bumps.has_corner;
        let integrator = Methods::new(system, &amounts, &tangents, may_be_explicit);

        let agenda =
            if setup.has_events { Agenda::new(common, setup.values, &registers, until)? } else { Agenda::idle(common) };
        let mut search = Search::default();
        search.clock = setup.clock;
        let totals = vec![0.0; system.members.len()];
        search.load(&registers, totals.len());
        let watches = if setup.has_events { &ode.with_events } else { &ode.without_events };
        Ok(Solution {
            common,
            ode,
            options,
            problem,
            integrator,
            lookout: Lookout::new(&ode.bumps, totals.len()),
            extinctions: Extinctions::new(ode),
            needs: Needs::new(&ode.uses, system),
            scale: None,
            shifts,
            directions,
            moment: Moment { ode, registers, totals, amounts, tangents, changed: Vec::new() },
            until,
            longest_step,
            first_result: f64::INFINITY,
            is_gauged: false,
            started: 0.0,
            last_drift_restart: 0.0,
            headway: Headway::default(),
            agenda,
            watches,
            timers: Follower::new(&watches.timers),
            thresholds: Follower::new(&watches.thresholds),
            search,
            steps_in_doubt: 0,
            next_timer: None,
            jump: Some(0.0),
            is_jump_just_after: false,
        })
    }

    /// By then, whatever rises from 0 must have its digits.
    pub fn expect_result_at(&mut self, time: f64) {
        self.first_result = self.first_result.min(time);
    }

    /// Takes over the tolerances and ε of another solution, to go on from amounts close to those of that one.
    pub fn keep_scale_of(&mut self, other: &Solution) {
        self.scale = other.scale;
        self.problem.tolerance =
            tolerance(self.ode, &self.moment.amounts, other.scale.unwrap_or(Scale::ONE), self.options);
    }

    /// Goes on past the end, with steps that may grow as time does.
    pub fn lift_end(&mut self) {
        self.until = END_OF_TIME;
        self.jump = Some(self.time());
        self.integrator.stay_implicit();
    }

    /// How far it is to the end. A run without one must be able to go as far again as it has come.
    fn time_left(&self, time: f64) -> f64 {
        if self.until == END_OF_TIME { time } else { self.until - time }
    }

    /// When the clock next makes anything switch or fire.
    pub fn next_jump(&self) -> f64 {
        self.next_timer.map_or(f64::INFINITY, |timer| timer.time).min(self.agenda.next_time())
    }

    /// Whether a result at this time must be taken before the jump that is due.
    pub fn is_before_jump(&self, time: f64) -> bool {
        let now = self.time();
        is_before_jump(time, now, self.is_jump_just_after && !is_by(self.agenda.next_time(), now))
    }

    /// The end of the last step, as far as that holds.
    pub fn time(&self) -> f64 {
        self.jump.unwrap_or_else(|| self.integrator.time().into())
    }

    pub fn longest_step(&self) -> f64 {
        self.longest_step
    }

    pub fn steps(&self) -> usize {
        self.problem.statistics.steps
    }

    fn go_to(&mut self, time: f64) {
        self.integrator.interpolate(time, &mut self.moment.amounts);
        self.moment.registers[TIME as usize] = self.search.clock.reading(time);
    }

    fn go_to_with_tangents(&mut self, time: f64) {
        self.go_to(time);
        self.integrator.interpolate_tangents(time, &mut self.moment.tangents.values);
    }

    /// The value of each series at a time within the last step.
    pub fn report_at(&mut self, time: f64, row: &mut Vec<f64>) {
        self.go_to(time);
        self.moment.report(&mut self.problem.evaluator, row);
    }

    /// The same, with the tangent of each series.
    pub fn report_tangents_at(&mut self, time: f64, row: &mut Vec<f64>) -> Tangents {
        self.go_to_with_tangents(time);
        let OdeProblem { evaluator, flux_tangents, .. } = &mut self.problem;
        self.moment.report(evaluator, row);
        let (Some(shifts), Some(fluxes)) = (&mut self.shifts, flux_tangents) else { return Tangents::default() };
        self.moment.report_tangents(&mut shifts.registers, evaluator, fluxes)
    }

    /// What the series would be at any time, with these amounts and the present switches of the rates.
    pub fn report_as_if(&mut self, time: f64, amounts: &[f64]) -> Vec<f64> {
        let mut row = Vec::new();
        self.go_to(time);
        self.moment.amounts.copy_from_slice(amounts);
        self.moment.report(&mut self.problem.evaluator, &mut row);
        row
    }

    /// Replaces the newest amounts and their tangents by better ones, which need no further step.
    pub fn settle_at(&mut self, start: &Start) {
        self.started = self.time();
        self.integrator.restart(self.started, &start.amounts, &start.tangents.values);
    }

    /// Whether any threshold would be on its other side with these amounts.
    pub fn is_across_threshold(&mut self, amounts: &[f64]) -> bool {
        let thresholds = &self.watches.thresholds.all;
        self.go_to(self.time());
        self.moment.amounts.copy_from_slice(amounts);
        self.moment.evaluate(&thresholds.program);
        thresholds.differing(&self.moment.registers, &self.problem.evaluator.registers).is_some()
    }

    /// Cuts the last step short at its jump, fires the events, and sets the switches. Tells whether any event fired.
    pub fn take_jump(&mut self) -> Result<bool, Obstacle> {
        let time = self.time();
        self.go_to_with_tangents(time);
        let before = self.shifts.is_some().then(|| self.moment.clone());
        let has_fired = self.agenda.fire(time, &mut self.moment)?;
        self.timers.refresh(&mut self.moment, &self.agenda.changed);
        self.thresholds.refresh(&mut self.moment, &self.agenda.changed);
        if let (Some(shifts), Some(before)) = (&mut self.shifts, before) {
            let evaluator = &mut self.problem.evaluator;
            self.moment.tangents = shifts.cross(before, &self.moment, &self.agenda.fired, self.watches, evaluator)?;
            evaluator.registers.copy_from_slice(&self.moment.registers);
            if has_fired {
                self.problem.flux_tangents = Some(FluxTangents::new(&self.ode.system, &shifts.registers));
            }
        }
        self.hand_on_changes();
        self.integrator.restart(time, &self.moment.amounts, &self.moment.tangents.values);
        self.started = time;
        self.jump = None;
        self.lookout.forget();
        self.rescale(time);
        self.set_next_timer(time)?;
        Ok(has_fired)
    }

    /// Gives the equations and the search what a jump has changed. Copying all would cost as much as there are events.
    fn hand_on_changes(&mut self) {
        let Solution { timers, thresholds, agenda, moment, .. } = self;
        let changed = [timers.loose(), timers.passed(), thresholds.loose(), thresholds.passed(), &agenda.changed];
        for &register in changed.into_iter().flatten() {
            self.problem.evaluator.registers[register as usize] = moment.registers[register as usize];
        }
        self.search.reload(&moment.registers, &agenda.changed);
    }

    /// The tolerances follow the first amounts that there are, and then whatever smaller ones come.
    fn rescale(&mut self, time: f64) {
        let Moment { amounts, changed, .. } = &mut self.moment;
        let OdeProblem { evaluator, tolerance: present, .. } = &mut self.problem;
        for &species in changed.iter().filter(|&&species| amounts[species] == 0.0) {
            present.forget(species);
        }
        if let Some(old) = self.scale {
            let given = changed.iter().map(|&species| amounts[species]).collect_vec();
            if let Some(new) = scale_of(evaluator, time, amounts, &given, self.longest_step) {
                present.adopt(new, amounts, changed);
                self.scale = Some(old.extended_to(new));
            }
        } else {
            evaluator.epsilon = f64::MIN_POSITIVE;
            self.scale = scale_of(evaluator, time, amounts, amounts, self.longest_step);
            if let Some(first) = self.scale {
                *present = tolerance(self.ode, amounts, first, self.options);
            }
        }
        evaluator.epsilon = self.scale.unwrap_or(Scale::ONE).epsilon(self.ode.rates.sharing);
        changed.clear();
    }

    fn set_next_timer(&mut self, time: f64) -> Result<(), Obstacle> {
        let ahead = [time, self.until.min(self.agenda.next_time()).max(time)];
        let held = &self.moment.registers;
        let timers = self.timers.watch();
        // Waves without an end cannot be searched one by one.
        self.next_timer = if self.until == END_OF_TIME {
            self.search.first_change(timers, held, ahead, PATIENCE_AHEAD, &mut |_, _| {})
        } else {
            self.search.first_change_ahead(timers, held, ahead, &mut |_, _| {})
        };
        match self.next_timer {
            Some(timer) => self.count_crossing(time, timer.switch, MOST_TIMER_BATCHES),
            None => Ok(()),
        }
    }

    /// Looks for a threshold that the last step has crossed.
    fn find_crossing(&mut self, start: f64) -> Option<Crossing> {
        let thresholds = self.thresholds.watch();
        if thresholds.switches.is_empty() {
            return None;
        }
        let Solution { ode, problem, integrator, search, moment, steps_in_doubt, .. } = self;
        let mut totals_at = |time: f64, totals: &mut [f64]| {
            integrator.interpolate(time, &mut moment.amounts);
            for total in thresholds.program.totals() {
                totals[total] = ode.system.total(total, &moment.amounts);
            }
        };
        let end = f64::from(integrator.time());
        let parts = PARTS_OF_PIECE * integrator.pieces();
        let times = (0..parts).map(|part| start + part as f64 / parts as f64 * (end - start)).chain([end]);
        let registers = &problem.evaluator.registers;
        let Some(cuts) = search.cuts_if_in_doubt(thresholds, registers, times, &mut totals_at) else {
            *steps_in_doubt = 0;
            return None;
        };
        let mut patience = PATIENCE_AT_CREST;
        if *steps_in_doubt >= STEPS_OF_TIE {
            cov_mark::hit!(lasting_tie_gets_fewer_looks);
            patience = PATIENCE_WITH_TIE;
        }
        let crossing = cuts.into_iter().tuple_windows().find_map(|(from, to)| {
            search.first_change_in_step(thresholds, registers, [from, to], patience, &mut totals_at)
        });
        *steps_in_doubt = if crossing.is_some() { 0 } else { *steps_in_doubt + 1 };
        crossing
    }

    /// Gives up on switches that come so fast that the end would never be reached.
    fn count_crossing(&mut self, time: f64, switch: Register, most_batches: f64) -> Result<(), Obstacle> {
        if !self.headway.chatters_at(time, self.time_left(time), most_batches) {
            return Ok(());
        }
        let Common { tape, events, .. } = self.common;
        let of_rules = self.ode.system.groups.iter().map(|group| (group.line, group.scale));
        let of_events =
            events.conditions.list.iter().map(|condition| (events.list[condition.event].line, condition.register));
        let with_switch = of_rules.chain(of_events).find(|&(_, register)| tape.switches([register]).contains(&switch));
        Err(Obstacle::new(with_switch.map(|(line, _)| line), Cause::Chatters { time }))
    }

    /// Takes one step. If that ends in a jump, `take_jump` must come next.
    pub fn advance(&mut self) -> Result<(), Obstacle> {
        let start = self.time();
        self.restart_if_due(start);
        let next_jump = self.next_jump();
        let limits = self.limits(start, next_jump);
        self.problem.tolerance.set_early(self.is_early(start));
        let lookout = &mut self.lookout;
        let veto = &mut |evaluator: &mut Evaluator, span: Span| lookout.find(evaluator, span);
        if self.integrator.step(&mut self.problem, limits, veto).is_err() {
            return Err(self.why_stuck());
        }
        let end = self.time();
        let amounts = self.integrator.amounts();
        if self.headway.is_stuck_after(start, end) || amounts.iter().any(|amount| amount.abs() > LARGEST) {
            return Err(self.why_stuck());
        }
        self.extinctions.follow(&mut self.problem, &self.integrator, start);
        self.extinctions.check(self.ode, &self.problem, end)?;
        if !self.ode.uses.is_empty() {
            let registers = &mut self.moment.registers;
            registers[TIME as usize] = self.search.clock.reading(end);
            self.needs.follow(amounts, registers, &mut self.problem.tolerance);
        }
        if let Some(crossing) = self.find_crossing(start) {
            self.count_crossing(crossing.time, crossing.switch, MOST_CROSSING_BATCHES)?;
            self.jump = Some(crossing.time);
            self.is_jump_just_after = crossing.is_just_after;
        } else if end >= next_jump || (end >= self.until && is_by(self.agenda.next_time(), self.until)) {
            self.jump = Some(end);
            self.is_jump_just_after = self.next_timer.is_some_and(|timer| timer.is_just_after && timer.time <= end);
        }
        self.check_progress(end)
    }

    /// Between two steps, when nobody reads the last one any more.
    fn restart_if_due(&mut self, now: f64) {
        if self.extinctions.follows_any() {
            self.integrator.stay_implicit();
        }
        let mut amounts = self.extinctions.mended(self.integrator.amounts(), self.shifts.is_some());
        let may_drift = !self.ode.system.pattern.is_whole && self.problem.evaluator.has_long_sums();
        if may_drift && now > DRIFT_FACTOR * self.last_drift_restart {
            cov_mark::hit!(drift_of_totals_is_forgotten);
            self.last_drift_restart = now;
            amounts.get_or_insert_with(|| self.integrator.amounts().to_vec());
        }
        if let Some(amounts) = amounts {
            let tangents = self.integrator.tangents().to_vec();
            self.integrator.restart(now, &amounts, &tangents);
        }
    }

    fn is_early(&self, now: f64) -> bool {
        let until_result = self.first_result - self.started;
        let longest = self.longest_step.min(self.extinctions.time_to_return());
        let horizon = if until_result > 0.0 { until_result.min(longest) } else { longest };
        now - self.started < EARLY * horizon
    }

    /// Whether all that can happen shows in the amounts, so that their errors alone may decide the steps.
    fn is_calm(&self, now: f64) -> bool {
        let may_be_stirred = self.ode.reads_clock || self.ode.bumps.may_pulse() || self.extinctions.follows_any();
        self.until < END_OF_TIME && !may_be_stirred && !self.is_gauged && !self.is_early(now)
    }

    fn limits(&mut self, now: f64, next_jump: f64) -> Limits {
        let mut crawl = CRAWL;
        if self.until == END_OF_TIME {
            self.longest_step = self.longest_step.max(now);
            crawl = CRAWL_WITHOUT_END;
        }
        let longest = if self.is_calm(now) { self.until } else { self.longest_step };
        let longest = longest.min(self.extinctions.time_to_return());
        Limits { stop: self.until.min(next_jump), longest, crawl: crawl * self.longest_step }
    }

    /// Gives up on steps so short that the end would never be reached. The last one has ended at `end`.
    fn check_progress(&mut self, end: f64) -> Result<(), Obstacle> {
        let now = self.time();
        match self.headway.crawling_step(self.steps(), now, end, self.time_left(now)) {
            Some(step) => Err(self.trouble().too_many_steps(step)),
            None => Ok(()),
        }
    }

    pub fn trouble(&self) -> Trouble<'_> {
        Trouble {
            common: self.common,
            ode: self.ode,
            evaluator: &self.problem.evaluator,
            time: self.time(),
            amounts: self.integrator.amounts(),
            limiting: self.integrator.limiting_species(),
        }
    }

    fn why_stuck(&mut self) -> Obstacle {
        self.problem.revisit_undefined(self.time());
        self.trouble().why_stuck(self.scale.unwrap_or(Scale::ONE), self.steps() > 0)
    }
}
