//! `total(…)` as a sum of amounts, which needs no list of species.
//!
//! Each species has the shape of an init, a product or an event's target. If `R` occurs as `R::m` and `R.R::m`, then
//! `total(R(Y{p}))` is `[R(Y{p})::m] + [R(Y{p}).R::m] + [R(Y{p}).R(Y{p})::m]`: a dimer with two marked subunits
//! matches both of the last two patterns, and so counts twice.

use std::sync::Arc;

use super::model::Holders;
use bcsl_syntax::Operator;
use bcsl_syntax::ast::{self, Item};
use bcsl_syntax::{Line, Name};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Model;
use super::agent::{Agent, Complex};
use super::formula::{Formula, Token};
use super::resolve::EVERYWHERE;

/// How often these kinds of agent fit side by side into a complex, whatever the states.
fn room_for(agents: &[Agent], complex: &Complex) -> usize {
    let needed = agents.iter().map(Agent::type_).counts();
    let present = complex.agents.iter().map(Agent::type_).counts();
    needed.iter().map(|(type_, count)| present.get(type_).unwrap_or(&0) / count).min().unwrap_or(0)
}

/// The shape, with so many copies of the agents in the place of its own.
pub fn laid_in(agents: &[Agent], copies: usize, shape: &Complex) -> Complex {
    let mut waiting = agents.iter().cycle().take(copies * agents.len()).collect_vec();
    shape.map(|open| match waiting.iter().position(|agent| agent.type_() == open.type_()) {
        Some(place) => waiting.remove(place).clone(),
        None => open.clone(),
    })
}

impl Model {
    /// None if the expression has an error.
    pub fn formula(&self, expression: &ast::Expression, line: &Line) -> Option<Formula> {
        Some(self.without_totals(self.context(line).number(expression).ok()?))
    }

    /// Each sound observable, with its line.
    pub fn observables(&self) -> impl Iterator<Item = (usize, Name, Formula)> {
        self.lines.iter().enumerate().filter_map(|(index, line)| {
            let Item::Observable(observable) = &line.item else { return None };
            let formula = self.formula(&observable.value, line).filter(|_| !self.is_left_out(index))?;
            Some((index, observable.name.name, formula))
        })
    }

    fn holders(&self) -> &Holders {
        self.holders.get_or_init(|| {
            let written = self.meanings.iter().flat_map(|meaning| meaning.complexes());
            let mut holders = Holders::default();
            let mut seen = FxHashSet::default();
            for complex in written.chain(self.added_inits.iter().map(|init| &*init.term.complex)) {
                if seen.insert(complex.shape) {
                    let shape = Arc::new(complex.without_context());
                    for type_ in complex.agents.iter().map(Agent::type_).unique() {
                        holders.entry(type_).or_default().push(shape.clone());
                    }
                }
            }
            holders
        })
    }

    /// The shapes in the model that have room for these agents, and for how many copies of them.
    pub fn shapes_holding<'m>(&'m self, wanted: &'m Complex) -> impl Iterator<Item = (&'m Complex, usize)> {
        let shapes = wanted.agents.first().and_then(|first| self.holders().get(&first.type_())).into_iter().flatten();
        let here = shapes.filter(|shape| wanted.compartment == *EVERYWHERE || wanted.compartment == shape.compartment);
        here.map(|shape| (&**shape, room_for(&wanted.agents, shape))).filter(|(_, copies)| *copies > 0)
    }

    fn sum_for(&self, wanted: &Complex) -> Formula {
        let states_nothing = wanted.agents.iter().all(|agent| agent.stated().next().is_none());
        let mut terms = Vec::new();
        for (shape, most) in self.shapes_holding(wanted) {
            let amount = |copies| Formula(vec![Token::Amount(laid_in(&wanted.agents, copies, shape).into())]);
            if states_nothing && most > 1 {
                terms.push(Formula::number(most as f64).combine(Operator::Multiply, amount(1)));
            } else {
                terms.extend((1..=most).map(amount));
            }
        }
        terms.into_iter().reduce(|sum, term| sum.combine(Operator::Add, term)).unwrap_or(Formula::number(0.0))
    }

    pub fn without_totals(&self, formula: Formula) -> Formula {
        if !formula.0.iter().any(|token| matches!(token, Token::Total(_))) {
            return formula;
        }
        formula.replacing(|token| if let Token::Total(wanted) = token { Some(self.sum_for(wanted)) } else { None })
    }
}
