//! The operands of a rate, and pieces of the rule itself.

use itertools::Itertools;

use super::item::ItemKind;
use super::offer::{MOST_ITEMS, Offer};
use crate::model::read_count;
use crate::model::spelling::written_rule;
use crate::syntax::ast::Form;
use crate::syntax::{Line, Place, Section, ast};

impl Offer<'_> {
    /// The side whose amounts the rate at the cursor depends on.
    pub(super) fn reactants(rule: &ast::Rule) -> &[ast::Term] {
        if rule.is_two_way() && rule.rates.len() > 1 { &rule.right } else { &rule.left }
    }

    pub(super) fn operands(&mut self, probe: &Line) {
        let model = self.model;
        if let Some(rule) = written_rule(probe).filter(|rule| rule.domains.is_empty()) {
            let amount = |term: &ast::Term| format!("[{}]", probe.slice(term.complex.span));
            let reactants = Self::reactants(rule);
            reactants
                .iter()
                .map(amount)
                .unique()
                .take(MOST_ITEMS)
                .for_each(|amount| self.add(amount, ItemKind::Structure, "amount of a reactant"));
            if rule.rates.last().is_some_and(|rate| rate.span.start() == self.start) {
                let factor = |term: &ast::Term| match read_count(probe, term.count) {
                    Ok(count) if count > 1 => format!("*{}**{count}", amount(term)),
                    _ => format!("*{}", amount(term)),
                };
                self.add_snippet(
                    "mass action",
                    "a constant times the reactants' amounts",
                    format!("${{1:k}}{}", reactants.iter().map(factor).join("")),
                );
            }
            self.variable();
        }
        let own_name = probe.item.as_definition().map(|definition| definition.name.name);
        for name in self.some(model.definitions.parameter_lines.keys().copied().filter(|&name| Some(name) != own_name))
        {
            let value = model.definitions.values.get(&name).map_or("parameter".into(), |value| format!("= {value:?}"));
            self.add(name.as_str(), ItemKind::Parameter, value);
        }
        if self.line.section == Section::Observables {
            self.agents();
        }
    }

    /// Whole pieces of the rule itself: its left side after the arrow, its reactants in a rate's brackets.
    pub(super) fn starters(&mut self, probe: &Line, place: Place) {
        let Some(rule) = written_rule(probe) else { return };
        let starts_here =
            |complex: &ast::Complex| complex.span.start() == self.start && complex.agents[0].form == Form::Bare;
        if let (Place::Right, [first, ..], Some(last)) = (place, &rule.left[..], rule.left.last()) {
            if rule.right.first().is_some_and(|term| term.span.start() == self.start) {
                self.add(probe.slice(first.span.to(last.span)), ItemKind::Snippet, "the left side, to change");
            }
        } else if rule.rates.iter().flat_map(ast::Expression::complexes).any(starts_here) {
            let reactants =
                Self::reactants(rule).iter().map(|term| probe.slice(term.complex.span)).unique().take(MOST_ITEMS);
            reactants.for_each(|reactant| self.add(reactant, ItemKind::Structure, "a reactant"));
        }
    }
}
