//! What a rate means, and its value at the start.

use itertools::Itertools;

use super::block::Block;
use super::inlay::count_on_line;
use crate::ide::diagnostics::which_part;
use crate::model::spelling::value_of;
use crate::model::{Complex, Model, RuleAt, Sharing};
use crate::phrases::{listed, rounded};
use crate::rewriting::{Budget, Count, matches};
use crate::syntax::Name;

const MOST_VALUES: usize = 4;

fn value_at_start(model: &Model, at: RuleAt, inits: &[(usize, Complex, u64)]) -> Result<String, Name> {
    let rate = model.rate(at).unwrap_or_default();
    let amount = |pattern: &Complex| {
        inits.iter().filter(|(_, species, _)| matches(pattern, species)).map(|(.., count)| *count as f64).sum::<f64>()
    };
    let value = rate.evaluate(&model.definitions.values, amount);
    let value =
        value.ok_or_else(|| model.free_parameters(rate.parameters()).first().copied().unwrap_or(Name::new("?")))?;
    let lacks_reactant = at
        .rule
        .left
        .iter()
        .dedup_by_with_count(|a, b| a.span == b.span)
        .any(|(count, term)| amount(&term.complex) < count as f64);
    let number = if value.is_finite() { rounded(value, 6) } else { "not a finite number".into() };
    let part = which_part(&model.lines[at.line], at.rule, value_of(&model.lines[at.line], at.rule));
    Ok(format!("{number}{part}{}", if lacks_reactant && value != 0.0 { " (but a reactant is lacking)" } else { "" }))
}

pub(super) fn block(model: &Model, line: usize, sharing: Sharing) -> Block {
    let rules = &model.meanings[line].rules;
    let whose = if rules.len() > 1 { "each of this line's rules" } else { "the rule" };
    let is_single =
        count_on_line(model, line, &Budget::new(super::rule::WORK)) == Some(Count::Exactly(rules.len() as u128));
    let meaning = match sharing {
        _ if is_single => format!("The rate says how often {whose} fires; nothing is multiplied in."),
        Sharing::Shared => format!(
            "The rate says how often {whose} fires, and is shared among its reactions by the amounts of their reactants."
        ),
        Sharing::Each => "With `rates = \"each\"`, every one of the reactions fires at the whole rate.".into(),
    };
    let inits = model.initial_species().ok().filter(|_| !model.may_lack_species());
    let values = inits.map(|inits| {
        rules
            .iter()
            .take(MOST_VALUES)
            .map(|rule| value_at_start(model, RuleAt { line, rule }, &inits))
            .collect::<Result<Vec<_>, _>>()
    });
    Block::Text(match values {
        Some(Ok(values)) => format!("{meaning} At the start it is {}.", listed(values)),
        Some(Err(free)) => format!("{meaning} It has no value while `{free}` has none."),
        None => meaning,
    })
}
