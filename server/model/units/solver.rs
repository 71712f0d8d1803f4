//! Finds unknown dimensions from equations between products of them.
//!
//! `k*[A]` must be an amount per time. That leaves one unknown, so `k` is per time. `a*b*[A]` leaves two, and waits
//! until another equation gives one of them. An equation whose sides are known and differ is a *conflict*, and gives
//! nothing further, so one slip does not spread.

use std::collections::VecDeque;

use bcsl_syntax::unit::Dimension;
use smallvec::SmallVec;

pub type Variable = usize;

/// Closer to 0 than this, a variable has cancelled out.
const LEAST_POWER: f64 = 1e-9;

/// A known dimension, times powers of variables.
#[derive(Clone, Debug, Default)]
pub struct Term {
    pub known: Dimension,
    pub variables: SmallVec<[(Variable, f64); 2]>,
}

impl Term {
    pub fn known(known: Dimension) -> Term {
        Term { known, variables: SmallVec::new() }
    }

    pub fn of(variable: Variable) -> Term {
        Term { known: Dimension::PURE, variables: [(variable, 1.0)].into_iter().collect() }
    }

    /// Times the other one to this power.
    pub fn times(mut self, other: &Term, power: f64) -> Term {
        self.known = self.known.times(other.known, power);
        self.variables.extend(other.variables.iter().map(|&(variable, own)| (variable, own * power)));
        self
    }

    /// So that each variable stands once, and none that cancels out.
    fn collect_powers(&mut self) {
        if self.variables.len() > 1 {
            self.variables.sort_unstable_by_key(|(variable, _)| *variable);
            self.variables.dedup_by(|(later, power), (first, sum)| {
                let is_same = later == first;
                *sum += if is_same { *power } else { 0.0 };
                is_same
            });
        }
        self.variables.retain(|(_, power)| power.abs() > LEAST_POWER);
    }
}

pub(super) struct Side {
    pub term: Term,
    /// How many of its variables have no value yet.
    open: usize,
    /// Whether this equation made it known.
    is_solved: bool,
}

/// All its sides have one dimension.
pub(super) struct Equation<Site> {
    pub site: Site,
    /// Their places among the solver's.
    sides: std::ops::Range<usize>,
    is_conflict: bool,
}

pub(super) struct Conflict {
    pub equation: usize,
    /// Those of the two that differ, by their places in the equation.
    pub sides: [(usize, Dimension); 2],
}

#[derive(Default)]
struct Slot {
    value: Option<Dimension>,
    /// The equation that gave it.
    source: Option<usize>,
    /// The equations that wait for it, each with its side.
    waiting: SmallVec<[(u32, u32); 2]>,
}

/// Each equation has a `Site`, which says where it comes from.
#[derive(Default)]
pub struct Solver<Site> {
    slots: Vec<Slot>,
    sides: Vec<Side>,
    pub(super) equations: Vec<Equation<Site>>,
    pub(super) conflicts: Vec<Conflict>,
    due: VecDeque<usize>,
}

impl<Site> Solver<Site> {
    pub fn variable(&mut self, value: Option<Dimension>) -> Variable {
        self.slots.push(Slot { value, ..Slot::default() });
        self.slots.len() - 1
    }

    /// For a variable that is in no equation yet.
    pub fn assume(&mut self, variable: Variable, value: Dimension) {
        self.slots[variable].value = Some(value);
    }

    pub fn value(&self, variable: Variable) -> Option<Dimension> {
        self.slots[variable].value
    }

    pub fn source(&self, variable: Variable) -> Option<usize> {
        self.slots[variable].source
    }

    pub(super) fn sides(&self, equation: usize) -> &[Side] {
        &self.sides[self.equations[equation].sides.clone()]
    }

    pub fn evaluate(&self, mut term: Term) -> Option<Dimension> {
        term.collect_powers();
        term.variables.iter().all(|&(variable, _)| self.value(variable).is_some()).then(|| self.known_part(&term))
    }

    fn known_part(&self, term: &Term) -> Dimension {
        let mut product = term.known;
        for &(variable, power) in &term.variables {
            product = product.times(self.value(variable).unwrap_or(Dimension::PURE), power);
        }
        product
    }

    /// Says that the terms have one dimension, and draws all that follows.
    pub fn equate(&mut self, site: Site, terms: impl IntoIterator<Item = Term>) {
        let equation = self.equations.len();
        let first = self.sides.len();
        for mut term in terms {
            term.collect_powers();
            let mut open = 0;
            for &(variable, _) in &term.variables {
                let slot = &mut self.slots[variable];
                if slot.value.is_none() {
                    slot.waiting.push((equation as u32, self.sides.len() as u32));
                    open += 1;
                }
            }
            self.sides.push(Side { term, open, is_solved: false });
        }
        self.equations.push(Equation { site, sides: first..self.sides.len(), is_conflict: false });
        self.due.push_back(equation);
        while let Some(next) = self.due.pop_front() {
            self.examine(next);
        }
    }

    fn examine(&mut self, equation: usize) {
        let Equation { sides, is_conflict: false, .. } = &self.equations[equation] else { return };
        let sides = sides.clone();
        let mut first_known: Option<(usize, Dimension)> = None;
        for (place, side) in self.sides[sides.clone()].iter().enumerate().filter(|(_, side)| side.open == 0) {
            let dimension = self.known_part(&side.term);
            let first = *first_known.get_or_insert((place, dimension));
            if !first.1.is(dimension) {
                self.conflicts.push(Conflict { equation, sides: [first, (place, dimension)] });
                self.equations[equation].is_conflict = true;
                return;
            }
        }
        if let Some((_, dimension)) = first_known
            && let Some(side) = sides.into_iter().find(|&side| self.sides[side].open == 1)
        {
            self.solve(equation, side, dimension);
        }
    }

    /// Gives the one open variable of a side the value that makes the side this dimension.
    fn solve(&mut self, equation: usize, side: usize, dimension: Dimension) {
        let term = &self.sides[side].term;
        let Some(&(variable, power)) = term.variables.iter().find(|(variable, _)| self.value(*variable).is_none())
        else {
            return;
        };
        let value = dimension.per(self.known_part(term)).raised(1.0 / power);
        self.sides[side].is_solved = true;
        let slot = &mut self.slots[variable];
        slot.value = Some(value);
        slot.source = Some(equation);
        for (waiting, side) in std::mem::take(&mut slot.waiting) {
            let open = &mut self.sides[side as usize].open;
            *open -= 1;
            if *open <= 1 {
                self.due.push_back(waiting as usize);
            }
        }
    }

    /// The variables whose values gave this one its own.
    pub fn grounds(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        let sides = self.source(variable).map_or(&[][..], |equation| self.sides(equation));
        let all = sides.iter().flat_map(|side| &side.term.variables).map(|(other, _)| *other);
        all.filter(move |&other| {
            other != variable && self.value(other).is_some() && self.source(other) != self.source(variable)
        })
    }

    /// For each variable, whether an equation bears it out: one in which two sides were known apart, and agreed.
    pub fn confirmed(&self) -> Vec<bool> {
        let mut pending = Vec::new();
        for equation in (0..self.equations.len()).filter(|&equation| !self.equations[equation].is_conflict) {
            let witnesses = self.sides(equation).iter().filter(|side| side.open == 0 && !side.is_solved);
            if witnesses.clone().count() > 1 {
                pending.extend(witnesses.flat_map(|side| &side.term.variables).map(|(variable, _)| *variable));
            }
        }
        let mut confirmed = vec![false; self.slots.len()];
        while let Some(variable) = pending.pop() {
            if !std::mem::replace(&mut confirmed[variable], true) {
                pending.extend(self.grounds(variable));
            }
        }
        confirmed
    }
}
