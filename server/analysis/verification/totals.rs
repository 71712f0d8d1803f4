//! The values of formulas in one state after another.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::states::{Graph, Solution};
use crate::model::{Complex, Formula, Model};
use crate::rewriting::SpeciesIndex;

pub struct Totals<'a> {
    model: &'a Model,
    graph: &'a Graph<'a>,
    /// Each with the numbers of its patterns, in their order.
    formulas: Vec<(Formula, Vec<usize>)>,
    /// By species, the patterns that it matches.
    matched: Vec<SmallVec<[u32; 4]>>,
    totals: Vec<f64>,
    pub solution: Solution,
}

impl<'a> Totals<'a> {
    /// The formulas' parameters have values.
    pub fn new(model: &'a Model, graph: &'a Graph<'a>, formulas: impl Iterator<Item = Formula>) -> Totals<'a> {
        let table = &graph.space.steps.mixture.table;
        let (index, mut numbers) = (SpeciesIndex::new(table, table.len()), FxHashMap::<Arc<Complex>, usize>::default());
        let mut matched = vec![SmallVec::new(); table.len()];
        let mut number = |pattern: &Arc<Complex>| {
            let next = numbers.len();
            *numbers.entry(pattern.clone()).or_insert_with(|| {
                index.matching(table, pattern).for_each(|species| matched[species as usize].push(next as u32));
                next
            })
        };
        let with_numbers = |formula: Formula| {
            let numbers = formula.patterns().map(&mut number).collect();
            (formula, numbers)
        };
        let formulas = formulas.map(with_numbers).collect();
        Totals { model, graph, formulas, matched, totals: vec![0.0; numbers.len()], solution: Solution::new() }
    }

    pub fn go_to(&mut self, state: usize) {
        self.solution
            .iter()
            .flat_map(|(species, _)| &self.matched[*species as usize])
            .for_each(|&pattern| self.totals[pattern as usize] = 0.0);
        self.graph.space.unpack(state as u32, &mut self.solution);
        for &(species, amount) in &self.solution {
            self.matched[species as usize].iter().for_each(|&pattern| self.totals[pattern as usize] += amount as f64);
        }
    }

    pub fn value(&self, formula: usize) -> f64 {
        let (formula, numbers) = &self.formulas[formula];
        let mut totals = numbers.iter().map(|&pattern| self.totals[pattern]);
        formula.evaluate(&self.model.definitions.values, |_| totals.next().unwrap_or(0.0)).unwrap_or(f64::NAN)
    }
}
