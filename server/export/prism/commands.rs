//! A guarded command for each reaction, with its share of its rule's rate and what the regulation demands.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_analysis::{Control, NetworkReaction};
use bcsl_model::{Kinetics, Model, RateOptions, RegulationType, Rule, RuleAt, Sharing};
use bcsl_syntax::Name;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::ranges::Range;
use super::vocabulary::{Vocabulary, number};
use crate::obstacle::{Cause, Obstacle};

const MOST_BYTES: usize = 100_000_000;

pub struct Command {
    pub guard: String,
    pub rate: String,
    pub update: String,
    pub origin: String,
}

#[derive(Default)]
pub struct Commands {
    pub list: Vec<Command>,
    pub formulas: Vec<String>,
    pub stuck: String,
    pub memories: usize,
}

fn all_of(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().pad_using(1, |_| "true".into()).join(" & ")
}

fn any_of(parts: impl IntoIterator<Item = String>) -> String {
    format!("({})", parts.into_iter().pad_using(1, |_| "false".into()).join(" | "))
}

/// In how many orders distinct molecules can be taken, so many of each amount.
fn falling(amounts: impl Iterator<Item = (usize, String)>) -> String {
    let factors = amounts.flat_map(|(count, amount)| {
        (0..count).map(move |taken| if taken == 0 { amount.clone() } else { format!("({amount} - {taken})") })
    });
    factors.map(|factor| format!("*{factor}")).collect()
}

fn has_reactants(words: &Vocabulary, reaction: &NetworkReaction) -> String {
    all_of(
        reaction
            .reactants
            .iter()
            .dedup_with_count()
            .map(|(count, &species)| format!("{} >= {count}", words.species[species as usize])),
    )
}

fn choices(words: &Vocabulary, reaction: &NetworkReaction) -> String {
    number(reaction.weight)
        + &falling(reaction.reactants.iter().map(|&species| words.species[species as usize].clone()).dedup_with_count())
}

/// Those of the whole rule. Where no molecule fits two different patterns, that is a product of totals.
fn all_choices(words: &Vocabulary, rule: &Rule, reactions: &[NetworkReaction]) -> String {
    let sets =
        rule.left.iter().map(|term| words.network.matching(&term.complex)).sorted().dedup_with_count().collect_vec();
    match sets.iter().flat_map(|(_, species)| species).all_unique() {
        true => "1.0".to_string() + &falling(sets.iter().map(|(count, species)| (*count, words.sum(species)))),
        false => reactions.iter().map(|reaction| choices(words, reaction)).join(" + "),
    }
}

/// The memories that a label can lead to, each with those from which it does.
type Moves = BTreeMap<u32, Vec<u32>>;

/// The number of memories, and each label's moves.
fn moves(model: &Model, labels: &[Option<Name>]) -> (usize, FxHashMap<Option<Name>, Moves>) {
    let (mut control, mut moves) = (Control::new(model), FxHashMap::<_, Moves>::default());
    let (mut pending, mut seen) = (vec![0], BTreeSet::from([0]));
    while let Some(from) = pending.pop() {
        for (label, to) in labels.iter().filter_map(|&label| Some((label, control.next(from, label)?))) {
            moves.entry(label).or_default().entry(to).or_default().push(from);
            pending.extend(seen.insert(to).then_some(to));
        }
    }
    (seen.last().map_or(1, |&last| last as usize + 1), moves)
}

/// For each label, the conditions under which it is not blocked.
fn freedoms(words: &mut Vocabulary, rules: &[RuleAt], formulas: &mut Vec<String>) -> FxHashMap<Name, Vec<String>> {
    let (model, mut freedoms) = (words.model, FxHashMap::<Name, Vec<String>>::default());
    let Some(regulation) = &model.regulation else { return freedoms };
    for &(label, line) in &regulation.conditions {
        let absent = model.meanings[line]
            .probes
            .iter()
            .map(|probe| format!("{} = 0", words.sum(&words.network.matching(&probe.complex))));
        freedoms.entry(label).or_default().extend(absent);
    }
    let pairs = regulation.pairs.iter().copied().filter(|_| regulation.type_ == RegulationType::ConcurrentFree);
    for (higher, lower) in pairs.into_group_map().into_iter().sorted() {
        let own = words.network.reactions.iter().filter(|reaction| rules[reaction.rule].rule.label == Some(higher));
        let enabled = any_of(own.map(|reaction| has_reactants(words, reaction)).unique());
        let id = words.ids.new_for(&format!("{higher}_enabled"));
        formulas.push(format!("formula {id} = {enabled};"));
        lower.into_iter().for_each(|label| freedoms.entry(label).or_default().push(format!("!{id}")));
    }
    freedoms
}

impl Commands {
    pub fn new(words: &mut Vocabulary, ranges: &[Range], options: RateOptions) -> Result<Commands, Obstacle> {
        let (model, mut commands) = (words.model, Commands::default());
        let rules = model.steps().collect_vec();
        let freedoms = freedoms(words, &rules, &mut commands.formulas);
        let (memories, moves) = moves(model, &rules.iter().map(|at| at.rule.label).unique().collect_vec());
        let (mut guards, mut bytes) = (Vec::new(), 0);
        for reactions in words.network.by_rule() {
            let at = rules[reactions[0].rule];
            let formula = model.counting_rate(at, model.rate_or_default(at, options)?)?;
            words.require(&formula, at.line)?;
            let rate = words.expression(&formula);
            // Storm refuses a command that is enabled where its rate is 0.
            let may_be_zero = model.range(&formula, Some(at.rule)).low <= 0.0;
            let is_positive = if may_be_zero { words.is_positive(&formula) } else { None };
            let all = (options.sharing == Sharing::Shared && reactions.len() > 1)
                .then(|| all_choices(words, at.rule, reactions));
            let origin = format!(
                "line {}{}",
                at.line + 1,
                at.rule
                    .label
                    .filter(|label| label.as_str().is_ascii())
                    .map(|label| format!(", {label}"))
                    .unwrap_or_default()
            );
            for (reaction, (to, from)) in
                reactions.iter().cartesian_product(moves.get(&at.rule.label).into_iter().flatten().collect_vec())
            {
                let remembered = (from.len() < memories)
                    .then(|| any_of(from.iter().sorted().map(|memory| format!("memory = {memory}"))));
                let free = at.rule.label.and_then(|label| freedoms.get(&label)).into_iter().flatten().cloned();
                let guard = all_of([has_reactants(words, reaction)].into_iter().chain(remembered).chain(free));
                let rate = match &all {
                    _ if at.rule.kinetics == Kinetics::Mass => format!("{rate}*{}", choices(words, reaction)),
                    Some(all) => format!("{rate}*{}/({all})", choices(words, reaction)),
                    None => rate.clone(),
                };
                let changes = reaction
                    .changes()
                    .map(|(species, by)| (&words.species[species as usize], &ranges[species as usize], by))
                    .collect_vec();
                // Kept within the range also where the guard fails, since a jump chain lists every update in every state.
                let updates = changes.iter().map(|(id, range, by)| {
                    if *by > 0 {
                        format!("({id}' = min({id} + {by}, {}))", range.most.max(1))
                    } else {
                        format!("({id}' = max({id} - {}, 0))", -by)
                    }
                });
                let mut updates = updates.chain((memories > 1).then(|| format!("(memory' = {to})"))).peekable();
                let fits = changes
                    .iter()
                    .filter(|(_, range, by)| range.may_overflow && *by > 0)
                    .map(|(id, range, by)| format!("{id} + {by} <= {}", range.most))
                    .collect_vec();
                let mut add = |guard: String, update: String| {
                    bytes += guard.len() + rate.len() + update.len();
                    commands.list.push(Command {
                        guard: all_of([guard].into_iter().chain(is_positive.clone())),
                        rate: rate.clone(),
                        update,
                        origin: origin.clone(),
                    });
                };
                if updates.peek().is_some() {
                    add(all_of([guard.clone()].into_iter().chain(fits.clone())), updates.join(" & "));
                }
                if !fits.is_empty() {
                    add(format!("{guard} & !({})", all_of(fits)), "(overflow' = true)".into());
                }
                guards.push(guard);
                if bytes > MOST_BYTES {
                    return Err(Obstacle::new(at.line, Cause::ExportTooLarge { megabytes: MOST_BYTES / 1_000_000 }));
                }
            }
        }
        Ok(Commands { memories, stuck: format!("!{}", any_of(guards.into_iter().unique())), ..commands })
    }
}
