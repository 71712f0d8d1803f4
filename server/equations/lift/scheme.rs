//! The species and reactions of a model, each with the line that it comes from.
//!
//! Those that are written but cannot occur are among them, since an init of 0 can be set.

use std::sync::Arc;

use bcsl_analysis::Network;
use bcsl_model::spelling::{value_of, written_complexes, written_rule};
use bcsl_model::units::Units;
use bcsl_model::{Complex, Kinetics, Model, RuleAt, Sharing, Term};
use bcsl_rewriting::{Budget, SpeciesId, SpeciesIds, Work};
use bcsl_syntax::ast::{self, Form, Item};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::constant::{Constant, Merging, Quantity};
use super::universe::Universe;
use crate::cancel::{Canceller, Formulas};
use crate::law::divided;

/// To list the species and reactions of a model with open sites.
const LISTING_WORK: u64 = 30_000_000;

pub struct Reaction {
    pub line: usize,
    pub is_backward: bool,
    /// In the order of the text, if the rule has no other reaction.
    pub left: SpeciesIds,
    pub right: SpeciesIds,
    pub kinetics: Kinetics,
    /// In how many ways its rule has it.
    pub weight: f64,
    /// With the weight in it. None unless it is mass action, or has no rate.
    pub constant: Option<Constant>,
}

/// The numbers with a unit in a rule's rate.
fn quantities(model: &Model, RuleAt { line, rule }: RuleAt) -> Vec<Quantity> {
    let line = &model.lines[line];
    let rate = written_rule(line).and_then(|written| written.directed_rate(rule.backward));
    let places = [rate.map(|rate| rate.span), value_of(line, rule).map(|value| value.span)];
    let mut found = Vec::new();
    for written in line.item.quantities() {
        if places.iter().flatten().any(|place| place.contains(written.span()))
            && let Ok(value) = Units::convert(model.units(), written)
        {
            found.push(Quantity { value, text: line.slice(written.span()).into() });
        }
    }
    found
}

/// Each side less what the other has too, copy for copy.
pub fn without_common<T: PartialEq>([mut left, mut right]: [SmallVec<[T; 4]>; 2]) -> [SmallVec<[T; 4]>; 2] {
    left.retain(|item| match right.iter().position(|other| other == item) {
        Some(place) => {
            right.remove(place);
            false
        }
        None => true,
    });
    [left, right]
}

impl Reaction {
    /// Its sides without the catalysts.
    pub fn net(&self) -> [SpeciesIds; 2] {
        without_common([self.left.clone(), self.right.clone()])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    /// Each species is written as one name, which may be an alias.
    Flat,
    /// Each complex that is written is a species.
    Ground,
    Patterns,
}

pub struct Scheme<'m> {
    pub model: &'m Model,
    pub style: Style,
    /// With all their sites, and sorted.
    pub species: Vec<Complex>,
    numbers: FxHashMap<Complex, SpeciesId>,
    /// In the order of the lines. A line with an open variable has none here.
    pub reactions: Vec<Reaction>,
}

/// None if the line writes no complex.
pub fn style_of_line(model: &Model, index: usize) -> Option<Style> {
    let of_complex = |written: &ast::Complex| match model.scope().complex(written, None) {
        Ok(complex) if model.signature.is_specified(&complex) => match &*written.agents {
            [only] if only.sites.is_empty() && only.form != Form::Atomic => Style::Flat,
            _ => Style::Ground,
        },
        _ => Style::Patterns,
    };
    let line = &model.lines[index];
    let has_variable = written_rule(line).is_some_and(|rule| !rule.domains.is_empty());
    if has_variable || !model.meanings[index].totals.is_empty() || matches!(line.item, Item::Signature(_)) {
        return Some(Style::Patterns);
    }
    written_complexes(line).into_iter().map(of_complex).max()
}

pub fn style_of(model: &Model) -> Style {
    (0..model.lines.len()).filter_map(|line| style_of_line(model, line)).max().unwrap_or(Style::Flat)
}

impl<'m> Scheme<'m> {
    pub fn new(model: &'m Model, sharing: Sharing, merging: Merging) -> Work<Scheme<'m>> {
        let style = style_of(model);
        let mut scheme =
            Scheme { model, style, species: Vec::new(), numbers: FxHashMap::default(), reactions: Vec::new() };
        let inits = model.inits().map(|(_, init)| &*init.term.complex);
        for complex in inits.chain(model.meanings.iter().flat_map(|meaning| meaning.complexes())) {
            if model.signature.is_specified(complex) {
                scheme.add(complex);
            }
        }
        let budget = if style == Style::Patterns { Budget::new(LISTING_WORK) } else { Budget::unlimited() };
        if style == Style::Patterns {
            let network = Network::within(&Arc::new(model.clone()).with_all_scenarios(), &budget)?;
            for species in 0..network.table.len() {
                scheme.add(&network.table.complex(species as SpeciesId));
            }
        } else {
            for written in model.lines.iter().flat_map(|line| written_complexes(line)) {
                model.scope().complex(written, None).iter().for_each(|complex| scheme.add(complex));
            }
        }
        let mut universe = Universe::new(&scheme.species, &model.signature);
        for at in model.rules().filter(|at| model.meanings[at.line].open.is_none()) {
            let constant = scheme.constant(at, sharing, merging);
            for ((left, right), weight) in universe.fire(at.rule, &budget, |_| true)?.unwrap_or_default() {
                // A plain rate counts a molecule as its own partner, and `mass` does not.
                let is_mass_action = at.rule.kinetics == Kinetics::Mass || left.iter().all_unique();
                let is_kept = |constant: &&Constant| left != right && (is_mass_action || constant.is_absent());
                let constant = constant.as_ref().filter(is_kept).map(|constant| constant.times(weight));
                let written = scheme.side(&at.rule.left).zip(scheme.side(&at.rule.right));
                let (left, right) = written.unwrap_or((left, right));
                let is_backward = at.rule.backward;
                let kinetics = at.rule.kinetics;
                scheme.reactions.push(Reaction { line: at.line, is_backward, left, right, kinetics, weight, constant });
            }
        }
        for species in scheme.species.len()..universe.mixture.table.len() {
            scheme.add(&universe.mixture.table.complex(species as SpeciesId));
        }
        Ok(scheme)
    }

    fn filled(&self, complex: &Complex) -> Complex {
        complex.map(|agent| self.model.signature.fill(agent)).sorted()
    }

    fn add(&mut self, complex: &Complex) {
        let species = self.filled(complex);
        if !self.numbers.contains_key(&species) {
            self.numbers.insert(species.clone(), self.species.len() as SpeciesId);
            self.species.push(species);
        }
    }

    /// None for a pattern with an open site.
    pub fn number(&self, complex: &Complex) -> Option<SpeciesId> {
        self.numbers.get(&self.filled(complex)).copied()
    }

    pub fn number_of_written(&self, written: &ast::Complex) -> Option<SpeciesId> {
        self.number(&self.model.scope().complex(written, None).ok()?)
    }

    fn side(&self, terms: &[Term]) -> Option<SpeciesIds> {
        terms.iter().map(|term| self.number(&term.complex)).collect()
    }

    fn constant(&self, at: RuleAt, sharing: Sharing, merging: Merging) -> Option<Constant> {
        let model = self.model;
        let Some(rate) = model.rate_as_written(at) else { return Some(Constant::absent(1.0)) };
        match at.rule.kinetics {
            Kinetics::Mass => Some(Constant::new(&rate, quantities(model, at), model, merging)),
            Kinetics::Plain if sharing == Sharing::Shared => {
                let patterns = at.rule.left.iter().map(|term| model.canonical(&term.complex));
                let (scale, divisors) = divided(&rate, patterns, &mut Canceller::new(model, Formulas::Kept));
                let is_constant = divisors.is_empty() && !model.definitions.formula_varies(&scale).with_amounts;
                (is_constant && model.range(&scale, None).low >= 0.0)
                    .then(|| Constant::new(&scale, quantities(model, at), model, merging))
            }
            Kinetics::Plain | Kinetics::Flux => None,
        }
    }

    pub fn on_line(&self, line: usize) -> &[Reaction] {
        let start = self.reactions.partition_point(|reaction| reaction.line < line);
        let end = self.reactions.partition_point(|reaction| reaction.line <= line);
        &self.reactions[start..end]
    }
}
