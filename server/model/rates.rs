//! What a rule's rate is, once the choices of a run are made.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::agent::{Agent, Complex, Kind};
use super::formula::{Formula, Token};
use super::meaning::Init;
use super::obstacle::{Cause, Obstacle};
use super::rule::Rule;
use super::{Model, RuleAt};
use crate::syntax::{Name, Operator};

/// How the reactions of one rule come by its rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sharing {
    /// The rate says how often the rule fires.
    #[default]
    Shared,
    /// Each distinct reaction has the whole rate.
    Each,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RateOptions {
    pub sharing: Sharing,
    /// The constant of mass action for the rules that have no rate.
    pub default_rate: Option<f64>,
}

impl Formula {
    /// The constant times the amount of each reactant.
    pub fn mass_action(constant: f64, rule: &Rule) -> Formula {
        let factors = rule
            .left
            .iter()
            .flat_map(|term| [Token::Amount(term.complex.clone()), Token::Operator(Operator::Multiply)]);
        Formula([Token::Number(constant)].into_iter().chain(factors).collect())
    }
}

impl Model {
    /// None if the rule has no rate.
    pub fn rate(&self, RuleAt { line, rule }: RuleAt) -> Option<Formula> {
        let line = &self.lines[line];
        let written = super::spelling::written_rule(line)?.directed_rate(rule.backward)?;
        Formula::of(written, line, super::spelling::value_of(line, rule), self.scope())
    }

    /// Those defined and those only used, in no particular order and perhaps repeated.
    pub fn parameters(&self) -> impl Iterator<Item = Name> {
        self.definitions
            .parameter_lines
            .keys()
            .copied()
            .chain(self.uses.names(|counts| counts.parameter > 0))
            .filter(|&name| !self.names_observable(name))
    }

    /// In a property, where a parameter of the same name goes first.
    pub fn names_observable(&self, name: Name) -> bool {
        self.uses.of(name).observable > 0 && !self.definitions.parameter_lines.contains_key(&name)
    }

    /// What a parameter is defined as.
    pub fn parameter_formula(&self, name: Name) -> Option<Formula> {
        if let Some((_, value)) = self.definitions.given.iter().find(|(given, _)| *given == name) {
            return Some(Formula(vec![Token::Number(*value)]));
        }
        let index = *self.definitions.parameter_lines.get(&name).filter(|&&index| !self.is_left_out(index))?;
        let line = &self.lines[index];
        Formula::of(&line.item.as_definition()?.value, line, None, self.scope())
    }

    /// The definitions that these names rest on, each after those that it needs. What `is_known` is left out.
    pub fn definitions_under(
        &self,
        names: impl Iterator<Item = Name>,
        is_known: impl Fn(Name) -> bool,
    ) -> Vec<(Name, Formula)> {
        let mut pending: Vec<(Name, Option<Formula>)> = names.map(|name| (name, None)).collect();
        let (mut seen, mut ordered) = (FxHashSet::default(), Vec::new());
        while let Some((name, ready)) = pending.pop() {
            if let Some(formula) = ready {
                ordered.push((name, formula));
            } else if !is_known(name)
                && seen.insert(name)
                && let Some(formula) = self.parameter_formula(name)
            {
                let needed: Vec<Name> = formula.parameters().collect();
                pending.push((name, Some(formula)));
                pending.extend(needed.into_iter().map(|name| (name, None)));
            }
        }
        ordered
    }

    /// The parameters without a definition that these rest on, in the order in which they are met.
    pub fn free_parameters(&self, names: impl Iterator<Item = Name>) -> Vec<Name> {
        let mut pending: VecDeque<Name> = names.collect();
        let (mut seen, mut free) = (FxHashSet::default(), Vec::new());
        while let Some(name) = pending.pop_front() {
            if !self.definitions.values.contains_key(&name) && seen.insert(name) {
                match self.parameter_formula(name) {
                    Some(formula) => pending.extend(formula.parameters()),
                    None => free.push(name),
                }
            }
        }
        free
    }

    pub fn require_values(&self, formula: &Formula, line: impl Into<Option<usize>>) -> Result<(), Obstacle> {
        match self.free_parameters(formula.parameters()).first() {
            Some(free) => Err(Obstacle::new(line, Cause::NoValue { parameter: free.to_string() })),
            None => Ok(()),
        }
    }

    pub fn rate_or_default(&self, at: RuleAt, options: RateOptions) -> Result<Formula, Obstacle> {
        match (self.rate(at), options.default_rate) {
            (Some(rate), _) => Ok(rate),
            (None, Some(constant)) => Ok(Formula::mass_action(constant, at.rule)),
            (None, None) => Err(Obstacle::new(at.line, Cause::NoRate)),
        }
    }

    /// A rate that can be worked out.
    pub fn known_rate(&self, at: RuleAt, options: RateOptions) -> Result<Formula, Obstacle> {
        let rate = self.rate_or_default(at, options)?;
        self.require_values(&rate, at.line)?;
        Ok(rate)
    }

    /// With each observable that it names written out.
    pub fn with_observables(&self, formula: Formula) -> Formula {
        let names: FxHashSet<Name> = formula.parameters().filter(|&name| self.names_observable(name)).collect();
        if names.is_empty() {
            return formula;
        }
        let named: FxHashMap<Name, Formula> = self
            .observables()
            .filter(|(_, name, _)| names.contains(name))
            .map(|(_, name, formula)| (name, formula))
            .collect();
        let written_out = |token: Token| match &token {
            Token::Parameter(name) if let Some(formula) = named.get(name) => formula.0.clone(),
            _ => vec![token],
        };
        Formula(formula.0.into_iter().flat_map(written_out).collect())
    }

    /// Each init that is there, as a species with all its sites and its count.
    pub fn initial_species(&self) -> Result<Vec<(usize, Complex, u64)>, Obstacle> {
        let species = |(line, init): (usize, &Init)| match self.signature.is_specified(&init.term.complex) {
            true => Ok((line, init.term.complex.map(|agent| self.signature.fill(agent)), init.count)),
            false => Err(Obstacle::new(line, Cause::OpenInit)),
        };
        self.present_inits().map(species).collect()
    }

    /// Equal for patterns that match the same species.
    pub fn canonical(&self, pattern: &Complex) -> Complex {
        let tidy = |agent: &Agent| {
            let mut agent = self.signature.fill(agent);
            let is_atomic = agent.kind == Kind::Atomic;
            agent.sites.retain(|site| is_atomic || site.state.is_some());
            agent
        };
        pattern.map(tidy).sorted()
    }
}
