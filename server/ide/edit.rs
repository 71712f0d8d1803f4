//! Places in a document, and changes to it.

use bcsl_model::Model;
use bcsl_syntax::ast::Item;
use bcsl_syntax::{Reader, Section, Span, split_lines};
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub line: usize,
    /// In bytes.
    pub offset: usize,
}

impl Point {
    /// The lines of a selection, at least one. One that ends at the start of a line leaves that line out.
    pub fn lines_to(self, other: Point) -> std::ops::Range<usize> {
        let start = self.min(other);
        let end = self.max(other);
        start.line..end.line + usize::from(end.offset > 0 || end.line == start.line)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub line: usize,
    pub span: Span,
}

impl Location {
    pub fn start(self) -> Point {
        Point { line: self.line, offset: self.span.start() }
    }

    pub fn end(self) -> Point {
        Point { line: self.line, offset: self.span.end() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub start: Point,
    pub end: Point,
    pub text: String,
}

impl Edit {
    pub fn replace(line: usize, span: Span, text: impl Into<String>) -> Edit {
        let at = Location { line, span };
        Edit { start: at.start(), end: at.end(), text: text.into() }
    }

    /// Puts any number of lines in the place of one, changing only what differs. None if nothing does.
    pub fn rewrite(model: &Model, index: usize, lines: &[String]) -> Option<Edit> {
        if lines.is_empty() {
            return Some(Edit::delete_line(model, index));
        }
        let line = &model.lines[index];
        let old = &*line.text;
        let new = lines.join(if line.ending.is_empty() { model.newline() } else { line.ending });
        let prefix = common_length(old.chars().zip(new.chars()));
        let suffix = common_length(old[prefix..].chars().rev().zip(new[prefix..].chars().rev()));
        (old != new)
            .then(|| Edit::replace(index, Span::new(prefix, old.len() - suffix), &new[prefix..new.len() - suffix]))
    }

    /// Gives the init on a line another amount, which is in the model's units. The line keeps its own.
    pub fn recount(model: &Model, line: usize, count: impl std::fmt::Display) -> Option<Edit> {
        let Item::Init(init) = &model.lines[line].item else { return None };
        let written = &init.term;
        let amount = model.value_for_line(line, &count.to_string());
        let amount = if amount.starts_with('-') { format!("({amount})") } else { amount };
        Some(match written.count.or(init.amount.as_ref().map(|amount| amount.span)) {
            Some(span) => Edit::replace(line, span, amount),
            None => Edit::replace(line, Span::at(written.span.start()), format!("{amount} ")),
        })
    }

    pub fn delete_line(model: &Model, line: usize) -> Edit {
        let end = if line + 1 < model.lines.len() { Point { line: line + 1, offset: 0 } } else { end_of(model, line) };
        Edit { start: Point { line, offset: 0 }, end, text: String::new() }
    }

    /// Deletes a line's item. A comment on it stays.
    pub fn delete_item(model: &Model, index: usize) -> Edit {
        match model.lines[index].comment {
            Some(comment) => Edit::replace(index, Span::new(model.lines[index].code.start(), comment.start()), ""),
            None => Edit::delete_line(model, index),
        }
    }

    /// Adds lines after the last item of a section, or in a new section at the end.
    pub fn append(model: &Model, section: Section, lines: &[String]) -> Edit {
        let newline = model.newline();
        let body = lines.iter().map(|line| format!("{line}{newline}")).join("");
        let last = model.lines.len() - 1;
        let (after, header) = match model.lines.iter().rposition(|line| line.section == section && line.has_code()) {
            Some(after) => (after, String::new()),
            None => (last, format!("{newline}#! {}{newline}", section.name())),
        };
        if after < last {
            return Edit::replace(after + 1, Span::at(0), body);
        }
        let separator = if model.lines[last].text.is_empty() { "" } else { newline };
        Edit { start: end_of(model, last), end: end_of(model, last), text: format!("{separator}{header}{body}") }
    }
}

fn end_of(model: &Model, line: usize) -> Point {
    Point { line, offset: model.lines[line].text.len() }
}

fn common_length(pairs: impl Iterator<Item = (char, char)>) -> usize {
    pairs.take_while(|(a, b)| a == b).map(|(a, _)| a.len_utf8()).sum()
}

/// The text from the start of line `first` to the end of line `last`, with the edits, which lie within it, made.
fn edited(model: &Model, first: usize, last: usize, edits: &[&Edit]) -> String {
    let mut text = String::new();
    let mut at = Point { line: first, offset: 0 };
    for (start, end, new) in
        edits.iter().map(|e| (e.start, e.end, &*e.text)).chain([(end_of(model, last), end_of(model, last), "")])
    {
        debug_assert!(at <= start, "edits overlap");
        for line in at.line..start.line {
            text.extend([&model.lines[line].text[std::mem::take(&mut at.offset)..], model.lines[line].ending]);
        }
        text.extend([&model.lines[start.line].text[at.offset..start.offset], new]);
        at = end;
    }
    text
}

fn in_order(edits: &[Edit]) -> Vec<&Edit> {
    edits.iter().sorted_by_key(|edit| (edit.start, edit.end)).collect()
}

pub fn apply_edits(model: &Model, edits: &[Edit]) -> String {
    edited(model, 0, model.lines.len() - 1, &in_order(edits))
}

/// The model after the edits. Only the lines from the first edit to the last are read again.
pub fn preview(model: &Model, edits: &[Edit]) -> Model {
    let edits = in_order(edits);
    let mut reader = Reader::resume(model.lines.clone());
    if let (Some(first), Some(last)) = (edits.first(), edits.last()) {
        let first = first.start.line;
        let last = last.end.line;
        let text = edited(model, first, last, &edits);
        let mut lines = split_lines(&text).collect_vec();
        if let Some((_, ending)) = lines.last_mut() {
            *ending = model.lines[last].ending;
        }
        reader.replace(first..last + 1, &lines);
    }
    model.update(reader.lines().clone())
}
