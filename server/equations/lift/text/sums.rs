//! A sum of amounts as one pattern, or as a `total`.

use std::collections::BTreeMap;

use bcsl_model::{Agent, Complex};
use bcsl_rewriting::matches;
use bcsl_syntax::{Line, Span, is_word};
use itertools::Itertools;

use super::aliases::Speller;

/// Of an agent with more sites, only so many are tried in a `total`.
const MOST_SITES: usize = 6;
/// So many totals may stand for one sum, if each takes the place of several of its terms.
const MOST_TOTALS: usize = 4;
const FEWEST_TERMS_EACH: usize = 3;

/// As in `2*[A::c]/volume`.
struct Summand<'l> {
    span: Span,
    species: usize,
    count: usize,
    /// With its sign. Terms are summed only if they have the same.
    divisor: &'l str,
    is_bracketed: bool,
}

fn summand(line: &Line, complex: Span, species: usize) -> Summand<'_> {
    let before = &line.text[..complex.start()];
    let after = &line.text[complex.end()..line.code.end()];
    let bracketed = before.trim_end().strip_suffix('[').zip(after.trim_start().strip_prefix(']'));
    let (mut before, after) = bracketed.unwrap_or((before, after));
    let mut count = 1;
    if let Some(times) = before.trim_end().strip_suffix('*').map(str::trim_end) {
        let rest = times.trim_end_matches(|letter| is_word(letter) || letter == '.');
        if let Ok(number) = times[rest.len()..].parse() {
            (before, count) = (rest, number);
        }
    }
    let rest = after.strip_prefix('/').map_or(after, |name| name.trim_start_matches(is_word));
    let divisor = &after[..after.len() - rest.len()];
    Summand {
        span: Span::new(before.len(), line.code.end() - rest.len()),
        species,
        count,
        divisor,
        is_bracketed: bracketed.is_some(),
    }
}

/// Whether it is a whole term of a sum, with a plus sign.
fn stands_alone(line: &Line, summand: &Summand) -> bool {
    let before = line.text[..summand.span.start()].trim_end();
    let after = line.text[summand.span.end()..line.code.end()].trim_start();
    let starts_term = before.ends_with(['(', '+', ',', '@', '=', ':']) && !before.ends_with("::");
    let mantissa = before.strip_suffix('+').and_then(|rest| rest.strip_suffix(['e', 'E']));
    let is_exponent = mantissa.is_some_and(|rest| rest.ends_with(|last: char| last.is_numeric() || last == '.'));
    starts_term
        && !is_exponent
        && summand.divisor != "/"
        && (after.is_empty() || after.starts_with([')', '+', '-', ',', '|']))
}

/// How often each species counts.
type Counts = BTreeMap<usize, usize>;

fn counts_of(species: &[Complex], count: impl Fn(&Complex) -> usize) -> Counts {
    species.iter().map(count).enumerate().filter(|(_, count)| *count > 0).collect()
}

/// The first species, with the sites open in which the others differ.
fn as_pattern(counts: &Counts, species: &[Complex]) -> Option<Complex> {
    let mut pattern = species[*counts.keys().next()?].clone();
    for place in 0..pattern.agents.len() {
        for (site, state) in pattern.agents[place].clone().stated() {
            let own = pattern.agents[place].type_();
            let has_it = |&other: &usize| {
                species[other].agents.iter().any(|agent| agent.type_() == own && agent.state(site) == Some(state))
            };
            if !counts.keys().all(has_it) {
                pattern.agents[place] = with_only(&pattern.agents[place], |other| other != site);
            }
        }
    }
    (counts_of(species, |one| usize::from(matches(&pattern, one))) == *counts).then_some(pattern)
}

fn with_only(agent: &Agent, is_kept: impl Fn(bcsl_syntax::Name) -> bool) -> Agent {
    let mut open = Agent::open(agent.type_());
    open.overwrite(&agent.sites.iter().filter(|site| is_kept(site.name)).copied().collect_vec());
    open
}

/// What might stand in a `total` that counts this species: one agent with few states, or else two agents.
fn candidates(species: &Complex) -> Vec<Vec<Agent>> {
    let mut singles = Vec::new();
    for agent in species.agents.iter().unique() {
        let sites = agent.stated().map(|(site, _)| site).collect_vec();
        let subsets = sites.iter().copied().take(MOST_SITES).powerset().chain(sites.iter().map(|&site| vec![site]));
        singles.extend(subsets.map(|sites| with_only(agent, |site| sites.contains(&site))));
    }
    let singles = singles.into_iter().unique().sorted_by_key(|agent| agent.stated().count()).collect_vec();
    let simple = singles.iter().filter(|agent| agent.stated().count() < 2).cloned();
    let pairs = simple.tuple_combinations().filter(|(one, other): &(Agent, Agent)| one.type_() != other.type_());
    let dimers = singles.iter().filter(|agent| agent.stated().next().is_none()).map(|agent| vec![agent.clone(); 2]);
    let pairs = pairs.map(|(one, other)| vec![one, other]).chain(dimers).collect_vec();
    singles.into_iter().map(|agent| vec![agent]).chain(pairs).collect()
}

/// How often a `total` counts a species.
fn copies(agents: &[Agent], species: &Complex) -> usize {
    let of = |agent: &Agent| species.agents.iter().filter(|own| agent.matches(own)).count();
    agents.iter().dedup_with_count().map(|(needed, agent)| of(agent) / needed).min().unwrap_or(0)
}

/// The multiple of a `total` that takes the most out of the counts, among those that count their first species.
fn largest_total(counts: &Counts, species: &[Complex], speller: &Speller) -> Option<(String, Counts)> {
    let (&first, &wanted) = counts.first_key_value()?;
    let places = [None, Some(species[first].compartment)];
    let mut best: Option<(String, Counts)> = None;
    for (agents, compartment) in candidates(&species[first]).into_iter().cartesian_product(places) {
        let count = |one: &Complex| {
            if compartment.is_none_or(|wanted| wanted == one.compartment) { copies(&agents, one) } else { 0 }
        };
        let Some(times) = wanted.checked_div(count(&species[first])).filter(|times| *times > 0) else { continue };
        let fitting = |times: &usize| {
            species
                .iter()
                .enumerate()
                .all(|(place, one)| times * count(one) <= counts.get(&place).copied().unwrap_or(0))
        };
        let Some(times) = [times, 1].into_iter().find(fitting) else { continue };
        let taken = counts_of(species, |one| times * count(one));
        if best.as_ref().is_none_or(|(_, known)| taken.values().sum::<usize>() > known.values().sum()) {
            let factor = if times > 1 { format!("{times}*") } else { String::new() };
            let place = compartment.map_or(String::new(), |name| format!("::{name}"));
            let is_all = taken == *counts;
            best = Some((format!("{factor}total({}{place})", speller.in_full(&agents)), taken));
            if is_all {
                break;
            }
        }
    }
    best
}

/// The totals that add up to the counts.
fn as_totals(counts: &Counts, species: &[Complex], speller: &Speller) -> Option<Vec<String>> {
    let mut left = counts.clone();
    let mut totals = Vec::new();
    while !left.is_empty() && totals.len() < (counts.len() / FEWEST_TERMS_EACH).clamp(1, MOST_TOTALS) {
        let (total, taken) = largest_total(&left, species, speller)?;
        totals.push(total);
        left.retain(|species, count| {
            *count -= taken.get(species).unwrap_or(&0);
            *count > 0
        });
    }
    left.is_empty().then_some(totals)
}

/// For the amounts of a line, each with its species and in their order: the sums among them that can be written shorter.
pub fn shortened(
    line: &Line,
    amounts: &[(Span, usize)],
    species: &[Complex],
    speller: &Speller,
) -> Vec<(Span, String)> {
    let summands = amounts.iter().map(|&(span, species)| summand(line, span, species));
    let summands = summands.filter(|summand| stands_alone(line, summand)).collect_vec();
    let follows = |one: &Summand, next: &Summand| {
        one.divisor == next.divisor
            && line.text.get(one.span.end()..next.span.start()).is_some_and(|between| between.trim() == "+")
    };
    let mut shorter = Vec::new();
    for sum in summands.chunk_by(follows) {
        let [first, .., last] = sum else { continue };
        let mut counts = Counts::new();
        sum.iter().for_each(|summand| *counts.entry(summand.species).or_default() += summand.count);
        let as_amount = |pattern: Complex| {
            if first.is_bracketed { format!("[{}]", speller.complex(&pattern)) } else { speller.complex(&pattern) }
        };
        let totals = as_totals(&counts, species, speller).unwrap_or_default();
        let terms = match as_pattern(&counts, species) {
            Some(pattern) if totals.len() != 1 => vec![as_amount(pattern)],
            _ if totals.is_empty() => continue,
            _ => totals,
        };
        let text = terms.iter().map(|term| format!("{term}{}", first.divisor)).join(" + ");
        // Its parentheses are needless now, unless they are those of a call, or it is more than one factor.
        let whole = first.span.to(last.span);
        let is_enclosed = line.text[whole.end()..].starts_with(')') && !text.contains(['/', '*', '+']);
        let opener = line.text[..whole.start()]
            .strip_suffix('(')
            .filter(|before| is_enclosed && !before.trim_end().ends_with(is_word));
        shorter.push((opener.map_or(whole, |before| Span::new(before.len(), whole.end() + 1)), text));
    }
    shorter
}
