//! A document's structure: its symbols by section, what folds, and how a selection grows.

use std::ops::RangeInclusive;

use bcsl_base::phrases::excerpt;
use bcsl_model::Model;
use bcsl_syntax::ast::{Form, Item};
use bcsl_syntax::tree::walk;
use bcsl_syntax::{Section, Span, parse_line};
use itertools::Itertools;

use crate::{Location, Point};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OutlineKind {
    Section,
    Rule,
    Init,
    Alias,
    Parameter,
    Atomic,
    Structure,
    Observable,
    Property,
    Regulation,
    Function,
    Formula,
    Event,
    Scenario,
}

#[derive(Debug)]
pub struct OutlineEntry {
    pub name: String,
    pub detail: Option<String>,
    pub kind: OutlineKind,
    /// The name, where there is one.
    pub focus: Location,
    pub extent: (Point, Point),
    pub children: Vec<OutlineEntry>,
}

/// Each section's lines, from its header to its last text.
fn sections(model: &Model) -> Vec<RangeInclusive<usize>> {
    let mut sections: Vec<RangeInclusive<usize>> = Vec::new();
    for (index, line) in model.lines.iter().enumerate() {
        if !line.is_header()
            && let Some(open) = sections.last_mut()
        {
            if line.has_code() || line.comment.is_some() {
                *open = *open.start()..=index;
            }
        } else if line.is_header() || matches!(line.item, Item::Rule(_)) {
            sections.push(index..=index);
        }
    }
    sections
}

fn extent(model: &Model, lines: &RangeInclusive<usize>) -> (Point, Point) {
    (
        Point { line: *lines.start(), offset: 0 },
        Point { line: *lines.end(), offset: model.lines[*lines.end()].text.len() },
    )
}

pub fn outline(model: &Model) -> Vec<OutlineEntry> {
    let section = |lines: RangeInclusive<usize>| {
        let first = &model.lines[*lines.start()];
        OutlineEntry {
            name: if first.section == Section::Unknown {
                excerpt(first.slice(first.code)).into()
            } else {
                first.section.name().into()
            },
            detail: None,
            kind: OutlineKind::Section,
            focus: Location { line: *lines.start(), span: first.code },
            extent: extent(model, &lines),
            children: lines.filter_map(|line| item(model, line)).collect(),
        }
    };
    sections(model).into_iter().map(section).collect()
}

fn item(model: &Model, index: usize) -> Option<OutlineEntry> {
    let line = &model.lines[index];
    let (kind, name) = match &line.item {
        Item::Rule(rule) => (OutlineKind::Rule, rule.label.map(|label| label.span)),
        Item::Init(init) => (OutlineKind::Init, Some(init.term.complex.span)),
        Item::Function(function) => (OutlineKind::Function, Some(function.name.span)),
        Item::Event(event) => (OutlineKind::Event, event.label.map(|label| label.span)),
        Item::Definition(formula) if model.definitions.varies(formula.name.name).is_formula() => {
            (OutlineKind::Formula, Some(formula.name.span))
        }
        Item::Definition(alias) if model.definitions.defines_alias(index) => {
            (OutlineKind::Alias, Some(alias.name.span))
        }
        Item::UnitSetting(setting) => (OutlineKind::Parameter, Some(setting.name.span)),
        Item::Definition(parameter) => (OutlineKind::Parameter, Some(parameter.name.span)),
        Item::Signature(signature) if signature.form == Form::Atomic => {
            (OutlineKind::Atomic, Some(signature.name.span))
        }
        Item::Signature(signature) => (OutlineKind::Structure, Some(signature.name.span)),
        Item::Observable(observable) => (OutlineKind::Observable, Some(observable.name.span)),
        Item::Property(property) => (OutlineKind::Property, property.name.map(|name| name.span)),
        Item::Scenario(scenario) => (OutlineKind::Scenario, Some(scenario.name.span)),
        Item::RegulationType(name) => (OutlineKind::Regulation, name.map(|name| name.span)),
        _ => return None,
    };
    let focus = name.filter(|span| !span.range().is_empty()).unwrap_or(line.code);
    let text = |span| excerpt(line.slice(span).trim()).into_owned();
    Some(OutlineEntry {
        name: Some(text(focus)).filter(|name| !name.is_empty())?,
        detail: (focus != line.code).then(|| text(line.code)),
        kind,
        focus: Location { line: index, span: focus },
        extent: extent(model, &(index..=index)),
        children: Vec::new(),
    })
}

/// The items, and the agents by their first mention, whose names hold the letters of `query` in order.
pub fn search(model: &Model, query: &str) -> Vec<OutlineEntry> {
    use super::symbols::{Category, Symbols};
    let symbols = Symbols::new(model);
    let items = outline(model).into_iter().flat_map(|section| section.children);
    let mentions = (0..model.lines.len()).flat_map(|line| symbols.on_line(line));
    let agents = mentions.unique_by(|found| found.symbol).filter_map(|found| {
        let (kind, type_) = match found.symbol.category {
            Category::Atomic => (OutlineKind::Atomic, bcsl_model::Kind::Atomic),
            Category::Structure => (OutlineKind::Structure, bcsl_model::Kind::Structure),
            _ => return None,
        };
        let extent = (found.at.start(), found.at.end());
        let entry = OutlineEntry {
            name: found.symbol.name.to_string(),
            detail: None,
            kind,
            focus: found.at,
            extent,
            children: Vec::new(),
        };
        (!model.signature.is_declared((found.symbol.name, type_))).then_some(entry)
    });
    let named = items.filter(|entry| entry.kind != OutlineKind::Init && entry.detail.is_some());
    named.chain(agents).filter(|entry| holds_letters(&entry.name, query)).collect()
}

pub fn holds_letters(name: &str, query: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    query.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|letter| letter == wanted))
}

/// Sections and runs of comment lines, the latter marked true.
pub fn folds(model: &Model) -> Vec<(RangeInclusive<usize>, bool)> {
    let comment_lines = model.lines.iter().positions(|line| line.comment.is_some() && !line.has_code()).collect_vec();
    let comments = comment_lines.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0]..=run[run.len() - 1], true));
    let all = sections(model).into_iter().map(|lines| (lines, false)).chain(comments);
    all.filter(|(lines, _)| lines.start() < lines.end()).sorted_by_key(|(lines, _)| *lines.start()).collect()
}

/// Ever smaller ranges around a point, from the file to the token.
pub fn selections(model: &Model, point: Point) -> Vec<(Point, Point)> {
    const DEEPEST: usize = 40;
    let line = &model.lines[point.line];
    let mut spans = vec![line.whole()];
    let (_, nodes) = parse_line(line.section, &line.text);
    walk(&nodes, |node, _| -> Option<()> {
        let span = node.span();
        let at_end = span.end() == point.offset && !line.text[point.offset..].starts_with(|c: char| !c.is_whitespace());
        let fits = (span.range().contains(&point.offset) || at_end)
            && spans.last().is_some_and(|outer: &Span| outer.contains(span));
        if fits && !span.range().is_empty() {
            spans.push(span);
        }
        None
    });
    spans.drain(1..spans.len().saturating_sub(DEEPEST).max(1));
    let around = [0..=model.lines.len() - 1]
        .into_iter()
        .chain(sections(model).into_iter().find(|lines| lines.contains(&point.line)));
    let within = spans.into_iter().map(|span| Location { line: point.line, span }).map(|at| (at.start(), at.end()));
    around.map(|lines| extent(model, &lines)).chain(within).dedup().collect()
}
