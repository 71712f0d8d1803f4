//! Formulas and kinetic laws in the ids of the export. A law is the flux of our ODEs.

use std::collections::BTreeSet;

use bcsl_analysis::Network;
use bcsl_base::phrases::rounded;
use bcsl_equations::{Flux, FormulaTree, Law, Tree};
use bcsl_model::{Complex, Formula, Model, Token};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::document::{Document, Parameter};
use super::math::Math;
use crate::identifiers::Identifiers;

/// A weight is a sum of chances, whose last digits are rounding errors.
const WEIGHT_DIGITS: usize = 15;

pub struct Writer<'m> {
    pub model: &'m Model,
    pub network: &'m Network,
    pub document: Document,
    pub ids: Identifiers,
    pub parameters: FxHashMap<Name, String>,
    /// It stops a rule as a reactant runs out.
    pub epsilon: f64,
    pub totals: FxHashMap<Complex, Math>,
    /// For a parameter that follows others until an event sets it: the ids of whether one has, and of the value.
    pub overrides: FxHashMap<Name, [String; 2]>,
    /// The species that the law under way names.
    pub named: BTreeSet<SpeciesId>,
}

fn compared_with_zero(comparison: Operator, value: &Math) -> Math {
    value.clone().combine(comparison, Math::number(0.0))
}

impl Writer<'_> {
    pub fn species_id(&self, species: SpeciesId) -> &str {
        &self.document.species[species as usize].id
    }

    fn amount(&mut self, species: SpeciesId) -> Math {
        self.named.insert(species);
        Math::name(self.species_id(species))
    }

    pub fn assign(&mut self, id: &str, name: &str, value: Math) {
        self.document.parameters.push(Parameter { id: id.into(), name: name.into(), value: None, is_constant: false });
        self.document.assignment_rules.push((id.into(), value));
    }

    /// A parameter that only the export has, and which events change. Gives its id.
    pub fn variable(&mut self, name: &str, start: Math) -> String {
        let id = self.ids.new_for(name);
        self.document.parameters.push(Parameter { id: id.clone(), name: id.clone(), value: None, is_constant: false });
        self.document.initial_assignments.push((id.clone(), start));
        id
    }

    /// A total of several species is written once, as a parameter.
    fn total(&mut self, pattern: &Complex) -> Math {
        let pattern = self.model.canonical(pattern);
        if let Some(known) = self.totals.get(&pattern) {
            return known.clone();
        }
        match self.network.matching(&pattern)[..] {
            [] => Math::number(0.0),
            [only] => self.amount(only),
            ref several => {
                let id = self.ids.for_complex("total_", &pattern);
                let sum =
                    Math::joined(Operator::Add, several.iter().map(|&species| Math::name(self.species_id(species))));
                self.assign(&id, &format!("[{pattern}]"), sum);
                self.totals.entry(pattern).or_insert(Math::name(&id)).clone()
            }
        }
    }

    /// Whether this is a root of amounts, which a solver's trial amounts just below zero would make no number.
    fn needs_guard(&self, tree: &FormulaTree, node: usize) -> bool {
        let Some((Operator::Sqrt | Operator::Power, operands)) = tree.operation(node) else { return false };
        if let Some(&exponent) = operands.get(1) {
            let exponent = tree.formula(exponent);
            let power = exponent.evaluate(&self.model.definitions.values, |_| f64::NAN);
            if exponent.parameters().next().is_none() && power.is_some_and(|power| power.fract() == 0.0) {
                return false;
            }
        }
        let base = tree.formula(operands[0]);
        self.model.definitions.formula_varies(&base).with_amounts && self.model.range(&base, None).low == 0.0
    }

    /// Only such a rate gets a guard, since COPASI's search for the zeros of a guard can stall at an absent reactant.
    fn may_divide_by_zero(&self, rate: &Formula) -> bool {
        let Some(rate) = self.model.written_out(rate.clone()) else { return true };
        let tree = FormulaTree::new(&rate);
        (0..rate.0.len()).any(|node| {
            let Some((Operator::Divide, operands)) = tree.operation(node) else { return false };
            let divisor = self.model.range(&tree.formula(operands[1]), None);
            !(divisor.low > 0.0 || divisor.high < 0.0)
        })
    }

    pub fn math(&mut self, formula: &Formula) -> Math {
        let tree = FormulaTree::new(formula);
        let mut stack: Vec<Math> = Vec::new();
        for (node, token) in formula.0.iter().enumerate() {
            let operand = match token {
                Token::Number(1.0) if self.model.units().is_some() => Math::one(),
                Token::Number(number) => Math::number(*number),
                Token::Parameter(name) if self.model.definitions.is_clock(*name) => Math::time(),
                Token::Parameter(name) => self.parameters.get(name).map_or(Math::number(f64::NAN), |id| Math::name(id)),
                Token::Amount(pattern) => self.total(pattern),
                Token::Time => Math::time(),
                Token::Total(_) => Math::number(f64::NAN),
                Token::Operator(operator) => {
                    let mut operands = stack.split_off(stack.len() - operator.arity());
                    if self.needs_guard(&tree, node) {
                        let below_zero = (Math::number(0.0), compared_with_zero(Operator::Less, &operands[0]));
                        operands[0] = Math::piecewise([below_zero], operands[0].clone());
                    }
                    Math::apply(*operator, operands)
                }
            };
            stack.push(operand);
        }
        stack.pop().unwrap_or(Math::number(f64::NAN))
    }

    /// A flux of the law that comes from this rate.
    pub fn kinetic_law(&mut self, rate: &Formula, law: &Law, flux: &Flux) -> Math {
        let amounts = flux.reactants.iter().map(|reactant| self.amount(reactant.species)).collect_vec();
        let scale = self.math(&law.scale);
        let totals = law.divisors.iter().map(|divisor| self.total(&divisor.pattern)).collect_vec();
        let weight = rounded(flux.weight, WEIGHT_DIGITS).parse().unwrap_or(flux.weight);
        let mut product = Math::number(weight).combine(Operator::Multiply, scale.clone());
        for (reactant, amount) in flux.reactants.iter().zip(&amounts) {
            let mut factor = amount.clone();
            if let Some(divisor) = reactant.divisor {
                let held = totals[divisor].clone().combine(Operator::Add, Math::number(self.epsilon));
                factor = factor.combine(Operator::Divide, held);
            }
            product = product.combine(Operator::Multiply, factor);
        }

        let varies = self.model.definitions.formula_varies(&law.scale).with_amounts;
        let may_be_undefined = !amounts.is_empty() && varies && self.may_divide_by_zero(&law.scale);
        if totals.is_empty() && !may_be_undefined {
            return product;
        }
        // The totals and the scale add nothing to this condition. They stand in it because libRoadRunner cannot
        // compile a law in which an assigned parameter is first met inside a branch.
        let absent = amounts.iter().dedup().chain(totals.iter().filter(|total| !amounts.contains(total)).dedup());
        let comparison = if totals.is_empty() { Operator::Equal } else { Operator::AtMost };
        let mut stops = absent.map(|amount| compared_with_zero(comparison, amount)).collect_vec();
        if varies {
            stops.push(compared_with_zero(Operator::Equal, &scale));
        }
        let mut pieces = Vec::new();
        // A negative rate runs a rule's one reaction backwards, and nothing holds that back.
        if law.is_undivided && !totals.is_empty() && rate.may_cancel(&self.model.definitions) {
            let rate = self.math(rate);
            pieces.push((rate.clone(), compared_with_zero(Operator::Less, &rate)));
        }
        pieces.push((Math::number(0.0), Math::joined(Operator::Or, stops)));
        Math::piecewise(pieces, product)
    }
}
