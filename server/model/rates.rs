//! What a rule's rate is, once the choices of a run are made.

use std::collections::VecDeque;
use std::sync::Arc;

use bcsl_syntax::{Name, Operator};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::agent::{Agent, Complex, Kind};
use super::expression::{Context, MAX_FORMULA_SIZE};
use super::formula::{Formula, Token};
use super::obstacle::{Cause, Obstacle};
use super::rule::{Kinetics, Rule};
use super::{Model, RuleAt};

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
    /// What stands after `@`, or within its `mass` or `flux`. Backwards, a flux has the other sign. None if the rule has
    /// no rate.
    pub fn rate(&self, at: RuleAt) -> Option<Formula> {
        let mut rate = self.without_totals(self.rate_as_written(at)?);
        if at.rule.kinetics == Kinetics::Flux && at.rule.backward {
            rate.0.push(Token::Operator(Operator::Negate));
        }
        Some(rate)
    }

    /// With its totals as they are.
    pub fn rate_as_written(&self, RuleAt { line, rule }: RuleAt) -> Option<Formula> {
        let line = &self.lines[line];
        let written = super::spelling::written_rule(line)?.directed_rate(rule.backward)?;
        Context { value: super::spelling::value_of(line, rule), ..self.context(line) }.rate(written).ok()
    }

    /// The names that stand for a number, defined or only used, in no particular order and perhaps repeated.
    pub fn parameters(&self) -> impl Iterator<Item = Name> {
        let defined = self.definitions.parameter_lines.keys().copied();
        let all = defined.chain(self.uses.names(|counts| counts.parameter > 0));
        all.filter(|&name| !self.names_observable(name) && !self.definitions.varies(name).is_formula())
    }

    /// A parameter of the same name goes first.
    pub fn names_observable(&self, name: Name) -> bool {
        let definitions = &self.definitions;
        self.uses.of(name).observable > 0
            && !definitions.parameter_lines.contains_key(&name)
            && !definitions.is_given(name)
    }

    /// What a name stands for: a parameter, a formula, an observable or the clock.
    pub fn parameter_formula(&self, name: Name) -> Option<Formula> {
        Some(self.without_totals(self.definitions.formula(name)?))
    }

    /// The definitions that these names rest on, each after those that it needs. What `is_known` is left out.
    pub fn definitions_under(
        &self,
        names: impl Iterator<Item = Name>,
        is_known: impl Fn(Name) -> bool,
    ) -> Vec<(Name, Formula)> {
        let mut pending: Vec<(Name, Option<Formula>)> = names.map(|name| (name, None)).collect();
        let mut seen = FxHashSet::default();
        let mut ordered = Vec::new();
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

    /// The patterns and totals that a rule's rate reads, also through formulas.
    pub fn read_by_rate(&self, at: RuleAt) -> Vec<Arc<Complex>> {
        let mut pending = Vec::from_iter(self.rate_as_written(at));
        let mut seen = FxHashSet::default();
        let mut read = Vec::new();
        while let Some(formula) = pending.pop() {
            for token in formula.0 {
                match token {
                    Token::Amount(pattern) | Token::Total(pattern) => read.push(pattern),
                    Token::Parameter(name) if self.definitions.varies(name).with_amounts && seen.insert(name) => {
                        pending.extend(self.definitions.formula(name))
                    }
                    _ => {}
                }
            }
        }
        read
    }

    /// The parameters without a definition that these rest on, in the order in which they are met.
    pub fn free_parameters(&self, names: impl Iterator<Item = Name>) -> Vec<Name> {
        let mut pending: VecDeque<Name> = names.collect();
        let mut seen = FxHashSet::default();
        let mut free = Vec::new();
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
        // The reactants can be reordered in up to so many factorial ways, and numbers end at 170!.
        const MOST_MASS_REACTANTS: usize = 170;
        if at.rule.kinetics == Kinetics::Mass && at.rule.left.len() > MOST_MASS_REACTANTS {
            return Err(Obstacle::new(at.line, Cause::TooManyReactants { limit: MOST_MASS_REACTANTS }));
        }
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

    /// With each formula, observable and `time` that it names put in. None if that is too long.
    pub fn written_out(&self, formula: Formula) -> Option<Formula> {
        let stays = |name| !self.definitions.varies(name).is_formula() && !self.names_observable(name);
        if formula.parameters().all(stays) {
            return Some(formula);
        }
        let mut known = FxHashMap::<Name, Formula>::default();
        let mut room = 4 * MAX_FORMULA_SIZE;
        let mut put_in = |formula: Formula, known: &FxHashMap<Name, Formula>| {
            room = room.checked_sub(formula.parameters().filter_map(|name| Some(known.get(&name)?.0.len())).sum())?;
            Some(
                formula.replacing(
                    |token| if let Token::Parameter(name) = token { known.get(name).cloned() } else { None },
                ),
            )
        };
        for (name, definition) in self.definitions_under(formula.parameters(), stays) {
            known.insert(name, put_in(definition, &known)?);
        }
        put_in(formula, &known)
    }

    /// Written out, for a state in which amounts are numbers of molecules. Such a state has no time.
    pub fn for_states(&self, formula: Formula, line: impl Into<Option<usize>> + Copy) -> Result<Formula, Obstacle> {
        if self.definitions.formula_varies(&formula).with_clock {
            return Err(Obstacle::new(line, Cause::Clock));
        }
        Ok(self.in_units(self.written_out(formula).ok_or_else(|| Obstacle::new(line, Cause::FormulaTooLarge))?))
    }

    /// Under a scale, written out and with each number of molecules divided by it.
    pub fn in_units(&self, formula: Formula) -> Formula {
        let Some(scale) = self.scale else { return formula };
        let formula = self.written_out(formula.clone()).unwrap_or(formula);
        let in_units = |token: &Token| Formula(vec![token.clone()]).combine(Operator::Divide, Formula::number(scale));
        formula.replacing(|token| matches!(token, Token::Amount(_)).then(|| in_units(token)))
    }

    /// What makes a rate in units into firings of single molecules, or under `mass` into those of each way.
    pub fn firings_per_unit(&self, rule: &Rule) -> f64 {
        let reactants = if rule.kinetics == Kinetics::Mass { rule.left.len() } else { 0 };
        self.scale.map_or(1.0, |scale| scale.powi(1 - reactants as i32))
    }

    /// A rate for single molecules. A flux fires each direction only while its sign is that way.
    pub fn counting_rate(&self, at: RuleAt, rate: Formula) -> Result<Formula, Obstacle> {
        let mut rate = self.for_states(rate, at.line)?;
        if at.rule.kinetics == Kinetics::Flux {
            rate = rate.combine(Operator::Max, Formula::number(0.0));
        }
        Ok(match self.firings_per_unit(at.rule) {
            1.0 => rate,
            factor => rate.combine(Operator::Multiply, Formula::number(factor)),
        })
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
