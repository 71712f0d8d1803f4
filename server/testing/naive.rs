//! Reactions, the closure and the state space by brute force: products, permutations and sets of strings.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use bcsl_model::{Agent, Complex, Kind, Model, RegulationType, Rule, Site, Term};
use bcsl_syntax::Name;
use itertools::Itertools;

pub type Species = String;
pub type Reaction = (Vec<Species>, Vec<Species>);
pub type Solution = BTreeMap<Species, u64>;

fn species(agents: &[Agent], compartment: Name) -> Species {
    format!("{}::{compartment}", agents.iter().sorted().join("."))
}

pub fn spelt(reaction: &bcsl_rewriting::Reaction) -> Reaction {
    let side =
        |side: &[Complex]| side.iter().map(|complex| species(&complex.agents, complex.compartment)).sorted().collect();
    (side(&reaction.left), side(&reaction.right))
}

fn product<T: Clone>(options: Vec<Vec<T>>) -> Vec<Vec<T>> {
    options.into_iter().multi_cartesian_product().collect()
}

fn completions(model: &Model, agent: &Agent) -> Vec<Agent> {
    let names = if agent.kind == Kind::Atomic { vec![agent.name] } else { model.signature.sites(agent.name).to_vec() };
    let options = |name: Name| match (agent.state(name), model.signature.states(name)) {
        (None, states) if !states.is_empty() => states.iter().map(|&state| Site { name, state: Some(state) }).collect(),
        (state, _) => vec![Site { name, state }],
    };
    let complete = |sites: Vec<Site>| Agent { sites: sites.into(), ..agent.clone() };
    let is_possible =
        agent.stated().all(|(site, state)| names.contains(&site) && model.signature.states(site).contains(&state));
    product(names.iter().copied().map(options).collect()).into_iter().filter(|_| is_possible).map(complete).collect()
}

pub fn matching(model: &Model, pattern: &Complex) -> BTreeSet<Species> {
    product(pattern.agents.iter().map(|agent| completions(model, agent)).collect())
        .iter()
        .map(|agents| species(agents, pattern.compartment))
        .collect()
}

fn regrouped(side: &[Term], agents: &[Agent]) -> Vec<Species> {
    let mut agents = agents.iter().cloned();
    side.iter()
        .map(|term| species(&agents.by_ref().take(term.complex.agents.len()).collect_vec(), term.complex.compartment))
        .sorted()
        .collect()
}

pub fn reactions(model: &Model, rule: &Rule) -> BTreeSet<Reaction> {
    let agents = |side: &[Term]| side.iter().flat_map(|term| term.complex.agents.clone()).collect_vec();
    let left = agents(&rule.left);
    let right = agents(&rule.right);
    let alike = |l: usize, r: usize| left.get(l).is_some_and(|agent| agent.type_() == right[r].type_());
    let mut partners =
        (0..right.len()).map(|r| if rule.replicates { Some(0) } else { alike(r, r).then_some(r) }).collect_vec();
    for r in 0..right.len() {
        partners[r] = partners[r].or((0..left.len()).find(|&l| alike(l, r) && !partners.contains(&Some(l))));
    }
    let mut reactions = BTreeSet::new();
    for filled in product(left.iter().map(|agent| completions(model, agent)).collect()) {
        let options = |(pattern, partner): (&Agent, &Option<usize>)| match partner {
            None => completions(model, pattern),
            Some(l) => {
                let sites = filled[*l]
                    .sites
                    .iter()
                    .map(|site| Site { name: site.name, state: pattern.state(site.name).or(site.state) });
                vec![Agent { sites: sites.collect(), ..pattern.clone() }]
            }
        };
        for made in product(right.iter().zip(&partners).map(options).collect()) {
            reactions.insert((regrouped(&rule.left, &filled), regrouped(&rule.right, &made)));
        }
    }
    reactions
}

pub fn network(model: &Model) -> BTreeSet<Reaction> {
    model.rules().flat_map(|at| reactions(model, at.rule)).collect()
}

pub fn closure(model: &Model) -> BTreeSet<Species> {
    let mut present: BTreeSet<_> =
        model.present_inits().flat_map(|(_, init)| matching(model, &init.term.complex)).collect();
    let network = network(model);
    loop {
        let before = present.len();
        for (left, right) in &network {
            if left.iter().all(|species| present.contains(species)) {
                present.extend(right.iter().cloned());
            }
        }
        if present.len() == before {
            return present;
        }
    }
}

pub fn initial(model: &Model) -> Option<Solution> {
    let mut solution = Solution::new();
    for (_, init) in model.present_inits() {
        *solution.entry(matching(model, &init.term.complex).into_iter().exactly_one().ok()?).or_default() +=
            init.count()?;
    }
    Some(solution)
}

pub fn fired(solution: &Solution, (left, right): &Reaction) -> Option<Solution> {
    let mut next = solution.clone();
    for species in left {
        let amount = next.get_mut(species)?;
        *amount = amount.checked_sub(1)?;
    }
    for species in right {
        *next.entry(species.clone()).or_default() += 1;
    }
    next.retain(|_, amount| *amount > 0);
    Some(next)
}

pub struct Space {
    /// Each with the length of a shortest path to it.
    pub solutions: BTreeMap<Solution, usize>,
    pub transitions: BTreeSet<(Solution, Solution)>,
    pub complete: bool,
}

/// None if there is no one initial state, or there are too many states. A state remembers the last label or,
/// under `regular`, where it is in the automaton before that is minimised.
pub fn space(model: &Model, bound: u64) -> Option<Space> {
    const MOST: usize = 300;
    let steps = model
        .rules()
        .flat_map(|at| reactions(model, at.rule).into_iter().map(move |reaction| (at.rule.label, reaction)))
        .collect_vec();
    let start = (initial(model)?, (None, 0));
    let mut space = Space { solutions: BTreeMap::new(), transitions: BTreeSet::new(), complete: true };
    let mut seen = BTreeSet::from([start.clone()]);
    let mut queue = VecDeque::from([(start, 0)]);
    while let Some(((solution, memory), depth)) = queue.pop_front() {
        space.solutions.entry(solution.clone()).or_insert(depth);
        let possible = steps.iter().filter(|(_, (left, _))| left.iter().all(|species| solution.contains_key(species)));
        let enabled =
            possible.filter_map(|(label, reaction)| Some((*label, fired(&solution, reaction)?))).collect_vec();
        let labels = enabled.iter().filter_map(|(label, _)| *label).collect_vec();
        for (label, next) in enabled {
            let Some(memory) = regulated(model, &solution, &labels, memory, label) else { continue };
            if next.iter().any(|(species, amount)| *amount > bound.max(solution.get(species).copied().unwrap_or(0))) {
                space.complete = false;
                continue;
            }
            if next != solution {
                space.transitions.insert((solution.clone(), next.clone()));
            }
            if seen.insert((next.clone(), memory)) {
                queue.push_back(((next, memory), depth + 1));
            }
        }
        if seen.len() > MOST {
            return None;
        }
    }
    Some(space)
}

type Memory = (Option<Name>, usize);

fn regulated(
    model: &Model,
    solution: &Solution,
    enabled: &[Name],
    (last, place): Memory,
    label: Option<Name>,
) -> Option<Memory> {
    let Some(regulation) = &model.regulation else { return Some((None, 0)) };
    let Some(label) = label else { return (regulation.type_ != RegulationType::Regular).then_some((None, 0)) };
    let is_blocked = match regulation.type_ {
        RegulationType::Programmed => {
            last.and_then(|last| regulation.successors.get(&last)).is_some_and(|next| !next.contains(&label))
        }
        RegulationType::Ordered => {
            let below = |labels: Vec<Name>| {
                regulation.pairs.iter().filter(|pair| labels.contains(&pair.0)).map(|pair| pair.1).collect_vec()
            };
            std::iter::successors(Some(below(last.into_iter().collect())), |labels| Some(below(labels.clone())))
                .take(regulation.pairs.len())
                .any(|labels| labels.contains(&label))
        }
        RegulationType::Conditional => (regulation.conditions.iter().filter(|condition| condition.0 == label))
            .flat_map(|(_, line)| &model.meanings[*line].probes)
            .any(|probe| matching(model, &probe.complex).iter().any(|species| solution.contains_key(species))),
        RegulationType::ConcurrentFree => {
            regulation.pairs.iter().any(|(first, second)| *second == label && enabled.contains(first))
        }
        RegulationType::Regular => {
            return regulation.automaton.as_ref()?.0[place]
                .iter()
                .find(|edge| edge.0 == label)
                .map(|edge| (None, edge.1));
        }
    };
    (!is_blocked).then_some((Some(label), 0))
}
