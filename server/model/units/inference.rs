//! The dimension of each name, from its definition or else from its uses, and the places where two differ.

use std::cmp::Reverse;
use std::sync::Arc;

use bcsl_syntax::unit::Dimension;
use bcsl_syntax::{Line, Name};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::demand::{Demand, Part, Site};
use super::solver::{Conflict, Solver, Variable};
use super::system::Units;
use super::walk::Walk;
use crate::Model;

/// How many variables are followed from a mismatch towards its cause.
const MOST_TRACED: usize = 40;
const MOST_ON_A_LINE: usize = 10;

#[derive(Debug, Default)]
pub struct Inference {
    names: FxHashMap<Name, Inferred>,
    /// As `#! units` gives it, or else as the model uses it.
    pub amount: Option<Dimension>,
    /// In the order of the lines.
    pub mismatches: Vec<Mismatch>,
    /// The first line whose functions were too large to follow.
    pub gave_up_on: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Inferred {
    pub dimension: Dimension,
    /// The demand that settled it.
    pub site: Site,
    /// Whether that is the name's own definition.
    pub is_defined: bool,
}

#[derive(Debug)]
pub struct Mismatch {
    pub site: Site,
    pub found: (Part, Dimension),
    /// With the part that has it, if one does.
    pub needed: (Option<Part>, Dimension),
    /// Those that the two dimensions come from, the nearest first.
    pub names: Vec<Name>,
    /// The one of them that is most likely wrong.
    pub suspect: Option<Name>,
    /// The place of an earlier mismatch with the same cause.
    pub repeats: Option<usize>,
}

impl Inference {
    pub fn of(&self, name: Name) -> Option<&Inferred> {
        self.names.get(&name)
    }

    pub fn dimension(&self, name: Name) -> Option<Dimension> {
        self.of(name).map(|inferred| inferred.dimension)
    }

    fn new(model: &Model, units: &Units) -> Inference {
        let mut walk = Walk::new(model, units.amount, &|_| None);
        let definitions = &model.definitions;
        let mut is_done = vec![false; model.lines.len()];
        // Definitions go before uses, and each after those that it rests on.
        for index in definitions.in_order().filter_map(|name| definitions.line_of(name)).chain(0..model.lines.len()) {
            let is_due = !std::mem::replace(&mut is_done[index], true) && !definitions.defines_alias(index);
            if is_due && !model.is_left_out(index) {
                walk.line(&model.lines[index], Some(index));
            }
        }
        let solver = &walk.judge.solver;
        let inferred = |(&name, &variable): (&Name, &Variable)| {
            let site = solver.equations[solver.source(variable)?].site;
            let is_defined = site.demand == Demand::Definition && definitions.line_of(name) == Some(site.line);
            Some((name, Inferred { dimension: solver.value(variable)?, site, is_defined }))
        };
        let names = walk.names.iter().filter_map(inferred).collect();
        let mut inference = Inference { names, gave_up_on: walk.gave_up_on, ..Inference::default() };
        inference.amount = solver.evaluate(walk.amount.clone());
        if !solver.conflicts.is_empty() {
            inference.mismatches = inference.blame(solver, &walk.names);
        }
        inference
    }

    /// The suspect is a name that nothing bears out, and among those the one in most mismatches.
    fn blame(&self, solver: &Solver<Site>, variables: &FxHashMap<Name, Variable>) -> Vec<Mismatch> {
        let names: FxHashMap<Variable, Name> = variables.iter().map(|(&name, &variable)| (variable, name)).collect();
        let mut on_lines: FxHashMap<usize, usize> = FxHashMap::default();
        let has_room = |conflict: &&Conflict| {
            let count = on_lines.entry(solver.equations[conflict.equation].site.line).or_default();
            *count += 1;
            *count <= MOST_ON_A_LINE
        };
        let all = solver.conflicts.iter().filter(has_room).map(|conflict| mismatch(solver, conflict, &names));
        let mut mismatches = all.unique_by(|found| (found.site.call, found.found.0, found.names.clone())).collect_vec();
        mismatches.sort_by_key(|found| found.site.line);
        let confirmed = solver.confirmed();
        let is_confirmed = |name: Name| confirmed[variables[&name]];
        let counts = mismatches.iter().flat_map(|found| found.names.iter().copied()).counts();
        let mut firsts: FxHashMap<Name, Vec<(usize, Dimension)>> = FxHashMap::default();
        for (place, found) in mismatches.iter_mut().enumerate() {
            let is_defined = |name| self.of(name).is_some_and(|inferred| inferred.is_defined);
            let rank = |&name: &Name| (is_confirmed(name), Reverse(counts[&name]), !is_defined(name));
            found.suspect = found.names.iter().copied().min_by_key(rank);
            let Some(suspect) = found.suspect else { continue };
            // A name that is right elsewhere is one cause only of the lines that are off in the same way.
            let gap = if is_confirmed(suspect) { found.found.1.per(found.needed.1) } else { Dimension::PURE };
            let earlier = firsts.entry(suspect).or_default();
            found.repeats = earlier.iter().take(MOST_TRACED).find(|(_, own)| own.is(gap)).map(|(first, _)| *first);
            if found.repeats.is_none() {
                earlier.push((place, gap));
            }
        }
        mismatches
    }
}

fn mismatch(solver: &Solver<Site>, conflict: &Conflict, names: &FxHashMap<Variable, Name>) -> Mismatch {
    let site = solver.equations[conflict.equation].site;
    let [(first, found), (second, needed)] = conflict.sides;
    let part = |place: usize| [Some(site.part), site.other, None][place];
    let sides = solver.sides(conflict.equation);
    let direct = [first, second].into_iter().flat_map(|place| &sides[place].term.variables);
    let mut traced = direct.map(|(variable, _)| *variable).unique().take(MOST_TRACED).collect_vec();
    let mut seen: FxHashSet<Variable> = traced.iter().copied().collect();
    let mut next = 0;
    while next < traced.len() {
        let room = MOST_TRACED - traced.len();
        traced.extend(solver.grounds(traced[next]).take(MOST_TRACED).filter(|&ground| seen.insert(ground)).take(room));
        next += 1;
    }
    Mismatch {
        site,
        found: (part(first).unwrap_or(site.part), found),
        needed: (part(second), needed),
        names: traced.iter().filter_map(|variable| names.get(variable).copied()).collect(),
        suspect: None,
        repeats: None,
    }
}

impl Model {
    /// None without `#! units`, and while that has an error.
    pub fn units(&self) -> Option<&Units> {
        self.definitions.units.as_ref().filter(|units| !units.has_error)
    }

    pub fn inference(&self) -> Option<&Inference> {
        let units = self.units()?;
        Some(self.inference.get_or_init(|| Arc::new(Inference::new(self, units))))
    }

    /// That of a parameter, a formula, an observable or the clock.
    pub fn dimension_of(&self, name: Name) -> Option<Dimension> {
        let inference = self.inference()?;
        if self.definitions.is_clock(name) { Some(Dimension::TIME) } else { inference.dimension(name) }
    }

    /// The model's unit for a dimension, as a paper prints it.
    pub fn shown_unit(&self, dimension: impl Into<Option<Dimension>>) -> Option<String> {
        self.units()?.show(dimension.into()?)
    }

    /// That of every amount.
    pub fn amount_dimension(&self) -> Option<Dimension> {
        self.units()?.amount.or_else(|| self.inference()?.amount)
    }

    /// The parts of a sound line whose dimension is known, with the place of each: its expression, and its element in
    /// that. `index` is None for a line that is not the model's.
    pub fn dimensions_on(&self, line: &Line, index: Option<usize>) -> FxHashMap<(usize, usize), Dimension> {
        let Some(inference) = self.inference() else { return FxHashMap::default() };
        let given = |name| inference.dimension(name);
        let mut walk = Walk::new(self, inference.amount, &given);
        walk.record = Some(Vec::new());
        walk.line(line, index);
        // A rate is read once for each value of the variable, and may differ with it.
        let mut parts: FxHashMap<(usize, usize), Option<Dimension>> = FxHashMap::default();
        for (part, term) in walk.record.take().unwrap_or_default() {
            let dimension = walk.judge.solver.evaluate(term);
            let known = parts.entry((part.expression, part.element)).or_insert(dimension);
            *known = known.filter(|known| dimension.is_some_and(|dimension| known.is(dimension)));
        }
        parts.into_iter().filter_map(|(place, dimension)| Some((place, dimension?))).collect()
    }

    /// The first two dimensions that differ on a line that is not the model's.
    pub fn mismatch_on(&self, line: &Line) -> Option<[Dimension; 2]> {
        let inference = self.inference()?;
        let given = |name| inference.dimension(name);
        let mut walk = Walk::new(self, inference.amount, &given);
        walk.line(line, None);
        Some(walk.judge.solver.conflicts.first()?.sides.map(|(_, dimension)| dimension))
    }

    /// That of all that a definition or an observable stands for.
    pub fn dimension_of_value(&self, line: &Line, index: Option<usize>) -> Option<Dimension> {
        let last = line.item.expressions().first()?.postfix.len().checked_sub(1)?;
        self.dimensions_on(line, index).remove(&(0, last))
    }
}
