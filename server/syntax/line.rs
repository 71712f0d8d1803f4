//! One line of a model, as written and as understood.

use super::ast::Item;
use super::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// Before the first header.
    Preamble,
    Rules,
    Inits,
    Definitions,
    Complexes,
    Signatures,
    Observables,
    Regulation,
    Properties,
    Events,
    Units,
    Scenarios,
    Unknown,
}

impl Section {
    pub const NAMED: [Section; 11] = [
        Section::Rules,
        Section::Inits,
        Section::Definitions,
        Section::Complexes,
        Section::Signatures,
        Section::Observables,
        Section::Regulation,
        Section::Properties,
        Section::Events,
        Section::Units,
        Section::Scenarios,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Section::Preamble | Section::Rules => "rules",
            Section::Inits => "inits",
            Section::Definitions => "definitions",
            Section::Complexes => "complexes",
            Section::Signatures => "signatures",
            Section::Observables => "observables",
            Section::Regulation => "regulation",
            Section::Properties => "properties",
            Section::Events => "events",
            Section::Units => "units",
            Section::Scenarios => "scenarios",
            Section::Unknown => "unknown",
        }
    }

    pub fn holds_rules(self) -> bool {
        matches!(self, Section::Preamble | Section::Rules)
    }
}

#[derive(Debug, PartialEq)]
pub struct Line {
    /// Without the line end.
    pub text: Box<str>,
    /// Empty on the last line.
    pub ending: &'static str,
    /// For a header, the section that it opens.
    pub section: Section,
    /// On a broken line, as much as could be read.
    pub item: Item,
    /// The item's text, without indentation and comment.
    pub code: Span,
    pub comment: Option<Span>,
    /// The end of a broken line, which the grammar could not read.
    pub unread: Option<Span>,
    pub problem: Option<Box<Problem>>,
}

impl Line {
    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub fn whole(&self) -> Span {
        Span::new(0, self.text.len())
    }

    /// Its problem, if that is one that leaves it without a meaning.
    pub fn error(&self) -> Option<&Problem> {
        self.problem.as_deref().filter(|problem| problem.code.is_error())
    }

    pub fn is_broken(&self) -> bool {
        self.error().is_some()
    }

    pub fn is_header(&self) -> bool {
        matches!(self.item, Item::Header)
    }

    pub fn has_code(&self) -> bool {
        !self.code.range().is_empty()
    }
}

/// The grammar's spaces. A byte-order mark and the Ctrl-Z that ends a DOS file are among them.
pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\x0b' | '\x0c' | '\x1a' | '\u{a0}' | '\u{1680}' | '\u{2000}'..='\u{200a}')
        || matches!(c, '\u{202f}' | '\u{205f}' | '\u{3000}' | '\u{feff}')
}

/// Whether a name may hold the character.
pub fn is_word(c: char) -> bool {
    (c.is_alphanumeric() && c != 'ˆ') || c == '_' || unicode_normalization::char::is_combining_mark(c)
}

/// Each line with its end (LF, CRLF or CR). As in an editor, a final line end is followed by an empty line.
pub fn split_lines(text: &str) -> impl Iterator<Item = (&str, &'static str)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let Some(end) = text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')) else { return Some((text, "")) };
        let ending = ["\r\n", "\r", "\n"].into_iter().find(|ending| text[end..].starts_with(ending))?;
        rest = Some(&text[end + ending.len()..]);
        Some((&text[..end], ending))
    })
}
