//! The state space, explored breadth first.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_model::{Cause, MAX_INIT_COUNT, Model, Obstacle, RuleAt};
use bcsl_rewriting::{Budget, RuleIndex, SpeciesId, species_text};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::control::Control;
use super::limits::{Limits, Monitor, Stop};
use super::steps::{StepId, Steps};
use super::store::{Packer, Solution, StateId, Store, hash};
use super::successors::{Batch, Successor};

/// The memory that a search may take grows with its number of states, but is never less than this.
const LEAST_BYTES: usize = 400_000_000;
const BYTES_PER_STATE: usize = 200;
/// So does the number of steps that it may try.
const LEAST_STEPS: usize = 20_000_000;
const STEPS_PER_STATE: usize = 100;
const BATCH_STEPS: usize = 32;
const WORK_PER_STATE: u64 = 50_000_000;
/// One step takes about as long as so many units of a `Budget`, or as packing so many species.
pub(super) const WORK_PER_STEP: usize = 16;
const SPECIES_PER_STEP: usize = 32;
/// How many steps are tried between two calls of the monitor.
const REPORT_EVERY: usize = 50_000;

pub struct Space<'m> {
    pub states: usize,
    /// Ordered pairs of different states.
    pub transitions: u64,
    /// The states in which no rule can fire.
    pub deadlocks: Vec<StateId>,
    pub stop: Option<Stop>,
    /// Source, target and line, in this order; empty unless asked for.
    pub edges: Vec<(StateId, StateId, u32)>,
    /// Done so far, in about the time of one step each.
    pub(super) work: usize,
    /// The steps that the bound has cut since this was last emptied, if anyone asks.
    pub(super) cut: Option<Vec<StepId>>,
    lines: Vec<usize>,
    /// For each rule, whether it fired, and whether it had its reactants.
    fired: Vec<bool>,
    supplied: Vec<bool>,
    store: Store,
    pub(crate) steps: Steps<'m>,
    control: Control<'m>,
}

/// What a search carries from one state to the next.
pub(super) struct Walk {
    limits: Limits,
    max_bytes: usize,
    steps_left: usize,
    next_report: usize,
    solution: Solution,
    enabled: Vec<StepId>,
    targets: Vec<StateId>,
    batch: Batch,
}

impl Walk {
    pub fn new(limits: Limits) -> Walk {
        Walk {
            limits,
            max_bytes: limits.max_states.saturating_mul(BYTES_PER_STATE).max(LEAST_BYTES),
            steps_left: limits.max_states.saturating_mul(STEPS_PER_STATE).max(LEAST_STEPS),
            next_report: 0,
            solution: Solution::new(),
            enabled: Vec::new(),
            targets: Vec::new(),
            batch: Batch::default(),
        }
    }
}

pub fn explore<'m>(
    model: &'m Model,
    limits: Limits,
    keep_edges: bool,
    monitor: &mut Monitor,
) -> Result<Space<'m>, Obstacle> {
    let mut space = Space::start(model)?;
    let mut edges = Vec::new();
    space.run(limits, monitor, |space, from, to, step| {
        if keep_edges && from != to {
            edges.push((from, to, space.line_of(step) as u32));
        }
        true
    });
    edges.sort_unstable();
    edges.dedup();
    Ok(Space { edges, ..space })
}

impl<'m> Space<'m> {
    pub(crate) fn start(model: &'m Model) -> Result<Space<'m>, Obstacle> {
        if let Some(line) = model.first_event() {
            return Err(Obstacle::new(line, Cause::Event));
        }
        let (lines, rules): (Vec<_>, Vec<_>) = model.steps().map(|RuleAt { line, rule }| (line, rule)).unzip();
        let mut steps = Steps::new(RuleIndex::new(rules, &model.signature));
        let mut amounts: BTreeMap<SpeciesId, u64> = BTreeMap::new();
        for (line, species, init) in model.initial_species()? {
            let count = model.initial_count(line, init)?;
            if count > 0 {
                let amount = amounts.entry(steps.mixture.table.add(&species)).or_default();
                let sum = amount.checked_add(count).filter(|&sum| sum <= MAX_INIT_COUNT);
                *amount = sum.ok_or_else(|| Obstacle::new(line, Cause::InitTooLarge))?;
            }
        }
        let mut store = Store::default();
        let mut packed = Vec::new();
        let mut packer = Packer::new(&mut packed, 0);
        for (species, amount) in amounts {
            packer.add(species, amount);
        }
        store.number(&packed, hash(&packed), 1);
        let fired = vec![false; lines.len()];
        let control = Control::new(model);
        Ok(Space {
            states: 1,
            transitions: 0,
            work: 0,
            cut: None,
            deadlocks: Vec::new(),
            stop: None,
            edges: Vec::new(),
            supplied: fired.clone(),
            lines,
            fired,
            store,
            steps,
            control,
        })
    }

    pub(crate) fn unpack(&self, state: StateId, solution: &mut Solution) {
        self.store.unpack(state, solution);
    }

    pub(super) fn line_of(&self, step: StepId) -> usize {
        self.lines[self.steps.steps[step as usize].rule as usize]
    }

    /// Calls `observe` with each step taken, breadth first, until it answers false.
    pub(crate) fn run(
        &mut self,
        limits: Limits,
        monitor: &mut Monitor,
        mut observe: impl FnMut(&Self, StateId, StateId, StepId) -> bool,
    ) {
        let mut walk = Walk::new(limits);
        let mut state = 0;
        while (state as usize) < self.store.len() && self.expand(state, &mut walk, monitor, &mut observe) {
            state += 1;
        }
    }

    /// Calls `observe` with each step from one state, and tells whether the search can go on.
    #[inline]
    pub(super) fn expand(
        &mut self,
        state: StateId,
        walk: &mut Walk,
        monitor: &mut Monitor,
        observe: &mut impl FnMut(&Self, StateId, StateId, StepId) -> bool,
    ) -> bool {
        let memory = match self.enable(state, walk, monitor) {
            Ok(memory) => memory,
            Err(stop) => {
                self.stop = Some(stop);
                return false;
            }
        };
        let Walk { limits, max_bytes, solution, enabled, targets, batch, .. } = walk;
        targets.clear();
        let mut is_deadlock = true;
        let mut going = true;
        'steps: for some in enabled.chunks(BATCH_STEPS) {
            is_deadlock &= !self.take_steps(solution, memory, some, limits.bound.unwrap_or(u64::MAX), batch);
            let has_room = self.store.bytes() <= *max_bytes;
            self.store.announce(batch.successors.iter().map(|successor| successor.hash));
            for Successor { step, hash, bytes } in &batch.successors {
                let capacity = if has_room { limits.max_states } else { 0 };
                let target = self.store.number(&batch.bytes[bytes.clone()], *hash, capacity);
                if target.is_none() {
                    self.stop = Some(if has_room { Stop::MaxStates } else { Stop::TooLarge });
                }
                self.states = self.store.len();
                targets.extend(target.filter(|&target| target != state));
                going = target.is_some_and(|target| observe(self, state, target, *step));
                if !going {
                    break 'steps;
                }
            }
        }
        targets.sort_unstable();
        self.transitions += targets.iter().dedup().count() as u64;
        if is_deadlock {
            self.deadlocks.push(state);
        }
        going
    }

    /// Fills the walk's solution and enabled steps, and gives the state's memory.
    #[inline]
    fn enable(&mut self, state: StateId, walk: &mut Walk, monitor: &mut Monitor) -> Result<u32, Stop> {
        if self.work >= walk.next_report {
            walk.next_report = self.work + REPORT_EVERY;
            if !monitor(self.store.len()) {
                return Err(Stop::Cancelled);
            }
        }
        let Walk { solution, enabled, .. } = walk;
        let memory = self.store.unpack(state, solution);
        let budget = Budget::new(WORK_PER_STATE);
        if self.steps.enabled(solution, &budget, enabled).is_err()
            || self.store.bytes() + self.steps.bytes() > walk.max_bytes
        {
            return Err(Stop::TooLarge);
        }
        let matching_work = (WORK_PER_STATE - budget.left()) as usize;
        self.work += 1 + enabled.len() * (1 + solution.len() / SPECIES_PER_STEP) + matching_work / WORK_PER_STEP;
        walk.steps_left = walk.steps_left.checked_sub(enabled.len()).ok_or(Stop::TooManySteps)?;
        if self.is_regulated() {
            for &step in enabled.iter() {
                self.supplied[self.steps.steps[step as usize].rule as usize] = true;
            }
        }
        self.control.restrict(solution, &self.steps, enabled);
        Ok(memory)
    }

    pub(crate) fn without_regulation(self) -> Space<'m> {
        Space { control: Control::Free, ..self }
    }

    pub(crate) fn has_fired(&self, rule: usize) -> bool {
        self.fired[rule]
    }

    pub(crate) fn was_supplied(&self, rule: usize) -> bool {
        self.supplied[rule]
    }

    /// For each class of reactants, the most molecules that any state has for it.
    pub(crate) fn most_of_each_reactant(&self) -> Vec<u64> {
        let roles = self.steps.mixture.embeddings.iter().map(|embedding| (embedding.species, embedding.class as usize));
        let classes_of = roles.dedup().into_group_map();
        let mut solution = Solution::new();
        let mut most = vec![0; self.steps.index.class_count()];
        for state in 0..self.states as StateId {
            self.store.unpack(state, &mut solution);
            let amounts = solution.iter().flat_map(|(species, amount)| {
                classes_of.get(species).into_iter().flatten().map(|&class| (class, *amount))
            });
            for (class, total) in amounts.into_grouping_map().fold(0, |sum: u64, _, amount| sum.saturating_add(amount))
            {
                most[class] = total.max(most[class]);
            }
        }
        most
    }

    /// Fills `batch` with where the steps lead, and tells whether the regulation let any of them fire.
    fn take_steps(
        &mut self,
        solution: &Solution,
        memory: u32,
        steps: &[StepId],
        bound: u64,
        batch: &mut Batch,
    ) -> bool {
        batch.clear();
        let mut any_fired = false;
        for &id in steps {
            let step = &self.steps.steps[id as usize];
            let label = self.steps.index.rules[step.rule as usize].label;
            let Some(memory) = self.control.next(memory, label) else { continue };
            any_fired = true;
            self.fired[step.rule as usize] = true;
            if !batch.add(solution, id, step, memory, bound) {
                self.stop = Some(Stop::Bound);
                if let Some(cut) = &mut self.cut {
                    cut.push(id);
                }
            }
        }
        any_fired
    }

    /// The number of states if the regulation's memory is ignored.
    pub fn solutions(&self) -> usize {
        if self.control.has_memory() { self.store.solutions() } else { self.states }
    }

    /// The lines of which no rule could fire in any state explored.
    pub fn unfired(&self) -> Vec<usize> {
        let fired: BTreeSet<usize> = self.fired.iter().positions(|fired| *fired).map(|rule| self.lines[rule]).collect();
        self.lines.iter().copied().filter(|line| !fired.contains(line)).sorted().dedup().collect()
    }

    fn is_regulated(&self) -> bool {
        !matches!(self.control, Control::Free)
    }

    /// The lines of which a rule had its reactants in some state, if there is a regulation.
    pub fn supplied(&self) -> Vec<usize> {
        self.supplied.iter().positions(|supplied| *supplied).map(|rule| self.lines[rule]).sorted().dedup().collect()
    }

    /// By the species' text.
    pub fn most_of_each_species(&self) -> FxHashMap<String, u64> {
        let table = &self.steps.mixture.table;
        let mut solution = Solution::new();
        let mut most = vec![0; table.len()];
        for state in 0..self.states as StateId {
            self.store.unpack(state, &mut solution);
            for &(species, amount) in &solution {
                most[species as usize] = amount.max(most[species as usize]);
            }
        }
        (0..).zip(most).map(|(species, most)| (species_text(&table.complex(species)), most)).collect()
    }

    /// A state's species with their amounts, and its memory.
    pub fn describe(&self, state: StateId) -> (BTreeMap<String, u64>, u32) {
        let mut solution = Solution::new();
        let memory = self.store.unpack(state, &mut solution);
        let spelt = solution
            .into_iter()
            .map(|(species, amount)| (species_text(&self.steps.mixture.table.complex(species)), amount));
        (spelt.collect(), memory)
    }
}
