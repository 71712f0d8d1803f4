//! Declares the inferred signatures, so that a misspelt site or state becomes an error.
//!
//! For `K(S{u})::cyt => K(S{p})::cyt`, adds `K(S)` and `S{p, u}` under `#! signatures`.

use bcsl_model::spelling::spell_signature;
use bcsl_model::{Kind, Model, Type};
use bcsl_syntax::{Role, Section};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Offer;
use crate::Edit;

const KIND: &str = "refactor.rewrite.signatures";

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let line = &model.lines[offer.cursor.line];
    let is_wanted =
        if line.is_header() || offer.only.is_some() { offer.wants(KIND) } else { line.has_code() && offer.is_small };
    // The states of a line that is left out would become undeclared.
    if !is_wanted || model.may_lack_species() {
        return;
    }
    let overstepped = overstepped(model);
    let types = undeclared(model).unique().filter(|type_| !overstepped.contains(type_));
    let lines = types
        .sorted_by_key(|&(name, kind)| (kind == Kind::Atomic, name))
        .map(|type_| spell_signature(model, type_, usize::MAX))
        .collect_vec();
    let edit = (!lines.is_empty()).then(|| Edit::append(model, Section::Signatures, &lines));
    offer.add(KIND, "Write the inferred signatures as `#! signatures`", edit);
}

fn undeclared(model: &Model) -> impl Iterator<Item = Type> {
    let agents = model.meanings.iter().flat_map(|meaning| meaning.complexes()).flat_map(|complex| &complex.agents);
    let types = agents
        .flat_map(|agent| [agent.type_()].into_iter().chain(agent.sites.iter().map(|site| (site.name, Kind::Atomic))));
    types.filter(|&type_| !model.signature.is_declared(type_))
}

/// The types to which a rate, an observable or an unused alias gives a site or state that no rule or init does.
/// Declaring them would make that line an error.
fn overstepped(model: &Model) -> FxHashSet<Type> {
    let mut used = Vec::new();
    for line in &model.lines {
        line.for_each_mention(|mention| match mention.role {
            Role::Site { of } => used.push(((of, Kind::Structure), mention.word.name)),
            Role::State { of } => used.push(((of, Kind::Atomic), mention.word.name)),
            _ => {}
        });
    }
    // A location adds a site without mentioning it as one.
    let probed = model.meanings.iter().flat_map(|meaning| &meaning.probes).flat_map(|probe| &probe.complex.agents);
    let aliased = model.definitions.aliases.values().flatten().flat_map(|agents| agents.iter());
    for agent in probed.chain(aliased).filter(|agent| agent.kind == Kind::Structure) {
        used.extend(agent.sites.iter().map(|site| (agent.type_(), site.name)));
    }
    used.into_iter()
        .filter(|(type_, member)| model.signature.members(*type_).binary_search(member).is_err())
        .map(|(type_, _)| type_)
        .collect()
}
