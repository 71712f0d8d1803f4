//! A model's formulas and fluxes as expressions, given a variable for each of its entities.

use bcsl_model::{Complex, Formula, Kinetics, Token};
use bcsl_rewriting::species_text;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::side::{Side, Term};
use crate::algebra::{Expressions, Id, TIME, Variable};

/// The names of two variables, which no parameter can have.
const NO_RATE: &str = "the constant of a rule without a rate";
const OPEN_SHARE: &str = "the share of one form in an init that leaves a site open";

#[derive(Clone)]
pub struct Reading<'s> {
    pub side: &'s Side<'s>,
    /// By entity.
    pub variables: Vec<Variable>,
    /// What each name that has been met stands for.
    pub names: FxHashMap<Name, Id>,
    for_any_values: bool,
    /// Where the species are not listed.
    pub patterns_may_be_negative: bool,
    totals: FxHashMap<Complex, Id>,
    /// By rate.
    scales: FxHashMap<usize, Id>,
}

pub fn no_rate(expressions: &mut Expressions) -> Id {
    let variable = expressions.variable_named(NO_RATE);
    expressions.variable(variable)
}

pub fn product(expressions: &mut Expressions, first: Id, factors: impl IntoIterator<Item = Id>) -> Id {
    factors
        .into_iter()
        .sorted()
        .fold(first, |product, factor| expressions.apply(Operator::Multiply, &[product, factor]))
}

impl<'s> Reading<'s> {
    pub fn new(side: &'s Side, variables: Vec<Variable>, for_any_values: bool, expressions: &mut Expressions) -> Self {
        let mut names = FxHashMap::default();
        for (&name, &variable) in side.set_by_events.iter().zip(&variables[side.species_count()..]) {
            expressions.may_be_negative.insert(variable);
            names.insert(name, expressions.variable(variable));
        }
        Reading {
            side,
            variables,
            names,
            for_any_values,
            patterns_may_be_negative: false,
            totals: FxHashMap::default(),
            scales: FxHashMap::default(),
        }
    }

    /// Those of the species that match. Where they are not listed, the pattern itself is the one variable.
    pub fn members(&self, pattern: &Complex, expressions: &mut Expressions) -> Vec<Variable> {
        let pattern = self.side.model.canonical(pattern);
        match &self.side.network {
            Some(network) => {
                network.matching(&pattern).iter().map(|&species| self.variables[species as usize]).collect()
            }
            None => {
                let variable = expressions.variable_named(&species_text(&pattern));
                expressions.may_be_negative.extend(self.patterns_may_be_negative.then_some(variable));
                vec![variable]
            }
        }
    }

    pub fn total(&mut self, pattern: &Complex, expressions: &mut Expressions) -> Id {
        if let Some(&known) = self.totals.get(pattern) {
            return known;
        }
        let members = self.members(pattern, expressions);
        let amounts = members.into_iter().map(|member| expressions.variable(member)).collect_vec();
        let total = expressions.sum(amounts);
        self.totals.insert(pattern.clone(), total);
        total
    }

    pub fn formula(&mut self, formula: &Formula, expressions: &mut Expressions) -> Id {
        let model = self.side.model;
        for (name, definition) in model.definitions_under(formula.parameters(), |name| self.names.contains_key(&name)) {
            let is_basic = definition.parameters().next().is_none() && !model.definitions.varies(name).is_formula();
            let id = if self.for_any_values && is_basic {
                self.free(name, expressions)
            } else {
                self.with_known_names(&definition, expressions)
            };
            self.names.insert(name, id);
        }
        self.with_known_names(formula, expressions)
    }

    fn free(&self, name: Name, expressions: &mut Expressions) -> Id {
        let variable = expressions.variable_named(name.as_str());
        if self.side.model.definitions.values.get(&name).is_some_and(|value| *value < 0.0) {
            expressions.may_be_negative.insert(variable);
        }
        expressions.variable(variable)
    }

    fn with_known_names(&mut self, formula: &Formula, expressions: &mut Expressions) -> Id {
        let mut stack: Vec<Id> = Vec::new();
        for token in &formula.0 {
            let id = match token {
                Token::Number(number) => expressions.number(*number),
                Token::Parameter(name) => {
                    self.names.get(name).copied().unwrap_or_else(|| self.free(*name, expressions))
                }
                Token::Amount(pattern) => self.total(pattern, expressions),
                Token::Time => expressions.variable(TIME),
                Token::Total(_) => unreachable!("a formula is read with its totals written out"),
                Token::Operator(operator) => {
                    let given = stack.split_off(stack.len() - operator.arity());
                    expressions.apply(*operator, &given)
                }
            };
            stack.push(id);
        }
        stack.pop().unwrap_or_else(|| expressions.number(f64::NAN))
    }

    /// What the name's own line says, also of a parameter that events set.
    pub fn definition(&mut self, name: Name, expressions: &mut Expressions) -> Id {
        match self.side.model.parameter_formula(name) {
            Some(formula) => self.formula(&formula, expressions),
            None => self.free(name, expressions),
        }
    }

    /// Of an init. One that leaves a site open says nothing of how its amount is shared out.
    pub fn start(&mut self, amount: &Formula, forms: usize, expressions: &mut Expressions) -> Id {
        let model = self.side.model;
        let at_start = |token: &Token| match token {
            Token::Parameter(name) if model.definitions.varies(*name).with_events => model.parameter_formula(*name),
            _ => None,
        };
        let mut amount = amount.clone();
        while amount.0.iter().any(|token| at_start(token).is_some()) {
            amount = amount.replacing(at_start);
        }
        let amount = self.formula(&amount, expressions);
        if forms <= 1 {
            return amount;
        }
        let share = expressions.variable_named(OPEN_SHARE);
        let share = expressions.variable(share);
        product(expressions, amount, [share])
    }

    fn amounts(&self, species: impl Iterator<Item = u32>, expressions: &mut Expressions) -> Vec<Id> {
        species.map(|species| expressions.variable(self.variables[species as usize])).collect()
    }

    fn weighted_scale(&mut self, term: &Term, expressions: &mut Expressions) -> Id {
        let scale = match self.scales.get(&term.rate) {
            Some(&known) => known,
            None => self.formula(&self.side.rate(term).scale, expressions),
        };
        self.scales.insert(term.rate, scale);
        expressions.times(term.flux.weight, scale)
    }

    /// A plain rate takes nothing from a reactant that is below zero.
    fn stopped_below_zero(&self, term: &Term, mut flux: Id, expressions: &mut Expressions) -> Id {
        for variable in term.reactants.iter().map(|&species| self.variables[species as usize]).sorted().dedup() {
            if expressions.may_be_negative.contains(&variable) {
                let amount = expressions.variable(variable);
                let zero = expressions.number(0.0);
                let is_below = expressions.against_zero(Operator::Less, amount);
                let backwards = expressions.apply(Operator::Min, &[flux, zero]);
                flux = expressions.apply(Operator::If, &[is_below, backwards, flux]);
            }
        }
        flux
    }

    /// From its reactants to its products.
    pub fn flux(&mut self, term: &Term, expressions: &mut Expressions) -> Id {
        let rate = self.side.rate(term);
        let Some(written) = &rate.written else {
            let amounts = self.amounts(term.reactants.iter().copied(), expressions);
            let constant = no_rate(expressions);
            return product(expressions, constant, amounts);
        };
        let totals = rate.divisors.iter().map(|pattern| self.total(pattern, expressions)).collect_vec();
        let mut factors = self.amounts(term.flux.reactants.iter().map(|reactant| reactant.species), expressions);
        for (factor, reactant) in factors.iter_mut().zip(&term.flux.reactants) {
            if let Some(divisor) = reactant.divisor {
                *factor = expressions.apply(Operator::Divide, &[*factor, totals[divisor]]);
            }
        }
        let scale = self.weighted_scale(term, expressions);
        let mut flux = product(expressions, scale, factors);
        if rate.at.rule.kinetics == Kinetics::Plain {
            flux = self.stopped_below_zero(term, flux, expressions);
        }

        // A rule stops as a reactant runs out, whatever its rate. But nothing holds back one reaction that runs backwards.
        let present =
            totals.into_iter().sorted().map(|total| expressions.against_zero(Operator::Greater, total)).collect_vec();
        let Some(runs) = present.into_iter().reduce(|all, one| expressions.apply(Operator::And, &[all, one])) else {
            return flux;
        };
        let zero = expressions.number(0.0);
        let held = expressions.apply(Operator::If, &[runs, flux, zero]);
        if !(rate.is_undivided && rate.is_net) {
            return held;
        }
        let whole = self.formula(written, expressions);
        let is_backward = expressions.against_zero(Operator::Less, whole);
        expressions.apply(Operator::If, &[is_backward, whole, held])
    }

    /// How often it fires in a stochastic run, forwards and backwards.
    pub fn firings(&mut self, term: &Term, expressions: &mut Expressions) -> [Id; 2] {
        let rate = self.side.rate(term);
        let zero = expressions.number(0.0);
        if rate.at.rule.kinetics == Kinetics::Mass && !term.reactants.iter().all_unique() {
            let mut falling = Vec::new();
            for (copies, amount) in
                self.amounts(term.reactants.iter().copied(), expressions).into_iter().dedup_with_count()
            {
                for taken in 0..copies {
                    let less = expressions.number(-(taken as f64));
                    falling.push(expressions.sum([amount, less]));
                }
            }
            let scale = self.weighted_scale(term, expressions);
            return [product(expressions, scale, falling), zero];
        }
        let flux = self.flux(term, expressions);
        if !rate.is_net {
            return [flux, zero];
        }
        [flux, expressions.times(-1.0, flux)].map(|way| expressions.apply(Operator::Max, &[way, zero]))
    }
}
