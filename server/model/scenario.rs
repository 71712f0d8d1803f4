//! A scenario as the settings that make it of the model.

use std::sync::Arc;

use bcsl_syntax::Name;
use bcsl_syntax::ast::{self, Item, Postfix, ScenarioItem};
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::Token;
use super::matching::matches;
use super::meaning::{Amount, Meaning};
use super::rule::Term;
use super::setting::{Omitted, Setting, Target};
use super::{Complex, Model};

/// The model as it is written.
pub const BASE: &str = "base";
/// In a call, `base` and each of the model's own.
pub const ALL_SCENARIOS: &str = "all";

impl Model {
    /// Each with its line, in the order of the text.
    pub fn scenarios(&self) -> impl Iterator<Item = (usize, &ast::Scenario)> {
        self.scenario_lines.iter().filter_map(|&line| match &self.lines[line].item {
            Item::Scenario(scenario) => Some((line, &**scenario)),
            _ => None,
        })
    }

    /// By each label that may follow `without`, what it leaves out. `bind` also names the rules `bind_fw` and `bind_bw`.
    pub fn omissions(&self) -> FxHashMap<Name, Vec<(usize, Omitted)>> {
        let mut omissions: FxHashMap<Name, Vec<_>> = FxHashMap::default();
        let mut by_stem: FxHashMap<Name, Vec<_>> = FxHashMap::default();
        for (index, line) in self.lines.iter().enumerate() {
            let (label, rule) = match &line.item {
                Item::Rule(rule) => (rule.label, Some(rule)),
                Item::Event(event) => (event.label, None),
                _ => continue,
            };
            let Some(label) = label else { continue };
            omissions.entry(label.name).or_default().push((index, Omitted::Whole));
            if let Some(rule) = rule.filter(|rule| rule.is_two_way()) {
                for (backward, omitted) in [(false, Omitted::Forward), (true, Omitted::Backward)] {
                    omissions
                        .entry(rule.directed_label(backward).unwrap_or(label.name))
                        .or_default()
                        .push((index, omitted));
                }
            } else if let Some(stem) = ["_fw", "_bw"].iter().find_map(|suffix| label.name.as_str().strip_suffix(suffix))
            {
                by_stem.entry(Name::new(stem)).or_default().push((index, Omitted::Whole));
            }
        }
        for (stem, lines) in by_stem {
            omissions.entry(stem).or_insert(lines);
        }
        omissions
    }

    /// The species that a pattern stands for in a setting: that of the inits which it matches, or else its own.
    /// Without one, it gives the lines of those inits.
    pub fn species_to_set(&self, pattern: &Complex) -> Result<Complex, Vec<usize>> {
        let alike = self.inits().filter(|(_, init)| init.term.complex.shape == pattern.shape);
        let inits = alike.map(|(line, init)| (line, self.canonical(&init.term.complex)));
        let (lines, species): (Vec<_>, Vec<_>) = inits.filter(|(_, species)| matches(pattern, species)).unzip();
        match species.into_iter().all_equal_value() {
            Ok(species) => Ok(species),
            Err(None) if self.signature.is_specified(pattern) => Ok(pattern.clone()),
            Err(_) => Err(lines),
        }
    }

    pub(super) fn replaced_species(&self, written: &ast::Complex) -> Option<Result<Complex, Vec<usize>>> {
        let pattern = self.canonical(&self.scope().complex(written, None).ok()?);
        Some(self.species_to_set(&pattern))
    }

    /// None if it has an error.
    pub(super) fn replacement(&self, line: usize, written: &ast::Assignment) -> Option<(Target, Setting)> {
        let formula = self.context(&self.lines[line]).number(&written.value).ok()?;
        let is_number = formula.0.iter().all(|token| matches!(token, Token::Number(_) | Token::Operator(_)));
        let number = formula.evaluate(&FxHashMap::default(), |_| f64::NAN).filter(|_| is_number);
        Some(match &written.target.postfix[..] {
            [Postfix::Name(word)] => {
                let setting =
                    number.map_or(Setting::Formula(word.name, formula), |it| Setting::Parameter(word.name, it));
                (Target::Parameter(word.name), setting)
            }
            [Postfix::Amount(complex)] => {
                let species = self.replaced_species(complex)?.ok()?;
                (
                    Target::Init(species.clone()),
                    Setting::Init(species, number.map_or(Amount::Computed(formula), Amount::of)),
                )
            }
            _ => return None,
        })
    }

    /// The items of the scenarios on these lines and of those that they apply, each with its line, from the last to the first.
    /// Of a scenario that is applied twice, only the later time counts.
    pub(super) fn items_backwards(&self, lines: &[usize]) -> Vec<(usize, &ScenarioItem)> {
        let by_name: FxHashMap<Name, usize> = self.scenarios().map(|(line, it)| (it.name.name, line)).collect();
        let items_on = |line: usize| match &self.lines[line].item {
            Item::Scenario(scenario) => scenario.items.iter().map(|item| (line, item)).collect_vec(),
            _ => Vec::new(),
        };
        let mut applied = FxHashSet::default();
        let mut waiting = lines.iter().flat_map(|&line| items_on(line)).collect_vec();
        let mut items = Vec::new();
        while let Some((line, item)) = waiting.pop() {
            match item {
                ScenarioItem::Apply(word) => {
                    let other = by_name.get(&word.name).filter(|&&other| applied.insert(other));
                    waiting.extend(other.into_iter().flat_map(|&other| items_on(other)));
                }
                _ => items.push((line, item)),
            }
        }
        items
    }

    /// One for each thing that the scenario changes. None if the model has no scenario of that name.
    pub fn scenario(&self, name: &str) -> Option<Vec<Setting>> {
        self.stacked_scenarios(&[name])
    }

    /// The same for several, of which each is applied over those before it.
    pub fn stacked_scenarios(&self, names: &[&str]) -> Option<Vec<Setting>> {
        let mut lines = Vec::new();
        for &name in names.iter().filter(|&&name| name != BASE) {
            lines.push(self.scenarios().find(|(_, scenario)| scenario.name.name == Name::new(name))?.0);
        }
        let omissions = std::cell::LazyCell::new(|| self.omissions());
        let mut omitted: FxHashMap<usize, Omitted> = FxHashMap::default();
        let mut targets = Vec::new();
        let mut settings = Vec::new();
        for (line, item) in self.items_backwards(&lines) {
            if let ScenarioItem::Without(label) = item {
                for &(line, part) in omissions.get(&label.name).into_iter().flatten() {
                    let known = omitted.entry(line).or_insert(part);
                    *known = if *known == part { part } else { Omitted::Whole };
                }
            } else if let ScenarioItem::Replace(written) = item
                && let Some((target, setting)) = self.replacement(line, written).filter(|(it, _)| !targets.contains(it))
            {
                targets.push(target);
                settings.push(setting);
            }
        }
        settings.reverse();
        settings.extend(
            omitted.into_iter().sorted_by_key(|(line, _)| *line).map(|(line, part)| Setting::Without(line, part)),
        );
        Some(settings)
    }

    /// For judging what can ever happen: each species that a scenario starts with can come, as if an event brought it.
    pub fn with_all_scenarios(self: &Arc<Model>) -> Arc<Model> {
        let mut supplies = Vec::new();
        for (line, scenario) in self.scenarios().filter(|(line, _)| !self.is_left_out(*line)) {
            let raised = |written: &ast::Assignment| match self.replacement(line, written)? {
                (_, Setting::Init(species, amount)) if amount != Amount::Whole(0) => {
                    Some(Term { complex: species.into(), span: written.target.complexes().next()?.span })
                }
                _ => None,
            };
            let raised: Box<[Term]> = scenario.replacements().filter_map(raised).collect();
            supplies.extend((!raised.is_empty()).then_some((line, raised)));
        }
        if supplies.is_empty() {
            return self.clone();
        }
        let mut model = Model { without_scenarios: Some(self.clone()), ..Model::clone(self) };
        for (line, raised) in supplies {
            for term in &raised {
                model.signature.count(&term.complex, 1);
            }
            let mut probes = self.meanings[line].probes.clone();
            probes.retain(|probe| raised.iter().all(|term| term.span != probe.span));
            model.meanings[line] = Meaning { raised, probes, ..Meaning::default() }.into();
        }
        model.find_lists();
        model.holders.take();
        model.into()
    }

    /// What `with_all_scenarios` made this one of, if it did.
    pub fn without_scenarios(&self) -> Option<&Model> {
        self.without_scenarios.as_deref()
    }
}
