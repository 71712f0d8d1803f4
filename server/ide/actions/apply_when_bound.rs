//! Lets a rule apply to an agent also where that is bound.
//!
//! ```text
//! K(A{u})::c => K(A{p})::c @ k*[K(A{u})::c]
//! I::c + K::c <=> I.K::c
//! ```
//! become
//! ```text
//! K(A{u})::?X::c => K(A{p})::?X::c @ k*[K(A{u})::?X::c] ; ?X = {with K}
//! I::c + ?X::c <=> I.?X::c ; ?X = {with K, without I}
//! ```

use bcsl_analysis::Closure;
use bcsl_model::spelling::{written_complex, written_rule};
use bcsl_model::{Kinetics, Makeup, Model, Position, Rule, Term};
use bcsl_rewriting::overlaps;
use bcsl_syntax::{Line, Span};
use itertools::Itertools;

use super::Offer;
use crate::Edit;
use crate::company::holders;

const KIND: &str = "refactor.rewrite.bound";
/// Each agent that stands alone gets an action, and a long menu helps nobody.
const MOST_TERMS: usize = 4;

/// An agent that stands alone on one side of a rule, and where it is on the other.
struct Passage<'r> {
    alone: &'r Term,
    partner: &'r Term,
    /// Among the partner's agents.
    place: usize,
    /// Whether the rule can take it from the one to the other.
    may_bind: bool,
}

fn passage(rule: &Rule, is_left: bool, index: usize, is_two_way: bool) -> Option<Passage<'_>> {
    let (side, other_side) = if is_left { (&rule.left, &rule.right) } else { (&rule.right, &rule.left) };
    let alone = side.get(index).filter(|term| term.complex.agents.len() == 1)?;
    let mut ends =
        rule.pairs.iter().map(|pair| if is_left { (pair.left, pair.right) } else { (pair.right, pair.left) });
    let opposite = ends.find(|(own, _)| *own == Some(Position::new(index, 0)))?.1?;
    let partner = &other_side[opposite.complex()];
    let stands_once = |side: &[Term], term: &Term| side.iter().filter(|other| other.span == term.span).count() == 1;
    let is_only_one = Makeup::of_agents(&partner.complex.agents).count(alone.complex.agents[0].type_()) == 1;
    let passage = Passage { alone, partner, place: opposite.agent(), may_bind: is_left || is_two_way };
    (stands_once(side, alone) && stands_once(other_side, partner) && is_only_one).then_some(passage)
}

/// Puts the variable in the place of the term's agent of this name, which is then located in it if it states a site.
fn with_variable(line: &Line, term: &Term, passage: &Passage) -> Option<(Span, String)> {
    let written = written_complex(line, term)?;
    let type_ = passage.alone.complex.agents[0].type_();
    let place = term.complex.agents.iter().position(|agent| agent.type_() == type_)?;
    let states_nothing = term.complex.agents[place].stated().next().is_none();
    if term.complex.agents.len() == 1 {
        let agents = bcsl_syntax::ast::span_of(&written.agents);
        return Some(if states_nothing { (agents, "?X".into()) } else { (Span::at(agents.end()), "::?X".into()) });
    } else if written.has_location() || written.agents.len() != term.complex.agents.len() {
        return None;
    }
    let agent = written.agents[place].span;
    let location = if states_nothing { String::new() } else { format!("{}::", line.slice(agent)) };
    let before = Span::new(written.span.start(), agent.start());
    Some((before.to(agent), format!("{location}{}?X", line.slice(before))))
}

fn edits(model: &Model, closure: &Closure, index: usize, passage: &Passage) -> Option<Vec<Edit>> {
    let line = &model.lines[index];
    let Passage { alone, partner, place, may_bind } = *passage;
    holders(model, closure, &alone.complex, false).find(|holder| holder.shape != partner.complex.shape)?;
    // The rate of the way back reads the product. A catalyst that looks like it stays free, and so does its amount.
    let rule = model.meanings[index].rules.first()?;
    let others = rule.left.iter().filter(|term| term.span != alone.span && term.span != partner.span).collect_vec();
    let is_its_amount = |probe: &&Term| {
        let is_read =
            |term: &&Term| term.complex.shape == probe.complex.shape && overlaps(&term.complex, &probe.complex);
        [alone, partner].iter().any(is_read) && !others.iter().any(|other| other.complex == probe.complex)
    };
    let mut edits = Vec::new();
    for changed in [alone, partner].into_iter().chain(model.meanings[index].probes.iter().filter(is_its_amount)) {
        let (span, text) = with_variable(line, changed, passage)?;
        edits.push(Edit::replace(index, span, text));
    }
    let spell = |makeup: Makeup| model.scope().spell_types(makeup.types());
    let mut requirements = format!("with {}", spell(Makeup::of_agents(&partner.complex.agents[place..=place])));
    let bound = Makeup::of_agents(&partner.complex.agents).less(&Makeup::of_agents(&alone.complex.agents));
    // A site that is used up ends the binding by itself.
    let uses_a_site = !alone.complex.agents[0].overlaps(&partner.complex.agents[place]);
    if may_bind && !uses_a_site && !bound.counts().is_empty() {
        requirements += &format!(", without {}", spell(bound));
    }
    edits.push(Edit::replace(index, Span::at(line.code.end()), format!(" ; ?X = {{{requirements}}}")));
    Some(edits)
}

pub(super) fn offer<'c>(offer: &mut Offer, closure: impl FnOnce() -> Option<&'c Closure>) {
    let model = offer.model;
    let index = offer.cursor.line;
    let Some(written) = written_rule(&model.lines[index]).filter(|written| written.domains.is_empty()) else { return };
    let Some(rule) = model.meanings[index].rules.first() else { return };
    if rule.replicates || rule.kinetics == Kinetics::Flux || !offer.wants(KIND) {
        return;
    }
    let Some(closure) = closure() else { return };
    for (is_left, term) in itertools::iproduct!([true, false], 0..MOST_TERMS) {
        let Some(passage) = passage(rule, is_left, term, written.is_two_way()) else { continue };
        let title = format!("Apply in every complex that holds {}", passage.alone.complex.agents[0].name);
        if !offer.has(&title) && (is_left || passage.partner.complex.agents.len() > 1) {
            offer.add(KIND, title, edits(model, closure, index, &passage).into_iter().flatten());
        }
    }
}
