//! Reactions to read at a glance. Repeats are counted, and a change is marked where it happens:
//! `KaiC(S{p}, T{p→u}).KaiC(S{p}, T{p})×5::cyt`. This is for people; it is not BCSL.

use bcsl_model::spelling::{join_sides, spell_agent};
use bcsl_model::{Agent, Complex, Kind, Model, join_counted};
use bcsl_rewriting::Reaction;
use bcsl_syntax::Name;
use itertools::Itertools;

/// Up to this length, plain BCSL is as easy to read.
pub const SHORT: usize = 72;
/// A longer reaction with two sides is broken at its arrow.
const LONGEST_UNBROKEN: usize = 90;
const WIDTH: usize = 120;
const MOST_ROWS: usize = 3;
const MOST_COMPARED: usize = 64;

pub fn is_short(text: &str) -> bool {
    text.chars().count() <= SHORT
}

pub fn fits_a_row(text: &str) -> bool {
    text.chars().count() <= LONGEST_UNBROKEN
}

/// In plain BCSL if that is short.
pub fn readable(model: &Model, reaction: &Reaction) -> String {
    let plain = reaction.to_string();
    if is_short(&plain) { plain } else { fold(model, reaction) }
}

/// On one line. It has an arrow only if complexes join, part, come or go.
pub fn fold(model: &Model, reaction: &Reaction) -> String {
    let sorted = |side: &[Complex]| side.iter().map(|species| species.clone().sorted()).collect_vec();
    let left = sorted(&reaction.left);
    let right = sorted(&reaction.right);
    in_place(model, &left, &right).unwrap_or_else(|| {
        let side =
            |side: &[Complex]| join_counted(grouped_alike(side.iter().map(|complex| fold_complex(model, complex))));
        join_sides(&side(&left), "=>", &side(&right))
    })
}

/// Neighbours that are equal are counted: `KaiC×6.KaiB::cyt`.
pub fn fold_complex(model: &Model, complex: &Complex) -> String {
    format!("{}::{}", fold_agents(model, &complex.agents), complex.compartment)
}

pub fn fold_agents(model: &Model, agents: &[Agent]) -> String {
    with_repeats(agents.iter().dedup_with_count().map(|(count, agent)| (count, spell_agent(model, agent))))
}

fn with_repeats(agents: impl Iterator<Item = (usize, String)>) -> String {
    agents.map(|(count, agent)| if count == 1 { agent } else { format!("{agent}×{count}") }).join(".")
}

/// In the order in which each first comes, with its equals next to it.
fn grouped_alike(texts: impl Iterator<Item = String>) -> impl Iterator<Item = String> {
    let texts = texts.collect_vec();
    let counts = texts.iter().cloned().counts();
    texts.into_iter().unique().flat_map(move |text| std::iter::repeat_n(text.clone(), counts[&text]))
}

/// Pairs each of `before` with one of `after`: equal ones first, then the nearest. None if one has no partner.
fn pair_off<'a, T: Eq + std::hash::Hash>(
    before: &'a [T],
    after: &'a [T],
    distance: impl Fn(&T, &T) -> Option<usize>,
) -> Option<Vec<(&'a T, &'a T)>> {
    let mut spare = after.iter().counts();
    let mut take = |item: &T| match spare.get_mut(item) {
        Some(count) if *count > 0 => {
            *count -= 1;
            true
        }
        _ => false,
    };
    let (kept, changed): (Vec<&T>, Vec<&T>) = before.iter().partition(|item| take(item));
    let mut partners = after.iter().filter(|item| take(item)).collect_vec();
    let mut pairs = Vec::new();
    for item in changed {
        let near = partners.iter().enumerate().filter_map(|(at, other)| Some((distance(item, other)?, at)));
        let (_, at) = near.take(MOST_COMPARED).min()?;
        pairs.push((item, partners.remove(at)));
    }
    pairs.extend(kept.into_iter().map(|item| (item, item)));
    partners.is_empty().then_some(pairs)
}

fn in_place(model: &Model, left: &[Complex], right: &[Complex]) -> Option<String> {
    let distance = |a: &Complex, b: &Complex| {
        let differing = a.agents.iter().zip(&b.agents).filter(|(a, b)| a != b).count();
        a.agents
            .iter()
            .map(Agent::type_)
            .eq(b.agents.iter().map(Agent::type_))
            .then_some(differing + usize::from(a.compartment != b.compartment))
    };
    let pairs = pair_off(left, right, distance).filter(|pairs| pairs.iter().any(|(before, after)| before != after))?;
    let complexes: Vec<_> =
        pairs.into_iter().map(|(before, after)| changed_complex(model, before, after)).collect::<Option<_>>()?;
    Some(join_counted(grouped_alike(complexes.into_iter())))
}

fn changed_complex(model: &Model, before: &Complex, after: &Complex) -> Option<String> {
    let distance = |a: &Agent, b: &Agent| {
        (a.type_() == b.type_()).then(|| a.sites.iter().zip(&b.sites).filter(|(a, b)| a != b).count())
    };
    let pairs = pair_off(&before.agents, &after.agents, distance)?;
    // The agents of the kind that changes stay together.
    let first = pairs.first()?.0.type_();
    let runs = pairs.into_iter().sorted_by_key(|(agent, _)| agent.type_() != first).dedup_with_count();
    let agents = with_repeats(runs.map(|(count, (before, after))| (count, changed_agent(model, before, after))));
    Some(format!("{agents}::{}", change(before.compartment.as_str(), after.compartment.as_str())))
}

fn change(before: &str, after: &str) -> String {
    if before == after { before.into() } else { format!("{before}→{after}") }
}

/// `K(S{u→p}, T{a})`, with the sites that `after` lists.
pub fn changed_agent(model: &Model, before: &Agent, after: &Agent) -> String {
    if before == after {
        return spell_agent(model, before);
    }
    let state = |state: Option<Name>| state.map_or("_", Name::as_str);
    let mut sites = after
        .sites
        .iter()
        .map(|site| format!("{}{{{}}}", site.name, change(state(before.state(site.name)), state(site.state))));
    if after.kind == Kind::Atomic { sites.join("") } else { format!("{}({})", after.name, sites.join(", ")) }
}

/// The lines in which a reaction fits a window. Of a huge one, the end of each side is left out.
pub fn rows(text: &str) -> Vec<String> {
    match text.split_once(" => ").filter(|_| !fits_a_row(text)) {
        Some((left, right)) => [wrapped("", left), wrapped("  => ", right)].concat(),
        None => wrapped("", text),
    }
}

fn wrapped(start: &str, text: &str) -> Vec<String> {
    let mut rows = Vec::new();
    let mut start = start;
    let mut rest = text;
    while let Some((end, _)) = rest.char_indices().nth(WIDTH) {
        let between_agents = rest[..end].rfind(['.', '+']).filter(|&at| at > 0);
        let cut = between_agents.or_else(|| rest[..end].rfind(", ").map(|at| at + 2)).unwrap_or(end);
        if rows.len() + 1 == MOST_ROWS {
            rows.push(format!("{start}{}…", &rest[..cut]));
            return rows;
        }
        rows.push(format!("{start}{}", rest[..cut].trim_end()));
        start = "     ";
        rest = &rest[cut..];
    }
    rows.push(format!("{start}{rest}"));
    rows
}
