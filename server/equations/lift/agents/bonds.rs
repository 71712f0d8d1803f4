//! Species with bonds as complexes, which have none.
//!
//! Where two species would be one without their bonds, a site's state also says what is bound there. Its *depth* is how far
//! that goes: 0 is `Y{p}`, 1 is `Y{p_Shc}`, and 2 is `Y{p_Shc_p_Grb2}`. Depths are raised one site at a time, always where
//! that parts the most species, until all are apart.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use bcsl_model::{Agent, Complex, Kind, Site, mix};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::names::Names;
use super::notation::Molecule;

const DEPTHS: usize = 5;
/// The site that holds a molecule's compartment in its own notation, where that is not the species'.
const PLACE: &str = "place";

/// A molecule's name, and that of a site. Several sites of one molecule may have the same.
type SiteKind<'t> = (&'t str, &'t str);
type Depths<'t> = FxHashMap<SiteKind<'t>, usize>;

/// A molecule, with the state of each site at each depth. An empty one is no state.
struct Described<'t> {
    name: &'t str,
    sites: Vec<(&'t str, [String; DEPTHS])>,
}

struct Describer<'m, 't> {
    molecules: &'m [Molecule<'t>],
    /// Those that are seen in more than one state.
    varying: &'m FxHashSet<SiteKind<'t>>,
}

impl<'t> Describer<'_, 't> {
    /// What is bound at a site, each as its molecule and its site.
    fn partners(&self, own @ (molecule, site): (usize, usize)) -> Vec<(usize, usize)> {
        let bonds = &self.molecules[molecule].components[site].bonds;
        if bonds.is_empty() {
            return Vec::new();
        }
        let all = self
            .molecules
            .iter()
            .enumerate()
            .flat_map(|(place, one)| (0..one.components.len()).map(move |site| (place, site)));
        let shares_bond = |&(molecule, site): &(usize, usize)| {
            self.molecules[molecule].components[site].bonds.iter().any(|bond| bonds.contains(bond))
        };
        all.filter(|other| *other != own).filter(shares_bond).collect()
    }

    fn bound_at(&self, site: (usize, usize), depth: usize) -> Vec<String> {
        let partners = if depth == 0 { Vec::new() } else { self.partners(site) };
        partners.into_iter().map(|partner| self.seen_from(partner, depth - 1)).sorted().collect()
    }

    /// A molecule, as it looks from one of its sites.
    fn seen_from(&self, (molecule, entry): (usize, usize), depth: usize) -> String {
        let Molecule { name, components, .. } = &self.molecules[molecule];
        let mut details = Vec::new();
        for (site, component) in components.iter().enumerate().filter(|_| depth > 0) {
            let state = component.state.filter(|_| self.varying.contains(&(name, component.name))).map(String::from);
            let bound = if site == entry { Vec::new() } else { self.bound_at((molecule, site), depth) };
            details.push((component.name, state.into_iter().chain(bound).join("_")));
        }
        let details = details.into_iter().sorted().map(|(_, detail)| detail).filter(|detail| !detail.is_empty());
        [name.to_string()].into_iter().chain(details).join("_")
    }

    fn described(&self, place: usize) -> Described<'t> {
        let Molecule { name, components, compartment } = &self.molecules[place];
        let state = |site: usize, depth: usize| {
            let state = components[site]
                .state
                .map(String::from)
                .into_iter()
                .chain(self.bound_at((place, site), depth))
                .join("_");
            if state.is_empty() && depth > 0 { "free".into() } else { state }
        };
        let sites = components
            .iter()
            .enumerate()
            .map(|(site, own)| (own.name, std::array::from_fn(|depth| state(site, depth))));
        let placed = compartment
            .map(|name| (PLACE, std::array::from_fn(|depth| if depth > 0 { name.into() } else { String::new() })));
        Described { name, sites: sites.chain(placed).collect() }
    }
}

impl<'t> Described<'t> {
    fn states(&self, depths: &Depths<'t>) -> impl Iterator<Item = (&'t str, &str)> {
        let at_depth = self
            .sites
            .iter()
            .map(|(site, states)| (*site, states[depths.get(&(self.name, site)).copied().unwrap_or(0)].as_str()));
        at_depth.filter(|(_, state)| !state.is_empty())
    }
}

fn fingerprint<'t>((molecules, compartment): &(Vec<Described<'t>>, Name), depths: &Depths<'t>) -> (u64, Name) {
    let of_molecule = |molecule: &Described<'t>| {
        let states = molecule.states(depths).map(|state| mix(FxBuildHasher.hash_one(state)));
        mix(states.fold(FxBuildHasher.hash_one(molecule.name), u64::wrapping_add))
    };
    (molecules.iter().map(of_molecule).fold(0, u64::wrapping_add), *compartment)
}

fn depths<'t>(species: &[(Vec<Described<'t>>, Name)]) -> Depths<'t> {
    let mut depths = Depths::default();
    loop {
        let groups = species.iter().into_group_map_by(|one| fingerprint(one, &depths));
        let alike = groups.into_values().filter(|group| group.len() > 1).concat();
        let molecules = alike.iter().flat_map(|(molecules, _)| molecules);
        let kinds = molecules
            .flat_map(|molecule| molecule.sites.iter().map(|(site, _)| (molecule.name, *site)))
            .unique()
            .sorted()
            .collect_vec();
        let apart = |depths: &Depths<'t>| alike.iter().map(|one| fingerprint(one, depths)).unique().count();
        let before = apart(&depths);
        let best_at = |depth: usize| {
            let shallower = kinds.iter().filter(|kind| depths.get(kind).is_none_or(|own| *own < depth));
            let raised = shallower.map(|&kind| depths.clone().into_iter().chain([(kind, depth)]).collect::<Depths>());
            raised
                .map(|depths| (apart(&depths), depths))
                .filter(|(after, _)| *after > before)
                .max_by_key(|(after, _)| *after)
        };
        match (1..DEPTHS).find_map(best_at) {
            Some((_, raised)) => depths = raised,
            None => return depths,
        }
    }
}

/// Each species comes with its compartment.
pub fn complexes(species: &[(&[Molecule], Name)], names: &mut Names) -> Vec<Complex> {
    let molecules = || species.iter().flat_map(|(molecules, _)| *molecules);
    let stated = molecules()
        .flat_map(|molecule| molecule.components.iter().map(|site| ((molecule.name, site.name), site.state)));
    let varying = stated.unique().map(|(kind, _)| kind).duplicates().collect();
    let describe = |&(molecules, compartment): &(_, Name)| {
        let describer = Describer { molecules, varying: &varying };
        ((0..molecules.len()).map(|place| describer.described(place)).collect_vec(), compartment)
    };
    let described = species.iter().map(describe).collect_vec();
    let depths = depths(&described);

    let agents: FxHashMap<&str, Name> =
        molecules().map(|molecule| molecule.name).unique().map(|name| (name, names.agent(name))).collect();
    let repeated: FxHashSet<&str> =
        species.iter().flat_map(|(all, _)| all.iter().map(|molecule| molecule.name).duplicates()).collect();
    // A site of a structure is there once. So like sites become atomic agents beside a molecule that is never in a complex
    // twice, and are numbered otherwise.
    let layout = |molecule: &Described| {
        let mut sites = Vec::new();
        for (site, states) in molecule.states(&depths).sorted().into_group_map().into_iter().sorted() {
            let stands_beside = states.len() > 1 && !repeated.contains(molecule.name);
            for (number, state) in (1..).zip(&states) {
                let name = if states.len() > 1 && !stands_beside { format!("{site}{number}") } else { site.into() };
                sites.push((name, Name::new(state), stands_beside));
            }
        }
        sites
    };
    let mut states: BTreeMap<(Name, String), Vec<Name>> = BTreeMap::new();
    for molecule in described.iter().flat_map(|(molecules, _)| molecules) {
        for (site, state, _) in layout(molecule) {
            let known = states.entry((agents[molecule.name], site)).or_default();
            known.extend((!known.contains(&state)).then_some(state));
        }
    }
    let mut site_names: BTreeMap<(Name, String), Name> = BTreeMap::new();
    for ((agent, site), states) in states {
        let siblings = site_names.iter().filter(|((own, _), _)| *own == agent).map(|(_, name)| *name).collect_vec();
        let name = names.site(&site, agent, &states, &siblings);
        site_names.insert((agent, site), name);
    }
    let as_agents = |molecule: &Described| {
        let mut all = vec![Agent::open((agents[molecule.name], Kind::Structure))];
        for (site, state, stands_beside) in layout(molecule) {
            let name = site_names[&(all[0].name, site)];
            all.extend(stands_beside.then(|| Agent::open((name, Kind::Atomic))));
            let owner = if stands_beside { all.len() - 1 } else { 0 };
            all[owner].overwrite(&[Site { name, state: Some(state) }]);
        }
        all
    };
    described
        .iter()
        .map(|(molecules, compartment)| Complex::new(molecules.iter().flat_map(as_agents).collect(), *compartment))
        .collect()
}
