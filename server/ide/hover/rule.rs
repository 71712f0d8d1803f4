//! The hover of a rule: what it does, the reactions that can occur, those that cannot, and its basic form.

use bcsl_analysis::{Closure, reachable_network};
use bcsl_base::phrases::{excerpt, grouped};
use bcsl_equations::LineFluxes;
use bcsl_model::spelling::{join_sides, spell_complex};
use bcsl_model::{Complex, Model, Rule, Term, join_counted, side_text};
use bcsl_rewriting::{Budget, Count, Distinct, Reaction};
use itertools::Itertools;

use super::block::Block;
use super::inlay::{count_on_line, reaction_count};
use super::{counted, effect};
use crate::Settings;
use crate::folded::{fits_a_row, fold, fold_complex, is_short, rows};

pub(super) const WORK: u64 = 2_000_000;
const SAMPLING_WORK: u64 = WORK / 8;
/// This many reactions are looked at, to find those that are easiest to read.
const MOST_CHECKED: usize = 2_000;
/// Of the reactions that never occur, a few are enough while others can.
const MOST_IMPOSSIBLE: usize = 3;
const MOST_FORMS_ABOVE: usize = 2;

/// A basic rule without its rate; folded if it is long.
pub(super) fn basic_form(model: &Model, rule: &Rule) -> String {
    let label = rule.label.map(|label| format!("{} ~ ", excerpt(label.as_str()))).unwrap_or_default();
    let write = |side: &dyn Fn(&[Term]) -> String| {
        label.clone() + &join_sides(&side(&rule.left), if rule.replicates { "=*>" } else { "=>" }, &side(&rule.right))
    };
    let folded = |side: &[Term]| join_counted(side.iter().map(|term| fold_complex(model, &term.complex)));
    let plain = write(&side_text);
    if is_short(&plain) { plain } else { write(&folded) }
}

/// Some of a line's reactions, by whether their reactants are in the closure.
struct Sample {
    possible: Vec<Reaction>,
    impossible: Vec<Reaction>,
    /// How many of all are in the closure, if that is known.
    occurring: Option<usize>,
}

fn sample(model: &Model, line: usize, closure: Option<&Closure>, count: Count, most: usize) -> Sample {
    let rules = model.meanings[line].rules.iter().collect_vec();
    let mut reactions = Distinct::new(&rules, &model.signature);
    let budget = Budget::new(SAMPLING_WORK);
    let listed = std::iter::from_fn(|| reactions.next(&budget).cloned()).take(MOST_CHECKED.max(most));
    let may_occur = |reaction: &Reaction| {
        closure.is_none_or(|closure| reaction.left.iter().all(|species| closure.may_occur(species)))
    };
    let (possible, impossible): (Vec<_>, Vec<_>) = listed.partition(may_occur);
    if count == Count::Exactly((possible.len() + impossible.len()) as u128) {
        return Sample { occurring: closure.map(|_| possible.len()), possible, impossible };
    } else if closure.is_some_and(Closure::is_exact) {
        // The few that occur may lie anywhere among billions, so the rule is fired on the closure instead.
        let network = reachable_network(model, usize::MAX, |other| other == line);
        let possible = network.on_line(line).take(MOST_CHECKED).collect();
        return Sample { possible, impossible, occurring: Some(network.count_on_line(line)) };
    }
    Sample { possible, impossible, occurring: None }
}

fn how_many_occur(count: Count, sample: &Sample, is_exact: bool) -> String {
    let all = |number: usize| count == Count::Exactly(number as u128);
    match sample.occurring {
        Some(0) if all(1) => ", which can never occur".into(),
        Some(0) => ", none of which can occur".into(),
        Some(number) if !is_exact && all(number) => ", which may occur".into(),
        Some(number) if !is_exact => format!(", of which at most {} can occur", grouped(number)),
        Some(1) if all(1) => ", which can occur".into(),
        Some(number) if all(number) => ", all of which can occur".into(),
        Some(number) => format!(", of which {} can occur", grouped(number)),
        None if sample.impossible.is_empty() => String::new(),
        None => ", some of which can never occur".into(),
    }
}

/// A long complex that is the only reactant is not written out again, so that its flux fits beside it.
fn folded_amount(model: &Model, reaction: &Reaction, pattern: &Complex) -> String {
    match reaction.left.as_slice() {
        [reactant] if reactant.clone().sorted() == pattern.clone().sorted() => "reactant".into(),
        _ => fold_complex(model, pattern),
    }
}

/// The `most` shortest, all in one form. `total` is how many there are, if that is known.
fn listing(
    model: &Model,
    fluxes: &LineFluxes,
    reactions: &[Reaction],
    most: usize,
    total: Option<u128>,
) -> Option<Block> {
    let is_plain = reactions.iter().all(|reaction| is_short(&reaction.to_string()));
    let text = |reaction: &Reaction| if is_plain { reaction.to_string() } else { fold(model, reaction) };
    let texts = reactions.iter().map(|reaction| (text(reaction), reaction));
    let shown = texts.sorted_by_key(|(text, _)| if is_plain { 0 } else { text.len() }).take(most).collect_vec();
    let with_flux = |(text, reaction): &(String, &Reaction)| {
        let Ok(Some(flux)) = fluxes.of(reaction) else { return rows(text) };
        let spell = |pattern: &Complex| {
            if is_plain { spell_complex(model, pattern) } else { folded_amount(model, reaction, pattern) }
        };
        let rate = format!("@ {}", fluxes.rate_text(&flux, spell));
        let row = format!("{text} {rate}");
        if fits_a_row(&row) { vec![row] } else { [rows(text), rows(&format!("    {rate}"))].concat() }
    };
    let more = match total.map(|total| total - shown.len() as u128) {
        Some(0) => None,
        Some(more) => Some(format!("// and {} more", grouped(more))),
        None => Some("// and perhaps more".into()),
    };
    (!shown.is_empty()).then(|| Block::Code(shown.iter().flat_map(with_flux).chain(more).collect()))
}

pub(super) fn blocks(model: &Model, line: usize, closure: Option<&Closure>, settings: &Settings) -> Option<Vec<Block>> {
    let most = settings.hover_reactions;
    let fluxes = LineFluxes::new(model, line, settings.rates);
    let rules = &model.meanings[line].rules;
    let count = count_on_line(model, line, &Budget::new(WORK))?;
    let sample = sample(model, line, closure, count, most);
    let occurring = how_many_occur(count, &sample, closure.is_some_and(Closure::is_exact));
    let opening = format!("This rule {}: {}{occurring}.", effect::describe(model, rules), reaction_count(count));
    let mut blocks = vec![Block::Text(opening)];

    let total = if let Count::Exactly(total) = count { Some(total) } else { None };
    let possible = sample.occurring.map(|number| number as u128).or(total.filter(|_| closure.is_none()));
    blocks.extend(listing(model, &fluxes, &sample.possible, most, possible));
    let room = if sample.possible.is_empty() {
        most
    } else {
        most.saturating_sub(sample.possible.len()).max(MOST_IMPOSSIBLE.min(most))
    };
    if let Some(list) =
        listing(model, &fluxes, &sample.impossible, room, total.zip(possible).map(|(total, possible)| total - possible))
    {
        blocks.extend([Block::Text("These never occur, since a reactant never does:".into()), list]);
    }

    let forms = || rules.iter().map(|rule| basic_form(model, rule));
    let is_brief = rules.len() <= MOST_FORMS_ABOVE && forms().all(|form| is_short(&form) && !form.contains('×'));
    // A rule without open sites is its own reaction.
    let says_more = most == 0 || !is_brief || total != Some(rules.len() as u128);
    if is_brief && says_more && blocks.len() > 1 {
        blocks.insert(1, Block::forms(forms()));
        if !sample.possible.is_empty() {
            blocks.insert(2, Block::Text("It stands for:".into()));
        }
    } else if says_more {
        blocks.extend([Block::Text("Without sugar, the rule is:".into()), Block::forms(forms())]);
    }
    if let Some(closure) = closure {
        blocks.extend(counted::of_rule(model, line, closure));
    }
    Some(blocks)
}
