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
    if sets.iter().flat_map(|(_, species)| species).all_unique() {
        "1.0".to_string() + &falling(sets.iter().map(|(count, species)| (*count, words.sum(species))))
    } else {
        reactions.iter().map(|reaction| choices(words, reaction)).join(" + ")
    }
}

/// The memories that a label can lead to, each with those from which it does.
type Moves = BTreeMap<u32, Vec<u32>>;

/// The number of memories, and each label's moves.
fn moves(model: &Model, labels: &[Option<Name>]) -> (usize, FxHashMap<Option<Name>, Moves>) {
    let mut control = Control::new(model);
    let mut moves = FxHashMap::<_, Moves>::default();
    let mut pending = vec![0];
    let mut seen = BTreeSet::from([0]);
    while let Some(from) = pending.pop() {
        for (label, to) in labels.iter().filter_map(|&label| Some((label, control.next(from, label)?))) {
            moves.entry(label).or_default().entry(to).or_default().push(from);
            if seen.insert(to) {
                pending.push(to);
            }
        }
    }
    (seen.last().map_or(1, |&last| last as usize + 1), moves)
}

/// For each label, the conditions under which it is not blocked.
fn freedoms(words: &mut Vocabulary, rules: &[RuleAt], formulas: &mut Vec<String>) -> FxHashMap<Name, Vec<String>> {
    let model = words.model;
    let mut freedoms = FxHashMap::<Name, Vec<String>>::default();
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
        let blocking =
            words.network.reactions.iter().filter(|reaction| rules[reaction.rule].rule.label == Some(higher));
        let enabled = any_of(blocking.map(|reaction| has_reactants(words, reaction)).unique());
        let id = words.ids.new_for(&format!("{higher}_enabled"));
        formulas.push(format!("formula {id} = {enabled};"));
        for label in lower {
            freedoms.entry(label).or_default().push(format!("!{id}"));
        }
    }
    freedoms
}

/// Where a command comes from, for its comment.
fn origin(at: RuleAt) -> String {
    match at.rule.label {
        Some(label) if label.as_str().is_ascii() => format!("line {}, {label}", at.line + 1),
        _ => format!("line {}", at.line + 1),
    }
}

/// What a reaction does to the variables of the species.
struct Updates {
    assignments: Vec<String>,
    /// The conditions under which no species passes its bound.
    fits: Vec<String>,
}

impl Updates {
    fn of(words: &Vocabulary, ranges: &[Range], reaction: &NetworkReaction) -> Updates {
        let mut assignments = Vec::new();
        let mut fits = Vec::new();
        for (species, by) in reaction.changes() {
            let id = &words.species[species as usize];
            let range = &ranges[species as usize];
            // Kept within the range also where the guard fails, since a jump chain lists every update in every state.
            if by > 0 {
                assignments.push(format!("({id}' = min({id} + {by}, {}))", range.most.max(1)));
            } else {
                assignments.push(format!("({id}' = max({id} - {}, 0))", -by));
            }
            if by > 0 && range.may_overflow {
                fits.push(format!("{id} + {by} <= {}", range.most));
            }
        }
        Updates { assignments, fits }
    }

    /// The guard and the update of each command: one for the step, and one for where it would pass a bound.
    fn guarded(self, guard: &str) -> Vec<(String, String)> {
        let mut commands = Vec::new();
        if !self.assignments.is_empty() {
            let within_bounds = all_of([guard.to_string()].into_iter().chain(self.fits.clone()));
            commands.push((within_bounds, self.assignments.join(" & ")));
        }
        if !self.fits.is_empty() {
            commands.push((format!("{guard} & !({})", all_of(self.fits)), "(overflow' = true)".into()));
        }
        commands
    }
}

impl Commands {
    pub fn new(words: &mut Vocabulary, ranges: &[Range], options: RateOptions) -> Result<Commands, Obstacle> {
        let model = words.model;
        let mut commands = Commands::default();
        let rules = model.steps().collect_vec();
        let freedoms = freedoms(words, &rules, &mut commands.formulas);
        let (memories, moves) = moves(model, &rules.iter().map(|at| at.rule.label).unique().collect_vec());
        let mut guards = Vec::new();
        let mut bytes = 0;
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
            let origin = origin(at);
            let Some(moves) = moves.get(&at.rule.label) else { continue };
            for (reaction, (to, from)) in reactions.iter().cartesian_product(moves) {
                let mut conditions = vec![has_reactants(words, reaction)];
                if from.len() < memories {
                    conditions.push(any_of(from.iter().sorted().map(|memory| format!("memory = {memory}"))));
                }
                if let Some(unblocked) = at.rule.label.and_then(|label| freedoms.get(&label)) {
                    conditions.extend_from_slice(unblocked);
                }
                let guard = all_of(conditions);
                let rate = match &all {
                    _ if at.rule.kinetics == Kinetics::Mass => format!("{rate}*{}", choices(words, reaction)),
                    Some(all) => format!("{rate}*{}/({all})", choices(words, reaction)),
                    None => rate.clone(),
                };
                let mut updates = Updates::of(words, ranges, reaction);
                if memories > 1 {
                    updates.assignments.push(format!("(memory' = {to})"));
                }
                for (guard, update) in updates.guarded(&guard) {
                    bytes += guard.len() + rate.len() + update.len();
                    let guard = all_of([guard].into_iter().chain(is_positive.clone()));
                    commands.list.push(Command { guard, rate: rate.clone(), update, origin: origin.clone() });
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
