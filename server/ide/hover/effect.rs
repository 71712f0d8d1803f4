//! What a rule does, in a few words.

use std::collections::{BTreeMap, BTreeSet};

use bcsl_base::phrases::listed;
use bcsl_model::{Model, Rule, Term};
use bcsl_rewriting::changes_nothing;
use itertools::Itertools;

use crate::folded::{changed_agent, fold_agents};

/// With its objects, a longer phrase would push the counts off the line.
const LONGEST: usize = 64;
const MOST_RULES: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verb {
    Binds,
    Parts,
    Changes,
    Moves,
    Removes,
    Makes,
}

impl Verb {
    fn word(self) -> &'static str {
        ["binds", "parts", "changes", "moves", "removes", "makes"][self as usize]
    }
}

/// "changes `K(S{u→p})`", "binds `A` to `B`, and back"
pub(super) fn describe(model: &Model, rules: &[Rule]) -> String {
    let mut objects: BTreeMap<Verb, Vec<String>> = BTreeMap::new();
    for (verb, object) in
        rules.iter().filter(|rule| !rule.backward).take(MOST_RULES).flat_map(|rule| effects(model, rule))
    {
        objects.entry(verb).or_default().push(object);
    }
    if objects.is_empty() || rules.iter().take(MOST_RULES).all(|rule| changes_nothing(rule, &model.signature)) {
        return "changes nothing".into();
    }
    let phrase = |(verb, objects): (&Verb, &Vec<String>)| {
        format!("{} {}", verb.word(), listed(objects.iter().unique().cloned()))
    };
    let full = Some(listed(objects.iter().map(phrase))).filter(|full| full.replace('`', "").chars().count() <= LONGEST);
    let text = full.unwrap_or_else(|| listed(objects.keys().map(|verb| verb.word().into())) + " agents");
    text + if rules.iter().any(|rule| rule.backward) { ", and back" } else { "" }
}

fn effects(model: &Model, rule: &Rule) -> Vec<(Verb, String)> {
    let name =
        |side: &[Term], at: usize| format!("`{}`", fold_agents(model, &side[at].complex.without_context().agents));
    if rule.replicates {
        return vec![(Verb::Makes, format!("copies of {}", name(&rule.left, 0)))];
    }
    let mut effects = Vec::new();
    let mut links = BTreeSet::new();
    for pair in &rule.pairs {
        let (Some(left), Some(right)) = (pair.left, pair.right) else {
            effects.extend(pair.left.map(|at| (Verb::Removes, format!("`{}`", rule.reactant(at).name))));
            effects.extend(pair.right.map(|at| (Verb::Makes, format!("`{}`", rule.product(at).name))));
            continue;
        };
        let before = rule.reactant(left);
        let mut set = rule.product(right).clone();
        set.sites.retain(|site| site.state.is_some() && site.state != before.state(site.name));
        if !set.sites.is_empty() {
            effects.push((Verb::Changes, format!("`{}`", changed_agent(model, before, &set))));
        }
        let from = rule.left[left.complex()].complex.compartment;
        let to = rule.right[right.complex()].complex.compartment;
        if links.insert((left.complex(), right.complex())) && from != to {
            let moved = if rule.left[left.complex()].complex.agents.len() == 1 {
                &rule.left[left.complex()]
            } else {
                &rule.right[right.complex()]
            };
            effects.push((Verb::Moves, format!("{} to `{to}`", name(std::slice::from_ref(moved), 0))));
        }
    }
    let by_product = links.iter().map(|&(from, to)| (to, from)).into_group_map();
    for (_, sources) in by_product.into_iter().sorted().filter(|(_, sources)| sources.len() > 1) {
        let parts = sources.iter().map(|&at| name(&rule.left, at)).dedup_with_count();
        effects.push((
            Verb::Binds,
            parts.map(|(count, part)| if count == 1 { part } else { format!("{count} {part}") }).join(" to "),
        ));
    }
    effects.extend(links.iter().map(|(from, _)| *from).duplicates().map(|at| (Verb::Parts, name(&rule.left, at))));
    effects
}
