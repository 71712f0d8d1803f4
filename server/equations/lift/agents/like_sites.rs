//! A chain of forms whose constants go 4k, 3k, 2k, k is four like sites that switch independently.
//!
//! A structure has each site once, so these become atomic agents beside it: `K(P{1})` is `K` and four of `K_site`,
//! of which one is `K_site{1}`.

use bcsl_model::{Agent, Complex, Kind, Site};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::names::Names;
use crate::lift::constant::are_equal;
use crate::lift::scheme::{Reaction, Scheme};

/// A free agent changes one site.
struct Change {
    from: Name,
    to: Name,
    number: f64,
}

/// An agent's name and a site's.
type Place = (Name, Name);

fn change(reaction: &Reaction, species: &[Complex]) -> Option<((Place, String), Change)> {
    let constant = reaction.constant.as_ref()?;
    let [[before], [after]] = reaction.net().map(|side| match side[..] {
        [only] => species[only as usize].agents.iter().collect_array().map_or([None], |[agent]| [Some(agent)]),
        _ => [None],
    });
    let (before, after) = before.zip(after).filter(|(before, after)| before.type_() == after.type_())?;
    let ((site, from), (_, to)) =
        before.stated().zip(after.stated()).filter(|(old, new)| old != new).exactly_one().ok()?;
    Some((((before.name, site), constant.key.clone()), Change { from, to, number: constant.number }))
}

/// The states in their order, if the changes lead through all of them with falling factors.
fn chain(mut changes: Vec<Change>, state_count: usize) -> Option<Vec<Name>> {
    changes.sort_by(|one, other| other.number.total_cmp(&one.number));
    changes.dedup_by(|one, other| (one.from, one.to, one.number) == (other.from, other.to, other.number));
    let unit = changes.last()?.number;
    let has_factors =
        changes.iter().rev().zip(1..).all(|(change, factor)| are_equal(1.0, change.number / unit / f64::from(factor)));
    let is_path = changes.iter().tuple_windows().all(|(one, next)| one.to == next.from);
    let states = [changes[0].from].into_iter().chain(changes.iter().map(|change| change.to)).collect_vec();
    (has_factors && is_path && states.len() == state_count && state_count > 2 && states.iter().all_unique())
        .then_some(states)
}

pub fn unfold(scheme: &Scheme, species: &mut [Complex], is_given: impl Fn(usize) -> bool, names: &mut Names) {
    let changes = scheme.reactions.iter().filter_map(|reaction| change(reaction, species)).into_group_map();
    for (((owner, site), _), changes) in changes.into_iter().sorted_by(|one, other| one.0.cmp(&other.0)) {
        let copies = |complex: &Complex| complex.agents.iter().filter(|agent| agent.name == owner).count();
        let owners = species.iter().flat_map(|complex| &complex.agents).filter(|agent| agent.name == owner);
        let Some(mut states) = chain(changes, owners.filter_map(|agent| agent.state(site)).unique().count()) else {
            continue;
        };
        if species.iter().enumerate().any(|(place, complex)| copies(complex) > usize::from(!is_given(place))) {
            continue;
        }
        if states.last().is_some_and(|state| state.as_str() == "0") {
            states.reverse();
        }
        let name = names.agent(&format!("{owner}_site"));
        for complex in species.iter_mut() {
            let Some(place) = complex.agents.iter().position(|agent| agent.name == owner) else { continue };
            let mut agents = complex.agents.clone();
            let set = states.iter().position(|&state| agents[place].state(site) == Some(state)).unwrap_or(0);
            agents[place].sites.retain(|own| own.name != site);
            let atomic = |number: usize| {
                let state = Some(Name::new(if number < set { "1" } else { "0" }));
                Agent { name, kind: Kind::Atomic, sites: [Site { name, state }].into_iter().collect() }
            };
            agents.splice(place + 1..place + 1, (0..states.len() - 1).map(atomic));
            *complex = Complex::new(agents, complex.compartment);
        }
    }
}
