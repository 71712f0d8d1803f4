//! Lifting: the agents, sites and complexes behind flat species, and the rules behind the reactions.
//!
//! ```text
//! E::c + S::c <=> ES::c          E::c + S(P{0})::c <=> E.S(P{0})::c
//! ES::c => E::c + Sp::c          E.S(P{0})::c => E::c + S(P{1})::c
//! ```
//!
//! `scheme` lists the reactions, `agents/` guesses what each species is, `fold/` finds the rules, and `text/` writes them. A wrong
//! guess makes an ugly model, and never another one: `proof` compares the result with the input, and a result that fails gives way
//! to a plainer one.

mod agents;
mod constant;
mod fold;
mod notes;
mod proof;
mod scenarios;
mod scheme;
mod steps;
#[cfg(test)]
mod tests;
mod text;
mod universe;

use agents::Structure;
use agents::names::Names;
use bcsl_model::{Complex, Kinetics, Model, RateOptions, Signature};
pub use constant::Merging;
use fold::sketch::{LEFT, RIGHT};
use fold::{Folded, Folding};
use itertools::Itertools;
use proof::{Claim, as_inits};
use scheme::{Scheme, Style, style_of};
use serde::Serialize;
pub use steps::{AsComplex, fold_into_one};
pub use text::Draft;
use text::Writer;
use text::aliases::Speller;

use crate::compare::Renamed;

#[derive(Clone, Copy, Default)]
pub struct LiftOptions<'a> {
    pub rates: RateOptions,
    pub merging: Merging<'a>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Lifted {
    pub text: String,
    /// Each species of the input, and what it has become.
    pub species: Vec<Renamed>,
    /// These two count lines.
    pub rules_before: usize,
    pub rules_after: usize,
    /// Each constant that a rule no longer uses, with the one of equal value that it uses instead.
    pub merged: Vec<Renamed>,
    pub notes: Vec<String>,
}

fn count_rules(model: &Model) -> usize {
    model.meanings.iter().filter(|meaning| !meaning.rules.is_empty() || meaning.open.is_some()).count()
}

/// Whether it is flat, and two of its species bind to give a third.
pub fn has_hidden_complexes(model: &Model) -> bool {
    notes::has_opaque_binding(model) && style_of(model) == Style::Flat
}

fn unchanged(model: &Model, species: &[Complex], mut notes: Vec<String>, cause: &str) -> Lifted {
    notes.push(format!("{cause}; the model stays as it is"));
    let rules = count_rules(model);
    let species =
        species.iter().map(|species| Renamed { old: species.to_string(), new: species.to_string() }).collect();
    Lifted { text: model.text(), species, rules_before: rules, rules_after: rules, merged: Vec::new(), notes }
}

fn merged(scheme: &Scheme, rules: &[Folded]) -> Vec<Renamed> {
    let mut pairs = Vec::new();
    for cover in rules.iter().map(|rule| &rule.cover) {
        for &(reaction, direction) in &cover.reactions {
            pairs.extend(
                scheme.reactions[reaction].constant.iter().flat_map(|old| old.replaced_in(&cover.constants[direction])),
            );
        }
    }
    pairs.into_iter().unique().map(|(old, new)| Renamed { old: old.to_string(), new: new.to_string() }).collect()
}

struct Attempt<'s> {
    scheme: &'s Scheme<'s>,
    structure: &'s Structure,
    signature: &'s Signature,
    names: &'s Names,
}

impl Attempt<'_> {
    fn writer<'w>(&'w self, speller: &'w Speller) -> Writer<'w> {
        let shortens_sums = self.scheme.style == Style::Flat;
        Writer {
            scheme: self.scheme,
            species: &self.structure.species,
            signature: self.signature,
            speller,
            shortens_sums,
        }
    }

    fn folding(&self) -> Folding {
        let scheme = self.scheme;
        // A regulation tells rules apart by their labels.
        if scheme.model.regulation.is_some() {
            return Folding::default();
        }
        let speller = Speller::new(scheme.model, false);
        let writer = self.writer(&speller);
        let is_mass = |line: usize| scheme.on_line(line).iter().all(|reaction| reaction.kinetics == Kinetics::Mass);
        fold::fold(scheme, writer.species, self.signature, |_| true, |line| is_mass(line) && writer.has_new_sides(line))
    }

    fn draft(&self, rules: &[Folded]) -> Draft {
        let mut speller = Speller::new(self.scheme.model, true);
        let complexes =
            rules.iter().flat_map(|rule| [LEFT, RIGHT].map(|side| rule.sketch.side(side))).flatten().collect_vec();
        let lists =
            rules.iter().filter_map(|rule| rule.variable.as_ref()).filter(|variable| variable.requirements.is_none());
        let sequences =
            complexes.iter().map(|complex| &complex.agents).chain(lists.flat_map(|variable| &variable.values));
        if self.scheme.style == Style::Flat {
            speller.add_aliases(sequences.map(Vec::as_slice).collect(), self.structure, &mut self.names.clone());
        }
        self.writer(&speller).draft(rules)
    }
}

/// The model has no error.
pub fn lift(model: &Model, options: LiftOptions) -> Lifted {
    let mut apart = scenarios::replaced_parameters(model);
    let merging = match options.merging {
        Merging::None => Merging::None,
        Merging::AllBut(others) => {
            apart.extend(others);
            Merging::AllBut(&apart)
        }
    };
    let Ok(scheme) = Scheme::new(model, options.rates.sharing, merging) else {
        return unchanged(model, &[], Vec::new(), "the reactions are too many to list");
    };
    let mut names = Names::new(model);
    let (structure, signature) = if scheme.style == Style::Flat {
        let structure = agents::find(&scheme, &mut names);
        let signature = Model::parse(&as_inits(structure.species.iter())).signature;
        (structure, signature)
    } else {
        (Structure { species: scheme.species.clone(), labels: Vec::new() }, model.signature.clone())
    };
    let attempt = Attempt { scheme: &scheme, structure: &structure, signature: &signature, names: &names };
    let Folding { mut rules, is_cut_short } = attempt.folding();
    let mut notes = notes::about_input(&scheme);
    notes.extend(scenarios::note(model));
    if is_cut_short {
        notes.push("the search for rules ran out of its budget, so more reactions may fold than have".to_string());
    }
    let pairs = scheme.species.iter().cloned().zip(structure.species.iter().cloned()).collect_vec();
    let covers_all_species = scheme.style != Style::Patterns;
    let mut claim = Claim { rates: options.rates, for_any_values: true, species: pairs, covers_all_species };
    loop {
        let draft = attempt.draft(&rules);
        if draft.lines.is_empty() {
            let cause = match scheme.style {
                Style::Flat => "no agents were found behind the names, and no reactions that fold",
                _ => "no reactions were found that fold",
            };
            return unchanged(model, &scheme.species, notes, cause);
        }
        let text = draft.text(model);
        let merged = merged(&scheme, &rules);
        claim.for_any_values = merged.is_empty();
        if claim.holds(model, &text) {
            notes.extend(notes::about_labels(&scheme, &rules));
            let before = count_rules(model);
            let folded_lines = rules.iter().flat_map(|rule| rule.lines(&scheme)).unique().count();
            let renamed =
                |(old, new): (Complex, Complex)| Renamed { old: old.to_string(), new: new.sorted().to_string() };
            let species = claim.species.into_iter().map(renamed).collect();
            return Lifted {
                text,
                species,
                rules_before: before,
                rules_after: before - folded_lines + rules.len(),
                merged,
                notes,
            };
        }
        let open = rules.iter_mut().filter_map(|rule| rule.variable.as_mut()?.requirements.take()).count();
        if open == 0 && rules.is_empty() {
            return unchanged(
                model,
                &scheme.species,
                notes,
                "the result could not be shown to have the same equations",
            );
        }
        if open == 0 {
            rules.clear();
            notes.push("the folded rules could not be shown to have the same equations, so none are folded".into());
        }
    }
}
