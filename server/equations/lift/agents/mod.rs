//! The agents, sites and complexes behind flat species.
//!
//! Where the comments have BioNetGen's notation, that is the answer (`notation`, `bonds`). Otherwise `composition` finds who is
//! in each species, `marks` who carries what, and `sites` names it all.

mod bonds;
mod composition;
mod evidence;
mod like_sites;
mod marks;
pub mod names;
mod notation;
mod sites;
mod steps;
pub mod words;

use bcsl_model::{Agent, Complex, Kind, Site};
use bcsl_syntax::Name;
use evidence::Evidence;
use itertools::Itertools;
use names::Names;

use super::scheme::Scheme;

/// Of each species of a flat model.
pub struct Structure {
    /// All distinct, and each with all its sites.
    pub species: Vec<Complex>,
    /// A name for it, if it has one that says anything.
    pub labels: Vec<Option<String>>,
}

/// None unless most species have the notation, and most bindings agree with it.
fn by_notation(scheme: &Scheme, evidence: &[Evidence], names: &mut Names) -> Option<Vec<Complex>> {
    let parsed = evidence.iter().map(|one| notation::parse(one.description).filter(|_| !one.is_given)).collect_vec();
    let has_sites = parsed.iter().flatten().flatten().any(|molecule| !molecule.components.is_empty());
    let molecules = |side: &[u32]| {
        let all: Option<Vec<_>> = side.iter().map(|&species| parsed[species as usize].as_ref()).collect();
        Some(all?.into_iter().flatten().map(|molecule| molecule.name).sorted().collect_vec())
    };
    let bindings = scheme
        .reactions
        .iter()
        .map(|reaction| reaction.net())
        .filter(|[taken, made]| taken.len() == 2 && made.len() == 1);
    let (agreeing, others): (Vec<_>, Vec<_>) =
        bindings.partition(|[taken, made]| molecules(taken).is_some_and(|all| Some(all) == molecules(made)));
    if !has_sites || 2 * parsed.iter().flatten().count() <= parsed.len() || agreeing.len() < others.len() {
        return None;
    }
    for (old, _) in scheme.species.iter().zip(&parsed).filter(|(_, parsed)| parsed.is_none()) {
        names.keep(old.agents[0].name);
    }
    let noted =
        parsed.iter().zip(&scheme.species).filter_map(|(parsed, old)| Some((parsed.as_deref()?, old.compartment)));
    let mut complexes = bonds::complexes(&noted.collect_vec(), names).into_iter();
    parsed
        .iter()
        .zip(&scheme.species)
        .map(|(parsed, old)| if parsed.is_some() { complexes.next() } else { Some(old.clone()) })
        .collect()
}

fn by_stoichiometry(scheme: &Scheme, evidence: &[Evidence], names: &mut Names) -> Vec<Complex> {
    let composition = composition::find(scheme, evidence);
    let is_as_before = composition.atoms.iter().flatten().unique().count() == composition.types.len();
    if is_as_before {
        return scheme.species.clone();
    }
    let marked = marks::find(scheme, &composition, evidence);
    let mut species = sites::species(scheme, &composition, evidence, &marked, names);
    like_sites::unfold(scheme, &mut species, |species| evidence[species].is_given, names);
    species
}

/// Numbers the species that are still alike, in one more site. What an alias says comes first, and so gets no number.
fn keep_apart(species: &mut [Complex], evidence: &[Evidence], names: &mut Names) {
    let in_order = (0..species.len()).sorted_by_key(|&place| !evidence[place].is_given);
    let groups = in_order.into_group_map_by(|&place| species[place].clone().sorted()).into_values();
    let groups = groups.filter(|group| group.len() > 1).sorted().collect_vec();
    let numbers =
        (0..groups.iter().map(Vec::len).max().unwrap_or(0)).map(|number| Name::new(&number.to_string())).collect_vec();
    if numbers.is_empty() {
        return;
    }
    let name = names.agent("variant");
    for group in groups {
        let first = species[group[0]].agents.iter().find(|agent| agent.kind == Kind::Structure).cloned();
        for (&place, &number) in group.iter().zip(&numbers).skip(1) {
            if let Some(agent) = species[place].agents.iter_mut().find(|agent| Some(&**agent) == first.as_ref()) {
                agent.overwrite(&[Site { name, state: Some(number) }]);
            }
        }
    }
}

/// A site that an agent lacks would be open, and it would be no species.
fn complete(species: &mut [Complex]) {
    let agents = species.iter().flat_map(|complex| &complex.agents);
    let sites =
        agents.flat_map(|agent| agent.sites.iter().map(|site| (agent.type_(), site.name))).unique().into_group_map();
    let completed = |agent: &Agent| {
        let mut agent = agent.clone();
        for &name in sites.get(&agent.type_()).into_iter().flatten() {
            let state = agent.state(name).or(Some(Name::new("0")));
            agent.overwrite(&[Site { name, state }]);
        }
        agent
    };
    for complex in species {
        *complex = complex.map(completed);
    }
}

pub fn find(scheme: &Scheme, names: &mut Names) -> Structure {
    let evidence = evidence::gather(scheme);
    let noted = by_notation(scheme, &evidence, names);
    let has_notation = noted.is_some();
    let mut species = noted.unwrap_or_else(|| by_stoichiometry(scheme, &evidence, names));
    complete(&mut species);
    keep_apart(&mut species, &evidence, names);
    complete(&mut species);
    let labels =
        evidence.into_iter().map(|one| (one.has_telling_name() && !has_notation).then_some(one.label)).collect();
    Structure { species, labels }
}
