//! What a rate means, and its value at the start.

use bcsl_base::phrases::listed;
use bcsl_model::spelling::value_of;
use bcsl_model::{Kinetics, Model, Rule, RuleAt, Sharing};
use bcsl_rewriting::{Budget, Count};
use bcsl_syntax::Name;
use itertools::Itertools;

use super::block::Block;
use super::inlay::count_on_line;
use super::start::{Start, number};
use super::{mass, units};
use crate::diagnostics::which_part;

const MOST_VALUES: usize = 4;

fn value_at_start(model: &Model, at: RuleAt, start: &Start) -> Result<String, Option<Name>> {
    let mut rate = model.rate(at).ok_or(None)?;
    if at.rule.kinetics == Kinetics::Mass {
        // What is counted down for molecules is not for a concentration.
        let are_whole = at.rule.left.iter().all(|term| start.amount(&term.complex).fract() == 0.0);
        let is_plain = at.rule.left.iter().map(|term| term.complex.shape).all_unique();
        rate = mass::product(model, at.rule, rate).filter(|_| are_whole || is_plain).ok_or(None)?;
    }
    // Adding 0 turns -0 into 0.
    let value = start.value(rate)? + 0.0;
    let mut reactants = at.rule.left.iter().dedup_by_with_count(|a, b| a.span == b.span);
    let is_lacking = |count: usize, amount: f64| amount <= 0.0 || (amount.fract() == 0.0 && amount < count as f64);
    let lacks_reactant = at.rule.kinetics == Kinetics::Plain
        && reactants.any(|(count, term)| is_lacking(count, start.amount(&term.complex)));
    let line = &model.lines[at.line];
    let part = if at.rule.kinetics == Kinetics::Flux && at.rule.value.is_none() {
        String::new()
    } else {
        which_part(line, at.rule, value_of(line, at.rule))
    };
    Ok(format!(
        "{}{part}{}",
        number(value),
        if lacks_reactant && value != 0.0 { " (but a reactant is lacking)" } else { "" }
    ))
}

fn plain_meaning(model: &Model, line: usize, sharing: Sharing) -> String {
    let rules = &model.meanings[line].rules;
    let whose = if rules.len() > 1 { "each of this line's rules" } else { "the rule" };
    let is_single =
        count_on_line(model, line, &Budget::new(super::rule::WORK)) == Some(Count::Exactly(rules.len() as u128));
    let subject = if rules.iter().all(|rule| rule.kinetics == Kinetics::Plain) { "The rate" } else { "A plain rate" };
    match sharing {
        _ if is_single => format!("{subject} says how often {whose} fires; nothing is multiplied in."),
        Sharing::Shared => format!(
            "{subject} says how often {whose} fires, and is shared among its reactions by the amounts of their reactants."
        ),
        Sharing::Each => "With `rates = \"each\"`, every one of the reactions fires at the whole rate.".into(),
    }
}

/// For those of the line's rules that are `wanted`.
pub(super) fn blocks(model: &Model, line: usize, sharing: Sharing, wanted: impl Fn(&Rule) -> bool) -> Vec<Block> {
    let is_explained = |rule: &&Rule| wanted(rule) && !(rule.kinetics == Kinetics::Flux && rule.backward);
    let rules = model.meanings[line].rules.iter().filter(is_explained).take(MOST_VALUES).collect_vec();
    let under_mass = rules.iter().filter(|rule| rule.kinetics == Kinetics::Mass);
    let mut blocks = under_mass.filter_map(|rule| mass::blocks(model, line, rule)).flatten().collect_vec();
    let mut sentences = Vec::new();
    if rules.iter().any(|rule| rule.kinetics == Kinetics::Plain) {
        sentences.push(plain_meaning(model, line, sharing));
    } else if rules.iter().any(|rule| rule.kinetics == Kinetics::Flux) {
        sentences.push("This is the net flux from left to right, as it stands. It may be negative, and nothing holds it back when a reactant runs out.".into());
    }
    let values = Start::new(model).map(|start| {
        rules.iter().map(|rule| value_at_start(model, RuleAt { line, rule }, &start)).collect::<Result<Vec<_>, _>>()
    });
    match values {
        Some(Ok(values)) if !values.is_empty() => sentences.push(format!("At the start it is {}.", listed(values))),
        Some(Err(Some(free))) => sentences.push(format!("It has no value while `{free}` has none.")),
        _ => {}
    }
    sentences.extend(rules.iter().filter_map(|rule| units::of_rate(model, rule)).unique());
    if !sentences.is_empty() {
        blocks.push(Block::Text(sentences.join(" ")));
    }
    blocks
}
