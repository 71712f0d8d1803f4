//! Small steps of a lift, for code actions.

use std::ops::Range;

use bcsl_model::{Agent, Complex, Model, RateOptions};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::constant::Merging;
use super::fold::fold;
use super::proof::{Claim, as_inits};
use super::scheme::{Scheme, Style, style_of};
use super::text::aliases::Speller;
use super::text::{Draft, Writer};

/// None unless the equations stay the same.
fn proven(scheme: &Scheme, species: &[Complex], draft: Draft, rates: RateOptions) -> Option<Draft> {
    let species = scheme.species.iter().cloned().zip(species.iter().cloned()).collect();
    let claim = Claim { rates, for_any_values: true, species, covers_all_species: scheme.style != Style::Patterns };
    claim.holds(scheme.model, &draft.text(scheme.model)).then_some(draft)
}

/// The rules on these lines as one. The model has no error.
pub fn fold_into_one(model: &Model, lines: Range<usize>, rates: RateOptions) -> Option<Draft> {
    let scheme = Scheme::new(model, rates.sharing, Merging::None).ok().filter(|_| model.regulation.is_none())?;
    let rules = fold(&scheme, &scheme.species, &model.signature, |line| lines.contains(&line), |_| false).rules;
    let speller = Speller::new(model, true);
    let writer = Writer {
        scheme: &scheme,
        species: &scheme.species,
        signature: &model.signature,
        speller: &speller,
        shortens_sums: false,
    };
    let draft = writer.draft(&rules);
    let has_all = lines.clone().all(|line| model.meanings[line].rules.is_empty() || draft.lines.contains_key(&line));
    proven(&scheme, &scheme.species, Some(draft).filter(|_| has_all && rules.len() == 1)?, rates)
}

/// A plain name that a rule makes by binding, and the agents that bind.
pub struct AsComplex<'m> {
    scheme: Scheme<'m>,
    pub parts: Vec<Agent>,
    species: Vec<Complex>,
    rates: RateOptions,
}

fn parts_of(model: &Model, name: Name) -> Option<Vec<Agent>> {
    let is_plain = model.can_only_be_structure(name) && model.signature.sites(name).is_empty();
    let binding = model.rules().map(|at| at.rule).find(|rule| {
        let gives_it =
            matches!(&rule.right[..], [only] if matches!(&only.complex.agents[..], [agent] if agent.name == name));
        gives_it && rule.left.len() > 1 && rule.pairs.iter().all(|pair| pair.left.is_none() || pair.right.is_none())
    });
    let parts = binding.filter(|_| is_plain)?.left.iter().flat_map(|term| &term.complex.agents);
    Some(parts.map(|agent| model.signature.fill(agent)).collect())
}

impl<'m> AsComplex<'m> {
    /// None also if two species would become one, or if the model has a pattern that might then match more. It has no error.
    pub fn new(model: &'m Model, name: Name, rates: RateOptions) -> Option<AsComplex<'m>> {
        let parts = parts_of(model, name).filter(|_| style_of(model) != Style::Patterns)?;
        let scheme = Scheme::new(model, rates.sharing, Merging::None).ok()?;
        let replaced = |old: &Complex| {
            let agents = old
                .agents
                .iter()
                .flat_map(|agent| if agent.name == name { &parts[..] } else { std::slice::from_ref(agent) });
            Complex::new(agents.cloned().collect(), old.compartment)
        };
        let species = scheme.species.iter().map(replaced).collect_vec();
        let are_apart = species.iter().map(|species| species.clone().sorted()).all_unique();
        are_apart.then_some(AsComplex { scheme, parts, species, rates })
    }

    /// With the parts in the place of the name, wherever it stands.
    pub fn draft(&self) -> Option<Draft> {
        let AsComplex { scheme, species, .. } = self;
        let signature = Model::parse(&as_inits(species.iter())).signature;
        let speller = Speller::new(scheme.model, true);
        let writer = Writer { scheme, species, signature: &signature, speller: &speller, shortens_sums: false };
        proven(scheme, species, writer.draft(&[]), self.rates)
    }
}
