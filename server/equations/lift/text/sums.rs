//! A sum of amounts as one pattern, or as a `total`.

use std::collections::BTreeMap;

use bcsl_model::{Agent, Complex};
use bcsl_rewriting::matches;
use bcsl_syntax::{Line, Span, is_word};
use itertools::Itertools;

use super::aliases::Speller;

/// Of an agent with more sites, only so many are tried in a `total`.
const MOST_SITES: usize = 6;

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
    let (before, after) = (&line.text[..complex.start()], &line.text[complex.end()..line.code.end()]);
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
    starts_term && summand.divisor != "/" && (after.is_empty() || after.starts_with([')', '+', '-', ',', '|']))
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

/// What stands in the `total`: one agent with the fewest states that will do, or else two agents.
fn as_total(counts: &Counts, species: &[Complex], speller: &Speller) -> Option<String> {
    let first = &species[*counts.keys().next()?];
    let is_in_all =
        |agent: &Agent| counts.keys().all(|&other| species[other].agents.iter().any(|own| agent.matches(own)));
    let mut singles = Vec::new();
    for agent in first.agents.iter().unique() {
        let shared =
            agent.stated().map(|(site, _)| site).filter(|&site| is_in_all(&with_only(agent, |own| own == site)));
        let patterns = shared.take(MOST_SITES).powerset().map(|sites| with_only(agent, |site| sites.contains(&site)));
        singles.extend(patterns.filter(is_in_all));
    }
    singles.sort_by_key(|agent| agent.stated().count());
    let simple = singles.iter().filter(|agent| agent.stated().count() < 2).cloned().tuple_combinations();
    let pairs = simple
        .filter(|(one, other): &(Agent, Agent)| one.type_() != other.type_())
        .map(|(one, other)| vec![one, other])
        .collect_vec();
    for (agents, compartment) in
        singles.into_iter().map(|agent| vec![agent]).chain(pairs).cartesian_product([None, Some(first.compartment)])
    {
        let copies = |one: &Complex| {
            let each = agents.iter().map(|agent| one.agents.iter().filter(|own| agent.matches(own)).count());
            each.min().filter(|_| compartment.is_none_or(|wanted| wanted == one.compartment)).unwrap_or(0)
        };
        if counts_of(species, copies) == *counts {
            return Some(speller.in_full(&agents) + &compartment.map_or(String::new(), |name| format!("::{name}")));
        }
    }
    None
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
        let total = as_total(&counts, species, speller).map(|inside| format!("total({inside})"));
        let Some(text) = total.or_else(|| as_pattern(&counts, species).map(as_amount)) else { continue };
        // Its parentheses are needless now, unless they are those of a call, or it is a quotient.
        let whole = first.span.to(last.span);
        let is_enclosed = line.text[whole.end()..].starts_with(')') && first.divisor.is_empty();
        let opener = line.text[..whole.start()]
            .strip_suffix('(')
            .filter(|before| is_enclosed && !before.trim_end().ends_with(is_word));
        shorter.push((opener.map_or(whole, |before| Span::new(before.len(), whole.end() + 1)), text + first.divisor));
    }
    shorter
}
