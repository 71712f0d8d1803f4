//! Writes rules that differ in one place as one rule with a variable.
//!
//! ```text
//! A::cyt =>
//! B::cyt =>
//! ```
//! becomes `?X::cyt => ; ?X = {A, B}`.

use bcsl_model::Model;
use bcsl_model::spelling::written_rule;
use bcsl_syntax::{Span, ast, is_space};
use itertools::Itertools;

use super::Offer;
use super::safety::keeps_meaning;
use crate::Edit;

const KIND: &str = "refactor.rewrite.variable";

/// A rule cut into the pieces that a variable can stand for, and the text around them. Spaces are dropped.
struct Pieces {
    frame: Vec<String>,
    holes: Vec<Hole>,
}

struct Hole {
    span: Span,
    is_compartment: bool,
    text: String,
}

impl Hole {
    fn content(&self) -> (bool, &str) {
        (self.is_compartment, &self.text)
    }
}

fn pieces(model: &Model, index: usize, rule: &ast::Rule, by_agent: bool) -> Pieces {
    let line = &model.lines[index];
    let tight = |span: Span| line.slice(span).replace(is_space, "");
    let mut spans = Vec::new();
    for complex in rule.complexes() {
        let parts = complex.levels().flat_map(|level| level.chunks(if by_agent { 1 } else { level.len() }));
        spans.extend(parts.map(|part| (ast::span_of(part), false)));
        spans.extend(complex.compartment.map(|word| (word.span, true)));
    }
    let edges = [line.code.start()]
        .into_iter()
        .chain(spans.iter().flat_map(|(span, _)| [span.start(), span.end()]))
        .chain([line.code.end()]);
    Pieces {
        frame: edges.tuples().map(|(start, end)| tight(Span::new(start, end))).collect(),
        holes: spans
            .into_iter()
            .map(|(span, is_compartment)| Hole { span, is_compartment, text: tight(span) })
            .collect(),
    }
}

/// The holes in which the two differ, if they differ in the same way in all of them and nowhere else.
fn difference(ours: &Pieces, theirs: &Pieces) -> Option<Vec<usize>> {
    if ours.frame != theirs.frame {
        return None;
    }
    let pairs = || ours.holes.iter().zip(&theirs.holes).map(|(a, b)| (a.content(), b.content()));
    let ((was_compartment, _), (is_compartment, _)) = pairs().filter(|(a, b)| a != b).all_equal_value().ok()?;
    (was_compartment == is_compartment).then(|| pairs().positions(|(a, b)| a != b).collect())
}

pub(super) fn offer(offer: &mut Offer) {
    let model = offer.model;
    let here = offer.cursor.line;
    let plain = |line: usize| {
        written_rule(&model.lines[line])
            .filter(|rule| rule.domains.is_empty() && !model.meanings[line].rules.is_empty())
    };
    if !offer.wants(KIND) {
        return;
    }
    let Some(rule) = plain(here) else { return };
    let outline =
        |rule: &ast::Rule| (rule.label.map(|label| label.name), rule.left.len(), rule.right.len(), rule.rates.len());
    let similar = offer
        .neighbours()
        .filter_map(|line| Some((line, plain(line).filter(|other| outline(other) == outline(rule))?)))
        .collect_vec();
    let merge = |by_agent| {
        let ours = pieces(model, here, rule, by_agent);
        let matching = similar.iter().filter_map(|&(line, other)| {
            let theirs = pieces(model, line, other, by_agent);
            Some((difference(&ours, &theirs)?, line, theirs))
        });
        let matching = matching.collect_vec();
        let at_cursor =
            |holes: &&Vec<usize>| holes.iter().any(|&hole| ours.holes[hole].span.touches(offer.cursor.offset));
        let holes = matching.iter().map(|(holes, ..)| holes).find_or_first(at_cursor)?;
        let members = matching.iter().filter(|(other, ..)| other == holes).map(|(_, line, theirs)| (*line, theirs));
        let members = members.chain([(here, &ours)]).sorted_by_key(|(line, _)| *line).collect_vec();

        let (first, kept) = members[0];
        let values =
            members.iter().map(|(line, pieces)| model.lines[*line].slice(pieces.holes[holes[0]].span)).join(", ");
        let mut edits = holes.iter().map(|&hole| Edit::replace(first, kept.holes[hole].span, "?X")).collect_vec();
        edits.push(Edit::replace(first, Span::at(model.lines[first].code.end()), format!(" ; ?X = {{{values}}}")));
        edits.extend(members[1..].iter().map(|(line, _)| Edit::delete_item(model, *line)));
        keeps_meaning(model, &edits, false).then_some((members.len(), edits))
    };
    if let Some((count, edits)) = merge(true).or_else(|| merge(false)) {
        offer.add(KIND, format!("Merge {count} rules into one with a variable"), edits);
    }
}
