//! What `mass(k)` comes to on one rule, and why.

use bcsl_base::phrases::{excerpt, listed, rounded};
use bcsl_model::spelling::{spell_agent, spell_complex, value_of, written_rule};
use bcsl_model::{Formula, Model, Rule, Token, Written};
use bcsl_rewriting::{FateGroups, constant_ways, falling_amounts};
use bcsl_syntax::ast::Postfix;
use bcsl_syntax::{Name, Operator};
use itertools::Itertools;

use super::block::Block;
use crate::diagnostics::which_part;

const MOST_REACTANTS: usize = 8;

/// The formula with a letter for each distinct amount, and what the letters stand for.
fn lettered(model: &Model, formula: &Formula, constant: &str) -> (String, String) {
    let patterns = formula.patterns().map(|pattern| model.canonical(pattern)).unique().collect_vec();
    let words = constant.split(|c| !bcsl_syntax::is_word(c)).collect_vec();
    let letters = if patterns.len() == 1 { "nmx" } else { "abcdefghuvw" };
    let letters = letters.chars().map(String::from).filter(|letter| !words.contains(&letter.as_str()));
    let letters = letters.chain((1..).map(|number| format!("n_{number}"))).take(patterns.len()).collect_vec();
    let leaf = |token: &Token| match token {
        Token::Amount(pattern) => {
            Some(Written::atom(&letters[patterns.iter().position(|known| *known == model.canonical(pattern))?]))
        }
        Token::Parameter(_) => Some(Written::atom(constant)),
        _ => Written::leaf(token),
    };
    let written = formula.patterns().unique_by(|pattern| model.canonical(pattern));
    let legend = letters
        .iter()
        .zip(written)
        .map(|(letter, pattern)| format!("`{letter}` is `[{}]`", excerpt(&spell_complex(model, pattern))));
    (formula.fold(leaf, Written::apply).map(|written| written.text).unwrap_or_default(), listed(legend))
}

/// For a rule whose ways depend on the states, the agents among which it picks.
fn picked_agents(model: &Model, rule: &Rule) -> Option<String> {
    let groups = FateGroups::of(rule);
    let (term, groups) =
        rule.left.iter().zip(&groups).find(|(term, groups)| groups.most_ways(&term.complex.agents) > 1.0)?;
    let agents = &term.complex.agents;
    let has_rival = |group: &&Vec<usize>| {
        groups.0.iter().filter(|other| agents[other[0]].type_() == agents[group[0]].type_()).count() > 1
    };
    let is_demanding = |group: &&Vec<usize>| group.iter().any(|&place| agents[place].stated().next().is_some());
    let smallest = groups.0.iter().filter(has_rival).filter(is_demanding).min_by_key(|group| group.len())?;
    Some(format!("`{}`", excerpt(&smallest.iter().map(|&place| spell_agent(model, &agents[place])).join("."))))
}

/// The rate written out, if it is a formula of the reactants' amounts.
pub(super) fn product(model: &Model, rule: &Rule, constant: Formula) -> Option<Formula> {
    if rule.left.len() > MOST_REACTANTS {
        return None;
    }
    let ways = constant_ways(rule, &model.signature)?;
    Some(constant.times(ways, falling_amounts(rule)?))
}

/// `repeats` tells whether two reactants are drawn from the same molecules.
fn why_so_many_ways(model: &Model, rule: &Rule, repeats: bool) -> Option<String> {
    let (ways, symmetries) = constant_ways(rule, &model.signature)?;
    let mut reasons = Vec::new();
    if repeats {
        reasons.push("no molecule can be taken twice".to_string());
    }
    if ways > 1.0 {
        reasons.push(format!("its agents can take their parts in {} ways", rounded(ways, 12)));
    }
    if symmetries > 1.0 {
        reasons.push(format!("{} orders of the complexes are one and the same way", rounded(symmetries, 12)));
    }
    if repeats && symmetries == 1.0 {
        reasons.push("the like reactants fare differently, so their order counts".to_string());
    }
    Some(match rule.left.len() {
        _ if !reasons.is_empty() => format!("That counts the ways in which it can happen: {}", listed(reasons)),
        0 => "It needs no reactant, so there is one way for it to happen".into(),
        1 => "Each molecule of the reactant is one way for it to happen".into(),
        _ => "Each choice of reactants is one way for it to happen".into(),
    })
}

pub(super) fn blocks(model: &Model, index: usize, rule: &Rule) -> Option<Vec<Block>> {
    let line = &model.lines[index];
    let rate = written_rule(line)?.directed_rate(rule.backward)?;
    let argument = excerpt(line.slice(*rate.outer_call()?.arguments.first()?));
    let is_sum = matches!(rate.postfix.iter().nth_back(1), Some(Postfix::Operator(Operator::Add | Operator::Subtract)));
    let constant = if is_sum { format!("({argument})") } else { argument.to_string() };
    let part = which_part(line, rule, value_of(line, rule));
    let Some(formula) = product(model, rule, Formula::name(Name::new("k"))) else {
        let reason = match picked_agents(model, rule) {
            Some(agents) => format!(
                "Each {agents} in a reactant is a way of its own, so a complex with two of them is picked twice as often as one with one."
            ),
            None => "One molecule may fit two of the reactants, and is never taken twice.".into(),
        };
        return Some(vec![Block::Text(format!(
            "The rule fires{part} at `{constant}` times the number of ways in which it can happen. {reason}"
        ))]);
    };
    let (text, legend) = lettered(model, &formula, &constant);
    let repeats = formula.0.contains(&Token::Operator(Operator::Subtract));
    let why = why_so_many_ways(model, rule, repeats)?;
    let legend = if legend.is_empty() { legend } else { format!(", where {legend}") };
    let in_odes = if repeats { " In ODEs, amounts are not counted down, so that is a power." } else { "" };
    Some(vec![Block::Text(format!("The rule fires{part} at `{text}`{legend}. {why}.{in_odes}"))])
}
