//! What a pattern counts and what it leaves out, and what a `total` counts.

use bcsl_analysis::Closure;
use bcsl_base::phrases::{counted, excerpt};
use bcsl_model::spelling::{spell_agents, spell_complex};
use bcsl_model::{Complex, EVERYWHERE, Formula, Model, Shape, Term, Token};
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Section, Span};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::block::Block;
use super::start;
use crate::Point;
use crate::company::{Found, holders, in_company, matching, species_of};
use crate::folded::{fold_complex, is_short};

/// Of an observable that is a long sum, only the first patterns are explained.
const MOST_PATTERNS: usize = 3;

/// In plain BCSL if that is short, and else folded.
pub(super) fn spell(model: &Model, complex: &Complex) -> String {
    let plain = spell_complex(model, complex);
    if is_short(&plain) { plain } else { fold_complex(model, complex) }
}

fn list(model: &Model, found: &Found) -> Block {
    Block::forms(found.complexes.iter().map(|complex| spell(model, complex)))
}

/// "3 species", or "2 kinds of complex".
fn how_many(found: &Found) -> String {
    match (found.are_species, found.complexes.len()) {
        (true, count) => format!("{} species", bcsl_base::phrases::grouped(count)),
        (false, count) => format!("{} of complex", counted(count, "kind")),
    }
}

fn of_total(model: &Model, total: &Term, closure: Option<&Closure>) -> Vec<Block> {
    let wanted = &total.complex;
    let place = if wanted.compartment == *EVERYWHERE {
        "in every compartment".into()
    } else {
        format!("in `{}`", wanted.compartment)
    };
    let value = start::sentence(model, Some(Formula(vec![Token::Total(wanted.clone())])));
    let meaning = format!(
        "This total counts each `{}`, free or bound, {place}.{value}",
        excerpt(&spell_agents(model, &wanted.agents))
    );
    let mut blocks = vec![Block::Text(meaning)];
    if let Some(found) =
        closure.map(|closure| in_company(model, closure, wanted, true)).filter(|found| !found.complexes.is_empty())
    {
        blocks.extend([Block::Text(format!("It finds them in {}:", how_many(&found))), list(model, &found)]);
    }
    blocks
}

fn of_pattern(model: &Model, pattern: &Complex, closure: &Closure) -> Vec<Block> {
    let name = excerpt(&spell_complex(model, pattern)).into_owned();
    let mut blocks = Vec::new();
    let matched = matching(closure, pattern);
    let others = in_company(model, closure, pattern, false);
    match matched.complexes.len() {
        0 => blocks.push(Block::Text(format!("`{name}` counts nothing that can occur."))),
        _ if !matched.are_species => blocks.push(Block::Text(format!(
            "`{name}` counts the complexes of just these agents, in these states; they are too many to list."
        ))),
        _ => blocks.extend([Block::Text(format!("`{name}` counts {}:", how_many(&matched))), list(model, &matched)]),
    }
    if !others.complexes.is_empty() {
        let total = format!("total({name})");
        let remark = format!(
            "It leaves out {} in which the same agents are bound to others, and which `{total}` counts too:",
            how_many(&others)
        );
        blocks.extend([Block::Text(remark), list(model, &others)]);
    }
    blocks
}

/// Where a rule's reactants occur with more agents, which no value of its variable covers.
pub(super) fn of_rule(model: &Model, line: usize, closure: &Closure) -> Vec<Block> {
    let rules = &model.meanings[line].rules;
    let terms = || rules.iter().flat_map(|rule| rule.left.iter().chain(&rule.right));
    let shapes: FxHashSet<Shape> = terms().map(|term| term.complex.shape).collect();
    let reactants = rules.iter().take(2).filter(|rule| rule.value.unwrap_or(0) == 0).flat_map(|rule| &rule.left);
    let mut blocks = Vec::new();
    for pattern in reactants.map(|term| &*term.complex).unique().take(MOST_PATTERNS) {
        let others = holders(model, closure, pattern, false).filter(|holder| !shapes.contains(&holder.shape));
        let others = species_of(closure, others.collect());
        if !others.complexes.is_empty() {
            let name = excerpt(&spell(model, pattern)).into_owned();
            let remark =
                format!("The rule does not apply where `{name}` is bound to more, which is in {}:", how_many(&others));
            blocks.extend([Block::Text(remark), list(model, &others)]);
        }
    }
    blocks
}

/// For what an observable counts.
pub(super) fn of_line<'c>(model: &Model, line: usize, closure: impl Fn() -> Option<&'c Closure>) -> Vec<Block> {
    let meaning = &model.meanings[line];
    let patterns = meaning.probes.iter().map(|probe| &probe.complex).unique().take(MOST_PATTERNS);
    let mut blocks =
        patterns.filter_map(|pattern| Some(of_pattern(model, pattern, closure()?))).flatten().collect_vec();
    blocks.extend(meaning.totals.iter().take(MOST_PATTERNS).flat_map(|total| of_total(model, total, closure())));
    blocks
}

/// For the pattern or the total at the cursor.
pub(super) fn at<'c>(
    model: &Model,
    point: Point,
    closure: impl Fn() -> Option<&'c Closure>,
) -> Option<(Span, Vec<Block>)> {
    let line = &model.lines[point.line];
    let meaning = &model.meanings[point.line];
    let with_word = |total: &Term| {
        Span::new(line.text[..total.span.start()].rfind("total").unwrap_or(total.span.start()), total.span.end())
    };
    if let Some(total) = meaning.totals.iter().find(|total| with_word(total).touches(point.offset)) {
        return Some((with_word(total), of_total(model, total, closure())));
    }
    let is_assigned = matches!(&line.item, Item::Event(event)
        if event.assignments.iter().any(|assignment| assignment.target.span.touches(point.offset)));
    if line.section == Section::Regulation || is_assigned {
        return None;
    }
    let probes =
        meaning.probes.iter().filter(|probe| probe.span.touches(point.offset)).take(MOST_PATTERNS).collect_vec();
    let span = probes.first()?.span;
    let closure = closure()?;
    Some((span, probes.into_iter().flat_map(|probe| of_pattern(model, &probe.complex, closure)).collect()))
}
