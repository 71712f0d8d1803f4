//! Byte ranges within one line. They stay valid when other lines are edited.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn at(offset: usize) -> Span {
        Span::new(offset, offset)
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn range(self) -> Range<usize> {
        self.start()..self.end()
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    /// Whether a cursor at `offset` is on the span, either edge included.
    pub fn touches(self, offset: usize) -> bool {
        self.start() <= offset && offset <= self.end()
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// The part `within` of `text`, with those replacements made that lie in it. Of two that overlap, the outer wins.
pub fn splice(text: &str, within: Span, replacements: &[(Span, String)]) -> String {
    let mut inside: Vec<_> = replacements.iter().filter(|(span, _)| within.contains(*span)).collect();
    inside.sort_by_key(|(span, _)| (span.start, span.start != span.end, std::cmp::Reverse(span.end)));
    let mut result = String::new();
    let mut done = within.start();
    for (span, replacement) in inside {
        if span.start() >= done {
            result += &text[done..span.start()];
            result += replacement;
            done = span.end();
        }
    }
    result + &text[done..within.end()]
}
