//! Formulas and kinetic laws in the ids of the export. A law is the flux of our ODEs.

use std::collections::BTreeSet;

use bcsl_analysis::{Network, NetworkReaction};
use bcsl_base::phrases::rounded;
use bcsl_model::{Complex, Formula, Model, Token};
use bcsl_rewriting::SpeciesId;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::document::{Document, Parameter};
use super::math::Math;
use crate::identifiers::Identifiers;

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

    /// A parameter of the export's own, which events change. Gives its id.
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
    fn needs_guard(&self, operator: Operator, base: &[Token], exponent: &[Token]) -> bool {
        if !matches!(operator, Operator::Sqrt | Operator::Power) {
            return false;
        }
        let (base, exponent) = (Formula(base.into()), Formula(exponent.into()));
        let power = exponent.evaluate(&self.model.definitions.values, |_| f64::NAN);
        let is_whole = exponent.parameters().next().is_none() && power.is_some_and(|power| power.fract() == 0.0);
        !is_whole
            && self.model.definitions.formula_varies(&base).with_amounts
            && self.model.range(&base, None).low == 0.0
    }

    /// Only such a rate gets a guard, since COPASI's search for the zeros of a guard can stall at an absent reactant.
    fn may_divide_by_zero(&self, rate: &Formula) -> bool {
        let Some(rate) = self.model.written_out(rate.clone()) else { return true };
        // The first token of each operand.
        let mut starts = Vec::new();
        for (at, token) in rate.0.iter().enumerate() {
            let Token::Operator(operator) = token else {
                starts.push(at);
                continue;
            };
            if *operator == Operator::Divide {
                let divisor = self.model.range(&Formula(rate.0[starts[starts.len() - 1]..at].into()), None);
                if !(divisor.low > 0.0 || divisor.high < 0.0) {
                    return true;
                }
            }
            starts.truncate(starts.len() + 1 - operator.arity());
        }
        false
    }

    pub fn math(&mut self, formula: &Formula) -> Math {
        // Each operand, and its first token.
        let mut stack: Vec<(Math, usize)> = Vec::new();
        for (at, token) in formula.0.iter().enumerate() {
            let operand = match token {
                Token::Number(number) => (Math::number(*number), at),
                Token::Parameter(name) if self.model.definitions.is_clock(*name) => (Math::time(), at),
                Token::Parameter(name) => {
                    (self.parameters.get(name).map_or(Math::number(f64::NAN), |id| Math::name(id)), at)
                }
                Token::Amount(pattern) => (self.total(pattern), at),
                Token::Time => (Math::time(), at),
                Token::Total(_) => (Math::number(f64::NAN), at),
                Token::Operator(operator) => {
                    let (mut operands, starts): (Vec<_>, Vec<_>) =
                        stack.drain(stack.len() - operator.arity()..).unzip();
                    let second = starts.get(1).copied().unwrap_or(at);
                    if self.needs_guard(*operator, &formula.0[starts[0]..second], &formula.0[second..at]) {
                        let below_zero = (Math::number(0.0), compared_with_zero(Operator::Less, &operands[0]));
                        operands[0] = Math::piecewise([below_zero], operands[0].clone());
                    }
                    (Math::apply(*operator, operands), starts[0])
                }
            };
            stack.push(operand);
        }
        stack.pop().map_or(Math::number(f64::NAN), |(math, _)| math)
    }

    /// `patterns` are what the rate is shared over, which under `mass` is nothing; `is_only` tells that this reaction has it all.
    pub fn law(&mut self, rate: &Formula, patterns: &[Complex], reaction: &NetworkReaction, is_only: bool) -> Math {
        let (model, mut rest, mut divisors) = (self.model, rate.clone(), Vec::new());
        for pattern in patterns {
            let is_it =
                |factor: &Complex| factor.shape == pattern.shape && model.canonical(factor) == model.canonical(pattern);
            match rest.without_factor(is_it) {
                Some(cancelled) => rest = cancelled,
                None => divisors.push(pattern),
            }
        }
        let weight = if is_only { 1.0 } else { rounded(reaction.weight, 15).parse().unwrap_or(reaction.weight) };
        let amounts = reaction.reactants.iter().map(|&species| self.amount(species)).collect_vec();
        let (scale, totals) = (self.math(&rest), divisors.iter().map(|pattern| self.total(pattern)).collect_vec());
        let mut held = totals.iter().map(|total| total.clone().combine(Operator::Add, Math::number(self.epsilon)));
        let mut flux = Math::number(weight).combine(Operator::Multiply, scale.clone());
        // Dividing in between keeps a product of sixty amounts from overflowing.
        for amount in &amounts {
            flux = flux.combine(
                Operator::Multiply,
                match held.next() {
                    Some(held) => amount.clone().combine(Operator::Divide, held),
                    None => amount.clone(),
                },
            );
        }
        let varies = model.definitions.formula_varies(&rest).with_amounts;
        let may_be_undefined = varies && self.may_divide_by_zero(&rest);
        if totals.is_empty() && (amounts.is_empty() || !may_be_undefined) {
            return flux;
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
        if is_only && !totals.is_empty() && rate.may_cancel(&model.definitions) {
            let rate = self.math(rate);
            pieces.push((rate.clone(), compared_with_zero(Operator::Less, &rate)));
        }
        pieces.push((Math::number(0.0), Math::joined(Operator::Or, stops)));
        Math::piecewise(pieces, flux)
    }
}
