//! What a rule's rate is, once the choices of a run are made.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::agent::{Agent, Complex, Kind};
use super::formula::{Formula, Token};
use super::meaning::Init;
use super::rule::Rule;
use super::{Model, RuleAt};
use crate::phrases::rounded;
use crate::syntax::Name;
use crate::syntax::ast::Operator;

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

/// Why a model cannot be run, or cannot be run further.
#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub line: Option<usize>,
    /// With the remedy.
    pub message: String,
}

impl Obstacle {
    pub fn new(line: impl Into<Option<usize>>, message: impl Into<String>) -> Obstacle {
        Obstacle { line: line.into(), message: message.into() }
    }

    /// `when` is such as "at time 2".
    pub fn bad_rate(line: usize, rate: f64, when: &str) -> Obstacle {
        let (value, remedy) = match rate < 0.0 {
            true => (
                format!("negative ({})", rounded(rate, 6)),
                "a stochastic run needs rates of 0 or more, so write a net rate as `<=>` with two rates",
            ),
            false => ("not a finite number".into(), "look for a division by 0, or a root of a negative number"),
        };
        Obstacle::new(line, format!("this rule's rate is {value} {when}; {remedy}"))
    }

    pub fn open_init(line: usize) -> Obstacle {
        Obstacle::new(line, "this init leaves a site open, so there is no one initial state; state every site")
    }
}

impl From<String> for Obstacle {
    fn from(message: String) -> Obstacle {
        Obstacle { line: None, message }
    }
}

impl std::fmt::Display for Obstacle {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.line.map(|line| write!(f, "line {}: ", line + 1)).transpose()?;
        f.write_str(&self.message)
    }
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
        let index = *self.definitions.parameter_lines.get(&name).filter(|&&index| !self.is_left_out(index))?;
        let line = &self.lines[index];
        Formula::of(&line.item.as_definition()?.value, line, None, self.scope())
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
        let Some(&free) = self.free_parameters(formula.parameters()).first() else { return Ok(()) };
        let message = format!(
            "the parameter `{free}` has no value; define it under `#! definitions`, or give it one with `--set {free}=1`"
        );
        Err(Obstacle::new(line, message))
    }

    pub fn rate_or_default(&self, at: RuleAt, options: RateOptions) -> Result<Formula, Obstacle> {
        let rate = self.rate(at).or_else(|| Some(Formula::mass_action(options.default_rate?, at.rule)));
        let message =
            "this rule has no rate; write one after `@`, or give all such rules mass action with `--default-rate 1`";
        rate.ok_or_else(|| Obstacle::new(at.line, message))
    }

    /// A rate that can be worked out.
    pub fn known_rate(&self, at: RuleAt, options: RateOptions) -> Result<Formula, Obstacle> {
        self.rate_or_default(at, options).and_then(|rate| self.require_values(&rate, at.line).map(|()| rate))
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
            false => Err(Obstacle::open_init(line)),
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
