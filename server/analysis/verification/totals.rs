//! The values of formulas in one state after another.

use std::sync::Arc;

use bcsl_model::{Complex, Flaw, Formula, Model, leaves};
use bcsl_rewriting::{SpeciesId, SpeciesIndex};
use bcsl_syntax::Operator;
use bcsl_syntax::ast::Comparison;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::states::{Solution, Space};

/// Of their size. Unless terms cancel in them, rounding cannot take two values further apart.
const NEAR: f64 = 1e-9;

pub struct Totals<'a> {
    model: &'a Model,
    /// Each with the numbers of its patterns, in their order.
    formulas: Vec<(Formula, Vec<usize>)>,
    /// By formula: whether rounding may move it off 0.
    may_cancel: Vec<bool>,
    /// By formula: whether rounding may move it by a whole step.
    has_steps: Vec<bool>,
    patterns: Vec<Arc<Complex>>,
    /// By species, the patterns that it matches.
    matched: Vec<SmallVec<[u32; 4]>>,
    totals: Vec<f64>,
    pub solution: Solution,
}

impl<'a> Totals<'a> {
    /// The formulas' parameters have values. The species of an `explored` space are matched at once, which is faster.
    pub fn new(model: &'a Model, explored: Option<&Space>, formulas: impl Iterator<Item = Formula>) -> Totals<'a> {
        let mut patterns = Vec::new();
        let mut numbers = FxHashMap::<Arc<Complex>, usize>::default();
        let mut number = |pattern: &Arc<Complex>| {
            *numbers.entry(pattern.clone()).or_insert_with(|| {
                patterns.push(pattern.clone());
                patterns.len() - 1
            })
        };
        let with_numbers = |formula: Formula| {
            let numbers = formula.patterns().map(&mut number).collect();
            (formula, numbers)
        };
        let formulas: Vec<(Formula, _)> = formulas.map(with_numbers).collect();
        let mut matched = Vec::new();
        let may_cancel = formulas.iter().map(|(formula, _)| formula.may_cancel(&model.definitions)).collect();
        let has_steps = formulas.iter().map(|(formula, _)| formula.has_steps()).collect();
        if let Some(table) = explored.map(|space| &space.steps.mixture.table) {
            let index = SpeciesIndex::new(table, table.len());
            matched.resize(table.len(), SmallVec::new());
            for (number, pattern) in (0..).zip(&patterns) {
                for species in index.matching(table, pattern) {
                    matched[species as usize].push(number);
                }
            }
        }
        Totals {
            model,
            formulas,
            may_cancel,
            has_steps,
            matched,
            totals: vec![0.0; patterns.len()],
            patterns,
            solution: Solution::new(),
        }
    }

    pub fn go_to(&mut self, space: &Space, state: usize) {
        let table = &space.steps.mixture.table;
        for species in self.matched.len() as SpeciesId..table.len() as SpeciesId {
            let matches = (0..).zip(&self.patterns).filter(|(_, pattern)| table.matches(pattern, species));
            self.matched.push(matches.map(|(number, _)| number).collect());
        }
        for &pattern in self.solution.iter().flat_map(|(species, _)| &self.matched[*species as usize]) {
            self.totals[pattern as usize] = 0.0;
        }
        space.unpack(state as u32, &mut self.solution);
        for &(species, amount) in &self.solution {
            for &pattern in &self.matched[species as usize] {
                self.totals[pattern as usize] += amount as f64;
            }
        }
    }

    /// Like `value`, but 0 where it is 0 but for rounding.
    pub fn rate(&self, index: usize) -> Result<f64, Flaw> {
        let value = self.value(index);
        if value.is_finite() && !self.may_cancel[index] {
            return Ok(value);
        }
        let (formula, numbers) = &self.formulas[index];
        let mut totals = numbers.iter().map(|&pattern| self.totals[pattern]);
        formula.examine(leaves(&self.model.definitions.values, |_| totals.next().unwrap_or(0.0)))
    }

    /// Compares a formula with the next one. They are equal if rounding alone can part them, as 0.2 + 0.1 and 0.3.
    pub fn compare(&self, first: usize, comparison: Comparison) -> bool {
        let sides = [first, first + 1];
        let [left, right] = sides.map(|side| self.value(side));
        let is_near = (left - right).abs() <= NEAR * left.abs() || sides.iter().any(|&side| self.may_cancel[side]);
        let are_whole = left.fract() == 0.0 && right.fract() == 0.0;
        if (is_near && !are_whole && left != right) || sides.iter().any(|&side| self.has_steps[side]) {
            let [(one, numbers), (other, more_numbers)] = sides.map(|side| &self.formulas[side]);
            let mut totals = numbers.iter().chain(more_numbers).map(|&pattern| self.totals[pattern]);
            let difference = one.clone().combine(Operator::Subtract, other.clone());
            let leaves = leaves(&self.model.definitions.values, |_| totals.next().unwrap_or(0.0));
            if let Ok(difference) = difference.examine_throughout(leaves) {
                return comparison.holds(difference, 0.0);
            }
        }
        comparison.holds(left, right)
    }

    pub fn value(&self, formula: usize) -> f64 {
        let (formula, numbers) = &self.formulas[formula];
        let mut totals = numbers.iter().map(|&pattern| self.totals[pattern]);
        formula.evaluate(&self.model.definitions.values, |_| totals.next().unwrap_or(0.0)).unwrap_or(f64::NAN)
    }
}
