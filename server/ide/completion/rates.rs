//! The operands of a rate, and pieces of the rule itself.

use bcsl_model::read_count;
use bcsl_model::spelling::written_rule;
use bcsl_syntax::ast::{Form, Item};
use bcsl_syntax::{Line, Name, Place, Section, ast};
use itertools::Itertools;

use super::item::{Completion, ItemKind};
use super::offer::{MOST_ITEMS, Offer};
use crate::hover::Block;
use crate::vocabulary::{CLOCK, Callable};

impl Offer<'_> {
    /// The side whose amounts the rate at the cursor depends on.
    pub(super) fn reactants(rule: &ast::Rule) -> &[ast::Term] {
        if rule.is_two_way() && rule.rates.len() > 1 { &rule.right } else { &rule.left }
    }

    pub(super) fn operands(&mut self, probe: &Line) {
        let model = self.model;
        let starts_rate =
            written_rule(probe).and_then(|rule| rule.rates.last()).is_some_and(|rate| rate.span.start() == self.start);
        if starts_rate {
            self.functions(|name| name == "mass");
        }
        if let Item::Function(function) = &probe.item {
            for argument in &function.arguments {
                self.add(argument.name.as_str(), ItemKind::Variable, "argument");
            }
        }
        if let Some(rule) = written_rule(probe).filter(|rule| rule.domains.is_empty()) {
            self.reactant_amounts(probe, rule, starts_rate);
            self.variable();
        }
        let being_defined = if let Item::Definition(named) | Item::Observable(named) = &probe.item {
            Some(named.name.name)
        } else {
            None
        };
        let is_constant = matches!(self.line.section, Section::Inits | Section::Scenarios);
        self.parameters(|name| {
            Some(name) != being_defined && !(is_constant && model.definitions.varies(name).is_formula())
        });
        if self.line.section == Section::Observables {
            self.agents();
        }
        if !is_constant {
            let observables = model.definitions.observable_lines.keys().copied();
            for name in
                self.some(observables.filter(|&name| Some(name) != being_defined && model.names_observable(name)))
            {
                self.add(name.as_str(), ItemKind::Variable, "observable");
            }
            if model.definitions.is_clock(Name::new("time")) && self.line.section != Section::Properties {
                self.add("time", ItemKind::Keyword, "the clock");
                self.document(Block::Text(CLOCK.into()));
            }
        }
        self.functions(|name| name != "mass" && (starts_rate || name != "flux") && !(is_constant && name == "total"));
    }

    /// Each on its own, and at the start of a rate their product too.
    fn reactant_amounts(&mut self, probe: &Line, rule: &ast::Rule, starts_rate: bool) {
        let amount = |term: &ast::Term| format!("[{}]", probe.slice(term.complex.span));
        let reactants = Self::reactants(rule);
        for amount in reactants.iter().map(amount).unique().take(MOST_ITEMS) {
            self.add(amount, ItemKind::Structure, "amount of a reactant");
        }
        if starts_rate {
            let factor = |term: &ast::Term| match read_count(probe, term.count) {
                Ok(count) if count > 1 => format!("*{}**{count}", amount(term)),
                _ => format!("*{}", amount(term)),
            };
            let product = format!("${{1:k}}{}", reactants.iter().map(factor).join(""));
            self.add_snippet("mass action", "a constant times the reactants' amounts", product);
        }
    }

    pub(super) fn parameters(&mut self, wanted: impl Fn(Name) -> bool) {
        let definitions = &self.model.definitions;
        for name in self.some(definitions.parameter_lines.keys().copied().filter(|&name| wanted(name))) {
            let detail = match definitions.values.get(&name) {
                Some(value) => format!("= {value:?}"),
                None if definitions.varies(name).is_formula() => "formula".into(),
                None => "parameter".into(),
            };
            self.add(name.as_str(), ItemKind::Parameter, detail);
        }
    }

    /// The file's own first, which hide the built-in ones of their names.
    fn functions(&mut self, wanted: impl Fn(&str) -> bool) {
        let model = self.model;
        let function_lines = &self.model.definitions.function_lines;
        let built_in = Callable::built_in().filter(|callable| !function_lines.contains_key(&Name::new(callable.name)));
        let defined =
            self.some(function_lines.keys().copied()).into_iter().filter_map(|name| Callable::named(model, name));
        for callable in defined.chain(built_in).filter(|callable| wanted(callable.name)) {
            self.items.push(Completion {
                label: callable.name.into(),
                kind: ItemKind::Function,
                detail: callable.label(),
                snippet: Some(callable.snippet()),
                documentation: Some(Block::Text(callable.meaning)),
            });
        }
    }

    /// Whole pieces of the rule itself: its left side after the arrow, its reactants in a rate's brackets.
    pub(super) fn starters(&mut self, probe: &Line, place: Place) {
        let Some(rule) = written_rule(probe) else { return };
        let starts_here =
            |complex: &ast::Complex| complex.span.start() == self.start && complex.agents[0].form == Form::Bare;
        if place == Place::Right
            && let (Some(first), Some(last)) = (rule.left.first(), rule.left.last())
        {
            if rule.right.first().is_some_and(|term| term.span.start() == self.start) {
                self.add(probe.slice(first.span.to(last.span)), ItemKind::Snippet, "the left side, to change");
            }
        } else if rule.rates.iter().flat_map(ast::Expression::complexes).any(starts_here) {
            let reactants =
                Self::reactants(rule).iter().map(|term| probe.slice(term.complex.span)).unique().take(MOST_ITEMS);
            for reactant in reactants {
                self.add(reactant, ItemKind::Structure, "a reactant");
            }
        }
    }
}
